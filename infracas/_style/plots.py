"""Draws each kind of chart as a Bokeh figure.

A series is a renderer of that name, whose source has the column ``value`` and, with a spread, ``low`` and
``high``.
"""

import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from html import escape
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from bokeh.models import ColumnDataSource, FixedTicker, HoverTool, NumeralTickFormatter, Range1d
from bokeh.models.annotations import Label, Slope, Title
from bokeh.plotting import figure
from bokeh.transform import linear_cmap

from . import figures, theme
from .cell import shown_in_cells
from .charts import (
    MOST_ROWS,
    BarChart,
    ChainChart,
    Chart,
    LineChart,
    MatrixChart,
    ScatterChart,
    Values,
    words,
    written,
)

Figure = figure

_RANKED_ROWS, _POINTS, _DOTTED_POINTS = 15, 2000, 30
_WIDTH, _HEIGHT, _ROW_HEIGHT, _TEXT_HEIGHT = 760, 300, 24, 16  # pixels
_TITLE_LETTERS, _NOTE_LETTERS, _NAME_LETTERS = 70, 100, 30
_NOTE_LINES = 3


def draw(chart: Chart, notes: Sequence[str] = ()) -> Figure:
    """Return the figure of a chart, with some sentences in small print under it."""
    painters: dict[type[Chart], Callable[[Any, Any], list[str]]] = {
        BarChart: _bars,
        LineChart: _lines,
        ScatterChart: _scatter,
        MatrixChart: _matrix,
        ChainChart: _chain,
    }
    plot = figures.chart(height=_HEIGHT, max_width=_WIDTH, tools="save", toolbar_location="right")
    plot.toolbar.update(logo=None, autohide=True)
    plot.add_tools(HoverTool(tooltips=[], renderers=[], visible=False))
    has_values = np.isfinite(_frame(chart.values).to_numpy()).any()
    remarks = painters[type(chart)](plot, chart) if has_values else _nothing(plot, chart)

    title = textwrap.wrap(chart.title, _TITLE_LETTERS, max_lines=2, placeholder=" …")
    plot.title = Title(text="\n".join(title), text_font=theme.FONT, text_font_size="14px")
    plot.title.text_color = theme.INK
    small = _small_print([*remarks, *notes])
    if small:
        footnote = Title(text="\n".join(small), text_font=theme.FONT, text_font_size="11px", name="notes")
        footnote.update(text_color=theme.MUTED, text_font_style="normal", text_line_height=1.2, standoff=6)
        plot.add_layout(footnote, "below")
    plot.height += _TEXT_HEIGHT * (len(title) + len(small))
    return shown_in_cells(plot)


def _small_print(sentences: list[str]) -> list[str]:
    """Wrap as many whole sentences as fit."""
    for count in range(len(sentences), 0, -1):
        more = [] if count == len(sentences) else ["The result's notes say more."]
        lines = textwrap.wrap(" ".join([*sentences[:count], *more]), _NOTE_LETTERS)
        if len(lines) <= _NOTE_LINES:
            return lines
    return textwrap.wrap(" ".join(sentences), _NOTE_LETTERS, max_lines=_NOTE_LINES, placeholder=" …")


def _nothing(plot: Any, chart: Chart) -> list[str]:
    plot.update(height=70, x_range=Range1d(start=0, end=1), y_range=Range1d(start=0, end=1))
    plot.axis.visible = plot.grid.visible = False
    plot.scatter([], [])  # Bokeh warns of a figure that has no renderer
    said = Label(x=0, y=0.4, text=chart.empty, text_font=theme.FONT, text_font_size="13px")
    said.text_color = theme.MUTED
    plot.add_layout(said)
    return []


def _bars(plot: Any, chart: BarChart) -> list[str]:
    values = _frame(chart.values)
    rows = np.arange(len(values))
    if chart.ranked:
        rows = np.argsort(-values.sum(axis=1, min_count=1).to_numpy(), kind="stable")
    rows = rows[: _RANKED_ROWS if chart.ranked else MOST_ROWS]
    side_by_side = 1 if chart.stacked else values.shape[1]
    thickness, places = 0.72 / side_by_side, np.arange(len(rows))
    _name_rows(plot, _names(chart, rows), max(_ROW_HEIGHT, 14 * side_by_side))

    keys, start, spread_shown = [], np.zeros(len(rows)), False
    for column, colour in zip(range(values.shape[1]), cycle(theme.SERIES)):
        data = _series(chart, rows, column)
        data["y"] = places + (0 if chart.stacked else (column - (side_by_side - 1) / 2) * thickness)
        data["start"], data["end"] = start, start + np.nan_to_num(data["value"])
        if chart.details is not None:
            data["details"] = chart.details.iloc[rows].tolist()
        source, name = ColumnDataSource(data), str(values.columns[column])
        bars = plot.hbar("y", thickness, "end", "start", source=source, color=colour, line_width=0, name=name)
        keys.append((words(name), bars))
        if "low" in data:
            plot.segment("low", "y", "high", "y", source=source, color=theme.INK, line_width=1.5)
            spread_shown = True
        if chart.stacked:
            start = data["end"]
    _hover(plot, keys, [("", "@name"), *([] if chart.details is None else [("", "@details")])])
    _value_axis(plot.xaxis, plot.x_range, chart, values.iloc[rows])
    cut = f"The {'largest' if chart.ranked else 'first'} {len(rows)} of {len(values):,}."
    return [*([cut] if len(rows) < len(values) else []), *_meaning(chart, "Lines", spread_shown)]


def _lines(plot: Any, chart: LineChart) -> list[str]:
    values = _frame(chart.values)
    along = values.index.to_numpy(float)
    rows = np.flatnonzero(np.isfinite(along))
    rows = rows[np.argsort(along[rows], kind="stable")]
    if not len(rows):
        return _nothing(plot, chart)
    whole = len(rows)
    rows = rows[np.linspace(0, whole - 1, min(whole, _POINTS)).round().astype(int)]
    x = along[rows]

    keys, dotted, spread_shown = [], [], False
    for column, colour in zip(range(values.shape[1]), cycle(theme.SERIES)):
        data, name = _series(chart, rows, column) | {"x": x}, str(values.columns[column])
        path = {key: data[key] for key in ("x", "value", "low", "high") if key in data}
        if chart.steps:  # two points for each stair, and the last runs on a little
            path = {key: np.repeat(each, 2) for key, each in path.items()}
            path["x"] = np.append(path["x"][1:], x[-1] + (0.08 * (x[-1] - x[0]) or 1))
        source = ColumnDataSource(path)
        if "low" in data:
            plot.varea("x", "low", "high", source=source, color=colour, alpha=0.18)
            spread_shown = True
        # Each line is thinner than the one before, so that lines which coincide all show.
        width = max(1.5, 2 + 1.2 * (min(values.shape[1], 3) - 1 - column))
        keys.append((words(name), plot.line("x", "value", source=source, color=colour, line_width=width)))
        dots = plot.scatter("x", "value", source=data, color=colour, size=width + 4, name=name)
        dots.glyph.update(line_width=0, fill_alpha=1 if len(rows) <= _DOTTED_POINTS else 0)
        dotted.append((words(name), dots))
    _hover(plot, dotted, [(chart.along, "@x{0,0.[000000]}")], legend=keys)
    if len(rows) > _DOTTED_POINTS:
        plot.hover.mode = "vline"
    _value_axis(plot.yaxis, plot.y_range, chart, values)
    _along_axis(plot.xaxis, chart.along, x)
    cut = f"{len(rows):,} of {whole:,} points, evenly spaced."
    return [*([cut] if len(rows) < whole else []), *_meaning(chart, "Shading", spread_shown)]


def _scatter(plot: Any, chart: ScatterChart) -> list[str]:
    values, x = _frame(chart.values), _frame(chart.x).to_numpy()[:, 0]
    rows = np.arange(len(values))
    rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _POINTS)).round().astype(int)]
    keys, spread_shown = [], False
    for column, colour in zip(range(values.shape[1]), cycle(theme.SERIES)):
        data, name = _series(chart, rows, column) | {"x": x[rows]}, str(values.columns[column])
        source = ColumnDataSource(data)
        if "low" in data:
            plot.segment("x", "low", "x", "high", source=source, color=colour, alpha=0.4)
            spread_shown = True
        size = 8 if len(rows) < 200 else 4
        dots = plot.scatter("x", "value", source=source, color=colour, size=size, fill_alpha=0.7, name=name)
        keys.append((words(name), dots))
    x_format = "0.[0]%" if chart.share else "0,0.[000000]"
    _hover(plot, keys, [("", "@name"), (chart.along, f"@x{{{x_format}}}")])
    _value_axis(plot.yaxis, plot.y_range, chart, values)
    _along_axis(plot.xaxis, chart.along, x)
    plot.height = _HEIGHT + 60
    if chart.share:
        plot.xaxis.formatter = NumeralTickFormatter(format=x_format)
    remarks = [f"{len(rows):,} of {len(values):,} rows, evenly spaced."] if len(rows) < len(values) else []
    if chart.diagonal:
        top = 1.05 * np.nanmax([x.max(), values.max().max(), np.nanmax(data.get("high", 0))]) or 1
        plot.update(x_range=Range1d(start=-0.02 * top, end=top), y_range=Range1d(start=-0.02 * top, end=top))
        plot.add_layout(Slope(gradient=1, y_intercept=0, line_color=theme.GREY, line_dash="dashed"))
        remarks.append("On the dashed line the two agree.")
    return [*remarks, *_meaning(chart, "Upright lines", spread_shown)]


def _matrix(plot: Any, chart: MatrixChart) -> list[str]:
    whole = pd.DataFrame(chart.values)
    rows, columns = (np.sort(np.argsort(-whole.sum(axis=axis).to_numpy())[:MOST_ROWS]) for axis in (1, 0))
    cells = whole.iloc[rows, columns].to_numpy(float)
    row_names, column_names = _names(chart, rows), _names(chart, columns, whole.columns)
    y, x = np.nonzero(cells > 0)
    data = {"x": x, "y": y, "value": cells[y, x], "said": [written(each, True) for each in cells[y, x]]}
    data |= {"row": [row_names[row] for row in y], "column": [column_names[column] for column in x]}
    colours = linear_cmap("value", theme.HEAT, 0, 1)
    drawn = plot.rect("x", "y", 1, 1, source=data, fill_color=colours, line_color="white", name=chart.label)
    _hover(plot, [(chart.label, drawn)], [(chart.rows, "@row"), (chart.columns, "@column")])

    _name_rows(plot, row_names, 14 if len(rows) > 10 else _ROW_HEIGHT)
    plot.update(x_range=Range1d(start=-0.5, end=len(columns) - 0.5), height=max(plot.height + 50, 260))
    _name_ticks(plot.xaxis, column_names)
    plot.xaxis.update(axis_label=chart.columns, major_label_orientation=1.0)
    plot.yaxis.axis_label, plot.xgrid.visible = chart.rows, False
    key = drawn.construct_color_bar(title=chart.label, width=10, formatter=NumeralTickFormatter(format="0%"))
    key.update(title_text_font=theme.FONT, title_text_font_style="normal", title_text_color=theme.MUTED)
    key.update(major_label_text_font=theme.FONT, major_label_text_color=theme.MUTED)
    plot.add_layout(key, "right")
    cut = f"The heaviest {len(rows)} of {len(whole):,} rows and {len(columns)} of {whole.shape[1]:,} columns."
    return [cut] if cells.shape != whole.shape else []


def _chain(plot: Any, chart: ChainChart) -> list[str]:
    count = len(chart.values)
    rows = np.arange(count) if count <= MOST_ROWS else np.r_[: MOST_ROWS // 2, count - MOST_ROWS // 2 : count]
    table = pd.DataFrame(_series(chart, rows, 0)).assign(y=range(len(rows)))
    place = dict(zip(chart.values.index[rows], table["y"], strict=True))
    joined = [(place[first], place[then]) for first, then in chart.joins if first in place and then in place]
    start, end = (table.iloc[[pair[side] for pair in joined]] for side in (0, 1))
    ends = [part[column].to_numpy() for part in (start, end) for column in ("value", "y")]
    plot.segment(*ends, color=theme.GREY, line_width=1.5)

    groups = chart.groups.iloc[rows].to_numpy()
    colours = dict(zip(pd.unique(groups), cycle(theme.SERIES))) | (chart.colours or {})
    keys = []
    for group in pd.unique(groups):
        source = ColumnDataSource(table[groups == group].to_dict("list"))
        keys.append(
            (group, plot.scatter("value", "y", source=source, color=colours[group], size=11, name=group))
        )
    _hover(plot, [(chart.label, dots) for _, dots in keys], [("", "@name"), ("", "$name")], legend=[])
    _legend(plot, keys)
    _name_rows(plot, table["name"].tolist(), _ROW_HEIGHT if len(rows) <= _RANKED_ROWS else 16)
    plot.xgrid.visible, plot.ygrid.visible = False, True
    _along_axis(plot.xaxis, chart.label, table["value"].to_numpy())
    return [f"The first and last {MOST_ROWS // 2} of {count:,}."] if count > MOST_ROWS else []


def _frame(values: Values) -> pd.DataFrame:
    """Return floats, with NaN for whatever cannot be drawn."""
    table = values.to_frame(values.name or "value") if isinstance(values, pd.Series) else values
    numbers = table.to_numpy(float, na_value=np.nan)
    return pd.DataFrame(np.where(np.isfinite(numbers), numbers, np.nan), table.index, table.columns)


def _names(chart: Chart, rows: np.ndarray, index: pd.Index | None = None) -> list[str]:
    keys = (chart.values.index if index is None else index)[rows]
    names = {} if chart.names is None else chart.names[~chart.names.index.duplicated()]
    return [words(key) if isinstance(key, tuple) else str(names.get(key, key)) for key in keys]


def _series(chart: Chart, rows: np.ndarray, column: int) -> dict[str, Any]:
    """Return the columns of one series' source. A spread with a single column belongs to the last series."""
    value = _frame(chart.values.iloc[rows]).to_numpy()
    data: dict[str, Any] = {"name": _names(chart, rows), "value": value[:, column]}
    data["said"] = [written(each, chart.share) for each in data["value"]]
    if chart.spread is None:
        return data
    low, high = (_frame(end.iloc[rows]).to_numpy() for end in (chart.spread.low, chart.spread.high))
    own = low.shape[1] == value.shape[1]
    if own or column == value.shape[1] - 1:
        low, high = low[:, column if own else 0], high[:, column if own else 0]
        if (wide := high - low > 1e-9 * np.abs(high)).any():
            data |= {"low": low, "high": high}
            for row in np.flatnonzero(wide):
                ends = f"{written(low[row], chart.share)} to {written(high[row], chart.share)}"
                data["said"][row] += f" ({ends})" if own else f" (in all, {ends})"
    return data


def _meaning(chart: Chart, mark: str, shown: bool) -> list[str]:
    return [f"{mark}: {chart.spread.meaning}."] if shown and chart.spread else []


def _hover(
    plot: Any,
    series: list[tuple[str, Any]],
    about: Iterable[tuple[str, str]],
    legend: list[tuple[str, Any]] | None = None,
) -> None:
    """Give the series a hover card, and a legend if there are several."""
    labels = {label for label, _ in series}
    lines = [f"{escape(label)}: {field}" if label else field for label, field in about]
    lines.append(f"<b>{escape(series[0][0]) if len(labels) == 1 else '$name'}: @said</b>")
    card = f'<div style="font: 12px {theme.FONT}; max-width: 320px">{"<br>".join(lines)}</div>'
    plot.hover.update(renderers=[drawn for _, drawn in series], tooltips=card)
    legend = series if legend is None else legend
    if len(legend) > 1:
        _legend(plot, legend)


def _legend(plot: Any, keys: list[tuple[str, Any]]) -> None:
    figures.add_legend(plot, keys)
    plot.legend.spacing = 8
    plot.height += 22 * math.ceil(len(keys) / 4)


def _name_rows(plot: Any, names: list[str], row_height: int) -> None:
    """Turn the upright axis into a list, with its first row at the top."""
    plot.y_range = Range1d(start=len(names) - 0.5, end=-0.5)
    plot.height += 70 + row_height * len(names) - _HEIGHT
    _name_ticks(plot.yaxis, names)
    plot.yaxis.major_label_text_color = theme.INK
    plot.xgrid.update(visible=True, grid_line_color=plot.ygrid[0].grid_line_color)
    plot.ygrid.visible = False


def _name_ticks(axis: Any, names: list[str]) -> None:
    short = [name if len(name) <= _NAME_LETTERS else f"{name[: _NAME_LETTERS - 1]}…" for name in names]
    axis.update(ticker=FixedTicker(ticks=list(range(len(names)))), major_tick_line_color=None)
    axis.major_label_overrides = dict(enumerate(short))


def _value_axis(axis: Any, extent: Any, chart: Chart, values: pd.DataFrame) -> None:
    """Label the axis of the values, and let it include zero."""
    axis.axis_label = chart.label
    lowest, highest = values.min().min(), values.max().max()
    if lowest >= 0:
        extent.start = 0 if isinstance(chart, BarChart) else -0.03 * (highest or 1)  # room for a dot at zero
    if lowest == highest == 0:
        extent.end = 1
    if chart.share:
        axis.formatter = NumeralTickFormatter(format="0.[00000]%")
    elif (values == values.round()).all(axis=None) and highest > 1:  # counts
        axis[0].ticker.min_interval = 1
    if not chart.share and max(highest, -lowest) >= 1000:
        axis.formatter = NumeralTickFormatter(format="0,0")


def _along_axis(axis: Any, label: str, x: np.ndarray) -> None:
    axis.axis_label = label
    if (x == x.round()).all():  # there is no half of a step, or of a node
        axis[0].ticker.min_interval = 1
    if (np.abs(x) >= 1000).any():
        axis.formatter = NumeralTickFormatter(format="0,0")
