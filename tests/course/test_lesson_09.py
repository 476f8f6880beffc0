"""Notebook 09: its plotted numbers, its wrong answers and the figures in its text."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from plots import plotted
from scipy import special, stats
from scipy.signal import find_peaks

import soundnb as snb
from soundnb.charts.table import Table
from tests.support.lessons import attempt, edited, fraction, lesson, says
from tests.support.simulated_tubes import levine_schwinger

pytestmark = pytest.mark.xdist_group("lesson 09")


def check_simulated_tube(explorer):
    """The first peak is that of a tube with both end corrections, lowered a little by the walls."""
    gas, T, length, diameter = (explorer.values[name] for name in ("gas", "T", "length", "diameter"))
    line = plotted(explorer)["simulated tube"]
    first = PropsSI("A", "T", T, "P", 101325, gas.name) / (2 * (length + 0.6133 * diameter))
    assert 0.975 * first < line.x[find_peaks(line.y)[0][0]] < first + 1


CHECKS = {"simulated_tube": check_simulated_tube}
WRONG = {
    1: [("len(x) - 2", "len(x) - 1", ""), ("return a, b,", "return b, a,", "")],
    2: [("1 / slope", "np.mean(distances / times)", ""), ("1 / slope", "slope", "")],
    3: [("-a - b / 2", "-a", ""), ("2 * b * 1000", "b * 1000", "")],
    4: [("2 * u_w", "u_w", ""), ("np.hypot(2 * u_w / w, u_T / T)", "(2 * u_w / w + u_T / T)", "")],
}


def corrections(names):
    """The speeds in the table of the corrections."""
    table = next(value for value in names.shown if isinstance(value, Table))
    return np.array([row[1] for row in table.rows])


def test_the_simulated_recording_gives_its_speed_back():
    names, true = lesson("09"), PropsSI("A", "T", 293.15, "P", 101325, "Air")
    result = names.tube_result
    # The simulated length and diameter are exact, so only the noise and the end's formula can cause an error.
    method = np.hypot(result.budget["scatter"], result.budget["end correction"])
    assert names.resonances.min() > 300 and abs(result.w - true) < method < 1.1e-3 * true
    assert not result.warnings and next(iter(result.budget)) == "length"
    assert names.form.result.w == pytest.approx(true, rel=1e-3) and not names.form.result.warnings
    says(
        "09",
        f"at {names.tube_T - 273.15:.0f} °C in a tube",
        f"{100 * names.tube_length:.0f} cm long and {100 * names.tube_diameter:.0f} cm wide",
        f"mains hum of {np.argmax(abs(np.fft.rfft(names.mains_hum[: names.SAMPLING_RATE])))} Hz",
        f"over {np.floor(100 * (1 - corrections(names)[0] / true)):.0f} % too low",
        f"$u(w) = {result.u_w:.1f}$ m/s",
        f"the thermometer's 0.5 K adds a contribution of {true / 2 * 0.5 / 293.15:.1f} m/s",
    )


def test_everything_follows_an_edit_of_the_tube():
    edits = [
        ('snb.gas("air")', 'snb.gas("argon")'),
        ("293.15", "303.15"),
        ("= 0.50", "= 0.70"),
        ("0.040", "0.030"),
    ]
    names, true = edited("09", *edits), PropsSI("A", "T", 303.15, "P", 101325, "Argon")
    assert list(names.simulation.values.values()) == [
        snb.gas("argon"),
        *map(pytest.approx, (303.15, 0.7, 0.03)),
    ]
    assert [names.tube_result.w, names.form.result.w, corrections(names)[2]] == pytest.approx(
        [true] * 3, rel=2e-3
    )
    assert corrections(names)[0] == pytest.approx(true * 0.7 / (0.7 + 0.6133 * 0.03), rel=0.01)
    [heat] = [value for value in names.shown if isinstance(value, snb.lab.MeasuredHeatCapacity)]
    assert heat.gamma0 == pytest.approx(5 / 3, rel=4e-3) and "Gas: Argon" in names.form.caption


def test_what_the_sliders_do_to_the_peaks():
    names, f = lesson("09"), np.arange(100.0, 1200, 0.25)

    def first_peak(**change):
        tube = {"gas": snb.gas("air"), "T": 293, "length": 0.5, "diameter": 0.04} | change
        tops, about = find_peaks(names.tube_response(f, **tube), width=0)
        return np.array([f[tops[0]], about["widths"][0]])

    usual = first_peak()
    assert first_peak(length=0.6)[0] < usual[0] < first_peak(T=303)[0] < 1.02 * usual[0]
    assert np.sign(first_peak(diameter=0.06) - usual).tolist() == [-1, 1]
    assert 2.8 < first_peak(gas=snb.gas("helium"))[0] / usual[0] < 3


def test_the_reverse_fit_of_noisy_times_is_too_slow():
    d = np.linspace(1, 2, 2000)
    t = np.random.default_rng(0).normal(d / 343, 3e-4)
    assert np.polyfit(t, d, 1)[0] < 0.95 * 343 and snb.lab.time_of_flight(d, t).w == pytest.approx(
        343, rel=0.02
    )


def test_the_figures_on_error_bars():
    plain, widened = (curve.y for curve in plotted(lesson("09").explorers[1]).values())
    exact, usual = 200 * stats.t([1, 2]).cdf(2) - 100, 200 * stats.norm.cdf(2) - 100
    np.testing.assert_allclose(plain[:2], exact, atol=1.5)
    np.testing.assert_allclose(widened, usual, atol=1.2)
    factors = stats.t([1, 2, 3]).ppf(stats.norm.cdf(2))
    says(
        "09",
        f"about {usual:.0f} of 100 experiments. That",
        f"about {exact[1]:.0f} of 100 experiments, and with three points in only {exact[0]:.0f}",
        "{:.0f} for three points, {:.1f} for four and {:.1f} for five".format(*factors),
    )


def test_the_figures_in_the_solutions():
    names = attempt("09", 3).names
    says(
        "09",
        f"the delay, {1000 * names.delay:.2f} ms",
        f"gives {names.flight_speed:.1f} m/s",
        f"2bf = {names.piston_speed:.1f}$ m/s",
        f"$e = {1000 * names.end_correction:.1f}$ mm, or ${names.end_correction / 0.025:.2f}",
        f"radius 25 mm with $e = {names.end_correction / 0.025:.2f}",
        f"plays {names.piston_speed / 2 / np.diff(names.positions).mean():.0f} Hz",
    )
    dry, wet = (snb.speed_of_sound(snb.humid_air(293.15, 101325, h), 293.15, 101325) for h in (0, 1))
    needed, per_kelvin = (wet - dry) / 10, dry / (2 * 293.15)
    says(
        "09",
        "At 20 °C, sound is faster in air at 100 % humidity than in dry air",
        "measure the humidity to ±0.1, which is 10 percentage points",
        f"by {wet - dry:.1f} m/s, or {100 * (wet / dry - 1):.2f} %",
        f"±0.1 needs a combined uncertainty of {needed:.2f} m/s, or {100 * needed / dry:.2f} %",
        f"uncertainty of {needed / per_kelvin:.1f} K in the temperature",
        f"{500 * needed / dry:.1f} mm in the length of a 50 cm tube",
        f"1 K has the same effect as an error of {per_kelvin:.1f} m/s",
        f"is {1 / (snb.gas('air').gamma0(293.15) - 1):.1f} for air",
    )


def test_the_figures_of_the_sources():
    distance, time = 18_612, 54.6  # Arago's
    assert distance / time == pytest.approx(PropsSI("A", "T", 289, "P", 101325, "Air"), rel=2e-3)
    says("09", f"over {distance:,} m", f"took {time} s", f"wrong by only {100 * 0.1 / time:.1f} %")
    triple, monatomic = PropsSI("Ttriple", "Water"), fraction(snb.gas("argon").gamma0(300))
    argon, helium = (name.partition(", ")[2] for name in lesson("09").measured_R)
    says("09", f"{20 * np.log10(10):.0f} dB is a factor of ten", rf"$\gamma^0$ is {monatomic}, so")
    says(
        "09", f"argon at {triple:.2f} K", f"then {triple:.2f} K by", f"did so in {argon}", f"In {helium} Pitre"
    )


def test_the_simulated_end_follows_levine_and_schwinger():
    for x in (0.2, 0.6, 1.1):
        assert 0.6133 / (1 + 0.16 * x**1.5) == pytest.approx(levine_schwinger(x), abs=2e-3)
    says("09", f"theory gives $e = {0.6133}", f"frequency ${special.jnp_zeros(1, 1)[0] / (2 * np.pi):.3f}")


@pytest.mark.parametrize(
    "task, answer",
    [(2, "flight_speed, delay = 344, 1.23e-3"), (3, "piston_speed, end_correction = 343, 0.015")],
)
def test_an_answer_that_is_rounded_as_the_task_allows_is_right(task, answer):
    assert all(attempt("09", task, answer).verdicts)


@pytest.mark.parametrize("sign", ["+", "-"])
def test_task_4_accepts_a_change_of_one_input_at_a_time(sign):
    code = f"""
def gamma_with_error(w, u_w, T, u_T, M):
    def gamma(w, T):
        return M * w**2 / (R * T)

    value = gamma(w, T)
    return value, np.hypot(gamma(w {sign} u_w, T) - value, gamma(w, T {sign} u_T) - value)
"""
    assert [verdict.status for verdict in attempt("09", 4, code).verdicts] == ["right"]
