"""Cells that are run again and again in a real kernel, and what is left of their earlier runs."""

import pytest
from jupyter_client.manager import start_new_kernel

pytestmark = pytest.mark.xdist_group("lifetime")

START = """
import gc, sys, comm, ipywidgets as widgets, pandas as pd
from soundnb import ui
from soundnb.ui.explorer import Explorer
def line(slope, file=None):
    return ui.Chart("x", "y", [ui.Curve("line", [0, 1], [0, slope])])
def census():
    gc.collect()
    return sum(type(thing) is Explorer for thing in gc.get_objects()), len(comm.get_comm_manager().comms)
file = ui.DataFile(pd.DataFrame({"T_K": [300]}), "argon")
"""
LESSON = [
    "import soundnb",
    "shared = ui.Slider('Slope', 0, 9)",
    "ui.explore(line, slope=shared, file=file)",
    "named = ui.explore(line, slope=(0, 9))\nnamed",
    "display(ui.show(line(1)), ui.DataFile(file.data, 'argon'))",
    "ui.show(line(2))",
    "ui.show(line(2))",
]


@pytest.fixture(scope="module")
def client():
    manager, client = start_new_kernel()
    yield client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


@pytest.fixture
def run(client):
    def run(code, cell=None):
        """What the cell prints. JupyterLab sends each cell's id; other clients do not."""
        content = {"code": code, "silent": False, "store_history": True}
        request = client.session.msg("execute_request", content, metadata={"cellId": cell} if cell else {})
        client.shell_channel.send(request)
        text = ""
        while (message := client.get_iopub_msg(timeout=120))["content"] != {"execution_state": "idle"} or (
            message["parent_header"].get("msg_id") != request["msg_id"]
        ):
            assert message["msg_type"] != "error", message["content"]["evalue"]
            text += message["content"].get("text", "")
            run.outputs.append(message)
        return text.strip()

    run.outputs = []
    run("%reset -f\n__import__('ipywidgets').Widget.close_all()")
    run(START)
    return run


@pytest.mark.parametrize("with_ids", [True, False])
def test_repeated_run_all_does_not_fill_the_memory(run, with_ids):
    def run_all(times):
        for _ in range(times):
            for n, code in enumerate(LESSON):
                run(code, f"cell {n}" if with_ids else None)
        return eval(run("print([*census(), sys.getallocatedblocks()])"))

    *_, first_blocks = run_all(0)
    *early, early_blocks = run_all(2)
    *late, late_blocks = run_all(2)
    assert late == early
    assert late_blocks - early_blocks < 0.1 * (early_blocks - first_blocks)  # IPython's own history grows
    assert run("print(sum(e.comm is not None for e in gc.get_objects() if type(e) is Explorer) >= 5)") == "True"


def test_what_is_still_in_use_stays_open(run):
    run("kept = []")
    cell = """
kept.append(ui.show(line(1)))
display(widgets.VBox([ui.show(line(2))]), widgets.HBox([ui.explore(line, slope=(0, 9)).controls["slope"]]))
elsewhere = ui.show(line(3))
"""
    run(cell, "making")
    run("elsewhere", "showing")
    run("import weakref; first = weakref.ref(elsewhere)")
    run(cell, "making")
    assert run("print(kept[0].comm is not None, first().comm is not None)") == "True True"
    run("widgets.Widget.get_manager_state();")  # as a reload does: it fails on a box with a closed child
    run("elsewhere", "showing")
    assert run("print(first() is None or first().comm is None)") == "True"


def test_a_control_serves_again_after_its_explorer_was_closed(run):
    run("shared = ui.Slider('Slope', 0, 9)")
    run("ui.explore(line, slope=shared)", "cell")
    run("pass", "cell")
    assert run("print(shared.view.comm)") == "None"
    run("e = ui.explore(line, slope=shared)\nshared.widget.value = 2", "cell")
    assert run("print(e.curves.y[1], shared.view.comm is not None)") == "2.0 True"


def test_a_closed_explorer_is_freed_although_its_control_has_just_moved(run):
    """Its still then waits for an update. Were it kept for that, it would compute on throughout a drag."""
    run("import weakref; shared = ui.Slider('Slope', 0, 9)")
    run("held = weakref.ref(e := ui.explore(line, slope=shared)); display(e); del e", "cell")
    run("gc.disable()", "cell")  # as when no collection happens to come before the move
    assert run("shared.widget.value = 2; gc.enable(); gc.collect(); print(held())") == "None"


def test_a_still_is_up_to_date_when_a_cell_that_moves_a_slider_ends(run):
    run("e = ui.explore(line, slope=(0, 9, 1))\ne")
    run.outputs.clear()
    run("for slope in range(8):\n    e.controls['slope'].value = slope")
    updates = [
        message["content"]["data"] for message in run.outputs if message["msg_type"] == "update_display_data"
    ]
    assert len(updates) == 1 and "Slope: 7" in updates[0]["image/svg+xml"]
    assert "<style" not in updates[0]["text/html"]  # which would hold up the next redraw
