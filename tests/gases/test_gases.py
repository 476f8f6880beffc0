import json
import tomllib
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI, get_fluid_param_string, get_global_param_string
from packaging.requirements import Requirement

import soundnb as snb
from soundnb.gases import data
from soundnb.notices import collected
from tests.support.causes import refused, warned
from tools.gas_data import table as gas_table

FLUIDS = get_global_param_string("FluidsList").split(",")


def test_every_fluid_of_coolprop_is_found_by_name_and_cas_number():
    assert sorted(snb.gas_names()) == sorted(FLUIDS)
    for name in FLUIDS:
        for spelling in (name, name.upper(), name.lower(), get_fluid_param_string(name, "CAS")):
            assert snb.gas(spelling).name == name


@pytest.mark.parametrize("name", FLUIDS)
def test_constants_and_heat_capacity_are_coolprops(name):
    gas = snb.gas(name)
    constants = [PropsSI(key, name) for key in ("M", "Tcrit", "pcrit")]
    assert [gas.M, gas.Tc, gas.pc] == pytest.approx(constants, rel=1e-9)
    if name != "PropyleneGlycol":
        assert gas.omega == pytest.approx(PropsSI("acentric", name), rel=1e-9)
    T = np.geomspace(gas.T_min * 1.001, gas.T_max, 12)
    assert gas.cp0(T) == pytest.approx(PropsSI("Cp0molar", "T|gas", T, "Dmolar", 1e-9, name), rel=1e-4)


@pytest.mark.parametrize("name", FLUIDS)
def test_constants_agree_with_the_fluids_own_equation(name):
    gas, is_pure = snb.gas(name), get_fluid_param_string(name, "pure") == "true"
    rho_c = PropsSI("rhomolar_critical", name)
    p, slope = PropsSI(["P", "d(P)/d(Dmolar)|T"], "T|gas", gas.Tc, "Dmolar", rho_c, name)
    assert p == pytest.approx(gas.pc, rel=1e-5 if is_pure else 3e-3)
    assert abs(slope * rho_c / p) < (
        1e-5 if is_pure else 0.05
    )  # a blend's equation has no exact critical point
    bubble, dew = -1 - np.log10(PropsSI("P", "T", 0.7 * gas.Tc, "Q", [0, 1], name) / gas.pc)
    assert bubble - 0.01 < gas.omega < dew + 0.01


def test_propylene_glycols_acentric_factor():
    assert snb.gas("propylene glycol").omega == pytest.approx(0.72, abs=1e-3)


def test_melting_slope():
    argon, *without = (data.fluids()[name]["melting_slope"] for name in ("Argon", "Benzene", "Hydrogen"))
    assert argon == pytest.approx(2.5e-7, rel=0.03)  # Clapeyron: about 4 MPa a kelvin
    assert without == [None, None]


@pytest.mark.parametrize("major", [7, 8, 9])
def test_coolprop_is_mentioned_exactly_when_pip_would_not_install_it(major):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
    (allowed,) = [
        r.specifier for r in map(Requirement, project["project"]["dependencies"]) if r.name == "coolprop"
    ]
    for version in (f"{major}.{minor}.{patch}" for minor in range(25) for patch in (0, 1)):
        with collected(), nullcontext() if version in allowed else warned("CoolProp version"):
            data.check_coolprop(version)  # a warning that is not expected is an error


def test_every_identifier_and_synonym_finds_its_own_fluid():
    for name, synonyms in json.loads(gas_table.TABLE.with_name("names.json").read_bytes())["names"].items():
        info = json.loads(get_fluid_param_string(name, "JSON"))[0]["INFO"]
        for spelling in (info["INCHI_KEY"], info["INCHI_STRING"], *synonyms):
            assert snb.gas(spelling).name == name, spelling


def test_the_table_is_what_its_script_writes():
    table = json.loads(gas_table.TABLE.read_bytes())
    assert "CoolProp" in table["credit"]
    for row in table["gases"][::15]:
        rebuilt = json.loads(json.dumps(gas_table.row(row["name"])))
        assert rebuilt == {key: pytest.approx(v) if isinstance(v, float) else v for key, v in row.items()}


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("co2", "CarbonDioxide"),
        ("CO₂", "CarbonDioxide"),
        ("carbon dioxide", "CarbonDioxide"),
        ("R-744", "CarbonDioxide"),
        ("CO", "CarbonMonoxide"),
        ("c2h6", "Ethane"),
        ("Ar", "Argon"),
        ("air", "Air"),
        ("steam", "Water"),
        ("sulphur hexafluoride", "SulfurHexafluoride"),
        ("HFO-1234yf", "R1234yf"),
        ("C2H5OH", "Ethanol"),
        ("2H-perfluoropropane", "R227EA"),
        ("pentafluoroethane", "R125"),
        ("1,2-dimethylbenzene", "o-Xylene"),
        ("Benzene, 1,3-dimethyl-", "m-Xylene"),
        ("1,1,1,3,3-pentafluoropropane", "R245fa"),
        ("chlorodifluoromethane", "R22"),
        ("chloropentafluoroethane", "R115"),
        ("trans-1,1,1,4,4,4-hexafluorobut-2-ene", "R1336mzz(E)"),
        ("(Z)-but-2-ene", "cis-2-Butene"),
        ("methyl hexadecanoate", "MethylPalmitate"),
        ("laughing gas", "NitrousOxide"),
        ("iC4", "IsoButane"),
        ("i-C5", "Isopentane"),
    ],
)
def test_spellings(spelling, name):
    assert snb.gas(spelling).name == name


@pytest.mark.parametrize(
    ("spelling", "cause"),
    [
        ("nitrogn", "unknown gas"),
        ("C4H10", "ambiguous gas"),
        ("c2h6o", "ambiguous gas"),
        ("", "unknown gas"),
        *[
            (isomers, "unknown gas")
            for isomers in ("xylene", "dimethylbenzene", "tetrafluoroethane", "2-butene", "1,2-difluoroethene")
        ],
        *[
            (absent, "unknown gas")
            for absent in (
                "1,1,2,2-tetrafluoroethane",
                "R143",
                "tert-pentane",
                "polyethylene",
                "sulfur",
                "C6+",
                "C2=",
            )
        ],
        ("CO2&Methane", "mixture as a name"),
        ("R32[0.7]&R125[0.3]", "mixture as a name"),
        ("90 % argon + 10 % CO2", "mixture as a name"),
        (44, "unknown gas"),
    ],
)
def test_names_that_find_no_single_gas(spelling, cause):
    with refused(cause):
        snb.gas(spelling)


@pytest.mark.parametrize("carbons", range(1, 11))
def test_the_short_names_of_a_gas_analysis(carbons):
    gas = snb.gas(f"C{carbons}")
    assert gas.M / (0.014027 * carbons + 0.002016) == pytest.approx(1, rel=1e-4)
    assert gas == snb.gas(f"nC{carbons}") and (carbons < 4 or gas.name.startswith("n-"))


@pytest.mark.parametrize(
    ("spelling", "offered"),
    [
        ("nitrogn", "Nitrogen"),
        ("C4H10", "IsoButane, n-Butane"),
        ("C6+", "n-Hexane"),
        ("CO2&Methane", '"CO2": ...'),
    ],
)
def test_a_refusal_offers_the_names_that_may_be_meant(spelling, offered):
    with pytest.raises(ValueError, match=offered):
        snb.gas(spelling)


def test_a_gas_of_ones_own():
    ethane = snb.gas("ethane")
    for cp0 in (ethane.cp0(273), lambda T: ethane.cp0(T)):
        mine = snb.Gas("mine", ethane.M, ethane.Tc, ethane.pc, ethane.omega, cp0)
        assert snb.speed_of_sound(mine, 273, 1e6, "pr") == pytest.approx(276.461, abs=1e-3)
    for model in ("reference", "virial-density"):
        with refused("no reference"):
            snb.speed_of_sound(mine, 273, 1e6, model)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"M": 40}, "impossible"),
        ({"Tc": -1}, "impossible"),
        ({"pc": np.nan}, "not one number"),
        ({"cp0": 2.5}, "impossible"),
        ({"shape": "round"}, "unknown shape"),
    ],
)
def test_impossible_gases(change, cause):
    with refused(cause):
        snb.Gas(**{"name": "mine", "M": 0.04, "Tc": 150, "pc": 5e6, "omega": 0, "cp0": 21, **change})
