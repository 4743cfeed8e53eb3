"""Communication and rail layers derived from a grid, for studies that have no data on them."""

import numpy as np
import pandas as pd
from scipy import sparse

from .._core import probability
from ..errors import InputError
from ..network import Network
from ..network._api import node_names
from ..overload._api import Subsystem

_NOTE = "synthetic: derived from the grid"


def derive_layers(net: Network, *, p_cp: float = 0.5, p_cr: float = 0.5, system: str = "power") -> Network:
    """Return a network's grid alone, with the two synthetic systems of Zio and Sansavini (2010).

    Each bus gets a router, ``C-<id>``, and a station, ``R-<id>``, at its own place. Rail copies the grid's
    corridors. So does communication, and it also joins all the neighbours of each node to one another.
    Router and station need their bus (``physical``). The bus and the station fail with probability
    ``p_cp`` and ``p_cr`` when they lose their router (``cyber``).

    Parameters
    ----------
    net
        A network with a grid. Its other systems are left out.
    p_cp, p_cr
        The chance, from 0 to 1, that a bus and that a station fails when it loses its router.
    system
        The name of the grid's system.

    Returns
    -------
    Network
        The grid, ``communication`` and ``rail``. Its metadata marks the new layers as synthetic.

    References
    ----------
    Zio and Sansavini 2010, sections 3 to 5.

    Examples
    --------
    >>> line = ic.Network({"id": ["a", "b", "c"]}, {"source": ["a", "b"], "target": ["b", "c"]})
    >>> ic.coupled.derive_layers(line)
    <Network of power, communication, rail: 9 nodes, 7 links, 12 dependencies>
    """
    part, strengths = Subsystem.of(net, system), (probability("p_cp", p_cp), probability("p_cr", p_cr))
    system = part.name
    if system in ("communication", "rail"):
        raise InputError(f"system is {system!r}, the name of a derived layer; rename the grid's system.")
    grid, buses = part.net.subset(part.ids), part.ids
    routers, stations = _unused("C", buses), _unused("R", buses)
    corridors = part.topology.neighbours()
    near = sparse.coo_array((np.ones(corridors.shape[1]), tuple(corridors)), (len(buses), len(buses)))
    near = near + near.T
    shortcuts = sparse.triu(near + near @ near, 1).nonzero()

    place = pd.DataFrame(grid.nodes).filter(["x", "y"])
    name = node_names(grid)
    nodes = [
        place.assign(system=layer, kind=kind, name=f"{kind.title()} at " + name).set_axis(ids)
        for layer, kind, ids in (("communication", "router", routers), ("rail", "station", stations))
    ]
    links = [
        pd.DataFrame({"source": ids[a], "target": ids[b], "directed": False})
        for ids, (a, b) in ((routers, shortcuts), (stations, corridors))
    ]
    ties = [
        pd.DataFrame({"provider": provider, "dependent": dependent, "type": kind, "probability": strength})
        for provider, dependent, kind, strength in (
            (buses, routers, "physical", 1.0),
            (buses, stations, "physical", 1.0),
            (routers, buses, "cyber", strengths[0]),
            (routers, stations, "cyber", strengths[1]),
        )
    ]
    known = net.metadata.get("layers")
    known = known if isinstance(known, dict) else {}
    layers = {key: note for key, note in known.items() if key in (system, "people")}
    layers |= {"communication": _NOTE, "rail": _NOTE, "dependencies": "assumed"}
    return grid.replace(
        nodes=pd.concat([grid.nodes, *nodes]),
        links=pd.concat([grid.links, *links]),
        dependencies=pd.concat([grid.dependencies, *ties]),
        metadata=net.metadata | {"layers": layers},
    )


def _unused(letter: str, ids: pd.Index) -> pd.Index:
    """Return the ids behind a prefix, which grows until none of them is taken."""
    prefix = f"{letter}-"
    while (prefix + ids).isin(ids).any():
        prefix = letter + prefix
    return prefix + ids
