"""The mended network: what it says of itself, and how it compares."""

from ....._core import counted
from .....gis._api import components, log_after_edits
from .....network import Network
from .....network._api import findings, link_ends
from .tables import Tables, in_words

EDITED = "Edited: "
"""What a mend's sentence starts with among a network's ``notes``."""

_DONE = (
    (("cut",), "link removed", "links removed"),
    (("join",), "link added", "links added"),
    (("remove",), "node removed", "nodes removed"),
    (("node", "link"), "value corrected", "values corrected"),
    (("depend", "free"), "dependency changed", "dependencies changed"),
)


def mended(tables: Tables) -> Network:
    """Return the network, with notes that say how it was edited and a report that is true of it."""
    made = [effect for effect in tables.effects if effect.applies]
    if not made:
        return tables.base
    net = tables.network()
    if isinstance(net.metadata.get("build"), dict):
        joined = [effect.ids for effect in made if effect.mend.action in ("join", "depend")]
        net.metadata = log_after_edits(net, joined, tables.removed).metadata()
    counts = [(sum(e.mend.action in actions for e in made), one, several) for actions, one, several in _DONE]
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
