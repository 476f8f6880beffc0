"""Run the notebooks and save their outputs, with a still picture in place of each explorer.

Give notebook numbers to refresh only those. Needs the `dev` extra, and Chromium or Chrome for Kaleido.
"""

import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(notebook, store_widget_state=False, record_timing=False, coalesce_streams=True)
    client.execute(cwd=path.parent, env={**os.environ, "SOUNDNB_STILLS": "1"})
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    nbformat.write(notebook, path)
    print(f"{path.name}: {path.stat().st_size / 1e3:.0f} kB")


if __name__ == "__main__":
    for path in NOTEBOOKS:
        if path.name[:2] in sys.argv[1:] or not sys.argv[1:]:
            refresh(path)
