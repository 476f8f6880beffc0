"""Join a function, its controls and a live figure."""

import inspect
import os
import traceback
import weakref
from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import ContextVar
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets
import numpy as np

from ..charts import drawing, sketch
from ..charts.chart import Chart
from ..charts.points import points_of
from ..charts.table import Table, plain
from ..notices import InputError, collected, message_of
from ..saving import write_atomically
from . import tables
from .controls import Control
from .defaults import control_for
from .jupyter import lifetime
from .jupyter.figure import Canvas
from .jupyter.memory import Memory, Settings
from .jupyter.panel import Panel
from .jupyter.still import Still, settings, stills_wanted
from .sliders import Slider

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import FigureWidget

POINTS_IN_A_REPORT = 200_000  # more cannot be told apart on paper, and make a file that is slow to open
MOST_NAMES = 4  # of curves in one note
# That of the running explorer. A timer copies the context, so this must not hold the explorer itself.
_progress_bar: ContextVar[widgets.FloatProgress | None] = ContextVar("progress_bar", default=None)


def explore(function: Callable[..., Chart | Sequence[Chart]], /, **controls: object) -> "Explorer":
    """Controls for a function's arguments, and a chart of what it returns: a Chart, or a list of them.

    Parameters
    ----------
    function : its arguments named gas, T, p, gamma and omega get their usual controls.
    controls : for those five, where they start: a gas's name, or a number in SI. For any other argument,
        (low, high), (low, high, start), a list of options, True or False, or a Slider, Choice or Models.

    Examples
    --------
    >>> from soundnb import ui
    >>> def speeds(gas, T, p, gamma, omega):
    ...     return ui.isotherm(gas, T, p, ["vdw", "pr"], gamma=gamma, omega=omega)
    >>> explore(speeds, gas="helium", T=300, p=10e6).values["T"]
    300.0
    """
    arguments = inspect.signature(function).parameters
    if unknown := controls.keys() - arguments.keys():
        raise ValueError(f"The function has no argument named {', '.join(sorted(unknown))}")
    for name, argument in arguments.items():
        if argument.default is argument.empty:
            controls.setdefault(name, None)
        elif name in ("gas", "T", "p"):
            controls.setdefault(name, argument.default)
    return Explorer(
        function, {name: control_for(name, controls[name]) for name in arguments if name in controls}
    )


def show(*charts: Chart | Sequence[Chart]) -> "Explorer":
    """Charts without controls, which can still be zoomed, read by hovering and downloaded.

    Parameters
    ----------
    charts : each a Chart or a list of them. They become panels over one x axis.

    Examples
    --------
    >>> from soundnb import ui
    >>> show(ui.isotherm("argon", 300, 1e6, ["vdw"]))
    <explorer chart>
    """

    def chart() -> list[Chart]:
        return [one for given in charts for one in (given if isinstance(given, Sequence) else [given])]

    return Explorer(chart, {})


def progress(fraction: float) -> None:
    """Show how far an explorer's long computation has come. Outside an explorer it does nothing.

    Parameters
    ----------
    fraction : from 0 to 1.

    Examples
    --------
    >>> progress(0.5)
    """
    if bar := _progress_bar.get():
        bar.value, bar.layout.display = fraction, "flex"


class Explorer(Panel):
    """What `explore` returns.

    controls: the widget of each argument. Its `value` is in the unit that its label shows.
    values: what the function last got for each argument, in the function's own units.
    error: the exception that the function raised, or None.
    figure: the chart as a plotly FigureWidget.
    curves: the coordinates of the curves as a DataFrame, in the units of the axes. See also `to_frame`.
    """

    def __init__(self, function: Callable[..., Chart | Sequence[Chart]], controls: dict[str, Control]) -> None:
        self._function, self._controls, self._busy = function, controls, False
        self._charts: list[Chart] = []
        self._notes: list[str] = []
        self._tracks: list[tuple[float, float]] = []
        self.controls: dict[str, widgets.Widget] = {name: control.widget for name, control in controls.items()}
        self.values: dict[str, Any] = {}
        self.error: Exception | None = None
        self.companions: list[widgets.Widget] = []  # not among the children, but closed with them
        self._canvas = Canvas(self.changed, on_double_click=self._fit_axes)
        self._readout = widgets.HTML()
        self._progress = widgets.FloatProgress(max=1, description="Working", layout={"display": "none"})

        fit = widgets.Button(description="Fit axes", tooltip="Show the whole of every curve")
        save = widgets.Button(description="Download CSV", tooltip="Save the numbers of the curves")
        self._save_table = widgets.Button(description="Download table", tooltip="Save the table as CSV")
        fit.on_click(lambda _: self._fit_axes())
        save.on_click(lambda _: self._download(self._name, self._points()))
        self._save_table.on_click(lambda _: self._download(f"{self._name}_table", Table.of(self._table)))
        buttons = [fit, save, self._save_table]
        if any(control.view is not None for control in controls.values()):
            buttons.insert(0, widgets.Button(description="First settings", tooltip="Undo all your choices"))
            buttons[0].on_click(lambda _: self._refresh(True, self._memory.first))
        menus = [c.view for c in controls.values() if c.view is not None and not isinstance(c, Slider)]
        self._sliders = [c for c in controls.values() if isinstance(c, Slider)]
        narrow = [view for view in menus if not isinstance(view, widgets.Box)]
        wide = [view for view in menus if isinstance(view, widgets.Box)]
        lifetime.reopen(*(control.view for control in controls.values()))
        rows = [[*narrow, *buttons, *wide], [s.view for s in self._sliders]]
        boxes = [widgets.HBox(row).add_class("soundnb-controls") for row in rows if row]

        with suppress(Exception):  # the same error comes again in the first drawing, which shows it
            self._read_controls({})
        self._memory: Memory = Memory(self._settings())
        self._refresh(True, self._memory.chosen)
        children = [*boxes, self._progress, self._canvas.view, self._readout]
        super().__init__(children, f"<explorer {self._name}>", self._picture)
        for control in controls.values():  # weakly, since a form outlives the explorers that it has fed
            control.watch(partial(_call_if_alive, weakref.WeakMethod(self._refresh), control.moves_axes))

    @cached_property
    def figure(self) -> "FigureWidget":
        """The chart as a plotly FigureWidget. It follows the controls, and an edit to it shows at once."""
        from .jupyter.figure_widget import LiveFigure

        lifetime.reopen(self._canvas.state)
        figure = LiveFigure(self._canvas)
        self.companions.append(figure)
        return figure

    @property
    def curves(self) -> "DataFrame":
        """The curves now shown: a row for each point, and a column for each axis, named by its label."""
        import pandas as pd

        frames = [
            pd.DataFrame({"curve": curve.name, chart.x: curve.x, chart.y: curve.y})
            for chart in self._charts
            for curve in chart.curves
        ]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame({"curve": []})

    def to_frame(self) -> "DataFrame":
        """What Download CSV saves: a row for each point, with its values in all panels and its error bars."""
        import pandas as pd

        table = self._points()
        frame = pd.DataFrame(table.rows, columns=list(map(plain, table.header)))
        return frame.assign(source=self._source) if self._source else frame

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the chart as it is now to an SVG file, for a report."""
        if Path(path).suffix.lower() != ".svg":
            raise ValueError(f'A chart is saved as SVG: give a name such as "chart.svg", not {str(path)!r}.')
        if self.error:
            raise ValueError(f"There is no chart to save. {self._describe(self.error)}") from self.error
        picture = sketch.svg(self._canvas.json, self._canvas.caption, POINTS_IN_A_REPORT)
        write_atomically(Path(path).expanduser(), picture.encode())

    def _points(self) -> Table:
        header, rows = points_of(self._charts)
        names = {curve.name: plain(curve.name) for chart in self._charts for curve in chart.curves}
        return Table(header, ([names.get(name, name), *numbers] for name, *numbers in rows))

    def _refresh(self, move_axes: bool, settings: Settings | None = None) -> None:
        # The work is done here and now. The browser holds a slider's next value back until this returns
        # and then sends only the newest, so a fast drag builds no queue.
        if self._busy:  # one control is adjusting another
            return
        self._busy, running = True, _progress_bar.set(self._progress)
        try:
            with collected() as self._notes, np.errstate(all="ignore"):
                self._read_controls(settings or {})
                self._charts, self.error = self._compute(), None
                has_grown, self._tracks = self._tracks != self._ends(), self._ends()
                self._draw(drawing.ranges(self._charts, as_stated=True) if move_axes or has_grown else None)
        except Exception as error:  # in a widget's callback nobody would see it
            self._charts, self.error = [], error
            self._draw(None)
        finally:
            self._busy, self._progress.layout.display = False, "none"
            _progress_bar.reset(running)
            for slider in self._sliders:  # last, so that these messages do not hold up the chart's
                slider.show_number()
            for control in self._controls.values():
                control.note = ""
            self._memory.keep(self._settings())

    def _read_controls(self, settings: Settings) -> None:
        """Menus first, since a slider's range depends on the gas; then T, on which γ depends."""
        self.values = {}
        order = sorted(self._controls, key=lambda n: (n != "gas", self._controls[n] in self._sliders, n != "T"))
        for name in order:
            control = self._controls[name]
            control.adapt(self.values)
            if name in settings:
                control.note = ""
                control.restore(settings[name])
            self.values[name] = control.value

    def _settings(self) -> Settings:
        return {name: control.setting for name, control in self._controls.items()}

    def _ends(self) -> list[tuple[float, float]]:
        return [(slider.widget.min, slider.widget.max) for slider in self._sliders]

    def _compute(self) -> list[Chart]:
        result = self._function(**self.values)
        charts = list(result) if isinstance(result, Sequence) else [result]
        if not charts or not all(isinstance(chart, Chart) for chart in charts):
            raise ValueError(
                f"An explorer's function must return a Chart or a list of them, not {result!r:.60}"
            )
        return charts

    def _draw(self, ranges: drawing.Spec | None) -> None:
        self._canvas.caption = self._source
        self._canvas.draw(self._charts, ranges)
        self._save_table.layout.display = "none" if self._table is None else None
        notes = [control.note for control in self._controls.values()]
        notes += map(self._reworded, self._notes)
        if names := drawing.out_of_view(self._charts, self._canvas.ranges):
            some = "; ".join(map(plain, names[:MOST_NAMES])) + ("; …" if names[MOST_NAMES:] else "")
            notes.append(f"Partly outside the axes: {some}. Press Fit axes to see all.")
        self._readout.value = (
            tables.lines_html([self._caption], "caption")
            + tables.lines_html(notes, "note")
            + tables.lines_html([self._describe(self.error)] if self.error else [], "error")
            + tables.readout_html(self._charts)
        )
        self.changed()

    def _describe(self, error: Exception) -> str:
        message = self._reworded(message_of(error) if isinstance(error, ValueError) else str(error))
        # A function in a lesson's folded cell begins with an underscore, and its reader sees no lines.
        is_folded = getattr(self._function, "__name__", "").startswith("_")
        if isinstance(error, InputError) or (isinstance(error, ValueError) and is_folded):
            return message
        own_code = getattr(self._function, "__code__", None)
        lines = [n for frame, n in traceback.walk_tb(error.__traceback__) if frame.f_code is own_code]
        return f"{type(error).__name__}{f' in line {lines[-1]}' if lines else ''}: {message}"

    def _reworded(self, message: str) -> str:
        for control in self._controls.values():
            message = control.reword(message)
        return message

    def _fit_axes(self) -> None:
        self._draw(drawing.ranges(self._charts, as_stated=False))

    def _download(self, name: str, table: Table) -> None:
        self._canvas.download(f"{name}.csv", table.csv(self._source))

    @property
    def _caption(self) -> str:
        captions = [control.caption for control in self._controls.values() if control.caption]
        return " · ".join(dict.fromkeys(captions))

    @property
    def _source(self) -> str:
        """Where the numbers come from: the forms' data, and the settings of the other controls."""
        return " · ".join(filter(None, [self._caption, *settings(self.controls.values())]))

    @property
    def _table(self) -> Any:
        return next((chart.table for chart in self._charts if chart.table is not None), None)

    @property
    def _name(self) -> str:
        return getattr(self._function, "__name__", "chart").strip("<>").lstrip("_") or "chart"

    def _picture(self) -> Still:
        if self.error and stills_wanted():
            raise self.error
        caption = " · ".join(filter(None, ["Still picture: run the notebook to use the chart", self._source]))
        try:
            return Still(self._readout.value, sketch.svg(self._canvas.json, caption))
        except (ValueError, TypeError, LookupError) as error:  # a user's edit must not cost the live chart too
            return Still(tables.lines_html([f"No picture could be made of this chart: {error}"], "error"))


def _call_if_alive(method: weakref.WeakMethod, *arguments: Any) -> None:
    if alive := method():
        alive(*arguments)
