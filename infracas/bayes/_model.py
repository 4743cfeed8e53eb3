"""The public model: it checks the arguments, picks a method and labels the answers."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .._core import (
    BaseResult,
    Workers,
    as_ids,
    choice,
    counted,
    flag,
    integer,
    listing,
    number,
    probability,
    suggestion,
)
from .._style import charts
from ..errors import InputError
from ..network import Network
from ..network._api import node_names, require_network
from ..typing import Executor, Names, NodeId, NodeIds, Progress
from . import _importance, _link_sets, _structure, _tree
from ._diagrams import Diagrams
from ._engine import NOTHING, Beliefs, Evidence, Impossible, Inference, TooLarge, area
from ._explicit import BayesianNetwork
from ._sampling import Sampler
from ._unfold import unfold

Answer = TypeVar("Answer")
Labelled = TypeVar("Labelled", pd.Series, pd.DataFrame)


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(BaseResult):
    """What follows from the evidence; ``Model.posterior`` returns it.

    Attributes
    ----------
    probability, standard_error
        Each node's chance of being out of service, and the error of that, which is 0 if it is exact.
    struck
        Each zone's chance of having been struck.
    method
        ``"exact"``, ``"sampled"`` or ``"monte-carlo"``.
    notes
        What was assumed of the network, as sentences.

    Examples
    --------
    >>> net = ic.Network({"id": ["well"], "supply": [1]})
    >>> ic.bayes.Model(net).posterior(failed="well").struck.round(2).to_dict()
    {'well': 0.5}
    """

    probability: pd.Series
    standard_error: pd.Series
    struck: pd.Series
    method: str
    notes: tuple[str, ...] = ()
    _net: Network | None = None

    def _chart(self) -> charts.Chart:
        return charts.BarChart(
            "Which nodes are likeliest to be out?",
            self.probability,
            "Chance of being out of service",
            spread=charts.Spread.of_error(self.probability, self.standard_error),
            share=True,
            names=None if self._net is None else node_names(self._net),
            ranked=True,
        )

    def _sentences(self) -> list[str]:
        expected, size = self.probability.sum(), len(self.probability)
        title = f"{expected:,.3f} of {size:,} nodes are expected to be out ({self.method}). The likeliest:"
        return [*self.notes, title]

    def _overview(self) -> pd.DataFrame:
        return pd.concat([self.probability, self.standard_error], axis=1).nlargest(10, "probability")


class Model:
    """A network compiled once, to be asked many questions about who is out of service.

    Hazards strike zones, and nodes break at random. A node is in service if it is unbroken, has its
    providers, and has a path of such nodes from a supply. Node columns named ``hazard``, ``p_hazard``,
    ``p_normal`` and ``p_repair`` override those arguments. Tables of probabilities name their method in
    ``attrs["method"]``.

    Parameters
    ----------
    net
        A network with a supply in each system. The node column ``zone`` gives the zones; without it, each
        node is in the zone of its nearest supply.
    cutoff
        A path from a supply counts if it is at most this many times as long as the shortest. ``None``
        admits every path.
    hazard
        The chance, from 0 to 1, that each zone is struck.
    p_hazard, p_normal
        The chance that a node breaks if its zone is struck, and if it is not.
    down
        The ids of nodes that are out until they are repaired. To take nodes out for good, add
        ``p_repair=0``. Nodes that are only seen to be out are evidence: ``failed`` in ``probability``.
    p_repair
        The chance that a node in ``down`` is repaired, if the crew has access.
    method
        ``"auto"`` is exact if that fits in the budget, and otherwise ``"sampled"``, which is importance
        sampling. ``"exact"`` refuses to sample, and ``"monte-carlo"`` is plain sampling.
    budget
        The memory that an exact method may take, in megabytes.
    runs, seed
        The number of runs when sampling. The same seed gives the same random draws.
    progress
        A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.

    References
    ----------
    Chapters 3 to 7 of a doctoral thesis that models Atlanta's water and power ("the thesis").

    Examples
    --------
    >>> nodes = {"id": ["well", "tap"], "supply": [1, 0]}
    >>> net = ic.Network(nodes, {"source": ["well"], "target": ["tap"]})
    >>> ic.bayes.Model(net, hazard=0, p_normal=0.1).probability().round(2).to_dict()
    {'well': 0.1, 'tap': 0.19}
    """

    def __init__(
        self,
        net: Network,
        cutoff: float | None = None,
        hazard: float = 0.01,
        p_hazard: float = 1e-2,
        p_normal: float = 1e-4,
        down: NodeIds = (),
        p_repair: float = 1.0,
        *,
        method: str = "auto",
        budget: float = 400,
        runs: int = 2_000_000,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> None:
        self._net = net = require_network(net).replace()  # later edits must not reach a compiled model
        cutoff = None if cutoff is None else number("cutoff", cutoff, 1)
        chances = {"hazard": hazard, "p_hazard": p_hazard, "p_normal": p_normal, "p_repair": p_repair}
        self._method = choice("method", method, ["auto", "exact", "sampled", "monte-carlo"])
        self._budget = number("budget", budget, 0)
        self._runs, self._seed = integer("runs", runs, 128), integer("seed", seed, 0)
        down = as_ids(down)
        self._structure = _structure.build(net, cutoff, down, chances)
        self._settings: dict[str, Any] = {"cutoff": cutoff, "down": down, "method": method, **chances}
        self._settings |= {"budget": budget, "runs": runs, "seed": seed}
        with _counted(progress) as workers:
            self._engine = self._compile(workers)
        self._importance: _importance.Importance | None = None
        self._importance_alone: _importance.Importance | None = None

    @property
    def method(self) -> str:
        """``"exact"``, ``"sampled"`` or ``"monte-carlo"``. A question past the budget is sampled too."""
        return self._engine.method

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed of the network, as sentences."""
        return self._structure.notes

    @property
    def cutoff(self) -> float | None:
        """The longest path that serves a node, as a multiple of its shortest."""
        return self._structure.cutoff

    @property
    def zones(self) -> pd.Series:
        """The zone of each node."""
        return pd.Series(self._structure.zones[self._structure.zone], self._structure.ids, name="zone")

    def probability(
        self,
        failed: NodeIds = (),
        working: NodeIds = (),
        hazards: Names | None = (),
        *,
        progress: Progress | None = None,
        executor: Executor | None = None,
    ) -> pd.Series:
        """Return each node's chance of being out of service, given the evidence.

        Evidence also flows back to its causes: a node seen out makes its supply and its zone suspect.

        Parameters
        ----------
        failed, working
            The ids of the nodes seen out of service, and seen in service.
        hazards
            The names of the zones known to be struck.
        progress
            A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
        executor
            A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.

        Returns
        -------
        pandas.Series
            A probability for each node, by id.

        Examples
        --------
        >>> nodes = {"id": ["well", "tap"], "supply": [1, 0]}
        >>> net = ic.Network(nodes, {"source": ["well"], "target": ["tap"]})
        >>> model = ic.bayes.Model(net, hazard=0, p_normal=0.1)
        >>> model.probability(failed="tap").round(2).to_dict()
        {'well': 0.53, 'tap': 1.0}
        """
        beliefs, method = self._beliefs(self._evidence(failed, working, hazards), progress, executor)
        return _labelled(pd.Series(beliefs.out, self._structure.ids, name="probability"), method)

    def posterior(
        self,
        failed: NodeIds = (),
        working: NodeIds = (),
        hazards: Names | None = (),
        *,
        progress: Progress | None = None,
        executor: Executor | None = None,
    ) -> Posterior:
        """Return ``probability`` with its standard errors, and each zone's chance of having been struck.

        Parameters
        ----------
        failed, working, hazards, progress, executor
            As for ``probability``.

        Returns
        -------
        Posterior
            The nodes' and the zones' probabilities, and the method that found them.

        Examples
        --------
        >>> nodes = {"id": ["well", "tap"], "supply": [1, 0]}
        >>> net = ic.Network(nodes, {"source": ["well"], "target": ["tap"]})
        >>> model = ic.bayes.Model(net, hazard=0, p_normal=0.1)
        >>> found = model.posterior(working="well")
        >>> found.method, found.probability.round(2).to_dict()
        ('exact', {'well': 0.0, 'tap': 0.1})
        """
        beliefs, method = self._beliefs(self._evidence(failed, working, hazards), progress, executor)
        return Posterior(
            _labelled(pd.Series(beliefs.out, self._structure.ids, name="probability"), method),
            pd.Series(beliefs.error, self._structure.ids, name="standard_error"),
            pd.Series(np.minimum(beliefs.struck, 1), self._structure.zones, name="struck"),
            method,
            self.notes,
            self._net,
        )

    def service(
        self,
        level: float = 0.9,
        *,
        system: str | None = None,
        failed: NodeIds = (),
        working: NodeIds = (),
        hazards: Names | None = (),
        progress: Progress | None = None,
        executor: Executor | None = None,
    ) -> pd.DataFrame:
        """Return each zone's chance of keeping enough of its nodes in service.

        Parameters
        ----------
        level
            The share of a zone's nodes, from 0 to 1, that must be in service. Supplies are not counted.
        system
            Count only this system's nodes; by default all.
        failed, working, hazards, progress, executor
            As for ``probability``.

        Returns
        -------
        pandas.DataFrame
            By zone: the ``nodes`` counted, the ``probability`` of keeping the level, the ``shortfall``
            (1 - probability) and its ``standard_error``.

        References
        ----------
        The thesis, Eq. 10.

        Examples
        --------
        >>> nodes = {"id": ["well", "tap"], "supply": [1, 0]}
        >>> net = ic.Network(nodes, {"source": ["well"], "target": ["tap"]})
        >>> model = ic.bayes.Model(net, hazard=0, p_normal=0.1)
        >>> model.service(0.9)["probability"].round(2).to_dict()
        {'well': 0.81}
        """
        level, counted = probability("level", level), ~self._structure.supply
        if system is not None:
            counted &= (self._net.nodes["system"] == choice("system", system, self._net.systems)).to_numpy()
        evidence = self._evidence(failed, working, hazards)
        zones = np.unique(self._structure.zone[counted])
        groups = [np.flatnonzero(counted & (self._structure.zone == zone)) for zone in zones]
        areas = [area(nodes, level) for nodes in groups]
        with _counted(progress, executor) as workers:
            (short, error), method = self._ask(lambda it: it.shortfall(areas, evidence, workers), evidence)
        sizes = [nodes.size for nodes in groups]
        columns = {"nodes": sizes, "probability": 1 - short, "shortfall": short, "standard_error": error}
        return _labelled(pd.DataFrame(columns, self._structure.zones[zones]), method)

    def importance(
        self,
        *,
        scale: str = "interval",
        as_printed: bool = False,
        progress: Progress | None = None,
        executor: Executor | None = None,
    ) -> pd.DataFrame:
        """Return the measures of each node's importance.

        Parameters
        ----------
        scale
            Of the risk worths ``raw`` and ``rrw``, which compare the number of other nodes expected out
            with and without knowing a node's state. ``"interval"`` gives the difference, in nodes, and
            ``"ratio"`` the factor. ``raw_degree`` and ``raw_mls`` always use the interval scale.
        as_printed
            Give ``raw`` and ``rrw`` as the thesis prints Eq. 5 to 8, where smaller is more important: the
            differences negated, and the ratios inverted. Otherwise larger is always more important.
        progress
            A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
        executor
            A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.

        Returns
        -------
        pandas.DataFrame
            By node: ``degree``, ``betweenness``, ``closeness``, ``mls``, ``raw``, ``rrw``, ``raw_degree``
            and ``raw_mls``, with the standard errors ``raw_error`` and ``rrw_error``. If the link sets are
            too many to count, their two columns are empty and ``attrs["notes"]`` says why.

        References
        ----------
        The thesis, Eq. 1 to 8 and 15 to 18.

        Examples
        --------
        >>> nodes = {"id": ["well", "tap"], "supply": [1, 0]}
        >>> net = ic.Network(nodes, {"source": ["well"], "target": ["tap"]})
        >>> model = ic.bayes.Model(net, hazard=0, p_normal=0.1)
        >>> model.importance(scale="ratio").loc["well", ["raw", "rrw"]].round(2).tolist()
        [5.26, 1.9]
        """
        scale, as_printed = choice("scale", scale, _importance.SCALES), flag("as_printed", as_printed)
        with _counted(progress, executor) as workers:
            return self._measures(workers).scaled(scale, as_printed)

    def rank_shift(
        self,
        measure: str = "raw",
        *,
        scale: str = "interval",
        progress: Progress | None = None,
        executor: Executor | None = None,
    ) -> pd.DataFrame:
        """Rank the nodes by one measure, with the dependencies and without.

        Parameters
        ----------
        measure
            One of the measures of ``importance``.
        scale, progress, executor
            As for ``importance``.

        Returns
        -------
        pandas.DataFrame
            By node: the ``value`` and ``rank`` (1 is first), both ``_without`` the dependencies, and the
            ``shift``: the number of places that a node rises once the dependencies are counted.

        Examples
        --------
        >>> nodes = {"id": ["well", "tap"], "supply": [1, 0]}
        >>> net = ic.Network(nodes, {"source": ["well"], "target": ["tap"]})
        >>> ic.bayes.Model(net).rank_shift("raw", scale="ratio")["shift"].tolist()
        [0, 0]
        """
        choice("measure", measure, _importance.MEASURES)
        choice("scale", scale, _importance.SCALES)
        with _counted(progress, executor) as workers:
            together = self._measures(workers.stage(0, 3))
            if self._importance_alone is None:
                alone = self.without_dependencies(progress=workers.stage(1, 3).progress)
                self._importance_alone = alone._measures(workers.stage(2, 3))
        return _importance.shift(together.scaled(scale), self._importance_alone.scaled(scale), measure)

    def without_dependencies(self, *, progress: Progress | None = None) -> "Model":
        """Return the same model of the network with no dependencies.

        Parameters
        ----------
        progress
            A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.

        Returns
        -------
        Model
            A new model, or this one if the network has no dependencies.

        Examples
        --------
        >>> nodes = {"id": ["plant", "pump"], "system": ["power", "water"], "supply": [1, 1]}
        >>> net = ic.Network(nodes, dependencies={"provider": ["plant"], "dependent": ["pump"]})
        >>> model = ic.bayes.Model(net, hazard=0, p_normal=0.1)
        >>> model.without_dependencies().probability(failed="plant").round(2).to_dict()
        {'plant': 1.0, 'pump': 0.1}
        """
        if self._net.dependencies.empty:
            with _counted(progress):
                return self
        net = self._net.replace(dependencies=self._net.dependencies.iloc[:0])
        return Model(net, **self._settings, progress=progress)

    def link_sets(
        self, node: NodeId | None = None, *, cutoff: float | None = None, limit: int = 100_000
    ) -> pd.DataFrame:
        """List the minimum link sets: the paths by which a supply can serve a node.

        Parameters
        ----------
        node
            The id of one node; by default all.
        cutoff
            Replaces the model's cutoff for this list.
        limit
            More sets than this raise an ``InputError``.

        Returns
        -------
        pandas.DataFrame
            A row for each set, a node's shortest first: ``node``, ``supply``, ``length`` (in the unit of the
            links' ``length``) and ``path`` (a tuple of ids).

        References
        ----------
        The thesis, Algorithm A.

        Examples
        --------
        >>> nodes = {"id": ["well", "tap"], "supply": [1, 0]}
        >>> net = ic.Network(nodes, {"source": ["well"], "target": ["tap"]})
        >>> model = ic.bayes.Model(net, hazard=0, p_normal=0.1)
        >>> model.link_sets("tap")["path"].tolist()
        [('well', 'tap')]
        """
        cutoff = self._structure.cutoff if cutoff is None else number("cutoff", cutoff, 1)
        target = None if node is None else int(self._net.locate([node])[0])
        tree = _link_sets.path_tree(self._structure, cutoff, integer("limit", limit), target)
        return _link_sets.table(self._structure, tree)

    def super_components(self) -> list[tuple[str, ...]]:
        """Find the chains of nodes in series: a path through one of them needs them all.

        Returns
        -------
        list of tuple
            The ids of each chain of two or more nodes, in order.

        References
        ----------
        The thesis, Algorithm B.

        Examples
        --------
        >>> nodes = {"id": ["well", "a", "b", "tap"], "supply": [1, 0, 0, 0]}
        >>> net = ic.Network(nodes, {"source": ["well", "a", "b"], "target": ["a", "b", "tap"]})
        >>> ic.bayes.Model(net).super_components()
        [('a', 'b')]
        """
        chains = _link_sets.series(self._net, self._structure)
        return [tuple(self._structure.ids[list(chain)]) for chain in chains]

    def explicit(self, *, cycles: str = "exact", level: float = 0.9, limit: int = 20_000) -> BayesianNetwork:
        """Write out the Bayesian network itself, to read it or to open it in another tool.

        Parameters
        ----------
        cycles
            ``"exact"`` unrolls systems that need each other. ``"cut"`` gives the thesis's approximation.
        level
            The share of its nodes that each zone's variable asks to be in service, as for ``service``.
        limit
            More link sets than this raise an ``InputError``.

        Returns
        -------
        BayesianNetwork
            The variables and their tables.

        References
        ----------
        The thesis, Algorithm C.

        Examples
        --------
        >>> nodes = {"id": ["well", "tap"], "supply": [1, 0]}
        >>> net = ic.Network(nodes, {"source": ["well"], "target": ["tap"]})
        >>> model = ic.bayes.Model(net, hazard=0, p_normal=0.1)
        >>> model.explicit().name_of("tap")
        'service_tap'
        """
        cut = choice("cycles", cycles, ["exact", "cut"]) == "cut"
        tree = _link_sets.path_tree(self._structure, self._structure.cutoff, integer("limit", limit))
        chains = _link_sets.series(self._net, self._structure)
        return unfold(self._structure, _link_sets.paths(tree), chains, probability("level", level), cut=cut)

    def __repr__(self) -> str:
        nodes, zones = counted(self._structure.size, "node"), counted(len(self._structure.zones), "zone")
        return f"<Model of {nodes} in {zones}: {self.method}, by {self._engine.algorithm}>"

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self._structure, self._runs, self._seed, plain=self._method == "monte-carlo")

    def _beliefs(
        self, evidence: Evidence, progress: Progress | None, executor: Executor | None
    ) -> tuple[Beliefs, str]:
        with _counted(progress, executor) as workers:
            return self._ask(lambda engine: engine.beliefs(evidence, workers), evidence)

    def _measures(self, workers: Workers) -> _importance.Importance:
        if self._importance is None:
            first, second = workers.stage(0, 2), workers.stage(1, 2)
            worth, method = self._ask(lambda engine: engine.worth(first), NOTHING)
            self._importance = _importance.measure(self._net, self._structure, worth, method, second)
        return self._importance

    def _compile(self, workers: Workers) -> Inference:
        if self._method in ("auto", "exact"):
            for engine in (_tree.Tree, Diagrams) if _tree.suits(self._structure) else (Diagrams,):
                with suppress(TooLarge):
                    return engine(self._structure, self._budget * 1e6, workers)
        return self._fallback()

    def _fallback(self) -> Inference:
        if self._method == "exact":
            raise InputError(
                f"An exact answer would pass the budget of {self._budget:,g} MB.",
                remedy='Raise budget, or use method="auto" to sample instead.',
                argument="budget",
            )
        return self._sampler

    def _ask(self, question: Callable[[Inference], Answer], evidence: Evidence) -> tuple[Answer, str]:
        """Return the answer and its method, which is sampling if the exact one would pass the budget."""
        try:
            with suppress(TooLarge):
                return question(self._engine), self._engine.method
            return question(self._fallback()), self._sampler.method
        except Impossible as error:
            ids, zones = self._structure.ids, self._structure.zones
            seen = zip(["failed", "working", "hazards"], [ids, ids, zones], evidence, strict=True)
            named = "; ".join(f"{name} {listing(index[at])}" for name, index, at in seen if at.size)
            why = str(error) or "is impossible, or less likely than 1e-290; remove a part of it"
            raise InputError(f"The evidence ({named}) {why}.", code="impossible_evidence") from None

    def _evidence(self, failed: NodeIds, working: NodeIds, hazards: Names | None) -> Evidence:
        structure, names = self._structure, as_ids(hazards)
        out, served = self._locate(failed), self._locate(working)
        if both := sorted(set(out.tolist()) & set(served.tolist())):
            raise InputError(
                f"The evidence is impossible: {listing(structure.ids[both])} is in both failed and working; "
                "remove it from one.",
                code="impossible_evidence",
            )
        if unknown := [name for name in names if name not in structure.zone_names]:
            raise InputError(
                f"The network has no zone {listing(unknown)}.{suggestion(unknown[0], structure.zones)} "
                f"Its zones are {listing(structure.zones, 8)}.",
                argument="hazards",
            )
        if safe := [name for name in names if not structure.hazard[structure.zone_names[name]]]:
            raise InputError(
                f"The evidence is impossible: zone {listing(safe)} has a hazard of 0; raise it, or leave the "
                "zone out of hazards.",
                code="impossible_evidence",
            )
        return Evidence(out, served, np.array([structure.zone_names[name] for name in names], np.int64))

    def _locate(self, ids: NodeIds) -> np.ndarray:
        wanted = as_ids(ids)
        try:  # far quicker than a pandas look-up, for the few ids of a question
            return np.array([self._structure.ids.get_loc(node) for node in wanted], np.int64)
        except KeyError:
            return self._net.locate(wanted)


@contextmanager
def _counted(progress: Progress | None, executor: Executor | None = None) -> Iterator[Workers]:
    """Count one call from 0 to its total, whichever methods it tries and whatever is known already."""
    workers = Workers(progress, executor).stage(0, 1)
    workers.report(0)
    yield workers
    workers.report(1)


def _labelled(result: Labelled, method: str) -> Labelled:
    result.attrs["method"] = method
    return result
