"""Exhaustive planning on the plain models, and seeded small cases to hold the planners against it."""

import heapq
import itertools
import math
from functools import cache

import numpy as np

from infracas.fcas import Rules
from infracas.service import Rules as ServiceRules

from . import service
from .fcas import Model
from .synthetic import power_and_gas, tangle

FUELS = ("any", "nearest", "all")


class Judge:
    def __init__(self, net, rules, loss="substations"):
        self.model = Model(net, rules)
        substations = net.nodes[net.nodes["kind"] == "substation"]
        self.weight = (
            dict.fromkeys(substations.index, 1) if loss == "substations" else dict(substations[loss])
        )
        self.settled_loss = cache(self._settled_loss)

    def _settled_loss(self, damaged):
        return sum(self.weight.get(node, 0) for node in self.model.settle(damaged))

    def outage(self, order, times=None, crews=1):
        """Return the loss summed over time when each node in turn goes to the first free crew."""
        total, now, left = 0.0, 0.0, frozenset(order)
        for node, end in sorted(finish_times(order, times, crews).items(), key=lambda job: job[1]):
            total += (end - now) * self.settled_loss(left)
            now, left = end, left - {node}
        return total

    def least_outage(self, damaged, times=None, crews=1):
        return min(self.outage(order, times, crews) for order in itertools.permutations(damaged))

    def chances(self, damage, protected=()):
        """Return each node's exact chance of failing. ``damage`` holds the chances of a direct hit."""
        protected, total = frozenset(protected), {}
        for share, hit in outcomes(damage):
            for node, chance in self.model.exact(hit, protected).items():
                total[node] = total.get(node, 0) + share * chance
        return total

    def expected_loss(self, damage, protected=()):
        return sum(self.weight.get(node, 0) * p for node, p in self.chances(damage, protected).items())

    def least_loss(self, damage, budget, cost=None):
        """Try every affordable set with no room for more. Protecting what never fails changes nothing."""
        nodes = [n for n in sorted(self.chances(damage)) if n in damage or n not in self.weight]
        cost = cost or dict.fromkeys(nodes, 1)

        def choices(chosen, rest, left):
            if all(cost[node] > left for node in nodes if node not in chosen):
                yield chosen
            for i, node in enumerate(rest):
                if cost[node] <= left:
                    yield from choices((*chosen, node), rest[i + 1 :], left - cost[node])

        return min(self.expected_loss(damage, chosen) for chosen in choices((), nodes, budget))


class ServiceJudge:
    """The plain service model. A part is a node's id or a link's row number."""

    def __init__(self, net, loss):
        self.model, self.weight = service.Model(net), {}
        self.dependents = {*net.dependencies["dependent"], *itertools.chain(*self.model.sites.edges)}
        consumers = net.nodes.loc[self.model.consumers].assign(consumers=1.0)
        for system, nodes in consumers.groupby("system"):
            if loss == "all":
                amount = next(nodes[what] for what in ("demand", "people", "consumers") if nodes[what].any())
                self.weight |= dict(amount / amount.sum() / consumers["system"].nunique())
            elif system == (loss.rpartition(" ")[0] or "power"):
                self.weight |= dict(nodes[loss.rpartition(" ")[2]])

    def outage(self, order, times, crews=1):
        return self.model.outage(finish_times(order, times, crews), self.weight)

    def least_outage(self, times, crews=1):
        """Try every order of the parts that ``times`` lists. Many give the same schedule."""
        schedules = {
            frozenset(finish_times(order, times, crews).items()) for order in itertools.permutations(times)
        }
        return min(self.model.outage(dict(finish), self.weight) for finish in schedules)

    def expected_loss(self, damage, protected=()):
        total = 0.0
        for chance, hit in outcomes({part: p for part, p in damage.items() if part not in protected}):
            share = self.model.settle(hit, protected=protected).share
            total += chance * sum(weight * (1 - share[node]) for node, weight in self.weight.items())
        return total

    def least_loss(self, damage, k):
        """Try every set of up to ``k`` parts that can be hit or can stop. More may be worse than fewer."""
        return min(self.expected_loss(damage, chosen) for chosen in subsets(self.dependents | set(damage), k))


def subsets(parts, most):
    for size in range(most + 1):
        yield from itertools.combinations(parts, size)


def outcomes(damage):
    """Yield the chance of each set of hits, and the set."""
    sides = [[(True, p), (False, 1 - p)][: 1 + (p < 1)] for p in damage.values()]
    for outcome in itertools.product(*sides):
        hit = [part for part, (struck, _) in zip(damage, outcome, strict=True) if struck]
        yield math.prod(p for _, p in outcome), hit


def finish_times(order, times, crews):
    """Return when each repair ends, if each in turn goes to the first free crew."""
    free, finish = [0.0] * crews, {}
    for part in order:
        finish[part] = free[0] + (times[part] if times else 1)
        heapq.heapreplace(free, finish[part])
    return finish


@cache
def small_case(seed, hits):
    """Return a network, rules and ``hits`` ids. Tangles, meshes and one-way grids take turns."""
    rng = np.random.default_rng(seed)
    shape = seed // 3 % 3
    net = power_and_gas((3, 7, 10, 3, 6), meshed=shape == 1, seed=seed) if shape else tangle(seed)
    size = len(net.nodes)
    columns = {name: rng.integers(1, top, size) for name, top in [("cost", 4), ("people", 100)]}
    net = net.replace(nodes=net.nodes.assign(**columns))
    odds = np.where(net.nodes["kind"] == "transmission", 3.0, 1.0)
    ids = rng.choice(net.nodes.index, hits, replace=False, p=odds / odds.sum()).tolist()
    return net, Rules(fuel=FUELS[seed % 3], overload="naive" if seed % 5 == 4 else "real", c=0.3), ids


def restore_gap(restore, seed, *, crews=1):
    """Return how far a planner's outage lies above the least, as a share of it. Odd seeds vary the times."""
    net, rules, damaged = small_case(seed, 7)
    loss, times = ("people", dict(net.nodes["cost"])) if seed % 2 else ("substations", None)
    judge = Judge(net, rules, loss)
    order = restore(net, damaged, rules=rules, crews=crews, repair_time=times, loss=loss).order
    return relative_gap(judge.outage(order, times, crews), judge.least_outage(damaged, times, crews))


def protect_gap(protect, seed):
    """Return the same for the exact expected loss. Odd seeds spend a budget; every fourth samples damage."""
    net, rules, hits = small_case(seed, 3 + seed % 4)
    damage = dict(zip(hits, [0.3, 0.7, 1] if seed % 4 == 0 else [1] * len(hits), strict=True))
    if seed % 2:
        budget = 3 + seed // 2 % 3
        nodes = protect(net, [], damage=damage, budget=budget, loss="people", rules=rules).nodes
    else:
        budget = 2 + seed // 4 % 2
        nodes = protect(net, [], budget, damage=damage, rules=rules).nodes
    judge, least = _least_fcas_loss(seed, len(hits), tuple(damage.items()), budget)
    return relative_gap(judge.expected_loss(damage, nodes), least)


@cache
def _least_fcas_loss(seed, hits, damage, budget):
    net, rules, _ = small_case(seed, hits)
    loss, cost = ("people", dict(net.nodes["cost"])) if seed % 2 else ("substations", None)
    judge = Judge(net, rules, loss)
    return judge, judge.least_loss(dict(damage), budget, cost)


@cache
def tight_case(seed, hits):
    """Return a network with tight ratings, a loss, and repair hours for ``hits`` nodes and links.

    Half the cases are a grid alone. The others have three systems, with backups and tanks.
    """
    rng = np.random.default_rng(seed)
    if seed // 2 % 2:
        net = service.random_network(seed)
        has_demand = (net.nodes["demand"][net.nodes["system"] == "water"] > 0).any()
        loss = ("all", "water demand" if has_demand else "water consumers", "people")[seed % 3]
    else:
        net, loss = service.random_network(seed, 12, ["power"]), "demand" if seed % 3 else "people"
    nodes = rng.choice(net.nodes.index, hits // 2, replace=False).tolist()
    links = rng.choice(len(net.links), hits - len(nodes), replace=False).tolist()
    return net, loss, dict(zip(nodes + links, rng.integers(1, 6, hits).tolist(), strict=True))


def nodes_and_links(by_part):
    """Split a dict by part into that of the nodes and that of the links."""
    nodes = {part: value for part, value in by_part.items() if isinstance(part, str)}
    return nodes, {part: value for part, value in by_part.items() if part not in nodes}


def service_restore_gap(restore, seed, *, crews=1, hits=6):
    """Return ``restore_gap`` under the service model."""
    net, loss, times = tight_case(seed, hits)
    (nodes, links), (judge, least) = nodes_and_links(times), _least_outage(seed, hits, crews)
    parts = {part if part in nodes else f"link {part}": part for part in times}
    hours = {name: times[part] for name, part in parts.items()}
    how = {"rules": ServiceRules(), "crews": crews, "repair_time": hours, "loss": loss}
    order = restore(net, list(nodes), failed_links=list(links), **how).order
    return relative_gap(judge.outage([parts[name] for name in order], times, crews), least)


def service_protect_gap(protect, seed):
    """Return ``protect_gap`` under the service model. Every fifth seed samples the damage."""
    net, loss, times = tight_case(seed, 8)
    chances = [0.3, 1, 1, 1, 0.7, 1, 1, 1] if seed % 5 == 0 else [1] * 8
    damage, k = dict(zip(times, chances, strict=True)), 3 if seed % 5 > 1 else 2
    (nodes, links), (judge, least) = nodes_and_links(damage), _least_loss(seed, tuple(damage.items()), k)
    plan = protect(net, k=k, damage=nodes, link_damage=links, loss=loss, rules=ServiceRules())
    return relative_gap(judge.expected_loss(damage, plan.nodes + plan.links), least)


@cache
def _least_outage(seed, hits, crews):
    net, loss, times = tight_case(seed, hits)
    judge = ServiceJudge(net, loss)
    return judge, judge.least_outage(times, crews)


@cache
def _least_loss(seed, damage, k):
    judge = ServiceJudge(*tight_case(seed, len(damage))[:2])
    return judge, judge.least_loss(dict(damage), k)


def relative_gap(ours, best):
    return 0.0 if ours <= best + 1e-9 else ours / best - 1 if best else math.inf
