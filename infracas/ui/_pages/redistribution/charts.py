"""The charts of the Over time page: failures over time, and the loads of one run."""

import math
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from bokeh.core.properties import value
from bokeh.models import HoverTool, Range1d

from ...._core import counted
from ...._render import name_of, theme
from ...._style import figures
from ..._charts import LivePlot
from .study import DAY, RATES, OverloadStudy, every

_RATE_COLOURS = dict(zip(RATES, (theme.GREEN, theme.BLUE, theme.ORANGE, theme.PURPLE), strict=True))
_TEXT: dict[str, Any] = {"text_font": value(theme.FONT), "text_font_size": "11px", "text_baseline": "middle"}
_MOST_LINES, _MOST_LIMITS = 40, 4
_MARGIN_MINUTES = 10
_MONTH = 30 * DAY
_FAILURES = ("trip", "failure")
_Rows = TypeVar("_Rows", pd.Series, pd.DataFrame)


class FailureChart:
    """The expected number of failed nodes over time: for several rates, or after a what-if."""

    def __init__(self) -> None:
        self._lines = figures.empty_source("xs", "ys", "colour", "width", "name")
        self._before = figures.empty_source("xs", "ys")
        self._band, self._labels = (
            figures.empty_source("x", "low", "high"),
            figures.empty_source("x", "y", "text", "colour"),
        )
        self._x, self._y = Range1d(), Range1d()
        self._plot = plot = figures.chart(
            "Days", "Nodes failed", height=230, x_range=self._x, y_range=self._y
        )
        plot.varea("x", "low", "high", source=self._band, fill_color=theme.GREY, fill_alpha=0.35)
        plot.multi_line("xs", "ys", source=self._before, line_color=theme.INK, line_dash="dashed")
        lines = plot.multi_line("xs", "ys", source=self._lines, line_color="colour", line_width="width")
        plot.text("x", "y", "text", source=self._labels, text_color="colour", x_offset=4, **_TEXT)
        tips = "@name: $snap_y{0,0.00} on average"
        plot.add_tools(HoverTool(renderers=[lines], tooltips=tips, line_policy="nearest"))
        self.widget = LivePlot(plot)

    def show(self, study: OverloadStudy) -> None:
        curve, before = study.after.curve, study.before.curve["failed"]
        if study.overloaded:
            settled = max(c.index[c >= 0.995 * c.iloc[-1]][0] for c in (curve["failed"], before))
            end, unit, axis = min(settled + 40, DAY), 1, "Minutes after the overload"
            curve, before = _stairs(curve.loc[:end]), _stairs(before.loc[:end])
            lines = [(curve["failed"], theme.RED, 3.0, "after" if study.change else "")]
        else:
            end, unit, axis = _MONTH, DAY, "Days"
            rate = study.question.rate
            lines = [(curve["failed"], _RATE_COLOURS[rate], 3.0, "")]
            if study.rates is not None:
                others = study.rates["failed"]
                lines = [
                    (curve["failed"] if r == rate else others[r], colour, 3 if r == rate else 1.2, every(r))
                    for r, colour in _RATE_COLOURS.items()
                ]

        series, colours, widths, names = map(list, zip(*lines, strict=True))
        top = 1.08 * max(values.max() for values in [before, *series]) or 1
        self._lines.data = {
            "xs": [values.index.to_numpy() / unit for values in series],
            "ys": [values.to_numpy() for values in series],
            "colour": colours,
            "width": widths,
            "name": [name or "Failed" for name in names],
        }
        self._band.data = {"x": curve.index.to_numpy() / unit, **curve[["low", "high"]].to_dict("list")}
        earlier = [before] if study.change else []
        self._before.data = {
            "xs": [c.index.to_numpy() / unit for c in earlier],
            "ys": [c.to_numpy() for c in earlier],
        }
        labels = [(values.iloc[-1], name, colour) for values, colour, _, name in lines if name]
        labels += [(values.iloc[-1], "before (dashes)", theme.INK) for values in earlier]
        self._label(sorted(labels), end / unit, top)
        self._x.end, self._y.end = (1.65 if labels else 1) * end / unit, top  # with room for the labels
        self._plot.xaxis.update(axis_label=axis, bounds=(0, end / unit))
        self._plot.ygrid.visible = not labels

    def _label(self, labels: list[tuple[float, str, str]], x: float, top: float) -> None:
        """Write each name beside the end of its line, moved up where two would collide."""
        heights, gap = [-np.inf], 0.065 * top
        for y, _, _ in labels:
            heights.append(max(y, gap / 2, heights[-1] + gap))
        self._labels.data = {
            "x": [x] * len(labels),
            "y": [min(y, top - gap * (len(labels) - i - 0.5)) for i, y in enumerate(heights[1:])],
            "text": [text for _, text, _ in labels],
            "colour": [colour for _, _, colour in labels],
        }


class LoadChart:
    """Each node's load in one run, against the breaker's limit and the failure limit."""

    def __init__(self) -> None:
        self._lines, self._ends = (
            figures.empty_source("xs", "ys", "colour", "name"),
            figures.empty_source("x", "y", "name"),
        )
        self._limits = figures.empty_source("x0", "x1", "critical", "failure", "colour")
        self._x, self._y = Range1d(), Range1d()
        self._plot = plot = figures.chart("", "Load", height=186, x_range=self._x, y_range=self._y)
        limits = [
            plot.segment("x0", y, "x1", y, source=self._limits, line_color="colour", line_dash=dash)
            for y, dash in [("critical", "dashed"), ("failure", "solid")]
        ]
        lines = plot.multi_line("xs", "ys", source=self._lines, line_color="colour", line_width=1.4)
        ends = plot.scatter("x", "y", source=self._ends, marker="x", size=8, color=theme.RED, line_width=2)
        plot.add_tools(HoverTool(renderers=[lines, ends], tooltips="@name"))
        keys = {"Breaker's limit": limits[0], "Failure limit": limits[1], "Fails": ends}
        for label, colour in [("Will fail", theme.ORANGE), ("Holds", theme.GREY), ("Reinforced", theme.BLUE)]:
            keys[label] = plot.line([np.nan], [np.nan], line_color=colour, line_width=2)
        figures.add_legend(plot, keys.items(), columns=3)
        self.widget = LivePlot(plot)

    def show(self, study: OverloadStudy, trace: pd.DataFrame, zoomed: bool) -> str:
        """Draw the run, or only its largest cascade, and return its story in a sentence or two."""
        failures = trace[trace["event"].isin(_FAILURES)]
        cascade = failures if study.overloaded else _largest(trace, 2 * study.question.delay + 60)
        if study.overloaded or (zoomed and len(cascade)):
            origin = 0 if study.overloaded else cascade["minute"].iloc[0]
            lead = 0 if study.overloaded else study.question.delay
            last = cascade["minute"].iloc[-1] if len(cascade) else 0
            start, stop, unit = origin - lead - _MARGIN_MINUTES, last + 3 * _MARGIN_MINUTES, 1
            axis = f"Minutes after the {'overload' if study.overloaded else 'first failure'}"
        else:
            origin, start, stop, unit, axis = 0, 0, _MONTH, DAY, "Days"

        seen = trace[trace["minute"].between(start, stop) & (trace["event"] != "start")]
        lost = failures[failures["minute"].between(start, stop)]
        gone = set(failures.loc[failures["minute"] < start, "node"])
        busiest = seen.groupby("node")["load"].max().nlargest(_MOST_LINES).index
        strong = [node for node in study.reinforced if node in study.after.probability and node not in gone]
        stride = 2 * len(cascade) // _MOST_LINES + 1  # so that a long cascade is sampled from start to end
        throughout = cascade["node"].iloc[::stride]
        shown = list(dict.fromkeys([*strong, *throughout, *lost["node"], *busiest]))[:_MOST_LINES]
        limits = study.after.parameters.loc[shown or slice(None), ["critical_load", "failure_load"]]
        top = 1.3 * limits["failure_load"].max() or 1

        paths = dict(list(trace[trace["node"].isin(shown)].groupby("node")))
        colours = dict.fromkeys(lost["node"], theme.ORANGE) | dict.fromkeys(study.reinforced, theme.BLUE)
        lines = [_path(paths[node], start, stop) for node in reversed(shown)]
        self._lines.data = {
            "xs": [(line.index.to_numpy() - origin) / unit for line in lines],
            "ys": [line.clip(upper=top).to_numpy() for line in lines],
            "colour": [colours.get(node, theme.GREY) for node in reversed(shown)],
            "name": [name_of(study.net, node) for node in reversed(shown)],
        }
        lost = lost[lost["node"].isin([*shown, *cascade["node"]])]
        self._ends.data = {
            "x": (lost["minute"].to_numpy() - origin) / unit,
            "y": lost["load"].clip(upper=top).to_numpy(),
            "name": [f"{name_of(study.net, row.node)} fails at {row.load:.2f}" for row in lost.itertuples()],
        }
        left, right = (start - origin) / unit, (stop - origin) / unit
        self._draw_limits(limits, study.reinforced, left, right)
        self._x.update(start=left, end=right)
        more = f" ({_MOST_LINES} of the nodes are drawn)" if seen["node"].nunique() > _MOST_LINES else ""
        self._y.end, self._plot.xaxis.axis_label = 1.05 * top, axis + more
        return _story(study, failures, cascade)

    def _draw_limits(self, limits: pd.DataFrame, reinforced: list[str], left: float, right: float) -> None:
        pairs = limits.assign(raised=limits.index.isin(reinforced)).value_counts().head(_MOST_LIMITS)
        rows = pairs.index.to_frame(index=False)
        rows = rows.sort_values("raised", kind="stable")  # the legend takes the colour of the first
        self._limits.data = {
            "x0": [left] * len(rows),
            "x1": [right] * len(rows),
            "critical": rows["critical_load"].tolist(),
            "failure": rows["failure_load"].tolist(),
            "colour": [theme.BLUE if raised else theme.INK for raised in rows["raised"]],
        }


def _stairs(values: _Rows) -> _Rows:
    """Repeat rows so that a line through them holds each value until the next time."""
    twice = np.repeat(np.arange(len(values)), 2)
    return values.iloc[twice[:-1]].set_axis(values.index[twice[1:]])


def _path(events: pd.DataFrame, start: float, stop: float) -> pd.Series:
    """Return one node's load from ``start`` until it fails or until ``stop``."""
    events = events[events["minute"] <= stop]
    minutes = np.append(-np.inf, events["minute"].to_numpy()[1:])  # it had its nominal load all along
    first = np.searchsorted(minutes, start) - 1
    load = pd.Series(events["load"].to_numpy()[first:], np.maximum(minutes[first:], start))
    if events["event"].iloc[-1] not in _FAILURES:
        load = pd.concat([load, pd.Series([load.iloc[-1]], [stop])])
    return _stairs(load)


def _largest(trace: pd.DataFrame, pause: float) -> pd.DataFrame:
    """Return the failures of the largest cascade.

    A node that fails within ``pause`` minutes of receiving load belongs to the giver's cascade.
    """
    origin: dict[str, str] = {}
    received: dict[str, tuple[float, str]] = {}
    for row in trace[trace["event"].isin(["received", *_FAILURES])].itertuples():
        if row.event == "received":
            received[row.node] = row.minute, row.source
        else:
            minute, source = received.get(row.node, (-np.inf, ""))
            origin[row.node] = origin[source] if row.minute - minute <= pause else row.node
    failures = trace[trace["event"].isin(_FAILURES)]
    group = failures["node"].map(origin)
    return failures[group == group.mode().iloc[0]] if origin else failures


def _story(study: OverloadStudy, failures: pd.DataFrame, cascade: pd.DataFrame) -> str:
    if failures.empty:
        return "no node fails."
    first, minutes = cascade.iloc[0], cascade["minute"].iloc[-1] - cascade["minute"].iloc[0]
    name = name_of(study.net, first["node"])
    day = "" if study.overloaded else f" on day {int(first['minute'] // DAY) + 1}"
    if len(failures) == 1:
        return f"only {name} fails{day}."
    pace = f"within {counted(math.ceil(round(minutes, 6)), 'minute')}" if minutes else "at one instant"
    tripped = int((failures["event"] == "trip").sum())
    by_breaker = {0: "none", len(failures): "each"}.get(tripped, f"{tripped:,}")
    total, cause = f"{len(failures):,} nodes fail", f"{by_breaker} by a breaker"
    if study.overloaded:
        return f"{total} {pace}, {cause}."
    if len(cascade) == 1:
        return f"{total}, {cause}. None sets off another; {name} fails{day}."
    return f"{total}, {cause}. A cascade from {name}{day} takes {len(cascade):,} {pace}."
