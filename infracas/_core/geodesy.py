"""Places and distances on the Earth. Coordinates come as rows of x and y, and distances are in metres."""

from functools import lru_cache

import numpy as np
import pyproj

from ..errors import InputError

EARTH = pyproj.Geod(ellps="WGS84")
LONLAT = pyproj.CRS("EPSG:4326")

ANOTHER_REGION = 200_000.0
"""The metres beyond which a consumer says little about an area."""


def on_earth(crs: pyproj.CRS | None) -> bool:
    """Say whether coordinates in ``crs`` can be put on a map."""
    return crs is not None and (crs.is_geographic or crs.is_projected)


def convert(xy: np.ndarray, old: pyproj.CRS, new: pyproj.CRS) -> np.ndarray:
    """Return coordinates in another CRS. Those that have no place in it are not finite."""
    try:
        transformer = _transformer(old, new)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f"Coordinates in {old.name} cannot be converted to that crs. Choose another.", argument="crs"
        ) from error
    return np.column_stack(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))


@lru_cache(maxsize=32)
def _transformer(old: pyproj.CRS, new: pyproj.CRS) -> pyproj.Transformer:
    """Making one searches PROJ's database, which takes longer than most conversions."""
    return pyproj.Transformer.from_crs(old, new, always_xy=True)


def to_lonlat(xy: np.ndarray, crs: pyproj.CRS) -> np.ndarray:
    """Return coordinates in ``crs`` as WGS 84 longitude and latitude."""
    return xy if crs == LONLAT else convert(xy, crs, LONLAT)


def metres(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the distances along the ellipsoid between two arrays of longitude and latitude."""
    return np.array(EARTH.inv(*a.T.tolist(), *b.T.tolist())[2], dtype=float)


def in_space(lonlat: np.ndarray) -> np.ndarray:
    """Return Earth-centred coordinates, in which nearby points are their true distance apart."""
    lon, lat = np.radians(lonlat.T)
    radius = EARTH.a / np.sqrt(1 - EARTH.es * np.sin(lat) ** 2)
    across = radius * np.cos(lat)
    return np.column_stack(
        [across * np.cos(lon), across * np.sin(lon), radius * (1 - EARTH.es) * np.sin(lat)]
    )


def nearest_in_line(points: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the row of the nearest of ``others`` to each point of a plane or of space, and how far it is."""
    from scipy.spatial import KDTree  # slow to load

    apart, rows = KDTree(others).query(points)
    return rows, apart


def nearest_point(points: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Do the same for longitude and latitude, with the distance along the ellipsoid."""
    rows, _ = nearest_in_line(in_space(points), in_space(others))
    return rows, metres(points, others[rows])
