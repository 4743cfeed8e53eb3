"""The legend of the layers on a map, as HTML."""

from collections.abc import Iterable
from html import escape

from .._style import theme
from .layers import Area, Arrows, Heat, Layer, Links, Marks, Shades


def legend(layers: Iterable[Layer]) -> str:
    """Return one entry for each distinct label."""
    entries = {layer.label: _swatch(layer) for layer in layers if layer.label}
    return "".join(
        f'<span class="ic-key">{swatch}{escape(label)}</span>' for label, swatch in entries.items()
    )


def _swatch(layer: Layer) -> str:
    if isinstance(layer, Heat | Shades):
        faded = [f"{colour}{round(255 * theme.SHADE_OPACITY):02x}" for colour in theme.SHADES]
        colours = theme.HEAT if isinstance(layer, Heat) else faded
        steps = "".join(f'<i class="ic-step" style="background:{colour}"></i>' for colour in colours)
        low, high = escape(layer.format(layer.low)), escape(layer.format(layer.high))
        return f'<span class="ic-scale">{low}<span>{steps}</span>{high}</span>'
    if isinstance(layer, Arrows):
        return f'<b style="color:{layer.colour}">→</b>'
    if isinstance(layer, Links) or (isinstance(layer, Area) and layer.shape.area == 0):
        return f'<i class="ic-line" style="background:{layer.colour}"></i>'
    if isinstance(layer, Area):
        return f'<i class="ic-area" style="border-color:{layer.colour};background:{layer.colour}22"></i>'
    fill = "none" if isinstance(layer, Marks) and layer.ring else layer.colour
    return f'<i class="ic-dot" style="border-color:{layer.colour};background:{fill}"></i>'
