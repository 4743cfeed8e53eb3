"""The voltages of lines: keeping them apart between substations, and the ratings that are typical of them."""

from collections.abc import Iterable

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._core import metres, nearest_point, to_lonlat
from .._tabular import find_column
from ..io._api import LINES
from ..network import Network
from . import _frames
from ._osm import kilovolts, tag
from ._report import Log, span

_ALIKE = 1.06
"""Voltages within this ratio are one level under two names, as 380 and 400 kV are."""
_STATION_METRES = 250.0
_WIDEST_STATION = 5_000.0

_TYPICAL = {
    20: ("94-AL1/15-ST1A 20.0", 0.35),
    110: ("243-AL1/39-ST1A 110.0", 0.645),
    220: ("Al/St 240/40 2-bundle 220.0", 1.29),
    300: ("Al/St 240/40 3-bundle 300.0", 1.935),
    380: ("Al/St 240/40 4-bundle 380.0", 2.58),
    750: ("Al/St 560/50 4-bundle 750.0", 4.16),
}
"""For a voltage in kV, one of PyPSA's standard types of overhead line, and its nominal current in kA."""
_BASE_MVA = 100
_SHORTEST_KM = 0.1


def with_voltages(lines: gpd.GeoDataFrame, log: Log) -> gpd.GeoDataFrame:
    """Return lines with ``voltage_kv``. One that is joined by place gets a row for each of its voltages."""
    column = lines.attrs["voltage"]
    if column is None:
        return lines
    levels = kilovolts(lines, column)
    lines = lines.assign(voltage_kv=levels.map(lambda kv: max(kv, default=np.nan)).astype(float))
    several = levels.map(len) > 1
    for stated in lines.columns.intersection(["rating", "reactance"]):  # which is of all its circuits
        several &= lines[stated].isna()
    if not several.any():
        return lines
    circuits = _circuits(lines, levels.map(len))
    rows = []
    for row in np.flatnonzero(several):
        own = levels.iloc[row]
        shares = {max(own): len(own)} if lines.attrs["ends"] else {kv: own.count(kv) for kv in own}
        rows += [(row, kv, max(1, round(circuits[row] * n / len(own)))) for kv, n in shares.items()]
    row, kv, count = np.array(rows).T
    name = find_column(lines, ["circuits"]) or "circuits"
    counts = count if name in lines and lines[name].dtype.kind in "iuf" else count.astype(int).astype(str)
    apart = lines.iloc[row.astype(int)].assign(**{"voltage_kv": kv, name: counts})
    message = "Lines carry several voltages on the same towers, and became one line for each."
    log.note("transmission", "voltage", message, count=(np.bincount(row.astype(int)) > 1).sum())
    both = gpd.GeoDataFrame(pd.concat([lines[~several], apart]).sort_index(kind="stable"))
    both.attrs = lines.attrs
    return both if lines.attrs["ends"] else both.reset_index(drop=True)


def _circuits(lines: pd.DataFrame, otherwise: pd.Series | float = 1) -> np.ndarray:
    """Return the number of circuits on each line: as stated, or a third of its conductors."""

    def total(key: str) -> pd.Series:
        numbers = pd.to_numeric(tag(lines, key).reset_index(drop=True).str.split(";").explode(), "coerce")
        return numbers.groupby(level=0).sum().where(lambda sums: sums.between(1, 100))

    counts = total("circuits").fillna(total("cables") // 3).to_numpy(float)
    return np.maximum(np.where(np.isnan(counts), otherwise, counts), 1)


def keep_apart(grid: Network, stations: Iterable[gpd.GeoSeries], snap: float) -> Network:
    """Split each junction at which several voltages meet, unless one of the ``stations`` is there."""
    if "voltage_kv" not in grid.links:
        return grid
    ends = pd.DataFrame(
        {"node": _frames.link_ends(grid).ravel(), "kv": grid.links["voltage_kv"].to_numpy(float).repeat(2)}
    )
    known = ends.dropna().sort_values(["node", "kv"])
    steps_up = known["kv"] > _ALIKE * known.groupby("node")["kv"].shift()
    ends["level"] = steps_up.groupby(known["node"]).cumsum()
    mixed = ends["node"][ends["level"] > 0].unique()
    reach = max(snap, _STATION_METRES)
    mixed = mixed[~_at_a_station(grid, mixed, stations, reach)]
    if not len(mixed):
        return grid

    ends = ends[ends["node"].isin(mixed)]
    # A line of unknown voltage continues one that would otherwise end here, and else taps the lowest.
    sizes = ends.groupby(["node", "level"]).size().rename("size").reset_index()
    likeliest = (
        sizes.assign(passes=sizes["size"] != 1).sort_values(["passes", "level"]).groupby("node").first()
    )
    ends["level"] = ends["level"].fillna(ends["node"].map(likeliest["level"]))
    level = ends.groupby(["node", "level"])
    old = grid.nodes.index[ends["node"]].to_series(ends.index)
    ends["id"] = old.where(ends["level"] == 0, old + level["kv"].transform("max").map(":{:g}kV".format))

    names = grid.links[["source", "target"]].to_numpy(object).flatten()
    names[ends.index] = ends["id"]
    added = ends[ends["level"] > 0].drop_duplicates("id")
    nodes = grid.nodes.iloc[added["node"]].set_axis(pd.Index(added["id"], name="id"))
    log = Log(grid)
    message = f"Junctions over {span(reach)} from any substation were split, to keep their voltages apart."
    log.note("transmission", "voltage", message, count=len(mixed))
    dead = ends[~ends["id"].duplicated(keep=False)]
    message = "A line ends beside one of another voltage, and was not joined. Is a substation missing?"
    log.warn("transmission", "voltage", message, dead.drop_duplicates("node")["id"])
    links = grid.links.assign(source=names[::2], target=names[1::2])
    return grid.replace(nodes=pd.concat([grid.nodes, nodes]), links=links, metadata=log.metadata())


def _at_a_station(
    grid: Network, nodes: np.ndarray, stations: Iterable[gpd.GeoSeries], reach: float
) -> np.ndarray:
    """Say which nodes lie within ``reach`` metres of a station: of its fence, if it has one."""
    assert grid.crs is not None
    shapes = np.concatenate([[], *(layer.dropna().to_crs(grid.crs).to_numpy() for layer in stations)])
    if not len(shapes) or not len(nodes):
        return np.zeros(len(nodes), bool)
    xy = grid.nodes[["x", "y"]].to_numpy()[nodes]
    lonlat, corners = to_lonlat(xy, grid.crs), shapely.bounds(shapes)
    across = metres(to_lonlat(corners[:, :2], grid.crs), to_lonlat(corners[:, 2:], grid.crs))
    centres = to_lonlat(shapely.get_coordinates(shapely.point_on_surface(shapes)), grid.crs)
    near = nearest_point(lonlat, centres)[1] <= reach
    yards = shapes[(across > 0) & (across <= _WIDEST_STATION)]
    if len(yards):
        points = shapely.points(xy)
        fence = shapely.get_point(
            shapely.shortest_line(yards[shapely.STRtree(yards).nearest(points)], points), 0
        )
        near |= metres(lonlat, to_lonlat(shapely.get_coordinates(fence), grid.crs)) <= reach
    return near


def with_typical_ratings(grid: Network, log: Log) -> Network:
    """Give the lines that lack them the rating and the reactance of a standard line of their voltage."""
    links = grid.links
    kv = links.get("voltage_kv", pd.Series(np.nan, links.index)).to_numpy(float)
    known = (kv > 0) & (tag(links, "frequency") != "0").to_numpy()  # the types are for alternating current
    if not known.any():
        message = "No line has a voltage, so no typical rating could be assumed."
        log.note("transmission", "assumed", message, count=len(links), level="warning", argument="columns")
        return grid
    kv = np.where(known, kv, pd.Series(kv[known]).mode()[0])
    nearest = np.abs(np.log(kv[:, None] / np.array(list(_TYPICAL)))).argmin(axis=1)
    ohms, current = np.array([(LINES[name][1], amps) for name, amps in _TYPICAL.values()])[nearest].T
    circuits = _circuits(links)

    stated = links.get("rating", pd.Series(np.nan, links.index))
    unrated = known & ~(stated > 0)
    columns = {"rating": stated.mask(unrated, (np.sqrt(3) * kv * current * circuits).round(1))}
    assumed = pd.Series("rating", links.index, dtype="str").where(unrated)
    message = (
        "Ratings are assumed: those of PyPSA's standard overhead line of the nearest voltage, by circuit."
    )
    log.note("transmission", "assumed", message, count=unrated.sum(), argument="typical_ratings")
    message = "Lines have no voltage or carry direct current, so they have no rating and carry any amount."
    log.note("transmission", "assumed", message, count=(~known & ~(stated > 0)).sum())
    if "reactance" not in links or links["reactance"].isna().all():  # stated ones may be in any unit
        km = np.fmax(links["length"].to_numpy() / 1000, _SHORTEST_KM)
        columns["reactance"] = pd.Series(_BASE_MVA * ohms * km / circuits / kv**2, links.index)
        assumed = (assumed + " and reactance").fillna("reactance")
        message = (
            f"Reactances are assumed likewise, per unit on {_BASE_MVA} MVA. A line without a voltage counts "
            "as one of the commonest."
        )
        log.note("transmission", "assumed", message, count=len(links), argument="typical_ratings")
    if assumed.notna().any():
        log.label("Line ratings and reactances are assumed from voltage.", assumed="ratings")
    return grid.replace(links=links.assign(**columns, assumed=assumed))
