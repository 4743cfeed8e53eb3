"""An extract of OpenStreetMap (``.osm.pbf``), of which only the power system and the pipelines are read.

GDAL filters it as it reads, and keeps its index of nodes on disk once that passes 100 MB. As for the formats
in ``gdal.py``, it sees only a copy, alone in a temporary folder, that begins with the format's signature.
"""

import re
import shutil
import tempfile
import warnings
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio

from ..._tabular import limits
from ...errors import InputError
from .._request import Request
from .gdal import FAULTS

_SIGNATURE = re.compile(rb"(?s)\x00\x00..\x0a\x09OSMHeader")
_LAYERS = {"points": "node", "lines": "way", "multipolygons": "relation", "other_relations": "relation"}
_WANTED = "power IS NOT NULL OR man_made = 'pipeline' OR pipeline = 'substation'"
_SETTINGS = "closed_ways_are_polygons=\n" + "".join(
    f"[{layer}]\nosm_id=yes\nattributes=power,man_made,pipeline\nall_tags=yes\n"
    for layer in (*_LAYERS, "multilinestrings")
)


def read(request: Request) -> gpd.GeoDataFrame:
    """Return each element's ``id``, such as ``way/7``, its ``power`` tag, all its ``tags``, and its shape."""
    name = request.file.name
    with tempfile.TemporaryDirectory(prefix="infracas-") as folder:
        copy, settings = Path(folder, "layer.osm.pbf"), Path(folder, "settings.ini")
        _copy(request, copy)
        with copy.open("rb") as start:
            if not _SIGNATURE.match(start.read(32)):
                raise InputError(
                    f"{name} is not an extract of OpenStreetMap, whatever its name; download it again."
                )
        settings.write_text(_SETTINGS)
        if pyogrio.get_gdal_config_option("CPL_TMPDIR") is None:  # else its index goes in the current folder
            pyogrio.set_gdal_config_options({"CPL_TMPDIR": tempfile.gettempdir()})
        try:
            layers = [_layer(copy, layer, settings) for layer in _LAYERS]
        except FAULTS as error:
            raise InputError(
                f"{name} is damaged, incomplete or not sorted by id; download it again, or mend it with "
                "'osmium sort'."
            ) from error
    limits.check_table(sum(map(len, layers)), 3, name)
    return gpd.GeoDataFrame(pd.concat(layers, ignore_index=True))


def _copy(request: Request, copy: Path) -> None:
    """Copy the extract without holding it in memory, unless it comes out of a zip."""
    source = request.path / request.file.name if request.path.is_dir() else request.path
    if source.suffix.lower() != ".pbf":
        copy.write_bytes(request.file.read())
        return
    try:
        limits.check_extract(source.stat().st_size, source.name)
        shutil.copyfile(source, copy)
    except OSError as error:
        raise InputError(f"{source.name} cannot be opened ({error.strerror}); check its access.") from error


def _layer(copy: Path, layer: str, settings: Path) -> gpd.GeoDataFrame:
    # GDAL clears this many megabytes for its index before it reads anything. What outgrows them goes to disk.
    megabytes = min(100, 1 + copy.stat().st_size // 50_000)
    options = {"CONFIG_FILE": str(settings), "MAX_TMPFILE_SIZE": str(megabytes)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL warns of each broken ring
        rows = pyogrio.read_dataframe(copy, layer=layer, where=_WANTED, on_invalid="fix", **options)
    ids = f"{_LAYERS[layer]}/" + rows["osm_id"].astype("str")
    if "osm_way_id" in rows:  # a way that is tagged as an area
        ids = ids.fillna("way/" + rows["osm_way_id"].astype("str"))
    columns = {"id": ids, "power": rows["power"], "tags": rows["all_tags"]}
    return gpd.GeoDataFrame(pd.DataFrame(columns, dtype="str"), geometry=rows.geometry)
