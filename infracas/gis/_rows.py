"""Which rows of a layer belong in a network: what is in service, by each publisher's words for it."""

import operator
import re
from collections.abc import Collection, Mapping
from typing import Literal

import pandas as pd
from typing_extensions import TypeAliasType

from .._core import as_ids, listing
from .._tabular import as_text, find_column, fold, require_column, tidy
from ..errors import InputError
from ..typing import Names, Numbers
from ._layers import KINDS, capital_title, labels
from ._osm import STAGES
from ._report import Log

Keep = TypeAliasType("Keep", Literal["all"] | Mapping[str, Names | Numbers])
"""The rows of a layer to use: all of them, or the wanted values of some of its columns."""

_STATUS = ["gen_status", "status", "operating_status", "operational_status", "unit_status"]
_IDLE = re.compile(
    r"(?:retired|proposed|planned|cancell?ed|shelved|mothballed|closed|abandoned|inactive|decommissioned|announced).*"
    r"|idled?|shutdown|outofservice|notinservice|nonoperational|notoperating|(?:under|in|pre)?construction"
    r"|prepermit(?:development)?|permitted|(?:in|under)development|suspended|" + "|".join(STAGES)
)
_RUNNING = re.compile(
    r"operating(?:preretirement)?|operational|operable|inoperation|inservice|inuse|existing|active|online|running"
    r"|commissioned|built|standby(?:backup)?|retirement|op|sb|oa"
)
_IDLE_EIA_CODES = ("re", "cn", "ip", "os", "p", "l", "t", "u", "v", "ts")
_TRUE, _FALSE = "true t yes 1", "false f no 0"
_ON_A_LINE = "are points on a line, not substations"
_DATES = [
    ("date_out retirement_year decommissioning_year year_decommissioned", operator.lt, "closed before {}"),
    ("date_in commissioning_year year_commissioned", operator.gt, "open after {}"),
]
"""The names of a column of dates, how a row to leave out compares with the year, and the reason."""
_RULES = {
    "substations": [
        ("type typ", "tap riser dead_end joint merge", _ON_A_LINE),
        ("symbol", "joint", _ON_A_LINE),
        ("power", "tower pole portal", _ON_A_LINE),
    ],
    "pipelines": [("pipe_type typepipe", "hgl ngl crude_oil petroleum_product", "carry no natural gas")],
}
_COMMON_RULES = [
    ("under_construction", _TRUE, "are not built"),
    ("active in_service", _FALSE, "are not in service"),
    ("lifecycle", " ".join(STAGES), "are not in service"),
]
"""A rule is the names of a column, the values that leave a row out, and the reason."""


def wanted_rows(layer: pd.DataFrame, role: str, keep: Keep, year: int, log: Log) -> pd.DataFrame:
    """Return the rows that belong in the network of ``year``."""
    if (isinstance(keep, str) and keep == "all") or layer.empty:
        return layer
    if not isinstance(keep, Mapping):
        raise InputError(
            f"keep[{role!r}] is {keep!r}; use 'all', or a dict from a column to its wanted values.",
            argument="keep",
        )
    for name, values in keep.items():
        column = require_column(layer, name, capital_title(layer))
        unwanted = ~_among(layer[column], as_ids(values))
        layer = _without(layer, column, unwanted, "were not asked for", role, log)
    asked = {fold(name) for name in keep}
    status = find_column(layer, _STATUS)
    if status and asked.isdisjoint(map(fold, _STATUS)):
        layer = _in_service(layer, status, role, log)
    for names, values, reason in [*_RULES.get(role, []), *_COMMON_RULES]:
        usual = find_column(layer, names.split())
        if usual and asked.isdisjoint(map(fold, names.split())):
            layer = _without(layer, usual, _among(layer[usual], values.split()), reason, role, log)
    if status is None:
        for names, outside, reason in _DATES:
            if (usual := find_column(layer, names.split())) and fold(usual) not in asked:
                given = as_text(layer[usual]).str.extract(r"\b(1[89]\d\d|2\d\d\d)\b")[0].astype(float)
                layer = _without(layer, usual, outside(given, year), reason.format(year), role, log)
    return layer


def _in_service(layer: pd.DataFrame, column: str, role: str, log: Log) -> pd.DataFrame:
    """Leave out the rows whose status says that they do not run, and report those that it says nothing of."""
    cells = as_text(layer[column])
    # EIA also writes its code before the words, as in "(OP) Operating".
    words = {cell: fold(re.sub(r"^\((\w\w?)\).*", r"\1", cell)) for cell in cells.dropna().unique()}
    flags = set(words.values()) <= {*_TRUE.split(), *_FALSE.split()} - {"t"}

    def runs(word: str) -> bool | None:
        if flags:
            return word in _TRUE.split()
        if _IDLE.fullmatch(word) or (role == "plants" and word in _IDLE_EIA_CODES):
            return False
        return True if _RUNNING.fullmatch(word) else None

    verdicts = {cell: runs(word) for cell, word in words.items()}
    unknown = [cell for cell, verdict in verdicts.items() if verdict is None]
    message = f"Rows were kept, though their {column} is not understood ({listing(unknown, 4)})."
    log.warn(KINDS[role], "status", message, labels(layer[cells.isin(unknown)]), argument="keep")
    idle = [cell for cell, verdict in verdicts.items() if verdict is False]
    return _without(layer, column, cells.isin(idle), "are not in service", role, log)


def _without(
    layer: pd.DataFrame, column: str, out: pd.Series, reason: str, role: str, log: Log
) -> pd.DataFrame:
    why = f"{reason} ({column} is {listing(as_text(layer[column][out]).fillna('').value_counts().index, 4)})"
    if out.all():
        raise InputError(
            f"All rows of {layer.attrs['title']} {why}.",
            remedy=f"Set keep={{{role!r}: 'all'}} to use them.",
            argument="keep",
            table=role,
            code="no_rows_left",
        )
    message = f"Rows left out because they {why}."
    log.note(KINDS[role], "dropped", message, labels(layer[out]), argument="keep")
    return layer[~out]


def _among(values: pd.Series, wanted: Collection[str]) -> pd.Series:
    """Say which cells are wanted. A list such as ``132000;66000`` is wanted if any of its values is."""

    def plain(text: str) -> str:
        return tidy(text).casefold().strip() if any(map(str.isdigit, text)) else fold(text)

    plain_wanted = set(map(plain, wanted))

    def is_wanted(cell: str) -> bool:
        return any(plain(part) in plain_wanted for part in (cell, *cell.split(";")))

    cells = as_text(values)
    return cells.isin([cell for cell in cells.dropna().unique() if is_wanted(cell)])
