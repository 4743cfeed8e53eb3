"""The choices of what to look at, which are no part of a scenario but are kept in the address."""

import traitlets

from ....errors import InputError
from ....hazards._api import brief, entries, plain_text
from .hazard import HazardStep
from .impact import ImpactStep
from .protect import ProtectStep


class Views:
    """Writes those that are not as they were at first, and reads them back."""

    def __init__(self, hazard: HazardStep, impact: ImpactStep, protect: ProtectStep) -> None:
        self._impact = impact
        self._controls = {
            "shows": hazard.view,
            "tab": impact.tabs.switch,
            "areas": impact.areas.shown,
            "protect": protect.tabs.switch,
            "budget": protect.budget,
        }
        self._first = self._values()

    def write(self) -> dict[str, object] | None:
        return {name: value for name, value in self._values().items() if value != self._first[name]} or None

    def read(self, given: object) -> None:
        for name, value in entries("It", given, [], list(self._first)).items():
            if name == "why":
                self._impact.state.scenario.net.locate(plain_text("'why'", value))
                self._impact.node, self._impact.is_chosen = value, True
                continue
            try:
                self._controls[name].value = value
            except traitlets.TraitError:
                raise InputError(f"This page does not offer {brief(value)} for {name!r}.") from None

    def _values(self) -> dict[str, object]:
        values = {name: control.value for name, control in self._controls.items()}
        return values | {"why": self._impact.node if self._impact.is_chosen else None}
