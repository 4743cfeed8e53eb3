"""Step 5: save the scenario, open one, compare two, and write the briefing."""

import re
from collections.abc import Callable
from functools import partial

import ipywidgets as widgets

from ...._render import Layer, Marks, theme
from ....errors import InputError
from ....scenario import Outcome, Scenario, compare
from ....scenario._api import (
    charts,
    compose,
    file_text,
    layers,
    receive,
    sizes,
    source_of,
    tables,
    words,
)
from ....typing import Progress
from ..._kit import Download, File, Note, Table, controls, heading
from .examples import example_note
from .state import MOST_RUNS, SharedState
from .step import CHART_WIDTH, Step, narrow

_CHANGED = "The network has changed since {name} was saved, so the numbers may differ from those seen then."
_NOTICEABLE = 0.02


class ShareStep(Step):
    title = "Save and share"

    def __init__(self, state: SharedState, limit: Callable[[], tuple[int, float | None]]) -> None:
        """``limit`` returns the number of nodes and the budget for the briefing's proposal."""
        super().__init__(state)
        self._limit = limit
        self.name = controls.text("Name", "such as Sandy, ten sites protected")
        self.other: Outcome | None = None
        self.briefing = Download("Download the briefing", self._briefing, primary=True)
        self.save = Download("Save", self._scenario_file, hint="Download a file that gives the same numbers")
        self.open = self.shell.upload("Open", ".json", partial(self._receive, False))
        self.open_other = self.shell.upload("Open other", ".json", partial(self._receive, True))
        self._forget = self.shell.button("Stop comparing", lambda: self._set_other(None))
        self._opened, self._title, self._headline = _of_buttons(""), heading(""), widgets.HTML()
        self._sides = Note()
        self._numbers, self._chart = Table().add_class("ic-whole").add_class("ic-wrapped"), widgets.HTML()
        self._settings, self._caption = Table().add_class("ic-prose"), heading("")
        self.controls.children = [
            self.name,
            heading("Briefing"),
            _of_buttons(
                "One page with the map, charts, assumptions and limits. It reads offline and prints."
            ),
            controls.row(self.briefing),
            heading("Scenario file"),
            _of_buttons(
                "Anyone who opens it gets the same numbers. A network of your own goes into the file, whole."
            ),
            controls.row(self.save, self.open),
            self._opened,
            heading("Compare two scenarios"),
            _of_buttons("Keep this one and then change something, or open a saved one."),
            controls.row(
                self.shell.button("Keep this", lambda: self._set_other(self.state.outcome)), self.open_other
            ),
            self._forget,
        ]
        self.results.children = [
            self._headline,
            self._title,
            self._sides,
            self._numbers,
            self._chart,
            self._caption,
            self._settings,
        ]
        self.shell.watch(self.name, then=lambda: state.change(name=self.name.value.strip()))

    def sync(self, scenario: Scenario) -> None:
        self.name.value = scenario.name
        self._opened.show("")

    def show(self) -> None:
        outcome, other = self.state.outcome, self.other or self.state.unprotected
        controls.set_visible(self._forget, self.other is not None)
        controls.set_visible(self._headline, other is None)
        controls.set_visible(self._chart, other is not None)
        self._sides.show(words.on_both_sides(outcome.scenario) if other and not self.other else "")
        controls.set_visible(self._sides, bool(self._sides.value))
        if other is None:
            self._show_alone(outcome)
        else:
            self._show_beside(outcome, other)
        self.paint(*_changes(outcome, other))

    def subject(self) -> str:
        now = super().subject()
        kept = now if self.other is None else words.subject(self.other.scenario)
        return now if kept == now else f"Now: {now} · Kept: {kept}"

    def _show_alone(self, outcome: Outcome) -> None:
        self._headline.value = words.headline(outcome, first_estimate=self.state.is_rough)
        self._title.show("Without service")
        self._numbers.show(narrow(tables.impact(outcome)))
        self._caption.show("Assumptions")
        self._settings.show(tables.assumptions(outcome.scenario))

    def _show_beside(self, outcome: Outcome, other: Outcome) -> None:
        sides = ("Kept" if self.other else words.without_precautions(outcome.scenario), "Now")
        self._title.show("Side by side")
        self._numbers.show(narrow(tables.comparison(other, outcome, sides)))
        self._chart.value = charts.exceedance({sides[1]: outcome, sides[0]: other}, (CHART_WIDTH, 185))
        differences = tables.differences(other.scenario, outcome.scenario, sides)
        self._caption.show("What differs" if len(differences) else "Nothing differs yet: change something")
        self._settings.show(differences)
        table = compare(other, outcome)
        self.shell.offer({"comparison": table.set_axis(["_".join(pair) for pair in table.columns], axis=1)})

    def _set_other(self, outcome: Outcome | None) -> None:
        self.other = outcome
        self.refresh()

    def _receive(self, beside: bool, name: str, content: bytes) -> None:
        def work(progress: Progress) -> tuple[Outcome, Outcome | None, bool]:
            scenario, changed = receive(content, name)
            if scenario.runs > MOST_RUNS:
                raise InputError(
                    f"{name} asks for {scenario.runs:,} runs, and this page makes at most {MOST_RUNS:,}. "
                    "Lower 'runs' in the file, or run it with the command 'infracas run'."
                )
            return *self.state.compute(scenario, progress), changed

        def done(found: tuple[Outcome, Outcome | None, bool]) -> None:
            outcome, unprotected, changed = found
            if beside:
                self._set_other(outcome)
            else:
                self.state.show(outcome, unprotected, frame=True)
            self._opened.show(_CHANGED.format(name=name) if changed else f"Opened {name}.")
            controls.set_class(self._opened, "ic-caveat", changed)

        self.shell.run(work, done, "Opening", lane="file" if beside else "main")

    def _scenario_file(self) -> File:
        scenario = self.state.outcome.scenario
        text = file_text(scenario, with_network=not source_of(scenario).is_built_in())
        return f"{_stem(scenario)}.json", text.encode()

    def _briefing(self) -> File:
        outcome, (k, budget) = self.state.outcome, self._limit()
        warning = example_note(outcome.scenario)
        page = compose(outcome, self.state.answers, k, budget, self.other, None, self.state.areas, warning)
        return f"{_stem(outcome.scenario)}-briefing.html", page.encode()


def _of_buttons(text: str) -> Note:
    """Return a note on some buttons, which a saved page leaves out with them."""
    return Note(text).add_class("ic-of-buttons")


def _changes(outcome: Outcome, other: Outcome | None) -> list[Layer]:
    """Mark the consumers whose loss differs; with nothing to compare, show the loss."""
    if other is None or not other.nodes.index.equals(outcome.nodes.index):
        return [layers.outage(outcome, other)]
    change = (tables.lost(outcome) - tables.lost(other))[sizes(outcome).index]
    return [
        Marks(change.index[change <= -_NOTICEABLE], theme.BLUE, "Loses less now"),
        Marks(change.index[change >= _NOTICEABLE], theme.RED, "Loses more"),
    ]


def _stem(scenario: Scenario) -> str:
    return "-".join(re.findall(r"\w+", words.title(scenario).lower()))[:60].strip("-") or "scenario"
