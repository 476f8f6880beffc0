"""Have classes start together on a hub on loopback, run notebook 03 and move sliders.

Prints the tables of docs/hub.md. Run it as root; hub_driver.py says what else it needs. Every wait is
bounded, and it fails if any student misses a chart or a redraw.
"""

import argparse
import os
import random
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import psutil

from tests.support.browser_driver import TROUBLE, Tab, chromium, explorers_in
from tests.support.hub_driver import ROOT, Account, Hub, accounts, installation, notebook_in, obstacle
from tests.support.stand_in import StandIn
from tests.support.waiting import PATIENCE
from tools.benchmarks.browser import ONE_MOVE

NOTEBOOK = next(ROOT.glob("notebooks/03_*.ipynb"))
MOVES = 15  # by each student, one a second on average
RUNS = (1, 10, 20, 30)  # of Run All in one kernel, after which its memory is read


class InABrowser:
    """The one real student of each class, with the methods of a StandIn."""

    def __init__(self, tab: Tab, hub: Hub, account: Account, notebook: str) -> None:
        self._tab, self._hub, self._account, self._notebook = tab, hub, account, notebook
        tab.page.set_default_timeout(1000 * PATIENCE)

    def open(self) -> None:
        self._hub.submit_login(self._tab, self._account, then=f"/hub/user-redirect/lab/tree/{self._notebook}")
        notebook_in(self._tab)

    def run_all(self, charts: int) -> None:
        self._tab.run_all(charts)
        if trouble := self._tab.page.locator(TROUBLE).all_inner_texts():
            raise RuntimeError(f"The browser shows {trouble}")

    def move_a_slider(self, turn: int) -> float:
        boxes = self._tab.explorers.filter(has=self._tab.page.locator(".noUi-handle")).all()
        box = boxes[turn % len(boxes)]
        box.scroll_into_view_if_needed()
        return box.evaluate(ONE_MOVE) / 1000

    def close(self) -> None:
        self._tab.page.close()


def is_kernel(process: psutil.Process) -> bool:
    return "ipykernel_launcher" in process.cmdline()


def processor_seconds(processes: list[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:4]) for process in processes)  # with children that have ended


def megabytes(processes: list[psutil.Process]) -> float:
    """The proportional set size: memory that processes share is divided among them."""
    return sum(process.memory_full_info().pss for process in processes) / 1e6


@dataclass
class Result:
    """Processor seconds and megabytes are for each student."""

    size: int
    all_charts: float = 0
    server: float = 0
    kernel: float = 0
    hub: float = 0
    memory: float = 0
    kernel_memory: float = 0
    hub_memory: float = 0
    redraws: list[list[float]] = field(default_factory=list)  # the browser's first
    after_runs: list[float] = field(default_factory=list)

    @property
    def processor(self) -> float:
        return self.server + self.kernel + self.hub


def attend(
    student: StandIn | InABrowser, charts: int, seed: int, ready: threading.Barrier
) -> tuple[float, list[float]]:
    """When this student had all the charts, and how long each redraw took once everybody had."""
    try:
        student.open()
        student.run_all(charts)
    except BaseException:
        ready.abort()
        raise
    arrived, pauses, redraws = time.perf_counter(), random.Random(seed), []
    with suppress(threading.BrokenBarrierError):  # another student's error, which is reported as such
        ready.wait()
        for turn in range(MOVES):
            time.sleep(pauses.uniform(0.5, 1.5))
            redraws.append(student.move_a_slider(seed + turn))
    return arrived, redraws


def measure(venv: Path, size: int) -> Result:
    print(f"A class of {size}…", file=sys.stderr)
    notebook, charts = f"soundnb-notebooks/{NOTEBOOK.name}", explorers_in(NOTEBOOK)
    with (
        accounts(size) as members,
        Hub(venv, members).running() as hub,
        chromium() as browser,
    ):
        real = InABrowser(Tab(browser), hub, members[0], notebook)
        others = [StandIn(hub, account, notebook) for account in members[1:]]
        shared = [hub.process, *hub.process.children()]
        at_rest, ready, start = processor_seconds(shared), threading.Barrier(size), time.perf_counter()
        with ThreadPoolExecutor(size) as pool:
            running = [pool.submit(attend, other, charts, n, ready) for n, other in enumerate(others, start=1)]
            reports = [attend(real, charts, 0, ready), *(each.result() for each in running)]
        processes = [process for account in members for process in account.processes()]
        kernels = list(filter(is_kernel, processes))
        result = Result(
            size,
            all_charts=max(arrived for arrived, _ in reports) - start,
            server=(processor_seconds(processes) - processor_seconds(kernels)) / size,
            kernel=processor_seconds(kernels) / size,
            hub=(processor_seconds(shared) - at_rest) / size,
            memory=megabytes(processes) / size,
            kernel_memory=megabytes(kernels) / size,
            hub_memory=megabytes(shared),
            redraws=[redraws for _, redraws in reports],
        )
        for student in (real, *others):
            student.close()
        if size == 1:
            result.after_runs = growth(StandIn(hub, members[0], notebook), kernels[0], charts)
    return result


def growth(student: StandIn, kernel: psutil.Process, charts: int) -> list[float]:
    """The resident megabytes of a kernel that has run the notebook once, after each of RUNS."""
    sizes = [kernel.memory_info().rss / 1e6]
    student.open()
    while len(sizes) < RUNS[-1]:
        student.run_all(charts)
        sizes.append(kernel.memory_info().rss / 1e6)
    student.close()
    return [sizes[run - 1] for run in RUNS]


def table(headings: list[str], rows: list[list[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (headings, *rows)]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:], ""])


def spread(seconds: list[float]) -> str:
    return "{:.0f} / {:.0f} ms".format(*1000 * np.percentile(seconds, [50, 95])) if seconds else "–"


def class_table(results: list[Result]) -> str:
    headings = [
        "Students",
        "Memory each",
        "Processor each (server + kernel + hub)",
        "All have their charts",
    ]
    rows = [
        [
            str(r.size),
            f"{r.memory:.0f} MB",
            f"{r.processor:.1f} s ({r.server:.1f} + {r.kernel:.1f} + {r.hub:.1f})",
            f"{r.all_charts:.0f} s",
            spread(r.redraws[0]),
            spread([seconds for student in r.redraws[1:] for seconds in student]),
        ]
        for r in results
    ]
    return table([*headings, "Redraw in the browser", "Redraw for simulated clients"], rows)


def rerun_table(results: list[Result]) -> str:
    rows = [["Resident memory", *(f"{size:.0f} MB" for size in r.after_runs)] for r in results if r.after_runs]
    return table(["One kernel, after Run All no.", *map(str, RUNS)], rows) if rows else ""


def needs(largest: Result) -> str:
    """By the rules in docs/hub.md."""
    gigabytes = 1.25 * (largest.memory + 2 * largest.kernel_memory) / 1000
    return f"Allow {gigabytes:.1f} GB for each student, and one core for {60 / largest.processor:.0f} students."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[1, 10, 30], help="default: 1 10 30; at most 60")
    options = parser.parse_args()
    if not all(1 <= size <= 60 for size in options.sizes):
        parser.error("a class has from 1 to 60 students")
    if reason := obstacle():
        sys.exit(f"Cannot run: {reason}")
    with installation() as venv:
        results = [measure(venv, size) for size in sorted(options.sizes)]
    memory = psutil.virtual_memory().total / 2**30
    print(
        f"On {len(os.sched_getaffinity(0))} cores and {memory:.0f} GiB, everybody got every chart and redraw."
    )
    print(f"The hub, its proxy and its culler took {results[-1].hub_memory:.0f} MB.\n")
    print(class_table(results), rerun_table(results), needs(results[-1]), sep="\n")


if __name__ == "__main__":
    main()
