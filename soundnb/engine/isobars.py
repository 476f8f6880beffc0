"""Find the temperature at which an isobar reaches an entropy or an enthalpy, in any model.

Both rise with T along an isobar, and jump where the fluid boils. A value inside that jump has two phases.
"""

from typing import NamedTuple

import numpy as np

from ..arguments import Array
from ..gases import R
from ..notices import Message
from .interface import Caution, Gaps, Model, States

BOILS = Message("two phases", "the fluid has two phases there, part gas and part liquid")
CONDENSES = Message("two phases", "the gas condenses there, into two phases or a liquid")
OUT_OF_REACH = Message("out of reach", "no temperature gives that value at this pressure")

COLDEST, HOTTEST = 0.01, 1e5  # K: the ends of the search
LONGEST_STEP = 0.5  # in ln T
MOST_STEPS = 200  # halving the whole range down to the last digit takes 54
# Newton's steps of this many widths from both ends of a bracket mean a jump. At a critical point they are 5.
JUMP = 50
NOISE = 1e-6  # times R: a smaller jump is rounding. Virial coefficients from differences make jumps of 2e-8.
EDGE_STEP = 1e-3  # stands for the step from an end without an answer, so that such an edge is found to 2e-5

# The first guess is read from a table of a few isobars.
TABLE_T = np.geomspace(0.3, 3, 40)  # times Tc
TABLE_HOT = np.geomspace(20, 2000, 16)  # K: those above 3 Tc continue it
STATES_PER_ISOBAR, MOST_ISOBARS = 200, 16


class Trial(NamedTuple):
    """States on their way to a solution. Where the model has no answer, all but T is NaN."""

    T: Array  # K
    h: Array  # J/mol
    s: Array  # J/(mol·K)
    cp: Array  # J/(mol·K)
    rho: Array  # mol/m³

    def shortfall(self, name: str, target: Array) -> Array:
        """The entropy that is still missing, in J/(mol·K). Over cp it is Newton's step in ln T."""
        return target - self.s if name == "s" else (target - self.h) / self.T


def find_temperature(model: Model, states: States, name: str, target: Array) -> tuple[Array, Gaps]:
    """The T in K at which "s" or "h" has the target value, and the states that have none."""
    guess, rho = _first_guess(model, states, name, target)
    T, boils = model.quick_temperature(states._replace(T=guess, rho=rho), name, target)
    left = np.flatnonzero(np.isnan(T) & ~boils)
    T[left], cold, hot = _search(model, states._replace(T=guess).take(left), name, target[left])
    boils[left] = np.isnan(T[left]) & np.isfinite(cold.h + hot.h)

    gaps, at_edge = {BOILS: boils}, np.isnan(T[left]) & np.isnan(cold.h) & np.isfinite(hot.h)
    if at_edge.any():
        beyond = states.take(left[at_edge])._replace(T=cold.T[at_edge])
        for reason, gap in _reasons_beyond(model, beyond, hot.T[at_edge]).items():
            gaps[reason] = np.isin(np.arange(T.size), left[at_edge][gap])
    return T, gaps | {OUT_OF_REACH: np.isnan(T)}


def _search(model: Model, states: States, name: str, target: Array) -> tuple[Array, Trial, Trial]:
    """Newton's method inside a shrinking bracket. Gives T or NaN, and the bracket's cold and hot end."""
    T, left, found = states.T.copy(), np.arange(target.size), np.zeros(target.shape, dtype=bool)
    ends = np.full((2, len(Trial._fields), T.size), np.nan)
    ends[0, 0], ends[1, 0] = COLDEST, HOTTEST
    for _ in range(MOST_STEPS):
        if not left.size:
            break
        rows = _trial_rows(model, states._replace(T=T).take(left))
        here, goal = Trial(*rows), target[left]
        shortfall = here.shortfall(name, goal)
        # Near a critical point cp is so large that the last digit of T matters.
        is_exact = np.abs(shortfall) < R * 1e-9 + np.minimum(1e-14 * here.cp, R * 1e-4)
        found[left] = is_exact | (np.abs(shortfall) < R * NOISE)
        # A state without an answer is too cold, unless all the answers so far were colder.
        cold, hot = (Trial(*end) for end in ends[:, :, left])
        is_too_hot = np.where(np.isnan(shortfall), np.isfinite(cold.h) & np.isnan(hot.h), shortfall < 0)
        ends[is_too_hot.astype(int), :, left] = rows.T

        cold, hot = (Trial(*end) for end in ends[:, :, left])
        width = np.log(hot.T / cold.T)
        steps = np.nan_to_num([end.shortfall(name, goal) / end.cp for end in (cold, hot)], nan=EDGE_STEP)
        is_going = ~is_exact & (np.abs(steps).min(axis=0) < JUMP * width) & (width > 1e-15)
        left = left[is_going]
        T[left] = _next_temperature(here.T, shortfall / here.cp, cold, hot)[is_going]
    return np.where(found, T, np.nan), Trial(*ends[0]), Trial(*ends[1])


def _next_temperature(T: Array, step: Array, cold: Trial, hot: Trial) -> Array:
    """Newton's step, if it stays in the nearer half of the bracket.

    Otherwise it is where the tangents of the Gibbs energy g(T) at both ends meet. That closes in on a boiling
    point as fast as Newton's method, and about halves any other bracket.
    """
    middle, meeting = np.sqrt(cold.T * hot.T), (hot.h - cold.h) / (hot.s - cold.s)
    inside = np.where((meeting > cold.T) & (meeting < hot.T), meeting, middle)
    wanted = np.where(np.abs(step) < np.log(hot.T / cold.T) / 2, step, np.log(inside / T))
    return T * np.exp(np.clip(wanted, -LONGEST_STEP, LONGEST_STEP))


def _reasons_beyond(model: Model, beyond: States, T_inside: Array) -> Gaps:
    """Why the model's answers end, between T_inside and the slightly colder states `beyond`."""
    gas, T, p, omega, *_ = beyond
    _, gaps = model.solve(beyond)
    if len(gas.components) > 1:
        return gaps
    dew, dew_inside = (model.saturation_pressures(gas, each, omega)[0] for each in (T, T_inside))
    return {CONDENSES: (dew < p) & (p <= dew_inside)} | gaps  # as in a virial series, which has no liquid


def _first_guess(model: Model, states: States, name: str, target: Array) -> Array:
    """Rows of T and ρ: their logarithms are interpolated along each isobar of a table, and then in ln p."""
    count = min(2 + target.size // STATES_PER_ISOBAR, MOST_ISOBARS)
    log_p = np.log(np.maximum(states.p, 1e-9))
    isobars = np.unique(np.quantile(log_p, np.linspace(0, 1, count)))
    near_Tc = states.gas.Tc * TABLE_T
    T, p = np.meshgrid(np.r_[near_Tc, TABLE_HOT[near_Tc[-1] < TABLE_HOT]], np.exp(isobars))
    grid = states.take(np.zeros(T.size, dtype=int))._replace(T=T.ravel(), p=p.ravel())
    logarithms = np.zeros((2, target.size))
    table = np.split(_trial_rows(model, grid), isobars.size, axis=1)
    for rows, weights in zip(table, np.eye(isobars.size), strict=True):
        values = getattr(Trial(*rows), name)
        usable = values <= np.fmin.accumulate(values[::-1])[::-1]  # if cv < 0 makes it fall, the hotter part
        isobar = Trial(*rows[:, usable if usable.any() else [-1]])  # without any answer, start at its hot end
        along = [np.interp(target, getattr(isobar, name), np.log(row)) for row in (isobar.T, isobar.rho)]
        logarithms += np.interp(log_p, isobars, weights) * np.array(along)
    return np.exp(logarithms)


def _trial_rows(model: Model, states: States) -> Array:
    """The rows of a Trial. Whether a mixture splits is slow to test, and matters only at the solution."""
    states, size = states._replace(as_one_phase=True), states.T.size
    try:
        response, gaps = model.solve(states)
        h, s = model.enthalpy_and_entropy(states, response)
    except ValueError:  # a user's function of T need not be defined at every temperature that is tried
        if size == 1:
            return np.vstack([states.T, np.full((4, 1), np.nan)])
        return np.hstack([_trial_rows(model, states.take(half)) for half in np.array_split(range(size), 2)])
    refusals = [gap for reason, gap in gaps.items() if not isinstance(reason, Caution)]
    failed = np.any([*refusals, ~(response.cp() > 0), np.isnan(h)], axis=0)
    return np.vstack([states.T, np.where(failed, np.nan, [h, s, R * response.cp(), response.rho])])
