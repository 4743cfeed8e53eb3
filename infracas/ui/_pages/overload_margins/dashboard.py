"""The Margins page: one overload cascade, and how it depends on the safety margin."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from .... import overload
from ...._core import as_id
from ...._render import name_of
from ....network import Network
from ....typing import Progress
from ..._kit import Dashboard, Figures, Film, Note, Picker, State, controls, heading, inputs
from ..overload_parts import MOST_MARGIN, flow_choice, grid_of, margin_slider, model_options
from .charts import Course, Staircase
from .story import MarginStory, verdict, worst_rise

_EXACT_UP_TO = 1500  # nodes; a larger grid is tried at the coarse margins only
_COARSE = np.arange(round(10 * MOST_MARGIN) + 1) / 10


class _StaircaseKey(NamedTuple):
    """All that the staircase depends on."""

    grid: Network
    trigger: str
    flow: str

    @property
    def exact(self) -> bool:
        return len(self.grid.nodes) <= _EXACT_UP_TO


class ToleranceDashboard(Dashboard):
    """The Margins page: follow one overload cascade, and see how its loss depends on the safety margin.

    Parameters
    ----------
    net
        The name of a built-in or saved network, or a ``Network``.

    Attributes
    ----------
    network
        Control: the chosen network.
    trigger
        Control: the id that fails first, or ``None`` for the most loaded node.
    alpha
        Control: the safety margin, as a share of each node's load in the intact grid.
    compare, other_alpha
        Controls: whether to show a second margin beside the first, and that margin.
    flow
        Control: load follows ``"paths"``, paths without their ends (``"classic"``), the DC power flow
        (``"dc"``), or the DC flow with lines that trip too (``"ratings"``).
    target
        Control: the largest acceptable connectivity loss, from 0 to 1.
    step
        Control: the step of the cascade that the map shows.
    tables
        The results on screen, by name.

    Examples
    --------
    >>> page = ic.ui.ToleranceDashboard("rts24")
    >>> page.alpha.value = 0.5
    >>> page.wait()
    >>> list(page.tables)
    ['staircase', 'cascade', 'history']
    """

    def __init__(self, net: str | Network = "germany") -> None:
        super().__init__("04_tolerance_sweeps")
        self._picker = Picker(self._page, net)
        self.network, self.step, self.trigger = self._picker.list, self._map.stepper.slider, State()
        self.alpha = margin_slider("Safety margin", 0.3)
        self.other_alpha = margin_slider("Second margin", 0.4)
        self.compare, self.flow = controls.tick("Compare two margins"), flow_choice()
        self.target = controls.slider("Target: lose at most", 0.6, 0, 1, 0.01, format=".0%")
        self._named, self._verdict = Note(), Note(style="ic-lead")
        self._headings, self._figures = [heading(""), heading("")], [Figures(), Figures()]
        self._staircase, self._course = Staircase(self._guard(self._choose_margin)), Course()
        self._worse = controls.button("Show where more is worse", self._guard(self._show_worst_rise))
        self._case: _StaircaseKey | None = None
        self._curve: pd.DataFrame | None = None

        self._watch(self.network, then=self._open)
        self._watch(self.trigger, self.alpha, self.compare, self.other_alpha, self.flow, then=self._simulate)
        self._watch(self.target, then=lambda: self._repaint(self._show_verdict))
        self._watch(self.step, then=lambda: None)  # the map follows by itself; this is for the address
        self._map.on_click(self.trigger.set)
        busiest = controls.button("Most loaded node", lambda: self.trigger.set(None))
        plots = [self._staircase.widget, self._course.widget]
        self._compose(
            [
                self._picker,
                heading("What fails first"),
                self._named,
                controls.row(busiest),
                heading("Spare capacity"),
                self.alpha,
                self.compare,
                self.other_alpha,
                controls.row(self._worse),
                self.target,
                self.flow,
                Note("A connection is any route from a generator to a distributor, which serves customers."),
            ],
            [self._headings[0], self._figures[0], self._headings[1], self._figures[1], self._verdict, *plots],
            start=self._open,
        )

    def _open(self) -> None:
        with inputs.quietly():
            self.trigger.value = None
        self._simulate()

    def _restored(self) -> None:
        controls.set_visible(self.other_alpha, self.compare.value)
        if self._curve is None and self._case is not None:
            self._verdict.show("The other margins were not tried. Move the margin to try again.")

    def _choose_margin(self, alpha: float) -> None:
        self.alpha.value = round(alpha, 2)

    def _show_worst_rise(self) -> None:
        if not (margins := self._worst_rise()):
            return
        with inputs.quietly():
            self.alpha.value, self.other_alpha.value = margins
            self.compare.value = True
        self._simulate()

    def _worst_rise(self) -> tuple[float, float] | None:
        return (
            None if self._curve is None or self._case is None else worst_rise(self._curve, self._case.exact)
        )

    def _simulate(self) -> None:
        controls.set_visible(self.other_alpha, self.compare.value)
        net, chosen, flow = self._picker.net, self.trigger.value, self.flow.value
        alphas = [self.alpha.value, self.other_alpha.value] if self.compare.value else [self.alpha.value]

        def work(_: Progress) -> tuple[_StaircaseKey, MarginStory]:
            grid = grid_of(net)
            options = model_options(grid, flow)
            unrated = {name: value for name, value in options.items() if name != "ratings"}
            trigger = overload.loads(grid, **unrated).idxmax() if chosen is None else as_id(chosen)
            cascades = [overload.cascade(grid, trigger, alpha, **options) for alpha in alphas]
            return _StaircaseKey(grid, trigger, flow), MarginStory(grid, trigger, alphas, cascades)

        self._run(work, lambda found: self._show(*found), "Following the cascade")

    def _show(self, case: _StaircaseKey, story: MarginStory) -> None:
        self._story, film = story, Film(story.captions(), cursor=self._course.cursor)
        self._map.paint(story.grid, *story.layers(), film=film, step=story.last)
        self._map.annotate(story.fates())
        self._picker.describe()
        self._picker.say(story.cascades[0].notes)
        why = " No node carries more." if self.trigger.value is None else ""
        self._named.show(f"{name_of(case.grid, case.trigger)}.{why} Click the map to choose.")
        for i, (title, figures) in enumerate(zip(self._headings, self._figures, strict=True)):
            for widget in (title, figures):
                controls.set_visible(widget, i < len(story.cascades))
            if i < len(story.cascades):
                title.show(f"With a margin of {story.alphas[i]:.0%}")
                figures.show(*story.figures(story.cascades[i]))
        self._course.show([cascade.history for cascade in story.cascades])
        self._staircase.mark(story.alphas, [cascade.connectivity_loss for cascade in story.cascades])
        if case != self._case or (self._curve is None and not self._runner.running("sweep")):
            self._case = case
            self._show_curve(None)
            self._run(partial(self._sweep, case), self._show_curve, "Trying margins", lane="sweep")
        self._list_tables()

    def _sweep(self, case: _StaircaseKey, progress: Progress) -> pd.DataFrame:
        self._staircase.widget.await_drawing(self.widget)
        alphas, options = None if case.exact else _COARSE, model_options(case.grid, case.flow)
        return overload.sweep(case.grid, case.trigger, alphas, progress=progress, **options)

    def _show_curve(self, curve: pd.DataFrame | None) -> None:
        self._curve = curve
        self._staircase.show(None if curve is None else curve["connectivity_loss"])
        self._worse.disabled = not self._worst_rise()
        self._show_verdict()
        self._list_tables()

    def _show_verdict(self) -> None:
        self._staircase.aim(self.target.value)
        if self._curve is not None and self._case is not None:
            self._verdict.show(verdict(self._curve, self.target.value, self._case.exact))
        elif self._case is not None:
            self._verdict.show("Trying every margin…")

    def _list_tables(self) -> None:
        self.tables = {} if self._curve is None else {"staircase": self._curve}
        for prefix, cascade in zip(("", "second "), self._story.cascades, strict=False):
            self.tables[f"{prefix}cascade"] = pd.concat([cascade.step, cascade.cause], axis=1)
            self.tables[f"{prefix}history"] = cascade.history
            if len(cascade.links):
                self.tables[f"{prefix}lines tripped"] = cascade.links
