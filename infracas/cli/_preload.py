"""Imported ahead of the visitor: the slow part of starting any dashboard. It makes no widget."""

import gc
from importlib import import_module

import numba

import infracas as ic

from .._core import town_table, world_outlines
from . import _warm

gc.disable()  # imports make many objects and next to no garbage
for _name in ic.ui.__all__:
    getattr(ic.ui, _name)
for _library in ("ipykernel.debugger", "IPython.core.completerlib", "scipy.spatial"):
    import_module(_library)

for _name in ic.datasets.names():
    ic.datasets.load(_name)
town_table()
world_outlines()

if _warm.is_warm():
    for _name in _warm.JOBS:
        _warm.run_job(_name)
else:  # the first compiled call of a process sets up numba's compiler, even when its code is cached
    numba.njit(lambda: 0)()
gc.collect()
gc.freeze()
gc.enable()
