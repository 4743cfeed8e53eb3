"""The dashboards, and ``draw`` for a map in any notebook cell.

Make a dashboard and leave it as the last line of a cell. Its controls are its public
attributes, ``wait()`` blocks until its background work is done, and ``tables`` holds its results.
"""

from importlib import import_module
from typing import Any

from ._registry import PAGES

# Names are imported on first use, so a page loads only its own model. Type checkers read __init__.pyi.
_HOMES = {
    "NetworkMap": "._network_map",
    "draw": "._network_map",
    "plot": "._plot",
    **{page.dashboard: f"._pages.{page.folder}" for page in PAGES.values()},
    "write_briefing": "..scenario",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
