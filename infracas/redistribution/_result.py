"""Sums over runs, and the measures made from them."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from .._core import BaseResult, Moments, counted, integer, probability, share_error
from .._style import charts
from ..errors import InputError
from ._model import Simulation

_NEVER = np.iinfo(np.int64).max


class FailureCounts:
    """Counts of failures, which the split into batches cannot change. A slot is one of the report times."""

    def __init__(self, model: Simulation) -> None:
        times, size = model.times.size, model.nodes.size
        self.model, self.runs = model, 0
        self.by_slot = np.zeros((times, size), np.int64)
        self.squares = np.zeros(times, np.int64)  # what each slot adds to the sum of squared run totals
        self.by_total = np.zeros(size + 1, np.int64)
        self.first_with_total = np.full(size + 1, _NEVER)

    def add(self, runs: range, failures: np.ndarray) -> None:
        slot = failures["slot"].astype(np.intp)
        totals = np.bincount(failures["run"], minlength=len(runs))
        earlier = np.arange(failures.size) - np.repeat(totals.cumsum() - totals, totals)
        np.add.at(self.by_slot.ravel(), slot * self.model.nodes.size + failures["node"], 1)
        np.add.at(self.squares, slot, 2 * earlier + 1)
        np.add.at(self.by_total, totals, 1)
        np.minimum.at(self.first_with_total, totals, np.arange(runs.start, runs.stop))
        self.runs += len(runs)

    def failed(self) -> Moments:
        """Return the moments of the number failed by each time."""
        return Moments(self.runs, self.by_slot.sum(axis=1).cumsum(), self.squares.cumsum())

    def probability(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each node's chance of having failed in the end, and its standard error."""
        share = self.by_slot.sum(axis=0) / self.runs
        return share, share_error(share, self.runs)

    def result(self, confidence: float, converged: bool | None = None) -> "Result":
        model, (chance, error) = self.model, self.probability()
        minutes = pd.Index(model.times, name="minute")
        curve = with_interval("failed", self.failed(), confidence, minutes, model.nodes.size)
        for name, column in [("share", "failed"), ("share_low", "low"), ("share_high", "high")]:
            curve[name] = curve[column] / model.nodes.size
        seen = np.flatnonzero(self.by_total)
        sizes = {"probability": self.by_total[seen] / self.runs, "run": self.first_with_total[seen]}
        return Result(
            probability=pd.Series(chance, model.ids, name="probability"),
            standard_error=pd.Series(error, model.ids, name="standard_error"),
            failed=float(curve["failed"].iloc[-1]),
            curve=curve,
            probability_over_time=pd.DataFrame(self.by_slot.cumsum(axis=0) / self.runs, minutes, model.ids),
            sizes=pd.DataFrame(sizes, pd.Index(seen, name="failed")),
            parameters=model.parameters.copy(),
            runs=self.runs,
            confidence=confidence,
            converged=converged,
            notes=model.notes,
            _model=model,
        )


@dataclass(frozen=True, eq=False, repr=False)
class Result(BaseResult):
    """What ``simulate`` returns. Standard errors are NaN for a single run.

    Attributes
    ----------
    probability, standard_error
        Each node's chance of having failed by the end, and the error of that estimate.
    failed
        The expected number of nodes failed by the end.
    curve
        By minute: the expected number ``failed``, its ``standard_error`` and its confidence interval from
        ``low`` to ``high``; and as a share of the nodes, ``share``, ``share_low`` and ``share_high``.
    probability_over_time
        Each node's chance of having failed: a row for each minute, a column for each node.
    sizes
        By number failed in the end: its ``probability``, and the first ``run`` that ended so.
    parameters
        The values that held for each node.
    runs, confidence
        The number of runs, and the level of the intervals.
    converged
        Whether the stopping rule was met before its ``max_runs``; ``None`` for a fixed number of runs.
    notes
        A sentence if systems other than power were simulated, for which the model means little.

    Examples
    --------
    >>> net = ic.Network({"id": ["a", "b", "c"]}, {"source": ["a"], "target": ["b"]})
    >>> result = ic.redistribution.simulate(net, minutes=60, failed="a", runs=100)
    >>> result
    2.000 of 3 nodes fail in 60 minutes (90% interval 2.000 to 2.000; 100 runs).
    """

    probability: pd.Series
    standard_error: pd.Series
    failed: float
    curve: pd.DataFrame
    probability_over_time: pd.DataFrame
    sizes: pd.DataFrame
    parameters: pd.DataFrame
    runs: int
    confidence: float
    converged: bool | None
    _model: Simulation
    notes: tuple[str, ...] = ()

    def probability_interval(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the confidence bounds of ``probability_over_time``.

        They are Wilson's, so a node that failed in no run still has an upper bound above 0.

        Returns
        -------
        tuple of pandas.DataFrame
            The lower and the upper bounds, each with a row for each minute and a column for each node.

        Examples
        --------
        >>> net = ic.Network({"id": ["a", "b", "c"]}, {"source": ["a"], "target": ["b"]})
        >>> result = ic.redistribution.simulate(net, minutes=60, failed="a", runs=100)
        >>> low, high = result.probability_interval()
        >>> high.loc[60].round(3).to_dict()
        {'a': 1.0, 'b': 1.0, 'c': 0.026}
        """
        chance, spread = self.probability_over_time, quantile(self.confidence) ** 2 / self.runs
        centre, half = chance + spread / 2, (spread * chance * (1 - chance) + spread**2 / 4) ** 0.5
        low, high = (centre - half) / (1 + spread), (centre + half) / (1 + spread)
        return low.clip(lower=0).mask(chance == 0, 0.0), high.clip(upper=1).mask(chance == 1, 1.0)

    def trace(self, run: int = 0) -> pd.DataFrame:
        """Replay one of the runs, event by event.

        Parameters
        ----------
        run
            The number of the run, from 0. ``sizes`` names a run for each number of nodes failed.

        Returns
        -------
        pandas.DataFrame
            A row for each event, with its ``minute``, its ``node`` and the ``load`` after it. ``event`` is
            ``start`` (the nominal load), ``overload``, ``received`` (from the failed node ``source``),
            ``discharge``, ``critical`` (the breaker's clock starts), ``reset``, ``trip`` (the breaker fails
            the node) or ``failure`` (it passed ``failure_load``).

        Examples
        --------
        >>> net = ic.Network({"id": ["a", "b", "c"]}, {"source": ["a"], "target": ["b"]})
        >>> result = ic.redistribution.simulate(net, minutes=60, failed="a", runs=100)
        >>> result.trace(0).query("event == 'failure'")["node"].tolist()
        ['a', 'b']
        """
        return self._model.trace(integer("run", run, 0, self.runs - 1))

    def _chart(self) -> charts.Chart:
        title, label = "How many nodes fail as time passes?", "Expected nodes failed"
        return curve_chart(title, self.curve, "failed", label, self.confidence)

    def _small_print(self) -> list[str]:
        return [*self._model.about, "The loads are assumed, not power flows.", *self.notes]

    def _sentences(self) -> list[str]:
        end = self.curve.iloc[-1]
        unmet = " The stopping rule was not met within max_runs." if self.converged is False else ""
        return [
            f"{self.failed:,.3f} of {len(self.probability):,} nodes fail in {self.curve.index[-1]:,.10g} "
            f"minutes ({100 * self.confidence:g}% interval {end['low']:,.3f} to {end['high']:,.3f}; "
            f"{counted(self.runs, 'run')}).{unmet}",
            *self.notes,
        ]


def neighbour_counts(result: Result) -> pd.Series:
    """Return the number of distinct neighbours of each node that was simulated."""
    return pd.Series(np.diff(result._model.neighbours.start), result._model.ids, int, "neighbours")


def require_confidence(confidence: float) -> float:
    if not 0 < probability("confidence", confidence) < 1:
        raise InputError(f"confidence is {confidence}; use a level between 0 and 1, such as 0.9.")
    return float(confidence)


def quantile(confidence: float) -> float:
    """Return the half-width of a two-sided interval, in standard errors."""
    return -NormalDist().inv_cdf((1 - confidence) / 2)


def with_interval(
    name: str, moments: Moments, confidence: float, index: pd.Index, most: int | None = None
) -> pd.DataFrame:
    """Return means with their ``standard_error``, ``low`` and ``high``; for counts, from 0 to ``most``."""
    mean, error = moments.mean, moments.error
    bounds = np.array([mean - quantile(confidence) * error, mean + quantile(confidence) * error])
    low, high = bounds if most is None else bounds.clip(0, most)
    return pd.DataFrame({name: mean, "standard_error": error, "low": low, "high": high}, index)


def curve_chart(title: str, curve: pd.DataFrame, column: str, label: str, confidence: float) -> charts.Chart:
    """Chart one column of a curve with its interval, in minutes or, if it is long, in days."""
    unit, minutes = ("Days", 1440) if curve.index[-1] >= 2 * 1440 else ("Minutes", 1)
    curve = curve.set_axis(curve.index / minutes)
    spread = charts.Spread(curve["low"], curve["high"], f"the {100 * confidence:g}% confidence interval")
    return charts.LineChart(title, curve[column], label, spread=spread, along=unit)
