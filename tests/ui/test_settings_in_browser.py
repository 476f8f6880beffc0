"""The workbench in JupyterLab: typed states, settings that outlive a run, and a kernel that is gone."""

import json

import pytest
from CoolProp.CoolProp import PropsSI
from playwright.sync_api import expect

from tests.support.browser_driver import PATIENCE, Tab, serve, slider
from tests.support.lessons import NOTEBOOKS, cells_of

pytestmark = pytest.mark.xdist_group("browser")
expect.set_options(timeout=PATIENCE)

NAME = NOTEBOOKS["10"].name
STATES = [  # gas, °C, bar
    ("Helium", 26.85, 100),
    ("Hydrogen", 15, 700),
    ("CarbonDioxide", 32, 75.4),
    ("Methane", 10, 70),
    ("Water", 540, 165),
    ("Water", 20, 1.01325),
    ("Air", -56.5, 0.2263),
    ("R134a", 5, 3),
    ("Nitrogen", -196, 2),
    ("Ammonia", 450, 200),
]


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("workbench")
    with serve("--dir", str(folder)) as address:
        tab = Tab(browser)
        tab.open_notebook(address, NAME)
        yield tab, folder
        tab.close()


@pytest.fixture
def tab(lab):
    """The title and the workbench, in cells with new ids."""
    tab, _ = lab
    tab.replace_cells([{key: cell[key] for key in cell if key != "id"} for cell in cells_of("10")[:2]])
    tab.run_all(1)
    yield tab
    assert tab.errors == []


def type_into(tab, label, text):
    box = slider(tab.explorers.first, label).locator("input")
    box.fill(str(text))
    box.press("Enter")


def choose(tab, label, option):
    tab.explorers.first.get_by_label(label, exact=True).select_option(option)


def shows(tab, gas, T, p):
    expect(tab.explorers.first).to_contain_text(f"{PropsSI('A', 'T', T, 'P', p, gas):#.5g} m/s")


def run_again(tab):
    tab.explorers.first.evaluate("box => box.classList.add('old')")
    tab.command("notebook:run-all-cells")
    expect(tab.page.locator(".soundnb.old")).to_have_count(0)


def test_ten_states_that_engineers_ask_about_on_the_first_screen(tab):
    tab.page.locator(".jp-WindowedPanel-outer").evaluate("notebook => notebook.scrollTo(0, 0)")
    for part in ("select", ".xtitle", ".soundnb-reading"):  # the readings stand below the table
        expect(tab.explorers.first.locator(part).last).to_be_in_viewport(ratio=1)
    choose(tab, "T in", "°C")
    choose(tab, "p in", "bar")
    expect(tab.explorers.first).to_contain_text("Pressure p (bar)")
    for gas, t, p in STATES:
        choose(tab, "Gas", gas)
        expect(tab.explorers.first.locator(".soundnb-title")).to_contain_text(gas)
        type_into(tab, "Temperature", str(t).replace(".", ","))
        type_into(tab, "Pressure", p)
        shows(tab, gas, t + 273.15, p * 1e5)
        expect(tab.explorers.first.locator(".soundnb-title")).to_have_text(f"{gas} at {t + 273.15:.5g} K")


def test_the_left_key_returns_to_the_start_after_a_typed_value(tab):
    for typed in (321, 321.3):
        type_into(tab, "Temperature", typed)
        shows(tab, "CO2", typed, 5e6)
        slider(tab.explorers.first, "Temperature").locator(".noUi-handle").press("ArrowLeft")
        shows(tab, "CO2", 320, 5e6)


def test_a_value_beyond_the_data_and_a_change_of_gas_survive_the_browsers_rounding(tab):
    choose(tab, "T in", "°C")  # 46.85 °C lies between two steps
    expect(tab.explorers.first).to_contain_text("Temperature T (°C)")
    type_into(tab, "Pressure", 0.1)
    shows(tab, "CO2", 320, 1e5)
    type_into(tab, "Temperature", -200)
    shows(tab, "CO2", 216.592001, 1e5)
    expect(tab.explorers.first.locator(".soundnb-note").first).to_contain_text("-56.558 °C")
    for gas, T in (("Helium", 216.592), ("Water", 273.16), ("Argon", 273.16)):
        choose(tab, "Gas", gas)
        shows(tab, gas, T, 1e5)
    tab.execute("pass")  # by now every echo has arrived
    expect(slider(tab.explorers.first, "Temperature").locator("input")).to_have_value("0.01")


def test_settings_outlive_run_all_and_a_restart_but_not_an_edit(tab, lab):
    choose(tab, "Gas", "Helium")
    type_into(tab, "Temperature", 509)
    type_into(tab, "Pressure", 30)
    shows(tab, "Helium", 509, 30e6)
    run_again(tab)
    shows(tab, "Helium", 509, 30e6)

    tab.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    expect(tab.explorers.first.get_by_text("lost their kernel")).to_be_visible()
    box = slider(tab.explorers.first, "Temperature").locator("input")
    box.focus()
    expect(box).not_to_be_focused()
    run_again(tab)
    shows(tab, "Helium", 509, 30e6)
    expect(tab.explorers.first.get_by_text("lost their kernel")).to_be_hidden()
    tab.command("docmanager:save")
    record = json.loads((lab[1] / NAME).read_bytes())["cells"][1]["metadata"]["soundnb"]["explorer-1"]
    assert (record["version"], record["chosen"]) == (1, {"gas": "Helium", "T": 509, "p": 30e6})

    tab.explorers.first.get_by_text("First settings").click()
    shows(tab, "CO2", 320, 5e6)
    type_into(tab, "Temperature", 400)
    shows(tab, "CO2", 400, 5e6)
    tab.page.evaluate("jupyterapp.shell.currentWidget.model.cells.get(1).sharedModel.updateSource(0, 0, '#')")
    run_again(tab)
    shows(tab, "CO2", 320, 5e6)


def test_an_edit_to_a_cell_above_wins_over_a_kept_setting(tab):
    chart = "ui.explore(lambda gas, T, p: ui.isotherm(gas, T, p, []), gas=chosen, T=300, p=1e6)"
    tab.replace_cells(["chosen = 'argon'", chart])
    tab.run_all(1)
    choose(tab, "Gas", "Neon")
    type_into(tab, "Temperature", 310)
    shows(tab, "Neon", 310, 1e6)
    tab.page.evaluate(
        "jupyterapp.shell.currentWidget.model.cells.get(0).sharedModel.setSource(`chosen = 'xenon'`)"
    )
    run_again(tab)
    shows(tab, "Xenon", 310, 1e6)


def test_a_kernel_that_is_shut_down_is_noticed(tab):
    tab.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    expect(tab.explorers.first.get_by_text("lost their kernel")).to_be_visible()
    tab.page.evaluate("async () => { await jupyterapp.shell.currentWidget.sessionContext.startKernel(); }")
    tab.wait_for_notebook(NAME)


@pytest.mark.parametrize(
    ("early", "late", "T"),
    [("450", "", 450), ("4", "50", 450), ("", "450", 450), ("250", "", 273.16)],
    ids=["typed", "half typed", "selected", "typed as it was"],
)
def test_a_late_answer_of_the_kernel_does_not_overwrite_what_is_being_typed(tab, early, late, T):
    type_into(tab, "Temperature", 250)
    shows(tab, "CO2", 250, 5e6)
    box = slider(tab.explorers.first, "Temperature").locator("input")
    with tab.busy_kernel():
        choose(tab, "Gas", "Water")  # which raises the temperature to its triple point
        box.select_text()
        tab.page.keyboard.type(early)
    shows(tab, "Water", 273.16, 5e6)
    tab.page.keyboard.type(late)
    expect(box).to_have_value(early + late)
    box.press("Enter")
    shows(tab, "Water", T, 5e6)
    expect(box).to_have_value(str(T))
