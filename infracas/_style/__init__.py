"""The house style. Import ``figures`` and ``plots`` only where they are used, since Bokeh is slow to load."""

from . import charts, theme
from .theme import CAUSES, KINDS

__all__ = ["CAUSES", "KINDS", "charts", "figures", "plots", "theme"]
