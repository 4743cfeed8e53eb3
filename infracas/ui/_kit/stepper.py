"""The buttons and the slider that play a cascade."""

from functools import partial

import ipywidgets as widgets
import traitlets

from . import inputs
from .controls import row
from .readouts import Note


class Stepper(widgets.VBox):
    """Play or scrub through the steps of a cascade. ``slider.value`` is the step."""

    def __init__(self) -> None:
        self.slider = inputs.IntSlider(max=0, description="Step")
        self.caption = Note(style="ic-caption")
        self._play = inputs.Play(
            partial(self.slider.set_trait, "value"), max=0, interval=900, show_repeat=False
        )
        traitlets.dlink((self.slider, "value"), (self._play, "value"))
        super().__init__([row(self._play, self.slider), self.caption])
        self.add_class("ic-stepper")

    def reset(self, last: int, step: int | None = None) -> None:
        """Offer the steps 0 to ``last``, and stand on ``step`` or the last."""
        self.pause()
        with self.slider.hold_sync(), self._play.hold_sync():
            self.slider.max = self._play.max = last
            self.slider.value = self._play.value = last if step is None else step

    def pause(self) -> None:
        with inputs.SCREEN:
            self._play.playing, self._play.value = False, self.slider.value

    def play(self) -> None:
        """Play from the first step."""
        with inputs.SCREEN:
            self.pause()
            self.slider.value = 0
            # From the end a browser goes to step 0 and waits there; from step 0 it would move on at once.
            self._play.value, self._play.playing = self._play.max, True
