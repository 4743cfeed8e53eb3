"""Files for the visitor to keep: made on the click, handed to the browser, and then forgotten."""

import re
import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import anywidget
import ipywidgets as widgets
import pandas as pd

from ... import io
from ...errors import InputError
from ...network import Network
from .controls import button, choice, offer, set_visible
from .scripts import script

File = tuple[str, bytes]
"""A file's name and content."""

_NOT_IN_A_NAME = re.compile(r'[<>:"/\\|?*\x00-\x1f]+')


def written(name: str, write: Callable[[Path], object]) -> File:
    """Return the file that ``write(path)`` makes. It is on disk only meanwhile."""
    path = Path(name)
    with tempfile.TemporaryDirectory(prefix="infracas-") as folder:
        target = Path(folder, f"download{path.suffix}")
        write(target)
        return name, target.read_bytes()


class _Saver(anywidget.AnyWidget):
    """A file travels as a message and is no part of the widget's state, so a reloaded page saves nothing."""

    _esm = script("save.js")


class _Exporter(anywidget.AnyWidget):
    """Makes files in the browser from what is on screen: a picture of any chart, and the page as HTML."""

    _esm = script("export/widget.js")


class Download(widgets.HBox):
    """A button that saves a file. ``make()`` returns its name and bytes, and is called on each click.

    Among the widgets that a dashboard composes, or in its ``_actions``, ``make`` runs in the background
    once the main work is on screen, and its errors reach the page. It must not change any widget.
    """

    def __init__(
        self, caption: str, make: Callable[[], File], *, hint: str = "", primary: bool = False
    ) -> None:
        self.make = make
        self.start: Callable[[Download], object] = lambda _: self.deliver(self.make())
        self.button = button(caption, lambda: self.start(self), hint=hint, primary=primary)
        self.button.layout.flex = "1 1 auto"
        self._saver = _Saver(layout={"display": "none"})
        super().__init__([self.button, self._saver], layout={"flex": "1 1 auto", "overflow": "visible"})

    def deliver(self, file: File) -> None:
        """Have the browser save a file."""
        name, content = file
        self._saver.send({"name": _NOT_IN_A_NAME.sub("-", name)}, [content])


class _PageDownload(Download):
    """Has the browser save the page. It gets the saved page's own script and styles only then."""

    def __init__(self, exporter: _Exporter) -> None:
        hint = "Download this view as one file that opens without the internet"
        super().__init__("This page", lambda: ("script", script("export/saved.js").encode()), hint=hint)
        self._exporter = exporter
        self.add_class("ic-save-page")

    def deliver(self, file: File) -> None:
        style = (Path(__file__).parent / "export/saved.css").read_text(encoding="utf-8")
        self._exporter.send({"style": style, "script": file[1].decode()})


class TableDownloads(widgets.HBox):
    """The title bar's downloads: the page as one HTML file, or one of its tables as CSV or GeoPackage.

    ``results()`` returns the tables on screen and the network that places their nodes, if there is one.
    """

    def __init__(self, results: Callable[[], tuple[Mapping[str, pd.DataFrame], Network | None]]) -> None:
        self._results = results
        self.table = choice("", {}, hint="The result to download")
        self.csv = Download("CSV", partial(self._make, ".csv"), hint="Download for a spreadsheet")
        self.gpkg = Download("GeoPackage", partial(self._make, ".gpkg"), hint="Download for a GIS")
        self._tables = widgets.HBox([self.table, self.csv, self.gpkg]).add_class("ic-tables-offered")
        exporter = _Exporter().add_class("ic-downloads-label")
        files = widgets.HBox([_PageDownload(exporter), self._tables]).add_class("ic-files-offered")
        super().__init__([exporter, files])
        self.add_class("ic-downloads")
        set_visible(self._tables, False)

    def refresh(self) -> None:
        """Offer the tables that are on screen now."""
        names, chosen = list(self._results()[0]), self.table.value
        options = {name[:1].upper() + name[1:].replace("_", " "): name for name in names}
        offer(self.table, options, chosen if chosen in names else next(iter(names), None))
        set_visible(self._tables, bool(names))

    def _make(self, suffix: str) -> File:
        name, (tables, net) = self.table.value, self._results()
        if name not in tables:
            raise InputError("That result is no longer on the page. Choose another to download.")
        title = f"{net.name} {name}" if net is not None and net.name else name
        stem = "-".join(title.lower().split())
        return written(stem + suffix, lambda path: io.export({name: tables[name]}, path, net=net))
