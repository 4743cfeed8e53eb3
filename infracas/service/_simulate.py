"""Run the service model many times and sum up the outcome."""

import math

import numpy as np
import pandas as pd

from .._core import Losses, Workers, batches, flag, integer, share_error
from .._core import warn as give_warning
from .._kernels.service_runs import LOST, LOST_SQUARED, OUT, Threats
from ..network import Network
from ..typing import ByLink, ByNode, Executor, LinkIds, NodeIds, Progress
from ._causes import Replays
from ._engine import ServiceEngine, hours_of
from ._measures import ALL_SYSTEMS
from ._result import Impact, Result
from ._rules import Rules

_TYPICAL_AMONG = 1024  # runs


def simulate(
    net: Network,
    failed: NodeIds = (),
    failed_links: LinkIds = (),
    damage: ByNode | None = None,
    link_damage: ByLink | None = None,
    protected: NodeIds = (),
    *,
    protected_links: LinkIds = (),
    hours: float = math.inf,
    rules: Rules | None = None,
    runs: int = 1000,
    seed: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
    warn: bool = True,
) -> Result:
    """Damage some nodes and links, and work out how much of each consumer's demand can still be delivered.

    Operators do their best: supply is rerouted within the links' ratings, critical loads are served first,
    and what is still short is shared fairly. A node without providers runs on its backup, then stops.

    Parameters
    ----------
    net
        Any network. Amounts, ratings, ``backup_hours``, ``storage_hours`` and ``priority`` count where given.
    failed
        The id or ids of nodes that are damaged for certain.
    failed_links
        The links that are: row numbers of ``net.links``, or ``(source, target)`` pairs.
    damage, link_damage
        Chances of direct damage from 0 to 1, by id and by link, as a hazard's methods of these names give
        them. Each run draws its own.
    protected, protected_links
        What cannot be damaged. A protected node also has its own backup for all that it depends on.
        It can still be cut off.
    hours
        The moment to report, in hours after the damage. By default, after every backup has run out.
    rules
        When a consumer counts as in service. By default ``Rules()``.
    runs
        The number of runs. Four times as many halve the standard errors.
    seed
        The same seed gives the same random draws, and damages the same nodes as in ``fcas.simulate``.
    progress
        A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
    executor
        A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.
    warn
        Whether to warn if over 5% of a system's demand is taken to come from outside the network.

    Returns
    -------
    Result
        Each consumer's share, each node's chance of being out, the losses by system and by hour, and any
        run's causes.

    Examples
    --------
    >>> nodes = {"id": ["plant", "town"], "supply": [100, 0], "demand": [0, 80]}
    >>> lines = {"source": ["plant", "plant"], "target": ["town", "town"], "rating": [60, 60]}
    >>> ic.service.simulate(ic.Network(nodes, lines), failed_links=[0]).share.to_dict()
    {'town': 0.75}
    """
    runs, seed, hours = integer("runs", runs), integer("seed", seed, 0), hours_of(hours)
    warn, workers = flag("warn", warn), Workers(progress, executor)
    engine = ServiceEngine.compile(net, rules)
    chance = engine.chances(failed, failed_links, damage, link_damage)
    shielded = engine.locate(protected, protected_links, "protected_links")
    for warning in engine.warnings() if warn else ():
        give_warning(warning)
    return simulate_on(engine, chance, shielded, hours, runs, seed, workers)


def simulate_on(
    engine: ServiceEngine,
    chance: np.ndarray,
    protected: np.ndarray,
    hours: float,
    runs: int,
    seed: int,
    workers: Workers,
) -> Result:
    """Make the runs on a compiled network, and sum up their batches as they come."""
    hit = np.flatnonzero(chance)
    threats = engine.threats(hit, chance[hit], protected=protected, seed=seed)
    made = runs if engine.gambles or (chance[hit] < 1).any() else min(runs, 2)  # else all runs are alike
    measures, tasks = engine.measures.table, batches(made, 64)
    losses, timeline = Losses(measures["total"].to_dict()), _Timeline(len(measures))
    sums, first_hurt = np.zeros((4, engine.systems.size)), np.full(engine.systems.size, -1)
    first_runs = []
    for task, (by_node, moments) in zip(
        tasks, workers.map(_follow, (engine, threats, hours), tasks), strict=True
    ):
        sums += by_node
        first_hurt[(first_hurt < 0) & (by_node[LOST] > 0)] = task.start
        last = moments[np.diff(moments[:, 0], append=np.inf) > 0, 2:]
        losses.add(last)
        timeline.add(moments)
        if task.start < _TYPICAL_AMONG:
            first_runs.append(last)

    table, percentiles = losses.tables()
    shown = measures.index if measures["system"].nunique() > 2 else measures.index.drop(ALL_SYSTEMS)
    ids, consumer = engine.net.nodes.index, engine.systems.roles.consumer
    lost, out = sums[LOST] / made, sums[OUT] / made
    by_hour, errors = (frame.set_axis(measures.index, axis=1)[shown] for frame in timeline.tables(made))
    return Result(
        share=pd.Series(np.clip(1 - lost, 0, 1), ids, name="share")[consumer],
        share_error=pd.Series(_error(lost, sums[LOST_SQUARED] / made, made), ids, name="share_error")[
            consumer
        ],
        probability=pd.Series(out, ids, name="probability"),
        standard_error=pd.Series(share_error(out, made), ids, name="standard_error"),
        timeline=by_hour,
        timeline_error=errors,
        hours=hours,
        runs=runs,
        typical_run=_most_typical(np.concatenate(first_runs), table, shown),
        notes=(*engine.warnings(), *engine.systems.notes()),
        _impact=Impact(table.join(measures[["system", "unit"]]).loc[shown], percentiles[shown], engine.net),
        _replays=Replays(engine, threats, hours, first_hurt),
    )


def _follow(shared: tuple[ServiceEngine, Threats, float], runs: range) -> tuple[np.ndarray, np.ndarray]:
    engine, threats, hours = shared
    return engine.follow(threats, runs, hours)


def _most_typical(losses: np.ndarray, table: pd.DataFrame, shown: pd.Index) -> int:
    """Return the run whose losses lie nearest to the means, each as a share of its total."""
    apart = (losses - table["mean"].to_numpy()) / table["total"].to_numpy()
    return int(np.abs(apart[:, table.index.isin(shown)]).sum(axis=1).round(12).argmin())


class _Timeline:
    """By hour, the change in the runs' summed losses and in their summed squares."""

    def __init__(self, measures: int) -> None:
        self._hours, self._changes = np.zeros(0), np.zeros((0, 2 * measures))

    def add(self, moments: np.ndarray) -> None:
        values = np.hstack([moments[:, 2:], moments[:, 2:] ** 2])
        goes_on = np.diff(moments[:, :1], axis=0, prepend=-1) == 0
        changes = np.vstack([self._changes, values - goes_on * np.roll(values, 1, axis=0)])
        self._hours, row = np.unique(np.append(self._hours, moments[:, 1].round(9)), return_inverse=True)
        self._changes = np.zeros((self._hours.size, changes.shape[1]))
        np.add.at(self._changes, row, changes)

    def tables(self, runs: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the means and their errors."""
        mean, square = np.hsplit(np.maximum(self._changes.cumsum(axis=0), 0) / runs, 2)
        hours = pd.Index(self._hours, name="hours")
        return pd.DataFrame(mean, hours), pd.DataFrame(_error(mean, square, runs), hours)


def _error(mean: np.ndarray, square: np.ndarray, runs: int) -> np.ndarray:
    """Return standard errors from the means of values and of their squares; 0 where only rounding differs."""
    scatter = square - mean**2
    return np.sqrt(np.where(scatter > 1e-12 * square, scatter, 0) / (runs - 1 if runs > 1 else np.nan))
