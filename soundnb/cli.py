"""The `soundnb` command: copy the notebooks to a working folder, and open or present them."""

import argparse
import os
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

from . import __version__

DEFAULT_FOLDER = Path("soundnb-notebooks")
NOTEBOOKS = "[0-9][0-9]_*.ipynb"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"soundnb: {message} (see soundnb --help)\n")


def _parser() -> argparse.ArgumentParser:
    # A subcommand must not put its default over an option given before it.
    serving = _Parser(add_help=False, argument_default=argparse.SUPPRESS)
    serving.add_argument("--dir", type=Path, help=f"the working folder (default: {DEFAULT_FOLDER})")
    serving.add_argument("--port", type=int, help="the port on localhost (default: Jupyter's choice)")
    serving.add_argument("--no-browser", action="store_true", help="print the address instead of opening it")
    parser = _Parser(
        prog="soundnb",
        parents=[serving],
        description="A course on the speed of sound in real gases. Without a command, copy the notebooks to "
        "a working folder and open JupyterLab at the first. No file that is already there is overwritten.",
    )
    parser.add_argument("--version", action="version", version=f"soundnb {__version__}")
    commands = parser.add_subparsers(dest="command", title="commands")
    commands.add_parser("copy", help="only copy the notebooks").add_argument("folder", metavar="DIR", type=Path)
    present = commands.add_parser("present", parents=[serving], help="serve one notebook without its code")
    present.add_argument("notebook", help="a notebook's number, such as 03, or the path of one of your own")
    return parser


def originals() -> list[Path]:
    """The notebooks in the wheel, or beside the package in a checkout."""
    package = Path(__file__).parent
    return sorted((package / "notebooks").glob(NOTEBOOKS)) or sorted(
        (package.parent / "notebooks").glob(NOTEBOOKS)
    )


def copy_notebooks(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file, not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    kept = []
    for original in originals():
        try:
            with (folder / original.name).open("xb") as copy:  # "x" cannot overwrite
                copy.write(original.read_bytes())
        except FileExistsError:
            kept.append(original.name)
    print(f"Copied {len(originals()) - len(kept)} notebooks to {folder}.")
    if kept:
        print(f"Kept as they were, since they are already there: {', '.join(kept)}")


def _notebook_to_present(name: str, folder: Path) -> Path:
    """The user's own copy of a notebook if there is one, so that a teacher's changes show."""
    if name.endswith(".ipynb") and Path(name).is_file():
        return Path(name)
    for original in originals():
        if name.zfill(2) in (original.name[:2], original.stem, original.name):
            return folder / original.name if (folder / original.name).is_file() else original
    numbers = ", ".join(original.name[:2] for original in originals())
    raise FileNotFoundError(f"there is no notebook {name!r}: choose from {numbers}, or give a notebook's path")


def _serve(module: str, arguments: list[str], options: dict) -> int:
    command = [sys.executable, "-m", module, *arguments]
    command += [f"--port={options['port']}"] if "port" in options else []
    command += ["--no-browser"] if "no_browser" in options else []
    sys.stdout.flush()
    if os.name == "posix":  # become the server, so that Ctrl-C and other signals reach it
        os.execv(command[0], command)
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 0


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = vars(parser.parse_args(arguments))
    if not 0 <= options.get("port", 0) <= 65535:
        parser.error(f"--port must be between 0 and 65535, not {options['port']}")
    folder = options.get("dir", DEFAULT_FOLDER).expanduser()
    try:
        if options["command"] == "copy":
            copy_notebooks(options["folder"].expanduser())
            return 0
        if options["command"] == "present":
            notebook = _notebook_to_present(options["notebook"], folder)
            if not find_spec("voila"):
                parser.exit(
                    1,
                    f"soundnb: presenting needs Voilà. Get it with: {sys.executable} -m pip install voila\n",
                )
            return _serve("voila", [str(notebook), "--Voila.ip=localhost", "--token"], options)
        copy_notebooks(folder)
        first = f"--LabApp.default_url=/lab/tree/{originals()[0].name}"
        root = ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []  # as in a container
        return _serve("jupyterlab", [f"--ServerApp.root_dir={folder}", first, "--ip=localhost", *root], options)
    except OSError as error:
        parser.exit(1, f"soundnb: {error}\n")
