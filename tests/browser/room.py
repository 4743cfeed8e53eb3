"""Check that a page can be read on a phone, a tablet, a laptop and a wall, and without sight or a mouse."""

import os
import warnings
from pathlib import Path

from playwright.sync_api import expect

from tests.browser import harness, screen

AXE = Path(__file__).resolve().parents[2] / "build/node_modules/axe-core/axe.min.js"
MISPRINTS = Path(__file__).with_name("misprints.js").read_text()
SCREENS = [(1366, 768), (1920, 1080), (820, 1180), (390, 844)]
SERIOUS = """async () => (await axe.run({resultTypes: ["violations"]})).violations
    .filter(found => ["serious", "critical"].includes(found.impact))
    .flatMap(found => found.nodes.map(node => `${found.id}: ${node.html.slice(0, 200)}`))"""

checked = set()
"""The pages that have passed. Opening one is slow, so the first test to do so checks it."""


def check(page, name):
    """Check a page that has just opened, and leave it as it was."""
    screen.settled(page)
    for width, height in SCREENS:
        page.set_viewport_size({"width": width, "height": height})
        page.evaluate(screen.TWO_FRAMES)
        assert page.evaluate(MISPRINTS) == [], width
        expect(page.locator(".ic-answer:visible").last).to_be_in_viewport(ratio=0.99)

    screen.press(page, "How to read this")
    expect(page.locator(".ic-guide")).to_be_in_viewport(ratio=0.99)
    page.keyboard.press("Escape")
    expect(page.locator(".ic-guide")).to_be_hidden()

    expect(page.locator(".noUi-handle:not([aria-label]), select:not([aria-label])")).to_have_count(0)
    if AXE.exists() or os.getenv("CI") == "true":
        page.evaluate(AXE.read_text(encoding="utf-8"))
        assert page.evaluate(SERIOUS) == []
    else:
        warnings.warn("no axe-core: run `npm install --no-save --prefix build axe-core`", stacklevel=1)
    page.set_viewport_size(harness.VIEWPORT)
    page.evaluate(screen.TWO_FRAMES)
    screen.painted(screen.settled(page))
    checked.add(name)
