"""The Bayesian network written out: its variables and tables, and the file that other tools open."""

import re
import unicodedata
from collections import Counter
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import networkx as nx
import numpy as np
import pandas as pd

from .._core import BaseResult, as_id, listing, suggestion
from .._style import charts
from ..errors import InputError
from ..typing import NodeId


class Variable(NamedTuple):
    """``table`` has an axis for each parent, and a last one for the variable's own states."""

    kind: str
    subject: str
    states: tuple[str, ...]
    parents: tuple[int, ...]
    table: np.ndarray


class BayesianNetwork(BaseResult):
    """What ``Model.explicit`` returns: the variables and their tables, for study or for another tool.

    Attributes
    ----------
    variables
        Indexed by name, parents before their children: ``kind``, ``subject`` (a node or a zone), ``states``
        and ``parents``.

    Examples
    --------
    >>> net = ic.Network({"id": ["well"], "supply": [1]})
    >>> ic.bayes.Model(net).explicit().variables["kind"].tolist()
    ['hazard', 'component', 'service']
    """

    def __init__(self, variables: list[Variable], service: dict[str, int]) -> None:
        names = _names(variables, list(service.values()))
        rows = [(v.kind, v.subject, v.states, tuple(names[place] for place in v.parents)) for v in variables]
        columns = ["kind", "subject", "states", "parents"]
        self.variables = pd.DataFrame(rows, pd.Index(names, name="name"), columns)
        self._tables = {name: variable.table for name, variable in zip(names, variables, strict=True)}
        self._service = {node: names[place] for node, place in service.items()}

    def name_of(self, node: NodeId) -> str:
        """Return the name of the variable that says whether a node is in service.

        Parameters
        ----------
        node
            The node's id.

        Returns
        -------
        str
            A name in ``variables``. Its states are ``working`` and ``failed``.

        Examples
        --------
        >>> explicit = ic.bayes.Model(ic.Network({"id": ["well"], "supply": [1]})).explicit()
        >>> explicit.name_of("well")
        'service_well'
        """
        if as_id(node) not in self._service:
            known = listing(self._service, 3)
            raise InputError(f"The network has no node {as_id(node)!r}; use ids such as {known}.")
        return self._service[as_id(node)]

    def table(self, name: str) -> pd.DataFrame:
        """Return a variable's conditional probabilities.

        Parameters
        ----------
        name
            A name in ``variables``.

        Returns
        -------
        pandas.DataFrame
            A row for each case of its parents, and a column for each of its states.

        Examples
        --------
        >>> explicit = ic.bayes.Model(ic.Network({"id": ["well"], "supply": [1]})).explicit()
        >>> explicit.table("component_well")["failed"].tolist()
        [0.0001, 0.01]
        """
        if not isinstance(name, str) or name not in self._tables:
            hint = suggestion(str(name), self._tables)
            raise InputError(f"There is no variable {name!r}.{hint} Use a name from the table variables.")
        states, parents = self.variables.loc[name, ["states", "parents"]]
        cases = [self.variables.at[parent, "states"] for parent in parents]
        index = pd.MultiIndex.from_product(cases, names=parents) if parents else None
        return pd.DataFrame(self._tables[name].reshape(-1, len(states)), index, list(states))

    def to_networkx(self) -> nx.DiGraph:
        """Return the graph of the variables.

        Returns
        -------
        networkx.DiGraph
            Arcs run from parents to children. Its nodes have a ``kind`` and a ``subject``.

        Examples
        --------
        >>> explicit = ic.bayes.Model(ic.Network({"id": ["well"], "supply": [1]})).explicit()
        >>> list(explicit.to_networkx().edges)
        [('hazard_well', 'component_well'), ('component_well', 'service_well')]
        """
        graph = nx.DiGraph()
        for name, kind, subject, _, parents in self.variables.itertuples():
            graph.add_node(name, kind=kind, subject=subject)
            graph.add_edges_from((parent, name) for parent in parents)
        return graph

    def to_xdsl(self) -> str:
        """Write the network in GeNIe's own format, which pyAgrum also reads.

        Returns
        -------
        str
            The text of an ``.xdsl`` file.

        Examples
        --------
        >>> explicit = ic.bayes.Model(ic.Network({"id": ["well"], "supply": [1]})).explicit()
        >>> explicit.to_xdsl().count("<cpt ")
        3
        """
        root = Element("smile", version="1.0", id="infracas", numsamples="10000")
        tables = SubElement(root, "nodes")
        extensions = SubElement(root, "extensions")
        looks = SubElement(extensions, "genie", version="1.0", app="infracas", name="infracas")
        depth, filled = dict[str, int](), Counter[int]()
        for name, _, _, states, parents in self.variables.itertuples():
            table = SubElement(tables, "cpt", id=name)
            table.extend(Element("state", id=state) for state in states)
            if parents:
                SubElement(table, "parents").text = " ".join(parents)
            SubElement(table, "probabilities").text = " ".join(map(repr, self._tables[name].ravel().tolist()))
            row = depth[name] = 1 + max((depth[parent] for parent in parents), default=-1)
            looks.append(_look(name, 20 + 150 * filled[row], 20 + 110 * row))
            filled[row] += 1
        indent(root)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "us-ascii").decode()}\n'

    def _chart(self) -> charts.Chart:
        kinds, parents = self.variables["kind"], self.variables["parents"]
        if len(kinds) > charts.MOST_ROWS:
            counts = kinds.map(charts.words).value_counts()
            return charts.BarChart("What is the Bayesian network made of?", counts, "Variables")
        depth: dict[str, int] = {}
        for name, above in parents.items():
            depth[name] = 1 + max((depth[parent] for parent in above), default=-1)
        generation = pd.Series(depth).sort_values(kind="stable")
        return charts.ChainChart(
            "Which variable depends on which?",
            generation,
            "Generation: each variable lies to the right of its parents",
            groups=kinds.map(charts.words)[generation.index],
            joins=[(parent, name) for name, above in parents.items() for parent in above],
        )

    def _sentences(self) -> list[str]:
        kinds = (f"{count:,} {kind}" for kind, count in self.variables["kind"].value_counts().items())
        return [f"<BayesianNetwork of {len(self.variables):,} variables: {', '.join(kinds)}>"]


def _look(name: str, left: int, top: int) -> Element:
    node = Element("node", id=name)
    SubElement(node, "name").text = name  # pyAgrum takes this caption for the variable's name
    SubElement(node, "interior", color="e5f6f7")
    SubElement(node, "outline", color="000080")
    SubElement(node, "font", color="000000", name="Arial", size="8")
    SubElement(node, "position").text = f"{left} {top} {left + 130} {top + 50}"
    return node


def _names(variables: list[Variable], first: list[int]) -> list[str]:
    """Return identifiers that differ in more than case; the variables in ``first`` get the plain ones."""
    names, taken, repeats = dict[int, str](), set[str](), Counter[str]()
    for place in dict.fromkeys([*first, *range(len(variables))]):
        letters = unicodedata.normalize("NFKD", f"{variables[place].kind}_{variables[place].subject}")
        name = stem = re.sub(r"\W", "_", letters.encode("ascii", "ignore").decode())
        while name.lower() in taken:
            repeats[stem] += 1
            name = f"{stem}__{repeats[stem] + 1}"
        names[place] = name
        taken.add(name.lower())
    return [names[place] for place in range(len(variables))]
