"""Step 2: who loses service, and why."""

from html import escape

import ipywidgets as widgets

from .... import fcas, service
from ...._render import Layer, Marks, name_of, plural, theme
from ....scenario import Outcome, Scenario
from ....scenario._api import charts, layers, local_lines_of, rough, tables, telling_example, unit_of, words
from ..._kit import Note, Table, Tabs, controls, heading, inputs
from ..fcas_parts import RuleControls
from .areas import AreaPanel
from .model import ModelChoice
from .state import SharedState
from .step import CHART_WIDTH, SHORT_SYSTEMS, Step, link_key, narrow, set_slider
from .toolbar import Tool

_WHO, _WHERE, _WHY, _WHEN, _ISLANDS = "Who", "Where", "Why", "When", "Islands"


class ImpactStep(Step):
    title = "Who loses service, and why"

    def __init__(self, state: SharedState, model: ModelChoice) -> None:
        super().__init__(state)
        self.rules = RuleControls()
        self.threshold = controls.slider(
            "In service with at least",
            0.5,
            0,
            1,
            0.05,
            format=".0%",
            hint="The share of its demand below which a consumer no longer provides for others",
        )
        self._of_service = controls.column(self.threshold)
        self._of_fcas = controls.column(*self.rules.widgets)
        self._assumed, self._course, self._timeline = widgets.HTML(), Note(style="ic-lead"), widgets.HTML()
        self.node: str | None = None
        self.is_chosen = False  # whether the visitor picked the node
        self._run: int | None = None
        self._shown: Outcome | None = None
        self._impact, self._shortfall, self._chart = Table().add_class("ic-whole"), Note(), widgets.HTML()
        self._worst = Table(self.shell.guard(self._visit))
        self._question, self._answer, self._odds = heading(""), Note(style="ic-lead"), Note()
        self._chain = Table(self.shell.guard(self.look_at)).add_class("ic-wrapped")
        self._balance = Note(style="ic-lead")
        self._islands = Table(self.shell.guard(self.look_at))
        self._zooming = zoom = self.shell.button("Zoom in", self._zoom, hint="Zoom to the chain of causes")
        another = self.shell.button("Another run", self._next_run, hint="Each run draws its own damage")
        self._stepping = controls.column(heading("One run at a time"), controls.row(another, zoom))
        self.areas = AreaPanel(state, self.refresh, self._paint_areas)
        self.tabs = Tabs(
            {
                _WHO: [self._chart, self._worst],
                _WHERE: self.areas.results,
                _WHY: [self._question, self._answer, self._odds, self._chain],
                _WHEN: [self._course, self._timeline],
                _ISLANDS: [self._shortfall, self._balance, self._islands],
            }
        )
        self._title = heading("")
        self.controls.children = [
            self.areas.controls,
            heading("Rules of the model"),
            self._of_service,
            self._of_fcas,
            self._stepping,
            model.note(),
            self._assumed.add_class("ic-note"),
        ]
        self.results.children = [self._title, self._impact, self.tabs]
        self.shell.watch(*self.rules.all, then=lambda: model.use_fcas(self.rules.rules))
        self.shell.watch(self.threshold, then=lambda: state.change(rules=service.Rules(self.threshold.value)))
        self.shell.watch(self.tabs.switch, then=lambda: self.shell.repaint(self._turn))

    def sync(self, scenario: Scenario) -> None:
        if self.node not in scenario.net.nodes.index:
            self.node, self.is_chosen = None, False
        rules, by_fcas = scenario.rules, isinstance(scenario.rules, fcas.Rules)
        controls.set_visible(self._of_fcas, by_fcas)
        controls.set_visible(self._of_service, not by_fcas)
        tabs, tab = (_WHO, _WHERE, _WHY, _ISLANDS if by_fcas else _WHEN), self.tabs.switch.value
        controls.offer(self.tabs.switch, {title: title for title in tabs}, tab if tab in tabs else tabs[-1])
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.state.outcome.result.notes)
        self._assumed.value = notes and f"<details><summary>What had to be assumed</summary>{notes}</details>"
        if isinstance(rules, service.Rules):
            set_slider(self.threshold, rules.threshold)
            return
        self.rules.fuel.value, self.rules.overload.value = rules.fuel, rules.overload
        set_slider(self.rules.utilization, rules.utilization)
        set_slider(self.rules.single_parent, rules.single_parent)
        set_slider(self.rules.chance, rules.c)
        self.rules.sync(scenario.net)

    def show(self) -> None:
        outcome = self.state.outcome
        if self._shown is None or outcome.result is not self._shown.result:
            self._run = None
            has_recovered = self._shown is not None and not tables.lost(outcome).get(self.node, 0)
            if has_recovered or not self.is_chosen:
                example, self.is_chosen = telling_example(outcome), False
                self.node, self._run = (example.node, example.run) if example else (_worst_hit(outcome), None)
        self._shown, tab = outcome, self.tabs.switch.value
        self._title.show(
            f"Without service, {'a first estimate from' if self.state.is_rough else 'over'} "
            f"{plural(outcome.scenario.runs, 'run')}"
        )
        self._impact.show(narrow(tables.impact(outcome)))
        controls.set_visible(self._stepping, tab in (_WHY, _ISLANDS))
        controls.set_visible(self._zooming, tab == _WHY)
        controls.set_visible(self.areas.controls, tab == _WHERE)
        if tab == _WHERE:
            self.areas.show()
            return
        self.shell.drop("search")
        show = {
            _WHO: self._show_who,
            _WHY: self._show_why,
            _WHEN: self._show_when,
            _ISLANDS: self._show_islands,
        }
        self.paint(*show[tab]())

    def interrupted(self) -> None:
        self.areas.interrupted()

    def tool(self) -> Tool:
        return Tool("Ask why", "Click a node to see why it loses service.")

    def click(self, node: str) -> None:
        self.node, self.is_chosen = node, True
        if self._run is not None and node not in self.state.outcome.result.trace(self._run).index:
            self._run = None
        with inputs.quietly():
            self.tabs.switch.value = _WHY
        self.shell.repaint(self.refresh)

    def _paint_areas(self, *shading: Layer) -> None:
        self.paint(*(shading or [layers.outage(self.state.outcome)]))

    def _show_who(self) -> list[Layer]:
        outcome = self.state.outcome
        self._chart.value = charts.exceedance({"": outcome}, (CHART_WIDTH, 175))
        worst = tables.worst_hit(outcome, 50)
        self._worst.show(worst, {worst.columns[-1]: "{:.0%}".format})
        controls.set_visible(self._worst, bool(len(worst)))
        return [*self.state.footprint(), layers.outage(outcome)]

    def _show_when(self) -> list[Layer]:
        outcome = self.state.outcome
        self._course.show(words.over_time(outcome))
        self._timeline.value = charts.timeline(outcome, (CHART_WIDTH, 200))
        return [layers.outage(outcome)]

    def _show_why(self) -> list[Layer]:
        runs = self.state.outcome.scenario.runs
        outcome, node = self.state.outcome, self.node or self.state.outcome.nodes.index[0]
        found = outcome.explain(node, self._run)
        self._run, chance = found.run, outcome.nodes["probability"][node]
        name = name_of(outcome.scenario.net, node)
        self._question.show(f"Why {name} loses service" if found.path else name)
        self._answer.show(found.sentence)
        share = 1 if isinstance(outcome.result, fcas.Result) else outcome.result.share.get(node, 1)
        served = f", and gets {share:.0%} of its demand on average" if 0 < share < 0.995 else ""
        subject = "It is" if local_lines_of(outcome) is None else "Local lines aside, it is"
        self._odds.show(
            f"{self._run_name()}. {subject} out in {round(chance * runs):,} of {plural(runs, 'run')}{served}."
        )
        self._chain.show(tables.causes(found).replace({"System": SHORT_SYSTEMS}))
        controls.set_visible(self._chain, bool(found.path))
        self.shell.offer({"chain of causes": found.table})
        return [
            *layers.failures(outcome, found.run),
            *link_key("Broken link", outcome, outcome.result.trace(found.run).index),
            *layers.chain(outcome, found),
            Marks([node], theme.BLUE, ring=True),
        ]

    def _show_islands(self) -> list[Layer]:
        outcome, net = self.state.outcome, self.state.outcome.scenario.net
        assert isinstance(outcome.result, fcas.Result)
        self._shortfall.show(
            "Shortfall is demand that stays connected, but on an island whose plants are too small for it."
            if "shortfall" in outcome.impact.table.index
            else words.shortfall(outcome)
        )
        self._run = run = outcome.result.typical_run if self._run is None else self._run
        islands = outcome.result.islands(run)
        short, unit = islands[islands["shortfall"] > 0], unit_of(net)
        lack = f"{rough(short['shortfall'].sum())} {unit}"
        self._balance.show(
            f"{self._run_name()}: {lack} short, on {plural(len(short), 'island')}."
            if len(short)
            else f"{self._run_name()}: no island is short of generation."
        )
        self._islands.show(tables.islands(net, islands))
        controls.set_visible(self._islands, bool(len(short)))
        self.shell.offer({"islands": islands.drop(columns="nodes")})
        trace = outcome.result.trace(run)
        rationed = [node for nodes in short["nodes"] for node in nodes]
        return [
            Marks(trace.index, theme.INK, "Failed"),
            Marks(rationed, theme.RED, "Connected, but short of generation", 1.5),
            Marks(short.index, theme.RED, size=2, ring=True),
        ]

    def _run_name(self) -> str:
        return words.run_name(self.state.outcome, self._run or 0)

    def _next_run(self) -> None:
        self._run = ((self._run or 0) + 1) % self.state.outcome.scenario.runs
        self.shell.repaint(self.refresh)

    def _turn(self) -> None:
        self.refresh()
        if self.tabs.switch.value == _WHY:
            self._zoom()
        else:
            self.state.frame()

    def _visit(self, node: str) -> None:
        self.click(node)
        self.shell.repaint(self._turn)

    def _zoom(self) -> None:
        if self.node is not None:
            path = self.state.outcome.explain(self.node, self._run).path or [self.node]
            self.look_at(*path)


def _worst_hit(outcome: Outcome) -> str | None:
    return next(iter(tables.worst_hit(outcome, 1).index), None)
