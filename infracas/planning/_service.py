"""The service model as the planners see it. The parts are the nodes and then the links."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import sparse

from .._core import Workers
from .._kernels import Arcs, make_arcs
from ..network import Network
from ..service import Rules
from ..service._api import ALL_SYSTEMS, STOPPED, ServiceEngine, Threats, as_trials, split_measure
from ._bundles import SupplyMap
from ._model import LossModel, RandomDamage
from ._tree import Bundle

# Hours for one crew. They are assumed, and only their rough sizes matter.
_HOURS_BY_KIND = {"plant": 72, "generator": 72, "reservoir": 48, "compressor": 24, "tank": 24, "pump": 12}
_NODE_HOURS = {"power": 24, "rail": 24, "communication": 6, "telecommunication": 6}
_LINK_HOURS = {"power": 8, "gas": 24, "rail": 48, "communication": 6, "telecommunication": 6}
_OTHER_HOURS = 12

_SEARCH_SIZE = 100_000  # runs times parts
_SEARCH_RUNS = 512, 4096
_SEARCH_HITS = 10_000  # parts that are hit in all its runs together, if damage is rare
_FIRST_HITS = 3000  # and in those of a first round


def assumed_hours(nodes: pd.DataFrame) -> np.ndarray:
    """Return the hours that the repair of each node is assumed to take."""
    hours = nodes["kind"].map(_HOURS_BY_KIND).fillna(nodes["system"].map(_NODE_HOURS))
    return np.nan_to_num(hours.to_numpy(float), nan=_OTHER_HOURS)


def loss_in_words(measure: str) -> str:
    """Return what a measure counts, for a sentence."""
    return "the systems' mean share" if measure == ALL_SYSTEMS else measure


def loss_on_an_axis(measure: str, net: Network | None) -> str:
    """Return what a measure counts, with its unit where the network gives one."""
    if measure == ALL_SYSTEMS:
        return "mean share of all systems"
    system, what = split_measure(measure)
    if what not in ("demand", "supply") or net is None:
        return measure
    system = system or ("power" if "power" in net.systems else net.systems[0])
    units = net.metadata.get("units")
    unit = ({"power": "MW"} | (units if isinstance(units, dict) else {})).get(system)
    return f"{measure}, {unit}" if unit else measure


@dataclass(frozen=True)
class ServiceLoss(LossModel):
    """An engine and a measure. Repairs are judged with ``protected`` parts, on one ``run`` of a ``seed``."""

    time_unit: ClassVar[str] = "hours"

    engine: ServiceEngine
    hours: float
    protected: np.ndarray
    seed: int
    run: int

    @classmethod
    def of(
        cls,
        net: Network,
        rules: Rules,
        loss: str | None,
        hours: float,
        protected: list[str],
        seed: int,
        run: int,
    ) -> "ServiceLoss":
        engine = ServiceEngine.compile(net, rules, every_node=False)
        systems, size = engine.systems, engine.keys.size
        neighbours = make_arcs(systems.ends.ravel(), systems.ends[:, ::-1].ravel(), size)
        degree = np.diff(neighbours.start).astype(np.int64)
        measure, shielded = engine.measures.named(loss), engine.net.locate(protected)
        return cls(engine.ids, np.arange(size), degree, measure, engine, hours, shielded, seed, run)

    @property
    def remembers(self) -> bool:
        return bool(self.engine.grid.timers.hours.any())

    def outcome(self, damaged: np.ndarray) -> tuple[float, np.ndarray]:
        loss = self.weigh(self._struck(damaged), self._one_run, as_trials([()]))[0].item()
        return loss, np.isin(np.arange(self.ids.size), damaged)

    def losses(self, always: np.ndarray, nodes: np.ndarray, states: np.ndarray) -> tuple[np.ndarray, int]:
        """Go through the states in turn: each differs little from the last, and the flow is only mended."""
        words = np.ascontiguousarray(states.T, "<u8").view(np.uint8)
        damaged = np.unpackbits(words, axis=1, bitorder="little").T.view(bool)
        state, place = np.nonzero(np.diff(damaged, axis=0, prepend=False))
        start = np.searchsorted(state, np.arange(len(damaged) + 1))
        changes = Arcs(start.astype(np.uint32), nodes[place].astype(np.uint32))
        loss, effort = self.weigh(self._struck(always), self._one_run, changes, in_turn=True)
        return loss.reshape(-1, 64), effort

    def outages(self, mended: np.ndarray, finish: np.ndarray) -> tuple[np.ndarray, int]:
        outage, _, _, effort = self._recover(mended, finish)
        return outage, effort

    def course(self, mended: np.ndarray, finish: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        hours, loss = self._recover(mended[None], finish[None])[1].T
        return hours[1:], self._rounded(loss[:-1])

    def lost(self, mended: np.ndarray, finish: np.ndarray, time: float) -> np.ndarray:
        shares = self._recover(mended[None], finish[None], time)[2]
        return np.append(1 - shares, np.zeros(self.ids.size - shares.size))

    def under(self, chance: np.ndarray, runs: int, seed: int, purpose: str) -> "ServiceDamage":
        hit = np.flatnonzero(chance)
        threats = self.engine.threats(hit, chance[hit], seed=seed, purpose=purpose)
        return ServiceDamage(chance, runs, self, threats, self._is_certain(chance))

    def search_runs(self, chance: np.ndarray, runs: int) -> int:
        if self._is_certain(chance):
            return 64
        wanted = max(_SEARCH_SIZE // chance.size, _SEARCH_HITS / max(chance.sum(), 1))
        return int(np.clip(wanted, *_SEARCH_RUNS))

    def supply_map(self) -> SupplyMap:
        systems, size = self.engine.systems, self.ids.size
        (source, target), link, back = systems.ends.T, np.arange(systems.size, size), ~systems.one_way
        tail = np.concatenate([source, link, target[back], link[back]])
        head = np.concatenate([link, target, link[back], source[back]])
        worth, is_source, none = np.zeros(size), np.zeros(size, bool), np.zeros(size, bool)
        worth[: systems.size] = self.engine.measures.of_nodes(self.measure)
        worth[systems.needs["provider"]] += worth[worth > 0].mean()  # so that routes to them are tried too
        is_source[: systems.size] = systems.roles.source
        graph = sparse.csr_array((np.ones(tail.size), (tail, head)), (size, size))
        no_fuel = make_arcs(link[:0], link[:0], size)
        return SupplyMap(graph, worth, is_source, worth > 0, none, none, no_fuel, [], [], has_amounts=True)

    def hotspots(self, tier: np.ndarray, count: int, seed: int, workers: Workers) -> list[int]:
        parts = np.flatnonzero(np.isfinite(tier))
        alone, _ = self.weigh(self._struck(parts[:0]), self._one_run, as_trials(parts[:, None].tolist()))
        return parts[np.lexsort((-alone[:, 0], tier[parts]))][:count].tolist()

    def repair_times(self) -> np.ndarray:
        nodes, start = self.engine.net.nodes, self.engine.systems.ends[:, 0]
        of_links = nodes["system"].map(_LINK_HOURS).to_numpy(float)[start]
        return np.append(assumed_hours(nodes), np.nan_to_num(of_links, nan=_OTHER_HOURS))

    def weigh(
        self,
        threats: Threats,
        runs: range,
        trials: Arcs,
        *,
        of_protection: bool = False,
        in_turn: bool = False,
    ) -> tuple[np.ndarray, int]:
        """Return ``loss[trial, run]`` and the effort."""
        loss, _, effort = self.engine.weigh(
            threats,
            runs,
            trials,
            self.measure,
            of_protection=of_protection,
            in_turn=in_turn,
            hours=self.hours,
        )
        return self._rounded(loss), effort

    @property
    def _one_run(self) -> range:
        return range(self.run, self.run + 1)

    def _is_certain(self, chance: np.ndarray) -> bool:
        return not (self.engine.gambles or ((chance > 0) & (chance < 1)).any())

    def _struck(self, parts: np.ndarray) -> Threats:
        return self.engine.threats(parts, protected=self.protected, seed=self.seed)

    def _recover(
        self, mended: np.ndarray, finish: np.ndarray, hours: float = math.inf
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
        return self.engine.recover(self._struck(mended[0]), self.run, mended, finish, self.measure, hours)

    def _rounded(self, loss: np.ndarray) -> np.ndarray:
        """Drop the last digits, in which the same damage differs by the flow that it was reached from."""
        return loss.round(self._decimals)

    @cached_property
    def _decimals(self) -> int:
        return 11 - math.ceil(math.log10(self.engine.measures.of_nodes(self.measure).sum()))


@dataclass(frozen=True)
class ServiceDamage(RandomDamage):
    """The random damage. If it is ``certain``, one run stands for all."""

    trials_together: ClassVar[int] = 512  # a run's own damage costs as much as some hundred trials on it

    model: ServiceLoss
    threats: Threats
    certain: bool

    @property
    def first_words(self) -> int:
        return math.ceil(_FIRST_HITS / 64 / max(self.chance.sum(), 0.1))

    @property
    def least_risk(self) -> float:
        return 0.5 / self.runs

    def losses(
        self, protected: Bundle, trials: list[Bundle], words: range, in_turn: bool
    ) -> tuple[np.ndarray, int]:
        threats = self.threats._replace(protected=np.array(protected, np.uint32))
        loss, changes, effort = np.zeros((len(words), len(trials), 64)), as_trials(trials), 0
        for index, word in enumerate(words):
            runs = self._runs_of(word)
            if not (self.certain and index):
                made = runs[:1] if self.certain else runs
                found, work = self.model.weigh(threats, made, changes, of_protection=True, in_turn=in_turn)
                effort += work
            loss[index, :, : len(runs)] = found
        return loss, effort

    def losses_with(self, protected: Bundle, extras: list[Bundle], words: range) -> tuple[np.ndarray, int]:
        """A trial here turns its parts' protection on if it was off, so adding is as easy as removing."""
        known = set(protected)
        trials = [tuple(part for part in dict.fromkeys(extra) if part not in known) for extra in extras]
        return self.losses(protected, trials, words, in_turn=False)

    def preventable(self, protected: Bundle, word: int) -> np.ndarray:
        count, engine = np.zeros(self.chance.size), self.model.engine
        if engine.grid.dependent.any():
            threats = self.threats._replace(protected=np.array(protected, np.uint32))
            runs = self._runs_of(word)
            made = runs[:1] if self.certain else runs
            stopped = engine.follow(threats, made, self.model.hours)[0][STOPPED]
            count[: stopped.size] = stopped * len(runs) / len(made)
        return count

    def _runs_of(self, word: int) -> range:
        return range(64 * word, min(64 * word + 64, self.runs))
