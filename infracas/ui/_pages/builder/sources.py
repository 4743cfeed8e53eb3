"""What the page can start from."""

import ipywidgets as widgets

from .... import _workspace
from ....errors import InputError
from ....network import Network
from ..._kit import Greyed, Note, controls, inputs

OWN, OSM, FILE = "own", "osm", "file"
SAVED = "saved:"
"""What the name of a saved network follows, here as in the other pages' lists."""
ONE_FILE = {OSM: "osm", FILE: "network"}
"""The sources that take a single file, and its role."""

_SOURCES = {
    "Example: upstate New York": "upstate",
    "Example: New York and New Jersey": "new-york",
    "My own layers": OWN,
    "OpenStreetMap": OSM,
    "A network file": FILE,
}
_ABOUT = {
    OWN: "CSV, Excel, GeoJSON, GeoPackage, KML, or a shapefile (zipped, or all its parts at once).",
    OSM: "An extract (.osm.pbf), Overpass JSON or GeoJSON. Lines, cables, substations, plants and gas "
    "pipelines are picked out of it. The credit to its contributors (ODbL) stays with the network.",
    FILE: "A saved GeoPackage; nodes, links and dependencies as CSVs (zipped, or all at once) or as one "
    "workbook; GraphML; a MATPOWER case (.m); an EPANET model (.inp); pandapower (.json); a PyPSA export.",
}
_ABOUT_EXAMPLES = "Synthetic layers on real geography. Upload to use your own."
_ABOUT_SAVED = "Mend it or add to it. The saved file changes only if you save under the same name."


class SourceList(widgets.VBox):
    """The ``list`` of the sources and the saved networks, over a line about the chosen one."""

    def __init__(self) -> None:
        self.list, self._about, watcher = controls.choice("Start from", _options()), Note(), Greyed("network")
        watcher.on_msg(lambda *_: self.rescan())
        super().__init__([self.list, watcher, self._about])
        self.add_class("ic-column")

    def rescan(self) -> None:
        """List the networks that have been saved meanwhile, also in another tab."""
        with inputs.quietly():
            if self.list.value in (options := _options()).values():
                controls.offer(self.list, options, self.list.value)

    def choose(self, source: str) -> None:
        """Choose a source without calling what watches the list."""
        options = _options()
        if source not in options.values():
            cause = f"There is no saved network {source.removeprefix(SAVED)!r:.70}."
            raise InputError(f"{cause} This page opens only its examples, your files and saved networks.")
        with inputs.quietly():
            controls.offer(self.list, options, source)

    def describe(self, caution: str) -> None:
        """Say what the chosen source is, followed by a caution such as what in it is synthetic."""
        source = self.list.value
        about = _ABOUT_SAVED if source.startswith(SAVED) else _ABOUT.get(source, _ABOUT_EXAMPLES)
        self._about.show(about + caution)


def _options() -> dict[str, str]:
    return _SOURCES | {f"Saved: {name}": SAVED + name for name in _workspace.saved_networks()}


class SavedFile:
    """A saved network. It is read once, so that what happens to its file afterwards spoils no work."""

    def __init__(self, source: str, net: Network | None = None) -> None:
        self._name, self._net = source.removeprefix(SAVED), net

    def read(self) -> Network:
        if self._net is None:
            path = _workspace.saved_networks().get(self._name)
            if path is None:
                raise InputError(f"The saved network {self._name!r} is no longer there. Choose another.")
            self._net = Network.load(path)
        return self._net
