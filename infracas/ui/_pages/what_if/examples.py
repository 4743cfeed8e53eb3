"""The built-in hazards that the page offers: an example of each, and how a visitor brings another."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from .... import datasets, io, service
from ...._core import on_earth, to_lonlat
from ....errors import InputError
from ....hazards import Circle, DamageZone, Earthquake, Flood, Hazard, Polygon, Setting, Storm
from ....hazards._api import decode_hazard, encode_hazard
from ....io._api import refuse_contours, suffixes
from ....network import Network
from ....scenario import Scenario

_CANVAS_KM = 5, 500
_MAGNITUDE = 6.5
_CHANCE = 0.3
_AREAS = [suffix for suffix in suffixes("layer") if suffix != ".shp"]  # which needs its zip
_EPICENTRES = 5  # the large consumers under which an opening earthquake is tried
_CANDIDATES = 100  # for the node whose loss a page opens on, by links and by size


@dataclass(frozen=True)
class Example:
    """An entry in the list of hazards."""

    label: str
    make: Callable[[Network], Hazard]
    settings: tuple[Setting, ...]
    usual: float
    """Where its sliders stand until it is chosen."""
    hint: str = ""
    again: str = ""
    """The caption of a button that brings the example back."""
    draw: Callable[[shapely.Geometry, Hazard | None], Hazard] | None = None
    """Makes a hazard from a drawn area and the hazard on screen."""
    read: Callable[[Path, Hazard | None, str | None], Hazard] | None = None
    """Makes one from a file, the hazard on screen, and which of several in the file is meant."""
    upload: str = "Upload"
    accept: str = ""
    which: str = ""
    """A sample answer to which is meant."""
    measure: str = ""
    """What an uploaded map is taken to measure, if it does not say. Without it, maps are not taken."""


@lru_cache(maxsize=2)  # the address is written against it. A picker's networks are never edited.
def opening(net: Network) -> Scenario:
    """Return a scenario worth seeing on a network that has just been chosen."""
    given = net.metadata.get("opening")
    given, xy = given if isinstance(given, dict) else {}, coordinates(net)
    sizes = net.nodes["system"].value_counts()
    # The usual loss is power's, which says little of a network that is mostly something else.
    by_all = given.get("loss") == "all" or 0 < sizes.get("power", 0) < sizes.max() / 2
    scenario = Scenario(
        net,
        rules=service.Rules(),
        crews=5 if len(net.nodes) > 200 else 1,
        loss="all" if by_all else None,
    )
    if "storm_threshold" in given and on_earth(net.crs):
        return scenario.replace(hazard=datasets.sandy())
    # An earthquake takes a plain canvas to be in kilometres, which a drawing of another size cannot be.
    if xy.size and (on_earth(net.crs) or _CANVAS_KM[0] <= np.ptp(xy, axis=0).max() <= _CANVAS_KM[1]):
        return scenario.replace(hazard=_earthquake(net) if "hazard" in given else _telling_earthquake(net))
    links = pd.concat([net.links["source"], net.links["target"]]).value_counts()
    amounts = net.nodes[["supply", "demand"]].max(axis=1).nlargest(_CANDIDATES)
    worst = service.rank(net, nodes=[*links.index[:_CANDIDATES], *amounts.index], runs=16)
    return scenario.replace(failed=worst.index[:1])


def example_note(scenario: Scenario) -> str:
    """Say that a hazard is only an example, for as long as it lies where the page has put it."""
    hazard = scenario.hazard
    if not isinstance(hazard, Earthquake | Flood | DamageZone):
        return ""
    kind = hazard.describe().kind
    with suppress(InputError):  # no example fits the network, or the hazard is of the visitor's own class
        for example in _placed(scenario.net, kind):
            sliders = {one.argument: getattr(hazard, one.argument) for one in hazard.adjustable}
            if encode_hazard(example.replace(**sliders)) == encode_hazard(hazard):
                return f"This {kind} is only an example, and says nothing of the real risk here."
    return ""


@lru_cache(maxsize=4)
def _placed(net: Network, kind: str) -> list[Hazard]:
    """Return the hazards of a kind that the page makes up for a network."""
    made = [EXAMPLES[kind].make(net)] if kind in EXAMPLES else []
    return [*made, _telling_earthquake(net)] if kind == "earthquake" else made


def unsuitable(example: Example, net: Network) -> str | None:
    """Return why an example cannot be placed on a network, or ``None`` if it can."""
    try:
        example.make(net)
    except InputError as error:
        return str(error)
    return None


def coordinates(net: Network, node: str | None = None) -> np.ndarray:
    """Return the coordinates that hazards are given in, of one node or of all that have any."""
    nodes = net.nodes if node is None else net.nodes.loc[[node]]
    xy = nodes.reindex(columns=["x", "y"]).dropna().to_numpy(float)
    return to_lonlat(xy, net.crs) if xy.size and net.crs and on_earth(net.crs) else xy


def _sandy(net: Network) -> Hazard:
    _require_coordinates(net)
    if not on_earth(net.crs):
        raise InputError(
            "This network has no place on the Earth, so no storm reaches it. Choose another hazard."
        )
    return datasets.sandy()


def _earthquake(net: Network) -> Hazard:
    given = net.metadata.get("opening")
    quake = given.get("hazard") if isinstance(given, dict) else None
    if isinstance(quake, dict) and quake.get("type") == "earthquake":
        return decode_hazard(quake)
    return Earthquake(*_middle(net), _MAGNITUDE)


@lru_cache(maxsize=2)
def _telling_earthquake(net: Network) -> Hazard:
    """Return the earthquake in the middle, unless one under a large consumer does far more damage."""
    demand, middle = net.nodes["demand"], Earthquake(*_middle(net), _MAGNITUDE)
    largest = net.nodes.dropna(subset=["x", "y"])["demand"].nlargest(_EPICENTRES).index
    places = (coordinates(net, node)[0].round(5).tolist() for node in largest)
    quakes = [middle.replace(x=x, y=y) for x, y in places]
    harm = [quake.damage(net) @ demand for quake in quakes]
    return quakes[np.argmax(harm)] if max(harm) > 5 * (middle.damage(net) @ demand) else middle


def _disc(net: Network, share: float) -> shapely.Geometry:
    """Return a disc over the share of the nodes that lie nearest to the middle."""
    x, y = _middle(net)
    distances = np.sort(np.hypot(*(coordinates(net) - (x, y)).T))
    last = min(max(int(len(distances) * share), 3), len(distances) - 1)
    reach = 1.05 * distances[last] or 0.01
    if on_earth(net.crs):
        disc = Circle(x, y, min(reach * 1e5, 1e6)).footprint()  # a degree is about 100 km
    else:
        disc = shapely.Point(x, y).buffer(reach)
    return _rounded(disc.simplify(reach / 50))


def _drawn_flood(area: shapely.Geometry, now: Hazard | None) -> Hazard:
    return Flood(_rounded(Polygon(area).geometry), getattr(now, "deepest", 1.0))


def _read_flood(path: Path, now: Hazard | None, _: str | None) -> Hazard:
    areas = io.read_layer(path)
    refuse_contours(areas)
    columns = [column for column in areas.columns if str(column).casefold() == "depth"]
    return Flood(areas, columns[0] if columns else getattr(now, "deepest", 1.0))


def _drawn_zone(area: shapely.Geometry, now: Hazard | None) -> Hazard:
    return DamageZone(_rounded(Polygon(area).geometry), getattr(now, "chance", _CHANCE))


def _rounded(area: shapely.Geometry) -> shapely.Geometry:
    """Round an area's coordinates, to keep the scenario's file short."""
    return shapely.transform(area, lambda xy: xy.round(6))


def _middle(net: Network) -> tuple[float, float]:
    """Return the place of the node that lies nearest to the middle of the demand."""
    xy = _require_coordinates(net)
    demand = net.nodes.dropna(subset=["x", "y"])["demand"].to_numpy()
    middle = np.quantile(xy, 0.5, axis=0, weights=demand if demand.any() else None, method="inverted_cdf")
    x, y = xy[np.hypot(*(xy - middle).T).argmin()].round(5).tolist()
    return x, y


def _require_coordinates(net: Network) -> np.ndarray:
    xy = coordinates(net)
    if not xy.size:
        raise InputError(
            "This network has no coordinates, so no hazard can be placed on it. Click nodes instead."
        )
    return xy


EXAMPLES = {
    "storm": Example(
        "Storm: Hurricane Sandy",
        _sandy,
        Storm.adjustable,
        usual=1.0,
        hint="The wind is modelled from the track. Upload another (HURDAT2, ATCF), or a GeoTIFF of wind.",
        again="Use Sandy",
        read=lambda path, _, which: io.read_storm(path, storm=which),
        which="such as Irene 2011",
        measure="wind",
    ),
    "flood": Example(
        "Flood",
        lambda net: Flood(_disc(net, 0.01), 1.0),
        Flood.adjustable,
        usual=1.0,
        hint="Draw an area, or upload a GeoTIFF of depths, or polygons with a column 'depth' in metres.",
        draw=_drawn_flood,
        read=_read_flood,
        accept=",".join(dict.fromkeys([*suffixes("map"), *_AREAS])),
        measure="depth",
    ),
    "earthquake": Example(
        "Earthquake",
        _earthquake,
        Earthquake.adjustable,
        usual=_MAGNITUDE,
        hint="Upload the grid.xml of a USGS ShakeMap, or a GeoTIFF of shaking.",
        again="Use an epicentre",
        read=lambda path, *_: io.read_hazard(path),
        accept=",".join([*suffixes("map"), ".json", ".geojson"]),  # contours are told what to use instead
        measure="shaking",
    ),
    "damage zone": Example(
        "Ice or fire: an area with a chance",
        lambda net: DamageZone(_disc(net, 0.05), _CHANCE),
        DamageZone.adjustable,
        usual=_CHANCE,
        hint="Draw or upload an area. Each node in it has this chance of damage. So has each link that "
        "touches it, however long, and also if buried.",
        draw=_drawn_zone,
        read=lambda path, now, _: DamageZone(io.read_layer(path), getattr(now, "chance", _CHANCE)),
        accept=",".join(_AREAS),
    ),
}
"""By the ``kind`` of a hazard's description."""
