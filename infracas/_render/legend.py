"""The legend of the layers on a map: its keys, and those as HTML."""

from collections.abc import Iterable
from html import escape

from .._style import theme
from .display import Item
from .layers import Area, Arrows, Heat, Layer, Links, Marks, Shades


def keys(layers: Iterable[Layer]) -> list[Item]:
    """Return one key for each distinct label."""
    return list(
        {layer.label: {"label": layer.label} | _look(layer) for layer in layers if layer.label}.values()
    )


def legend(layers: Iterable[Layer]) -> str:
    return "".join(f'<span class="ic-key">{_html(key)}{escape(key["label"])}</span>' for key in keys(layers))


def _look(layer: Layer) -> Item:
    if isinstance(layer, Heat | Shades):
        colours, opacity = (theme.HEAT, 1) if isinstance(layer, Heat) else (theme.SHADES, theme.SHADE_OPACITY)
        ends = {"low": layer.format(layer.low), "high": layer.format(layer.high)}
        return {"swatch": "scale", "colours": colours, "opacity": opacity, **ends}
    if isinstance(layer, Area):
        swatch = "area" if layer.shape.area else "line"
    elif isinstance(layer, Marks) and layer.ring:
        swatch = "ring"
    else:
        swatch = "arrow" if isinstance(layer, Arrows) else "line" if isinstance(layer, Links) else "circle"
    return {"swatch": swatch, "colour": layer.colour}


def _html(key: Item) -> str:
    if key["swatch"] == "scale":
        alpha = f"{round(255 * key['opacity']):02x}"
        steps = "".join(f'<i class="ic-step" style="background:{c}{alpha}"></i>' for c in key["colours"])
        return f'<span class="ic-scale">{escape(key["low"])}<span>{steps}</span>{escape(key["high"])}</span>'
    colour = key["colour"]
    return {
        "arrow": f'<b style="color:{colour}">→</b>',
        "line": f'<i class="ic-line" style="background:{colour}"></i>',
        "area": f'<i class="ic-area" style="border-color:{colour};background:{colour}22"></i>',
        "ring": f'<i class="ic-dot" style="border-color:{colour};background:none"></i>',
        "circle": f'<i class="ic-dot" style="border-color:{colour};background:{colour}"></i>',
    }[key["swatch"]]
