"""The service model: a run beside one maximum flow, the rankings, and growth with size.

Ours is a whole call of ``simulate`` divided by its runs. It reads the tables, draws the damage, follows the
dependencies and shares each shortage fairly. A peer only solves the power system's flow, on a graph that is
built before its clock starts.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from ortools.graph.python.max_flow import SimpleMaxFlow
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from infracas import Network, datasets, read, service
from infracas.service._api import ServiceEngine, as_trials
from tests.reference.synthetic import power_and_gas

from ._harness import Row, agree, duration, peak_megabytes, report, timed, versus

PEGASE = Path(__file__).resolve().parents[2] / "shared" / "data" / "matpower-cases" / "case1354pegase.m"
RUNS, EVENTS = 2000, 20
UNITS = 1000  # to a MW, since both peers take whole numbers


def rows() -> Iterator[Row]:
    net = datasets.load("new-york")
    for strength in (1.0, 1.4):
        yield from beside_peers(net, strength)
    yield Row("read and compile `new-york`", duration(timed(partial(ServiceEngine.compile, net))[1]))
    table, seconds = timed(partial(service.rank, net))
    yield Row("every single failure, `new-york`", duration(seconds), outcome=f"{len(table):,} cases")
    if PEGASE.exists():
        pegase = read(PEGASE)
        seconds = timed(partial(service.rank, pegase, k=2), repeat=1)[1]
        pairs = math.comb(len(pegase.nodes) + len(pegase.links), 2)
        yield Row("every pair, `case1354pegase`", duration(seconds), outcome=f"{pairs:,} cases")
    else:
        yield Row("case1354pegase", "skipped: the file is not here")
    tenfold = joined_copies(net, 10)
    yield from beside_peers(tenfold, 1.0)
    yield from growth(net, tenfold, rounds=5)
    yield from growth(tenfold, joined_copies(net, 100), rounds=1)
    for state, supply in (("with supply to spare", 40), ("short of supply", 1)):
        sizes = (power_and_gas("FL", scale=scale) for scale in (1, 10))
        nets = [one.replace(nodes=one.nodes.assign(supply=one.nodes["supply"] * supply)) for one in sizes]
        calls = [partial(service.rank, one) for one in nets]
        yield in_turn(f"every single failure, synthetic and {state}", nets, calls, rounds=1)


def beside_peers(net: Network, strength: float) -> Iterator[Row]:
    storm = datasets.sandy().replace(strength=strength)
    damage, link_damage = storm.damage(net), storm.link_damage(net)
    hit = damage.sum() + link_damage.sum()
    job = f"a run, {len(net.nodes):,} nodes, Sandy × {strength:g}, {hit:.0f} parts hit"
    result, ours = timed(partial(service.simulate, net, damage=damage, link_damage=link_damage, runs=RUNS))
    power = net.subset(net.nodes.index[net.nodes["system"] == "power"])
    outside = ServiceEngine.compile(net).grid.outside[net.locate(power.nodes.index)]  # no part of the flow
    inside = power.replace(nodes=power.nodes.assign(demand=power.nodes["demand"] * (1 - outside)))
    source, sink, times = len(power.nodes), len(power.nodes) + 1, []
    for run in range(EVENTS):
        trace = result.trace(run)
        down = trace[trace["cause"].isin(["direct", "dependency"])]
        broken = net.links.loc[down["link"].dropna()]
        tail, head, capacity = arcs(inside, down.index, net.links.drop(broken.index))
        graph = sparse.csr_array((capacity.astype(np.int32), (tail, head)), (sink + 1, sink + 1))
        flow, scipy_time = timed(partial(maximum_flow, graph, source, sink))
        solver = SimpleMaxFlow()
        solver.add_arcs_with_capacity(tail, head, capacity)
        times.append((scipy_time, timed(partial(solver.solve, source, sink))[1]))
        share = trace["share"].reindex(power.nodes.index, fill_value=1.0)
        served = (share - outside).clip(lower=0) @ power.nodes["demand"]
        agree(job, served, np.array([flow.flow_value, solver.optimal_flow()]) / UNITS, within=0.1)
    scipy_time, ortools_time = np.mean(times, axis=0)
    yield versus(job, ours / RUNS, "SciPy's `maximum_flow`", scipy_time, target=5)
    yield versus(job, ours / RUNS, "OR-Tools", ortools_time)


def arcs(power: Network, down: pd.Index, links: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the tails, heads and capacities of what works. A source and a sink come after the nodes."""
    nodes, size = power.nodes, len(power.nodes)
    works = nodes.index.difference(down)
    links = links[links["source"].isin(works) & links["target"].isin(works)]
    start, end = (nodes.index.get_indexer(links[side]) for side in ("source", "target"))
    rating = links["rating"].where(links["rating"] > 0, nodes["demand"].sum())
    rows = nodes.index.get_indexer(works)
    tail = np.concatenate([start, end, np.full(rows.size, size), rows])
    head = np.concatenate([end, start, rows, np.full(rows.size, size + 1)])
    amounts = np.concatenate([rating, rating, nodes["supply"].iloc[rows], nodes["demand"].iloc[rows]])
    used = amounts > 0
    return tail[used], head[used], (amounts[used] * UNITS).round().astype(np.int64)


def growth(small: Network, large: Network, rounds: int) -> Iterator[Row]:
    nets = [small, large]
    damages = [datasets.sandy().damage(net) for net in nets]
    runs = [partial(service.simulate, net, damage=damage) for net, damage in zip(nets, damages, strict=True)]
    ranks = [partial(service.rank, net) for net in nets]
    for job, calls in (("1,000 runs", runs), ("every single failure", ranks)):
        yield in_turn(job, nets, calls, rounds)
        yield grown(f"{job}, memory", nets, map(peak_megabytes, calls), "{:.0f} MB".format)
    yield grown("nodes visited in a run", nets, map(visits, nets, damages), "{:,.0f}".format)


def in_turn(job: str, nets: list[Network], calls: Sequence[Callable[[], object]], rounds: int) -> Row:
    """Time two sizes in turn, so that both meet the same load on the machine, and compare their medians.

    Each time is the shorter of two calls, since the small network's first call would find the cache cold.
    """
    seconds = [[timed(call, repeat=2)[1] for call in calls] for _ in range(rounds)]
    return grown(job, nets, np.median(seconds, axis=0), duration)


def grown(job: str, nets: list[Network], amounts: Iterable[float], words: Callable[[float], str]) -> Row:
    (small, large), (less, more) = nets, amounts
    beside = f"{len(small.nodes):,} nodes: {words(less)}"
    return Row(f"{job}, {len(large.nodes):,} nodes", words(more), beside, f"{more / less:.1f}-fold")


def visits(net: Network, damage: pd.Series) -> float:
    """Return the kernel's own count of its work in a run, which no cache or load can change."""
    engine, runs = ServiceEngine.compile(net), 256
    threats = engine.threats(net.locate(damage.index), damage)
    words = (range(first, first + 64) for first in range(0, runs, 64))
    return sum(engine.weigh(threats, word, as_trials([()]), "power demand")[2] for word in words) / runs


def joined_copies(net: Network, count: int) -> Network:
    """Return copies of a network, each tied to the next by lines between their 20 best-linked buses."""

    def copies(table: pd.DataFrame, *columns: str) -> list[pd.DataFrame]:
        return [table.assign(**{name: table[name] + f"/{copy}" for name in columns}) for copy in range(count)]

    hubs = net.links.loc[net.links["rating"] > 0, "source"].value_counts().index[:20]
    ties = [
        pd.DataFrame({"source": hubs + f"/{copy - 1}", "target": hubs + f"/{copy}", "rating": 500.0})
        for copy in range(1, count)
    ]
    return Network(
        pd.concat(copies(net.nodes.reset_index(), "id"), ignore_index=True),
        pd.concat(copies(net.links, "source", "target") + ties, ignore_index=True),
        pd.concat(copies(net.dependencies, "provider", "dependent"), ignore_index=True),
        crs=net.crs,
    )


if __name__ == "__main__":
    report(rows())
