"""Areas on a map, and which consumers stand for each."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from .. import datasets, io
from .._core import ANOTHER_REGION, convert, in_space, nearest_in_line, on_earth, to_lonlat
from ..errors import InputError
from ..network import Network
from ..network._api import link_ends
from ..typing import FilePath

REACH = ANOTHER_REGION / 1000  # kilometres

_SHORE = 0.05  # degrees: the built-in outlines are coarse, and leave some consumers in the water


@dataclass(frozen=True)
class Placing:
    """Where some consumers lie.

    ``inside[area, consumer]`` is 1 or 0. An area without any has the position of its ``nearest`` and the
    ``distance`` to that; the others, and those without a shape, have -1 and NaN.
    """

    inside: sparse.csr_array
    nearest: np.ndarray
    distance: np.ndarray
    far: np.ndarray  # whether that is beyond ``REACH``

    def within_reach(self) -> "Placing":
        """Return a placing in which the far areas have no consumer at all."""
        nearest, distance = np.where(self.far, -1, self.nearest), np.where(self.far, np.nan, self.distance)
        return Placing(self.inside, nearest, distance, self.far)


def chosen_areas(
    areas: gpd.GeoDataFrame | FilePath | None, net: Network, consumers: pd.Index
) -> gpd.GeoDataFrame:
    """Return the areas that were given, or else the network's counties."""
    layer = counties_of(net, consumers) if areas is None else read_areas(areas, net)
    if not len(layer):
        raise InputError(
            "No consumer of this network lies in a US county, and only those are built in.",
            remedy="Give areas of your own: a GeoDataFrame of polygons, or a file of them.",
            argument="areas",
            code="no_counties",
        )
    return layer


def read_areas(areas: gpd.GeoDataFrame | FilePath, net: Network) -> gpd.GeoDataFrame:
    """Return areas on their own index, checked against the network on which they are to lie."""
    if isinstance(areas, gpd.GeoSeries):
        areas = areas.to_frame("geometry")
    if not isinstance(areas, pd.DataFrame | str) and not hasattr(areas, "__fspath__"):
        raise InputError(
            f"areas is a {type(areas).__name__}.",
            remedy="Use a GeoDataFrame of polygons, or the path of a file of them.",
            argument="areas",
        )
    if "x" not in net.nodes or net.nodes["x"].isna().all():
        raise InputError(
            "The network has no coordinates, so its consumers lie in no area.",
            remedy="Add the columns 'x' and 'y' to its nodes.",
            argument="areas",
            code="no_coordinates",
        )
    if on_earth(net.crs):
        layer = io.read_layer(areas)
        layer = layer.set_axis(areas.index) if isinstance(areas, pd.DataFrame) else layer
    elif isinstance(areas, gpd.GeoDataFrame) and not on_earth(areas.crs):
        layer = areas
    else:
        raise InputError(
            "The network has no CRS, so areas on the Earth cannot be placed on it.",
            remedy="State the CRS of its coordinates with net.replace(crs=...), "
            "or give a GeoDataFrame without a CRS, in the network's own units.",
            argument="areas",
            code="no_crs",
        )
    dimensions = shapely.get_dimensions(layer.geometry.to_numpy())
    if (dimensions == 1).any():
        raise InputError(
            f"{(dimensions == 1).sum():,} of the {len(layer):,} areas are lines, which hold nobody. "
            "Use a layer of polygons.",
            argument="areas",
        )
    if not (dimensions >= 0).any():
        raise InputError("None of the areas has a shape. Use a layer of polygons.", argument="areas")
    return layer


def counties_of(net: Network, consumers: pd.Index) -> gpd.GeoDataFrame:
    """Return the US counties that the consumers' system touches, in the states where it has a consumer."""
    counties = datasets.counties()
    if net.crs is None or not on_earth(net.crs) or "x" not in net.nodes:
        return counties.iloc[:0]
    xy, rows = to_lonlat(net.nodes[["x", "y"]].to_numpy(), net.crs), net.nodes.index.get_indexer(consumers)
    placed, ends = np.isfinite(xy).all(axis=1), link_ends(net)
    tree = shapely.STRtree(counties.geometry.to_numpy())
    homes = _homes(tree, shapely.points(xy[rows[placed[rows]]]))[1]
    in_system = (net.nodes["system"] == net.nodes["system"].iloc[rows[0]]).to_numpy()
    lines = shapely.linestrings(xy[ends[(placed & in_system)[ends].all(axis=1)]])
    touched = counties.iloc[np.union1d(homes, tree.query(lines, predicate="intersects")[1])]
    return touched[touched["state"].isin(counties["state"].iloc[homes])]


def place(areas: gpd.GeoDataFrame, net: Network, consumers: pd.Index) -> Placing:
    """Find each area's consumers."""
    xy, earthly = net.nodes.loc[consumers, ["x", "y"]].to_numpy(), on_earth(net.crs)
    shapes = areas.geometry.to_numpy().copy()
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken])
    moved = convert(xy, net.crs, areas.crs) if net.crs and earthly and areas.crs != net.crs else xy
    placed = np.flatnonzero(np.isfinite(moved).all(axis=1))
    points = shapely.points(moved[placed])
    point, area = _in_counties(areas.index, points) if _are_built_in(areas) else _within(shapes, points)
    inside = sparse.csr_array((np.ones(area.size), (area, placed[point])), (len(areas), len(consumers)))

    nearest, distance = np.full(len(areas), -1), np.full(len(areas), np.nan)
    middles, rows = shapely.get_coordinates(shapely.centroid(shapes), return_index=True)
    if earthly:
        xy, middles = (in_space(to_lonlat(*each)) / 1000 for each in ((xy, net.crs), (middles, areas.crs)))
    empty = np.isin(rows, area, invert=True) & np.isfinite(middles).all(axis=1)
    known = np.flatnonzero(np.isfinite(xy).all(axis=1))
    if known.size and empty.any():
        found, apart = nearest_in_line(middles[empty], xy[known])
        nearest[rows[empty]], distance[rows[empty]] = known[found], apart
    far = distance > (REACH if earthly else np.inf)
    if not known.size:
        raise InputError("No consumer has coordinates, so none lies in an area.", argument="areas")
    if not area.size and ((nearest < 0) | far).all():
        raise InputError(
            f"The areas do not overlap the network: no consumer lies in one, or within {REACH:g} km. "
            "Check that they are of the same region, and that their CRS is right.",
            argument="areas",
            code="no_overlap",
        )
    return Placing(inside, nearest, distance, far)


def _within(shapes: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pair points with the shapes that hold them. One that lies only on borders goes to the first."""
    tree = shapely.STRtree(points)
    area, point = tree.query(shapes, predicate="contains_properly")
    pairs = tree.query(shapes, predicate="intersects")
    pairs = pairs[:, np.isin(pairs[1], point, invert=True)]
    on_border, first = np.unique(pairs[1], return_index=True)
    return np.append(point, on_border), np.append(area, pairs[0, first])


def _are_built_in(areas: gpd.GeoDataFrame) -> bool:
    """Tell whether some areas are a selection of the built-in counties, as they come."""
    if areas.index.name != "fips" or not areas.index.is_unique:
        return False
    own = datasets.counties().geometry.reindex(areas.index)
    return bool(shapely.equals_exact(own.to_numpy(), areas.geometry.to_numpy()).all())


def _in_counties(chosen: pd.Index, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pair points with their positions among some counties. Those of the other counties are left out."""
    counties = datasets.counties()
    point, county = _homes(shapely.STRtree(counties.geometry.to_numpy()), points)
    area = chosen.get_indexer(counties.index[county])
    return point[area >= 0], area[area >= 0]


def _homes(counties: shapely.STRtree, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pair points with their counties, or with one whose shore they lie off."""
    point, county = _within(counties.geometries, points)
    others = np.setdiff1d(np.arange(len(points)), point)
    afloat, shore = counties.query_nearest(points[others], max_distance=_SHORE, all_matches=False)
    return np.append(point, others[afloat]), np.append(county, shore)
