"""The step that puts people in a network: its controls, and what they stand for."""

from collections.abc import Callable
from dataclasses import dataclass

import ipywidgets as widgets

from .... import gis
from ....network import Network
from ..._kit import Note, controls
from .slots import Slot
from .uploads import Upload

AREAS = "areas"
_SOURCES = {
    "As the files have them": None,
    "Estimate from the built-in towns": "towns",
    "Estimate from my own areas": AREAS,
}


@dataclass(frozen=True)
class People:
    """Without ``areas``, they are those of the built-in towns."""

    areas: Upload | None
    demand: bool

    def add_to(self, net: Network, max_distance: float) -> Network:
        if self.areas is None:
            return gis.assign_people(net, demand=self.demand, max_distance=max_distance)
        rows, column = self.areas.chosen_rows(), self.areas.found["people"]
        return gis.assign_people(net, rows, column, demand=self.demand, max_distance=max_distance)


class PeopleForm(widgets.VBox):
    """``slot()`` returns the slot for the user's areas, which is made only when it is wanted."""

    def __init__(self, slot: Callable[[], Slot]) -> None:
        self._slot = slot
        self.source = controls.choice("People", _SOURCES, hint="To count those who lose service")
        self.demand = controls.tick("Estimate demand from people", hint="Unless the files state a demand")
        self._said = Note()
        super().__init__([self.source])
        self.add_class("ic-column").add_class("ic-people")

    @property
    def slot(self) -> Slot:
        return self._slot()

    @property
    def wanted(self) -> People | None:
        if self.source.value is None:
            return None
        return People(self.slot.upload if self.source.value == AREAS else None, self.demand.value)

    def refresh(self, net: Network | None) -> None:
        """Show the controls that apply, and what was estimated for the network on screen."""
        records = {} if net is None or self.source.value is None else net.metadata.get("people", {})
        self._said.show(" ".join(record["note"] for record in records.values()))
        parts = [self.slot] if self.source.value == AREAS else []
        parts += [self.demand] if self.source.value is not None else []
        self.children = [self.source, *parts, *([self._said] if records else [])]
