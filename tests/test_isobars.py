"""A state from p and s, or from p and h: against CoolProp, against closed forms, and back from `state`."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import soundnb as snb
from soundnb.notices import collected
from tests.support.causes import causes, refused, warned

SOLVERS = [("s", "Smolar", snb.state_at_entropy), ("h", "Hmolar", snb.state_at_enthalpy)]
either = pytest.mark.parametrize(("name", "key", "state_at"), SOLVERS, ids=["s", "h"])
BIOGAS = snb.mixture({"methane": 0.7, "CO2": 0.3})
OWN = snb.from_pressure(lambda T, V, R, a=0.55, b=6.5e-5: R * T / (V - b) - a / V**2)


def offset(gas, name, key, fluid=None):
    """From CoolProp's zero of s or h to ours."""
    T = 1.1 * snb.gas(gas).Tc
    return getattr(snb.state(gas, T, 1e5), name) - PropsSI(key, "T", T, "P", 1e5, fluid or gas)


@either
@pytest.mark.parametrize("gas", ["CO2", "Water", "Hydrogen", "MM", "R410A"])
def test_random_expansions_and_compressions_end_where_coolprops_do(gas, name, key, state_at):
    rng, fluid = np.random.default_rng(1), snb.gas(gas)
    T, p = fluid.Tc * rng.uniform(0.9, 1.25, 150), fluid.pc * rng.uniform(0.3, 3, 150)
    end, theirs = p * rng.uniform(0.3, 1.3, 150), PropsSI(key, "T", T, "P", p, gas)
    T_end, w, quality = (PropsSI(output, "P", end, key, theirs, gas) for output in ("T", "A", "Q"))
    is_wet, is_single = (quality >= 0) & (quality <= 1), np.isfinite(w)
    with collected() as notes:
        found = state_at(gas, end, getattr(snb.state(gas, T, p), name))
    assert is_wet.sum() > 5 and is_single.sum() > 100 and "two phases" in causes(notes)
    assert np.isnan([found.T[is_wet], found.w[is_wet]]).all() and (found.p == end).all()
    np.testing.assert_allclose([found.T[is_single], found.w[is_single]], [T_end[is_single], w[is_single]], 1e-6)


@either
@pytest.mark.parametrize("gas", ["CO2", "Water", "Ethane"])
def test_next_to_the_critical_point(gas, name, key, state_at):
    """CoolProp's own search loses digits here, so the states are made from T and ρ, which needs none."""
    rng = np.random.default_rng(2)
    T = PropsSI("Tcrit", gas) * (1 + rng.choice([-1, 1], 200) * 10 ** rng.uniform(-6, -2, 200))
    rho = PropsSI("rhomolar_critical", gas) * rng.uniform(0.7, 1.3, 200)
    p, value, w = (PropsSI(output, "T", T, "Dmolar", rho, gas) for output in ("P", key, "A"))
    with warned("two phases"):
        found = state_at(gas, p, value + offset(gas, name, key))
    is_single = np.isfinite(w)
    assert (np.isfinite(found.w) == is_single).all() and 100 < is_single.sum() < 190
    np.testing.assert_allclose([found.rho[is_single], found.w[is_single]], [rho[is_single], w[is_single]], 1e-5)


@either
def test_a_mixture_has_coolprops_phases(name, key, state_at):
    T, p = np.array([205, 215, 230, 240, 260, 230, 300.0]), np.array([9, 5, 4, 4, 4, 12, 10]) * 1e6
    fluid = "Methane[0.7]&CO2[0.3]"
    value, quality = (PropsSI(output, "T", T, "P", p, fluid) for output in (key, "Q"))
    is_wet = (quality > 0) & (quality < 1)
    with warned("two phases"):
        found = state_at(BIOGAS, p, value + offset(BIOGAS, name, key, fluid))
    assert 2 <= is_wet.sum() <= 4
    np.testing.assert_allclose(found.T, np.where(is_wet, np.nan, T), rtol=1e-6)


@either
@pytest.mark.parametrize(
    ("gas", "model"),
    [("ethane", model) for model in [*snb.MODELS, OWN]]
    + [(BIOGAS, model) for model in ["ideal", "pr", "virial-density", "reference"]]
    + [("air", "reference"), ("helium", "reference")],
)
def test_every_model_finds_its_own_states_again(gas, model, name, key, state_at):
    rng, gas = np.random.default_rng(3), snb.gas(gas)
    T, p = gas.Tc * 10 ** rng.uniform(-0.2, 0.6, 40), gas.pc * 10 ** rng.uniform(-3, 1, 40)
    with collected():
        start = snb.state(gas, T, p, model)
        found = state_at(gas, p, getattr(start, name), model)
    assert np.isfinite(start.w).sum() > 15 and (found.phase == start.phase).all()
    np.testing.assert_allclose(found.w, start.w, rtol=1e-7)


@either
@pytest.mark.parametrize("model", ["vdw", "pr", "sbwr", "reference"])
def test_the_two_phase_region_ends_at_the_saturated_states(model, name, key, state_at):
    ends = snb.saturated_state("ethane", 250, ["liquid", "gas"], model)
    liquid, gas = getattr(ends, name)
    quality = np.array([-1e-6, 0, 1e-6, 0.5, 1 - 1e-6, 1, 1 + 1e-6])
    with warned("two phases"):
        found = state_at("ethane", ends.p[0], liquid + quality * (gas - liquid), model)
    assert list(found.phase) == ["liquid", "liquid", "", "", "", "gas", "gas"]
    np.testing.assert_allclose(found.w[[1, 5]], ends.w, rtol=1e-7)


@pytest.mark.parametrize("model", ["pr", "reference"])
def test_the_critical_isobar_is_followed_through_the_critical_point(model):
    gas = snb.gas("argon")
    s = snb.state(gas, gas.Tc, gas.pc, model).s + np.array([-1, -1e-2, -1e-5, 0, 1e-5, 1e-2, 1])
    found = snb.state_at_entropy(gas, gas.pc, s, model)
    np.testing.assert_allclose(found.s, s, atol=1e-3)
    np.testing.assert_allclose(found.T[1:-1], gas.Tc, rtol=1e-6)


def test_an_ideal_gas_follows_poissons_law_and_keeps_its_temperature_in_a_valve():
    gamma, p = np.array([[1.1], [1.4], [5 / 3]]), np.array([1e5, 3e5, 1e7])
    start = snb.state("argon", 300, 1e6, "ideal", gamma=gamma)
    end = snb.state_at_entropy("argon", p, start.s, "ideal", gamma=gamma)
    np.testing.assert_allclose(end.T, 300 * (p / 1e6) ** (1 - 1 / gamma), rtol=1e-8)
    np.testing.assert_allclose(snb.state_at_enthalpy("argon", [0, 1e4], start.h, "ideal", gamma=gamma).T, 300)


def test_each_state_may_have_its_own_omega_and_a_missing_one_stays_missing():
    omega = [0.0, 0.3, np.nan]
    start = snb.state("CO2", 320, 9e6, "pr", omega=omega)
    np.testing.assert_allclose(
        snb.state_at_entropy("CO2", 9e6, start.s, "pr", omega=omega).T, [320, 320, np.nan]
    )


def test_a_users_heat_capacity_need_not_be_defined_at_every_temperature():
    gas = snb.Gas("mine", 0.03, 200, 4e6, 0, lambda T: np.where((T > 250) & (T < 450), 30.0, -1))
    assert pytest.approx([288.15, 398.15]) == snb.state_at_enthalpy(gas, 1e5, [-300, 3000], "ideal").T


@pytest.mark.parametrize(
    ("gas", "T", "p", "end", "model", "cause"),
    [
        ("water", 400, 1e5, 1e4, "virial-density", "two phases"),
        ("air", 140, 5e6, 2e5, "reference", "two phases"),
        (BIOGAS, 270, 10e6, 2e6, "pr", "two phases"),
        (BIOGAS, 290, 4e6, 2e5, "virial-pressure", "two phases"),
        ("CO2", 300, 6e6, 1e5, "reference", "solid"),
        ("argon", 300, 1e5, 0, "pr", "out of reach"),
    ],
)
def test_an_end_without_an_answer_gets_one_warning_with_its_cause(gas, T, p, end, model, cause):
    s = snb.state(gas, T, p, model).s
    with warned(cause) as caught:
        found = snb.state_at_entropy(gas, [p, end], s, model)
    assert len(caught) == 1 and found.p[1] == end
    np.testing.assert_allclose(found.T, [T, np.nan])


def test_an_entropy_by_mass_gives_no_number():
    with warned("out of reach"):
        assert np.isnan(snb.state_at_entropy("nitrogen", 1e5, 6800.0).w)
    with refused("impossible"):
        snb.state_at_enthalpy("nitrogen", 1e5, np.inf)


@either
def test_rounding_in_a_models_coefficients_is_not_taken_for_boiling(name, key, state_at):
    rounded = snb.virial_model("density", [lambda T: np.round(3.2e-5 - 0.0164 / T, 14)])  # to nine digits
    T = np.linspace(250, 400, 200)
    found = state_at("argon", 8e6, getattr(snb.state("argon", T, 8e6, rounded), name), rounded)
    np.testing.assert_allclose(found.T, T, rtol=1e-6)
