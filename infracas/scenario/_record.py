"""An outcome beside a record of who was really out."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd

from .._core import BaseResult, Workers, as_id, listing
from .._render import plural
from .._style import charts
from ..errors import InputError
from ..hazards._api import brief
from ..network import Network
from ..typing import Executor, FilePath, Progress
from ._scenario import Outcome, table_by_area

_MOST_SHARE = 2.0  # feeds overcount, but a share above this is taken for a percentage


@dataclass(frozen=True, eq=False, repr=False)
class RecordComparison(BaseResult):
    """What ``compare_with_record`` returns.

    Attributes
    ----------
    table
        For each area that was compared: the ``recorded`` and the ``predicted`` share, their difference as
        ``error`` (positive where the model says too much), the model's range from ``low`` to ``high``, and
        the area's ``weight`` in the totals.
    mean_error
        The mean size of the error of an area's share, from 0 to 1. Every area counts alike.
    rank_correlation
        Spearman's, from -1 to 1: whether the model knows which areas fare worst. It is NaN for fewer than
        three areas, or if either side is the same everywhere.
    ratio
        The predicted total over the recorded one; NaN if the record has nobody out.
    within_range
        The share of the areas whose record lies in the model's range.
    left_out
        The ``reason`` for each id of the record that was not compared.
    notes
        What was left out, capped or assumed.

    Examples
    --------
    >>> storm, rules = ic.datasets.sandy(), ic.service.Rules()
    >>> outcome = ic.scenario.Scenario("new-york", storm, rules=rules, runs=5).run()
    >>> made_up = {"36103": 0.6, "36001": 0.05, "99999": 0.2}
    >>> ic.scenario.compare_with_record(outcome, made_up).left_out["reason"].to_dict()
    {'99999': 'no area has this id'}
    """

    table: pd.DataFrame
    mean_error: float
    rank_correlation: float
    ratio: float
    within_range: float
    left_out: pd.DataFrame
    notes: tuple[str, ...]
    _net: Network | None = None

    def _chart(self) -> charts.Chart:
        table = self.table
        return charts.ScatterChart(
            "How far is the model from the record?",
            table["predicted"],
            "Predicted share without power",
            spread=charts.Spread(table["low"], table["high"], "the model's range"),
            share=True,
            names=table.get("name"),
            x=table["recorded"],
            along="Recorded share without power",
            diagonal=True,
        )

    def _sentences(self) -> list[str]:
        areas = plural(len(self.table), "area")
        said = f"In {areas}, the share out is missed by {self.mean_error:.2f} on average."
        if not np.isnan(self.ratio):
            said += f" The model has {self.ratio:.2f} times the recorded total."
        if not np.isnan(self.rank_correlation):
            said += f" The rank correlation is {self.rank_correlation:.2f}."
        return [f"{said} Its range holds the record in {self.within_range:.0%} of the areas.", *self.notes]

    def _overview(self) -> pd.DataFrame:
        return self.table.drop(columns="weight").round(2)


def compare_with_record(
    outcome: Outcome,
    record: pd.DataFrame | pd.Series | Mapping[Hashable, float],
    areas: gpd.GeoDataFrame | FilePath | None = None,
    *,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> RecordComparison:
    """Set an outcome's shares by area beside a record of the worst moment in each.

    An id without an area, or with a missing value, is left out and listed. An area without a record is not
    compared: it is not taken to have had nobody out. A share above 1 counts as 1, with a note.

    Parameters
    ----------
    outcome
        What ``Scenario.run`` returned.
    record
        By the id of the area: shares from 0 to 1, or a table. A table has the column ``share``, or the
        customers who were ``out`` and all its ``customers``. Totals weigh areas by their ``customers`` if
        those are given, else by the network's people, else equally. The ids ``1001`` and ``"01001"`` match.
    areas
        As for ``Outcome.by_area``: polygons whose index holds the ids. By default US counties, by FIPS code.
    progress
        A function that is called with ``(done, total)``. Raise ``Cancelled`` from it to stop.
    executor
        A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on. The result is the same.

    Returns
    -------
    RecordComparison
        Both shares for each area, the mean error, the rank correlation and the ratio of the totals.

    Examples
    --------
    >>> import pandas as pd
    >>> storm, rules = ic.datasets.sandy(), ic.service.Rules()
    >>> outcome = ic.scenario.Scenario("new-york", storm, rules=rules, runs=5).run()
    >>> made_up = pd.DataFrame({"out": [300, 10], "customers": [500, 200]}, index=["36103", "36001"])
    >>> ic.scenario.compare_with_record(outcome, made_up).table["recorded"].to_dict()
    {'36103': 0.6, '36001': 0.05}
    """
    if not isinstance(outcome, Outcome):
        raise InputError(f"outcome is {brief(outcome)}; pass what Scenario.run returns.", argument="outcome")
    given = _clean(record)
    by_area, far = table_by_area(outcome, areas, Workers(progress, executor))
    rows = _rows_of(given.index, by_area.index)
    faults = {
        "no area has this id": rows < 0,
        "a value is missing": given.isna().any(axis=1).to_numpy(),
        "no consumer is near": (by_area["share"].isna().to_numpy() | far)[rows],
    }
    reasons = pd.Series(np.select(list(faults.values()), list(faults), ""), given.index, name="reason")
    kept = (reasons == "").to_numpy()
    notes = [
        f"Left out, since {reason}: {listing(list(ids.index))}."
        for reason, ids in reasons[~kept].groupby(reasons[~kept].to_numpy())
    ]
    if not kept.any():
        raise InputError(f"No area can be compared. {' '.join(notes)}", argument="record")
    if unrecorded := len(by_area) - (rows >= 0).sum():
        notes.append(f"Not compared, for want of a record: {plural(unrecorded, 'area')}.")
    if over := list(given.index[kept & (given["share"] > 1)]):
        notes.append(f"More are out than there are customers, which counts as all of them: {listing(over)}.")
    compared = _compared(given[kept], by_area.iloc[rows[kept]], reasons[~kept].to_frame(), notes)
    return replace(compared, _net=outcome.net)


def _compared(
    given: pd.DataFrame, model: pd.DataFrame, left_out: pd.DataFrame, notes: list[str]
) -> RecordComparison:
    """Measure the misses. ``given`` and ``model`` have the same areas in the same order."""
    recorded, predicted = pd.Series(given["share"].clip(upper=1).to_numpy(), model.index), model["share"]
    if "customers" in given:
        weight = given["customers"].to_numpy()
    elif model["total"].sum() > 0:
        weight = model["total"].to_numpy()
        notes = [*notes, "The record has no customers, so totals weigh the areas by the network's people."]
    else:
        weight = np.ones(len(model))
        notes = [*notes, "There are neither customers nor people, so totals weigh the areas equally."]
    table = model.filter(["name"]).assign(
        recorded=recorded,
        predicted=predicted,
        error=predicted - recorded,
        low=model["low"],
        high=model["high"],
        weight=weight,
    )
    total = recorded @ weight
    can_rank = len(table) > 2 and min(recorded.nunique(), predicted.nunique()) > 1
    rounded = table[["low", "recorded", "high"]].round(3)  # so that a range from 0.000001 holds a record of 0
    return RecordComparison(
        table,
        mean_error=float(table["error"].abs().mean()),
        rank_correlation=float(recorded.rank().corr(predicted.rank())) if can_rank else np.nan,
        ratio=float(predicted @ weight / total) if total > 0 else np.nan,
        within_range=float(rounded["recorded"].between(rounded["low"], rounded["high"]).mean()),
        left_out=left_out,
        notes=tuple(notes),
    )


def _clean(record: object) -> pd.DataFrame:
    """Return a record's ``share``, and its ``customers`` if it has them; NaN where missing."""
    if isinstance(record, pd.Series | Mapping):
        record = pd.Series(record, dtype=object).to_frame("share")
    if not isinstance(record, pd.DataFrame):
        raise InputError(
            f"record is {brief(record)}; use a table, a Series or a dict, by the id of the area.",
            remedy="Read a file with pandas.read_csv(path, index_col=0).",
            argument="record",
        )
    if not len(record):
        raise InputError("The record is empty; give a share for at least one area.", argument="record")
    table = record.rename(columns=lambda name: str(name).strip().lower())
    if "share" not in table and not {"out", "customers"} <= set(table):
        raise InputError(
            "The record needs the column 'share', or both 'out' and 'customers'. "
            f"It has {listing(list(record.columns), 12)}; rename those that hold them.",
            argument="record",
        )
    clean = pd.DataFrame(index=table.index)
    if "customers" in table:
        clean["customers"] = _amounts(table, "customers").replace(0, np.nan)
    if "share" not in table:
        return clean.assign(share=_amounts(table, "out") / clean["customers"])
    share = _amounts(table, "share")
    if share.max() > _MOST_SHARE:
        raise InputError(
            f"The record's share for {share.idxmax()!r} is {share.max():g}, but shares are from 0 to 1. "
            "Divide percentages by 100, or give counts in the columns 'out' and 'customers'.",
            argument="record",
        )
    return clean.assign(share=share)


def _amounts(table: pd.DataFrame, name: str) -> pd.Series:
    if list(table).count(name) > 1:
        raise InputError(f"The record has several columns {name!r}; keep one.", argument="record")
    values = pd.to_numeric(table[name], errors="coerce").astype(float)
    wrong = table[name][table[name].notna() & ~values.between(0, np.inf, inclusive="left")]
    if len(wrong):
        raise InputError(
            f"The record's {name!r} for {wrong.index[0]} is {brief(wrong.tolist()[0])}. "
            "Use a number of 0 or more, or leave it empty.",
            argument="record",
        )
    return values


def _rows_of(ids: pd.Index, areas: pd.Index) -> np.ndarray:
    """Return the position of each id among the areas, or -1."""
    wanted, known = ids.map(_spelling), areas.map(_spelling)
    if not known.is_unique:  # "01" and "1" are two areas here
        wanted, known = ids.map(str), areas.map(str)
    if not known.is_unique:
        raise InputError(
            f"Several areas have the id {listing(list(known[known.duplicated()].unique()))}. "
            "Give each its own, or merge them with dissolve.",
            argument="areas",
        )
    if not wanted.is_unique:
        raise InputError(
            f"The record has several rows for {listing(list(ids[wanted.duplicated()].unique()))}. "
            "Give one for each area: add up its utilities, and take its worst moment.",
            argument="record",
        )
    rows = known.get_indexer(wanted)
    if (rows < 0).all():
        raise InputError(
            f"No id of the record is that of an area. The record has {listing(list(ids), 3)}, and the areas "
            f"have {listing(list(areas), 3)}. Put the same ids in the index of both, with set_index.",
            argument="record",
        )
    return rows


def _spelling(id_: object) -> str:
    """Return an id without what spreadsheets change: its case, leading zeros and a decimal point."""
    text = as_id(id_).strip().casefold()
    return text.lstrip("0") if text.isdigit() else text
