"""Each system's loss against a parameter, with a 95% confidence band."""

import pandas as pd
from bokeh.core.properties import field
from bokeh.models import HoverTool, NumeralTickFormatter, Range1d

from ...._render import theme
from ...._style import figures
from ..._charts import LivePlot

_COLUMNS = ["x", "loss", "band_x", "band_y", "system", "colour"]
Z = 1.96
"""Standard errors to either side of a 95% band."""


class Curves:
    """A line and a band for each system, as far as there are colours."""

    def __init__(self) -> None:
        self._x = Range1d(start=-0.02)
        self._plot = plot = figures.chart("", "Average loss", height=245, x_range=self._x, y_range=(0, 1.03))
        plot.axis.formatter = NumeralTickFormatter(format="0%")
        self._source = source = figures.empty_source(*_COLUMNS)
        plot.patches("band_x", "band_y", source=source, color="colour", alpha=0.2, line_color=None)
        lines = plot.multi_line("x", "loss", source=source, color="colour", line_width=2)
        tips = "@system at $snap_x{0%}: $snap_y{0.0%} lost"
        plot.add_tools(HoverTool(renderers=[lines], tooltips=tips, line_policy="nearest"))
        self._cursor = figures.add_cursor(plot, theme.INK)
        figures.add_legend(plot, [("", lines)], columns=3)[0].label = field("system")
        self.widget = LivePlot(plot)

    def point_at(self, words: str, value: float, most: float) -> None:
        """Name the parameter, which runs up to ``most``, and mark its present value."""
        self._plot.xaxis.axis_label, self._cursor.location, self._x.end = words, value, 1.04 * most

    def show(self, systems: list[str], curve: pd.DataFrame | None) -> None:
        """Draw a sweep, whose columns are a loss and an error for each of the systems; or nothing."""
        rows = []
        if curve is not None:
            x = curve.index.tolist()
            for i, (system, colour) in enumerate(zip(systems, theme.SERIES, strict=False)):
                loss, error = curve.iloc[:, 2 * i], Z * curve.iloc[:, 2 * i + 1]
                band = (loss - error).tolist() + (loss + error).tolist()[::-1]
                rows.append((x, loss.tolist(), x + x[::-1], band, system.capitalize(), colour))
        self._source.data = pd.DataFrame(rows, columns=_COLUMNS).to_dict("list")
