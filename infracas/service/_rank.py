"""The worst single failures, and the worst pairs."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core import Moments, Workers, batches, integer
from .._kernels import Arcs
from ..network import Network
from ..network._api import describe_parts
from ..typing import Executor, LinkIds, NodeIds, Progress
from ._engine import ServiceEngine, hours_of
from ._rules import Rules

_TRIALS_PER_TASK = 512
_MOST_TASKS = 128  # of single failures: each starts from a copy of the whole intact flow
_DIGITS = 10  # of a loss as a share of its total: beyond them, equal losses differ by rounding


@dataclass(frozen=True)
class _Study:
    """What every task of a ranking shares. ``parts`` are the candidates."""

    engine: ServiceEngine
    parts: np.ndarray
    measure: str
    hours: float
    runs: int
    seed: int
    top: int

    def losses(self, first: list[int], others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean loss and its error with ``first`` damaged, and each of ``others`` in turn."""
        threats = self.engine.threats(first, seed=self.seed)

        def weigh(parts: np.ndarray, runs: range) -> tuple[np.ndarray, np.ndarray, int]:
            trials = Arcs(np.arange(parts.size + 1, dtype=np.uint32), parts.astype(np.uint32))
            return self.engine.weigh(threats, runs, trials, self.measure, hours=self.hours)

        loss, gambled, _ = weigh(others, range(1))
        mean, error = loss[:, 0], np.zeros(others.size)
        if gambled.any():  # where no draw mattered in one run, every run is the same
            words = (weigh(others[gambled], runs)[0].T for runs in batches(self.runs, 64))
            moments = sum(map(Moments.of, words), Moments())
            mean[gambled], error[gambled] = moments.mean, moments.error
        return mean, error

    def worst_first(self, loss: np.ndarray) -> np.ndarray:
        """Return the order of some losses. Equal ones stay in theirs."""
        total = self.engine.measures.table.at[self.measure, "total"]
        return np.argsort(-(loss / total).round(_DIGITS), kind="stable")


def rank(
    net: Network,
    k: int = 1,
    *,
    loss: str | None = None,
    nodes: NodeIds = None,
    links: LinkIds = None,
    top: int = 100,
    hours: float = math.inf,
    rules: Rules | None = None,
    runs: int = 200,
    seed: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Damage every node and link in turn, or every pair of them, and list the worst first.

    Every case is solved, so the list is exact where dependencies are certain.

    Parameters
    ----------
    net
        Any network, as for ``simulate``.
    k
        1 for single failures, 2 for pairs. The time for pairs grows with the square of the candidates.
    loss
        A measure of ``Impact``, such as ``"people"``, ``"water demand"`` or ``"all"``. By default the power
        system's demand, or else its people or consumers.
    nodes, links
        The candidates: ids, and links as in ``failed_links``. With neither given, all nodes and links.
    top
        How many of the worst pairs to return. Single failures are all returned.
    hours
        The moment to judge, in hours after the damage. By default, after every backup has run out.
    rules
        When a consumer counts as in service. By default ``Rules()``.
    runs
        The number of runs for a case in which a dependency's ``probability`` matters. All cases meet the
        same random draws.
    seed
        The same seed gives the same random draws.
    progress
        A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
    executor
        A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.

    Returns
    -------
    DataFrame
        The mean ``loss``, in the measure's unit, and its ``standard_error``. Single failures are indexed by
        id, such as ``"link 12"`` for a link, with their ``name``, ``system``, ``kind`` and ``link`` (its row
        number). Pairs have the ids ``first`` and ``second``, their names, and ``apart``: the sum of their
        losses alone.

    Examples
    --------
    >>> ic.service.rank(ic.datasets.load("toy")).head(2)[["name", "loss"]]
                    name   loss
    id
    riverside  Riverside  110.0
    central      Central   90.0
    >>> pair = ic.service.rank(ic.datasets.load("rts24"), k=2, nodes=[], links=range(38), top=1)
    >>> pair[["first_name", "second_name", "loss", "apart"]].to_numpy().tolist()
    [['Bus 11 – Bus 14', 'Bus 14 – Bus 16', 194.0, 0.0]]
    """
    k, top, hours = integer("k", k, 1, 2), integer("top", top), hours_of(hours)
    runs, seed = integer("runs", runs), integer("seed", seed, 0)
    workers = Workers(progress, executor)
    engine = ServiceEngine.compile(net, rules, every_node=False)
    every = nodes is None and links is None
    parts = np.arange(engine.keys.size) if every else np.sort(engine.locate(nodes, links, "links"))
    study = _Study(engine, parts, engine.measures.named(loss), hours, runs, seed, top)

    size = _TRIALS_PER_TASK // 16 if engine.gambles else _TRIALS_PER_TASK
    size = max(size, math.ceil(engine.keys.size / _MOST_TASKS))
    counted = workers.stage(0, 1) if k == 1 else workers.uncounted()  # beside the pairs they take no time
    singles = counted.map(_singles, study, batches(parts.size, size))
    alone, error = np.hstack([np.zeros((2, 0)), *singles])
    if k == 1:
        order = study.worst_first(alone)
        columns = describe_parts(engine.net, parts[order]) | {"loss": alone[order]}
        return pd.DataFrame(columns | {"standard_error": error[order]}, engine.ids[parts[order]])

    # A task pairs one part with those after it, so the last ones are the quickest.
    worst = np.zeros((4, 0))
    for found in workers.stage(0, 1).map(_pairs, study, range(parts.size)):
        worst = np.hstack([worst, found])
        worst = worst[:, study.worst_first(worst[2])[:top]]
    first, second = worst[:2].astype(np.int64)
    table = {"first": engine.ids[parts[first]], "second": engine.ids[parts[second]]}
    for side, places in (("first", first), ("second", second)):
        table[f"{side}_name"] = describe_parts(engine.net, parts[places])["name"]
    table |= {"loss": worst[2], "standard_error": worst[3], "apart": alone[first] + alone[second]}
    return pd.DataFrame(table, pd.RangeIndex(1, first.size + 1, name="rank"))


def _singles(study: _Study, places: range) -> np.ndarray:
    return np.array(study.losses([], study.parts[places.start : places.stop]))


def _pairs(study: _Study, first: int) -> np.ndarray:
    """Return the places, losses and errors of the worst pairs that begin with one part."""
    mean, error = study.losses([study.parts[first]], study.parts[first + 1 :])
    order = study.worst_first(mean)[: study.top]
    return np.array([np.full(order.size, first), first + 1 + order, mean[order], error[order]])
