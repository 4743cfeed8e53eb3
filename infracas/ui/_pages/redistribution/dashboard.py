"""The Over time page: what a month's random overloads do, or one chosen overload, and what helps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...._core import counted
from ...._render import Heat, Layer, Marks, amount, name_of, sentences, theme
from ....errors import InputError
from ....network import Network
from ....redistribution._api import neighbour_counts
from ....typing import Progress
from ..._kit import Dashboard, Figures, Note, Picker, State, Table, controls, heading, inputs
from ..overload_parts import percent
from .charts import FailureChart, LoadChart
from .study import RATES, OverloadQuestion, OverloadStudy, every, study


@dataclass(frozen=True)
class _Replay:
    number: int
    trace: pd.DataFrame


class RedistributionDashboard(Dashboard):
    """The Over time page: simulate a month of random overloads, overload a chosen node, or reinforce some.

    Parameters
    ----------
    net
        The name of a built-in or saved network, or a ``Network``.

    Attributes
    ----------
    network
        Control: the chosen network.
    rate
        Control: random overloads per node and minute.
    delay
        Control: the minutes after which a breaker trips.
    sharing
        Control: how a failed node's load is split, as in ``infracas.redistribution.Parameters``.
    overloaded
        Control: a tuple of ids to overload, in place of the random overloads.
    reinforced, strength
        Controls: a tuple of ids to reinforce, and the share by which their limits rise.
    view
        Control: whether the map shows the chances ``"before"`` or ``"after"`` reinforcing.
    zoom
        Control: whether the chart of one run shows only its largest cascade, or all 30 days.
    tables
        The results on screen, by name.

    Examples
    --------
    >>> page = ic.ui.RedistributionDashboard("ieee30")
    >>> page.overloaded.value = ("6",)
    >>> page.wait()
    >>> list(page.tables)
    ['failure chance', 'failures over time', 'one run']
    """

    def __init__(self, net: str | Network = "ieee30") -> None:
        super().__init__("08_random_overloads")
        self._picker = Picker(self._page, net)
        self.network, self.overloaded, self.reinforced = self._picker.list, State(()), State(())
        self.rate = controls.choice(
            "Each node is overloaded",
            {every(rate): rate for rate in RATES},
            5e-5,
            hint="On average; the moments are random",
        )
        self.delay = controls.slider("Breakers trip after (minutes)", 20, 0, 120, 5)
        self.sharing = controls.choice(
            "A failed node's load is split",
            {
                "among all its neighbours": "fixed",
                "among those that work": "equal",
                "by their spare capacity": "spare",
            },
            hint="Under the first rule, the share of a neighbour that has failed is dropped",
        )
        self.strength = controls.slider(
            "Reinforcing raises a node's limits by", 0.5, 0.1, 1.0, 0.1, format=".0%"
        )
        self.view = controls.switch({"Before": "before", "After reinforcing": "after"}, "after")
        self._tool = controls.switch({"Overload it": "overload", "Reinforce it": "reinforce"})
        self.zoom = controls.switch({"Largest cascade": True, "All 30 days": False})
        self._back = controls.button("Back to random overloads", lambda: self.overloaded.set(()))
        self._undo = controls.button("Undo reinforcing", lambda: self.reinforced.set(()))
        self._title, self._figures, self._summary = heading(""), Figures(), Note(style="ic-lead")
        self._scope, self._caption = Note(), Note(style="ic-caption")
        self._trend = heading("")
        self._failures, self._loads = FailureChart(), LoadChart()
        self._table = Table(self._guard(self._click), most=50)
        self._last: OverloadStudy | None = None

        self._watch(self.network, then=self._open)
        self._watch(self.rate, self.delay, self.sharing, self.strength, then=self._simulate)
        self._watch(self.overloaded, self.reinforced, then=self._simulate)
        self._watch(self.view, then=self._paint)
        self._watch(self.zoom, then=self._plot_loads)
        self._map.on_click(self._guard(self._click))
        self._another = controls.button(
            "Another run", self._guard(self._next_run), hint="A run in which more or fewer nodes fail"
        )
        self._remember("run", self._chosen_run, self._open_run)
        self._compose(
            [
                self._picker,
                self._scope,
                heading("Click a node to"),
                self._tool,
                self._back,
                self.strength,
                self.view,
                self._undo,
                heading("Rules"),
                self.rate,
                self.delay,
                self.sharing,
            ],
            [
                self._title,
                self._figures,
                self._summary,
                self._trend,
                self._failures.widget,
                heading("Most likely to fail"),
                self._table,
            ],
            under_map=[
                controls.column(
                    controls.row(heading("One run"), self.zoom, self._another),
                    self._loads.widget,
                    self._caption,
                )
            ],
            start=self._open,
        )

    def _open(self) -> None:
        with inputs.quietly():
            self.overloaded.value = self.reinforced.value = ()
        self._simulate()

    def _click(self, node: str) -> None:
        if self._tool.value == "reinforce":
            self.reinforced.toggle(node)
        else:
            self.overloaded.value = () if self.overloaded.value == (node,) else (node,)

    def _restored(self) -> None:
        what_if, reinforced = bool(self.overloaded.value), bool(self.reinforced.value)
        for widget in (self.strength, self.view, self._undo):
            controls.set_visible(widget, reinforced)
        controls.set_visible(self._back, what_if)
        controls.set_visible(self.zoom, not what_if)
        self.rate.disabled = what_if

    def _chosen_run(self) -> int | None:
        """Return the number of the run on screen, as its caption has it, unless that is the first offered."""
        return (
            None
            if self._last is None or self._shown.number == self._last.examples[0]
            else self._shown.number + 1
        )

    def _open_run(self, number: object) -> None:
        if not isinstance(number, int) or isinstance(number, bool):
            raise InputError("A run is a whole number.")
        self._simulate(number - 1)

    def _simulate(self, run: int | None = None) -> None:
        self._restored()
        self._runner.drop("run")
        values = (self.rate, self.delay, self.sharing, self.overloaded, self.reinforced, self.strength)
        question, last = (
            OverloadQuestion(self._picker.net, *(control.value for control in values)),
            self._last,
        )

        def work(progress: Progress) -> tuple[OverloadStudy, _Replay]:
            found = study(question, last, progress)
            number = found.examples[0] if run is None else run
            if number not in found.examples:
                raise InputError(f"Run {number + 1:,} is not among those that this page shows.")
            return found, _Replay(number, found.after.trace(number))

        self._run(work, lambda outcome: self._show(*outcome), "Simulating")

    def _next_run(self) -> None:
        if self._last is None or self._runner.running("main"):
            return
        examples, result = self._last.examples, self._last.after
        number = examples[(examples.index(self._shown.number) + 1) % len(examples)]
        self._run(lambda _: _Replay(number, result.trace(number)), self._show_run, "Replaying", lane="run")

    def _show(self, found: OverloadStudy, run: _Replay) -> None:
        self._last, result = found, found.after
        chance = pd.DataFrame({"probability": result.probability, "standard_error": result.standard_error})
        self.tables = {"failure chance": chance, "failures over time": result.curve}
        if found.rates is not None:
            self.tables["failures by rate"] = found.rates
        if found.change is not None:
            self.tables["before and after"] = found.change.nodes
        self._picker.describe()
        self._picker.say(result.notes)
        self._scope.show(found.scope)
        controls.set_visible(self._scope, bool(found.scope))
        span = "24 hours" if found.overloaded else "30 days"
        self._title.show(f"After {span}, average of {result.runs:,} runs")
        self._figures.show(*_figures(found))
        self._summary.show(_summary(found))
        self._trend.show("Over time" + ("" if found.rates is None else ", by how often overloads come"))
        self._failures.show(found)
        self._table.show(_ranking(found), dict.fromkeys(["Chance", "Before", "After"], "{:.1%}".format))
        self._map.clickable = result.probability.index
        self.view.value = "after"
        self._another.disabled = len(found.examples) == 1
        self._show_run(run)
        self._paint()
        self._map.annotate(_remarks(found))

    def _show_run(self, run: _Replay) -> None:
        self._shown = run
        self.tables["one run"] = run.trace
        self._plot_loads()

    def _plot_loads(self) -> None:
        if self._last is not None:
            story = self._loads.show(self._last, self._shown.trace, self.zoom.value)
            self._caption.show(f"Run {self._shown.number + 1:,}: {story}")

    def _paint(self) -> None:
        found = self._last
        if found is None:
            return
        both = np.concatenate([found.before.probability, found.after.probability])
        low, high = (0.0, 1.0) if found.overloaded else _scale(both)
        after = self.view.value == "after"
        label = "Chance of failure" + ("" if found.change is None else f", {self.view.value}")
        layers: list[Layer] = [Heat((found.after if after else found.before).probability, label, low, high)]
        if found.reinforced and after:
            layers.append(Marks(found.reinforced, theme.BLUE, "Reinforced", size=1.7, ring=True))
        if found.overloaded:
            layers.append(Marks(found.overloaded, theme.INK, "Overloaded", ring=True))
        self._map.paint(found.net, *layers)


def _scale(chances: np.ndarray) -> tuple[float, float]:
    """Return whole percentages just outside the chances, so that the colours tell the nodes apart."""
    low = max(np.ceil(100 * chances.min()) - 1, 0)
    return low / 100, max(np.ceil(100 * chances.max()), low + 1) / 100


def _figures(found: OverloadStudy) -> list[tuple[str, str]]:
    result = found.after
    before = _count(found.before.failed)
    if found.change is not None:
        change = found.change.curve["difference"].iloc[-1] / (found.before.failed or np.nan)
        sign = "+" if change > 0.005 else "−" if change < -0.005 else ""
        return [
            (before, "node fails before" if before == "1" else "nodes fail before"),
            (_count(result.failed), "after reinforcing"),
            ("–" if np.isnan(change) else f"{sign}{percent(abs(change))}", "change"),
        ]
    size = len(result.probability)
    at_least = result.sizes["probability"].iloc[::-1].cumsum()  # from the largest loss down
    return [
        (before, f"of {counted(size, 'node')} {'fails' if before == '1' or size == 1 else 'fail'}"),
        (percent(result.curve["share"].iloc[-1]), "of the network"),
        (_count((at_least >= 0.05).idxmax()), "at most, in 19 runs of 20"),
    ]


def _summary(found: OverloadStudy) -> str:
    verb = "is" if len(found.overloaded) == 1 else "are"
    what_if = f"If {_names(found.net, found.overloaded)} {verb} overloaded" if found.overloaded else ""
    if found.change is None:
        opening, sizes = (
            what_if or "With no repairs",
            found.after.sizes.index[found.after.sizes["probability"] > 0],
        )
        if len(sizes) > 1:
            end = found.after.curve.iloc[-1]
            return f"{opening}, the average loss is {_nodes(end['low'], end['high'])} (90% confidence)."
        if sizes[0] == 0:
            return f"{opening}, no node fails in any run."
        return f"{opening}, {counted(sizes[0], 'node fails', 'nodes fail')} in every run."
    end = found.change.curve.iloc[-1]
    if end["high"] < 0:
        effect = f"saves {_nodes(-end['high'], -end['low'])} on average (90% confidence)"
    elif end["low"] > 0:
        effect = f"loses a further {_nodes(end['low'], end['high'])} on average (90% confidence)"
    else:
        effect = "makes no difference that these runs can show"
    opening = f"{what_if}, reinforcing" if what_if else "Reinforcing"
    return f"{opening} {_names(found.net, found.reinforced)} {effect}."


def _nodes(low: float, high: float) -> str:
    """Write a range of numbers of nodes, as one number if its ends read the same."""
    first, last = _count(max(low, 0)), _count(high)
    return f"{last if first == last else f'{first} to {last}'} {'node' if last == '1' else 'nodes'}"


def _ranking(found: OverloadStudy) -> pd.DataFrame:
    order = found.before.probability.sort_values(ascending=False, kind="stable").index[:50]
    table = pd.DataFrame({"Node": [name_of(found.net, node) for node in order]}, order)
    table["Neighbours"] = neighbour_counts(found.after)
    if found.change is None:
        return table.assign(Chance=found.after.probability)
    return table.assign(Before=found.before.probability, After=found.after.probability)


def _remarks(found: OverloadStudy) -> pd.Series:
    said = sentences(found.after.probability, "Fails in {:.1%} of runs".format)
    if found.change is not None:
        said += sentences(found.before.probability, " ({:.1%} before reinforcing)".format)
    return (said + ".").reindex(found.net.nodes.index, fill_value="Not simulated.")


def _names(net: Network, ids: list[str]) -> str:
    return " and ".join(name_of(net, node) for node in ids) if len(ids) < 3 else counted(len(ids), "node")


def _count(value: float) -> str:
    """Write an average with two decimals, or four if it would seem to be none."""
    return amount(round(float(value), 2) or round(float(value), 4))
