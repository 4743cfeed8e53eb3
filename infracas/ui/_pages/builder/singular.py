"""The checks' and the builder's sentences about "these nodes", put for one node."""

_PHRASES = {
    "These nodes have": "This node has",
    "These nodes carry more load than their": "This node carries more load than its",
    "These consumers need": "This consumer needs",
    "These consumers have no people: they lie in no area that has any, or have": (
        "This consumer has no people: it lies in no area that has any, or has"
    ),
    "These consumers state their": "This consumer states its",
    "These consumers lie": "This consumer lies",
    "These compressors depend on no substation, so they never lose": (
        "This compressor depends on no substation, so it never loses"
    ),
    "Their lines reach no substation, so they supply": "Its lines reach no substation, so it supplies",
    "Nodes without coordinates are": "It has no coordinates, and is",
    "Nodes lie outside": "It lies outside",
    "these nodes lie": "this node lies",
    "these nodes": "this node",
    "these junctions": "this junction",
    "the taps of these gas plants": "the tap of this gas plant",
    "reaches these, so they count": "reaches it, so it counts",
    "so they are taken to be fed from outside and are": "so it is taken to be fed from outside and is",
    "while they are joined to its": "while it is joined to the",
    "reaches them": "reaches it",
    "stops them": "stops it",
    "their taps": "its tap",
    "at their bus": "at its bus",
    "that they name": "that it names",
    "to themselves": "to itself",
}


def for_one(message: str) -> str:
    for several, one in _PHRASES.items():
        message = message.replace(several, one)
    return message
