"""The ideal-gas heat capacity and the second acoustic virial coefficient, from isotherms of w²(p)."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from .. import gases
from ..arguments import Array
from ..gases import Gas, R, ideal_cv
from ..models import best_model
from ..models.virial import acoustic_virial
from ..notices import warn
from ..properties import virial_coefficients
from .points import ISOTHERM_GAP, Points, error_scale, is_liquid, isotherms_of, points_of

HIGHEST_DEGREE = 6


def acoustic_virials(gas: str | Gas, data: pd.DataFrame, *, degree: int | None = None) -> pd.DataFrame:
    """Fit w² = (γ⁰RT/M)·(1 + β_a·p/RT + …) to the gas points of each isotherm, and give a row for each.

    The columns are T_K, points, degree, gamma0, cp0 in J/(mol·K) and beta_a in m³/mol, the last three with
    standard errors u_gamma0, u_cp0 and u_beta_a; and two_A, El Hakeem's 2A from the reference's B(T).
    Unless `degree` fixes it, the polynomial is a quadratic that grows while its next terms are significant.
    """
    gas, points = gases.gas(gas), points_of(data)
    if degree is not None and not (isinstance(degree, int | np.integer) and degree >= 1):
        raise ValueError(f"degree = {degree!r} is impossible: it must be a whole number of at least 1")
    liquid = is_liquid(gas, points)
    problems = [f"Left out {liquid.sum()} liquid points."] if liquid.any() else []
    points, rows, needed = points.take(~liquid), [], (degree or 1) + 2
    for isotherm in map(points.take, isotherms_of(points.T) if points.T.size else []):
        T = isotherm.T.mean()
        if np.unique(isotherm.p).size < needed:
            problems.append(f"Left out {T:.2f} K, which has fewer than {needed} different pressures.")
        elif np.ptp(isotherm.T) > 10 * ISOTHERM_GAP:
            problems.append(
                f"Left out {isotherm.T.min():.2f} to {isotherm.T.max():.2f} K: that is no isotherm."
            )
        else:
            rows.append(row := _row(gas, isotherm, degree))
            if not 1 < row["gamma0"] < 1.01 * 5 / 3:
                problems.append(f"γ⁰ = {row['gamma0']:.3f} at {T:.2f} K is impossible: is the gas {gas.name}?")
    summary = " ".join(problems[:4]) + f" And {len(problems) - 4} more like these." * (len(problems) > 4)
    if not rows:
        raise ValueError(f"The data have no isotherm of a gas to fit. {summary}")
    if problems:
        warn(summary)
    result = pd.DataFrame(rows)
    T = result["T_K"].to_numpy()
    return result.assign(two_A=acoustic_virial(virial_coefficients(gas, T, best_model(gas)), ideal_cv(gas, T)))


def _row(gas: Gas, isotherm: Points, degree: int | None) -> dict[str, Any]:
    T = isotherm.T.mean()
    # Dividing by each point's own T removes nearly all the effect of the scatter in temperature.
    reduced = gas.M * isotherm.w**2 / (R * isotherm.T)
    x = isotherm.p / isotherm.p.max()
    degree = degree or _significant_degree(x, reduced, isotherm)
    (gamma0, slope, *_), covariance = _polynomial(x, reduced, isotherm, degree)
    volume = R * T / isotherm.p.max()
    u_gamma0 = np.sqrt(covariance[0, 0])
    gradient = volume * np.array([-slope / gamma0**2, 1 / gamma0])
    return {
        "T_K": T,
        "points": x.size,
        "degree": degree,
        "gamma0": gamma0,
        "u_gamma0": u_gamma0,
        "cp0": R * gamma0 / (gamma0 - 1) if gamma0 > 1 else np.nan,
        "u_cp0": R * u_gamma0 / (gamma0 - 1) ** 2,
        "beta_a": volume * slope / gamma0,
        "u_beta_a": np.sqrt(gradient @ covariance[:2, :2] @ gradient),
    }


def _polynomial(x: Array, y: Array, isotherm: Points, degree: int) -> tuple[Array, Array]:
    """The coefficients, lowest first, and their covariance."""
    weights = 1 / (2 * isotherm.relative_u * y)
    design = np.vander(x, degree + 1, increasing=True) * weights[:, None]
    solver = np.linalg.pinv(design)
    coefficients = solver @ (y * weights)
    scale = error_scale(isotherm, design @ coefficients - y * weights, degree + 1)
    return coefficients, scale**2 * solver @ solver.T


def _significant_degree(x: Array, y: Array, isotherm: Points) -> int:
    """Add terms until two in a row fail Student's test at 5 %.

    The p² term is kept whenever there are points enough: every gas has one, and leaving it out biases γ⁰.
    """
    highest = min(HIGHEST_DEGREE, np.unique(x).size - 2)
    degree = min(2, highest)
    for trial in range(3, highest + 1):
        coefficients, covariance = _polynomial(x, y, isotherm, trial)
        if abs(coefficients[-1]) > stdtrit(x.size - trial - 1, 0.975) * np.sqrt(covariance[-1, -1]):
            degree = trial
        elif trial > degree + 1:
            break
    return degree
