"""The browser's address bar, which is a page's own only under Voila."""

import os
from pathlib import Path

import anywidget
import traitlets

_taken = False


class AddressBar(anywidget.AnyWidget):
    """Puts ``query`` in place of the parameters that have these ``names``, and leaves all others alone.

    Links to other pages get ``onward``. While ``unsaved`` is set, the browser asks before the page is left.
    """

    _esm = Path(__file__).with_name("address_bar.js")
    _css = ".ic-dashboard .ic-error.ic-remark { background: #f1f7fc; border-color: #0072b2; }"
    names: "traitlets.List[str]" = traitlets.List().tag(sync=True)
    query = traitlets.Unicode(None, allow_none=True).tag(sync=True)
    onward = traitlets.Unicode().tag(sync=True)
    unsaved = traitlets.Bool(False).tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self.layout.display = "none"


def take_query() -> str | None:
    """Return the query that Voila was asked with, to the first page that asks, and otherwise ``None``."""
    global _taken
    if _taken or "VOILA_REQUEST_URL" not in os.environ:
        return None
    _taken = True
    return os.environ.get("QUERY_STRING", "")
