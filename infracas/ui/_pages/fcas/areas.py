"""Drawn areas, and their form in the address: for each a list of rings, and for each ring its corners."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from ....errors import InputError

_DIGITS = 4  # of an area's own size
_FARTHEST = 1e12


def rounded(shape: shapely.Geometry) -> list[shapely.Polygon]:
    """Return a drawing's polygons, with corners that take few digits to write exactly."""
    if not shape.area:
        return []
    left, bottom, right, top = shape.bounds
    grid = 10.0 ** (math.floor(math.log10(max(right - left, top - bottom))) - _DIGITS)
    parts = shapely.get_parts(shapely.set_precision(shape.buffer(0), grid))
    return [part for part in parts if not part.is_empty]


def write(areas: Sequence[shapely.Polygon]) -> list[object] | None:
    return [[shapely.get_coordinates(r).tolist() for r in shapely.get_rings(area)] for area in areas] or None


def read(written: object) -> tuple[shapely.Polygon, ...]:
    """Undo ``write``, on JSON that anybody may have written."""
    if not isinstance(written, list):
        raise InputError("It is not a list of areas.")
    return tuple(map(_polygon, written))


def _polygon(written: object) -> shapely.Polygon:
    try:
        rings = [np.array(ring, dtype=float) for ring in written] if isinstance(written, list) else []
    except (TypeError, ValueError):
        rings = []
    if rings and all(r.shape[1:] == (2,) and len(r) > 3 and (abs(r) < _FARTHEST).all() for r in rings):
        area = shapely.Polygon(rings[0], rings[1:])
        if area.is_valid:
            return area
    raise InputError("An area's corners do not make an outline.")
