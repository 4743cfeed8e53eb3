"""Link layers: a facility to the nearest point of a line, or to the facility that serves it."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._core import LONLAT, choice, convert, metres, nearest_point
from .._tabular import as_text, find_column
from ..errors import InputError
from ..io._api import Layer
from ..network import Network
from ..typing import NodeIds
from . import _frames
from ._arrays import first_of_each
from ._layers import labels, load_layer, usable_rows
from ._polylines import Polylines
from ._report import Log, span
from ._shapes import link_shapes, split_links

MISREAD_METRES = 500_000
"""Metres from the lines at which a whole layer is more likely misread than remote."""


def link_to_lines(
    net: Network,
    facilities: NodeIds,
    lines: str,
    *,
    role: str,
    max_distance: float | None = _frames.MAX_DISTANCE,
    snap: float = _frames.SNAP,
) -> Network:
    """Attach facilities to the nearest point of a line, splitting the line there.

    Parameters
    ----------
    net
        A network that holds the facilities and the lines, as ``combine`` makes it.
    facilities
        A kind of node, as text, or a list of ids.
    lines
        The kind of the nodes between which the lines run.
    role
        ``"feeds"`` if the facilities supply the lines, ``"draws"`` if the lines supply them. Within a system
        the result is a directed link; across systems it is a dependency.
    max_distance
        Metres beyond which a facility stays unlinked and is listed in the report. ``None`` sets no limit.
    snap
        Metres along a line within which a facility uses an existing node instead of a new one.

    Returns
    -------
    Network
        A copy with the new junctions, links and dependencies.

    Examples
    --------
    >>> import pandas as pd
    >>> main = ic.gis.lines_to_graph(pd.DataFrame({"wkt": ["LINESTRING (0 0, 1 0)"]}))
    >>> pump = ic.gis.points_to_nodes(pd.DataFrame({"id": ["pump"], "lon": [0.5], "lat": [0.01]}))
    >>> net = ic.gis.link_to_lines(ic.gis.combine(main, pump), ["pump"], "junction", role="feeds")
    >>> net.links["target"][net.links["source"] == "pump"].tolist()
    ['junction-3']
    """
    choice("role", role, ("feeds", "draws"))
    limit = _frames.limit_of(max_distance)
    snap = _frames.snap_of(snap)
    lines = _frames.word("lines", lines)
    lonlat = _frames.node_lonlat(net)
    log = Log(net)
    chosen = _placed(net, _frames.select(net, facilities), lonlat, log)
    shapes = link_shapes(net)
    ends = _frames.link_ends(net)
    is_line = np.isin(ends, _frames.select(net, lines)).all(axis=1) & ~shapely.is_missing(shapes)
    if not is_line.any():
        raise InputError(
            f"No link joins two nodes of kind {lines!r}; name the kind given to lines_to_graph.",
            argument="lines",
        )
    if not chosen.size:
        return net.replace(metadata=log.metadata())
    assert net.crs is not None
    routes = Polylines(shapes[is_line], net.crs)
    _, line, along, distance = routes.near(lonlat[chosen])
    near = distance <= limit
    if not near.any():
        _refuse_swapped(net, chosen, lonlat, routes, limit)
    links = net.links[is_line]
    node, cut, cuts = _stops(links, routes, line[near], along[near], snap)
    junctions = _junctions(net, links, routes, cuts, lines)
    node[cut >= 0] = junctions.index[cut[cut >= 0]]
    pieces = split_links(
        links, routes, cuts["line"].to_numpy(), cuts["along"].to_numpy(), junctions.index.to_numpy(object)
    )
    nodes = _frames.stack([net.nodes, junctions])
    kind = _kinds(net, chosen)
    wanted = lines if lines.endswith("line") else f"{lines} line"
    _log_unlinked(log, kind, wanted, net.nodes.index[chosen[~near]], limit)
    sides = [(kind, chosen[near]), (lines, nodes.index.get_indexer(node))]
    (giving, provider), (taking, dependent) = sides if role == "feeds" else sides[::-1]
    log.distances(giving, taking, distance[near], (~near).sum())
    return connect(net, nodes, [pieces, net.links[~is_line]], provider, dependent, log)


def link_to_nodes(
    net: Network,
    dependents: NodeIds,
    providers: NodeIds,
    *,
    areas: Layer | None = None,
    max_distance: float | None = _frames.MAX_DISTANCE,
) -> Network:
    """Give each dependent one provider: the one whose service area holds it, else the nearest.

    Parameters
    ----------
    net
        A network that holds the dependents and the providers, as ``combine`` makes it.
    dependents, providers
        Each a kind of node, as text, or a list of ids. Within a system the result is a directed link;
        across systems it is a dependency.
    areas
        Polygons. An area belongs to the provider named in its ``provider`` column, else to the providers
        that lie in it. Where areas overlap or share providers, the nearest provider serves.
    max_distance
        Metres beyond which a dependent outside every area stays unlinked. ``None`` sets no limit.

    Returns
    -------
    Network
        A copy with the new links and dependencies.

    Examples
    --------
    >>> import pandas as pd
    >>> sites = pd.DataFrame({"id": ["pump", "near", "far"], "lon": [0.0, 0.1, 0.2], "lat": 0.0})
    >>> net = ic.gis.link_to_nodes(ic.gis.points_to_nodes(sites), ["pump"], ["near", "far"])
    >>> net.links[["source", "target"]].values.tolist()
    [['near', 'pump']]
    """
    limit = _frames.limit_of(max_distance)
    lonlat = _frames.node_lonlat(net)
    log = Log(net)
    needy = _placed(net, _frames.select(net, dependents), lonlat, log)
    sources = np.setdiff1d(_frames.select(net, providers), needy)
    sources = sources[np.isfinite(lonlat[sources]).all(axis=1)]
    sources = sources[np.argsort(net.nodes.index[sources])]
    if not sources.size:
        raise InputError(
            "There is no provider with coordinates other than the dependents; choose other nodes.",
            argument="providers",
        )
    if not needy.size:
        return net.replace(metadata=log.metadata())
    # Of several providers in one place, the first is taken.
    places, first = np.unique(lonlat[sources], axis=0, return_index=True)
    found, distance = nearest_point(lonlat[needy], places)
    provider = sources[first[found]]
    linked = distance <= limit
    kind, source_kind = _kinds(net, needy), _kinds(net, sources)
    if areas is not None:
        served, by = _by_area(net, needy, sources, lonlat, areas, log)
        provider[served] = by
        linked[served] = True
        message = f"Facilities in no service area were given the nearest {source_kind}."
        log.warn(kind, "outside", message, net.nodes.index[np.setdiff1d(needy[linked], needy[served])])
    provider, dependent = provider[linked], needy[linked]
    log.distances(source_kind, kind, metres(lonlat[provider], lonlat[dependent]), (~linked).sum())
    _log_unlinked(log, kind, source_kind, net.nodes.index[needy[~linked]], limit)
    return connect(net, net.nodes, [net.links], provider, dependent, log)


def _kinds(net: Network, positions: np.ndarray) -> str:
    return ", ".join(net.nodes["kind"].iloc[positions].unique())


def _placed(net: Network, positions: np.ndarray, lonlat: np.ndarray, log: Log) -> np.ndarray:
    known = np.isfinite(lonlat[positions]).all(axis=1)
    lost = positions[~known]
    log.warn(_kinds(net, lost), "unlinked", "Without coordinates, so not linked.", net.nodes.index[lost])
    return positions[known]


def _log_unlinked(log: Log, kind: str, wanted: str, ids: pd.Index, limit: float) -> None:
    if len(ids):
        message = f"Over {span(limit)} from any {wanted}, so not linked to one."
        log.warn(kind, "unlinked", message, ids, argument="max_distance")


def _refuse_swapped(
    net: Network, chosen: np.ndarray, lonlat: np.ndarray, routes: Polylines, limit: float
) -> None:
    swapped = lonlat[chosen, ::-1]
    if (np.abs(swapped[:, 1]) > 90).any() or routes.near(lonlat[chosen])[3].min() < MISREAD_METRES:
        return
    if np.median(routes.near(swapped)[3]) <= limit:
        raise InputError(
            f"Every {_kinds(net, chosen)} lies far from the lines, but beside them with latitude and "
            "longitude swapped. Swap them in one of the two layers (x is the longitude).",
            code="swapped_coordinates",
        )


def _stops(
    links: pd.DataFrame, routes: Polylines, line: np.ndarray, along: np.ndarray, snap: float
) -> tuple[np.ndarray, np.ndarray, pd.DataFrame]:
    """Return each place's nearer link end, the cut that serves it instead (else -1), and the cuts."""
    reach = max(snap, 0.01)
    to_end = routes.length[line] - along
    node = np.where(along <= to_end, links["source"].to_numpy()[line], links["target"].to_numpy()[line])
    cut = np.full(len(line), -1)
    cuts: list[tuple[int, float]] = []
    for stop in np.lexsort((along, line)):
        if min(along[stop], to_end[stop]) > reach:
            if not cuts or cuts[-1][0] != line[stop] or along[stop] - cuts[-1][1] > reach:
                cuts.append((line[stop], along[stop]))
            cut[stop] = len(cuts) - 1
    return node, cut, pd.DataFrame(cuts, columns=["line", "along"]).astype({"line": int, "along": float})


def _junctions(
    net: Network, links: pd.DataFrame, routes: Polylines, cuts: pd.DataFrame, kind: str
) -> pd.DataFrame:
    line = cuts["line"].to_numpy()
    like = net.nodes.loc[links["source"].iloc[line], ["system", "kind"]]
    ids = _frames.fresh_ids(kind, len(cuts), set(net.nodes.index.tolist()))
    x, y = routes.at(line, cuts["along"].to_numpy()).T
    return like.set_axis(pd.Index(ids, name="id", dtype="str")).assign(x=x, y=y)


def _by_area(
    net: Network, needy: np.ndarray, sources: np.ndarray, lonlat: np.ndarray, areas: Layer, log: Log
) -> tuple[np.ndarray, np.ndarray]:
    """Return which of ``needy`` lie in a provider's area, and that provider."""
    layer = usable_rows(load_layer(areas, "service area"), "polygons", "service area", log)
    tree = shapely.STRtree(shapely.make_valid(layer.geometry.to_numpy()))
    points = shapely.points(convert(lonlat, LONLAT, layer.crs))
    inside, area = tree.query(points[sources], "intersects")
    owners = pd.DataFrame({"area": area, "provider": sources[inside]})
    named = _named_owners(net, layer, sources)
    owners = pd.concat([named, owners[~owners["area"].isin(named["area"])]])
    orphans = labels(layer)[~np.isin(np.arange(len(layer)), owners["area"])]
    log.warn("service area", "dropped", "Areas neither name nor hold a provider, and were not used.", orphans)
    inside, area = tree.query(points[needy], "intersects")
    offers = pd.DataFrame({"needy": inside, "area": area}).merge(owners)
    served, provider = offers["needy"].to_numpy(), offers["provider"].to_numpy()
    best = first_of_each(served, metres(lonlat[needy[served]], lonlat[provider]))
    return served[best], provider[best]


def _named_owners(net: Network, layer: pd.DataFrame, sources: np.ndarray) -> pd.DataFrame:
    nodes = net.nodes.iloc[sources]
    own_ids = nodes.index.to_series()
    if "id_original" in nodes:
        own_ids = nodes["id_original"].fillna(own_ids)
    position = dict(zip(own_ids, sources, strict=True)) | dict(zip(nodes.index, sources, strict=True))
    kind = nodes["kind"].iloc[0]
    column = find_column(layer, ["provider", kind, f"{kind}_id", "sub_id"])
    ids = find_column(layer, ["id"])
    if column is None and ids and as_text(layer[ids]).isin(position).all():  # else they are the areas' own
        column = ids
    found = as_text(layer[column]).map(position).to_numpy(float) if column else np.zeros(0)
    area = np.flatnonzero(~np.isnan(found))
    return pd.DataFrame({"area": area, "provider": found[area].astype(int)})


def connect(
    net: Network,
    nodes: pd.DataFrame,
    links: list[pd.DataFrame],
    provider: np.ndarray,
    dependent: np.ndarray,
    log: Log,
) -> Network:
    """Return the network with a link or a dependency from each provider to its dependent."""
    ids = nodes.index
    system = nodes["system"].to_numpy()
    xy = nodes[["x", "y"]].to_numpy()
    same = system[provider] == system[dependent]
    ends = np.stack([xy[provider[same]], xy[dependent[same]]], axis=1)
    straight = shapely.linestrings(np.nan_to_num(ends))
    straight[np.isnan(ends).any(axis=(1, 2))] = None
    new_links = gpd.GeoDataFrame(
        {"source": ids[provider[same]], "target": ids[dependent[same]], "directed": True},
        geometry=straight,
        crs=net.crs,
    )
    needs = pd.DataFrame({"provider": ids[provider[~same]], "dependent": ids[dependent[~same]]})
    return net.replace(
        nodes=nodes,
        links=_frames.stack([*links, new_links]),
        dependencies=_frames.stack([net.dependencies, needs]),
        metadata=log.metadata(),
    )
