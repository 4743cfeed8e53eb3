"""What the service model returns."""

import math
from dataclasses import dataclass

import pandas as pd

from .._core import BaseResult, as_id, counted, integer
from .._style import charts
from ..network import Network
from ..network._api import node_names
from ..typing import NodeId
from ._causes import Replays
from ._explain import Explanation, chain, trace_table


@dataclass(frozen=True, eq=False, repr=False)
class Impact(BaseResult):
    """The loss of service in each system, in the measures for which the network has data.

    The measures are ``people``, ``demand`` and ``consumers``, each consumer counted by the share that it
    lacks; and, for a system without amounts of demand, the ``supply`` that is lost. Those are the power
    system's, or without one the first system's. Another's have its name in front: ``"water demand"``.
    With several systems, ``"all"`` is the mean of their unserved shares, from 0 to 1.

    Attributes
    ----------
    table
        For each measure, the network's ``total``, the ``mean`` loss, its ``standard_error``, the losses
        ``low`` and ``high`` at the 5th and 95th percentiles of the runs, and its ``system`` and ``unit``.
    percentiles
        A column for each measure, indexed from 0 (the mildest run) to 100 (the worst).

    Examples
    --------
    >>> result = ic.service.simulate(ic.datasets.load("toy"), "harbor")
    >>> result.impact().table.loc["demand", ["total", "mean", "unit"]].to_dict()
    {'total': 310.0, 'mean': 50.0, 'unit': 'MW'}
    """

    table: pd.DataFrame
    percentiles: pd.DataFrame
    _net: Network | None = None

    def _chart(self) -> charts.Chart:
        return charts.loss_chart(self.table)

    def _sentences(self) -> list[str]:
        return ["Loss of service"]

    def _overview(self) -> pd.DataFrame:
        return self.table.drop(columns="system").round(2)


@dataclass(frozen=True, eq=False, repr=False)
class Result(BaseResult):
    """What ``simulate`` returns. Standard errors are NaN for a single run.

    Attributes
    ----------
    share, share_error
        For every consumer, the mean share of its demand that is served, from 0 to 1, and its standard error.
    probability, standard_error
        For every node, the share of the runs in which it is out of service, and the error of that share.
    timeline, timeline_error
        By ``hours`` after the damage, the mean loss from then on in each measure of ``impact``, and its
        standard error. There is a row for each hour at which a backup or a store runs out in some run.
    hours
        The moment reported; infinite for the end.
    runs
        The number of runs.
    typical_run
        Of the first 1,024 runs, the one whose losses are nearest to the means.
    notes
        Sentences on what had to be assumed.

    Examples
    --------
    >>> nodes = {"id": ["plant", "pump", "tap"], "system": ["power", "water", "water"]}
    >>> nodes |= {"supply": [1, 9, 0], "demand": [0, 0, 9]}
    >>> needs = {"provider": ["plant"], "dependent": ["pump"], "backup_hours": [6]}
    >>> net = ic.Network(nodes, {"source": ["pump"], "target": ["tap"]}, needs)
    >>> ic.service.simulate(net, "plant").timeline["demand"].to_dict()
    {0.0: 0.0, 6.0: 9.0}
    """

    share: pd.Series
    share_error: pd.Series
    probability: pd.Series
    standard_error: pd.Series
    timeline: pd.DataFrame
    timeline_error: pd.DataFrame
    hours: float
    runs: int
    typical_run: int
    notes: tuple[str, ...]
    _impact: Impact
    _replays: Replays

    def impact(self) -> Impact:
        """Return the loss of service in each system.

        Returns
        -------
        Impact
            The people, demand and consumers without service: their means and percentiles over the runs.

        Examples
        --------
        >>> result = ic.service.simulate(ic.datasets.load("toy"), "harbor")
        >>> float(result.impact().table.loc["people", "mean"])
        14000.0
        """
        return self._impact

    def trace(self, run: int = 0) -> pd.DataFrame:
        """Replay one of the runs, step by step.

        Parameters
        ----------
        run
            The number of the run, from 0 to ``runs - 1``.

        Returns
        -------
        DataFrame
            A row for each node that ends with less than all its service, each store that is empty and each
            damaged link, which has an id such as ``"link 12"`` and its row number in ``link``. ``step`` and
            ``hours`` say when it last lost any, and ``share`` what it has at the end. ``cause`` is
            ``direct``, ``same_site``, ``dependency``, ``empty``, ``cut_off`` or ``shortage``. ``culprit``
            is the part whose earlier loss brought this one about; in a shortage, the one that had
            delivered most.

        Examples
        --------
        >>> ic.service.simulate(ic.datasets.load("toy"), "harbor").trace()["cause"].to_dict()
        {'harbor': 'direct', 'docks': 'cut_off', 'east-compressor': 'dependency'}
        """
        return trace_table(self._replays, integer("run", run, 0, self.runs - 1))

    def explain(self, node: NodeId, run: int | None = None) -> Explanation:
        """Return the chain of causes from direct damage to a node's loss of service.

        Parameters
        ----------
        node
            The node's id.
        run
            The number of the run, from 0. By default ``typical_run`` or, if the node keeps all its service in
            that, the first run in which it does not.

        Returns
        -------
        Explanation
            The chain as a sentence, a table and a list of ids. For a shortage it names the full links or the
            missing supply.

        Examples
        --------
        >>> ic.service.simulate(ic.datasets.load("toy"), "harbor").explain("east-compressor")
        Direct damage took out Harbor, which cut off Docks, which stopped East compressor.
        """
        row = int(self._replays.engine.net.locate([as_id(node)])[0])
        if run is None:
            run = self._replays.run_that_hurts(row, self.typical_run)
        return chain(self._replays, row, integer("run", run, 0, self.runs - 1))

    @property
    def _net(self) -> Network:
        return self._replays.engine.net

    def _chart(self) -> charts.Chart:
        """Chart each system's first measure by the hour or, if nothing changes with time, the consumers."""
        if len(self.timeline) > 1:
            table = self._impact.table.drop(index="all", errors="ignore")
            total = table[table["total"] > 0].drop_duplicates("system")["total"]
            lost, error = (each[total.index] / total for each in (self.timeline, self.timeline_error))
            systems = table["system"][total.index]
            labels = [m if m.startswith(system) else f"{system} {m}" for m, system in systems.items()]
            lost.columns = error.columns = [": ".join(label.rsplit(" ", 1)) for label in labels]
            return charts.LineChart(
                "How does the loss grow as backups and stores run out?",
                lost,
                "Mean share without service",
                spread=charts.Spread.of_error(lost, error),
                share=True,
                along="Hours after the damage, without repairs",
                steps=True,
            )
        lacking = (1 - self.share)[self.share < 1]
        return charts.BarChart(
            "Which consumers lack most?",
            lacking,
            "Mean share of its demand that is not served",
            spread=charts.Spread.of_error(lacking, self.share_error[lacking.index]),
            share=True,
            names=node_names(self._net),
            empty="Every consumer is served in full.",
            ranked=True,
        )

    def _sentences(self) -> list[str]:
        when = "once every backup has run out" if self.hours == math.inf else f"at hour {self.hours:g}"
        return [f"Loss of service {when}, over {counted(self.runs, 'run')}", *self.notes]

    def _overview(self) -> pd.DataFrame:
        return self._impact._overview()
