"""The land, towns and named areas round a network, for a browser: in full nearby, and coarser farther off."""

from functools import cache, lru_cache

import numpy as np
import pandas as pd
import shapely

from .. import datasets
from .._core import town_table, world_outlines
from .._style import theme
from .display import Item, rings_of, runs
from .frame import Frame, mercator
from .labels import smallest_town, town_positions
from .packing import pack

_FINEST = 4000  # cells across the network, or across one world unit if that is more
_COARSENING = 80  # a cell is this many times smaller than its distance from the network
_TOWN_REACH = 200  # pixels from the network within which no zoom lacks a town
_COUNTY_ZOOM = 7.3
_MOST_COUNTIES = 600


def geography(frame: Frame) -> bytes:
    """Return the packed surroundings of a network, or nothing for one on a plain canvas."""
    return _packed(tuple(frame.box.ravel())) if frame.on_earth else b""


def load_geography() -> None:
    """Read the files and do the work that every map of the Earth shares."""
    _outlines(), _countries(), _united_states()


@lru_cache(maxsize=4)
def _packed(corners: tuple[float, ...]) -> bytes:
    box = np.reshape(corners, (2, 2))
    origin, span = box.mean(axis=0), max(np.ptp(box, axis=0).max(), 1)

    def beyond(world: np.ndarray) -> np.ndarray:
        return np.maximum(np.maximum(box[0] - world, world - box[1]).max(axis=1), 1e-6)

    def thinned(world: np.ndarray, part: np.ndarray) -> Item:
        cell = 2 ** np.floor(np.log2(np.maximum(span / _FINEST, beyond(world) / _COARSENING)))
        if not len(world):
            return runs(world, part)
        starts = np.flatnonzero(np.diff(part, prepend=-1))
        size = (np.maximum.reduceat(world, starts) - np.minimum.reduceat(world, starts)).max(axis=1)
        keep = np.repeat(size > 2 * cell[starts], np.diff(starts, append=len(part)))
        grid = cell[keep, None] / 4  # round numbers compress well
        return runs(np.round((world[keep] - origin) / grid) * grid, part[keep], cell[keep])

    people = town_table()["population"].to_numpy()
    towns = np.flatnonzero(people >= smallest_town(np.log2(_TOWN_REACH / beyond(town_positions()))))
    towns = np.union1d(towns, np.flatnonzero(beyond(town_positions()) < 0.3))  # for the search box
    states, counties, (world, part, county) = _united_states()
    near = beyond(counties[["x", "y"]].to_numpy()) < 0.7
    near &= near.sum() <= _MOST_COUNTIES
    areas = pd.concat([_countries(), states, counties[near]])
    return pack(
        {name: thinned(*lines) for name, lines in _outlines().items()}
        | {
            "counties": thinned(world[near[county]], part[near[county]]),
            "towns": {
                "names": town_table()["name"].iloc[towns].tolist(),
                "xy": (town_positions()[towns] - origin).astype(np.float32),
                "people": people[towns],
            },
            "areas": {  # countries go by their codes, for which a browser has the names
                "names": areas.index.tolist(),
                "xy": (areas[["x", "y"]].to_numpy() - origin).astype(np.float32),
                "widths": areas["width"].to_numpy(np.float32),
                "firstState": len(_countries()),
                "firstCounty": len(_countries()) + len(states),
                "countyZoom": _COUNTY_ZOOM,
            },
            "credit": theme.MAP_CREDIT,
        }
    )


@cache
def _outlines() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    land, lakes, borders = world_outlines()
    lines = {"land": rings_of(land)[0], "lakes": rings_of(lakes)[0], "borders": borders}
    return {name: _vertices(parts) for name, parts in lines.items()}


def _vertices(lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    lonlat, part = shapely.get_coordinates(lines, return_index=True)
    return mercator(lonlat), part


@cache
def _countries() -> pd.DataFrame:
    """Place each country at the town that is nearest to the middle of its towns, so never abroad."""
    codes = town_table()["country"]
    towns = pd.DataFrame(town_positions(), columns=["x", "y"])[codes.str.fullmatch("[A-Z]{2}")]
    groups = towns.groupby(codes)
    off = np.square(towns - groups.transform("mean")).sum(axis=1)
    middle = off.groupby(codes).idxmin()
    return towns.loc[middle].set_axis(middle.index).assign(width=4 * groups.std().max(axis=1).fillna(0))


@cache
def _united_states() -> tuple[pd.DataFrame, pd.DataFrame, tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Return the places and widths of the states and counties, and each vertex with its ring and county."""
    table = datasets.counties()
    shapes = table.geometry.to_numpy()
    rings, county = rings_of(shapes)
    world, part = _vertices(rings)
    area = shapely.area(shapely.transform(shapes, mercator))
    middle = mercator(shapely.get_coordinates(shapely.centroid(shapes)))
    counties = pd.DataFrame(middle, table["name"].to_numpy(), ["x", "y"])
    sums = (counties * area[:, None]).assign(area=area).groupby(table["state"].to_numpy()).sum()
    states = sums[["x", "y"]].div(sums["area"], axis=0).assign(width=1.3 * np.sqrt(sums["area"]))
    return states, counties.assign(width=np.sqrt(area)), (world, part, county[part])
