"""Run a notebook's cells in this process, so that tests can reach its functions and its explorers."""

import ast
import contextlib
import io
import json
from functools import cache
from pathlib import Path
from types import SimpleNamespace

from soundnb.ui.explorer import Explorer

NOTEBOOKS = {path.name[:2]: path for path in sorted(Path(__file__).parents[1].glob("notebooks/*.ipynb"))}


def cells_of(number):
    return json.loads(NOTEBOOKS[number].read_bytes())["cells"]


@cache
def lesson(number):
    """The notebook's names, and `explorers`: each one that ends a cell."""
    names, shown = {}, []
    for cell in cells_of(number):
        if cell["cell_type"] == "code":
            code = ast.parse("".join(cell["source"]))
            last = code.body.pop() if isinstance(code.body[-1], ast.Expr) else ast.parse("None").body[0]
            with contextlib.redirect_stdout(io.StringIO()):
                exec(compile(code, number, "exec"), names)
                shown.append(eval(compile(ast.Expression(last.value), number, "eval"), names))
    return SimpleNamespace(**names, explorers=[value for value in shown if isinstance(value, Explorer)])
