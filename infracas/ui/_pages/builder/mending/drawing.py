"""How mends look on the map. What was removed is still drawn, so that it can be marked."""

from collections import defaultdict

import numpy as np
import pandas as pd

from ....._render import Arrows, Badges, Frame, Layer, Links, Marks, theme
from .....network import Network
from .tables import Tables
from .tools import DEPEND, Hand

_REMOVED, _ADDED, _CORRECTED = theme.PURPLE, theme.BLUE, theme.GREEN
_NEIGHBOURS = 15


class Sketch:
    """Makes the networks to draw for the mends of ``base``. In each, a link's position is its label."""

    def __init__(self, base: Network) -> None:
        self.base = self._net = base
        self._drawn: object = [], len(base.dependencies)
        self._layout: dict[str, object] | None = None

    def of(self, tables: Tables) -> Network:
        """Return the last network again if only marks have changed, since a new one must be sent whole."""
        mends = [e.mend for e in tables.effects if e.applies and e.mend.action not in ("cut", "remove")]
        if self._drawn != (drawn := (mends, len(tables.dependencies))):
            nodes = tables.nodes.assign(**self._fixed_layout())
            self._net = self.base.replace(nodes=nodes, links=tables.links, dependencies=tables.dependencies)
            self._drawn = drawn
        return self._net

    def _fixed_layout(self) -> dict[str, object]:
        """Return where the nodes lie on a plain canvas, since a new link would move the unplaced ones."""
        if self._layout is None:
            frame = Frame(self.base)
            plain = not frame.on_earth and self.base.crs is None
            self._layout = dict(zip("xy", frame.ground.T, strict=True)) if plain else {}
        return self._layout


def marks(tables: Tables) -> list[Layer]:
    """Return the layers that show the mends on their ``Sketch``, numbered as in their list."""
    made = {number: e for number, e in enumerate(tables.effects, start=1) if e.applies}
    built, left = len(tables.base.links), tables.dependencies
    before = set(zip(*(tables.base.dependencies[end] for end in ("provider", "dependent")), strict=True))
    after = set(zip(left["provider"], left["dependent"], strict=True))
    added = [row for row in range(built, len(tables.links)) if row not in tables.cut]
    nodes = [e.ids[0] for e in made.values() if e.mend.action == "node" and e.ids[0] not in tables.removed]
    rows = [e.row for e in made.values() if e.mend.action == "link" and e.row is not None]
    rows, cut = [row for row in rows if row < built and row not in tables.cut], sorted(tables.cut)
    layers: list[tuple[object, Layer]] = [
        (cut, Links(cut, _REMOVED, "Link removed")),
        (added, Links(added, _ADDED, "Link added")),
        (rows, Links(rows, _CORRECTED, "Link corrected")),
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


def picked(tables: Tables, hand: Hand) -> list[Layer]:
    """Return the layers that show what the tool in use has picked."""
    if hand.link is not None:
        return [Links([hand.link], theme.INK, width=5)]
    if hand.node is None:
        return []
    providers = tables.providers(hand.node) if hand.tool == DEPEND else []
    arrows = Arrows([(provider, hand.node) for provider in providers])
    return [arrows, Marks([hand.node, *providers], theme.INK, size=1.7, ring=True)]


def around(frame: Frame, ids: tuple[str, ...]) -> list[str]:
    """Return some nodes with their nearest neighbours, which give a view of them its bearings."""
    distance = np.hypot(*(frame.world - frame.world[frame.net.locate(ids)].mean(axis=0)).T)
    return [*ids, *frame.net.nodes.index[np.argsort(distance)[:_NEIGHBOURS]]]
