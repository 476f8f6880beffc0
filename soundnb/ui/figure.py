"""A plotly FigureWidget that starts quickly and redraws in place."""

import sys
from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import ipywidgets as widgets
import numpy as np
import traitlets
from plotly.basedatatypes import Undefined

from . import drawing
from .chart import Chart


def _import_figure_widget() -> Any:
    """Import plotly's FigureWidget, but put off its import of nbformat until `fig.show()` needs it.

    nbformat loads jsonschema and so rfc3987_syntax, which spends seconds building dozens of parsers.
    """
    stand_in: Any = ModuleType("nbformat")
    stand_in.__getattr__ = lambda name: getattr(import_module("nbformat"), name)
    sys.modules.setdefault("nbformat", stand_in)
    try:
        from plotly.graph_objects import FigureWidget
    finally:
        if sys.modules["nbformat"] is stand_in:
            del sys.modules["nbformat"]
    return FigureWidget


FigureWidget: Any = _import_figure_widget()
CONFIG = {
    "responsive": True,
    "displaylogo": False,
    "doubleClick": False,  # figure.js turns it into "Fit axes"
    "modeBarButtons": [["toImage", "zoom2d", "pan2d"]],
}


@cache
def _plotly_javascript() -> widgets.Label:
    """Plotly's 5 MB of JavaScript, in a widget that is never shown, so that it travels only once."""
    return widgets.Label(str(FigureWidget._esm))


def _news(key: str, trace: drawing.Spec, shown: drawing.Spec) -> Any:
    """A trace's data, if they have changed. Plotly's own test takes any array with a NaN for new."""
    if key not in trace or (key in shown and np.array_equal(trace[key], shown[key], equal_nan=True)):
        return Undefined
    return trace[key]


class LiveFigure(FigureWidget):
    _esm = Path(__file__).with_name("figure.js").read_text(encoding="utf-8")
    _css = Path(__file__).with_name("explorer.css").read_text(encoding="utf-8")
    _javascript_id = traitlets.Unicode().tag(sync=True)
    # Not synced: they would be two more messages before each redraw, for reports that figure.js drops.
    _last_trace_edit_id = traitlets.Integer(0)
    _last_layout_edit_id = traitlets.Integer(0)

    def __init__(self, on_double_click: Callable[[], None]) -> None:
        javascript_id = _plotly_javascript().model_id  # must reach the browser first
        super().__init__(layout={"template": "none"})
        self._javascript_id, self._config = javascript_id, CONFIG
        self._on_double_click = on_double_click
        self._on_screen = False
        self._looks: list[drawing.Spec] = []
        self._frame: drawing.Spec = {}
        self._ranges: drawing.Spec = {}
        self.on_msg(lambda _, message, buffers: self._receive(message))

    def _receive(self, message: str) -> None:
        if message == "on screen":
            self._on_screen = True
        elif message == "double click":
            self._on_double_click()

    def draw(self, charts: Sequence[Chart], ranges: drawing.Spec | None) -> None:
        """Show these charts. The axes, and a user's zoom, stay as they are unless there are new `ranges`."""
        traces, frame = drawing.traces(charts), drawing.layout(charts)
        looks = [{key: trace[key] for key in trace if key not in drawing.DATA_KEYS} for trace in traces]
        changes: drawing.Spec = {"shapes": drawing.vertical_lines(charts)}
        if charts and frame != self._frame:  # other quantities: the old ranges mean nothing
            self.layout.update({key: {} for key in frame if key not in self.layout})  # declares new axes
            changes |= {**dict.fromkeys(self._frame), **drawing.layout(charts)}
            self._frame, ranges = frame, ranges or drawing.ranges(charts, as_stated=True)
        if ranges:
            self._ranges = ranges
            for axis, limits in ranges.items():
                changes[axis] = {**frame[axis], "range": list(limits), "autorange": False}

        if looks != self._looks:
            self._looks, self.data = looks, ()
            self.add_traces(looks)
        pairs = list(zip(traces, self._data, strict=True))
        self.plotly_update({key: [_news(key, *pair) for pair in pairs] for key in drawing.DATA_KEYS}, changes)
        if not self._on_screen:  # the browser cannot apply updates yet, so give it the whole figure
            self._widget_data, self._widget_layout = self._data, self._layout
            self.send_state(["_widget_data", "_widget_layout"])

    def download(self, name: str, text: str) -> None:
        """Have the browser save a text file."""
        self.send({"name": name, "text": text})
