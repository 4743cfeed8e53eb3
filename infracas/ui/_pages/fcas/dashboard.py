"""The Simulate page: fail part of a power and gas network, and watch what follows."""

from dataclasses import dataclass
from functools import lru_cache

import ipywidgets as widgets
import numpy as np
import pandas as pd
import shapely
from bokeh.models import BasicTicker

from .... import datasets, fcas
from ...._core import counted, percent
from ...._render import CAUSES, Area, Heat, Layer, Marks, amount, node_card, plural, theme
from ...._style import figures
from ....errors import InputError
from ....fcas._api import has_own_kinds
from ....network import Network
from ....typing import Progress
from ..._charts import LivePlot
from ..._kit import Dashboard, Figures, Film, Note, Picker, State, controls, heading, inputs
from ..fcas_parts import FcasStory, KindBars, RuleControls, chances
from . import areas

_RUNS = 1000
_STAGES = {"direct": "hit directly", "before_loop": "before the gas loop", "after_loop": "after the gas loop"}
_STAGES_WITHOUT_GAS = {"direct": "hit directly", "after_loop": "in the end"}


@dataclass(frozen=True)
class _FcasAnswer:
    """The ``result`` of all runs, the ``story`` of one ``run``, and the layers that show what struck."""

    story: FcasStory
    result: fcas.Result
    run: int
    hazards: list[Layer]


class FcasDashboard(Dashboard):
    """The Simulate page: fail part of a power and gas network, and watch F-Cas spread the failure.

    Parameters
    ----------
    net
        The name of a built-in or saved network, or a ``Network``.

    Attributes
    ----------
    network
        Control: the chosen network.
    failed
        Control: a tuple of the ids that fail first.
    storm, wind
        Controls: whether Hurricane Sandy strikes, and the wind at which a node fails, in knots.
    fuel, overload, utilization, single_parent, chance
        Controls: the rules of these names in ``infracas.fcas.Rules``, where ``chance`` is ``c``.
    view, step
        Controls: ``"run"`` shows one run at ``step``, and ``"chance"`` the share of runs in which nodes fail.
    tables
        The results on screen, by name.

    Examples
    --------
    >>> page = ic.ui.FcasDashboard("toy")
    >>> page.failed.value = ("harbor",)
    >>> page.wait()
    >>> list(page.tables)
    ['failure chance', 'failures by kind', 'failures by stage', 'one run']
    """

    def __init__(self, net: str | Network = "new-york") -> None:
        super().__init__("02_simulate_fcas")
        self._picker, self._rules = Picker(self._page, net), RuleControls()
        self.network, self.step = self._picker.list, self._map.stepper.slider
        self.fuel, self.overload = self._rules.fuel, self._rules.overload
        self.utilization, self.single_parent = self._rules.utilization, self._rules.single_parent
        self.chance = self._rules.chance
        self.failed, self._areas = State(()), State(())
        self.storm = controls.choice("Storm", {"None": False, "Hurricane Sandy, 2012": True})
        self.wind = controls.slider(
            "Fails at a wind of (knots)", 64, 34, 80, hint="64 knots is hurricane force: 74 mph, or 119 km/h"
        )
        self.view = controls.switch({"One run, step by step": "run", "Chance of failure": "chance"})
        self._typed = controls.text("Or paste a list of ids", "with commas, then Enter")
        self._figures, self._bars, self._card = Figures(), KindBars(), widgets.HTML()
        self._title = heading("")
        self._summary, self._counted, self._growth = Note(style="ic-lead"), heading(""), _GrowthChart()
        self._clicked: str | None = None

        self._watch(self.network, then=self._open)
        self._watch(self.failed, self._areas, self.storm, self.wind, *self._rules.all, then=self._simulate)
        self._watch(self._typed, then=self._fail_typed)
        self._watch(self.view, then=self._switch_view)
        self._watch(self.step, then=self._step_changed)
        self._remember("areas", lambda: areas.write(self._areas.value), self._read_areas)
        self._remember("run", self._chosen_run, self._read_run)
        self._map.on_click(self._guard(self._click))
        another = controls.button(
            "Another run", self._guard(self._next_run), hint="Overloads spread by chance"
        )
        self._compose(
            [
                self._picker,
                heading("What fails first"),
                Note("Click nodes on the map, draw an area, or bring a storm."),
                controls.row(
                    controls.button("Draw area", self._guard(lambda: self._draw("Polygon"))),
                    controls.button("Circle", self._guard(lambda: self._draw("Circle"))),
                    controls.button("Clear", self._guard(self._clear)),
                ),
                self._typed,
                self.storm,
                self.wind,
                heading("Rules"),
                *self._rules.widgets,
            ],
            [
                self._title,
                self._figures,
                self._summary,
                self._counted,
                self._bars,
                self._growth.widget,
                self._card,
            ],
            under_map=[controls.row(self.view, another)],
            start=self._open,
        )

    def _open(self) -> None:
        """Start a network on its own opening scenario, if it has one."""
        opening = self._picker.net.metadata.get("opening", {})
        with inputs.quietly():
            self.storm.value = "storm_threshold" in opening
            self.wind.value = opening.get("storm_threshold", self.wind.value)
            self.failed.value = () if self.storm.value else tuple(opening.get("failed", ()))
            self._areas.value = ()
        self._simulate()

    def _click(self, node: str) -> None:
        self._clicked = node
        self.failed.toggle(node)

    def _fail_typed(self) -> None:
        ids = controls.take_ids(self._typed, self._picker.net)
        self.failed.value = tuple(dict.fromkeys([*self.failed.value, *ids]))

    def _draw(self, shape: str) -> None:
        self._map.draw(shape, lambda area: self._areas.set((*self._areas.value, *areas.rounded(area))))

    def _read_areas(self, written: object) -> None:
        self._areas.value = areas.read(written)

    def _chosen_run(self) -> int | None:
        """Return the run on screen, unless it is the typical one."""
        return self._shown.run if self.tables and self._shown.run != self._shown.result.typical_run else None

    def _read_run(self, run: object) -> None:
        if type(run) is not int or not 0 <= run < _RUNS:
            raise InputError(f"It is not a whole number from 0 to {_RUNS - 1}.")
        self._simulate(run)

    def _clear(self) -> None:
        self._map.stop_drawing()
        with inputs.quietly():
            self.failed.value, self._areas.value, self.storm.value = (), (), False
        self._simulate()

    def _restored(self) -> None:
        self._rules.sync()
        controls.set_visible(self.wind, self.storm.value)

    def _simulate(self, chosen_run: int | None = None) -> None:
        self._restored()
        net, rules = self._picker.net, self._rules.rules
        failed = list(self.failed.value)
        if self._areas.value:
            failed += self._map.inside(net, shapely.union_all(self._areas.value))
        drawn: list[Layer] = [Area(area, label="Struck area") for area in self._areas.value]
        wind = self.wind.value if self.storm.value else None

        def work(progress: Progress) -> _FcasAnswer:
            struck, swath = _sandy(net, wind) if wind else ([], [])
            result = fcas.simulate(net, [*failed, *struck], rules=rules, runs=_RUNS, progress=progress)
            run = result.typical_run if chosen_run is None else chosen_run
            return _FcasAnswer(FcasStory(net, result.trace(run)), result, run, [*swath, *drawn])

        self._run(work, self._show, "Simulating")

    def _next_run(self) -> None:
        if not self.tables or self._changing():
            return
        old = self._shown
        run = (old.run + 1) % _RUNS
        story = FcasStory(old.story.net, old.result.trace(run))
        with self._address.showing():
            self._show(_FcasAnswer(story, old.result, run, old.hazards))
        self._map.stepper.play()

    def _show(self, shown: _FcasAnswer) -> None:
        self._shown, story, result = shown, shown.story, shown.result
        self._paint(story.last)
        self._map.annotate(story.fates(), chances(result))
        self.tables = {
            "failure chance": pd.concat([result.probability, result.standard_error], axis=1),
            "failures by kind": result.by_kind,
            "failures by stage": result.stages,
            "one run": story.trace,
        }
        self._picker.describe()
        self._picker.say(result.notes)
        self._rules.sync(story.net)
        parts = "Nodes" if has_own_kinds(story.net) else "Buses, plants and loads"
        self._title.show(f"{parts} failed, average of {_RUNS:,} runs")
        stages, gas = result.stages["expected"], "gas" in story.net.systems
        named = _STAGES if gas else _STAGES_WITHOUT_GAS
        self._figures.show(*((amount(round(stages[stage], 1)), words) for stage, words in named.items()))
        self._summary.show(_summary(result, gas))
        clicked = self._clicked
        if clicked is not None and clicked in story.net.nodes.index:
            self._card.value = node_card(story.net, clicked, self._map.remark(clicked))
        else:
            self._card.value = ""
        self._growth.show(story)

    def _step_changed(self) -> None:
        if self.view.value != "run":
            with inputs.quietly():
                self.view.value = "run"
            self._repaint(self._paint)

    def _switch_view(self) -> None:
        self._map.stepper.pause()
        self._repaint(self._paint)

    def _paint(self, step: int | None = None) -> None:
        story, result, steps = self._shown.story, self._shown.result, range(self._shown.story.last + 1)
        if self.view.value == "run":
            layers, captions, counts = story.layers(), story.captions(), story.counts()
            titles = [f"Failed by step {number} of this run" for number in steps]
        else:
            layers = [Heat(result.probability, "Chance of failure")]
            captions = [f"Each node is coloured by the share of {_RUNS:,} runs in which it fails."] * len(
                steps
            )
            counts = [result.probability.groupby(story.net.nodes["kind"]).sum().to_dict()] * len(steps)
            titles = ["Failed in the end, average of all runs"] * len(steps)
        texts = {self._counted: titles, self._bars: self._bars.texts(story.net, counts)}
        film = Film(captions, texts, self._growth.cursor, still=self.view.value != "run")
        chosen = Marks(
            [node for node in self.failed.value if node in story.trace.index], theme.INK, ring=True
        )
        self._map.paint(story.net, *self._shown.hazards, *layers, chosen, film=film, step=step)


class _GrowthChart:
    """The failures of one run piling up step by step, by cause."""

    def __init__(self) -> None:
        self._source = figures.empty_source("step", *CAUSES)
        tips = [("Step", "@step"), *((label, f"@{cause}") for cause, (label, _) in CAUSES.items())]
        plot = figures.chart("Step of this run", "Nodes failed", height=190, tooltips=tips)
        colours = [colour for _, colour in CAUSES.values()]
        plot.vbar_stack(
            list(CAUSES), x="step", width=0.8, fill_color=colours, line_color=None, source=self._source
        )
        plot.axis.ticker = BasicTicker(min_interval=1)
        plot.y_range.start = 0
        self.cursor = figures.add_cursor(plot, theme.BLUE)
        self.widget = LivePlot(plot)

    def show(self, story: FcasStory) -> None:
        step, cause = story.trace["step"].to_numpy(dtype=int), story.trace["cause"].to_numpy()
        totals = {
            name: np.bincount(step[cause == name], minlength=story.last + 1).cumsum() for name in CAUSES
        }
        self._source.data = {"step": np.arange(story.last + 1), **totals}


@lru_cache(maxsize=16)
def _sandy(net: Network, knots: int) -> tuple[list[str], list[Layer]]:
    """Return the nodes that Sandy fails (pipelines are buried), and its swath."""
    storm = datasets.sandy(threshold=knots)
    if net.crs is None:
        raise InputError(
            "This network has no place on the Earth, so no storm reaches it. Draw an area instead."
        )
    wind = storm.intensity(net)
    if not wind.max() >= 34:
        raise InputError("Hurricane Sandy did not reach this network. Draw an area, or choose New York.")
    struck = wind.index[(wind >= knots) & (net.nodes["kind"] != "pipeline")]
    return list(struck), [Area(storm.footprint(), label=f"Modelled wind of {knots} knots or more")]


def _summary(result: fcas.Result, gas: bool) -> str:
    stages = result.stages["expected"]
    if stages["direct"] == 0:
        return "Nothing is hit, so nothing fails."
    said = [_darkness(result.by_kind), _loop(stages["after_loop"] - stages["before_loop"]) if gas else ""]
    return " ".join(filter(None, said))


def _darkness(by_kind: pd.DataFrame) -> str:
    if "substation" not in by_kind.index or not by_kind.at["substation", "nodes"]:
        return "This network has no substations to go dark."
    total, lost, error = by_kind.loc["substation", ["nodes", "expected", "standard_error"]]
    if lost == 0:
        return "No substation goes dark."
    if total == 1:
        return f"The only substation goes dark{'' if lost == 1 else f' in {percent(lost)} of runs'}."
    if lost == total:
        return "Every substation goes dark."
    if round(lost, 1) == 0:
        return "In most runs no substation goes dark."
    doubt = f" (± {amount(float(f'{error:.2g}'))})" if error >= 0.005 else ""
    verb = "goes" if round(lost, 1) == 1 else "go"
    return f"{amount(round(lost, 1))}{doubt} of {counted(total, 'substation')} {verb} dark."


def _loop(added: float) -> str:
    if (rounded := round(added, 1)) == 0:
        return f"The gas loop adds {'almost nothing' if added > 1e-9 else 'nothing'}."
    return f"The gas loop adds {plural(rounded, 'failure')}."
