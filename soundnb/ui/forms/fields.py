"""From a form's text to a function's keywords, and from a message's keywords back to the form's fields."""

import re
from ast import literal_eval
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import ipywidgets as widgets

from ...files.messages import reworded

# The laboratory's keywords, and an argument that is named at the start of a message, as in "T = 21 K is …"
_OTHER_KEYWORDS = r"\b(offset|ends|wall|diameter|gas|length|frequency|keep|modes)=(?:True|\"([\w-]+)\")?"
_SUBJECT = r"^\w+(?= = | must | has )"
_PHRASES = {  # that speak to a programmer
    r", so u_w is NaN": "",
    r" For a whole spectrum, use lab\.peaks\.": "",
    r"Give resonances straight to lab\.tube": "Paste only the frequencies of the resonances",
    r"\bGive the field": "Fill in the field",
}
_ANALYSIS_PHRASES = {  # likewise, from the functions that take a table of speeds
    r" \(index \d+\)": "",
    r"\bu_m_s\b": "the uncertainty of the speeds",
    r"(this )?`start`": "the initial condition",
    r" with free=\[\.\.\.\](, or continue with its \.model as model=)?": "",
    r"Only compare and fit can use such rows: drop .*": "Remove such rows from the file for this chart.",
    r"Call it for each, as with data\.groupby .*": "Give the form a file with only one of them.",
}


def text_field(label: str, hint: str) -> widgets.Text:
    """A hint that is a value is marked as an example, or an empty field would look filled in."""
    hint = f"e.g. {hint}" if re.search(r"[\d=]", hint) else hint
    return widgets.Text(description=label, placeholder=hint, continuous_update=False)


def as_typed(value: Any) -> str:
    """A keyword's value as one types it into its field."""
    if isinstance(value, dict):
        return "; ".join(f"{key}={entry}" for key, entry in value.items())
    return "; ".join(map(str, value)) if isinstance(value, list) else str(value)


def plain(keyword: str, text: str) -> str:
    """A field also takes its keyword as Python has it. The text is never run.

    >>> plain("units", 'units={"T": "K", "p": "bar"}'), plain("p", "p=101325")
    ('T=K; p=bar', '101325')
    """
    text = re.sub(rf"^{keyword} *=", "", text.strip()).strip(" “”")
    with suppress(ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        if text.startswith(("{", "[", '"', "'")):
            return as_typed(literal_eval(text))
    return text


def listed(text: str) -> list[str]:
    """The entries between semicolons. A comma separates too, where it cannot be part of a heading."""
    parts = re.split(r";|,(?= *\w+ *=)|(?<=\d),(?= *\d+ *(?:[,;]|$))", text)
    return [part.strip() for part in parts if part.strip()]


def in_terms_of(controls: Mapping[str, Any], message: str) -> str:
    """The message with the form's own fields in place of Python's keywords."""

    def describe(keyword: str, value: Any) -> str:
        if keyword not in controls:
            return keyword
        label = controls[keyword].description
        if isinstance(controls[keyword], widgets.Checkbox):
            return f"a tick at “{label}”"
        return f"the field {label}" if value is None else f"“{as_typed(value)}” in the field {label}"

    message = re.sub(
        _SUBJECT, lambda name: getattr(controls.get(name[0]), "description", "") or name[0], message
    )
    message = re.sub(_OTHER_KEYWORDS, lambda match: describe(match[1], match[2]), reworded(message, describe))
    return _rephrased(message, _PHRASES)


def in_terms_of_a_file(message: str) -> str:
    """A message from the analysis of a table, for someone who has its file and no DataFrame."""
    return _rephrased(message, _ANALYSIS_PHRASES)


def _rephrased(message: str, phrases: Mapping[str, str]) -> str:
    for phrase, ours in phrases.items():
        message = re.sub(phrase, ours, message)
    return message
