"""Turn the tables that a user gives into the validated tables of a network."""

from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
import pyproj
from numpy.typing import ArrayLike

from .._core import as_id, listing, suggestion
from ..errors import InputError
from . import _geometry

DEPENDENCY_TYPES = ("physical", "cyber", "logical", "geographic", "access")

TEXT = pd.StringDtype(na_value=np.nan)
"""The dtype ``"str"``, whose name pandas is slow to look up."""

_FLAGS = {
    **dict.fromkeys(["true", "yes", "y", "t", "1"], True),
    **dict.fromkeys(["false", "no", "n", "f", "0", ""], False),
}


def clean_nodes(given: object, crs: pyproj.CRS | None) -> pd.DataFrame:
    """Return the nodes indexed by id, with every column that the models rely on."""
    nodes = as_frame(given, "nodes")
    if "id" not in nodes.columns and "id" in nodes.index.names:
        nodes = nodes.reset_index(level="id")
    _require(nodes, "nodes", ["id"])
    if nodes.empty:
        raise InputError("The nodes table has no rows; a network needs at least one node.", table="nodes")
    ids = pd.Index(_ids(nodes.reset_index(drop=True), "nodes", "id").array, name="id")
    if ids.has_duplicates:
        raise InputError(
            f"Node ids must be unique across all systems, but {listing(ids[ids.duplicated()].unique())} "
            "occur more than once. Give each node its own id.",
            table="nodes",
        )
    del nodes["id"]
    nodes.index = ids
    _tidy_words(nodes, "system", "power")
    _tidy_words(nodes, "kind", "node")
    _tidy_text(nodes, "name")
    for column in ("supply", "demand"):
        _tidy_numbers(nodes, "nodes", column, 0.0, low=0)
    for column in _among(nodes, "load", "capacity", "people"):
        _tidy_numbers(nodes, "nodes", column, low=0, infinite=column == "capacity")
    for column in _among(nodes, "x", "y"):
        _tidy_numbers(nodes, "nodes", column)
    if "zone" in nodes:
        _tidy_text(nodes, "zone")
    return _lead_with(_geometry.place(nodes, crs), ["system", "kind", "name", "supply", "demand"])


def clean_links(given: object, nodes: pd.DataFrame, crs: pyproj.CRS | None) -> pd.DataFrame:
    """Return the links, each within one system, with a direction flag and a length."""
    links, (source, target) = _pairs(given, "links", ["source", "target"], nodes.index)
    system = np.asarray(nodes["system"].array)
    crosses = system[source] != system[target]
    if crosses.any():
        row = crosses.argmax()
        a, b = source[row], target[row]
        raise InputError(
            f"The link in row {row + 1} joins {nodes.index[a]!r} ({system[a]}) to {nodes.index[b]!r} "
            f"({system[b]}). Links stay within a system: move it to the dependencies table.",
            table="links",
        )
    _tidy_flags(links, "directed")
    links = _geometry.in_crs(links, "links", crs)
    length = _tidy_numbers(links, "links", "length", low=0).copy()
    if (rows := np.flatnonzero(np.isnan(length))).size:
        length[rows] = _geometry.lengths(links, rows, nodes, source[rows], target[rows], crs)
        links["length"] = np.where(np.isnan(length), 1.0, length)
    if "reactance" in links:
        _tidy_numbers(links, "links", "reactance")
    if "rating" in links:
        _tidy_numbers(links, "links", "rating", low=0, infinite=True)
    return _lead_with(links, ["source", "target", "directed", "length"])


def clean_dependencies(given: object, nodes: pd.DataFrame) -> pd.DataFrame:
    """Return the dependencies, each with a type and a probability."""
    if given is None:
        return _no_dependencies().copy(deep=False)
    if isinstance(given, pd.DataFrame) and given.equals(_no_dependencies()):
        return given.reset_index(drop=True)
    table, (provider, dependent) = _pairs(given, "dependencies", ["provider", "dependent"], nodes.index)
    _tidy_words(table, "type", "physical")
    wrong = [word not in DEPENDENCY_TYPES for word in cells_of(table["type"])]
    refuse_rows(table, "dependencies", "type", wrong, f"use one of {listing(DEPENDENCY_TYPES)}")
    advice = "a node cannot depend on itself, so remove the row"
    refuse_rows(table, "dependencies", "provider", provider == dependent, advice)
    _tidy_numbers(table, "dependencies", "probability", 1.0, low=0, high=1)
    return _lead_with(table, ["provider", "dependent", "type", "probability"])


@cache
def _no_dependencies() -> pd.DataFrame:
    dtypes = {"provider": TEXT, "dependent": TEXT, "type": TEXT, "probability": float}
    return pd.DataFrame({column: pd.Series(dtype=dtype) for column, dtype in dtypes.items()})


def as_frame(given: object, table: str) -> pd.DataFrame:
    """Return a DataFrame, a dict of columns or a list of rows as a table whose columns have text names."""
    if isinstance(given, list | dict):
        try:
            given = pd.DataFrame(given)
        except ValueError as error:
            raise InputError(
                f"{table} is not a table ({error}); pass a DataFrame.", argument=table
            ) from error
    if not isinstance(given, pd.DataFrame):
        raise InputError(
            f"{table} is a {type(given).__name__}; pass a DataFrame, or open a file with infracas.read.",
            argument=table,
        )
    named_by_text = given.columns.dtype == TEXT and not given.columns.hasnans
    frame = given.copy(deep=False) if named_by_text else given.rename(columns=str)
    if frame.columns.has_duplicates:
        repeated = listing(frame.columns[frame.columns.duplicated()])
        raise InputError(
            f"The {table} table has more than one column {repeated}; rename or drop one.", table=table
        )
    return frame


def _among(frame: pd.DataFrame, *columns: str) -> list[str]:
    return [column for column in frame.columns.tolist() if column in columns]


def _require(frame: pd.DataFrame, table: str, columns: list[str]) -> None:
    for column in columns:
        if column not in frame.columns:
            raise InputError(
                f"The {table} table has no {column!r} column (it has {listing(frame.columns, 8) or 'none'}). "
                f"Add it, or rename the column that holds it.{suggestion(column, frame.columns)}",
                table=table,
            )


def _pairs(
    given: object, table: str, ends: list[str], known: pd.Index
) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """Return a table whose two ``ends`` columns hold ids of known nodes, and the positions of those nodes."""
    frame = as_frame([] if given is None else given, table)
    frame.index = pd.RangeIndex(len(frame))
    if len(frame) == 0:
        for end in ends:
            frame[end] = pd.array([], dtype=TEXT)
    _require(frame, table, ends)
    positions = []
    for end in ends:
        _tidy_text(frame, end)
        positions.append(known.get_indexer(frame[end].array))
        if (unknown := positions[-1] < 0).any():
            _ids(frame, table, end)  # a blank one is named as such
            refuse_rows(frame, table, end, unknown, "no node has that id, so add the node or correct the id")
    return frame, positions


def _ids(frame: pd.DataFrame, table: str, column: str) -> pd.Series:
    ids = id_text(frame[column])
    blank = [not (isinstance(text, str) and text.strip()) for text in cells_of(ids)]
    refuse_rows(frame, table, column, blank, "every row needs an id there")
    return ids


def cells_of(values: pd.Series) -> list[Any]:
    """Return the cells of a column of text or objects. ``tolist`` is several times slower on text."""
    return np.asarray(values.array).tolist()


def id_text(values: pd.Series) -> pd.Series:
    """Return a column as text, spelled as ids are: ``7.0`` is ``"7"``."""
    if isinstance(values.dtype, pd.StringDtype):
        return values.astype(TEXT)
    given = values.astype(object).to_numpy()
    texts = [None if missing else as_id(value) for value, missing in zip(given, pd.isna(given), strict=True)]
    return pd.Series(texts, index=values.index, dtype=TEXT, name=values.name)


# These mend a column in place, or add it. Setting a column is slow, so one that is tidy is left alone.


def _tidy_text(frame: pd.DataFrame, column: str) -> None:
    if column not in frame:
        frame[column] = pd.array([None] * len(frame), dtype=TEXT)
    elif (given := frame[column]).dtype != TEXT:
        frame[column] = id_text(given)


def _tidy_words(frame: pd.DataFrame, column: str, default: str) -> None:
    """Put keywords in lower case, and ``default`` where there is none."""
    _tidy_text(frame, column)
    cells = cells_of(frame[column])
    words = {cell: (cell.strip().lower() if isinstance(cell, str) else "") or default for cell in set(cells)}
    if any(cell != word for cell, word in words.items()):
        frame[column] = pd.array([words[cell] for cell in cells], dtype=TEXT)


def _tidy_flags(links: pd.DataFrame, column: str) -> None:
    if column not in links:
        links[column] = False
    elif links[column].dtype != bool:
        cells = cells_of(id_text(links[column]))
        flags = [_FLAGS.get(cell.strip().lower()) if isinstance(cell, str) else False for cell in cells]
        refuse_rows(links, "links", column, [flag is None for flag in flags], "use true or false")
        links[column] = np.array(flags, dtype=bool)


def _tidy_numbers(
    frame: pd.DataFrame, table: str, column: str, default: float | None = None, **bounds: Any
) -> np.ndarray:
    """Make a column floats, with ``default`` where it is empty, and return them."""
    if column not in frame:
        frame[column] = numbers = np.full(len(frame), np.nan if default is None else default)
        return numbers
    numbers = checked_numbers(frame, table, column, **bounds).to_numpy()
    if default is not None and np.isnan(numbers).any():
        frame[column] = numbers = np.where(np.isnan(numbers), default, numbers)
    elif frame[column].dtype != float:
        frame[column] = numbers
    return numbers


def checked_numbers(
    frame: pd.DataFrame,
    table: str,
    column: str,
    *,
    low: float = -np.inf,
    high: float = np.inf,
    infinite: bool = False,
    file: str | None = None,
) -> pd.Series:
    """Return a column as floats, with NaN where empty or absent. An error names the table or ``file``."""
    if column not in frame:
        return pd.Series(np.nan, index=frame.index)
    given, refuse = frame[column], partial(refuse_rows, frame, table, column, file=file)
    values = given if given.dtype == float else pd.to_numeric(given, errors="coerce").astype(float)
    if not pd.api.types.is_numeric_dtype(given):
        filled = given.notna() & (given.astype("str").str.strip() != "")
        refuse(values.isna() & filled, "use a number, or leave it empty")
    numbers = values.to_numpy()
    if not infinite:
        refuse(np.isinf(numbers), "use a finite number")
    bounds = f"from {low:g} to {high:g}" if high < np.inf else f"of {low:g} or more"
    refuse((numbers < low) | (numbers > high), f"use a number {bounds}")
    return values


def refuse_rows(
    frame: pd.DataFrame, table: str, column: str, wrong: ArrayLike, advice: str, *, file: str | None = None
) -> None:
    """Raise an error that names the first of the ``wrong`` rows, if any, and its table or ``file``."""
    rows = np.flatnonzero(wrong)
    if rows.size == 0:
        return
    value = frame[column].iloc[rows[0]]
    shown = repr(value) if isinstance(value, str) else str(value)
    if pd.isna(value) is True:
        shown = "empty"
    place = file or f"the {table} table"
    row = f"node {frame.index[rows[0]]!r}" if frame.index.name == "id" else f"row {rows[0] + 1}"
    more = f" ({rows.size - 1:,} more like it)" if rows.size > 1 else ""
    raise InputError(f"In {place}, {column!r} of {row} is {shown}{more}; {advice}.", table=table)


def _lead_with(frame: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    present = frame.columns.tolist()
    wanted = [*columns, *(column for column in present if column not in columns)]
    return frame if wanted == present else frame.take([present.index(column) for column in wanted], axis=1)
