"""One visit to Build and one to What if, since a page takes seconds to open."""

import json
import re

import pytest
from playwright.sync_api import expect

import infracas as ic
from infracas._render import plural
from infracas.network._api import locate_links, node_names
from infracas.scenario import NewLink
from infracas.scenario._api import rough
from infracas.ui._pages.what_if.examples import opening
from tests.browser import harness, real_places, screen
from tests.browser.screen import choose_files, settled
from tests.conftest import SHARED_DATA

SEARCH = harness.LOAD_SECONDS * 1000

# Small files of the same forms stand in where the real ones are not at hand.
MATPOWER = """function mpc = three
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 50 0 0 0 1 1 0 230 1 1.1 0.9;
3 1 30 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 80 0 0 0 1 100 1 100 0];
mpc.branch = [1 2 0 0.1 0 90 0 0 0 0 1; 2 3 0 0.1 0 40 0 0 0 0 1];
"""
EPANET = """[JUNCTIONS]
A 10 20
B 10 30
[RESERVOIRS]
R 50
[PIPES]
1 R A 1000 12 100
2 A B 1000 12 100
[END]
"""
NODES = "ID,X,Y,Node Type,Demand\n0,-90.0,35.1,{},9\n1,-89.98,35.12,{},-4\n2,-89.97,35.1,{},-5\n"
ARCS = "ID,Length (km),Start Node,End Node,u\n0,3,0,1,9\n1,2.5,1,2,6\n"
INDP = {
    "PowerNodes.csv": NODES.format("Gate Station", "12kV Substation", "12kV Substation"),
    "WaterNodes.csv": NODES.format("Pumping Station", "Distribution Node", "Distribution Node"),
    "PowerArcs.csv": ARCS,
    "WaterArcs.csv": ARCS,
    "Interdep.csv": "Dependee Node,Depender Node,Dependee Network,Depender Network\n1,0,Power,Water\n",
}
FILES = {
    "matpower": ("matpower-cases/case24_ieee_rts.m", {"three.m": MATPOWER}),
    "epanet": ("epanet/Net3.inp", {"three.inp": EPANET}),
    "shelby": ("shelby-county/indp/*.csv", INDP),
}


@pytest.fixture
def files(app, tmp_path, monkeypatch):
    """The paths to upload, by the name to save them under. The test reads the server's saved networks."""
    monkeypatch.setenv("INFRACAS_HOME", str(app.home))
    paths = {}
    for name, (real, small) in FILES.items():
        for file, text in small.items():
            (tmp_path / file).write_text(text)
        paths[name] = sorted(SHARED_DATA.glob(real)) or [tmp_path / file for file in small]
    yield paths
    for name in (*FILES, *real_places.NAMES):
        (app.home / "networks" / f"{name}.gpkg").unlink(missing_ok=True)


def turn_to(page, step):
    page.locator(".ic-steps").get_by_text(step).click()
    settled(page)


def numbers(page):
    return page.locator(".ic-results table:visible").first.inner_text()


def test_from_upload_to_briefing_and_back_to_the_same_numbers(dashboard, app, browser, files, tmp_path):
    places, page = real_places.files(tmp_path), dashboard("01_build_network")
    real_places.save_both(page, places, tmp_path)
    save_on_the_build_page(page, files)
    page = dashboard("09_what_if")
    check_sandy(page)
    check_another_hazard_and_back_leaves_the_curves(page)
    check_a_click_tells_why(page)
    check_who_is_out_by_area(page, tmp_path)

    saved = {}
    for name in FILES:
        turn_to(page, "Hazard")
        with screen.repainted(page):
            screen.choose(page, "Network", f"Saved: {name}")
        check_what_is_greyed_out(page, name)
        if name == "shelby":
            check_three_rows_of_switches_leave_the_map_centred(page)
        check_protection_and_repair(page)
        if name == "shelby":
            check_measures(page)
        saved[name] = check_briefing(page, browser, tmp_path), numbers(page)
    check_a_file_brings_its_numbers_back(page, *saved["matpower"])

    for name in real_places.NAMES:
        turn_to(page, "Hazard")
        real_places.strike(page, name, places)
        turn_to(page, "Save and share")
        real_places.check_the_briefing(page, name, tmp_path)
    check_edits_on_the_map_outlast_the_page(page, app, browser)


def save_on_the_build_page(page, files):
    screen.choose(page, "People", "As the files have them")
    screen.choose(page, "Start from", "A network file")
    slot = page.locator(".ic-slot").filter(has_text="Network file")
    for name, paths in files.items():
        choose_files(page, slot.locator(".widget-upload"), paths)
        expect(slot).to_contain_text(paths[0].name)
        if name == "shelby":  # its files state no CRS
            slot.get_by_text("View").click()
            screen.type_in(page, "CRS", "EPSG:4326")
            expect(page.locator(".ic-map.ic-earth")).to_have_count(1)
        settled(page).get_by_placeholder("such as my-region").fill(name)
        screen.press(page, "Save")
        expect(page.locator(".ic-results")).to_contain_text(f"Saved. Choose {name}")
        expect(page.locator(".ic-keeping")).to_contain_text("What if")
    page.goto("about:blank")


def check_sandy(page):
    headline = page.locator(".ic-headline b").first
    expect(page.locator(".ic-model .mod-active")).to_have_text("Service model")
    expect(page.locator(".ic-centre")).to_contain_text("synthetic")
    expect(page.locator(".ic-centre")).to_contain_text("not the outage of 2012")
    opening = headline.inner_text()
    with screen.repainted(page):
        screen.slide(page, "Strength of the wind", 1.05)
    stronger = headline.inner_text()
    screen.slide(page, "Half are damaged at (knots)", 105)
    settled(page)
    assert len({opening, stronger, headline.inner_text()}) == 3


def check_another_hazard_and_back_leaves_the_curves(page):
    headline, median = page.locator(".ic-headline b").first, page.locator(".ic-pair .widget-readout").first
    before = headline.inner_text(), median.inner_text()
    for hazard, unit in [("Earthquake", "g"), ("Flood", "m"), ("Storm: Hurricane Sandy", "knots")]:
        screen.choose(page, "Hazard", hazard)
        expect(page.locator(".ic-pair")).to_contain_text(f"({unit})")
        settled(page)  # so that a value which the browser sends back has arrived
    assert (headline.inner_text(), median.inner_text()) == before


def check_a_click_tells_why(page):
    with screen.repainted(page):
        screen.press(page, "Next")
    screen.round_trip(page)  # a new step moves the map, after it has painted it
    expect(page.locator(".leaflet-pan-anim")).to_have_count(0)
    net = ic.datasets.load("new-york")
    with screen.repainted(page):
        screen.click_node(page, net, "T5326")  # at Cape May; its substation shares its pixel and its fate
    expect(page.locator(".ic-results")).to_contain_text("Hurricane Sandy damaged")


def check_who_is_out_by_area(page, folder):
    results, legend = page.locator(".ic-results"), page.locator(".ic-legend")
    expect(results).to_contain_text("by local lines")
    screen.press(page, "Where")
    expect(results).to_contain_text("Ocean, New Jersey", timeout=SEARCH)
    screen.press(page, "For how long")
    expect(legend).to_contain_text("Hours without power, by county")
    ic.datasets.counties().loc[["34029", "34025"]].to_crs(3857).to_file(folder / "shore.gpkg")
    choose_files(page, page.get_by_text("Upload areas"), folder / "shore.gpkg")
    expect(results).to_contain_text("In 2 of 2 areas", timeout=SEARCH)
    expect(legend).to_contain_text("by area")


def check_three_rows_of_switches_leave_the_map_centred(page):
    """Two more rows would put it 24 pixels off, and a second row of the legend does put it 8 off."""
    page.wait_for_function(
        """() => {
            const map = document.querySelector(".ic-map"), { view } = map.viewer.sight;
            return Math.abs(view.y(0) - map.querySelector(".ic-stage").clientHeight / 2) < 12;
        }"""
    )


def check_what_is_greyed_out(page, name):
    greyed = screen.field(page, "Hazard").locator("option:disabled")
    by_fcas = page.get_by_role("button", name="F-Cas (the paper)")
    expect(by_fcas).to_be_enabled(enabled=name != "epanet")
    if name == "epanet":
        expect(page.locator(".ic-controls")).to_contain_text("F-Cas needs a power system")
    elif name == "matpower":
        expect(greyed).to_have_count(4)
        expect(page.locator(".ic-controls")).to_contain_text("This network has no coordinates")
    else:
        expect(greyed).to_have_count(0)


def check_protection_and_repair(page):
    results, controls = page.locator(".ic-results"), page.locator(".ic-controls")
    turn_to(page, "Repair")
    expect(results).to_contain_text("The typical run leaves", timeout=SEARCH)
    with screen.repainted(page):
        screen.slide(page, "Hours after the damage", 10_000)
    repairs = results.locator("tbody tr:visible").count()
    expect(controls).to_contain_text(f"{repairs} of {plural(repairs, 'repair')} done")

    turn_to(page, "Protect")
    screen.slide(page, "How many to protect", 2)
    settled(page)
    expect(results).to_contain_text("cuts the mean loss", timeout=SEARCH)
    slider, below = screen.field(page, "How many to protect"), controls.get_by_text("Done so far")
    assert slider.bounding_box()["y"] < below.bounding_box()["y"]
    with screen.repainted(page):
        screen.press(page, "Protect these")
    expect(controls).to_contain_text("protected, the mean loss falls")


def pick(page, words):
    """Pick a node with the keyboard."""
    settled(page).locator(".ic-search input").fill(words)
    page.keyboard.press("Enter")
    settled(page)


def check_measures(page):
    def add(tool, nodes, amount, how_much):
        screen.press(page, tool)
        screen.field(settled(page), amount).locator("input").fill(how_much)
        for node in nodes:
            pick(page, node)

    screen.press(page, "Other measures")
    add("Backup", ["water:0"], "Hours", "12")
    name = node_names(ic.scenario.Scenario("shelby").net)
    expect(page.locator(".ic-results")).to_contain_text(f"12 more hours of backup at {name['water:0']}")
    work = numbers(page)
    mistakes = {
        "“Hours” is -2": ("Backup", ["water:0"], "Hours", "-2"),
        f"{name['power:0']} (power) to {name['water:1']} (water)": (
            "New link", ["power:0", "water:1"], "Rating", "5"),
    }  # fmt: skip
    for words, mistake in mistakes.items():
        add(*mistake)
        expect(page.locator(".ic-error")).to_contain_text(words)
        expect(page.locator(".ic-tools input")).to_have_value(mistake[3])
        assert numbers(page) == work
        screen.press(page, "Dismiss")
    screen.press(page, "Undo")
    expect(page.locator(".ic-results")).to_contain_text("Add a measure to see")


def check_edits_on_the_map_outlast_the_page(page, app, browser):
    def answer(page):
        return settled(harness.wait_ready(page)).locator(".ic-answer:visible").inner_text()

    net = ic.datasets.load("toy")
    turn_to(page, "Hazard")
    screen.choose(page, "Network", ic.datasets.catalog()["title"]["toy"])
    screen.press(settled(page), "Fail node")
    pick(page, "hydro")
    screen.click_link(page, net, locate_links(net, ("valley", "ridge"), "link")[0])
    expect(page.locator(".ic-stages")).to_contain_text("With 1 node and 1 link out")
    cut = answer(page)
    screen.press(page, "New link")
    pick(page, "Valley")
    screen.click_node(page, net, "central")
    expect(page.locator(".ic-legend")).to_contain_text(re.compile("Cut link.*New link"))
    joined = answer(page)
    edits = {"failed": "dam", "failed_links": ("valley", "ridge"), "measures": NewLink("valley", "central")}
    expected = ic.scenario.Scenario(net, opening(net).hazard, **edits).run().impact.table["mean"]["people"]
    assert joined != cut and joined.startswith(rough(expected))

    for button, numbers in (("Undo", cut), ("Redo", joined)):
        screen.press(page, button)
        assert answer(page) == numbers
    expect(page).to_have_url(re.compile("new%20link"))
    page.reload()
    assert answer(page) == joined
    with harness.new_visitor(browser) as stranger, harness.watched_page(stranger, app) as other:
        other.goto(page.url)
        assert answer(other) == joined


def check_briefing(page, browser, folder):
    """Return the scenario's file, whose run in Python gives the briefing's first sentence."""
    turn_to(page, "Save and share")
    buttons = (
        page.get_by_role("button", name=name, exact=True) for name in ("Download the briefing", "Save")
    )
    briefing, saved = (screen.download(page, button, folder) for button in buttons)
    with browser.new_context(offline=True) as offline:
        reader = offline.new_page()
        reader.goto(briefing.as_uri())
        expect(reader.locator("header")).to_contain_text(ic.scenario.load(saved).run(warn=False).summary)
        expect(reader.locator("figure.map").first).to_be_visible()
    return saved


def check_a_file_brings_its_numbers_back(page, saved, expected):
    button = page.get_by_title("Open", exact=True)
    assert numbers(page) != expected
    with screen.repainted(page):
        choose_files(page, button, saved)
    assert numbers(page) == expected

    saved.write_text(json.dumps(json.loads(saved.read_bytes()) | {"protected": ["T0"]}))
    choose_files(page, button, saved)
    expect(page.locator(".ic-error")).to_contain_text("no node 'T0'")
    assert numbers(page) == expected
