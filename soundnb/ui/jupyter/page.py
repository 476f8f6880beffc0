"""The kernel's side of page.js, and the stills that it keeps up to date in a notebook."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any
from uuid import uuid4
from weakref import WeakSet

import anywidget
import traitlets
from IPython import get_ipython
from IPython.display import display, update_display

from .still import HIDE_DEAD_WIDGET, Still
from .views import text_of

# Seconds without a change before a still is drawn again. Drawing it between two moves would delay the second.
SETTLING_TIME = 1.0
_shown: WeakSet["StillOutput"] = WeakSet()


class StillOutput:
    """An output that holds what `draw` gives. Its `name` is a class by which the live widgets hide it."""

    def __init__(self, draw: Callable[[], Still]) -> None:
        self._draw, self.name = draw, f"still-{uuid4().hex}"
        self._change: object = None  # a token of the latest change that the notebook does not have yet

    def show(self) -> None:
        # The style stands apart, since replacing a style makes the browser go over the whole page.
        display({"text/html": HIDE_DEAD_WIDGET}, raw=True)
        display(self._draw().bundle(self.name), raw=True, display_id=self.name)
        _shown.add(self)

    def changed(self) -> None:
        """Update it after a pause, at the end of the running cell or when the notebook is saved."""
        if self in _shown:
            self._change = change = object()
            with suppress(RuntimeError):  # a user's own thread has no loop
                asyncio.get_running_loop().call_later(SETTLING_TIME, _update_after, change)

    def update(self, *, always: bool = False) -> None:
        if always or self._change:
            self._change = None
            update_display(self._draw().bundle(self.name), raw=True, display_id=self.name)


def _update_after(change: object) -> None:
    """Not a method, since the timer would then keep a closed explorer in memory, and computing."""
    for still in list(_shown):
        if still._change is change:
            still.update()


def _update_stills(*, always: bool = False) -> None:
    for still in list(_shown):
        still.update(always=always)


class Page(anywidget.AnyWidget):
    """Never shown. It runs page.js in every page that connects to the kernel.

    `name` is a class of this kernel's panels, and `records` holds the explorers' settings by cell and key.
    """

    _esm = text_of("keyboard.js") + text_of("page.js")
    name = traitlets.Unicode(f"kernel-{uuid4().hex}").tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self.records: dict[tuple[str, str], dict[str, Any]] = {}
        self.on_msg(lambda _, message, buffers: self._answer(message.get("stills") == "all"))
        get_ipython().events.register("post_run_cell", lambda _: _update_stills())

    def store(self, cell: str, key: str, record: dict[str, Any]) -> None:
        """Have the page write a record into a cell's metadata."""
        self.records[cell, key] = record
        self.send({"cell": cell, "key": key, "settings": record})

    def _answer(self, page_is_new: bool) -> None:
        _update_stills(always=page_is_new)
        if page_is_new:
            for (cell, key), record in list(self.records.items()):
                self.store(cell, key, record)


page = cache(Page)  # one for each kernel
