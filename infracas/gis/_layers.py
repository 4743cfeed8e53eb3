"""Taking in a layer: reading it, checking its shapes, and naming its rows.

A loaded layer carries what is known of it in ``attrs``: its ``title`` for messages, the reader's ``notes``
and, if it has no coordinates, ``placeless``: the arguments of the error to raise should they be needed.
"""

from collections.abc import Collection, Iterable

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._core import LONLAT, listing
from .._tabular import as_text, check_nodes, find_column
from ..errors import InputError
from ..io import read_layer, read_table
from ..io._api import Layer
from ._frames import unused
from ._report import Log

KINDS = {
    "plants": "plant",
    "lines": "transmission",
    "substations": "substation",
    "compressors": "compressor",
    "pipelines": "pipeline",
    "service_areas": "service area",
}
"""The kind of node that each layer of ``build_network`` gives."""

_PYPSA_INDEXES = ("name", "Bus", "Generator", "Line", "Link", "Transformer")
_DIMENSIONS = {"points": (0, 2), "lines": (1,), "polygons": (2,)}


def load_layer(
    source: Layer, role: str, text: Collection[str] = (), *, placeless: bool = False
) -> gpd.GeoDataFrame:
    """Read a layer whose index counts the file's rows from 0, naming ``role`` in any error.

    If it may be ``placeless``, a table without coordinates gets empty shapes.
    """
    if isinstance(source, gpd.GeoDataFrame) and source.attrs.get("loaded"):
        return source.copy(deep=False)
    if isinstance(source, pd.DataFrame) and source.index.name in _PYPSA_INDEXES and "name" not in source:
        source = source.rename_axis("name").reset_index()
    lead = f"The {role} layer cannot be read. "
    try:
        table = source if isinstance(source, pd.DataFrame) else read_table(source, text=text)
        try:
            layer = read_layer(table)
        except InputError as error:
            if not (placeless and error.code == "no_coordinates"):
                raise
            layer = _without_shapes(table, error.within(lead, table=role))
    except InputError as error:
        raise error.within(lead, table=role) from error
    file = layer.attrs["source"]
    named = file != "the table"
    layer.attrs |= {"loaded": True, "title": f"the {role} layer ({file})" if named else f"the {role} layer"}
    check_nodes(len(layer), file if named else f"The {role} layer")
    return layer


def _without_shapes(table: pd.DataFrame, error: InputError) -> gpd.GeoDataFrame:
    empty = gpd.GeoDataFrame(table.assign(geometry=gpd.array.from_shapely([None] * len(table), LONLAT)))
    empty.attrs = table.attrs
    layer = read_layer(empty)
    parts = ("cause", "remedy", "argument", "table", "code")
    layer.attrs["placeless"] = {part: getattr(error, part) for part in parts}  # pandas compares attrs
    return layer


def capital_title(layer: pd.DataFrame) -> str:
    """Return what to call a loaded layer at the start of a sentence."""
    title = layer.attrs["title"]
    return title[0].upper() + title[1:]


def usable_rows(
    layer: gpd.GeoDataFrame, shapes: str, kind: str, log: Log, *, by_id: bool = False
) -> gpd.GeoDataFrame:
    """Return the rows that have a shape, which must be of the right type, and log how they were read.

    Rows that are joined ``by_id`` need no shape.
    """
    title = layer.attrs["title"]
    for note in layer.attrs["notes"]:
        log.note(kind, "read", note, count=1)
    empty = layer.geometry.isna() & (not by_id)
    if empty.all() and "placeless" in layer.attrs:
        raise InputError(**layer.attrs["placeless"])
    log.warn(kind, "dropped", "Rows without a geometry were left out.", labels(layer[empty]))
    layer = layer[~empty]
    if layer.empty:
        raise InputError(f"There are no {shapes} in {title}; check that it is the right file and region.")
    fits = np.isin(shapely.get_dimensions(layer.geometry.to_numpy()), (-1, *_DIMENSIONS[shapes]))
    if not fits.all():
        row = np.flatnonzero(~fits)[0]
        raise InputError(
            f"Row {layer.index[row] + 1} of {title} is a {layer.geometry.iloc[row].geom_type}, but the "
            f"layer must hold {shapes}. Check that the layers are not mixed up, or remove such rows.",
            code="wrong_shapes",
        )
    layer.attrs = {}
    return layer


def labels(layer: pd.DataFrame) -> pd.Series:
    """Return what to call each row in a report: its id, else its number in the file."""
    numbers = pd.Series([f"row {row + 1}" for row in layer.index], index=layer.index, dtype="str")
    column = find_column(layer, ["id", "line_id", "l_id"])
    return numbers if column is None else as_text(layer[column]).fillna(numbers)


def set_aside(layer: pd.DataFrame, reserved: Iterable[str], kind: str, log: Log) -> pd.DataFrame:
    """Rename the columns whose names mean something else in a network."""
    names = {name: unused(f"{name}_original", layer.columns) for name in reserved if name in layer}
    log.note(kind, "columns", f"Columns with a reserved name are kept as {listing(names.values())}.", names)
    return layer.rename(columns=names) if names else layer.copy(deep=False)
