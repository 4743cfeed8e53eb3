"""What the five steps have in common."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import ipywidgets as widgets
import pandas as pd

from ...._render import Layer, Links, surroundings, theme
from ....scenario import Outcome, Scenario
from ....scenario._api import parts, words
from ....typing import Progress
from ..._kit import Note, controls, inputs
from .state import SharedState
from .toolbar import Tool

Found = TypeVar("Found")

CHART_WIDTH = 340
SHORT_SYSTEMS = {"communication": "comms", "telecommunication": "telecoms"}


class Step:
    """A column of controls, a column of results, and the layers on the map between them."""

    title: str

    def __init__(self, state: SharedState) -> None:
        self.state, self.shell = state, state.shell
        self.controls, self.results = controls.column(grow=True), controls.column(grow=True)
        self.is_current = False

    def sync(self, scenario: Scenario) -> None:
        """Set the controls from a scenario."""

    def show(self) -> None:
        """Fill the results and paint the map. ``refresh`` calls it."""
        raise NotImplementedError

    def subject(self) -> str:
        """Return what the step's maps and charts are about, for their downloads."""
        return words.subject(self.state.outcome.scenario)

    def interrupted(self) -> None:
        """Called after an error or Cancel."""

    def tool(self) -> Tool | None:
        """Return the tool that this step adds to the map's."""
        return Tool("Look", "Point at a node to read about it, or choose a tool to change the network.")

    def click(self, node: str) -> None:
        """Answer a click with that tool."""

    def set_current(self, current: bool) -> None:
        self.is_current = current
        controls.set_visible(self.controls, current)
        controls.set_visible(self.results, current)

    def refresh(self) -> None:
        """Show this step anew, if it is the one on screen and there is an outcome."""
        if self.is_current and self.state.has_outcome:
            with inputs.quietly():
                self.show()

    def paint(self, *layers: Layer) -> None:
        self.shell.paint(*layers)

    def look_at(self, *ids: str) -> None:
        """Move the map to some nodes or links."""
        outcome = self.state.outcome
        self.shell.map.fit(surroundings(outcome.scenario.net, parts.nodes_at(outcome, ids)))


class SearchStep(Step):
    """A step whose results need a search of their own. They are hidden until they fit the scenario."""

    label: str

    def __init__(self, state: SharedState) -> None:
        super().__init__(state)
        self._status, self._retry = Note(style="ic-lead"), self.shell.button("Search again", self.refresh)
        self._found = controls.column(grow=True)

    def lay_out(self, above: widgets.Widget, found: Sequence[widgets.Widget]) -> None:
        self._found.children = found
        self.results.children = [above, self._status, self._retry, self._found]

    def search(self, work: Callable[[Progress], Found], show: Callable[[Found], object]) -> None:
        """Run ``work`` in the background, in place of any other search, and ``show`` what it finds."""
        self._set(f"{self.label}…")
        if self.state.is_refining:  # the full answer will ask again
            return

        def done(found: Found) -> None:
            show(found)
            self._set("")

        self.shell.run(work, done, self.label, lane="search")

    def interrupted(self) -> None:
        if self._status.value:
            self._set("The search was stopped.", retry=True)

    def _set(self, status: str, *, retry: bool = False) -> None:
        self._status.show(status)
        controls.set_visible(self._status, bool(status))
        controls.set_visible(self._retry, retry)
        controls.set_visible(self._found, not status)


def set_slider(slider: widgets.FloatSlider, value: float) -> None:
    """Set a slider, widening it for a value that a file brought from beyond its ends."""
    # Otherwise a browser that draws the slider sends back its nearest notch, as if the user had chosen it.
    slider.continuous_update = False
    slider.min, slider.max = min(slider.min, value), max(slider.max, value)
    slider.value = value


def link_key(label: str, outcome: Outcome, ids: Iterable[str]) -> list[Layer]:
    """Return a dark line for the legend, if any of these parts is a link."""
    return [Links([], theme.INK, label)] if any(part not in outcome.nodes.index for part in ids) else []


def narrow(table: pd.DataFrame) -> pd.DataFrame:
    """Shorten a table of words to fit the column of results."""
    shorter = {" million": "M", "estimated": "est."}
    shorter |= {f"^{name.capitalize()}:": f"{short.capitalize()}:" for name, short in SHORT_SYSTEMS.items()}
    return table.drop(columns="Out of", errors="ignore").replace(shorter, regex=True)
