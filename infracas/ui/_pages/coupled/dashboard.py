"""The Systems page: a failure in one system, and what all of them lose."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .... import coupled, overload
from ...._core import as_id, counted
from ...._render import Heat, Marks, name_of, node_names, sentences, theme
from ....network import Network
from ....overload._api import grid_system
from ....typing import Progress
from ..._kit import Dashboard, Figures, Note, Picker, State, Table, controls, heading, inputs
from ..overload_parts import MOST_MARGIN, flow_choice, margin_slider, model_options, percent
from .chart import Curves, Z

_SMALL, _LARGE = 300, 2000  # nodes; beyond each, the page makes fewer runs
_RANKED_UNASKED = 50_000  # triggers times nodes; a larger ranking waits until it is asked for
_LISTED = 60
_SHOWN = 3  # systems that fit beside each other
_USUAL = ("power", "communication", "rail")
_AXES = {
    "alpha": ("Safety margin", np.append(np.arange(11) / 10, [1.25, 1.5, MOST_MARGIN])),
    "p_cp": ("Chance: grid node fails with router", np.linspace(0, 1, 11).round(2)),
    "p_cr": ("Chance: station fails with router", np.linspace(0, 1, 11).round(2)),
}


class _SystemsQuestion(NamedTuple):
    """What the controls ask for. With ``p_cp`` or ``p_cr`` of ``None``, the network's own chances hold."""

    net: Network
    trigger: str | None
    alpha: float | None
    p_cp: float | None
    p_cr: float | None
    flow: str

    def options(self) -> dict[str, Any]:
        values = {"alpha": self.alpha, "p_cp": self.p_cp, "p_cr": self.p_cr, "runs": self.runs}
        return values | model_options(self.net, self.flow)

    @property
    def runs(self) -> int:
        return 100 if len(self.net.nodes) <= _LARGE else 10

    @property
    def ranking_runs(self) -> int:
        return self.runs if len(self.net.nodes) <= _SMALL else self.runs // 5

    def is_slow(self, name: str, detail: str) -> bool:
        """Tell whether the curves, or the ranking of the system ``detail``, should wait to be asked for."""
        size = len(self.net.nodes)
        if name == "ranking":
            return bool((self.net.nodes["system"] == detail).sum() * size > _RANKED_UNASKED)
        return size > _LARGE


class CoupledDashboard(Dashboard):
    """The Systems page: follow one failure across power, communication and rail.

    A network of one system is given synthetic routers and rail. On a large network the curves and the ranking
    wait for ``go_on``, also when the page opens on an address.

    Parameters
    ----------
    net
        The name of a built-in or saved network, or a ``Network``.

    Attributes
    ----------
    network, alpha, flow
        Controls: the chosen network, the safety margin and the flow, as in ``ToleranceDashboard``.
    trigger
        Control: the id that fails first, or ``None`` for the best-connected router.
    p_cp, p_cr
        Controls: the chance that a bus, and that a station, fails with its router.
    against
        Control: the parameter of the curves, ``"alpha"``, ``"p_cp"`` or ``"p_cr"``.
    ranked
        Control: the system whose nodes are ranked.
    tables
        The results on screen, by name.

    Examples
    --------
    >>> page = ic.ui.CoupledDashboard("toy")
    >>> page.wait()
    >>> list(page.tables)
    ['losses', 'failure chance', 'curves', 'ranking']
    """

    def __init__(self, net: str | Network = "germany") -> None:
        super().__init__("06_interdependent_systems")
        self._picker = Picker(self._page, net)
        self.network, self.trigger = self._picker.list, State()
        self.alpha, self.flow = margin_slider(_AXES["alpha"][0], 0.3), flow_choice()
        self.p_cp = _chance_slider(
            "A grid node fails with its router", "The chance of that, once it has no working router"
        )
        self.p_cr = _chance_slider(
            "A station fails with its router", "The same chance for a node of any other system, such as rail"
        )
        self.against = controls.switch(
            {"By margin": "alpha", "Router to grid": "p_cp", "Router to station": "p_cr"}
        )
        self.ranked = controls.choice("Rank the nodes of", {name: name for name in _USUAL}, "communication")
        self._named, self._figures, self._curves, self._title = Note(), Figures(), Curves(), heading("")
        self._table, self._mean = Table(self.trigger.set, most=_LISTED), Note()
        self._go = controls.button("Go on", self.go_on, primary=True)
        controls.set_visible(self._go, False)
        self._case: _SystemsQuestion | None = None
        self._keys: dict[str, tuple[_SystemsQuestion, str]] = {}  # what the curves and the ranking are for
        self._started: set[str] = set()

        self._watch(self.network, then=self._open)
        self._watch(self.trigger, self.alpha, self.p_cp, self.p_cr, self.flow, then=self._simulate)
        self._watch(self.against, self.ranked, then=self._simulate)
        self._map.on_click(self.trigger.set)
        self._compose(
            [
                self._picker,
                heading("What fails first"),
                self._named,
                heading("The grid"),
                self.alpha,
                self.flow,
                heading("Dependencies"),
                self.p_cp,
                self.p_cr,
                self.ranked,
                Note("The grid loses connections to generators. In the others, routes break or get longer."),
            ],
            [
                heading("What each system loses"),
                self._figures,
                self._mean,
                self.against,
                self._curves.widget,
                self._title,
                self._go,
                self._table,
            ],
            start=self._open,
        )

    def go_on(self) -> None:
        """Compute the curves, or else the ranking, if they wait to be asked for or were stopped.

        Examples
        --------
        >>> page = ic.ui.CoupledDashboard("toy")
        >>> page.go_on()
        >>> page.wait()
        >>> "ranking" in page.tables
        True
        """
        with inputs.SCREEN:
            if self._case is not None and not self._changing():
                self._list_ranking()
                self._continue(self._case, asked=True)

    def _open(self) -> None:
        net = _with_layers(self._picker.net)
        own = _own_chances(net)
        with inputs.quietly():
            self._list_systems(net)
            self.trigger.value = None
            self.p_cp.value, self.p_cr.value = (chance or 0 for chance in own)
        self._simulate()

    def _restored(self) -> None:
        self._runner.drop("curves", "ranking")
        self._started.clear()
        if self._case is not None:
            self._list_systems(self._case.net, self._keys["ranking"][1])
        if self._case is not None and any(name not in self.tables for name in self._keys):
            self._offer("Stopped", "Go on")

    def _list_systems(self, net: Network, chosen: str | None = None) -> None:
        """Offer a network's systems for ranking, by default that of the node which fails first."""
        if chosen not in net.systems:
            router = _best_router(net)
            chosen = grid_system(net) if router is None else net.nodes.at[router, "system"]
        controls.offer(self.ranked, {name: name for name in net.systems}, chosen)

    def _offer(self, title: str, caption: str) -> None:
        self._title.show(title)
        self._go.description = caption
        controls.set_visible(self._go, True)

    def _simulate(self) -> None:
        net, chosen = _with_layers(self._picker.net), self.trigger.value
        p_cp, p_cr = (
            None if own in (None, slider.value) else slider.value
            for slider, own in zip((self.p_cp, self.p_cr), _own_chances(net), strict=True)
        )
        settings = self.alpha.value, p_cp, p_cr, self.flow.value

        def work(progress: Progress) -> tuple[_SystemsQuestion, coupled.Result]:
            case = _SystemsQuestion(net, _opening(net) if chosen is None else as_id(chosen), *settings)
            return case, coupled.simulate(net, case.trigger, progress=progress, **case.options())

        self._run(work, lambda found: self._show(*found), "Simulating")

    def _show(self, case: _SystemsQuestion, result: coupled.Result) -> None:
        net, trigger = case.net, str(case.trigger)
        if self._case is None or net is not self._case.net:
            self._describe(net)
        self._case, self._systems = case, list(result.by_system.index)
        chance = pd.concat([result.probability, result.standard_error], axis=1)
        self.tables = self.tables | {"losses": result.by_system, "failure chance": chance}
        self._picker.say(result.notes)
        self._mean.show(_reading(net, result))
        self._named.show(f"{name_of(net, trigger)}. Click any node, or a row of the ranking.")
        self._map.paint(
            net,
            Heat(result.probability, "Chance of failure"),
            Marks([trigger], theme.INK, "Fails first", ring=True),
        )
        self._map.annotate(sentences(result.probability, "Fails in {:.0%} of runs. Click to fail it.".format))
        losses = result.by_system["loss"].head(_SHOWN)
        self._figures.show(*((percent(loss), str(system)) for system, loss in losses.items()))
        axis = self.against.value
        self._curves.point_at(_AXES[axis][0], getattr(self, axis).value, _AXES[axis][1][-1])
        self._forget_stale(case)
        self._list_ranking()
        self._continue(case)

    def _describe(self, net: Network) -> None:
        self._picker.describe()
        derived = net is not self._picker.net
        self._map.caveat = "Routers and rail are synthetic, derived from the grid." if derived else ""
        self._picker.note.value = f"{self._picker.note.value} {self._map.caveat}".strip()
        self.p_cp.disabled, self.p_cr.disabled = (value is None for value in _own_chances(net))
        self._list_systems(net, self.ranked.value)

    def _wanted(self, case: _SystemsQuestion) -> dict[str, tuple[_SystemsQuestion, str]]:
        """Return all that the curves and the ranking depend on."""
        swept: dict[str, Any] = {self.against.value: None}
        return {
            "curves": (case._replace(**swept), self.against.value),
            "ranking": (case._replace(trigger=None), self.ranked.value),
        }

    def _forget_stale(self, case: _SystemsQuestion) -> None:
        for name, key in self._wanted(case).items():
            if self._keys.get(name) != key:
                self._keys[name] = key
                self._runner.drop(name)
                self._started.discard(name)
                self.tables.pop(name, None)
        if "curves" not in self.tables:
            self._curves.show(self._systems, None)

    def _continue(self, case: _SystemsQuestion, *, asked: bool = False) -> None:
        """Start on what is missing: the curves, then the ranking."""
        controls.set_visible(self._go, False)
        name = next((name for name in self._keys if name not in self.tables), None)
        if name is None or name in self._started:
            return
        detail = self._keys[name][1]
        if not asked and case.is_slow(name, detail):
            caption = f"Rank the {detail} nodes" if name == "ranking" else "Draw the curves"
            self._offer("This takes longer, so it waits for you", caption)
            return
        self._started.add(name)

        def work(progress: Progress) -> pd.DataFrame:
            self._curves.widget.await_drawing(self.widget)
            options = case.options()
            if name == "ranking":
                options["runs"] = case.ranking_runs
                return coupled.rank(case.net, nodes=detail, progress=progress, **options)
            options[detail] = _AXES[detail][1]
            return coupled.sweep(case.net, case.trigger, progress=progress, **options)

        def show(table: pd.DataFrame) -> None:
            self.tables = self.tables | {name: table}
            if name == "curves":
                self._curves.show(self._systems, table)
            self._list_ranking()
            self._continue(self._case or case)

        self._run(work, show, "Ranking" if name == "ranking" else "Drawing the curves", lane=name)

    def _list_ranking(self) -> None:
        ranking, case = self.tables.get("ranking"), self._case
        if ranking is None or case is None:
            self._title.show("The ranking follows")
            self._table.show(pd.DataFrame())
            return
        self._title.show(f"Loss if a node fails first, {case.ranking_runs} runs each")
        # After the mean and its error come a loss and an error for each system.
        losses = ranking.iloc[:, 2 : 2 + 2 * _SHOWN : 2].set_axis(
            [_short(name) for name in self._systems[:_SHOWN]], axis=1
        )
        shown = pd.concat([ranking["damage"].rename("Mean"), losses], axis=1)
        shown.insert(0, "Node", node_names(case.net)[ranking.index].tolist(), allow_duplicates=True)
        self._table.show(shown, dict.fromkeys(shown.columns[1:], percent), selected=case.trigger)


def _reading(net: Network, result: coupled.Result) -> str:
    """Say how far the losses can be trusted, and what they leave out."""
    table = result.by_system.head(_SHOWN)
    points = math.ceil(round(100 * Z * table["standard_error"].max(), 4))
    said = [
        f"Averages of {result.runs} runs, good to about {counted(points, 'percentage point')}."
        if points
        else f"The same in all {result.runs} runs."
    ]
    linked = set(net.nodes["system"][net.links["source"]])
    said += [
        f"{name.capitalize()} has no links, so no routes to lose."
        for name in table.index[1:]
        if name not in linked
    ]
    if more := len(result.by_system) - len(table):
        said.append(f"The download has {counted(more, 'more system')}.")
    return " ".join(said)


def _chance_slider(caption: str, hint: str) -> inputs.FloatSlider:
    return controls.slider(caption, 0.5, 0, 1, 0.05, format=".0%", hint=hint)


def _short(system: str) -> str:
    return system.capitalize() if len(system) <= 7 else f"{system[:4].capitalize()}."


@lru_cache(maxsize=4)
def _with_layers(net: Network) -> Network:
    return net if len(net.systems) > 1 else coupled.derive_layers(net, system=net.systems[0])


@lru_cache(maxsize=4)
def _own_chances(net: Network) -> list[float | None]:
    """Return the mean probability of the grid's cyber dependencies and of the rest, where there are any."""
    cyber = net.dependencies[net.dependencies["type"] == "cyber"]
    in_grid = net.nodes["system"][cyber["dependent"]].to_numpy() == grid_system(net)
    parts = cyber["probability"][in_grid], cyber["probability"][~in_grid]
    return [round(float(part.mean()), 2) if len(part) else None for part in parts]


@lru_cache(maxsize=4)
def _opening(net: Network) -> str:
    """Return the best-connected provider of a cyber dependency, or else the grid's most loaded node."""
    router = _best_router(net)
    return str(overload.loads(net, system=grid_system(net)).idxmax()) if router is None else router


def _best_router(net: Network) -> str | None:
    routers = net.dependencies["provider"][net.dependencies["type"] == "cyber"].unique()
    degree = pd.concat([net.links["source"], net.links["target"]]).value_counts()
    return str(degree.reindex(routers, fill_value=0).idxmax()) if len(routers) else None
