"""What every result offers: its tables, a chart, and a text and an HTML form."""

import dataclasses
from functools import cached_property
from html import escape
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._style import charts

if TYPE_CHECKING:
    from .._style import plots

_ROWS_SHOWN = 60


class Displayed:
    """Prints, and shows in a notebook, as some sentences over a table.

    A dataclass must say ``repr=False``, or its own ``__repr__`` takes the place of this one.
    """

    def _sentences(self) -> list[str]:
        """Return the title and any notes, as plain text."""
        raise NotImplementedError

    def _overview(self) -> pd.DataFrame | None:
        """Return the table to show, rounded for reading, if there is one."""
        return None

    def __repr__(self) -> str:
        table = self._overview()
        return "\n".join([*self._sentences(), *([] if table is None else [str(table)])])

    def _repr_html_(self) -> str:
        table = self._overview()
        text = "".join(f"<p>{escape(sentence)}</p>" for sentence in self._sentences())
        return text if table is None else text + table.to_html(max_rows=_ROWS_SHOWN)


class BaseResult(Displayed):
    """What a model, an optimizer or a scenario returns. Its public attributes make up its tables."""

    def tables(self) -> dict[str, pd.DataFrame]:
        """List the result's tables. These are what ``infracas.io.export`` writes.

        Returns
        -------
        dict
            DataFrames by name, the main one first. Series with the same index share a table, the tables of
            a result within this one follow under its name, and single values make up ``summary``.

        Examples
        --------
        >>> result = ic.fcas.simulate(ic.datasets.load("toy"), runs=10)
        >>> list(result.tables())
        ['probability', 'by_kind', 'stages', 'summary']
        """
        return tables_of(self)

    def plot(self) -> "plots.Figure":
        """Draw the one chart that answers the result's question.

        Returns
        -------
        bokeh.plotting.figure
            A figure with a hover card, the uncertainty if there is any, and a note on synthetic or assumed
            data. As a cell's last line it shows without the internet or ``output_notebook``. Change it, or
            pass it to Bokeh's ``show``, ``save`` and layouts, like any other.

        Examples
        --------
        >>> figure = ic.fcas.simulate(ic.datasets.load("toy"), "ridge", runs=10, warn=False).plot()
        >>> figure.title.text = "If the Ridge fails"
        """
        from .._style import plots  # Bokeh is slow to load

        return plots.draw(self._chart(), self._small_print())

    def _chart(self) -> charts.Chart:
        """Say which chart to draw, and with what. Unless a result does, it is that of its main table."""
        name, table = next(iter(self.tables().items()), ("result", pd.DataFrame()))
        return charts.chart_of(table, charts.words(name))

    def _small_print(self) -> list[str]:
        """Return what the result's network, if it has one as ``_net``, says of itself, and its own notes."""
        net, notes = getattr(self, "_net", None), getattr(self, "notes", ())
        about = [] if net is None else charts.notes_of(net.metadata)
        return [*about, *(map(str, notes) if isinstance(notes, tuple | list) else ())]


def tables_of(result: object) -> dict[str, pd.DataFrame]:
    """Return the tables that an object's public attributes and properties hold, as ``tables`` describes."""
    tables: dict[str, pd.DataFrame] = {}
    of_series: list[pd.DataFrame] = []
    lists: dict[str, pd.DataFrame] = {}
    nested: dict[str, pd.DataFrame] = {}
    summary: dict[str, object] = {}
    for name, value in _public_values(result).items():
        if isinstance(value, pd.DataFrame):
            tables[name] = value
        elif isinstance(value, pd.Series):
            alike = next((table for table in of_series if table.index.equals(value.index)), None)
            if alike is None:
                tables[name] = value.to_frame(name)
                of_series.append(tables[name])
            else:
                alike[name] = value.array
        elif isinstance(value, list) and all(isinstance(item, str) for item in value):  # ids, in order
            lists[name] = pd.DataFrame({"order": range(1, len(value) + 1)}, pd.Index(value, name="id"))
        elif name == "notes" and value:
            lists[name] = pd.DataFrame({"note": value})
        elif isinstance(value, str | Real | np.bool_):
            summary[name] = value
        elif dataclasses.is_dataclass(value) and not isinstance(value, type):
            for key, setting in vars(value).items():
                if not key.startswith("_") and isinstance(setting, str | Real):
                    summary[f"{name}.{key}"] = setting
            inner = value.tables() if isinstance(value, BaseResult) else tables_of(value)
            for part, table in inner.items():
                nested[name if part == "table" else f"{name} {part}"] = table
    tables |= lists | nested
    if tables and summary:
        tables["summary_2" if "summary" in tables else "summary"] = pd.DataFrame([summary])
    return tables


def _public_values(result: object) -> dict[str, object]:
    if dataclasses.is_dataclass(result):
        names = [field.name for field in dataclasses.fields(result)]
    else:
        names = list(vars(result))
    names += [
        name for name, part in vars(type(result)).items() if isinstance(part, property | cached_property)
    ]
    return {name: getattr(result, name) for name in names if not name.startswith("_")}
