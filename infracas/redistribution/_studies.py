"""Studies of several scenarios on the same random numbers: each node overloaded in turn, and two designs."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._core import BaseResult, Moments, as_ids, counted, integer, parallel_map, share_error
from .._style import charts
from ..errors import InputError
from ..network import Network
from ..network._api import node_names, require_network
from ..typing import Executor, NodeIds, Numbers, Progress
from ._model import MONTH, Simulation, report_times, trigger
from ._parameters import Parameters
from ._result import FailureCounts, Result, curve_chart, require_confidence, with_interval


@dataclass(frozen=True, eq=False, repr=False)
class Matrix(BaseResult):
    """What ``matrix`` returns.

    Attributes
    ----------
    probability, standard_error
        The chance that the column's node fails when the row's is overloaded, and the error of that.
    totals
        For each overloaded node, the expected number ``failed``, itself included, with its
        ``standard_error`` and its confidence interval from ``low`` to ``high``.
    runs
        The number of runs for each row.

    Examples
    --------
    >>> net = ic.Network({"id": ["a", "b", "c"]}, {"source": ["a"], "target": ["b"]})
    >>> ic.redistribution.matrix(net, runs=100).probability.loc["a"].to_dict()
    {'a': 1.0, 'b': 1.0, 'c': 0.0}
    """

    probability: pd.DataFrame
    totals: pd.DataFrame
    runs: int
    _net: Network | None = None

    @property
    def standard_error(self) -> pd.DataFrame:
        """The standard error of each entry of ``probability``."""
        return share_error(self.probability, self.runs)

    def _chart(self) -> charts.Chart:
        return charts.MatrixChart(
            "If this node is overloaded, which others fail?",
            self.probability,
            "Chance of failing",
            names=None if self._net is None else node_names(self._net),
            rows="Overloaded",
            columns="Fails",
        )

    def _sentences(self) -> list[str]:
        return [f"Nodes failed after the worst overloads, over {counted(self.runs, 'run')}"]

    def _overview(self) -> pd.DataFrame:
        return self.totals.nlargest(10, "failed").round(2)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(BaseResult):
    """What ``compare`` returns. Errors are those of differences within pairs of runs.

    Attributes
    ----------
    before, after
        The ``Result`` of each scenario.
    curve
        By minute: the expected number failed ``before`` and ``after``, and their ``difference`` (after
        minus before) with its ``standard_error`` and its confidence interval from ``low`` to ``high``.
    nodes
        The same columns for the final failure probability of each node that is in both networks.

    Examples
    --------
    >>> net = ic.Network({"id": ["a", "b", "c"]}, {"source": ["a"], "target": ["b"]})
    >>> stronger = ic.redistribution.Parameters().for_node("b", critical_load=3, failure_load=3)
    >>> change = ic.redistribution.compare(net, stronger, failed="a", minutes=60, runs=100)
    >>> change.before.failed, change.after.failed
    (2.0, 1.0)
    """

    before: Result
    after: Result
    curve: pd.DataFrame
    nodes: pd.DataFrame

    def _chart(self) -> charts.Chart:
        return curve_chart(
            "What difference does the change make?",
            self.curve,
            "difference",
            "Nodes failed, after minus before",
            self.before.confidence,
        )

    def _small_print(self) -> list[str]:
        return self.before._small_print()

    def _sentences(self) -> list[str]:
        end = self.curve.iloc[-1]
        return [
            f"{end['before']:,.3f} nodes fail before and {end['after']:,.3f} after: a change of "
            f"{end['difference']:+,.3f} ({100 * self.before.confidence:g}% interval {end['low']:+,.3f} to "
            f"{end['high']:+,.3f}; {self.before.runs:,} pairs of runs)."
        ]


def matrix(
    net: Network,
    nodes: NodeIds = None,
    *,
    minutes: float = MONTH,
    parameters: Parameters | None = None,
    runs: int = 10_000,
    confidence: float = 0.9,
    system: str | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Matrix:
    """Overload each node alone, and find who fails.

    Parameters
    ----------
    net
        As in ``simulate``.
    nodes
        The ids to overload, one at a time; by default all.
    runs
        The number of runs for each of them.
    minutes, parameters, confidence, system, seed, progress, executor
        As in ``simulate``.

    Returns
    -------
    Matrix
        A row for each overloaded node, which equals ``simulate(net, failed=node, ...).probability``.

    References
    ----------
    The ``NetworkNode`` model of the IRENE planning framework.

    Examples
    --------
    >>> net = ic.Network({"id": ["a", "b", "c"]}, {"source": ["a"], "target": ["b"]})
    >>> ic.redistribution.matrix(net, runs=100).totals["failed"].to_dict()
    {'a': 2.0, 'b': 2.0, 'c': 1.0}
    """
    runs, confidence = integer("runs", runs), require_confidence(confidence)
    if nodes is None:
        every = require_network(net).nodes
        chosen = list(every.index if system is None else every.index[every["system"] == str(system)])
    elif not (chosen := as_ids(nodes)):
        raise InputError(
            "nodes is empty; name the nodes to overload, or leave it out for all.", argument="nodes"
        )
    model = Simulation.compile(net, parameters, chosen, report_times(minutes, []), system, seed)
    rows, parts = model.overloaded.size, model.batches(0, runs)
    counts, squares = np.zeros((rows, model.nodes.size)), np.zeros(rows, np.int64)
    tasks = range(rows * len(parts))
    results = parallel_map(_count_row, (model, parts), tasks, executor=executor, progress=progress)
    for task, (by_node, square) in zip(tasks, results, strict=True):
        counts[task // len(parts)] += by_node
        squares[task // len(parts)] += square
    index = model.ids[model.overloaded].rename("overloaded")
    failed = Moments(runs, counts.sum(axis=1).astype(np.int64), squares)
    counts /= runs
    totals = with_interval("failed", failed, confidence, index, model.nodes.size)
    return Matrix(pd.DataFrame(counts, index, model.ids, copy=False), totals, runs, net)


def compare(
    net: Network,
    after: Network | Parameters | tuple[Network, Parameters],
    *,
    minutes: float = MONTH,
    overloaded: NodeIds = (),
    failed: NodeIds = None,
    parameters: Parameters | None = None,
    runs: int = 10_000,
    confidence: float = 0.9,
    times: Numbers | None = None,
    system: str | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Comparison:
    """Simulate a network, and again with a change, on the same random draws.

    A node with the same id has the same nominal load and the same overloads on both sides, so little but
    the change tells them apart.

    Parameters
    ----------
    net, parameters
        The network and its parameters before the change.
    after
        Another ``Network``, other ``Parameters``, or a pair of both.
    runs
        The number of runs on each side.
    minutes, failed, overloaded, confidence, times, system, seed, progress, executor
        As in ``simulate``.

    Returns
    -------
    Comparison
        Both results, and their differences by minute and by node.

    Examples
    --------
    >>> net = ic.Network({"id": ["a", "b", "c"]}, {"source": ["a"], "target": ["b"]})
    >>> stronger = ic.redistribution.Parameters().for_node("b", critical_load=3, failure_load=3)
    >>> change = ic.redistribution.compare(net, stronger, failed="a", minutes=60, runs=100)
    >>> change.nodes["difference"].to_dict()
    {'a': 0.0, 'b': -1.0, 'c': 0.0}
    """
    runs, confidence = integer("runs", runs), require_confidence(confidence)
    times, overloaded = report_times(minutes, times), trigger(overloaded, failed)
    sides = [(net, parameters), _changed(net, parameters, after)]
    old, new = (Simulation.compile(*side, overloaded, times, system, seed) for side in sides)
    counterpart, tallies = old.ids.get_indexer(new.ids), (FailureCounts(old), FailureCounts(new))
    squares, in_both = np.zeros(times.size, np.int64), np.zeros(old.nodes.size, np.int64)
    tasks = max(old.batches(0, runs), new.batches(0, runs), key=len)
    results = parallel_map(_run_pairs, (old, new, counterpart), tasks, executor=executor, progress=progress)
    for part, (*failures, more_squares, more_in_both) in zip(tasks, results, strict=True):
        for tally, listed in zip(tallies, failures, strict=True):
            tally.add(part, listed)
        squares += more_squares
        in_both += more_in_both

    def table(first: np.ndarray, second: np.ndarray, squares: np.ndarray, index: pd.Index) -> pd.DataFrame:
        change = with_interval("difference", Moments(runs, second - first, squares), confidence, index)
        return pd.DataFrame({"before": first / runs, "after": second / runs}, index).join(change)

    first, second = (tally.by_slot.sum(axis=1).cumsum() for tally in tallies)
    curve = table(first, second, squares, pd.Index(times, name="minute"))
    shared = counterpart[counterpart >= 0]
    first, second = tallies[0].by_slot.sum(axis=0)[shared], tallies[1].by_slot.sum(axis=0)[counterpart >= 0]
    nodes = table(first, second, first + second - 2 * in_both[shared], old.ids[shared])
    return Comparison(tallies[0].result(confidence), tallies[1].result(confidence), curve, nodes)


def _changed(net: Network, parameters: Parameters | None, after: object) -> tuple[Network, Parameters | None]:
    match after:
        case Network():
            return after, parameters
        case Parameters():
            return net, after
        case (Network() as other, Parameters() as changed):
            return other, changed
    cause = f"after is a {type(after).__name__}; use a Network, Parameters, or (network, parameters)."
    raise InputError(cause, argument="after")


def _count_row(shared: tuple[Simulation, list[range]], task: int) -> tuple[np.ndarray, int]:
    """Return one batch of one row: the failures by node, and the sum of the squared run totals."""
    model, parts = shared
    row, part = divmod(task, len(parts))
    failures = replace(model, overloaded=model.overloaded[row : row + 1]).failures(parts[part])
    totals = np.bincount(failures["run"])
    return np.bincount(failures["node"], minlength=model.nodes.size), int(totals @ totals)


def _run_pairs(shared: tuple[Simulation, Simulation, np.ndarray], runs: range) -> tuple[np.ndarray, ...]:
    """Return each side's failures, the squared differences by time, and how often a node failed on both."""
    old, new, counterpart = shared
    before, after = old.failures(runs), new.failures(runs)
    gap = np.zeros((len(runs), old.times.size), np.int64)
    np.add.at(gap, (after["run"], after["slot"]), 1)
    np.subtract.at(gap, (before["run"], before["slot"]), 1)
    gap = gap.cumsum(axis=1)
    failed = np.zeros((len(runs), old.nodes.size + 1), bool)  # the last column stands for a new node
    failed[before["run"], before["node"]] = True
    same = counterpart[after["node"]]
    in_both = np.bincount(same[failed[after["run"], same]], minlength=old.nodes.size)
    return before, after, np.einsum("rt,rt->t", gap, gap), in_both
