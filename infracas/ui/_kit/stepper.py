"""Python's side of the player: what a cascade brings to the map, and the step at which it stands."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any

import ipywidgets as widgets
from traitlets import Bunch

from . import inputs


@dataclass(frozen=True)
class Film:
    """What follows the step besides the layers. A browser gets all of it at once, and plays it alone.

    ``captions`` has a sentence for each step, and ``texts`` a value for each step of some HTML widgets.
    ``cursor`` is a Bokeh ``Span``. A ``still`` film stands in for a cascade that is not on the map, so Python
    hears at once of any move of its player.
    """

    captions: Sequence[str] = ()
    texts: Mapping[widgets.HTML, Sequence[str]] = field(default_factory=dict)
    cursor: Any = None
    still: bool = False

    def data(self) -> dict[str, Any]:
        return {
            "captions": list(self.captions),
            "texts": {widget.model_id: list(values) for widget, values in self.texts.items()},
            "cursor": self.cursor and self.cursor.id,
            "still": self.still,
        }


class Stepper:
    """``slider.value`` is the step, and ``slider.max`` the last one.

    A browser reports a step only when its player comes to rest. Each of Python's own moves starts a new
    edition, so a report that was on its way meanwhile is dropped.
    """

    def __init__(self, cue: Callable[[dict[str, Any]], object]) -> None:
        self.slider = inputs.IntSlider(max=0, description="Step")
        self._cue, self._film, self._edition = cue, Film(), 0
        self._by: object = None  # the browser's view whose report is being taken
        self._loading = False
        self.slider.observe(self._moved, "value")
        self._tell()

    def load(self, film: Film, step: int | None = None) -> None:
        """Take a film, and stand on ``step``. Without one, the player goes on. Call ``follow`` next."""
        self._film, self._loading = film, True
        try:
            with inputs.quietly():
                self.slider.max = max(len(film.captions) - 1, 0)
                if step is not None:
                    self.slider.value = step
                    self._tell()
        finally:
            self._loading = False

    def play(self) -> None:
        """Play from the first step."""
        with inputs.SCREEN:
            self.slider.value = 0
            self._tell(play=self.slider.max > 0)

    def pause(self) -> None:
        """Stop the player where it is. That step is then taken without calling what watches it."""
        with inputs.SCREEN:
            self._tell(halt=True)

    @property
    def hearing(self) -> bool:
        """Whether the step is changing because a browser said so."""
        return self._by is not None

    def heard(self, step: int, edition: int, by: object, halted: bool = False) -> None:
        """Take a browser's report."""
        if edition != self._edition:
            return
        self._by = by
        try:
            with inputs.quietly() if halted else nullcontext():
                if self._film.still and step == self.slider.value:  # the user asks for this step all the same
                    self.slider.notify_change(Bunch(name="value", old=step, new=step, type="change"))
                self.slider.value = step
            self._tell()
        finally:
            self._by = None

    def _moved(self, _: object) -> None:
        if not self._loading:
            self.follow()
        self._tell()  # last, so that a browser that has moved on meanwhile can put the texts right again

    def _tell(self, **order: bool) -> None:
        self._edition += self._by is None
        self._cue({"edition": self._edition, "step": self.slider.value, "by": self._by, **order})

    def follow(self) -> None:
        """Bring the film's texts and cursor to the step, for a browser that shows them later."""
        for widget, values in self._film.texts.items():
            widget.value = values[min(self.slider.value, len(values) - 1)]
        if self._film.cursor is not None:
            self._film.cursor.location = self.slider.value
