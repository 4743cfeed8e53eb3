"""The Screening page: which cheap measure finds the nodes that start the largest cascades."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .... import overload
from ...._core import as_id
from ...._render import Heat, Layer, Marks, amount, name_of, node_names, sentences, theme
from ....network import Network
from ....overload._api import ALPHA, STUDY_TABLES, TABLE_1
from ....typing import Progress
from ..._kit import Dashboard, Note, Picker, State, Table, controls, heading, inputs
from ..overload_parts import flow_choice, grid_of, margin_slider, model_options
from .charts import PREDICTORS, Boxes, Scatters

_MEASURES = {"x_inf": "Whole cascade, X∞"} | {name: words for name, (words, _) in PREDICTORS.items()}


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
        self.alpha, self.flow = margin_slider("Safety margin α", ALPHA), flow_choice()
        self.colour = controls.choice("Colour the map by", {words: name for name, words in _MEASURES.items()})
        self.networks = controls.choice(
            "Networks in each study", {"100": 100, "1,000 (as in the paper)": 1000, "5,000": 5000}
        )
        self.score = controls.switch({"ρ": "rho", "R20": "r20"})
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
                heading("Sensitivity studies"),
                self.networks,
                self.score,
                Note(
                    "Random variants of the IEEE test system at a margin of 20%, whatever is chosen above. "
                    "A box holds half of the networks, and its line 90%."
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
        dots = table.assign(name=node_names(grid))
        if key != self._ranked:
            self._ranked, self._ranking = key, table
            self._picker.describe()
            self._picker.say(table.attrs["notes"])
            self._scatters.show(dots)
            self._show_scores(table)
        self._scatters.mark(dots.iloc[:0] if cascade is None else dots.loc[cascade.step.index[:1]])
        self.colour.disabled = cascade is not None
        if cascade is None:
            self._hint.show("Click a node to see its cascade.")
            self._map.paint(grid, _heat(table, self.colour.value))
        else:
            self._hint.show(f"Click {name_of(grid, cascade.step.index[0])} again to go back.")
            self._map.paint(grid, *_first_and_later(cascade.step))
        size = len(table)
        self._map.annotate(
            sentences(table["x1"] * size, "Its loss fails {:,.0f} by the first step,".format),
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
        shown = scores.set_axis(["ρ", "Paper", "R20", "Paper*"], axis=1)
        formats = dict.fromkeys(shown, "{:.3f}".format)
        shown.insert(0, "Predictor", [words for words, _ in PREDICTORS.values()])
        self._scores.show(shown if as_published else shown[["Predictor", "ρ", "R20"]], formats)
        paper = (
            "*Its mean on rewired 24-bus grids." if as_published else "The paper used the RTS, paths and 20%."
        )
        self._footnote.show(
            "ρ: how alike the two rankings are, up to 1. R20: the risk in the predictor's top fifth of the "
            f"nodes, over that in the true top fifth. {paper}"
        )
        rho = scores["rho"].dropna()
        self._lead.show(
            f"Best predictor here: {_MEASURES[rho.idxmax()]} (ρ = {rho.max():.2f})."
            if len(rho)
            else "Every node starts a cascade of the same size, so there is nothing to predict."
        )

    def _run_studies(self) -> None:
        networks = self.networks.value

        def show(result: overload.Sensitivity) -> None:
            self._study, self._shown_networks = result, networks
            self.tables = self.tables | {"sensitivity": result.summary, "sensitivity samples": result.samples}
            self._studied.show(f"Five studies, {networks:,} networks each")
            self._draw_studies()

        def work(progress: Progress) -> overload.Sensitivity:
            return overload.sensitivity(networks=networks, alpha=ALPHA, progress=progress)

        self._run(work, show, f"Screening {5 * networks:,} networks", lane="studies")

    def _draw_studies(self) -> None:
        if self._study is not None:
            self._boxes.show(self._study, self.score.value)


def _heat(table: pd.DataFrame, measure: str) -> Heat:
    words = amount if measure in ("degree", "load") else "{:.0%}".format
    return Heat(table[measure], _MEASURES[measure], 0, table[measure].max(), format=words)


def _first_and_later(step: pd.Series) -> list[Layer]:
    return [
        Marks(step.index[step == 0], theme.INK),
        Marks(step.index[step == 0], theme.INK, "Trigger", ring=True),
        Marks(step.index[step == 1], theme.RED, "Fails in the first step"),
        Marks(step.index[step > 1], theme.ORANGE, "Fails later"),
    ]
