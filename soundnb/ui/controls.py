"""The sliders, menus and switches of an explorer. A function's argument gets its control by its name."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain, count
from math import ceil, floor, log10
from typing import Any, TypeVar

import ipywidgets as widgets

from ..engine.interface import Model
from ..gases import Gas, gas, gas_names
from ..models import MODELS, model
from ..units import size_of
from .jupyter.lifetime import Holder
from .jupyter.tracks import LogTrack, PlayButton, Track

Limit = float | Callable[[Gas], float]
Thing = TypeVar("Thing")


class Control(Holder):
    """What sets one argument of an explorer's function.

    widget: the widget that holds the value.
    view: what the explorer shows, or None for a control that has its own cell.
    moves_axes: whether a change fits the axes to the new curves.
    caption: the source of the data, which the explorer adds to its chart, its picture and its downloads.
    """

    view: widgets.DOMWidget | None
    moves_axes = True
    caption = ""

    @property
    def value(self) -> Any:
        return self.widget.value

    def watch(self, changed: Callable[[], None]) -> None:
        self.widget.observe(lambda _: changed(), "value")

    def adapt(self, values: Mapping[str, Any]) -> None:
        """Suit the values of the controls that come before this one: the gas first, then T."""

    def reword(self, message: str) -> str:
        """A warning or an error of the explorer's function, for someone who has only this control."""
        return message


class Slider(Control):
    """A slider from `low` to `high`, each a number or a function of the chosen Gas.

    All numbers are in the function's own units; the slider shows them divided by `scale`. With `play`,
    a button runs it from end to end, so that a chart moves. With `log`, equal steps are equal factors.
    `value` is the number in the function's units, and `widget.value` the number that is shown.
    """

    view: widgets.HBox
    moves_axes = False

    def __init__(
        self,
        label: str,
        low: Limit,
        high: Limit,
        value: Limit | None = None,
        *,
        scale: float = 1,
        log: bool = False,
        play: bool = False,
    ) -> None:
        self._low, self._high, self._start, self._scale, self._log = low, high, value, scale, log
        self._limits: tuple[float, float] | None = None
        self.widget = (LogTrack if log else Track)(label)
        self._number = widgets.FloatText(step=None, tooltip=f"Type a value: {label}")
        self.view = widgets.HBox([self.widget, self._number]).add_class("soundnb-slider")
        self._number.observe(self._on_typing, "value")
        if play:
            self.view.children = (PlayButton(self.widget), *self.view.children)
            self.view.layout.flex = "1 1 100%"

    def _rounded(self) -> float:
        return float(f"{self.widget.value:.5g}")

    def show_number(self) -> None:
        self._number.value = self._rounded()

    def _on_typing(self, change: Any) -> None:
        if change.new != self._rounded():
            self.widget.value = change.new  # which keeps it within the range
            self.show_number()

    @property
    def value(self) -> float:
        return self.widget.value * self._scale

    def adapt(self, values: Mapping[str, Any]) -> None:
        def shown(limit: Limit) -> float:
            return (limit(values.get("gas") or gas("air")) if callable(limit) else limit) / self._scale

        low, high = shown(self._low), shown(self._high)
        if not low < high or (self._log and low <= 0):
            raise ValueError(f"The slider {self.widget.description!r} cannot run from {low:g} to {high:g}")
        if (low, high) == self._limits:
            return
        if self._limits is None:
            value = shown(self._start) if self._start is not None else (low + high) / 2
        elif not low <= (value := self.widget.value) <= high:  # keep its place on the track instead
            old_low, old_high = self._limits
            value = float(f"{low + (value - old_low) / (old_high - old_low) * (high - low):.3g}")
        self._limits = low, high

        if self._log:
            low, high, step = log10(min(low, value)), log10(max(high, value)), 0.02
        else:
            step = 10.0 ** floor(log10((high - low) / 60))
            low, high = ceil(low / step - 1e-9) * step, floor(high / step + 1e-9) * step
            low, high = float(f"{min(low, value):.12g}"), float(f"{max(high, value):.12g}")
        self.widget.configure(low, high, step, value)


class Own(float):
    """The gas's own γ⁰ or ω, from a slider that nobody has moved. Along an isobar γ⁰ then follows cp⁰(T)."""


class OwnValueSlider(Slider):
    """Follows the gas's own value until it is moved, and again after a reset or a change of gas."""

    def __init__(self, label: str, low: Limit, high: Limit, own: Callable[[Gas, float], float]) -> None:
        super().__init__(label, low, high)
        self._own_value, self._own, self._gas = own, 0.0, gas("air")
        self.reset = widgets.Button(description="Reset", tooltip="Back to the gas's own value")
        self.reset.layout.flex = "none"
        self.reset.on_click(lambda _: setattr(self.widget, "value", self._own))
        self.view.children += (self.reset,)

    @property
    def value(self) -> float:
        return Own(self._own) if self.widget.value == self._own else self.widget.value

    def adapt(self, values: Mapping[str, Any]) -> None:
        chosen = values.get("gas", self._gas)
        follow = self._limits is None or chosen != self._gas or isinstance(self.value, Own)
        super().adapt(values)
        self._gas, self._own = chosen, self._own_value(chosen, values.get("T", 298.15))
        if follow:
            self.widget.min, self.widget.max = (
                min(self.widget.min, self._own),
                max(self.widget.max, self._own),
            )
            self.widget.value = self._own


def temperature(value: float | None = None, low: float = 0.7, high: float = 2.5) -> Slider:
    """A slider for T in K, from low·Tc to high·Tc, as far as the gas's data reach."""
    return Slider(
        "Temperature T (K)",
        lambda gas: min(max(low * gas.Tc, gas.T_min), 0.9 * gas.T_max),
        lambda gas: min(high * gas.Tc, gas.T_max),
        value,
    )


def pressure(value: float | None = None, high: float = 3, unit: str = "MPa") -> Slider:
    """A slider for p in Pa, from 0 to high·pc, shown in a unit such as "hPa", "bar", "atm" or "psi"."""
    return Slider(f"Pressure p ({unit})", 0, lambda gas: high * gas.pc, value, scale=size_of(unit, "p"))


class Choice(Control):
    """A menu of options: a list, or a dict from what is shown to what the function gets.

    The first is chosen at the beginning. `value` is what the function gets, and `widget.value` what is shown.
    """

    def __init__(self, label: str, options: Sequence[Any] | Mapping[str, Any]) -> None:
        self._options = options if isinstance(options, Mapping) else by_name(options)
        self.view = self.widget = widgets.Dropdown(description=label, options=list(self._options))

    @property
    def value(self) -> Any:
        return self._options[self.widget.value]


def gas_menu(favourites: str | Gas | Sequence[str | Gas]) -> Choice:
    first = [favourites] if isinstance(favourites, str | Gas) else favourites
    return Choice(
        "Gas", [*map(gas, first), *(g for g in map(gas, gas_names()) if g.name not in map(_name, first))]
    )


def _name(option: Any) -> str:
    return getattr(option, "name", str(option))


def by_name(things: Iterable[Thing], name_of: Callable[[Thing], str] = _name) -> dict[str, Thing]:
    """Each thing once, under its name. Where several have one name, they are "mine", "mine (2)" and so on."""
    named: dict[str, Thing] = {}
    for thing in things:
        name = name_of(thing)
        for candidate in chain([name], (f"{name} ({n})" for n in count(2))):
            holder = named.setdefault(candidate, thing)
            if holder is thing or (
                type(holder) is type(thing) and (holder == thing) is True
            ):  # not an array's ==
                break
    return named


class Switch(Control):
    def __init__(self, label: str, value: bool) -> None:
        self.view = self.widget = widgets.Checkbox(value, description=label, indent=False)


class Models(Control):
    """A tick box for each model in `offered`, by default every built-in one but the reference.

    Those in `ticked` are ticked at first. `value` is the list of the ticked models.
    """

    def __init__(self, ticked: Sequence[str | Model], offered: Sequence[str | Model] = MODELS[:-1]) -> None:
        chosen = [model(entry) for entry in ticked]
        self._models = by_name([*map(model, offered), *chosen])
        boxes = [Switch(name, m in chosen).widget for name, m in self._models.items()]
        self.view = self.widget = widgets.HBox(boxes)
        self.view.add_class("soundnb-controls").layout.width = "100%"

    @property
    def value(self) -> list[Model]:
        return [m for m, box in zip(self._models.values(), self.widget.children, strict=True) if box.value]

    def watch(self, changed: Callable[[], None]) -> None:
        for box in self.widget.children:
            box.observe(lambda _: changed(), "value")


def control_for(name: str, spec: Any) -> Control:
    """The control for a function's argument, from what the user gave for it (None if nothing)."""
    label = name.replace("_", " ").capitalize() if len(name) > 2 else name
    if isinstance(spec, Control):
        return spec
    if isinstance(spec, bool):
        return Switch(label, spec)
    if name == "gas":
        return gas_menu(spec or "nitrogen")
    if isinstance(spec, tuple) and len(spec) in (2, 3):
        return Slider(label, *spec)
    if isinstance(spec, list | Mapping):
        return Choice(label, spec)
    if name in ("T", "p"):
        return temperature(spec) if name == "T" else pressure(spec)
    if name == "gamma" and spec is None:
        return OwnValueSlider("Ideal-gas ratio γ", 1.01, 1.7, Gas.gamma0)
    if name == "omega" and spec is None:
        return OwnValueSlider("Acentric factor ω", -0.4, 1, lambda gas, T: gas.omega)
    raise ValueError(
        f"Cannot make a control for {name} from {spec!r}. Give {name}=(low, high), {name}=(low, high, start), "
        "a list of options, True or False, or a Slider."
    )
