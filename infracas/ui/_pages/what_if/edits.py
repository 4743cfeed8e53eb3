"""What the map's tools do to a scenario. An edit that is made a second time is taken back."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar

import numpy as np
import pandas as pd
import shapely

from ...._render import name_of
from ....errors import InputError
from ....network import Network
from ....network._api import checked_numbers, describe_parts, locate_links, with_link_numbers
from ....scenario import HigherRating, Measure, MoreBackup, NewLink, NewSource, Scenario
from ....service._api import Systems

Part = TypeVar("Part")


def toggled(chosen: tuple[Part, ...] | list[Part], *parts: Part) -> list[Part]:
    """Return the chosen parts with these added, or without them if all are among them."""
    if set(parts) <= set(chosen):
        return [other for other in chosen if other not in parts]
    return list(dict.fromkeys([*chosen, *parts]))


def unedited(scenario: Scenario) -> Scenario:
    """Return a scenario with its hazard alone."""
    return scenario.replace(failed=(), failed_links=(), protected=(), protected_links=(), measures=())


def with_measures(scenario: Scenario, measures: Iterable[Measure], **changes: object) -> Scenario:
    """Replace the measures. The links keep their numbers, which saves finding each again by its ends."""
    links = {"failed_links": scenario.failed_links, "protected_links": scenario.protected_links}
    return scenario.replace(measures=tuple(measures), **links | changes)


def cut(scenario: Scenario, links: list[int]) -> Scenario:
    """Cut or mend some links. A new one is removed instead."""
    new = new_links(scenario)
    if own := [link for link in links if link not in new]:
        return scenario.replace(failed_links=toggled(scenario.failed_links, *own))
    return _without(scenario, new[links[-1]])


def join(scenario: Scenario, source: str, target: str, rating: float | None) -> Scenario:
    for place, measure in enumerate(scenario.measures):
        if isinstance(measure, NewLink) and {measure.source, measure.target} == {source, target}:
            return _without(scenario, place)
    return _with(scenario, [NewLink(source, target, rating)], source, target)


def equip(scenario: Scenario, measure: MoreBackup | NewSource) -> Scenario:
    for place, other in enumerate(scenario.measures):
        if isinstance(other, type(measure)) and other.node == measure.node:
            return _without(scenario, place)
    return _with(scenario, [measure], str(measure.node))


def strengthen(scenario: Scenario, links: list[int], rating: float | None) -> Scenario:
    """Give some links a rating, by default twice their own."""
    net, measures = with_link_numbers(scenario.net), scenario.measures
    rest = [one for one in measures if not (isinstance(one, HigherRating) and one.link in links)]
    if len(rest) < len(measures):
        return with_measures(scenario, rest)
    links = [link for link in links if link in net.links.index]
    if not links:
        raise InputError("That link is new. Remove it, and add it again with another rating.")
    ratings = _ratings(net)
    for link, name in zip(links, link_names(net, links), strict=True):
        if link not in ratings.index:
            raise InputError(f"The link {name} has no rating, so it carries any amount already.")
        if rating is not None and rating <= ratings[link]:
            raise InputError(f"The link {name} has a rating of {ratings[link]:g}. Type a higher one.")
    return _with(scenario, [HigherRating(link, rating or 2 * ratings[link]) for link in links])


def new_links(scenario: Scenario) -> dict[int, int]:
    """Return the places of the new links among the measures, by their numbers."""
    first = int(with_link_numbers(scenario.net).links.index.to_numpy().max(initial=-1)) + 1
    places = [place for place, measure in enumerate(scenario.measures) if isinstance(measure, NewLink)]
    return dict(enumerate(places, first))


def link_names(net: Network, links: list[int]) -> list[str]:
    return list(describe_parts(net, len(net.nodes) + locate_links(net, links, "links"))["name"])


def links_at(net: Network, *nodes: str) -> list[int]:
    """Return the links that touch a node, or that join two."""
    ends = net.links[["source", "target"]]
    return ends.index[np.all([(ends == node).any(axis=1) for node in nodes], axis=0)].tolist()


def drawn_together(net: Network, row: int) -> list[int]:
    """Return the link at a position, and any that share its line on the map."""
    link = net.links.iloc[row]
    parallel = net.links.loc[links_at(net, link["source"], link["target"])]
    if "geometry" not in parallel:
        return parallel.index.tolist()
    routes = shapely.normalize(parallel["geometry"].to_numpy())
    own = routes[parallel.index.get_loc(link.name)]
    return [other for other, route in zip(parallel.index, routes, strict=True) if route == own]


def typical_rating(net: Network, node: str) -> float | None:
    """Return the largest rating at a node, or else the middle one of its system, if there is any."""
    net = with_link_numbers(net)
    ratings, systems = _ratings(net), net.nodes["system"]
    here = ratings[ratings.index.isin(links_at(net, node))]
    in_system = ratings[systems[net.links["source"][ratings.index]].to_numpy() == systems[node]]
    found = here.max() if len(here) else in_system.median()
    return None if np.isnan(found) else float(f"{found:.3g}")


def typical_supply(net: Network, node: str) -> float:
    """Return a node's own demand, or else the middle supply of its system."""
    nodes = net.nodes[net.nodes["system"] == net.nodes.at[node, "system"]]
    amounts = nodes.at[node, "demand"], nodes["supply"][nodes["supply"] > 0].median(), 1
    return float(f"{next(amount for amount in amounts if amount > 0):.3g}")


@lru_cache(maxsize=1)
def backup_takers(net: Network) -> list[str]:
    """Return the nodes that depend on another, or that store something."""
    systems = Systems.of(net)
    stores = np.flatnonzero(~np.isnan(systems.storage_hours))
    return net.nodes.index[np.union1d(systems.needs["dependent"], stores).astype(int)].tolist()


def _ratings(net: Network) -> pd.Series:
    """Return the ratings of the links that have a limit."""
    ratings = checked_numbers(net.links, "links", "rating", infinite=True)
    return ratings[(ratings > 0) & (ratings < np.inf)]


def _with(scenario: Scenario, measures: list[Measure], *nodes: str) -> Scenario:
    """Add measures. A refusal calls these nodes what the map calls them."""
    try:
        return with_measures(scenario, [*scenario.measures, *measures])
    except InputError as error:
        message = str(error.__cause__ or error)  # without the words on which measure it is
        for node in nodes:
            message = message.replace(repr(node), name_of(scenario.net, node))
        raise InputError(message) from None


def _without(scenario: Scenario, place: int) -> Scenario:
    """Remove a measure. What is done to a new link goes with it, and the later links move up."""
    rest = [one for at, one in enumerate(scenario.measures) if at != place]
    gone = next((link for link, at in new_links(scenario).items() if at == place), None)
    if gone is None:
        return with_measures(scenario, rest)
    measures = [
        replace(one, link=one.link - (one.link > gone))
        if isinstance(one, HigherRating) and isinstance(one.link, int)
        else one
        for one in rest
        if getattr(one, "link", None) != gone
    ]
    protected = [link - (link > gone) for link in scenario.protected_links if link != gone]
    return with_measures(scenario, measures, protected_links=protected)
