"""The findings of ``Network.check``."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

Finding = tuple[str, str, pd.Index, str]
"""The level, the keyword, the ids concerned, and a message without a full stop that suits one id or many."""


def check_tables(nodes: pd.DataFrame, links: pd.DataFrame, dependencies: pd.DataFrame) -> list[Finding]:
    """Return what is worth knowing about a network's tables, warnings first."""
    arcs = _arcs(nodes.index, links)
    found = [
        *_supply(nodes, arcs),
        *_shortage(nodes, links, arcs),
        *_fuel(nodes, dependencies, arcs),
        *_shape(nodes, links, arcs),
        *_columns(nodes),
    ]
    found.sort(key=lambda finding: finding[0] != "warning")
    return [(level, check, ids, message) for level, check, ids, message in found if len(ids)]


def _supply(nodes: pd.DataFrame, arcs: sparse.csr_array) -> Iterator[Finding]:
    source = (nodes["supply"] > 0) | nodes["kind"].isin(["plant", "compressor"])
    consumer = (nodes["demand"] > 0) | (nodes["kind"] == "substation")
    unreached = ~_reach(arcs, np.flatnonzero(source))
    if (plants := nodes["kind"] == "plant").any():  # F-Cas takes only plants for sources
        unreached |= (nodes["kind"] == "substation").to_numpy() & ~_reach(arcs, np.flatnonzero(plants))
    for system in nodes["system"].unique():
        inside = nodes["system"] == system
        if (inside & source).any() or (inside & consumer).any():
            yield (
                "warning",
                "unsupplied",
                nodes.index[inside & consumer & unreached],
                f"Beyond the reach of any {system} supply in the intact network, so taken to be "
                "fed from outside and never lost for want of supply"
                if (inside & source).any()
                else f"The {system} system has no source, so the service model counts a node as served "
                "while it is joined to the largest working part",
            )
            yield (
                "note",
                "unreached",
                nodes.index[inside & ~consumer & unreached],
                f"Without demand, and beyond the reach of any {system} supply in the intact network",
            )
        else:
            yield "note", "no_supply", nodes.index[inside], f"No {system} node has a supply or a demand"


def _shortage(nodes: pd.DataFrame, links: pd.DataFrame, arcs: sparse.csr_array) -> Iterator[Finding]:
    """Only DC flow weighs supply against demand, so only islands with reactances are looked at."""
    if "reactance" not in links:
        return
    _, piece = csgraph.connected_components(arcs, directed=False)
    supply, demand = (np.bincount(piece, nodes[column])[piece] for column in ("supply", "demand"))
    electric = np.isin(piece, piece[nodes.index.get_indexer(links["source"][links["reactance"].notna()])])
    short = electric & (supply > 0) & (supply < demand * (1 - 1e-9))
    yield (
        "warning",
        "short_of_supply",
        nodes.index[short & (nodes["demand"] > 0)],
        f"In a part of the intact network that needs {nodes['demand'][short].sum():,.6g} in all, but has "
        f"a supply of only {nodes['supply'][short].sum():,.6g}",
    )


def _fuel(nodes: pd.DataFrame, dependencies: pd.DataFrame, arcs: sparse.csr_array) -> Iterator[Finding]:
    kind = nodes["kind"].to_numpy()
    needs = dependencies[dependencies["type"].isin(["physical", "cyber", "logical"])]
    provider, dependent = (nodes.index.get_indexer(needs[end]) for end in ("provider", "dependent"))
    compressors = np.flatnonzero(kind == "compressor")
    yield (
        "note",
        "unpowered_compressor",
        nodes.index[np.setdiff1d(compressors, dependent)],
        "A compressor that depends on no substation never loses power",
    )
    is_tap = (kind[provider] == "pipeline") & (kind[dependent] == "plant")
    tap, plant = provider[is_tap], dependent[is_tap]
    gas_plants = np.unique(plant)
    yield (
        "note",
        "no_feeder",
        nodes.index[np.setdiff1d(gas_plants, plant[_reach(arcs, compressors)[tap]])],
        "A gas plant whose tap no compressor reaches is never stopped by the fuel rule",
    )
    stopped = np.array([np.unique(plant[_reach(arcs, np.array([c]))[tap]]).size for c in compressors])
    if stopped.size and stopped.max() > max(1, gas_plants.size / 2):
        order = np.argsort(-stopped, kind="stable")
        yield (
            "warning",
            "all_or_nothing",
            nodes.index[compressors[order[stopped[order] > gas_plants.size / 2]]],
            f'With the fuel rule "any", one compressor can stop {stopped.max():,} of the '
            f'{gas_plants.size:,} gas plants, so results are all or nothing; compare the rule "nearest"',
        )


def _shape(nodes: pd.DataFrame, links: pd.DataFrame, arcs: sparse.csr_array) -> Iterator[Finding]:
    _, piece = csgraph.connected_components(arcs, directed=False)
    size = np.bincount(piece)[piece]
    yield "warning", "isolated", nodes.index[size == 1], "Not linked to any other node"
    for system in nodes["system"].unique():
        inside = (nodes["system"] == system).to_numpy()
        apart = inside & (size > 1) & (piece != piece[inside][size[inside].argmax()])
        message = f"Outside the largest piece of the {system} system"
        yield "note", "islands", nodes.index[apart], message
    loops = pd.Index(links["source"][links["source"] == links["target"]].unique())
    yield "note", "self_loop", loops, "The models ignore a link from a node to itself"


def _columns(nodes: pd.DataFrame) -> Iterator[Finding]:
    if "x" in nodes:
        unplaced = nodes.index[nodes["x"].isna() | nodes["y"].isna()]
        yield "note", "no_coordinates", unplaced, "Without coordinates"
    if "load" in nodes and "capacity" in nodes:
        over = nodes.index[nodes["load"] > nodes["capacity"]]
        yield "warning", "over_capacity", over, "The load is above the capacity"


def _arcs(ids: pd.Index, links: pd.DataFrame) -> sparse.csr_array:
    source, target = ids.get_indexer(links["source"]), ids.get_indexer(links["target"])
    both = ~links["directed"].to_numpy()
    tail, head = np.concatenate([source, target[both]]), np.concatenate([target, source[both]])
    return sparse.csr_array((np.ones(tail.size), (tail, head)), shape=(len(ids), len(ids)))


def _reach(arcs: sparse.csr_array, sources: np.ndarray) -> np.ndarray:
    """Return a mask of the nodes to which a path leads from any of ``sources``."""
    if sources.size == 1:
        reached = np.zeros(arcs.shape[0], dtype=bool)
        reached[csgraph.breadth_first_order(arcs, sources[0], return_predecessors=False)] = True
        return reached
    return np.isfinite(csgraph.dijkstra(arcs, indices=sources, min_only=True))
