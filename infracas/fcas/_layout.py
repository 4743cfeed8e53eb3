"""Read a network's tables into plain arrays, with the nodes in order of id."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._kernels.fcas_state import COMPRESSOR, OTHER, PIPELINE, PLANT, SUBSTATION, TRANSMISSION
from ..network import Network
from ..network._api import checked_numbers

KINDS = {
    "plant": PLANT,
    "transmission": TRANSMISSION,
    "substation": SUBSTATION,
    "compressor": COMPRESSOR,
    "pipeline": PIPELINE,
}


@dataclass(frozen=True)
class Layout:
    """A snapshot of a network. Nodes are numbered by id, so that no result depends on row order."""

    ids: pd.Index
    number: np.ndarray  # of the node in each row of ``net.nodes``
    role: np.ndarray
    kinds: pd.Index
    kind: np.ndarray  # positions in ``kinds``
    load: np.ndarray  # NaN where not given
    capacity: np.ndarray
    tail: np.ndarray  # arcs: an undirected link gives two
    head: np.ndarray
    length: np.ndarray
    provider: np.ndarray  # power for compressors, and gas for plants
    dependent: np.ndarray

    @property
    def size(self) -> int:
        """The number of nodes."""
        return self.role.size

    def transmission_arcs(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the tails and heads of the arcs between transmission nodes."""
        inside = (self.role[self.tail] == TRANSMISSION) & (self.role[self.head] == TRANSMISSION)
        return self.tail[inside], self.head[inside]


def read_layout(net: Network) -> Layout:
    """Return the arrays of a network that has the kinds of F-Cas."""
    nodes = net.nodes
    role = roles(nodes)
    order = nodes.index.argsort()
    ids, role = nodes.index[order], role[order]
    kind, kinds = _kinds(nodes["kind"])
    load, capacity = (amounts(nodes, column)[order] for column in ("load", "capacity"))
    return Layout(
        ids,
        np.argsort(order),
        role,
        kinds,
        kind[order],
        load,
        capacity,
        *_arcs(net.links, ids),
        *_needs(net.dependencies, ids, role, _in_system(nodes, "power")[order]),
    )


def _kinds(column: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Return each node's position among the kinds. Substations are always counted, if only as 0."""
    codes, found = column.factorize()
    known = [name for name in KINDS if name in found or name == "substation"]
    kinds = pd.Index(known + sorted(set(found) - set(KINDS)), name="kind")
    return kinds.get_indexer(found)[codes].astype(np.int64), kinds


def roles(nodes: pd.DataFrame) -> np.ndarray:
    """Return each row's role. A water plant has none, and any gas node but a compressor is a pipeline."""
    codes, kinds = nodes["kind"].factorize()
    by_kind = np.array([KINDS.get(name, OTHER) for name in kinds], np.uint8)[codes]
    power, gas = _in_system(nodes, "power"), _in_system(nodes, "gas")
    role = np.where(power, by_kind, OTHER)
    role[gas] = np.where(by_kind[gas] == COMPRESSOR, COMPRESSOR, PIPELINE)
    return role.astype(np.uint8)


def _in_system(nodes: pd.DataFrame, system: str) -> np.ndarray:
    return np.asarray(nodes["system"].array) == system


def has_own_kinds(net: Network) -> bool:
    """Tell whether the power system has the kinds of F-Cas, or must be read as a grid of buses."""
    role = roles(net.nodes)
    # Overload can be followed without substations, unless they seem to be there under another kind.
    complete = TRANSMISSION in role and OTHER not in role[_in_system(net.nodes, "power")]
    return PLANT in role and (SUBSTATION in role or complete)


def amounts(table: pd.DataFrame, column: str) -> np.ndarray:
    """Return a column of numbers of 0 or more, NaN where it is empty or absent."""
    return checked_numbers(table, "nodes", column, low=0, infinite=True).to_numpy(copy=True)


def _arcs(links: pd.DataFrame, ids: pd.Index) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the tails, heads and lengths of the arcs. A link from a node to itself gives none."""
    source, target = (ids.get_indexer(links[end]) for end in ("source", "target"))
    length = links["length"].to_numpy()
    forward = source != target
    back = forward & ~links["directed"].to_numpy(bool)
    return (
        np.concatenate([source[forward], target[back]]),
        np.concatenate([target[forward], source[back]]),
        np.concatenate([length[forward], length[back]]),
    )


def _needs(
    dependencies: pd.DataFrame, ids: pd.Index, role: np.ndarray, power: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the providers and dependents that count: power for compressors, and gas for plants."""
    provider, dependent = (ids.get_indexer(dependencies[end]) for end in ("provider", "dependent"))
    gas = role[provider] >= COMPRESSOR
    powers = (role[dependent] == COMPRESSOR) & power[provider] & ~gas
    fuels = (role[dependent] == PLANT) & gas
    keep = (powers | fuels) & dependencies["type"].isin(["physical", "cyber", "logical"]).to_numpy()
    return provider[keep], dependent[keep]
