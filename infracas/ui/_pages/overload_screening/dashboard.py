"""The Screening page: which cheap measure finds the nodes that start the largest cascades."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .... import overload
from ...._core import as_id, counted
from ...._render import Heat, Layer, Marks, amount, name_of, node_names, sentences, theme
from ....network import Network
from ....overload._api import ALPHA, STUDY_TABLES, TABLE_1
from ....typing import Progress
from ..._kit import Dashboard, Note, Picker, State, Table, controls, heading, inputs
from ..overload_parts import flow_choice, grid_of, margin_slider, model_options, percent
from .charts import PREDICTORS, SCORES, Boxes, Scatters

_MEASURES = {"x_inf": "Whole cascade"} | {name: words for name, (words, _) in PREDICTORS.items()}


class _RankingKey(NamedTuple):
    """All that the ranking depends on."""

    net: Network
    alpha: float
    flow: str


class ScreeningDashboard(Dashboard):
    """The Screening page: compare cheap predictors of the size of the cascade that each node starts.

    Parameters
    ----------
    net
        The name of a built-in or saved network, or a ``Network``.

    Attributes
    ----------
    network, alpha, flow
        Controls: the chosen network, the safety margin and the flow, as in ``ToleranceDashboard``.
    colour
        Control: the column of the ranking that colours the map, such as ``"x_inf"`` or ``"degree"``.
    trigger
        Control: the id whose cascade the map shows, or ``None``.
    networks, score
        Controls: how many random networks each sensitivity study has, and whether their chart shows
        ``"rho"`` or ``"r20"``.
    tables
        The results on screen, by name.

    Examples
    --------
    >>> page = ic.ui.ScreeningDashboard("rts24")
    >>> page.wait()
    >>> page.tables["scores"]["rho"].idxmax()
    'x1'
    """

    def __init__(self, net: str | Network = "rts24") -> None:
        super().__init__("05_vulnerability_screening")
        self._picker = Picker(self._page, net)
        self.network, self.trigger = self._picker.list, State()
        self.alpha, self.flow = margin_slider("Safety margin", ALPHA), flow_choice()
        self.colour = controls.choice("Colour the map by", {words: name for name, words in _MEASURES.items()})
        self.networks = controls.choice(
            "Random grids of each kind", {"100": 100, "1,000": 1000, "5,000": 5000}
        )
        self.score = controls.switch({words: name for name, words in SCORES.items()})
        self._lead, self._footnote = Note(style="ic-lead"), Note()
        self._scores = Table().add_class("ic-whole")
        self._scatters, self._boxes, self._studied, self._hint = Scatters(), Boxes(), heading(""), Note()
        self._ranked: _RankingKey | None = None
        self._ranking = pd.DataFrame()
        self._study: overload.Sensitivity | None = None
        self._shown_networks = self.networks.value

        self._watch(self.network, then=self._open)
        self._watch(self.alpha, self.flow, self.trigger, self.colour, then=self._rank)
        self._watch(self.networks, then=self._run_studies)
        self._watch(self.score, then=lambda: self._repaint(self._draw_studies))
        self._map.on_click(self._click)
        self._compose(
            [
                self._picker,
                self.alpha,
                self.flow,
                self.colour,
                self._hint,
                heading("On other grids"),
                self.networks,
                self.score,
                Note(
                    "These are variants of a 24-node test grid, whatever is chosen above. "
                    "A box holds the middle half of their scores, and its line nine in ten."
                ),
            ],
            [self._lead, self._scores, self._footnote, self._studied, self._boxes.widget],
            under_map=[self._scatters.widget],
            start=self._open,
        )

    def _open(self) -> None:
        with inputs.quietly():
            self.trigger.value = None
        self._rank()

    def _click(self, node: str) -> None:
        self.trigger.value = None if node == self.trigger.value else node

    def _restored(self) -> None:
        self._runner.drop("studies")
        self.networks.value = self._shown_networks

    def _rank(self) -> None:
        key, trigger = _RankingKey(self._picker.net, self.alpha.value, self.flow.value), self.trigger.value
        known = self._ranking if key == self._ranked else None

        def work(progress: Progress) -> tuple[pd.DataFrame, overload.Cascade | None]:
            grid, options = grid_of(key.net), model_options(key.net, key.flow)
            table = overload.rank(grid, key.alpha, progress=progress, **options) if known is None else known
            if trigger is None:
                return table, None
            return table, overload.cascade(grid, as_id(trigger), key.alpha, **options)

        self._run(work, lambda found: self._show(key, *found), "Failing each node in turn")

    def _show(self, key: _RankingKey, table: pd.DataFrame, cascade: overload.Cascade | None) -> None:
        grid = grid_of(key.net)
        if key != self._ranked:
            self._ranked, self._ranking = key, table
            self._picker.describe()
            self._picker.say(table.attrs["notes"])
            self._scatters.show(table, node_names(grid))
            self._show_scores(table)
        self._scatters.mark(table.index[:0] if cascade is None else cascade.step.index[:1])
        self.colour.disabled = cascade is not None
        if cascade is None:
            self._hint.show("Click a node to see its cascade.")
            self._map.paint(grid, _heat(table, self.colour.value))
        else:
            self._hint.show(f"Click {name_of(grid, cascade.step.index[0])} again to go back.")
            self._map.paint(grid, *_first_and_later(cascade.step))
        size = len(table)
        self._map.annotate(
            sentences(
                table["x1"] * size,
                lambda count: f"If it fails: {counted(round(count), 'node')} out after one step,",
            ),
            sentences(table["x_inf"] * size, lambda count: f"and {count:,.0f} of {size:,} in the end."),
        )
        if self._study is None and not self._runner.running("studies"):
            self._run_studies()

    def _show_scores(self, table: pd.DataFrame) -> None:
        scores, name = overload.score(table), self.network.value
        as_published = name in TABLE_1.index and self.alpha.value == ALPHA and self.flow.value == "paths"
        scores.insert(1, "paper_rho", TABLE_1.loc[name] if as_published else np.nan)
        scores["paper_r20"] = STUDY_TABLES["r20"].loc["rewiring"] if as_published else np.nan
        self.tables = self.tables | {"ranking": table, "scores": scores}
        columns = {"rho": SCORES["rho"], "paper_rho": "Published", "r20": SCORES["r20"]}
        shown = scores[list(columns)].rename(columns=columns)
        shown.insert(0, "Measure", [words for words, _ in PREDICTORS.values()])
        formats = dict.fromkeys([SCORES["rho"], "Published"], "{:.3f}".format) | {SCORES["r20"]: percent}
        self._scores.show(shown if as_published else shown.drop(columns="Published"), formats)
        self._footnote.show(
            "Order match is 1 if a measure ranks the nodes as their whole cascades do, and 0 if it is no "
            "guide. Harm found is what its top fifth of the nodes bring down, as a share of what the worst "
            "fifth do."
            + (" Published is the match that the method's authors found." if as_published else "")
            + (" A dash means that all nodes tie." if scores["rho"].hasnans else "")
        )
        self._lead.show(_verdict(table, scores["rho"]))

    def _run_studies(self) -> None:
        networks = self.networks.value

        def show(result: overload.Sensitivity) -> None:
            self._study, self._shown_networks = result, networks
            self.tables = self.tables | {"sensitivity": result.summary, "sensitivity samples": result.samples}
            self._studied.show(f"Five kinds of random grid, {networks:,} of each")
            self._draw_studies()

        def work(progress: Progress) -> overload.Sensitivity:
            self._boxes.widget.await_drawing(self.widget)
            return overload.sensitivity(networks=networks, alpha=ALPHA, progress=progress)

        self._run(work, show, f"Screening {5 * networks:,} grids", lane="studies")

    def _draw_studies(self) -> None:
        if self._study is not None:
            self._boxes.show(self._study, self.score.value)


def _verdict(table: pd.DataFrame, rho: pd.Series) -> str:
    if len(table) == 1:
        return "There is only one node, so there is nothing to rank."
    if table["x_inf"].nunique() == 1:
        return "Every node starts a cascade of the same size, so there is nothing to predict."
    rho = rho.round(9)
    if not rho.max() > 0:
        return "None of the quick measures points to the dangerous nodes here."
    *others, last = (f"the {_MEASURES[name].lower()}" for name in rho.index[rho == rho.max()])
    best = f"measures here are {', '.join(others)} and {last}" if others else f"measure here is {last}"
    return f"The best quick {best}, with an order match of {rho.max():.2f} out of 1."


def _heat(table: pd.DataFrame, measure: str) -> Heat:
    words = amount if measure in ("degree", "load") else "{:.0%}".format
    return Heat(table[measure], _MEASURES[measure], 0, table[measure].max(), format=words)


def _first_and_later(step: pd.Series) -> list[Layer]:
    return [
        Marks(step.index[step == 0], theme.INK),
        Marks(step.index[step == 0], theme.INK, "Fails first", ring=True),
        Marks(step.index[step == 1], theme.RED, "Fails in the first step"),
        Marks(step.index[step > 1], theme.ORANGE, "Fails later"),
    ]
