"""What there is to know about a network that was built or opened."""

from html import escape

import ipywidgets as widgets
import pandas as pd

from .... import gis
from ...._render import Marks, amount, name_of, theme
from ....gis._api import KINDS, UNCOUNTED, Log, span
from ....network import Network
from ....network._api import findings
from ..._kit import Note, Table, Tabs
from .mending import EDITED
from .roles import LAYERS

_TITLES = {KINDS[role]: layer.title for role, layer in LAYERS.items()}
_TITLES |= {"OpenStreetMap": "OpenStreetMap", "power": "People"}
_FILE, _CHECKS, _EDITS = "How the file was read", "Checks", "Mends"


def report_on(net: Network, *, opened: bool) -> gis.Report:
    """Return a network's report; for one ``opened`` from a file, with the reader's notes and the checks."""
    built, log = isinstance(net.metadata.get("build"), dict), Log()
    said = net.metadata.get("notes") or []
    for note in map(str, said if isinstance(said, list) else [said]):
        if note.startswith(EDITED):
            log.note(_EDITS, "read", note.removeprefix(EDITED), count=1)
        elif opened:
            log.note(_FILE, "read", note, count=1, level="warning")
    earlier = set(gis.report(net).notes["topic"]) if built else set()
    if "no_plants" in earlier:  # that note has said it
        earlier |= {"unsupplied", "unreached"}
    for level, check, nodes, message in findings(net) if opened else ():
        if check not in earlier:
            log.note(_CHECKS, check, f"{message}.", nodes, level=level)
    if built:
        log.extend(net)
    return gis.report(net.replace(metadata=log.metadata()))


def figures(net: Network) -> list[tuple[str, str]]:
    """Return the headline figures, each with its caption."""
    nouns = ("node", "nodes"), ("link", "links"), ("dependency", "dependencies")
    sizes = len(net.nodes), len(net.links), len(net.dependencies)
    return [(amount(size), noun[size != 1]) for size, noun in zip(sizes, nouns, strict=True)]


def marks(net: Network, report: gis.Report) -> list[Marks]:
    """Return the map's layers for the nodes that are cut off."""
    unlinked = net.nodes.index.intersection(report.ids("unlinked"))
    unsupplied = net.nodes.index.intersection(report.ids("unsupplied")).difference(unlinked)
    return [
        Marks(list(ids), colour, caption if len(ids) else "", size=1.8)
        for ids, colour, caption in (
            (unsupplied, theme.ORANGE, "No supply reaches it"),
            (unlinked, theme.RED, "Too far to link"),
        )
    ]


def remarks(report: gis.Report) -> dict[str, str]:
    """Return the first warning about each node."""
    warnings = report.notes[report.notes["level"] == "warning"][::-1]
    return {node: message for ids, message in warnings[["ids", "message"]].to_numpy() for node in ids}


class Findings(Tabs):
    def __init__(self) -> None:
        self._warnings, self._decisions = widgets.HTML(), widgets.HTML()
        self._distances, self._reach = Table().add_class("ic-whole").add_class("ic-reach"), Note()
        super().__init__(
            {
                "To look at": [self._warnings],
                "Decisions": [self._decisions],
                "Distances": [self._reach, self._distances],
            }
        )
        self.add_class("ic-findings")

    def show(self, net: Network, report: gis.Report) -> None:
        warning, table = report.notes["level"] == "warning", report.distances
        self._warnings.value = _notes(net, report.notes[warning]) or "Nothing is unlinked or unsupplied."
        self._decisions.value = _notes(net, report.notes[~warning]) or "Nothing had to be decided."
        self._reach.show("How far the inferred links reach." if len(table) else "No link was inferred.")
        pairs = zip(table["provider"], table["dependent"], strict=True)
        reach = {
            "Link": [f"{giver} → {taker}".replace("transmission", "line") for giver, taker in pairs],
            "Made": table["linked"],
            "Median": table["median"],
            "Longest": table["max"],
        }
        self._distances.show(pd.DataFrame(reach), dict.fromkeys(["Median", "Longest"], span))


def _notes(net: Network, notes: pd.DataFrame) -> str:
    """Return notes as HTML, under the names of their layers."""
    parts = []
    for kind, rows in notes.groupby("layer", sort=False):
        title = (
            kind if kind in (_FILE, _CHECKS, _EDITS) else _TITLES.get(kind) or theme.symbol(str(kind)).plural
        )
        parts.append(f"<b>{escape(title)}</b>")
        for row in rows.itertuples():
            count = "" if row.topic in UNCOUNTED else amount(row.count)
            text = escape(row.message)
            if row.level == "warning" and row.ids:
                names = [name_of(net, node) if node in net.nodes.index else str(node) for node in row.ids[:2]]
                more = ", …" if row.count > 2 else ""
                text += f"<br><small>{escape(', '.join(names))}{more}</small>"
            parts.append(f"<i>{escape(count)}</i><span>{text}</span>")
    return f'<div class="ic-notes">{"".join(parts)}</div>' if parts else ""
