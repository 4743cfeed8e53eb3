"""A further system, such as water: its form on the page, and how it joins a network."""

from collections.abc import Callable
from dataclasses import dataclass

import ipywidgets as widgets
import pandas as pd

from .... import gis
from ...._core import on_earth
from ...._render import plural, theme
from ....errors import InputError
from ....gis._api import Log, set_aside
from ....network import Network
from ..._kit import Note, controls, heading, inputs
from .slots import Slot
from .uploads import Upload

Group = tuple[str, str]
"""A system and a kind of node."""

_FLOWS = {
    "Those with a supply feed the lines, the others draw on them": "supply",
    "All feed the lines": "feeds",
    "All draw on the lines": "draws",
}


@dataclass(frozen=True)
class System:
    name: str
    kind: str
    facilities: Upload
    routes: Upload
    flow: str
    needs: Group | None
    serves: Group | None

    def add_to(self, net: Network, snap: float, max_distance: float) -> Network:
        """Return the network with this system in it, linked to the nearest nodes of the chosen groups."""
        if self.name in net.systems:
            raise InputError(f"The network has a system {self.name!r} already; give yours another name.")
        if not on_earth(net.crs):
            raise InputError(
                f"The {self.name} system cannot be placed beside a network that is not on the map. "
                "If the network has coordinates, state their CRS under View; else remove the system."
            )
        net = gis.combine(net, self._alone(snap, max_distance))
        own = _members(net, (self.name, self.kind))
        if self.needs:
            net = gis.link_to_nodes(net, own, _members(net, self.needs), max_distance=max_distance)
        if self.serves:
            net = gis.link_to_nodes(net, _members(net, self.serves), own, max_distance=max_distance)
        return net

    def _alone(self, snap: float, max_distance: float) -> Network:
        junction, found = f"{self.name} junction", self.routes.found
        ends = (found["source"], found["target"]) if "source" in found else None
        lines = gis.lines_to_graph(
            _mapped(self.routes), system=self.name, kind=junction, snap=snap, ends=ends
        )
        points = gis.points_to_nodes(_mapped(self.facilities), system=self.name, kind=self.kind)
        net = gis.combine(points, lines)
        supplies = points.nodes["supply"] > 0
        feeds = supplies if self.flow == "supply" and supplies.any() else self.flow != "draws"
        roles = pd.Series(feeds, index=points.nodes.index).map({True: "feeds", False: "draws"})
        for role, nodes in roles.groupby(roles):
            net = gis.link_to_lines(
                net, nodes.index, junction, role=role, max_distance=max_distance, snap=snap
            )
        return gis.simplify(net, kinds=junction)


def _mapped(upload: Upload) -> pd.DataFrame:
    """Return the chosen rows, with each chosen column under the name of its meaning."""
    rows, ends = upload.chosen_rows(), ("source", "target")
    values = {meaning: rows[name] for meaning, name in upload.found.items() if meaning not in ends}
    overruled = [m for m, name in upload.settings.columns.items() if m != name and m not in ends]
    mapped = set_aside(rows, overruled, upload.role, Log()).assign(**values)
    mapped.attrs = rows.attrs
    return mapped


def _members(net: Network, group: Group) -> pd.Index:
    ids = net.nodes.index[(net.nodes["system"] == group[0]) & (net.nodes["kind"] == group[1])]
    if ids.empty:
        raise InputError(f"The network has no {_words(group)} to link to; edit the system and choose others.")
    return ids


def _words(group: Group) -> str:
    system, kind = group
    several = theme.symbol(kind, system).plural.lower()
    return several if several.startswith(system) else f"{several} ({system})"


class SystemForm(widgets.VBox):
    """The sheet for one system. ``entry`` is its line among the controls."""

    def __init__(
        self,
        slots: tuple[Slot, Slot],
        templates: widgets.Widget,
        *,
        changed: Callable[[], object],
        edit: Callable[["SystemForm"], object],
        remove: Callable[["SystemForm"], object],
        close: Callable[[], object],
    ) -> None:
        self.slots = slots
        self.name = controls.text("System", "such as water")
        self.kind = controls.text("One of its facilities is a", "such as pump")
        self.flow = controls.choice("Facilities and lines", _FLOWS)
        self.needs = controls.choice("Each facility depends on the nearest of", {"(nothing)": None})
        self.serves = controls.choice("These depend on their nearest facility", {"(nothing)": None})
        self._state, self._label = Note(), Note(style="ic-name")
        self.entry = controls.row(
            self._label, controls.button("Edit", lambda: edit(self)).add_class("ic-link")
        )
        for control in (self.name, self.kind, self.flow, self.needs, self.serves):
            inputs.watch(control, changed)
        top = controls.row(
            Note("A further system", style="ic-sheet-title"),
            controls.button("Remove", lambda: remove(self)),
            controls.button("Done", close, primary=True),
        )
        about = Note("Water, rail, communication or any other: facilities as points, and the lines between.")
        files = [heading("Its files"), controls.row(*slots).add_class("ic-pair"), templates, self.flow]
        links = [heading("Links to other systems"), controls.row(self.needs, self.serves)]
        super().__init__([top, about, controls.row(self.name, self.kind), *files, *links, self._state])
        self.add_class("ic-column").add_class("ic-sheet").add_class("ic-system")
        self.refresh(None)

    @property
    def lacking(self) -> list[str]:
        """What is still to be given before the system can be added."""
        files = [slot.title.lower() for slot in self.slots if slot.upload is None or slot.upload.problem]
        return ([] if self._system_name else ["a name"]) + files

    @property
    def system(self) -> System:
        name = self._system_name
        facilities, routes = (slot.upload for slot in self.slots)
        assert facilities is not None and routes is not None
        kind = self.kind.value.strip().lower() or f"{name} site"
        return System(name, kind, facilities, routes, self.flow.value, self.needs.value, self.serves.value)

    @property
    def title(self) -> str:
        return f"the {self._system_name or 'unnamed'} system"

    @property
    def _system_name(self) -> str:
        return str(self.name.value).strip().lower()

    def refresh(self, net: Network | None) -> None:
        """Offer the other systems' nodes, and say how far this one has come."""
        name = self._system_name
        counts = {} if net is None else net.nodes.groupby(["system", "kind"], sort=False).size().to_dict()
        groups = [group for group in counts if group[0] != name]
        with inputs.quietly():
            for control in (self.needs, self.serves):
                options = {_words(group).capitalize(): group for group in [*groups, control.value] if group}
                controls.offer(control, {"(nothing)": None} | options, control.value)
        size = sum(count for group, count in counts.items() if group[0] == name)
        added = f"Added with {plural(size, 'node')}. Press Done to see it on the map." if size else ""
        self._state.show(f"Still needed: {', '.join(self.lacking)}." if self.lacking else added)
        label = name.capitalize() or "Unnamed system"
        self._label.show(f"{label} (unfinished)" if self.lacking else label)
