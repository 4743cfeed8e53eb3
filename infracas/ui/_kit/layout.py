"""Where the parts of a page go: the menu, the title bar and three columns."""

from collections.abc import Sequence
from html import escape
from itertools import takewhile
from pathlib import Path
from uuid import uuid4

import anywidget
import ipywidgets as widgets

from .._registry import PAGES, Page
from .controls import column
from .readouts import Figures, Note

_KIT = Path(__file__).parent


class _Names(anywidget.AnyWidget):
    """Gives the page's controls their accessible names."""

    _esm = _KIT / "names.js"


def stylesheet(page: Page | None = None) -> str:
    """Return the kit's styles as HTML, followed by a page's own if it has any."""
    files = [_KIT / "style.css", _KIT / "layout.css", _KIT / "map.css", _KIT / "export/style.css"]
    if page is not None:
        files += _folder(page).glob("style.css")
    return "".join(f"<style>{file.read_text(encoding='utf-8')}</style>" for file in files)


def header(current: Page) -> widgets.Widget:
    links = "".join(
        f'<a href="{name}.ipynb" title="{escape(page.question)}"'
        f"{' aria-current=page' if page is current else ''}>{page.tab}</a>"
        for name, page in PAGES.items()
    )
    return widgets.HTML(f"{stylesheet(current)}<nav><b>infracas</b>{links}</nav>").add_class("ic-header")


def title_bar(page: Page, *parts: widgets.Widget) -> widgets.Widget:
    """Return the page's question and its ``guide.html``, if it has one, followed by these parts."""
    title = f"<h1>{escape(page.question)}</h1>"
    for file in _folder(page).glob("guide.html"):
        name = f"ic-guide-{uuid4().hex}"  # a notebook may show several pages
        title += (
            f'<button popovertarget="{name}">How to read this</button>'
            f'<section popover id="{name}" class="ic-guide"><h2>How to read this</h2>'
            f'{file.read_text(encoding="utf-8")}<button popovertarget="{name}">Close</button></section>'
        )
    names = _Names(layout={"display": "none"})
    return widgets.HBox([widgets.HTML(title).add_class("ic-title"), *parts, names]).add_class("ic-titlebar")


def body(
    controls: Sequence[widgets.Widget],
    centre: Sequence[widgets.Widget],
    results: Sequence[widgets.Widget],
    banner: widgets.Widget,
) -> widgets.Widget:
    """Return the three columns.

    A narrow screen stacks them under the answer: the notes and figures with which the results begin, and any
    widget among them that has the class ``ic-answer``.
    """
    answer = list(takewhile(lambda part: isinstance(part, Note | Figures), results))
    if answer and "ic-heading" in answer[-1]._dom_classes:
        answer.pop()  # it heads what follows
    for part in answer:
        part.add_class("ic-answer")
    left = [column(*controls).add_class("ic-controls")] if controls else []
    middle, right = column(*centre).add_class("ic-centre"), column(*results).add_class("ic-results")
    return widgets.Box([*left, middle, right, banner]).add_class("ic-body")


def _folder(page: Page) -> Path:
    return _KIT.parent / "_pages" / page.folder
