"""Why a node failed: its chain of culprits back to a node that was hit directly."""

from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from .._core import BaseResult
from .._style import CAUSES, charts
from ..network import Network
from ..network._api import name_of

_LINKS = {
    "overload": "overloaded {}",
    "no_supply": "cut off {}",
    "no_power": "left {} without power",
    "no_fuel": "left {} without gas",
}
_OVERLOADS_NAMED = 2


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(BaseResult):
    """Why one node failed in one run.

    Attributes
    ----------
    node, run
        The node's id, and the number of the run, from 0.
    table
        The chain from the node that was hit directly to this one, indexed by id: ``name``, ``system``,
        ``kind``, ``step`` and ``cause``. Each row's culprit is the row before. Empty if the node survived.
    path
        The ids along the chain, first cause first.
    sentence
        The chain in words.

    Examples
    --------
    >>> result = ic.fcas.simulate(ic.datasets.load("toy"), "harbor", rules=ic.fcas.Rules(fuel="nearest"))
    >>> result.explain("east-compressor").path
    ['harbor', 'docks', 'east-compressor']
    """

    node: str
    run: int
    table: pd.DataFrame
    _name: str
    _hazard: str = "Direct damage took out {}"
    _net: Network | None = None

    @property
    def path(self) -> list[str]:
        """The ids along the chain, first cause first."""
        return self.table.index.tolist()

    @property
    def sentence(self) -> str:
        """The chain in words."""
        if self.table.empty:
            return f"{self._name} keeps working in this run."
        (_, first), *rest = zip(self.table["cause"], self.table["name"], strict=True)
        before, _, after = self._hazard.rpartition("{}")  # a hazard's own name may hold braces
        clauses = [before + first + after]
        for cause, rows in groupby(rest, key=lambda row: row[0]):
            names = [name for _, name in rows]
            if cause == "overload" and len(names) > _OVERLOADS_NAMED:
                clauses.append(f"overloaded {len(names)} nodes in turn, ending with {names[-1]}")
            else:
                clauses.extend(_LINKS[cause].format(name) for name in names)
        return ", which ".join(clauses) + "."

    def _chart(self) -> charts.Chart:
        return charts.chain_chart(self.table, self._name, CAUSES)

    def _sentences(self) -> list[str]:
        return [self.sentence]


def chain(node: str, run: int, trace: pd.DataFrame, net: Network) -> Explanation:
    """Follow a node's culprits through the trace of a run."""
    path = [node] if node in trace.index else []
    while path and trace.at[path[0], "cause"] != "direct":
        path.insert(0, trace.at[path[0], "culprit"])
    table = pd.DataFrame(net.nodes.loc[path, ["system", "kind"]]).join(trace[["step", "cause"]])
    table.insert(0, "name", pd.Series([name_of(net, link) for link in path], table.index, object))
    return Explanation(node, run, table, name_of(net, node), _net=net)
