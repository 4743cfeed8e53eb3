"""Open a map layer or a table: choose the file in a folder or zip, and then its format."""

from collections.abc import Collection
from pathlib import PurePosixPath
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd

from .._core import listing
from .._tabular import (
    MISSING,
    File,
    check_encoding,
    clear_missing,
    existing,
    fold,
    infer_numbers,
    spatial,
    tables,
    tidy_table,
)
from ..errors import InputError
from ..typing import Crs, FilePath
from ._formats import formats, recognised, suffixes
from ._layers import SHAPEFILE_PARTS
from ._request import Request

Layer: TypeAlias = FilePath | pd.DataFrame


def read_layer(
    source: Layer,
    *,
    layer: str | None = None,
    crs: Crs | None = None,
    geometry: str | tuple[str, str] | None = None,
    encoding: str | None = None,
    text: Collection[str] = (),
    missing: Collection[str | float] = MISSING,
) -> gpd.GeoDataFrame:
    """Read points, lines or areas as a two-dimensional GeoDataFrame that has a CRS.

    No row is dropped. What had to be assumed or repaired is listed in ``attrs["notes"]``, from
    where it reaches the build report.

    Parameters
    ----------
    source
        A shapefile, GeoJSON, GeoPackage, KML, KMZ, CSV or Excel file, a zip or folder of these, or a table.
        Also OpenStreetMap's Overpass JSON, or the power features and pipelines of an ``.osm.pbf``.
    layer
        The layer, sheet, folder or file to take where there are several; see ``layer_names``.
    crs
        The CRS that the coordinates are in. It overrides the file's and converts nothing. Without
        either, coordinates that fit are taken as WGS 84 longitude and latitude.
    geometry
        For a table, its column of WKT or its ``(x, y)`` columns, if they have unusual names.
    encoding
        The text encoding, such as ``"cp1250"``, if it is not Unicode and the text does not show it.
    text
        Columns of a CSV, Excel or KML file to keep as text. Those named like ids always are.
    missing
        The values that mean "no value", such as -999999 and ``NOT AVAILABLE``.

    Returns
    -------
    GeoDataFrame
        One row for each of the file's. ``attrs["units"]`` holds a row of units, if there was one.

    Examples
    --------
    >>> import pandas as pd
    >>> pd.DataFrame({"id": ["a"], "lon": [8.5], "lat": [47.25]}).to_csv("plants.csv")
    >>> plants = ic.read_layer("plants.csv")
    >>> plants.geometry[0].wkt, plants.attrs["notes"]
    ('POINT (8.5 47.25)', ['No CRS is declared; read as WGS 84 longitude and latitude.'])
    """
    if not isinstance(source, pd.DataFrame):
        table = read_table(source, layer=layer, encoding=encoding, text=text, missing=missing)
        return spatial.with_places(table, geometry, crs)
    notes = list(source.attrs.get("notes", []))
    table = source.rename(columns=str).reset_index(drop="id" in source or source.index.name != "id")
    if "notes" not in source.attrs or missing is not MISSING:  # a table that has notes is already cleared
        table = clear_missing(table, _several(missing), notes)
    table.attrs = {"source": "the table"} | source.attrs | {"notes": notes}
    return spatial.with_places(table, geometry, crs)


def read_table(
    path: FilePath,
    *,
    layer: str | None = None,
    encoding: str | None = None,
    text: Collection[str] = (),
    missing: Collection[str | float] = MISSING,
) -> pd.DataFrame:
    """Read any file that ``read_layer`` does, with the same options, but ask for no coordinates or CRS.

    Use it to preview a layer, or for a table that has no places.

    Parameters
    ----------
    path
        The file, zip or folder.
    layer, encoding, text, missing
        As for ``read_layer``.

    Returns
    -------
    DataFrame
        A GeoDataFrame for a format with shapes. ``read_layer`` and ``build_network`` accept it.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("towns.csv").write_text("town;zip;MW\\nAlden;49612;2,5\\n")
    >>> ic.io.read_table("towns.csv", text=["zip"]).to_dict("records")
    [{'town': 'Alden', 'zip': '49612', 'MW': 2.5}]
    """
    table, faults = read_rows(path, layer, encoding, _several(text), _several(missing))
    if faults:
        raise InputError(faults[min(faults)])
    return table


def read_rows(
    path: FilePath,
    layer: str | None,
    encoding: str | None = None,
    text: Collection[str] = (),
    missing: Collection[str | float] = MISSING,
) -> tuple[pd.DataFrame, dict[int, str]]:
    """Return a table, and what is wrong with each of its rows that could be read only in part."""
    if layer is not None and (isinstance(layer, bool) or not isinstance(layer, str | int)):
        raise InputError(
            f"layer is {layer!r}, which is no name.",
            remedy="Use one of those that layer_names(path) gives.",
            argument="layer",
        )
    check_encoding(encoding)
    request = Request(existing(path), encoding=encoding, layer=layer)
    _choose_file(request)
    name, notes = request.file.name, request.notes
    form = recognised("layer", request.file.suffix, request)
    if form is None:
        raise _no_layer(request.file)
    table = form.read(request)
    typed, units = table.attrs.get("separator") is None, table.attrs.get("units")
    table = clear_missing(tidy_table(table), missing, notes)
    if form.all_text:
        table = clear_missing(infer_numbers(table, text, typed=typed), missing, [])
    table.attrs = {"source": name, "notes": notes} | ({"units": units} if units else {})
    return table, request.faults


def _several(values: Any) -> list[Any]:
    """Return a list from one value, several, or ``None``."""
    if values is None:
        return []
    return list(values) if np.iterable(values) and not isinstance(values, str) else [values]


def layer_names(path: FilePath) -> list[str]:
    """List the layers, sheets or files among which ``layer=`` can choose.

    Parameters
    ----------
    path
        A file, zip or folder that ``read_layer`` opens.

    Returns
    -------
    list of str
        A file of one layer gives one name. A layer within a file of a zip or folder is ``file/layer``.

    Examples
    --------
    >>> ic.io.write_network(ic.Network({"id": ["a"]}), "town.xlsx")
    >>> ic.io.layer_names("town.xlsx")
    ['nodes', 'links', 'dependencies', 'infracas']
    """
    request = Request(existing(path))
    if not request.is_collection:
        _choose_file(request)
        return _names_within(request.file) or [request.file.name]
    names = []
    for file in _main_files([file for file in request.files if formats("layer", file.suffix)]):
        within = _names_within(file)
        names += [f"{file.name}/{name}" for name in within] if len(within) > 1 else [file.name]
    return names


def _names_within(file: File) -> list[str]:
    return next((form.layers(file) for form in formats("layer", file.suffix) if form.layers), [])


def _choose_file(request: Request) -> None:
    """Set the file to read, and leave as ``layer`` what is still to be chosen within it."""
    file = request.file
    if request.is_collection:
        request.file, request.layer = _member(request.files, request.layer, file.name)
    elif not formats("layer", file.suffix):
        raise _no_layer(file)
    elif request.layer == file.name:
        request.layer = None


def _member(files: list[File], layer: str | None, source: str) -> tuple[File, str | None]:
    """Return the file of a folder or zip that ``layer`` means, and the layer within that file."""
    by_name = {file.name: file for file in files if formats("layer", file.suffix)}
    for name, file in by_name.items():
        if str(layer).startswith(f"{name}/"):
            return file, str(layer).removeprefix(f"{name}/")
    named = [file for name, file in by_name.items() if layer is not None and _answers_to(name, layer)]
    main = _main_files(named or list(by_name.values()))
    if len(main) == 1:
        if named or layer is None:
            return main[0], None
        if any(form.layers for form in formats("layer", main[0].suffix)):
            return main[0], layer
    return by_name[tables.choose_layer([file.name for file in main], layer, source)], None


def _no_layer(file: File) -> InputError:
    if file.suffix in SHAPEFILE_PARTS:
        return InputError(
            f"{file.name} is one part of a shapefile.",
            remedy="Use the .shp, with the other parts beside it.",
            argument="path",
            code="shapefile_part",
        )
    known = [suffix for suffix in suffixes("layer") if suffix != ".zip"]
    return InputError(
        f"{file.name} is not in a layer format; export it as {listing(known, len(known))} or a zip.",
        argument="path",
    )


def _answers_to(name: str, layer: str) -> bool:
    path = PurePosixPath(name)
    return fold(layer) in (fold(name), fold(path.name), fold(path.stem))


def _main_files(files: list[File]) -> list[File]:
    """Leave out what is published beside a layer: a description, or a shapefile's table as CSV."""
    shapefiles = {file.stem for file in files if file.suffix == ".shp"}
    files = [file for file in files if file.suffix == ".shp" or file.stem not in shapefiles]
    return [file for file in files if file.suffix != ".txt"] or files
