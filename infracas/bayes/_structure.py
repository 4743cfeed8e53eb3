"""A network and the model's settings as checked arrays, which every method of inference reads."""

from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from .._core import as_id, listing, probability
from .._kernels import Arcs, make_arcs, tails
from ..errors import InputError
from ..network import Network
from ..network._api import find_roles

_ROUNDING = 1 + 1e-12  # a path of exactly the cutoff is admitted, in whatever order it is summed


class Need(NamedTuple):
    """A node's providers in one system. Once all are out, it suffers with ``probability``."""

    node: int
    providers: tuple[int, ...]
    probability: float
    access: bool


@dataclass(frozen=True)
class Structure:
    """Nodes are positions in ``ids``. No arc enters a supply or touches a node fed from outside."""

    ids: pd.Index
    system: np.ndarray
    supply: np.ndarray
    source: np.ndarray  # in service whenever able: the supplies, and the nodes fed from outside
    arcs: Arcs
    length: np.ndarray
    distance: np.ndarray  # from the nearest supply
    parent: np.ndarray  # the node before on that path, or a negative number
    cutoff: float | None
    needs: list[Need]
    down: np.ndarray
    broken: np.ndarray  # a row a node: without and with its hazard. For a down node, no repair.
    zone: np.ndarray
    zones: pd.Index
    zone_names: dict[str, int]  # also those that geographic dependencies emptied
    hazard: np.ndarray
    notes: tuple[str, ...]

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.ids)

    def longest(self, cutoff: float | None) -> np.ndarray:
        """Return the greatest length of each node's link sets; it is finite even without a cutoff."""
        if cutoff is None:
            return np.full(self.size, 2 * self.length.sum() + 1)
        return np.where(self.source, 0, self.distance) * cutoff * _ROUNDING

    def pairs(self) -> list[tuple[int, int]]:
        """Return the tail and head of each arc."""
        return list(zip(tails(self.arcs).tolist(), self.arcs.node.tolist(), strict=True))

    def influences(self) -> nx.DiGraph:
        """Return the graph of arcs and dependencies."""
        graph = nx.empty_graph(self.size, nx.DiGraph)
        graph.add_edges_from(self.pairs())
        graph.add_edges_from((provider, need.node) for need in self.needs for provider in need.providers)
        return graph

    def needs_by_node(self) -> list[list[tuple[int, Need]]]:
        """Return each node's needs with their positions."""
        found: list[list[tuple[int, Need]]] = [[] for _ in range(self.size)]
        for place, need in enumerate(self.needs):
            found[need.node].append((place, need))
        return found


def build(net: Network, cutoff: float | None, down: list[str], chances: dict[str, float]) -> Structure:
    """Return the structure; ``chances`` holds the four probabilities that node columns override."""
    size = len(net.nodes)
    column = {name: _column(net, name, probability(name, value)) for name, value in chances.items()}
    supply, notes = _supplies(net.nodes)
    tail, head, length = _arcs(net, supply)
    graph = sparse.csr_array((length, (tail, head)), shape=(size, size))
    roots = np.flatnonzero(supply)
    distance, parent, nearest = csgraph.dijkstra(
        graph, indices=roots, min_only=True, return_predecessors=True
    )
    inside = np.isfinite(distance)
    is_down = np.isin(np.arange(size), net.locate(down))
    broken = np.column_stack([column["p_normal"], column["p_hazard"]])
    broken[is_down] = 1 - column["p_repair"][is_down, None]
    zone, zones, names = _zones(net, np.where(inside, nearest, np.arange(size)))
    given = _column(net, "hazard", np.nan)
    return Structure(
        ids=net.nodes.index,
        system=pd.factorize(net.nodes["system"])[0],
        supply=supply,
        source=supply | ~inside,
        arcs=make_arcs(tail[inside[tail]], head[inside[tail]], size),
        length=length[inside[tail]],
        distance=distance,
        parent=parent.astype(np.int64),
        cutoff=cutoff,
        needs=_needs(net, is_down),
        down=is_down,
        broken=broken,
        zone=zone,
        zones=zones,
        zone_names=names,
        hazard=pd.Series(given).groupby(zone).max().fillna(float(chances["hazard"])).to_numpy(),
        notes=notes,
    )


def unsuitable(net: Network) -> str | None:
    """Return why the model cannot run on a network, or ``None`` if it can."""
    try:
        for name in ("hazard", "p_hazard", "p_normal", "p_repair"):
            _column(net, name, 0)
        _supplies(net.nodes)
    except InputError as error:
        return error.cause
    return None


def _column(net: Network, name: str, default: float) -> np.ndarray:
    if name not in net.nodes:
        return np.full(len(net.nodes), default)
    given = net.nodes[name]
    values = pd.to_numeric(given, errors="coerce").astype(float)
    wrong = given.notna() & (given.astype(str).str.strip() != "") & ~values.between(0, 1)
    if wrong.any():
        raise InputError(
            f"{name} is {given[wrong].iloc[0]} for node {listing(given.index[wrong])}; "
            "use a probability from 0 to 1, or leave the cell empty.",
            table="nodes",
        )
    return values.fillna(default).to_numpy()


def _supplies(nodes: pd.DataFrame) -> tuple[np.ndarray, tuple[str, ...]]:
    """Return a mask of the supplies, by ``supply``, else by kind, else by role; and notes on the last."""
    stated = nodes["supply"] > 0
    by_kind = nodes["kind"].isin(["plant", "compressor"]) & ~stated.groupby(nodes["system"]).transform("any")
    supply, notes = stated | by_kind, []
    lacking = ~supply.groupby(nodes["system"]).transform("any")
    if lacking.any():
        roles = find_roles(nodes[lacking])
        supply[lacking] = roles.source
        notes = [said[0] for said in roles.assumed.values() if said]  # the first is about sources
    has = supply.groupby(nodes["system"], sort=False).any()
    if not has.all():
        names = listing(has.index[~has])
        several = (~has).sum() > 1
        raise InputError(
            f"The systems {names} have no supply." if several else f"The system {names} has no supply.",
            remedy="Give at least one node of each system a supply above 0, or leave the system out with "
            "net.subset.",
            table="nodes",
        )
    return supply.to_numpy(), tuple(notes)


def _arcs(net: Network, supply: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return tails, heads and lengths in sorted order, with the shortest of parallel links."""
    source, target = (net.nodes.index.get_indexer(net.links[end]) for end in ("source", "target"))
    both, length = ~net.links["directed"].to_numpy(bool), net.links["length"].to_numpy(float)
    tail, head = np.concatenate([source, target[both]]), np.concatenate([target, source[both]])
    length = np.concatenate([length, length[both]])
    order = np.lexsort((length, head, tail))
    order = order[(tail != head)[order] & ~supply[head[order]]]
    order = order[np.diff(tail[order] * supply.size + head[order], prepend=-1) > 0]
    return tail[order], head[order], length[order]


def _needs(net: Network, down: np.ndarray) -> list[Need]:
    table, system = net.dependencies, net.nodes["system"].to_numpy()
    ends = (net.nodes.index.get_indexer(table[end]).tolist() for end in ("provider", "dependent"))
    groups: dict[tuple[int, str, bool], list[tuple[int, float]]] = {}
    for giver, node, kind, chance in zip(*ends, table["type"], table["probability"], strict=True):
        if kind != "geographic" and (kind != "access" or down[node]):
            groups.setdefault((node, system[giver], kind == "access"), []).append((giver, chance))
    needs = [
        Need(node, tuple(sorted({giver for giver, _ in rows})), max(chance for _, chance in rows), access)
        for (node, _, access), rows in groups.items()
    ]
    return [need for need in needs if need.probability > 0]


def _zones(net: Network, nearest: np.ndarray) -> tuple[np.ndarray, pd.Index, dict[str, int]]:
    """Return each node's zone, the zones' names, and the position of every name that a node had."""
    ids = net.nodes.index
    column = net.nodes["zone"] if "zone" in net.nodes else [None] * len(ids)
    stated = ["" if pd.isna(name) else as_id(name) for name in column]
    own = [name or stated[supply] or ids[supply] for name, supply in zip(stated, nearest, strict=True)]
    ties = net.dependencies[net.dependencies["type"] == "geographic"]
    provider, dependent = (ids.get_indexer(ties[end]).tolist() for end in ("provider", "dependent"))
    graph, final = nx.Graph(zip(provider, dependent, strict=True)), list(own)
    followers = set(dependent)
    for group in nx.connected_components(graph):
        leader = min(group, key=lambda node: (not stated[node], node in followers, node))
        for node in group:
            final[node] = own[leader]
    zone, names = pd.factorize(np.array(final, dtype=object))
    places = dict(zip(own, zone.tolist(), strict=True)) | dict(zip(final, zone.tolist(), strict=True))
    return zone.astype(np.int64), pd.Index(list(names), name="zone"), places
