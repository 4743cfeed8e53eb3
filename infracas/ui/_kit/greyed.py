"""Options of a list that cannot be chosen, and why."""

from pathlib import Path

import anywidget
import traitlets


class Greyed(anywidget.AnyWidget):
    """Disables options of the list just before it, and shows the ``reasons``, which go by the options' words.

    ``noun`` is what the list offers. A message arrives whenever the list may be about to be used.
    """

    _esm = Path(__file__).with_name("greyed.js")
    noun = traitlets.Unicode().tag(sync=True)
    reasons: "traitlets.Dict[str, str]" = traitlets.Dict().tag(sync=True)

    def __init__(self, noun: str) -> None:
        super().__init__(noun=noun)
        self.add_class("ic-greyed")
