"""Results that are kept, so that going back a step computes nothing again."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

import geopandas as gpd

from .._core import Workers, stage
from .._render import Layer
from ..planning import Protection, Restoration
from ..typing import Executor, Progress
from ._area_view import AreaView
from ._areas import counties_of, place, read_areas
from ._by_area import ConsumerLosses, sum_up
from ._layers import footprint
from ._running import Ground
from ._scenario import (
    Outcome,
    Scenario,
    aftermath_of,
    as_it_stands,
    has_local_lines,
    precautions,
    run_on,
    term,
)
from ._terms import change

Answer = TypeVar("Answer")

_KEPT = 40


class Answers:
    """Runs scenarios and plans on them, and remembers the last few answers."""

    def __init__(self, executor: Executor | None = None) -> None:
        self._executor = executor
        self._answers: dict[Hashable, tuple[Scenario, Any]] = {}
        self._lock = threading.Lock()

    def run(self, scenario: Scenario, progress: Progress | None) -> Outcome:
        def work() -> Outcome:
            on = scenario.net, scenario.measures, scenario.rules
            ground = self._recall(scenario, ("ground", on), lambda: Ground.of(*on))
            key = "exposed", on, _hazard_key(scenario)
            exposed = self._recall(scenario, key, lambda: ground.exposed(scenario.hazard, scenario.fragility))
            return run_on(scenario, ground, exposed, Workers(progress, self._executor), False)

        outcome = replace(self._recall(scenario, ("run", _protected_key(scenario)), work), scenario=scenario)
        term(outcome)  # refuses a loss without data
        return outcome

    def has_run(self, scenario: Scenario) -> bool:
        return ("run", _protected_key(scenario)) in self._answers

    def unprotected(self, outcome: Outcome, progress: Progress | None) -> Outcome | None:
        """Return the outcome without the protection and the measures, if there are any."""
        return self.run(as_it_stands(outcome.scenario), progress) if precautions(outcome.scenario) else None

    def protect(
        self, outcome: Outcome, k: int, budget: float | None, progress: Progress | None
    ) -> Protection:
        """Return the best ``k`` nodes or, given a budget, the best that it buys."""
        scenario = outcome.scenario
        key = "protect", _key(scenario), outcome.loss, k, budget
        count = None if budget else k
        return self._recall(
            scenario,
            key,
            lambda: outcome.protect(count, budget=budget, progress=progress, executor=self._executor),
        )

    def whole_losses(
        self, outcome: Outcome, plan: Protection, progress: Progress | None
    ) -> tuple[float, float] | None:
        """Return the loss with local lines, without and with a plan. ``None`` if no local line counts."""
        if not has_local_lines(outcome):
            return None

        def mean(index: int, nodes: list[str], links: list[int]) -> float:
            scenario = outcome.scenario.replace(protected=nodes, protected_links=links)
            return self.run(scenario, stage(progress, index, 2)).impact.table["mean"][outcome.loss]

        return mean(0, [], []), mean(1, plan.nodes, plan.links)

    def by_area(
        self, outcome: Outcome, areas: gpd.GeoDataFrame | None, progress: Progress | None
    ) -> AreaView | None:
        """Return the answer for some areas or else for the counties, if the network lies in any."""
        scenario, aftermath = outcome.scenario, aftermath_of(outcome)
        ground = aftermath.ground
        net, consumers = ground.net, ground.consumers
        if areas is None:
            layer = self._recall(scenario, ("counties", net), lambda: counties_of(net, consumers))
            if layer.empty:
                return None
        else:
            layer = read_areas(areas, net)
        placing = place(layer, net, consumers).within_reach()

        def work() -> ConsumerLosses:
            typical = None if outcome.links is None else self.restore(outcome, stage(progress, 0, 2))
            return aftermath.losses(Workers(stage(progress, 1, 2), self._executor), typical)

        losses = self._recall(
            scenario, ("consumers", _protected_key(scenario), outcome.loss, scenario.crews), work
        )
        table, outside = sum_up(losses, placing, layer.index), int((placing.inside.sum(axis=0) == 0).sum())
        return AreaView(layer, table, areas is None, ground.service, outside)

    def restore(self, outcome: Outcome, progress: Progress | None) -> Restoration:
        scenario = outcome.scenario
        key = "restore", _protected_key(scenario), outcome.loss, scenario.crews
        return self._recall(
            scenario, key, lambda: outcome.restore(progress=progress, executor=self._executor)
        )

    def footprint(self, scenario: Scenario, *, at_once: bool = False) -> list[Layer]:
        """Return the hazard's layers. ``at_once`` leaves the outline out, unless it is known already."""
        key = "footprint", scenario.net, id(scenario.hazard)
        if at_once and key not in self._answers:
            return footprint(scenario, outlined=False)
        return self._recall(scenario, key, lambda: footprint(scenario))

    def _recall(self, scenario: Scenario, key: Hashable, compute: Callable[[], Answer]) -> Answer:
        """Return the answer under a key. Its scenario is kept too, so that the hazard's id is not reused."""
        with self._lock:
            _, answer = self._answers.pop(key, (None, None))
        if answer is None:
            answer = compute()
        with self._lock:
            self._answers[key] = scenario, answer
            if len(self._answers) > _KEPT:
                del self._answers[next(iter(self._answers))]
        return answer


def _hazard_key(scenario: Scenario) -> Hashable:
    """Hazards count by identity, since a user's class may have no hash."""
    return id(scenario.hazard), scenario.fragility and tuple(scenario.fragility.curves.items())


def _key(scenario: Scenario) -> Hashable:
    """Return what fixes the damage and its cascades. Networks count by identity."""
    trigger = _hazard_key(scenario), scenario.failed, tuple(scenario.failed_links)
    return (
        scenario.net,
        scenario.measures,
        trigger,
        scenario.rules,
        scenario.hours,
        scenario.local_lines,
        scenario.runs,
        scenario.seed,
    )


def _protected_key(scenario: Scenario) -> Hashable:
    return _key(scenario), scenario.protected, tuple(scenario.protected_links)


def useful(plan: Protection) -> Protection:
    """Return a plan without the choices at its end that change nothing."""
    losses = [plan.comparison["loss"].iloc[0], *plan.table["loss"]]
    count = len(plan.table)
    while count and change(losses[count - 1], losses[count]) == "none":
        count -= 1
    table = plan.table.head(count)
    nodes = [node for node in plan.nodes if node in table.index]
    return replace(plan, table=table, nodes=nodes, links=plan.links[: count - len(nodes)])
