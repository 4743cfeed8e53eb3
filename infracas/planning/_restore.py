"""In which order to repair."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core import BaseResult, Workers, as_id, integer, listing, number
from .._style import charts
from ..errors import InputError
from ..network import Network
from ..network._api import checked_numbers, locate_links, with_link_numbers
from ..service._api import ALL_SYSTEMS
from ..typing import ByNode, Executor, LinkIds, NodeIds, Progress
from ._outage import Repairs, area, timetable
from ._parts import PlanParts
from ._rules import ModelRules, rules_of_plan
from ._sequence import naive_order, search
from ._service import loss_in_words, loss_on_an_axis


@dataclass(frozen=True, eq=False, repr=False)
class Restoration(BaseResult):
    """What ``restore`` returns. Time is in hours under the service model, else in the repair times' unit.

    Attributes
    ----------
    order
        Every damaged id, a link's being such as ``"link 12"``. Each goes in turn to the first free crew.
    schedule
        For each of them, its ``crew`` (from 1), and the ``start`` and ``finish`` of its repair. Under
        the service model, ``link`` has a link's row number.
    curve
        By ``time``, the loss from then on under the ``planned`` and the ``naive`` order.
    outage, naive_outage
        The loss summed over time: the areas under the two curves.
    naive_order
        The worst first: by the loss that a node's damage causes alone, per unit of repair time.
    loss
        What is counted, such as ``"demand"`` or ``"people"``.
    notes
        Sentences on what had to be assumed.

    Examples
    --------
    >>> plan = ic.planning.restore(ic.datasets.load("toy"), failed=["airport", "ridge"], repair_time=2)
    >>> plan.order, plan.schedule["finish"].tolist()
    (['ridge', 'airport'], [2.0, 4.0])
    """

    order: list[str]
    schedule: pd.DataFrame
    curve: pd.DataFrame
    outage: float
    naive_outage: float
    naive_order: list[str]
    loss: str
    notes: tuple[str, ...] = ()
    _parts: PlanParts | None = None

    def unserved(self, time: float) -> pd.Series:
        """Say who lacks service at one moment of the planned recovery.

        Parameters
        ----------
        time
            The moment, in the unit of the schedule. A repair that ends then counts as done.

        Returns
        -------
        Series
            By id, the share of its service that each consumer or failed node lacks, from 0 to 1.

        Examples
        --------
        >>> plan = ic.planning.restore(ic.datasets.load("toy"), ["airport", "hilltop"], loss="people")
        >>> plan.unserved(1).loc[lambda share: share > 0].to_dict()
        {'airport': 1.0}
        """
        if self._parts is None:
            raise InputError("This plan has no network. Make it with infracas.planning.restore.")
        model, finish = self._parts.model, self.schedule["finish"].sort_values(kind="stable")
        lost = model.lost(model.ids.get_indexer(finish.index), finish.to_numpy(), number("time", time, 0))
        return self._parts.by_node(lost).rename("unserved")

    @property
    def _net(self) -> Network | None:
        return None if self._parts is None else self._parts.net

    def _chart(self) -> charts.Chart:
        unit = self._parts and self._parts.model.time_unit
        return charts.LineChart(
            "How fast does service return, in the planned and the naive order?",
            self.curve,
            f"Loss ({loss_on_an_axis(self.loss, self._net)})",
            share=self.loss == ALL_SYSTEMS,
            along=f"Time after the damage ({unit or 'in the unit of the repair times'})",
            steps=True,
        )

    def _sentences(self) -> list[str]:
        unit = self._parts and self._parts.model.time_unit
        planned, naive = (f"{float(f'{each:.6g}'):,.15g}" for each in (self.outage, self.naive_outage))
        outages = f"{planned} planned, {naive} naive"
        return [f"Outage in {loss_in_words(self.loss)} × {unit or 'time'}: {outages}", *self.notes]

    def _overview(self) -> pd.DataFrame:
        return self.schedule


def restore(
    net: Network,
    damaged: NodeIds = None,
    *,
    failed: NodeIds = None,
    failed_links: LinkIds = (),
    protected: NodeIds = (),
    rules: ModelRules | None = None,
    crews: int = 1,
    repair_time: float | ByNode | None = None,
    loss: str | None = None,
    seed: int = 0,
    run: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Restoration:
    """Order the repairs so that the loss, summed over time, is least.

    Under the service model, backups and stores run down while the crews work. Under F-Cas, service at each
    moment is what it settles on, without overload, for the nodes still damaged.

    Parameters
    ----------
    net
        Any network.
    damaged, failed
        The id or ids, of any kind, that need a repair. The two names mean the same: give one of them.
    failed_links
        The links that need a repair, as in ``service.simulate``.
    protected
        The ids of undamaged nodes that have their own backup for all that they depend on.
    rules
        ``service.Rules`` or ``fcas.Rules``, whose type chooses the model. By default F-Cas on a network of
        plants and substations, unless links or another system's loss are asked for, and otherwise the
        service model.
    crews
        How many repairs can go on at once. A crew finishes one before it starts the next.
    repair_time
        How long a repair takes: one number, or a Series or dict by id (``"link 12"`` for a link). By default
        the column ``repair_time`` of the nodes and links. The service model takes hours, and assumes them by
        kind where there are none; F-Cas takes any unit, and 1 where there is none.
    loss
        What to count, as for ``protect``.
    seed, run
        Under the service model, a dependency with a ``probability`` holds as it does in this run of
        ``service.simulate`` with this seed.
    progress
        A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
    executor
        A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.

    Returns
    -------
    Restoration
        The order, each crew's schedule, and the loss over time, beside those of repairing the worst first.

    Examples
    --------
    >>> nodes = {"id": ["g", "t", "s"], "kind": ["plant", "transmission", "substation"]}
    >>> net = ic.Network(nodes, {"source": ["g", "t"], "target": ["t", "s"]})
    >>> ic.planning.restore(net, failed=["s", "t"], repair_time=3).outage
    6.0
    """
    if damaged is not None and failed is not None:
        raise InputError(
            "damaged and failed are both given, but they are two names for the nodes to repair.",
            remedy="Give only one of them.",
            argument="failed",
        )
    crews, workers = integer("crews", crews), Workers(progress, executor).stage(0, 1)
    workers.report()
    net, seed, run = with_link_numbers(net), integer("seed", seed, 0), integer("run", run, 0, 2**53)
    nodes, links = (
        net.locate(failed if damaged is None else damaged),
        locate_links(net, failed_links, "failed_links"),
    )
    backed_up = net.nodes.index[np.setdiff1d(net.locate(protected), nodes)].tolist()
    rules = rules_of_plan(net, rules, loss, failed_links=bool(links.size))
    parts = PlanParts.of(net, rules, loss, overload=False, protected=backed_up, seed=seed, run=run)
    model = parts.model
    broken = np.sort(model.number[np.append(nodes, len(net.nodes) + links)])
    duration, notes = _durations(parts, broken, repair_time)
    repairs = Repairs(model, broken, duration, crews, workers)
    naive = naive_order(repairs)
    order = search(repairs, naive, workers.stage(2, 100, span=97))
    curve = _curve(repairs, order, naive)
    outage, naive_outage = area(curve.index.to_numpy()[1:], curve.to_numpy()[:-1].T).tolist()
    crew, start, finish = (part[0] for part in timetable(repairs.duration[order][None], crews))
    schedule = pd.DataFrame({"crew": crew + 1, "start": start, "finish": finish}, model.ids[order])
    if parts.has_links:
        schedule["link"] = parts.link_numbers(order)
    workers.report(1)
    ids, naive_ids = list(schedule.index), list(model.ids[naive])
    return Restoration(ids, schedule, curve, outage, naive_outage, naive_ids, model.measure, notes, parts)


def _durations(
    parts: PlanParts, damaged: np.ndarray, given: float | ByNode | None
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Return each part's repair time, and a note if any of those needed had to be assumed."""
    model = parts.model
    if given is not None and not isinstance(given, pd.Series | Mapping):
        return np.full(model.ids.size, number("repair_time", given, 0)), ()
    duration = parts.column("repair_time")
    if given is not None and len(given):
        times = pd.Series(given).rename(index=as_id)
        if times.index.has_duplicates:
            twice = times.index[times.index.duplicated()].unique()
            raise InputError(
                f"repair_time names {listing(twice)} more than once; give each node one time.",
                argument="repair_time",
            )
        table = times.to_frame("repair_time").reindex(model.ids)
        values = checked_numbers(table, "nodes", "repair_time", low=0, infinite=True, file="the times given")
        parts.net.locate(times.index.difference(model.ids))  # refuses unknown ids
        duration = np.where(values.isna(), duration, values)
    endless = damaged[np.isinf(duration[damaged])]
    if endless.size:
        raise InputError(
            f"The repair_time of {listing(model.ids[endless])} is infinite; use a finite number.",
            argument="repair_time",
        )
    assumed = int(np.isnan(duration[damaged]).sum()) if model.time_unit else 0
    note = f"{assumed:,} of the {damaged.size:,} repair times are assumed by kind, for want of a repair_time."
    return np.where(np.isfinite(duration), duration, model.repair_times()), (note,) if assumed else ()


def _curve(repairs: Repairs, order: np.ndarray, naive: np.ndarray) -> pd.DataFrame:
    """Return the loss under both orders, at each time when that of either may change."""
    ends, losses = zip(*map(repairs.course, (order, naive)), strict=True)
    # Sums of the same repair times in another order differ in their last digits.
    ends = tuple(np.array([float(f"{end:.12g}") for end in row.tolist()]) for row in ends)
    times = np.union1d([0.0], np.concatenate(ends))
    columns = {
        name: np.append(loss, 0.0)[np.searchsorted(end, times, side="right")]
        for name, end, loss in zip(("planned", "naive"), ends, losses, strict=True)
    }
    return pd.DataFrame(columns, pd.Index(times, name="time"))
