"""The build report: written into a network's metadata by each step, and shown from there."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core import BaseResult, choice, listing
from .._style import charts
from ..errors import InputError
from ..network import Network
from ..network._api import require_network

_NOTE_COLUMNS = ["level", "layer", "topic", "count", "message", "ids", "argument"]
_TOPICS = (
    "unlinked unsupplied no_feeder islands far outside dropped status renamed ids merged supply units fuel "
    "columns read snapped split parts yards stations simplified directed people left_out no_consumer "
    "no_people overlap demand no_plants no_substations voltage "
    "assumed stranded sources"
)
UNCOUNTED = ("read", "no_plants", "no_substations", "sources")
"""The topics whose notes are about a layer as a whole."""
_SECTIONS = ("To look at", "Link distances", "Decisions")
_DISTANCE_COLUMNS = ["provider", "dependent", "linked", "unlinked", "median", "p90", "max"]


class Log:
    """Collects what a step decides, after what earlier steps decided."""

    def __init__(self, *networks: Network) -> None:
        self._other: dict[str, Any] = {}
        self._notes: list[dict[str, Any]] = []
        self._distances: list[dict[str, Any]] = []
        for net in networks:
            self.extend(net)

    def extend(self, net: Network) -> None:
        """Take over a network's metadata and report."""
        ours, theirs = self._other, net.metadata
        self._other = theirs | ours
        # What the readers recorded is kept from both.
        if isinstance(ours.get("notes"), list) and isinstance(theirs.get("notes"), list):
            self._other["notes"] = ours["notes"] + [n for n in theirs["notes"] if n not in ours["notes"]]
        if isinstance(ours.get("units"), dict) and isinstance(theirs.get("units"), dict):
            self._other["units"] = theirs["units"] | ours["units"]
        self._notes += net.metadata.get("build", {}).get("notes", [])
        self._distances += net.metadata.get("build", {}).get("distances", [])

    def note(
        self,
        layer: str,
        topic: str,
        message: str,
        ids: Iterable[object] = (),
        *,
        count: int | None = None,
        level: str = "note",
        argument: str | None = None,
    ) -> None:
        """Record a decision about ``ids``, or about ``count`` things, unless there are none.

        The message is also shown on screens, so the Python ``argument`` that changes the decision is apart.
        One with ``ids`` is also the map's remark on each of them, so it must suit one id as well as many.
        """
        names = [str(name) for name in ids]
        count = len(names) if count is None else int(count)
        if count:
            row = (level, layer, topic, count, message, names, argument)
            self._notes.append(dict(zip(_NOTE_COLUMNS, row, strict=True)))

    def warn(
        self, layer: str, topic: str, message: str, ids: Iterable[object], *, argument: str | None = None
    ) -> None:
        """Record something that the user should look at."""
        self.note(layer, topic, message, ids, level="warning", argument=argument)

    def forget(self, layer: str, topics: Iterable[str]) -> None:
        """Drop what an earlier step noted, for a step that replaces its work."""
        self._notes = [n for n in self._notes if n["layer"] != layer or n["topic"] not in topics]

    def label(self, sentence: str, *, assumed: str | None = None) -> None:
        """Add to the note that screens show with the network, and name the layer that is ``assumed``."""
        self._other["note"] = f"{self._other.get('note', '')} {sentence}".strip()
        if assumed:
            self._other["layers"] = self._other.get("layers", {}) | {assumed: "assumed"}

    def credit(self, source: str, licence: str) -> None:
        """Record whose data the network holds."""
        self._other |= {"source": source, "licence": licence}

    def distances(self, provider: str, dependent: str, metres: np.ndarray, unlinked: int) -> None:
        """Record how far the links between two kinds reach."""
        spread = np.quantile(metres, [0.5, 0.9, 1]).round(1).tolist() if len(metres) else [None] * 3
        row = (provider, dependent, len(metres), int(unlinked), *spread)
        self._distances.append(dict(zip(_DISTANCE_COLUMNS, row, strict=True)))

    def metadata(self) -> dict[str, Any]:
        """Return the metadata for the step's network."""
        return self._other | {"build": {"notes": self._notes, "distances": self._distances}}


@dataclass(frozen=True, repr=False, eq=False)
class Report(BaseResult):
    """What was decided while a network was built. Print it, or read its tables.

    Attributes
    ----------
    counts
        The number of nodes of each kind.
    notes
        One decision a row, warnings first: ``level``, ``layer``, ``topic`` (a fixed keyword),
        ``count``, ``message``, the ``ids`` concerned, and the ``argument`` that changes the decision, if any.
    distances
        One row for each ``provider`` and ``dependent`` kind: how many were ``linked`` and left
        ``unlinked``, and the ``median``, ``p90`` and ``max`` distance in metres.

    Examples
    --------
    >>> import pandas as pd
    >>> pumps = ic.gis.points_to_nodes(pd.DataFrame({"lon": [0.0, 1.0], "lat": 0.0}), kind="pump")
    >>> list(ic.gis.report(pumps).tables())
    ['counts', 'notes', 'distances']
    """

    counts: pd.Series
    notes: pd.DataFrame
    distances: pd.DataFrame

    def ids(self, topic: str) -> list[str]:
        """List the nodes or rows that the notes on a topic concern.

        Parameters
        ----------
        topic
            A word from the ``topic`` column of ``notes``, such as ``"unlinked"``, ``"unsupplied"`` or
            ``"dropped"``.

        Returns
        -------
        list of str
            Each id once. A row without an id is given by its number in the file, as ``"row 7"``.

        Examples
        --------
        >>> import pandas as pd
        >>> pumps = pd.DataFrame({"id": ["a", "a"], "lon": [0.0, 1.0], "lat": 0.0})
        >>> ic.gis.report(ic.gis.points_to_nodes(pumps)).ids("renamed")
        ['a#2']
        """
        topic = topic.strip().lower() if isinstance(topic, str) else topic
        choice("topic", topic, dict.fromkeys([*_TOPICS.split(), *self.notes["topic"]]))
        return list(dict.fromkeys(i for ids in self.notes["ids"][self.notes["topic"] == topic] for i in ids))

    def _chart(self) -> charts.Chart:
        notes = self.notes[self.notes["count"] > 0]
        if notes.empty:
            return charts.BarChart("What was built?", self.counts.rename(charts.words), "Nodes", ranked=True)
        return charts.BarChart(
            "What did the builder have to decide?",
            notes["count"],
            "Rows or nodes concerned",
            names=(notes["layer"] + ": " + notes["topic"]).map(charts.words),
            ranked=True,
            details=notes["message"],
        )

    def _sentences(self) -> list[str]:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in self.counts.items())
        return [f"{self.counts.sum():,} nodes: {kinds}"]

    def _overview(self) -> pd.DataFrame | None:
        rows = [_as_row(note) for note in self.notes.to_dict("records")]
        for provider, dependent, linked, _, median, p90, longest in self.distances.to_numpy():
            if linked:
                spread = f"median {span(median)}, 90% within {span(p90)}, longest {span(longest)}"
                rows.append(("Link distances", provider, f"{linked:,}", f"to {dependent}: {spread}"))
        rows.sort(key=lambda row: _SECTIONS.index(row[0]))
        table = pd.DataFrame(rows, columns=["section", "layer", "count", "note"])
        return table.set_index(["section", "layer"]) if rows else None

    def __repr__(self) -> str:
        """Wrap the long notes, which a printed table would cut short."""
        lines, table = self._sentences(), self._overview()
        if table is None:
            return lines[0]
        for title, rows in table.reset_index("layer").groupby("section", sort=False):
            lines += ["", title]
            for layer, count, text in rows.to_numpy():
                lead = f"  {layer:<13}{count:>7}  "
                lines.append(textwrap.fill(text, 110, initial_indent=lead, subsequent_indent=" " * len(lead)))
        return "\n".join(lines)


def _as_row(note: dict[str, Any]) -> tuple[str, str, str, str]:
    """Return the section, layer, count and text under which a note is shown."""
    warning, text = note["level"] == "warning", note["message"]
    if pd.notna(note.get("argument")):
        text += f" See {note['argument']}=."
    if warning and note["ids"]:
        text += f" ({listing(note['ids'], 3)})"
    count = "" if note["topic"] in UNCOUNTED else f"{note['count']:,}"
    return "To look at" if warning else "Decisions", note["layer"], count, text


def report(net: Network) -> Report:
    """Return what was decided while a network was built from layers. The report is saved with the network.

    Parameters
    ----------
    net
        A network from ``build_network`` or from the steps in ``infracas.gis``.

    Returns
    -------
    Report
        The warnings, the decisions and how far the inferred links reach.

    Examples
    --------
    >>> import pandas as pd
    >>> pumps = ic.gis.points_to_nodes(pd.DataFrame({"lon": [0.0, 1.0], "lat": 0.0}), kind="pump")
    >>> ic.gis.report(pumps).notes["message"].iloc[-1]
    'Rows have no id and were numbered from west to east.'
    """
    build = require_network(net).metadata.get("build")
    if not isinstance(build, dict):
        cause = "This network was not built from layers, so it has no build report."
        raise InputError(cause, remedy="Try net.check().", argument="net")
    notes = pd.DataFrame(build.get("notes"), columns=_NOTE_COLUMNS).astype({"argument": "str"})
    distances = pd.DataFrame(build.get("distances"), columns=_DISTANCE_COLUMNS)
    layer = pd.factorize(notes["layer"])[0]
    return Report(
        counts=net.nodes["kind"].value_counts(sort=False),
        notes=notes.iloc[np.lexsort((layer, notes["level"] != "warning"))].reset_index(drop=True),
        distances=distances.astype({"median": float, "p90": float, "max": float}),
    )


def span(metres: float) -> str:
    """Return a distance in words: ``50 m``, ``4.4 km``."""
    return f"{metres:,.0f} m" if metres < 1000 else f"{round(metres / 1000, 1):,g} km"
