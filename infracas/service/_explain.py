"""A run's losses as a table, and one node's as a chain of causes in words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core import BaseResult
from .._style import charts, theme
from ..network import Network
from ..network._api import describe_parts
from ._causes import Bottleneck, Event, Replays
from ._engine import ServiceEngine

_NAMED_LINKS = 3


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(BaseResult):
    """Why one node lost service in one run.

    Attributes
    ----------
    node, run
        The node's id, and the number of the run, from 0.
    table
        The chain from the part that was hit directly to this node, indexed by id: ``name``, ``system``,
        ``kind``, ``link``, ``step``, ``hours``, ``cause`` and ``share``. Each row's culprit is the row
        before. Empty if the node kept all its service.
    full_links
        The row numbers of the links that are full in the chain's last shortage, the largest first.
    path
        The ids along the chain, first cause first. A link's is such as ``"link 12"``.
    sentence
        The chain in words.

    Examples
    --------
    >>> nodes = {"id": ["plant", "town"], "supply": [100, 0], "demand": [0, 80]}
    >>> lines = {"source": ["plant"] * 2, "target": ["town"] * 2, "rating": 60, "name": ["North", "South"]}
    >>> why = ic.service.simulate(ic.Network(nodes, lines), failed_links=[0]).explain("town")
    >>> why.path, why.full_links
    (['link 0', 'town'], (1,))
    >>> why
    Direct damage took out the link North, which left town with 75% of its demand. The area round town
    can get 60 MW of the 80 MW that it needs: the link South is full.
    """

    node: str
    run: int
    table: pd.DataFrame
    full_links: tuple[int, ...]
    _first: str
    _rest: str
    _hazard: str = "Direct damage took out {}"
    _besides: str = ""
    _net: Network | None = None

    @property
    def path(self) -> list[str]:
        """The ids along the chain, first cause first."""
        return self.table.index.tolist()

    @property
    def sentence(self) -> str:
        """The chain in words."""
        if self.table.empty:
            return f"{self._first} keeps its service in this run.{self._besides}"
        before, _, after = self._hazard.rpartition("{}")  # a hazard's own name may hold braces
        return before + self._first + after + self._rest + self._besides

    def _chart(self) -> charts.Chart:
        name = self._first if self.table.empty else self.table["name"].iloc[-1]
        return charts.chain_chart(self.table, name, theme.SERVICE_CAUSES)

    def _sentences(self) -> list[str]:
        return [self.sentence]


def trace_table(replays: Replays, run: int) -> pd.DataFrame:
    """Return the table that ``Result.trace`` describes."""
    engine, events = replays.engine, list(replays.events(run).values())
    table = _table(engine, events)[["step", "hours", "cause", "share", "link"]]
    culprits = [-1 if event.parent is None else event.parent.part for event in events]
    table.insert(3, "culprit", engine.ids.array.take(culprits, allow_fill=True))
    return table


def chain(replays: Replays, node: int, run: int) -> Explanation:
    """Follow a node's last loss back to the damage."""
    engine, event = replays.engine, replays.events(run).get(node)
    events: list[Event] = []
    while event is not None:
        events.insert(0, event)
        event = event.parent
    names = _names(engine, [event.part for event in events] or [node])
    clauses = [f", which {_clause(event, name)}" for event, name in zip(events[1:], names[1:], strict=True)]
    rest, full = "".join(clauses) + ".", []
    shortages = [(event, name) for event, name in zip(events, names, strict=False) if event.bottleneck]
    if shortages and (bottleneck := shortages[-1][0].bottleneck):
        event, name = shortages[-1]
        rest += f" The area round {name} {_why_short(engine, event.part, bottleneck)}."
        full = engine.net.links.index[np.array(bottleneck.full, int) - engine.systems.size].tolist()
    table = _table(engine, events)
    return Explanation(engine.ids[node], run, table, tuple(full), names[0], rest, _net=engine.net)


def _table(engine: ServiceEngine, events: Sequence[Event]) -> pd.DataFrame:
    parts = np.array([event.part for event in events], np.int64)
    types = {"step": int, "hours": float, "cause": object, "share": float}
    columns: dict[str, np.ndarray] = {
        name: np.array([getattr(event, name) for event in events], kind) for name, kind in types.items()
    }
    return pd.DataFrame(describe_parts(engine.net, parts) | columns, engine.ids[parts])


def _names(engine: ServiceEngine, parts: list[int]) -> list[str]:
    names = describe_parts(engine.net, np.array(parts, np.int64))["name"]
    size = engine.systems.size
    return [name if part < size else f"the link {name}" for part, name in zip(parts, names, strict=True)]


def _clause(event: Event, name: str) -> str:
    waited = event.hours - (event.parent.hours if event.parent else 0)
    after = f"{waited:.3g} hour{'' if waited == 1 else 's'}" if waited < 100 else f"{waited:,.0f} hours"
    return {
        "same_site": f"took {name} with it",
        "dependency": f"stopped {name} after {after} on backup" if waited else f"stopped {name}",
        "empty": f"left {name} to run empty in {after}" if waited else f"left {name} empty",
        "cut_off": f"cut off {name}",
        "shortage": f"left {name} with {min(event.share, 0.99):.0%} of its demand",
    }[event.cause]


def _full_links(engine: ServiceEngine, links: list[int]) -> str:
    names = list(describe_parts(engine.net, np.array(links[:_NAMED_LINKS], np.int64))["name"])
    if len(links) == 1:
        return f"the link {names[0]} is full"
    if len(links) > _NAMED_LINKS:
        names.append(f"{len(links) - _NAMED_LINKS:,} more")
    return f"the links {', '.join(names[:-1])} and {names[-1]} are full"


def _why_short(engine: ServiceEngine, node: int, bottleneck: Bottleneck) -> str:
    measures, system = engine.measures, engine.systems.names[engine.systems.system[node]]
    unit = measures.table.at[measures.named(f"{system} demand"), "unit"]

    def amount(value: float) -> str:
        return f"{value:{',.0f' if value >= 100 else '.3g'}} {unit}".strip()

    reasons = []
    if bottleneck.full:
        reasons.append(_full_links(engine, bottleneck.full))
    if bottleneck.supply:
        reasons.append(f"the sources that still work in it supply only {amount(bottleneck.supply)}")
    needs = f"can get {amount(bottleneck.available)} of the {amount(bottleneck.demand)} that it needs"
    return f"{needs}: {', and '.join(reasons)}" if reasons else needs
