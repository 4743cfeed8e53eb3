"""Take the manual's picture of each dashboard from the real app: ``python -m tools.pictures [NOTEBOOK ...]``.

A notebook is named without its suffix, such as ``09_what_if``. Start also gives the README's
animation. It needs Chromium, as the browser tests do.
"""

import io
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from infracas.ui._registry import PAGES
from tests.browser import harness, screen

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
ANIMATED = "00_start_here"


def main(names: list[str]) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        harness.infracas(folder, "app") as app,
        sync_playwright() as playwright,
        harness.launch(playwright, shutil.which("chromium")) as browser,
        harness.new_visitor(browser) as visitor,
    ):
        for name in names:
            with harness.watched_page(visitor, app) as page:
                page.goto(f"{app.url}/voila/render/{name}.ipynb")
                screen.idle(screen.round_trip(screen.idle(harness.wait_ready(page))))
                # Maps and charts are painted a little after their data has come.
                shot, before = page.screenshot(), None
                while shot != before:
                    page.wait_for_timeout(1000)
                    shot, before = page.screenshot(), shot
                with_palette(shot).save(IMAGES / f"{name}.png", optimize=True)
                if name == ANIMATED:
                    animate(page)


def animate(page: Page) -> None:
    """Save the page's map at each step of its cascade."""
    page.set_viewport_size({"width": 1240, "height": 620})
    screen.settled(page)
    frames = []
    last = int(page.get_by_role("slider", name="Step", exact=True).get_attribute("max") or 0)
    for step in range(last + 1):
        screen.slide(page, "Step", step)
        page.evaluate("document.activeElement.blur()")
        frames.append(with_palette(screen.painted(page).screenshot()))
    milliseconds = [1600, *[900] * (last - 1), 2600]
    frames[0].save(
        IMAGES / "cascade.gif", save_all=True, append_images=frames[1:], duration=milliseconds, loop=0
    )


def with_palette(shot: bytes) -> Image.Image:
    """A palette takes a third of the bytes."""
    return Image.open(io.BytesIO(shot)).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1)


if __name__ == "__main__":
    main(sys.argv[1:] or list(PAGES))
