"""Bokeh figures in the house style."""

from collections.abc import Iterable
from typing import Any

from bokeh.models import ColumnDataSource, Plot
from bokeh.models.annotations import Legend, LegendItem, Span
from bokeh.models.renderers import GlyphRenderer
from bokeh.plotting import figure

from . import theme


def chart(x_label: str = "", y_label: str = "", *, height: int = 220, **options: Any) -> Any:
    """Return an empty figure as wide as its column, without a toolbar."""
    options = {"tools": "", "toolbar_location": None, "sizing_mode": "stretch_width"} | options
    plot: Any = figure(height=height, x_axis_label=x_label, y_axis_label=y_label, **options)
    plot.update(outline_line_color=None, min_border_right=10, min_border_top=6)
    plot.xgrid.visible = False
    plot.ygrid.grid_line_color = "#edf0f4"
    for axis in plot.axis:
        axis.update(
            axis_line_color=theme.RULE,
            major_tick_line_color=theme.RULE,
            minor_tick_line_color=None,
            major_label_text_color=theme.MUTED,
            major_label_text_font=theme.FONT,
            axis_label_text_color=theme.MUTED,
            axis_label_text_font=theme.FONT,
            axis_label_text_font_size="12px",
            axis_label_text_font_style="normal",
        )
    return plot


def empty_source(*columns: str) -> ColumnDataSource:
    return ColumnDataSource({column: [] for column in columns})


def add_cursor(plot: Plot, colour: str) -> Span:
    """Put a dashed upright line on a figure. Set its ``location`` to move it."""
    cursor = Span(location=0, dimension="height", line_color=colour, line_dash="dashed")
    plot.add_layout(cursor)
    return cursor


def add_legend(plot: Plot, keys: Iterable[tuple[str, GlyphRenderer]], columns: int = 4) -> list[LegendItem]:
    """Put a compact legend under a figure, where it hides no data, and return its entries."""
    items = [LegendItem(label=words, renderers=[drawn]) for words, drawn in keys]
    legend = Legend(items=items, ncols=columns, orientation="horizontal", location="top_right")
    legend.update(label_text_font=theme.FONT, label_text_font_size="11px", label_height=14)
    legend.update(padding=0, margin=4, spacing=3, glyph_height=14, glyph_width=14, border_line_color=None)
    plot.add_layout(legend, "below")
    return items
