"""One cascade, step by step."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._core import BaseResult
from .._kernels.overload_hops import Outage
from .._style import charts
from ..network import Network
from ..typing import ByNode, LinkIds, NodeIds
from ._model import Reading, Topology, loss
from ._notes import noted
from ._system import Subsystem


@dataclass(frozen=True, eq=False, repr=False)
class Cascade(BaseResult):
    """What ``cascade`` returns.

    Attributes
    ----------
    step, cause
        For each failed node, in order: its step, from 0, and ``trigger``, ``overload`` or ``no_supply``.
    links
        The ``source``, ``target``, ``step`` and ``cause`` of the links that were triggers or tripped,
        indexed by their row in ``net.links``.
    history
        After each step: ``size``, ``connectivity_loss`` and ``unserved_demand``.
    load, flow
        After each step (the columns): the load of each node and, with DC flow, the flow in each link
        from its source to its target.
    capacity
        The load above which each node fails.
    notes
        Sentences on the intact grid: what was assumed, where supply is short, which limits were raised.

    Examples
    --------
    >>> result = ic.overload.cascade(ic.datasets.load("rts24"), "16", alpha=0.2)
    >>> result.size, round(result.connectivity_loss, 2)
    (10, 0.75)
    """

    step: pd.Series
    cause: pd.Series
    links: pd.DataFrame
    history: pd.DataFrame
    load: pd.DataFrame
    flow: pd.DataFrame
    capacity: pd.Series
    _topology: Topology
    _outage: Outage
    notes: tuple[str, ...] = ()
    _net: Network | None = None

    @property
    def size(self) -> int:
        """The number of nodes failed, the trigger included."""
        return len(self.step)

    @property
    def x1(self) -> float:
        """The share of the nodes failed by step 1."""
        return int((self.step <= 1).sum()) / self._topology.size

    @property
    def x_inf(self) -> float:
        """The share of the nodes failed in the end."""
        return self.size / self._topology.size

    @property
    def connectivity_loss(self) -> float:
        """The share of the connected generator-distributor pairs that is lost in the end."""
        return float(self.history["connectivity_loss"].iloc[-1])

    @property
    def unserved_demand(self) -> float:
        """The demand served before and not in the end, in the unit of the ``demand`` column."""
        return float(self.history["unserved_demand"].iloc[-1])

    @cached_property
    def efficiency_loss(self) -> float:
        """The share of the sum of 1 / hops, over all pairs of nodes, that is lost in the end."""
        return float(loss(self._topology.efficiency(self._outage), self._topology.efficiency()))

    def _chart(self) -> charts.Chart:
        shares = self.history[["connectivity_loss"]].assign(
            nodes_failed=self.history["size"] / self._topology.size
        )
        return charts.LineChart(
            "How does the cascade grow?", shares, "Share lost", share=True, along="Step of the cascade"
        )

    def _sentences(self) -> list[str]:
        return [f"Overload cascade: {self.size:,} of {self._topology.size:,} nodes fail", *self.notes]

    def _overview(self) -> pd.DataFrame:
        return self.history.round(3)


def cascade(
    net: Network,
    failed: NodeIds = None,
    alpha: float | ByNode = 0.3,
    *,
    flow: str = "paths",
    endpoints: bool = True,
    failed_links: LinkIds = None,
    capacity: float | ByNode | None = None,
    ratings: bool = False,
    system: str = "power",
    weight: str | None = None,
    separate_roles: bool = False,
    overloads_only: bool = False,
) -> Cascade:
    """Fail some nodes or links, then whatever is overloaded or cut off, until nothing changes.

    Parameters
    ----------
    net
        Generators have ``supply`` above 0 and distributors ``demand``; without either, all nodes are both.
        If only one is missing, paths take that role from the nodes' kinds or people, and a note says so.
    failed
        The id or ids that fail at step 0.
    alpha
        The safety margin: capacity is (1 + α) × intact load, so 0.3 is 30% to spare. One number, or a
        dict or Series by id.
    flow
        ``"paths"``: a node's load is its share of the fewest-hop paths from generators to distributors.
        ``"dc"``: its generation plus the DC power flow into it, in the unit of ``demand``. Generation
        starts from the nodes' ``dispatch`` (MW), and links keep their ``shift`` (degrees), where given.
    endpoints
        Whether a path loads its two ends. ``False`` is the model of Motter and Lai.
    failed_links
        Links that fail at step 0: ``(source, target)`` pairs, which cut all links between the two, or
        row numbers of ``net.links``.
    capacity
        Capacities that replace the margin, in the unit of the load: for the ids in a dict or Series, or one
        number for all. ``math.inf`` is unlimited. One below the intact load is raised to it.
    ratings
        With DC flow, let links trip above their ``rating``; 0 or missing is unlimited. One below the
        intact flow is raised to it.
    system
        The system to study. Direction is ignored.
    weight
        A column of ``net.links``, such as ``"reactance"`` or ``"length"``, in any unit. Paths then have the
        least sum of it, not the fewest hops.
    separate_roles
        Whether a generator is never a distributor, even if it has a demand.
    overloads_only
        Whether only overloads fail nodes. One that is cut off from every generator is then unserved, but
        not counted as failed.

    Returns
    -------
    Cascade
        What failed at which step and why, the losses and loads after each step, and ``notes``.

    References
    ----------
    Zio and Sansavini 2010.

    Examples
    --------
    >>> ring = {"source": ["g", "g", "a", "b"], "target": ["a", "b", "d", "d"]}
    >>> nodes = {"id": ["g", "a", "b", "d"], "supply": [1, 0, 0, 0], "demand": [0, 0, 0, 1]}
    >>> net = ic.Network(nodes, ring)
    >>> ic.overload.cascade(net, "a", alpha=0.3).step.to_dict()
    {'a': 0, 'b': 1, 'd': 2}
    """
    part = Subsystem.of(net, system)
    margins, outage = part.margins(alpha), part.outage(failed, failed_links)
    model = part.model(flow, Reading.of(endpoints, separate_roles, overloads_only), weight, capacity, ratings)
    work, limits = model.work(), model.limits
    step, link_step = np.where(outage.down, 0, -1), np.where(outage.cut, 0, -1)
    cause = np.full(step.size, "trigger", object)
    states = []
    while True:
        model.assess(outage, work)
        states.append((work.load.copy(), work.flow.copy(), work.totals.copy(), outage.down.sum()))
        over = work.needs > margins
        if not (over.any() or work.trips.any()):
            break
        step[over] = link_step[work.trips] = len(states)
        cause[over] = np.where(work.on_island.generators[over] > 0, "overload", "no_supply")
        outage.down[over] = outage.cut[work.trips] = True

    load, carried, totals, size = map(np.array, zip(*states, strict=True))
    steps, nodes, links = pd.RangeIndex(len(states), name="step"), _in_order(step), _in_order(link_step)
    flows = pd.DataFrame(carried.T, part.links.index, steps)
    lost = {end: part.links[end].array[links] for end in ("source", "target")}
    lost |= {"step": link_step[links], "cause": np.where(link_step[links], "overload", "trigger")}
    capacities = np.where(np.isnan(limits.capacity), (1 + margins) * limits.intact, limits.capacity)
    return Cascade(
        step=pd.Series(step[nodes], part.ids[nodes], name="step"),
        cause=pd.Series(cause[nodes], part.ids[nodes], name="cause", dtype="str"),
        links=pd.DataFrame(lost, part.links.index[links]),
        history=pd.DataFrame({"size": size, **model.losses(totals)}, steps),
        load=pd.DataFrame(load.T, part.ids, steps),
        flow=flows if model.grid.dc else flows.iloc[:0],
        capacity=pd.Series(capacities, part.ids, name="capacity"),
        _topology=part.topology,
        _outage=outage,
        notes=model.notes,
        _net=net,
    )


def loads(
    net: Network,
    *,
    flow: str = "paths",
    endpoints: bool = True,
    system: str = "power",
    weight: str | None = None,
    separate_roles: bool = False,
) -> pd.Series:
    """Return each node's load in the intact system.

    Parameters
    ----------
    net, flow, endpoints, system, weight, separate_roles
        As in ``cascade``.

    Returns
    -------
    pandas.Series
        By id: a number of paths, or with DC flow an amount in the unit of ``demand``.

    Examples
    --------
    >>> net = ic.Network({"id": ["a", "b", "c"]}, {"source": ["a", "b"], "target": ["b", "c"]})
    >>> ic.overload.loads(net, endpoints=False).to_dict()
    {'a': 0.0, 'b': 2.0, 'c': 0.0}
    """
    part = Subsystem.of(net, system)
    model = part.model(flow, Reading.of(endpoints, separate_roles, False), weight)
    return noted(pd.Series(model.limits.intact, part.ids, name="load"), model.notes)


def _in_order(step: np.ndarray) -> np.ndarray:
    """Return the positions of what has a step of 0 or more, the earliest first."""
    failed = np.flatnonzero(step >= 0)
    return failed[np.argsort(step[failed], kind="stable")]
