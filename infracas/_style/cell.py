"""Shows a Bokeh figure as a cell's output, without the internet and without ``output_notebook``.

BokehJS is over a megabyte. It goes to the browser once for each kernel, in a widget that is never displayed:
so no notebook stores it, and clearing a cell or reloading the page does not lose it.
"""

import json
from functools import cache, partial
from html import escape
from typing import Any

from bokeh.embed.util import OutputDocumentFor
from bokeh.util.paths import static_path

from . import theme

_LOAD = """export default {
    initialize({ model }) {
        if (!window.Bokeh) window.eval(model.get("source"));
        window.dispatchEvent(new Event("infracas-bokeh"));
    },
};"""

_EMBED = """(() => {
    const place = document.currentScript.previousElementSibling;
    const embed = () => {
        place.replaceChildren();
        window.Bokeh.embed.embed_item(FIGURE, place);
    };
    if (window.Bokeh) embed();
    else window.addEventListener("infracas-bokeh", embed, { once: true });
})();"""


def shown_in_cells(plot: Any) -> Any:
    """Return the figure, which now draws itself in a notebook. To Bokeh it is a figure like any other."""
    plot._repr_mimebundle_ = partial(_output, plot)
    return plot


def _output(plot: Any, **_: object) -> dict[str, str]:
    title = getattr(plot.title, "text", None) or "A chart"
    _send_bokeh()
    with OutputDocumentFor([plot], always_new=True) as document:  # ``json_item`` would bar it from any layout
        item = {"root_id": plot.id, "doc": document.to_json(deferred=False)}
    script = _EMBED.replace("FIGURE", json.dumps(item).replace("<", "\\u003c"))
    waiting = f'<span style="color: {theme.MUTED}">The chart appears here once its cell has run.</span>'
    style = f"width: 100%; min-height: {plot.height}px; margin: 6px 0"
    place = (
        f'<div class="ic-cell-chart" role="img" aria-label="{escape(title)}" style="{style}">{waiting}</div>'
    )
    return {"text/plain": f"<Figure: {title}>", "text/html": f"{place}<script>{script}</script>"}


@cache
def _send_bokeh() -> object:
    import anywidget  # a script that only saves figures needs no widgets
    import traitlets

    class BokehLibrary(anywidget.AnyWidget):
        _esm = _LOAD
        source = traitlets.Unicode().tag(sync=True)

    return BokehLibrary(source=(static_path() / "js" / "bokeh.min.js").read_text(encoding="utf-8"))
