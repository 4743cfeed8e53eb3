"""Use a dashboard as a person does: by its captions, and by pointing at the map."""

from contextlib import contextmanager
from pathlib import Path

import shapely
from playwright.sync_api import expect

from infracas._render.frame import Frame
from tests.browser.harness import ACTION_SECONDS, LOAD_SECONDS

PIXEL = """(map, world) => {
    const leaflet = map.viewer.camera.map, { x, y } = leaflet.getContainer().getBoundingClientRect();
    const point = leaflet.latLngToContainerPoint(leaflet.unproject(world, 0));
    return [x + point.x, y + point.y];
}"""
TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
DRAWING = "map => map.viewer.svg().match(/<g transform[^>]*>(.*)<.g>/s)[1]"
WATCH = """map => {
    const drawing = DRAWING, before = drawing(map);
    let painter, scene, step;
    window.mapHasChanged = () => {
        const { viewer } = map;
        if (painter === viewer.painter && scene === viewer.scene && step === viewer.player.step) return false;
        [painter, scene, step] = [viewer.painter, viewer.scene, viewer.player.step];
        return drawing(map) !== before;
    };
}""".replace("DRAWING", DRAWING)
ROUND_TRIP = Path(__file__).with_name("round_trip.js").read_text()


def idle(page):
    """Wait until no background work is left."""
    expect(page.locator(".ic-dashboard.ic-busy")).to_have_count(0, timeout=LOAD_SECONDS * 1000)
    return page


def round_trip(page):
    """Wait until a dashboard in Voila and its kernel have dealt with every earlier message, and any answers.

    Work that those messages started in the background may still run: follow with ``idle`` for that.
    """
    page.evaluate(ROUND_TRIP, ACTION_SECONDS)
    return page


def settled(page):
    return idle(round_trip(page))


def field(page, caption):
    return page.locator(".ic-field").filter(has=page.get_by_text(caption, exact=True))


def choose(page, caption, option):
    field(page, caption).locator("select").select_option(value=option)  # a label has no-break spaces


def type_in(page, caption, text):
    field(page, caption).locator("input").fill(text)
    page.keyboard.press("Enter")


def slide(page, caption, value):
    """Type a value into a slider's readout, or move the map's player to a step."""
    if caption == "Step":
        page.get_by_role("slider", name="Step", exact=True).fill(str(value))
        return
    slider = page.locator(".widget-slider").filter(has=page.get_by_text(caption, exact=True))
    slider.locator(".widget-readout").fill(str(value))
    page.keyboard.press("Enter")


def press(page, caption):
    page.get_by_role("button", name=caption, exact=True).click()


def choose_files(page, button, paths):
    with page.expect_file_chooser() as chooser:
        button.click()
    chooser.value.set_files(paths)


def download(page, button, folder):
    """Press a button once, and return the path in ``folder`` of the file that arrives."""
    with page.expect_download(timeout=LOAD_SECONDS * 1000) as arrival:
        button.click()
    path = folder / arrival.value.suggested_filename
    arrival.value.save_as(path)
    return path


def figures(page):
    """Return the large numbers on the page by their captions."""
    captions, values = (page.locator(f".ic-figures {tag}").all_inner_texts() for tag in ("span", "b"))
    return dict(zip(captions, values, strict=True))


def painted(page):
    """Wait until the map has painted all that has reached it, and return it."""
    page.wait_for_function("document.querySelector('.ic-map')?.viewer?.sight")
    page.evaluate(TWO_FRAMES)
    return page.locator(".ic-map").first


def drawing(page):
    """Return the map as SVG, without the words round its download."""
    return painted(page).evaluate(DRAWING)


def position(page, net, node):
    """Return the pixel at which a node lies; of nodes on one spot, the one that keeps it."""
    return _pixel(page, Frame(net).world[net.locate(node)[0]])


def link_position(page, net, link):
    """Return the pixel halfway along the link at this position in ``net.links``, or along its route."""
    frame = Frame(net)
    world, row, _ = frame.routes
    line = shapely.LineString(world[row == link] if link in row else frame.world[frame.ends[link]])
    return _pixel(page, shapely.get_coordinates(line.interpolate(0.5, normalized=True))[0])


def _pixel(page, world):
    chart = painted(page)
    chart.locator(".ic-stage").scroll_into_view_if_needed()
    return tuple(chart.evaluate(PIXEL, world.tolist()))


def click_node(page, net, node):
    page.mouse.click(*position(page, net, node))


def click_link(page, net, link):
    page.mouse.click(*link_position(page, net, link))


@contextmanager
def repainted(page):
    """Expect the map to look different, and the work to be done, after the body."""
    painted(idle(page)).evaluate(WATCH)
    pixels = page.locator(".ic-stage").screenshot()
    yield
    page.wait_for_function("window.mapHasChanged()")
    painted(idle(page))
    assert page.locator(".ic-stage").screenshot() != pixels
