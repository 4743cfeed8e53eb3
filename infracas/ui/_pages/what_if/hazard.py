"""Step 1: what strikes, and how easily things break."""

from functools import partial

import ipywidgets as widgets
import numpy as np

from ...._render import Marks, theme
from ....errors import InputError
from ....hazards import Description, Fragility, Hazard, Setting
from ....hazards._api import graded
from ....network import Network
from ....scenario import Scenario
from ....scenario._api import layers, own_curves, two_digits, words
from ..._kit import Greyed, Note, controls, heading
from .curves import CurveEditor
from .examples import EXAMPLES, coordinates, example_note, unsuitable
from .map_upload import MapUpload
from .state import SharedState
from .step import Step, set_slider
from .toolbar import Tool
from .tools import HazardTools

_CLICKED = Description("nodes", "", label="None: only my edits")


class HazardStep(Step):
    title = "Hazard"

    def __init__(self, state: SharedState, picker: widgets.Widget, models: widgets.Widget) -> None:
        super().__init__(state)
        self._labels = {kind: example.label for kind, example in EXAMPLES.items()} | {"nodes": _CLICKED.label}
        self._net: Network | None = None
        # The last hazard of each kind on this network, with its label and curves, to come back to.
        self._last: dict[str, tuple[str, Hazard | None, Fragility | None]] = {}
        self.kind = controls.choice("Hazard", {label: kind for kind, label in self._labels.items()})
        self._greyed = Greyed("hazard")
        self._example = Note("Only an example, which you can replace with your own.", style="ic-caveat")
        self._hint, self._settings = Note(), controls.column()
        self._every_slider: dict[Setting, widgets.FloatSlider] = {}
        self.sliders: dict[str, widgets.FloatSlider] = {}
        self.example_sliders = {
            setting.argument: self._slider(setting, example.usual)
            for example in EXAMPLES.values()
            for setting in example.settings
        }
        self.maps = MapUpload(state)
        self.tools = {
            kind: HazardTools(state, kind, example, self.maps) for kind, example in EXAMPLES.items()
        }
        self.view = controls.switch({"Intensity": "intensity", "Damage": "damage"})
        self._viewing = controls.column(heading("The map shows"), self.view)
        self._damage = Note(style="ic-lead")
        self._remarks = Note(style="ic-caveat")
        self.curves = CurveEditor(state, self.refresh)

        tools = [each.widget for each in self.tools.values()]
        self.controls.children = [
            picker,
            self.kind,
            self._greyed,
            self._example,
            self._hint,
            self._settings,
            *tools,
            self.maps.widget,
            self._viewing,
            models,
        ]
        self.results.children = [self._remarks, self._damage, self.curves.widget]
        self.shell.watch(self.kind, then=self._switch)
        self.shell.watch(self.view, then=lambda: self.shell.repaint(self.refresh))

    def sync(self, scenario: Scenario) -> None:
        hazard = scenario.hazard
        about = _CLICKED if hazard is None else hazard.describe()
        if scenario.net is not self._net:
            self._net, self._last = scenario.net, {}
            others = (example for kind, example in EXAMPLES.items() if kind != about.kind)
            reasons = {example.label: unsuitable(example, scenario.net) for example in others}
            self._greyed.reasons = {label: reason for label, reason in reasons.items() if reason}
        self._last[about.kind] = about.label, hazard, own_curves(scenario)
        labels = self._labels | {kind: label for kind, (label, _, _) in self._last.items()}
        controls.offer(self.kind, {label: kind for kind, label in labels.items()}, about.kind)
        controls.set_visible(self._example, bool(example_note(scenario)))
        self._hint.show(_hint(hazard, about))
        self._sync_sliders(hazard)
        for tools in self.tools.values():
            tools.sync(about.kind, about.label)
        self.maps.sync(hazard)
        controls.set_visible(self._viewing, scenario.fragility is not None)
        self.curves.sync(scenario)

    def show(self) -> None:
        outcome, scenario = self.state.outcome, self.state.outcome.scenario
        self._damage.show(self._sentence())
        self._remarks.show(words.remarks(outcome))
        controls.set_visible(self._remarks, bool(self._remarks.value))
        self.curves.show()
        shading = []
        if self.view.value == "damage" and scenario.fragility is not None:
            shading = [layers.chances(outcome.nodes["damage"], "Chance of direct damage")]
        elif scenario.hazard is not None:
            shading = [layers.intensity(outcome)]
        changes = [Marks(scenario.failed, theme.INK), *layers.changes(self.state.stages)]
        self.paint(*self.state.footprint(), *layers.links_at_risk(outcome), *shading, *changes)

    def tool(self) -> Tool | None:
        hazard = self.state.scenario.hazard
        centre = hazard is not None and hazard.describe().centre
        return Tool(f"Move {centre}", f"Click a node to move the {centre} there.") if centre else None

    def click(self, node: str) -> None:
        scenario = self.state.scenario
        if scenario.hazard is not None:
            self.state.change(hazard=_moved(scenario.hazard, scenario.net, node))

    def _slider(self, setting: Setting, value: float) -> widgets.FloatSlider:
        """Return the slider of a setting, which is made the first time that it is needed."""
        if setting not in self._every_slider:
            shown = setting.format or f".{_decimals(setting.step)}f"
            slider = controls.slider(
                setting.label, value, setting.low, setting.high, float(setting.step), format=shown
            )
            controls.set_visible(slider, False)
            self.shell.watch(slider, then=partial(self._adjust, setting))
            self._every_slider[setting] = slider
            self._settings.children = list(self._every_slider.values())
        return self._every_slider[setting]

    def _sync_sliders(self, hazard: Hazard | None) -> None:
        self.sliders = {}
        for setting in () if hazard is None else hazard.adjustable:
            value = getattr(hazard, setting.argument)
            self.sliders[setting.argument] = self._slider(setting, value)
            set_slider(self.sliders[setting.argument], value)
        for slider in self._every_slider.values():
            controls.set_visible(slider, slider in self.sliders.values())
        controls.set_visible(self._settings, bool(self.sliders))

    def _adjust(self, setting: Setting) -> None:
        hazard, value = self.state.scenario.hazard, self._every_slider[setting].value
        if hazard is not None and setting in hazard.adjustable:
            digits = None if isinstance(setting.step, int) else max(4, _decimals(setting.step))
            self.state.change(hazard=hazard.replace(**{setting.argument: round(value, digits)}))

    def _switch(self) -> None:
        kind, scenario = self.kind.value, self.state.scenario
        self.shell.map.stop_drawing()
        hazard, curves = None, None
        if kind in self._last and scenario.net is self._net:
            _, hazard, curves = self._last[kind]
        elif kind in EXAMPLES:
            hazard = EXAMPLES[kind].make(scenario.net)
        self.state.open(scenario.replace(hazard=hazard, fragility=curves), frame=True)

    def _sentence(self) -> str:
        outcome = self.state.outcome
        hazard, damage = graded(outcome.scenario.hazard), words.damage_sentence(outcome)
        if hazard is None:
            return damage
        return f"The {hazard.measure} reaches {two_digits(layers.peak(outcome))} {hazard.unit}. {damage}"


def _hint(hazard: Hazard | None, about: Description) -> str:
    if hazard is None:
        return "Fail nodes and cut links with the tools above the map."
    example = EXAMPLES.get(about.kind)
    if about.centre:
        return example.hint if example else ""
    if example:
        return example.hint if hazard.adjustable else f"{about.title}."
    return "" if graded(hazard) else "Everything in the scenario's area is damaged."


def _moved(hazard: Hazard, net: Network, node: str) -> Hazard:
    """Return a hazard with its centre at a node."""
    xy = coordinates(net, node)
    if not xy.size:
        raise InputError("That node has no coordinates of its own. Click another.")
    x, y = xy[0].round(5).tolist()
    if getattr(hazard, "crs", None) is not None:
        return hazard.replace(x=x, y=y, crs=None)
    return hazard.replace(x=x, y=y)


def _decimals(step: float) -> int:
    return len(np.format_float_positional(step, precision=10).partition(".")[2])
