"""SVG elements from arrays of pixels. Each style is one path, which is what keeps large networks quick."""

from html import escape

import numpy as np
import shapely

from .._style import theme

_OUTLINES = {
    "triangle": [(0, -1.25), (1.15, 0.85), (-1.15, 0.85)],
    "diamond": [(0, -1.3), (1.3, 0), (0, 1.3), (-1.3, 0)],
    "square": [(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
}


def document(size: tuple[float, float], body: str) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {size[0]:g} {size[1]:g}" '
        f'preserveAspectRatio="none" stroke-linecap="round" stroke-linejoin="round" '
        f'font-family="{theme.FONT}">{body}</svg>'
    )


def markers(xy: np.ndarray, shape: str, radius: float, fill: str, edge: str = "#fff") -> str:
    """Draw one symbol at each point."""
    if len(xy) == 0:
        return ""
    rim = min(1.2, radius * 0.3)
    if len(xy) > 500:  # symbols on one pixel hide each other
        pixels = np.round(xy) @ [1, 1j]  # as complex numbers, which np.unique sorts faster than rows
        xy = xy[np.unique(pixels, return_index=True)[1]]
    if shape == "circle":  # a stroke of no length with round caps is a disc, and far shorter than two arcs
        path = _repeat("M%.1f %.1fh0", xy)
        rims = f'<path d="{path}" stroke="{edge}" stroke-width="{2 * (radius + rim):.1f}"/>'
        discs = f'<path d="{path}" stroke="{fill}" stroke-width="{2 * radius:.1f}"/>'
        return rims + discs if radius > 1.8 else discs
    outline = np.array(_OUTLINES[shape]) * radius
    path = _repeat("M%.1f %.1fl" + _repeat("%.1f %.1f ", np.diff(outline, axis=0)) + "z", xy + outline[0])
    stroke = f'stroke="{edge}" stroke-width="{2 * rim:.1f}" paint-order="stroke"' if radius > 1.8 else ""
    return f'<path d="{path}" fill="{fill}" {stroke}/>'


def circles(xy: np.ndarray, radius: float) -> str:
    """Return path data for circles."""
    arc = f"a{radius:.1f} {radius:.1f} 0 1 0"
    return _repeat(f"M%.1f %.1f{arc} {2 * radius:.1f} 0{arc} {-2 * radius:.1f} 0", xy - [radius, 0])


def rings(xy: np.ndarray, radius: float, colour: str) -> str:
    return stroke(circles(xy, radius), colour, 2)


def stroke(path: str, colour: str, width: float, extra: str = "") -> str:
    return (
        f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width:.1f}" {extra}/>' if path else ""
    )


def segments(start: np.ndarray, end: np.ndarray) -> str:
    """Return path data for straight lines."""
    return _repeat("M%.1f %.1fL%.1f %.1f", np.hstack([start, end]))


def polylines(xy: np.ndarray, part: np.ndarray) -> str:
    """Return path data for runs of vertices, leaving out those that share a pixel with the one before."""
    if len(xy) == 0:
        return ""
    first = np.diff(part, prepend=-1) != 0
    moved = (np.diff(np.round(xy / 1.5), axis=0, prepend=np.nan) != 0).any(axis=1)
    keep = first | np.roll(first, -1) | moved
    template = "".join(np.where(first[keep], "M%.1f %.1f", " %.1f %.1f").tolist())
    return template % tuple(xy[keep].ravel().tolist())


def arrows(start: np.ndarray, end: np.ndarray, gap: float, colour: str, width: float, extra: str = "") -> str:
    """Draw gently bent arrows that stop ``gap`` pixels short of both ends."""
    long = np.hypot(*(end - start).T) > 2 * gap + 2
    start, end = start[long], end[long]
    bend = (start + end) / 2 + (end - start)[:, ::-1] * [0.12, -0.12]
    start, end = start + gap * _unit(bend - start), end + gap * _unit(bend - end)
    shaft = _repeat("M%.1f %.1fQ%.1f %.1f %.1f %.1f", np.hstack([start, bend, end]))
    return stroke(shaft, colour, width, extra) + heads(end, end - bend, 3 + 2.2 * width, colour)


def heads(tip: np.ndarray, direction: np.ndarray, size: float, colour: str) -> str:
    """Draw arrowheads."""
    back = -size * _unit(direction)
    side = back[:, ::-1] * [0.45, -0.45]
    path = _repeat("M%.1f %.1fL%.1f %.1f %.1f %.1fz", np.hstack([tip, tip + back + side, tip + back - side]))
    return f'<path d="{path}" fill="{colour}"/>' if path else ""


def shape(geometry: shapely.Geometry, colour: str, width: float, fill: str) -> str:
    """Draw polygons filled and lines stroked; coordinates are pixels."""
    parts = shapely.orient_polygons(shapely.get_parts(shapely.get_parts(geometry)))
    inside = polylines(*shapely.get_coordinates(shapely.get_rings(parts), return_index=True))
    lines = polylines(*shapely.get_coordinates(parts[shapely.get_type_id(parts) == 1], return_index=True))
    return filled(inside, colour, width, fill) + stroke(lines, colour, width)


def filled(path: str, colour: str, width: float, fill: str, opacity: float = 1) -> str:
    style = f'fill="{fill}" fill-opacity="{opacity}" stroke="{colour}" stroke-width="{width}"'
    return f'<path d="{path}" {style}/>' if path else ""


def text(x: float, y: float, words: str, style: str) -> str:
    printable = "".join(letter for letter in words if letter.isprintable())
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="middle" {style}>{escape(printable)}</text>'


def _repeat(template: str, rows: np.ndarray) -> str:
    return (template * len(rows)) % tuple(rows.ravel().tolist())


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.hypot(*vectors.T), 1e-9)[:, None]
