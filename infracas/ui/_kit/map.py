"""The one map.

Python sends a network once, and each result as a display list. The scripts in ``map_js`` paint both over
ipyleaflet's map, and hover, pan, zoom, search and play without asking Python.
"""

from collections.abc import Callable, Collection
from typing import Any

import anywidget
import ipyleaflet
import numpy as np
import pandas as pd
import shapely
import traitlets

from ..._core import EARTH
from ..._render import (
    WORLD,
    Frame,
    Layer,
    display_list,
    geography,
    keys,
    mercator,
    network_data,
    pack,
    remarks_data,
)
from ...network import Network
from .inputs import SCREEN
from .scripts import script
from .stepper import Film, Stepper

_BASE_MAPS = [
    {"name": name, "url": tiles.build_url(), "credit": credit, "maxZoom": 19, "hasNames": name == "Streets"}
    for name, tiles, credit in (
        ("Streets", ipyleaflet.basemaps.OpenStreetMap.Mapnik, "© OpenStreetMap contributors"),
        (
            "Satellite",
            ipyleaflet.basemaps.Esri.WorldImagery,
            ipyleaflet.basemaps.Esri.WorldImagery.attribution,
        ),
    )
]


class LiveMap(anywidget.AnyWidget):
    """A network on a map or a plain canvas, with switches, search, legend, cards, a player and downloads.

    ``caveat`` is printed under a downloaded map, after the network's own note.
    """

    _esm = script("map_js/widget.js")
    caveat = traitlets.Unicode().tag(sync=True)
    _leaflet = traitlets.Unicode().tag(sync=True)
    _base_maps = traitlets.Any(_BASE_MAPS).tag(sync=True)
    _network = traitlets.Bytes().tag(sync=True)
    _places = traitlets.Bytes().tag(sync=True)
    _scene = traitlets.Bytes().tag(sync=True)
    _remarks = traitlets.Bytes().tag(sync=True)
    _allowed = traitlets.Bytes().tag(sync=True)
    _with_links = traitlets.Bool().tag(sync=True)
    # Orders. Each has a number, so that the same order given again is a change.
    _target = traitlets.Any({"number": 0}).tag(sync=True)
    _drawing = traitlets.Any({"number": 0}).tag(sync=True)
    _cue = traitlets.Any().tag(sync=True)

    def __init__(self) -> None:
        self._ground = ipyleaflet.Map(
            layers=[],
            attribution_control=False,
            zoom_control=False,
            scroll_wheel_zoom=True,
            double_click_zoom=False,
            zoom_snap=0.05,
            min_zoom=0,
            max_zoom=20,
        )
        super().__init__(_leaflet=self._ground.model_id)
        self.frame: Frame | None = None
        self.layers: tuple[Layer, ...] = ()
        self.stepper = Stepper(lambda cue: self.set_trait("_cue", cue))
        self._edition = 0  # of the network, since a link's row means nothing in another
        self._sentences: tuple[pd.Series, ...] = ()
        self._clickable: Collection[str] | None = None
        self._on_click: Callable[[str], object] | None = None
        self._on_link_click: Callable[[int], object] | None = None
        self._on_area: Callable[[shapely.Geometry], object] | None = None
        self.add_class("ic-map")
        self.on_msg(self._heard)

    def paint(self, net: Network, *layers: Layer, film: Film | None = None, step: int | None = None) -> None:
        """Draw ``net`` with these layers in place of the last ones. One of another extent is fitted to view.

        With a ``film`` the map has a player, which goes to ``step`` if that is given.
        """
        film = film or Film()
        with SCREEN:
            frame = self.frame if self.frame is not None and self.frame.net is net else Frame(net)
            scene = pack({"items": display_list(frame, layers), "keys": keys(layers), **film.data()})
            with self.hold_sync():
                if frame is not self.frame:
                    self._open(frame)
                self.layers, self._scene = layers, scene
                self.stepper.load(film, step)
            self.stepper.follow()

    def on_click(self, action: Callable[[str], object] | None) -> None:
        """Call ``action`` with the id of each clicked node, in place of the last action."""
        self._on_click = action

    def on_link_click(self, action: Callable[[int], object] | None) -> None:
        """Do the same with a link's position in ``net.links``. With ``None``, links cannot be clicked."""
        with SCREEN:
            self._on_link_click, self._with_links = action, action is not None

    @property
    def clickable(self) -> Collection[str] | None:
        """The ids that may be clicked, if not all."""
        return self._clickable

    @clickable.setter
    def clickable(self, ids: Collection[str] | None) -> None:
        with SCREEN:
            self._clickable = ids
            every = ids is None or self.frame is None
            self._allowed = b"" if every else pack(self.frame.net.nodes.index.isin(ids))  # type: ignore[union-attr]

    def annotate(self, *remarks: pd.Series) -> None:
        """Add sentences to the nodes' cards, in place of the last ones. Each Series holds some, by id.

        Call it after ``paint``, so that the picture does not wait for them.
        """
        with SCREEN:
            self._sentences = remarks
            self._remarks = b"" if self.frame is None else remarks_data(self.frame, remarks)

    def remark(self, node: str) -> str:
        """Return the sentences on a node's card."""
        return " ".join(
            words for part in self._sentences if isinstance(words := part.get(node), str) and words
        )

    def fit(self, ids: list[str] | None = None) -> None:
        """Move the view to these nodes, or to the whole network."""
        with SCREEN:
            if self.frame is not None:
                box = (self.frame.box_of(ids) - self.frame.origin).ravel().tolist()
                self._target = {"number": self._target["number"] + 1, "box": box}

    def draw(self, shape: str, then: Callable[[shapely.Geometry], object]) -> None:
        """Let the user draw a ``Polygon`` or a ``Circle``, and pass it on in the coordinates of ``Area``."""
        with SCREEN:
            self._on_area, self._drawing = then, {"number": self._drawing["number"] + 1, "shape": shape}

    def stop_drawing(self) -> None:
        with SCREEN:
            self._on_area, self._drawing = None, {"number": self._drawing["number"]}

    def inside(self, net: Network, shape: shapely.Geometry) -> list[str]:
        """Return the ids of the nodes that are drawn inside a shape, or will be once ``net`` is shown."""
        frame = self.frame if self.frame is not None and self.frame.net is net else Frame(net)
        return list(net.nodes.index[shapely.intersects_xy(shape, *frame.ground.T)])

    def _open(self, frame: Frame) -> None:
        self._network, self._places = network_data(frame, self._edition + 1), geography(frame)
        before, self.frame = self.frame, frame
        self._edition += 1
        self.clickable = self._clickable
        self.annotate(*self._sentences)
        if before is None or not frame.same_extent(before):
            self.fit()

    def _heard(self, _widget: object, message: dict[str, Any], _buffers: object) -> None:
        with SCREEN:
            if self.frame is None:
                return
            if "step" in message:
                self.stepper.heard(**message)
            elif "drawn" in message:
                self._drawn(self.frame, message["drawn"])
            elif message.get("node") is not None:
                if self._on_click and message["node"] in self.frame.net.nodes.index:
                    self._on_click(message["node"])
            elif "link" in message and self._on_link_click and message["edition"] == self._edition:
                self._on_link_click(message["link"])

    def _drawn(self, frame: Frame, drawn: dict[str, Any] | None) -> None:
        then = self._on_area
        self.stop_drawing()
        if then is None or drawn is None:
            return
        corners = np.array(drawn["corners"], dtype=float)
        if drawn.get("radius") is None:
            shape = shapely.Polygon(mercator(corners))
        else:  # in metres at the circle's own latitude
            parallel = 2 * np.pi * EARTH.a * np.cos(np.radians(corners[0, 1]))
            shape = shapely.Point(mercator(corners)[0]).buffer(drawn["radius"] * WORLD / parallel)
        then(shapely.make_valid(shapely.transform(shape, frame.to_ground)))
