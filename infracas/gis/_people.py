"""Share out the people of areas or towns among a network's consumers, and estimate demand from them."""

from typing import Any

import numpy as np
import pandas as pd

from .._core import ANOTHER_REGION, TOWNS_CREDIT, choice, flag, number, warn
from ..errors import InputError
from ..io._api import Layer
from ..network import Network
from ..network._api import find_roles, require_network
from ._census import Census, read_census
from ._frames import MAX_DISTANCE, limit_of, node_lonlat, word
from ._report import Log, span

_SHARE_OF_SUPPLY = 0.6
_MW_A_PERSON = 0.001


def assign_people(
    net: Network,
    areas: Layer | None = None,
    people: str = "population",
    *,
    system: str | None = None,
    demand: bool = False,
    per_person: float | None = None,
    max_distance: float | None = None,
) -> Network:
    """Share out the people of some areas, or of the built-in towns, among a system's consumers.

    A polygon's people go to the consumers in it, and a point's to those for which it is the nearest point:
    in proportion to their demand, or equally if they state none. An area that has no consumer gives its
    people to the one nearest its centre. The total is conserved, and whole numbers stay whole.

    Parameters
    ----------
    net
        A network with coordinates and a CRS. Its consumers are those of the service model: the nodes with
        demand, or else those with people, or else the substations, or else all but the sources.
    areas
        Polygons or points in any CRS: a table, or a file that ``read_layer`` opens. By default the towns of
        ``datasets.towns``, which hold only part of the people.
    people
        The column of ``areas`` that counts the people.
    system
        The system that serves them; by default power, or else the first. Call again for each other system.
    demand
        Whether to estimate demand too, in proportion to people, unless the system states its own. The total
        is assumed to be 60% of the system's supply, or 1 kW a person in a power system without supplies.
    per_person
        A person's demand in the system's unit, such as 0.0014 MW, instead of those assumptions. It implies
        ``demand``.
    max_distance
        Metres. An area without a consumer is left out if none lies this near its centre, and a point's
        people go no farther. By default none of your own areas is left out, and the towns are those within
        30 km.

    Returns
    -------
    Network
        A copy in which the system's ``people`` are replaced, and labelled as estimates in ``metadata``.
        ``metadata["people"][system]`` has the numbers ``assigned`` and ``left_out``, and ``gis.report`` says
        who was left out and why.

    Examples
    --------
    >>> import pandas as pd
    >>> nodes = {"id": ["a", "b"], "demand": [30, 10], "x": [8.5, 8.6], "y": 47.4}
    >>> towns = pd.DataFrame({"population": [1000, 500], "lon": [8.55, 2.35], "lat": [47.4, 48.85]})
    >>> net = ic.gis.assign_people(ic.Network(nodes, crs="EPSG:4326"), towns, max_distance=30_000)
    >>> net.nodes["people"].tolist(), net.metadata["people"]["power"]["left_out"]
    ([750.0, 250.0], 500.0)
    """
    net = require_network(net)
    limit = MAX_DISTANCE if areas is None and max_distance is None else limit_of(max_distance)
    usual = "power" if "power" in net.systems else net.systems[0]
    system = usual if system is None else choice("system", word("system", system), net.systems)
    per_person = None if per_person is None else number("per_person", per_person, 1e-12)
    demand = flag("demand", demand) or per_person is not None
    if areas is None and limit == np.inf:
        raise InputError(
            "Without a limit on distance, every town in the world would be assigned to this network.",
            remedy="Give max_distance in metres.",
            argument="max_distance",
        )
    lonlat = _lonlat(net)
    inside = (net.nodes["system"] == system).to_numpy()
    earlier = _records(net).get(system, {})
    nodes, log = _without_estimates(net.nodes, inside, earlier), Log(net)
    log.forget(system, ("people", "left_out", "no_consumer", "no_people", "overlap", "demand"))

    consumer = inside & find_roles(nodes).consumer
    rows = np.flatnonzero(consumer & np.isfinite(lonlat).all(axis=1))
    if not rows.size:
        raise InputError(
            f"The {system} system has no consumer with coordinates, so nobody can be assigned to it.",
            remedy="Add its substations, or give its consumers a demand.",
            argument="net",
        )
    rows = rows[nodes.index[rows].argsort()]  # so that rounding does not depend on the order of the rows
    census = read_census(areas, people, system, log)
    stated = nodes["demand"].to_numpy()[rows]
    counts = np.zeros(len(nodes))
    counts[rows], left_out = _share(census, lonlat[rows], stated, nodes.index[rows], limit, system, log)

    had = nodes["people"][inside].sum()
    log.note(system, "people", f"The {had:,.0f} people that the nodes had were replaced.", count=had > 0)
    message = "Given no people: in no area that has any, or without coordinates."
    log.warn(system, "no_people", message, nodes.index[consumer & (counts == 0)])
    nodes["people"] = nodes["people"].mask(inside, counts)
    label = _label(census, system if system != usual else "", counts.sum(), left_out, limit)
    log.note(system, "people", label, count=int(np.count_nonzero(counts)))

    estimates_demand = demand and not stated.any()
    if estimates_demand:
        rate, rule = _demand_rule(nodes["supply"][inside].sum(), counts.sum(), per_person, system)
        nodes["demand"] = nodes["demand"].mask(inside, counts * rate)
        log.note(system, "demand", rule, count=int(np.count_nonzero(counts)), argument="per_person")
        label += f" {rule}"
    elif demand:
        log.note(system, "demand", "Where a consumer states its demand, that was kept.", count=len(rows))

    record = {"assigned": float(counts.sum()), "left_out": left_out, "demand": estimates_demand}
    return net.replace(nodes=nodes, metadata=_labelled(net, log, system, record | {"note": label}))


def _lonlat(net: Network) -> np.ndarray:
    try:
        return node_lonlat(net)
    except InputError as error:
        raise InputError(
            "The network is not on the map, so people cannot be placed in it.",
            remedy="Give its nodes coordinates, and state their CRS with net.replace(crs=...).",
            argument="net",
        ) from error


def _records(net: Network) -> dict[str, dict[str, Any]]:
    """Return, by system, what earlier calls did."""
    records = net.metadata.get("people")
    return {k: v for k, v in records.items() if isinstance(v, dict)} if isinstance(records, dict) else {}


def _without_estimates(nodes: pd.DataFrame, inside: np.ndarray, earlier: dict[str, Any]) -> pd.DataFrame:
    """Take back an earlier call's estimates, which must not pass for data."""
    nodes = nodes.assign(people=nodes.get("people", np.nan))
    if earlier:
        nodes["people"] = nodes["people"].mask(inside)
    if earlier.get("demand"):
        nodes["demand"] = nodes["demand"].mask(inside, 0.0)
    return nodes


def _share(
    census: Census, lonlat: np.ndarray, demand: np.ndarray, ids: pd.Index, limit: float, system: str, log: Log
) -> tuple[np.ndarray, float]:
    """Return the people of each consumer, and the number who were left out."""
    area, consumer = census.members(lonlat, limit)
    message = "In several areas at once. People whom two areas count are counted twice."
    log.warn(system, "overlap", message, ids[census.overlapped(lonlat)])

    empty = np.setdiff1d(np.flatnonzero(census.people > 0), area)
    nearest, distance = census.nearest(lonlat)
    near, far = empty[distance[empty] <= limit], empty[distance[empty] > limit]
    area, consumer = np.append(area, near), np.append(consumer, nearest[near])
    reach = ANOTHER_REGION if limit == np.inf else limit
    distance[census.holding(lonlat)] = 0
    if not census.people[distance <= reach].any():
        raise InputError(
            f"Nobody in {census.title} lives within {span(reach)} of the network's consumers; the nearest "
            f"live {span(distance[census.people > 0].min())} away. Check that both cover the same region, "
            "and have the right CRS.",
            remedy="To reach farther, raise max_distance.",
            argument="areas",
            code="no_overlap",
        )
    if limit == np.inf and (remote := census.people[distance > reach].sum()):
        warn(
            f"{remote:,.0f} people live over {span(reach)} from any consumer, and were given to the nearest. "
            "If this network does not serve them, drop their areas or pass max_distance."
        )
    message = (
        f"Places without a consumer of their own gave their {census.people[near].sum():,.0f} people to the "
        "nearest one. Some may be served by another network."
    )
    level = "note" if census.is_built_in else "warning"
    log.note(system, "no_consumer", message, census.labels[near], level=level, argument="max_distance")
    left_out = float(census.people[far].sum())
    if census.is_built_in:
        left_out = 0.0  # the rest of the world
    else:
        message = (
            f"{left_out:,.0f} people were left out: their areas lie over {span(limit)} from any consumer."
        )
        log.warn(system, "left_out", message, census.labels[far], argument="max_distance")
    weight = demand[consumer] if demand.any() else np.ones(len(consumer))
    shares = _split(census.people, pd.DataFrame({"area": area, "consumer": consumer, "weight": weight}))
    return np.bincount(consumer, shares, len(lonlat)), left_out + census.unplaced


def _split(people: np.ndarray, pairs: pd.DataFrame) -> np.ndarray:
    """Return the people of each pair. Rounding the running sum keeps whole numbers whole, and their total."""
    pairs = pairs.sort_values(["area", "consumer"])
    area = pairs["area"]
    running = pairs["weight"].groupby(area).cumsum()
    total = people[area]
    so_far = total * (running / running.groupby(area).transform("last"))
    so_far = so_far.mask(total % 1 == 0, so_far.round())
    return (so_far - so_far.groupby(area).shift(fill_value=0.0)).sort_index().to_numpy()


def _demand_rule(supply: float, people: float, per_person: float | None, system: str) -> tuple[float, str]:
    """Return a person's demand, and a sentence that says how it was chosen."""
    if per_person is None and supply > 0:
        rule = f"Demand is assumed: {_SHARE_OF_SUPPLY:.0%} of the {system} supply, shared out by people."
        return _SHARE_OF_SUPPLY * supply / people, rule
    if per_person is None and system != "power":
        raise InputError(
            f"The {system} system states no supply, from which its demand could be estimated.",
            remedy="Give a person's demand in per_person.",
            argument="per_person",
        )
    rate = per_person or _MW_A_PERSON
    amount = f"{1000 * rate:g} kW" if system == "power" else f"{rate:g} of {system}"
    return rate, f"Demand is assumed: {amount} a person."


def _label(census: Census, system: str, assigned: float, left_out: float, limit: float) -> str:
    lead = f"People served with {system}" if system else "People"
    if census.is_built_in:
        return (
            f"{lead} are an estimate: {assigned:,.0f} in towns of 5,000 or more within {span(limit)} "
            f"({TOWNS_CREDIT}). Such towns hold only part of the people, but another network may serve some "
            "of them, so the true numbers may be higher or lower."
        )
    rest = f", and {left_out:,.0f} more left out" if left_out else ""
    return f"{lead} are an estimate: {assigned:,.0f} shared out from {census.title}{rest}."


def _labelled(net: Network, log: Log, system: str, record: dict[str, Any]) -> dict[str, Any]:
    """Return the metadata, with the estimate named in the note and the layers, which screens show."""
    records, metadata = _records(net), log.metadata()
    note = str(metadata.get("note") or "").replace(str(records.get(system, {}).get("note", "")), "")
    layers = metadata["layers"] if isinstance(metadata.get("layers"), dict) else {}
    return metadata | {
        "people": records | {system: record},
        "layers": layers | {"people": "assumed"},
        "note": f"{note.strip()} {record['note']}".strip(),
    }
