"""What the overload dashboards share: the grid of a network, and the controls of the model."""

from functools import lru_cache
from typing import Any

import ipywidgets as widgets

from ...network import Network
from ...overload._api import grid_system
from .._kit import controls

_FLOWS: dict[str, dict[str, Any]] = {
    "paths": {},
    "classic": {"endpoints": False},
    "dc": {"flow": "dc"},
    "ratings": {"flow": "dc", "ratings": True},
}
MOST_MARGIN = 2.0


def percent(share: float) -> str:
    """Write a share in whole percent, without rounding some to none or most to all."""
    share = round(share, 9)
    return "<1%" if 0 < share <= 0.005 else ">99%" if 0.995 <= share < 1 else f"{abs(share):.0%}"


@lru_cache(maxsize=4)
def grid_of(net: Network) -> Network:
    """Return the system in which overloads spread, alone and as the same object each time."""
    if len(net.systems) == 1:
        return net
    return net.subset(net.nodes.index[net.nodes["system"] == grid_system(net)])


def margin_slider(caption: str, value: float) -> widgets.FloatSlider:
    hint = "Each node can carry this much more than it does in the intact grid"
    return controls.slider(caption, value, 0, MOST_MARGIN, 0.01, format=".0%", hint=hint)


def flow_choice() -> widgets.Dropdown:
    options = {
        "shortest paths": "paths",
        "paths, through traffic only": "classic",
        "DC power flow": "dc",
        "DC flow, and lines trip too": "ratings",
    }
    hint = (
        "Paths need only the links. DC power flow follows physics, and needs electrical data on every line."
    )
    return controls.choice("Load follows", options, hint=hint)


def model_options(net: Network, flow: str) -> dict[str, Any]:
    """Return the model's keywords for a value of ``flow_choice``."""
    return _FLOWS[flow] | {"system": grid_system(net)}
