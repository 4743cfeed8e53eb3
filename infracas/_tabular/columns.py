"""Find columns whatever their spelling, and read their values."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from .._core import as_id, listing, suggestion
from ..errors import InputError
from ..network._api import TEXT, cells_of, id_text
from .text import tidy

MISSING = (-999, -9999, -99999, -999999, "NOT AVAILABLE", "N/A", "#N/A", "NULL")
"""What publishers write for "no value"."""

_ID_NAME = re.compile(r"(id|code|bus)\d?$|^(from|to|source|target|provider|dependent|zone|name|substation)$")
_PUNCTUATION = re.compile(r"[\W_]+")
_PLAIN = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_POINT = rf"{_PLAIN}|[-+]?[1-9]\d{{0,2}}(?:[, ']\d{{3}})+(?:\.\d*)?"
_COMMA = r"[-+]?(?:\d+|[1-9]\d{0,2}(?:[. ']\d{3})+)(?:,\d+)?(?:[eE][-+]?\d+)?"
_NUMERIC = re.compile(r"[-+−]?[\d.,' ]*\d[\d.,]*(?:[eE][-+]?\d+)?")
_FORMS = {".": re.compile(_POINT), ",": re.compile(_COMMA)}
_WITH_POINT = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_WHOLE = re.compile(r"[-+]?\d{1,15}")
_CODE = re.compile(r"0\d|\d{16,}$")  # as a number, this would lose digits
_TYPOGRAPHY = str.maketrans("−－＋\u00a0\u202f’．０１２３４５６７８９", "--+  '.0123456789")
_NO_NUMBER = {"NA", "NaN", "nan", "None"}


def fold(name: object) -> str:
    """Return a name without its case, spaces and punctuation."""
    return _folded(str(name))


@lru_cache(maxsize=1024)
def _folded(name: str) -> str:
    return _PUNCTUATION.sub("", tidy(name).casefold())


def is_id_name(column: object) -> bool:
    """Say whether a column is named like one of ids or names, which are never numbers."""
    return _ID_NAME.search(fold(column)) is not None


def looks_numeric(cell: str) -> bool:
    """Say whether a cell could be a number, whichever its decimal mark. It tells data from a header."""
    return _NUMERIC.fullmatch(cell) is not None


def find_column(table: pd.DataFrame, names: Iterable[str]) -> str | None:
    """Return the table's column for the first of ``names`` that it has, in any spelling."""
    folded = {fold(column): column for column in reversed(table.columns.tolist())}
    for name in names:
        if name in table.columns:
            return name
        if fold(name) in folded:
            return folded[fold(name)]
    return None


def require_column(table: pd.DataFrame, name: str, source: str) -> str:
    """Return the table's column for a name that the user gave."""
    column = find_column(table, [name])
    if column is None:
        raise InputError(
            f"{source} has no column {name!r}; use one of {listing(table.columns, 12)}."
            f"{suggestion(str(name), table.columns)}"
        )
    return column


def as_text(values: pd.Series) -> pd.Series:
    """Return a column as trimmed text, empty cells as missing and ``7.0`` as ``"7"``."""
    cells = [(cell.strip() or None) if isinstance(cell, str) else None for cell in cells_of(id_text(values))]
    return pd.Series(cells, values.index, TEXT, values.name)


def as_numbers(values: pd.Series, source: str) -> pd.Series:
    """Return a column as floats, or name the first row that is no number. Rows count from 1."""
    if pd.api.types.is_numeric_dtype(values):
        return values.astype(float)
    text = as_text(values).str.translate(_TYPOGRAPHY)
    text = text.mask(text.str.upper().isin([*MISSING, "NA", "NAN", "NONE", "-"]))
    endless = text.str.lower().map({"inf": np.inf, "infinity": np.inf, "-inf": -np.inf}).astype(float)
    text = text.mask(endless.notna())
    filled = text.dropna()
    marks = _possible_marks(cells_of(filled))
    if len(marks) == 1 or (marks and not filled.str.contains(",").any()):
        numbers = _parse(cells_of(text), marks[0])
        return pd.Series(numbers, text.index, float, text.name).fillna(endless)
    odd = filled[~filled.str.fullmatch(_PLAIN)]
    words = odd[~odd.str.fullmatch(f"{_POINT}|{_COMMA}")]
    row, value = next(iter((words if len(words) else odd).items()))
    remedy = (
        "use a number, or leave it empty"
        if len(words)
        else "the comma may mark decimals or thousands, so write the column with decimal points only"
    )
    raise InputError(f"In {source}, {values.name!r} of row {row + 1} is {value!r}; {remedy}.")


def infer_numbers(
    table: pd.DataFrame,
    text: Collection[str] = (),
    *,
    others: Iterable[pd.DataFrame] = (),
    typed: bool = False,
) -> pd.DataFrame:
    """Turn columns of text into numbers where nothing is lost. Ids and ``text`` columns stay text.

    A column that could have either decimal mark, as with ``1,234``, gets the mark that the table's other
    columns show, or else the one that the ``others`` tables show. In a ``typed`` table, such as a workbook's,
    numbers always come with a point, which says nothing about the commas in its text.
    """
    marks = _marks_by_column(table, text)
    shown = _proven(marks.values())
    if not shown and any(len(found) == 2 for found in marks.values()):
        shown = _proven(found for other in others for found in _marks_by_column(other[:2000], ()).values())
    numbers = {}
    for column, found in marks.items():
        values = _bare(cells_of(table[column])) if found else []
        if len(found) == 2 and any("," in cell for cell in _filled(values)):
            found = list(shown - {"."} if typed else shown)
        elif len(found) == 2:
            found = [","] if shown == {","} and not typed else ["."]
        if len(found) == 1:
            numbers[column] = _parse(values, found[0])
    return with_columns(table, numbers)


def with_columns(table: pd.DataFrame, columns: Mapping[Any, Any]) -> pd.DataFrame:
    """Return a copy with these columns set. Unlike ``assign``, it takes any name."""
    table = table.copy(deep=False)
    for name, values in columns.items():
        table[name] = values
    return table


def tidy_table(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table whose names and cells have one form for what looks the same, as a CSV's have."""

    def tidy_cell(cell: object) -> object:
        return tidy(cell) if isinstance(cell, str) else cell

    tidied = {}
    for column, values in table.items():
        cells = cells_of(values) if values.dtype == object or isinstance(values.dtype, pd.StringDtype) else []
        if not "".join(_filled(cells)).isascii():
            tidied[column] = pd.Series(map(tidy_cell, cells), values.index, values.dtype)
    names = {tidy(name): name for name in table.columns if tidy(name) not in table.columns}
    table = with_columns(table, tidied)
    return table.rename(columns={old: new for new, old in names.items()}) if names else table


def _marks_by_column(table: pd.DataFrame, text: Collection[str]) -> dict[str, list[str]]:
    kept = {fold(name) for name in text}
    marks = {}
    for column in table.columns:
        if fold(column) in kept or is_id_name(column) or table[column].dtype != TEXT:
            continue
        distinct = _filled(dict.fromkeys(cells_of(table[column])))
        first = _filled(_bare(distinct[:20]))  # a quick look rules out most columns of words
        if first and _possible_marks(first):
            filled = _filled(_bare(distinct))
            marks[column] = [] if any(map(_CODE.match, filled)) else _possible_marks(filled)
    return marks


def _filled(cells: Iterable[object]) -> list[str]:
    return [cell for cell in cells if isinstance(cell, str)]


def _bare(cells: list[Any]) -> list[Any]:
    """Return cells with plain digits and signs, and with words such as ``NaN`` as empty ones."""
    cells = [None if cell in _NO_NUMBER else cell for cell in cells]
    if "".join(_filled(cells)).isascii():
        return cells
    return [cell.translate(_TYPOGRAPHY) if isinstance(cell, str) else None for cell in cells]


def _proven(marks: Iterable[list[str]]) -> set[str]:
    return {found[0] for found in marks if len(found) == 1}


def clear_missing(
    table: pd.DataFrame, missing: Collection[str | float], notes: list[str], keep: Collection[str] = ()
) -> pd.DataFrame:
    """Empty the cells that hold a code for "no value", except in ids and the columns to ``keep``."""
    words = {as_id(code).upper() for code in missing}
    codes = [code for code in missing if not isinstance(code, str)]
    longest = max(map(len, words), default=0)
    cleared = {}
    found: set[str] = set()
    for column in table.columns:
        values = table[column]
        if column == "geometry" or column in keep or fold(column).endswith("id"):
            continue
        if pd.api.types.is_numeric_dtype(values):
            hit = values.isin(codes)
        elif isinstance(values.dtype, pd.StringDtype):
            short = [cell for cell in _filled(set(cells_of(values))) if len(cell) <= longest]
            spellings = [cell for cell in short if cell.upper() in words]
            if not spellings:
                continue
            hit = values.isin(spellings)
        else:
            continue
        if hit.any():
            cleared[column] = values.mask(hit)
            found.update(map(as_id, values[hit].unique()))
    if cleared:
        notes.append(f"{listing(sorted(found))} read as no value in {listing(cleared, 3)}.")
    return with_columns(table, cleared)


def _possible_marks(filled: list[str]) -> list[str]:
    """Return the decimal marks under which every value is a number."""
    return [mark for mark, form in _FORMS.items() if all(map(form.fullmatch, filled))]


def _parse(cells: list[Any], mark: str) -> np.ndarray:
    plain = [cell.translate(_WITH_POINT[mark]) if isinstance(cell, str) else "nan" for cell in cells]
    return np.array(plain, dtype=object).astype(np.int64 if all(map(_WHOLE.fullmatch, plain)) else float)
