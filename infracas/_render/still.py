"""A map as one still SVG picture, drawn without a browser from the same display list."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import shapely

from .. import datasets
from .._style import theme
from ..network import Network
from ..network._api import node_names
from . import svg
from .display import Item, display_list
from .frame import Frame, View, degrees, mercator
from .labels import node_labels, town_labels
from .layers import Layer

_LABELLED_UP_TO = 60
_NAMED_AFTER_TOWNS_UP_TO = 15
_ARROWED_UP_TO = 150
_ORDER = {"shades": 0, "area": 1, "links": 1}  # these lie under the nodes


def picture(
    net: Network,
    *layers: Layer,
    size: tuple[float, float] = (900, 560),
    ids: list[str] | None = None,
    bare: bool = False,
) -> str:
    """Return the map as one still SVG document that shows these nodes, or all. A ``bare`` one hides them."""
    frame = Frame(net)
    still, items = _Still(frame, frame.fit(size, ids), bare), display_list(frame, layers)
    under = sorted((item for item in items if item["draw"] in _ORDER), key=lambda item: _ORDER[item["draw"]])
    parts = [f'<rect width="100%" height="100%" fill="{theme.SEA if frame.on_earth else theme.LAND}"/>']
    parts += [*(still.land() if frame.on_earth else ()), *(() if bare else still.network_lines())]
    parts += [*map(still.item, under), still.nodes(np.arange(len(net.nodes)), 1)]
    parts += [still.item(item) for item in items if item["draw"] not in _ORDER]
    return svg.document(size, "".join([*parts, still.words()]))


class _Still:
    """``xy`` holds the nodes' pixels, and ``radius`` their size, which shrinks as more are in view."""

    def __init__(self, frame: Frame, view: View, bare: bool) -> None:
        self.frame, self.view = frame, view
        xy = view.pixels(frame.world)
        inside = self._meets(xy - 10, xy + 10)
        self._count, self._visible = max(1, int(inside.sum())), inside & (not bare)
        self.radius = float(np.clip(0.135 * np.sqrt(view.size[0] * view.size[1] / self._count), 1.3, 8))
        self.xy = xy + frame.nudge * self.radius
        self._badges = np.empty((0, 2))

    def land(self) -> Iterator[str]:
        (west, north), (east, south) = degrees(self.view.corners) // 2 * 2  # coarse, for the cache's sake
        bounds = np.clip([west, south, east + 2, north + 2], [-180, -90, -180, -90], [180, 90, 180, 90])
        outlines, (width, height) = _outlines(tuple(bounds)), self.view.size
        for layer, fill in (("land", theme.LAND), ("lake", theme.SEA), ("border", "none")):
            shape = shapely.transform(outlines[layer], self.view.pixels)
            yield svg.shape(
                shapely.clip_by_rect(shape, -5, -5, width + 5, height + 5), theme.BORDER, 0.8, fill
            )

    def network_lines(self) -> Iterator[str]:
        frame, width = self.frame, float(np.clip(self.radius * 0.3, 0.6, 2))
        system = frame.net.nodes["system"].to_numpy()[frame.ends[:, 0]]
        for name, colour in frame.colours.items():
            rows = np.flatnonzero(system == name)
            sparse = 8 * len(rows) < len(system)  # a small system must not vanish under a large one
            yield svg.stroke(self._links(rows), colour, max(width, 1.5) if sparse else width, 'opacity="0.7"')
            if self._count <= _ARROWED_UP_TO:
                yield self._directions(rows, colour)
        if frame.few_dependencies:
            yield self._arrows(frame.dependency_ends, theme.GREY, width * 0.7, 'stroke-dasharray="3 4"')

    def item(self, item: Item) -> str:
        """Draw an item of a display list. A cascade is drawn as it ends."""
        colour = item.get("colour", theme.GREY)
        match item["draw"]:
            case "nodes":
                return self.nodes(item["rows"], item["size"], colour)
            case "rings":
                rows = item["rows"][self._visible[item["rows"]]]
                return svg.rings(self.xy[rows], self.radius * item["size"] + 5, colour)
            case "links":
                path = self._links(item["rows"]) + svg.segments(*self.xy[item["pairs"].T])
                return svg.stroke(path, colour, item["width"])
            case "arrows":
                return self._arrows(item["pairs"], colour, item["width"])
            case "badges":
                return self._badge_discs(item)
            case "area":
                inside = svg.filled(self._runs(item["rings"]), colour, 1.5, colour, item["opacity"])
                return inside + svg.stroke(self._runs(item["lines"]), colour, 1.5)
        return "".join(self._shades(item))

    def nodes(self, rows: np.ndarray, size: float, colour: str | None = None) -> str:
        frame, rows = self.frame, rows[self._visible[rows]]
        drawn = []
        for group in sorted(np.unique(frame.group[rows]), key=lambda group: frame.symbols[group].size):
            symbol, system = frame.symbols[group], frame.groups[group][0]
            xy = self.xy[rows[frame.group[rows] == group]]
            radius = max(self.radius, 1.7 if colour else 0) * symbol.size * size
            drawn.append(svg.markers(xy, symbol.shape, radius, colour or frame.colours[system]))
        return "".join(drawn)

    def words(self) -> str:
        """Name the nodes if few are in view, and then the towns."""
        frame, size = self.frame, self.view.size
        rows = np.flatnonzero(self._visible & (self._count <= _LABELLED_UP_TO))
        ends = np.vstack([frame.ends, frame.dependency_ends]) if frame.few_dependencies else frame.ends
        lines = shapely.STRtree(shapely.linestrings(self.xy[ends[np.isin(ends, rows).any(axis=1)]]))
        names, own = node_names(frame.net).iloc[rows], frame.has_own_name[rows]
        short = [name if len(name) <= 24 else name[:23] + "…" for name in names[own]]
        wanted = list(zip(self.xy[rows[own]], short, strict=True))
        if self._count <= _NAMED_AFTER_TOWNS_UP_TO:  # such names are long, and the towns are on the map
            wanted += zip(self.xy[rows[~own]], names[~own], strict=True)
        symbols = np.hstack([self.xy[rows] - self.radius, self.xy[rows] + self.radius])
        taken = np.vstack([symbols, np.hstack([self._badges - 11, self._badges + 11])])
        drawn, taken = node_labels(wanted, self.xy[rows], taken, lines, self.radius * 1.4, size)
        if frame.on_earth:
            credit = svg.text(
                size[0] - 72, size[1] - 5, theme.MAP_CREDIT, f'font-size="9" fill="{theme.MUTED}"'
            )
            taken = np.vstack([taken, [size[0] - 155, size[1] - 16, *size]])
            drawn += town_labels(self.view, taken, self.xy[self._visible]) + credit
        return drawn

    def _shades(self, item: Item) -> Iterator[str]:
        of_ring = np.repeat(item["shades"], np.diff(item["first"]))
        points = self.view.pixels(item["points"] + self.frame.origin)
        for shade, fill in enumerate(("none", *item["colours"]), -1):
            discs = svg.circles(points[(item["shades"] == shade) & self._meets(points, points)], 7)
            path = self._runs(item["rings"], of_ring == shade) + discs
            yield svg.filled(path, theme.GREY, 0.5, fill, item["opacity"])

    def _runs(self, runs: Item, chosen: np.ndarray | bool = True) -> str:
        """Return path data for those of the ``chosen`` runs of vertices whose boxes meet the view."""
        xy, starts = self.view.pixels(runs["xy"] + self.frame.origin), runs["starts"]
        if not len(xy):
            return ""
        seen = chosen & self._meets(
            np.minimum.reduceat(xy, starts[:-1]), np.maximum.reduceat(xy, starts[:-1])
        )
        part = np.repeat(np.arange(len(seen)), np.diff(starts))
        return svg.polylines(xy[seen[part]], part[seen[part]])

    def _links(self, rows: np.ndarray) -> str:
        """Return path data for these links: along its route where a link has one, else straight."""
        world, row, part = self.frame.routes
        xy = self.view.pixels(world)
        wanted = np.isin(row, rows) & np.isin(part, part[self._meets(xy, np.roll(xy, 1, axis=0))])
        start, end = self.xy[self.frame.ends[rows[~np.isin(rows, row)]].T]
        keep = self._meets(start, end) & (np.abs(end - start).sum(axis=1) > self.radius)
        return svg.segments(start[keep], end[keep]) + svg.polylines(xy[wanted], part[wanted])

    def _directions(self, rows: np.ndarray, colour: str) -> str:
        """Put an arrowhead on each straight, directed link that is long enough for one."""
        directed = self.frame.net.links["directed"].to_numpy()[rows]
        start, end = self.xy[self.frame.ends[rows[directed & ~np.isin(rows, self.frame.routes[1])]].T]
        keep = self._meets(start, end) & (np.hypot(*(end - start).T) > 30)
        return svg.heads((0.42 * start + 0.58 * end)[keep], (end - start)[keep], self.radius, colour)

    def _arrows(self, pairs: np.ndarray, colour: str, width: float, extra: str = "") -> str:
        start, end = self.xy[pairs.T]
        keep = self._meets(start, end)
        return svg.arrows(start[keep], end[keep], self.radius * 1.5 + 1, colour, width, extra)

    def _badge_discs(self, item: Item) -> str:
        """Put each badge at the corner of its node that is farthest from those before it."""
        corners = np.array([[1, -1], [-1, -1], [1, 1], [-1, 1]]) * (self.radius * 0.7 + 8)
        drawn = []
        for rows, words in zip(item["pairs"], item["texts"], strict=True):
            if self._visible[rows].any():
                spots = self.xy[rows].mean(axis=0) + corners
                room = np.linalg.norm(spots[:, None] - self._badges, axis=2).min(axis=1, initial=18)
                x, y = spots[room.argmax()]
                self._badges = np.vstack([self._badges, [x, y]])
                disc = svg.markers(self._badges[-1:], "circle", 9, item["colour"])
                drawn.append(disc + svg.text(x, y + 4, words, 'font-size="11" font-weight="700" fill="#fff"'))
        return "".join(reversed(drawn))

    def _meets(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Say for each pair of corners whether their box meets the view."""
        meets = (np.maximum(a, b) >= 0) & (np.minimum(a, b) <= self.view.size)
        return meets[:, 0] & meets[:, 1]


@lru_cache(maxsize=8)
def _outlines(bounds: tuple[float, ...]) -> dict[str, shapely.Geometry]:
    found: dict[str, list[shapely.Geometry]] = {"land": [], "lake": [], "border": []}
    for feature in datasets.outlines(bounds, margin=0)["features"]:
        found[feature["properties"]["layer"]].append(shapely.geometry.shape(feature["geometry"]))
    return {
        layer: shapely.transform(shapely.GeometryCollection(parts), mercator)
        for layer, parts in found.items()
    }
