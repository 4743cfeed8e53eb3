"""The scenario in the page's address, as its differences from the one on which the network opens."""

from collections.abc import Callable
from typing import Any

from ....errors import InputError
from ....hazards import Hazard
from ....hazards._api import decode_hazard, encode_hazard, for_file
from ....scenario import NewLink, Outcome, Scenario
from ....scenario._api import changed_settings, source_of, with_settings
from .model import ModelChoice
from .state import MOST_RUNS, SharedState

_NO_HAZARD = "none"


class ScenarioLink:
    """Writes and reads the ``parts`` of the address. They are read in order, each on top of those before it.

    ``failed`` alone, as another page gives it, means those nodes and no hazard.
    """

    def __init__(self, state: SharedState, model: ModelChoice, opening: Callable[[], Scenario]) -> None:
        self._state, self._model, self._opening = state, model, opening
        self._written: dict[str, object] = {}
        self._written_for: Outcome | None = None
        self._hazard: tuple[object, object, dict[str, object]] | None = None  # the last one written out
        self._is_whole = True
        self.parts: dict[str, Callable[[Any], object]] = {
            "failed": lambda ids: state.change(hazard=None, failed=ids),
            "hazard": self._read_hazard,
            "scenario": lambda given: state.open(_checked(with_settings(state.scenario, given))),
            "aside": lambda given: model.set_aside(_checked(with_settings(state.scenario, given))),
        }

    def write(self, name: str) -> object:
        self._bring_up_to_date()
        return self._written.get(name)

    def is_whole(self) -> bool:
        """Tell whether the address can hold the scenario on screen."""
        self._bring_up_to_date()
        return self._is_whole

    def _bring_up_to_date(self) -> None:
        state = self._state
        if not state.has_outcome or state.outcome is self._written_for:
            return
        self._written_for, self._written = state.outcome, {}
        if source_of(state.answered).kind not in ("dataset", "saved"):
            self._is_whole = not state.history.past
            return
        try:
            self._written, self._is_whole = self._parts_of(state.answered, self._opening()), True
        except InputError:  # such as a notebook's own hazard, which no file can hold either
            self._is_whole = False

    def _parts_of(self, scenario: Scenario, opening: Scenario) -> dict[str, object]:
        written: dict[str, object] = {}
        usual = opening.hazard
        if scenario.failed != opening.failed:
            written["failed"], usual = list(scenario.failed), None
        if scenario.hazard is not usual:
            written["hazard"] = self._write_hazard(scenario, opening)
        written["scenario"] = changed_settings(scenario, opening.replace(hazard=scenario.hazard)) or None
        if aside := self._model.restored(scenario):
            written["aside"] = changed_settings(aside, scenario)
        return written

    def _write_hazard(self, scenario: Scenario, opening: Scenario) -> object:
        """Write a hazard as its file does. Of one like the opening's, write only what differs."""
        if scenario.hazard is None:
            return _NO_HAZARD
        if scenario.hazard is opening.hazard:
            return {}
        key = (
            id(scenario.hazard),
            scenario.net,
            [one for one in scenario.measures if isinstance(one, NewLink)],
        )
        if self._hazard is None or self._hazard[0] != key:  # cutting a map to the network is slow
            nets = [scenario.net, self._state.outcome.net]
            self._hazard = key, scenario.hazard, encode_hazard(for_file(scenario.hazard, nets, None))
        own, usual = self._hazard[2], {} if opening.hazard is None else encode_hazard(opening.hazard)
        if own["type"] != usual.get("type") or usual.keys() - own.keys():
            return own
        return {name: value for name, value in own.items() if value != usual.get(name)}

    def _read_hazard(self, given: object) -> None:
        usual = self._opening().hazard
        hazard: Hazard | None
        if usual is not None and isinstance(given, dict) and "type" not in given:
            hazard = decode_hazard(encode_hazard(usual) | given) if given else usual
        else:
            hazard = None if given == _NO_HAZARD else decode_hazard(given)
        self._state.change(hazard=hazard)


def _checked(scenario: Scenario) -> Scenario:
    if scenario.runs > MOST_RUNS:
        raise InputError(f"It asks for {scenario.runs:,} runs, and this page makes at most {MOST_RUNS:,}.")
    return scenario
