"""The Screening page's charts: each predictor against the whole cascade, and the box plots."""

from typing import Any

import numpy as np
import pandas as pd
from bokeh.layouts import row
from bokeh.models import BasicTicker, FixedTicker, HoverTool, NumeralTickFormatter

from ...._render import theme
from ...._style import figures
from ....overload import STUDIES, Sensitivity
from ....overload._api import STUDY_TABLES
from ..._charts import LivePlot

PREDICTORS = {
    "degree": ("Degree", theme.GREEN),
    "load": ("Load", theme.SKY),
    "efficiency_loss": ("Efficiency loss", theme.PINK),
    "x1": ("First step, X1", theme.RED),
}
_STUDY_WORDS = ("Rewired", "Density", "Capacity", "DC flow", "48 nodes")
_QUANTILES = {"low": 0.05, "q1": 0.25, "median": 0.5, "q3": 0.75, "high": 0.95}
_BOX = ["x", *_QUANTILES, "mean", "cv", "paper", "networks"]


class Scatters:
    """A small plot for each predictor, with a dot for each trigger."""

    def __init__(self) -> None:
        self._all = figures.empty_source("name", "x_inf", *PREDICTORS)
        self._chosen = figures.empty_source("name", "x_inf", *PREDICTORS)
        formats = {"degree": "0", "load": "0.[0]a"}  # the others are shares
        plots: list[Any] = []
        for name, (words, colour) in PREDICTORS.items():
            plot = figures.chart(words, "" if plots else "Whole cascade, X∞", height=200)
            dots = plot.scatter(name, "x_inf", source=self._all, color=colour, size=6, alpha=0.65)
            plot.scatter(name, "x_inf", source=self._chosen, fill_color=None, line_color=theme.INK, size=13)
            plot.add_tools(HoverTool(renderers=[dots], tooltips="@name: @x_inf{0%} fail"))
            plot.yaxis.formatter = NumeralTickFormatter(format="0%")
            plot.xaxis.formatter = NumeralTickFormatter(format=formats.get(name, "0.[0]%"))
            plot.xaxis.ticker = BasicTicker(desired_num_ticks=3, min_interval=1 if name in formats else 0)
            plot.y_range.start = 0
            plots.append(plot)
        self.widget = LivePlot(row(*plots, sizing_mode="stretch_width"))  # type: ignore[arg-type]
        self.widget.layout.height = "212px"  # the map above takes its size before the plots are drawn

    def show(self, table: pd.DataFrame) -> None:
        self._all.data = {name: table[name].tolist() for name in self._all.data}

    def mark(self, rows: pd.DataFrame) -> None:
        self._chosen.data = {name: rows[name].tolist() for name in self._chosen.data}


class Boxes:
    """The spread of a score over each study's networks, beside the paper's mean."""

    def __init__(self) -> None:
        self._plot = plot = figures.chart("", "ρ", height=380, x_range=(-0.5, 4.5))
        self._sources = {name: figures.empty_source(*_BOX) for name in PREDICTORS}
        keys = []
        for name, (words, colour) in PREDICTORS.items():
            source = self._sources[name]
            plot.segment("x", "low", "x", "high", source=source, color=colour)
            box = plot.vbar(x="x", width=0.16, bottom="q1", top="q3", source=source, color=colour, name=words)
            plot.scatter("x", "median", source=source, marker="dash", size=10, color="white", line_width=1.5)
            paper = plot.scatter("x", "paper", source=source, marker="diamond", size=8, color=theme.INK)
            tips = "$name: mean @mean{0.000}, coefficient of variation @cv{0.000}, on @networks{0,0} networks"
            plot.add_tools(HoverTool(renderers=[box], tooltips=f'<div style="width:150px">{tips}</div>'))
            keys.append((words, box))
        figures.add_legend(plot, [*keys, ("Paper's mean", paper)], columns=3)
        plot.xaxis.ticker = FixedTicker(ticks=list(range(len(STUDIES))))
        plot.xaxis.major_label_overrides = dict(enumerate(_STUDY_WORDS))
        self.widget = LivePlot(plot)

    def show(self, result: Sensitivity, measure: str) -> None:
        self._plot.yaxis.axis_label = {"rho": "Rank correlation ρ", "r20": "Risk caught, R20"}[measure]
        groups = result.samples[measure].groupby(["predictor", "study"])
        spread = pd.DataFrame({name: groups.quantile(share) for name, share in _QUANTILES.items()})
        for i, (name, source) in enumerate(self._sources.items()):
            summary = result.summary.xs(name, level="predictor")
            table = spread.loc[name].reindex(STUDIES)
            table = table.assign(
                x=np.arange(len(STUDIES)) + 0.2 * (i - 1.5),
                mean=summary[measure],
                cv=summary[f"{measure}_cv"],
                paper=STUDY_TABLES[measure][name],
                networks=groups.count()[name],
            )
            source.data = {key: table[key].to_numpy(float) for key in _BOX}
