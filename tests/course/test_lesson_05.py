"""Notebook 05: its plotted numbers and its wrong answers. test_notebooks.py reads CHECKS and WRONG."""

import numpy as np
import pytest
from plots import plotted, tables

import soundnb as snb
from tests.support.lessons import attempt, edited, explorer, lesson, says

pytestmark = pytest.mark.xdist_group("lesson 05")


def check_lag(explorer):
    """The plotted swings obey the differential equation of relaxation."""
    gas, vibration = plotted(explorer)["translation and rotation"], plotted(explorer)["vibration"]
    tau = explorer.values["ratio"] / (2 * np.pi)  # in periods
    rise = np.gradient(vibration.y, vibration.x)
    np.testing.assert_allclose((tau * rise)[1:-1], (gas.y - vibration.y)[1:-1], atol=3e-3)


def check_relaxation(explorer):
    gas, T, p, p_tau = (explorer.values[name] for name in ("gas", "T", "p", "p_tau"))
    line, losses = plotted(explorer)["relaxation"], plotted(explorer, "y2")
    wave = snb.dispersion(gas, T, p, line.x, p_tau=p_tau)
    np.testing.assert_allclose((1 + line.y / 100) * snb.speed_of_sound(gas, T, p), wave.w)
    np.testing.assert_allclose(losses["relaxation"].y, wave.absorption_per_wavelength)
    np.testing.assert_allclose(losses["classical"].y * line.x / wave.w, wave.classical_absorption)


def check_spreading(explorer):
    """The pulse keeps its area, never grows, and does not outrun the frozen speed."""
    click, slow, fast = plotted(explorer).values()
    assert click.y.sum() == pytest.approx(slow.y.sum(), rel=0.05)
    assert click.y.min() > -1e-3 and click.y.max() < 1 + 1e-9
    assert slow.y.argmax() - 1 <= click.y.argmax() <= fast.y.argmax() + 1


CHECKS = {"lag": check_lag, "relaxation": check_relaxation, "spreading": check_spreading}
WRONG = {
    1: [
        ("2j * np.pi * f * tau", "1j * f * tau", "2π"),
        ("-2 * np.pi * f", "2 * np.pi * f", "sign"),
        ("cp0 - 7 * R / 2", "cp0 - 5 * R / 2", "in place of cV⁰"),
        ("cp0 - 7 * R / 2", "cp0 - 3 * R", "7R/2"),
    ],
    2: [("min(crossings", "max(crossings", "right speed"), ("= taus[min", "= 1e6 * taus[min", "not in µs")],
}


def test_the_pulse_at_the_ends_of_the_pressure_slider():
    names, x = lesson("05"), np.linspace(0.09, 0.11, 201)
    slow, fast = snb.dispersion("CO2", 300, 101325, [0, 1e12], "ideal").w
    for p, w in ((2e3, fast), (3e6, slow)):
        click = names.pulse(x, 0.1 / w, p)
        assert x[click.argmax()] == pytest.approx(0.1, abs=2e-4) and click.max() > 0.8


def test_the_step_and_the_peak_fill_their_axes_and_stay_within_them():
    chart = explorer("05", "relaxation")
    tops = chart.figure.layout.yaxis.range[1], chart.figure.layout.yaxis2.range[1]
    for T in (300, 400):
        chart.controls["T"].value = T
        for panel, top in zip(("y", "y2"), tops, strict=True):
            assert top / 2 < plotted(chart, panel)["relaxation"].y.max() < top


def test_the_tables_and_charts_follow_an_edit():
    built_in = "snb.dispersion(lesson_gas, lesson_T, lesson_p, 0).p_tau"
    run = edited("05", ('"CO2", 300, 101325', '"methane", 350, 2e5'), (built_in, "0.2"))
    _, relaxation, spreading, _ = run.explorers
    values = relaxation.values
    assert values["gas"].name == "Methane"
    assert (values["T"], values["p"], values["p_tau"], spreading.values["p"]) == pytest.approx(
        (350, 2e5, 0.2, 2e5)
    )
    wave = snb.dispersion("methane", 350, 2e5, 1e3, p_tau=0.2)
    assert tables(run)[0].rows[0][1] == pytest.approx(wave.absorption)
    pulse = plotted(spreading)["in methane"]
    assert pulse.x[pulse.y.argmax()] / 100 == pytest.approx(wave.w * spreading.values["t"], rel=0.02)


def test_the_figures_of_task_2():
    n = attempt("05", 2).names
    sample = snb.dispersion("CO2", 300, 101325, 1e5, "ideal", p_tau=101325 * 7e-7)
    assert round(lesson("05").lesson_p_tau / 101325 / n.tau_sample) == 9
    says(
        "05",
        "is at 300 K and 1 atm. A tone of 100 kHz",
        f"at {sample.w:.1f} m/s",
        f"its amplitude falls to {100 * np.exp(-0.05 * sample.absorption):.1f} % in 5 cm",
        f"= {n.alpha:.1f} Np/m",
        "{:.2f} µs and {:.1f} µs".format(*1e6 * n.taus[n.crossings]),
        f"would give {n.speeds[n.crossings[1]]:.1f} m/s",
    )


def test_the_figures_of_task_3():
    p, path = np.array([0.5e5, 1e5, 20e5]), 0.2
    wave = snb.dispersion("CO2", 300, p, [[800], [1e3], [4e4], [1e6]])
    excess = 100 * (wave.w / snb.speed_of_sound("CO2", 300, p) - 1)
    arrives = 100 * np.exp(-path * wave.total_absorption)
    limits = snb.dispersion("CO2", 300, p, [[0], [1e12]]).w
    up_the_step = 100 * (wave.w[3] - limits[0]) / (limits[1] - limits[0])
    assert excess[0].max() < 0.01 and arrives[3].max() < 0.1 and arrives[2, 1] > 1 and up_the_step[0] > 99
    says(
        "05",
        f"at 300 K to 0.01 %, at every pressure from 0.5 to 20 bar, over a path of {100 * path:.0f} cm",
        "for 1 kHz, 40 kHz and 1 MHz",
        "at least 1 % of the amplitude",
        f"1 kHz has a wavelength of {wave.w[1, 1] / 10:.0f} cm",
        f"{excess[1, 1]:.3f} % at 1 bar and {excess[1, 0]:.3f} % at 0.5 bar",
        f"40 kHz lies near the absorption peak at 1 bar. There {arrives[2, 1]:.0f} % of",
        f"is {excess[2, 1]:.1f} % too high",
        f"still {excess[2, 2]:.3f} % at 20 bar",
        "1 MHz keeps less than 0.1 %",
        f"at 0.5 bar, and is still {up_the_step[2]:.0f} % of the way up the step at 20 bar",
        "below about 800 Hz",
    )


def test_the_step_and_the_peak():
    n, R, f = lesson("05"), snb.R, np.geomspace(10, 1e8, 4000)
    wave, cp0 = snb.dispersion("CO2", 300, 101325, f), snb.gas("CO2").cp0(300)
    peak = wave.absorption_per_wavelength.argmax()
    halving = 100 * np.log(2) / wave.absorption[peak]
    assert snb.dispersion("CO2", 400, 101325, 0).p_tau < n.lesson_p_tau
    _, by_relaxation, classical, _ = tables(n)[0].rows[0]
    x = np.array([960, 960, 1920, 3380]) / 300
    modes = x**2 * np.exp(x) / np.expm1(x) ** 2
    assert modes.sum() == pytest.approx(cp0 / R - 3.5, rel=0.01) and modes[:2].sum() > 0.9 * modes.sum()
    says(
        "05",
        f"up to {100 * (wave.w[-1] / wave.w[0] - 1):.0f} % faster",
        f"half its amplitude in {halving:.0f} cm",
        "temperature of 960 K, the symmetric stretching mode with 1920 K",
        "stretching mode with 3380 K",
        f"has {100 / abs(1 + 1j):.0f} % of the amplitude",
        f"with {100 / abs(1 + 30j):.0f} % of the amplitude",
        f"or {20 / np.log(10):.3f} decibels",
        rf"\ln 2/{wave.absorption_per_wavelength[peak]:.3f} \approx 5$ wavelengths",
        f"That is the {halving:.0f} cm",
        f"the peak is at {f[peak] / 1e3:.1f} kHz",
        f"the relaxation frequency is {101.325 / (2 * np.pi * n.lesson_p_tau):.0f} kHz",
        f"at 300 K that is $y = {np.sqrt(cp0 * (cp0 - R) / (3.5 * R * 2.5 * R)):.2f}$",
        f"at 1 kHz, relaxation absorbs about {round(by_relaxation / classical, -3):.0f} times",
        f"From about {f[np.argmax(wave.classical_absorption > wave.absorption)] / 1e6:.1f} MHz",
    )


def test_the_pulse_after_10_cm():
    n, slow = lesson("05"), snb.speed_of_sound("CO2", 300, 0)
    far = n.pulse(np.linspace(0.08, 0.12, 201), 0.1 / slow, 101325)
    assert far.max() < 0.5 and np.sum(far > far.max() / 2) * 2e-4 > 2 * 2.355 * n.pulse_sigma * slow
    highest = np.sqrt(2 * np.log(20)) / (2 * np.pi * n.pulse_sigma)  # where the amplitude is 5 %
    says(
        "05",
        f"up to about {round(highest / 1e3, -1):.0f} kHz",
        "remain after 10 cm",
        "At 1 atm the high",
        "After 10 cm it has less than half",
        "At 0.02 bar the vibration is frozen",
        "At 30 bar the vibration is in equilibrium",
    )


def test_relaxation_cannot_explain_the_papers_ratios():
    n = lesson("05")
    assert n.frozen == pytest.approx(7 / 5) and n.equilibrium == pytest.approx(snb.gas("CO2").gamma0(273))
    says(
        "05",
        f"speed in CO₂ at {n.paper_T} K",
        "is the 7/5 of a rigid linear molecule",
        f"At {n.paper_T} K that means γ = γ⁰ = {n.equilibrium:.2f}",
        f"at most {100 * n.share:.0f} % of the change",
        f"either: {n.equilibrium:.2f} fits",
    )
