"""Where a network's nodes and links lie on the map.

*World* coordinates are Web Mercator pixels at zoom 0, with y down. *Ground* coordinates are
longitude and latitude, or the network's own x and y if it has no place on the Earth.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from .._core import on_earth, to_lonlat
from .._style import theme
from ..network import Network
from ..network._api import node_names
from .layout import complete_positions

WORLD = 256.0  # the width of the world, in its own units
DEPENDENCIES = -1  # stands for the dependencies among the groups
_FEW_DEPENDENCIES = 30
_SAME_SPOT = 5e-4  # world units: some 60 m at mid latitudes, or 1/2000 of a plain canvas


def mercator(lonlat: np.ndarray) -> np.ndarray:
    """Return world coordinates for rows of longitude and latitude."""
    latitude = np.radians(np.clip(lonlat[:, 1], -85, 85))
    return WORLD * np.column_stack(
        [lonlat[:, 0] / 360 + 0.5, 0.5 - np.arcsinh(np.tan(latitude)) / (2 * np.pi)]
    )


def degrees(world: np.ndarray) -> np.ndarray:
    """Return longitude and latitude for rows of world coordinates."""
    x, y = (world / WORLD - 0.5).T
    return np.column_stack([360 * x, np.degrees(np.arctan(np.sinh(-2 * np.pi * y)))])


@dataclass(frozen=True)
class View:
    """A window on the world: its centre, its zoom, and its size in pixels."""

    centre: tuple[float, float]
    zoom: float
    size: tuple[float, float]

    @property
    def corners(self) -> np.ndarray:
        """The top left and bottom right corners, in world coordinates."""
        return np.array(self.centre) + np.outer([-0.5, 0.5], self.size) / 2**self.zoom

    def pixels(self, world: np.ndarray) -> np.ndarray:
        return (world - self.corners[0]) * 2**self.zoom


class Frame:
    """The drawing positions of one network.

    ``ground`` and ``world`` have a row for each node, and ``ends`` has the node rows of each link. A group
    is a system and a kind: ``group`` gives each node's place in ``groups`` and in ``symbols``.
    """

    def __init__(self, net: Network) -> None:
        self.net = net
        nodes = net.nodes
        self.ends = np.column_stack([nodes.index.get_indexer(net.links[end]) for end in ("source", "target")])
        given = nodes.reindex(columns=["x", "y"]).to_numpy(dtype=float)
        self.has_coordinates = bool(np.isfinite(given).all(axis=1).any())
        self.on_earth = self.has_coordinates and on_earth(net.crs)
        self.ground = complete_positions(self._to_ground(given), np.vstack([self.ends, self.dependency_ends]))
        low, high = self.ground.min(axis=0), self.ground.max(axis=0)
        self._middle, self._span = (low + high) / 2, float((high - low).max()) or 1.0
        self.world = self.to_world(self.ground)
        self.box = self.box_of()
        self.origin = self.box.mean(axis=0)

        self.group, groups = pd.MultiIndex.from_frame(nodes[["system", "kind"]]).factorize()
        self.groups: list[tuple[str, str]] = list(groups)
        self.symbols = [theme.symbol(kind, system) for system, kind in self.groups]
        self.colours = theme.system_colours(net.systems)

    def to_world(self, ground: np.ndarray) -> np.ndarray:
        if self.on_earth:
            return mercator(ground)
        return WORLD / 2 + (ground - self._middle) / self._span * [1, -1]

    def to_ground(self, world: np.ndarray) -> np.ndarray:
        if self.on_earth:
            return degrees(world)
        return (world - WORLD / 2) * [1, -1] * self._span + self._middle

    def box_of(self, ids: list[str] | None = None) -> np.ndarray:
        """Return the top left and bottom right corners of the given nodes, or of all."""
        world = self.world[self.net.locate(ids)] if ids else self.world
        return np.array([world.min(axis=0), world.max(axis=0)])

    def same_extent(self, other: "Frame") -> bool:
        """Tell whether a view of one network suits the other, as after an edit."""
        mine, others = (
            (frame.on_earth, frame._span, *frame._middle, *frame.box.ravel()) for frame in (self, other)
        )
        return mine == others

    def fit(self, size: tuple[float, float], ids: list[str] | None = None) -> View:
        """Return the closest view of this size that shows the given nodes, or all of them."""
        low, high = self.box_of(ids)
        margin = (150, 70) if len(self.world) <= 60 else (110, 52)  # room for labels
        scale = (np.maximum(np.array(size) - margin, 50) / np.maximum(high - low, 4e-3)).min()
        x, y = (low + high) / 2
        return View((float(x), float(y)), float(np.floor(np.log2(scale) * 20) / 20), size)

    @cached_property
    def dependency_ends(self) -> np.ndarray:
        table, ids = self.net.dependencies, self.net.nodes.index
        return np.column_stack([ids.get_indexer(table[end]) for end in ("provider", "dependent")])

    @property
    def few_dependencies(self) -> bool:
        """Whether a map can show the dependencies without hiding the network."""
        return len(self.dependency_ends) <= _FEW_DEPENDENCIES

    @property
    def has_own_name(self) -> np.ndarray:
        """Whether each node goes by its name or id, rather than after a town."""
        names, nodes = node_names(self.net), self.net.nodes
        return ((names == nodes["name"]) | (names == nodes.index)).to_numpy(bool, na_value=False)

    @cached_property
    def nudge(self) -> np.ndarray:
        """Offsets, in marker radii, that fan out nodes on one spot so that each can be seen and clicked."""
        order = np.argsort(np.array([symbol.order for symbol in self.symbols])[self.group], kind="stable")
        spots = pd.DataFrame(np.round(self.world[order] / _SAME_SPOT))
        place = np.empty(len(order))
        place[order] = spots.groupby([0, 1]).cumcount()
        angle = 2.4 * place - 1.6  # the golden angle packs them evenly
        return 2.2 * np.minimum(place, 12)[:, None] ** 0.35 * np.column_stack([np.cos(angle), np.sin(angle)])

    @cached_property
    def routes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The links that have a shape of their own: each vertex, its link's row, and its part."""
        if "geometry" not in self.net.links:
            return np.empty((0, 2)), np.empty(0, dtype=int), np.empty(0, dtype=int)
        parts, row = shapely.get_parts(self.net.links["geometry"].to_numpy(), return_index=True)
        xy, part = shapely.get_coordinates(parts, return_index=True)
        return self.to_world(self._to_ground(xy)), row[part], part

    def _to_ground(self, xy: np.ndarray) -> np.ndarray:
        return to_lonlat(xy, self.net.crs) if self.on_earth and self.net.crs and len(xy) else xy
