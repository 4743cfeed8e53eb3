"""What the Over time page computes for one setting of its controls."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .... import redistribution
from ...._core import as_ids, listing, stage
from ....network import Network
from ....redistribution import Comparison, Parameters, Result
from ....typing import NodeIds, Progress

RATES = (1e-5, 5e-5, 1e-4, 5e-4)
DAY = 1440  # minutes
_WORK = 300_000  # runs times nodes


@dataclass(frozen=True)
class OverloadQuestion:
    net: Network
    rate: float
    delay: float
    sharing: str
    overloaded: NodeIds
    reinforced: NodeIds
    strength: float


@dataclass(frozen=True)
class OverloadStudy:
    """``before`` is ``after`` unless nodes are reinforced. A what-if has no ``rates``."""

    question: OverloadQuestion
    overloaded: list[str]
    reinforced: list[str]
    before: Result
    after: Result
    change: Comparison | None
    rates: pd.DataFrame | None
    scope: str

    @property
    def net(self) -> Network:
        return self.question.net

    @property
    def examples(self) -> list[int]:
        """A run of each size. The first is near the mean, or with random overloads large enough to see."""
        sizes = self.after.sizes
        least = 0 if self.overloaded else min(8, len(self.after.probability) / 4)
        runs, first = sizes["run"].tolist(), np.abs(sizes.index - max(self.after.failed, least)).argmin()
        return runs[first:] + runs[:first]


def study(question: OverloadQuestion, last: OverloadStudy | None, progress: Progress) -> OverloadStudy:
    """Simulate the power system, or every node if there is none; larger networks get fewer runs."""
    net, overloaded, reinforced = question.net, as_ids(question.overloaded), as_ids(question.reinforced)
    system = "power" if "power" in net.systems else None
    nodes = net.nodes if system is None else net.nodes[net.nodes["system"] == system]
    round_number = float(f"{_WORK / len(nodes):.1g}")
    runs = int(np.clip(round_number, 100, 10_000))
    plain = Parameters(overload_rate=question.rate, breaker_delay=question.delay, sharing=question.sharing)
    table = plain.table(net)
    limits = table.iloc[net.locate(reinforced)][["critical_load", "failure_load"]] * (1 + question.strength)
    parameters = replace(plain, by_node=limits.to_dict("index"))

    options: dict[str, Any] = {"parameters": plain, "system": system, "runs": runs}
    if overloaded:
        options |= {"overloaded": overloaded, "minutes": DAY, "times": range(0, DAY, 5)}
    options["progress"] = progress if overloaded else stage(progress, 0, 2)
    change = redistribution.compare(net, parameters, **options) if reinforced else None
    after = change.after if change else redistribution.simulate(net, **options)

    own_rates = replace(plain, overload_rate=0).table(net).equals(table)  # the nodes' column overrides ours
    if overloaded or own_rates:
        rates = None
    elif last and last.rates is not None and replace(last.question, rate=question.rate) == question:
        rates = last.rates
    else:
        rates = redistribution.sweep(
            net, RATES, parameters=parameters, system=system, runs=runs // 4, progress=stage(progress, 1, 2)
        )

    notes = ["Only the power system is simulated."] if len(nodes) < len(net.nodes) else []
    if own := list(table.columns.intersection(net.nodes.columns)):
        notes.append(f"The network has its own values for {listing(own)}, which come before the rules below.")
    before = change.before if change else after
    return OverloadStudy(question, overloaded, reinforced, before, after, change, rates, " ".join(notes))


def every(rate: float) -> str:
    """Say how often a node is overloaded on average."""
    days = 1 / rate / DAY
    return f"every {days:.0f} days" if days >= 2 else f"every {24 * days:.0f} hours"
