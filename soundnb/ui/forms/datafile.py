"""A form that reads a file of measurements, and feeds it to explorers."""

import io
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets

from ... import gases
from ...gases import Gas
from ...notices import collected
from .. import tables
from ..jupyter.still import Still
from ..jupyter.upload import MEGABYTE
from .fields import in_terms_of_a_file, listed, plain, text_field
from .form import Form, Missing, explained, row
from .records import Fields

if TYPE_CHECKING:
    from pandas import DataFrame

# The keywords of read_measurements, each with its label and a hint of what to type
KEYWORDS = {
    "columns": ("Columns", "w=c2; p=3"),
    "units": ("Units", "p=bar; T=°C"),
    "p": ("Pressure", "1.013 bar, if no column"),
    "T": ("Temperature", "20 °C, if no column"),
    "decimal": ("Decimal mark", ", or ."),
    "encoding": ("Encoding", "cp1251"),
    "sheet": ("Sheet", "its name"),
    "dataset": ("Data set", "1"),
    "atmosphere": ("Atmosphere", "1013 hPa"),
    "coverage": ("Coverage factor", "2"),
}
MIXTURE = "the file's mixture"
MOST_NOTES, MOST_ROWS = 20, 500  # shown in the form, and in a saved notebook
ROUNDING = 1e-3  # mole fractions that miss 1 by less than this name every part


class DataFile(Form):
    """A form for a table of speeds, by upload, path or DOI. It starts with `example`, which `label` names.

    `data` is the table and `gas` its Gas. Each raises a ValueError if the user's file is missing, and `gas`
    also until it has been chosen for a new file. Passed to `explore`, the form hands the function this object,
    and the chart follows each change. The form's contents outlast the kernel: see docs/forms.md.
    """

    KIND, TITLE, CHOICES = "file", "form for a file", (*KEYWORDS, "skip_bad_rows")
    LIMIT = 20 * MEGABYTE  # that of read_measurements, whose import would slow every lesson's start

    def __init__(self, example: "DataFrame", gas: str | Gas, *, label: str = "") -> None:
        self._example, self._example_gas = example, gases.gas(gas)
        is_computed = str(example.attrs.get("notes")).startswith("['Example data")
        self._label = f"Example: {label}" if label else "The table given in the notebook's code"
        if is_computed and not label:
            self._label = "Example data, computed and not measured"
        self._data: DataFrame | None = example
        self._data_from: list[str] = []  # the file and the choices that gave it
        self._absence = ""
        names = dict.fromkeys([self._example_gas.name, *gases.gas_names(), MIXTURE])
        options = {"choose…": "", **{name: name for name in names}}
        controls = {
            "path": text_field("or path", "a file or a DOI, then Enter"),
            "gas": widgets.Dropdown(description="Gas", options=options, value=self._example_gas.name),
            **{keyword: text_field(*words) for keyword, words in KEYWORDS.items()},
            "skip_bad_rows": widgets.Checkbox(description="Skip bad rows", indent=False),
        }
        super().__init__(controls)

    @property
    def data(self) -> "DataFrame":
        if self._data is None:
            raise ValueError(self._absence)
        return self._data

    @data.setter
    def data(self, table: "DataFrame") -> None:
        self._data, self._data_from = table, []
        self.caption = f"A table set by the notebook's code. {self._about_gas()}"

    @property
    def gas(self) -> Gas:
        chosen, fractions = self._in_use["gas"], _fractions(self.data)
        if fractions and sum(fractions.values()) > 1 - ROUNDING:
            return gases.mixture({name: x / sum(fractions.values()) for name, x in fractions.items()})
        if chosen in ("", MIXTURE):
            what = "the gas that makes up the rest of the mixture in" if fractions else "the gas of"
            raise ValueError(f"Choose {what} {self._in_use['file'] or 'the table'} in the form's menu Gas.")
        gas = self._example_gas if chosen == self._example_gas.name else gases.gas(chosen)
        if gas.name in fractions:
            raise ValueError(f"{gas.name} has its own column. In the menu Gas, choose the rest of the mixture.")
        return gases.mixture({**fractions, gas: 1 - sum(fractions.values())}) if fractions else gas

    @property
    def is_example(self) -> bool:
        return self._data is self._example

    def reword(self, message: str) -> str:
        return in_terms_of_a_file(message)

    def _arranged(self, sources: list[Any]) -> list[Any]:
        return [row([*sources, self.controls["gas"]]), self._choices, self._status]

    def _take_path(self, text: str) -> None:
        from ...files import archive

        if doi := archive.doi_in(text):
            self._take_file(f"doi:{doi}", archive.fetch(doi), text)
        else:
            super()._take_path(text)

    def _for_new_source(self) -> Fields:
        if self._fields["file"]:
            return super()._for_new_source() | {"gas": ""}
        # What was entered beside the example was meant for the file that is coming.
        return {"gas": ""} if self._fields["gas"] == self._start["gas"] else {}

    def _analyse(self) -> str:
        problem = self._refusal
        try:
            self._read(self._fields)
        except Missing as error:
            self._data, self._data_from, self._absence = None, [], str(error)
            self._in_use = dict(self._fields)
        except Exception as error:
            problem, self._choices.selected_index = problem or f"{self._fields['file']}. {explained(error)}", 0
            try:
                self._read(dict(self._in_use))
            except Exception:
                self._data, self._data_from, self._absence = None, [], "No file has been read: see the form."
        errors = [f"Not read: {problem}"] * bool(problem)
        if self._data is None:
            self.caption = f"No data from {self._fields['file'] or 'the form'}."
            return self._lines(errors, "error") + tables.lines_html([self._absence], "error")
        # A lesson's download states its source, which may be the example.
        stated = f", which states the source “{source}”" if (source := self._data.attrs.get("source")) else ""
        self.caption = f"{self._in_use['file'] or self._label}{stated}. {self._about_gas()}"
        errors = [f"{error} The earlier data are still in use." for error in errors]
        try:
            _ = self.gas
        except ValueError as error:
            errors.append(str(error))
        notes = self._data.attrs.get("notes", [])
        notes = [
            *notes[:MOST_NOTES],
            f"… and {len(notes) - MOST_NOTES} more notes." * (len(notes) > MOST_NOTES),
        ]
        count = f"{len(self._data):,} points" + f" from {self._in_use['file']}" * (not self.is_example)
        return (
            self._lines(errors, "error")
            + tables.lines_html([f"{count}."], "text")
            + self._lines(notes, "text")
            + tables.frame_html(self._data, most_rows=4)
        )

    def _read(self, fields: Fields) -> None:
        """Put these fields into use, if their file can be read."""
        content, origin = self._content(fields), self._origin(fields)
        if content is None:
            self._data = self._example
        elif origin != self._data_from:
            from ...files.speeds import read_measurements

            with collected():  # the notes say all that a warning would
                source = io.BytesIO(content) if isinstance(content, bytes) else content
                self._data = read_measurements(source, **_keywords(fields))
            if origin != self._origin(self._in_use):  # and not the same file after a restart
                fields["gas"] = _gas_named_in(self._data) or fields["gas"]
        self._data_from, self._in_use = origin, dict(fields)

    def _origin(self, fields: Fields) -> list[str]:
        return [fields[name] for name in ("file", "stored", *self.CHOICES)]

    def _about_gas(self) -> str:
        try:
            gas = self.gas
        except ValueError:
            return "The gas has not been chosen."
        if _fractions(self.data):
            return f"Gas: a mixture of {', '.join(part.name for part in gas.components)}."
        stated = _gas_named_in(self.data) or (self._example_gas.name if self.is_example else gas.name)
        return (
            f"Gas: {gas.name}."
            if stated == gas.name
            else f"These data are for {stated}, but are analysed as {gas.name}."
        )

    def _details(self) -> Still:
        if self._data is None or self.is_example:
            return Still("")
        return Still(
            f"<details><summary>The readings</summary>{tables.frame_html(self._data, MOST_ROWS)}</details>"
        )


def _keywords(fields: Fields) -> dict[str, Any]:
    typed: dict[str, Any] = {key: text for key in KEYWORDS if (text := plain(key, fields[key]))}
    for key in typed.keys() & {"columns", "units"}:
        pairs = [[part.strip() for part in entry.split("=", 1)] for entry in listed(typed[key])]
        if any(len(pair) != 2 for pair in pairs):
            label, hint = KEYWORDS[key]
            raise ValueError(f"The field {label} must look like {hint!r}, not {typed[key]!r}.")
        typed[key] = dict(pairs)
    return typed | {"skip_bad_rows": bool(fields["skip_bad_rows"])}


def _fractions(data: "DataFrame") -> dict[Any, float]:
    """The mean of each column of mole fractions, by its gas. `compare` and `fit` use each row's own."""
    means = {name[2:-1]: float(data[name].mean()) for name in map(str, data) if name.startswith("x(")}
    return {name: x for name, x in means.items() if x > 0}


def _gas_named_in(data: "DataFrame") -> str:
    if sum(_fractions(data).values()) > 1 - ROUNDING:
        return MIXTURE
    with suppress(ValueError):
        return gases.gas(data.attrs.get("substance", "")).name
    return ""
