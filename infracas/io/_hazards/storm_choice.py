"""Which storm of a file is meant, and which rows of a table are its own."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath

import pandas as pd

from ..._core import suggestion
from ..._tabular import as_text, find_column, fold
from ...errors import InputError

_IDS = (
    "sid",
    "storm_id",
    "track_id",
    "atcf_id",
    "usa_atcf_id",
    "cyclone_id",
    "serial_num",
    "storm_code",
    "event_id",
    "tc_id",
)
_NUMBERS = ("storm_num", "storm_number")
_OTHER_IDS = ("usa_atcf_id", "atcf_id", *_NUMBERS)
_NAMES = ("storm_name", "cyclone_name", "storm", "cyclone", "hurricane", "typhoon", "event_name", "tc_name")
_ATCF_ID = r"(?i)[A-Z]{2}\d{6}"
_PROVISIONAL = (
    r"(?i)invest|genesis\d*|unnamed|not.?named|noname|td ?\d*|one|two|three|four|five|six|seven|eight|nine"
    r"|ten|eleven|twelve|[a-z]+teen|(?:twenty|thirty)\W?[a-z]*"
)
"""What a storm is called before it has a name."""


@dataclass(frozen=True)
class Label:
    """What a file calls a storm. Any of it may be empty. ``others`` are further ids."""

    id: str = ""
    name: str = ""
    year: str = ""
    others: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        return f"{self.name.title() or self.id.removesuffix(self.year) or 'Storm'} {self.year}".strip()

    def answers_to(self, storm: str) -> bool:
        ids = (self.id, self.name, *self.name.split(":"), *self.others)
        forms = (self.title, *ids, *(one + self.year for one in ids), self.year + self.name)
        return fold(storm) in map(fold, forms)


def choose(labels: list[Label], storm: str | None, source: str) -> int:
    """Return the position of the one storm that is meant."""
    matches = [at for at, label in enumerate(labels) if storm is None or label.answers_to(storm)]
    if len(matches) == 1:
        return matches[0]
    if storm is not None and len(labels) == 1 and not labels[0].name:
        if _is_in_name(storm, source):
            return 0
        raise InputError(
            f"{source} does not say that its one storm is {storm!r}.",
            remedy="Leave out storm= to use it as it is.",
            argument="storm",
            code="unnamed_storm",
        )
    listed = [labels[at] for at in matches] or labels
    ids_differ = len({label.id for label in listed} - {""}) == len(listed)
    options = ", ".join(_option(label, ids_differ) for label in reversed(listed[-8:]))
    problem = f"holds {len(matches):,} storms" if matches else "has no storm"
    called = "" if storm is None else f" called {storm!r}"
    hint = "" if matches else suggestion(str(storm), (label.title for label in labels))
    raise InputError(
        f"{source} {problem}{called}; choose one such as {options}.{hint}",
        remedy="Name it with storm=.",
        argument="storm",
    )


def _option(label: Label, by_id: bool) -> str:
    """Return how a message offers a storm."""
    if not by_id:
        return repr(label.title)
    return f"{label.id!r} ({label.title})" if label.name else repr(label.id)


def _is_in_name(storm: str, source: str) -> bool:
    words = re.findall(r"[a-z]+|\d+", PurePosixPath(source).stem.lower())
    return set(re.findall(r"[a-z]+|\d+", storm.lower())) <= set(words)


def storms_in(table: pd.DataFrame, times: pd.Series, *, any_label: bool) -> dict[Label, pd.Index]:
    """Return the rows of each storm.

    A column called just ``id`` or ``name`` that differs in every row may label the rows and not the storms,
    so it counts only with ``any_label``.
    """
    names = _cells(table, _NAMES)
    if names.isna().all() and (any_label or _repeats(_cells(table, ["name"]))):
        names = _cells(table, ["name"])
    ids = _ids(table, any_label and names.isna().all())
    keys = pd.DataFrame({"id": ids, "name": _final_names(names.str.upper(), ids)})
    keys["year"] = _seasons(table, times, keys)
    dated = ids.str.contains(r"\d{4}")  # such an id is one storm, whatever else its rows say
    for column in ("name", "year") if dated.any() else ():
        commonest = keys[dated].value_counts(["id", column]).reset_index().drop_duplicates("id")
        keys.loc[dated, column] = ids[dated].map(commonest.set_index("id")[column])
    others = pd.concat([_cells(table, [name]) for name in _OTHER_IDS], axis=1).fillna("").to_numpy()
    return {
        Label(storm, name, year, tuple(set(others[rows].ravel()) - {""})): table.index[rows]
        for (storm, name, year), rows in keys.groupby(["id", "name", "year"], sort=False).indices.items()
    }


def _ids(table: pd.DataFrame, any_label: bool) -> pd.Series:
    ids, numbers, loose = (_cells(table, usual) for usual in (_IDS, _NUMBERS, ["id", "key"]))
    if ids.isna().all() and numbers.notna().any():
        ids = _cells(table, ["basin"]).str.upper().fillna("") + numbers.str.zfill(2)
    elif ids.isna().all():
        worded = any_label and not loose.dropna().str.isdigit().all()
        if worded or _repeats(loose) or loose.str.fullmatch(_ATCF_ID).any():
            ids = loose
    return ids.ffill().bfill().fillna("")


def _final_names(names: pd.Series, ids: pd.Series) -> pd.Series:
    """Give every row its storm's name, also those from before it had one."""
    if (ids == "").all():
        return names.ffill().bfill().fillna("")
    given = _without_typos(names.mask(names.str.fullmatch(_PROVISIONAL)), [ids])
    filled = given.groupby(ids).bfill().groupby(ids).ffill()
    return filled.fillna(names.groupby(ids).transform("last")).fillna("")


def _without_typos(cells: pd.Series, groups: list[pd.Series]) -> pd.Series:
    """Replace a value that a group has just once, between two that agree."""
    if cells.nunique() < 2:
        return cells
    grouped = cells.groupby(groups)
    before, after = grouped.shift(1), grouped.shift(-1)
    once = cells.groupby([*groups, cells]).transform("size") == 1
    return cells.mask(once & (before == after), before)


def _cells(table: pd.DataFrame, names: list[str] | tuple[str, ...]) -> pd.Series:
    column = find_column(table, names)
    return pd.Series(None, table.index, dtype="str") if column is None else as_text(table[column])


def _repeats(cells: pd.Series) -> bool:
    return cells.notna().any() and (cells.hasnans or not cells.is_unique)


def _seasons(table: pd.DataFrame, times: pd.Series, keys: pd.DataFrame) -> pd.Series:
    """Return the year of each row's storm. One that runs into January keeps the year in which it began."""
    years = _cells(table, ["season"])
    if years.isna().all():
        numbers = times.dt.year.fillna(pd.to_numeric(_cells(table, ["year"]), errors="coerce"))
        storm = keys["id"] + " " + keys["name"] + " "
        at_year_end = (times.dt.month == 12) & (times.dt.day > 21)
        carried_over = (storm + as_text(numbers)).isin((storm + as_text(numbers + 1))[at_year_end])
        years = as_text(numbers.mask(carried_over & (times.dt.month == 1), numbers - 1))
    groups = [keys["id"], keys["name"]]
    years = _without_typos(years, groups)
    return years.groupby(groups).ffill().groupby(groups).bfill().fillna("")
