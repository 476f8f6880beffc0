"""Notebook 07: its plotted numbers and its wrong answers. test_notebooks.py reads CHECKS and WRONG."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from CoolProp.CoolProp import PropsSI
from plots import plotted, tables

import soundnb as snb
from soundnb.measurements.integration import USELESS
from tests.support.causes import warned
from tests.support.lessons import attempt, edited, lesson, says

pytestmark = pytest.mark.xdist_group("lesson 07")


def check_noisy_march(explorer):
    """Z is exact at p = 0 and at the start's last node. With no noise, more nodes leave less error."""
    in_Z, in_cp = plotted(explorer), plotted(explorer, "y2")
    assert list(in_Z) == list(in_cp) == ["275 K", "325 K", "375 K"]
    np.testing.assert_allclose([*(line.y[0] for line in in_Z.values()), in_Z["275 K"].y[-1]], 0, atol=1e-6)
    largest = max(abs(line.y).max() for line in in_cp.values())
    assert largest < (4 if explorer.values["noise"] else 0.7 * 0.4 ** min(explorer.values["count"] - 4, 5))


def check_direction(explorer):
    """The edge is as stated, the isentropes are isentropes, and the slope of the edge picks the better way."""
    k, region, errors = explorer.values["k"], plotted(explorer), plotted(explorer, "y2")
    edge, isentropes = region["boundary of the data"], region["isentropes (computed)"]
    np.testing.assert_allclose(edge.y[1:-1], 10 * (edge.x[1:-1] / 375) ** k)
    entropy = PropsSI("Smolar", "T", isentropes.x[:15], "P", 1e6 * isentropes.y[:15], "Methane")
    assert np.ptp(entropy) < 1e-5
    up, down = errors["up from 275 K"].y, errors["down from 375 K"].y
    assert (up[0], down[0]) == pytest.approx((1e-6, 1e-6))
    better, worse = (up, down) if k < 4.2 else (down, up)
    assert better.max() < 1e-4 and not np.max(worse) < better.max()


def check_near_critical(explorer):
    speeds, heats = plotted(explorer), plotted(explorer, "y2")
    for name, rtol in (("reference (computed)", 1e-6), ("the package", 0.01)):
        p = 1e6 * heats[name].x[1:]
        np.testing.assert_allclose(heats[name].y[1:], PropsSI("Cpmolar", "T", 320, "P", p, "CO2"), rtol=rtol)
    assert len(heats["(A) at our nodes"].x) == explorer.values["count"]
    data, ours = speeds["the data"], speeds["our polynomial"]
    fitted = np.polynomial.Polynomial.fit(data.x, data.y, explorer.values["count"] - 1)
    np.testing.assert_allclose(ours.y, fitted(ours.x), rtol=1e-4)


def check_properties(explorer):
    download = explorer.to_frame()
    state = "T", download["T (K)"].to_numpy(float), "P", 1e6 * download["Pressure (MPa)"].to_numpy(), "Methane"
    np.testing.assert_allclose(download["Density (kg/m³)"], PropsSI("D", *state), rtol=1e-4)
    np.testing.assert_allclose(download["cp (J/(mol·K))"], PropsSI("Cpmolar", *state), rtol=1e-3)


CHECKS = {
    "noisy_march": check_noisy_march,
    "direction": check_direction,
    "near_critical": check_near_critical,
    "properties": check_properties,
}
WRONG = {
    1: [("R * (Z", "(Z", "multiply by R"), ("Z - Z_p", "Z + Z_p", "sign of Z_p")],
    2: [("Z_T / T,", "Z_T,", "divide by T"), ("cp / R", "cp", "cp/R"), ("-Z_T - ", "-", "two terms")],
    3: [("T_start + i * dT", "T_start", "all three"), ("Z_T + dT * rate_of_Z_T", "Z_T", "all three")],
    4: [
        ("factor(350), factor(300)", "factor(300), factor(350)", "Exchange"),
        ("[-1, -1]", "[-1, -2]", "last node"),
    ],
}


def test_equations_a_and_b_follow_from_1_and_3():
    T, p, R, y, cp = sp.symbols("T p R y c_p", positive=True)
    Z = sp.Function("Z")(T, p)
    V, Z_T, Z_p = Z * R * T / p, T * Z.diff(T), p * Z.diff(p)
    (from_1,) = sp.solve(V**2 / (y * R * T) + V.diff(p) + T / cp * V.diff(T) ** 2, cp)
    assert sp.simplify(from_1 / R - (Z + Z_T) ** 2 / (Z - Z_p - Z**2 / y)) == 0
    from_2 = -T * V.diff(T, 2)
    assert sp.expand(T * Z_T.diff(T) + Z_T + p / R * from_2) == 0


def test_the_tables_and_charts_follow_an_edit():
    run = edited(
        "07",
        ('lesson_gas = snb.gas("methane")', 'lesson_gas = snb.gas("argon")'),
        ("T_cold, T_hot = 275, 375", "T_cold, T_hot = 300, 400"),
        ("p_top = 10e6", "p_top = 8e6"),
        ('snb.gas("CO2"), (320, 400), 12e6', 'snb.gas("ethane"), (330, 400), 8e6'),
    )
    speeds, noisy, direction, critical, own = run.explorers
    assert plotted(speeds)["400 K (computed)"].y[-1] == pytest.approx(PropsSI("A", "T", 400, "P", 8e6, "Argon"))
    initial, coverage = tables(run)
    assert initial.rows[-1][:2] == pytest.approx((8, PropsSI("Z", "T", 300, "P", 8e6, "Argon")), rel=1e-5)
    assert (
        abs(plotted(noisy)["400 K"].y).max() < 1e-3 and plotted(direction, "y2")["up from 300 K"].y.max() < 1e-4
    )
    true = PropsSI("Cpmolar", "T", 330, "P", 8e6, "Ethane")
    assert plotted(critical, "y2")["the package"].y[-1] == pytest.approx(true, rel=0.01)
    assert coverage.rows[0][0] == "330" and coverage.rows[0][1] < 1
    assert plotted(own)["400 K"].y[-1] == pytest.approx(PropsSI("D", "T", 400, "P", 8e6, "Argon"), rel=1e-4)


def test_the_figures_of_tasks_3_and_4():
    n, march = attempt("07", 4).names, attempt("07", 3).names.march
    true = PropsSI("Z", "T", 375, "P", np.maximum(n.p_nodes, 1e-3), "Methane")
    errors = [abs(march(n.lesson_rates, 275, 375, *n.initial_condition, s) - true).max() for s in (100, 1000)]
    Z, Z_T = n.reference_Z("methane", 325, n.p_nodes)
    exact, perturbed = (march(n.lesson_rates, 325, 300, Z + e * n.q_nodes**6, Z_T, 1000) for e in (0, 1e-6))
    by_euler = abs(perturbed - exact)[-1] / 1e-6
    assert by_euler == pytest.approx(n.factor_down, rel=0.03)
    assert n.q_nodes[n.p_nodes < 5e6].max() ** 6 < 0.02
    says(
        "07",
        "from 100 steps to 1000",
        "from {:.5f} to {:.6f}:".format(*errors),
        f"At 10 MPa, $Z$ has risen from {n.initial_condition[0][-1]:.2f} to {true[-1]:.2f}",
        f"no density above {n.T_cold} K",
        f"methane, up to {n.p_nodes[-1] / 1e6:.0f} MPa",
        f"at {n.p_nodes[-1] / 1e6:.0f} MPa, and almost none below 5 MPa",
        f"the error at {n.p_nodes[-1] / 1e6:.0f} MPa, the last node",
        "Integrate to 350 K",
        "from 325 K down to 300 K",
        "with 1000 steps",
        f"decreases to {n.factor_up:.1f} of its size",
        f"by a factor of {n.factor_down:.0f}, in only 25 K",
    )


@pytest.mark.parametrize("off", [0.9505, 1.0495])
def test_task_4_accepts_answers_within_5_per_cent_of_the_converged_factors(off):
    n = attempt("07", 4).names
    assert all(
        attempt("07", 4, f"factor_up, factor_down = {off * n.factor_up}, {off * n.factor_down}").verdicts
    )


def test_the_figures_of_task_5():
    data = snb.example_data("methane", noise=1e-5)
    true = snb.state("methane", data["T_K"], data["p_Pa"])
    found = snb.properties_from_sound("methane", data, start="pr")
    in_Z = (100 * abs(found["Z"] / true.Z - 1)).groupby(data["T_K"]).max()

    def heat_capacities(in_Z, in_Z_T):
        def start(T, p):
            Z, Z_T = lesson("07").reference_Z("methane", T, p)
            return Z + in_Z * p / 10e6, (Z_T + in_Z_T * p / 10e6) / T

        return snb.properties_from_sound("methane", data, start=start)["cp"]

    sound = heat_capacities(0, 0)
    from_Z, from_Z_T = (100 * max(abs(heat_capacities(*by) / sound - 1)) for by in ((1e-4, 0), (0, 1e-4)))
    assert max(found["u_Z"] / found["Z"]) < 3e-4
    says(
        "07",
        "to 0.1 % at every point",
        "for 0.1 % in",
        "For 0.1 % in",
        f"up to {in_Z[275]:.1f} % at 275 K and still by {in_Z[375]:.1f} % at 375 K",
        f"by up to {100 * max(abs(found['cp'] / true.cp - 1)):.1f} %. There",
        "stays below 0.03 %",
        f"by up to {from_Z:.2f} %, and that in $Z_T$ by up to {from_Z_T:.3f} %",
        f"of about {round(np.sqrt(2) * 1e-4 * 275 / (2 * 0.001 / 2), -1):.0f} K",
    )


def test_the_form_begins_with_the_noise_that_the_text_gives():
    table = lesson("07").example
    misses = table["w_m_s"] / PropsSI("A", "T", table["T_K"].values, "P", table["p_Pa"].values, "Methane") - 1
    says("07", f"speeds with a noise of {round(1e6 * misses.std(), -1):.0f} ppm")


def test_the_effect_of_noise():
    n = lesson("07")

    def worst(noise, count):
        return np.array([max(abs(c.y).max() for c in chart.curves) for chart in n.noisy_march(noise, count)])

    np.testing.assert_allclose(n.chebyshev_grid(3)[1], [[0, 0, 0], [-0.5, 0, 0.5], [1, -4, 3]], atol=1e-12)
    in_Z, in_cp = worst(5e-5, 7)
    assert in_Z < 0.01 and 10 * in_Z < in_cp < 0.2
    assert all(worst(5e-5, 7) < np.minimum(worst(5e-5, 4), worst(5e-5, 12)))
    assert all(worst(0, 12) < worst(0, 7)) and all(worst(0, 7) < worst(0, 4))
    says(
        "07",
        "nodes 0, ½ and 1, its rows are (0, 0, 0), (−½, 0, ½) and (1, −4, 3)",
        "The values (0, ¼, 1) of $q^2$ then become (0, ½, 2)",
        "With 7 nodes and a noise of 50 ppm, the speeds give $Z$ to better than 0.01 %",
        "to better than 0.2 %",
        "12 nodes are better than 7, and 7 are better than 4. With noise, 4 nodes",
        "With 12 nodes the polynomial",
    )


def test_which_direction_is_better():
    n, Ts = lesson("07"), np.linspace(275, 375, 21)
    with np.errstate(all="ignore"):
        (up_0, down_0), (up_4, down_4), (up_45, down_45), (up_7, down_7) = (
            [n.marching_errors(way, k).max() for way in (Ts, Ts[::-1])] for k in (0, 4, 4.5, 7)
        )
    assert up_0 < 1e-5 and not down_0 < 1 and up_4 < down_4 and down_45 < up_45 and not up_7 < 1
    dew_entropies = PropsSI("Smolar", "T", np.linspace(100, 190, 10), "Q", 1, "Methane")
    assert all(np.diff(dew_entropies) < 0)  # so the vapour pressure rises faster than an isentrope
    powers = np.diff(np.log(n.isentrope_p)) / np.diff(np.log(n.isentrope_T))
    says(
        "07",
        f"the exponent is roughly {np.median(powers):.0f}",
        f"up from {n.T_cold} K and down from {n.T_hot} K",
        "errors of ±1 ppm",
        "its error below 10 ppm",
        "At $k = 7$ the opposite",
        f"the downward integration has an error of about {round(1e6 * down_7, -1):.0f} ppm",
        "between $k = 4$ and $4.5$",
    )


def test_polynomials_fail_near_the_critical_point():
    n = lesson("07")
    at_nodes = {count: n.near_critical(count)[1].curves[1] for count in (5, 7, 9, 11, 12)}
    assert sum(at_nodes[7].y < 0) == 1 and all(at_nodes[11].y > 0)
    for found in at_nodes.values():
        assert max(abs(found.y / snb.state("CO2", 320, 1e6 * found.x).cp - 1)) > 0.2
    assert all(error < 1 and inside == "12 of 12" for _, error, _, inside in tables(n)[1].rows)
    T, p = n.critical_speeds["T_K"], n.critical_speeds["p_Pa"] / 1e6
    exact = snb.speed_of_sound("CO2", T, 1e6 * p)
    says(
        "07",
        f"Methane at {n.T_cold} K is far above its critical temperature of {n.lesson_gas.Tc:.0f} K",
        f"at {n.critical_gas.Tc:.0f} K and {n.critical_gas.pc / 1e6:.1f} MPa",
        f"from {T.min():g} to {T.max():g} K, at {p.min():g} to {p.max():g} MPa",
        "With 7 nodes, one heat capacity is negative",
        "every node within 20 %",
        f"a noise of only {1e6 * round(np.std(n.critical_speeds['w_m_s'] / exact - 1), 5):.0f} ppm",
        f"uncertain by more than {100 * USELESS:.0f} %",
        "With 11 nodes every value is positive",
        f"because {len(T)} speeds",
    )


def test_the_characteristics_are_the_isentropes():
    """The second derivatives in (B), with (A) put in, allow only one slope of ln p against ln T."""
    Z, Z_T, Z_p, y, Z_TT, Z_Tp, Z_pp, slope = sp.symbols("Z Z_T Z_p y Z_TT Z_Tp Z_pp slope")
    c = (Z + Z_T) ** 2 / (Z - Z_p - Z**2 / y)
    highest = Z_TT + c.diff(Z_T) * Z_Tp + c.diff(Z_p) * Z_pp
    directions = sp.solve(highest.subs({Z_TT: slope**2, Z_Tp: -slope, Z_pp: 1}), slope)
    assert [sp.simplify(each - c / (Z + Z_T)) for each in directions] == [0]


@pytest.mark.filterwarnings("ignore::soundnb.SoundWarning")
def test_why_every_row_of_the_table_of_co2_is_within_its_bar():
    n = lesson("07")
    true = snb.state("CO2", n.critical_speeds["T_K"], n.critical_speeds["p_Pa"])

    def errors_over_u(seed):
        w = true.w * np.random.default_rng(seed).normal(1, 1e-5, 60)
        found = snb.properties_from_sound("CO2", n.critical_speeds.assign(w_m_s=w))
        return (found["cp"] - true.cp) / found["u_cp"]

    repeats = np.array([errors_over_u(seed) for seed in range(4)])
    assert abs(repeats).max() < 2 and np.sqrt(np.mean(repeats**2)) == pytest.approx(0.5, abs=0.1)
    assert np.median(repeats.std(axis=0, ddof=1)) == pytest.approx(0.5, abs=0.1)


def test_a_users_table_may_drift_in_temperature_and_have_saturated_rows():
    saturated = pd.DataFrame({"T_K": [150.0, 160], "p_Pa": np.nan, "w_m_s": 283.0, "phase": "gas"})
    table = snb.example_data("methane")
    table["T_K"] += 0.3 * table["p_Pa"] / 10e6
    table["w_m_s"] = PropsSI("A", "T", table["T_K"].to_numpy(), "P", table["p_Pa"].to_numpy(), "Methane")
    file = SimpleNamespace(gas=snb.gas("methane"), data=pd.concat([saturated, table], ignore_index=True))
    with warned("saturated"):
        density, *_ = lesson("07").properties(file)
    assert [curve.x.size for curve in density.curves] == [20] * 5
    hottest = density.curves[-1]
    true = PropsSI("D", "T", hottest.columns["T (K)"].astype(float), "P", 1e6 * hottest.x, "Methane")
    np.testing.assert_allclose(hottest.y, true, rtol=1e-4)
