"""The public calls of HotSpots."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core import BaseResult, Workers, choice, counted, flag, integer, listing
from .._style import charts
from ..errors import InputError
from ..fcas import Rules
from ..fcas._api import FcasEngine, assumptions
from ..network import Network
from ..network._api import node_names, require_network
from ..typing import Executor, NodeIds, Progress
from . import _baselines, _dominator, _greedy
from ._problem import Problem, damage

METHODS = ("simulation", "dominator", "opera", "netshield", "degree", "pagerank", "random")


@dataclass(frozen=True, eq=False, repr=False)
class Result(BaseResult):
    """What ``find`` returns.

    Attributes
    ----------
    nodes
        The ids, in the order chosen. The first ``j`` are the answer for ``k = j``.
    table
        For each of them, the expected ``damage`` when it and all before it fail, its ``standard_error``,
        and the ``gain`` over the row above, all in failed nodes. These are measured on runs that the
        search did not see: those of ``fcas.simulate`` with the same seed.
    method, objective, rules
        What was asked for. ``method`` names a variant too, as in ``"dominator (no loop)"``.
    notes
        What was assumed of the network, as sentences.

    Examples
    --------
    >>> net, rules = ic.datasets.load("toy"), ic.fcas.Rules(fuel="nearest")
    >>> ic.hotspots.find(net, 2, rules=rules).table["damage"].round().to_dict()
    {'highland': 5.0, 'harbor': 7.0}
    """

    nodes: list[str]
    table: pd.DataFrame
    method: str
    objective: str
    rules: Rules
    notes: tuple[str, ...] = ()
    _net: Network | None = None

    def _chart(self) -> charts.Chart:
        damage = self.table["damage"]
        return charts.BarChart(
            "Which few nodes do the most damage?",
            damage,
            f"Expected {self.objective} failed, when this node and all above it fail",
            spread=charts.Spread.of_error(damage, self.table["standard_error"]),
            names=None if self._net is None else node_names(self._net),
        )

    def _sentences(self) -> list[str]:
        return [f"HotSpots by {self.method}, in failed {self.objective}", *self.notes]

    def _overview(self) -> pd.DataFrame:
        return self.table.round(2)


def find(
    net: Network,
    k: int,
    *,
    method: str = "simulation",
    objective: str = "substations",
    rules: Rules | None = None,
    runs: int = 1000,
    seed: int = 0,
    shortlist: int | None = _greedy.SHORTLIST,
    loop: bool = True,
    as_printed: bool = False,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Result:
    """Choose the ``k`` transmission nodes whose loss does the most damage under F-Cas.

    Parameters
    ----------
    net
        A network with plants, transmission nodes and substations, or a grid of buses.
    k
        How many nodes to choose, from 1 to the number of transmission nodes.
    method
        ``"simulation"`` is greedy on F-Cas itself, ``"dominator"`` on the paper's estimate of it.
        The rest of ``METHODS`` are baselines that see only the transmission network's shape.
    objective
        What is counted: failed ``"substations"``, or ``"substations+transmission"`` nodes.
    rules
        The rules of F-Cas. By default ``fcas.Rules()``.
    runs
        The number of runs on which nodes are chosen. They are judged on as many others.
    seed
        The same seed gives the same random draws.
    shortlist
        For ``"simulation"``: how many candidates are tried on all the runs at each step, after two
        rounds on fewer runs. ``None`` tries every candidate on every run.
    loop, as_printed
        For ``"dominator"``: see ``estimate``.
    progress
        A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
    executor
        A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.

    Returns
    -------
    Result
        The nodes in the order chosen, and the expected damage as each is added.

    References
    ----------
    Chen et al. 2017, section 3.

    Examples
    --------
    >>> net, rules = ic.datasets.load("toy"), ic.fcas.Rules(fuel="nearest")
    >>> ic.hotspots.find(net, 2, rules=rules).nodes
    ['highland', 'harbor']
    """
    choice("method", method, METHODS)
    problem = Problem.of(FcasEngine.compile(net, rules), objective)
    k, runs, seed = _check_k(k, problem), integer("runs", runs), integer("seed", seed, 0)
    shortlist = None if shortlist is None else integer("shortlist", shortlist)
    loop, as_printed = flag("loop", loop), flag("as_printed", as_printed)
    choosing, judging = _stages(Workers(progress, executor))
    chosen = _choose(problem, method, k, runs, seed, choosing, shortlist, loop, as_printed)
    done = damage(problem, chosen, runs, seed, judging)
    ids = problem.engine.layout.ids[chosen]
    gain = np.diff(done.mean, prepend=0)
    table = pd.DataFrame({"damage": done.mean, "standard_error": done.error, "gain": gain}, ids)
    if method == "dominator" and (as_printed or not loop):
        method += " (as printed)" if loop else " (no loop)"
    net = require_network(net)
    return Result(list(ids), table, method, objective, problem.engine.rules, assumptions(net), net)


def compare(
    net: Network,
    k: int,
    *,
    methods: str | Result | Iterable[str | Result] = METHODS,
    objective: str | None = None,
    rules: Rules | None = None,
    runs: int = 1000,
    seed: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Measure each method's damage for 1 to ``k`` nodes, all with the same random draws.

    Parameters
    ----------
    net
        A network with plants, transmission nodes and substations, or a grid of buses.
    k
        The most nodes that each method chooses.
    methods
        Names from ``METHODS``, or results of ``find``. A result is judged again but not searched again,
        and takes the place of its method's name.
    objective, rules
        As in ``find``. By default those of the first result in ``methods``, if there is one.
    runs
        The number of runs on which nodes are chosen. They are judged on as many others.
    seed
        The same seed gives the same random draws.
    progress
        A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
    executor
        A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.

    Returns
    -------
    DataFrame
        A row for each ``method`` and number of nodes ``k``: the ``node`` added, the expected ``damage``
        in failed nodes, and its ``standard_error``. ``attrs["notes"]`` says what was assumed.

    References
    ----------
    Chen et al. 2017, section 3.

    Examples
    --------
    >>> net, rules = ic.datasets.load("toy"), ic.fcas.Rules(fuel="nearest")
    >>> table = ic.hotspots.compare(net, 1, methods=["simulation", "degree"], rules=rules)
    >>> table[["method", "node"]]
           method      node
    0  simulation  highland
    1      degree     ridge
    """
    entries = _entries(methods)
    found = [entry for entry in entries.values() if isinstance(entry, Result)]
    if objective is None:
        objective = found[0].objective if found else "substations"
    if rules is None and found:
        rules = found[0].rules
    problem = Problem.of(FcasEngine.compile(net, rules), objective)
    k, runs, seed = _check_k(k, problem), integer("runs", runs), integer("seed", seed, 0)
    known = {result.method: _first_nodes(net, problem, result, k) for result in found}
    workers, tables = Workers(progress, executor), []
    for index, name in enumerate(entries):
        choosing, judging = _stages(workers.stage(index, len(entries)))
        chosen = known[name] if name in known else _choose(problem, name, k, runs, seed, choosing)
        done = damage(problem, chosen, runs, seed, judging)
        rows = {"method": name, "k": range(1, k + 1), "node": problem.engine.layout.ids[chosen]}
        tables.append(pd.DataFrame(rows).assign(damage=done.mean, standard_error=done.error))
    table = pd.concat(tables, ignore_index=True)
    table.attrs["notes"] = list(assumptions(require_network(net)))
    return table


def estimate(
    net: Network,
    failed: NodeIds,
    *,
    objective: str = "substations",
    rules: Rules | None = None,
    runs: int = 1000,
    seed: int = 0,
    loop: bool = True,
    as_printed: bool = False,
) -> float:
    """Return the paper's dominator-tree estimate of the damage when these transmission nodes fail.

    Only overload is simulated. A substation is then lost if any node that dominates it is, these
    losses being taken as independent.

    Parameters
    ----------
    net
        A network with plants, transmission nodes and substations, or a grid of buses.
    failed
        The id or ids of the transmission nodes that fail first.
    objective
        What is counted: failed ``"substations"``, or ``"substations+transmission"`` nodes.
    rules
        The rules of F-Cas. By default ``fcas.Rules()``.
    runs
        The number of runs of the overload.
    seed
        The same seed gives the same random draws.
    loop
        Whether lost substations stop compressors and so plants (Eq. 11 and 12) or not (Eq. 7 and 8).
    as_printed
        Cut a branch when any plant behind it fails, as Eq. 10 is printed, instead of when all do.

    Returns
    -------
    float
        The expected number of failed nodes, of the kinds that ``objective`` counts.

    References
    ----------
    Chen et al. 2017, Eq. 6 to 12.

    Examples
    --------
    >>> ic.hotspots.estimate(ic.datasets.load("toy"), "valley", loop=False)
    1.0
    """
    problem = Problem.of(FcasEngine.compile(net, rules), objective)
    runs, seed = integer("runs", runs), integer("seed", seed, 0)
    loop, as_printed = flag("loop", loop), flag("as_printed", as_printed)
    nodes = _transmission(net, problem, failed).tolist()
    estimator = _dominator.Estimator.build(problem, runs=runs, seed=seed, loop=loop, as_printed=as_printed)
    return float(estimator.value(nodes)[0])


def _stages(workers: Workers) -> tuple[Workers, Workers]:
    """Start the count, and return the workers that choose nodes and those that judge them."""
    choosing = workers.stage(0, 20, span=19)
    choosing.report()
    return choosing, workers.stage(19, 20)


def _choose(
    problem: Problem,
    method: str,
    k: int,
    runs: int,
    seed: int,
    workers: Workers,
    shortlist: int | None = _greedy.SHORTLIST,
    loop: bool = True,
    as_printed: bool = False,
) -> np.ndarray:
    if method == "simulation":
        return _greedy.search(problem, k, runs, seed, shortlist, workers)
    if method == "dominator":
        estimator = _dominator.Estimator.build(
            problem, runs=runs, seed=seed, loop=loop, as_printed=as_printed
        )
        return _dominator.search(estimator, k, workers)
    return _baselines.choose(problem, method, k, seed)


def _check_k(k: int, problem: Problem) -> int:
    most = problem.candidates.size
    try:
        return integer("k", k, 1, most)
    except InputError as error:
        raise InputError(f"{error} The network has {most:,} transmission nodes.", argument="k") from None


def _entries(methods: str | Result | Iterable[str | Result]) -> dict[str, str | Result]:
    """Return each method once, by name: its result if one is given, else its name."""
    entries: dict[str, str | Result] = {}
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        methods = [methods]
    for entry in methods:
        if not isinstance(entry, Result):
            entries.setdefault(choice("method", entry, METHODS), entry)
        elif isinstance(entries.get(entry.method), Result):
            raise InputError(
                f"methods holds two results of {entry.method!r}.",
                remedy='Rename one with dataclasses.replace(result, method="...").',
                argument="methods",
            )
        else:
            entries[entry.method] = entry
    if not entries:
        raise InputError(
            f"methods is empty; use some of {listing(METHODS, len(METHODS))}.", argument="methods"
        )
    return entries


def _first_nodes(net: Network, problem: Problem, result: Result, k: int) -> np.ndarray:
    if len(result.nodes) < k:
        raise InputError(
            f"k is {k}, but the result of {result.method!r} has only {counted(len(result.nodes), 'node')}.",
            remedy="Lower k, or pass the method's name to search again.",
            argument="k",
        )
    return _transmission(net, problem, result.nodes[:k])


def _transmission(net: Network, problem: Problem, ids: NodeIds) -> np.ndarray:
    layout = problem.engine.layout
    nodes = layout.number[net.locate(ids)]
    others = np.setdiff1d(nodes, problem.candidates)
    if others.size:
        raise InputError(
            f"HotSpots fails only transmission nodes, not {listing(layout.ids[others])}.",
            remedy="Use fcas.simulate for nodes of other kinds.",
        )
    return nodes
