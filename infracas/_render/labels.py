"""Words on a still map: the names of nodes and of towns, placed so that none hides another."""

from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np
import shapely

from .._core import town_table
from .._style import theme
from . import svg
from .frame import View, mercator

_NODE_STYLE = f'font-size="11" fill="{theme.INK}" stroke="#fff" stroke-width="3" paint-order="stroke"'
_TOWN_STYLE = 'font-style="italic" stroke="#fff" stroke-opacity="0.85" stroke-width="3" paint-order="stroke"'
_TOWN_SPACING = 72  # pixels
_TOWN_ROOM = np.array([-6, -4, 6, 4])
_TOWN_INK = "#3f4c5a"
_CITY = 500_000  # people


def node_labels(
    names: Iterable[tuple[np.ndarray, str]],
    nodes: np.ndarray,
    taken: np.ndarray,
    lines: shapely.STRtree,
    gap: float,
    size: tuple[float, float],
) -> tuple[str, np.ndarray]:
    """Put each name beside its point: in the picture, over few lines, and no nearer to other ``nodes``.

    Boxes are rows of left, top, right and bottom. Returns the SVG, and the boxes that are now ``taken``.
    """
    drawn = []
    for point, words in names:
        half = _width(words, 11) / 2
        spots = _sides(half, gap) + point
        boxes = _boxes(spots, half, 11)
        clash = np.any(_overlap(boxes, taken), axis=1) | _misleads(boxes, point, nodes)
        crossings = np.bincount(lines.query(shapely.box(*boxes.T), "intersects")[0], minlength=len(boxes))
        best = np.where(clash, np.inf, crossings + 100 * ~_inside(boxes, size)).argmin()
        if not clash[best]:
            taken = np.vstack([taken, boxes[best]])
            drawn.append(svg.text(spots[best, 0], spots[best, 1], words, _NODE_STYLE))
    return "".join(drawn), taken


def town_labels(view: View, taken: np.ndarray, nodes: np.ndarray) -> str:
    """Name the larger towns in view, clear of the ``taken`` boxes, and over as few ``nodes`` as can be."""
    drawn, marked, named = [], [], np.empty((0, 2))
    nodes = nodes[:: len(nodes) // 2000 + 1]
    dots = np.hstack([nodes - 3, nodes + 3])
    for point, name, population in _towns_in(view):
        dot = np.hstack([point - 2, point + 2])[None]
        if (np.hypot(*(named - point).T) < _TOWN_SPACING).any():
            continue
        size, colour = (13, _TOWN_INK) if population >= _CITY else (11.5, theme.MUTED)
        half = _width(name, size) / 2
        spots = np.vstack([_sides(half, 3), [[0, 27], [0, -19]]]) + point
        boxes = _boxes(spots, half, size)
        clash = ~_inside(boxes, view.size) | _overlap(boxes, taken).any(axis=1)
        if clash.all():
            continue
        if not _overlap(dot, taken).any():
            marked.append(point)
        hidden = _overlap(boxes, dots).sum(axis=1)
        best = np.where(clash, np.inf, (hidden + 0.4) * (1 + 0.3 * np.arange(len(boxes)))).argmin()
        taken, named = np.vstack([taken, boxes[best] + _TOWN_ROOM, dot]), np.vstack([named, point])
        drawn.append(svg.text(spots[best, 0], spots[best, 1], name, f'font-size="{size}" fill="{colour}"'))
    discs = svg.markers(np.array(marked), "circle", 2.6, _TOWN_INK) + svg.markers(
        np.array(marked), "circle", 1.5, "#fff"
    )
    return f'{discs}<g class="towns" {_TOWN_STYLE}>{"".join(drawn)}</g>' if drawn else ""


def _towns_in(view: View) -> Iterator[tuple[np.ndarray, str, int]]:
    """Yield the pixel, name and population of the towns that suit the zoom, the largest first."""
    towns = town_table()
    population = towns["population"].to_numpy()
    xy = view.pixels(town_positions()[: np.count_nonzero(population >= smallest_town(view.zoom))])
    rows = np.flatnonzero(((xy >= 0) & (xy <= view.size)).all(axis=1))
    cells = (xy[rows] // (_TOWN_SPACING / 2)) @ [1, 1j]
    rows = rows[np.sort(np.unique(cells, return_index=True)[1])]  # the largest in each cell
    return zip(xy[rows], towns["name"].iloc[rows], population[rows], strict=True)


def smallest_town(zoom: float | np.ndarray) -> np.ndarray:
    """Return the fewest people that a town needs to be named at a zoom."""
    return np.minimum(5000 * 3.3 ** (8.2 - zoom), 4e6)


@cache
def town_positions() -> np.ndarray:
    return mercator(town_table()[["x", "y"]].to_numpy())


def _width(words: str, size: float) -> float:
    """Estimate a text's width in pixels, without knowing the font."""
    ems = (
        1.0 if letter >= "\u2e80" else 0.72 if letter.isupper() or letter in "mw" else 0.56
        for letter in words
    )
    return size * sum(ems)


def _sides(half: float, gap: float) -> np.ndarray:
    """Return the places that a label may take round its point, the best first."""
    aside, below, above = half + gap, gap + 11, -gap - 4
    sides = [(0, below), (0, above), (aside + 3, 4), (-aside - 3, 4)]
    corners = [(aside - 4, below - 3), (4 - aside, below - 3), (aside - 4, above + 3)]
    return np.array(sides + corners)


def _boxes(spots: np.ndarray, half: float, size: float) -> np.ndarray:
    return np.hstack([spots - [half, size - 2], spots + np.array([half, 2])])


def _misleads(boxes: np.ndarray, point: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Say for each box whether its middle is nearer, by a pixel or more, to another point than to its own."""
    middle = (boxes[:, :2] + boxes[:, 2:]) / 2
    apart = np.linalg.norm(middle[:, None] - others, axis=2)
    return (apart <= np.linalg.norm(middle - point, axis=1, keepdims=True) - 1).any(axis=1)


def _overlap(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Say for each box, and each of the others, whether the two overlap."""
    left, top, right, bottom = boxes.T[:, :, None]
    return (others[:, 0] < right) & (others[:, 1] < bottom) & (others[:, 2] > left) & (others[:, 3] > top)


def _inside(boxes: np.ndarray, size: tuple[float, float]) -> np.ndarray:
    return np.all((boxes[:, :2] >= 0) & (boxes[:, 2:] <= size), axis=1)
