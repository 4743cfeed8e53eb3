"""Run F-Cas many times and sum up the outcome."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._core import BaseResult, Moments, Workers, as_id, counted, flag, integer, share_error, suggestion
from .._kernels.fcas_runs import Shock, count_stages, run_word
from .._kernels.fcas_state import COMPRESSOR, PLANT, SUBSTATION, TRANSMISSION, clone, make_work
from .._style import charts
from ..errors import InputError
from ..network import Network
from ..network._api import damage_chances, require_network
from ..typing import ByNode, Executor, NodeId, NodeIds, Progress
from ._buses import Leaves, assumptions, with_kinds
from ._engine import FcasEngine
from ._explain import Explanation, chain
from ._fuel_warning import warn_if_all_or_nothing
from ._impact import Impact, measure
from ._islands import Balance
from ._rules import Rules

STAGES = ("direct", "before_loop", "after_loop")
_CAUSES = {TRANSMISSION: "overload", SUBSTATION: "no_supply", COMPRESSOR: "no_power", PLANT: "no_fuel"}
_DESCRIBING = ["system", "kind", "supply", "demand", "people"]
_NEVER = np.iinfo(np.int64).max


@dataclass(frozen=True, eq=False, repr=False)
class Result(BaseResult):
    """What ``simulate`` returns. Standard errors are NaN for a single run.

    Attributes
    ----------
    probability, standard_error
        For every node, the share of the runs in which it failed, and the error of that share.
        On a grid of buses, a bus has failed if it or its load has.
    by_kind
        For each kind, its number of ``nodes``, the ``expected`` failures and their ``standard_error``.
    stages
        The ``expected`` failures so far, their ``standard_error`` and a column for each kind, at three
        stages: ``direct``; ``before_loop`` (overloads and the substations cut off, but nothing that
        passes through gas); ``after_loop`` (the end).
    runs
        The number of runs.
    typical_run
        The first of the runs whose number of failures is nearest to the mean.
    notes
        What was assumed of the network, as sentences.

    Examples
    --------
    >>> result = ic.fcas.simulate(ic.datasets.load("toy"), "harbor", rules=ic.fcas.Rules(fuel="nearest"))
    >>> result.stages["expected"].round(1).to_dict()
    {'direct': 1.0, 'before_loop': 2.4, 'after_loop': 4.4}
    """

    probability: pd.Series
    standard_error: pd.Series
    by_kind: pd.DataFrame
    stages: pd.DataFrame
    runs: int
    typical_run: int
    _engine: FcasEngine
    _shock: Shock
    _nodes: pd.DataFrame  # in the layout's order
    _net: Network  # as it was given, for its nodes' names
    _leaves: Leaves
    notes: tuple[str, ...] = ()

    def trace(self, run: int = 0) -> pd.DataFrame:
        """Replay one of the runs, step by step.

        Parameters
        ----------
        run
            The number of the run, from 0 to ``runs - 1``.

        Returns
        -------
        DataFrame
            A row for each node that failed, by id, in order of ``step``. ``step`` is 0 for the nodes hit
            directly, and gives the order of events, not their time. ``stage`` is as in ``stages``. ``cause``
            is ``direct``, ``overload``, ``no_supply`` (a substation), ``no_power`` (a compressor) or
            ``no_fuel`` (a plant). ``culprit`` is the node whose earlier failure brought this one about.

        Examples
        --------
        >>> result = ic.fcas.simulate(ic.datasets.load("toy"), "harbor", rules=ic.fcas.Rules(fuel="nearest"))
        >>> result.trace(result.typical_run)["cause"].to_dict()
        {'harbor': 'direct', 'docks': 'no_supply', 'east-compressor': 'no_power', 'harbor-plant': 'no_fuel'}
        """
        return self._leaves.fold_trace(self._replay(run))

    def _replay(self, run: int) -> pd.DataFrame:
        """Return a run's trace, with the leaves of a grid of buses as nodes of their own."""
        word, bit = divmod(integer("run", run, 0, self.runs - 1), 64)
        layout = self._engine.layout
        state, work = clone(self._engine.intact), make_work(layout.size)
        loop_after = run_word(self._engine.grid, state, work, self._shock, word, np.uint64(1 << bit))
        nodes = np.flatnonzero(state.failed)
        nodes = nodes[np.argsort(work.front.step[nodes], kind="stable")]
        clock = work.front.step[nodes]
        causes = np.array([_CAUSES.get(role, "direct") for role in range(layout.role.max() + 1)])
        stage = np.select([clock == 0, clock <= loop_after], STAGES[:2], STAGES[2])
        table = {
            "step": np.unique(clock, return_inverse=True)[1],
            "stage": stage,
            "cause": np.where(clock == 0, "direct", causes[layout.role[nodes]]),
            "culprit": layout.ids.array.take(work.front.culprit[nodes], allow_fill=True),
        }
        return pd.DataFrame(table, index=layout.ids[nodes])

    def impact(self, *, progress: Progress | None = None, executor: Executor | None = None) -> Impact:
        """Replay the runs to measure the loss of service.

        Parameters
        ----------
        progress
            A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
        executor
            A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.

        Returns
        -------
        Impact
            The substations, demand (MW) and people without service, and the shortfall of generation (MW):
            their means and percentiles over the runs.

        Examples
        --------
        >>> result = ic.fcas.simulate(ic.datasets.load("toy"), "harbor", rules=ic.fcas.Rules(fuel="nearest"))
        >>> result.impact().table["low"].to_dict()
        {'substations': 1.0, 'demand': 50.0, 'people': 14000.0, 'shortfall': 0.0}
        """
        impact = measure(self._engine, self._shock, self.runs, self._nodes, Workers(progress, executor))
        return replace(impact, _net=self._net)

    def islands(self, run: int | None = None) -> pd.DataFrame:
        """List the pieces of the grid that still serve someone in a run.

        Parameters
        ----------
        run
            The number of the run, from 0. By default ``typical_run``.

        Returns
        -------
        DataFrame
            A row for each island, indexed by the id of its largest substation: the number of
            ``substations`` in service, their ``demand``, the ``supply`` of its working plants, the
            ``imports`` that it is taken to receive from beyond the network's border, its ``shortfall``
            (all in MW), and its substations' ids in ``nodes``. The largest shortfall comes first.

        Examples
        --------
        >>> result = ic.fcas.simulate(ic.datasets.load("toy"), "harbor", rules=ic.fcas.Rules(fuel="nearest"))
        >>> result.islands()[["substations", "demand", "supply"]]
                  substations  demand  supply
        id
        downtown            6   260.0   270.0
        """
        failed = self._nodes.index.isin(self._replay(self.typical_run if run is None else run).index)
        balance = Balance.of(self._engine, self._nodes)
        return self._leaves.fold_islands(balance.islands(failed, self._nodes, self._engine.layout.role))

    def explain(self, node: NodeId, run: int | None = None) -> Explanation:
        """Return the chain of causes from direct damage to a node's failure.

        Parameters
        ----------
        node
            The node's id.
        run
            The number of the run, from 0. By default ``typical_run`` or, if the node survives that, the
            first run in which it fails.

        Returns
        -------
        Explanation
            The chain as a sentence, a table and a list of ids.

        Examples
        --------
        >>> result = ic.fcas.simulate(ic.datasets.load("toy"), "harbor", rules=ic.fcas.Rules(fuel="nearest"))
        >>> result.explain("east-compressor")
        Direct damage took out Harbor, which cut off Docks, which left East compressor without power.
        """
        node, ids = as_id(node), self.probability.index
        if node not in ids:
            raise InputError(
                f"The network has no node {node!r}.{suggestion(node, ids)} Use a node's id.", argument="node"
            )
        if run is None:
            run = self.typical_run
            if self.probability[node] > 0 and node not in self.trace(run).index:
                run = self._first_failure(node)
        return chain(node, integer("run", run, 0), self.trace(run), self._net)

    def _first_failure(self, node: str) -> int:
        """Return the first run in which a node or its load fails. There must be one."""
        loads = [leaf for leaf in self._leaves.at([node]) if leaf in self._leaves.loads]
        numbers, word = self._engine.layout.ids.get_indexer([node, *loads]), 0
        while not (runs := int(np.bitwise_or.reduce(self._engine.failed(self._shock, word)[numbers]))):
            word += 1
        return 64 * word + next(bit for bit in range(64) if runs >> bit & 1)

    def _chart(self) -> charts.Chart:
        kinds = self.stages.drop(columns=["expected", "standard_error"])
        return charts.BarChart(
            "How many nodes fail, stage by stage?",
            kinds.loc[:, kinds.any()],
            "Expected nodes failed so far",
            spread=charts.Spread.of_error(self.stages["expected"], self.stages["standard_error"]),
            names=pd.Series(
                ["Hit directly", "With the grid's own cascade", "With the gas loop"], list(STAGES)
            ),
            empty="No node fails in any run.",
            stacked=True,
        )

    def _sentences(self) -> list[str]:
        return [f"F-Cas, expected failures over {counted(self.runs, 'run')}", *self.notes]

    def _overview(self) -> pd.DataFrame:
        return self.by_kind.round(2)


def simulate(
    net: Network,
    failed: NodeIds = (),
    *,
    damage: ByNode | None = None,
    protected: NodeIds = (),
    rules: Rules | None = None,
    runs: int = 1000,
    seed: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
    warn: bool = True,
) -> Result:
    """Fail some nodes, and follow the cascade through power and gas in many random runs.

    Parameters
    ----------
    net
        A network with plants and substations, and usually transmission nodes, compressors and pipelines.
        Or a grid of buses: each is then a transmission node with its own plant and substation.
    failed
        The id or ids, of any kind, that fail first, for certain.
    damage
        Chances of direct damage by id, from 0 to 1, as a hazard's ``damage`` gives them.
        Each run draws its own.
    protected
        Ids that cannot be damaged or overloaded, and have their own backup for what they depend on.
        They can still be cut off.
    rules
        How overload spreads, and when a plant runs out of gas. By default ``Rules()``.
    runs
        The number of runs. Four times as many halve the standard errors.
    seed
        The same seed gives the same random draws, whatever fails, for any order of rows and any executor.
    progress
        A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
    executor
        A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.
    warn
        Whether to warn if the rule ``fuel="any"`` is all or nothing here: one compressor can stop most
        gas plants.

    Returns
    -------
    Result
        Each node's chance of failure, the expected failures by kind and stage, and any run step by step.

    References
    ----------
    Chen et al. 2017, section 2.

    Examples
    --------
    >>> nodes = {"id": ["g", "t", "s"], "kind": ["plant", "transmission", "substation"]}
    >>> net = ic.Network(nodes, {"source": ["g", "t"], "target": ["t", "s"]})
    >>> ic.fcas.simulate(net, "t").probability.to_dict()
    {'g': 0.0, 't': 1.0, 's': 1.0}
    >>> ic.fcas.simulate(net, damage={"t": 0.25}, runs=100_000).probability.round(2).to_dict()
    {'g': 0.0, 't': 0.25, 's': 0.25}
    """
    net, runs, seed = require_network(net), integer("runs", runs), integer("seed", seed, 0)
    warn, workers = flag("warn", warn), Workers(progress, executor)
    grid = with_kinds(net)
    engine, leaves = FcasEngine.compile(grid, rules), Leaves.of(net, grid)
    number, chance = engine.layout.number, damage_chances(net, failed, damage)
    if (shielded := net.nodes.index[net.locate(protected)]).size:
        engine = engine.protecting(number[grid.locate([*shielded, *leaves.at(shielded)])])
    if warn and engine.rules.fuel == "any":
        warn_if_all_or_nothing(engine.layout)
    hit = np.flatnonzero(chance > 0)
    shock = engine.shock(number[hit], chance[hit], seed=seed)
    nodes, notes = pd.DataFrame(grid.nodes).filter(_DESCRIBING), () if grid is net else assumptions(net)
    nodes = nodes.assign(kind=net.nodes["kind"]).take(np.argsort(number))
    return _summarize(engine, shock, runs, net, nodes, leaves, notes, workers)


def _summarize(
    engine: FcasEngine,
    shock: Shock,
    runs: int,
    net: Network,
    nodes: pd.DataFrame,
    leaves: Leaves,
    notes: tuple[str, ...],
    workers: Workers,
) -> Result:
    """Make the runs, and sum up their batches as they come."""
    layout, tasks = engine.layout, engine.batches(runs)
    by_node, moments = np.zeros(layout.size, np.int64), Moments()
    first_with_total = np.full(layout.size + 1, _NEVER)  # for each number of failures, the first such run
    counted = workers.map(_count, (engine, shock, runs), tasks)
    for words, (failures, by_stage, totals) in zip(tasks, counted, strict=True):
        by_node += failures
        moments += by_stage
        np.minimum.at(first_with_total, totals, 64 * words.start + np.arange(totals.size))

    mean, error = moments.mean, moments.error  # [stage, 0] is all kinds together, and the kinds follow
    seen = np.flatnonzero(first_with_total < _NEVER)
    share = pd.Series(by_node[layout.number] / runs, layout.ids[layout.number], name="probability")
    share = leaves.fold_chances(share)
    counts = np.bincount(layout.kind, minlength=len(layout.kinds))
    by_kind = {"nodes": counts, "expected": mean[-1, 1:], "standard_error": error[-1, 1:]}
    return Result(
        probability=share,
        standard_error=pd.Series(share_error(share.to_numpy(), runs), share.index, name="standard_error"),
        by_kind=pd.DataFrame(by_kind, layout.kinds),
        stages=pd.DataFrame(
            np.column_stack([mean[:, 0], error[:, 0], mean[:, 1:]]),
            pd.Index(STAGES, name="stage"),
            ["expected", "standard_error", *layout.kinds],
        ),
        runs=runs,
        typical_run=int(first_with_total[seen[np.abs(seen - mean[-1, 0]).argmin()]]),
        notes=notes,
        _leaves=leaves,
        _engine=engine,
        _shock=shock,
        _nodes=nodes,
        _net=require_network(net)._snapshot(),
    )


def _count(shared: tuple[FcasEngine, Shock, int], words: range) -> tuple[np.ndarray, Moments, np.ndarray]:
    """Return a batch's failures by node, their moments by stage and kind, and each run's total."""
    engine, shock, runs = shared
    layout = engine.layout
    by_node = np.zeros(layout.size, np.int64)
    by_run = np.zeros((len(words), len(STAGES), len(layout.kinds) + 1, 64))
    space = clone(engine.intact), make_work(layout.size)
    count_stages(
        engine.grid, engine.intact, *space, shock, words.start, runs, layout.kind + 1, by_run, by_node
    )
    by_run[:, :, 0] = by_run.sum(axis=2)  # the first group is all kinds together
    sums, squares = np.einsum("wskb->sk", by_run), np.einsum("wskb,wskb->sk", by_run, by_run)
    totals = by_run[:, -1, 0].ravel()[: runs - 64 * words.start].astype(np.int64)
    return by_node, Moments(totals.size, sums.astype(np.int64), squares.astype(np.int64)), totals
