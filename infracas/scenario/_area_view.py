"""An answer by area in words, as a table to read and on a map, for the page, the briefing and the command."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd

from .._core import LONLAT, on_earth, percent
from .._render import Layer, Shades, plural
from ._areas import REACH
from ._terms import rough, two_digits

_BORROWED = "*"
_NOTICEABLE = 0.01  # the share from which an area counts as hit


@dataclass(frozen=True)
class AreaView:
    """The ``table`` of ``Outcome.by_area`` for some ``areas``, which may be the built-in counties."""

    areas: gpd.GeoDataFrame
    table: pd.DataFrame
    are_counties: bool
    service: str
    outside: int  # the number of consumers in none of the areas

    @property
    def noun(self) -> str:
        return "county" if self.are_counties else "area"

    @cached_property
    def shapes(self) -> gpd.GeoSeries:
        """The areas in the coordinates of a map."""
        shapes = self.areas.geometry.make_valid()
        return shapes.to_crs(LONLAT) if on_earth(shapes.crs) else shapes

    @cached_property
    def names(self) -> pd.Series:
        """What to call each area: by a column of names, else by any text that tells them apart."""
        areas = self.areas
        if self.are_counties:
            return areas["name"] + ", " + areas["state"]
        texts = [name for name in areas if pd.api.types.infer_dtype(areas[name]) == "string"]
        named = sorted(
            (name for name in texts if "name" in str(name).lower()), key=lambda name: -areas[name].nunique()
        )
        columns = [*named, *(name for name in texts if areas[name].is_unique)]
        is_numbered = isinstance(areas.index, pd.RangeIndex)
        labels = [f"Area {label + 1}" if is_numbered else str(label) for label in areas.index]
        if not columns:
            return pd.Series(labels, areas.index)
        return areas[columns[0]].where(areas[columns[0]].notna(), labels)

    @property
    def formats(self) -> dict[str, Callable[[float], str]]:
        """How to write the numbers of ``listing``."""
        shares = dict.fromkeys(["Share", "Local lines", "Network"], _whole_percent)
        return shares | {"People": rough, "Hours": _hours}

    def named_table(self) -> pd.DataFrame:
        """Return the whole table for a file, with the names first."""
        return self.table.assign(name=self.names.to_numpy())[["name", *self.table.columns]]

    def listing(self) -> pd.DataFrame:
        """Return the areas that lose anything, by position: the most people first, or the largest share."""
        table, names = self.table.reset_index(drop=True), self.names.reset_index(drop=True)
        spans = zip(table["low"].fillna(0), table["high"].fillna(0), strict=True)
        columns = {
            self.noun.capitalize(): names + np.where(table["nearest"].notna(), _BORROWED, ""),
            "People": table["people"].where(table["consumers"] > 0),
            "Share": table["share"],
            "Range": [f"{100 * low:.0f} to {high:.0%}" for low, high in spans],
            "Local lines": table["local_lines"],
            "Network": table["network"],
            "Hours": table["hours"],
        }
        listed = pd.DataFrame(columns)[table["share"] > 0].sort_values(["People", "Share"], ascending=False)
        needless = [] if table["local_lines"].any() else ["Local lines", "Network"]
        needless += [] if (table["high"] > table["low"]).any() else ["Range"]
        needless += [] if table["total"].notna().any() else ["People"]
        return listed.drop(columns=needless)

    def sentence(self) -> str:
        """Say how many areas are hit, and which of them worst."""
        table, names = self.table.reset_index(drop=True), self.names.tolist()
        known, nouns = table["share"].count(), "counties" if self.are_counties else "areas"
        if not (table["share"] > 0).any():
            return f"Nobody loses {self.service} in these {nouns}."
        worst = table.sort_values(["share", "consumers"], ascending=False, kind="stable").index[0]
        share, hours = table.loc[worst, ["share", "hours"]]
        loss = f"{percent(share)} are without {self.service}, for {duration(hours)} on average."
        if known == 1:
            return f"In {names[worst]}, {loss}"
        hit = int((table["share"] >= _NOTICEABLE).sum())
        count = f"In {hit:,} of {known:,} {nouns}, {_NOTICEABLE:.0%} or more lose {self.service}."
        return f"{count if hit else ''} The worst hit is {names[worst]}, where {loss}".strip()

    def note(self, rows: int) -> str:
        """Say how to read the first ``rows`` of the listing."""
        said = [f"Hours are the mean for those who lose {self.service}."]
        if self.table["nearest"].iloc[self.listing().index[:rows]].notna().any():
            said.append(f"{_BORROWED} Has no consumer, so takes its nearest, whose people count there.")
        if far := self.table["share"].isna().sum():
            said.append(f"Left out, with no shape or no consumer within {REACH:g} km: {far:,}.")
        if self.outside:
            said.append(f"Consumers that lie in no {self.noun}, and count in none: {self.outside:,}.")
        return " ".join(said)

    def layer(self, column: str = "share") -> Layer:
        """Shade the areas by their ``share`` or by their ``hours``."""
        known = self.table["share"].notna().to_numpy()
        table, shapes, names = self.table[known], self.shapes[known], self.names[known].tolist()
        most = table["share"].max()
        least = min(_NOTICEABLE, most / 10)
        if column == "share":
            high = np.ceil(20 * most) / 20 if most > 0.05 else 0.05
            label = f"Share without {self.service}, by {self.noun}"
            return Shades(shapes, table["share"], label, least, high, _whole_percent, names)
        hours = table["hours"].where(table["share"] >= least)
        label, high = f"Hours without {self.service}, by {self.noun}", np.ceil(np.nan_to_num(hours.max()))
        return Shades(shapes, hours, label, 0.0, high or 1.0, _hours, names)


def duration(hours: float) -> str:
    """Write a time in hours, or in days if it is long."""
    count, unit = (hours / 24, "day") if hours >= 48 else (hours, "hour")
    return plural(float(two_digits(count)), unit)


def _hours(hours: float) -> str:
    return f"{hours:,.0f}" if hours >= 1 else f"{hours:.1g}"


def _whole_percent(share: float) -> str:
    return "<1%" if 1e-9 < share < 0.005 else f"{share:.0%}"
