"""What the columns of a network's tables mean, however they are spelled."""

import re
from collections.abc import Callable, Collection

import pandas as pd

from ..._core import listing, suggestion
from ..._tabular import MISSING, as_numbers, clear_missing, find_column, fold, spatial, with_columns
from ...errors import InputError
from ...typing import Crs
from .everyday import with_everyday_meanings, with_supply_of_plants

_ENDS = (
    "source/target from/to from_id/to_id source_id/target_id from_node/to_node source_node/target_node "
    "start_node/end_node from_bus/to_bus bus0/bus1 node1/node2 v_id_1/v_id_2 start/end src/dst"
)
_KEYS = {
    "nodes": "id node_id node bus_id v_id",
    "links": _ENDS,
    "dependencies": "provider/dependent provider_id/dependent_id provider/dependant dependee/depender "
    "dependee_node/depender_node from/to source/target",
}
"""The names of the columns that a table must have. The first are the network's own."""
_WORDS = {
    "nodes": {"system": "system", "kind": "kind node_type", "name": "name", "zone": "zone"},
    "links": {"system": "system"},
    "dependencies": {
        "type": "type dependency_type",
        "provider_system": "provider_system dependee_network from_system source_system",
        "dependent_system": "dependent_system depender_network to_system target_system",
    },
}
_AMOUNTS = {
    "nodes": ("supply", "demand", "load", "capacity", "people", "storage_hours"),
    "links": ("length", "reactance", "rating"),
    "dependencies": ("probability", "backup_hours"),
}
_METRES = {"m": 1, "metres": 1, "meters": 1, "km": 1e3, "ft": 0.3048, "mi": 1609.344, "miles": 1609.344}
_SCALES = {"length": _METRES, "probability": {"%": 0.01}}
_UNIT = re.compile(r"(?i)(.+?)\s*(?:[(\[]\s*(.+?)\s*[)\]]|[_ ]([kmg]w|mva|pu))")


def header_names(role: str) -> list[str]:
    """Return the names of which the header of such a table has at least one."""
    return _KEYS[role].replace("/", " ").split()


def understand(
    table: pd.DataFrame,
    role: str,
    source: str,
    notes: list[str],
    *,
    exact: Collection[str],
    infer: Callable[[pd.DataFrame], pd.DataFrame],
    projected: bool,
) -> tuple[pd.DataFrame, Crs | None]:
    """Return a table with the columns of a network, and the CRS that it shows, if any.

    The ``exact`` columns are already as they should be; the others are text, among which ``infer`` finds
    the numbers. ``projected`` says that the network's CRS is known to be so.
    """
    is_everyday = role == "nodes" and not find_column(table, header_names(role))
    if is_everyday:
        table = _named_by_name(table, source, notes)
    loose = table.drop(columns=list(exact))
    names = _key_columns(table, role, source)
    for meaning, usual in _WORDS[role].items():
        if meaning not in exact and (column := _only(loose, usual.split(), source)):
            names[column] = meaning
    other = loose.drop(columns=list(names), errors="ignore")
    placing = [column for column in other if fold(column) in ("x", "y")]  # -999 is a place on a drawing
    other = infer(clear_missing(other, MISSING, notes, keep=placing))
    table = with_columns(table, dict(clear_missing(other, MISSING, [], keep=placing).items()))
    if role == "links" and "directed" not in exact and (column := _only(other, ["directed"], source)):
        names[column] = "directed"
    table = _amounts(table, list(other.columns), role, source, exact, notes)
    crs = None
    if role != "dependencies":
        table, crs = _places(table, list(other), role, source, projected)
    table = _renamed(table, names)
    if is_everyday:
        table = with_everyday_meanings(table, list(other), notes)
        units = {_with_unit(other, meaning, source)[1] for meaning in ("capacity", "demand")}
        if len(units - {""}) < 2:
            table = with_supply_of_plants(table, notes)
    return table, crs


def _named_by_name(nodes: pd.DataFrame, source: str, notes: list[str]) -> pd.DataFrame:
    """Give nodes without ids their names as ids, if they have any."""
    column = _only(nodes, ["name"], source)
    if column is None:
        return nodes
    notes.append(f"There is no column 'id', so the nodes go by their {column!r}.")
    return nodes.assign(id=nodes[column])


def _renamed(table: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    displaced = {new: f"{new}_original" for new in names.values() if new in table and new not in names}
    return table.rename(columns=displaced | names)


def _only(table: pd.DataFrame, names: list[str], source: str) -> str | None:
    """Return the column for one of ``names``, unless two spellings of it leave a doubt."""
    column = find_column(table, names)
    alike = [other for other in table.columns if fold(other) == fold(column)]
    if column is not None and column not in names and len(alike) > 1:
        raise InputError(
            f"{source} has the columns {listing(alike)}, which mean the same; drop or rename one."
        )
    return column


def _key_columns(table: pd.DataFrame, role: str, source: str) -> dict[str, str]:
    choices = [names.split("/") for names in _KEYS[role].split()]
    for names in choices:
        found = [_only(table, [name], source) for name in names]
        if None not in found:
            return dict(zip(map(str, found), choices[0], strict=True))
    absent = next(name for name in choices[0] if find_column(table, [name]) is None)
    raise InputError(
        f"{source} has no {absent!r} column (it has {listing(table.columns, 8)}). Add it, or rename the "
        f"column that holds it.{suggestion(absent, table.columns)}"
    )


def _amounts(
    table: pd.DataFrame, loose: list[str], role: str, source: str, exact: Collection[str], notes: list[str]
) -> pd.DataFrame:
    units, given = {}, table[loose]
    for meaning in _AMOUNTS[role]:
        column, unit = (None, "") if meaning in exact else _with_unit(given, meaning, source)
        if column is None:
            continue
        scales = _SCALES.get(meaning, {})
        if unit and meaning == "length" and unit not in scales:
            raise InputError(f"In {source}, the unit of {column!r} is unknown; use {listing(scales, 9)}.")
        values = as_numbers(table[column], source) * scales.get(unit, 1)
        if unit:
            notes.append(f"Took {meaning} from {column!r}{' in metres' if meaning == 'length' else ''}.")
            table, units[meaning] = table.assign(**{meaning: values}), unit
        else:
            table = table.assign(**{column: values}).rename(columns={column: meaning})
    check_units(units, source)
    return table


def check_units(units: dict[str, str], source: str) -> None:
    """Refuse supply and demand, or load and capacity, in different units."""
    for a, b in (("supply", "demand"), ("load", "capacity")):
        if a in units and b in units and units[a] != units[b]:
            raise InputError(
                f"{source} gives {a} in {units[a]} but {b} in {units[b]}; use one unit for both."
            )


def _with_unit(table: pd.DataFrame, meaning: str, source: str) -> tuple[str | None, str]:
    """Return the column for an amount, as in ``Supply`` or ``Supply (MW)``, and its unit."""
    found = {}
    for column in table.columns:
        if (match := _UNIT.fullmatch(column[:200])) and fold(match[1]) == meaning:
            found[column] = (match[2] or match[3]).lower()
        elif meaning == "length" and fold(column) in (f"length{unit}" for unit in _METRES):
            found[column] = fold(column).removeprefix("length")
    plain = _only(table.drop(columns=list(found)), [meaning], source)
    if plain is not None or not found:
        return plain, ""
    if len(found) > 1 and not (meaning == "length" and set(found.values()) <= set(_METRES)):
        raise InputError(f"{source} has the columns {listing(found)}; call the one to use {meaning!r}.")
    by_preference = [column for unit in _METRES for column in found if found[column] == unit]
    column = (by_preference or list(found))[0]
    return column, found[column]


def _places(
    table: pd.DataFrame, loose: list[str], role: str, source: str, projected: bool
) -> tuple[pd.DataFrame, Crs | None]:
    crs: Crs | None = None
    loose = [column for column in loose if column in table]
    shaped = [column for column in loose if spatial.holds_wkt(table[column])]
    column = find_column(table[loose], ["geometry"]) or find_column(table[shaped], spatial.WKT_NAMES)
    column = column or next(iter(shaped), None)
    if column is not None and ("geometry" not in table or "geometry" in loose):
        shapes, crs = spatial.from_wkt(table[column], source)
        table = table.drop(columns=column).assign(geometry=shapes)
    has_exact_xy = any(axis in table and axis not in loose for axis in ("x", "y"))
    if role == "nodes" and not has_exact_xy:
        table, is_lonlat = _coordinates(table, loose, source, prefer_xy=projected or crs is not None)
        if is_lonlat and projected:
            raise InputError(
                f"{source} has longitudes and latitudes, but its CRS is projected.",
                remedy="Use crs='EPSG:4326', or call the columns 'x' and 'y'.",
                argument="crs",
                code="degrees_in_projected_crs",
            )
        crs = crs or ("EPSG:4326" if is_lonlat else None)
    return table, crs


def _coordinates(
    table: pd.DataFrame, loose: list[str], source: str, *, prefer_xy: bool
) -> tuple[pd.DataFrame, bool]:
    """Return the table with ``x`` and ``y`` if it has them in any form, and whether they are degrees."""
    given = table[table.columns.intersection(loose)]
    pairs = [(find_column(given, xs), find_column(given, ys)) for xs, ys in spatial.PAIRS]
    for x, y in pairs[::-1] if prefer_xy else pairs:
        if x is not None and y is not None:
            table = table.assign(**{axis: as_numbers(table[axis], source) for axis in (x, y)})
            is_lonlat = fold(x) in spatial.LONGITUDE
            outside = (table[x].abs() > 360) | (table[y].abs() > 90)
            if is_lonlat and outside.any():
                row = int(outside.argmax())
                raise InputError(
                    f"Row {row + 1} of {source} has {x}={table[x][row]:.8g}, {y}={table[y][row]:.8g}, which "
                    "is not a longitude and latitude. If they are swapped, swap them; if they are "
                    "projected, call the columns 'x' and 'y'.",
                    remedy="Then state their CRS with read(path, crs=).",
                    argument="crs",
                )
            return _renamed(table, {x: "x", y: "y"}), is_lonlat
    if lone := find_column(given, (*spatial.LONGITUDE[:2], *spatial.LATITUDE)):
        raise InputError(f"{source} has {lone!r} but not the other coordinate; call the two 'lon' and 'lat'.")
    return table, False
