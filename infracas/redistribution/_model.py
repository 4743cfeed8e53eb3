"""A network and its parameters as arrays, and the two ways to run them: a batch, or one run logged."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core import as_ids, batches, choice, integer, listing, number, numbers
from .._kernels import Arcs, keys, make_arcs, stream
from .._kernels.redistribution import RunSettings, run_batch
from .._kernels.redistribution_state import (
    BAD_WEIGHTS,
    EVENTS,
    FAILURE,
    LOGGED,
    NODE,
    TEMPLATE,
    RunState,
    make_state,
)
from .._style import charts
from ..errors import InputError
from ..network import Network
from ..network._api import require_network
from ..typing import NodeIds, Numbers
from ._parameters import Parameters, require_parameters
from ._sharing import Sharing, sharing_code

MONTH = 43_200
_TIMES = 121
_EVENTS_PER_BATCH = 1_000_000
_MOST_RUNS_PER_BATCH = 4096
_MOST_EVENTS_PER_RUN = 1e10


@dataclass(frozen=True, eq=False)
class Simulation:
    """A network with its parameters and trigger, ready to run. It can be sent to another process."""

    parameters: pd.DataFrame
    nodes: np.ndarray
    neighbours: Arcs
    overloaded: np.ndarray
    times: np.ndarray
    sharing: Sharing
    notes: tuple[str, ...]
    about: list[str]  # what the network says of itself, if anything

    @classmethod
    def compile(
        cls,
        net: Network,
        parameters: Parameters | None,
        overloaded: list[str],
        times: np.ndarray,
        system: str | None,
        seed: int,
    ) -> "Simulation":
        net, parameters = require_network(net), require_parameters(parameters)
        table, links = parameters.table(net), net.links
        if system is not None:
            table = table[net.nodes["system"] == choice("system", system, net.systems)]
        source, target = (table.index.get_indexer(links[end]) for end in ("source", "target"))
        kept = source != target  # neither a loop nor in another system
        ends = np.stack([source[kept], target[kept]])
        neighbours = make_arcs(ends.ravel(), ends[::-1].ravel(), len(table))

        nodes = np.zeros(len(table), NODE)
        for name in TEMPLATE:
            nodes[name] = table[name]
        nodes["run"] = -1
        nodes["key"] = keys(table.index) ^ stream(integer("seed", seed, 0), "redistribution")
        chosen = _positions(net, table.index, overloaded)
        nodes["overload_rate"][(nodes["overload_max"] == 0) | (chosen.size > 0)] = 0
        nodes["discharge_rate"][nodes["discharge_amount"] == 0] = 0
        notes = _on_systems(net.systems if system is None else [system])
        about = charts.notes_of(net.metadata)
        model = cls(table, nodes, neighbours, chosen, times, parameters.sharing, notes, about)
        if model.overloads > _MOST_EVENTS_PER_RUN:
            raise InputError(
                f"One run would have up to {model.overloads:.0e} overloads.",
                remedy="Lower overload_rate, which is per node and minute, or minutes.",
                argument="overload_rate",
            )
        return model

    @property
    def ids(self) -> pd.Index:
        return self.parameters.index

    @property
    def overloads(self) -> float:
        """The expected number of random overloads in a run in which nothing fails."""
        return float(self.nodes["overload_rate"].sum() * self.times[-1])

    def batches(self, start: int, stop: int) -> list[range]:
        """Split runs into tasks of a few hundredths of a second."""
        size = int(np.clip(_EVENTS_PER_BATCH // (self.nodes.size + self.overloads), 1, _MOST_RUNS_PER_BATCH))
        return [range(start + part.start, start + part.stop) for part in batches(stop - start, size)]

    def failures(self, runs: range) -> np.ndarray:
        """Return these runs' failures in order: ``run`` (from 0), ``node`` and ``slot`` in ``times``."""
        return self._run(make_state(self.nodes, self.neighbours), runs)

    def trace(self, run: int) -> pd.DataFrame:
        """Return every event of one run."""
        room, needed = 0, 64 * self.nodes.size
        while needed > room:
            room, state = needed, make_state(self.nodes, self.neighbours, needed)
            self._run(state, range(run, run + 1))
            needed = state.tally[LOGGED]
        log = state.log[:needed]
        log = log[np.argsort(log["minute"], kind="stable")]
        events = {
            "minute": log["minute"],
            "node": self.ids[log["node"]],
            "event": np.array(EVENTS)[log["event"]],
            "load": log["load"],
            "source": self.ids.array.take(log["source"], allow_fill=True),
        }
        return pd.DataFrame(events)

    def _run(self, state: RunState, runs: range) -> np.ndarray:
        failures = np.empty(len(runs) * self.nodes.size, FAILURE)
        job = RunSettings(self.overloaded, self.times, sharing_code(self.sharing))
        count = run_batch(state, job, runs.start, len(runs), failures)
        if state.tally[BAD_WEIGHTS]:
            raise InputError(
                "The sharing function returned a negative, infinite or undefined weight. "
                "Make it finite and 0 or more at any load, for instance with max(..., 0)."
            )
        return failures[:count].view(np.int32).copy().view(FAILURE)  # plain numbers are copied faster


def caveat(net: Network) -> str | None:
    """Return why the model means little on a network, if it has no power system."""
    return None if "power" in net.systems else _on_systems(net.systems)[0]


def _on_systems(systems: list[str]) -> tuple[str, ...]:
    others = " or ".join(system for system in systems if system != "power")
    return (f"Breakers and overloads describe a power grid, and mean little for {others}.",) if others else ()


def report_times(minutes: float, times: Numbers | None = None) -> np.ndarray:
    """Return the rising minutes at which measures are reported; the last is ``minutes``."""
    minutes = number("minutes", minutes, 0, 1e15)
    if times is None:
        return np.unique(np.append(np.linspace(0, minutes, _TIMES), minutes))
    return np.unique([*numbers("One of the times", times, minutes), minutes])


def trigger(overloaded: NodeIds, failed: NodeIds) -> list[str]:
    """Return the ids given under either name of the argument."""
    one, other = as_ids(overloaded), as_ids(failed)
    if one and other:
        cause = "failed and overloaded are two names for the same argument; give only one."
        raise InputError(cause, argument="failed")
    return one or other


def _positions(net: Network, ids: pd.Index, wanted: list[str]) -> np.ndarray:
    net.locate(wanted)  # refuses an unknown id
    positions = ids.get_indexer(wanted).astype(np.int64)
    if outside := [node for node, position in zip(wanted, positions, strict=True) if position < 0]:
        cause = f"Node {listing(outside)} is not in the chosen system."
        raise InputError(cause, remedy="Overload another, or leave out system=.", argument="system")
    return positions
