"""Turn the systems into the arrays that the kernels run on, with the flow of the intact network."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from .._kernels import Arcs, random
from .._kernels.service_flow import TINY, Flow, FlowGraph, first_flow, make_search, make_sharing
from .._kernels.service_state import ServiceGrid, Timers, Wiring
from ._systems import Systems

_AMPLE = 4.0  # more than any system's scaled demand, and so as good as unlimited
_LEAST_DEMAND = 100 * TINY  # a smaller one would pass for rounding, and so never be lost


class _Layer(NamedTuple):
    """One question for the flow, by node and by link. A link that it does without has capacity 0."""

    supply: np.ndarray
    demand: np.ndarray
    capacity: np.ndarray


def compile_grid(systems: Systems, threshold: float, keys: np.ndarray, *, every_node: bool) -> ServiceGrid:
    """Return the grid. Without ``every_node`` it follows only the nodes that a loss can depend on."""
    size, stores = systems.size, ~np.isnan(systems.storage_hours)
    provides = np.isin(np.arange(size), systems.needs["provider"])
    source, consumer = systems.roles.source, systems.roles.consumer
    watched = (provides | every_node | ~systems.by_flow) & ~(consumer & systems.by_flow) & ~systems.by_piece
    layers = [
        _amounts(systems),
        _reach(systems, source, watched),
        _reach(systems, source & ~stores, stores),
    ]
    layers = layers[: 3 if stores.any() else 2 if watched.any() else 1]
    graph, arc = _graph(systems, layers, provides)

    # What the intact network does not deliver comes from outside, and is no part of the flow from here on.
    intact, served = _first_flow(graph)
    lacking = (graph.demand > 0) & (served < 1)
    if lacking.any():
        graph = graph._replace(demand=graph.demand * served)
        intact, _ = _first_flow(graph)
    np.maximum(intact.excess, 0, out=intact.excess)
    graph = graph._replace(feeder=_feeders(graph, intact))

    dependent = np.zeros(size + len(arc), bool)
    dependent[systems.needs["dependent"]] = dependent[systems.ties.ravel()] = True
    outside = np.where(lacking, 1 - served, 0)[:size]
    wiring, timers = _wiring(systems, arc), _timers(systems, keys)
    return ServiceGrid(graph, intact, wiring, timers, outside, dependent, np.where(consumer, threshold, 1.0))


def scales(systems: Systems) -> np.ndarray:
    """Return, by node, the power of two by which its system's amounts are divided."""
    total = np.bincount(systems.system, systems.amounts("demand"))
    return np.ldexp(1.0, np.frexp(total)[1])[systems.system]


def _amounts(systems: Systems) -> _Layer:
    scale, start = scales(systems), systems.ends[:, 0]
    supply, demand = (systems.amounts(column) / scale * systems.by_flow for column in ("supply", "demand"))
    capacity = np.minimum(systems.rating / scale[start], _AMPLE) * systems.by_flow[start]
    demand = np.where(demand > 0, np.maximum(demand, _LEAST_DEMAND), 0)
    return _Layer(np.minimum(supply, _AMPLE), demand, capacity)


def _reach(systems: Systems, source: np.ndarray, watched: np.ndarray) -> _Layer:
    """Give each watched node a token demand, which any source can meet over any link."""
    used = np.isin(systems.system, systems.system[watched])
    dead_end = (np.bincount(systems.ends.ravel(), minlength=systems.size) == 1) & ~source & ~watched
    useful = used[systems.ends[:, 0]] & ~dead_end[systems.ends].any(axis=1)
    return _Layer(_AMPLE * (source & used), watched / 2 ** systems.size.bit_length(), _AMPLE * useful)


def _graph(systems: Systems, layers: list[_Layer], provides: np.ndarray) -> tuple[FlowGraph, np.ndarray]:
    """Return the layers as one graph, and each link's arc in each of them."""
    size, (source, target) = systems.size, systems.ends.T
    capacity = np.column_stack([layer.capacity for layer in layers])
    link, layer = np.nonzero((capacity > 0) & (source != target)[:, None])
    tail, head, forward = source[link] + layer * size, target[link] + layer * size, capacity[link, layer]
    owner = np.concatenate([head, tail])
    order = np.argsort(owner, kind="stable")
    place = np.argsort(order)
    arc = np.full(capacity.shape, -1, np.int64)
    arc[link, layer] = place[: link.size]
    rank = np.unique(-systems.priority, return_inverse=True)[1]
    graph = FlowGraph(
        start=_starts(owner, size * len(layers)),
        other=np.concatenate([tail, head])[order].astype(np.uint32),
        twin=np.roll(place, link.size)[order].astype(np.uint32),
        capacity=np.concatenate([forward, forward * ~systems.one_way[link]])[order],
        supply=np.concatenate([layer.supply for layer in layers]),
        demand=np.concatenate([layer.demand for layer in layers]),
        group=np.tile(rank, len(layers)).astype(np.uint32),
        provides=np.tile(provides & systems.roles.consumer, len(layers)),
        feeder=np.full(size * len(layers), -1, np.int32),
    )
    return graph, arc


def _first_flow(graph: FlowGraph) -> tuple[Flow, np.ndarray]:
    """Return a flow that delivers all it can, and the fair share of each vertex's demand."""
    size, sharing = graph.demand.size, make_sharing(graph)
    flow = Flow(graph.capacity.copy(), graph.supply - graph.demand)
    first_flow(graph, flow, make_search(size), sharing, np.zeros(size, np.uint32))
    return flow, sharing.served


def _feeders(graph: FlowGraph, flow: Flow) -> np.ndarray:
    """Return each vertex's last arc on the route of least resistance from spare supply, or -1.

    An arc or a supply resists by one over what it has to spare, so the routes are both short and wide.
    """
    size, owner = graph.demand.size, graph.other[graph.twin]
    arcs, spare = np.flatnonzero(flow.room > TINY), np.flatnonzero(flow.excess > TINY)
    # One more vertex feeds every spare supply. An older SciPy takes only 32-bit positions.
    tail = np.append(graph.other[arcs], np.full(spare.size, size)).astype(np.int32)
    head = np.append(owner[arcs], spare).astype(np.int32)
    amounts = np.append(flow.room[arcs], flow.excess[spare])
    room = sparse.csr_array((amounts, (tail, head)), (size + 1, size + 1))
    room.data = 1 / room.data
    sender = csgraph.dijkstra(room, indices=size, return_predecessors=True)[1]
    arcs = arcs[sender[owner[arcs]] == graph.other[arcs]]
    arcs = arcs[np.lexsort((-flow.room[arcs], owner[arcs]))]  # of parallel arcs, the widest comes first
    fed, first = np.unique(owner[arcs], return_index=True)
    feeder = np.full(size, -1, np.int32)
    feeder[fed] = arcs[first]
    return feeder


def _wiring(systems: Systems, arc: np.ndarray) -> Wiring:
    size, ends = systems.size, systems.ends
    links = np.flatnonzero(ends[:, 0] != ends[:, 1])
    piece = np.full(size, -1, np.int64)
    members = np.flatnonzero(systems.by_piece)
    if members.size:
        joined = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), (size, size))
        piece[members] = np.unique(csgraph.connected_components(joined)[1][members], return_inverse=True)[1]
        members = members[systems.net.nodes.index[members].argsort()]
    ties = np.vstack([systems.ties, systems.ties[:, ::-1]])
    return Wiring(
        ends=np.array(ends, order="C"),
        links_of=_lists(ends[links].ravel(), links.repeat(2), size),
        arc=arc,
        piece=piece[ends[:, 0]],
        pieces=_lists(piece[members], members, piece.max() + 1),
        ties=_lists(ties[:, 0], ties[:, 1], size),
        tied=np.unique(ties).astype(np.uint32),
    )


def _timers(systems: Systems, keys: np.ndarray) -> Timers:
    """Make a timer for each node and each system that provides for it, and then one for each store."""
    provider, dependent = (systems.needs[end].to_numpy() for end in ("provider", "dependent"))
    count = len(systems.names)
    pairs, timer = np.unique(dependent * count + systems.system[provider], return_inverse=True)
    node, system = np.divmod(pairs, count)
    hours, chance = np.zeros(pairs.size), np.zeros(pairs.size)
    np.maximum.at(hours, timer, systems.needs["hours"].to_numpy())
    np.maximum.at(chance, timer, systems.needs["chance"].to_numpy())
    stores = np.flatnonzero(~np.isnan(systems.storage_hours))
    of_storage = np.full(systems.size, -1, np.int64)
    of_storage[stores] = pairs.size + np.arange(stores.size)
    return Timers(
        node=np.append(node, stores).astype(np.uint32),
        hours=np.append(hours, systems.storage_hours[stores]),
        chance=np.append(chance, np.ones(stores.size)),
        key=np.append(random.pair_keys(keys[node], random.keys(systems.names)[system]), keys[stores]),
        providers=_lists(timer, provider, pairs.size + stores.size),
        of_provider=_lists(provider, timer, systems.size),
        of_storage=of_storage,
    )


def _lists(owner: np.ndarray, item: np.ndarray, size: int) -> Arcs:
    """Return the items of each of so many owners, in the order given."""
    return Arcs(_starts(owner, size), item[np.argsort(owner, kind="stable")].astype(np.uint32))


def _starts(owner: np.ndarray, size: int) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(np.bincount(owner, minlength=size))]).astype(np.uint32)
