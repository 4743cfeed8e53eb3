"""What the F-Cas dashboards share: the rules' controls, one run told step by step, and bars by kind."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from html import escape

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ... import fcas
from ..._core import percent
from ..._render import CAUSES, KINDS, Arrows, Layer, Marks, amount, node_names, sentences, theme
from ...fcas._api import has_own_kinds, with_kinds
from ...network import Network
from .._kit import Note, controls

_EVENTS = {
    "direct": "hit",
    "overload": "overloaded by the rerouted power",
    "no_supply": "cut off from every working plant",
    "no_power": "left without power",
    "no_fuel": "left without gas",
}
_MOST_ARROWS = 25
_MOST_BARS = 8


class RuleControls:
    """The controls for ``fcas.Rules``. Call ``sync`` when one changes."""

    def __init__(self, fuel: str = "nearest") -> None:
        self.fuel = controls.choice(
            "A gas plant stops when it loses",
            {"its nearest compressor": "nearest", "any one compressor": "any", "every compressor": "all"},
            fuel,
            hint="Of the compressors that push gas towards the plant",
        )
        self.overload = controls.choice(
            "Overload spreads",
            {"along the lines, by load": "real", "to nodes that share a customer": "naive"},
            hint="To the nodes that a failed one feeds, or to those that feed the same node as it does",
        )
        self.utilization = controls.slider(
            "Load as a share of capacity",
            0.1,
            0,
            0.6,
            0.01,
            format=".0%",
            hint="Used for nodes that have no load and capacity of their own",
        )
        self.single_parent = controls.slider(
            "A node fails with its only feeder",
            1.0,
            0,
            1,
            0.05,
            format=".0%",
            hint="The assumed chance that a node is overloaded when the one node that feeds it fails",
        )
        self.chance = controls.slider("Chance of overloading each of them", 0.1, 0, 0.6, 0.01, format=".0%")
        self.all = [self.fuel, self.overload, self.utilization, self.single_parent, self.chance]
        self._warning = Note()
        self.widgets = [self.fuel, self._warning, *self.all[1:]]
        self.sync()

    @property
    def rules(self) -> fcas.Rules:
        return fcas.Rules(
            overload=self.overload.value,
            fuel=self.fuel.value,
            c=self.chance.value,
            utilization=self.utilization.value,
            single_parent=self.single_parent.value,
        )

    def sync(self, net: Network | None = None) -> None:
        """Show only the sliders that have an effect; given the network on screen, also any warning."""
        for slider in (self.utilization, self.single_parent):
            controls.set_visible(slider, self.overload.value == "real")
        controls.set_visible(self.chance, self.overload.value == "naive")
        if net is not None:
            transmission = kinds_of(net)[net.nodes.index] == "transmission"
            own = net.nodes.reindex(columns=["load", "capacity"])[transmission]
            self.utilization.disabled = bool(own.notna().all(axis=None))
            self._warning.show(_all_or_nothing(net) if self.fuel.value == "any" else "")
        controls.set_visible(self._warning, bool(self._warning.value))


@lru_cache(maxsize=4)
def kinds_of(net: Network) -> pd.Series:
    """Return the kinds as F-Cas sees them: on a grid of buses, with their plants and substations."""
    return with_kinds(net).nodes["kind"]


@lru_cache(maxsize=4)
def _all_or_nothing(net: Network) -> str:
    if "all_or_nothing" not in set(with_kinds(net).check()["check"]):
        return ""
    return (
        "All or nothing here: one compressor can stop most gas plants. Compare with the nearest compressor."
    )


@dataclass(frozen=True)
class FcasStory:
    """One run of F-Cas: ``trace`` has each failed node's step, cause and culprit."""

    net: Network
    trace: pd.DataFrame

    @property
    def last(self) -> int:
        return int(self.trace["step"].max()) if len(self.trace) else 0

    def layers(self) -> list[Layer]:
        """Colour what has failed by its cause. A step of few failures gets arrows from their culprits."""
        ids, (steps, causes, culprits) = self.trace.index, self._columns
        layers: list[Layer] = [
            Marks(ids[causes == cause], colour, label, steps=steps[causes == cause])
            for cause, (label, colour) in CAUSES.items()
        ]
        blamed = pd.notna(culprits)
        few = blamed & (np.bincount(steps, blamed)[steps] <= _MOST_ARROWS)
        return [*layers, Arrows(list(zip(culprits[few], ids[few], strict=True)), width=1.5, steps=steps[few])]

    def captions(self) -> list[str]:
        """Say in words what happens at each step."""
        if self.trace.empty:
            return ["Nothing has failed. Click a node to fail it."]
        steps, causes, _ = self._columns
        said: list[list[str]] = [[] for _ in range(self.last + 1)]
        for step, cause in dict.fromkeys(zip(steps.tolist(), causes, strict=True)):
            rows = np.flatnonzero((steps == step) & (causes == cause))
            said[step].append(f"{self._who(rows)} {'is' if len(rows) == 1 else 'are'} {_EVENTS[cause]}.")
        said[-1].append("The cascade ends here." if self.last else self._no_more())
        return [" ".join(sentences) for sentences in said]

    def fates(self) -> pd.Series:
        """Say what became of each node in this run."""
        (steps, causes, culprits), ids = self._columns, self.net.nodes.index
        blamed = node_names(self.net).array.take(ids.get_indexer(culprits)).tolist()
        fates = np.full(len(ids), "Keeps working in this run.", dtype=object)
        fates[self._rows] = [
            "Hit directly."
            if cause == "direct"
            else f"{CAUSES[cause][0]} at step {step}, after {name} failed."
            for step, cause, name in zip(steps.tolist(), causes, blamed, strict=True)
        ]
        return pd.Series(fates, ids, dtype=object)

    def counts(self) -> list[dict[str, float]]:
        """Return, for each step, how many nodes of each kind have failed by then."""
        steps, length = self._columns[0], self.last + 1
        totals = {
            k: np.bincount(steps[self._kinds == k], minlength=length).cumsum() for k in set(self._kinds)
        }
        return [{kind: int(total[step]) for kind, total in totals.items()} for step in range(length)]

    @cached_property
    def _columns(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        trace = self.trace
        return trace["step"].to_numpy(int), trace["cause"].to_numpy(object), trace["culprit"].to_numpy(object)

    @cached_property
    def _rows(self) -> np.ndarray:
        return self.net.nodes.index.get_indexer(self.trace.index)

    @cached_property
    def _kinds(self) -> np.ndarray:
        return self.net.nodes["kind"].iloc[self._rows].to_numpy(object)

    @cached_property
    def _names(self) -> list[str]:
        return node_names(self.net).iloc[self._rows].tolist()

    def _who(self, rows: np.ndarray) -> str:
        if len(rows) <= 2:
            return " and ".join(self._names[row] for row in rows)
        kind, *others = set(self._kinds[rows])
        nouns = "nodes" if others else theme.symbol(kind).plural.lower()
        return f"{len(rows):,} {nouns}"

    def _no_more(self) -> str:
        return "Nothing else fails." if len(self.trace) < len(self.net.nodes) else "Nothing is left to fail."


def chances(result: fcas.Result) -> pd.Series:
    """Say how often each node fails."""
    return sentences(result.probability, lambda chance: f"Fails in {percent(chance)} of runs.")


class KindBars(widgets.HTML):
    """A bar for each kind of node, filled by the share of them that has failed."""

    def __init__(self) -> None:
        super().__init__()
        self.add_class("ic-bars")

    @staticmethod
    def texts(net: Network, steps: Iterable[Mapping[str, float]]) -> list[str]:
        """Return the bars for each step, given its numbers of failed nodes by kind."""
        totals = _totals(net).items()
        return ["".join(_bar(kind, failed.get(kind, 0), total) for kind, total in totals) for failed in steps]


@lru_cache(maxsize=4)
def _totals(net: Network) -> dict[str, int]:
    """Return the kinds that get a bar, and how many nodes each has."""
    total = net.nodes["kind"].value_counts()
    grid = net.nodes["kind"][net.nodes["system"].isin(["power", "gas"])]
    kinds = KINDS if has_own_kinds(net) else grid.value_counts().index[:_MOST_BARS].tolist()
    return {kind: int(total[kind]) for kind in kinds if kind in total}


def _bar(kind: str, failed: float, total: int) -> str:
    bar = f'<i><i style="width:{failed / total:.1%};background:{theme.RED}"></i></i>'
    return (
        f"<span>{escape(theme.symbol(kind).plural)}</span>{bar}<b>{amount(round(failed, 1))} of {total:,}</b>"
    )
