"""Line charts as plain SVG, which read the same on the page, in a file without scripts, and on paper."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from .._style import theme

Format = Callable[[float], str]
Size = tuple[int, int]
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 14, 24, 36


@dataclass(frozen=True)
class Line:
    """With ``steps`` each value holds until the next x. ``filled`` shades the area under the line."""

    x: ArrayLike
    y: ArrayLike
    label: str
    colour: str
    width: float = 2.4
    dashes: str = ""
    steps: bool = False
    filled: bool = False

    def points(self) -> np.ndarray:
        x, y = np.asarray(self.x, float), np.asarray(self.y, float)
        return np.column_stack([x.repeat(2)[1:], y.repeat(2)[:-1]] if self.steps else [x, y])


def compact(value: float) -> str:
    """Write a tick: 2,500,000 is ``2.5M``."""
    for size, letter in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:.3g}{letter}"
    return f"{value:.3g}"


def plot(
    lines: Sequence[Line],
    x_label: str,
    y_label: str,
    size: Size,
    *,
    y_format: Format = compact,
    whole_x: bool = False,
    band: tuple[float, float, str] | None = None,
    cursor: float | None = None,
) -> str:
    """Return a chart whose axes start at zero, with a legend if it has several lines.

    ``band`` shades and names a range of x, and ``cursor`` marks one x.
    """
    (width, height), points = size, [line.points() for line in lines]
    most = np.vstack([[0, 0], *points]).max(axis=0)
    x_ticks, y_ticks = _ticks(most[0], width // 65, whole_x), _ticks(most[1], height // 45, False)
    right, floor = width - _RIGHT, height - _BOTTOM
    reach = np.array([most[0] or 1, y_ticks[-1]])
    origin, scale = np.array([_LEFT, floor]), np.array([right - _LEFT, _TOP - floor]) / reach

    def across(x: float) -> float:
        return _LEFT + x * scale[0]

    body = [_text(0, 11, y_label, "start"), _text((_LEFT + right) / 2, height - 4, x_label)]
    if band:
        start, end = across(band[0]), across(band[1])
        box = f'x="{start:.1f}" y="{_TOP}" width="{end - start:.1f}" height="{floor - _TOP}"'
        body += [
            f'<rect {box} fill="#eef2f6"/>',
            _text(max(end - 5, _LEFT + 80), _TOP + 14, band[2], "end"),
        ]
    for tick in y_ticks:
        y = floor + tick * scale[1]
        body.append(f'<path d="M{_LEFT} {y:.1f}H{right}" stroke="{"#e6ebf0" if tick else theme.GREY}"/>')
        body.append(_text(_LEFT - 6, y + 4, y_format(tick), "end"))
    body += [_text(across(x), floor + 15, compact(x)) for x in x_ticks if x <= reach[0] * 1.0001]
    for line, xy in reversed(list(zip(lines, points, strict=True))):  # the first lies on top
        body.append(_line(line, origin + xy * scale, floor))
    if cursor is not None:
        body.append(
            f'<path d="M{across(cursor):.1f} {_TOP}V{floor}" stroke="{theme.INK}" stroke-dasharray="3 3"/>'
        )
    return (
        f'<figure class="ic-plot"><svg viewBox="0 0 {width} {height}" role="img" font-size="11.5" '
        f'fill="{theme.MUTED}" aria-label="{escape(f"{y_label}, by {x_label}")}">{"".join(body)}</svg>'
        f"{_legend(lines) if len(lines) > 1 else ''}</figure>"
    )


def _ticks(most: float, count: int, whole: bool) -> np.ndarray:
    """Return round numbers from zero to ``most`` or just past it."""
    rough = (most or 1) / max(count, 2)
    power = 10 ** np.floor(np.log10(rough))
    factors = (1, 2, 5, 10) if whole else (1, 2, 2.5, 5, 10)
    step = next(factor * power for factor in factors if factor * power >= rough)
    if whole:
        step = max(step, 1)
    return np.arange(np.ceil((most or 1) / step - 1e-9) + 1) * step


def _line(line: Line, xy: np.ndarray, floor: float) -> str:
    path = "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in xy)
    area = f'<path d="{path}V{floor}H{xy[0, 0]:.1f}z" fill="{line.colour}" opacity=".1"/>'
    return f'{area if line.filled else ""}<path d="{path}" {_stroke(line)}/>'


def _stroke(line: Line) -> str:
    dashes = f' stroke-dasharray="{line.dashes}"' if line.dashes else ""
    return f'fill="none" stroke="{line.colour}" stroke-width="{line.width}" stroke-linejoin="round"{dashes}'


def _text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(words)}</text>'


def _legend(lines: Sequence[Line]) -> str:
    keys = (
        f'<span><svg width="18" height="8"><path d="M0 4H18" {_stroke(line)}/></svg>'
        f"{escape(line.label)}</span>"
        for line in lines
    )
    return f"<figcaption>{''.join(keys)}</figcaption>"
