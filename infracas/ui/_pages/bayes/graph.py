"""A drawing of the Bayesian network of one node and what serves it."""

from html import escape
from itertools import chain
from statistics import fmean
from textwrap import wrap

import networkx as nx
import pandas as pd

from .... import bayes
from ...._render import name_of, theme
from ....errors import InputError
from ....network import Network

_MOST_NODES = 8
_WIDTH, _HEIGHT, _BOX = 710, 580, 32
_ROOM = 112  # the most width that a box and its gap take
_LOGIC = ("Step of logic", "#eef1f5")
_KINDS = {
    "hazard": ("Hazard", "#f8cdb0"),
    "component": ("Unbroken", "#fde7a0"),
    "link_set": ("Link set", "#e3d0ec"),
    "service": ("In service", "#bfe2f6"),
    "zone": ("Zone's service", "#b7e4d4"),
}
_CAPTIONS = {
    "link_set": "path to {}",
    "series": "chain from {}",
    "feed": "any feed",
    "fed": "any link set",
    "able": "able to run",
    "draw": "no need of a feed",
    "count": "how many work",
    "part": "…",
}


def graph_html(net: Network, model: bayes.Model, node: str, *, together: bool) -> str:
    """Return the drawing for a node or, if too many others serve it, for a smaller case."""
    counted = ["physical", "cyber", "logical"] if together else []
    needs = net.dependencies[net.dependencies["type"].isin(counted)]
    for case in [node, *net.dependencies["dependent"][:5], *net.nodes["demand"].nlargest(20).index]:
        ids = _serving(model, needs, case, sets=3) or _serving(model, needs, case, sets=1)
        if ids:
            break
    else:
        return "Too many nodes serve this one to draw its Bayesian network. Choose one nearer to a supply."
    part = net.subset(ids)
    # A node without link sets is a supply, or is fed from outside.
    fed = [float(model.link_sets(member, cutoff=1).empty) for member in part.nodes.index]
    kept = needs[needs["provider"].isin(ids) & needs["dependent"].isin(ids)]
    part = part.replace(nodes=part.nodes.assign(zone=model.zones, supply=fed), dependencies=kept)
    instead = "" if case == node else f" Too many serve {escape(name_of(net, node))} to draw them."
    title = f"<b>{escape(name_of(net, case))}</b> and what serves it best. Causes are above their effects."
    drawing = _drawing(net, bayes.Model(part).explicit().to_networkx())
    return f"{title}{instead}{drawing}{_legend()}"


def _serving(model: bayes.Model, needs: pd.DataFrame, node: str, sets: int) -> list[str]:
    """Return a node's shortest link sets, and their providers with theirs; nothing if too many."""
    ids = [node]
    for member in ids:  # the list grows meanwhile
        wanted = [(provider, 1) for provider in needs["provider"][needs["dependent"] == member]]
        if member == node:
            wanted.insert(0, (node, sets))
        for end, count in wanted:
            cutoff = (model.cutoff or 2) if count > 1 else 1
            try:
                paths = model.link_sets(end, cutoff=cutoff, limit=500)["path"]
            except InputError:
                return []
            ids += [other for other in dict.fromkeys(chain([end], *paths[:count])) if other not in ids]
        if len(ids) > _MOST_NODES:
            return []
    return ids


def _drawing(net: Network, graph: nx.DiGraph) -> str:
    """Draw a row for each generation, with each box as nearly under its parents as there is room."""
    layers, boxes = list(nx.topological_generations(graph)), []
    at: dict[str, tuple[float, float]] = {}
    for row, layer in enumerate(layers):
        ideal_x = {
            name: fmean([at[parent][0] for parent in graph.pred[name]] or [_WIDTH / 2]) for name in layer
        }
        room, left = min(_ROOM, _WIDTH / len(layer)), 0.0
        for place, name in enumerate(sorted(layer, key=ideal_x.__getitem__)):
            left = min(max(left, ideal_x[name] - room / 2), _WIDTH - room * (len(layer) - place))
            at[name] = left + room / 2, 1 + row * (_HEIGHT - _BOX - 2) / max(1, len(layers) - 1)
            boxes.append(_box(net, graph.nodes[name], *at[name], room - 14))
            left += room
    left = min(at.values())[0] - _ROOM / 2
    width = max(at.values())[0] + _ROOM / 2 - left
    arcs = "".join(_arc(at[parent], at[child]) for parent, child in graph.edges)
    return (
        '<div tabindex="0" style="overflow-x:auto">'  # on a narrow screen it scrolls, and stays legible
        f'<svg aria-label="The Bayesian network" viewBox="{left:.0f} 0 {width:.0f} {_HEIGHT}" '
        f'width="100%" height="{_HEIGHT}" role="img" font-size="11" '
        f'text-anchor="middle" style="display:block;margin:14px 0;min-width:{0.8 * width:.0f}px">'
        f'<g fill="none" stroke="{theme.GREY}">{arcs}</g>{"".join(boxes)}</svg></div>'
    )


def _arc(parent: tuple[float, float], child: tuple[float, float]) -> str:
    (x0, y0), (x1, y1) = (parent[0], parent[1] + _BOX), child
    middle = (y0 + y1) / 2
    return f'<path d="M{x0:.0f} {y0:.0f}C{x0:.0f} {middle:.0f} {x1:.0f} {middle:.0f} {x1:.0f} {y1:.0f}"/>'


def _box(net: Network, variable: dict[str, str], x: float, y: float, width: float) -> str:
    kind, subject = variable["kind"], variable["subject"]
    words, colour = _KINDS.get(kind, _LOGIC)
    name = subject if kind in ("hazard", "zone", "count") else name_of(net, subject)
    text = _CAPTIONS.get(kind, "{}").format(name)
    lines = wrap(text, max(4, int(width / 6.6)), max_lines=2, placeholder="…")
    spans = "".join(
        f'<tspan x="{x:.0f}" y="{y + _BOX / 2 + 10 + 12 * row - 6 * len(lines):.0f}">{escape(line)}</tspan>'
        for row, line in enumerate(lines)
    )
    return (
        f'<g><title>{escape(f"{words}: {text}")}</title><rect x="{x - width / 2:.0f}" y="{y:.0f}" '
        f'width="{width:.0f}" height="{_BOX}" rx="8" fill="{colour}"/>'
        f'<text fill="{theme.INK}">{spans}</text></g>'
    )


def _legend() -> str:
    keys = [*_KINDS.values(), _LOGIC]
    dots = (
        f'<span class="ic-key"><i class="ic-dot" style="border:0;background:{c}"></i>{w}</span>'
        for w, c in keys
    )
    return " &ensp;".join(dots)
