"""The HotSpots page: the transmission nodes whose loss would hurt most, and how the methods compare."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from bokeh.models import BasicTicker, HoverTool

from .... import fcas, hotspots
from ...._core import counted, percent, stage
from ...._render import Badges, Heat, Marks, amount, node_names, surroundings, theme
from ...._style import figures
from ....errors import InputError
from ....network import Network
from ....typing import Progress
from ..._charts import LivePlot
from ..._kit import Dashboard, Figures, Film, Picker, State, Table, controls, heading, inputs
from ..fcas_parts import FcasStory, RuleControls, chances, kinds_of

_METHODS = {  # the name, the idea and the colour
    "simulation": ("Simulation", "try every node", theme.RED),
    "dominator": ("Dominator", "a quick estimate", theme.BLUE),
    "degree": ("Degree", "most neighbours", theme.GREEN),
    "pagerank": ("PageRank", "where lines lead", theme.SKY),
    "netshield": ("NetShield", "the dense core", theme.PINK),
    "opera": ("Opera", "most triangles", theme.ORANGE),
    "random": ("Random", "drawn by lot", theme.GREY),
}
_OBJECTIVES = {"substations": "substations", "substations and transmission": "substations+transmission"}
_COUNTED = {"substations": ["substation"], "substations+transmission": ["substation", "transmission"]}
_NOUNS = {
    "substations": ("substation", "substations"),
    "substations+transmission": ("substation or transmission node", "substations and transmission nodes"),
}
_MOST = 30

_Found = dict[str, hotspots.Result]  # by method


@dataclass(frozen=True)
class _SearchKey:
    """What a search depends on, apart from its method and its length."""

    net: Network
    rules: fcas.Rules
    objective: str


class HotspotsDashboard(Dashboard):
    """The HotSpots page: find the transmission nodes whose loss would hurt most, and compare the methods.

    Parameters
    ----------
    net
        The name of a built-in or saved network, or a ``Network``.

    Attributes
    ----------
    network
        Control: the chosen network.
    k, method, objective
        Controls: the arguments of these names in ``infracas.hotspots.find``.
    fuel, overload, utilization, single_parent, chance
        Controls: the rules of these names in ``infracas.fcas.Rules``, where ``chance`` is ``c``.
    view, step
        Controls: ``"chance"`` shows the share of runs in which nodes fail, and ``"run"`` one run at ``step``.
    selected
        Control: the id of the ranked node that the map is zoomed to, or ``None``. A new result clears it.
    tables
        The results on screen: ``hotspots`` and ``comparison``.

    Examples
    --------
    >>> page = ic.ui.HotspotsDashboard("toy")
    >>> page.k.value = 2
    >>> page.wait()
    >>> len(page.tables["hotspots"])
    2
    """

    def __init__(self, net: str | Network = "new-york") -> None:
        super().__init__("03_hotspots")
        self._picker, self._rules = Picker(self._page, net), RuleControls()
        self.network, self.step = self._picker.list, self._map.stepper.slider
        self.fuel, self.overload = self._rules.fuel, self._rules.overload
        self.utilization, self.single_parent = self._rules.utilization, self._rules.single_parent
        self.chance = self._rules.chance
        self.k = controls.slider("How many nodes fail first", 5, 1, _MOST)
        methods = {f"{name}: {idea}": method for method, (name, idea, _) in _METHODS.items()}
        self.method = controls.choice("Find them by", methods)
        self.objective = controls.choice("Damage is the number of failed", _OBJECTIVES)
        self.view = controls.switch({"Chance of failure": "chance", "One run": "run"})
        self.selected = State()
        self._figures, self._chart = Figures(), _MethodsChart()
        self._table = Table(self._guard(self._choose))
        self._table.layout.flex = "0 1 auto"  # the chart follows the last row, also on a tall screen
        self._found: _Found = {}
        self._search: _SearchKey | None = None
        self._ranked: list[str] = []
        self._zoomed_to: str | None = None

        self._watch(self.network, self.k, self.method, self.objective, *self._rules.all, then=self._find)
        self._watch(self.view, then=self._switch_view)
        self._watch(self.selected, then=lambda: self._repaint(self._paint))
        self._watch(self.step, then=self._step_changed)
        self._map.on_click(self._guard(self._choose))
        self._compose(
            [
                self._picker,
                heading("Search"),
                self.k,
                self.method,
                self.objective,
                heading("Rules"),
                *self._rules.widgets,
            ],
            [self._figures, self._table, heading("The methods compared"), self._chart.widget],
            under_map=[
                controls.row(
                    controls.button("Show me this cascade", self._guard(self.show_cascade), primary=True),
                    self.view,
                ),
            ],
            start=self._find,
        )

    def show_cascade(self) -> None:
        """Play a typical run in which the k nodes fail together.

        Examples
        --------
        >>> page = ic.ui.HotspotsDashboard("toy")
        >>> page.wait()
        >>> page.show_cascade()
        >>> page.step.value
        0
        """
        if self._search is not None:
            self.view.value = "run"
            self._paint(0)
            self._map.stepper.play()

    def _restored(self) -> None:
        self._rules.sync()
        if self._search is not None:
            self.k.max = _largest_k(self._search.net)

    def _choose(self, node: str) -> None:
        if node in self._ranked:
            self.selected.value = node

    def _find(self) -> None:
        self._rules.sync()
        self._runner.drop("compare")
        if not (kinds_of(self._picker.net) == "substation").any():
            with inputs.quietly():
                self.objective.value = "substations+transmission"
        search = _SearchKey(self._picker.net, self._rules.rules, self.objective.value)
        found = dict(self._found) if search == self._search else {}
        # The slider's range shrinks only in _show, so that an error can still put the old k back.
        with inputs.quietly():
            self.k.max = max(self.k.max, _largest_k(search.net))
            self.k.value = min(self.k.value, _largest_k(search.net))
        method, k = self.method.value, self.k.value

        def work(progress: Progress) -> tuple[_SearchKey, _Found, fcas.Result, FcasStory]:
            _extend(found, search, method, k, progress)
            chosen = found[method].nodes[:k]
            result = fcas.simulate(search.net, chosen, rules=search.rules, progress=progress)
            return search, found, result, FcasStory(search.net, result.trace(result.typical_run))

        self._run(work, lambda outcome: self._show(*outcome), "Searching")

    def _show(self, search: _SearchKey, found: _Found, result: fcas.Result, story: FcasStory) -> None:
        self._search, self._found, self._result, self._story = search, found, result, story
        net, k = search.net, self.k.value
        table = found[self.method.value].table.head(k)
        self._ranked, self.selected.value = list(table.index), None
        self._picker.describe()
        self._picker.say(result.notes)
        self._rules.sync(net)
        self.k.max = _largest_k(net)
        total = int(kinds_of(net).isin(_COUNTED[search.objective]).sum())
        damage, error = table.iloc[k - 1][["damage", "standard_error"]]
        doubt = f" ± {error:.1f}" if error >= 0.05 else ""
        verb = "fails" if round(damage, 1) == 1 else "fail"
        self._figures.show(
            (
                amount(round(damage, 1)) + doubt,
                f"{verb} if the top {k} do" if k > 1 else f"{verb} if the top one does",
            ),
            (percent(damage / max(total, 1)), f"of {counted(total, *_NOUNS[search.objective])}"),
        )
        rows = {
            "Rank": range(1, len(table) + 1),
            "Transmission node": node_names(net)[table.index].tolist(),
            "Adds": table["gain"].round(1),
            "Total": table["damage"].round(1),
        }
        self._rows = pd.DataFrame(rows, index=table.index)
        self._paint(story.last)
        self._map.annotate(chances(result), story.fates())
        self._compare()

    def _compare(self) -> None:
        """Draw the methods that are known, and search by those that are not: the slowest alone, and last."""
        search, found, k = self._search, dict(self._found), self.k.value
        tables = {method: found[method].table.head(k) for method in _METHODS if method in found}
        self._chart.show(tables, self.method.value)
        self.tables = {
            "hotspots": tables[self.method.value],
            "comparison": pd.concat(tables, names=["method"]).reset_index(),
        }
        missing = [method for method in _METHODS if len(tables.get(method, ())) < k]
        if search is None or not missing:
            return
        methods = [method for method in missing if method != "simulation"] or missing

        def work(progress: Progress) -> None:
            for done, method in enumerate(methods):
                _extend(found, search, method, k, stage(progress, done, len(methods)))

        def show(_: None) -> None:
            self._found = found
            self._compare()

        self._run(work, show, "Comparing the methods", lane="compare")

    def _switch_view(self) -> None:
        self._map.stepper.pause()
        self._repaint(self._paint)

    def _step_changed(self) -> None:
        if self.view.value != "run" and not self._address.opening:  # an address gives the view itself
            with inputs.quietly():
                self.view.value = "run"
            self._repaint(self._paint)

    def _paint(self, step: int | None = None) -> None:
        net, selected = self._story.net, self.selected.value
        if selected is not None and selected not in self._ranked:
            raise InputError(f"{selected!r} is not among the ranked nodes.")
        if self.view.value == "run":
            layers, film = self._story.layers(), Film(self._story.captions())
        else:
            layers = [Heat(self._result.probability, "Chance of failure")]
            cause = "nodes fail together" if len(self._ranked) > 1 else "node fails"
            caption = f"Each node is coloured by how often it fails when the numbered {cause}."
            film = Film([caption] * (self._story.last + 1), still=True)
        ranks = {node: str(rank) for rank, node in enumerate(self._ranked, start=1)}
        layers.append(Marks(self._ranked, theme.BLUE, ring=True))
        if selected is not None:
            layers.append(Marks([selected], theme.GREEN, "Selected", size=2.4, ring=True))
        self._table.show(self._rows, selected=selected)
        self._map.paint(net, *layers, Badges(ranks, theme.BLUE, "Rank"), film=film, step=step)
        if selected != self._zoomed_to:
            self._zoomed_to = selected
            self._map.fit(None if selected is None else surroundings(net, [selected], 300))


class _MethodsChart:
    """Damage against k, a line for each method. They share one source, so an update is one message."""

    def __init__(self) -> None:
        plot = figures.chart("Nodes failed first", "Damage", height=270)
        self._source = figures.empty_source("k", *_METHODS, *(f"{method}_error" for method in _METHODS))
        self._lines, keys = {}, []
        for method, (name, idea, colour) in _METHODS.items():
            self._lines[method] = plot.line("k", method, source=self._source, color=colour, line_width=1.5)
            dots = plot.scatter("k", method, source=self._source, color=colour, size=5)
            tip = f"{name} ({idea}), top @k: @{method}{{0,0.0}} ± @{method}_error{{0.0}}"
            plot.add_tools(HoverTool(renderers=[dots], tooltips=tip))
            keys.append((name, self._lines[method]))
        figures.add_legend(plot, keys)
        plot.xaxis.ticker = BasicTicker(min_interval=1)
        plot.y_range.start = 0
        self.widget = LivePlot(plot)

    def show(self, tables: dict[str, pd.DataFrame], chosen: str) -> None:
        k = len(tables[chosen])
        data = {column: np.full(k, np.nan) for column in self._source.data}
        for method, table in tables.items():
            data[method][: len(table)] = table["damage"]
            data[f"{method}_error"][: len(table)] = table["standard_error"]
        self._source.data = data | {"k": np.arange(1, k + 1)}
        for method, line in self._lines.items():
            line.glyph.line_width = 3.5 if method == chosen else 1.5


def _largest_k(net: Network) -> int:
    """Return the largest k that the slider offers."""
    return max(1, min(_MOST, int((kinds_of(net) == "transmission").sum())))


def _extend(found: _Found, search: _SearchKey, method: str, k: int, progress: Progress) -> None:
    """Make sure that ``found[method]`` ranks k nodes. Searches are greedy, so a longer one serves too."""
    if method not in found or len(found[method].nodes) < k:
        found[method] = hotspots.find(
            search.net, k, method=method, objective=search.objective, rules=search.rules, progress=progress
        )
