"""The HotSpots page: the transmission nodes whose loss would hurt most, and how the methods compare."""

from dataclasses import dataclass

import pandas as pd
from bokeh.models import BasicTicker, HoverTool

from .... import fcas, hotspots
from ...._render import Badges, Heat, Marks, amount, node_names, sentences, surroundings, theme
from ...._style import figures
from ....network import Network
from ....typing import Progress
from ..._charts import LivePlot
from ..._kit import Dashboard, Figures, Film, Note, Picker, Table, controls, heading, inputs
from ..fcas_parts import FcasStory, RuleControls, kinds_of

_METHODS = {
    "simulation": ("Simulation", theme.RED),
    "dominator": ("Dominator", theme.BLUE),
    "degree": ("Degree", theme.GREEN),
    "pagerank": ("PageRank", theme.SKY),
    "netshield": ("NetShield", theme.PINK),
    "opera": ("Opera", theme.ORANGE),
    "random": ("Random", theme.GREY),
}
_OBJECTIVES = {"substations": "substations", "substations and transmission": "substations+transmission"}
_COUNTED = {"substations": ["substation"], "substations+transmission": ["substation", "transmission"]}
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
    fuel, overload, single_parent
        Controls: the rules of these names in ``infracas.fcas.Rules``.
    step
        Control: the step of the cascade that the map shows.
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
        self.single_parent = self._rules.single_parent
        self.k = controls.slider("How many nodes fail (k)", 5, 1, _MOST)
        self.method = controls.choice("Find them by", {words: name for name, (words, _) in _METHODS.items()})
        self.objective = controls.choice("Damage is the number of failed", _OBJECTIVES)
        self._figures, self._chart = Figures(), _MethodsChart()
        self._table = Table(self._guard(self._choose))
        self._found: _Found = {}
        self._search: _SearchKey | None = None
        self._playing = False
        self._ranked: list[str] = []
        self._selected: str | None = None

        self._watch(self.network, self.k, self.method, self.objective, *self._rules.all, then=self._find)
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
                Note("Every method is judged on fresh runs, never on those it chose with."),
            ],
            [self._figures, self._table, heading("The methods compared"), self._chart.widget],
            under_map=[
                controls.row(
                    controls.button("Show me this cascade", self.show_cascade, primary=True),
                    controls.button("Chance of failure", self._guard(self._show_chance)),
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
            self._playing = True
            self._paint(0)
            self._map.stepper.play()

    def _restored(self) -> None:
        self._rules.sync()
        if self._search is not None:
            self.k.max = _largest_k(self._search.net)

    def _choose(self, node: str) -> None:
        """Select a ranked node in the table, and zoom to it."""
        if node in self._ranked:
            self._selected = node
            self._table.show(self._rows, selected=node)
            self._paint()
            self._map.fit(surroundings(self._story.net, [node], 300))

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

        self._run(work, lambda outcome: self._show(*outcome), f"Searching by {_METHODS[method][0].lower()}")

    def _show(self, search: _SearchKey, found: _Found, result: fcas.Result, story: FcasStory) -> None:
        self._search, self._found, self._result, self._story = search, found, result, story
        net, k = search.net, self.k.value
        table = found[self.method.value].table.head(k)
        zoomed = self._selected is not None
        self._ranked, self._selected = list(table.index), None
        self._picker.describe()
        self._picker.say(result.notes)
        self._rules.sync(net)
        self.k.max = _largest_k(net)
        counted = kinds_of(net).isin(_COUNTED[search.objective]).sum()
        damage, error = table.iloc[k - 1][["damage", "standard_error"]]
        self._figures.show(
            (
                f"{amount(round(damage, 1))} ± {error:.1f}",
                f"fail if the top {k} do" if k > 1 else "fail if the top one does",
            ),
            (f"{damage / max(counted, 1):.0%}", f"of {counted:,} {self.objective.label}"),
        )
        rows = {
            "Rank": range(1, len(table) + 1),
            "Transmission node": node_names(net)[table.index].tolist(),
            "Adds": table["gain"].round(1),
            "Total": table["damage"].round(1),
        }
        self._rows = pd.DataFrame(rows, index=table.index)
        self._table.show(self._rows)
        self._playing = False
        self._paint(story.last)
        self._map.annotate(sentences(result.probability, "Fails in {:.0%} of runs.".format), story.fates())
        if zoomed:
            self._map.fit()
        self._compare()

    def _compare(self) -> None:
        """Draw the methods that are known, and search by the next one that is not."""
        search, found, k = self._search, dict(self._found), self.k.value
        tables = {method: result.table.head(k) for method, result in found.items()}
        self._chart.show(tables, self.method.value)
        self.tables = {
            "hotspots": tables[self.method.value],
            "comparison": pd.concat(tables, names=["method"]).reset_index(),
        }
        missing = [method for method in _METHODS if len(tables.get(method, ())) < k]
        if search is None or not missing:
            return
        method = missing[-1]  # the quick baselines come first

        def show(_: None) -> None:
            self._found = found
            self._compare()

        label = f"Comparing with {_METHODS[method][0]}"
        self._run(lambda progress: _extend(found, search, method, k, progress), show, label, lane="compare")

    def _show_chance(self) -> None:
        self._map.stepper.pause()
        self._playing = False
        if self._search is not None:
            self._paint()

    def _step_changed(self) -> None:
        if not self._playing:
            self._playing = True
            self._repaint(self._paint)

    def _paint(self, step: int | None = None) -> None:
        if self._playing:
            layers, film = self._story.layers(), Film(self._story.captions())
        else:
            layers = [Heat(self._result.probability, "Chance of failure")]
            caption = "Each node is coloured by how often it fails when the ranked nodes fail together."
            film = Film([caption] * (self._story.last + 1), still=True)
        ranks = {node: str(rank) for rank, node in enumerate(self._ranked, start=1)}
        layers.append(Marks(self._ranked, theme.BLUE, ring=True))
        if self._selected:
            layers.append(Marks([self._selected], theme.GREEN, "Selected", size=2.4, ring=True))
        self._map.paint(self._story.net, *layers, Badges(ranks, theme.BLUE, "Rank"), film=film, step=step)


class _MethodsChart:
    """Damage against k, a line for each method."""

    def __init__(self) -> None:
        plot = figures.chart("Nodes failed first (k)", "Damage", height=270)
        self._sources = {method: figures.empty_source("k", "damage", "error") for method in _METHODS}
        self._lines, dots, keys = {}, [], []
        for method, (words, colour) in _METHODS.items():
            source = self._sources[method]
            self._lines[method] = plot.line("k", "damage", source=source, color=colour)
            dots.append(plot.scatter("k", "damage", source=source, color=colour, size=5, name=words))
            keys.append((words, self._lines[method]))
        plot.add_tools(HoverTool(renderers=dots, tooltips="$name, k = @k: @damage{0,0.0} ± @error{0.0}"))
        figures.add_legend(plot, keys)
        plot.xaxis.ticker = BasicTicker(min_interval=1)
        plot.y_range.start = 0
        self.widget = LivePlot(plot)

    def show(self, tables: dict[str, pd.DataFrame], chosen: str) -> None:
        for method, source in self._sources.items():
            table = tables.get(method, pd.DataFrame({"damage": [], "standard_error": []}))
            damage, error = table["damage"].tolist(), table["standard_error"].tolist()
            source.data = {"k": list(range(1, len(table) + 1)), "damage": damage, "error": error}
            self._lines[method].glyph.line_width = 3.5 if method == chosen else 1.5


def _largest_k(net: Network) -> int:
    """Return the largest k that the slider offers."""
    return max(1, min(_MOST, int((kinds_of(net) == "transmission").sum())))


def _extend(found: _Found, search: _SearchKey, method: str, k: int, progress: Progress) -> None:
    """Make sure that ``found[method]`` ranks k nodes. Searches are greedy, so a longer one serves too."""
    if method not in found or len(found[method].nodes) < k:
        found[method] = hotspots.find(
            search.net, k, method=method, objective=search.objective, rules=search.rules, progress=progress
        )
