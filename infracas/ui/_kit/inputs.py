"""The widgets whose value both Python and the browser set, and the rules that keep the two in step.

The browser's messages arrive on the kernel's thread while results are shown from others, and ipywidgets is
not safe across threads. So whatever changes the screen holds ``SCREEN``, and a message is taken whole,
before or after a result is shown.
"""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets as widgets
import traitlets

SCREEN = threading.RLock()

_quiet = False


@contextmanager
def quietly() -> Iterator[None]:
    """Set controls without calling what watches them."""
    global _quiet
    with SCREEN:
        before, _quiet = _quiet, True
        try:
            yield
        finally:
            _quiet = before


def watch(control: "Input", action: Callable[[], object]) -> None:
    """Call ``action`` whenever a control's value changes, unless it was set ``quietly``."""

    def changed(_: object) -> None:
        with SCREEN:
            if not _quiet:
                action()

    control.observe(changed, "value")


class Input(traitlets.HasTraits):
    """The first base of everything that a user can set. It changes only while ``SCREEN`` is held."""

    value: Any

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "value":
            self.set_trait(name, value)
        else:
            super().__setattr__(name, value)

    def set_trait(self, name: str, value: Any) -> None:
        with SCREEN:
            super().set_trait(name, value)


class WidgetInput(Input, widgets.DOMWidget):
    """An input that a browser can set too."""

    def set_state(self, sync_data: dict[str, Any]) -> None:
        with SCREEN:
            try:
                super().set_state(sync_data)
            except traitlets.TraitError:  # such as an option that was withdrawn while the message travelled
                self.send_state(sync_data)


class _Slider(WidgetInput):
    """A slider whose browser reports only the user's moves.

    A browser's slider reports every move of its handle as the user's, also one that Python asked for. If it
    had to cut the value to its old range or round it to a notch, it would send that back over the new value.
    So Python moves it with ``continuous_update`` off, and turns that on again in a second message.
    """

    _moving = False
    continuous_update = traitlets.Bool(True).tag(sync=True, to_json=lambda on, self: on and not self._moving)

    def send_state(self, key: Any = None) -> None:
        with SCREEN:
            keys = set(self.get_state(key))
            if key is not None and self.continuous_update and keys & {"value", "min", "max", "step"}:
                self._moving = True
                super().send_state(keys | {"continuous_update"})
                self._moving = False
                super().send_state("continuous_update")
            else:
                super().send_state(key)


class IntSlider(_Slider, widgets.IntSlider):
    pass


class FloatSlider(_Slider, widgets.FloatSlider):
    def set_state(self, sync_data: dict[str, Any]) -> None:
        """Take a value without the browser's rounding error, which it also sends on drawing the slider."""
        if sync_data.get("value") is not None:
            value = float(f"{sync_data['value']:.12g}")
            sync_data = sync_data | {"value": self.value if math.isclose(value, self.value) else value}
        super().set_state(sync_data)


class BoundedFloatText(WidgetInput, widgets.BoundedFloatText):
    pass


class Checkbox(WidgetInput, widgets.Checkbox):
    pass


class Dropdown(WidgetInput, widgets.Dropdown):
    pass


class SelectMultiple(WidgetInput, widgets.SelectMultiple):
    pass


class Text(WidgetInput, widgets.Text):
    pass


class ToggleButton(WidgetInput, widgets.ToggleButton):
    pass


class ToggleButtons(WidgetInput, widgets.ToggleButtons):
    pass
