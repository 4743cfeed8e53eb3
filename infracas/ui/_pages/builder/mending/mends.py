"""A mend, the history of mends, and their form in an address."""

import math
import re
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import pandas as pd

from ....._workspace import is_plain_text
from .....errors import InputError
from .....network import Network

ENDS = {"cut": 2, "join": 2, "remove": 1, "node": 1, "link": 2, "depend": 2, "free": 2}
"""The actions, and how many nodes each names. ``node`` and ``link`` correct a value."""
COLUMNS = {"node": ("name", "kind", "supply", "demand"), "link": ("name", "kind", "rating", "reactance")}
WORDS = ("name", "kind")
"""The columns that hold text. The others hold numbers."""

_MOST_IN_AN_ADDRESS = 1000
_NUMBERED = re.compile(r"(.+)-\d+")


@dataclass(frozen=True)
class Mend:
    """One edit, in terms that hold for another build of the same files.

    ``keys`` are from ``node_keys``, with a dependent before its provider, and ``names`` are what those nodes
    were called. ``nth`` tells apart the links between the same two nodes.
    """

    action: str
    keys: tuple[str, ...]
    names: tuple[str, ...]
    nth: int = 0
    column: str = ""
    value: str | float | None = None


def node_keys(net: Network) -> pd.Series:
    """Return, by id, what tells each node apart in any build: its id, or else its kind and its place.

    The builder numbers junctions, and facilities without an id, anew each time. So ``transmission-7`` of one
    build is seldom that of the next.
    """
    nodes = net.nodes
    keys = nodes.index.to_series()
    if "build" not in net.metadata or "x" not in nodes:
        return keys
    stems = [found[1] if (found := _NUMBERED.fullmatch(node)) else None for node in nodes.index.tolist()]
    numbered = nodes.loc[(nodes["kind"] == stems) & nodes["x"].notna(), ["kind", "x", "y"]]
    digits = 5 if net.crs is not None and net.crs.is_geographic else 0  # about a metre
    places = pd.Series([f"{k}@{x:.{digits}f},{y:.{digits}f}" for k, x, y in numbered.to_numpy()], dtype="str")
    keys.loc[numbered.index] = (places + "#" + places.groupby(places).cumcount().astype("str")).to_numpy()
    return keys


class Versions:
    """The lists of mends that there have been, and which of them holds."""

    def __init__(self, mends: Sequence[Mend] = ()) -> None:
        self._states = [tuple(mends[:count]) for count in range(len(mends) + 1)]
        self._at = len(mends)

    @property
    def mends(self) -> tuple[Mend, ...]:
        return self._states[self._at]

    def change(self, mends: Sequence[Mend]) -> None:
        self._at += 1
        self._states[self._at :] = [tuple(mends)]

    def can_step(self, by: int) -> bool:
        return 0 <= self._at + by < len(self._states)

    def step(self, by: int) -> None:
        """Undo with -1, and redo with 1."""
        if self.can_step(by):
            self._at += by


def to_json(mends: Sequence[Mend]) -> list[list[object]]:
    return [[list(part) if isinstance(part, tuple) else part for part in astuple(mend)] for mend in mends]


def from_json(given: object) -> list[Mend]:
    """Return the mends in what ``to_json`` gave, which anybody may have changed since."""
    if not isinstance(given, list) or len(given) > _MOST_IN_AN_ADDRESS or not all(map(_is_mend, given)):
        raise InputError("The mends cannot be read.")
    return [Mend(action, tuple(keys), tuple(names), *rest) for action, keys, names, *rest in given]


def _is_mend(row: object) -> bool:
    match row:
        case [str(action), list(keys), list(names), int(nth), str(column), value] if action in ENDS:
            texts = [*keys, *names]
            return (
                len(keys) == len(names) == ENDS[action]
                and all(isinstance(text, str) for text in texts)
                and nth >= 0
                and column in COLUMNS.get(action, ("",))
                and (value is None or _is_value(column, value))
            )
    return False


def _is_value(column: str, value: object) -> bool:
    if column in WORDS:
        return isinstance(value, str) and is_plain_text(value)
    return (type(value) is float and math.isfinite(value)) or (type(value) is int and abs(value) < 1e300)


def typed_value(column: str, text: str) -> str | float | None:
    """Return what was typed for a column; ``None`` if nothing."""
    text = " ".join(text.split())
    if not text:
        return None
    if column in WORDS:
        if not is_plain_text(text):
            raise InputError(f"The {column} holds a character that cannot be shown; type it again.")
        return text.lower() if column == "kind" else text
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise InputError(f"{text[:40]!r} is not a number; write the {column} as 1200 or 0.5, without a unit.")
