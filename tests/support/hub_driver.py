"""Run the hub of deploy/jupyterhub_config.py on loopback, for its test and the class benchmark.

Needs Linux, root, uv and npm's configurable-http-proxy. It makes system accounts, and removes them again.
"""

import json
import os
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
import requests

from tests.support.browser_driver import SETTINGS, Tab
from tests.support.waiting import PATIENCE, wait_until

ROOT = Path(__file__).resolve().parents[2]
UV = [sys.executable, "-m", "uv", "--quiet"]


def obstacle() -> str | None:
    """Why no hub can run here."""
    if sys.platform != "linux" or os.geteuid() != 0:
        return "a hub makes system accounts, which needs root on Linux"
    if not shutil.which("configurable-http-proxy"):
        return "a hub needs its proxy: npm install -g configurable-http-proxy"
    if subprocess.run([*UV, "--version"], capture_output=True).returncode:
        return "the hub's environment is built by uv: pip install uv"
    if not _python_for_everyone():
        return "students' accounts need a Python 3.11 or later that they can read, such as /usr/bin/python3"
    return None


def _python_for_everyone() -> Path | None:
    """This Python, or the system's if this one lies in a private folder, as pyenv's does."""
    check = "import sys; sys.exit(sys.version_info < (3, 11))"
    for python in (Path(sys.executable).resolve(), Path("/usr/bin/python3")):
        with suppress(OSError):
            if subprocess.call([python, "-I", "-c", check], user="nobody", cwd="/") == 0:
                return python
    return None


@contextmanager
def installation() -> Iterator[Path]:
    """A temporary environment that every account can read, with this checkout and its `hub` extra."""
    with ExitStack() as stack:
        stack.callback(os.umask, os.umask(0o022))
        # Being terminated must undo as much as Ctrl-C does. A background job ignores SIGINT, and so would the
        # hub's services, which the hub stops with that signal.
        for number in (signal.SIGTERM, signal.SIGINT):
            stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        venv = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="soundnb-", dir="/tmp")))
        subprocess.run([*UV, "venv", "--python", str(_python_for_everyone()), venv], check=True)
        venv.chmod(0o755)
        install(venv, f"{ROOT}[hub]", "--reinstall-package=soundnb")
        settings = SETTINGS | {"notebook-extension/tracker": {"windowingMode": "none"}}  # lay out every cell
        overrides = venv / "share/jupyter/lab/settings/overrides.json"
        overrides.parent.mkdir(exist_ok=True)
        overrides.write_text(json.dumps({f"@jupyterlab/{k.replace('/', ':')}": v for k, v in settings.items()}))
        yield venv


def install(venv: Path, *arguments: str | Path) -> None:
    """With bytecode, as pip does it: students cannot write any, and would compile at every start."""
    command = [*UV, "pip", "install", "--compile-bytecode", "--python", venv / "bin/python", *arguments]
    subprocess.run(command, check=True)


@dataclass(frozen=True)
class Account:
    name: str
    password: str

    @property
    def home(self) -> Path:
        return Path(f"~{self.name}").expanduser()

    def processes(self) -> list[psutil.Process]:
        found = psutil.process_iter(["username", "status"])
        return [p for p in found if p.info["username"] == self.name and p.info["status"] != "zombie"]


@contextmanager
def accounts(count: int) -> Iterator[list[Account]]:
    """New system accounts with random names and passwords, in a temporary folder of homes."""
    with ExitStack() as stack:
        homes = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="homes-", dir="/tmp")))
        homes.chmod(0o755)
        made = [Account(f"soundnb{secrets.token_hex(4)}", secrets.token_urlsafe()) for _ in range(count)]
        for account in made:
            subprocess.run(["useradd", "--create-home", "--base-dir", homes, account.name], check=True)
            stack.callback(_remove, account)
            subprocess.run(["chpasswd"], input=f"{account.name}:{account.password}".encode(), check=True)
        yield made


def _remove(account: Account) -> None:
    _kill(account.processes())
    subprocess.run(["userdel", "--force", account.name], check=True)


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    psutil.wait_procs(processes, timeout=5)


def web_session() -> requests.Session:
    session = requests.Session()
    session.trust_env = False  # no proxy stands between us and loopback
    return session


class Hub:
    """The shipped configuration on free ports. Each `running` is a restart, with the same database."""

    def __init__(self, venv: Path, students: list[Account]) -> None:
        self._venv, self._folder = venv, Path(tempfile.mkdtemp(prefix="hub-", dir=venv))
        self.class_list = self._folder / "students.txt"
        self.class_list.write_text("\n".join(student.name for student in students))
        with ExitStack() as stack:
            probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(3)]
            self._ports = [probe.getsockname()[1] for probe in probes]
        self.address = f"http://127.0.0.1:{self._ports[0]}"
        self.log = self._folder / "log"

    def _configure(self, more: str, settings: dict[str, object]) -> None:
        text = (ROOT / "deploy/jupyterhub_config.py").read_text().replace(":8000", f":{self._ports[0]}")
        for name, value in settings.items():
            text = re.sub(rf"(?m)^{name} = \S+", f"{name} = {value!r}", text)
        text += f"""
c.JupyterHub.hub_port = {self._ports[1]}
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:{self._ports[2]}"
{more}
c.Spawner.args += ["--LabApp.expose_app_in_browser=True"]
c.Spawner.args += ["--LabApp.news_url=None", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
"""
        (self._folder / "jupyterhub_config.py").write_text(text)

    @contextmanager
    def running(self, more: str = "", **settings: object) -> Iterator["Hub"]:
        """`settings` replace the constants at the top of the configuration, and `more` is added to it."""
        self._configure(more, settings)
        environment = {"PATH": f"{self._venv / 'bin'}:{os.environ['PATH']}", "LANG": "C.UTF-8"}
        with self.log.open("a") as log:
            self.process = psutil.Popen(
                [self._venv / "bin/jupyterhub"], cwd=self._folder, env=environment, stdout=log, stderr=log
            )
        try:
            wait_until(self._answers, "the hub to start")
            yield self
        except Exception as error:
            error.add_note(f"The end of the hub's log:\n{self.log.read_text()[-6000:]}")
            raise
        finally:
            family = [self.process, *self.process.children(recursive=True)] if self.process.is_running() else []
            self.process.terminate()
            _, unstopped = psutil.wait_procs([self.process], timeout=60)
            _kill(family)
        assert not unstopped, "The hub did not stop"

    def _answers(self) -> bool:
        if self.process.poll() is not None:
            raise RuntimeError("The hub did not start")
        with suppress(requests.ConnectionError):
            return web_session().get(f"{self.address}/hub/health", timeout=PATIENCE).ok
        return False

    def submit_login(self, tab: Tab, account: Account, then: str = "") -> None:
        """Fill in the hub's own form."""
        tab.page.goto(self.address + then)
        tab.page.get_by_label("Username").fill(account.name)
        tab.page.get_by_label("Password").fill(account.password)
        tab.page.get_by_role("button", name="Sign in").click()


def notebook_in(tab: Tab) -> str:
    """Wait until the page shows a notebook whose kernel is ready, and give its path."""
    path = tab.page.wait_for_function(
        """() => {
            const panel = window.jupyterapp?.shell.currentWidget;
            return panel?.sessionContext?.kernelDisplayStatus === "idle" && panel.context.path;
        }""",
        timeout=1000 * PATIENCE,
    ).json_value()
    tab.page.locator("#jupyterlab-splash").wait_for(state="detached")
    return path
