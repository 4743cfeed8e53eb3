"""What each measure changes: the loss before it and after it, on the same random draws."""

from itertools import pairwise

import ipywidgets as widgets
import pandas as pd

from ...._core import stage
from ....scenario import NewLink, Outcome, Scenario
from ....scenario._api import charts, tables, term, words
from ....typing import Progress
from ..._kit import Note, Table, controls, heading
from .state import SharedState
from .step import CHART_WIDTH, narrow

_CHART = CHART_WIDTH, 175
_WITHOUT, _WITH = "No measures", "With all"
_SAME_DRAWS = "Each measure is added to those above it, and meets the same random draws."
_PUT_OFF = "One that only puts a loss off is shown at the hour when it helps most."


class MeasureEffects:
    """A row for each measure, and the losses without any and with all, in one ``widget``."""

    def __init__(self, state: SharedState) -> None:
        self._state = state
        self._lead, self._chart = Note(), widgets.HTML()
        self._each = Table().add_class("ic-whole").add_class("ic-wrapped")
        self._together = Table().add_class("ic-whole").add_class("ic-wrapped")
        self._found = controls.column(self._each, heading("All together"), self._chart, self._together)
        self.widget = controls.column(heading("Measure by measure"), self._lead, self._found)

    def show(self) -> None:
        """Run the scenario with its first measure, its first two and so on, in the background."""
        scenario, answers = self._state.outcome.scenario, self._state.answers
        count = len(scenario.measures)
        if not count:
            self._state.shell.drop("search")
            self._lead.show("Add a measure to see what it changes.")
            controls.set_visible(self._found, False)
            return

        def work(progress: Progress) -> list[Outcome]:
            return [
                answers.run(with_first(scenario, made), stage(progress, made, count + 1))
                for made in range(count + 1)
            ]

        self._state.shell.run(work, self._show_stages, "Weighing the measures", lane="search")

    def _show_stages(self, stages: list[Outcome]) -> None:
        first, last, own = stages[0], stages[-1], term(stages[-1])
        rows, shown, note = [], [], _SAME_DRAWS
        for measure, pair in zip(last.scenario.measures, pairwise(stages), strict=True):
            name, delay = measure.describe(last.net), words.delay(*pair)
            hour, before, after = delay or (last.scenario.hours, *map(words.mean_loss, pair))
            when = f" (at hour {hour:.3g})" if delay else ""
            note = f"{_SAME_DRAWS} {_PUT_OFF}" if delay else note
            rows.append((name, hour, before, after))
            shown.append((name + when, own.number(before), own.number(after)))
        self._lead.show(note)
        self._each.show(narrow(pd.DataFrame(shown, columns=[own.name, "Without it", "With it"])))
        self._together.show(narrow(tables.comparison(first, last, (_WITHOUT, _WITH))))
        sides = {_WITH: last, _WITHOUT: first}
        is_steady = (tables.courses(sides).nunique() == 1).all()
        self._chart.value = (charts.exceedance if is_steady else charts.timelines)(sides, _CHART)
        self._state.shell.offer(
            {"measures": pd.DataFrame(rows, columns=["measure", "hours", "before", "after"])}
        )
        controls.set_visible(self._found, True)


def with_first(scenario: Scenario, count: int) -> Scenario:
    """Return a scenario with only its first measures. A new link's protection and damage go with it."""
    measures = scenario.measures[:count]
    last = scenario.net.links.index.to_numpy().max(initial=-1)
    last += sum(isinstance(measure, NewLink) for measure in measures)
    return scenario.replace(
        measures=measures,
        failed_links=[link for link in scenario.failed_links if link <= last],
        protected_links=[link for link in scenario.protected_links if link <= last],
    )
