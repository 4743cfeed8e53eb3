"""A scenario on a map. The dashboard and the briefing draw the same layers."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from .. import fcas, service
from .._render import CAUSES, Area, Arrows, Badges, Heat, Layer, Links, Marks, theme
from ..hazards._api import graded
from ..network._api import locate_links
from ._measures import HigherRating, MoreBackup, NewSource
from ._parts import link_ids, marks, nodes_at, numbered
from ._scenario import Outcome, Scenario, has_local_lines, sizes, term
from ._tables import lost, lost_by_network
from ._terms import two_digits

_AT_RISK = 0.02
_NOTICEABLE = 0.02  # a change in the share that a consumer loses
_MOST_SIGNS = 40


def footprint(scenario: Scenario, *, outlined: bool = True) -> list[Layer]:
    """Return the outline of the hazard, which is slow to work out, and its lines."""
    if scenario.hazard is None:
        return []
    area, about = scenario.hazard.footprint(scenario.net) if outlined else None, scenario.hazard.describe()
    outline = [] if area is None or area.is_empty else [Area(area, label=about.area, opacity=0.08)]
    return [*outline, *(Area(line, theme.INK, label) for label, line in about.lines.items())]


def intensity(outcome: Outcome) -> Layer:
    hazard = graded(outcome.scenario.hazard)
    if hazard is None:
        hit = outcome.nodes["damage"][outcome.nodes["damage"] > 0].drop(list(outcome.scenario.failed))
        return Marks(hit.index, theme.INK, "Hit directly" if (hit == 1).all() else "At risk")
    highest, colours_from = peak(outcome), hazard.describe().colours_from
    return Heat(
        outcome.nodes["intensity"],
        f"{hazard.measure.capitalize()} ({hazard.unit})",
        colours_from(highest) if colours_from else 0,
        highest or 1,
        format=two_digits,
    )


def peak(outcome: Outcome) -> float:
    """Return the highest intensity at any node."""
    return float(np.nan_to_num(outcome.nodes["intensity"].max()))


def chances(values: pd.Series, label: str, at_least: float = 0.1) -> Layer:
    """Colour the nodes by a chance, on a scale that ends at the next tenth above the greatest."""
    high = np.ceil(10 * max(np.nan_to_num(values.max()), at_least)) / 10
    return Heat(values, label, min(0.02, high / 20), high)


def outage(outcome: Outcome, beside: Outcome | None = None, *, by_network: bool = False) -> Layer:
    """Colour the consumers by their loss, or the network's part, on a scale that serves ``beside`` too."""
    shares = lost_by_network if by_network else lost
    own, other = (shares(each)[sizes(each).index] for each in (outcome, beside or outcome))
    label = (
        "Chance of losing power" if outcome.links is None else f"Mean share of {term(outcome).service} lost"
    )
    if by_network and has_local_lines(outcome):
        label += " through the network"
    return chances(own, label, max(other.max(), 0.1))


def links_at_risk(outcome: Outcome) -> list[Layer]:
    """Mark the links that have some chance of damage."""
    if outcome.links is None:
        return []
    chance = outcome.links["damage"].mask(outcome.links.index.isin(outcome.scenario.failed_links), 0)
    chance = chance.to_numpy()[: len(outcome.scenario.net.links)]
    rows = np.flatnonzero(chance >= _AT_RISK).tolist()
    return (
        [Links(rows, theme.RED, f"Link with a chance of damage of {_AT_RISK:.0%} or more", 2)] if rows else []
    )


def links(outcome: Outcome, numbers: Iterable[int], colour: str, label: str, width: float) -> Links:
    """Colour some links by their numbers. The map lacks the new ones, so those go by their ends."""
    table, old = outcome.net.links, len(outcome.scenario.net.links)
    rows = np.flatnonzero(table.index.isin(list(numbers)))
    new = table.iloc[rows[rows >= old]]
    pairs = list(zip(new["source"], new["target"], strict=True))
    return Links(rows[rows < old].tolist(), colour, label, width, pairs)


def _signs(outcome: Outcome, numbers: Iterable[int], sign: str, colour: str) -> Badges:
    """Put a sign on the last of some links, since a short line is lost among the nodes."""
    ends = outcome.net.links.loc[list(numbers)[-_MOST_SIGNS:]]
    return Badges(dict.fromkeys(zip(ends["source"], ends["target"], strict=True), sign), colour)


def with_edits(outcome: Outcome, layers: Iterable[Layer]) -> list[Layer]:
    """Add the marks of what is taken out and what is done beforehand. Lines go under the layers."""
    edits = [*taken_out(outcome), *protected(outcome)]
    lines = [layer for layer in edits if isinstance(layer, Links)]
    return [*lines, *layers, *(layer for layer in edits if not isinstance(layer, Links))]


def taken_out(outcome: Outcome) -> list[Layer]:
    """Mark the nodes that the scenario fails, and the links that it cuts."""
    nodes, cut = outcome.scenario.failed, outcome.scenario.failed_links
    layers: list[Layer] = []
    if cut:
        layers += [links(outcome, cut, theme.INK, "Cut link", 5), _signs(outcome, cut, "×", theme.INK)]
    if nodes:
        layers.append(Marks(nodes, theme.INK, "Failed by choice", 1.6, ring=True))
    return layers


def protected(outcome: Outcome) -> list[Layer]:
    """Mark what is protected, and the measures."""
    scenario, numbers = outcome.scenario, outcome.net.links.index
    ids, measures = [*scenario.protected, *link_ids(outcome, scenario.protected_links)], scenario.measures
    layers = marks(outcome, ids, theme.GREEN, "Protected", ring=True) if ids else []
    if len(new := numbers[len(scenario.net.links) :]):
        layers += [links(outcome, new, theme.PURPLE, "New link", 4), _signs(outcome, new, "+", theme.PURPLE)]
    if raised := [one.link for one in measures if isinstance(one, HigherRating)]:
        rows = locate_links(outcome.net, raised, "link")
        layers.append(links(outcome, numbers[rows], theme.PINK, "Higher rating", 4))
    for kind, colour, label, size in (
        (MoreBackup, theme.PURPLE, "More backup", 1.7),
        (NewSource, theme.PINK, "New source", 2.1),
    ):
        if nodes := [str(one.node) for one in measures if isinstance(one, kind)]:
            layers.append(Marks(nodes, colour, label, size, ring=True))
    return layers


def changes(stages: list[Outcome]) -> list[Layer]:
    """Ring the consumers that lose more than in the first stage, and those that the last stage helps."""
    if len(stages) < 2:
        return []
    first, previous, now = (lost(stages[place])[sizes(stages[-1]).index] for place in (0, -2, -1))
    worse, better = now.index[now - first >= _NOTICEABLE], now.index[previous - now >= _NOTICEABLE]
    found = (worse, theme.RED, "Hurt by your edits"), (better, theme.BLUE, "Helped by your edits")
    return [Marks(ids, colour, label, ring=True) for ids, colour, label in found if len(ids)]


def failures(outcome: Outcome, run: int) -> list[Layer]:
    """Colour what fails in one run by its cause."""
    causes = outcome.result.trace(run)["cause"]
    return [
        layer
        for cause, (label, colour) in (CAUSES if outcome.links is None else theme.SERVICE_CAUSES).items()
        if len(ids := causes.index[causes == cause])
        for layer in marks(outcome, ids, colour, label)
    ]


def chain(outcome: Outcome, explanation: fcas.Explanation | service.Explanation) -> list[Layer]:
    path, full = explanation.path, link_ids(outcome, getattr(explanation, "full_links", ()))
    nodes = [nodes_at(outcome, [part])[-1] for part in path]
    pairs = [(cause, effect) for cause, effect in pairwise(nodes) if cause != effect]
    limits = [replace(marks(outcome, full, theme.ORANGE)[0], label="Full link")] if full else []
    arrows = Arrows(pairs, theme.BLUE, "Chain of causes" if pairs else "", 2.5)
    return [*limits, arrows, *numbered(outcome, path, theme.BLUE)]


def affected(outcome: Outcome) -> list[str] | None:
    """Return the nodes that a map should frame, or None for all of them."""
    at_risk = outcome.nodes["probability"] >= _AT_RISK
    if "local_lines" in outcome.nodes:
        at_risk |= outcome.nodes["local_lines"] >= max(_AT_RISK, outcome.nodes["local_lines"].max() / 10)
    ids = outcome.nodes.index[at_risk]
    return ids.tolist() if len(ids) >= 10 and len(outcome.nodes) > 200 else None
