import pytest

from soundnb import ui


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [(-1e-5, ".3f", "0.000"), (-0.0, ".5g", "0"), (-1e-5, ".1%", "0.0%"), (-1e-3, ".3f", "−0.001")],
)
def test_only_a_number_that_is_shown_as_nonzero_has_a_minus_sign(value, number_format, text):
    assert repr(ui.table(["x"], [[value]], number_format)).split() == ["x", text]
