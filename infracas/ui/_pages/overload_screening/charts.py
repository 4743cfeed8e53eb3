"""The Screening page's charts: each predictor against the whole cascade, and the box plots."""

import numpy as np
import pandas as pd
from bokeh.models import FixedTicker, HoverTool, NumeralTickFormatter, Range1d

from ...._render import amount, theme
from ...._style import figures
from ....overload import STUDIES, Sensitivity
from ....overload._api import STUDY_TABLES
from ..._charts import LivePlot
from ..overload_parts import percent

PREDICTORS = {
    "degree": ("Neighbours", theme.GREEN),
    "load": ("Load", theme.SKY),
    "efficiency_loss": ("Detours", theme.PINK),
    "x1": ("First step", theme.RED),
}
SCORES = {"rho": "Order match", "r20": "Harm found"}
_STUDY_WORDS = ("Links\nmoved", "Few to\nall links", "Uneven\nmargins", "DC\nflow", "Twice\nthe size")
_QUANTILES = {"low": 0.05, "q1": 0.25, "median": 0.5, "q3": 0.75, "high": 0.95}
_FILLED = 0.76  # of a panel's width


class Scatters:
    """A panel for each predictor, from its least value to its greatest, with a dot for each trigger.

    The panels share one figure, which a browser draws much sooner than four.
    """

    def __init__(self) -> None:
        self._all = figures.empty_source("x", "x_inf", "colour", "name", "said")
        self._chosen, self._y = figures.empty_source("x", "x_inf"), Range1d()
        panels = range(len(PREDICTORS))
        plot = figures.chart(
            "Each quick measure, from low to high",
            "Whole cascade",
            height=200,
            x_range=(-0.5, len(panels) - 0.5),
            y_range=self._y,
        )
        dots = plot.scatter("x", "x_inf", source=self._all, color="colour", size=6, alpha=0.65)
        plot.scatter("x", "x_inf", source=self._chosen, fill_color=None, line_color=theme.INK, size=13)
        plot.add_tools(HoverTool(renderers=[dots], tooltips="@name. @said; whole cascade: @x_inf{0.[0]%}"))
        plot.yaxis.formatter = NumeralTickFormatter(format="0.[0]%")
        plot.xaxis.update(ticker=FixedTicker(ticks=list(panels)), major_tick_line_color=None)
        plot.xaxis.major_label_overrides = dict(enumerate(words for words, _ in PREDICTORS.values()))
        between = FixedTicker(ticks=[panel + 0.5 for panel in panels[:-1]])
        plot.xgrid.update(visible=True, ticker=between, grid_line_color=theme.GREY)
        self._dots = pd.DataFrame()
        self.widget = LivePlot(plot)

    def show(self, table: pd.DataFrame, names: pd.Series) -> None:
        panels = []
        for i, (name, (words, colour)) in enumerate(PREDICTORS.items()):
            values = table[name].round(9)  # so that rounding errors do not fill a panel
            along = ((values - values.min()) / (values.max() - values.min())).fillna(0.5)
            said = f"{words}: " + values.map(amount if name in ("degree", "load") else percent)
            panels.append(table[["x_inf"]].assign(x=i + _FILLED * (along - 0.5), colour=colour, said=said))
        self._dots = pd.concat(panel.assign(name=names) for panel in panels)
        self._all.data = self._dots.to_dict("list")
        self._y.end = 1.08 * table["x_inf"].max()

    def mark(self, nodes: pd.Index) -> None:
        self._chosen.data = self._dots.loc[nodes, ["x", "x_inf"]].to_dict("list")


class Boxes:
    """The spread of a score over each study's networks, beside the published mean."""

    def __init__(self) -> None:
        self._y = Range1d(start=0, end=1.03)
        self._plot = plot = figures.chart("", SCORES["rho"], height=340, x_range=(-0.5, 4.5), y_range=self._y)
        self._source = source = figures.empty_source(
            "x", *_QUANTILES, "mean", "published", "networks", "colour", "name"
        )
        plot.segment("x", "low", "x", "high", source=source, color="colour")
        box = plot.vbar(x="x", width=0.16, bottom="q1", top="q3", source=source, color="colour")
        plot.scatter("x", "median", source=source, marker="dash", size=10, color="white", line_width=1.5)
        published = plot.scatter("x", "published", source=source, marker="diamond", size=8, color=theme.INK)
        plot.add_tools(HoverTool(renderers=[box], tooltips="@name: @mean{0.00} on @networks{0,0} grids"))
        keys = [(words, box) for words, _ in PREDICTORS.values()]
        items = figures.add_legend(plot, [*keys, ("Published average", published)], columns=3)
        for i, item in enumerate(items[:-1]):
            item.index = i * len(STUDIES)  # the row whose colour it takes
        plot.xaxis.ticker = FixedTicker(ticks=list(range(len(STUDIES))))
        plot.xaxis.major_label_overrides = dict(enumerate(_STUDY_WORDS))
        self.widget = LivePlot(plot)

    def show(self, result: Sensitivity, measure: str) -> None:
        groups = result.samples[measure].groupby(["predictor", "study"])
        spread = pd.DataFrame({name: groups.quantile(share) for name, share in _QUANTILES.items()})
        spread = spread.assign(mean=groups.mean(), networks=groups.count())
        table = pd.concat(
            spread.loc[name]
            .reindex(STUDIES)
            .assign(
                x=np.arange(len(STUDIES)) + 0.2 * (i - 1.5),
                published=STUDY_TABLES[measure][name],
                colour=colour,
                name=words,
            )
            for i, (name, (words, colour)) in enumerate(PREDICTORS.items())
        )
        self._source.data = table.to_dict("list")  # lists travel in one message, arrays in two each
        self._y.start = table[["low", "published"]].min(axis=None) - 0.03
        self._plot.yaxis.axis_label = SCORES[measure]
