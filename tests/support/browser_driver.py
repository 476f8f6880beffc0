"""Drive JupyterLab in headless Chromium, for the browser tests, the benchmarks and screenshots.

`python -m tests.support.browser_driver NOTEBOOK FOLDER` runs a copy of a notebook, given by its number or its
path, and saves pictures of the whole page in the folder. It prints whatever went wrong on the page.
"""

import argparse
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, BrowserContext, Error, Locator, Page, sync_playwright

from tests.support.waiting import listens

PATIENCE, POLLING = 60_000, 25  # ms. Polling at every frame would keep the browser painting.
NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
ADDRESS = re.compile(r"http://localhost:\d+/\S*token=\w+(?=\s)")
TROUBLE = "[data-mime-type='application/vnd.jupyter.stderr'], .soundnb-error"
HARMLESS = (  # patterns of the page's errors that are not ours
    r"\[anywidget\] Failed to initialize model",  # on a busy page; our widgets work all the same (views.py)
    "Shared module @jupyterlite/",  # the site extra installs JupyterLite's kernel into JupyterLab too
    # JupyterLab's debugger asks each new kernel several questions, and raises this if the kernel is stopped
    # before it has answered. Our scripts wait for no request but those that run code.
    "Canceled future for (?!execute_request)",
)
SETTINGS = {
    "apputils-extension/themes": {"adaptive-theme": True},  # follow the browser's colour scheme
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "docmanager-extension/plugin": {"autosave": False},
}


def find_chromium() -> str | None:
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome", "chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium(*flags: str) -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=find_chromium(), args=["--disable-gpu", "--disable-quic", *flags]
        )


@contextmanager
def serve(*arguments: str, every_cell: bool = True) -> Iterator[str]:
    """Run the `soundnb` command with Jupyter settings of its own, and give its address when it listens.

    With `every_cell`, JupyterLab lays out the cells that are out of sight too, which is not its default.
    """
    windowing = {"notebook-extension/tracker": {"windowingMode": "none"}} if every_cell else {}
    with tempfile.TemporaryDirectory() as scratch, socket.socket() as probe:
        home, log = Path(scratch), Path(scratch, "log")
        for name, values in (SETTINGS | windowing).items():
            file = home / "lab/user-settings/@jupyterlab" / f"{name}.jupyterlab-settings"
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(json.dumps(values))
        lab = {"expose_app_in_browser": True, "extension_manager": "readonly"}
        (home / "jupyter_server_config.json").write_text(json.dumps({"LabApp": lab}))
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()
        folders = dict.fromkeys(("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"), scratch)
        command = [sys.executable, "-m", "soundnb", *arguments, "--no-browser", f"--port={port}"]
        with log.open("w") as output:
            server = subprocess.Popen(command, stdout=output, stderr=output, env=os.environ | folders, cwd=home)
        try:
            deadline = time.monotonic() + PATIENCE / 1000
            while not ((address := ADDRESS.search(log.read_text())) and listens(address[0])):
                if server.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The server did not start:\n{log.read_text()}")
                time.sleep(0.1)
            yield address[0]
        finally:
            server.terminate()
            try:
                server.wait(PATIENCE / 1000)  # one that does not stop is a fault
            finally:
                server.kill()


class Tab:
    """A browser tab that keeps a list of the page's errors. Tabs of one BrowserContext share its cache."""

    def __init__(self, browser: Browser | BrowserContext, width: int = 1280, theme: Any = "light") -> None:
        self.page: Page = browser.new_page()
        self.page.set_viewport_size({"width": width, "height": 720})
        self.page.emulate_media(color_scheme=theme)
        self.page.set_default_timeout(PATIENCE)
        self.errors: list[str] = []
        self.page.on("pageerror", self._note)
        self.explorers = self.page.locator(".soundnb:has(.js-plotly-plot)")

    def _note(self, error: Error) -> None:
        if not any(re.search(pattern, str(error)) for pattern in HARMLESS):
            self.errors.append(error.stack or str(error))

    def open_notebook(self, address: str, name: str) -> None:
        base, token = re.findall(r"(http://[^/]+).*(token=\w+)", address)[0]
        self.page.goto(f"{base}/lab/tree/{name}?reset&{token}")
        self.wait_for_notebook(name)

    def switch_to(self, name: str) -> None:
        """Close the notebook, stop its kernel and open another, which is quicker than loading a page."""
        self.page.evaluate(
            """async path => {
                const panel = jupyterapp.shell.currentWidget;
                await panel.sessionContext.shutdown();
                panel.dispose();
                await jupyterapp.commands.execute("docmanager:open", {path});
            }""",
            name,
        )
        self.wait_for_notebook(name)

    def wait_for_notebook(self, name: str) -> None:
        self.page.wait_for_function(
            """name => {
                const panel = window.jupyterapp?.shell.currentWidget;
                return panel?.context?.path === name && panel.sessionContext.kernelDisplayStatus === "idle";
            }""",
            arg=name,
            polling=POLLING,
        )
        self.page.locator("#jupyterlab-splash").wait_for(state="detached")

    def replace_cells(self, cells: list[dict[str, Any] | str]) -> None:
        """Put other cells, or code, into the open notebook. Its kernel stays."""
        blank = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
        self.page.evaluate(
            """cells => {
                const {model} = jupyterapp.shell.currentWidget.content, old = model.cells.length;
                model.sharedModel.insertCells(old, cells);
                model.sharedModel.deleteCellRange(0, old);
            }""",
            [blank | {"source": cell} if isinstance(cell, str) else cell for cell in cells],
        )

    def execute(self, code: str) -> str:
        """Run code in the kernel, in no cell, and give what it prints."""
        return self.page.evaluate(
            """async code => {
                const run = jupyterapp.shell.currentWidget.sessionContext.session.kernel.requestExecute({code});
                let text = "";
                run.onIOPub = ({content}) => { text += content.text ?? content.evalue ?? ""; };
                await run.done;
                return text.trim();
            }""",
            code,
        )

    @contextmanager
    def busy_kernel(self) -> Iterator[None]:
        """The kernel answers what is done in this block only at its end, and has then answered all of it."""
        with tempfile.TemporaryDirectory() as gate:
            self.page.evaluate(
                """code => {
                    jupyterapp.shell.currentWidget.sessionContext.session.kernel.requestExecute({code});
                }""",
                f"import os, time\nwhile os.path.exists({gate!r}): time.sleep(0.01)",
            )
            yield
        self.execute("pass")

    def command(self, name: str) -> None:
        self.page.evaluate("async name => { await window.jupyterapp.commands.execute(name); }", name)

    def run_all(self, charts: int) -> None:
        self.command("notebook:run-all-cells")
        self.wait_for_charts(charts)

    def run_cell(self, source: str) -> None:
        """Add a cell below the active one, and run it."""
        self.command("notebook:insert-cell-below")
        self.page.evaluate(
            "text => jupyterapp.shell.currentWidget.content.activeCell.model.sharedModel.setSource(text)",
            source,
        )
        self.command("notebook:run-cell")

    def wait_for_charts(self, count: int) -> None:
        self.page.wait_for_function(
            """count => document.querySelector("[data-mime-type='application/vnd.jupyter.stderr']") ||
                document.querySelectorAll(".js-plotly-plot:has(.trace)").length >= count""",
            arg=count,
            polling=POLLING,
        )

    def close(self) -> None:
        self.page.evaluate(
            "async () => { await window.jupyterapp?.shell.currentWidget?.sessionContext?.shutdown(); }"
        )
        self.page.close()


def screenshots(tab: Tab, stem: Path, height: int = 1400) -> Iterator[Path]:
    """Save the open notebook from top to bottom, as stem_01.png and so on."""
    width, scroller = tab.page.viewport_size["width"], tab.page.locator(".jp-WindowedPanel-outer")
    tab.page.set_viewport_size({"width": width, "height": height})
    end = scroller.evaluate("e => e.querySelector('.jp-WindowedPanel-viewport').offsetHeight")
    for page, top in enumerate(range(0, end, height - 200), start=1):
        scroller.evaluate("(e, top) => e.scrollTo(0, top)", top)
        tab.page.wait_for_timeout(300)
        scroller.screenshot(path=(file := stem.with_name(f"{stem.name}_{page:02}.png")))
        yield file


def find_notebook(name: str) -> Path:
    """A notebook by its path or its number."""
    if Path(name).is_file():
        return Path(name)
    return next(NOTEBOOKS.glob(f"{name}*.ipynb"), None) or sys.exit(f"There is no notebook {name}")


def explorers_in(notebook: Path) -> int:
    """How many live charts a saved notebook has: each left a still picture."""
    cells = json.loads(notebook.read_bytes())["cells"]
    texts = (
        "".join(o.get("data", {}).get("text/plain", "")) for cell in cells for o in cell.get("outputs", [])
    )
    return sum(text.startswith("<explorer") for text in texts)


def slider(explorer: Locator, label: str) -> Locator:
    return explorer.locator(".soundnb-slider", has_text=label)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebook")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--width", type=int, default=1280)
    parser.add_argument("--theme", choices=["light", "dark"], default="light")
    parser.add_argument("--stored", action="store_true", help="show the stored outputs, and run nothing")
    options = parser.parse_args()
    path = find_notebook(options.notebook)
    with tempfile.TemporaryDirectory() as folder, serve("--dir", folder) as address, chromium() as browser:
        shutil.copy(path, folder)
        tab = Tab(browser, options.width, options.theme)
        tab.open_notebook(address, path.name)
        tab.command("application:toggle-left-area")
        if not options.stored:
            tab.run_all(0)
            tab.page.wait_for_function(
                "!document.querySelector('.soundnb-figure > :first-child:not([hidden], [class])')"
            )
        print(*screenshots(tab, options.folder / path.stem[:2]), sep="\n")
        print("Trouble:", [*tab.page.locator(TROUBLE).all_inner_texts(), *tab.errors] or "none")
        tab.close()


if __name__ == "__main__":
    main()
