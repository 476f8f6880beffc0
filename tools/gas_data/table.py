"""Rebuild soundnb/gases/table.json from the installed CoolProp."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

import CoolProp
import numpy as np
from CoolProp.CoolProp import AbstractState, get_fluid_param_string, get_global_param_string

TABLE = Path(__file__).parents[2] / "soundnb" / "gases" / "table.json"
CREDIT = (
    f"Constants and ideal-gas heat capacities from CoolProp {CoolProp.__version__} (MIT licence): "
    "Bell, Wronski, Quoilin and Lemort, Ind. Eng. Chem. Res. 53 (2014) 2498. Each fluid's 'source' is "
    "CoolProp's bibliography key for its equation. An acentric factor that the equation contradicts is "
    "worked out from its vapour pressure. Written by tools/gas_data/table.py."
)
MORE_ALIASES = {
    "Water": ["steam", "water vapour", "water vapor"],
    "HeavyWater": ["deuterium oxide"],
    "Air": ["dry air"],
    "Helium": ["helium-4", "He-4"],
    "Ethylene": ["ethene"],
    "Propylene": ["propene"],
    "Methanol": ["CH3OH", "methyl alcohol"],
    "Ethanol": ["C2H5OH", "CH3CH2OH", "ethyl alcohol"],
    "DimethylEther": ["CH3OCH3"],
    "IsoButane": ["i-butane", "2-methylpropane"],
    "R14": ["tetrafluoromethane", "carbon tetrafluoride"],
    "R23": ["trifluoromethane"],
    "R32": ["difluoromethane"],
    "R40": ["chloromethane"],
    "R134a": ["1,1,1,2-tetrafluoroethane"],
    "R1234yf": ["2,3,3,3-tetrafluoropropene"],
}
# Linear molecules that their atom count does not give away, and fluids that have no formula.
LINEAR = {"CarbonDioxide", "NitrousOxide", "CarbonylSulfide", "Air"} | {
    spin + element for spin in ("Ortho", "Para") for element in ("Hydrogen", "Deuterium")
}


def atoms(formula: str) -> Counter[str]:
    counts: Counter[str] = Counter()
    if formula != "N/A":
        for element, count in re.findall(r"([A-Z][a-z]?)(\d*)", re.sub(r"[_{}]| .*", "", formula)):
            counts[element] += int(count or 1)
    return counts


def heat_capacity_terms(ideal_helmholtz: list[dict[str, Any]], T_reducing: float) -> dict[str, list]:
    """Rewrite CoolProp's ideal Helmholtz terms as the two kinds of term in soundnb.gases.HeatCapacity."""
    powers: Counter[float] = Counter({0: 1.0})  # cp = cv + R
    modes = []
    for term in ideal_helmholtz:
        kind = term["type"].removeprefix("IdealGasHelmholtz")
        # Some terms carry a reducing temperature of their own, which rescales T.
        scale = T_reducing / term.get("Tc", term.get("Tcrit", T_reducing))
        if kind == "LogTau":
            powers[0] += term["a"]
        elif kind == "CP0Constant":
            powers[0] += term["cp_over_R"]
        elif kind == "Power":
            for n, t in zip(term["n"], term["t"], strict=True):
                powers[-t] -= n * t * (t - 1) * T_reducing**t
        elif kind == "CP0PolyT":
            for c, t in zip(term["c"], term["t"], strict=True):
                powers[t] += c / scale**t
        elif kind == "PlanckEinstein":
            modes += [(n, t * T_reducing, 1) for n, t in zip(term["n"], term["t"], strict=True)]
        elif kind == "PlanckEinsteinFunctionT":
            modes += [(n, v * scale, 1) for n, v in zip(term["n"], term["v"], strict=True)]
        elif kind == "PlanckEinsteinGeneralized":
            for n, t, c, d in zip(term["n"], term["t"], term["c"], term["d"], strict=True):
                modes.append((n, abs(t) * T_reducing, -c / d if t > 0 else -d / c))
        elif kind == "CP0AlyLee":
            constant, sinh, theta_sinh, cosh, theta_cosh = term["c"]
            powers[0] += constant
            modes += [(sinh, 2 * theta_sinh * scale, 1), (-cosh, 2 * theta_cosh * scale, -1)]
        elif kind not in ("Lead", "EnthalpyEntropyOffset"):  # these two leave cp unchanged
            raise ValueError(f"CoolProp has a new kind of ideal-gas term: {kind}")
    return {"powers": [(c, t) for t, c in powers.items() if c], "modes": [m for m in modes if m[0]]}


def acentric_factor(state: AbstractState) -> float:
    """The published ω, unless the equation's own vapour pressure at 0.7·Tc is far from it."""
    own = []
    for vapour_fraction in (0, 1):  # a blend has one ω for its bubble line, and one for its dew line
        state.update(CoolProp.QT_INPUTS, vapour_fraction, 0.7 * state.T_critical())
        own.append(-1 - np.log10(state.p() / state.p_critical()))
    published = state.acentric_factor()
    return published if own[0] - 0.01 < published < own[1] + 0.01 else round(float(own[1]), 4)


def melting_slope(state: AbstractState) -> float | None:
    """The steepest (T_melt − T_min)/p in K/Pa from 10 MPa up; None without a line from the triple point."""
    if not state.has_melting_line() or state.melting_line(CoolProp.iP_min, CoolProp.iT, 0) > 3e6:
        return None
    top = min(state.pmax(), state.melting_line(CoolProp.iP_max, CoolProp.iT, 0))
    pressures = np.geomspace(min(1e7, top), top, 200) * (1 - 1e-9)
    return float(max((state.melting_line(CoolProp.iT, CoolProp.iP, p) - state.Tmin()) / p for p in pressures))


def row(name: str) -> dict[str, Any]:
    fluid = json.loads(get_fluid_param_string(name, "JSON"))[0]
    equation, state = fluid["EOS"][0], AbstractState("HEOS", name)
    composition = atoms(get_fluid_param_string(name, "formula"))
    size = composition.total()
    return {
        "name": name,
        "aliases": [fluid["INFO"]["CAS"], *fluid["INFO"]["ALIASES"], *MORE_ALIASES.get(name, [])],
        "atoms": dict(sorted(composition.items())),
        "shape": "monatomic" if size == 1 else "linear" if size == 2 or name in LINEAR else "nonlinear",
        "M": state.molar_mass(),
        "Tc": state.T_critical(),
        "pc": state.p_critical(),
        "omega": acentric_factor(state),
        "T_min": state.Tmin(),
        "T_max": state.Tmax(),
        "p_max": state.pmax(),
        "melting_slope": melting_slope(state),
        "cp0": heat_capacity_terms(equation["alpha0"], state.T_reducing()),
        "source": equation["BibTeX_EOS"],
    }


if __name__ == "__main__":
    names = sorted(get_global_param_string("FluidsList").split(","), key=str.casefold)
    rows = ",\n".join(json.dumps(row(name)) for name in names)
    TABLE.write_text(f'{{"credit": {json.dumps(CREDIT)},\n"gases": [\n{rows}\n]}}\n', encoding="utf-8")
    print(f"Wrote {len(names)} fluids to {TABLE.name}")
