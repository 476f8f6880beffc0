"""The spellings of units. Pint sees only the names in this table, never a file's own text."""

import re
import unicodedata
from functools import cache
from typing import Any, NamedTuple

SI = {"T": "K", "p": "Pa", "w": "m/s", "ratio": "dimensionless"}
_SPELLINGS = {
    "T": {"K": "k °k kelvin", "degC": "c °c celsius °celsius", "degF": "f °f fahrenheit", "degR": "°r"},
    "p": {
        **{name: name.lower() for name in ["hPa", "kPa", "MPa", "GPa", "mbar", "kbar", "atm", "mmHg"]},
        **{"Pa": "pa pascal n/m2", "bar": "bar bars", "psi": "psi", "torr": "torr"},
    },
    "w": {"m/s": "m/s mps", "ft/s": "ft/s fps feet/s", "km/s": "km/s", "cm/s": "cm/s"},
    "ratio": {"percent": "% percent pct", "ppm": "ppm", "dimensionless": "fraction"},
    "time": {"s": "s", "ms": "ms", "us": "us μs", "min": "min", "h": "h"},  # tells t/s from t/°C
}


class Unit(NamedTuple):
    kind: str
    name: str
    is_gauge: bool = False


_UNITS = {
    spelling: Unit(kind, name)
    for kind, names in _SPELLINGS.items()
    for name, spellings in names.items()
    for spelling in spellings.split()
}
_REWRITES = [
    (r"^(in |/)|[\s()\[\]{}.·⋅∙*^]+", " "),  # a space stays, or "c (m/s)" would be cm/s
    (r"^(deg(rees?)?|o|¡ã|â?[°¡ø\u030a\ufffd])[ _]?", "°"),  # with the degree sign of a wrong code page
    (r"^met(er|re)s?", "m"),
    (r"^(?:([hkmg]|mm)[ _]|(k)ilo ?|(m)ega ?)(pa|bar|hg)(scal)?", r"\1\2\3\4"),  # "k Pa" is not Pa
    (r"[ _]?(/|per|_| )[ _]?s(ec(ond)?)?$|[ _]?s(ec)? ?[-−–]1$", "/s"),
]


def find_unit(text: str) -> Unit | None:
    """The unit that the text spells, in any letter case.

    >>> find_unit("m·s⁻¹").name, find_unit("mpa").name, find_unit("PSIG")
    ('m/s', 'MPa', Unit(kind='p', name='psi', is_gauge=True))
    """
    if re.search("m[ _]?Pa", text):  # a true millipascal or a slip for MPa, 10⁹ apart
        return None
    key = unicodedata.normalize("NFKC", text).lower().strip()
    for pattern, replacement in _REWRITES:
        key = re.sub(pattern, replacement, key).strip()
    if key in _UNITS:
        return _UNITS[key]
    marked = re.fullmatch(r"(.+?)[ _,-]?(a|abs|(g|gauge|ü))", key)
    if marked and (unit := _UNITS.get(marked[1])) and unit.kind == "p":
        return unit._replace(is_gauge=bool(marked[3]))
    return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def to_si(values: Any, unit: Unit) -> Any:
    """An array of values in K, Pa or m/s, or as a plain ratio."""
    if unit.name == SI[unit.kind]:
        return values
    return _registry().Quantity(values, unit.name).m_as(SI[unit.kind])
