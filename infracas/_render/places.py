"""The part of a map that shows where some nodes are."""

import numpy as np

from ..network import Network


def surroundings(net: Network, ids: list[str], count: int = 60) -> list[str] | None:
    """Return these nodes and their nearest others, so that a map of them shows where they are."""
    if not ids or len(net.nodes) <= count or "x" not in net.nodes:
        return None
    offsets = net.nodes[["x", "y"]] - net.nodes.loc[ids, ["x", "y"]].mean()
    return list(dict.fromkeys([*ids, *np.square(offsets).sum(axis=1, skipna=False).nsmallest(count).index]))
