"""A network, and sentences on its nodes, packed for the browser's painter."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._style import theme
from ..network._api import node_names
from .display import Item, runs
from .frame import DEPENDENCIES, Frame
from .packing import pack
from .text import ONLY_IF_ANY, amount, card_columns

_MOST_SWITCHES = 12
_MOST_FACTS = 5
_COLOURS = ("INK", "MUTED", "GREY", "BLUE", "SEA", "LAND", "BORDER")


def network_data(frame: Frame, edition: int = 0) -> bytes:
    """Return all that the painter, the cards and the search box need to know of a network."""
    net, names = frame.net, node_names(frame.net)
    world, link, part = frame.routes
    routes = runs(world - frame.origin, part)
    first = np.searchsorted(link[np.diff(part, prepend=-1) != 0], np.arange(len(net.links) + 1))
    groups = [
        {"system": system, "kind": kind, "colour": frame.colours[system], "shape": s.shape, "size": s.size}
        for (system, kind), s in zip(frame.groups, frame.symbols, strict=True)
    ]
    return pack(
        {
            "edition": edition,
            "name": net.name or "network",
            "note": str(net.metadata.get("note") or ""),
            "credit": f"Network: {licence}." if (licence := net.metadata.get("licence")) else "",
            "theme": {name.lower(): getattr(theme, name) for name in _COLOURS},
            "origin": frame.origin.tolist(),
            "box": (frame.box - frame.origin).ravel().tolist(),
            "ids": net.nodes.index.tolist(),
            "names": names.tolist(),
            "ownName": frame.has_own_name,
            "xy": (frame.world - frame.origin).astype(np.float32),
            "nudge": frame.nudge.astype(np.float32),
            "group": frame.group,
            "groups": groups,
            "switches": _switches(frame),
            "hidden": [] if frame.few_dependencies else [DEPENDENCIES],
            "ends": frame.ends,
            "directed": net.links["directed"].to_numpy(bool),
            "routes": routes | {"first": first},
            "dependencies": frame.dependency_ends,
            "facts": _facts(net.nodes),
            "mostFacts": _MOST_FACTS,
        }
    )


def remarks_data(frame: Frame, remarks: Iterable[pd.Series]) -> bytes:
    """Return sentences by node id as columns. Each distinct sentence of a Series is sent once."""
    ids, columns = frame.net.nodes.index, []
    for part in remarks:
        found, texts = pd.factorize(part)
        rows, codes = ids.get_indexer(part.index), np.full(len(ids), -1)
        codes[rows[rows >= 0]] = found[rows >= 0]
        columns.append({"texts": list(map(str, texts.tolist())), "codes": codes})
    return pack(columns)


def _switches(frame: Frame) -> list[Item]:
    names = [symbol.plural for symbol in frame.symbols]
    switches: list[Item] = []
    for group, symbol in enumerate(frame.symbols[:_MOST_SWITCHES]):
        system = frame.groups[group][0]
        label = symbol.plural if names.count(symbol.plural) == 1 else f"{symbol.plural} ({system})"
        look = {"swatch": symbol.shape, "size": symbol.size, "colour": frame.colours[system]}
        switches.append({"group": group, "label": label, **look})
    if len(frame.dependency_ends):
        switches.append(
            {"group": DEPENDENCIES, "label": "Dependencies", "swatch": "dashes", "colour": theme.GREY}
        )
    return switches


def _facts(nodes: pd.DataFrame) -> list[Item]:
    """Return the columns that the cards list, without the values for which a card has no room."""
    listed, columns = np.zeros(len(nodes), int), []
    for name, values in nodes[card_columns(nodes)].items():
        shown = values.notna().to_numpy() & (listed < _MOST_FACTS)
        if name in ONLY_IF_ANY:
            shown &= values.to_numpy() != 0
        if shown.any():
            listed += shown
            columns.append({"name": str(name), **_column(values, shown)})
    return columns


def _column(values: pd.Series, shown: np.ndarray) -> dict[str, Any]:
    if values.dtype.kind in "iuf":
        return {"numbers": np.where(shown, values.to_numpy(float, na_value=np.nan), np.nan)}
    codes = np.full(len(values), -1)
    codes[shown], texts = pd.factorize(values[shown].map(amount) if values.dtype == object else values[shown])
    return {"texts": [amount(text)[:80] for text in texts.tolist()], "codes": codes}
