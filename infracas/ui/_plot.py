"""A chart of any table, for a notebook cell."""

import pandas as pd

from .._core import choice, flag, listing
from .._style import charts, plots
from ..errors import InputError
from ..network import Network
from ..network._api import node_names, require_network


def plot(
    table: pd.Series | pd.DataFrame,
    kind: str = "bars",
    *,
    x: str | None = None,
    title: str = "",
    label: str | None = None,
    share: bool = False,
    net: Network | None = None,
) -> plots.Figure:
    """Chart a table, such as a sweep or a ranking, in the style of a result's ``plot()``.

    Parameters
    ----------
    table
        Numbers in any unit. Each column is a series; columns of text are left out. Beside one series, a
        ``standard_error``, or a ``low`` and a ``high``, is drawn as its uncertainty.
    kind
        ``"bars"``, ``"lines"``, ``"steps"`` (each value holds until the next) or ``"dots"``. Bars keep the
        table's order, but of more than 40 rows only the 15 largest are drawn.
    x
        The column along which lines, steps and dots lie. By default it is the index.
    title, label
        The words over the chart, and those on the axis of the values: by default the name of a single series.
    share
        Whether the values are shares of 1, to be written in percent.
    net
        The network that the table is about. Rows take its nodes' names, and its note on synthetic or assumed
        data stands under the chart.

    Returns
    -------
    bokeh.plotting.figure
        A figure that shows as a cell's last line, without the internet or ``output_notebook``.

    Examples
    --------
    >>> net = ic.datasets.load("rts24")
    >>> stairs = ic.overload.sweep(net, "16")
    >>> figure = ic.ui.plot(stairs["connectivity_loss"], "steps", share=True, net=net)
    """
    kind, share = choice("kind", kind, ["bars", "lines", "steps", "dots"]), flag("share", share)
    if not isinstance(table, pd.Series | pd.DataFrame):
        cause = f"table is a {type(table).__name__}, not a Series or a DataFrame."
        raise InputError(
            cause, remedy="Pass pd.Series(table), or call a result's own plot().", argument="table"
        )
    frame = table.to_frame("value" if table.name is None else table.name) if table.ndim == 1 else table
    values = frame.select_dtypes(["number", "bool"])
    if values.columns.empty and len(frame):
        raise InputError("table holds no numbers.", remedy="Pass its numeric columns.", argument="table")
    if kind != "bars":
        along = _along(values, x)
        values = values.drop(columns=[] if x is None else x)
    values, spread = charts.with_spread(values)
    if label is None:
        label = charts.words(values.columns[0]) if values.shape[1] == 1 else ""
    names, notes = None, []
    if net is not None:
        net = require_network(net)
        names, notes = node_names(net), charts.notes_of(net.metadata)

    chart: charts.Chart
    if kind == "bars":
        ranked = len(values) > charts.MOST_ROWS
        chart = charts.BarChart(title, values, label, spread=spread, share=share, names=names, ranked=ranked)
    elif kind == "dots":
        chart = charts.ScatterChart(
            title, values, label, spread=spread, share=share, names=names, x=along, along=str(along.name)
        )
    else:
        values, steps = values.set_axis(pd.Index(along)), kind == "steps"
        chart = charts.LineChart(
            title, values, label, spread=spread, share=share, along=str(along.name), steps=steps
        )
    return plots.draw(chart, notes)


def _along(numbers: pd.DataFrame, x: str | None) -> pd.Series:
    """Return the places of the rows on the level axis, under the axis' label."""
    if x is None and pd.api.types.is_numeric_dtype(numbers.index):
        return numbers.index.to_series(name=charts.words(numbers.index.name or ""))
    if x is None or x not in numbers:
        cause = (
            "The table's index is not made of numbers." if x is None else f"{x!r} is no column of numbers."
        )
        raise InputError(cause, remedy=f"Set x to one of {listing(map(str, numbers.columns))}.", argument="x")
    return numbers[x].rename(charts.words(x))
