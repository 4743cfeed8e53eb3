"""The mended network: what it says of itself, how it compares, and its marks on the map."""

from collections import defaultdict

import pandas as pd

from ....._render import Arrows, Badges, Layer, Links, Marks, theme
from .....gis._api import components, log_after_edits
from .....network import Network
from .....network._api import findings, link_ends
from .tables import Tables, counted, in_words

EDITED = "Edited: "
"""What a mend's sentence starts with among a network's ``notes``."""

_DONE = (
    (("cut",), "link removed", "links removed"),
    (("join",), "link added", "links added"),
    (("remove",), "node removed", "nodes removed"),
    (("node", "link"), "value corrected", "values corrected"),
    (("depend", "free"), "dependency changed", "dependencies changed"),
)
_REMOVED, _ADDED, _CORRECTED = theme.PURPLE, theme.BLUE, theme.GREEN


def mended(tables: Tables) -> Network:
    """Return the network, with notes that say how it was edited and a report that is true of it."""
    made = [effect for effect in tables.effects if effect.applies]
    if not made:
        return tables.base
    net = tables.network()
    if isinstance(net.metadata.get("build"), dict):
        joined = [effect.ids for effect in made if effect.mend.action in ("join", "depend")]
        net.metadata = log_after_edits(net, joined, tables.removed).metadata()
    counts = [(sum(e.mend.action in actions for e in made), *words) for actions, *words in _DONE]
    summary = in_words([counted(*count) for count in counts if count[0]])
    said = net.metadata.get("notes") or []
    net.metadata |= {
        "note": f"{net.metadata.get('note') or ''} Edited on the Build page: {summary}.".strip(),
        "notes": [*(said if isinstance(said, list) else [said]), *(EDITED + e.words for e in made)],
    }
    return net


def sizes(net: Network) -> dict[str, int]:
    """Return the figures that are compared before and after."""
    return {
        "Nodes": len(net.nodes),
        "Links": len(net.links),
        "Dependencies": len(net.dependencies),
        "Separate pieces": len(set(components(link_ends(net), len(net.nodes)).tolist())),
        "Consumers without a source": sum(len(ids) for _, of, ids, _ in findings(net) if of == "unsupplied"),
    }


def marks(tables: Tables) -> list[Layer]:
    """Return the layers that show the mends on a map of ``tables.base``, numbered as in their list."""
    made = {number: e for number, e in enumerate(tables.effects, start=1) if e.applies}
    built, left = len(tables.base.links), tables.dependencies
    before = set(zip(*(tables.base.dependencies[end] for end in ("provider", "dependent")), strict=True))
    after = set(zip(left["provider"], left["dependent"], strict=True))
    added = [tables.ends(row) for row in range(built, len(tables.links)) if row not in tables.cut]
    nodes = [e.ids[0] for e in made.values() if e.mend.action == "node" and e.ids[0] not in tables.removed]
    rows = {e.row for e in made.values() if e.mend.action == "link"} - tables.cut
    cut = sorted(row for row in tables.cut if row < built)
    layers: list[tuple[object, Layer]] = [
        (cut, Links(cut, _REMOVED, "Link removed")),
        (added, Links([], _ADDED, "Link added", pairs=added)),
        (rows, Links([row for row in rows if row is not None and row < built], _CORRECTED, "Link corrected")),
        (before - after, Arrows(sorted(before - after), _REMOVED, "Dependency removed")),
        (after - before, Arrows(sorted(after - before), _ADDED, "Dependency added")),
        (tables.removed, Marks(sorted(tables.removed), _REMOVED, "Node removed", size=1.8)),
        (nodes, Marks(nodes, _CORRECTED, "Node corrected", ring=True)),
        (made, Badges({e.ids if len(e.ids) == 2 else e.ids[0]: str(n) for n, e in made.items()})),
    ]
    return [layer for wanted, layer in layers if wanted]


def remarks(tables: Tables) -> pd.Series:
    """Return, by id, the sentences of the mends that concern each node."""
    said = defaultdict(list)
    for effect in tables.effects:
        for node in effect.ids:
            said[node].append(effect.words)
    return pd.Series({node: " ".join(words[-3:]) for node, words in said.items()}, dtype=str)
