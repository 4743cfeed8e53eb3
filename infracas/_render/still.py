"""A map as one still picture."""

from .._style import theme
from ..network import Network
from . import svg
from .frame import Frame
from .layers import Layer
from .painter import DEPENDENCIES, Painter


def picture(
    net: Network,
    *layers: Layer,
    size: tuple[float, float] = (900, 560),
    ids: list[str] | None = None,
    bare: bool = False,
) -> str:
    """Return the map as one still SVG document that shows these nodes, or all. A ``bare`` one hides them."""
    frame = Frame(net)
    hidden = [] if frame.few_dependencies else [DEPENDENCIES]
    if bare:
        hidden = [DEPENDENCIES, *range(len(frame.groups))]
    painter = Painter(frame, frame.fit(size, ids), hidden)
    sea = f'<rect width="100%" height="100%" fill="{theme.SEA if frame.on_earth else theme.LAND}"/>'
    under, over = painter.layers(layers)
    if frame.on_earth:
        over += svg.text(size[0] - 72, size[1] - 5, theme.MAP_CREDIT, f'font-size="9" fill="{theme.MUTED}"')
    return svg.document(size, sea + painter.background() + under + painter.nodes() + over)
