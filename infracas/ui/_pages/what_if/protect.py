"""Step 3: what to protect before the hazard."""

import ipywidgets as widgets

from ...._core import stage
from ...._render import theme
from ....planning import Protection
from ....scenario import Outcome, Scenario
from ....scenario._api import charts, layers, parts, tables, term, useful, words
from ....typing import Progress
from ..._kit import Note, Table, Tabs, controls, heading, inputs
from .edits import toggled
from .effects import MeasureEffects
from .state import SharedState
from .step import CHART_WIDTH, SearchStep
from .toolbar import Tool

_PROTECT, _MEASURES = "Protect", "Other measures"


class ProtectStep(SearchStep):
    title, label = "Protect", "Searching for what to protect"

    def __init__(self, state: SharedState) -> None:
        super().__init__(state)
        self.k = controls.slider("How many to protect", 10, 1, 40)
        self.k.continuous_update = False
        self.budget = inputs.BoundedFloatText(0, max=1e18, description="Or spend a budget (0 for none)")
        self.budget.add_class("ic-field")
        self._plan: Protection | None = None
        self._effect, self._advice = Note(style="ic-lead"), Note(style="ic-lead")
        self._chart = widgets.HTML()
        self._table = Table(self.shell.guard(self.look_at)).add_class("ic-wrapped")
        self._apply = self.shell.button("Protect these", self.accept, primary=True)
        self._clear = self.shell.button(
            "Remove all protection", lambda: state.change(protected=(), protected_links=())
        )
        self._effects = MeasureEffects(state)
        meaning = Note(
            "What is protected cannot be damaged, and a node has its own backup. It can still be cut off."
        )
        measures = Note(
            "Add a link, backup, a higher rating or a source with the tools above the map. "
            "Each is weighed by itself."
        )
        self.tabs = Tabs({_PROTECT: [meaning, self.k, self.budget, self._clear], _MEASURES: [measures]})
        for part in (self.tabs, *self.tabs.children):
            part.remove_class("ic-grow")
        self.controls.children = [self.tabs, heading("Done so far"), self._effect]
        self.lay_out(
            heading("The best that was found"),
            [self._advice, self._chart, self._table, controls.row(self._apply)],
        )
        self._searching = controls.column(*self.results.children, grow=True)
        self.results.children = [self._searching, self._effects.widget]
        self.shell.watch(self.tabs.switch, then=self.refresh)
        self.shell.watch(self.k, self.budget, then=self.refresh)

    def limit(self) -> tuple[int, float | None]:
        """Return how many nodes to choose, and the budget if there is one."""
        return self.k.value, self.budget.value or None

    def sync(self, scenario: Scenario) -> None:
        by_service = words.model_of(scenario) == "service"
        has_costs = "cost" in scenario.net.nodes or (by_service and "cost" in scenario.net.links)
        controls.set_visible(self.budget, has_costs)
        controls.set_visible(self._clear, bool(scenario.protected or scenario.protected_links))
        controls.set_visible(self.tabs.switch, by_service)
        if not has_costs:
            self.budget.value = 0
        if not by_service:
            self.tabs.switch.value = _PROTECT

    def show(self) -> None:
        outcome, limit, answers = self.state.outcome, self.limit(), self.state.answers
        measuring = self.tabs.switch.value == _MEASURES
        self._plan, self.k.disabled = None, limit[1] is not None
        self._effect.show(_effect(outcome, self.state.unprotected))
        controls.set_visible(self._searching, not measuring)
        controls.set_visible(self._effects.widget, measuring)
        self._paint()

        def work(progress: Progress) -> tuple[Protection, tuple[float, float] | None]:
            found = answers.protect(outcome, *limit, stage(progress, 0, 5, span=4))
            return found, answers.whole_losses(outcome, useful(found), stage(progress, 4, 5))

        if measuring:
            self._effects.show()
        else:
            self.search(work, lambda found: self._show_plan(*found))

    def accept(self) -> None:
        """Protect what the search proposes, and nothing else."""
        if self._plan is not None:
            self.state.change(protected=self._plan.nodes, protected_links=self._plan.links)

    def tool(self) -> Tool:
        return Tool("Protect node", "Click a node to protect it, and again to take that back.")

    def click(self, node: str) -> None:
        self.state.change(protected=toggled(self.state.scenario.protected, node))

    def _show_plan(self, found: Protection, whole: tuple[float, float] | None) -> None:
        self._plan = plan = useful(found)
        outcome, scenario = self.state.outcome, self.state.outcome.scenario
        self._advice.show(words.protection_sentence(outcome, plan, whole))
        self._chart.value = charts.protection(outcome, plan, (CHART_WIDTH, 200))
        table = tables.protection(outcome, plan)
        self._table.show(table, {table.columns[-1]: term(outcome).number})
        done = {*plan.nodes, *plan.links} == {*scenario.protected, *scenario.protected_links}
        self._apply.disabled = done
        for part in (self._chart, self._table, self._apply):
            controls.set_visible(part, bool(len(table)))
        self._apply.description = "These are protected" if done else "Protect these"
        self.shell.offer({"nodes to protect": found.table, "protection compared": found.comparison})
        self._paint()

    def _paint(self) -> None:
        outcome, ids = self.state.outcome, list(self._plan.table.index) if self._plan else []
        shading = layers.outage(outcome, self.state.unprotected, by_network=True)
        self.paint(shading, *parts.numbered(outcome, ids, theme.BLUE, "Proposed"))


def _effect(outcome: Outcome, unprotected: Outcome | None) -> str:
    if unprotected is not None:
        return words.precaution_sentence(outcome, unprotected)
    return f"Nothing. The mean loss is {term(outcome).amount(outcome.impact.table['mean'][outcome.loss])}."
