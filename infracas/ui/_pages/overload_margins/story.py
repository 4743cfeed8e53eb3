"""One overload cascade, or two at different margins, as map layers and as words."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .... import overload
from ...._core import counted
from ...._render import Layer, Links, Marks, amount, name_of, theme
from ....network import Network
from ..overload_parts import MOST_MARGIN, percent
from .charts import COLOURS

_ON_THE_SLIDER = np.arange(round(100 * MOST_MARGIN) + 1) / 100
_CAUSES = {"overload": ("Overloaded", theme.ORANGE), "no_supply": ("Cut off", theme.RED)}


@dataclass(frozen=True)
class MarginStory:
    """The ``cascades`` that one ``trigger`` starts in a ``grid``, one for each of the ``alphas``."""

    grid: Network
    trigger: str
    alphas: list[float]
    cascades: list[overload.Cascade]

    @property
    def last(self) -> int:
        return max(len(cascade.history) for cascade in self.cascades) - 1

    def layers(self) -> list[Layer]:
        """Colour what has failed by each step: by its cause, or by the margins at which it fails."""
        nodes = [cascade.step[cascade.step > 0] for cascade in self.cascades]
        links = [cascade.links["step"] for cascade in self.cascades]
        layers: list[Layer] = []
        if len(set(self.alphas)) == 1:
            cause = self.cascades[0].cause[nodes[0].index]
            for key, (words, colour) in _CAUSES.items():
                steps = nodes[0][cause == key]
                layers.append(Marks(steps.index, colour, words, steps=steps))
            if len(links[0]):
                layers.append(Links(links[0].index, theme.PURPLE, "Line tripped", steps=links[0]))
        else:  # what has failed at both margins is painted over what has failed at either
            colours = [*COLOURS, theme.ORANGE]
            labels = [*(f"Only at {alpha:.0%}" for alpha in self.alphas), "Fails at both margins"]
            parts = zip(colours, labels, [*nodes, _both(*nodes)], [*links, _both(*links)], strict=True)
            for colour, label, failed, tripped in parts:
                layers += [
                    Marks(failed.index, colour, label, steps=failed),
                    Links(tripped.index, colour, steps=tripped),
                ]
        return [
            *layers,
            Marks([self.trigger], theme.INK),
            Marks([self.trigger], theme.INK, "Fails first", ring=True),
        ]

    def captions(self) -> list[str]:
        """Say in words what happens at each step."""
        return [self._caption(step) for step in range(self.last + 1)]

    def _caption(self, step: int) -> str:
        if step == 0:
            return f"{name_of(self.grid, self.trigger)} fails. {self._first_effect()}"
        return self._by_margin([_events(cascade, step) for cascade in self.cascades])

    def _first_effect(self) -> str:
        others = len(self.grid.nodes) - 1
        if self.last == 0:
            return "No other node fails." if others else "It is the only node."
        causes = [cascade.cause[cascade.step == 1] for cascade in self.cascades]
        tripped = [(cascade.links["step"] == 1).any() for cascade in self.cascades]
        if any("overload" in set(cause) for cause in causes) or any(tripped):
            return "The load shifts, and is too much elsewhere."
        cut_off = "the rest" if len(causes[0]) == others else "part"
        return f"That leaves {cut_off} of the grid without a generator."

    def fates(self) -> pd.Series:
        """Say what becomes of each node."""
        ids, failed = self.grid.nodes.index, [_fates(cascade) for cascade in self.cascades]
        said = {
            node: self._by_margin([fates.get(node, "does not fail.") for fates in failed])
            + " Click to fail it."
            for node in ids.tolist()
        }
        return pd.Series(said | {self.trigger: "Fails first."}, dtype=object)

    def figures(self, cascade: overload.Cascade) -> list[tuple[str, str]]:
        """Return the large numbers of one cascade."""
        verb = "fails" if cascade.size == 1 else "fail"
        figures = [
            (f"{cascade.size:,}", f"of {counted(len(self.grid.nodes), 'node')} {verb}"),
            (percent(cascade.connectivity_loss), "of connections lost"),
        ]
        units = self.grid.metadata.get("units")
        unit = units.get(self.grid.systems[0]) if isinstance(units, dict) else None
        if self.grid.nodes["demand"].any():
            figures.append((amount(cascade.unserved_demand), f"{unit or 'demand'} unserved"))
        return figures

    def _by_margin(self, clauses: list[str]) -> str:
        """Make a sentence of each cascade's clause, naming the margins if there are two."""
        if len(clauses) == 1:
            return clauses[0][0].upper() + clauses[0][1:]
        return " ".join(f"At {alpha:.0%}: {words}" for alpha, words in zip(self.alphas, clauses, strict=True))


def worst_rise(curve: pd.DataFrame, exact: bool) -> tuple[float, float] | None:
    """Return the two neighbouring margins between which the loss grows most, if it ever does."""
    margins = _ON_THE_SLIDER if exact else curve.index.to_numpy()
    rises = np.diff(curve["connectivity_loss"].asof(margins))
    worst = rises.argmax()
    return (margins[worst], margins[worst + 1]) if rises[worst] > 0 else None


def verdict(curve: pd.DataFrame, target: float, exact: bool) -> str:
    """Say what margin a target needs, and where more margin is worse."""
    needed, loss = overload.required_margin(curve, target), curve["connectivity_loss"]
    tried = "" if exact else " tried"
    if loss.min() == loss.max():
        text = f"The loss is {percent(loss.max())} at every margin{tried}, which "
        text += f"{'meets' if needed == 0 else 'misses'} the target."
    elif math.isinf(needed):
        text = f"Even the largest margin{tried} loses more than {target:.0%}."
    elif needed == 0:
        text = f"The loss is within {target:.0%} at every margin{tried}."
    else:
        text = f"From a margin of {math.ceil(needed * 1000) / 1000:.1%} the loss stays within {target:.0%}."
    if margins := worst_rise(curve, exact):
        text += f" More is not always better: a margin of {margins[1]:.0%} is worse than {margins[0]:.0%}."
    return text if exact else f"{text} On a grid this large, margins are tried in steps of 10%."


def _both(first: pd.Series, second: pd.Series) -> pd.Series:
    """Return the step by which each part has failed in both of two cascades."""
    return pd.concat([first, second], axis=1, join="inner").max(axis=1)


def _events(cascade: overload.Cascade, step: int) -> str:
    last = len(cascade.history) - 1
    if step > last:
        return "the cascade is over."
    counts = cascade.cause[cascade.step == step].value_counts()
    events = [
        f"{counted(counts[key], 'node')} {words.lower()}"
        for key, (words, _) in _CAUSES.items()
        if key in counts
    ]
    if lines := int((cascade.links["step"] == step).sum()):
        events.append(f"{counted(lines, 'line')} tripped")
    return f"{', '.join(events)}{', and the cascade ends' if step == last else ''}."


def _fates(cascade: overload.Cascade) -> dict[str, str]:
    steps = cascade.step[cascade.step > 0]
    rows, columns = cascade.load.index.get_indexer(steps.index), cascade.load.columns.get_indexer(steps - 1)
    loads, capacities = cascade.load.to_numpy()[rows, columns], cascade.capacity.reindex(steps.index)
    return {
        node: f"cut off from every generator at step {step}."
        if cause == "no_supply"
        else f"overloaded at step {step}, with {amount(load)} on a capacity of {amount(capacity)}."
        for node, step, cause, load, capacity in zip(
            steps.index, steps, cascade.cause[steps.index], loads, capacities, strict=True
        )
    }
