"""The page's headline, and the loss before and after the visitor's edits."""

from collections.abc import Callable

import ipywidgets as widgets

from ...._render import Layer
from ....scenario._api import layers, words
from ..._kit import controls, inputs
from .edits import unedited
from .state import SharedState

_STEP, _BEFORE, _AFTER = "This step’s map", "Before", "After"
_VIEWS = {"Step’s map": _STEP, "No edits": _BEFORE, "All edits": _AFTER}


class Summary:
    """One ``widget`` above every step's results. ``redraw`` paints the map again, for another ``view``."""

    def __init__(self, state: SharedState, redraw: Callable[[], object]) -> None:
        self._state = state
        self.headline, self.stages = widgets.HTML().add_class("ic-loss"), widgets.HTML()
        self.view = controls.switch(_VIEWS)
        self.clear = state.shell.button(
            "Clear", lambda: state.open(unedited(state.scenario)), hint="Take back all your edits"
        )
        self._edited = controls.column(self.stages, controls.row(self.view, self.clear)).add_class(
            "ic-edited"
        )
        self.widget = controls.column(self.headline, self._edited).add_class("ic-answer")
        controls.set_visible(self._edited, False)
        inputs.watch(self.view, state.shell.guard(redraw))

    def show(self) -> None:
        state = self._state
        self.headline.value = words.headline(state.outcome, first_estimate=state.is_rough)
        controls.set_visible(self._edited, len(state.stages) > 1)
        if len(state.stages) > 1:
            self.stages.value = words.before_and_after(state.stages)
        if self.view.value == _BEFORE or len(state.stages) == 1:  # an edit must show on the map
            self.back_to_step()

    def back_to_step(self) -> None:
        with inputs.quietly():
            self.view.value = _STEP

    def layers(self, of_step: tuple[Layer, ...]) -> list[Layer]:
        """Return what the map shows: a step's own layers, or the loss before or after the edits."""
        before, after = self._state.stages[0], self._state.outcome
        if self.view.value == _BEFORE:
            return [layers.outage(before, after)]
        return layers.with_edits(
            after, [layers.outage(after, before)] if self.view.value == _AFTER else of_step
        )
