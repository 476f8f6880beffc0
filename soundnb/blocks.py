"""Run a model over arrays of any shape and size, a cache-sized block at a time, and warn at most once."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from . import gases, models
from .arguments import Array, checked, plain
from .models.base import Gaps, Model, Response, States
from .notices import warn

BLOCK = 8192
PHASES = ("stable", "gas", "liquid")

# (model, states, response, further arguments) → results that begin with w in m/s, and any new gaps
Finish = Callable[..., tuple[Sequence[Any], Gaps]]


def evaluate(
    finish: Finish, count: int, gas: Any, model: Any, phase: str, gamma: Any, omega: Any, **arguments: Any
) -> list[Any]:
    """`count` results, shaped like the broadcast arguments T, p, …, with NaN where there is no answer."""
    gas, model = gases.gas(gas), models.model(model)
    if not isinstance(phase, str) or phase not in PHASES:
        raise ValueError(f"phase = {phase!r:.80} is unknown: choose from {', '.join(PHASES)}")
    model._check(gas, gamma, omega)
    arguments |= {name: value for name, value in (("gamma", gamma), ("omega", omega)) if value is not None}
    arrays = {name: checked(name, value) for name, value in arguments.items()}
    try:
        shape = np.broadcast(*arrays.values()).shape
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(f"The arguments' shapes do not broadcast together: {shapes}") from None

    results = np.empty((count, *shape))
    reasons: Counter[str] = Counter()
    beyond_data = 0
    with np.errstate(all="ignore"):  # a failure shows as NaN, and gets its reason below
        for target, block in _blocks(arrays, results.reshape(count, -1)):
            T, p, omegas = block.pop("T"), block.pop("p"), block.pop("omega", [gas.omega])
            ideal_cv = partial(_ideal_cv, gas, block.pop("gamma", None))
            states = States(gas, T, p, ideal_cv, float(omegas[0]), phase)
            response, gaps = model._solve(states)
            values, more_gaps = finish(model, states, response, **block)
            target(values, _failures(gaps | more_gaps, response, values[0], reasons))
            beyond_data += np.count_nonzero((gas.T_min > T) | (gas.T_max < T) | (p > gas.p_max))
    _report(gas, model, results[0].size, reasons, beyond_data)
    return [plain(np.asarray(result)) for result in results]


def _ideal_cv(gas: gases.Gas, gamma: Array | None, T: Array) -> Array:
    return gases.ideal_cv(gas, T) if gamma is None else 1 / (gamma - 1)


def _blocks(arrays: dict[str, Array], results: Array) -> Iterator[tuple[Callable, dict[str, Array]]]:
    """Blocks without NaN and with one acentric factor, each with a function that stores its results."""
    flags: Any = ["external_loop", "buffered", "zerosize_ok"]
    start = 0
    for columns in np.nditer(list(arrays.values()), flags, order="C", buffersize=BLOCK):
        block = dict(zip(arrays, columns, strict=True))
        window = results[:, start : (start := start + columns[0].size)]
        present = ~np.isnan(sum(columns[1:], columns[0]))
        if present.all() and ("omega" not in block or np.ptp(block["omega"]) == 0):
            yield partial(_store, window, slice(None)), block
            continue
        window[:] = np.nan
        omegas = block.get("omega", np.zeros(present.shape))
        for omega in np.unique(omegas[present]):
            some = present & (omegas == omega)
            yield partial(_store, window, some), {name: column[some] for name, column in block.items()}


def _store(window: Array, states: Any, values: Sequence[Any], failed: Any) -> None:
    for row, value in zip(window, values, strict=True):
        row[states] = np.where(failed, np.nan, value) if failed.any() else value


def _failures(gaps: Gaps, response: Response, w: Array, reasons: Counter[str]) -> Any:
    """Mark the states without an answer, and count each under its first reason."""
    gaps["its heat capacity cv is not positive there"] = np.less_equal(response.cv, 0)
    gaps["its formulas give no finite speed there"] = ~((w > 0) & (w < np.inf))
    failed = np.zeros(w.shape, dtype=bool)
    for reason, states in gaps.items():
        if states.any() and (new := np.count_nonzero(states & ~failed)):
            reasons[reason] += new
            failed |= states
    return failed


def _report(gas: gases.Gas, model: Model, total: int, reasons: Counter[str], beyond_data: int) -> None:
    sentences, of_total = [], f"of {total} state{'s' * (total != 1)}"
    if reasons:
        why = "; ".join(f"{reason} ({n})" if len(reasons) > 1 else reason for reason, n in reasons.items())
        sentences.append(f"{model.name} has no answer for {reasons.total()} {of_total}: {why}.")
    if beyond_data:
        sentences.append(
            f"Outside the range of the data for {gas.name}, T = {gas.T_min:g} to {gas.T_max:g} K (not °C) "
            f"and p up to {gas.p_max / 1e6:g} MPa: {beyond_data} {of_total}."
        )
    if sentences:
        warn(" ".join(sentences))
