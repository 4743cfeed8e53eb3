"""The Odds page's view of one node's link sets."""

from collections.abc import Callable
from itertools import pairwise
from textwrap import shorten
from typing import Any

import ipywidgets as widgets
import pandas as pd

from .... import bayes
from ...._core import counted
from ...._render import Layer, Links, Marks, name_of, node_names, theme
from ....errors import InputError
from ....network import Network
from ....typing import Progress
from ..._kit import Note, Table, controls
from .graph import graph_html
from .panels import Evidence, Question


class LinkSetPanel:
    """One node's link sets on the map, and the Bayesian network of what serves it."""

    def __init__(self, repaint: Callable[[], object]) -> None:
        self.graph = widgets.HTML()
        self.chosen = 0
        """The row of the link set that stands out."""
        self.asked: int | None = None
        """The row to choose in the next answer."""
        self._repaint, self._sets = repaint, pd.DataFrame()
        self._summary, self._path, self._table = Note(style="ic-lead"), Note(), Table(self._choose)
        self._summary.add_class("ic-answer")
        hint = Note(
            "A link set is a path from a supply. One that is whole is enough. Pick a node on the map."
        )
        self.switch = controls.switch({"On the map": False, "As a Bayesian network": True}).add_class(
            "ic-answer"
        )
        self.widgets = [self.switch, self._summary, hint, self._table, self._path]
        controls.set_visible(self.graph, False)

    def question(self, net: Network, evidence: Evidence, node: str, together: bool) -> Question:
        drawn = self.switch.value

        def ask(model: bayes.Model, progress: Progress) -> Any:
            chosen = net.nodes.index[net.locate([node])[0]]
            cutoff, sets = _listable(model, chosen)
            graph = graph_html(net, model, chosen, together=together) if drawn else ""
            return net, chosen, cutoff, sets, graph

        return ask

    def show(self, answer: Any) -> dict[str, pd.DataFrame]:
        self._net, self._node, cutoff, sets, self.graph.value = answer
        name, row = name_of(self._net, self._node), self.chosen if sets.equals(self._sets) else 0
        if self.asked is not None:
            row, self.asked = self.asked, None
        if row >= max(len(sets), 1):
            raise InputError(f"{name} has no link set number {row}.")
        self._sets = sets
        self._summary.show(
            f"{name} has {counted(len(sets), 'link set')}, counting {_lengths(cutoff)}."
            if len(sets)
            else f"{name} needs no link set: it is a supply, or fed from outside."
        )
        supplies = sets["supply"].map(lambda node: name_of(self._net, node))
        rows = {"From": supplies, "Nodes": sets["path"].map(len), "Length (m)": sets["length"]}
        self._table.show(pd.DataFrame(rows), selected=row)
        controls.set_visible(self._table, not sets.empty)
        self._select(row)
        return {"link sets": sets.assign(path=sets["path"].map(" → ".join))}

    def layers(self) -> list[Layer]:
        paths = self._sets["path"]
        chosen = paths.iloc[self.chosen : self.chosen + 1]
        return [
            Links(self._rows(paths), theme.ORANGE, "On a link set" if len(paths) else "", 2.5),
            Links(self._rows(chosen), theme.PURPLE, "The chosen set" if len(paths) else "", 4),
            Marks(sorted({node for path in paths for node in path}), theme.ORANGE, size=1),
            Marks([node for path in chosen for node in path], theme.PURPLE, size=1),
            Marks([self._node], theme.INK, name_of(self._net, self._node), ring=True),
        ]

    def remarks(self) -> list[pd.Series]:
        return [pd.Series("Click to see its link sets.", self._net.nodes.index)]

    def _choose(self, row: int) -> None:
        self._select(row)
        self._repaint()

    def _select(self, row: int) -> None:
        self.chosen = row
        paths = self._sets["path"]
        names = node_names(self._net)[list(paths.iloc[row])] if len(paths) else []
        self._path.show(shorten(" → ".join(names), 400, placeholder=" …"))

    def _rows(self, paths: pd.Series) -> list[int]:
        arcs, links = {arc for path in paths for arc in pairwise(path)}, self._net.links
        ends = zip(links["source"], links["target"], links["directed"], strict=True)
        return [
            row
            for row, (a, b, one_way) in enumerate(ends)
            if (a, b) in arcs or (not one_way and (b, a) in arcs)
        ]


def _lengths(cutoff: float) -> str:
    if cutoff == 1:
        return "only the shortest paths"
    longer = "twice as long as" if cutoff == 2 else f"{cutoff - 1:.0%} longer than"
    return f"paths up to {longer} the shortest"


def _listable(model: bayes.Model, node: str) -> tuple[float, pd.DataFrame]:
    """Return the longest cutoff, up to the model's or 2, that lists a node's sets; and the sets."""
    for cutoff in [value for value in (2, 1.2, 1.05, 1.01) if value <= (model.cutoff or 2)]:
        try:
            return cutoff, model.link_sets(node, cutoff=cutoff, limit=5000)
        except InputError:
            continue
    return 1, model.link_sets(node, cutoff=1)
