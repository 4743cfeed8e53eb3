"""The five sensitivity studies of the X1 screening method, on random variants of a grid."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import datasets
from .._core import BaseResult, as_ids, batches, choice, integer, number, parallel_map
from .._kernels import stream
from .._style import charts
from ..errors import InputError
from ..network import Network
from ..typing import Executor, Names, Progress
from . import _columns, _notes
from ._model import OverloadModel, Power, Reading, Topology
from ._rank import PREDICTORS, screen
from ._system import Subsystem

STUDIES = ("rewiring", "density", "capacity", "dc", "size")
_CAPACITY = (1.05, 2.0)
_NETWORKS_PER_TASK = 25
_PAIRS_PER_TASK = 100_000
_JOINING_LINKS = 3  # between the two areas of the RTS
_MOST_NODES = {"rewiring": 5000, "density": 500, "dc": 5000, "size": 2500}
"""A variant is drawn from all pairs of nodes, and in ``density`` may join them all."""


class _StudyGrid(NamedTuple):
    """What a study's variants start from. ``values`` are the links' weights or reactances, if it uses any."""

    topology: Topology
    corridors: int
    supply: np.ndarray
    demand: np.ndarray
    values: np.ndarray | None


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(BaseResult):
    """What ``sensitivity`` returns.

    Attributes
    ----------
    samples
        ``rho`` and ``r20``, as in ``score``, indexed by study, network and predictor. Where ρ is
        undefined there is no ranking, and both are NaN.
    summary
        By study and predictor: the mean ``rho``, its coefficient of variation ``rho_cv`` and its standard
        error ``rho_error``; the same for ``r20``; and the number of ``networks`` that they rest on.
    notes
        Sentences on what was left out.

    Examples
    --------
    >>> study = ic.overload.sensitivity("capacity", networks=5)
    >>> study.samples.shape, list(study.tables())
    ((20, 2), ['samples', 'summary'])
    """

    samples: pd.DataFrame
    summary: pd.DataFrame
    notes: tuple[str, ...] = ()

    def _chart(self) -> charts.Chart:
        rho, error = (self.summary[column].unstack("study", sort=False) for column in ("rho", "rho_error"))
        return charts.BarChart(
            "Which predictor ranks the nodes best, over many networks?",
            rho,
            "Mean rank correlation with the whole cascade (Spearman's ρ)",
            spread=charts.Spread.of_error(rho, error),
            names=pd.Series({name: charts.words(name) for name in rho.index} | {"x1": "First step, X1"}),
            empty="No network had a ranking to predict.",
        )

    def _sentences(self) -> list[str]:
        return list(self.notes)

    def _overview(self) -> pd.DataFrame:
        return self.summary.round(3)


def sensitivity(
    studies: Names = STUDIES,
    *,
    networks: int = 1000,
    alpha: float = 0.2,
    seed: int = 0,
    net: Network | None = None,
    system: str = "power",
    endpoints: bool = True,
    weight: str | None = None,
    separate_roles: bool = False,
    overloads_only: bool = False,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Sensitivity:
    """Score the four predictors on many random variants of a grid.

    A rewired variant is connected, and keeps the generators and distributors of its grid.

    Parameters
    ----------
    studies
        One or more of: ``rewiring`` (the grid's corridors drawn anew); ``density`` (any number of links,
        from a tree to a complete graph); ``capacity`` (the grid itself, each capacity from U(1.05, 2) ×
        load); ``dc`` (rewired, with DC flow, equal loading and reactances uniform over the original range);
        ``size`` (two copies and three more links, rewired). By default, all that the grid allows.
    networks, seed
        The variants in each study. A seed fixes each variant, however many are asked for.
    alpha
        The safety margin in every study but ``capacity``.
    net, system
        The grid. By default it is ``rts24``, whose two joined copies are ``rts48``.
    weight
        As in ``cascade``, for every study but ``dc``. New links draw theirs uniformly over its range.
    endpoints, separate_roles, overloads_only
        As in ``cascade``.
    progress
        A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
    executor
        A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.

    Returns
    -------
    Sensitivity
        The scores on each variant, and their ``summary``.

    References
    ----------
    The paper that introduced X1 (ICASP12, Vancouver, 2015).

    Examples
    --------
    >>> study = ic.overload.sensitivity("rewiring", net=ic.datasets.load("ieee30"), networks=20)
    >>> study.summary["rho"].idxmax()
    ('rewiring', 'x1')
    """
    if isinstance(studies, Network):
        raise InputError("studies is a Network; pass the grid by name, as in sensitivity(net=grid).")
    names = [choice("study", study, STUDIES) for study in as_ids(studies)]
    if not names:
        raise InputError(f"studies is empty; use one or more of {', '.join(STUDIES)}.", argument="studies")
    networks, seed, alpha = integer("networks", networks), integer("seed", seed, 0), number("alpha", alpha, 0)
    reading = Reading.of(endpoints, separate_roles, overloads_only)
    part = Subsystem.of(datasets.load("rts24") if net is None else net, system)
    bases, notes = _bases(part, names, reading, weight, strict=studies is not STUDIES)

    per_task = min(_NETWORKS_PER_TASK, max(1, _PAIRS_PER_TASK // len(part.ids) ** 2))
    tasks = [(study, batch) for study in bases for batch in batches(networks, per_task)]
    shared = bases, reading, alpha, seed
    scores = np.concatenate(list(parallel_map(_study, shared, tasks, executor=executor, progress=progress)))
    scores[np.isnan(scores[..., 0])] = np.nan  # so that a row's ρ and R20 rest on the same networks
    levels = [list(bases), range(networks), PREDICTORS]
    index = pd.MultiIndex.from_product(levels, names=["study", "network", "predictor"])
    samples = pd.DataFrame(scores.reshape(-1, 2), index, ["rho", "r20"])
    groups = samples.groupby(["study", "predictor"], sort=False)
    mean = groups.mean()
    summary = mean.join([(groups.std() / mean).add_suffix("_cv"), groups.sem().add_suffix("_error")])
    columns = [name + part for name in mean for part in ("", "_cv", "_error")]
    return Sensitivity(samples, summary[columns].assign(networks=groups["rho"].count()), tuple(notes))


def random_topology(size: int, links: int, rng: np.random.Generator) -> Topology:
    """Return a connected simple graph: a uniformly random spanning tree, then uniformly random links."""
    # Aldous's construction: node i joins a uniform earlier node, or else the one just before it.
    later = np.arange(1, size)
    label, parent = rng.permutation(size), np.minimum(rng.integers(0, size, size - 1), later - 1)
    priority = rng.random((size, size))
    priority[label[later], label[parent]] = priority[label[parent], label[later]] = -1
    source, target = np.triu_indices(size, 1)
    # The tree's links tie, and the order of a quick sort's ties depends on the processor.
    chosen = np.argsort(priority[source, target], kind="stable")[:links]
    return Topology(size, source[chosen], target[chosen])


def _bases(
    part: Subsystem, studies: list[str], reading: Reading, weight: str | None, strict: bool
) -> tuple[dict[str, _StudyGrid], list[str]]:
    """Return the base of each study that the grid allows, and a note on each of the others."""
    corridors = part.topology.neighbours().shape[1]
    if not corridors:
        raise InputError(f"The {part.name} system has no links to vary; pass a grid that has some.")
    weights = None if weight is None else _columns.weights(part.links, weight)
    bases, notes = {}, list(_notes.on_system(part.name))
    supply, demand = part.amounts(part.nodes["supply"].to_numpy(), reading, notes)
    plain = _StudyGrid(part.topology, corridors, supply, demand, weights)
    for study in studies:
        try:
            bases[study] = _base(study, part, plain, reading)
        except InputError as error:
            if strict:
                raise
            notes.append(f"The study {study!r} is left out. {error}")
    return bases, notes


def _base(study: str, part: Subsystem, plain: _StudyGrid, reading: Reading) -> _StudyGrid:
    if len(part.ids) > _MOST_NODES.get(study, np.inf):
        raise InputError(
            f"The study {study!r} takes at most {_MOST_NODES[study]:,} nodes, and this grid has "
            f"{len(part.ids):,}. Choose other studies, or a part of the grid."
        )
    if study == "dc":
        part.amounts(part.nodes["supply"].to_numpy(), reading, [], dc=True)  # refuses a grid without amounts
        return plain._replace(values=np.abs(_columns.reactance(part.links, "choose studies other than 'dc'")))
    if study == "size":
        supply, demand = np.tile(plain.supply, 2), np.tile(plain.demand, 2)
        return plain._replace(corridors=2 * plain.corridors + _JOINING_LINKS, supply=supply, demand=demand)
    return plain


def _study(shared: tuple[dict[str, _StudyGrid], Reading, float, int], task: tuple[str, range]) -> np.ndarray:
    (bases, reading, alpha, seed), (study, numbers) = shared, task
    randoms = (np.random.default_rng([int(stream(seed, study)), i]) for i in numbers)
    return np.array([screen(*_variant(study, bases[study], reading, alpha, rng)) for rng in randoms])


def _variant(
    study: str, base: _StudyGrid, reading: Reading, alpha: float, rng: np.random.Generator
) -> tuple[OverloadModel, np.ndarray]:
    """Return one random variant of a study's grid, and its nodes' margins."""
    size, build = base.supply.size, partial(OverloadModel.build, supply=base.supply, demand=base.demand)
    if study == "capacity":
        return build(base.topology, reading=reading, weight=base.values), rng.uniform(*_CAPACITY, size) - 1
    fewest, most = size - 1, size * (size - 1) // 2
    links = rng.integers(fewest, most + 1) if study == "density" else np.clip(base.corridors, fewest, most)
    topology, weight, power = random_topology(size, int(links), rng), None, None
    if base.values is not None:
        known = base.values[base.topology.source != base.topology.target]
        drawn = rng.uniform(known.min(), known.max(), links)
        if study == "dc":
            power = Power(drawn, np.zeros(size), np.zeros(links))
        else:
            weight = drawn
    return build(topology, reading=reading, power=power, weight=weight), np.full(size, alpha)
