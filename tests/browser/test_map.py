"""The public map in a real browser, on one page: what it paints, finds, plays and downloads."""

import io
import xml.etree.ElementTree as ET
from itertools import combinations

import numpy as np
import pyproj
import pytest
import shapely
from PIL import Image, ImageColor
from playwright.sync_api import expect

import infracas as ic
from infracas._render import Frame, theme
from tests.browser import screen, trial

MARKUP = "<img src=x onerror=alert(1)>"
PLAIN = f"""
import shapely
import infracas as ic

kinds = ["substation", "transmission", "plant", "substation", "substation"]
nodes = dict(id=list("abcde"), kind=kinds, x=[0, 0, 0, 9, 9], y=[0, 0, 0, 6, 0], name=[*"ABCD", "{MARKUP}"])
routes = [shapely.LineString([(0, 0), (0, 6), (9, 6)]), None]
plain = ic.Network(nodes, dict(source=["b", "d"], target=["d", "e"], geometry=routes))
"""
NOTEBOOK = f"""{PLAIN}
import ipywidgets as w
import pandas as pd
from infracas._render import Shades

earth, canvas, slider = ic.ui.NetworkMap(ic.datasets.load("germany")), ic.ui.NetworkMap(plain), w.IntSlider()
squares = pd.Series([shapely.box(x, 50, x + 1, 51) for x in (3, 4)], ["west", "east"])
earth._map.paint(earth._net, Shades(squares, pd.Series([0.1, 1]), "Without power"))
earth._map.clickable = ["C-LEI", "1"]
earth.caveat = "Only a trial."
earth.on_click(lambda node: print("node", node))
canvas.show([{{"d"}}, {{"e"}}, {{"b"}}], play=False)
canvas.on_click(lambda node: 1 / 0 if node == "e" else print("node", node))
canvas.on_link_click(lambda row: print("link", row))
w.link((canvas, "step"), (slider, "value"))
slider.description, swap = "Mine", w.Button(description="Swap")
box = w.VBox([swap, earth]).add_class("ic-dashboard").add_class("ic-ready")
swap.on_click(lambda _: setattr(box, "children", [slider, canvas]))
box
"""
TEXTS = """svg => {
    const holder = document.body.appendChild(document.createElement("div"));
    holder.innerHTML = svg;
    const texts = [...holder.querySelectorAll("text:not([stroke])")].map(t => [t.textContent, t.getBBox()]);
    holder.remove();
    return texts.map(([words, { x, y, width, height }]) => [words, x, y + 3, x + width, y + height - 3]);
}"""


def test_the_public_map(new_page, server, tmp_path):
    page = trial.open_cell(new_page(server), server, NOTEBOOK)
    germany, made = ic.datasets.load("germany"), {}
    exec(PLAIN, made)
    check_names_give_bearings_and_none_hides_another(page)
    check_an_area_is_shaded_where_it_lies_and_downloaded_so(page, germany, tmp_path)
    check_the_search_picks_only_what_a_click_could(page, germany)
    check_a_base_map_is_fetched_only_when_asked_for(page, tmp_path)
    screen.press(page, "Swap")
    expect(page.get_by_label("Find a node", exact=True)).to_be_visible()
    check_nodes_on_one_spot_and_links_on_their_routes_can_be_clicked(page, made["plain"])
    check_a_search_s_card_keeps_off_its_node_and_goes_with_the_focus(page, made["plain"])
    check_a_link_is_found_by_one_end_and_then_the_other(page)
    check_the_step_goes_both_ways(page, made["plain"])


def colour_at(picture, x, y):
    return Image.open(io.BytesIO(picture)).convert("RGB").getpixel((int(x), int(y)))


def saved(page, kind, folder):
    page.get_by_label("Download the map").click()
    return screen.download(page, page.get_by_role("button", name=f"Map as {kind}"), folder)


def check_names_give_bearings_and_none_hides_another(page):
    labels = [(words, shapely.box(*box)) for words, *box in page.evaluate(TEXTS, screen.drawing(page))]
    assert {"Hamburg", "Berlin", "POLAND"} <= {words for words, _ in labels}
    assert [(a, b) for (a, one), (b, other) in combinations(labels, 2) if one.intersects(other)] == []


def check_an_area_is_shaded_where_it_lies_and_downloaded_so(page, net, folder):
    """Pixels come from PROJ, scaled by two nodes."""
    project = pyproj.Transformer.from_crs(4326, 3857, always_xy=True).transform
    ends = [net.nodes["y"].idxmin(), net.nodes["y"].idxmax()]
    metres = np.array([project(*net.nodes.loc[node, ["x", "y"]]) for node in ends]) * [1, -1]
    pixels = np.array([screen.position(page, net, node) for node in ends])
    scale = np.ptp(pixels[:, 1]) / np.ptp(metres[:, 1])
    west, east = (
        pixels[0] + scale * (np.multiply(project(x, 50.15), [1, -1]) - metres[0]) for x in (3.5, 4.5)
    )
    shade, land = (np.array(ImageColor.getrgb(colour)) for colour in (theme.SHADES[-1], theme.LAND))
    expected = pytest.approx(land + theme.SHADE_OPACITY * (shade - land), abs=3)
    assert colour_at(page.screenshot(), *east) == expected
    page.mouse.move(*west)
    expect(page.locator(".ic-hover")).to_have_text("westWithout power: 10%")
    page.mouse.move(west[0], west[1] + 60)
    expect(page.locator(".ic-hover")).to_be_empty()

    stage = page.locator(".ic-stage").bounding_box()
    png = saved(page, "PNG", folder)
    assert png.name == "germany-map.png"
    svg = ET.parse(saved(page, "SVG", folder)).getroot()
    corner = np.array(svg.find("{*}g").get("transform").removeprefix("translate(")[:-1].split(), float)
    density = Image.open(png).width / float(svg.get("width"))
    assert colour_at(png.read_bytes(), *density * (east - [stage["x"], stage["y"]] + corner)) == expected
    words = " ".join(svg.itertext())
    for part in (
        "Without power 0% 100%",
        "Routers",
        net.metadata["note"],
        "Only a trial.",
        "ODbL",
        "GeoNames",
    ):
        assert part in words


def check_the_search_picks_only_what_a_click_could(page, net):
    box, options, said = (
        page.get_by_role("combobox"),
        page.get_by_role("option"),
        page.locator(".jp-OutputArea pre"),
    )
    for text, first in {
        "c-lei": "· C-LEI",
        "1": net.nodes.at["1", "name"],
        "ROUTER  leip": "Leipzig router",
        "dusseldorf": "Düsseldorftown of",
    }.items():
        box.fill(text)
        expect(options.first).to_contain_text(first)
    for text in ("Kathmandu", " ", ".*"):
        box.fill(text)
        expect(options).to_have_count(0)
    for text in ("nowhere", "C-CHE", "Leipzig"):
        box.fill(text)
        box.press("Enter")
    stage = screen.round_trip(page).locator(".ic-stage").bounding_box()
    middle = stage["x"] + stage["width"] / 2, stage["y"] + stage["height"] / 2
    assert screen.position(page, net, "C-LEI") == pytest.approx(middle, abs=10)
    assert ">Hamburg<" not in screen.drawing(page)
    expect(said).to_have_count(0)
    box.fill("leipzig rou")
    box.press("Enter")
    expect(said).to_have_text("node C-LEI")


def check_a_base_map_is_fetched_only_when_asked_for(page, folder):
    """The page may ask no other server, so its tiles are pointed at a mock on its own."""
    tile, asked = io.BytesIO(), []
    Image.new("RGB", (256, 256), "#00ff00").save(tile, "PNG")
    page.route(
        "**/tiles/**", lambda route: (asked.append(route.request.url), route.fulfill(body=tile.getvalue()))
    )
    page.evaluate("""() => {
        const tileLayer = L.tileLayer;
        L.tileLayer = (url, options) => tileLayer(url.replace("https://", "/tiles/"), options);
    }""")
    page.get_by_label("Base map").click()
    assert not asked
    page.get_by_label("Streets").check()
    expect(page.locator(".ic-credit")).to_have_text("© OpenStreetMap contributors")
    expect(page.locator(".leaflet-tile:not(.leaflet-tile-loaded)")).to_have_count(0)
    assert all("/tiles/tile.openstreetmap.org/" in url for url in asked)
    pixels = np.array(Image.open(saved(page, "PNG", folder)).convert("RGB"))
    assert np.median(pixels[:400], axis=(0, 1)) == pytest.approx([76, 255, 76], abs=2)
    page.get_by_label("Base map").click()
    page.get_by_label("Outlines").check()
    expect(page.locator(".leaflet-tile")).to_have_count(0)
    expect(page.locator(".ic-credit")).to_contain_text("GeoNames")


def check_nodes_on_one_spot_and_links_on_their_routes_can_be_clicked(page, net):
    said, card = page.locator(".widget-output"), page.locator(".ic-hover")
    (left, bottom), (right, top) = (screen.position(page, net, node) for node in "bd")
    for node, (across, down) in {"b": (0, 0), "a": (12, 13), "c": (-22, -1)}.items():
        page.mouse.click(left + across, bottom + down)
        expect(said).to_have_text(f"node {node}")
    page.mouse.move(left, top + 40)
    expect(card).to_contain_text("B – D")
    page.mouse.move(
        (left + right) / 2, (top + bottom) / 2
    )  # on the straight line, which the link does not take
    expect(card).to_be_empty()
    for link in (0, 1):
        screen.click_link(page, net, link)
        expect(said).to_have_text(f"link {link}")
    screen.click_node(page, net, "e")
    expect(said).to_contain_text("ZeroDivisionError")
    expect(card).to_contain_text(MARKUP)
    assert any(words.startswith("<img") for words in ET.fromstring(screen.drawing(page)).itertext())
    page.get_by_role("combobox").fill("b d")
    page.keyboard.press("Enter")
    expect(said).to_have_text("link 0")


def check_a_search_s_card_keeps_off_its_node_and_goes_with_the_focus(page, net):
    card = page.locator(".ic-hover .ic-card")
    for node in "bd":
        page.keyboard.type(node)  # in place of the last search
        page.keyboard.press("Enter")
        expect(page.locator(".widget-output")).to_have_text(f"node {node}")
        (x, _), box = screen.position(page, net, node), card.bounding_box()
        assert not box["x"] <= x <= box["x"] + box["width"]
    page.get_by_role("combobox").blur()
    expect(card).to_have_count(0)


def check_a_link_is_found_by_one_end_and_then_the_other(page):
    box, links = page.get_by_role("combobox"), page.get_by_role("option").filter(has_text="power link")
    for text, ends in {"d b": ["b to d"], "B to D": ["b to d"], "d img src": ["d to e"], "b img": []}.items():
        box.fill(text)
        expect(links.locator("small")).to_have_text([f"power link · {pair}" for pair in ends])


def check_the_step_goes_both_ways(page, net):
    def colours():
        picture = page.screenshot()
        return [
            "#{:02x}{:02x}{:02x}".format(*colour_at(picture, *screen.position(page, net, n))) for n in "deb"
        ]

    page.get_by_role("combobox").fill("")
    expect(page.locator(".ic-hover")).to_be_empty()
    quiet = Frame(net).colours[net.systems[0]]
    assert colours() == [theme.INK, theme.RED, theme.RED]
    screen.slide(page, "Mine", 0)
    expect(page.locator(".ic-caption")).to_have_text("D fails.")
    screen.painted(page)
    assert colours() == [theme.INK, quiet, quiet]
    page.get_by_role("slider", name="Step").press("ArrowRight")
    expect(page.locator(".widget-readout")).to_have_text("1")
    assert colours() == [theme.INK, theme.RED, quiet]
