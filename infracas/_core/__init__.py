"""The ground that every package stands on: checks, the parallel map, moments, geodesy, places and results."""

from .checks import (
    WARNS,
    as_id,
    as_ids,
    choice,
    file_path,
    flag,
    integer,
    listing,
    number,
    numbers,
    probability,
    suggestion,
    warn,
)
from .geodesy import (
    ANOTHER_REGION,
    EARTH,
    LONLAT,
    convert,
    in_space,
    metres,
    nearest_in_line,
    nearest_point,
    on_earth,
    to_lonlat,
)
from .land import metres_inland, world_outlines
from .losses import Losses
from .moments import Moments, share_error
from .parallel import Spares, Workers, batches, cpu_count, parallel_map, reporter, stage
from .results import BaseResult, Displayed, tables_of
from .towns import TOWNS_CREDIT, nearest_towns, town_table

__all__ = [
    "ANOTHER_REGION",
    "EARTH",
    "LONLAT",
    "TOWNS_CREDIT",
    "WARNS",
    "BaseResult",
    "Displayed",
    "Losses",
    "Moments",
    "Spares",
    "Workers",
    "as_id",
    "as_ids",
    "batches",
    "choice",
    "convert",
    "cpu_count",
    "file_path",
    "flag",
    "in_space",
    "integer",
    "listing",
    "metres",
    "metres_inland",
    "nearest_in_line",
    "nearest_point",
    "nearest_towns",
    "number",
    "numbers",
    "on_earth",
    "parallel_map",
    "probability",
    "reporter",
    "share_error",
    "stage",
    "suggestion",
    "tables_of",
    "to_lonlat",
    "town_table",
    "warn",
    "world_outlines",
]
