"""Gases: their constants, their ideal-gas heat capacity, and finding them by name."""

import difflib
import json
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from .arguments import Array, checked, checked_number, plain

R = 8.31446261815324  # the molar gas constant in J/(mol·K), exact in the SI

# cp⁰/R of a molecule that moves and rotates but does not vibrate
RIGID_CP = {"monatomic": 5 / 2, "linear": 7 / 2, "nonlinear": 4.0}


@dataclass(frozen=True)
class HeatCapacity:
    """cp⁰/R as a sum of powers c·Tᵗ and of modes n·x²q/(1 − q)², with x = θ/T and q = s·exp(−x).

    A mode with s = 1 is Einstein's harmonic oscillator.
    """

    powers: tuple[tuple[float, ...], ...]  # (c, t)
    modes: tuple[tuple[float, ...], ...] = ()  # (n, θ, s)

    def over_R(self, T: Array) -> Array:
        total = np.zeros_like(T) + sum(c * T**t if t else c for c, t in self.powers)
        for n, theta, s in self.modes:
            minus_x = -theta / T
            q = np.exp(minus_x) if s == 1 else s * np.exp(minus_x)
            total += n * q * (minus_x / (1 - q)) ** 2
        return total

    def __call__(self, T: Any) -> Any:
        """cp⁰ in J/(mol·K) at T in K."""
        return plain(np.asarray(R * self.over_R(checked("T", T))))


@dataclass(frozen=True)
class Gas:
    """A pure fluid. Get one from `gas`, or build your own.

    M is in kg/mol, Tc in K and pc in Pa; omega is the acentric factor. cp0 is the ideal-gas heat capacity in
    J/(mol·K): a number, or a function of an array of T in K. shape is "monatomic", "linear" or "nonlinear",
    and only `dispersion` needs it. States beyond T_min and T_max (K) or p_max (Pa) cause a warning.

    >>> Gas("my argon", M=0.039948, Tc=150.7, pc=4.86e6, omega=0.0, cp0=2.5 * R).gamma0(300)
    1.66666...
    """

    name: str
    M: float
    Tc: float
    pc: float
    omega: float
    cp0: Callable[[Any], Any] = field(repr=False)
    _: KW_ONLY
    shape: str | None = field(default=None, repr=False)
    T_min: float = field(default=0.0, repr=False)
    T_max: float = field(default=np.inf, repr=False)
    p_max: float = field(default=np.inf, repr=False)

    def __post_init__(self) -> None:
        for name in ("M", "Tc", "pc", "omega"):
            object.__setattr__(self, name, checked_number(name, getattr(self, name)))
        if self.M > 1:
            raise ValueError(f"M = {self.M:g} kg/mol is too heavy for a gas: was it meant in g/mol?")
        if not callable(self.cp0):
            cp0 = checked_number("cp0", self.cp0)
            if cp0 <= R:
                raise ValueError(f"cp0 = {cp0:g} J/(mol·K) is impossible: it must exceed R = {R:.4f}")
            object.__setattr__(self, "cp0", HeatCapacity(((cp0 / R, 0),)))
        if self.shape is not None and self.shape not in RIGID_CP:
            raise ValueError(f"shape = {self.shape!r} is unknown: choose from {', '.join(RIGID_CP)}")

    def gamma0(self, T: Any) -> Any:
        """The ideal-gas ratio γ⁰ = cp⁰/cv⁰ at T in K."""
        return plain(np.asarray(1 + 1 / ideal_cv(self, checked("T", T))))


def ideal_cv(gas: Gas, T: Array) -> Array:
    """cv⁰/R at temperatures that are already checked."""
    if isinstance(gas.cp0, HeatCapacity):
        return gas.cp0.over_R(T) - 1
    return np.broadcast_to(checked("cp0", gas.cp0(T)) / R - 1, np.shape(T))


def gas(name: str | Gas) -> Gas:
    """The fluid with this name, formula, CAS number or alias, in any letter case.

    >>> gas("co2").name, round(gas("124-38-9").Tc, 2)
    ('CarbonDioxide', 304.13)
    """
    if isinstance(name, Gas):
        return name
    if not isinstance(name, str):
        raise ValueError(f"gas must be a name or a Gas, not {name!r:.80}")
    return _find(name)


def gas_names() -> list[str]:
    """The names of all built-in fluids."""
    return list(_table())


def is_built_in(gas: Gas) -> bool:
    return gas.name in _table() and gas == _find(gas.name)


@cache
def _table() -> dict[str, dict[str, Any]]:
    rows = json.loads(files(__package__).joinpath("gases.json").read_bytes())["gases"]
    return {row["name"]: row for row in rows}


@cache
def _find(name: str) -> Gas:
    by_spelling, by_formula = _index()
    matches = by_formula.get(_atoms(name)) or by_spelling.get(_spelling(name))
    if not matches:
        close = difflib.get_close_matches(_spelling(name), by_spelling, n=6)
        guesses = list(dict.fromkeys(by_spelling[spelling][0] for spelling in close))[:3]
        hint = f"Did you mean {' or '.join(guesses)}? " if guesses else ""
        raise ValueError(f"gas = {name!r:.80} is unknown. {hint}soundnb.gas_names() lists every gas.")
    if len(matches) > 1:
        raise ValueError(f"gas = {name!r} is ambiguous. Name one of its isomers: {', '.join(matches)}.")
    row = _table()[matches[0]]
    constants = {key: row[key] for key in Gas.__dataclass_fields__ if key != "cp0"}
    terms = {kind: tuple(map(tuple, entries)) for kind, entries in row["cp0"].items()}
    return Gas(**constants, cp0=HeatCapacity(**terms))


@cache
def _index() -> tuple[dict[str, list[str]], dict[Any, list[str]]]:
    by_spelling, by_formula = defaultdict(list), defaultdict(list)
    for name, row in _table().items():
        for spelling in {_spelling(alias) for alias in (name, *row["aliases"])}:
            by_spelling[spelling].append(name)
        if row["atoms"]:
            by_formula[frozenset((atom.lower(), n) for atom, n in row["atoms"].items())].append(name)
    return by_spelling, by_formula


_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_ATOM = r"(cl|si|he|ne|ar|kr|xe|[cdfhinos])(\d*)"


def _spelling(name: str) -> str:
    letters = re.sub(r"[\W_]", "", name.translate(_SUBSCRIPTS).casefold()).replace("sulph", "sulf")
    return re.sub(r"^(h?c?f[co]|freon)(?=\d\d)", "r", letters)  # HFC-134a is R134a


def _atoms(name: str) -> frozenset[tuple[str, int]]:
    # A repeated element (CH3CHO) matches nothing: it spells out a structure, maybe of an isomer we lack.
    formula = name.translate(_SUBSCRIPTS).strip().lower()
    atoms = re.findall(_ATOM, formula) if re.fullmatch(f"({_ATOM})+", formula) else []
    if len(dict(atoms)) < len(atoms):
        return frozenset()
    return frozenset((atom, int(count or 1)) for atom, count in atoms)
