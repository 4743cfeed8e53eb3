"""The last notes of a build: what only the finished network shows."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
import pandas as pd

from ..network import Network
from . import _frames
from ._arrays import components
from ._report import Log

_NO_PLANTS = (
    "There are no plants, so where the power comes from is not known. A substation counts as served while "
    "it works and is joined to the largest working part of its grid. A shortage of supply cannot show, and "
    "F-Cas does not apply."
)
_NO_SUBSTATIONS = (
    "There are no substations, so every junction counts as a consumer, and lines of different voltages never "
    "join. Add power=substation to the query, or give a layer of substations."
)
_NO_PLANTS_LABEL = "No plants are given, so power is taken to come from the largest working part of the grid."
_NO_SUBSTATIONS_LABEL = "No substations are given, so every junction counts as a consumer."
_TOPICS = ("unsupplied", "stranded", "no_plants", "no_substations", "no_feeder", "islands")


def closing_log(net: Network) -> Log:
    """Return the log with what only the finished network shows: the parts that nothing reaches."""
    log = Log(net)
    found = net.check().groupby("check")["nodes"].sum()
    kind = net.nodes["kind"]
    if (kind == "plant").any():
        unsupplied = [node for node in found.get("unsupplied", []) if kind[node] == "substation"]
        message = "Beyond the reach of any plant, so counted as fed from outside."
        log.warn("substation", "unsupplied", message, unsupplied)
        log.warn(
            "plant", "stranded", "On lines that reach no substation, so supplying nobody.", _stranded(net)
        )
    else:
        log.note("plant", "no_plants", _NO_PLANTS, count=1, level="warning")
        log.label(_NO_PLANTS_LABEL)
    if not (kind == "substation").any():
        log.note("substation", "no_substations", _NO_SUBSTATIONS, count=1, level="warning")
        log.label(_NO_SUBSTATIONS_LABEL)
    message = "A plant whose tap no compressor reaches is never stopped by the fuel rule."
    log.warn("plant", "no_feeder", message, found.get("no_feeder", []))
    for name, nodes in kind[found.get("islands", [])].groupby(kind):
        if name in ("transmission", "pipeline"):
            log.note(name, "islands", "Outside the largest connected piece.", nodes.index)
    return log


def log_after_edits(net: Network, joined: Iterable[Sequence[str]], removed: Collection[str]) -> Log:
    """Return the log of a built network in which pairs of nodes were ``joined``, and others ``removed``."""
    system = net.nodes["system"]
    pairs = [pair for pair in joined if not any(node in removed for node in pair)]
    reached = [(node, system[other]) for a, b in pairs for node, other in ((a, b), (b, a))]
    kinds = net.nodes[["kind", "system"]].drop_duplicates().to_numpy()
    notes = []
    for note in net.metadata["build"].get("notes", []):
        settled = set(removed) if note["level"] == "warning" else set()
        if note["topic"] == "unlinked":  # a plant can lack a line, a pipeline, or both
            lacking = {of for kind, of in kinds if f"from any {kind}" in note["message"]}
            settled |= {node for node, of in reached if of in lacking or not lacking}
        ids = [node for node in note["ids"] if node not in settled]
        count = note["count"] - len(note["ids"]) + len(ids)
        if count and note["topic"] not in _TOPICS:
            notes.append(note | {"ids": ids, "count": count})
    metadata = net.metadata | {"build": net.metadata["build"] | {"notes": notes}}
    if isinstance(label := metadata.get("note"), str):
        label = label.replace(_NO_PLANTS_LABEL, "").replace(_NO_SUBSTATIONS_LABEL, "")
        metadata["note"] = " ".join(label.split())
    edited = net.replace(metadata=metadata)
    return closing_log(edited) if (net.nodes["kind"] == "transmission").any() else Log(edited)


def _stranded(net: Network) -> pd.Index:
    """Return the plants that are linked, but to lines without any substation."""
    ends, kind = _frames.link_ends(net), net.nodes["kind"].to_numpy()
    piece = components(ends, len(kind))
    linked = np.isin(np.arange(len(kind)), ends)
    return net.nodes.index[(kind == "plant") & linked & ~np.isin(piece, piece[kind == "substation"])]
