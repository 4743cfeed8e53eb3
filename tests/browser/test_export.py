"""Charts as PNG and SVG, and a page as one HTML file that works from the disk."""

from contextlib import contextmanager
from xml.etree import ElementTree

import numpy as np
from PIL import Image, ImageColor
from playwright.sync_api import expect

import infracas as ic
from infracas._style import CAUSES
from tests.browser import screen

SVG = "{http://www.w3.org/2000/svg}"
NAME = '</script><u>Ridge</u> & "Sons"'
NOTE = "Invented <u>by us</u> & assumed."


def test_a_cascade_is_saved_as_a_chart_and_as_a_page_that_plays(dashboard, app, browser, tmp_path):
    toy = ic.datasets.load("toy")
    nodes = toy.nodes.assign(name=toy.nodes["name"].replace("Ridge", NAME), secret="open sesame")
    file = app.home / "networks" / "ours.gpkg"
    file.parent.mkdir(parents=True, exist_ok=True)
    toy.replace(nodes=nodes, metadata=toy.metadata | {"note": NOTE}).save(file)
    try:
        page = dashboard("02_simulate_fcas", query="network=saved:ours&failed=ridge")
        expect(page.locator(".ic-picker")).to_contain_text(NOTE)
        words, pixels = chart_files(page, tmp_path)
        last = int(page.get_by_role("slider", name="Step", exact=True).get_attribute("max"))
        live = [at_step(page, step, screen.round_trip) for step in range(last + 1)]
        screen.settled(page).set_viewport_size({"width": 820, "height": 1180})
        expect(page.get_by_role("button", name="CSV")).to_be_hidden()
        screen.press(page, "Download")
        path = screen.download(page, page.get_by_role("button", name="This page"), tmp_path)
        expect(page.get_by_role("button", name="Download", exact=True)).to_be_focused()
    finally:
        file.unlink()

    for expected in ("If this fails, what else does?", "Nodes failed", NOTE):
        assert expected in words
    for label, colour in CAUSES.values():
        assert label in words
        assert (pixels == ImageColor.getrgb(colour)).all(axis=2).any(), label

    assert path.stat().st_size < 300e3
    with opened(browser, path) as saved:
        assert last > 2 and NAME in live[0][0]
        expect(saved.locator(".ic-saved-caveat")).to_have_text(NOTE)
        expect(saved.locator(".ic-legend")).to_contain_text("Cut off")
        expect(saved.locator(".ic-saved-settings")).to_contain_text("Load as a share of capacity: 10%")
        expect(saved.locator(".ic-saved-guide dt").first).to_be_visible()
        assert screen.figures(saved) == screen.figures(page)
        assert [at_step(saved, step) for step in range(last + 1)] == live
        expect(saved.locator("u, select, a")).to_have_count(0)
        check_it_plays(saved, [caption for caption, _ in live])
        check_a_card_names_a_node_but_tells_no_attribute(saved)
        saved.set_viewport_size({"width": 390, "height": 844})
        assert saved.locator("html").evaluate("page => page.scrollWidth - page.clientWidth") == 0


def check_it_plays(saved, captions):
    def looks():
        cursor = saved.locator("[data-shifts]").bounding_box()["x"]
        return cursor, saved.locator("canvas").evaluate("canvas => canvas.toDataURL()")

    end = looks()
    saved.clock.install(time=0)
    saved.clock.pause_at(3600)
    screen.press(saved, "Play")
    start = looks()
    assert start[0] < end[0] and start[1] != end[1]
    for caption in captions:
        expect(saved.locator(".ic-caption")).to_have_text(caption)
        saved.clock.run_for(900)
    assert looks() == end
    saved.clock.resume()


def check_a_card_names_a_node_but_tells_no_attribute(saved):
    cards = saved.locator("canvas").evaluate("""canvas => {
        const { x, y, width, height } = canvas.getBoundingClientRect(), cards = new Set();
        for (let clientX = x; clientX < x + width; clientX += 16) {
            for (let clientY = y; clientY < y + height; clientY += 16) {
                canvas.dispatchEvent(new PointerEvent("pointermove", { clientX, clientY }));
                cards.add(document.querySelector(".ic-hover").textContent);
            }
        }
        return [...cards].join();
    }""")
    assert NAME in cards and "sesame" not in cards


def test_what_if_s_chart_and_page_carry_its_caveat(dashboard, browser, tmp_path):
    page = screen.settled(dashboard("09_what_if"))
    caveat = page.locator(".ic-centre .ic-caveat").inner_text()
    legend = page.locator(".ic-plot:visible figcaption > span").all_inner_texts()
    words, _ = chart_files(page, tmp_path)
    assert "synthetic" in caveat and len(legend) > 1
    assert all(part in words for part in (caveat, *legend))
    assert "· Hurricane Sandy" in words and words.count("Chance of direct damage") == 1

    screen.press(page, "Next")  # the file waits for this step, which hides the hazard's controls
    path = screen.download(page, page.get_by_role("button", name="This page"), tmp_path)
    assert path.stat().st_size < 2e6
    with opened(browser, path, java_script_enabled=False) as saved:
        expect(saved.locator("header")).to_contain_text("Who loses service, and why")
        expect(saved.locator(".ic-saved-caveat")).to_have_text(caveat)
        expect(saved.locator(".ic-saved-settings")).to_contain_text("Hazard: Storm: Hurricane Sandy")
        expect(saved.get_by_alt_text("Map")).to_be_visible()

    page.locator(".ic-steps").get_by_text("Save and share").click()
    screen.settled(page).get_by_title("Download the map").click()
    drawing = screen.download(page, page.get_by_role("button", name="Map as SVG"), tmp_path)
    assert "· Hurricane Sandy" in " ".join(ElementTree.parse(drawing).getroot().itertext())
    path = screen.download(page, page.get_by_role("button", name="This page"), tmp_path)
    with opened(browser, path, java_script_enabled=False) as saved:
        expect(saved.locator("header")).to_contain_text("Hurricane Sandy")
        for caption in ("Briefing", "It reads offline", "Scenario file", "Compare two", "Keep this"):
            expect(saved.locator(".ic-saved-settings")).not_to_contain_text(caption)


def chart_files(page, folder):
    """Save the page's first chart by keyboard and by mouse. Return the SVG's words and the PNG's pixels."""
    button = page.get_by_title("Download the chart").filter(visible=True).first
    button.press("Enter")
    page.keyboard.press("Tab")
    with page.expect_download() as arrival:
        page.keyboard.press("Enter")
    assert arrival.value.suggested_filename.endswith(".png")
    with Image.open(arrival.value.path()) as image:
        pixels = np.asarray(image.convert("RGB"))
    button.click()
    root = ElementTree.parse(screen.download(page, page.get_by_role("button", name="Chart as SVG"), folder))
    assert len(root.findall(f".//{SVG}path")) > 10 and not root.findall(f".//{SVG}image")
    width, height = (float(root.getroot().get(side)) for side in ("width", "height"))
    assert pixels.shape[1] >= 1920 and abs(pixels.shape[0] - pixels.shape[1] * height / width) <= 1
    return " ".join(text.text or "" for text in root.iter(f"{SVG}text")), pixels


def at_step(page, step, wait=lambda page: page):
    screen.slide(page, "Step", step)
    expect(wait(page).locator(".ic-stepper b")).to_contain_text(f"{step} of")
    return page.locator(".ic-caption").text_content(), page.locator(".ic-bars").text_content()


@contextmanager
def opened(browser, path, **options):
    """Yield the file's page, with the network off. It may ask for nothing else and report no error."""
    with browser.new_context(offline=True, **options) as context:
        page, heard = context.new_page(), []
        page.on("request", lambda request: heard.append(request.url))
        page.on("console", lambda message: heard.append(message.text))
        page.on("pageerror", lambda error: heard.append(error.message))
        page.goto(path.as_uri())
        yield page
    assert [line for line in heard if not line.startswith("data:")] == [path.as_uri()]
