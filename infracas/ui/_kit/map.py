"""The one map.

Leaflet pans, zooms and reports the mouse. The network is a stack of SVG pictures laid over it and
redrawn for each view. A new result replaces only the pictures of its layers, in a message or two.
"""

import base64
import time
from collections.abc import Callable, Collection
from html import escape
from typing import Any

import ipyleaflet
import ipywidgets as widgets
import numpy as np
import pandas as pd
import shapely

from ..._core import EARTH
from ..._render import (
    DEPENDENCIES,
    WORLD,
    Frame,
    Layer,
    Marks,
    Painter,
    Shades,
    View,
    degrees,
    legend,
    mercator,
    node_card,
    svg,
    theme,
)
from ...network import Network
from . import inputs
from .controls import set_class
from .map_search import MapSearch

_MARGIN = 1.6  # the pictures are this many times as wide as the view, so that a pan finds no edge
_MOST_SWITCHES = 12
_MOST_RINGED = 150
_DRAW_HINTS = {
    "Polygon": "Click each corner, then the first one again.",
    "Circle": "Click the centre, then the edge.",
}
_DRAW_STYLE = {"pathOptions": {"color": theme.BLUE, "weight": 2, "fillOpacity": 0.1}}


class _Leaflet(inputs.WidgetInput, ipyleaflet.Map):
    """Both the user and ``fit`` set its centre and zoom."""


class NetworkMap(widgets.VBox):
    """A network on a map or a plain canvas, with layer switches, a search box, a legend and hover cards.

    Set ``clickable`` to the ids that may be clicked, if not all.
    """

    def __init__(self) -> None:
        self._on_click: Callable[[str], object] | None = None
        self._on_link_click: Callable[[int], object] | None = None
        self.describe: Callable[[str], str] | None = None
        self.clickable: Collection[str] | None = None
        self.frame: Frame | None = None
        self.layers: tuple[Layer, ...] = ()
        self._painter: Painter | None = None
        self._size = (700.0, 560.0)
        self._fitted: View | None = None
        self._hovered: str | None = None
        self._found: list[str] = []
        self._on_area: Callable[[shapely.Geometry], object] | None = None
        self._ignore_mouse_until = 0.0
        self._switches: dict[int, widgets.ToggleButton] = {}

        self._pictures = [ipyleaflet.ImageOverlay(url=_url((1, 1), "")) for _ in range(4)]
        self._background, self._under, self._nodes, self._over = self._pictures
        self._card = widgets.HTML().add_class("ic-hover")
        self._legend = widgets.HTML().add_class("ic-legend")
        self._toolbar = widgets.HBox().add_class("ic-switches")
        self._scale = ipyleaflet.ScaleControl(position="bottomleft", imperial=False)
        self._pen = ipyleaflet.GeomanDrawControl(hide_controls=True, polygon=_DRAW_STYLE, circle=_DRAW_STYLE)
        home = widgets.Button(description="⌂", tooltip="Show the whole network").add_class("ic-home")
        self._map = _Leaflet(
            layers=self._pictures,
            attribution_control=False,
            scroll_wheel_zoom=True,
            double_click_zoom=False,
            zoom_snap=0.05,
            min_zoom=1,
            max_zoom=20,
            layout={"height": "100%"},
        )
        self._map.add(self._pen)
        self._search = MapSearch(self._show_found, self._pick)
        credit = widgets.HTML(theme.MAP_CREDIT).add_class("ic-credit")
        stage = widgets.Box([self._map, home, credit, self._card, self._search]).add_class("ic-stage")
        super().__init__([self._toolbar, stage, self._legend])
        self.add_class("ic-map")
        home.on_click(lambda _: self.fit())
        self._map.on_interaction(self._mouse)
        self._map.observe(self._moved, ["center", "zoom", "pixel_bounds"])
        self._pen.on_draw(self._drawn)

    def paint(self, net: Network, *layers: Layer) -> None:
        """Draw ``net`` with these layers in place of the last ones. A new network is fitted to the view."""
        with inputs.SCREEN:
            self.layers = layers
            self._legend.value = legend(layers)
            if self.frame is None or self.frame.net is not net:
                self._open(Frame(net))
            else:
                self._paint_layers()
            self._describe(self._hovered)

    def on_click(self, action: Callable[[str], object] | None) -> None:
        """Call ``action`` with the id of each clicked node, in place of the last action."""
        self._on_click = action

    def on_link_click(self, action: Callable[[int], object] | None) -> None:
        """Do the same with a link's position in ``net.links``. With ``None``, links cannot be clicked."""
        self._on_link_click = action

    def annotate(self, *remarks: pd.Series) -> None:
        """Add sentences to the nodes' cards, in place of the last ones. Each Series holds some, by id."""
        self.describe = lambda node: " ".join(part[node] for part in remarks if node in part.index)

    def fit(self, ids: list[str] | None = None) -> None:
        """Move the view to these nodes, or to the whole network."""
        with inputs.SCREEN:
            if self.frame is None:
                return
            view = self.frame.fit(self._size, ids)
            self._fitted = None if ids else view
            self._move_to(view)

    def draw(self, shape: str, then: Callable[[shapely.Geometry], object]) -> None:
        """Let the user draw a ``Polygon`` or a ``Circle``, and pass it on in the coordinates of ``Area``."""
        self._on_area = then
        self._pen.current_mode = f"draw:{shape}"
        self._card.value = f'<div class="ic-card">{_DRAW_HINTS[shape]}</div>'

    def stop_drawing(self) -> None:
        self._on_area = self._pen.current_mode = None
        self._describe(None)

    def inside(self, net: Network, shape: shapely.Geometry) -> list[str]:
        """Return the ids of the nodes that are drawn inside a shape, or will be once ``net`` is shown."""
        frame = self.frame if self.frame is not None and self.frame.net is net else Frame(net)
        return list(net.nodes.index[shapely.intersects_xy(shape, *frame.ground.T)])

    def resend(self) -> None:
        """Send the pictures again, for a browser that connected while they changed."""
        for picture in self._pictures:
            picture.send_state()
        self._map.send_state(["center", "zoom", "controls"])

    def _open(self, frame: Frame) -> None:
        self.frame, self._hovered, self._found = frame, None, []
        self._search.reset(frame)
        for switch in self._switches.values():
            switch.close()
        self._switches = {}
        names = [symbol.plural for symbol in frame.symbols]
        for group, symbol in enumerate(frame.symbols[:_MOST_SWITCHES]):
            system = frame.groups[group][0]
            name = symbol.plural if names.count(symbol.plural) == 1 else f"{symbol.plural} ({system})"
            shape = symbol.shape if symbol.size > 0.7 else "speck"
            self._add_switch(group, name, shape, frame.colours[system], on=True)
        if len(frame.dependency_ends):
            self._add_switch(DEPENDENCIES, "Dependencies", "dashes", theme.GREY, on=frame.few_dependencies)
        self._toolbar.children = list(self._switches.values())
        others = [control for control in self._map.controls if control is not self._scale]
        self._map.controls = [*others, self._scale] if frame.on_earth else others
        set_class(self, "ic-earth", frame.on_earth)
        self.fit()

    def _add_switch(self, group: int, text: str, shape: str, colour: str, *, on: bool) -> None:
        switch = inputs.ToggleButton(
            on, description=text, tooltip="Show or hide", style={"text_color": colour}
        )
        switch.add_class(f"ic-{shape}")
        switch.observe(lambda _: self._paint(self._view()), "value")
        self._switches[group] = switch

    def _move_to(self, view: View) -> None:
        self._paint(view)
        with self._map.hold_sync(), self._map.hold_trait_notifications():
            self._map.zoom, self._map.center = view.zoom, _latlon(np.array([view.centre]))[0]

    def _show_found(self, world: np.ndarray, ids: list[str]) -> None:
        self._found = ids if len(ids) <= _MOST_RINGED else []
        if self._on_area is None:
            self._describe(None)
        if self.frame is not None and len(world):
            self._fitted = None
            self._move_to(self.frame.around(self._size, world))
        else:
            self._paint_layers()

    def _pick(self, node: str) -> None:
        if self._on_area is not None:
            return
        self._card.layout.margin = "0 auto 0 0"
        self._describe(node)
        if self._on_click and (self.clickable is None or node in self.clickable):
            self._on_click(node)

    def _view(self) -> View:
        x, y = mercator(np.array([self._map.center[::-1]], dtype=float))[0]
        return View((x, y), self._map.zoom, self._size)

    def _moved(self, _: object) -> None:
        with inputs.SCREEN:
            view = self._view()
            size = (self._map.right - self._map.left, self._map.bottom - self._map.top)
            if min(size) > 50 and np.abs(np.subtract(size, self._size)).max() > 2:
                self._size = size
                untouched = self._fitted is not None and self._fitted.grown(1.1).covers(view)
                if untouched:
                    self.fit()
                    return
            if self._painter and not self._painter.view.covers(self._view().grown(1.15)):
                self._paint(self._view())

    def _paint(self, view: View) -> None:
        with inputs.SCREEN:
            if self.frame is None:
                return
            hidden = [group for group, switch in self._switches.items() if not switch.value]
            self._painter = Painter(self.frame, view, hidden, _MARGIN)
            _set_picture(self._background, self._painter.view, self._painter.background())
            _set_picture(self._nodes, self._painter.view, self._painter.nodes())
            self._paint_layers()

    def _paint_layers(self) -> None:
        if self._painter:
            found = Marks(self._found, theme.BLUE, size=1, ring=True)
            under, over = self._painter.layers([*self.layers, found])
            _set_picture(self._under, self._painter.view, under)
            _set_picture(self._over, self._painter.view, over)

    def _mouse(self, type: str, coordinates: list[float], **_: object) -> None:
        painter = self._painter
        if painter is None or type not in ("click", "mousemove", "mouseout"):
            return
        node = None
        if type != "mouseout" and self._on_area is None and time.monotonic() > self._ignore_mouse_until:
            point = mercator(np.array([coordinates[::-1]], dtype=float))
            ids = painter.frame.net.nodes.index
            node = painter.nearest(point, None if self.clickable is None else ids.isin(self.clickable))
        shade = self._shade_card(coordinates) if node is None and type != "mouseout" else ""
        if node != self._hovered or (node is None and self._on_area is None and shade != self._card.value):
            on_right = coordinates[1] > self._map.center[1]  # the card keeps to the other side
            self._card.layout.margin = "0 auto 0 0" if on_right else "0 0 0 auto"
            self._describe(node, shade)
        if type == "click" and node is not None and self._on_click:
            self._on_click(node)
        elif type == "click" and node is None and self._on_area is None and self._on_link_click:
            pixel = shapely.Point(painter.view.pixels(mercator(np.array([coordinates[::-1]], dtype=float))))
            lines = shapely.STRtree(shapely.linestrings(painter.xy[painter.frame.ends]))
            for row in lines.query_nearest(pixel, 6, all_matches=False):
                self._on_link_click(int(row))

    def _shade_card(self, latlon: list[float]) -> str:
        """Return a card for the shaded area under the mouse, if there is one."""
        for layer in self.layers:
            if isinstance(layer, Shades) and self.frame is not None:
                point = self.frame.to_ground(mercator(np.array([latlon[::-1]], dtype=float)))[0]
                if found := layer.at(*point):
                    return f'<div class="ic-card"><b>{escape(found[0])}</b><p>{escape(found[1])}</p></div>'
        return ""

    def _describe(self, node: str | None, otherwise: str = "") -> None:
        self._hovered = node
        if node is None or self.frame is None or node not in self.frame.net.nodes.index:
            self._card.value = otherwise
        else:
            remark = self.describe(node) if self.describe else ""
            self._card.value = node_card(self.frame.net, node, remark, most=5)

    def _drawn(self, _: object, action: str, geo_json: list[dict[str, Any]]) -> None:
        if action != "create" or self._on_area is None or self.frame is None:
            return
        then, feature = self._on_area, geo_json[0]
        shape = shapely.transform(shapely.geometry.shape(feature["geometry"]), mercator)
        if shape.geom_type == "Point":  # a circle: its radius is in metres at its own latitude
            parallel = 2 * np.pi * EARTH.a * np.cos(np.radians(feature["geometry"]["coordinates"][1]))
            shape = shape.buffer(feature["properties"]["style"]["radius"] * WORLD / parallel)
        # The click that ends a drawing is not a click on a node.
        self._ignore_mouse_until = time.monotonic() + 0.3
        self.stop_drawing()
        self._pen.clear()
        then(shapely.make_valid(shapely.transform(shape, self.frame.to_ground)))


def _set_picture(overlay: ipyleaflet.ImageOverlay, view: View, body: str) -> None:
    (north, west), (south, east) = _latlon(view.corners)
    window = " ".join(map(str, view.corners.ravel()))
    with overlay.hold_sync():
        overlay.url = _url(view.size, f"<desc>{window}</desc>{body}")
        overlay.bounds = [[south, west], [north, east]]


def _url(size: tuple[float, float], body: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.document(size, body).encode()).decode()


def _latlon(world: np.ndarray) -> list[list[float]]:
    return degrees(world)[:, ::-1].tolist()
