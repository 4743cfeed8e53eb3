"""What the five steps share: the scenario with its outcome, and the services of the page."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import geopandas as gpd
import ipywidgets as widgets
import pandas as pd

from .... import service
from ...._core import stage
from ...._render import Layer
from ....errors import InputError
from ....scenario import Outcome, Scenario
from ....scenario._api import Answers, layers, precautions
from ....typing import Progress
from ..._kit import Chooser, LiveMap, Sent, controls
from .edits import unedited, with_measures
from .history import History

MOST_RUNS = 10_000
"""For a scenario that comes in a file or in the address."""

_FIRST_RUNS = 64
_LARGE = 400_000  # nodes times runs: from here the full answer is too slow to wait for


@dataclass(frozen=True)
class Shell:
    """The map, and the methods of ``Dashboard`` that a step may use."""

    map: LiveMap
    paint: Callable[..., None]
    """Put a step's layers on the map."""
    watch: Callable[..., None]
    guard: Callable[[Callable[..., object]], Callable[..., None]]
    run: Callable[..., None]
    repaint: Callable[[Callable[[], object]], None]
    drop: Callable[[str], None]
    offer: Callable[[dict[str, pd.DataFrame]], None]
    """Add tables to the downloads."""

    def button(
        self, caption: str, action: Callable[[], object], *, hint: str = "", primary: bool = False
    ) -> widgets.Button:
        return controls.button(caption, self.guard(action), hint=hint, primary=primary)

    def upload(self, caption: str, accept: str, then: Callable[[str, bytes], object]) -> Chooser:
        """Return a button that passes on the name and the content of one file."""

        def receive(sent: Sent) -> None:
            for name, content in sent.files().items():
                then(name, content)

        return Chooser(caption, self.guard(receive), accept=accept)


class SharedState:
    """The scenario and its outcome. A step reads them here, and asks here for a change.

    ``up_to_date`` moves a scenario to its network as that is now. ``on_outcome`` shows each new outcome.
    """

    def __init__(
        self, shell: Shell, up_to_date: Callable[[Scenario], Scenario], on_outcome: Callable[[], object]
    ) -> None:
        self.shell, self.answers = shell, Answers()
        self.unprotected: Outcome | None = None
        """The outcome without the protection and the measures, if there are any."""
        self.stages: list[Outcome] = []
        """The outcomes without any edit, with the failures and cuts, and with all, where they differ."""
        self.history = self._history_on_screen = History()
        self.areas: gpd.GeoDataFrame | None = None
        """The visitor's own areas. They are dropped with the network for which they were uploaded."""
        self._up_to_date, self._on_outcome = up_to_date, on_outcome
        self._outcome: Outcome | None = None
        self._asked: Scenario | None = None  # what the outcome answers, if only roughly
        self._pending: Scenario | None = None
        self._frame_next = False

    @property
    def has_outcome(self) -> bool:
        return self._outcome is not None

    @property
    def outcome(self) -> Outcome:
        """The result on screen."""
        if self._outcome is None:
            raise InputError("There is no result yet. Choose another network.")
        return self._outcome

    @property
    def scenario(self) -> Scenario:
        """The scenario that the controls stand for. Its outcome may still be on its way."""
        return self._pending or self.answered

    @property
    def answered(self) -> Scenario:
        """The scenario that the outcome answers, if only roughly."""
        return self._asked or self.outcome.scenario

    @property
    def is_rough(self) -> bool:
        """Whether the outcome is a first estimate, from fewer runs."""
        return self._asked is not None

    @property
    def is_refining(self) -> bool:
        return self.is_rough and self._pending is not None

    def footprint(self) -> list[Layer]:
        """Return the hazard's layers. A first estimate does not wait for its outline."""
        return self.answers.footprint(self.outcome.scenario, at_once=self.is_rough)

    def change(self, **changes: object) -> None:
        self.open(self.scenario.replace(**changes))

    def open(self, scenario: Scenario, *, frame: bool = False) -> None:
        """Run a scenario in the background and show it. With ``frame`` the map moves to where it strikes."""
        self._move(scenario, self._history_with(scenario), frame=frame)

    def undo(self) -> None:
        if self.history.past:
            self._move(self.history.past[-1], self.history.undone(self.scenario))

    def redo(self) -> None:
        if self.history.future:
            self._move(self.history.future[-1], self.history.redone(self.scenario))

    def _history_with(self, scenario: Scenario) -> History:
        is_change = self.has_outcome and scenario is not self.scenario
        return self.history.changed(self.scenario) if is_change else self.history

    def _move(self, scenario: Scenario, history: History, *, frame: bool = False) -> None:
        scenario = self._pending = self._up_to_date(scenario)
        self.history = history
        self._frame_next |= frame
        self.shell.drop("search")
        is_slow = (
            isinstance(scenario.rules, service.Rules) and len(scenario.net.nodes) * scenario.runs > _LARGE
        )
        if is_slow and scenario.runs > 2 * _FIRST_RUNS and not self.answers.has_run(scenario):
            first = partial(self._outcomes, scenario.replace(runs=_FIRST_RUNS))
            self.shell.run(first, partial(self._refine, scenario), "Simulating")
        else:
            self._run(scenario, "Simulating")

    def _refine(self, scenario: Scenario, first: tuple[Outcome, Outcome | None]) -> None:
        self.show(*first, toward=scenario)
        self._run(scenario, "Refining")

    def _run(self, scenario: Scenario, label: str) -> None:
        self.shell.run(partial(self.compute, scenario), lambda found: self.show(*found), label)

    def compute(self, scenario: Scenario, progress: Progress) -> tuple[Outcome, Outcome | None]:
        """Return the arguments of ``show``."""
        outcomes = self._outcomes(scenario, progress)
        self.answers.footprint(scenario)  # now, so that painting does not hold up the page
        return outcomes

    def _outcomes(self, scenario: Scenario, progress: Progress) -> tuple[Outcome, Outcome | None]:
        outcome = self.answers.run(scenario, stage(progress, 0, 3))
        self.answers.run(unedited(scenario), stage(progress, 1, 3))  # which ``show`` recalls
        if not precautions(scenario):
            return outcome, None
        unprotected = with_measures(scenario, (), protected=(), protected_links=())
        return outcome, self.answers.run(unprotected, stage(progress, 2, 3))

    def show(
        self,
        outcome: Outcome,
        unprotected: Outcome | None,
        *,
        frame: bool = False,
        toward: Scenario | None = None,
    ) -> None:
        """Put an outcome on screen. It may be a first estimate ``toward`` a scenario with more runs."""
        if self._outcome is not None and self._outcome.scenario.net is not outcome.scenario.net:
            self.areas = None
        scenario = outcome.scenario
        self.history = self._history_on_screen = self._history_with(toward or scenario)
        self._outcome, self.unprotected = outcome, unprotected
        self.stages = [unprotected, outcome] if unprotected else [outcome]
        if scenario.failed or scenario.failed_links:
            self.stages.insert(0, self.answers.run(unedited(scenario), None))
        self._asked = self._pending = toward
        self._on_outcome()
        if frame or self._frame_next:
            self.frame()
        self._frame_next = False

    def abandon(self) -> None:
        """Go back to the scenario on screen, after an error or Cancel."""
        self._pending, self._frame_next, self.history = None, False, self._history_on_screen

    def frame(self) -> None:
        """Move the map to where the scenario strikes."""
        self.shell.map.fit(layers.affected(self.unprotected or self.outcome))
