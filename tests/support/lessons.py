"""Run a notebook's cells in this process, so that tests can reach its functions, explorers and tasks."""

import ast
import contextlib
import io
import json
import linecache
import re
from fractions import Fraction
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pytest

from soundnb.ui.explorer import Explorer

GLOSSARY = Path(__file__).parents[2] / "notebooks" / "99_glossary.ipynb"
NOTEBOOKS = {path.name[:2]: path for path in sorted(GLOSSARY.parent.glob("*.ipynb")) if path != GLOSSARY}
WORKBENCH = "10"  # it has charts, and no tasks
LESSONS = [number for number in NOTEBOOKS if number != WORKBENCH]


def _for_each(numbers):
    """With --dist=loadgroup one worker takes all the tests of a notebook, and so runs it only once."""
    cases = [pytest.param(number, marks=pytest.mark.xdist_group(f"lesson {number}")) for number in numbers]
    return pytest.mark.parametrize("number", cases)


EVERY_NOTEBOOK, EVERY_LESSON = _for_each(NOTEBOOKS), _for_each(LESSONS)


def cells_of(number):
    return json.loads(NOTEBOOKS[number].read_bytes())["cells"]


def source(cell):
    return "".join(cell["source"])


def tagged(cell, tag):
    return tag in cell["metadata"].get("tags", [])


def prose_of(number):
    return "\n\n".join(source(cell) for cell in cells_of(number) if cell["cell_type"] == "markdown")


def says(number, *phrases):
    """Assert that a lesson's text has each phrase. A test computes the figures in it: f"is {error:.2f} %".

    Line breaks, emphasis and the kind of space or minus sign do not matter. A figure must be there whole.
    """
    missing = missing_from(prose_of(number), phrases)
    assert not missing, f"Lesson {number} does not say {missing}"


def fraction(gamma):
    """As a text writes it, such as 7/5."""
    return Fraction(gamma).limit_denominator(9)


def missing_from(text, phrases):
    text = _plain(text)
    whole = r"(?<!\d)(?<!\d[.,]){}(?![.,]?\d)"
    return [phrase for phrase in phrases if not re.search(whole.format(re.escape(_plain(phrase))), text)]


def _plain(text):
    return " ".join(text.replace("−", "-").replace("*", "").split())


def execute(text, names):
    """Run a cell's text, and give the value of its last line."""
    code, file = ast.parse(text), f"<cell {hash(text)}>"
    linecache.cache[file] = (len(text), None, text.splitlines(keepends=True), file)  # as IPython does
    ends_in_value = code.body and isinstance(code.body[-1], ast.Expr)
    last = code.body.pop() if ends_in_value else ast.parse("None").body[0]
    with contextlib.redirect_stdout(io.StringIO()):
        exec(compile(code, file, "exec"), names)
        return eval(compile(ast.Expression(last.value), file, "eval"), names)


@cache
def tasks_of(number):
    """Each coding task, under the number in its heading: its stub, its checks and its solution."""
    cells, tasks, heading = cells_of(number), {}, None
    for i, cell in enumerate(cells):
        if cell["cell_type"] == "markdown" and not tagged(cell, "solution"):
            heading = [heading, *re.findall(r"^#+ Task (\d+)", source(cell), re.MULTILINE)][-1]
        if cell["cell_type"] == "code" and tagged(cell, "task"):
            assert heading and int(heading) not in tasks, "Each task cell needs a heading '### Task N · …'"
            end = next(j for j in range(i, len(cells)) if tagged(cells[j], "solution"))
            checks = [source(c) for c in cells[i + 1 : end] if c["cell_type"] == "code"]
            solution = "\n".join(re.findall(r"```python\n(.*?)```", source(cells[end]), re.DOTALL))
            tasks[int(heading)] = SimpleNamespace(index=i, stub=source(cell), checks=checks, solution=solution)
    return tasks


def _run_cells(cells):
    """Solution cells run apart, so that the run also stands for the edition without them."""
    names, solution_names, shown, before = {}, {}, {}, {}
    for i, cell in enumerate(cells):
        before[i] = dict(names)
        if cell["cell_type"] == "code" and tagged(cell, "solution"):
            before[i] |= solution_names
            apart = dict(before[i])
            shown[i] = execute(source(cell), apart)
            solution_names = {name: value for name, value in apart.items() if names.get(name) is not value}
        elif cell["cell_type"] == "code":
            shown[i] = execute(source(cell), names)
    return SimpleNamespace(names=names, solution_names=solution_names, shown=shown, before=before)


@cache
def _run(number):
    return _run_cells(cells_of(number))


def _results(run):
    shown = list(run.shown.values())
    outputs = {"shown": shown, "explorers": [value for value in shown if isinstance(value, Explorer)]}
    return SimpleNamespace(**run.solution_names | run.names | outputs)


def lesson(number):
    """The untouched notebook's names. `shown` has each code cell's value, and `explorers` those that are one.

    All tests share these, so only read them. `explorer` gives one whose controls a test may move.
    """
    return _results(_run(number))


def edited(number, *edits):
    """As `lesson`, for a new run with edits (old, new). Each old text must stand once in all the code."""
    cells = cells_of(number)
    for old, new in edits:
        holders = [cell for cell in cells if cell["cell_type"] == "code" and old in source(cell)]
        assert sum(source(cell).count(old) for cell in holders) == 1, f"{old!r} does not stand once"
        holders[0]["source"] = source(holders[0]).replace(old, new)
    return _results(_run_cells(cells))


def replaced_after(number, task):
    """The names that hold something else after Run All than when the task's cell ran."""
    run = _run(number)
    then = run.before[tasks_of(number)[task].index]
    return {name for name, value in then.items() if run.names.get(name) is not value}


def explorer(number, which):
    """A new explorer, from running its cell again. `which` is its function's name, or its place from 0."""
    run = _run(number)
    cells = [i for i, value in run.shown.items() if isinstance(value, Explorer)]
    if isinstance(which, str):
        which = [repr(run.shown[i]) for i in cells].index(f"<explorer {which}>")
    return execute(source(cells_of(number)[cells[which]]), dict(run.before[cells[which]]))


def attempt(number, task, code=None, alone=False):
    """Write `code`, or else the solution, in a task's cell, with the earlier tasks solved unless `alone`.

    Gives the `verdicts` of the task's checks, and the `names` that the notebook then has.
    """
    names = dict(_run(number).before[tasks_of(number)[task].index]) if alone else _ready_for(number, task)
    execute(tasks_of(number)[task].solution if code is None else code, names)
    verdicts = [execute(check, names) for check in tasks_of(number)[task].checks]
    return SimpleNamespace(verdicts=verdicts, names=SimpleNamespace(**names))


def _ready_for(number, task):
    names = dict(_run(number).before[tasks_of(number)[task].index])
    for earlier in tasks_of(number):
        if earlier < task:
            names |= _solved(number, earlier)
    return names


@cache
def _solved(number, task):
    """The names that a task's solution adds or changes."""
    before = _ready_for(number, task)
    names = dict(before)
    execute(tasks_of(number)[task].solution, names)
    return {name: value for name, value in names.items() if name not in before or before[name] is not value}
