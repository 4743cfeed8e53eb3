"""Sorting and grouping arrays, with ties broken the same way every time."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph


def west_to_east(lonlat: np.ndarray) -> np.ndarray:
    """Return an order of points that depends neither on their order nor on their CRS."""
    # The small shift keeps coordinates with few decimals from lying just where rounding tips over.
    lon, lat = np.round(lonlat + np.pi * 1e-7, 6).T
    return np.lexsort((lat, lon))


def first_of_each(group: np.ndarray, *keys: np.ndarray) -> np.ndarray:
    """Return for each group, in order, the position of its member with the smallest keys."""
    order = np.lexsort((*keys[::-1], group))
    return order[np.unique(group[order], return_index=True)[1]]


def components(pairs: np.ndarray, size: int) -> np.ndarray:
    """Return the connected component of each of ``size`` things that ``pairs`` join."""
    joins = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(size, size))
    return csgraph.connected_components(joins, directed=False)[1].astype(np.int64)
