"""The servers that the command starts, and the address that a browser is really given."""

import html
import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit
from urllib.request import url2pathname

import nbformat
import pytest

from soundnb import cli
from tests.support.browser_driver import serve
from tests.support.hub_driver import web_session
from tests.support.waiting import listens, wait_until

posix_only = pytest.mark.skipif(os.name != "posix", reason="the stand-in browser is a shell script")
EXTENSION = """
import asyncio, pathlib, threading, time
from tornado.ioloop import IOLoop

async def request():
    ended = threading.Event()  # the thread lives as long as its request, as a worker of anyio 4.11 does
    threading.Thread(target=ended.wait).start()
    asyncio.current_task().add_done_callback(lambda _: ended.set())
    pathlib.Path(__file__).with_name("began").touch()
    await asyncio.sleep(3600)

def _load_jupyter_server_extension(app):
    IOLoop.current().add_callback(time.sleep, 0.5)
    IOLoop.current().add_callback(request)
"""


@pytest.fixture
def busy_server(tmp_path_factory, monkeypatch):
    """JupyterLab opens its port late, as on a busy machine, and begins a request that never ends."""
    folder = tmp_path_factory.mktemp("extension")
    (folder / "busy.py").write_text(EXTENSION)
    (folder / "jupyter_server_config.json").write_text('{"ServerApp": {"jpserver_extensions": {"busy": true}}}')
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    monkeypatch.setenv("JUPYTER_CONFIG_PATH", str(folder))
    return folder


@contextmanager
def opened_by(folder, *arguments):
    """Run the command with a browser that only writes its argument down, and give where that leads."""
    browser, given = folder / "browser", folder / "given"
    browser.write_text('#!/bin/sh\necho "$1" > partial && mv partial given\n')
    browser.chmod(0o755)
    environment = os.environ | {"BROWSER": str(browser)}
    environment |= dict.fromkeys(("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"), str(folder))
    with subprocess.Popen([sys.executable, "-m", "soundnb", *arguments], cwd=folder, env=environment) as server:
        try:
            wait_until(lambda: given.exists() or server.poll() is not None, "the browser to be opened")
            assert "token" not in given.read_text()  # other users can read a command line
            page = Path(url2pathname(urlsplit(given.read_text().strip()).path)).read_text(encoding="utf-8")
            address = html.unescape(re.findall(r'refresh" content="\d;url=([^"]+)', page)[0])
            wait_until(lambda: listens(address) or server.poll() is not None, "the server to listen")
            yield address
        finally:
            server.terminate()


@posix_only
def test_present_opens_the_lesson_behind_its_token(tmp_path):
    cells = [nbformat.v4.new_markdown_cell("The lesson itself")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / cli.originals()[3].name)
    with opened_by(tmp_path, "present", "03", "--dir", ".") as address:
        assert "The lesson itself" in web_session().get(address).text
        stranger = web_session().get(address.partition("?")[0])
        assert "/login" in stranger.url and "The lesson itself" not in stranger.text


@posix_only
def test_jupyterlab_opens_at_the_current_edition_of_the_first_lesson(tmp_path, busy_server):
    first = cli.originals()[0]
    nbformat.write(nbformat.v4.new_notebook(), tmp_path / first.name)
    with opened_by(tmp_path, "--dir", ".", "--new-editions") as address:
        page = web_session().get(address)
        assert page.ok and f"/lab/tree/{first.stem}_edition2.ipynb" in page.url


@pytest.mark.parametrize("blocked", [False, True])
def test_a_students_server_starts_even_if_the_copies_fail(tmp_path, monkeypatch, capsys, blocked):
    started = []
    monkeypatch.setitem(
        sys.modules, "jupyterhub.singleuser", SimpleNamespace(main=lambda: started.append(sys.argv[1:]))
    )
    monkeypatch.setattr(sys, "argv", ["soundnb"])
    monkeypatch.setattr(cli, "find_spec", lambda name: True)
    monkeypatch.setattr(os, "environ", {"JUPYTERHUB_SERVICE_URL": "", "JUPYTERHUB_ROOT_DIR": str(tmp_path)})
    if blocked:
        (tmp_path / "week 1").write_text("my work")
    cli.main(["singleuser", "--debug", "--dir", "week 1", "--port=8888", "--no-solutions"])
    assert started == [["--debug", "--port=8888"]]
    assert os.environ["SOUNDNB_QUICK_COOLPROP"] == "1"
    landing = None if blocked else f"/lab/tree/week%201/{cli.originals()[0].name}"
    assert os.environ.get("JUPYTERHUB_DEFAULT_URL") == landing
    assert ("were not copied" in capsys.readouterr().err) == blocked


def test_the_command_spares_a_server_the_physics():
    check = "import sys, soundnb.cli; sys.exit(bool({'numpy', 'sympy'} & sys.modules.keys()))"
    assert subprocess.call([sys.executable, "-c", check]) == 0


def test_a_lesson_without_a_working_copy_is_presented_outside_the_package(monkeypatch):
    shown, original = [], cli.originals()[0]
    monkeypatch.setattr(cli.servers, "_start_quickly", lambda: None)
    monkeypatch.setattr(
        "soundnb.cli.presenting.Presenter.launch_instance",
        lambda arguments: shown.append((Path(arguments[0]), Path(arguments[0]).read_bytes())),
    )
    cli.servers.present(original, [])
    ((path, content),) = shown
    assert path.name == original.name and path != original and content == original.read_bytes()


def test_the_server_stops_in_the_middle_of_a_request(tmp_path, busy_server):
    """A request that has used a thread, as one for a file does, is still under way when the signal comes."""
    with serve("--dir", str(tmp_path)) as address:  # fails at its end if the server does not stop
        assert web_session().get(address).ok
        wait_until((busy_server / "began").exists, "the request to begin")
