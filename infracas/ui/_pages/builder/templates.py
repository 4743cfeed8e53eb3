"""Small invented files to fill in. Each builds or opens as it is."""

import io
import zipfile
from collections.abc import Callable
from functools import partial

import pandas as pd

from ....io import write_network
from ....network import Network
from ..._kit import File, written
from .sources import FILE, OWN

_LAYERS = {
    "plants": """id,name,fuel,capacity_mw,lon,lat
P1,Example gas plant,natural gas,400,-84.60,43.01
P2,Example wind farm,wind,120,-84.20,43.21
""",
    "lines": """name,wkt
Example trunk line,"LINESTRING (-84.60 43.00, -84.40 43.00, -84.20 43.00)"
Example north branch,"LINESTRING (-84.40 43.00, -84.40 43.20, -84.20 43.20)"
""",
    "substations": """id,name,demand_mw,people,lon,lat
S1,Example town,180,60000,-84.20,42.99
S2,Example village,40,9000,-84.41,43.12
""",
    "compressors": """id,name,lon,lat
C1,Example compressor,-84.30,42.91
""",
    "pipelines": """name,wkt
Example pipeline,"LINESTRING (-84.30 42.90, -84.55 42.90, -84.62 43.00)"
""",
    "service_areas": """provider,wkt
S1,"POLYGON ((-84.35 42.85, -84.10 42.85, -84.10 43.05, -84.35 43.05, -84.35 42.85))"
""",
}
_SYSTEM = {
    "facilities": """id,name,supply,demand,lon,lat
W1,Example waterworks,300,0,-84.36,43.14
W2,Example district,0,250,-84.24,43.04
""",
    "lines": """name,wkt
Example main,"LINESTRING (-84.36 43.13, -84.30 43.10, -84.25 43.05)"
""",
}
_NODES = [
    ("P1", "power", "plant", "Example gas plant", 400, 0, -84.6, 43.0),
    ("T1", "power", "transmission", "Example junction", 0, 0, -84.4, 43.05),
    ("S1", "power", "substation", "Example town", 0, 180, -84.2, 43.0),
    ("C1", "gas", "compressor", "Example compressor", 0, 0, -84.3, 42.9),
    ("G1", "gas", "pipeline", "Example tap", 0, 0, -84.55, 42.9),
]


def layer_templates() -> File:
    return "layer-templates.zip", _zipped(_LAYERS)


def system_templates() -> File:
    return "system-templates.zip", _zipped(_SYSTEM)


def network_template(suffix: str) -> File:
    net = Network(
        pd.DataFrame(_NODES, columns=["id", "system", "kind", "name", "supply", "demand", "x", "y"]),
        pd.DataFrame({"source": ["P1", "T1", "C1"], "target": ["T1", "S1", "G1"], "directed": True}),
        pd.DataFrame({"provider": ["S1", "G1"], "dependent": ["C1", "P1"]}),
        crs="EPSG:4326",
    )
    return written(f"network-template{suffix}", lambda path: write_network(net, path))


def _zipped(tables: dict[str, str]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in tables.items():
            archive.writestr(f"{name}.csv", text)
    return buffer.getvalue()


BY_SOURCE: dict[str, dict[str, Callable[[], File]]] = {
    OWN: {"CSVs": layer_templates},
    FILE: {"CSVs": partial(network_template, ".zip"), "Workbook": partial(network_template, ".xlsx")},
}
"""What makes each source's templates, by their captions."""
