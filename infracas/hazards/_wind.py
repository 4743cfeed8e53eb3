"""A storm's wind field. Winds are in knots, distances in kilometres, on a spherical Earth.

Each fix of the track becomes a table of wind by bearing and distance, which never rises outwards.
Between two fixes the centre moves in short steps and the two tables are blended.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely

from ._gusts import KNOT
from ._places import merge, wrap
from ._track import QUADRANTS, RADII, SPEEDS

_EARTH_RADIUS = 6371.0088
_NAUTICAL_MILE = 1.852
_STEP = 8.0  # the most that the centre moves at once
_RING = 4.0  # between two columns of a table
_DISTANCES = np.arange(0, 3000 + _RING, _RING)
_BEARINGS = np.radians(np.arange(0, 360, 7.5))

Centre = tuple[float, float]
"""Longitude and latitude in radians."""


@dataclass(frozen=True)
class _Places:
    """A track and some points, which count as equal by their ``content``."""

    track: pd.DataFrame = field(compare=False)
    lonlat: np.ndarray = field(compare=False)
    content: tuple[object, ...]


def peak_wind(track: pd.DataFrame, lonlat: np.ndarray) -> np.ndarray:
    """Return the highest wind over the storm's life at each row of finite ``lonlat``.

    The last few answers are kept, since a storm of another strength asks the same.
    """
    used = track.filter(["time", "lon", "lat", "wind", *RADII])
    content = *used.columns, pd.util.hash_pandas_object(used).to_numpy().tobytes(), lonlat.tobytes()
    return _peak_wind(_Places(used, lonlat, content)).copy()


@lru_cache(maxsize=4)
def _peak_wind(places: _Places) -> np.ndarray:
    track, lonlat = places.track, places.lonlat
    lon, lat = np.radians(lonlat).T
    points = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    peak = np.zeros(len(lonlat))
    legs = [(_bound(centres, tables, points), centres, tables) for centres, tables in _legs(track)]
    # The strongest legs go first. Most later ones then cannot raise a point's peak, and skip that point.
    for bound, centres, tables in sorted(legs, key=lambda leg: -leg[0].max()):
        rising = np.flatnonzero(bound > peak)
        if not rising.size:
            continue
        for centre, table in _steps(centres, tables):
            peak[rising] = np.maximum(peak[rising], _look_up(table, *_polar(centre, points[:, rising])))
    return peak


def swath(track: pd.DataFrame, threshold: float) -> shapely.Geometry:
    """Return the area, in longitude and latitude, where the wind ever reaches ``threshold``."""
    outlines = [
        _outline(centre, _reach(table, threshold))
        for centres, tables in _legs(track)
        if max(table.max() for table in tables) >= threshold
        for centre, table in _steps(centres, tables)
    ]
    closing = _STEP / 111  # degrees: fills the notches between one step and the next
    area = merge(outlines)
    return wrap(area.buffer(closing, quad_segs=4).buffer(-closing, quad_segs=4).simplify(0.002))


def _legs(track: pd.DataFrame) -> Iterator[tuple[np.ndarray, tuple[np.ndarray, np.ndarray]]]:
    """Yield the centres along each leg between two fixes, and the tables at its ends."""
    fixes = np.radians(np.column_stack([np.unwrap(track["lon"], period=360), track["lat"]]))
    radii = track.reindex(columns=RADII).to_numpy().reshape(-1, len(SPEEDS), len(QUADRANTS))
    rows = zip(track["wind"], track["lat"], _motion(track, fixes), radii * _NAUTICAL_MILE, strict=True)
    tables = [_table(*row) for row in rows]
    ends = list(pairwise(range(len(track)))) or [(0, 0)]  # a single fix is a leg of no length
    for a, b in ends:
        length = _EARTH_RADIUS * np.hypot(*(fixes[b] - fixes[a]) * (np.cos(fixes[a, 1]), 1))
        yield np.linspace(fixes[a], fixes[b], int(length / _STEP) + 2), (tables[a], tables[b])


def _steps(centres: np.ndarray, tables: tuple[np.ndarray, np.ndarray]) -> Iterator[tuple[Centre, np.ndarray]]:
    for centre, share in zip(centres, np.linspace(0, 1, len(centres)), strict=True):
        yield tuple(centre), tables[0] + share * (tables[1] - tables[0])


def _motion(track: pd.DataFrame, fixes: np.ndarray) -> np.ndarray:
    """Return the storm's eastward and northward speed at each fix; zero if the track has no times."""
    if "time" not in track or len(track) < 2:
        return np.zeros_like(fixes)
    hours = ((track["time"] - track["time"].iloc[0]) / pd.Timedelta(hours=1)).to_numpy()
    speed = np.gradient(fixes, hours, axis=0) * _EARTH_RADIUS / _NAUTICAL_MILE
    return speed * np.column_stack([np.cos(fixes[:, 1]), np.ones(len(fixes))])


def _table(wind: float, lat: float, motion: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Return one fix's wind by bearing (rows) and distance (columns)."""
    # Regressions of Willoughby, Darling and Rahn (2006), Eq. 7a and 10a.
    core = 46.4 * np.exp(-0.0155 * wind * KNOT + 0.0169 * abs(lat))
    decay = 317.1 - 2.026 * wind * KNOT + 1.915 * abs(lat)
    if not (radii > 0).any():
        return np.outer(_core_winds(wind, lat, motion), np.exp(-np.maximum(_DISTANCES - core, 0) / decay))
    profiles = np.array([_fitted(wind, core, decay, quadrant) for quadrant in radii.T])
    middles = np.radians([45, 135, 225, 315])
    weights = [np.interp(_BEARINGS, middles, one, period=2 * np.pi) for one in np.eye(len(QUADRANTS))]
    return np.transpose(weights) @ profiles


def _core_winds(wind: float, lat: float, motion: np.ndarray) -> np.ndarray:
    """Return the core's wind by bearing: ``wind`` where it blows with the motion, less elsewhere."""
    push = min(np.hypot(*motion) / 2, wind / 4)
    strongest = np.arctan2(*motion) + np.copysign(np.pi / 2, lat)
    return wind - push + push * np.cos(_BEARINGS - strongest)


def _fitted(wind: float, core: float, decay: float, radii: np.ndarray) -> np.ndarray:
    """Return a quadrant's wind by distance, through its radii; a radius of 0 is a speed not reached."""
    speeds = np.array(SPEEDS, dtype=float)
    known = (radii > 0) & (speeds <= wind)
    absent = speeds[(radii == 0) & (speeds > speeds[known].max(initial=0))]
    top = min(wind, absent.min(initial=np.inf) - 1)
    inner = min(core, 0.75 * radii[known].min(initial=np.inf))
    distances = np.maximum.accumulate([inner, *radii[known]])
    logs = np.log([max(top, 1e-9), *speeds[known]])
    return np.exp(np.interp(_DISTANCES, distances, logs) - np.maximum(_DISTANCES - distances[-1], 0) / decay)


def _polar(centre: Centre, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the bearing and the distance from a centre to unit vectors (one a column)."""
    (sin_lon, sin_lat), (cos_lon, cos_lat) = np.sin(centre), np.cos(centre)
    x, y, z = points
    outward = cos_lon * x + sin_lon * y
    east, north = cos_lon * y - sin_lon * x, cos_lat * z - sin_lat * outward
    up = cos_lat * outward + sin_lat * z
    return np.arctan2(east, north), _EARTH_RADIUS * np.arccos(np.clip(up, -1, 1))


def _look_up(table: np.ndarray, bearing: np.ndarray, distance: np.ndarray) -> np.ndarray:
    rows, columns = table.shape
    turn, ring = bearing / _BEARINGS[1], np.minimum(distance / _RING, columns - 1)
    row, column = np.floor(turn).astype(int), np.minimum(ring.astype(int), columns - 2)
    left, right = (
        table[side, column] + (ring - column) * (table[side, column + 1] - table[side, column])
        for side in (row % rows, (row + 1) % rows)
    )
    return np.where(distance <= _DISTANCES[-1], left + (turn - row) * (right - left), 0)


def _bound(centres: np.ndarray, tables: tuple[np.ndarray, np.ndarray], points: np.ndarray) -> np.ndarray:
    """Return a wind that no point can exceed during a leg."""
    _, from_middle = _polar(tuple(centres.mean(axis=0)), points)
    half_leg = _EARTH_RADIUS * np.hypot(*np.ptp(centres, axis=0)) / 2
    return np.interp(from_middle - half_leg, _DISTANCES, np.maximum(*tables).max(axis=0), right=0)


def _reach(table: np.ndarray, threshold: float) -> np.ndarray:
    """Return, for each bearing, the farthest distance at which the wind is ``threshold`` or more."""
    count = (table >= threshold).sum(axis=1)
    last, rows = np.clip(count - 1, 0, len(_DISTANCES) - 2), np.arange(len(table))
    inner, outer = table[rows, last], table[rows, last + 1]
    share = np.clip((inner - threshold) / np.maximum(inner - outer, 1e-12), 0, 1)
    return np.where(count > 0, _RING * (last + share), 0)


def _outline(centre: Centre, reach: np.ndarray) -> shapely.Polygon:
    (lon, lat), angle = centre, reach / _EARTH_RADIUS
    sine = np.sin(lat) * np.cos(angle) + np.cos(lat) * np.sin(angle) * np.cos(_BEARINGS)
    turn = np.arctan2(np.sin(_BEARINGS) * np.sin(angle) * np.cos(lat), np.cos(angle) - np.sin(lat) * sine)
    return shapely.Polygon(np.degrees(np.column_stack([lon + turn, np.arcsin(sine)])))
