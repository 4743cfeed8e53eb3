"""Maps, charts and tables as SVG, HTML and data for a browser, without widgets."""

from .._style import CAUSES, KINDS, theme
from ..network._api import name_of, node_names
from . import svg
from .browser import network_data, remarks_data
from .display import display_list
from .frame import WORLD, Frame, mercator
from .geography import geography, load_geography
from .layers import Area, Arrows, Badges, Heat, Layer, Links, Marks, Shades
from .legend import keys, legend
from .packing import pack
from .places import surroundings
from .plot import Line, Size, plot
from .still import picture
from .text import amount, node_card, plural, sentences, table_html

__all__ = [
    "CAUSES",
    "KINDS",
    "WORLD",
    "Area",
    "Arrows",
    "Badges",
    "Frame",
    "Heat",
    "Layer",
    "Line",
    "Links",
    "Marks",
    "Shades",
    "Size",
    "amount",
    "display_list",
    "geography",
    "keys",
    "legend",
    "load_geography",
    "mercator",
    "name_of",
    "network_data",
    "node_card",
    "node_names",
    "pack",
    "picture",
    "plot",
    "plural",
    "remarks_data",
    "sentences",
    "surroundings",
    "svg",
    "table_html",
    "theme",
]
