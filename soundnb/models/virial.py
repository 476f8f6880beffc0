"""The three virial forms of El Hakeem's paper, with its equation numbers.

Each takes a series: B, C and D, each as (X, X₁, X₂) = (X, T·dX/dT, T²·d²X/dT²).
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from ..arguments import Array, checked
from ..density import Isotherms, follow_branch
from ..gases import Gas, R
from .base import Gaps, Model, Response, States, isentropic_slope
from .phases import typical_critical_density

# A form's doubt is about the share of w² that its last term carries. Past this the series has broken down.
DOUBT_LIMIT = 0.25

Coefficients = Sequence[Callable[[Array], Any]]


def density_form(series: Any, rho: Array, cv0: Any) -> tuple[Response, Array]:
    """Eq. (1), and its doubt."""
    (B, B1, B2), (C, C1, C2), (D, D1, D2) = series
    Z, Phi = _Z_and_Phi(rho, B, C, D)
    root_of_Psi = 1 + rho * (B + B1 + rho * (C + C1 + rho * (D + D1)))
    cv = cv0 - rho * (2 * B1 + B2 + rho * ((2 * C1 + C2) / 2 + rho * ((2 * D1 + D2) / 3)))
    last = _largest(4 * D, 2 * (D + D1), (2 * D1 + D2) / (3 * cv0)) * rho * rho * rho
    return Response(rho, Z, Phi, root_of_Psi, cv), last


def pressure_form(series: Any, x: Array, cv0: Any) -> tuple[Response, Array]:
    """Eq. (10) with x = p/RT, and its doubt."""
    (B, B1, B2), (C, C1, C2), (D, D1, D2) = series
    # (3b), (12) and (13), times powers of RT. The copy we worked from has the wrong sign on B³'s terms.
    c, c1, c2 = C - B**2, C1 - 2 * B * B1, C2 - 2 * B * B2 - 2 * B1**2
    d = D - 3 * C * B + 2 * B**3
    d1 = D1 - 3 * C * B1 - 3 * C1 * B + 6 * B**2 * B1
    d2 = D2 - 3 * C * B2 - 3 * C2 * B - 6 * C1 * B1 + 6 * B**2 * B2 + 12 * B * B1**2
    d_in_Y, d_in_U = d1 - 2 * d, (d2 - 4 * d1 + 6 * d) / 3

    Z = 1 + x * (B + x * (c + x * d))
    S = 1 - x * x * (c + x * (2 * d))
    root_of_Y = 1 + x * (B1 + x * (c1 - c + x * d_in_Y))
    cp = cv0 + 1 - x * (B2 + x * ((c2 - 2 * (c1 - c)) / 2 + x * d_in_U))  # U·cp⁰/R
    ratio = root_of_Y / S
    last = _largest(2 * d, 2 * d_in_Y, d_in_U / (cv0 + 1)) * x * x * x
    # The last terms can pass through zero, so the distance from the parent series (2) counts as well.
    rho = x / Z
    distance = np.abs(1 + rho * (B + rho * (C + rho * D)) - Z)
    return Response(rho, Z, Z * Z / S, Z * ratio, cp - root_of_Y * ratio), np.maximum(last, 5 * distance)


def linear_form(series: Any, x: Array, cv0: Any) -> tuple[Response, Array]:
    """Eq. (11), with Z, cp and cv to the same first order in x = p/RT, and its doubt."""
    B, B1, B2 = series[0]
    two_A = acoustic_virial(series, cv0)
    Z, cp, cv = 1 + B * x, cv0 + 1 - B2 * x, cv0 - (2 * B1 + B2) * x
    stiffness = (1 + 1 / cv0) * (1 + two_A * x) * cv / cp
    doubt = _largest(two_A * x, B * x, 3 * series[1][0] * x * x)  # its own term, and the next one
    return Response(x / Z, Z, stiffness, np.sqrt(stiffness * (cp - cv)), cv), doubt


def acoustic_virial(series: Any, cv0: Any) -> Any:
    """2A in m³/mol, from cv⁰/R = 1/(γ⁰ − 1). The copy we worked from drops the 2 in eq. (11)."""
    B, B1, B2 = series[0]
    return 2 * B + 2 * B1 / cv0 + B2 / (cv0 * (cv0 + 1))


def _Z_and_Phi(rho: Array, B: Any, C: Any, D: Any) -> tuple[Array, Array]:
    return 1 + rho * (B + rho * (C + rho * D)), 1 + rho * (2 * B + rho * (3 * C + rho * (4 * D)))


def _pressure_and_slope(rho: Array, B: Any, C: Any, D: Any) -> tuple[Array, Array]:
    Z, Phi = _Z_and_Phi(rho, B, C, D)
    return rho * Z, Phi


def _largest(*terms: Any) -> Any:
    return reduce(np.maximum, map(np.abs, terms))


FORMS = {"density": density_form, "pressure": pressure_form, "linear": linear_form}


class Virial(Model):
    """One of the three forms. `source` gives the coefficients, and `condenses_like` the vapour pressure."""

    def __init__(self, name: str, form: str, source: Model | Coefficients, condenses_like: Model) -> None:
        self.name, self._form, self._source, self._condenses_like = name, form, source, condenses_like

    def _check(self, gas: Gas, gamma: Any, omega: Any) -> None:
        if isinstance(self._source, Model):
            self._source._check(gas, None, None)

    def _virials(self, gas: Gas, T: Array, omega: float) -> Array:
        if isinstance(self._source, Model):
            return self._source._virials(gas, T, omega)
        series, h = np.zeros((3, 3, T.size)), 2e-3
        for row, name, function in zip(series, "BCD", self._source, strict=False):
            f = [checked(name, function(T * (1 + n * h))) + np.zeros_like(T) for n in range(-2, 3)]
            row[0] = f[2]  # five-point differences follow
            row[1] = (f[0] - 8 * f[1] + 8 * f[3] - f[4]) / (12 * h)
            row[2] = (-f[0] + 16 * f[1] - 30 * f[2] + 16 * f[3] - f[4]) / (12 * h**2)
        return series

    def _saturation_pressure(self, gas: Gas, T: Array, omega: float) -> Array:
        return self._condenses_like._saturation_pressure(gas, T, omega)

    def _solve(self, states: States) -> tuple[Response, Gaps]:
        gas, T, p, ideal_cv, omega, phase = states
        if isotherm := T.min() == T.max():  # then one set of coefficients serves every state
            T = T[:1]
        series, x, rho_c = self._virials(gas, T, omega), p / (R * T), typical_critical_density(gas)
        series = series[..., 0] if isotherm else series
        if self._form == "density":  # the trial solution that eq. (10) does without
            isotherms = Isotherms(_pressure_and_slope, list(series[:, 0]))
            start = np.minimum(x, rho_c / 4)
            x = follow_branch(isotherms, x, start=start, origin=0.0, end=rho_c, rising=True, scale=rho_c)
        response, doubt = FORMS[self._form](series, x, ideal_cv(T))

        liquid = np.zeros(p.shape, dtype=bool)
        if phase == "liquid":
            liquid |= self._condenses_like._critical_point(gas, omega).T > T
        elif phase == "stable":
            liquid |= p > self._saturation_pressure(gas, T, omega)
        sound = (doubt <= DOUBT_LIMIT) & (response.Z > 0) & (response.stiffness > 0)
        return response, {
            "a virial series describes only gases, and the fluid is liquid there": liquid,
            "the series has broken down at this density": ~(sound & (response.rho <= rho_c)),
        }

    def _nonlinearity(self, states: States, response: Response) -> Array:
        def nearby(T: Array, squeeze: Any) -> Response:
            if self._form == "density":
                x = response.rho * (1 + squeeze)
            else:
                x = states.p * (1 + squeeze * response.reduced_speed_squared() / response.Z) / (R * T)
            series = self._virials(states.gas, np.where(T > 0, T, states.T), states.omega)
            return FORMS[self._form](series, x, states.ideal_cv(T))[0]

        return isentropic_slope(states.T, response, 1e-4, nearby)
