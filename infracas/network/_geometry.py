"""Coordinates, coordinate reference systems and lengths of a network's tables.

GeoPandas is imported only for tables that have a geometry.
"""

from typing import Any

import numpy as np
import pandas as pd
import pyproj
import shapely

from .._core import convert, metres, on_earth, to_lonlat
from ..errors import InputError
from ..typing import Crs


def find_crs(crs: Crs | None, *tables: Any) -> pyproj.CRS | None:
    """Return the CRS that was asked for, else the first that a table declares."""
    if crs is None:
        declared = (t.crs for t in tables if _geometry_name(t) and hasattr(type(t), "crs"))
        return next((crs for crs in declared if crs is not None), None)
    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError as error:
        raise InputError(
            f"crs {crs!r} is not a known CRS; use a code such as 'EPSG:4326'.", argument="crs"
        ) from error


def in_crs(frame: pd.DataFrame, table: str, crs: pyproj.CRS | None) -> pd.DataFrame:
    """Return a table that has a geometry as a GeoDataFrame in ``crs``, and any other unchanged."""
    name = _geometry_name(frame)
    if name is None:
        return frame
    import geopandas as gpd

    try:
        located = gpd.GeoDataFrame(frame, geometry=name)
    except TypeError as error:
        raise InputError(
            f"The {name!r} column of the {table} table does not hold shapes.",
            remedy="Convert text with geopandas.GeoSeries.from_wkt, or rename the column.",
            table=table,
        ) from error
    if name != "geometry" and "geometry" not in located:
        located = located.rename_geometry("geometry")
    if crs is None or located.crs == crs:
        return located
    return located.set_crs(crs) if located.crs is None else located.to_crs(crs)


def place(nodes: pd.DataFrame, crs: pyproj.CRS | None) -> pd.DataFrame:
    """Return the nodes with ``x`` and ``y`` taken from their geometry where they have one."""
    nodes = in_crs(nodes, "nodes", crs)
    if _geometry_name(nodes):
        points = shapely.point_on_surface(nodes.geometry.to_numpy())
        points[shapely.is_empty(points)] = None
        for axis, values in (("x", shapely.get_x(points)), ("y", shapely.get_y(points))):
            nodes[axis] = np.where(np.isnan(values), nodes.get(axis, np.nan), values)
    if ("x" in nodes) != ("y" in nodes):
        raise InputError(
            "The nodes table has only one of the columns 'x' and 'y'; give both or neither.", table="nodes"
        )
    if "x" in nodes and crs is not None and crs.is_geographic:
        outside = (np.abs(nodes["x"].to_numpy()) > 360) | (np.abs(nodes["y"].to_numpy()) > 90)
        if outside.any():
            node = nodes.index[outside.argmax()]
            raise InputError(
                f"Node {node!r} lies at x={nodes['x'][node]:g}, y={nodes['y'][node]:g}, which is not a "
                f"longitude and latitude as {crs.name} requires.",
                remedy="State the right crs, or swap x and y.",
                argument="crs",
                table="nodes",
            )
    return nodes


def has_shapes(*tables: object) -> bool:
    """Say whether any of these tables has a column of shapes."""
    return any(_geometry_name(table) for table in tables)


def follow_shapes(
    nodes: pd.DataFrame, links: Any, old: pyproj.CRS | None, new: pyproj.CRS | None
) -> pd.DataFrame:
    """Return the nodes with ``x`` and ``y`` converted from ``old``, if that brings them nearer to the shapes.

    Shapes know their CRS and plain numbers do not, so only where they lie can tell which they are in.
    """
    if old is None or new is None or old == new or not {"x", "y"} <= set(nodes.columns):
        return nodes
    shaped = [in_crs(t, name, new) for name, t in (("nodes", nodes), ("links", links)) if _geometry_name(t)]
    if not shaped:
        return nodes
    try:
        xy = nodes[["x", "y"]].to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):  # left for the check of the tables to name
        return nodes
    placed = np.isfinite(xy).all(axis=1)
    converted = convert(xy[placed], old, new)
    shapes = shapely.STRtree(np.concatenate([part.geometry.to_numpy() for part in shaped]))
    if not _gap(converted, shapes) < _gap(xy[placed], shapes):
        return nodes
    moved = xy.copy()
    moved[placed] = converted
    return nodes.assign(x=moved[:, 0], y=moved[:, 1])


def _gap(xy: np.ndarray, shapes: shapely.STRtree) -> float:
    """Return the median distance from some of the points to their nearest shape."""
    if not np.isfinite(xy).all():
        return np.inf
    sample = shapely.points(xy[:: len(xy) // 200 + 1])
    distances = shapes.query_nearest(sample, return_distance=True, all_matches=False)[1]
    return float(np.median(distances)) if distances.size else np.inf


def lengths(
    links: pd.DataFrame,
    rows: np.ndarray,
    nodes: pd.DataFrame,
    source: np.ndarray,
    target: np.ndarray,
    crs: pyproj.CRS | None,
) -> np.ndarray:
    """Return some links' lengths along their geometry, else between their ends on the Earth, else NaN."""
    found = np.full(len(rows), np.nan)
    if crs is not None and "x" in nodes:
        xy = np.column_stack([nodes["x"].to_numpy(), nodes["y"].to_numpy()])
        found = _distances(xy[source], xy[target], crs)
    if _geometry_name(links):
        parts, owner = shapely.get_parts(links.geometry.to_numpy()[rows], return_index=True)
        xy, part = shapely.get_coordinates(parts, return_index=True)
        joined = part[1:] == part[:-1]
        link = owner[part[1:][joined]]
        along = np.bincount(link, _distances(xy[:-1][joined], xy[1:][joined], crs), len(rows))
        found[link] = along[link]
    return found


def _distances(a: np.ndarray, b: np.ndarray, crs: pyproj.CRS | None) -> np.ndarray:
    if crs is None or not on_earth(crs):
        return np.hypot(*(a - b).T)
    return metres(to_lonlat(a, crs), to_lonlat(b, crs))


def _geometry_name(frame: object) -> str | None:
    if not isinstance(frame, pd.DataFrame):
        return None
    active = getattr(frame, "active_geometry_name", None)
    return next((name for name in (active, "geometry") if name in frame.columns), None)
