"""What the runs cost in substations, power and people, summed up in bounded memory."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core import BaseResult, Losses, Workers
from .._kernels.fcas_runs import Shock
from .._kernels.fcas_state import SUBSTATION
from .._style import charts
from ..network import Network
from ._engine import FcasEngine
from ._islands import Balance
from ._layout import amounts


@dataclass(frozen=True, eq=False, repr=False)
class Impact(BaseResult):
    """The loss of service, in the measures for which the network has data.

    The measures are ``substations`` out of service, their ``demand`` (MW) and their ``people``, and
    ``shortfall`` (MW): the demand of the substations still in service that their islands cannot generate.

    Attributes
    ----------
    table
        For each measure, the network's ``total``, the ``mean`` loss, its ``standard_error``, and the
        losses ``low`` and ``high`` at the 5th and 95th percentiles of the runs.
    percentiles
        A column for each measure, indexed from 0 (the mildest run) to 100 (the worst).

    Examples
    --------
    >>> result = ic.fcas.simulate(ic.datasets.load("toy"), "harbor", rules=ic.fcas.Rules(fuel="nearest"))
    >>> result.impact().table.loc["people", ["total", "low", "high"]].tolist()
    [126000.0, 14000.0, 18000.0]
    """

    table: pd.DataFrame
    percentiles: pd.DataFrame
    _net: Network | None = None

    def _chart(self) -> charts.Chart:
        return charts.loss_chart(self.table)

    def _sentences(self) -> list[str]:
        return ["Loss of service"]

    def _overview(self) -> pd.DataFrame:
        return self.table.round(1)


def measure(engine: FcasEngine, shock: Shock, runs: int, nodes: pd.DataFrame, workers: Workers) -> Impact:
    """Replay the runs and weigh what fails in them. ``nodes`` is in the layout's order."""
    substation, balance = engine.layout.role == SUBSTATION, Balance.of(engine, nodes)
    weights = {
        "substations": substation.astype(float),
        "demand": balance.demand,
        "people": np.nan_to_num(amounts(nodes, "people")) * substation,
    }
    weights = {name: weight for name, weight in weights.items() if weight.any() or name == "substations"}
    totals = {name: weight.sum() for name, weight in weights.items()}
    if balance.known:
        totals["shortfall"] = totals["demand"]

    spread = Losses(totals)
    shared = engine, shock, runs, np.array(list(weights.values())), balance
    for losses in workers.map(_weigh, shared, engine.batches(runs)):
        spread.add(losses)
    return Impact(*spread.tables())


def _weigh(shared: tuple[FcasEngine, Shock, int, np.ndarray, Balance], words: range) -> np.ndarray:
    engine, shock, runs, weights, balance = shared
    losses = engine.weigh(shock, weights, words, runs)
    if not balance.known:
        return losses
    lack = np.concatenate([balance.shortfall(engine.failed(shock, word)) for word in words])
    return np.column_stack([losses, lack[: len(losses)]])
