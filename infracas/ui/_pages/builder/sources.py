"""What the page can start from."""

from .... import _workspace
from ....errors import InputError
from ....network import Network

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


def options() -> dict[str, str]:
    return _SOURCES | {f"Saved: {name}": SAVED + name for name in _workspace.saved_networks()}


def about(source: str) -> str:
    return _ABOUT_SAVED if source.startswith(SAVED) else _ABOUT.get(source, _ABOUT_EXAMPLES)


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
