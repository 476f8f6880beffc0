"""Notebook 08: its plotted numbers and its wrong answers. test_notebooks.py reads CHECKS and WRONG."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from plots import plotted, tables

import soundnb as snb
from tests.support.lessons import attempt, edited, explorer, lesson, says

pytestmark = pytest.mark.xdist_group("lesson 08")
ATM, ROOM = 101325, 293.15


def check_blends(explorer):
    (first, second), x, T, p = (explorer.values[name] for name in ("pair", "x", "T", "p"))
    real, ideal, *_ = plotted(explorer).values()
    expected = [PropsSI("A", "T", T, "P|gas", p, f"{first}[{x}]&{second}[{1 - x}]") for x in real.x[1:-1:6]]
    np.testing.assert_allclose(real.y[1:-1:6], expected, rtol=1e-5)
    assert x in real.x and np.isfinite(real.y).all()
    if p <= ATM:
        np.testing.assert_allclose(ideal.y, real.y, rtol=0.01)


def check_humid_air(explorer):
    """The gain follows the lesson's equation (4), which is of first order in the water."""
    humidity, p = explorer.values["humidity"], explorer.values["p"]
    dry, gain = plotted(explorer)["dry (computed)"], plotted(explorer, "y2")["humid (computed)"]
    x = np.array([snb.humid_air(T, p, humidity).water for T in dry.x])
    np.testing.assert_allclose(dry.y, PropsSI("A", "T", dry.x, "P", p, "Air"), rtol=1e-4)
    np.testing.assert_allclose(gain.y, 0.158 * x * dry.y, rtol=0.1, atol=1e-6)


def check_condensing(explorer):
    """The isotherm has its gap where the level line is inside the loop."""
    loop, speeds = plotted(explorer)["phase envelope (computed)"], plotted(explorer, "y2")
    line, above = speeds["reference (computed)"], loop.y - explorer.values["T"]
    edges = [np.mean(loop.x[i : i + 2]) for i in np.flatnonzero(above[:-1] * above[1:] < 0)]
    inside = np.sum(line.x[:, None] > edges, axis=1) % 2 == 1
    assert len(edges) in (0, 2) and np.count_nonzero(inside != np.isnan(line.y)) <= 2


def check_attenuation(explorer):
    humidity, T, p = (explorer.values[name] for name in ("humidity", "T", "p"))
    total, relaxation, classical = (
        plotted(explorer)[name] for name in ("total (computed)", "relaxation", "classical")
    )
    wave = snb.dispersion(snb.humid_air(T, p, humidity), T, p, total.x)
    np.testing.assert_allclose(total.y, 2e4 / np.log(10) * wave.total_absorption, rtol=1e-4)
    np.testing.assert_allclose(relaxation.y + classical.y, total.y)
    assert (np.diff(total.y) > 0).all()


CHECKS = {
    "blends": check_blends,
    "humid_speed": check_humid_air,
    "condensing": check_condensing,
    "attenuation": check_attenuation,
}
WRONG = {
    1: [
        ("1 + R / cv", "np.sum(x * cp0 / (cp0 - R))", "γ is not"),
        ("cp0 - R", "cp0", "Subtract R"),
    ],
    2: [
        ("in crossings]", "in crossings[:1]]", "how many"),
        ("    xs = np", "    M, cp0 = M[::-1], cp0[::-1]\n    xs = np", "first"),
    ],
    3: [("50e5", "50", "50e5 Pa")],
}


def envelope(x):
    return lesson("08").phase_envelope("methane", "propane", x)


def test_every_envelope_that_the_slider_can_draw_is_whole():
    for percent in range(5, 66):
        p, T, _ = envelope(percent / 100)
        assert np.isnan(T[-1]) and not T[0] > 220 and p.max() < 130e5 and np.nanmax(T) < 370


def test_the_critical_point_warms_with_the_propane():
    Tc = [envelope(percent / 100)[2][1] for percent in range(5, 66)]
    assert (np.diff(Tc) > 0).all()
    assert PropsSI("Tcrit", "Methane") < Tc[0] and Tc[-1] < PropsSI("Tcrit", "Propane")


@pytest.mark.filterwarnings("ignore::soundnb.SoundWarning")
def test_the_tables_and_charts_follow_an_edit():
    run = edited(
        "08",
        ("room_T, room_p = 293.15, 101325", "room_T, room_p = 303.15, 9e4"),
        ("hydrogen_share = 0.2", "hydrogen_share = 0.1"),
        ('"methane", "propane", x', '"methane", "ethane", x'),
    )
    blends, humid, condensing, attenuation = run.explorers
    for chart in (blends, humid, attenuation):
        assert (chart.values["T"], chart.values["p"]) == pytest.approx((303.15, 9e4))
    _, analysed, meter = tables(run)
    assert analysed.rows[0][1] < tables(lesson("08"))[1].rows[0][1] - 1  # warm air needs less helium
    expected = PropsSI("A", "T", 288.15, "P|gas", 50e5, "Hydrogen[0.1]&Methane[0.9]")
    assert meter.rows[0][2] == pytest.approx(expected, rel=1e-5)
    assert np.nanmax(plotted(condensing)["phase envelope (computed)"].y) < PropsSI("Tcrit", "Ethane") - 50
    check_condensing(condensing)


def test_condensation_is_retrograde_at_290_kelvin():
    _, T, (_, Tc) = envelope(0.3)
    fluid = "Propane[0.3]&Methane[0.7]"
    liquid = 1 - PropsSI("Q", "T", 290, "P", [50e5, 75e5, 92e5], fluid)
    assert liquid[1] > max(liquid[0], liquid[2]) and Tc < 290 < np.nanmax(T) < 305
    says(
        "08",
        "at 290 K, compress the gas with 30 % of",
        "try 305 K",
        "because 290 K is above",
        "At 305 K the line",
    )


def test_the_flow_meter():
    n, solved = lesson("08"), attempt("08", 3).names
    T, p, L, v = n.meter.__defaults__
    ideal, real = PropsSI("A", "T", T, "P", [1, p], "Methane")
    w, times, velocity, Z, energy = (row[3] for row in tables(n)[2].rows)
    methane, carbon_dioxide, water = -74.53, -393.47, -285.83
    by_methane, by_hydrogen = methane - carbon_dioxide - 2 * water, -water
    assert velocity == pytest.approx(0, abs=1e-9)
    says(
        "08",
        f"at {T - 273.15:.0f} °C and {p / 1e5:.0f} bar, with $L$ = {L} m and $v$ = {v} m/s",
        f"{methane} for methane, {carbon_dioxide} for CO₂ and {water} for liquid water",
        f"{by_methane:.0f} kJ/mol for methane and {by_hydrogen:.0f} kJ/mol for hydrogen",
        f"with {100 * n.hydrogen_share:.0f} % of hydrogen",
        f"Sound is {w:.0f} % faster",
        f"is {-times:.0f} % smaller",
        f"contains {-energy:.0f} % less energy",
        f"gives {100 * n.hydrogen_share * (1 - by_hydrogen / by_methane):.0f} % less",
        f"{Z / (1 + Z / 100):.0f} % fewer moles",
        f"at {T} K and {p / 1e5:.0f} bar, the times of flight are",
        f"{1e6 * L / (solved.w_meter + 9.4):.1f} µs and {1e6 * L / (solved.w_meter - 9.4):.1f} µs",
        f"The speed is {solved.w_meter:.1f} m/s",
        f"finds {100 * solved.x_ideal:.0f} % of hydrogen, and the reference finds {100 * solved.x_real:.0f} %",
        f"At {p / 1e5:.0f} bar, attraction makes sound in methane {100 * (1 - real / ideal):.0f} % slower",
    )


def speed(T=ROOM, humidity=0, **leak):
    air = snb.humid_air(T, ATM, humidity)
    return snb.speed_of_sound(snb.mixture({air: 1 - sum(leak.values()), **leak}), T, ATM)


def test_the_leak_detector():
    changes = np.array([speed(He=0.01), speed(CO2=0.005), speed(ROOM + 1), speed(water=0.01)]) - speed()
    helium, co2, kelvin, water = changes
    weather = speed(303.15, 0.8) - speed(303.15, 0.2)
    total = round(np.hypot(0.1 * kelvin, 3 / 60 * weather), 1)
    states = [(T, humidity) for T in (288.15, 295, 303.15) for humidity in np.linspace(0.2, 0.8, 7)]
    waves = [snb.dispersion(snb.humid_air(T, ATM, humidity), T, ATM, [0, 4e4]) for T, humidity in states]
    excess, loss = [np.ptp(wave.w) for wave in waves], max(8.686 * wave.total_absorption[1] for wave in waves)
    says(
        "08",
        f"1 % of water has the same effect as {water / helium:.1f} % of helium",
        "an alarm at 1 % of helium in its air, and would also like one at 0.5 % of CO₂",
        "from 15 to 30 °C, and at any humidity from 20 to 80 %. You have a 40 kHz",
        "time of flight to 0.1 µs",
        f"At 20 °C, 1 % of helium raises the speed by {helium:.1f} m/s",
        f"0.5 % of CO₂ lowers it by {-co2:.1f} m/s",
        f"| 0.1 µs over a path of 0.5 m | {0.1e-6 * speed() ** 2 / 0.5:.2f} m/s",
        f"| 1 K | {kelvin:.1f} m/s",
        f"from 20 to 80 %, at 30 °C | {weather:.1f} m/s",
        f"at 40 kHz | {min(excess):.2f} to {max(excess):.2f} m/s",
        f"at 40 kHz is below {np.ceil(10 * loss) / 10} dB/m",
        "needed to about 0.1 K",
        f"3 percentage points leaves {3 / 60 * weather:.2f} m/s. Together that is {total} m/s",
        f"about {helium / total:.0f} standard uncertainties, and the CO₂ signal {-co2 / total:.0f}",
    )


@pytest.mark.filterwarnings("ignore::soundnb.SoundWarning")
def test_the_analyser_finds_what_the_package_finds():
    gases, analyser = [snb.gas("argon"), snb.gas("ethane")], attempt("08", 2).names.analyser
    found = analyser([gas.M for gas in gases], [gas.cp0(300) for gas in gases], 300, 308)
    answers = snb.composition(*gases, 300, 0, 308, model="ideal").answers
    assert found == pytest.approx([x for x, _ in answers], abs=1e-3)


def test_the_first_chart_shows_hydrogen_in_methane_at_room_temperature_and_condensing_ethane():
    hydrogen = lesson("08").blends(("hydrogen", "methane"), 0.2, 288, 50e5).curves[0]
    assert np.isfinite(hydrogen.y).all() and explorer("08", "blends").controls["T"].min < 288
    with pytest.warns(snb.SoundWarning):
        assert np.isnan(lesson("08").blends(("argon", "ethane"), 0.2, 270, 40e5).curves[0].y).any()
    says("08", f"{PropsSI('Tcrit', 'Ethane'):.0f} K and {PropsSI('Tcrit', 'CO2'):.0f} K")


def test_light_and_heavy_components():
    n, helium, oxygen = lesson("08"), *(PropsSI("A", "T", ROOM, "P", ATM, gas) for gas in ("Helium", "Oxygen"))
    assert round(0.21 * snb.gas("oxygen").M / snb.mixture(n.divers_gas).M, 1) == 0.7
    assert round(n.by_mass / n.by_heat) == 6
    gains = [speed(T, 1) - speed(T) for T in (273.15, ROOM, 313.15)]
    says(
        "08",
        f"at about {round(helium, -2):.0f} m/s, and in oxygen at about {round(oxygen, -1):.0f} m/s",
        f"water ({1e3 * PropsSI('M', 'Water'):.0f} g/mol)",
        f"one of air ({1e3 * PropsSI('M', 'Air'):.0f} g/mol)",
        "by {:.1f} m/s at 0 °C, {:.1f} m/s at 20 °C and {:.1f} m/s at 40 °C".format(*gains),
        "At 1 bar the ideal rule is within about 1 %",  # check_blends
    )


def test_the_absorption_of_air():
    def in_air(humidity, f):
        return snb.dispersion(snb.humid_air(ROOM, ATM, humidity), ROOM, ATM, f)

    def loss(humidity, f):
        return 8686 * in_air(humidity, f).total_absorption

    def frequencies(humidity):
        """Oxygen's is the package's, and nitrogen's is the standard's formula at 20 °C and 1 atm."""
        water = snb.humid_air(ROOM, ATM, humidity).water
        return ATM / (2 * np.pi * in_air(humidity, 0).p_tau), 9 + 280 * 100 * water

    dry, humid = frequencies(0), frequencies(0.5)
    assert loss(0.1, 4e3) > max(loss(0.05, 4e3), loss(0.15, 4e3), 3 * loss(0.5, 4e3))
    assert loss(0.5, 1e3) == pytest.approx(4.66, rel=0.02) and 5 * loss(0.5, 1e4) > 500
    z = np.array([2239.1, 3352.0]) / ROOM  # the standard's vibrational temperatures
    vibrations = [0.209, 0.781] @ (z**2 * np.exp(z) / np.expm1(z) ** 2)
    says(
        "08",
        f"only {100 * vibrations / 2.5:.1f} % of",
        rf"at 20 °C and 1 atm, $f_\text{{O}}$ is {dry[0]:.0f} Hz and $f_\text{{N}}$ is {dry[1]:.0f} Hz",
        f"at 50 % humidity the two frequencies are {humid[0] / 1e3:.0f} kHz and {round(humid[1], -1):.0f} Hz",
        f"1 Np is {20 / np.log(10):.3f} dB",
        "a tone of 4 kHz",
        "falls through 4 kHz. The attenuation is largest near 10 % humidity",
        "three times its value at 50 %",
        f"At 50 %, 5 km of air attenuate a tone of 100 Hz by {5 * loss(0.5, 100):.1f} dB",
        f"one of 1 kHz by {5 * loss(0.5, 1e3):.0f} dB, and remove 10 kHz",
        "over 10 km, a tone of 1 kHz",
        f"arrives only about {-1e7 * np.diff(1 / in_air(0.5, [20, 1e3]).w)[0]:.0f} ms",
        "before one of 20 Hz",
        f"arrives {1e3 / speed():.0f} s later",
    )
