"""The one network picker: built-in datasets, then the networks that the user has saved."""

from collections.abc import Callable, Hashable, Sequence
from weakref import WeakKeyDictionary

import ipywidgets as widgets

from ... import _workspace, datasets
from ..._core import counted
from ...errors import InputError
from ...network import Network
from ...network._api import Contents, require_network
from ...typing import Progress
from .._registry import Page
from .controls import choice, offer, set_visible
from .greyed import Greyed
from .readouts import Note


class Picker(widgets.VBox):
    """Offers the page's datasets and every saved network, and greys out those that its model cannot run on.

    A value in the list is a dataset's name, ``saved:`` and a name, or ``given`` if ``start`` is a network.
    """

    def __init__(self, page: Page, start: str | Network) -> None:
        catalog, model = datasets.catalog(), page.datasets_of
        self._page = page
        self._datasets = {
            row.title: name
            for name, row in catalog.iterrows()
            if model is None or model in row.models or name == start
        }
        self._opened: dict[str, tuple[object, Network]] = {}
        self._keys: WeakKeyDictionary[Network, str] = WeakKeyDictionary()
        if not isinstance(start, str):
            self._given = require_network(start)
            self._datasets[start.name or "Your network"] = "given"
            start = "given"
        elif start not in catalog.index and start in _workspace.saved_networks():
            start = f"saved:{start}"
        elif start not in catalog.index:
            datasets.load(start)  # raises the error that lists the names
        self.list = choice("Network", self._options(), start)
        self.note, self.warning, self.greyed = Note(), Note(), Greyed("network")
        self._checked: dict[str, tuple[object, str | None]] = {}  # a network's version, and any reason
        self.on_focus: Callable[[], object] = lambda: None
        self.greyed.on_msg(lambda *_: self.on_focus())
        super().__init__([self.list, self.greyed, self.note, self.warning])
        self.add_class("ic-column").add_class("ic-picker")
        self.say(())

    @property
    def net(self) -> Network:
        """The dashboard's own copy of the chosen network, which nothing edits.

        It is the same object until the original is edited or saved again, so it can be the key of a cache.
        """
        return self.by_key(self.list.value)

    def latest(self, net: Network) -> Network:
        """Return the current version of a copy that this picker made, and any other network as it is."""
        return self.by_key(self._keys[net]) if net in self._keys else net

    def describe(self) -> None:
        """Say under the list what the chosen network is, and what in it is synthetic or assumed."""
        net = self.net
        size = f"{counted(len(net.nodes), 'node')}, {counted(len(net.links), 'link')}."
        self.note.show(str(net.metadata.get("note") or size))

    def say(self, notes: Sequence[str]) -> None:
        """Show under the list what a result says of the network, such as what was assumed."""
        self.warning.show(" ".join(["⚠", *notes]) if notes else "")
        set_visible(self.warning, bool(notes))

    def unchecked(self) -> list[str]:
        """Return the saved networks in the list that the model has not been asked about as they are now."""
        saved = (key for _, key in self.list.options if key.startswith("saved:"))
        return [
            key for key in saved if key not in self._checked or self._checked[key][0] != _file_version(key)
        ]

    def check(self, progress: Progress) -> None:
        """In background work: read those networks and ask the model. ``grey_out`` shows the answers."""
        keys = self.unchecked()
        for done, key in enumerate(keys):
            progress(done, len(keys))
            version = _file_version(key)
            try:
                reason = self._page.unsuitable(_read(key))
            except InputError:
                reason = "The file cannot be read as a network. Open it in Build to see why."
            self._checked[key] = version, reason

    def grey_out(self) -> None:
        reasons = {key: reason for key, (_, reason) in dict(self._checked).items() if reason}
        self.greyed.reasons = {words: reasons[key] for words, key in self.list.options if key in reasons}

    def rescan(self) -> None:
        """List networks saved since the picker was made. Call it inside ``quietly``."""
        options = self._options()
        if self.list.value in options.values():
            offer(self.list, options, self.list.value)

    def by_key(self, key: str) -> Network:
        """Return the copy of the network that has this value in the list."""
        version = Contents(self._given) if key == "given" else _file_version(key)
        if key not in self._opened or (version is not None and version != self._opened[key][0]):
            net = self._given.replace() if key == "given" else _read(key)
            reason = self._page.unsuitable(net)
            self._checked[key] = version, reason
            if reason:
                self.grey_out()
                raise InputError(reason, remedy="This page needs another network.", code="unsuitable")
            self._opened[key], self._keys[net] = (version, net), key
        return self._opened[key][1]

    def _options(self) -> dict[str, str]:
        return self._datasets | {f"Saved: {name}": f"saved:{name}" for name in _workspace.saved_networks()}


def _file_version(key: str) -> Hashable:
    """Return what changes when a saved network is written to; ``None`` if there is no such file."""
    path = _workspace.saved_networks().get(key.removeprefix("saved:")) if key.startswith("saved:") else None
    if path is None:
        return None
    files = [path, path.with_name(f"{path.name}-wal")]  # a GIS keeps its saved edits in the second
    stats = [file.stat() for file in files if file.exists()]
    return tuple((stat.st_ino, stat.st_mtime_ns, stat.st_size) for stat in stats)


def _read(key: str) -> Network:
    if not key.startswith("saved:"):
        return datasets.load(key)
    name, saved = key.removeprefix("saved:"), _workspace.saved_networks()
    if name not in saved:
        raise InputError(f"The saved network {name!r} is no longer there. Choose another, or save it again.")
    return Network.load(saved[name])
