"""Draw a network and its layers as SVG, for one view."""

from collections.abc import Collection, Iterable, Iterator
from functools import cached_property, lru_cache

import numpy as np
import shapely

from .. import datasets
from .._style import theme
from ..network._api import node_names
from . import svg
from .frame import Frame, View, degrees, mercator
from .labels import node_labels, town_labels
from .layers import Area, Arrows, Badges, Heat, Layer, Links, Marks, Shades

DEPENDENCIES = -1
"""Stands for the dependencies among the hidden groups."""

_LABELLED_UP_TO = 60
_NAMED_AFTER_TOWNS_UP_TO = 15
_ARROWED_UP_TO = 150


class Painter:
    """Draws what lies in ``view``, and ``margin`` times as far out so that a pan finds no edge.

    ``xy`` holds the nodes' pixels, and ``radius`` their size, which shrinks as more of them are in view.
    """

    def __init__(self, frame: Frame, view: View, hidden: Collection[int] = (), margin: float = 1.0) -> None:
        self.frame, self.hidden, self.view = frame, hidden, view.grown(margin)
        self._window = self.view.pixels(view.corners).ravel()
        self._placed_towns: tuple[np.ndarray, str] | None = None
        self._shown = ~np.isin(frame.group, list(hidden))
        self._in_view = max(1, int(_within(view.pixels(frame.world), view).sum()))
        self.radius = float(np.clip(0.135 * np.sqrt(view.size[0] * view.size[1] / self._in_view), 1.3, 8))
        self.xy = self.view.pixels(frame.world) + frame.nudge * self.radius
        self._visible = self._shown & _within(self.xy, self.view)

    def background(self) -> str:
        """Return what a result never changes: land, links and dependencies."""
        frame = self.frame
        body = [*self._land()] if frame.on_earth else []
        width = float(np.clip(self.radius * 0.3, 0.6, 2))
        system = frame.net.nodes["system"].to_numpy()[frame.ends[:, 0]]
        shown = self._shown[frame.ends].all(axis=1)
        for name, colour in frame.colours.items():
            rows = np.flatnonzero(shown & (system == name))
            sparse = 8 * len(rows) < len(system)  # a small system must not vanish under a large one
            own_width = max(width, 1.5) if sparse else width
            body.append(svg.stroke(self._links(rows), colour, own_width, 'opacity="0.7"'))
            if self._in_view <= _ARROWED_UP_TO:
                body.append(self._directions(rows, colour))
        if DEPENDENCIES not in self.hidden:
            pairs = frame.dependency_ends[self._shown[frame.dependency_ends].all(axis=1)]
            body.append(self._arrows(pairs, theme.GREY, width * 0.7, 'stroke-dasharray="3 4"'))
        return "".join(body)

    def nodes(self) -> str:
        """Return every node in its own quiet colour, and their names if there is room."""
        return self._nodes(np.arange(len(self.xy)), 1) + self._labels[0]

    def layers(self, layers: Iterable[Layer]) -> tuple[str, str]:
        """Return what goes under the nodes (areas and links), and what goes over them, with the towns."""
        under: list[str] = []
        over, badges = [], np.empty((0, 2))
        for layer in layers:
            if isinstance(layer, Area):
                shape = self._in_pixels(shapely.transform(layer.shape, self.frame.to_world))
                under.append(svg.shape(shape, layer.colour, 1.5, layer.colour, layer.opacity))
            elif isinstance(layer, Shades):
                under[:0] = self._shades(layer)
            elif isinstance(layer, Links):
                ends = self._rows([node for pair in layer.pairs for node in pair]).reshape(-1, 2)
                path = self._links(np.array(list(layer.rows), int)) + svg.segments(*self.xy[ends.T])
                under.append(svg.stroke(path, layer.colour, layer.width))
            elif isinstance(layer, Arrows):
                pairs = self._rows([node for pair in layer.pairs for node in pair]).reshape(-1, 2)
                over.append(self._arrows(pairs[self._shown[pairs].all(axis=1)], layer.colour, layer.width))
            elif isinstance(layer, Badges):
                drawn, placed = self._badges(layer)
                over.append(drawn)
                badges = np.vstack([badges, placed])
            elif isinstance(layer, Heat):
                over.extend(self._marks(marks) for marks in layer.marks())
            else:
                over.append(self._marks(layer))
        if self.frame.on_earth:
            over.append(self._towns(badges))
        return "".join(under), "".join(over)

    def nearest(self, world: np.ndarray, among: np.ndarray | None = None) -> str | None:
        """Return the id of the visible node under a point, if there is one."""
        distance = np.hypot(*(self.xy - self.view.pixels(world)).T)
        distance[~(self._visible if among is None else self._visible & among)] = np.inf
        row = int(distance.argmin())
        return self.frame.net.nodes.index[row] if distance[row] <= self.radius + 8 else None

    def _rows(self, ids: Collection[str]) -> np.ndarray:
        return self.frame.net.nodes.index.get_indexer(list(ids) if isinstance(ids, set | frozenset) else ids)

    def _shades(self, shades: Shades) -> Iterator[str]:
        shapes = shapely.transform(shades.shapes.to_numpy(), self.frame.to_world)
        shapes = shapely.transform(shapes, self.view.pixels)
        in_view = shapely.intersects(shapely.envelope(shapes), shapely.box(0, 0, *self.view.size))
        is_point, steps = shapely.get_dimensions(shapes) == 0, shades.steps()
        shapes[is_point] = shapely.buffer(shapes[is_point], 7, quad_segs=4)
        for step, fill in enumerate(("none", *theme.SHADES), -1):
            yield svg.areas(shapes[in_view & (steps == step)], theme.GREY, fill, theme.SHADE_OPACITY)

    def _marks(self, marks: Marks) -> str:
        rows = self._rows(marks.ids)
        if marks.ring:
            return svg.rings(self.xy[rows[self._visible[rows]]], self.radius * marks.size + 5, marks.colour)
        return self._nodes(rows, marks.size, marks.colour)

    def _nodes(self, rows: np.ndarray, size: float, colour: str | None = None) -> str:
        frame, rows = self.frame, rows[self._visible[rows]]
        drawn = []
        for group in sorted(np.unique(frame.group[rows]), key=lambda group: frame.symbols[group].size):
            symbol, system = frame.symbols[group], frame.groups[group][0]
            xy = self.xy[rows[frame.group[rows] == group]]
            radius = max(self.radius, 1.7 if colour else 0) * symbol.size * size
            drawn.append(svg.markers(xy, symbol.shape, radius, colour or frame.colours[system]))
        return "".join(drawn)

    def _links(self, rows: np.ndarray) -> str:
        """Return path data for these links: along its route where a link has one, else straight."""
        world, row, part = self.frame.routes
        xy = self.view.pixels(world)
        wanted = np.isin(row, rows) & np.isin(part, part[self._crosses(xy, np.roll(xy, 1, axis=0))])
        start, end = (self.xy[ends] for ends in self.frame.ends[rows[~np.isin(rows, row)]].T)
        keep = self._crosses(start, end) & (np.abs(end - start).sum(axis=1) > self.radius)
        return svg.segments(start[keep], end[keep]) + svg.polylines(xy[wanted], part[wanted])

    def _directions(self, rows: np.ndarray, colour: str) -> str:
        """Put an arrowhead on each straight, directed link that is long enough for one."""
        directed = self.frame.net.links["directed"].to_numpy()[rows]
        straight = rows[directed & ~np.isin(rows, self.frame.routes[1])]
        start, end = (self.xy[ends] for ends in self.frame.ends[straight].T)
        keep = self._crosses(start, end) & (np.hypot(*(end - start).T) > 30)
        return svg.heads((0.42 * start + 0.58 * end)[keep], (end - start)[keep], self.radius, colour)

    def _arrows(self, pairs: np.ndarray, colour: str, width: float, extra: str = "") -> str:
        start, end = self.xy[pairs[:, 0]], self.xy[pairs[:, 1]]
        keep = self._crosses(start, end)
        return svg.arrows(start[keep], end[keep], self.radius * 1.5 + 1, colour, width, extra)

    def _badges(self, badges: Badges) -> tuple[str, np.ndarray]:
        """Put each badge at the corner of its node that is farthest from those before it. Say where."""
        corners = np.array([[1, -1], [-1, -1], [1, 1], [-1, 1]]) * (self.radius * 0.7 + 8)
        placed, drawn = np.full((1, 2), np.inf), []
        for place, words in badges.texts.items():
            rows = self._rows([place] if isinstance(place, str) else list(place))
            if self._visible[rows].any():
                spots = self.xy[rows].mean(axis=0) + corners
                room = np.linalg.norm(spots[:, None] - placed, axis=2).min(axis=1)
                x, y = spots[np.minimum(room, 18).argmax()]
                placed = np.vstack([placed, [x, y]])
                disc = svg.markers(placed[-1:], "circle", 9, badges.colour)
                drawn.append(disc + svg.text(x, y + 4, words, 'font-size="11" font-weight="700" fill="#fff"'))
        return "".join(reversed(drawn)), placed[1:]

    @cached_property
    def _labels(self) -> tuple[str, np.ndarray]:
        """The nodes' names if few are in view, and the boxes that those nodes and their names take."""
        if self._in_view > _LABELLED_UP_TO:
            return "", np.empty((0, 4))
        rows = np.flatnonzero(self._visible)[: 6 * _LABELLED_UP_TO]
        taken = np.hstack([self.xy[rows] - self.radius, self.xy[rows] + self.radius])
        ends = self.frame.ends
        if DEPENDENCIES not in self.hidden:
            ends = np.vstack([ends, self.frame.dependency_ends])
        lines = shapely.STRtree(shapely.linestrings(self.xy[ends[np.isin(ends, rows).any(axis=1)]]))
        nodes, names = self.frame.net.nodes.iloc[rows], node_names(self.frame.net).iloc[rows]
        own = ((names == nodes["name"]) | (names == nodes.index)).to_numpy()
        words = [name if len(name) <= 24 else name[:23] + "…" for name in names[own]]
        wanted = list(zip(self.xy[rows[own]], words, strict=True))
        if self._in_view <= _NAMED_AFTER_TOWNS_UP_TO:  # such names are long, and the towns are on the map
            wanted += zip(self.xy[rows[~own]], names[~own], strict=True)
        return node_labels(wanted, taken, lines, self.radius * 1.4, self._window)

    def _towns(self, badges: np.ndarray) -> str:
        """Name the towns. They stay where they are from one result to the next, unless the badges move."""
        if self._placed_towns is None or not np.array_equal(badges, self._placed_towns[0]):
            taken = np.vstack([self._labels[1], np.hstack([badges - 11, badges + 11])])
            self._placed_towns = badges, town_labels(self.view, self._window, taken, self.xy[self._visible])
        return self._placed_towns[1]

    def _land(self) -> Iterator[str]:
        (west, north), (east, south) = degrees(self.view.corners) // 2 * 2  # coarse, for the cache's sake
        bounds = np.clip([west, south, east + 2, north + 2], [-180, -90, -180, -90], [180, 90, 180, 90])
        outlines = _outlines(tuple(bounds))
        for layer, fill in (("land", theme.LAND), ("lake", theme.SEA), ("border", "none")):
            yield svg.shape(self._in_pixels(outlines[layer]), theme.BORDER, 0.8, fill)

    def _in_pixels(self, world: shapely.Geometry) -> shapely.Geometry:
        width, height = self.view.size
        return shapely.clip_by_rect(shapely.transform(world, self.view.pixels), -5, -5, width + 5, height + 5)

    def _crosses(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Say for each segment whether its bounding box meets the view."""
        meets = (np.maximum(a, b) >= 0) & (np.minimum(a, b) <= self.view.size)
        return meets[:, 0] & meets[:, 1]


def _within(xy: np.ndarray, view: View) -> np.ndarray:
    inside = (xy >= -10) & (xy <= np.add(view.size, 10))
    return inside[:, 0] & inside[:, 1]


@lru_cache(maxsize=8)
def _outlines(bounds: tuple[float, ...]) -> dict[str, shapely.Geometry]:
    found: dict[str, list[shapely.Geometry]] = {"land": [], "lake": [], "border": []}
    for feature in datasets.outlines(bounds, margin=0)["features"]:
        found[feature["properties"]["layer"]].append(shapely.geometry.shape(feature["geometry"]))
    return {
        layer: shapely.transform(shapely.GeometryCollection(parts), mercator)
        for layer, parts in found.items()
    }
