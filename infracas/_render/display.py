"""Layers as a display list: what to draw, by rows and world coordinates, whatever the view.

Both the browser's painter and the still picture read it. An item's ``draw`` says what it is. Its coordinates
count from the frame's ``origin``, since 32 bits would not place a house on the whole Earth.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from .._style import theme
from .frame import Frame
from .layers import Area, Arrows, Badges, Heat, Layer, Links, Marks, Shades

Item = dict[str, Any]

_MANY_VERTICES = 50_000
_DETAIL = 30_000  # cells across shapes that have more vertices; one vertex stays for each visit to a cell


def display_list(frame: Frame, layers: Iterable[Layer]) -> list[Item]:
    return [item for layer in layers for item in _items(frame, layer)]


def runs(xy: np.ndarray, part: np.ndarray, cell: ArrayLike | None = None) -> Item:
    """Return lines as their vertices ``xy``, and the row at which each ``starts``, with one more for the end.

    ``part`` numbers each vertex's line, from 0. Of successive vertices within a ``cell``, one stays.
    """
    if cell is None and len(xy) > _MANY_VERTICES:
        cell = np.ptp(xy, axis=0).max() / _DETAIL or None
    if cell is not None and len(xy):
        first = np.diff(part, prepend=-1) != 0
        moved = np.diff(np.floor(xy / np.reshape(cell, (-1, 1))), axis=0, prepend=np.nan).any(axis=1)
        keep = first | np.roll(first, -1) | moved
        xy, part = xy[keep], part[keep]
    starts = np.append(np.flatnonzero(np.diff(part, prepend=-1)), len(part))
    return {"xy": xy.astype(np.float32), "starts": starts}


def rings_of(shapes: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return the rings of some shapes' polygons, holes turning the other way, and each ring's shape."""
    parts, shape = _parts(shapes)
    rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
    return rings, shape[part]


def _parts(shapes: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    # Shapely 2.1.0 refuses the read-only arrays that pandas hands out.
    collected, shape = shapely.get_parts(np.array(shapes, object), return_index=True)
    parts, collection = shapely.get_parts(collected, return_index=True)
    full = ~shapely.is_empty(parts)
    return parts[full], shape[collection][full]


def _items(frame: Frame, layer: Layer) -> Iterator[Item]:
    item: Item
    if isinstance(layer, Heat):
        for marks in layer.marks():
            yield from _items(frame, marks)
    elif isinstance(layer, Marks):
        rows = _rows(frame, layer.ids)
        item = {"draw": "rings" if layer.ring else "nodes", "colour": layer.colour, "size": layer.size}
        yield item | {"rows": rows[rows >= 0]} | _steps(layer.steps, rows >= 0)
    elif isinstance(layer, Links):
        rows, pairs = np.array(list(layer.rows), int), _pairs(frame, layer.pairs)
        item = {"draw": "links", "colour": layer.colour, "width": layer.width, "rows": rows}
        yield item | {"pairs": pairs[pairs.min(axis=1) >= 0]} | _steps(layer.steps, rows >= 0)
    elif isinstance(layer, Arrows):
        pairs = _pairs(frame, layer.pairs)
        known = pairs.min(axis=1) >= 0
        item = {"draw": "arrows", "colour": layer.colour, "width": layer.width, "pairs": pairs[known]}
        yield item | _steps(layer.steps, known)
    elif isinstance(layer, Badges):
        pairs = _pairs(frame, [(place, place) if isinstance(place, str) else place for place in layer.texts])
        known = pairs.min(axis=1) >= 0
        texts = [words for words, keep in zip(layer.texts.values(), known, strict=True) if keep]
        yield {"draw": "badges", "colour": layer.colour, "pairs": pairs[known], "texts": texts}
    elif isinstance(layer, Area):
        parts = _parts([layer.shape])[0]
        lines = _runs(frame, parts[shapely.get_dimensions(parts) == 1])
        item = {"draw": "area", "colour": layer.colour, "opacity": layer.opacity}
        yield item | {"rings": _runs(frame, rings_of(parts)[0]), "lines": lines}
    else:
        yield _shades(frame, layer)


def _shades(frame: Frame, layer: Shades) -> Item:
    """Each area has its rings from its ``first`` to the next area's, or else a place in ``points``."""
    shapes = layer.shapes.to_numpy()
    rings, owner = rings_of(shapes)
    spots = shapely.centroid(
        np.where((shapely.get_dimensions(shapes) == 0) & ~shapely.is_empty(shapes), shapes, None)
    )
    points = np.column_stack([shapely.get_x(spots), shapely.get_y(spots)])
    values = ["–" if pd.isna(value) else layer.format(value) for value in layer.values]
    return {
        "draw": "shades",
        "colours": theme.SHADES,
        "opacity": theme.SHADE_OPACITY,
        "shades": layer.steps(),
        "rings": _runs(frame, rings),
        "first": np.searchsorted(owner, np.arange(len(shapes) + 1)),
        "points": (frame.to_world(points) - frame.origin).astype(np.float32),
        "names": list(map(str, layer.shapes.index if layer.names is None else layer.names)),
        "remarks": [f"{layer.label}: {value}" for value in values],
    }


def _runs(frame: Frame, lines: np.ndarray) -> Item:
    xy, part = shapely.get_coordinates(lines, return_index=True)
    return runs(frame.to_world(xy) - frame.origin, part)


def _rows(frame: Frame, ids: Collection[str]) -> np.ndarray:
    return frame.net.nodes.index.get_indexer(ids if isinstance(ids, pd.Index) else list(ids))


def _pairs(frame: Frame, pairs: Sequence[tuple[str, str]]) -> np.ndarray:
    return _rows(frame, [node for pair in pairs for node in pair]).reshape(-1, 2)


def _steps(steps: ArrayLike | None, known: np.ndarray) -> Item:
    return {} if steps is None else {"steps": np.asarray(steps, dtype=int)[known]}
