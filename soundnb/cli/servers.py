"""Become a server: JupyterLab, Voilà, or a student's JupyterLab under JupyterHub."""

import asyncio
import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote

from .editions import copy_notebooks
from .handouts import originals


def _start_quickly() -> None:
    # jsonschema loads this optional checker of IRIs if it can, at seconds a start. Jupyter has no IRI to check.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    os.environ.setdefault("SOUNDNB_QUICK_COOLPROP", "1")  # for the kernels: see engine/quickstart.py
    sys.stdout.flush()


def lab(first: Path, arguments: Sequence[str]) -> None:
    _start_quickly()
    from jupyter_server.serverapp import ServerApp
    from jupyterlab.labapp import LabApp

    root = ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []  # as in a container
    where = [f"--ServerApp.root_dir={first.parent}", f"--LabApp.default_url=/lab/tree/{first.name}"]
    LabApp.launch_instance([*where, "--ip=localhost", *root, *arguments])
    server: Any = ServerApp.instance()
    _end_requests(server.io_loop.asyncio_loop)


def _end_requests(loop: asyncio.AbstractEventLoop) -> None:
    """Jupyter stops in the middle of a request. With an older anyio, its thread keeps the process alive."""
    for task in asyncio.all_tasks(loop):
        task.cancel()
    loop.run_until_complete(asyncio.sleep(0.1))


def present(notebook: Path, arguments: Sequence[str]) -> None:
    _start_quickly()
    from .presenting import Presenter

    with TemporaryDirectory(prefix="soundnb-") as scratch:
        if notebook in originals():  # a form writes beside its notebook, and must not write into the package
            notebook = Path(shutil.copy(notebook, scratch))
        Presenter.launch_instance([str(notebook), "--Voila.ip=localhost", "--token", *arguments])


def student(folder: Path, solutions: bool, arguments: Sequence[str]) -> None:
    """Runs as the student, whichever spawner started it. The folder lies in the server's root."""
    root = Path(os.environ.get("JUPYTERHUB_ROOT_DIR", ".")).expanduser().resolve()
    try:
        first = copy_notebooks(root / folder, solutions, new_editions=True)
        if first.is_relative_to(root):
            os.environ["JUPYTERHUB_DEFAULT_URL"] = f"/lab/tree/{quote(first.relative_to(root).as_posix())}"
    except OSError as error:  # a student whose disk is full needs the server, to make room
        print(f"soundnb: the notebooks were not copied: {error}", file=sys.stderr)
    _start_quickly()
    from jupyterhub.singleuser import main

    sys.argv[1:] = arguments
    main()
