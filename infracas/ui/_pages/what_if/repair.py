"""Step 4: what to repair first after the hazard."""

import ipywidgets as widgets
import pandas as pd

from ...._render import Heat, Layer, Marks, plural, theme
from ....planning import Restoration
from ....scenario import Scenario
from ....scenario._api import (
    charts,
    has_local_lines,
    local_lines_of,
    parts,
    sizes,
    tables,
    term,
    words,
)
from ..._kit import Note, Table, controls, heading
from .state import SharedState
from .step import CHART_WIDTH, SearchStep, link_key, set_slider


class RepairStep(SearchStep):
    title, label = "Repair", "Ordering the repairs"

    def __init__(self, state: SharedState) -> None:
        super().__init__(state)
        self.crews = controls.slider("Repair crews", 5, 1, 30)
        self.time = controls.slider("Time", 0.0, 0, 1, 1.0)
        self._plan: Restoration | None = None
        self._advice, self._now, self._chart = Note(style="ic-lead"), Note(style="ic-effect"), widgets.HTML()
        self._table = Table(self.shell.guard(self._go_to)).add_class("ic-wrapped")
        self._another = self.shell.button(
            "Draw other damage",
            lambda: state.change(seed=state.scenario.seed + 1),
            hint="Make all the runs again from the next seed, which brings another typical run",
        )
        self._recovery, self._whole, self._local = pd.DataFrame(), widgets.HTML(), Note()
        self._watching = controls.column(
            heading("Watch the recovery"), self.time, self._now, self._whole, self._local
        )
        self.controls.children = [
            Note(
                "Crews repair what one typical run left damaged. "
                "The rest comes back as soon as supply reaches it."
            ),
            self.crews,
            self._another,
            self._watching,
        ]
        self.lay_out(heading("The order of repairs"), [self._advice, self._chart, self._table])
        self.shell.watch(self.crews, then=lambda: state.change(crews=self.crews.value))
        self.shell.watch(self.time, then=lambda: self.shell.repaint(self._paint))

    def sync(self, scenario: Scenario) -> None:
        set_slider(self.crews, scenario.crews)
        controls.set_visible(self._another, scenario.fragility is not None)

    def show(self) -> None:
        outcome, answers = self.state.outcome, self.state.answers
        self._plan, self.time.disabled = None, True
        self._now.show("")
        self.time.description = "Time" if outcome.links is None else "Hours after the damage"
        damaged = [*outcome.damaged, *parts.link_ids(outcome, outcome.damaged_links)]
        self.paint(*parts.marks(outcome, damaged, theme.INK, "To be repaired"))
        self.search(lambda progress: answers.restore(outcome, progress), self._show_plan)

    def _show_plan(self, plan: Restoration) -> None:
        outcome, scenario = self.state.outcome, self.state.outcome.scenario
        self._plan, self._recovery = plan, outcome.recovery(plan)
        end = float((self._recovery if has_local_lines(outcome) else plan.curve).index[-1])
        whole = (plan.schedule["finish"].to_numpy() % 1 == 0).all()
        with self.time.hold_sync():
            self.time.value, self.time.max, self.time.disabled = 0, end or 1, not end
            self.time.step, self.time.readout_format = (1, ".0f") if whole else (end / 100, ".3g")
        self._advice.show(words.repair_sentence(plan, scenario.crews))
        self._table.show(tables.repairs(self.state.outcome, plan))
        self._local.show(words.recovery_sentence(outcome, self._recovery))
        for part in (self._chart, self._table):
            controls.set_visible(part, bool(plan.order))
        controls.set_visible(self._watching, bool(plan.order) or has_local_lines(outcome))
        self.shell.offer({"repairs": plan.schedule, "recovery": plan.curve})
        if has_local_lines(outcome):
            self.shell.offer({"recovery with local lines": self._recovery})
        self._paint()

    def _paint(self) -> None:
        plan, outcome, now = self._plan, self.state.outcome, self.time.value
        if plan is None or not self.is_current:
            return
        left, size, own = plan.schedule["finish"] > now * (1 + 1e-9), sizes(outcome), term(outcome)
        waiting, lost = plan.schedule.index[left], plan.unserved(now)[size.index]
        still, local = own.amount(size @ lost), local_lines_of(outcome)
        shading: list[Layer] = []
        if local is not None and has_local_lines(outcome):
            cut_off = pd.Series(local.expected(now), outcome.nodes.index)[size.index] * (1 - lost)
            still = f"{own.amount(size @ (lost + cut_off))} ({own.number(size @ lost)} through the network)"
            shading.append(Heat(cut_off, "Cut off by local lines", 0.02))
        self._now.show(
            f"{len(left) - len(waiting):,} of {plural(len(left), 'repair')} done. "
            f"Still without {own.service}: {still}."
        )
        self._whole.value = charts.whole_recovery(outcome, self._recovery, (250, 150), now)
        self._chart.value = charts.recovery(outcome, plan, (CHART_WIDTH, 200), now)
        at_work, short = (
            waiting[plan.schedule["start"][left] <= now],
            size.index[lost.between(0, 1, "neither")],
        )
        self.paint(
            *shading,
            Marks(short, theme.ORANGE, f"Short of {own.service}" if len(short) else "", 1.9),
            Marks(size.index[lost == 1], theme.RED, f"Without {own.service}", 1.9),
            *parts.marks(outcome, at_work, theme.BLUE, "Crew at work", 1.6, ring=True),
            *parts.marks(outcome, plan.schedule.index[~left], theme.GREEN, "Repaired"),
            *parts.marks(outcome, waiting, theme.INK, "To be repaired"),
            *link_key("Broken link", outcome, waiting),
        )

    def _go_to(self, node: str) -> None:
        if self._plan is not None:
            self.time.value = self._plan.schedule["start"][node]
