"""The times of a track, as agencies publish them and as spreadsheets write them again."""

import re

import pandas as pd

from .._core import as_id, warn
from ..errors import InputError

LONGEST_GAP = pd.Timedelta(days=10)
"""Fixes that lie farther apart are not of one storm."""

_FIRST_DAY = pd.Timestamp("1899-12-30")  # from which spreadsheets count
_SERIAL = r"[1-7]\d{4}(?:[.,]\d+)?"
_COMPACT = r"(\d{4})(\d\d)(\d\d)[T ]?(\d\d)?(\d\d)?(\d\d)?Z?"
_YEAR_FIRST = r"^(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?(?!\d)"
_YEAR_LAST = r"^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)\b\.?,?(.*)"
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DAY_IN_WORDS = rf"(?:\d\d?\W*{_MONTH}|{_MONTH}\W*\d\d?(?:st|nd|rd|th)?\W)\W*"
_IN_WORDS = rf"(?i){_DAY_IN_WORDS}(?:\d{{4}}|\d\d)(?![\d:])"
_SHORT_YEAR = rf"(?i)^(\D*{_DAY_IN_WORDS})(\d\d)(?![\d:])"
_PLAINER = {
    r"(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+": "",
    r"^(\d\d?:\d\d(?::\d\d)?(?: [AaPp][Mm])?),? (\d+[-/.]\d+[-/.]\d+)$": r"\2 \1",
    r"^(\d+[-/.]\d+[-/.]\d+ \d\d?)\.(\d\d)\.(\d\d)$": r"\1:\2:\3",
    r"^(\d+[-/.]\d+[-/.]\d+ \d\d?)\.(\d\d)$": r"\1:\2",
}
"""A weekday, a time before its date, and a time with points as in Finland."""


def read_times(given: pd.Series) -> pd.Series:
    """Return times in UTC, NaT where a cell holds none. Warn or refuse if day and month could be swapped."""
    if given.dtype == "datetime64[us]":  # read already
        return given
    text = _text(given)
    day_first, month_first = _readings(text)
    if day_first.equals(month_first):
        return day_first
    if day_first.count() != month_first.count():
        likelier = max(day_first, month_first, key=pd.Series.count)
        if not likelier.hasnans or _is_one_storm(likelier):
            return likelier
    fitting = [times for times in (day_first, month_first) if _is_one_storm(times)]
    row = ((day_first != month_first) & (day_first.notna() | month_first.notna())).idxmax()
    example = text[row]
    if len(fitting) != 1:
        raise InputError(
            f"In the track, 'time' of row {row + 1} is {example!r}, in which the day or the month may "
            "come first; write the dates as year-month-day, such as '2012-10-29 18:00'."
        )
    order = "day" if fitting[0] is day_first else "month"
    warn(f"Dates such as {example!r} were read with the {order} first, or the fixes would lie months apart.")
    return fitting[0]


def likeliest_times(given: pd.Series) -> pd.Series:
    """Return times by the order of day and month that reads the most cells, without a warning."""
    return max(_readings(_text(given)), key=pd.Series.count)


def settled_order(given: pd.Series, rows: pd.Index) -> pd.Series:
    """Return some ``rows`` of a column, as times if the whole column shows where the day stands."""
    if not _text(given[rows]).str.match(_YEAR_LAST).any():
        return given[rows]
    worse, better = sorted(_readings(_text(given)), key=pd.Series.count)
    proven = better.notna() & worse.isna()
    disproven = worse.notna() & better.isna()
    if proven.sum() < 2 or disproven.any():  # a single cell may be a typo
        return given[rows]
    return better[rows].astype(object).fillna(given[rows])


def with_clock(dates: pd.Series, clocks: pd.Series) -> pd.Series:
    """Join dates to times of day, such as ``6:00 PM``, ``1800``, ``18`` or the share of a day ``0.75``."""
    days = _text(dates).str.replace(r"[T ]00:00(:00)?$", "", regex=True)
    clock = _text(clocks).str.replace(r"^(1899-12-3\d|1900-01-01)[T ]|(?i: ?(Z|UTC))$", "", regex=True)
    numbers = pd.to_numeric(clock.str.replace(",", "."), errors="coerce")
    if numbers.dropna().between(0, 1, inclusive="left").mean() > 0.5 and (numbers % 1 > 0).any():
        minutes = (numbers * 1440).round()
    elif (numbers > 24).sum() > numbers.between(1, 24).sum():
        minutes = (numbers // 100 * 60 + numbers % 100).where(numbers % 100 < 60)
    else:
        minutes = (numbers * 60).round()
    written = minutes.map(lambda m: f"{m // 60:02.0f}:{m % 60:02.0f}", na_action="ignore").astype("str")
    return days + " " + written.fillna(clock)


def holds_dates(given: pd.Series) -> bool:
    """Say whether a column begins with dates, and not only with times of day."""
    return bool((likeliest_times(given.dropna().head(20)).dt.year > 1900).any())


def _is_one_storm(times: pd.Series) -> bool:
    return not (times.sort_values().diff() > LONGEST_GAP).any()


def _text(given: pd.Series) -> pd.Series:
    """Return cells as text, with those that are numbers written as year-month-day."""
    text = given.astype(object).map(_plainer, na_action="ignore").astype("str")
    serial = text.str.fullmatch(_SERIAL)
    if serial.any():
        days = text[serial].str.replace(",", ".").astype(float)
        times = _FIRST_DAY + pd.to_timedelta((days * 1440).round(), unit="min")
        text[serial] = times.dt.strftime("%Y-%m-%d %H:%M").str.removesuffix(" 00:00")
    compact = text.str.fullmatch(_COMPACT)
    if compact.any():
        year, month, day, *clock = (part for _, part in text[compact].str.extract(_COMPACT).items())
        hour, minute, second = (part.fillna("00") for part in clock)
        text[compact] = year + "-" + month + "-" + day + " " + hour + ":" + minute + ":" + second
    return text


def _plainer(cell: object) -> str:
    text = " ".join(as_id(cell).split())
    for form, plainer in _PLAINER.items():
        text = re.sub(form, plainer, text)
    return text


def _readings(text: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return the times if the day comes before the month, and if it comes after."""
    year_first = text.str.replace(_YEAR_FIRST, r"\1-\2-\3", regex=True).where(text.str.match(_YEAR_FIRST))
    plain = _from_year_first(year_first)
    rest = text[plain.isna()]
    if not rest.count():
        return plain, plain
    worded = rest[rest.str.contains(_IN_WORDS)]
    worded = worded.str.replace(_SHORT_YEAR, lambda date: date[1] + _full_year(date[2]), regex=True)
    plain = plain.fillna(_parse(worded, "mixed"))
    a, b, year, clock = (part for _, part in rest.str.extract(_YEAR_LAST).dropna().items())
    year = year.mask(year.str.len() == 2, year.map(_full_year)).astype("str")
    day_first, month_first = (
        plain.fillna(_from_year_first(year + "-" + month + "-" + day + clock))
        for day, month in ((a, b), (b, a))
    )
    return day_first, month_first


def _full_year(digits: str) -> str:
    return ("19" if digits >= "50" else "20") + digits


def _from_year_first(text: pd.Series) -> pd.Series:
    text = text.where(~text.str.match(r"\d{4}-(1[3-9]|[2-9]\d)"))  # or pandas would swap month and day
    times = _parse(text, "ISO8601")
    if times.count() == text.count():
        return times
    return times.fillna(_parse(text[times.isna()].dropna(), "mixed"))


def _parse(text: pd.Series, form: str) -> pd.Series:
    return pd.to_datetime(text, format=form, utc=True, errors="coerce").dt.tz_localize(None).dt.as_unit("us")
