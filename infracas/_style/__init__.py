"""The house style. Import ``figures`` only where it is used, since Bokeh is slow to load."""

from . import theme
from .theme import CAUSES, KINDS

__all__ = ["CAUSES", "KINDS", "figures", "theme"]
