"""The ways to keep a network: save it for the other notebooks, or download it."""

import logging
from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path
from urllib.parse import quote

import ipywidgets as widgets

from .... import _workspace, io
from ....network import Network
from ..._kit import Download, File, Note, controls, inputs, written
from ..._registry import PAGES, Page
from .sources import SAVED
from .unsaved import Draft, Kept

_FORMATS = {"GeoPackage": ".gpkg", "CSVs": ".zip", "Workbook": ".xlsx"}
_READ_ONLY = (
    "This shared demo stores nothing. Your files are seen by no one else and are gone when you close the "
    "page, so download the network to keep it."
)


def where_next(net: Network, name: str) -> str:
    """Return, as HTML, the pages that suit a saved network, their caveats, and why the others do not."""
    links, query = [], f"?network={quote(SAVED + name, safe=':')}"
    refusing: dict[str, list[str]] = {}
    doubting: dict[str, list[str]] = {}
    for notebook, page in PAGES.items():
        reason, caveat = _verdict(page, net)
        if reason:
            refusing.setdefault(reason, []).append(page.tab)
        elif page.model:
            links.append(f'<a href="{notebook}.ipynb{query}">{page.tab}</a>')
            if caveat:
                doubting.setdefault(caveat, []).append(page.tab)
    html = f"Choose <b>{escape(name)}</b> under Network, or open it in: {', '.join(links)}." if links else ""
    html += _by_page(doubting)
    if refusing:
        tabs = ", ".join(tab for group in refusing.values() for tab in group)
        html += f"<details><summary>Why not in {tabs}?</summary>{_by_page(refusing)}</details>"
    return html


def _verdict(page: Page, net: Network) -> tuple[str | None, str | None]:
    """Return why a page refuses a network, and its caveat. A fault there must not pass for a failed save."""
    try:
        reason = page.unsuitable(net)
        return reason, page.caveat(net) if page.model and not reason else None
    except Exception as error:
        logging.getLogger("infracas").error("A page could not judge a network", exc_info=error)
        return f"It could not check this network, by a fault in infracas ({type(error).__name__}).", None


def _by_page(sentences: dict[str, list[str]]) -> str:
    return "".join(f"<p><b>{', '.join(tabs)}:</b> {escape(words)}</p>" for words, tabs in sentences.items())


class Keeping(widgets.VBox):
    """``current()`` returns the draft to keep, and ``save()`` is what the Save button does."""

    def __init__(self, current: Callable[[], Draft], save: Callable[[], object]) -> None:
        self._current, self.kept = current, Kept()
        self.name = controls.text("Name", "such as my-region")
        self.button = controls.button("Save", save, primary=True)
        self.button.layout.flex = "none"
        self._said = widgets.HTML().add_class("ic-note")
        self.downloads = {
            suffix: Download(caption, partial(self._file, suffix), hint="Download the whole network")
            for caption, suffix in _FORMATS.items()
        }
        saving = controls.row(self.name, self.button)
        saving.layout.align_items = "flex-end"
        first = [Note(_READ_ONLY, style="ic-notice")] if _workspace.read_only() else [saving, self._said]
        super().__init__([*first, controls.row(Note("Download as"), *self.downloads.values())])
        self.add_class("ic-column").add_class("ic-keeping")
        self.name.observe(lambda _: self.offer(), "value")
        self.offer()

    def offer(self) -> None:
        self._say("Save", "A saved network appears in every page's list.")

    def confirmed_path(self) -> Path | None:
        """Return the file to save in, or ``None`` having asked whether to replace it."""
        path = _workspace.network_path(self.name.value)
        if (path.exists() or path.stem in _workspace.saved_networks()) and self.button.description == "Save":
            self._say("Replace", f"<b>{escape(path.stem)}</b> exists. Replace it, or type another name.")
            return None
        return path

    def write(self, path: Path) -> tuple[Draft, str]:
        """In background work: save the network, and return it with the advice for ``saved``."""
        draft = self._current()
        draft.net.replace(name=path.stem).save(path)
        self._count_as_kept(draft)
        return draft, where_next(draft.net, path.stem)

    def saved(self, advice: str) -> None:
        self._say("Save", f"Saved. {advice}")

    def _say(self, caption: str, html: str) -> None:
        self.button.description, self._said.value = caption, html

    def _file(self, suffix: str) -> File:
        draft = self._current()
        name = self.name.value.strip() or draft.net.name or "network"
        file = written(name + suffix, lambda path: io.write_network(draft.net.replace(name=name), path))
        self._count_as_kept(draft)
        return file

    def _count_as_kept(self, draft: Draft) -> None:
        with inputs.SCREEN:
            self.kept.add(draft)
