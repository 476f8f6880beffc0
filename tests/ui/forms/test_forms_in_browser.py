"""The forms in JupyterLab and Chromium, whose microphone plays a simulated tube."""

import html
import re
import shutil
from itertools import chain
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from playwright.sync_api import expect
from scipy.io import wavfile

from tests.support.browser_driver import PATIENCE, POLLING, Tab, serve

pytestmark = pytest.mark.xdist_group("forms in a browser")
expect.set_options(timeout=PATIENCE)

IMPORTS = "import soundnb as snb\nfrom soundnb import ui"
# These two make their forms as the first editions of lessons 06 and 09 do.
FILE_FORM = 'example = snb.example_data("ethane", noise=2e-5)\nfile = ui.DataFile(example, gas="ethane")\nfile'
LAB_FORM = """form = ui.LabForm(
    readings="simulated f (Hz)\\n326.0\\n652.8\\n979.9", length="50.0 ± 0.1 cm", diameter="40 ± 1 mm",
    T="20.0 ± 0.5 °C", humidity="0",
)
form"""
CHART = """def speeds(file):
    return ui.Chart("p", "w", [ui.Curve("data", file.data.p_Pa, file.data.w_m_s, points=True)])
ui.explore(speeds, file=file)"""
RESULTS = "print('Results:', file.gas.name, file.data.w_m_s.tolist()[:3], form.result)"
PHONE = Path(__file__).with_name("phone.m4a")  # simulated: an open tube of 60 cm by 30 mm, with w = 345.8 m/s
SPEED, LENGTH = 267.0, 0.7  # of the closed tube that the microphone hears
WATCH_MICROPHONE = """
window.streams = [];
Object.defineProperty(document, 'featurePolicy', {value: {allowsFeature: () => !window.framed}});
navigator.audioSession = {type: 'auto'};  // as Safari has it
const ask = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
navigator.mediaDevices.getUserMedia = async (wishes) => {
    if (window.refuse) throw new DOMException("Permission denied", "NotAllowedError");
    streams.push(await ask(wishes));
    return streams.at(-1);
};
"""


@pytest.fixture(scope="module")
def browser_flags(tmp_path_factory):
    """A microphone that hears noise through a tube."""
    rate, tube = 48000, tmp_path_factory.mktemp("microphone") / "tube.wav"
    f = np.fft.rfftfreq(20 * rate, 1 / rate)
    round_trip = 0.93 * np.exp(4j * np.pi * f * LENGTH / SPEED)
    noise = np.fft.rfft(np.random.default_rng(0).normal(size=20 * rate))
    sound = np.fft.irfft(noise / (1 - round_trip) * (f > 100) * (f < 1620))
    wavfile.write(tube, rate, (15000 * sound / np.abs(sound).max()).astype("i2"))
    fakes = ["--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream"]
    return [*fakes, f"--use-file-for-fake-audio-capture={tube}"]


def write_notebook(path, *sources):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = list(map(nbformat.v4.new_code_cell, sources))
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), path)


def saved_text(path):
    """What a reader of the saved notebook sees, cell by cell."""
    cells = nbformat.read(path, 4).cells
    texts = ("".join(o.get("text") or o.get("data", {}).get("text/html", "") for o in c.outputs) for c in cells)
    return [html.unescape(re.sub(r"<[^>]*>", " ", text)) for text in texts]


def form_with(tab, text):
    return tab.page.locator(".soundnb:visible", has_text=text)


def fill_in(form, **fields):
    for label, text in fields.items():
        field = form.get_by_label(label.replace("_", " "), exact=True)
        field.fill(text)
        field.press("Enter")


def upload(form, path):
    with form.page.expect_file_chooser() as chooser:
        form.get_by_role("button", name="Upload a file").click()
    chooser.value.set_files(path)


def speed_in(form, source, and_text="γ⁰ = "):
    expect(form).to_contain_text(re.compile(f"Readings from {source}.*w = .*{and_text}", re.S))
    return re.search(r"w = ([\d.]+) ± ([\d.]+) m/s", form.inner_text())


def test_both_forms_give_the_same_result_after_a_restart_of_the_server(browser, tmp_path):
    course, table = tmp_path / "course", tmp_path / "run 7.csv"
    course.mkdir()
    write_notebook(course / "mine.ipynb", IMPORTS, FILE_FORM, CHART, LAB_FORM, RESULTS)
    table.write_text("T (K),p,w (m/s)\n300,1,353.16\n300,2,353.32\n300,3,353.48\n")
    t = np.arange(13 * 48000) / 48000  # 2.5 MB, which travels in two pieces
    tones = np.sin(2 * np.pi * np.outer(t, 346.99 / 1.4 * np.arange(1, 7))).sum(axis=1) / 10
    wavfile.write(tmp_path / "tube.wav", 48000, np.random.default_rng(0).normal(tones, 0.01).astype("f4"))

    with serve("--dir", str(course)) as address:
        tab = Tab(browser)
        tab.open_notebook(address, "mine.ipynb")
        tab.run_all(1)
        file, lab = form_with(tab, "up to 20 MB"), form_with(tab, "up to 120 MB")
        expect(lab).to_contain_text("w = ")
        assert [path.name for path in course.iterdir() if path.is_dir() and path.name[0] != "."] == []
        upload(file, table)
        file.get_by_placeholder("p=bar; T=°C").fill("p=bar")
        file.get_by_label("Gas").select_option("Nitrogen")
        file.get_by_placeholder("p=bar; T=°C").press("Enter")
        expect(file).to_contain_text("3 points from run 7.csv")
        upload(lab, tmp_path / "tube.wav")
        expect(lab).to_contain_text("Readings from tube.wav")
        lab.get_by_label("Ends").select_option("closed-closed")
        fill_in(lab, Length="70.0 ± 0.1 cm", **{"Humidity (%)": "40"}, Temperature="25.0 ± 0.5 °C")
        before = speed_in(lab, "tube.wav", "298.15 K")
        assert float(before[1]) == pytest.approx(346.99, rel=0.01)
        tab.page.close()  # without saving the notebook

    table.unlink()
    with serve("--dir", str(course)) as address:
        tab = Tab(browser)
        tab.open_notebook(address, "mine.ipynb")
        tab.run_all(1)
        expect(form_with(tab, "up to 120 MB").get_by_role("button", name="Upload a file")).to_be_visible()
        tab.command("docmanager:save")
        tab.close()
    expected = f"Results: Nitrogen [353.16, 353.32, 353.48] {before[0]}"
    _, file_text, chart_text, lab_text, results = saved_text(course / "mine.ipynb")
    assert results.strip() == expected
    assert all(part in file_text for part in ["run 7.csv", "Nitrogen", "p=bar", "353.48"])
    assert "run 7.csv. Gas: Nitrogen." in chart_text
    assert all(part in lab_text for part in [before[0], "tube.wav", "70.0 ± 0.1 cm", "humid air", "247.8 Hz"])
    assert tab.errors == []

    # A marker runs it under another name, with no JupyterLab and with the outputs cleared.
    notebook, handed_in = nbformat.read(course / "mine.ipynb", 4), tmp_path / "handed in"
    for cell in notebook.cells:
        cell.outputs = []
    shutil.copytree(course / "form_data", handed_in / "form_data")
    for record in handed_in.glob("form_data/*.json"):
        record.unlink()
    nbformat.write(notebook, handed_in / "student 12.ipynb")
    NotebookClient(notebook, resources={"metadata": {"path": handed_in}}).execute()
    assert notebook.cells[-1].outputs[0].text.strip() == expected


@pytest.fixture(scope="module")
def session(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms")
    write_notebook(folder / "forms.ipynb", "")
    with serve("--dir", str(folder)) as address:
        tab = Tab(browser)
        tab.page.add_init_script(WATCH_MICROPHONE)
        tab.open_notebook(address, "forms.ipynb")
        tab.command("application:toggle-left-area")
        yield tab, folder
        tab.close()


@pytest.fixture
def run(session):
    tab, _ = session

    def run(*cells):
        tab.page.set_viewport_size({"width": 1280, "height": 1400})
        tab.replace_cells([IMPORTS, *cells])
        tab.run_all(0)
        return form_with(tab, "Upload a file")

    yield run
    assert tab.errors == []


def test_a_tube_is_recorded_through_the_microphone(run, session):
    form = run(f"ui.LabForm(ends='closed-closed', length='{LENGTH} m')")
    page, record = form.page, form.get_by_role("button", name="Record")
    page.evaluate("window.framed = true")
    record.click()
    expect(form.locator(".soundnb-error")).to_contain_text("VS Code")
    page.evaluate("window.framed = false, window.refuse = true")
    record.click()
    expect(form.locator(".soundnb-error")).to_contain_text("The microphone was not allowed")
    assert page.evaluate("window.refuse = false, streams.length") == 0

    form.get_by_role("button", name="Play noise").click()
    expect(form.get_by_role("button", name="End the noise")).to_be_visible()
    assert page.evaluate("navigator.audioSession.type") == "playback"
    record.click()
    expect(form).to_contain_text(re.compile(r"Recording: ([6-9]|\d\d) s.*Level: -\d+ dB"))
    assert page.evaluate("navigator.audioSession.type") == "play-and-record"
    settings = page.evaluate("streams[0].getTracks()[0].getSettings()")
    assert not (settings["echoCancellation"] or settings["noiseSuppression"] or settings["autoGainControl"])
    form.get_by_role("button", name="Stop").click()
    assert float(speed_in(form, "recording_", "")[1]) == pytest.approx(SPEED, rel=2e-3)
    assert page.evaluate("streams[0].getTracks()[0].readyState") == "ended"
    expect(form.get_by_role("button", name="Play noise")).to_be_visible()
    assert len(list(session[1].glob("form_data/files/*recording_*.wav"))) == 1


def test_a_phones_recording_is_decoded_and_its_peaks_are_chosen(run, session):
    tab, folder = session
    form = run("ui.LabForm(diameter='30 ± 1 mm', T='23 °C', humidity='45 ± 5')")
    upload(form, PHONE)
    expect(form.locator(".scatterlayer .point").first).to_be_visible()  # as yet without a mode number
    fill_in(form, Length="60.0 ± 0.1 cm")
    speed = speed_in(form, "phone.m4a")
    assert float(speed[1]) == pytest.approx(345.8, abs=2 * float(speed[2])) and float(speed[2]) < 1.5
    assert next(folder.glob("form_data/files/*phone*")).read_bytes().startswith(b"RIFF")

    def peak(mode):
        return form.get_by_label(re.compile(f"^{near[mode]} Hz"))

    near = {n: form.locator("label", has_text=re.compile(f"mode {n}$")).inner_text().split()[0] for n in (2, 3)}
    marker = form.locator(".scatterlayer .trace").last.locator(".point").nth(1)
    expect(form.locator(".scatterlayer .trace").last.locator(".textpoint").nth(1)).to_have_text("2")
    marker.click(force=True)
    expect(peak(2)).not_to_be_checked()
    peak(3).press("Space")
    expect(form).to_contain_text(f"{near[3]} Hz, left out")
    expect(peak(3)).to_be_focused()
    peak(3).press("Space")
    expect(form).to_contain_text(f"{near[3]} Hz, mode 3")

    old = form.element_handle()
    tab.run_all(0)
    old.wait_for_element_state("hidden")
    expect(peak(2)).not_to_be_checked()
    expect(peak(3)).to_be_checked()

    tab.page.set_viewport_size({"width": 390, "height": 800})
    form.get_by_text("Options for reading the data").click()
    tab.page.wait_for_function(
        """form => [...form.querySelectorAll("input, select, textarea, button, img, label, .main-svg")]
            .map(part => part.getBoundingClientRect().right)
            .every(right => right <= form.parentElement.getBoundingClientRect().right + 1)""",
        arg=form.element_handle(),
        polling=POLLING,
    )
    assert form.locator(".soundnb-peaks").evaluate("list => list.scrollHeight <= list.clientHeight")
    assert form.locator("img").evaluate("residuals => residuals.width / residuals.naturalWidth") > 0.6
    peak(2).click()
    expect(form).to_contain_text(f"{near[2]} Hz, mode 2")


def test_an_upload_of_any_size_gets_its_data_or_a_refusal(run, session, tmp_path):
    def table(rows, megabytes_a_row=0):
        remarks = ["# " + "x" * 998] * 1000 * megabytes_a_row
        lines = [[*remarks, f"25;{bar};300,5"] for bar in range(1, rows + 1)]
        text = "\n".join(["t/°C;p/bar;c (m/s)", *chain(*lines)])
        (tmp_path / "run.csv").write_text(text, encoding="cp1252", newline="")
        return tmp_path / "run.csv"

    form = run(FILE_FORM)
    upload(form, table(12, 1))  # 12 MB, which is more than one message can hold
    expect(form).to_contain_text("12 points from run.csv")
    upload(form, table(12, 2))
    expect(form).to_contain_text(re.compile("24,02.* bytes.*20 MB"))
    form.get_by_role("button", name="Dismiss").click()
    expect(form).not_to_contain_text("Not read")
    fill_in(form, or_path=str(table(6)))
    expect(form).to_contain_text("6 points from run.csv")
    table(4)
    form.get_by_label("or path").press("Enter")
    expect(form).to_contain_text("4 points from run.csv")

    tab, folder = session
    tab.page.evaluate("jupyterapp.shell.currentWidget.context.rename('renamed.ipynb')")
    form.get_by_role("button", name="Return to the example").click()
    expect(form).to_contain_text("Example data, computed and not measured. Gas: Ethane.")
    assert list(folder.glob("form_data/renamed.*.json"))
    form.get_by_label("Earlier contents").select_option(index=1)
    expect(form).to_contain_text("4 points from run.csv")


def test_a_field_keeps_what_is_typed_while_the_kernel_fills_the_form(run, session):
    form = run("ui.LabForm(readings='490 735 980', length='70 cm', ends='closed-closed')")
    fill_in(form, Length="35 cm")
    expect(form).to_contain_text("w = 171.5")
    length = form.get_by_label("Length", exact=True)
    with session[0].busy_kernel():
        form.get_by_role("button", name="Start again").click()
        length.fill("140 cm")
    expect(form).to_contain_text("w = 343")
    length.blur()
    expect(form).to_contain_text("w = 686")
