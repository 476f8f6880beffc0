"""The `soundnb` command, and the package as it is installed."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from lessons import NOTEBOOKS

import soundnb
from soundnb import cli

ROOT = Path(__file__).parents[1]


def test_copying_never_overwrites(tmp_path, capsys):
    mine = tmp_path / NOTEBOOKS["03"].name
    mine.write_text("my work")
    assert cli.main(["copy", str(tmp_path)]) == 0
    assert mine.read_text() == "my work"
    assert (tmp_path / NOTEBOOKS["00"].name).read_bytes() == NOTEBOOKS["00"].read_bytes()
    said = capsys.readouterr().out
    assert "Copied 7 notebooks" in said and f"already there: {mine.name}" in said


@pytest.mark.parametrize(("flag", "said"), [("--version", soundnb.__version__), ("--help", "present")])
def test_help_and_version(flag, said, capsys):
    with pytest.raises(SystemExit, match="0"):
        cli.main([flag])
    assert said in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["dance"], "invalid choice"),
        (["copy"], "DIR"),
        (["copy", __file__], "is a file"),
        (["present", "42"], "choose from 00, 01"),
        (["--port", "99999"], "between 0 and 65535"),
        (["present", "3"], "pip install voila"),
    ],
)
def test_a_wrong_call_gets_one_line(arguments, said, capsys, monkeypatch):
    monkeypatch.setattr(cli, "find_spec", lambda name: None)
    with pytest.raises(SystemExit) as stop:
        cli.main(arguments)
    (line,) = capsys.readouterr().err.splitlines()
    assert stop.value.code and said in line


def test_the_conda_environment_is_in_step():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    *conda, from_pip = yaml.safe_load((ROOT / "environment.yml").read_bytes())["dependencies"]
    wanted = {*project["dependencies"], "python" + project["requires-python"], "pip", "--editable .[test]"}
    assert {*conda, *from_pip["pip"]} == wanted


def test_the_wheel_works_outside_the_checkout(tmp_path):
    """Built by way of the source archive. Only the dependencies come from this environment."""

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        done = subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    python("-m", "build", "--no-isolation", "--outdir", "dist", ROOT)
    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", "site", *tmp_path.glob("dist/*.whl"))
    source = python("-c", "import soundnb.cli; print(soundnb.cli.originals()[0])")
    assert Path(source.strip()).is_relative_to(tmp_path / "site")
    python(next(tmp_path.glob("site/*/soundnb*")), "copy", "class")
    assert sorted(os.listdir(tmp_path / "class")) == [path.name for path in NOTEBOOKS.values()]
    assert " passed" in python(
        "-m", "pytest", "--nbval", "--nbval-current-env", f"class/{NOTEBOOKS['00'].name}"
    )
