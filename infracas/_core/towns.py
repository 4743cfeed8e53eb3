"""The built-in towns. They are read here, below ``datasets``, because nodes are named after them."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._style import theme
from .geodesy import in_space

if TYPE_CHECKING:
    from scipy.spatial import KDTree

TOWNS_CREDIT = theme.TOWNS_CREDIT

_FILE = Path(__file__).parents[1] / "datasets" / "data" / "towns.csv.xz"


@cache
def town_table() -> pd.DataFrame:
    """Return ``name``, ``country``, ``x``, ``y``, ``population`` and ``in_districts``, the largest first."""
    table = pd.read_csv(_FILE, na_filter=False)  # NA is Namibia
    return table.sort_values("population", ascending=False, kind="stable", ignore_index=True)


def nearest_towns(lonlat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the metres from each point to its nearest town, and that town's row."""
    return _tree().query(in_space(lonlat))


@cache
def _tree() -> "KDTree":
    from scipy.spatial import KDTree  # slow to load

    return KDTree(in_space(town_table()[["x", "y"]].to_numpy()), balanced_tree=False)
