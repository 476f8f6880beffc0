"""Time speed_of_sound beside CoolProp, in one run, and print the tables of docs/performance.md."""

import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from CoolProp.CoolProp import PropsSI

import soundnb as snb

STATES = 100_000
rng = np.random.default_rng(0)


def best_times(*jobs: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each job's shortest time in seconds. They take turns, so that a busy moment hits all alike."""
    times = np.empty((rounds, len(jobs)))
    for round_, index in np.ndindex(times.shape):
        start = time.perf_counter()
        jobs[index]()
        times[round_, index] = time.perf_counter() - start
    return list(times.min(axis=0))


def row(work: str, against: str, ours: Callable, theirs: Callable, goal: int, per_state: bool = True) -> None:
    times = best_times(ours, theirs)
    shown = [f"{1e6 * t / STATES:.3f} µs" if per_state else f"{t:.2f} s" for t in times]
    print(f"| {work} | {shown[0]} | {against} | {shown[1]} | {times[1] / times[0]:.1f}× | {goal}× |")


def new_process(code: str) -> Callable:
    return partial(subprocess.run, [sys.executable, "-c", code], check=True)


def ratios() -> None:
    print("| Work | Time | Against | Time | Ratio | Goal |\n|---|---|---|---|---|---|")
    regions = [
        ("320–450 K, to 10 MPa", 320, 450, 10e6, (12, 20)),
        ("200–300 K, to 5 MPa", 200, 300, 5e6, (4, 5)),
    ]
    rivals = [("pr", "PR::Ethane", "CoolProp's PR"), ("sbwr", "Ethane", "CoolProp's reference")]
    for region, low, high, p_max, goals in regions:
        T, p = rng.uniform(low, high, STATES), rng.uniform(1e4, p_max, STATES)
        for (model, backend, rival), goal in zip(rivals, goals, strict=True):
            ours = partial(snb.speed_of_sound, "ethane", T, p, model)
            row(f"`{model}`, {region}", rival, ours, partial(PropsSI, "A", "T", T, "P", p, backend), goal)
    isotherm = partial(snb.speed_of_sound, "ethane", 350, rng.uniform(1e4, 4e6, STATES))
    pressure, density = partial(isotherm, "virial-pressure"), partial(isotherm, "virial-density")
    row("`virial-pressure`, 350 K, to 4 MPa", "`virial-density`", pressure, density, 2)
    ours = new_process("import soundnb; soundnb.speed_of_sound('ethane', 350, 1e6, 'sbwr')")
    theirs = new_process("import CoolProp.CoolProp as C; C.PropsSI('A', 'T', 350, 'P', 1e6, 'Ethane')")
    row("New process to first `sbwr` number", "to CoolProp's first", ours, theirs, 1, per_state=False)


def scaling() -> None:
    print("\n| States | `sbwr`, 200–450 K, time a state | Memory beyond input and output |\n|---|---|---|")
    for size in (10**5, 10**6, 10**7):
        T, p = rng.uniform(200, 450, size), rng.uniform(1e4, 10e6, size)
        job = partial(snb.speed_of_sound, "ethane", T, p, "sbwr")
        (seconds,) = best_times(job, rounds=2)
        tracemalloc.start()
        extra = -job().nbytes + tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"| {size:,} | {1e6 * seconds / size:.3f} µs | {extra / 1e6:.0f} MB |")


def scalar_calls() -> None:
    print("\n| Model | One scalar call, 350 K, 1 MPa |\n|---|---|")
    for model in ("pr", "sbwr", "virial-pressure", "reference"):
        (seconds,) = best_times(partial(snb.speed_of_sound, "ethane", 350, 1e6, model), rounds=200)
        print(f"| `{model}` | {1e6 * seconds:.0f} µs |")


if __name__ == "__main__":
    ratios()
    scaling()
    scalar_calls()
