"""Maps, charts and tables as SVG and HTML, without widgets."""

from .._style import CAUSES, KINDS, theme
from ..network._api import name_of, node_names
from . import svg
from .frame import WORLD, Frame, View, degrees, mercator
from .layers import Area, Arrows, Badges, Heat, Layer, Links, Marks, Shades
from .legend import legend
from .painter import DEPENDENCIES, Painter
from .places import Finder, surroundings
from .plot import Line, Size, plot
from .still import picture
from .text import amount, node_card, plural, table_html

__all__ = [
    "CAUSES",
    "DEPENDENCIES",
    "KINDS",
    "WORLD",
    "Area",
    "Arrows",
    "Badges",
    "Finder",
    "Frame",
    "Heat",
    "Layer",
    "Line",
    "Links",
    "Marks",
    "Painter",
    "Shades",
    "Size",
    "View",
    "amount",
    "degrees",
    "legend",
    "mercator",
    "name_of",
    "node_card",
    "node_names",
    "picture",
    "plot",
    "plural",
    "surroundings",
    "svg",
    "table_html",
    "theme",
]
