"""Views of the Odds page. Each asks the model one thing, and shows the answer."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
import pandas as pd
import shapely
from ipywidgets import Widget

from .... import bayes
from ...._core import as_ids, counted, stage
from ...._render import Area, Badges, Frame, Heat, Layer, Marks, amount, name_of, node_names, sentences, theme
from ....errors import InputError
from ....network import Network
from ....typing import Progress
from ..._kit import Figures, Note, Table, controls, heading

Evidence = dict[str, Any]
Question = Callable[[bayes.Model, Progress], Any]

_EVERY_SYSTEM = {"all systems together": ""}
_MEASURES = {
    "raw": (
        "Harm if it is out",
        "How many more nodes are likely to be out if this one is found out: its risk achievement worth.",
    ),
    "rrw": (
        "Gain if it works",
        "How many fewer nodes are likely to be out if this one is found to work: its risk reduction worth.",
    ),
    "degree": ("Connections", "Its neighbours by link or dependency, each counted once: its degree."),
    "betweenness": (
        "Routes through it",
        "The pairs of nodes whose shortest route runs through it: its betweenness.",
    ),
    "closeness": ("Closeness", "The fewer steps it takes to reach the other nodes, the higher."),
    "mls": (
        "Link sets through it",
        "The paths from a supply that include it, up to the longest that serves or else twice the shortest.",
    ),
    "raw_degree": ("Harm and connections", "The harm if it is out, up to doubled for the best connected."),
    "raw_mls": ("Harm and link sets", "The harm if it is out, up to doubled for the node on most link sets."),
}


class Panel(Protocol):
    """``question`` reads the controls and returns work for the background, whose answer goes to ``show``.

    ``together`` says whether the dependencies count, and ``show`` returns the tables to download.
    """

    widgets: list[Widget]

    def question(self, net: Network, evidence: Evidence, node: str, together: bool) -> Question: ...
    def show(self, answer: Any) -> dict[str, pd.DataFrame]: ...
    def layers(self) -> list[Layer]: ...
    def remarks(self) -> list[pd.Series]: ...


def odds(chance: float) -> str:
    """Write a probability as a percentage, or if it is small as ``1 in 5,000``."""
    if chance >= 0.00995:
        return "> 99%" if 0.995 <= chance < 1 - 1e-12 else f"{chance:.0%}"
    if chance < 1e-9:
        return "< 1 in a billion" if chance > 0 else "0"
    rounded = float(f"{1 / chance:.2g}")
    return f"1 in {rounded:,.0f}"


def _number(value: float) -> str:
    """Write a number without an exponent, however small it is."""
    if not abs(value) < 1e-3:
        return amount(value)
    return np.format_float_positional(round(value, 9) + 0.0, 2, fractional=False, trim="-")


class OddsPanel:
    """The posteriors on the map, and the service by zone."""

    def __init__(self, strike: Callable[[str], object]) -> None:
        self.level = controls.slider(
            "A zone keeps service with this share of its nodes", 0.9, 0.5, 1, 0.05, format=".0%"
        )
        self.system = controls.choice("Count the nodes of", _EVERY_SYSTEM)
        self.zones, self._systems = pd.Series(dtype=str), list[str]()
        self._figures, self._method = Figures().add_class("ic-answer"), Note()
        self._service, self._nodes = Table(strike), Table(most=50)
        self._by_zone = heading("Service by zone (click one to strike it)")
        self._at_risk = heading("Most at risk, besides those marked")
        self.widgets = [
            self._figures,
            self._method,
            self._by_zone,
            self._service,
            self.system,
            self.level,
            self._at_risk,
            self._nodes,
        ]

    def question(self, net: Network, evidence: Evidence, node: str, together: bool) -> Question:
        level, system = self.level.value, self.system.value
        if list(net.systems) != self._systems:  # a zone can lose its power and keep its water
            system = net.nodes["system"].value_counts().idxmax()
        known: Evidence = {key: as_ids(ids) for key, ids in evidence.items()}

        def ask(model: bayes.Model, progress: Progress) -> Any:
            posterior = model.posterior(**known, progress=stage(progress, 0, 2))
            service = model.service(level, system=system or None, **known, progress=stage(progress, 1, 2))
            areas = _outlines(net, model.zones, known["hazards"])
            return net, known, model.zones, posterior, system, service, areas

        return ask

    def show(self, answer: Any) -> dict[str, pd.DataFrame]:
        net, self._known, self.zones, self._posterior, system, service, self._areas = answer
        self._systems = list(net.systems)
        controls.offer(self.system, {name: name for name in self._systems} | _EVERY_SYSTEM, system)
        controls.set_visible(self.system, len(self._systems) > 1)
        out, struck = self._posterior.probability, self._posterior.struck
        marked = self._known["failed"] + self._known["working"]
        others = out.drop(marked).sort_values(ascending=False, kind="stable")
        exposed = int((others >= 0.01).sum())
        self._figures.show(
            (_number(out.sum()), f"of {counted(out.size, 'node')} expected to be out"),
            (
                amount(exposed),
                f"unmarked {'node is' if exposed == 1 else 'nodes are'} at a risk of 1% or more",
            ),
        )
        self._method.show(_method(self._posterior.method, service.attrs["method"]))
        loses = f"Loses {system or 'service'}"
        zones = {"Zone": service.index, "Was hit": struck[service.index], loses: service["shortfall"]}
        self._service.show(pd.DataFrame(zones, service.index), dict.fromkeys(["Was hit", loses], odds))
        for part in (self._by_zone, self._service, self.level):  # a network of supplies alone serves no zone
            controls.set_visible(part, not service.empty)
        self._service.layout.flex = f"0 0 {25 * min(len(service) + 1, 6.5) + 2}px"  # at most 6½ rows
        top = others.head(50)
        rows = {
            "Node": [name_of(net, node) for node in top.index],
            "Zone": self.zones[top.index],
            "Is out": top,
        }
        self._nodes.show(pd.DataFrame(rows, top.index), {"Is out": odds})
        for part in (self._at_risk, self._nodes):
            controls.set_visible(part, not top.empty)
        error = self._posterior.standard_error
        nodes = pd.DataFrame({"probability": out, "standard_error": error, "zone": self.zones})
        return {"chance of outage": nodes, "service by zone": service.assign(struck=struck)}

    def layers(self) -> list[Layer]:
        failed, working = self._known["failed"], self._known["working"]
        return [
            *(Area(shape, theme.RED, "Zone hit", 0.08) for shape in self._areas),
            Heat(self._posterior.probability, "Chance of outage", 1e-4, 1, True, odds),
            Marks(failed, theme.INK, "Failed" if failed else "", ring=True),
            Marks(working, theme.GREEN, "Working" if working else "", ring=True),
        ]

    def remarks(self) -> list[pd.Series]:
        chance, error = self._posterior.probability, self._posterior.standard_error
        doubt = sentences((error / chance)[(error > 0) & (chance > 0)], " (± {:.0%} of that)".format)
        said = sentences(chance, lambda value: f"Chance of outage: {odds(value)}")
        return [said + doubt.reindex(said.index, fill_value="") + "."]


class ImportancePanel:
    """The ranks by one measure, and how far the dependencies move them."""

    def __init__(self, choose: Callable[[str], object]) -> None:
        self.measure = controls.choice(
            "Rank the nodes by", {words: name for name, (words, _) in _MEASURES.items()}
        )
        self._meaning, self._moves, self._method = Note(), Note(style="ic-lead"), Note()
        self._table = Table(choose)
        self._moves.add_class("ic-answer")
        self.widgets = [self.measure, self._meaning, self._moves, self._table, self._method]

    def question(self, net: Network, evidence: Evidence, node: str, together: bool) -> Question:
        measure = self.measure.value

        def ask(model: bayes.Model, progress: Progress) -> Any:
            shift = model.rank_shift(measure, progress=progress)
            if shift["value"].isna().all() and shift.attrs["notes"]:
                raise InputError(
                    "This network has too many link sets to count. Choose another measure, or shorter paths."
                )
            return net, node, measure, together, shift, model.importance()

        return ask

    def show(self, answer: Any) -> dict[str, pd.DataFrame]:
        net, self._node, measure, together, shift, table = answer
        suffix, sign = ("", 1) if together else ("_without", -1)
        self._values = shift[f"value{suffix}"]
        self._ranks = shift[f"rank{suffix}"].dropna().sort_values(kind="stable")
        self._words, moves = _MEASURES[measure][0], (sign * shift["shift"]).fillna(0)
        self._meaning.show(f"{_MEASURES[measure][1]} Ranks ignore what is marked.")
        mover, change = moves.abs().idxmax(), "Counting" if together else "Ignoring"
        if moves.any():
            self._moves.show(
                f"{change} the dependencies moves {name_of(net, mover)} most: from rank "
                f"{self._ranks[mover] + moves[mover]} to {self._ranks[mover]}."
            )
        elif net.dependencies.empty:
            self._moves.show("This network has no dependencies.")
        else:
            self._moves.show("The dependencies move no rank.")
        ids = self._ranks.index
        names = node_names(net)[ids]
        rows = {"Rank": self._ranks[ids], "Node": names, "Value": self._values[ids], "Moves": moves[ids]}
        self._table.show(pd.DataFrame(rows, ids), {"Value": _number, "Moves": _move}, selected=self._node)
        self._method.show(_method(shift.attrs["method"]))
        return {"rank shift": shift, "importance with dependencies": table}

    def layers(self) -> list[Layer]:
        top = {node: str(rank) for node, rank in self._ranks.head(5).items()}
        heat = Heat(self._values, self._words, 0, max(0, self._values.fillna(0).max()), format=_number)
        return [heat, Marks([self._node], theme.INK, ring=True), Badges(top, theme.BLUE, "Rank")]

    def remarks(self) -> list[pd.Series]:
        values = sentences(self._values, lambda value: f"{self._words}: {_number(value)}.")
        return [values, sentences(self._ranks, lambda rank: f"Rank {amount(rank)}.")]


def _outlines(net: Network, zones: pd.Series, struck: list[str]) -> list[shapely.Geometry]:
    """Return a shape round the nodes of each zone that was hit."""
    if not struck:
        return []
    ground = Frame(net).ground
    margin = 0.02 * (ground.max(axis=0) - ground.min(axis=0)).max() or 1e-3
    return [
        shapely.multipoints(ground[zones == zone]).convex_hull.buffer(margin)
        for zone in struck
        if (zones == zone).any()
    ]


def _method(nodes: str, zones: str | None = None) -> str:
    if nodes != "exact":
        return "Estimated by simulation: the network is too large to solve exactly."
    if zones in (None, "exact"):
        return "Worked out exactly from the assumed chances."
    return "Exact for the nodes; the zones' service is estimated by simulation."


def _move(places: int) -> str:
    return f"{'▲' if places > 0 else '▼'} {abs(places)}" if places else ""
