"""Overload cascades in plain Python, as the manual states them, and the networks to try them on."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
from scipy.optimize import brentq

from infracas import Network
from tests.reference.synthetic import _neighbours


class Grid:
    """One system. A state is the set of failed nodes and the set of cut links."""

    def __init__(
        self,
        net,
        *,
        flow="paths",
        endpoints=True,
        system="power",
        weight=None,
        separate_roles=False,
        overloads_only=False,
    ):
        nodes = net.nodes[net.nodes["system"] == system]
        self.supply, self.demand = nodes["supply"].to_dict(), nodes["demand"].to_dict()
        given = nodes.reindex(columns=["dispatch", "overrun"]).fillna(0)
        if flow == "dc":
            self.supply = (
                given["dispatch"].clip(nodes["supply"], nodes["supply"] + given["overrun"]).to_dict()
            )
        self.dispatch, self.base = given["dispatch"].to_dict(), net.metadata.get("base_mva", 100)
        self.links = net.links[net.links["source"].isin(nodes.index)].to_dict("index")
        self.generators = {v for v in self.supply if self.supply[v] > 0}
        self.distributors = {v for v in self.demand if self.demand[v] > 0}
        if not self.generators and not self.distributors:
            self.generators = self.distributors = set(self.supply)
        if separate_roles:
            self.distributors = self.distributors - self.generators
        self.flow, self.endpoints, self.weight, self.overloads_only = flow, endpoints, weight, overloads_only
        self.intact, self.intact_flow = self.loads()
        self.outside = self.stranded()

    def graph(self, down=(), cut=()):
        graph = nx.Graph((x["source"], x["target"]) for row, x in self.links.items() if row not in cut)
        graph.add_nodes_from(self.supply)
        graph.remove_nodes_from(down)
        return graph

    def islands(self, down=(), cut=()):
        return list(nx.connected_components(self.graph(down, cut)))

    def stranded(self, down=(), cut=()):
        return {v for island in self.islands(down, cut) if not island & self.generators for v in island}

    def loads(self, down=(), cut=()):
        return self._dc(down, cut) if self.flow == "dc" else (self._paths(down, cut), {})

    def _paths(self, down, cut):
        graph = self.graph(down, cut)
        for row, x in self.links.items():
            if self.weight and row not in cut and graph.has_edge(x["source"], x["target"]):
                edge, exact = graph.edges[x["source"], x["target"]], abs(Fraction(str(x[self.weight])))
                edge["weight"] = min(exact, edge.get("weight", exact))
        load = dict.fromkeys(graph, 0.0)
        for g in self.generators & set(graph):
            for d, paths in nx.single_source_all_shortest_paths(graph, g, self.weight and "weight"):
                for path in paths if d in self.distributors and d != g else ():
                    for v in path if self.endpoints else path[1:-1]:
                        load[v] += 1 / len(paths)
        return load

    def _dc(self, down, cut):
        load, flow = {}, {}
        for island in map(sorted, self.islands(down, cut)):
            supply, demand = (np.array([amount[v] for v in island]) for amount in (self.supply, self.demand))
            served = min(supply.sum(), demand.sum())
            made = generation(np.array([self.dispatch[v] for v in island]), supply, served)
            surplus = made - demand * served / (demand.sum() or 1)
            load |= dict(zip(island, np.maximum(made, 0), strict=True))
            links = {
                row: (island.index(x["source"]), island.index(x["target"]), x["reactance"])
                for row, x in self.links.items()
                if row not in cut and x["source"] in island and x["target"] in set(island) - {x["source"]}
            }
            matrix = np.zeros((len(island), len(island)))
            shift = {
                row: np.radians(self.links[row].get("shift", 0)) * self.base * supply.any() for row in links
            }
            for row, (a, b, x) in links.items():
                np.add.at(surplus, [a, b], [shift[row] / x, -shift[row] / x])
                np.add.at(matrix, ([a, b, a, b], [a, b, b, a]), [1 / x, 1 / x, -1 / x, -1 / x])
            angle = [0, *np.linalg.solve(matrix[1:, 1:], surplus[1:])]
            for row, (a, b, x) in links.items():
                flow[row] = (angle[a] - angle[b] - shift[row]) / x
                load[island[b if flow[row] > 0 else a]] += abs(flow[row])
        return load, flow

    def next_failures(self, down, cut, alpha, ratings=False):
        """Return the nodes and the links that fail in the next step."""
        (load, flow), slack = self.loads(down, cut), 1e-9 * max(self.intact.values())
        margin = alpha if isinstance(alpha, dict) else dict.fromkeys(load, alpha)
        over = {v for v in load if load[v] > (1 + margin[v]) * self.intact[v] + slack}
        rated = {row: self.links[row]["rating"] for row in flow if ratings and self.links[row]["rating"] > 0}
        trips = {r for r in rated if abs(flow[r]) > max(rated[r], abs(self.intact_flow[r])) + slack}
        return over if self.overloads_only else over | (self.stranded(down, cut) - self.outside), trips

    def cascade(self, failed, alpha, cut=(), ratings=False):
        """Return the step of each failed node and of each cut link."""
        down, cut, step = dict.fromkeys(failed, 0), dict.fromkeys(cut, 0), 0
        while True:
            step += 1
            nodes, links = self.next_failures(down, cut, alpha, ratings)
            if not nodes and not links:
                return down, cut
            down, cut = down | dict.fromkeys(nodes, step), cut | dict.fromkeys(links, step)

    def connectivity_loss(self, down, cut=()):
        now, before = (
            sum(len(part & self.generators) * len(part & self.distributors) for part in self.islands(*state))
            for state in ((down, cut), ())
        )
        return 1 - now / before if before else 0.0

    def efficiency_loss(self, down, cut=()):
        now, before = (
            sum(1 / h for _, row in nx.shortest_path_length(self.graph(*state)) for h in row.values() if h)
            for state in ((down, cut), ())
        )
        return 1 - now / before if before else 0.0


def generation(dispatch, supply, served):
    """Return what the nodes of one island generate."""
    start = np.minimum(dispatch, supply)
    most = np.where(start > 0, supply, start)
    if most.sum() <= served:
        spare = supply - most
        return most + spare * (served - most.sum()) / (spare.sum() or 1)

    def scaled(factor):
        return np.where(start > 0, np.minimum(factor * start, supply), start)

    return scaled(brentq(lambda factor: scaled(factor).sum() - served, 0, 1e9, xtol=1e-15, maxiter=500))


def dispatched(net, seed):
    """Add phase shifts, and a dispatch that is unbalanced and in places negative, missing or too high."""
    rng, supply = np.random.default_rng(seed), net.nodes["supply"]
    dispatch = supply * rng.choice([0, 0.1, 0.5, 0.9, 1, 1.3, np.nan], len(supply))
    nodes = net.nodes.assign(
        dispatch=dispatch.where(rng.random(len(supply)) > 0.15, -12),
        overrun=rng.choice([0, 7, 99], len(supply)),
    )
    shift = rng.choice([0, 0, 0, -3, 5], len(net.links))
    return net.replace(nodes=nodes, links=net.links.assign(shift=shift), metadata={"base_mva": 50})


def tangle(seed, size=14, *, roles=True):
    """Return a random grid with islands, trees, parallel links, self-loops and a negative reactance."""
    rng = np.random.default_rng(seed)
    nodes = pd.DataFrame({"id": [f"n{i}" for i in range(size)]})
    if roles:
        nodes["supply"] = rng.uniform(20, 150, size) * ((rng.random(size) < 0.3) | (nodes.index == 0))
        nodes["demand"] = rng.uniform(5, 50, size) * ((rng.random(size) < 0.7) | (nodes.index == 1))
    count = int(size * rng.uniform(0.9, 2.2))
    links = pd.DataFrame(rng.choice(nodes["id"], (count, 2)), columns=["source", "target"])
    links["directed"] = rng.random(count) < 0.3
    links["reactance"] = rng.uniform(0.05, 0.3, count) * np.where(links.index == 2, -0.2, 1)
    links["rating"] = rng.choice([np.nan, 0, 15, 30, 60], count)
    return Network(nodes, links)


def planar(size, seed=0):
    """Return a grid of short lines, 1.4 a node, that forms long chains. It has no supply or demand."""
    rng = np.random.default_rng(seed)
    source, target = _neighbours(rng.random((size, 2)), 1.4, rng).nonzero()
    return Network({"id": range(size)}, {"source": source, "target": target})


def sketch(links, supply=None, demand=None, **columns):
    """Return a grid from text such as ``"g-a a-d"``, with supplies and demands by id."""
    ends = pd.DataFrame([link.split("-") for link in links.split()], columns=["source", "target"])
    ids = list(dict.fromkeys([*ends.to_numpy().ravel(), *(supply or {}), *(demand or {})]))
    nodes = [{"id": v, "supply": (supply or {}).get(v, 0), "demand": (demand or {}).get(v, 0)} for v in ids]
    return Network(nodes, ends.assign(**columns))
