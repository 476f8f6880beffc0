"""Notebook 00: its plotted numbers, its wrong answers and the numbers in its solutions."""

import re

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from plots import check_sweep, plotted, tables
from scipy.constants import h, k

import soundnb as snb
from tests.support.lessons import LESSONS, NOTEBOOKS, attempt, edited, fraction, lesson, prose_of, says

pytestmark = pytest.mark.xdist_group("lesson 00")


def check_pulses(explorer):
    for name, w in [("Laplace", 340.83), ("Newton", 288.05)]:
        pulse, layers = plotted(explorer)[name], plotted(explorer, "y2")[name].x[::3]
        assert pulse.x[np.argmax(pulse.y)] == pytest.approx(w * explorer.values["t"], abs=0.02)
        assert layers[np.argmin(np.diff(layers))] == pytest.approx(w * explorer.values["t"], abs=0.2)
        assert np.all(np.diff(layers) > 0)


def check_ideal_gas(explorer):
    lines, gas = plotted(explorer), explorer.values["gas"]
    newton = np.sqrt(8.314462618 * lines["Newton"].x / PropsSI("M", gas.name))
    np.testing.assert_allclose(lines["Newton"].y, newton, rtol=1e-8)
    np.testing.assert_allclose(lines["Laplace"].y, newton * explorer.values["gamma"] ** 0.5)
    reference, ratio = (plotted(explorer, axis)["reference at p → 0 (computed)"] for axis in ("y", "y2"))
    np.testing.assert_allclose(reference.y, snb.speed_of_sound(gas, reference.x, 0), rtol=1e-5)
    np.testing.assert_allclose(ratio.y, (reference.y / newton) ** 2)


CHECKS = {
    "first_look": check_sweep,
    "pulses": check_pulses,
    "ideal_gas": check_ideal_gas,
    "real_gas": check_sweep,
}
WRONG = {
    1: [
        ("gamma * R", "R", "γ"),
        ("M * w", "w", "moles"),
        ("(gamma * R)", "(gamma * R) - 273.15", "°C"),
        ("w**2", "w", "square"),
        ("(gamma * R)", "gamma * R", "multiplies by R"),
    ],
    2: [
        ("+ vibrations", "+ vibrations / 2", "adds 1"),
        ("1 + 1 / (", "(", "One more step"),
        ("3 / 2 +", "5 / 2 +", "cp⁰"),
        ("1 + 1 /", "1 + R /", "already included"),
    ],
    3: [("421.12", "421.5", "Solve (4)"), ("10000)", "10000) / 500", "One more step")],
}


def test_a_live_chart_comes_within_the_first_200_words():
    assert repr(lesson("00").shown[1]) == "<explorer first_look>"
    assert len(prose_of("00").partition("Drag a slider")[0].split()) < 200


def test_the_table_of_lessons_agrees_with_each_lesson():
    rows = re.findall(r"^\| (?:\*\*|\[)(\d\d) .*?\|.*\|(.*)\| \S+ \|$", prose_of("00"), re.MULTILINE)
    assert [number for number, _ in rows] == LESSONS
    for number, needs in rows:
        (hours,) = re.findall(r"\*\*Time:\*\* about (\S+) hours", prose_of(number))
        (row,) = re.findall(rf"^(\| (?:\*\*|\[){number} .*\|) \S+ \|$", prose_of("00"), re.MULTILINE)
        says("00", f"{row} {hours} |")
        assert number == "00" or NOTEBOOKS[number].name in row
        for needed in re.findall(r"\d\d", needs):
            assert needed < number and NOTEBOOKS[needed].name in prose_of(number), number


def test_the_tables_and_charts_follow_an_edit():
    run = edited("00", ("18612 / 54.6", "300"), ('["CO2", "air", "helium"], 320', '["ethane"], 350'))
    of_1822, of_errors = tables(run)
    assert of_1822.rows[1][2] == pytest.approx(100 * (340.83 / 300 - 1), abs=0.01)
    dilute, real = PropsSI("A", "T", 350, "P", [1, 10e5], "Ethane")
    assert of_errors.rows[0][0] == "ethane"
    assert of_errors.rows[0][2] == pytest.approx(100 * (dilute / real - 1), abs=1e-3)
    assert (run.explorers[-1].values["gas"].name, run.explorers[-1].values["T"]) == ("Ethane", 350)


def test_the_curve_with_conduction_solves_the_three_balances():
    names = lesson("00")
    rho, T, M, cv = 101325 / (snb.R * 293.15), 293.15, names.room_air.M, 2.5 * snb.R
    kappa = rho * 3.5 * snb.R * 1.4 * snb.R * T / M / (2 * np.pi * names.f_heat)
    curve = plotted(names.explorers[2])["with heat conduction"]
    for f, w in zip(curve.x[::20], curve.y[::20], strict=True):
        # The determinant of mass, momentum and energy, as a polynomial in k²
        o, k2 = 2 * np.pi * f, np.polynomial.Polynomial([0, 1])
        roots = (
            (M * o**2 - snb.R * T * k2) * (1j * o * cv + kappa / rho * k2) - 1j * o * snb.R**2 * T * k2
        ).roots()
        assert np.isclose(o / np.sqrt(roots).real, w, rtol=1e-6).any()
    assert curve.y[[0, -1]] == pytest.approx([343.24, 290.09], abs=0.05)


def test_the_measurement_of_1822():
    n, (distance, time, celsius, u_w) = lesson("00"), (18612, 54.6, 15.9, 1)  # Arago's
    w, T, M = distance / time, celsius + 273.15, PropsSI("M", "Air")
    assert (n.w_1822, n.T_1822) == pytest.approx((w, T))
    newton, laplace = n.speeds_1822["Newton"], n.speeds_1822["Laplace"]
    humid = snb.speed_of_sound(snb.humid_air(T, 101325, 1), T, 101325, "ideal")
    area = 2 * 0.35  # Pa·m, under the pulse. By (1) and (3), the displacement is that over K = γp
    height = plotted(n.explorers[1])["Laplace"].y.max()
    found, faster = (attempt("00", 1).names.thermometer(d, time, M, 1.4) for d in (distance, (w + u_w) * time))
    says(
        "00",
        f"{distance:,} m apart. The sound arrived {time} s after",
        f"at about {celsius} °C, and the observers estimated their error at no more than {u_w} m/s",
        f"Dry air has γ = {fraction(snb.gas('air').gamma0(T))},",
        f"Newton's value is {100 * (1 - newton / w):.1f} % too low",
        f"The agreement to {100 * (1 - laplace / w):.2f} %",
        f"uncertain by {100 * u_w / w:.1f} %, and sound is up to {100 * (humid / laplace - 1):.1f} % faster",
        "has travelled 8 m",
        f"then at {8 * newton / laplace:.1f} m",
        f"pulse of {height:.0f} Pa, the true displacement is {1e6 * area / (1.4 * 101325):.0f} µm",
        f"of 1822 gives {found:.1f} K, or {found - 273.15:.1f} °C",
        f"an error of {u_w} m/s causes an error of {faster - found:.1f} K",
    )

    u_distance, u_time, u_T = 4, 0.2, 1
    gamma, parts = (
        M * w**2 / (snb.R * T),
        100 * np.array([2 * u_distance / distance, 2 * u_time / time, u_T / T]),
    )
    total = np.linalg.norm(parts)
    u = gamma * total / 100
    assert u_w < w * np.hypot(*parts[:2]) / 200 < 1.3 * u_w
    says(
        "00",
        f"distance at {u_distance} m, and that of the time at {u_time} s",
        f"a little more than the {u_w} m/s",
        f"uncertain by {u_T} K",
        f"= {gamma:.3f}. The distance",
        "contribute {:.2f} % and {:.2f} %, and the temperature contributes {:.2f} %".format(*parts),
        f"combine to {total:.2f} %, so γ = {gamma:.3f} ± {u:.3f}",
        f"γ = 1 differs from this by {(gamma - 1) / u:.0f} times",
        f"the 4/3 of three axes by {(gamma - 4 / 3) / u:.0f} times",
        f"ideal gas by {-n.ideal_error('air', T, 101325):.2f} %",
        f"the comparison is {total / 2:.1f} %",
        f"In CO₂ at 10 bar and 320 K, the difference is {n.ideal_error('CO2', 320, 10e5):.1f} %",
    )


def test_the_vibrations():
    solved, thetas = attempt("00", 3).names, (960, 960, 1920, 3380)
    ideal_gamma, theta = attempt("00", 2).names.ideal_gamma, solved.theta_oxygen
    co2, bends = (ideal_gamma(300, 2, modes) for modes in (thetas, thetas[:2]))
    assert round(co2, 3) == round(snb.gas("CO2").gamma0(300), 3)
    assert round((1 / (bends - 1) - 2.5) / (1 / (co2 - 1) - 2.5), 1) == 0.9
    low, high = (ideal_gamma(500, 2, [x * theta]) for x in (1.03, 1.04))
    assert low < solved.gamma_oxygen * 1.001**2 < high
    frozen, excited = (fraction(ideal_gamma(T, 2, [3000])) for T in (100, 1e6))
    standard = 2239.1  # K: ISO 9613-1's value for oxygen
    assert 0.98 * standard < theta < standard
    says(
        "00",
        f"uses {standard:.0f} K",
        "are about {}, {} and {} K".format(*thetas[1:]),
        f"{frozen} and not {excited}?",
        "Try it at 300 K",
        f"For CO₂ at 300 K this gives {co2:.3f}",
        f"oxygen at 500 K, sound travels at {snb.speed_of_sound('oxygen', 500, 0):.2f} m/s",
        f"= {PropsSI('M', 'Oxygen'):.6f} kg/mol",
        f"is {solved.gamma_oxygen:.4f}, and θ is about {round(theta, -2):.0f} K",
        f"= {k * theta / h / 1e12:.0f} THz",
        "an error of 0.1 % in the speed",
        "0.1 % higher raises θ by 3 to 4 %",
    )


def test_heat_conduction_matters_only_at_the_mean_free_path():
    n = lesson("00")
    viscosity = PropsSI("viscosity", "T", 293.15, "P", 101325, "Air")
    free_path = viscosity / 101325 * np.sqrt(np.pi * snb.R * 293.15 / (2 * n.room_air.M))
    distance = n.room_air.w / (2 * np.pi * n.f_heat)
    assert distance == pytest.approx(free_path, rel=0.1)
    says(
        "00",
        f"above about {n.f_heat / 1e9:.1f} GHz. That is over {n.f_heat / 20e3 // 1e4 * 1e4:,.0f} times",
        f"is about {round(1e9 * distance, -1):.0f} nm",
    )


def test_what_the_text_says_of_each_gas():
    air, argon, helium, co2, decane = map(snb.gas, ["air", "argon", "helium", "CO2", "n-Decane"])
    in_helium, in_air = (snb.speed_of_sound(gas, 293.15, 101325) for gas in (helium, air))
    assert round(air.M / helium.M) == 7 and np.all(np.diff(co2.gamma0(np.linspace(220, 1200))) < 0)
    np.testing.assert_allclose(argon.gamma0(np.linspace(200, 1200)), 5 / 3, rtol=1e-5)
    by_newton = np.sqrt(decane.gamma0(np.linspace(300, decane.T_max)).max()) - 1
    dilute, lowest, dense = snb.speed_of_sound(co2, 320, [1e5, 9e6, 20e6])
    assert lowest < dilute < dense
    assert snb.state(co2, 290, [5e6, 6e6]).phase.tolist() == ["gas", "liquid"]
    assert [np.sign(row[2]) for row in tables(lesson("00"))[1].rows] == [1, -1, -1]
    assert PropsSI("Z", "T", 320, "P", 10e5, "Air") < 1 and PropsSI("Bvirial", "T", 320, "P", 1, "Air") < 0
    says(
        "00",
        f"that of CO₂ is {co2.M / air.M:.1f} times",
        f"the frequency is {in_helium / in_air:.1f} times",
        f"a factor of {np.sqrt(air.M / helium.M):.1f}",
        f"its value for {lesson('00').explorers[3].values['T']:g} K",
        f"above 300 K Newton's formula is correct to {np.ceil(100 * by_newton):.0f} %",
        f"CO₂ at {lesson('00').real_gas_T} K is a little above its critical temperature of {co2.Tc:.0f} K",
        "lower the temperature to 290 K",
        "air at 320 K and 10 bar is slightly denser",
    )
