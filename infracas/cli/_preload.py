"""Imported ahead of the visitor: the slow part of starting any dashboard. It makes no widget."""

import gc
from contextlib import suppress
from importlib import import_module

from numba.core import event

import infracas as ic

from .._render import load_geography
from ..errors import Cancelled
from . import _warm


class _OnlyFromTheCache(event.Listener):
    """Stops a job where it would compile, since no page may wait for another page's model."""

    def on_start(self, _: event.Event) -> None:
        raise Cancelled

    def on_end(self, _: event.Event) -> None:
        pass


def _load() -> None:
    for name in dir(ic.ui):
        getattr(ic.ui, name)
    for library in ("ipykernel.debugger", "IPython.core.completerlib", "scipy.spatial"):
        import_module(library)
    for name in ic.datasets.names():
        ic.datasets.load(name)
    load_geography()
    for name in _warm.JOBS:
        with suppress(Cancelled), event.install_listener("numba:compile", _OnlyFromTheCache()):
            _warm.run_job(name)


gc.disable()  # imports make many objects and next to no garbage
try:
    _load()
    gc.freeze()
finally:
    gc.enable()
