"""The nonlinearity B/A, and dispersion."""

import numpy as np
import pint
import pytest
from CoolProp import CoolProp

import soundnb as snb
from soundnb import R

ATM = 101325


@pytest.mark.parametrize("model", snb.MODELS[:-1])
def test_nonlinearity_of_an_ideal_gas(model):
    assert snb.state("nitrogen", 300, [0, 1e-3], model, gamma=1.3).nonlinearity == pytest.approx(0.3, abs=1e-7)


def test_nonlinearity_of_a_heavy_vapour():
    assert round(1 + snb.state("MDM", 560, 1.2e6).nonlinearity / 2, 3) == 0.361


@pytest.mark.parametrize(("T", "p"), [(300, 1e5), (300, 20e6), (160, 6e6), (100, 1e6)])
def test_nonlinearity_of_peng_robinson(T, p):
    theirs = CoolProp.AbstractState("PR", "Argon")
    constants = theirs.molar_mass(), theirs.T_critical(), theirs.p_critical(), theirs.acentric_factor()
    ours = snb.state(snb.Gas("argon", *constants, 2.5 * R), T, p, "pr")
    theirs.specify_phase(CoolProp.iphase_gas)
    theirs.update(CoolProp.DmolarT_INPUTS, ours.rho, T)
    assert ours.nonlinearity == pytest.approx(
        2 * (theirs.fundamental_derivative_of_gas_dynamics() - 1), rel=1e-6
    )


@pytest.mark.parametrize("model", ["virial-density", "virial-pressure"])
def test_nonlinearity_of_a_series(model):
    Gamma = CoolProp.PropsSI("fundamental_derivative_of_gas_dynamics", "T", 350, "P", 5e5, "Ethane")
    assert snb.state("ethane", 350, 5e5, model).nonlinearity == pytest.approx(2 * (Gamma - 1), abs=1e-4)


def test_carbon_dioxide_at_300_kelvin():
    frequency = np.geomspace(1, 1e9, 20_000)
    wave = snb.dispersion("CO2", 300, ATM, frequency)
    assert round(1e6 * wave.p_tau[0] / ATM, 2) == 6.14
    assert (round(wave.w[0], 2), round(wave.w[-1], 2)) == (269.38, 281.01)
    per_wavelength = wave.absorption * wave.w / frequency
    assert wave.absorption_per_wavelength == pytest.approx(per_wavelength)
    assert (round(per_wavelength.max(), 3), round(frequency[per_wavelength.argmax()], -2)) == (0.133, 34_500)


@pytest.mark.parametrize("model", snb.MODELS)
def test_a_slow_wave_is_in_equilibrium(model):
    wave = snb.dispersion("CO2", 300, 2e6, [0, 1e-3], model)
    assert wave.w == pytest.approx(snb.speed_of_sound("CO2", 300, 2e6, model), rel=1e-12)
    assert wave.absorption == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("model", snb.MODELS[:-3])
@pytest.mark.parametrize(("gas", "rigid"), [("CO2", 7 / 5), ("N2O", 7 / 5), ("ethane", 4 / 3)])
def test_a_fast_wave_finds_a_rigid_molecule(model, gas, rigid):
    wave = snb.dispersion(gas, 300, 2e6, 1e13, model, p_tau=1)
    assert wave.w == pytest.approx(snb.speed_of_sound(gas, 300, 2e6, model, gamma=rigid), rel=1e-10)


def test_only_frequency_over_pressure_matters_in_an_ideal_gas():
    frequency = np.geomspace(1e3, 1e6, 7)
    low, high = (snb.dispersion("CO2", 300, ATM * n, frequency * n, "ideal") for n in (1, 7))
    assert high.w == pytest.approx(low.w, rel=1e-12)
    assert high.absorption == pytest.approx(7 * low.absorption, rel=1e-12)


def test_a_vacuum_is_frozen():
    assert snb.dispersion("CO2", 300, 0, 1).w == pytest.approx(np.sqrt(1.4 * R * 300 / 0.0440098), rel=1e-6)


def test_an_atom_has_no_dispersion():
    wave = snb.dispersion("argon", 300, ATM, [1, 1e5, 1e9])
    assert wave.w == pytest.approx(CoolProp.PropsSI("A", "T", 300, "P", ATM, "Argon"))
    assert list(wave.absorption) == [0, 0, 0]


def test_radians_per_second_are_not_hertz():
    Q = pint.UnitRegistry().Quantity
    expected = snb.dispersion("CO2", 300, ATM, 30e3).w
    for frequency in (Q(30, "kHz"), Q(2 * np.pi * 30e3, "rad/s")):
        assert snb.dispersion("CO2", 300, ATM, frequency).w == pytest.approx(expected)


def test_what_dispersion_cannot_do():
    with pytest.raises(ValueError, match="For Methane, pass p_tau"):
        snb.dispersion("methane", 300, ATM, 1e5)
    with pytest.raises(ValueError, match="frequency = -1 Hz"):
        snb.dispersion("CO2", 300, ATM, -1)
    with pytest.raises(ValueError, match="shape="):
        snb.dispersion(snb.Gas("mine", 0.04, 300, 5e6, 0.1, 40), 300, ATM, 1e5, "pr", p_tau=1)
    with pytest.warns(snb.SoundWarning, match="liquid"):
        assert np.isnan(snb.dispersion("CO2", 273, 10e6, 1e5).w)
