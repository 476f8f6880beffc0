"""A table as text, HTML and CSV, without pandas. All text is escaped, since some comes from users' files."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np

MARKUP = {"<sub>": "_", "<sup>": "^", r"<br ?/?>": " ", "</?(sub|sup|b|i|em|strong)>": ""}  # and its plain form


class Table:
    """What `ui.table` returns. `header` holds the headings, and `rows` the values with all their digits."""

    def __init__(
        self, header: Sequence[Any], rows: Iterable[Sequence[Any]], number_format: str = ".5g"
    ) -> None:
        self.header, self.rows, self._format = list(header), [list(row) for row in rows], number_format

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_cells" in state:  # the pickles of earlier releases hold only the text
            header, *rows = state["_cells"]
            state = vars(Table(header, rows))
        vars(self).update(state)

    def __len__(self) -> int:
        return len(self.rows)

    @classmethod
    def of(cls, table: Any, most_rows: int | None = None) -> "Table":
        """The first rows, or all, of a DataFrame or a Table."""
        if isinstance(table, Table):
            return cls(table.header, table.rows[:most_rows], table._format)
        return cls(table.columns, table.iloc[:most_rows].to_numpy(dtype=object, na_value=np.nan, copy=True))

    def _cells(self) -> list[list[str]]:
        return [[shown(value, self._format) for value in row] for row in (self.header, *self.rows)]

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return "\n".join("  ".join(map(str.rjust, row, widths)) for row in cells)

    def _repr_html_(self) -> str:
        header, *rows = ([escape(cell) for cell in row] for row in self._cells())
        head = f"<thead><tr><th>{'</th><th>'.join(header)}</th></tr></thead>"
        body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
        return f"<table>{head}<tbody>{body}</tbody></table>"

    def csv(self, source: str = "") -> str:
        """The text of a file for a spreadsheet. A last column repeats any `source` in every row."""
        headings = [
            plain(" ".join(map(str, name)) if isinstance(name, tuple) else name) for name in self.header
        ]
        rows = [headings, *self.rows]
        if source:
            heading = "source of the table" if "source" in headings else "source"
            rows = [[*headings, heading], *([*row, source] for row in self.rows)]
        csv.writer(text := io.StringIO()).writerows(map(_csv_cell, row) for row in rows)
        return "\N{BYTE ORDER MARK}" + text.getvalue()  # without which Excel misreads γ and °C


def shown(value: Any, number_format: str) -> str:
    if not isinstance(value, float):
        return str(value)
    text = re.sub(r"^-(?=[0.%]+$)", "", format(value, number_format))  # a rounded zero has no sign
    return "–" if np.isnan(value) else re.sub("^-", "−", text)


def plain(label: Any) -> str:
    """A label without its markup."""
    for tag, replacement in MARKUP.items():
        label = re.sub(tag, replacement, str(label))
    return label


def _csv_cell(value: Any) -> str:
    if value is None or (isinstance(value, float | np.floating) and np.isnan(value)):
        return ""
    # A spreadsheet would evaluate text that begins like a formula. An apostrophe keeps it text.
    return f"'{value}" if isinstance(value, str) and re.match(r"\s*[-=+@]|[\t\r]", value) else str(value)
