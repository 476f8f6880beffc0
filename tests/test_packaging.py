"""The package as users get it: from a wheel, from a git URL, through conda or Binder, and in a citation."""

import json
import os
import subprocess
import sys
import tarfile
import tomllib
import zipfile
from pathlib import Path

import pytest
import yaml
from packaging.specifiers import SpecifierSet
from packaging.version import Version

from soundnb import __version__
from soundnb.cli import originals

ROOT = Path(__file__).parents[1]
needs_network = pytest.mark.slow


def test_the_conda_environment_is_in_step():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    *conda, from_pip = yaml.safe_load((ROOT / "environment.yml").read_bytes())["dependencies"]
    python, *conda = [line.replace("pysoundfile", "soundfile") for line in conda]
    assert Version(python.removeprefix("python=")) in SpecifierSet(project["requires-python"])
    dependencies = [line.partition(";")[0] for line in project["dependencies"]]
    assert {*conda, *from_pip["pip"]} == {*dependencies, "pip", "--editable .[audio,test]"}


def test_the_citation_is_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["version"] == __version__


def run(*command, cwd, path=""):
    environment = os.environ | {"PYTHONPATH": str(path)}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    """The source archive, and the wheel that is built from it."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT, cwd=folder)
    return folder


@pytest.fixture(scope="module", params=["wheel", "git"])
def source(request, dist):
    if request.param == "wheel":
        return next(dist.glob("*.whl"))
    # A repository of its own, so that this works in an export too, and sees what is not yet committed.
    with tarfile.open(next(dist.glob("*.tar.gz"))) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(dist / "git")
    (repository,) = (dist / "git").iterdir()
    (repository / ".git").unlink(missing_ok=True)  # a worktree's link, by which git would commit to the project
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], ["commit", "--message=The files"]):
        run("git", *settings, *command, cwd=repository)
    return f"git+{repository.as_uri()}".replace("///", "//localhost/")  # older pip wants a host beside extras


def check_installation(python, command, folder, path=""):
    """The installed command hands out the installed notebooks, and the first runs on the installed package."""
    found = run(python, "-c", "import soundnb.cli as cli; print(cli.originals()[0])", cwd=folder, path=path)
    assert Path(found.strip()).is_relative_to(folder)
    run(command, "copy", "class", cwd=folder, path=path)
    assert sorted(os.listdir(folder / "class")) == [original.name for original in originals()]
    assert (folder / "class/99_glossary.ipynb").exists()
    first = folder / "class" / originals()[0].name
    run(python, "-m", "nbconvert", "--execute", "--to=notebook", "--output=ran", first, cwd=folder, path=path)
    assert b"widget-view" in (folder / "class/ran.ipynb").read_bytes()


def test_an_installation_outside_the_checkout(source, tmp_path):
    """Only the dependencies come from this environment."""
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--only-binary=:all:"]
    run(sys.executable, "-m", "pip", "install", *offline, "--target", "site", source, cwd=tmp_path)
    check_installation(sys.executable, next(tmp_path.glob("site/*/soundnb*")), tmp_path, tmp_path / "site")


@needs_network
@pytest.mark.parametrize("source", ["git"], indirect=True)  # pip builds the wheel from it
def test_an_installation_in_an_empty_environment(source, tmp_path):
    """It runs a notebook without any extra, and builds the site with the `site` extra."""
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    scripts = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin")
    run(scripts / "python", "-m", "pip", "install", "--only-binary=:all:", "--no-compile", source, cwd=tmp_path)
    check_installation(scripts / "python", scripts / "soundnb", tmp_path)

    run(scripts / "python", "-m", "pip", "install", "--no-compile", f"soundnb[site] @ {source}", cwd=tmp_path)
    assert "http.server" in run(scripts / "soundnb", "site", "web", "--lessons", "00", cwd=tmp_path)
    assert [page.name for page in sorted(tmp_path.glob("web/*.html"))] == [
        f"{originals()[0].stem}.html",
        "99_glossary.html",
        "index.html",
    ]
    for ours, theirs in {"for_pages": "style", "for_live": "live/extensions/soundnb"}.items():
        assert {*os.listdir(ROOT / "soundnb/cli/site" / ours)} <= {*os.listdir(tmp_path / "web" / theirs)}
    packages = json.loads((tmp_path / "web/live/python/pyodide-lock.json").read_bytes())["packages"]
    assert packages["scipy"]["file_name"].startswith("https://cdn.jsdelivr.net/pyodide/")
    with zipfile.ZipFile(tmp_path / "web/live/python" / packages["soundnb"]["file_name"]) as wheel:
        assert {"soundnb/gases/table.json", "soundnb/ui/jupyter/figure.js"} <= {*wheel.namelist()}
        assert not [name for name in wheel.namelist() if name.endswith(".ipynb")]  # they hold the solutions


@needs_network
@pytest.mark.parametrize("python", ["3.11", "3.13", "3.15"])
@pytest.mark.parametrize("system", ["apple-darwin", "pc-windows-msvc", "manylinux_2_28"])
@pytest.mark.parametrize("processor", ["x86_64", "aarch64"])
def test_the_readmes_commands_need_no_compiler(processor, system, python, monkeypatch):
    """Wheels alone satisfy all requirements. On a Mac they must suit macOS 12."""
    monkeypatch.setenv("MACOSX_DEPLOYMENT_TARGET", "12.0")
    if (processor, system, python) == ("aarch64", "pc-windows-msvc", "3.11"):
        python = "3.12"  # PyYAML's first wheel there
    target = [f"--python-platform={processor}-{system}", f"--python-version={python}", "--only-binary=:all:"]
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--extra=test", *target]
    assert "voila==" in run(*command, cwd=ROOT)
