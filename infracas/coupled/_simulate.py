"""One simulation, a sweep of its parameters, and a ranking of triggers."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from .._core import BaseResult, Workers, counted, integer, probability, share_error
from .._style import charts
from ..network import Network
from ..overload._api import Reading, Subsystem, noted, values_of
from ..typing import ByNode, Executor, NodeIds, Numbers, Progress
from ._engine import CoupledCase, CoupledEngine, Outcomes

_ALPHAS = np.arange(31) / 20


@dataclass(frozen=True, eq=False, repr=False)
class Result(BaseResult):
    """What ``simulate`` returns. Standard errors are NaN for a single run.

    Attributes
    ----------
    probability, standard_error
        For every node, the share of the runs in which it failed, and the error of that share.
    by_system
        For the grid, then each other system: its number of ``nodes``, the mean number ``failed``, the
        ``measure`` of its loss, the mean ``loss`` and that mean's ``standard_error``.
    runs
        The number of runs.
    notes
        Sentences on the intact grid: that it is short of supply, or that limits had to be raised.

    Examples
    --------
    >>> net = ic.coupled.derive_layers(ic.datasets.load("rts24"))
    >>> ic.coupled.simulate(net, "C-16").by_system["loss"].round(2).to_dict()
    {'power': 0.39, 'communication': 0.38, 'rail': 0.42}
    """

    probability: pd.Series
    standard_error: pd.Series
    by_system: pd.DataFrame
    runs: int
    notes: tuple[str, ...] = ()
    _net: Network | None = None

    @property
    def connectivity_loss(self) -> float:
        """The mean share of the grid's connected generator-distributor pairs that is lost."""
        return float(self.by_system["loss"].iloc[0])

    @property
    def efficiency_loss(self) -> pd.Series:
        """For each other system, the mean share that is lost of the sum of 1 / hops over its pairs."""
        return self.by_system["loss"].iloc[1:].rename("efficiency_loss")

    def _chart(self) -> charts.Chart:
        table = self.by_system
        return charts.BarChart(
            "Which system loses most?",
            table["loss"],
            "Mean loss: of connectivity in the grid, of efficiency in the others",
            spread=charts.Spread.of_error(table["loss"], table["standard_error"]),
            share=True,
            names=table.index.to_series().map(charts.words),
        )

    def _sentences(self) -> list[str]:
        return [f"Interdependent systems, means of {counted(self.runs, 'run')}", *self.notes]

    def _overview(self) -> pd.DataFrame:
        return self.by_system.round(3)


def simulate(
    net: Network,
    failed: NodeIds,
    alpha: float | ByNode = 0.3,
    *,
    p_cp: float | None = None,
    p_cr: float | None = None,
    runs: int = 100,
    seed: int = 0,
    flow: str = "paths",
    endpoints: bool = True,
    capacity: float | ByNode | None = None,
    ratings: bool = False,
    system: str = "power",
    weight: str | None = None,
    separate_roles: bool = False,
    overloads_only: bool = False,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Result:
    """Fail some nodes of any system, and follow dependencies and overloads over many random runs.

    Nodes tied to the trigger by ``geographic`` dependencies fail with it. Then ``physical``, ``cyber``
    and ``logical`` dependencies spread, the grid takes one overload step, and so on until nothing
    changes. A node that has lost all its providers in one system fails with their ``probability`` (the
    highest, if they differ), drawn once a run.

    Parameters
    ----------
    net
        A grid and other systems, joined by dependencies. ``derive_layers`` makes them from a grid alone.
    failed
        The id or ids that fail first.
    p_cp, p_cr
        Replace the probability of the ``cyber`` dependencies of the grid's nodes, and of all other nodes
        (rail, in the original study).
    runs, seed
        The number of runs. The same seed gives the same random draws, whatever the trigger, the order of
        the rows or the executor.
    alpha, flow, endpoints, capacity, ratings, system, weight, separate_roles, overloads_only
        The grid and its overloads, as in ``infracas.overload.cascade``.
    progress
        A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
    executor
        A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.

    Returns
    -------
    Result
        Each node's chance of failure, each system's mean loss, and ``notes`` on the intact grid.

    References
    ----------
    Zio and Sansavini 2010, sections 3 to 5.

    Examples
    --------
    >>> nodes = {"id": ["a", "b", "r", "s"], "system": ["power", "power", "rail", "rail"]}
    >>> links = {"source": ["a", "r"], "target": ["b", "s"]}
    >>> net = ic.Network(nodes, links, {"provider": ["a"], "dependent": ["r"]})
    >>> ic.coupled.simulate(net, "a").efficiency_loss.to_dict()
    {'rail': 1.0}
    """
    grid, runs = Subsystem.of(net, system), integer("runs", runs)
    case = CoupledCase(grid.net.locate(failed), grid.margins(alpha), *_strengths(p_cp, p_cr))
    reading = Reading.of(endpoints, separate_roles, overloads_only)
    engine = CoupledEngine.compile(grid, grid.model(flow, reading, weight, capacity, ratings), seed)
    [(chance, losses)] = engine.outcomes([case], runs, Workers(progress, executor))
    share = pd.Series(chance, grid.net.nodes.index, name="probability")
    groups = share.groupby(grid.net.nodes["system"])
    columns = {
        "nodes": groups.size(),
        "failed": groups.sum(),
        "measure": ["connectivity_loss"] + ["efficiency_loss"] * len(engine.layers),
        "loss": losses.mean,
        "standard_error": losses.error,
    }
    by_system = pd.DataFrame(columns, pd.Index([grid.name, *engine.layers], name="system"))
    error = share_error(share, runs).rename("standard_error")
    return Result(share, error, by_system, runs, engine.model.notes, net)


def sweep(
    net: Network,
    failed: NodeIds,
    alpha: Numbers | None = None,
    *,
    p_cp: Numbers | None = None,
    p_cr: Numbers | None = None,
    runs: int = 100,
    seed: int = 0,
    flow: str = "paths",
    endpoints: bool = True,
    capacity: float | ByNode | None = None,
    ratings: bool = False,
    system: str = "power",
    weight: str | None = None,
    separate_roles: bool = False,
    overloads_only: bool = False,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Run ``simulate`` at several values of ``alpha``, ``p_cp`` or ``p_cr``, all on the same random draws.

    Parameters
    ----------
    net, failed
        As in ``simulate``.
    alpha, p_cp, p_cr
        Those given as lists are swept, in every combination, and make the index. Without ``alpha``, it is
        0.3 if a strength is swept, and otherwise goes from 0 to 1.5 by 0.05.
    runs, seed, flow, endpoints, capacity, ratings, system, weight, separate_roles, overloads_only
        As in ``simulate``.
    progress
        A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
    executor
        A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.

    Returns
    -------
    pandas.DataFrame
        ``connectivity_loss`` and ``efficiency_loss_<system>``, each followed by its standard error,
        ``..._error``. The notes of a ``Result`` come as warnings, and are kept in ``attrs["notes"]``.

    References
    ----------
    Zio and Sansavini 2010, sections 3 to 5.

    Examples
    --------
    >>> grid = ic.Network({"id": ["a", "b"]}, {"source": ["a"], "target": ["b"]})
    >>> net = ic.coupled.derive_layers(grid)
    >>> ic.coupled.sweep(net, "C-a", p_cp=[0, 1])["connectivity_loss"].to_dict()
    {0.0: 0.0, 1.0: 0.75}
    """
    grid, runs = Subsystem.of(net, system), integer("runs", runs)
    trigger = grid.net.locate(failed)
    given = {"alpha": alpha, "p_cp": p_cp, "p_cr": p_cr}
    swept = [name for name, value in given.items() if isinstance(value, Iterable)]
    if alpha is None:
        given["alpha"] = 0.3 if swept else _ALPHAS
    axes = {
        name: [None] if value is None else values_of(name, value, np.inf if name == "alpha" else 1)
        for name, value in given.items()
    }
    points: list[tuple] = list(product(*axes.values()))
    reading = Reading.of(endpoints, separate_roles, overloads_only)
    engine = CoupledEngine.compile(grid, grid.model(flow, reading, weight, capacity, ratings), seed)
    cases = [CoupledCase(trigger, *point) for point in points]
    outcomes = engine.outcomes(cases, runs, Workers(progress, executor))
    index = pd.DataFrame(points, columns=list(axes)).set_index(swept or "alpha").index
    return noted(_losses(engine, outcomes, index), engine.model.notes)


def rank(
    net: Network,
    alpha: float | ByNode = 0.3,
    *,
    nodes: NodeIds = None,
    p_cp: float | None = None,
    p_cr: float | None = None,
    runs: int = 100,
    seed: int = 0,
    flow: str = "paths",
    endpoints: bool = True,
    capacity: float | ByNode | None = None,
    ratings: bool = False,
    system: str = "power",
    weight: str | None = None,
    separate_roles: bool = False,
    overloads_only: bool = False,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Fail each node alone, and list the nodes by the damage that they do to all systems, worst first.

    Parameters
    ----------
    net, alpha, p_cp, p_cr
        As in ``simulate``.
    nodes
        The name of a system, or a list of ids; by default every node is tried.
    runs, seed, flow, endpoints, capacity, ratings, system, weight, separate_roles, overloads_only
        As in ``simulate``.
    progress
        A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
    executor
        A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.

    Returns
    -------
    pandas.DataFrame
        The node's ``system``, ``damage`` (the mean of the systems' losses), and the columns and notes of
        ``sweep``.

    References
    ----------
    Zio and Sansavini 2010, sections 3 to 5.

    Examples
    --------
    >>> grid = ic.Network({"id": ["a", "b", "c"]}, {"source": ["a", "b"], "target": ["b", "c"]})
    >>> net = ic.coupled.derive_layers(grid)
    >>> ic.coupled.rank(net, nodes="power").index[0]
    'b'
    """
    grid, runs = Subsystem.of(net, system), integer("runs", runs)
    net = grid.net
    if isinstance(nodes, str) and _names_a_system(net, nodes):
        rows = np.flatnonzero(net.nodes["system"] == nodes.lower())
    else:
        rows = np.arange(len(net.nodes)) if nodes is None else net.locate(nodes)
    margins, strengths = grid.margins(alpha), _strengths(p_cp, p_cr)
    cases = [CoupledCase(np.array([row]), margins, *strengths) for row in rows]
    reading = Reading.of(endpoints, separate_roles, overloads_only)
    engine = CoupledEngine.compile(grid, grid.model(flow, reading, weight, capacity, ratings), seed)
    outcomes = engine.outcomes(cases, runs, Workers(progress, executor))
    table = _losses(engine, outcomes, net.nodes.index[rows])
    table.insert(0, "damage", table.iloc[:, ::2].mean(axis=1))  # the columns between are errors
    table.insert(0, "system", net.nodes["system"].iloc[rows])
    return noted(table.sort_values("damage", ascending=False, kind="stable"), engine.model.notes)


def _names_a_system(net: Network, name: str) -> bool:
    """Accept another letter case too, unless that is a node's id."""
    return name in net.systems or (name.lower() in net.systems and name not in net.nodes.index)


def _strengths(p_cp: float | None, p_cr: float | None) -> list[float | None]:
    return [None if p is None else probability(name, p) for name, p in [("p_cp", p_cp), ("p_cr", p_cr)]]


def _losses(engine: CoupledEngine, outcomes: Outcomes, index: pd.Index) -> pd.DataFrame:
    names = ["connectivity_loss", *(f"efficiency_loss_{name}" for name in engine.layers)]
    rows = [np.column_stack([losses.mean, losses.error]).ravel() for _, losses in outcomes]
    return pd.DataFrame(rows, index, [name + part for name in names for part in ("", "_error")], dtype=float)
