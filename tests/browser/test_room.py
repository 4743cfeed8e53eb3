"""Every page passes ``room.check``, which finds what it should."""

import pytest

from infracas.ui._registry import PAGES
from tests.browser import room


@pytest.mark.parametrize("name", PAGES)
def test_a_page_suits_every_screen_and_reader(dashboard, name):
    if name not in room.checked:
        dashboard(name)
    assert name in room.checked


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
        assert page.evaluate(room.MISPRINTS) == expected
