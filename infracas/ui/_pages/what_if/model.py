"""The choice between the service model and F-Cas."""

import math

from .... import fcas, service
from ....fcas._api import unsuitable
from ....network import Network
from ....planning import LOSSES
from ....scenario import Scenario
from ....scenario._api import words
from ..._kit import Note, controls
from .state import SharedState

_BEYOND_FCAS: dict[str, object] = {
    "failed_links": [],
    "protected_links": [],
    "measures": (),
    "hours": math.inf,
}


class ModelChoice:
    """A ``switch``, notes on it, and the tick for ``local`` lines.

    What F-Cas cannot follow is set aside, and comes back with the service model.
    """

    def __init__(self, state: SharedState) -> None:
        self._state = state
        self.switch = controls.switch({name: model for model, name in words.MODELS.items()})
        self.switch.add_class("ic-model")
        self.local_lines = controls.tick(
            "Count local lines", True, hint="The lines between a substation and the homes that it serves"
        )
        self._of_local_lines = Note()
        self.local = controls.column(self.local_lines, self._of_local_lines)
        self._notes: list[Note] = []
        self._net: Network | None = None
        self._aside: dict[str, object] = {}
        self._fcas = fcas.Rules(fuel="nearest")
        state.shell.watch(self.switch, then=self._turn)
        state.shell.watch(self.local_lines, then=lambda: state.change(local_lines=self.local_lines.value))

    def note(self) -> Note:
        """Return a new note that says why the models differ, for a step to show."""
        self._notes.append(Note())
        return self._notes[-1]

    def sync(self, scenario: Scenario) -> None:
        if scenario.net is not self._net:
            self._net, self._aside = scenario.net, {}
        if isinstance(scenario.rules, fcas.Rules):
            self._fcas = scenario.rules
        reason, by_fcas = unsuitable(scenario.net), words.model_of(scenario) == "fcas"
        self.switch.value, self.switch.disabled = words.model_of(scenario), bool(reason)
        note = words.local_note(self._state.outcome)
        self.local_lines.value = scenario.local_lines
        self._of_local_lines.show(note)
        controls.set_visible(self.local, bool(note) or not (scenario.local_lines or by_fcas))
        said = reason or words.WHY_THEY_DIFFER
        if self._has_aside(scenario):
            said += " It leaves out your links, measures and hours until you switch back."
        for note in self._notes:
            note.show(said)

    def use_fcas(self, rules: fcas.Rules) -> None:
        scenario = self._state.scenario
        if isinstance(scenario.rules, service.Rules):
            self.set_aside(scenario)
        loss = scenario.loss if scenario.loss in LOSSES else None
        self._state.change(**_BEYOND_FCAS, rules=rules, loss=loss)

    def set_aside(self, scenario: Scenario) -> None:
        """Keep what F-Cas cannot follow of a scenario under the service model."""
        self._net = scenario.net
        self._aside = {key: getattr(scenario, key) for key in (*_BEYOND_FCAS, "rules", "loss")}

    def restored(self, scenario: Scenario) -> Scenario | None:
        """Return a scenario under F-Cas with what was set aside, if anything was."""
        return scenario.replace(**self._aside) if self._has_aside(scenario) else None

    def _has_aside(self, scenario: Scenario) -> bool:
        differs = any(self._aside.get(key, usual) != usual for key, usual in _BEYOND_FCAS.items())
        return differs and words.model_of(scenario) == "fcas"

    def _turn(self) -> None:
        if self.switch.value == "fcas":
            self.use_fcas(self._fcas)
        else:
            self._state.change(**{"rules": service.Rules()} | self._aside)
