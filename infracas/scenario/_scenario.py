"""A scenario and its outcome. Each leads to the other, so they share a module."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from .. import fcas, planning, service
from .._core import BaseResult, Workers, flag, integer, percent
from .._core import warn as warn_user
from .._render import plural
from .._style import charts
from ..errors import InputError
from ..fcas._api import has_own_kinds
from ..hazards import Fragility, Hazard
from ..hazards._api import brief, curves_for, graded, plain_text
from ..io._api import write_file
from ..network import Network
from ..network._api import with_link_numbers
from ..planning._api import ModelRules
from ..service._api import hours_of
from ..typing import Executor, FilePath, LinkIds, NodeId, NodeIds, Progress
from . import _file
from ._aftermath import Aftermath
from ._areas import REACH, chosen_areas, place
from ._arguments import carry_links, link_numbers, node_ids, rules_and_loss
from ._by_area import ConsumerLosses, sum_up
from ._local import LocalLines, served_by_network, whole
from ._measures import Measure, drafted, require_measures
from ._running import Exposed, Ground, follow_service, marked
from ._source import Source
from ._terms import Term, count_parts, loss_sentence, terms_of

_OPTIONS = (
    *("hazard", "fragility", "failed", "failed_links", "protected", "protected_links", "measures"),
    *("hours", "local_lines", "rules", "runs", "seed", "loss", "crews", "name"),
)


class Scenario:
    """A network, what strikes it, what is done beforehand, and the model and seed that follow it.

    Parameters
    ----------
    network
        The name of a built-in or saved network, the path of a file, or a ``Network``. It becomes ``net``.
    hazard
        One from ``infracas.hazards``, or your own. One with an intensity, such as a storm, damages by
        chance; any other damages all that it covers. Links are damaged only under the service model.
    fragility
        The curves from intensity to damage; by default ``hazard.published_fragility(net)`` under the
        service model, and the hazard's illustrative ones under F-Cas.
    failed
        The ids of nodes that are damaged in every run, whatever the hazard does.
    failed_links
        The links that are, as row numbers of ``net.links`` or ``(source, target)`` pairs. A pair means all
        that the network has between those nodes, and no new link.
    protected
        The ids of nodes that cannot be damaged or overloaded, and have their own backup.
    protected_links
        The links that cannot be damaged, new ones among them.
    measures
        Changes to the network: any of ``NewLink``, ``HigherRating``, ``NewSource`` and ``MoreBackup``.
    hours
        The moment at which the loss is counted. By default, after every backup has run out.
    local_lines
        Under the service model, a storm also cuts people off through the local lines between a consumer and
        their homes, by a fit to storms in the US South. ``False`` leaves that out.
    rules
        ``service.Rules`` or ``fcas.Rules``, whose type chooses the model. By default F-Cas on a network of
        plants and substations, and otherwise the service model. Links, measures, hours and a ``loss``
        that names systems also choose the service model.
    runs
        How many times the damage and its cascade are drawn.
    seed
        The same seed gives the same random draws.
    loss
        What protection and repairs try to save: ``"people"``, ``"demand"`` or ``"substations"``; by
        default the first of these for which the network has data. The service model takes any measure of
        ``service.Impact``, such as ``"water people"`` or ``"all"``.
    crews
        How many repairs can go on at once.
    name
        For titles.

    References
    ----------
    Chen et al. 2017, for F-Cas.

    Examples
    --------
    >>> rules = ic.fcas.Rules(fuel="nearest")
    >>> outcome = ic.scenario.Scenario("toy", failed="downtown", rules=rules).run()
    >>> float(outcome.impact.table.loc["people", "mean"])
    48000.0
    """

    def __init__(
        self,
        network: Network | FilePath,
        hazard: Hazard | None = None,
        *,
        fragility: Fragility | None = None,
        failed: NodeIds = (),
        failed_links: LinkIds = (),
        protected: NodeIds = (),
        protected_links: LinkIds = (),
        measures: Measure | Iterable[Measure] = (),
        hours: float = math.inf,
        local_lines: bool = True,
        rules: ModelRules | None = None,
        runs: int = 1000,
        seed: int = 0,
        loss: str | None = None,
        crews: int = 5,
        name: str = "",
    ) -> None:
        if hazard is not None and not isinstance(hazard, Hazard):
            raise InputError(
                f"hazard is {brief(hazard)}; use one from infracas.hazards, or failed=.", argument="hazard"
            )
        self.runs, self.seed = integer("runs", runs, 1, 10**9), integer("seed", seed, 0)
        self.crews, self.name = integer("crews", crews, 1, 10**6), plain_text("name", name)
        self.hazard, self.hours, self.measures = hazard, hours_of(hours), require_measures(measures)
        self.local_lines, self._source = flag("local_lines", local_lines), Source.of(network)
        self.failed = node_ids(self.net, "failed", failed)
        self.protected = node_ids(self.net, "protected", protected)
        net = with_link_numbers(self.net)
        self._draft = drafted(net, self.measures) if self.measures else net
        self.failed_links = link_numbers(net, "failed_links", failed_links)
        self.protected_links = link_numbers(self._draft, "protected_links", protected_links)
        asked = {key: bool(getattr(self, key)) for key in ("failed_links", "protected_links", "measures")}
        self.rules, self.loss = rules_and_loss(net, rules, loss, **asked, hours=self.hours < math.inf)
        self._given_fragility = fragility
        self.fragility = _usual_curves(self) if fragility is None else curves_for(hazard, fragility)

    @property
    def net(self) -> Network:
        """The network."""
        return self._source.net

    def replace(self, **changes: object) -> "Scenario":
        """Return a copy with some arguments replaced.

        Parameters
        ----------
        **changes
            New values for arguments of ``Scenario``. A hazard of another class or measure brings its own
            curves. Links that are not given anew are found again by their ends.

        Returns
        -------
        Scenario
            The changed scenario. This one stays as it is.

        Examples
        --------
        >>> ic.scenario.Scenario("toy", failed="downtown").replace(protected="ridge")
        <Scenario on toy: no hazard, 1 failed, 1 protected>
        """
        own = self._arguments()
        if _sort_of(changes.get("hazard", self.hazard)) != _sort_of(self.hazard):
            own["fragility"] = None
        own.update(changes)
        if "network" in changes or "measures" in changes:
            carry_links(self.net, self._draft, own, set(changes))
        return Scenario(**own)

    def run(
        self, *, progress: Progress | None = None, executor: Executor | None = None, warn: bool = True
    ) -> "Outcome":
        """Draw the damage in each run, follow the cascades, and sum up who loses service.

        Parameters
        ----------
        progress
            A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
        executor
            A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.
        warn
            Whether to warn when the hazard misses the network, when ``fuel="any"`` is all or nothing on it,
            or when much of a system's demand is taken to come from outside it.

        Returns
        -------
        Outcome
            Who loses service, and each node's chance of failing.

        Examples
        --------
        >>> ic.scenario.Scenario("toy", failed="downtown").run(warn=False).summary
        '48,000 people (estimated) lose power.'
        """
        workers, ground = Workers(progress, executor), Ground.of(self.net, self.measures, self.rules)
        arguments = self._arguments()
        arguments["network"] = replace(self._source, net=ground.net)  # safe from later edits
        scenario = Scenario(**arguments)
        warn, exposed = flag("warn", warn), ground.exposed(self.hazard, self.fragility)
        for remark in exposed.remarks if warn else ():
            warn_user(remark)
        return run_on(scenario, ground, exposed, workers, warn)

    def save(self, path: FilePath, *, with_network: bool | None = None) -> None:
        """Write the scenario as JSON, with its hazard, and its network or the name of that.

        Parameters
        ----------
        path
            The file to write. Its name ends in ``.json``. A file already there is replaced in one step.
        with_network
            Whether the file holds the whole network, so that it opens on any machine. By default it does
            only if the scenario came from such a file.

        Examples
        --------
        >>> ic.scenario.Scenario("toy", failed="downtown").save("downtown.json")
        >>> town = ic.datasets.load("toy").replace(name="My town")
        >>> ic.scenario.Scenario(town, failed="downtown").save("town.json", with_network=True)
        >>> ic.scenario.load("town.json").net.name
        'My town'
        """
        include = self._source.included if with_network is None else flag("with_network", with_network)
        place = _file.target(path, ".json")
        write_file(file_text(self, place.parent, with_network=include).encode(), place)

    def _arguments(self) -> dict[str, Any]:
        own = {key: getattr(self, key) for key in _OPTIONS}
        return own | {"network": self._source, "fragility": self._given_fragility}

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        return (
            f"<Scenario{name} on {self.net.name or 'a network'}: {self.hazard or 'no hazard'}, "
            f"{len(self.failed) + len(self.failed_links):,} failed, "
            f"{len(self.protected) + len(self.protected_links):,} protected"
            f"{', ' + plural(len(self.measures), 'measure') if self.measures else ''}>"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Outcome(BaseResult):
    """What ``Scenario.run`` returns.

    Attributes
    ----------
    scenario
        The question, with the network as it was when it ran.
    impact
        The people, demand and consumers without service, as the model's own ``impact()`` gives them. Where
        local lines fail they count too: its table splits the ``mean`` into ``network`` and ``local_lines``,
        and its range includes the error between storms.
    nodes
        For each node the hazard's ``intensity`` (if it has one), the chance of direct ``damage`` that it
        would have unprotected, whether it is ``protected``, and its ``probability`` of failing for any
        cause, with a ``standard_error``. The service model adds a consumer's mean ``share`` of its demand.
        Where local lines fail, the rest of that is lost through the ``network`` or through ``local_lines``.
    result
        The model's result, for its traces, and its timeline or its stages and islands. It has no local lines.
    links
        Under the service model, each link's peak ``intensity``, its chance of ``damage``, and whether it is
        ``protected``. Under F-Cas, ``None``.

    Examples
    --------
    >>> outcome = ic.scenario.Scenario("toy", failed="downtown").run(warn=False)
    >>> outcome.loss, outcome.damaged
    ('people', ['downtown'])
    """

    scenario: Scenario
    impact: fcas.Impact | service.Impact
    nodes: pd.DataFrame
    result: fcas.Result | service.Result
    links: pd.DataFrame | None = None
    _ground: Ground | None = None
    _local: LocalLines | None = None
    _remarks: tuple[str, ...] = ()

    @property
    def net(self) -> Network:
        """The network with the scenario's measures made. Its new links come last."""
        return self._on.improved

    @property
    def loss(self) -> str:
        """The measure that protection and repairs go by."""
        return self._on.measure(self.scenario.loss, self.impact.table.index)

    @property
    def summary(self) -> str:
        """The impact in a sentence."""
        row = self.impact.table.loc[self.loss]
        return loss_sentence(term(self), row, precautions(self.scenario), self.scenario.hours)

    @property
    def timeline(self) -> pd.DataFrame | None:
        """Under the service model, the mean loss by hour without repairs, local lines included."""
        if not isinstance(self.result, service.Result):
            return None
        if self._local is None:
            return self.result.timeline
        local = self._local.among_served(served_by_network(self.result), self._local.expected()).iloc[0]
        total = self.impact.table["total"]
        return whole(self.result.timeline, total, local[total.index])

    @cached_property
    def damaged(self) -> list[str]:
        """The nodes to be repaired after the typical run: those hit directly or overloaded."""
        return self._aftermath.damaged(self.result.typical_run)[0]

    @cached_property
    def damaged_links(self) -> list[int]:
        """The row numbers of the links to be repaired after the typical run."""
        return [] if self.links is None else self._aftermath.damaged(self.result.typical_run)[1]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: table for name, table in super().tables().items() if name != "damaged_links"}

    def explain(self, node: NodeId, run: int | None = None) -> fcas.Explanation | service.Explanation:
        """Follow a node's failure back to the hazard.

        Parameters
        ----------
        node
            The node's id.
        run
            The run to look at, counted from 0; by default one in which the node fails.

        Returns
        -------
        fcas.Explanation or service.Explanation
            The chain of causes, as a sentence and as a table.

        Examples
        --------
        >>> outcome = ic.scenario.Scenario("toy", failed="central").run(warn=False)
        >>> outcome.explain("downtown").sentence
        'The scenario takes out Central, which cut off Downtown.'
        """
        found = self.result.explain(node, run)
        if isinstance(found, service.Explanation) and self._local is not None:
            cut_off = self._local.expected()[self.nodes.index.get_loc(found.node)]
            if cut_off >= 0.005:
                also = f" Whatever the network does, local lines cut off {percent(cut_off)} of its people."
                found = replace(found, _besides=also)
        return replace(found, _hazard=self._first_cause(found.table)) if found.path else found

    def by_area(
        self,
        areas: gpd.GeoDataFrame | FilePath | None = None,
        *,
        progress: Progress | None = None,
        executor: Executor | None = None,
    ) -> pd.DataFrame:
        """Say who is without power in each area at the worst moment, and for how long.

        An area's consumers count by their people, else by their demand, else equally. A network without
        power answers for its first system. The hours come from the recovery of local lines, and from the
        repairs that ``restore`` plans. A scenario with ``hours`` answers for that moment.

        Parameters
        ----------
        areas
            A GeoDataFrame of polygons in any CRS, or a file of them. By default, the US counties that the
            network touches. Where areas overlap, each counts the consumers that they share.
        progress
            A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
        executor
            A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.

        Returns
        -------
        pandas.DataFrame
            On the index of ``areas``: the mean ``share`` without power, from 0 to 1, which is from ``low`` to
            ``high`` in 9 cases of 10; the ``people`` without power, out of the ``total`` whom the area's
            ``consumers`` serve; the mean ``hours`` for which those people are out; and the parts of the share
            that are lost through the ``network`` and through ``local_lines``.

            An area without a consumer takes the shares and hours of the one ``nearest`` to its middle, at a
            ``distance`` in km, with a warning beyond 200 km. Its ``people`` are 0, since they count where
            their consumer lies. The default counties also have a ``name`` and a ``state``.

        Examples
        --------
        >>> nodes = {"id": ["plant", "a", "b"], "supply": [9, 0, 0], "demand": [0, 4, 4]}
        >>> nodes |= {"people": [0, 100, 300], "x": [-74.3, -74.3, -74.25], "y": [39.8, 39.9, 39.95]}
        >>> net = ic.Network(nodes, {"source": ["plant", "plant"], "target": ["a", "b"]}, crs=4326)
        >>> outcome = ic.scenario.Scenario(net, failed="a", rules=ic.service.Rules()).run()
        >>> outcome.by_area()[["name", "share", "people", "hours"]].to_dict("index")
        {'34029': {'name': 'Ocean', 'share': 0.25, 'people': 100.0, 'hours': 24.0}}
        """
        table, far = table_by_area(self, areas, Workers(progress, executor))
        if far.any():
            warn_user(
                f"No consumer lies within {REACH:g} km of {plural(int(far.sum()), 'area')}. Each takes its "
                "nearest, which says little about it; see the column 'distance'."
            )
        return table

    def protect(
        self,
        k: int | None = None,
        *,
        budget: float | None = None,
        progress: Progress | None = None,
        executor: Executor | None = None,
    ) -> planning.Protection:
        """Choose the nodes and links to protect against this hazard, as if none were protected yet.

        The plan counts the network's part of the loss. Protection does nothing for local lines: to see what
        it saves of the whole, ``compare`` this outcome with a scenario that has the plan's parts protected.

        Parameters
        ----------
        k
            How many nodes and links to choose.
        budget
            What may be spent, in the unit of the column ``cost``.
        progress
            A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
        executor
            A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.

        Returns
        -------
        planning.Protection
            The nodes and links in the order chosen, and the loss that remains after each.

        Examples
        --------
        >>> outcome = ic.scenario.Scenario("toy", failed="downtown", runs=10).run(warn=False)
        >>> outcome.protect(1).nodes
        ['downtown']
        """
        scenario = self.scenario
        plan = planning.protect(
            self.net,
            [],
            k,
            damage=self.nodes["damage"],
            link_damage=None if self.links is None else self.links["damage"],
            hours=scenario.hours,
            budget=budget,
            loss=self.loss,
            rules=scenario.rules,
            runs=scenario.runs,
            seed=scenario.seed,
            progress=progress,
            executor=executor,
        )
        if not has_local_lines(self):
            return plan
        local = term(self).amount(self.impact.table["local_lines"][self.loss])
        note = f"This is the network's part. Local lines add {local}, and no protection here lessens that."
        return replace(plan, notes=(note,))

    def restore(
        self, *, progress: Progress | None = None, executor: Executor | None = None
    ) -> planning.Restoration:
        """Order the repairs of ``damaged`` and ``damaged_links``, for the scenario's crews.

        The plan counts the network's part of the loss. ``recovery`` sets the local lines beside it.

        Parameters
        ----------
        progress
            A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
        executor
            A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.

        Returns
        -------
        planning.Restoration
            The order, each crew's schedule, and the loss over time.

        Examples
        --------
        >>> scenario = ic.scenario.Scenario("toy", failed=["hilltop", "downtown"], crews=1)
        >>> scenario.run(warn=False).restore().order
        ['downtown', 'hilltop']
        """
        return self._aftermath.repairs(self.result.typical_run, Workers(progress, executor))

    def recovery(self, plan: planning.Restoration | None = None) -> pd.DataFrame:
        """Follow the loss while the network is repaired and local lines come back.

        Parameters
        ----------
        plan
            What this outcome's ``restore`` returned. By default that is called.

        Returns
        -------
        pandas.DataFrame
            By ``time``, which is in hours under the service model: the ``loss`` after the typical run, and
            its parts, ``network`` and ``local_lines``.

        Examples
        --------
        >>> outcome = ic.scenario.Scenario("toy", failed="downtown", rules=ic.service.Rules()).run(warn=False)
        >>> outcome.recovery()["loss"].to_dict()
        {0.0: 48000.0, 24.0: 0.0}
        """
        if plan is not None and not isinstance(plan, planning.Restoration):
            raise InputError(f"plan is {brief(plan)}; pass what restore() returns.", argument="plan")
        plan = plan or self.restore()
        return self._aftermath.recovery(plan, self.impact.table["total"].get(plan.loss, 1.0))

    @cached_property
    def _on(self) -> Ground:
        return self._ground or Ground.of(self.scenario.net, self.scenario.measures, self.scenario.rules)

    def _consumer_losses(self, workers: Workers) -> ConsumerLosses:
        """Return what the consumers lose. It takes a plan of repairs, so it is kept for other areas."""
        if "_losses" not in vars(self):
            vars(self)["_losses"] = self._aftermath.losses(workers)
        workers.report(1)
        return vars(self)["_losses"]

    @cached_property
    def _terms(self) -> dict[str, Term]:
        return terms_of(self.scenario.net, self.impact.table)

    @property
    def _aftermath(self) -> Aftermath:
        parts = [self.nodes] if self.links is None else [self.nodes, self.links]
        scenario = self.scenario
        return Aftermath(
            self._on,
            self.result,
            parts,
            self._local,
            scenario.rules,
            scenario.seed,
            scenario.crews,
            self.loss,
        )

    def _first_cause(self, chain: pd.DataFrame) -> str:
        """Return how an explanation begins, with ``{}`` for the name of its first node or link."""
        hazard, part = graded(self.scenario.hazard), chain.index[0]
        if self.links is None or part in self.nodes.index:
            row, chosen = self.nodes.loc[part], part in self.scenario.failed
        else:
            link = chain["link"].iloc[0]
            row, chosen = self.links.loc[link], link in self.scenario.failed_links
        if chosen:
            return "The scenario takes out {}"
        if hazard is None:
            return "The hazard damaged {}"
        intensity, chance = row["intensity"], row["damage"]
        odds = "under 1%" if chance < 0.01 else f"{chance:.0%}"
        who = hazard.name or f"The {hazard.describe().kind}"
        return f"{who} damaged {{}} ({hazard.measure} {intensity:.3g} {hazard.unit}, chance {odds})"

    def _chart(self) -> charts.Chart:
        return charts.loss_chart(self.impact.table)

    def _small_print(self) -> list[str]:
        hazard = graded(self.scenario.hazard)
        return [*([] if hazard is None else [hazard.describe().caveat]), *self.result._small_print()]

    def _sentences(self) -> list[str]:
        return [self.summary]

    def _overview(self) -> pd.DataFrame:
        return self.impact._overview()


def _sort_of(hazard: object) -> tuple[type, object]:
    """Return what two hazards must share for the same curves to serve both."""
    return type(hazard), getattr(hazard, "measure", None)


def run_on(scenario: Scenario, ground: Ground, exposed: Exposed, workers: Workers, warn: bool) -> Outcome:
    """Run a scenario whose network has been compiled and exposed."""
    nodes = marked(exposed.nodes, list(scenario.failed), list(scenario.protected))
    result: fcas.Result | service.Result
    impact: fcas.Impact | service.Impact
    local = exposed.local if scenario.local_lines else None
    if ground.engine is not None and exposed.links is not None:
        ground.engine.measures.named(scenario.loss)  # a wrong one is refused before the work
        links = marked(exposed.links, list(scenario.failed_links), list(scenario.protected_links))
        how = scenario.hours, scenario.runs, scenario.seed
        result = follow_service(ground.engine, [nodes, links], how, workers, warn)
        impact, nodes = result.impact(), nodes.assign(share=result.share)
        if local is not None:
            impact, cut_off = (
                local.impact(impact, served_by_network(result)),
                nodes["share"] * local.expected(),
            )
            nodes = nodes.assign(
                share=nodes["share"] - cut_off, network=1 - nodes["share"], local_lines=cut_off
            )
    else:
        assert isinstance(scenario.rules, fcas.Rules)
        first, second = workers.stage(0, 2), workers.stage(1, 2)
        result = fcas.simulate(
            ground.net,
            damage=nodes["damage"],
            protected=scenario.protected,
            rules=scenario.rules,
            runs=scenario.runs,
            seed=scenario.seed,
            progress=first.progress,
            executor=workers.executor,
            warn=warn,
        )
        impact, links = result.impact(progress=second.progress, executor=workers.executor), None
        ground.measure(scenario.loss, impact.table.index)  # refuses one without data
    nodes = nodes.assign(probability=result.probability, standard_error=result.standard_error)
    return Outcome(scenario, impact, nodes, result, links, ground, local, exposed.remarks)


def table_by_area(
    outcome: Outcome, areas: gpd.GeoDataFrame | FilePath | None, workers: Workers
) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the table of ``Outcome.by_area``, and a mask of the areas that lie far from any consumer."""
    net, consumers = outcome.net, outcome._on.consumers
    layer = chosen_areas(areas, net, consumers)
    placing = place(layer, net, consumers)
    table = sum_up(outcome._consumer_losses(workers), placing, layer.index)
    return layer[["name", "state"]].join(table) if areas is None else table, placing.far


def local_lines_of(outcome: Outcome) -> LocalLines | None:
    """Return the local lines that fail in an outcome, if any do."""
    return outcome._local


def has_local_lines(outcome: Outcome) -> bool:
    """Tell whether local lines add to the loss that an outcome goes by."""
    return outcome._local is not None and outcome.impact.table["local_lines"][outcome.loss] > 0


def aftermath_of(outcome: Outcome) -> Aftermath:
    """Return an outcome as its consumers see it."""
    return outcome._aftermath


def terms(outcome: Outcome) -> dict[str, Term]:
    """Return the words for each of an outcome's measures."""
    return outcome._terms


def term(outcome: Outcome) -> Term:
    """Return the words for the measure that an outcome goes by."""
    return terms(outcome)[outcome.loss]


def sizes(outcome: Outcome) -> pd.Series:
    """Return what each consumer counts for in the outcome's measure of loss."""
    return outcome._on.sizes(outcome.loss)


def precautions(scenario: Scenario) -> str:
    """Return what is done beforehand, such as ``3 nodes protected and 1 measure``, or nothing."""
    counts = len(scenario.protected), len(scenario.protected_links)
    said = [f"{count_parts(*counts)} protected"] if any(counts) else []
    return " and ".join([*said, plural(len(scenario.measures), "measure")] if scenario.measures else said)


def as_it_stands(scenario: Scenario) -> Scenario:
    """Return a scenario without its precautions."""
    return scenario.replace(protected=(), protected_links=(), measures=())


def _usual_curves(scenario: Scenario) -> Fragility | None:
    hazard, net = graded(scenario.hazard), scenario.net
    if hazard is not None and not isinstance(scenario.rules, fcas.Rules):
        return hazard.published_fragility(net)
    return curves_for(hazard, None, None if has_own_kinds(net) else net)


def own_curves(scenario: Scenario) -> Fragility | None:
    """Return a scenario's curves, unless they are those that its hazard and model give anyway."""
    if scenario._given_fragility is None:
        return None
    try:
        return None if scenario.fragility == _usual_curves(scenario) else scenario.fragility
    except InputError:  # the hazard has no curves of its own
        return scenario.fragility


def file_text(scenario: Scenario, folder: Path | None = None, *, with_network: bool = False) -> str:
    """Return the text of a scenario's file, to be kept in ``folder``."""
    arguments = scenario._arguments() | {"fragility": scenario.fragility}
    return _file.encode(arguments, folder, with_network=with_network)


def source_of(scenario: Scenario) -> Source:
    """Return a scenario's network with the name that a file would give it."""
    return scenario._source
