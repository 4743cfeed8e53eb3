"""The ``Network`` class."""

import copy
import operator
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import store
from .._core import Displayed, as_ids, counted, listing, suggestion, warn
from ..errors import InputError
from ..typing import Crs, FilePath, NodeIds, TableData
from . import _geometry, _tables

if TYPE_CHECKING:
    import networkx as nx

_RELIED_ON = {
    "nodes": "system kind name supply demand load capacity zone people x y geometry",
    "links": "source target directed length reactance rating geometry",
    "dependencies": "provider dependent type probability",
}
"""The columns that the models read. An edit to one of them has the network validated again."""

_Columns = dict[tuple[str, str], pd.Series]
"""Columns by their table and name. Tables copy on write, so later edits leave these as they are."""


class Network(Displayed):
    """Infrastructure systems as three tables. Every model runs on this type.

    The tables are validated and copied; columns other than those named here are kept. They may be edited
    in place, and are then validated again by the next call that uses them.

    Parameters
    ----------
    nodes
        ``id``, and optionally ``system`` (default ``power``), ``kind``, ``name``, ``supply`` and
        ``demand`` (in one unit for each system, such as MW), ``x`` and ``y`` or a geometry, ``load``,
        ``capacity``, ``zone``, ``people``.
    links
        ``source``, ``target``, and optionally ``directed`` (default false), ``length`` (metres; else
        from geometry, else 1), ``reactance``, ``rating``, a geometry. Links stay within a system.
    dependencies
        ``provider``, ``dependent``, and optionally ``type`` (``physical`` by default, ``cyber``,
        ``logical``, ``geographic``, ``access``) and ``probability`` (default 1).
    crs
        The CRS of the coordinates; by default that of the geometry. Without one the network is
        drawn on a plain canvas.
    name, metadata
        A name, and a dict of JSON values. Both are saved with the network.

    Attributes
    ----------
    nodes, links, dependencies
        The tables, with every default filled in. ``nodes`` is indexed by id, as text.
    crs, name, metadata
        As given; ``crs`` is a ``pyproj.CRS`` or ``None``.

    Examples
    --------
    >>> net = ic.Network({"id": [1, 2], "supply": [5, 0], "demand": [0, 5]}, {"source": [1], "target": [2]})
    >>> net
    <Network of power: 2 nodes, 1 link, 0 dependencies>
    >>> list(net.nodes.index)
    ['1', '2']
    """

    def __init__(
        self,
        nodes: TableData,
        links: TableData | None = None,
        dependencies: TableData | None = None,
        *,
        crs: Crs | None = None,
        name: str | None = None,
        metadata: Mapping[str, object] | None = None,
    ) -> None:
        self.crs = self._placed_in = _geometry.find_crs(crs, nodes, links)
        declared = _geometry.find_crs(None, nodes, links)
        nodes = _geometry.follow_shapes(_tables.as_frame(nodes, "nodes"), links, declared, self.crs)
        self.nodes = _tables.clean_nodes(nodes, self.crs)
        self.links = _tables.clean_links(links, self.nodes, self.crs)
        self.dependencies = _tables.clean_dependencies(dependencies, self.nodes)
        self.name = name
        try:
            self.metadata: dict[str, Any] = copy.deepcopy(dict(metadata or {}))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"metadata is {metadata!r:.60}; use a dict of JSON values.", argument="metadata"
            ) from error
        self._validated = self._columns()

    @property
    def systems(self) -> list[str]:
        """The names of the systems, in order of first appearance."""
        return list(self.nodes["system"].unique())

    def locate(self, ids: NodeIds) -> np.ndarray:
        """Find the rows of some nodes. An unknown id is refused, with the nearest known one as a hint.

        Parameters
        ----------
        ids
            One id or several. Repeats count once.

        Returns
        -------
        ndarray
            The positions in ``nodes``, from 0, in the order of ``ids``.

        Examples
        --------
        >>> ic.Network({"id": ["a", "b", "c"]}).locate(["c", "a"]).tolist()
        [2, 0]
        """
        wanted = as_ids(ids)
        if not wanted:
            return np.zeros(0, np.int64)
        positions = self.nodes.index.get_indexer(wanted)
        unknown = [node for node, position in zip(wanted, positions, strict=True) if position < 0]
        if unknown:
            named = self.nodes.index[self.nodes["name"] == unknown[0]] if "name" in self.nodes else []
            hint = f" That is the name of node {named[0]!r}." if len(named) else ""
            hint = hint or suggestion(unknown[0], self.nodes.index)
            raise InputError(
                f"The network has no node {listing(unknown)}.{hint}"
                f" Use ids from its nodes table, such as {listing(self.nodes.index[:3])}.",
                code="unknown_node",
            )
        return positions.astype(np.int64)

    def replace(self, **changes: object) -> "Network":
        """Return a validated copy with some of the constructor's arguments replaced.

        Parameters
        ----------
        **changes
            Any of ``nodes``, ``links``, ``dependencies``, ``crs``, ``name`` and ``metadata``. Shapes know
            their CRS, so a new ``crs`` converts them, and ``x`` and ``y`` along with them. In a network
            without shapes it states which CRS ``x`` and ``y`` are in, and converts nothing.

        Returns
        -------
        Network
            The copy. This network stays as it is.

        Examples
        --------
        >>> ic.Network({"id": ["a"]}).replace(name="Mill town").name
        'Mill town'
        """
        parts: dict[str, Any] = self._parts() | changes
        nodes, links = _tables.as_frame(parts["nodes"], "nodes"), parts["links"]
        old, new = self._placed_in, _geometry.find_crs(parts["crs"], nodes, links)
        only_crs_changes = "crs" in changes and "nodes" not in changes
        if _geometry.has_shapes(nodes, links):
            parts["nodes"] = _geometry.follow_shapes(nodes, links, old, new)
        elif only_crs_changes and old and new and old.is_geographic and new.is_projected:
            warn(
                f"This network has no shapes, so crs= converts nothing: its degrees are taken to be in "
                f"{new.name}. To convert them, give the nodes a geometry first."
            )
        return Network(**parts)

    def subset(self, ids: NodeIds) -> "Network":
        """Cut out some nodes, with the links and dependencies among them.

        Parameters
        ----------
        ids
            The nodes to keep.

        Returns
        -------
        Network
            A new network, with its rows in their old order.

        Examples
        --------
        >>> net = ic.Network({"id": ["a", "b", "c"]}, {"source": ["a", "b"], "target": ["b", "c"]})
        >>> net.subset(["a", "b"])
        <Network of power: 2 nodes, 1 link, 0 dependencies>
        """
        nodes = self.nodes.iloc[np.sort(self.locate(ids))]
        kept = set(nodes.index)
        inner_links = self.links[["source", "target"]].isin(kept).all(axis=1)
        inner_dependencies = self.dependencies[["provider", "dependent"]].isin(kept).all(axis=1)
        return self.replace(
            nodes=nodes, links=self.links[inner_links], dependencies=self.dependencies[inner_dependencies]
        )

    def check(self) -> pd.DataFrame:
        """List what is allowed but worth knowing before a study, such as nodes that no supply reaches.

        Returns
        -------
        DataFrame
            One finding a row, warnings first: ``level`` (``warning`` or ``note``), ``check`` (a fixed
            keyword), ``count``, ``message`` and ``nodes`` (the ids concerned).

        Examples
        --------
        >>> net = ic.Network({"id": ["a", "b", "c"], "supply": [5, 0, 0]}, {"source": ["a"], "target": ["b"]})
        >>> net.check()[["level", "check", "nodes"]]
             level      check nodes
        0  warning   isolated   [c]
        1     note  unreached   [c]
        """
        rows = [
            (level, check, len(ids), f"{message} ({listing(ids, 3)}).", list(ids))
            for level, check, ids, message in findings(self)
        ]
        return pd.DataFrame(rows, columns=["level", "check", "count", "message", "nodes"])

    def to_networkx(self) -> "nx.MultiDiGraph":
        """Convert the network to a NetworkX graph, which ``from_networkx`` turns back into it.

        Returns
        -------
        networkx.MultiDiGraph
            Columns become attributes. An undirected link is two arcs with one key. The edge attribute
            ``relation`` is ``link`` or ``dependency``.

        Examples
        --------
        >>> graph = ic.Network({"id": ["a", "b"]}, {"source": ["a"], "target": ["b"]}).to_networkx()
        >>> list(graph.edges(data="relation"))
        [('a', 'b', 'link'), ('b', 'a', 'link')]
        """
        from ._graphs import to_graph

        return to_graph(**require_network(self)._parts())

    @classmethod
    def from_networkx(cls, graph: "nx.Graph") -> "Network":
        """Make a network from a NetworkX graph.

        Parameters
        ----------
        graph
            Any graph. Its attributes become columns, and a node's ``pos`` becomes ``x`` and ``y``. A
            directed edge between two systems becomes a dependency of its second node on its first.

        Returns
        -------
        Network
            Its ids are the graph's nodes, as text.

        Examples
        --------
        >>> import networkx as nx
        >>> ic.Network.from_networkx(nx.path_graph(4))
        <Network of power: 4 nodes, 3 links, 0 dependencies>
        """
        from ._graphs import from_graph

        return cls(**from_graph(graph))

    def save(self, path: FilePath) -> None:
        """Write the network as one GeoPackage, which ``infracas.read`` and QGIS open.

        Parameters
        ----------
        path
            A name that ends in ``.gpkg``. A network already there is replaced, and stays as it was if
            anything goes wrong. Another program's GeoPackage is never replaced.

        Examples
        --------
        >>> ic.Network({"id": ["a"]}, name="Mill town").save("town.gpkg")
        >>> ic.read("town.gpkg").name
        'Mill town'
        """
        store.write(path, **self.replace()._parts())

    @classmethod
    def load(cls, path: FilePath) -> "Network":
        """Open a saved network. ``infracas.read`` opens other formats too.

        Parameters
        ----------
        path
            A GeoPackage that ``save`` wrote. Edits made to it in a GIS are read too.

        Returns
        -------
        Network
            The network as it was saved, with every column and its type.

        Examples
        --------
        >>> ic.Network({"id": ["a", "b"]}).save("town.gpkg")
        >>> list(ic.Network.load("town.gpkg").nodes.index)
        ['a', 'b']
        """
        return cls(**store.read_tables(path))

    def _parts(self) -> dict[str, Any]:
        """Return the constructor's arguments."""
        return {part: getattr(self, part) for part in (*_RELIED_ON, "crs", "name", "metadata")}

    def _snapshot(self) -> "Network":
        """Return a copy that later edits leave alone. It costs nothing, since tables copy on write."""
        twin = copy.copy(self)
        for name in _RELIED_ON:
            setattr(twin, name, getattr(self, name).copy(deep=False))
        twin.metadata = dict(self.metadata)
        return twin

    def _columns(self) -> _Columns:
        """Return the columns that the models rely on."""
        return {
            (name, column): table[column]
            for name, columns in _RELIED_ON.items()
            if isinstance(table := getattr(self, name), pd.DataFrame)
            for column in columns.split()
            if column in table
        }

    def _sentences(self) -> list[str]:
        name = f" {self.name!r}" if self.name else ""
        nodes, links = counted(len(self.nodes), "node"), counted(len(self.links), "link")
        dependencies = counted(len(self.dependencies), "dependency", "dependencies")
        return [f"Network{name} of {', '.join(self.systems)}: {nodes}, {links}, {dependencies}"]

    def _overview(self) -> pd.DataFrame:
        return self.nodes.groupby(["system", "kind"], sort=False).size().to_frame("nodes")

    def __repr__(self) -> str:
        """Keep to one line, without the table: a network is often printed within a list or a message."""
        return f"<{self._sentences()[0]}>"


def require_network(net: object) -> Network:
    """Return a valid network: ``net`` itself, or a tidied copy if edits in place have left it untidy.

    The rows keep their order. Kernels check no bounds, so every model must read the network returned.
    """
    if not isinstance(net, Network):
        raise InputError(
            f"net is a {type(net).__name__}, not a Network.",
            remedy="Make one with infracas.read, infracas.datasets.load or infracas.Network.from_networkx.",
            argument="net",
        )
    if net.crs is not net._placed_in:
        return net.replace()
    columns = net._columns()
    if _same(columns, net._validated):
        return net
    tidied = net.replace()
    if not _same(columns, tidied._validated):
        return tidied
    net._validated = columns
    return net


def findings(net: Network) -> list[tuple[str, str, pd.Index, str]]:
    """Return what ``Network.check`` finds: the level, keyword, ids and bare message of each finding."""
    from ._checks import check_tables  # SciPy's graph routines are slow to load

    net = require_network(net)
    return check_tables(net.nodes, net.links, net.dependencies)


class Contents:
    """All that a network holds at one moment. Two are equal unless it was edited in between."""

    def __init__(self, net: Network) -> None:
        self._facts = net.crs, net.name, repr(net.metadata)
        self._columns: _Columns = {
            (name, column): values for name in _RELIED_ON for column, values in getattr(net, name).items()
        }

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Contents)
            and self._facts == other._facts
            and _same(self._columns, other._columns)
        )


def _same(first: _Columns, second: _Columns) -> bool:
    return first.keys() == second.keys() and all(same_column(first[key], second[key]) for key in first)


def same_column(first: pd.Series, second: pd.Series) -> bool:
    """Say whether two columns are equal, at once if they are one that has not been edited."""
    if first.dtype != second.dtype:
        return False
    ours, theirs = first.values, second.values
    is_plain = isinstance(ours, np.ndarray)
    shared = ours.__array_interface__ == theirs.__array_interface__ if is_plain else ours is theirs
    if shared and first.index.is_(second.index):
        return True  # pandas copies a column that is shared before it writes to it
    if not is_plain and first.dtype.name == "geometry":
        # Shapes never change, and comparing their points is slow.
        return len(first) == len(second) and all(map(operator.is_, first.to_numpy(), second.to_numpy()))
    return first.equals(second)
