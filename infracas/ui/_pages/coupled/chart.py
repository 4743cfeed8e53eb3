"""Each system's loss against a parameter, with a 95% confidence band."""

import pandas as pd
from bokeh.core.properties import value as literal
from bokeh.models import HoverTool, NumeralTickFormatter

from ...._render import theme
from ...._style import figures
from ..._charts import LivePlot

_COLUMNS = ("x", "loss", "low", "high", "system")
_Z = 1.96  # standard errors to either side of a 95% band


class Curves:
    """A line and a band for each system, as far as there are colours."""

    def __init__(self) -> None:
        self._plot = plot = figures.chart("", "Loss, with 95% band", height=245, y_range=(0, 1.03))
        plot.axis.formatter = NumeralTickFormatter(format="0%")
        plot.x_range.range_padding = 0.04
        self._sources, lines = [figures.empty_source(*_COLUMNS) for _ in theme.SERIES], []
        for source, colour in zip(self._sources, theme.SERIES, strict=True):
            plot.varea("x", "low", "high", source=source, color=colour, alpha=0.2)
            lines.append(plot.line("x", "loss", source=source, color=colour, line_width=2))
        tips = "@system at @x{0%}: @loss{0.0%} (@low{0.0%} to @high{0.0%})"
        plot.add_tools(HoverTool(renderers=lines, tooltips=tips))
        self._cursor = figures.add_cursor(plot, theme.INK)
        self._keys = figures.add_legend(plot, [("", line) for line in lines], columns=3)
        self.show([], None)
        self.widget = LivePlot(plot)

    def point_at(self, words: str, value: float) -> None:
        """Name the parameter, and mark its present value."""
        self._plot.xaxis.axis_label, self._cursor.location = words, value

    def show(self, systems: list[str], curve: pd.DataFrame | None) -> None:
        """Draw a sweep, whose columns are a loss and an error for each of the systems; or nothing."""
        for i, (source, key) in enumerate(zip(self._sources, self._keys, strict=True)):
            key.visible = i < len(systems)
            if key.visible:
                key.label = literal(systems[i].capitalize())
            if curve is not None and key.visible:
                loss, error = curve.iloc[:, 2 * i].to_numpy(), _Z * curve.iloc[:, 2 * i + 1].to_numpy()
                values = curve.index.to_numpy(), loss, loss - error, loss + error, [systems[i]] * len(curve)
                source.data = dict(zip(_COLUMNS, values, strict=True))
            elif len(source.data["x"]):
                source.data = {name: [] for name in _COLUMNS}
