"""Controls in the house style: a caption above, the full width of the column below."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets as widgets
import traitlets

from ...network import Network
from . import inputs


class State(inputs.Input):
    """A value without a widget, such as the clicked nodes, that a dashboard can watch like a control."""

    value = traitlets.Any()

    def __init__(self, value: Any = None) -> None:
        super().__init__(value=value)

    def toggle(self, item: Any) -> None:
        """Add an item to a tuple value, or take it out if it is there."""
        rest = tuple(other for other in self.value if other != item)
        self.value = rest if item in self.value else (*rest, item)

    def set(self, value: object) -> None:
        self.value = value


def choice(
    caption: str, options: Mapping[str, Any], value: Any = None, *, hint: str = ""
) -> widgets.Dropdown:
    """A drop-down list; ``options`` maps words to values."""
    start = {} if value is None else {"value": value}
    made = inputs.Dropdown(options=list(options.items()), **start)
    made.observe(lambda _: _show_none(made), "index")
    _show_none(made)
    return _field(made, caption, hint)


def offer(control: Any, options: Mapping[str, Any], value: Any) -> None:
    """Give a list new options and a value at once."""
    with control.hold_sync():
        if tuple(options.items()) != tuple(control.options):
            control.options = tuple(options.items())
        control.value = value
        _show_none(control)


def switch(options: Mapping[str, Any], value: Any = None) -> widgets.ToggleButtons:
    """Two to four buttons side by side, of which one is on."""
    start = {} if value is None else {"value": value}
    return inputs.ToggleButtons(options=list(options.items()), **start).add_class("ic-switch")


def slider(
    caption: str, value: float, low: float, high: float, step: float = 1, *, format: str = "", hint: str = ""
) -> Any:
    """A slider, of whole numbers if ``step`` is an int. ``format`` is a d3 format such as ``.0%``."""
    kind = inputs.IntSlider if isinstance(step, int) else inputs.FloatSlider
    style = {"readout_format": format} if format else {}
    return _field(kind(value=value, min=low, max=high, step=step, **style), caption, hint)


def text(caption: str, placeholder: str = "", *, hint: str = "") -> widgets.Text:
    """A text box whose value changes on Enter."""
    return _field(inputs.Text(placeholder=placeholder, continuous_update=False), caption, hint)


def tick(caption: str, value: bool = False, *, hint: str = "") -> widgets.Checkbox:
    return inputs.Checkbox(value, description=caption, indent=False, tooltip=hint).add_class("ic-tick")


def button(
    caption: str, action: Callable[[], object], *, hint: str = "", primary: bool = False
) -> widgets.Button:
    made = widgets.Button(description=caption, tooltip=hint, button_style="primary" if primary else "")
    made.on_click(lambda _: action())
    return made


def row(*children: widgets.Widget) -> widgets.HBox:
    return widgets.HBox(children).add_class("ic-row")


def column(*children: widgets.Widget, grow: bool = False) -> widgets.VBox:
    """Widgets one above the other; with ``grow`` the column takes the height that is left."""
    box = widgets.VBox(children).add_class("ic-column")
    return box.add_class("ic-grow") if grow else box


def set_visible(widget: widgets.DOMWidget, visible: bool) -> None:
    widget.layout.display = None if visible else "none"


def set_class(widget: widgets.DOMWidget, name: str, present: bool) -> None:
    if present:
        widget.add_class(name)
    else:
        widget.remove_class(name)


def take_ids(box: inputs.Text, net: Network) -> list[str]:
    """Return the ids typed into a text box, and empty it. An unknown id is refused, and stays there."""
    typed = box.value.strip()
    ids = [typed] if typed in net.nodes.index else [word for word in re.split(r"\s*[,;]\s*", typed) if word]
    net.locate(ids)
    with inputs.quietly():
        box.value = ""
    return ids


class Tabs(widgets.VBox):
    """Panels of which one shows at a time. ``switch.value`` is its title."""

    def __init__(self, panels: Mapping[str, Sequence[widgets.Widget]]) -> None:
        self.switch = switch({title: title for title in panels})
        self._panels = {title: column(*children, grow=True) for title, children in panels.items()}
        super().__init__([self.switch, *self._panels.values()])
        self.add_class("ic-column").add_class("ic-grow")
        self.switch.observe(self._turn, "value")
        self._turn()

    def _turn(self, _: object = None) -> None:
        for title, panel in self._panels.items():
            set_visible(panel, title == self.switch.value)


def _show_none(control: Any) -> None:
    """Keep an option whose value is ``None`` on show; ipywidgets takes that value for no choice at all."""
    values = control._options_values
    if control.index is None and None in values:
        control.index = values.index(None)


def _field(control: Any, caption: str, hint: str) -> Any:
    control.description, control.tooltip = caption, hint or caption
    return control.add_class("ic-field")
