"""The F-Cas pages. A page takes seconds to open, so each ``check_`` goes on where a test has left one."""

import re

import geopandas as gpd
import pandas as pd
from playwright.sync_api import expect

import infracas as ic
from tests.browser import harness, screen

COUNT_MESSAGES = """() => {
    window.sent = 0;
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (message) { window.sent += 1; send.call(this, message); };
}"""
# Lets go at step 0, and drags on to step 3. The report of step 0 is held back, as on a slow link.
LET_GO_AND_DRAG_ON = """async slider => {
    const move = (step, event) => (slider.value = step, slider.dispatchEvent(new Event(event)));
    const send = WebSocket.prototype.send, held = [];
    WebSocket.prototype.send = function (message) { held.push(() => send.call(this, message)); };
    move(0, "input"), move(0, "change"), move(3, "input");
    await new Promise(drawn => requestAnimationFrame(() => setTimeout(drawn)));
    WebSocket.prototype.send = send;
    held.forEach(release => release());
}"""
CURSOR = "[...Bokeh.documents[0].all_models].find(model => model.type === 'Span').location"


def test_start_plays_a_cascade_and_leads_on(dashboard, app):
    pond = app.home / "networks" / "old  pond & co.gpkg"
    pond.parent.mkdir(parents=True, exist_ok=True)
    ic.Network({"id": ["a"], "system": ["water"]}).save(pond)
    page = dashboard("00_start_here")
    bars, caption = page.locator(".ic-bars"), page.locator(".ic-caption")
    expect(bars).to_contain_text("Substations4 of 7")
    screen.press(page, "Play the cascade")
    expect(caption).to_have_text("Ridge is hit.")
    expect(caption).to_contain_text("The cascade ends here.")
    check_the_bars_follow_the_slider_though_python_answers_late(page)
    with screen.repainted(page):
        screen.press(page, "Repair everything")
    expect(bars).to_contain_text("Substations0 of 7")
    with screen.repainted(page):
        screen.click_node(page, ic.datasets.load("toy"), "downtown")
    expect(bars).to_contain_text("Substations1 of 7")
    page.locator(".ic-contents").get_by_text("Simulate").click()
    expect(page).to_have_title("Simulate F-Cas · infracas", timeout=harness.LOAD_SECONDS * 1000)
    check_an_unknown_id_is_explained_and_the_result_kept(harness.wait_ready(page))
    check_a_network_that_does_not_suit_is_greyed_out_until_it_does(page, pond)


def check_the_bars_follow_the_slider_though_python_answers_late(page):
    screen.settled(page).get_by_role("slider", name="Step", exact=True).evaluate(LET_GO_AND_DRAG_ON)
    expect(screen.settled(page).locator(".ic-bars")).to_contain_text("Substations2 of 7")


def check_a_network_that_does_not_suit_is_greyed_out_until_it_does(page, pond):
    networks = screen.field(page, "Network").locator("select")
    option = networks.locator("option", has_text="pond")
    expect(option).to_have_js_property("disabled", True)
    with screen.repainted(page):
        screen.choose(page, "Network", ic.datasets.catalog().title["rts24"])
    expect(page.locator(".ic-picker")).to_contain_text("each bus is taken to be a transmission node")
    page.get_by_text("Why is one network greyed out?").click()
    expect(page.get_by_text("F-Cas needs a power system")).to_be_visible()
    ic.datasets.load("toy").save(pond)
    networks.focus()
    expect(option).to_have_js_property("disabled", False)
    expect(page.locator(".ic-greyed")).to_be_hidden()
    pond.unlink()


def check_an_unknown_id_is_explained_and_the_result_kept(page):
    expect(screen.field(screen.idle(page), "Network").locator("select")).to_have_value(
        "Toy town"
    )  # from Start
    figures, drawing = screen.figures(page), screen.drawing(page)
    screen.type_in(page, "Or paste a list of ids", "harbour")
    expect(page.locator(".ic-error")).to_contain_text("no node 'harbour'. Did you mean 'harbor'?")
    assert (screen.figures(page), screen.drawing(page)) == (figures, drawing)
    with screen.repainted(page):
        screen.type_in(page, "Or paste a list of ids", "harbor")
    expect(page.locator(".ic-error")).to_be_hidden()
    assert screen.figures(page)["hit directly"] == "2"


def check_the_search_frames_a_town_and_enter_picks_a_node(page, net):
    box, matches = page.get_by_label("Find a node or town"), page.locator(".ic-search [role=listbox]")
    box.fill("atlantis")
    expect(page.locator(".ic-search [role=status]")).to_have_text("No node or town here matches.")
    with screen.repainted(page):
        box.fill("ithaca")
    expect(matches.get_by_role("option").first).to_contain_text("Ithacatown of")
    assert ">Ithaca</text>" in screen.drawing(page)
    assert ">Buffalo</text>" not in screen.drawing(page)
    for hit in ("2", "1"):  # like a second click, a second Enter repairs the node
        box.fill("t5873")
        box.press("Enter")
        expect(page.locator(".ic-figures b").first).to_have_text(hit)
    expect(page.locator(".ic-hover")).to_contain_text(net.nodes.at["T5873", "name"])
    box.fill("")
    expect(page.locator(".ic-hover .ic-card")).to_have_count(0)
    with screen.repainted(page):
        screen.press(page, "Show the whole network")


def check_hover_pan_search_and_playback_send_nothing(page, net, opening):
    north = net.nodes.query("kind == 'transmission'")["y"].idxmax()
    screen.settled(page).evaluate(COUNT_MESSAGES)
    x, y = screen.position(page, net, north)
    page.mouse.move(x - 40, y + 60)
    page.mouse.move(x, y, steps=5)
    expect(page.locator(".ic-hover")).to_contain_text("Keeps working in this run. Fails in 0% of runs.")
    page.mouse.down()
    page.mouse.move(x + 50, y + 30, steps=3)
    page.mouse.up()
    page.mouse.wheel(0, -100)
    expect(page.locator(".ic-map-scale")).to_have_text("50 km")
    for button in ("Plants", "Plants", "Zoom out"):
        screen.press(page, button)
    page.get_by_label("Find a node or town").fill("albany")
    expect(page.get_by_role("option", name="Albany town of")).to_be_visible()
    page.get_by_label("Find a node or town").fill("")
    in_the_end = page.locator(".ic-bars").text_content()
    screen.press(page, "Play")
    expect(page.locator(".ic-results")).to_contain_text("Failed by step 0 of this run")
    page.wait_for_function(f"{CURSOR} >= 1 && {CURSOR} < 9")
    expect(page.locator(".ic-bars")).not_to_have_text(in_the_end)
    assert page.evaluate("window.sent") == 0
    screen.press(page, "Pause")
    assert page.evaluate("window.sent") == 1
    expect(page).to_have_url(re.compile(f"step={page.evaluate(CURSOR)}"))
    screen.press(page, "Show the whole network")
    assert screen.figures(page) == opening


def test_simulate_answers_clicks_drawings_and_rules(dashboard):
    net = ic.datasets.load("new-york")
    page = dashboard("02_simulate_fcas")
    opening = screen.figures(page)
    assert opening["before the gas loop"] != opening["after the gas loop"]
    expect(page.locator(".ic-chart canvas").first).to_be_visible()

    check_hover_pan_search_and_playback_send_nothing(page, net, opening)
    with screen.repainted(page):
        screen.slide(page, "Step", 0)
    expect(page.locator(".ic-caption")).to_have_text(f"{opening['hit directly']} nodes are hit.")
    with screen.repainted(page):
        screen.press(page, "Chance of failure")
    with screen.repainted(page):
        screen.press(page, "Substations")
    with screen.repainted(page):
        screen.choose(page, "A gas plant stops when it loses", "any one compressor")
    assert screen.figures(page)["after the gas loop"] != opening["after the gas loop"]
    with screen.repainted(page):
        screen.press(page, "Clear")
    assert set(screen.figures(page).values()) == {"0"}

    north = net.nodes.query("kind == 'transmission'")["y"].idxmax()
    with screen.repainted(page):
        screen.click_node(page, net, north)
    assert screen.figures(page)["hit directly"] == "1"
    expect(page.locator(".ic-results .ic-card")).to_contain_text("Hit directly")

    check_the_search_frames_a_town_and_enter_picks_a_node(page, net)

    screen.press(page, "Draw area")
    expect(page.locator(".ic-hover")).to_contain_text("Click each corner")
    x, y = screen.position(page, net, north)
    with screen.repainted(page):
        for dx, dy in [(-60, 60), (20, 60), (-20, 140), (-60, 60)]:
            page.mouse.move(x + dx, y + dy, steps=2)
            page.mouse.click(x + dx, y + dy, delay=120)
    assert int(screen.figures(page)["hit directly"]) > 10
    screen.idle(screen.round_trip(page))  # an echo from the browser, if there were one, would have arrived
    expect(page.locator(".ic-results")).to_contain_text("Failed in the end")
    screen.press(page, "One run, step by step")
    expect(page.locator(".ic-caption")).to_contain_text("The cascade ends here.")


def test_hotspots_ranks_compares_plays_and_downloads(dashboard, tmp_path):
    page = dashboard("03_hotspots")
    expect(page.locator(".ic-table tbody tr")).to_have_count(5)
    expect(page.locator(".ic-chart canvas").first).to_be_visible()
    five = screen.figures(page)["fail if the top 5 do"]
    with screen.repainted(page):
        screen.slide(page, "How many nodes fail first", 2)
    assert screen.figures(page)["fail if the top 2 do"] != five
    expect(page.locator(".ic-table tbody tr")).to_have_count(2)
    with screen.repainted(page):
        page.locator(".ic-table tbody tr").nth(1).click()
    expect(page.locator(".ic-legend")).to_contain_text("Selected")
    with screen.repainted(page):
        page.keyboard.press("ArrowUp")
    expect(page.locator(".ic-table tbody tr").first).to_have_attribute("aria-selected", "true")
    with screen.repainted(page):
        screen.slide(page, "How many nodes fail first", 3)
    screen.press(page, "Show me this cascade")
    expect(page.locator(".ic-caption")).to_contain_text("overloaded")
    expect(page.locator(".ic-legend")).to_contain_text("Overloaded")
    screen.press(page, "Chance of failure")  # stop the play, in which a busy machine may skip a step
    screen.slide(screen.idle(screen.round_trip(page)), "Step", 0)
    expect(page.locator(".ic-caption")).to_have_text("3 transmission nodes are hit.")
    check_a_file_arrives_with_one_click_and_follows_the_controls(page, tmp_path)


def check_a_file_arrives_with_one_click_and_follows_the_controls(page, folder):
    def save(caption):
        return screen.download(
            page, page.locator(".ic-downloads").get_by_role("button", name=caption), folder
        )

    arrived = []
    page.on("download", lambda file: arrived.append(file.suggested_filename))
    with screen.repainted(page):
        screen.choose(page, "Network", ic.datasets.catalog().title["toy"])
    readout = page.locator(".ic-controls .widget-readout").first
    for k in (2, 3):
        readout.fill(str(k))
        page.keyboard.press("Enter")
        table = pd.read_csv(save("CSV"), dtype=str)
        assert len(table) == k

    layer = gpd.read_file(save("GeoPackage"))
    assert len(layer) == 3
    page.locator(".ic-downloads select").select_option(value="Comparison")
    assert "method" in pd.read_csv(save("CSV"))
    assert [name.rpartition("-")[2] for name in arrived] == [
        "hotspots.csv",
        "hotspots.csv",
        "hotspots.gpkg",
        "comparison.csv",
    ]
