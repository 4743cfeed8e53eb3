"""The Margins page's charts: the loss at each margin, and the loss step by step."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from bokeh.events import Tap
from bokeh.models import BasicTicker, ColumnDataSource, HoverTool, NumeralTickFormatter, Range1d

from ...._render import theme
from ...._style import figures
from ..._charts import LivePlot
from ..overload_parts import MOST_MARGIN

COLOURS = (theme.BLUE, theme.PINK)
"""Of the first margin and of the second, wherever they appear."""

_FEWEST_STEPS = 3  # on the axis, so that a cascade which stops at once shows as that


def _loss_chart(x_label: str, height: int, **options: Any) -> Any:
    plot = figures.chart(x_label, "Connections lost", height=height, y_range=(0, 1.03), **options)
    plot.yaxis.formatter = NumeralTickFormatter(format="0%")
    return plot


class Staircase:
    """The final loss against the margin. Jumps that go up stand out, and a click chooses a margin."""

    def __init__(self, on_click: Callable[[float], object]) -> None:
        plot = _loss_chart("Safety margin (click to choose)", 255, x_range=(-0.02, MOST_MARGIN + 0.06))
        plot.xaxis.formatter = NumeralTickFormatter(format="0%")
        self._stairs = figures.empty_source("alpha", "loss")
        self._rises = figures.empty_source("alpha", "before", "after")
        self._chosen = figures.empty_source("alpha", "loss", "colour")
        self._target = ColumnDataSource({"alpha": [0, MOST_MARGIN], "loss": [0, 0]})
        target = plot.line("alpha", "loss", source=self._target, color=theme.GREEN, line_dash="dashed")
        line = plot.line("alpha", "loss", source=self._stairs, color=theme.INK, line_width=1.3)
        rises = plot.segment(
            "alpha", "before", "alpha", "after", source=self._rises, color=theme.RED, line_width=1.8
        )
        plot.segment("alpha", 0, "alpha", "loss", source=self._chosen, color="colour")
        plot.scatter("alpha", "loss", source=self._chosen, fill_color="colour", line_color="white", size=11)
        plot.add_tools(HoverTool(renderers=[line], tooltips="Margin @alpha{0.0%}: @loss{0.0%} lost"))
        keys = {"Final loss": line, "More is worse": rises, "Target": target}
        figures.add_legend(plot, keys.items())
        plot.on_event(Tap, lambda event: on_click(event.x))
        self.widget = LivePlot(plot)

    def show(self, loss: pd.Series | None) -> None:
        alpha = np.zeros(0) if loss is None else loss.index[loss.index <= MOST_MARGIN].to_numpy()
        value = np.zeros(0) if loss is None else loss.to_numpy()[: alpha.size]
        corners = np.column_stack([alpha, np.append(alpha, MOST_MARGIN)[1:]]).ravel()
        self._stairs.data = {"alpha": corners.tolist(), "loss": np.repeat(value, 2).tolist()}
        up = np.flatnonzero(np.diff(value) > 0)
        rises = {"alpha": alpha[up + 1], "before": value[up], "after": value[up + 1]}
        self._rises.data = {name: column.tolist() for name, column in rises.items()}

    def mark(self, alphas: Sequence[float], losses: Sequence[float]) -> None:
        self._chosen.data = {"alpha": list(alphas), "loss": list(losses), "colour": COLOURS[: len(alphas)]}

    def aim(self, target: float) -> None:
        self._target.data = {"alpha": [0, MOST_MARGIN], "loss": [target, target]}


class Course:
    """The loss of one or two cascades as they unfold."""

    def __init__(self) -> None:
        self._steps = Range1d(start=-0.2, end=_FEWEST_STEPS + 0.2)
        plot = _loss_chart("Step of the cascade", 165, x_range=self._steps)
        self._sources = [figures.empty_source("step", "loss", "size") for _ in COLOURS]
        for source, colour in zip(self._sources, COLOURS, strict=True):
            plot.line("step", "loss", source=source, color=colour, line_width=2)
            dots = plot.scatter("step", "loss", source=source, color=colour, size=6)
            plot.add_tools(HoverTool(renderers=[dots], tooltips="Step @step: @size failed, @loss{0%} lost"))
        self.cursor = figures.add_cursor(plot, theme.GREY)
        plot.xaxis.ticker = BasicTicker(min_interval=1)
        self.widget = LivePlot(plot)

    def show(self, histories: Sequence[pd.DataFrame]) -> None:
        self._steps.end = max(_FEWEST_STEPS, *(len(table) - 1 for table in histories)) + 0.2
        for i, source in enumerate(self._sources):
            table = histories[i] if i < len(histories) else histories[0].iloc[:0]
            loss, size = table["connectivity_loss"].tolist(), table["size"].tolist()
            source.data = {"step": table.index.tolist(), "loss": loss, "size": size}
