"""Grids that say by bus id what is joined to what. There the ids count, and the drawing does not."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from .._core import metres, to_lonlat
from .._tabular import as_text, find_column
from ..errors import InputError
from ..network import Network
from . import _frames
from ._lines import end_ids
from ._link import MISREAD_METRES, connect
from ._report import Log, span
from ._shapes import line_ends

ENDS = ("from_node", "to_node")
"""The columns with the ids of a line's two nodes, once its layers are stacked."""


def stack_lines(parts: list[gpd.GeoDataFrame], kind: str, crs: pyproj.CRS) -> gpd.GeoDataFrame:
    """Return the layers of one kind of line as one. Node ids begin with ``kind``, to clash with none."""
    by_id = [part.attrs["ends"] is not None for part in parts]
    if any(by_id) and not all(by_id):
        raise InputError(
            f"There are no bus ids in {parts[by_id.index(False)].attrs['title']}, as there are in the other "
            "files of that layer.",
            remedy="Name its 'source' and 'target' with columns=, or leave the file out.",
            argument="columns",
        )
    notes = list(dict.fromkeys(note for part in parts for note in part.attrs["notes"]))
    crs = next((part.crs for part in parts if part.geometry.notna().any()), crs)
    tables = []
    for part in parts:
        if all(by_id):
            names = f"{kind}:" + end_ids(part, part.attrs["ends"], part.attrs["title"])
            part = part.assign(**dict(zip(ENDS, names.T, strict=True)))
        tables.append(part.to_crs(crs))
    layer = tables[0] if len(tables) == 1 else gpd.GeoDataFrame(_frames.stack(tables).reset_index(drop=True))
    layer.attrs = parts[0].attrs | {"notes": notes, "ends": ENDS if all(by_id) else None}
    return layer


def with_buses(
    layer: gpd.GeoDataFrame, lines: gpd.GeoDataFrame, prefix: str, kind: str, log: Log
) -> gpd.GeoDataFrame:
    """Return facilities with the node of each in ``bus``, if they and the lines name the same buses."""
    if lines.attrs["ends"] is None:
        return layer
    ends = pd.Index(pd.unique(lines[list(ENDS)].to_numpy().ravel()))
    columns = ["bus"] if "bus" in layer else []
    if not columns and kind == "substation" and "bus" not in layer.attrs["named"]:
        columns = [column for column in ("id", "name") if column in layer]
    named = {column: f"{prefix}:" + as_text(layer[column]) for column in columns}
    shared = {column: ends.isin(buses).sum() for column, buses in named.items()}
    if not shared:
        return layer
    column = max(shared, key=lambda column: shared[column])
    buses = named[column]
    if shared[column] == 0 or 2 * shared[column] < min(buses.nunique(), len(ends)):
        if column == "bus":
            log.note(kind, "read", "Their bus ids are not those of the lines, so distance decides.", count=1)
        return layer
    gap, length = _disagreement(layer, buses, lines)
    if column != "bus" and gap > length:  # the two numberings overlap by chance
        return layer
    if gap > max(MISREAD_METRES, length):
        raise InputError(
            f"The places in {layer.attrs['title']} lie about {span(gap)} from the lines that end at their "
            "buses. Check both layers' CRS, and that latitude and longitude are not swapped.",
            code="far_from_lines",
        )
    layer = layer.assign(bus=buses)
    layer.attrs["by_bus"] = True
    return layer


def _disagreement(layer: gpd.GeoDataFrame, buses: pd.Series, lines: gpd.GeoDataFrame) -> tuple[float, float]:
    """Return the median distance from a line's drawn end to a facility at its bus, and the median span."""
    placed = layer.geometry.notna() & buses.notna()
    lines = lines[lines.geometry.notna()]
    if lines.empty or not placed.any():
        return 0.0, 0.0
    points = shapely.get_coordinates(shapely.point_on_surface(layer.geometry[placed].to_numpy()))
    places = pd.DataFrame(to_lonlat(points, layer.crs)).groupby(buses[placed].to_numpy()).first()
    ends = to_lonlat(line_ends(lines.geometry.to_numpy()).reshape(-1, 2), lines.crs).reshape(-1, 2, 2)
    gaps = [
        np.minimum(*(metres(places.reindex(lines[end]).to_numpy(), ends[:, side]) for side in (0, 1)))
        for end in ENDS
    ]
    return float(pd.Series(np.concatenate(gaps)).median()), float(np.median(metres(ends[:, 0], ends[:, 1])))


def bus_places(substations: gpd.GeoDataFrame, crs: pyproj.CRS) -> pd.DataFrame:
    """Return ``x`` and ``y`` for each bus that the substations layer places."""
    if not substations.attrs.get("by_bus"):
        return pd.DataFrame(columns=["x", "y"], dtype=float)
    placed = substations[substations.geometry.notna() & substations["bus"].notna()]
    points = shapely.point_on_surface(placed.geometry.to_crs(crs).to_numpy())
    places = pd.DataFrame(shapely.get_coordinates(points), index=placed["bus"], columns=["x", "y"])
    return places[~places.index.duplicated(keep=False)]


def at_their_buses(layer: gpd.GeoDataFrame, grid: Network) -> gpd.GeoDataFrame:
    """Return facilities with those that have no coordinates placed at their bus."""
    if not layer.attrs.get("by_bus") or layer.geometry.notna().all():
        return layer
    xy = grid.nodes[["x", "y"]].reindex(layer["bus"]).set_axis(layer.index).dropna()
    points = gpd.GeoSeries.from_xy(xy["x"], xy["y"], crs=grid.crs).to_crs(layer.crs)
    return layer.set_geometry(layer.geometry.fillna(points))


def join_stations(lines: gpd.GeoDataFrame, substations: gpd.GeoDataFrame, log: Log) -> gpd.GeoDataFrame:
    """Stand in for transformers that were not given: join the buses that share a ``station_id``."""
    column = find_column(substations, ["station_id"])
    if column is None or not substations.attrs.get("by_bus") or lines.geometry.isna().any():
        return lines
    buses = substations[["bus"]].assign(station=as_text(substations[column])).dropna().sort_values("bus")
    ties = pd.DataFrame({ENDS[0]: buses.groupby("station")["bus"].transform("first"), ENDS[1]: buses["bus"]})
    ties = ties[ties[ENDS[0]] != ties[ENDS[1]]]
    message = f"Buses were joined to another with the same {column!r}, as no transformers were given."
    log.note("transmission", "stations", message, ties[ENDS[1]])
    joined = gpd.GeoDataFrame(pd.concat([lines, ties], ignore_index=True))
    joined.attrs = lines.attrs
    return joined


def link_to_buses(net: Network, kind: str, role: str, limit: float) -> tuple[Network, pd.Index]:
    """Attach the facilities of a kind to their buses. Return the network, and those that name none."""
    log = Log(net)
    nodes = net.nodes
    buses = nodes["bus"][nodes["kind"] == kind].str.split("; ").str[0]  # the bus of a plant's largest unit
    named = buses.dropna()
    own, node = nodes.index.get_indexer(named.index), nodes.index.get_indexer(named)
    log.warn(
        kind, "unlinked", "No line in service ends at the bus named, so not linked.", named.index[node < 0]
    )
    own, node = own[node >= 0], node[node >= 0]
    lonlat = _frames.node_lonlat(net)
    distance = np.nan_to_num(metres(lonlat[own], lonlat[node]))
    log.note(kind, "snapped", "Linked to a bus by its id, not by distance.", count=len(own))
    if np.isfinite(limit):
        message = f"Over {span(limit)} from the bus named, but linked to it. Check the ids."
        log.warn(kind, "far", message, nodes.index[own[distance > limit]])
    bus_kind = nodes["kind"].iloc[node[0]] if len(node) else "bus"
    sides = [(kind, own), (bus_kind, node)]
    (giving, provider), (taking, dependent) = sides if role == "feeds" else sides[::-1]
    log.distances(giving, taking, distance, len(named) - len(own))
    return connect(net, nodes, [net.links], provider, dependent, log), buses.index[buses.isna()]
