"""The What if page: five steps round one scenario."""

from collections.abc import Iterator
from functools import partial

import ipywidgets as widgets
import pandas as pd

from ...._render import Layer
from ....hazards._api import graded
from ....network import Network
from ....scenario import Outcome, Scenario
from ....scenario._api import words
from ..._kit import Dashboard, Note, controls
from .counting import Counting
from .examples import example_note
from .hazard import HazardStep
from .impact import ImpactStep
from .link import ScenarioLink
from .model import ModelChoice
from .networks import ScenarioPicker
from .protect import ProtectStep
from .repair import RepairStep
from .share import ShareStep
from .state import SharedState, Shell
from .step import Step
from .summary import Summary
from .toolbar import Toolbar
from .views import Views


class WhatIfDashboard(Dashboard):
    """From a hazard to who loses service, why, what to protect and what to repair first.

    Parameters
    ----------
    start
        The name of a built-in or saved network, a ``Network``, or a ``Scenario`` to open on.

    Attributes
    ----------
    step
        Control: the step on screen, from 1 to 5.
    network, hazard
        Controls: the chosen network, and the kind of hazard.
    strength, depth, magnitude
        Controls: the factor on a storm's wind, a flood's depth in metres, and an earthquake's magnitude.
        ``sliders`` has the current hazard's by argument, also for a hazard of your own.
    model
        Control: ``"service"``, on which the page opens, or ``"fcas"``.
    loss
        Control: the row of the table ``impact`` that the map, the protection and the repairs go by.
    hours
        Control: under the service model, the moment at which the loss is counted; infinite for the end.
    local_lines
        Control: under the service model, whether a storm's outages on local lines count.
    fuel
        Control: the rule of this name in ``infracas.fcas.Rules``. Changing it switches to F-Cas.
    k, crews
        Controls: how many nodes and links to protect, and how many repairs can go on at once.

    Examples
    --------
    >>> page = ic.ui.WhatIfDashboard(ic.scenario.Scenario("toy", failed="downtown", runs=10))
    >>> page.wait()
    >>> page.outcome.summary
    '48,000 people (estimated) lose power.'
    """

    def __init__(self, start: str | Network | Scenario = "new-york") -> None:
        super().__init__("09_what_if")
        self._picker = picker = ScenarioPicker(
            self._page, start.net if isinstance(start, Scenario) else start
        )
        shell = Shell(
            map=self._map,
            paint=self._paint,
            watch=self._watch,
            guard=self._guard,
            run=self._run,
            repaint=self._repaint,
            drop=self._runner.drop,
            offer=lambda tables: self.tables.update(tables),
        )
        self._state = state = SharedState(shell, picker.up_to_date, self._show_outcome)
        self._of_step: tuple[Layer, ...] = ()
        self._toolbar = Toolbar(state, lambda node: self._current.click(node), self._redraw)
        self._summary = Summary(state, self._redraw)
        self._counting = Counting(state)
        self._model = model = ModelChoice(state)
        self._hazard = HazardStep(state, picker, controls.column(model.local, model.note()))
        self._impact = ImpactStep(state, model)
        self._protect, self._repair = ProtectStep(state), RepairStep(state)
        self._share = ShareStep(state, self._protect.limit)
        self._steps: list[Step] = [self._hazard, self._impact, self._protect, self._repair, self._share]

        self.step = controls.switch({step.title: place + 1 for place, step in enumerate(self._steps)})
        self.network, self.hazard, self.fuel = picker.list, self._hazard.kind, self._impact.rules.fuel
        self.model, self.loss, self.hours = model.switch, self._counting.loss, self._counting.hours
        self.local_lines = model.local_lines
        built_in = self._hazard.example_sliders
        self.strength, self.depth, self.magnitude = (
            built_in[n] for n in ("strength", "deepest", "magnitude")
        )
        self.k, self.crews = self._protect.k, self._repair.crews
        self._next = controls.button("Next", self._advance, primary=True)
        self._caveat = Note(style="ic-caveat")
        self._subject = Note(style="ic-subject")  # downloads print it beside the network's name
        controls.set_visible(self._subject, False)

        self._watch(self.network, then=lambda: state.open(picker.opening(), frame=True))
        self.step.observe(self._guard(lambda _: self._turn()), "value")
        self._given = (self.network.value, picker.adopt(start)) if isinstance(start, Scenario) else None
        self._link = ScenarioLink(state, model, self._opening)
        follow = [self.hazard, self.strength, self.depth, self.magnitude, self.model, self.loss, self.hours]
        follow += [self.local_lines, self.fuel, self.crews]
        for name, read in self._link.parts.items():
            self._remember(name, partial(self._link.write, name), read, instead_of=follow)
        views = Views(self._hazard, self._impact, self._protect)
        self._remember("view", views.write, views.read)
        self._show_step()
        self._compose(
            [self._counting.widget, *(step.controls for step in self._steps)],
            [self._summary.widget, *(step.results for step in self._steps)],
            under_map=[self._toolbar.widget, self._caveat, self._subject],
            start=lambda: state.open(self._opening(), frame=True),
        )
        flow = widgets.HBox([self.step.add_class("ic-steps"), self.model, self._next])
        *top, body = self.widget.children
        self.widget.children = [*top, flow.add_class("ic-flow"), body]
        self.widget.add_class("ic-what-if")

    @property
    def scenario(self) -> Scenario:
        """The scenario that the controls stand for."""
        return self._state.scenario

    @property
    def outcome(self) -> Outcome:
        """The result on screen."""
        return self._state.outcome

    @property
    def sliders(self) -> dict[str, widgets.FloatSlider]:
        """The sliders of the hazard on screen, by the argument that each one sets."""
        return self._hazard.sliders

    @property
    def _current(self) -> Step:
        return self._steps[self.step.value - 1]

    def _opening(self) -> Scenario:
        """Return the scenario on which a page with the chosen network opens."""
        key, given = self._given or (None, None)
        return given if given is not None and key == self.network.value else self._picker.opening()

    def _show_outcome(self) -> None:
        tables = self.outcome.tables()
        self.tables = {"impact": tables["impact"]} | tables
        scenario = self.outcome.scenario
        self._map.caveat = f"{example_note(scenario)} {words.caveat(scenario)}".strip()
        self._caveat.show(self._map.caveat)
        self._summary.show()
        self._sync()
        self._current.refresh()
        self._map.annotate(*_remarks(self.outcome))

    def _paint(self, *layers: Layer) -> None:
        self._of_step = layers
        self._subject.show(self._current.subject())
        self._redraw()
        has_extras = self._state.areas is not None or self._share.other is not None
        self._unsaved(has_extras or not self._link.is_whole())

    def _redraw(self) -> None:
        if self._state.has_outcome:
            layers = [*self._summary.layers(self._of_step), *self._toolbar.layers()]
            self._map.paint(self.outcome.scenario.net, *layers)

    def _sync(self) -> None:
        """Set every control from the scenario on screen."""
        scenario = self.outcome.scenario
        self._picker.sync(scenario)
        self._model.sync(scenario)
        self._counting.sync(scenario)
        for step in self._steps:
            step.sync(scenario)
        self._offer_tools()

    def _offer_tools(self) -> None:
        self._toolbar.offer(self._current.tool(), every=self._current is self._protect)

    def _restored(self) -> None:
        self._state.abandon()
        if self._state.has_outcome:
            self._sync()
            self._current.interrupted()

    def _advance(self) -> None:
        self.step.value = self.step.value % len(self._steps) + 1

    def _turn(self) -> None:
        self._runner.drop("search")
        self._map.stop_drawing()
        self._show_step()
        if self._state.has_outcome:
            self._summary.back_to_step()
            self._offer_tools()
            self._current.refresh()
            self._state.frame()

    def _show_step(self) -> None:
        for step in self._steps:
            step.set_current(step is self._current)
        controls.set_class(self._summary.widget, "ic-aside", self._current is not self._hazard)
        controls.set_class(self._summary.widget, "ic-repeated", self._current is self._share)
        by_the_hour = self._current in (self._impact, self._protect)
        self._counting.offer(loss=by_the_hour or self._current is self._repair, hours=by_the_hour)
        self._next.layout.visibility = "hidden" if self._current is self._steps[-1] else None


def _remarks(outcome: Outcome) -> Iterator[pd.Series]:
    """Yield the sentences of the nodes' cards."""
    nodes, hazard = outcome.nodes, graded(outcome.scenario.hazard)
    if hazard is not None:
        measure = hazard.measure.capitalize()
        yield nodes["intensity"].map(lambda value: f"{measure} {value:.3g} {hazard.unit}.")
    damage = nodes["damage"].map("Chance of damage {:.0%}.".format)
    damage = damage.mask(nodes.index.isin(outcome.scenario.failed), "Failed by choice.")
    yield damage.mask(nodes["protected"], "Protected.")
    yield nodes["probability"].map("Out of service in {:.0%} of runs.".format)
    if "share" in nodes:
        yield nodes["share"][nodes["share"] < 1].map("Mean share served {:.0%}.".format)
    if "local_lines" in nodes:
        yield nodes["local_lines"][nodes["local_lines"] >= 0.005].map("Local lines cut off {:.0%}.".format)
