"""What `soundnb site` writes and refuses, and the packages that it chooses. No browser is needed."""

import ast
import base64
import json
import os
import re
import shutil
import subprocess
import sys
from html import unescape
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace
from xml.etree.ElementTree import fromstring

import nbformat
import pytest
from jupyterlite_pyodide_kernel import constants
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from uv import find_uv_bin

from soundnb.charts import sketch
from soundnb.cli import main, site
from soundnb.cli.site import formulas, live, packages, pages
from tests.support.lessons import LESSONS, NOTEBOOKS, cells_of, source, tasks_of

ROOT = Path(__file__).parents[2]
SHIPPED = json.loads(packages.THEIR_LOCK.read_bytes())


@pytest.fixture
def build(monkeypatch):
    """The command without the live lessons, which take time."""
    monkeypatch.setattr(live, "write", lambda *arguments: None)
    return lambda *arguments: main(["site", *map(str, arguments)])


def page_of(folder, *cells):
    pages.write(folder, {"a.ipynb": nbformat.writes(new_notebook(cells=list(cells))).encode()})
    return (folder / "a.html").read_text(encoding="utf-8")


def test_formulas_become_mathml_in_text_and_in_html_but_not_in_code(tmp_path):
    text = "$a_1 < b_1$ and `$c$`\n\n<details><summary>$d$</summary></details>\n\n"
    text += "$$e = f \\tag{3a}$$"
    page = page_of(tmp_path, new_markdown_cell(text), new_code_cell("print('$g$')"))
    assert "<mo>&lt;</mo>" in page and "<mi>d</mi>" in page and "<span>(3a)</span>" in page
    assert page.count("<math") == 3 and "<code>$c$</code>" in page and "$g$" in page


@pytest.mark.parametrize("text", ["$\\nosuch$", "$$\\frac{1}{2}", "\\(\\alpha\\)", "<div>$a < b$</div>"])
def test_latex_that_stays_as_text_is_named(tmp_path, capsys, text):
    page_of(tmp_path, new_markdown_cell("It costs $5."), new_code_cell("'\\beta'"), new_markdown_cell(text))
    (report,) = capsys.readouterr().out.splitlines()
    assert "a.ipynb" in report and "beta" not in report


def signs_in(html):
    return "".join(unescape(re.sub("<[^>]*>", "", html)).split())


@pytest.mark.parametrize("line_end", [r"\\[1ex]", r"\\[-2.5pt]", r"\\*", r"\\*[\jot]"])
def test_an_option_for_spacing_is_not_printed(line_end):
    latex = rf"$$\begin{{aligned}}[t] a &= b {line_end} c &= d \\ [e] &= f \end{{aligned}}$$"
    assert signs_in(formulas.converted(latex, "")) == "a=bc=d[e]=f"


def test_every_formula_of_the_course_is_converted_and_keeps_its_signs_when_it_is_broken(tmp_path, capsys):
    pages.write(tmp_path, {path.name: path.read_bytes() for path in ROOT.glob("notebooks/*.ipynb")})
    assert capsys.readouterr().out == ""
    html = "".join(page.read_text(encoding="utf-8") for page in tmp_path.glob("*.html"))
    for formula in re.findall("<math.*?</math>", html):
        assert not re.search(r"\\|\d(ex|em|pt|mm)\]", signs_in(formula)), formula
    broken = re.findall('<span class="parts">(.*?)(<math display="block">.*?</math>)', html)
    assert broken
    for parts, whole in broken:
        assert signs_in(parts) == signs_in(whole)


def narrow_picture(folder, figure):
    output = new_output("display_data", {"text/html": sketch.img(sketch.svg(figure))})
    page = page_of(folder, new_code_cell("", outputs=[output]))
    return fromstring(base64.b64decode(re.search('srcset="[^,]*,(.*?)"', page)[1]))


def test_a_narrow_picture_keeps_each_point_at_its_value(tmp_path):
    xs = [0, 5, 20]
    figure = {"data": [{"x": xs, "y": [1, 3, 2], "mode": "markers"}], "layout": {"xaxis": {"range": [0, 20]}}}
    picture = narrow_picture(tmp_path, figure)
    assert float(picture.get("width")) <= 390 and picture.get("font-size") == "13"
    points = picture.find(".//{*}polyline").get("points").split()
    ticks = {text.text: text.get("x") for text in picture.findall(".//{*}text[@text-anchor='middle']")}
    start, end = float(ticks["0"]), float(ticks["20"])
    values = [20 * (float(point.split(",")[0]) - start) / (end - start) for point in points]
    assert values == pytest.approx(xs, abs=0.02) and end < 390


def test_the_labels_of_a_narrow_logarithmic_axis_do_not_touch(tmp_path):
    figure = {"data": [{"x": [1, 15], "y": [1, 2]}], "layout": {"xaxis": {"type": "log"}}}
    picture = narrow_picture(tmp_path, figure)
    places = [float(text.get("x")) for text in picture.findall(".//{*}text[@text-anchor='middle']")]
    assert len(places) >= 4 and min(after - before for before, after in pairwise(places)) > 20


def test_a_page_shows_each_kind_of_output(tmp_path):
    outputs = [
        new_output("stream", text="1 < 2"),
        new_output("display_data", {"image/png": "AAAA"}),
        new_output("display_data", {"image/svg+xml": "<svg/>"}),
        new_output("display_data", {"text/latex": "$x$", "text/plain": "x"}),
    ]
    page = page_of(tmp_path, new_code_cell("", outputs=outputs))
    for part in ("<pre>1 &lt; 2</pre>", "png;base64,AAAA", "svg+xml;base64,PHN2Zy8+", "<mi>x</mi>"):
        assert part in page


def test_the_options_choose_lessons_and_drop_solutions(build, tmp_path, capsys):
    build(tmp_path, "--lessons", "00", "02", "--no-solutions")
    assert "http.server" in capsys.readouterr().out
    assert sorted(path.name[:2] for path in tmp_path.glob("*.html")) == ["00", "02", "99", "in"]
    page = (tmp_path / f"{NOTEBOOKS['00'].stem}.html").read_text(encoding="utf-8")
    assert f'href="{NOTEBOOKS["02"].stem}.html' in page and NOTEBOOKS["01"].stem not in page
    assert "<summary>Solution" not in page


def test_a_new_build_replaces_only_what_release_630ba6a_listed_and_names_the_lessons(build, tmp_path, capsys):
    record = '{\n"version": 1,\n"files": [\n"00_start_here.html",\n"live/files/00_start_here.ipynb"\n]\n}'
    (tmp_path / ".soundnb-site.json").write_text(record)
    (tmp_path / "live/files").mkdir(parents=True)
    for name in [*json.loads(record)["files"], "CNAME"]:
        (tmp_path / name).write_text("earlier")
    build(tmp_path, "--lessons", "01")
    assert sorted(path.name[:2] for path in tmp_path.glob("*.html")) == ["01", "99", "in"]
    assert (tmp_path / "CNAME").read_text() == "earlier"
    assert re.search("Removed.*00_start_here", capsys.readouterr().out)


@pytest.mark.parametrize(
    ("platform", "python", "folder", "expected"),
    [
        ("win32", r"C:\Py\python.exe", r"C:\site", r"C:\Py\python.exe C:\site"),
        ("win32", r"C:\My Py\python.exe", r"R&D\site", r'"C:\My Py\python.exe" "R&D\site"'),
        ("linux", "/my py/python", "R&D/site", "'/my py/python' 'R&D/site'"),
    ],
)
def test_a_command_is_quoted_for_the_users_shell(monkeypatch, platform, python, folder, expected):
    monkeypatch.setattr(site, "sys", SimpleNamespace(platform=platform, executable=python))
    assert site._python(folder) == expected


@pytest.mark.parametrize("case", ["a folder", "a file", "a file in the site", "a damaged record"])
def test_nothing_of_the_users_is_overwritten(build, tmp_path, capsys, case):
    mine = tmp_path / f"{NOTEBOOKS['01'].stem}.html"
    if case in ("a file in the site", "a damaged record"):
        build(tmp_path, "--lessons", "00")
    if case == "a damaged record":
        (tmp_path / ".soundnb-site.json").write_text("{")
    mine.write_text("mine")
    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(SystemExit, match="1"):
        build(mine if case == "a file" else tmp_path, "--lessons", "01")
    assert str(tmp_path) in capsys.readouterr().err
    assert (sorted(tmp_path.rglob("*")), mine.read_text()) == (before, "mine")


@pytest.mark.parametrize(
    ("lock", "message"),
    [
        (None, "has no pyodide-lock.json"),
        (SHIPPED | {"info": {"abi_version": "2025_0"}}, "another version"),
        (SHIPPED, "lacks .*numpy"),  # as npm's package does, or Pyodide's "core" archive
    ],
)
def test_a_distribution_that_will_not_do_is_refused(tmp_path, lock, message):
    for name in packages.RUNTIME:
        (tmp_path / name).touch()
    if lock:
        (tmp_path / "pyodide-lock.json").write_text(json.dumps(lock))
    with pytest.raises((OSError, ValueError), match=message):
        packages.write(tmp_path / "python", tmp_path, tmp_path, "")


def test_our_copy_of_the_lock_file_is_that_of_jupyterlites_pyodide(distribution):
    assert packages.CDN.removesuffix("/") == constants.PYODIDE_CDN_URL
    theirs = json.loads((distribution / "pyodide-lock.json").read_bytes())
    assert theirs["info"] == SHIPPED["info"]
    for name in ("scipy", "pandas", "soundfile", "ipython"):  # the stand-in replaces only NumPy and ContourPy
        assert theirs["packages"][name] == SHIPPED["packages"][name]
    assert packages.PYODIDE_VERSION in (ROOT / ".github/workflows/site.yml").read_text()


def imports_in(code):
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_the_default_lock_file_resolves_every_import(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: None)  # no bytecode
    packages.write(tmp_path / "python", None, live.installed_extension(live.KERNEL) / "static/pypi", "")
    lock = json.loads((tmp_path / "python/pyodide-lock.json").read_bytes())["packages"]
    code = [
        path.read_bytes() for path in ROOT.glob("soundnb/**/*.py") if "cli" not in path.relative_to(ROOT).parts
    ]
    code += [source(cell) for number in NOTEBOOKS for cell in cells_of(number) if cell["cell_type"] == "code"]
    code += [task.solution for number in LESSONS for task in tasks_of(number).values()]
    imported = {name for text in code for name in imports_in(text)} - sys.stdlib_module_names
    package_of = {module: name for name, entry in lock.items() for module in entry["imports"]}
    imported -= {"av", "psutil"}  # soundnb does without these if they are missing
    assert imported - package_of.keys() == set()
    for name in packages.closure(lock, [package_of[module] for module in imported]):
        file = lock[name]["file_name"]
        assert file.startswith(packages.CDN) or (tmp_path / "python" / file).is_file()
        assert {dependency.replace("_", "-") for dependency in lock[name]["depends"]} <= lock.keys()
    assert lock["scipy"]["file_name"].startswith(packages.CDN) and lock["coolprop"]["version"] >= "8.1"
    assert "jupyterlab" not in lock


EVERY_LESSON = """
from tests.support.lessons import NOTEBOOKS, attempt, lesson, tasks_of
for number in NOTEBOOKS:
    for explorer in lesson(number).explorers:
        assert explorer.error is None, (number, explorer.error)
    for task in tasks_of(number):
        for verdict in attempt(number, task).verdicts:
            assert verdict, (number, task, verdict)
"""


def test_every_lesson_runs_natively_with_only_the_sites_packages_in_their_versions(tmp_path):
    python = shutil.which(f"python{packages.PYTHON}")
    assert python, f"Put python{packages.PYTHON} on the PATH"
    pins = [f"{name}=={entry['version']}" for name, entry in packages.requirements(SHIPPED["packages"]).items()]
    uv, environment = find_uv_bin(), tmp_path / "venv"
    subprocess.run([uv, "venv", "--quiet", "--python", python, environment], check=True)
    # The test's helpers need pytest, and IPython needs a little more outside a browser.
    pins += ["pytest", "iniconfig", "pluggy", "pexpect", "ptyprocess"]
    subprocess.run([uv, "pip", "install", "--quiet", "--no-deps", "--python", environment, *pins], check=True)
    path = {"PYTHONPATH": str(ROOT)}
    subprocess.run(
        [environment / "bin/python", "-c", EVERY_LESSON], cwd=tmp_path, env=os.environ | path, check=True
    )
