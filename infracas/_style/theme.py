"""Colours, symbols and words that every screen shares. The accents are Okabe and Ito's."""

from dataclasses import dataclass

INK = "#1c2733"
MUTED = "#5b6877"
RULE = "#dde3ea"
BLUE = "#0072b2"
SKY = "#56b4e9"
GREEN = "#009e73"
ORANGE = "#e69f00"
RED = "#d55e00"
PINK = "#cc79a7"
PURPLE = "#7b3294"
GREY = "#98a4b1"
SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, RED, INK, GREY)
FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"

HEAT = ("#fde7a0", "#fcc55c", "#f89c3d", "#ec6f3a", "#d04a4c", "#a32c60", "#6d1a68", "#350f4f")
"""Light to dark, so that it reads in grey and with any colour vision."""

SHADES = ("#fff3c4", "#fdd070", "#f7933b", "#d9482f", "#8c1538")
SHADE_OPACITY = 0.62
"""For areas, through which the links must still show."""

SEA, LAND, BORDER = "#e2ecf4", "#fbfaf7", "#cbd0d4"
TOWNS_CREDIT = "GeoNames, CC BY 4.0"
MAP_CREDIT = f"Towns: {TOWNS_CREDIT}"

# Working nodes are drawn in quiet colours so that failures stand out.
CAUSES = {
    "direct": ("Hit directly", INK),
    "overload": ("Overloaded", ORANGE),
    "no_supply": ("Cut off", RED),
    "no_power": ("No power", PINK),
    "no_fuel": ("No gas", PURPLE),
}
"""The words and the colour for each cause of failure in F-Cas."""

SERVICE_CAUSES = {
    "direct": ("Hit directly", INK),
    "same_site": ("On the same site", MUTED),
    "cut_off": ("Cut off", RED),
    "shortage": ("Short of supply", ORANGE),
    "dependency": ("Lost its provider", PINK),
    "empty": ("Ran empty", PURPLE),
}
"""The same for the service model."""

KINDS = ("plant", "transmission", "substation", "compressor", "pipeline")

_SYSTEMS = {
    "power": "#7d97b3",
    "gas": "#4fae94",
    "water": "#56b4e9",
    "communication": "#a48fc9",
    "rail": "#9c9070",
}
_OTHER_SYSTEMS = ("#a48fc9", "#9c9070", "#4fae94", "#56b4e9", "#8d8d8d")


@dataclass(frozen=True)
class Symbol:
    """How a kind of node is drawn and named. Of nodes on one spot, the lowest ``order`` keeps it."""

    plural: str
    shape: str = "circle"
    size: float = 1.0
    order: int = 1


_SYMBOLS = {
    "plant": Symbol("Plants", "square", 1.15, 2),
    "transmission": Symbol("Transmission nodes", "diamond", 0.9, 0),
    "substation": Symbol("Substations"),
    "compressor": Symbol("Compressors", "triangle", 1.3, 3),
    "pipeline": Symbol("Pipeline nodes", size=0.6, order=2),
    "generator": Symbol("Generators", "square", 1.1),
    "bus": Symbol("Buses"),
    "router": Symbol("Routers", "triangle", order=2),
    "pipe": Symbol("Pipes", size=0.5),
    "valve": Symbol("Valves", "diamond", 0.9),
    "junction": Symbol("Junctions", size=0.7),
    "reservoir": Symbol("Reservoirs", "square", 1.3),
    "tank": Symbol("Tanks", "square", 1.1),
    "pump": Symbol("Pumps", "triangle", 1.3),
    "station": Symbol("Stations", "diamond", order=3),
}


def symbol(kind: str, system: str = "") -> Symbol:
    """Return the symbol of a kind of node; kinds that we do not know are told apart by system."""
    if kind in _SYMBOLS:
        return _SYMBOLS[kind]
    words = f"{system} node" if kind == "node" else kind.replace("_", " ")
    plural = words.strip().capitalize() + ("" if words.endswith("s") else "s")
    return Symbol(plural, {"communication": "triangle", "rail": "diamond"}.get(system, "circle"))


def system_colours(systems: list[str]) -> dict[str, str]:
    """Return a quiet colour for each system, distinct as far as there are colours."""
    taken = {_SYSTEMS.get(system) for system in systems}
    spare = [colour for colour in _OTHER_SYSTEMS if colour not in taken]
    return {system: _SYSTEMS.get(system) or (spare.pop(0) if spare else GREY) for system in systems}
