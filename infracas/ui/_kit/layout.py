"""Where the parts of a page go: the menu, the title bar and three columns."""

from collections.abc import Sequence
from html import escape
from pathlib import Path

import ipywidgets as widgets

from .._registry import PAGES, Page
from .controls import column
from .readouts import Note


def stylesheet(page: Page | None = None) -> str:
    """Return the kit's styles as HTML, followed by a page's own if it has any."""
    kit = Path(__file__).parent
    files = [kit / "style.css", kit / "map.css"]
    if page is not None:
        files += (kit.parent / "_pages" / page.folder).glob("style.css")
    return "".join(f"<style>{file.read_text(encoding='utf-8')}</style>" for file in files)


def header(current: Page) -> widgets.Widget:
    links = "".join(
        f'<a href="{name}.ipynb" title="{escape(page.question)}"'
        f"{' aria-current=page' if page is current else ''}>{page.tab}</a>"
        for name, page in PAGES.items()
    )
    return widgets.HTML(f"{stylesheet(current)}<nav><b>infracas</b>{links}</nav>").add_class("ic-header")


def title_bar(page: Page, *parts: widgets.Widget) -> widgets.Widget:
    return widgets.HBox([Note(page.question, style="ic-title"), *parts]).add_class("ic-titlebar")


def body(
    controls: Sequence[widgets.Widget],
    centre: Sequence[widgets.Widget],
    results: Sequence[widgets.Widget],
    banner: widgets.Widget,
) -> widgets.Widget:
    left = [column(*controls).add_class("ic-controls")] if controls else []
    middle, right = column(*centre).add_class("ic-centre"), column(*results).add_class("ic-results")
    return widgets.Box([*left, middle, right, banner]).add_class("ic-body")
