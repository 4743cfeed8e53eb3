"""The kinds of chart that a result can ask for. They are plain data, which ``plots`` draws."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import TypeAlias

import pandas as pd

Values: TypeAlias = pd.Series | pd.DataFrame
"""One series, or a column for each."""

MOST_ROWS = 40
"""How many rows a chart names."""


@dataclass(frozen=True)
class Spread:
    """The uncertainty of some values: its ends, shaped like them, and what it is."""

    low: Values
    high: Values
    meaning: str

    @classmethod
    def of_error(cls, values: Values, error: Values) -> "Spread":
        return cls(values - error, values + error, "± 1 standard error")


@dataclass(frozen=True)
class Chart:
    """What all kinds have. ``label`` names the values, with their unit. A ``share`` is written in percent."""

    title: str
    values: Values
    label: str
    _: KW_ONLY
    spread: Spread | None = None
    share: bool = False
    names: pd.Series | None = None  # the words for each row, where its index will not do
    empty: str = "There is nothing to show."


@dataclass(frozen=True, kw_only=True)
class BarChart(Chart):
    """A bar for each row. Columns lie side by side, or are ``stacked``, with a spread for their sum."""

    ranked: bool = False
    stacked: bool = False
    details: pd.Series | None = None  # for the hover card


@dataclass(frozen=True, kw_only=True)
class LineChart(Chart):
    """A line for each column, along the index. With ``steps`` each value holds until the next."""

    along: str
    steps: bool = False


@dataclass(frozen=True, kw_only=True)
class ScatterChart(Chart):
    """A dot for each row, against ``x``. The ``diagonal`` marks where the two agree."""

    x: pd.Series
    along: str
    diagonal: bool = False


@dataclass(frozen=True, kw_only=True)
class MatrixChart(Chart):
    """A table of shares as coloured cells. A large one is cut to its heaviest rows and columns."""

    rows: str
    columns: str


@dataclass(frozen=True, kw_only=True)
class ChainChart(Chart):
    """A dot for each row, coloured by its group, and lines between the pairs of rows in ``joins``."""

    groups: pd.Series
    joins: Sequence[tuple[str, str]]
    colours: dict[str, str] | None = None


def words(name: object) -> str:
    """Write the name of a column, or an entry of an index, for a reader."""
    text = ", ".join(map(str, name)) if isinstance(name, tuple) else str(name).replace("_", " ")
    return text[:1].upper() + text[1:]


def chart_of(table: pd.DataFrame, title: str) -> Chart:
    """Chart a table's first column of numbers: along its index if that is a quantity, else as ranked bars."""
    numbers = table.select_dtypes(["number", "bool"]).astype(float)
    if numbers.columns.empty:
        return BarChart(title, pd.Series(dtype=float), "", empty="This result has no numbers to show.")
    kept = numbers.columns.isin(["low", "high", "standard_error"])
    kept[0] = True
    series, spread = with_spread(numbers.loc[:, kept])
    values = series.iloc[:, 0]
    if is_quantity(table.index):
        return LineChart(title, values, words(values.name), spread=spread, along=words(table.index.name))
    return BarChart(title, values, words(values.name), spread=spread, ranked=True)


def with_spread(numbers: pd.DataFrame) -> tuple[pd.DataFrame, Spread | None]:
    """Split a table into one series and its uncertainty, if that is what its columns are."""
    values = numbers.drop(columns=["low", "high", "standard_error"], errors="ignore")
    if values.shape[1] == 1 and "low" in numbers and "high" in numbers:
        return values, Spread(numbers["low"], numbers["high"], "from low to high")
    if values.shape[1] == 1 and "standard_error" in numbers:
        return values, Spread.of_error(values.iloc[:, 0].astype(float), numbers["standard_error"])
    return numbers, None


def notes_of(metadata: Mapping[str, object]) -> list[str]:
    """Return what a network says of itself: which of its data is synthetic or assumed."""
    return [str(metadata["note"])] if metadata.get("note") else []


def is_quantity(index: pd.Index) -> bool:
    """Tell whether an index measures something, as hours do, or only tells rows apart, as ids do."""
    return pd.api.types.is_numeric_dtype(index) and index.name not in (None, "id")


def loss_chart(table: pd.DataFrame) -> BarChart:
    """Chart the table of an impact. Its measures differ in unit, so each is a share of its total."""
    table = table[table["total"] > 0]
    parts = ["network", "local_lines"] if "local_lines" in table else ["mean"]
    shares = table[[*parts, "low", "high"]].div(table["total"], axis=0)
    units = table.get("unit", pd.Series({"demand": "MW", "shortfall": "MW"})).reindex(table.index)
    names, details = {}, {}
    for measure, unit in units.fillna("").items():
        unit = "" if unit == "share" or unit in measure else f" {unit}"
        mean, total = table["mean"][measure], table["total"][measure]
        names[measure] = "All systems" if measure == "all" else words(measure)
        details[measure] = f"{written(mean)} of {written(total)}{unit}"
    return BarChart(
        "How much service is lost?",
        shares[parts],
        "Mean share of the total that is lost",
        spread=Spread(shares["low"], shares["high"], "the range of 9 cases in 10"),
        share=True,
        names=pd.Series(names),
        stacked=True,
        details=pd.Series(details),
    )


def chain_chart(table: pd.DataFrame, name: str, causes: dict[str, tuple[str, str]]) -> ChainChart:
    """Chart the table of an explanation: by the hour if any pass, else by step."""
    timed = "hours" in table and bool((table["hours"] > 0).any())
    return ChainChart(
        f"Why does {name} lose service?",
        table["hours" if timed else "step"],
        "Hours after the damage" if timed else "Step of the cascade",
        names=table["name"],
        empty=f"{name} keeps working in this run.",
        groups=table["cause"].map({cause: said for cause, (said, _) in causes.items()}),
        joins=list(pairwise(table.index)),
        colours=dict(causes.values()),
    )


def written(value: float, share: bool = False) -> str:
    """Write a number with three digits, or with all that come before its point."""
    if pd.isna(value):
        return "unknown"
    value *= 100 if share else 1
    return (f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}") + ("%" if share else "")
