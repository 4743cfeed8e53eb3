"""What to protect."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._core import BaseResult, Workers, integer, listing, number
from .._style import charts
from ..errors import InputError
from ..network import Network
from ..network._api import damage_chances, link_chances, with_link_numbers
from ..service._api import ALL_SYSTEMS, hours_of
from ..typing import ByLink, ByNode, Executor, LinkIds, NodeIds, Progress
from . import _rivals
from ._choose import ProtectionSearch
from ._exposure import Exposure
from ._limits import Limits
from ._parts import PlanParts
from ._rules import ModelRules, rules_of_plan
from ._service import loss_in_words, loss_on_an_axis
from ._tree import Bundle


@dataclass(frozen=True, eq=False, repr=False)
class Protection(BaseResult):
    """What ``protect`` returns. Losses are measured on runs that the search did not see.

    Attributes
    ----------
    nodes
        The ids of the nodes to protect, in the order chosen.
    links
        The row numbers of the links to protect, in the order chosen. F-Cas has none.
    table
        For each node and link in the order chosen, the ``cost`` of it and all before it, the expected
        ``loss`` with those protected, and its ``standard_error``. A link has an id such as ``"link 12"``.
    comparison
        The same for each ``method`` (``planned``, ``degree``, ``hotspots``, ``random``) and each number
        ``k`` of nodes from 0, with the ``node`` added.
    loss
        What is counted, such as ``"demand"`` or ``"people"``.
    notes
        Sentences on what the losses leave out.

    Examples
    --------
    >>> plan = ic.planning.protect(ic.datasets.load("toy"), ["ridge", "airport"], 1)
    >>> plan.nodes, plan.table["loss"].tolist()
    (['ridge'], [1.0])
    """

    nodes: list[str]
    table: pd.DataFrame
    comparison: pd.DataFrame
    loss: str
    links: list[int] = field(default_factory=list)
    notes: tuple[str, ...] = ()
    _net: Network | None = None

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: table for name, table in super().tables().items() if name != "links"}

    def _chart(self) -> charts.Chart:
        methods = self.comparison["method"].unique()
        loss, error = (
            self.comparison.pivot(index="k", columns="method", values=column)[methods]
            for column in ("loss", "standard_error")
        )
        return charts.LineChart(
            "How much does protection save, planned and by rules of thumb?",
            loss,
            f"Expected loss ({loss_on_an_axis(self.loss, self._net)})",
            spread=charts.Spread.of_error(loss, error),
            share=self.loss == ALL_SYSTEMS,
            along="Nodes and links protected" if self.links else "Nodes protected",
        )

    def _sentences(self) -> list[str]:
        unprotected = self.comparison["loss"].iloc[0]
        return [
            f"Expected loss in {loss_in_words(self.loss)}, from {unprotected:,.2f} unprotected",
            *self.notes,
        ]

    def _overview(self) -> pd.DataFrame:
        return self.table.round(4 if self.loss == ALL_SYSTEMS else 2)


def protect(
    net: Network,
    failed: NodeIds = (),
    k: int | None = None,
    *,
    failed_links: LinkIds = (),
    damage: ByNode | None = None,
    link_damage: ByLink | None = None,
    budget: float | None = None,
    loss: str | None = None,
    hours: float = math.inf,
    rules: ModelRules | None = None,
    runs: int = 1000,
    seed: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Protection:
    """Choose the nodes and links whose protection cuts the expected loss most.

    A protected node cannot be damaged or overloaded, and has its own backup for what it depends on.
    It can still be cut off.

    Parameters
    ----------
    net
        Any network.
    failed
        The id or ids that are hit for certain, unless they are protected.
    k
        How many nodes and links to choose, of any kind. Fewer only if any other would add to the loss.
    failed_links
        The links that are hit for certain, as in ``service.simulate``.
    damage, link_damage
        Chances of being hit by id and by link, from 0 to 1, as a hazard's methods of these names give them.
    budget
        What may be spent, in the unit of the column ``cost`` of the nodes and links. Nothing is spent on
        one that does not help, or whose table has no such column. With a budget,
        ``k`` is optional and an upper limit.
    loss
        Under F-Cas, ``"substations"`` without service (the default), or their ``"demand"`` (MW) or
        ``"people"``. Under the service model, a measure of ``service.Impact``, such as ``"demand"`` (the
        default, where there is any), ``"water people"`` or ``"all"``.
    hours
        Under the service model, the moment at which the loss is counted. By default, after every backup has
        run out.
    rules
        ``service.Rules`` or ``fcas.Rules``, whose type chooses the model. By default F-Cas on a network of
        plants and substations, unless links, hours or another system's loss are asked for, and otherwise
        the service model.
    runs
        The number of runs on which the choices are judged: those of the model's ``simulate``. They are made
        on other runs.
    seed
        The same seed gives the same random draws.
    progress
        A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
    executor
        A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.

    Returns
    -------
    Protection
        The nodes and links in the order chosen, the loss that remains, and how rules of thumb compare.

    Examples
    --------
    >>> nodes = {"id": ["g", "t", "s"], "kind": ["plant", "transmission", "substation"]}
    >>> net = ic.Network(nodes, {"source": ["g", "t"], "target": ["t", "s"]})
    >>> ic.planning.protect(net, ["t", "s"], 2).table["loss"].tolist()
    [1.0, 0.0]
    >>> ic.planning.protect(net, k=1, failed_links=[1], rules=ic.service.Rules()).links
    [1]
    """
    runs, seed = integer("runs", runs), integer("seed", seed, 0)
    workers = Workers(progress, executor).stage(0, 1)
    workers.report()
    net, hours = with_link_numbers(net), hours_of(hours)
    of_nodes, of_links = damage_chances(net, failed, damage), link_chances(net, failed_links, link_damage)
    by_links = "failed_links" if link_damage is None else "link_damage"
    rules = rules_of_plan(net, rules, loss, **{by_links: bool(of_links.any())}, hours=hours < math.inf)
    parts = PlanParts.of(net, rules, loss, hours=hours)
    model = parts.model
    chance = parts.by_number(np.pad(of_nodes, (0, len(parts.net.nodes) - parts.own)), of_links)
    priced = parts.has_column("cost")
    cost = parts.column("cost") if priced.any() else None

    exposure = Exposure(model.under(chance, model.search_runs(chance, runs), seed, "search"), workers)
    risk = exposure.risk((), exposure.words)
    limits = _limits(k, budget, cost, risk, model.ids, parts.is_added() | (~priced & (budget is not None)))
    rankings = _rivals.rankings(model, risk, limits.count, seed, workers.stage(3, 100, span=12))
    rivals = {
        name: limits.take(node for node in ranking if budget is None or risk[node])
        for name, ranking in rankings.items()
    }
    search = ProtectionSearch(exposure, model.supply_map(), limits, risk, workers.stage(15, 100, span=81))
    chosen = search.run(list(rivals.values()))
    if budget is None:
        chosen = search.pad(chosen, rankings["degree"])

    unseen, ids = Exposure(model.under(chance, runs, seed, "run"), workers), model.ids[list(chosen)]
    price = limits.price if cost is None else cost
    comparison = _compare(unseen, {"planned": chosen, **rivals}, price, model.ids)
    table = comparison.iloc[1 : ids.size + 1][["cost", "loss", "standard_error"]].set_axis(ids)
    workers.report(1)
    links = parts.link_numbers(np.array(chosen, np.int64))
    nodes = list(ids[links.isna()])
    return Protection(nodes, table, comparison, model.measure, links.dropna().tolist(), _net=net)


def _limits(
    k: int | None,
    budget: float | None,
    cost: np.ndarray | None,
    risk: np.ndarray,
    ids: pd.Index,
    barred: np.ndarray,
) -> Limits:
    if k is None and budget is None:
        raise InputError(
            "Neither k nor budget is given; say how many nodes to protect, or what may be spent.",
            argument="k",
        )
    count = ids.size if k is None else min(integer("k", k, 0), ids.size)
    if budget is None:
        return Limits(count, float(count), np.where(barred, np.inf, 1.0))
    budget = number("budget", budget, 0)
    if cost is None:
        raise InputError(
            "A budget is spent against the nodes' column 'cost', which this network lacks.",
            remedy="Add the column, or give the number of nodes as k.",
            argument="budget",
            table="nodes",
        )
    blank = np.flatnonzero(np.isnan(cost) & (risk > 0) & ~barred)
    if blank.size:
        raise InputError(
            f"The 'cost' of {listing(ids[blank])} is blank. Give every node and link at risk a cost; "
            "one above the budget rules it out.",
            table="nodes",
        )
    return Limits(count, budget, np.where(np.isnan(cost) | barred, np.inf, cost))


def _compare(unseen: Exposure, choices: dict[str, Bundle], price: np.ndarray, ids: pd.Index) -> pd.DataFrame:
    tables = []
    for method, nodes in choices.items():
        loss = unseen.along(nodes)
        rows = {
            "method": method,
            "k": range(len(nodes) + 1),
            "cost": np.cumsum([0.0, *price[list(nodes)]]),
            "loss": loss.mean,
            "standard_error": loss.error,
            "node": ids.array.take([-1, *nodes], allow_fill=True),
        }
        tables.append(pd.DataFrame(rows))
    return pd.concat(tables, ignore_index=True)
