"""Areas with people in them: reading them, and finding the consumers of each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyproj
import shapely
from scipy.spatial import KDTree

from .._core import (
    LONLAT,
    convert,
    in_space,
    listing,
    nearest_point,
    on_earth,
    suggestion,
    to_lonlat,
    town_table,
)
from .._tabular import as_numbers, as_text, find_column
from ..errors import InputError
from ..io import read_layer
from ..io._api import Layer
from ._report import Log

PEOPLE_COLUMNS = ("population", "people", "pop", "inhabitants", "residents", "total_population")
_TOWN_DENSITY = 2000  # people a square kilometre


@dataclass(frozen=True)
class Census:
    """Polygons and points, with their people and what to call each in a report.

    The shapes stay in their own CRS, since a straight edge there is a curve in any other.
    """

    title: str
    shapes: np.ndarray
    crs: pyproj.CRS
    people: np.ndarray
    labels: np.ndarray
    unplaced: float = 0.0  # the people of rows without a shape
    is_built_in: bool = False

    def members(self, lonlat: np.ndarray, limit: float) -> tuple[np.ndarray, np.ndarray]:
        """Return pairs of an area and a consumer: one in the polygon, or whose nearest point it is."""
        is_polygon = shapely.get_dimensions(self.shapes) == 2
        polygons, points = np.flatnonzero(is_polygon), np.flatnonzero(~is_polygon & (self.people > 0))
        area, consumer = self._tree(lonlat).query(self.shapes[polygons], "intersects")
        area = polygons[area]
        if points.size:
            free = np.setdiff1d(np.arange(len(lonlat)), consumer)
            nearest, distance = nearest_point(lonlat[free], self._centres(points))
            near = distance <= limit
            area, consumer = np.append(area, points[nearest[near]]), np.append(consumer, free[near])
        if self.is_built_in:  # a city is too wide for the one or two consumers at its centre
            radius = np.minimum(1000 * np.sqrt(self.people / _TOWN_DENSITY / np.pi), limit)
            found = KDTree(in_space(lonlat)).query_ball_point(in_space(self._centres(points)), radius[points])
            area = np.append(area, points.repeat([len(near) for near in found]))
            consumer = np.append(consumer, [row for near in found for row in near]).astype(int)
            area, consumer = np.unique([area, consumer], axis=1)
        return area, consumer

    def overlapped(self, lonlat: np.ndarray) -> np.ndarray:
        """Say for each consumer whether it lies inside several polygons, and not just on their border."""
        polygons = self.shapes[(shapely.get_dimensions(self.shapes) == 2) & (self.people > 0)]
        consumer = self._tree(lonlat).query(polygons, "contains")[1]
        return np.bincount(consumer, minlength=len(lonlat)) > 1

    def nearest(self, lonlat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the consumer nearest the centre of each area, and the metres to it."""
        return nearest_point(self._centres(np.arange(len(self.shapes))), lonlat)

    def holding(self, lonlat: np.ndarray) -> np.ndarray:
        """Return the areas in which a consumer lies, each once for every such consumer."""
        return self._tree(lonlat).query(self.shapes, "intersects")[0]

    def _tree(self, lonlat: np.ndarray) -> shapely.STRtree:
        """Return the consumers in the CRS of the shapes, without those that have no place in it."""
        xy = lonlat if self.crs == LONLAT else convert(lonlat, LONLAT, self.crs)
        points, placed = np.full(len(xy), None), np.isfinite(xy).all(axis=1)
        points[placed] = shapely.points(xy[placed])
        return shapely.STRtree(points)

    def _centres(self, areas: np.ndarray) -> np.ndarray:
        shapes = self.shapes[areas]
        centres = shapely.centroid(shapes)
        outside = ~shapely.intersects(shapes, centres)  # as for a ring, or islands
        centres[outside] = shapely.point_on_surface(shapes[outside])
        return to_lonlat(shapely.get_coordinates(centres), self.crs)


def read_census(areas: Layer | None, column: str, system: str, log: Log) -> Census:
    """Read a user's areas, or the built-in towns."""
    if areas is None:
        towns = town_table()
        people = (towns["population"] - towns["in_districts"]).to_numpy(float)
        points = shapely.points(towns[["x", "y"]].to_numpy())
        return Census(
            "the built-in towns", points, LONLAT, people, towns["name"].to_numpy(), is_built_in=True
        )
    if not isinstance(column, str):
        raise InputError(f"people is {column!r:.60}; use the name of a column.", argument="people")
    names = PEOPLE_COLUMNS if column == PEOPLE_COLUMNS[0] else (column,)
    if isinstance(areas, pd.DataFrame) and areas.index.name and areas.index.name not in areas:
        areas = areas.reset_index()
    try:
        layer = read_layer(areas, text=names)
    except InputError as error:
        raise error.within("The areas cannot be read. ", table="areas") from error
    title = "the areas" if layer.attrs["source"] == "the table" else layer.attrs["source"]
    if not on_earth(layer.crs):
        raise InputError(f"The CRS of {title} has no place on the Earth; state another.", argument="areas")
    people, labels = _people(layer, names, title), _labels(layer)
    shapes = shapely.make_valid(layer.geometry.to_numpy())
    if (lines := shapely.get_dimensions(layer.geometry.to_numpy()) == 1).any():
        raise InputError(
            f"Row {lines.argmax() + 1} of {title} is a line, but areas must be polygons or points.",
            argument="areas",
            code="wrong_shapes",
        )
    placed = np.isfinite(layer.geometry.to_crs(LONLAT).bounds.to_numpy()).all(axis=1)
    blank, people = np.isnan(people), np.nan_to_num(people)
    if not people[placed].any():
        raise InputError(f"No row of {title} has both people and a place.", argument="areas")
    for note in layer.attrs["notes"]:
        log.note(system, "people", f"In {title}: {note}", count=1)
    log.warn(system, "people", "An area that states no number of people counts as empty.", labels[blank])
    unplaced = float(people[~placed].sum())
    message = f"{unplaced:,.0f} people were left out: their rows have no shape or coordinates."
    log.warn(system, "left_out", message, labels[~placed & (people > 0)])
    return Census(title, shapes[placed], layer.crs, people[placed], labels[placed], unplaced)


def _people(layer: pd.DataFrame, names: tuple[str, ...], title: str) -> np.ndarray:
    """Return the column of people as numbers, NaN where it is blank."""
    table = pd.DataFrame(layer).drop(columns="geometry", errors="ignore")
    column = find_column(table, names)
    if column is None:
        others = f"The columns are {listing(table.columns, 12)}." if len(table.columns) else ""
        raise InputError(
            f"There is no column {names[0]!r} in {title} to count the people."
            f"{suggestion(names[0], table.columns)} {others}".strip(),
            remedy="Name the column with people=, or join the counts to the areas first.",
            argument="people",
            code="no_people",
        )
    values = table[column]
    if not pd.api.types.is_numeric_dtype(values):
        text = as_text(values)
        for mark in ",.":  # people come whole, so 1,234 and 1.234 are thousands
            grouped = text.dropna().str.fullmatch(rf"[1-9]\d?\d?(?:[{mark}]\d\d\d)+|\d+").all()
            if grouped and text.str.contains(mark, regex=False).any():
                values = text.str.replace(mark, "")
                layer.attrs["notes"].append(f"{mark!r} in {column!r} was read as a mark of thousands.")
    people = as_numbers(values, title).to_numpy()
    if (wrong := (people < 0) | np.isinf(people)).any():
        raise InputError(
            f"In {title}, {column!r} of row {wrong.argmax() + 1} is {people[wrong][0]:,.10g}, which is no "
            "number of people. Correct it, or leave it empty.",
            argument="people",
        )
    if not np.nansum(people):
        raise InputError(
            f"There are no people in {title}: {column!r} is 0 or empty in every row.",
            remedy="Name another column with people=.",
            argument="people",
            code="no_people",
        )
    return people


def _labels(layer: pd.DataFrame) -> np.ndarray:
    rows = pd.Series([f"row {row + 1}" for row in range(len(layer))], layer.index)
    column = find_column(layer, ["id", "fips", "geoid", "name"])
    return (rows if column is None else as_text(layer[column]).fillna(rows)).to_numpy()
