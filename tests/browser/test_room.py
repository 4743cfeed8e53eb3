"""Every page can be read on a phone, a tablet, a laptop and a wall, and without sight or a mouse."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from infracas.ui._registry import PAGES
from tests.browser import screen

AXE = Path(__file__).resolve().parents[2] / "build/node_modules/axe-core/axe.min.js"
MISPRINTS = Path(__file__).with_name("misprints.js").read_text()
SCREENS = [(1366, 768), (1920, 1080), (820, 1180), (390, 844)]
SERIOUS = """async () => (await axe.run({resultTypes: ["violations"]})).violations
    .filter(found => ["serious", "critical"].includes(found.impact))
    .flatMap(found => found.nodes.map(node => `${found.id}: ${node.html.slice(0, 200)}`))"""
TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


@pytest.mark.parametrize("name", PAGES)
def test_a_page_suits_every_screen_and_reader(dashboard, name):
    page = screen.settled(dashboard(name))
    for width, height in SCREENS:
        page.set_viewport_size({"width": width, "height": height})
        page.evaluate(TWO_FRAMES)
        assert page.evaluate(MISPRINTS) == [], width
        expect(page.locator(".ic-answer:visible").last).to_be_in_viewport(ratio=0.99)

    screen.press(page, "How to read this")
    expect(page.locator(".ic-guide")).to_be_in_viewport(ratio=0.99)
    page.keyboard.press("Escape")
    expect(page.locator(".ic-guide")).to_be_hidden()

    if not AXE.exists():
        pytest.skip("no axe-core: run `npm install --no-save --prefix build axe-core`")
    expect(page.locator(".noUi-handle:not([aria-label]), select:not([aria-label])")).to_have_count(0)
    page.evaluate(AXE.read_text(encoding="utf-8"))
    assert page.evaluate(SERIOUS) == []


def test_misprints_are_found(visitor):
    with visitor.new_page() as page:
        page.set_content("""<div class="ic-dashboard">
            <p>Fine</p>
            <p style="width: 20px; overflow: hidden">Wide</p>
            <p style="height: 6px; overflow: hidden">Tall</p>
            <p style="margin-bottom: -2em">Over</p><p>Under</p>
            <p style="margin-left: -20px">Left</p>
            <div style="height: 20px; overflow: auto">Scrolled<br>away</div>
        </div>""")
        expected = ["cut off: Wide", "cut off: Tall", "off the screen: Left", "overlap: Over / Under"]
        assert page.evaluate(MISPRINTS) == expected
