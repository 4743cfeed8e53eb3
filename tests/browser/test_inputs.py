"""What a real browser does with controls that Python sets, tried on a notebook made for the purpose."""

from playwright.sync_api import expect

from tests.browser import screen, trial

# Each round moves the range and the value in one message, in both orders, and to a value between notches.
NOTEBOOK = """
import ipywidgets as w
from infracas.ui._kit import controls, inputs

step, share = inputs.IntSlider(max=0).add_class("whole"), controls.slider("Share", 0.07, 0, 0.6, 0.01)
heard, rounds = [], iter(range(1, 99))
said = w.HTML().add_class("said")
inputs.watch(step, lambda: heard.append(step.value))
inputs.watch(share, lambda: heard.append(share.value))
for slider in (step, share):
    def ordered(key=None, state=slider.get_state):
        return dict(sorted(state(key).items(), reverse=step.max % 2))
    slider.get_state = ordered

def move():
    number = next(rounds)
    with inputs.quietly(), share.hold_sync(), step.hold_sync():
        step.max = step.value = 3 * number
        share.max, share.value = number, number - 0.123

def tell():
    said.value = f"{step.value} {share.value:g} {heard}"

buttons = [controls.button("Move", move), controls.button("Tell", tell)]
box = w.VBox([step, share, *buttons, said])
box.add_class("ic-dashboard").add_class("ic-ready")
"""


def test_sliders_report_the_user_s_moves_and_no_others(new_page, server):
    page = trial.open_cell(new_page(server), server, NOTEBOOK)
    step, said = page.locator(".whole .widget-readout"), page.locator(".said")
    for number in (1, 2, 3):
        screen.press(page, "Move")
        expect(step).to_have_text(str(3 * number))
        screen.press(page, "Tell")
        expect(said).to_have_text(f"{3 * number} {number - 0.123:g} []")
        assert page.locator(".whole .noUi-handle").get_attribute("aria-valuenow") == f"{3 * number}.0"

    page.locator(".whole .noUi-handle").hover()
    page.mouse.down()
    page.mouse.move(0, 0)  # still held: a drag is heard as it goes
    page.get_by_role("button", name="Tell").dispatch_event("click")
    expect(said).to_have_text("0 2.877 [0]")
    page.mouse.up()
