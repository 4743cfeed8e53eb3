"""Maximum flow and fair shares, mended near each change instead of solved anew.

A flow here keeps within the links' capacities but need not balance. Each vertex has an *excess*: its supply
and inflow, less its demand and outflow. So any link or vertex can be taken out or put back at once, and only
the vertices that this leaves with a deficit need work. A system's demand is scaled to about 1.
"""

from typing import Any, NamedTuple

import numpy as np

from .bits import inlined, inner, kernel

TINY = 1e-12  # an amount below this is the error of the sums
SHORT = 1  # the label of the vertices from which no deficit can be filled; all others have 0
_GUIDED = 16  # searches for one deficit. Later ones take the shortest routes, which bounds their number.


class FlowGraph(NamedTuple):
    """Vertex ``v`` owns the arcs ``start[v]`` to ``start[v + 1]``, and each of them leads *into* it."""

    start: np.ndarray
    other: np.ndarray  # the vertex from which an arc comes
    twin: np.ndarray  # the same link, the other way
    capacity: np.ndarray
    supply: np.ndarray
    demand: np.ndarray
    group: np.ndarray  # in a shortage, group 0 is served first
    provides: np.ndarray  # whether another node depends on a vertex's own share
    feeder: np.ndarray  # the arc by which spare supply best reaches a vertex in the intact flow, or -1


class Flow(NamedTuple):
    """What each arc can still carry, and each vertex's excess."""

    room: np.ndarray
    excess: np.ndarray


class Search(NamedTuple):
    """Working space for searches. A search stays among the vertices of one ``label``."""

    label: np.ndarray
    seen: np.ndarray  # the number of the last search that met a vertex
    via: np.ndarray  # the arc from a vertex to its parent
    parent: np.ndarray
    queue: np.ndarray
    counts: np.ndarray  # of the searches and labels so far, and of the vertices visited


class Sharing(NamedTuple):
    """Working space for fair shares. ``served`` is the answer: a share of each vertex's demand."""

    flow: Flow
    served: np.ndarray
    members: np.ndarray
    wanted: np.ndarray  # by group


def make_search(size: int) -> Search:
    """Return working space for a graph of so many vertices."""
    return Search(
        label=np.zeros(size, np.int64),
        seen=np.zeros(size, np.int64),
        via=np.zeros(size + 1, np.uint32),
        parent=np.zeros(size + 1, np.uint32),
        queue=np.zeros(size + 1, np.uint32),
        counts=np.array([SHORT, 0], np.int64),
    )


def make_sharing(graph: FlowGraph) -> Sharing:
    """Return working space for a graph."""
    size = graph.demand.size
    flow = Flow(np.zeros(graph.other.size), np.zeros(size))
    return Sharing(flow, np.ones(size), np.zeros(size, np.uint32), np.zeros(graph.group.max() + 1))


@inlined
def next_number(search: Search) -> int:
    """Return a number that no search or label has had."""
    search.counts[0] += 1
    return search.counts[0]


@inner
def fill(graph: FlowGraph, flow: Flow, search: Search, root: int, short: int) -> int:
    """Fill a vertex's deficit from any excess that can reach it.

    The search widens from the deficit, but first follows each vertex's feeders as far as they are open. That
    mostly finds distant supply without visiting all that lies nearer.

    If there is not enough, all the vertices that can still send to it get the label ``short``, and no
    later search enters them. Returns their number. They are the first in ``search.queue``.
    """
    start, other, excess = graph.start, graph.other, flow.excess
    label, queue, searches = search.label, search.queue, 0
    while excess[root] < -TINY:
        stamp, done, count, changed = next_number(search), 0, 1, False
        search.seen[root], queue[0] = stamp, root
        searches += 1
        while done < count and not changed:
            vertex = tip = queue[np.uint64(done)]
            done += 1
            while searches <= _GUIDED and graph.feeder[tip] >= 0 and not changed:
                feeder = np.uint64(graph.feeder[tip])
                if not _extend(graph, flow, search, tip, feeder, count):
                    break
                tip, count = other[feeder], count + 1
                changed = excess[tip] > TINY and _send(graph, flow, search, tip, root)
            for arc in range(np.uint64(start[vertex]), np.uint64(start[vertex + np.uint32(1)])):
                if not changed and _extend(graph, flow, search, vertex, arc, count):
                    count += 1
                    changed = excess[other[arc]] > TINY and _send(graph, flow, search, other[arc], root)
        search.counts[1] += count
        if not changed:
            for place in range(count):
                label[queue[place]] = short
            return count
    return 0


@inlined
def _extend(graph: FlowGraph, flow: Flow, search: Search, vertex: int, arc: Any, place: int) -> bool:
    """Put an arc's sender at this place in the queue, if it is new to the search and can send."""
    sender, seen = graph.other[arc], search.seen
    if seen[sender] == seen[vertex] or flow.room[arc] <= TINY or search.label[sender] != search.label[vertex]:
        return False
    seen[sender], search.via[sender], search.parent[sender] = seen[vertex], arc, vertex
    search.queue[np.uint64(place)] = sender
    return True


@inlined
def _send(graph: FlowGraph, flow: Flow, search: Search, sender: int, root: int) -> bool:
    """Send what the search's route allows. Tell whether that filled the deficit, or a link."""
    narrowest, vertex = np.inf, sender
    while vertex != root:
        narrowest = min(narrowest, flow.room[search.via[vertex]])
        vertex = search.parent[vertex]
    amount, vertex = min(narrowest, flow.excess[sender], -flow.excess[root]), sender
    while vertex != root:
        arc = search.via[vertex]
        flow.room[arc] -= amount
        flow.room[graph.twin[arc]] += amount
        vertex = search.parent[vertex]
    flow.excess[sender] -= amount
    flow.excess[root] += amount
    return narrowest - amount <= TINY or flow.excess[root] >= -TINY


@inlined
def _pass_up(graph: FlowGraph, flow: Flow, search: Search, vertex: int) -> None:
    """Hand a vertex's excess or deficit to its parent, as far as their link allows.

    Done from the leaves of a tree upward, this leaves only a few vertices for ``fill``.
    """
    arc = search.via[vertex]
    amount = max(min(flow.excess[vertex], flow.room[arc]), -flow.room[graph.twin[arc]])
    flow.room[arc] -= amount
    flow.room[graph.twin[arc]] += amount
    flow.excess[vertex] -= amount
    flow.excess[search.parent[vertex]] += amount


@inner
def share_out(
    graph: FlowGraph, flow: Flow, search: Search, sharing: Sharing, short: np.ndarray, exact: bool
) -> None:
    """Share a shortage fairly among the ``short`` vertices, and give them the label 0 again.

    A connected region gets one common share. If its links cannot deliver that, it is split at the full ones,
    and each side is shared apart. Unless ``exact``, a region without providers gets only its total right.
    """
    fair, members = sharing.flow, sharing.members
    for vertex in short:
        fair.excess[vertex], sharing.served[vertex] = flow.excess[vertex], 1.0
        for arc in range(graph.start[vertex], graph.start[vertex + 1]):
            fair.room[arc] = flow.room[arc]
    for vertex in short:
        while search.label[vertex]:
            count = _region(graph, fair, search, members, vertex)
            region, lacking = members[:count], 0
            delicate = _level(graph, sharing, region, exact)
            if delicate:
                for place in range(count - 1, 0, -1):
                    _pass_up(graph, fair, search, region[place])
                lower = next_number(search)
                for member in region:
                    if fair.excess[member] < -TINY and search.label[member] != lower:
                        lacking += fill(graph, fair, search, member, lower)
            if lacking == 0 or lacking == count:
                for member in region:
                    search.label[member] = 0


@inlined
def _region(graph: FlowGraph, flow: Flow, search: Search, members: np.ndarray, root: int) -> int:
    """List the vertices of one label that open links join to a root, as a tree, and give them a new label."""
    old, new, done, count = search.label[root], next_number(search), 0, 1
    search.label[root], members[0] = new, root
    while done < count:
        vertex = members[done]
        done += 1
        for arc in range(graph.start[vertex], graph.start[vertex + 1]):
            other = graph.other[arc]
            if search.label[other] == old and flow.room[arc] + flow.room[graph.twin[arc]] > 0:
                search.label[other], search.via[other], search.parent[other] = new, arc, vertex
                members[count] = other
                count += 1
    search.counts[1] += count
    return count


@inlined
def _level(graph: FlowGraph, sharing: Sharing, region: np.ndarray, exact: bool) -> bool:
    """Give what reaches a region to its groups in turn. Tell whether its links must be checked."""
    wanted, available, delicate = sharing.wanted, 0.0, exact
    for group in range(wanted.size):
        wanted[group] = 0.0
    for vertex in region:
        available += sharing.flow.excess[vertex] + sharing.served[vertex] * graph.demand[vertex]
        wanted[graph.group[vertex]] += graph.demand[vertex]
        delicate |= graph.provides[vertex]
    delicate &= available > 10 * TINY
    for group in range(wanted.size):  # from here on, ``wanted`` holds each group's share
        amount = wanted[group]
        if available > amount - TINY and amount > 0:
            wanted[group] = 1.0
        else:
            wanted[group] = available / amount if available > 10 * TINY and amount > 0 else 0.0
        available -= amount
    for vertex in region:
        share = wanted[graph.group[vertex]]
        sharing.flow.excess[vertex] += (sharing.served[vertex] - share) * graph.demand[vertex]
        sharing.served[vertex] = share
    return delicate


@kernel
def first_flow(graph: FlowGraph, flow: Flow, search: Search, sharing: Sharing, short: np.ndarray) -> None:
    """Route the supply through an unused graph, and share out what there is."""
    size, queue, count, stamp = graph.demand.size, search.queue, 0, next_number(search)
    for vertex in range(size):
        if graph.supply[vertex] > 0:
            search.seen[vertex], queue[count] = stamp, vertex
            count += 1
    sources, done = count, 0
    while done < count:  # each vertex asks its nearest source first
        vertex = queue[done]
        done += 1
        for arc in range(graph.start[vertex], graph.start[vertex + 1]):
            other = graph.other[arc]
            if search.seen[other] != stamp and flow.room[graph.twin[arc]] > 0:
                search.seen[other], search.via[other], search.parent[other] = stamp, arc, vertex
                queue[count] = other
                count += 1
    for place in range(count - 1, sources - 1, -1):
        _pass_up(graph, flow, search, queue[place])
    count = 0
    for vertex in range(size):
        if flow.excess[vertex] < -TINY and search.label[vertex] == 0:
            for place in range(fill(graph, flow, search, vertex, SHORT)):
                short[count] = queue[place]
                count += 1
    share_out(graph, flow, search, sharing, short[:count], True)
