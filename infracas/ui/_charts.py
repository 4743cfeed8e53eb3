"""The widget that keeps a Bokeh figure alive on the page."""

import os
import threading
from typing import Any

import ipywidgets as widgets
from bokeh.io import output_notebook
from bokeh.models import LayoutDOM
from bokeh.resources import Resources
from IPython.display import display
from jupyter_bokeh import BokehModel

from .._workspace import BOKEH_VARIABLE

_DRAWING_SECONDS = 2  # for a browser to draw a chart


def load_bokeh() -> None:
    """Load BokehJS without the internet: from our own server in a dashboard, else as part of the output."""
    address = os.getenv(BOKEH_VARIABLE)
    if address is None:
        output_notebook(Resources("inline", components=["bokeh"]), hide_banner=True)
        return
    # The page's template loads the script that a cell's output names. It cannot see into an Output widget.
    code = f"""if (!window.Bokeh) {{
        const request = new XMLHttpRequest();
        request.open("GET", {address!r}, false);
        request.send();
        window.eval(request.responseText);
    }}"""
    display({"application/javascript": code}, metadata={"infracas_script": address}, raw=True)


class LivePlot(BokehModel):
    """A figure that follows its data sources. The browser reports only clicks, and that it is drawn.

    ``BokehModel`` alone shows the figure as it was when wrapped each time it is displayed anew, and
    applies the browser's echo of a stream a second time. The cure needs its private names, which is
    why jupyter_bokeh is pinned.
    """

    def __init__(self, plot: LayoutDOM) -> None:
        self._stale, self._drawn = False, threading.Event()
        for model in plot.references():
            model.syncable = False
        super().__init__(plot, _view_count=0)
        self.on_msg(lambda *_: self._drawn.set())
        if plot.height:  # hold the room from the start, or a map beside it is fitted to a space that shrinks
            self.layout.min_height = f"{plot.height}px"
        self.add_class("ic-chart")
        self.observe(self._displayed, "_view_count")

    def await_drawing(self, page: widgets.Widget) -> None:
        """In background work: leave the processor to a browser that is still drawing this on the page."""
        if page._view_count:
            self._drawn.wait(_DRAWING_SECONDS)
            self._drawn.set()

    def refresh(self) -> None:
        """Bring the figure that a new view starts from up to date. Views that are open draw it again."""
        if self._stale:
            self._stale = False
            self.render_bundle = self._model_to_traits(self._model)

    def _displayed(self, change: Any) -> None:
        if change.new > (change.old or 0):
            self.refresh()

    def _document_patched(self, event: Any) -> None:
        self._stale |= event.setter is not self
        super()._document_patched(event)

    def _sync_model(self, widget: BokehModel, content: dict[str, Any], buffers: list[Any]) -> None:
        if content.get("kind") not in ("ColumnsStreamed", "ColumnsPatched"):
            super()._sync_model(widget, content, buffers)
