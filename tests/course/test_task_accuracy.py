"""A task's check accepts every answer that is as accurate as its text demands, and no much worse one."""

import ast

import numpy as np
import pytest

from soundnb import ui
from tests.support.lessons import says, tasks_of

# The lesson, the task, the entry of its answer, and the text's words with their figure and its unit
PROMISES = [
    ("00", 3, None, "in kelvins, to", 1, "%"),
    ("01", 2, None, "to within", 1, "K"),
    ("02", 1, 0, "`new_V`, to", 0.1, "%"),
    ("02", 2, None, "Calculate it to", 0.2, "%"),
    ("03", 3, None, "with its sign, to within", 0.05, ""),
    ("04", 3, "p_zero", "Give the pressure to", 1, "%"),
    ("05", 2, None, "in seconds, to", 3, "%"),
    ("06", 3, "p_line", "in Pa, to within", 2, "%"),
    ("07", 4, "factor_down", "both factors, to within", 5, "%"),
    ("08", 2, 2, "in increasing order and to", 0.001, ""),
    ("09", 3, "piston_speed", "in m/s, to within", 0.1, "%"),
    ("09", 3, "end_correction", "in m, to within", 0.5, "mm"),
]


@pytest.mark.parametrize(("number", "task", "entry", "words", "figure", "unit"), PROMISES)
def test_the_check_keeps_the_promise_of_the_text(number, task, entry, words, figure, unit):
    says(number, f"{words} {figure} {unit}")
    call = ast.parse(tasks_of(number)[task].checks[0]).body[-1].value
    tolerances = {each.arg: each.value.value for each in call.keywords if each.arg in ("rtol", "atol")}
    expected = ast.literal_eval(call.args[1])
    right = np.array(expected if entry is None else expected[entry])
    error = figure * {"%": right / 100, "mm": 1e-3}.get(unit, 1)
    verdicts = [ui.check(right + times * error, right, **tolerances) for times in (-0.999, 0.999, 2)]
    assert [verdict.status for verdict in verdicts] == ["right", "right", "wrong"]
