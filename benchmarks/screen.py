"""Waiting times in a real browser, by the clock, each the median of several.

An answer is timed in the page, from the input event to the end of the frame that paints the map, and from
outside until that is in a screenshot, which adds the browser driver's own delay.
``python -m benchmarks.screen 02 09`` takes only those pages.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

import nbformat
from playwright.sync_api import Browser, Page, sync_playwright

import infracas as ic
from infracas.ui._registry import PAGES
from tests.browser import harness, screen
from tests.reference.synthetic import power_and_gas

from ._harness import Row, duration, report
from ._link import BITS_A_SECOND, ROUND_TRIP, slow_link

SPARE_KERNEL_SECONDS = 7  # a reader stays on a page at least this long, and meanwhile the next kernel starts
USABLE = ".ic-dashboard.ic-ready:has(.ic-figures b, .ic-bars b, .ic-table td, .ic-headline)"
SIMULATE = "02_simulate_fcas"
LINK = f"{BITS_A_SECOND / 1e6:g} Mbit/s and {ROUND_TRIP * 1000:g} ms"
STOPWATCH = """() => {
    let start;
    for (const type of ["pointerdown", "keydown"]) {
        addEventListener(type, event => start ??= event.timeStamp, {capture: true, once: true});
    }
    window.answered = new Promise((done, fail) => {
        setTimeout(fail, 20000);
        const afterTheFrame = () => setTimeout(() => done((performance.now() - start) / 1000));
        document.querySelector(".ic-map").addEventListener("painted", afterTheFrame, {once: true});
    });
}"""


def rows(names: Sequence[str] = tuple(PAGES)) -> Iterator[Row]:
    subprocess.run([sys.executable, "-m", "infracas", "warm"], check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = harness.launch(playwright, shutil.which("chromium"))
        button = one_button(browser, Path(folder))
        beside = f"one button in plain Voila: {duration(button)}"
        with harness.infracas(folder, "app") as server, slow_link(server.port) as remote:
            for name in names:
                wait = first_load(browser, server.url, page_path(name), USABLE)
                yield Row(
                    f"first result of `{name}`", duration(wait), beside, f"{wait / button:.2f} times as long"
                )
                yield from over_the_link(browser, remote, name)
            yield from answers(browser, server, names)


def page_path(name: str) -> str:
    return f"/voila/render/{name}.ipynb"


def over_the_link(browser: Browser, url: str, name: str) -> Iterator[Row]:
    """Open a page with an empty cache, and then the next in the menu. In Simulate, click too."""
    following = [*PAGES, *PAGES][list(PAGES).index(name) + 1]
    with harness.new_visitor(browser) as visitor:
        page = visitor.new_page()
        for title, opened in ((f"`{name}`", name), (f"then `{following}`", following)):
            time.sleep(SPARE_KERNEL_SECONDS)
            wait, sizes = load(page, url + page_path(opened), USABLE), harness.fetched(page)
            fetched = f"over HTTP: {sum(sizes) / 1e3:,.0f} kB, requests: {len(sizes)}"
            yield Row(f"{LINK}: {title}", duration(wait), fetched)
            if opened == name == SIMULATE:
                time.sleep(SPARE_KERNEL_SECONDS)
                wait_for_a_click = click(screen.idle(page), ic.datasets.load("new-york"))
                yield Row(f"{LINK}: a click to painted pixels, `new-york`", wait_for_a_click)
        page.goto("about:blank")


def one_button(browser: Browser, folder: Path) -> float:
    cell = nbformat.v4.new_code_cell("import ipywidgets\nipywidgets.Button(description='Go')")
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(
        nbformat.v4.new_notebook(cells=[cell], metadata={"kernelspec": kernel}), folder / "button.ipynb"
    )
    command = [sys.executable, "-m", "voila", "button.ipynb", "--Voila.ip=127.0.0.1"]
    with harness.Server(folder, command) as server:
        return first_load(browser, server.url, "/", ".jupyter-button")


def first_load(browser: Browser, url: str, path: str, selector: str) -> float:
    """Each load starts with an empty browser cache."""
    waits = []
    for _ in range(3):
        time.sleep(SPARE_KERNEL_SECONDS)
        with browser.new_context(viewport=harness.VIEWPORT) as context:
            page = context.new_page()
            waits.append(load(page, url + path, selector))
            page.goto("about:blank")
    return statistics.median(waits)


def load(page: Page, address: str, selector: str) -> float:
    start = time.perf_counter()
    page.goto(address, wait_until="commit")
    page.wait_for_function("selector => document.querySelector(selector)", arg=selector, polling=50)
    return time.perf_counter() - start


def answers(browser: Browser, server: harness.Server, names: Sequence[str]) -> Iterator[Row]:
    with harness.new_visitor(browser) as visitor, harness.watched_page(visitor, server) as page:
        if SIMULATE in names:
            yield from answers_of_simulate(page, server)
        if "04_tolerance_sweeps" in names:
            visit(page, server, "04_tolerance_sweeps")
            yield Row("the α slider to painted pixels, `germany`", nudge(page, "Safety margin"))
        if "09_what_if" in names:
            visit(page, server, "09_what_if")
            yield Row("a change of the wind to What if's first answer, `new-york`", first_estimate(page))


def answers_of_simulate(page: Page, server: harness.Server) -> Iterator[Row]:
    large = power_and_gas("FL", scale=10)
    (server.home / "networks").mkdir(parents=True)
    large.save(server.home / "networks" / "large.gpkg")
    networks = {
        "`new-york`": (ic.datasets.load("new-york"), None),
        f"{len(large.nodes) + len(large.links):,} features": (large, "Saved: large"),
    }
    visit(page, server, SIMULATE)
    for title, (net, option) in networks.items():
        if option:
            with screen.repainted(page):
                screen.choose(page, "Network", option)
        yield Row(f"a click to painted pixels, {title}", click(page, net))
        yield Row(f"the load slider to painted pixels, {title}", nudge(page, "Load as a share of capacity"))


def click(page: Page, net: ic.Network) -> str:
    nodes = net.nodes.query("kind == 'transmission'").nlargest(700, "y").index[::100]
    return answer(page, [partial(page.mouse.click, *screen.position(page, net, node)) for node in nodes])


def visit(page: Page, server: harness.Server, name: str) -> None:
    page.goto(server.url + page_path(name))
    screen.idle(harness.wait_ready(page))
    time.sleep(SPARE_KERNEL_SECONDS)


def nudge(page: Page, caption: str) -> str:
    page.locator(".widget-slider").filter(has_text=caption).locator(".noUi-handle").first.focus()
    return answer(
        page, [partial(page.keyboard.press, "PageUp")] * 4 + [partial(page.keyboard.press, "PageDown")] * 3
    )


def first_estimate(page: Page) -> str:
    """Wait for the headline's new figure. Each strength is new to the page, so no answer is remembered."""
    slider = page.locator(".widget-slider").filter(has_text="Strength of the wind")
    changed, waits = "before => document.querySelector('.ic-headline').innerText !== before", []
    for strength in (1.05, 1.1, 1.15, 1.2, 1.25, 1.3, 1.35):
        slider.locator(".widget-readout").fill(str(strength))
        before, start = page.locator(".ic-headline").first.inner_text(), time.perf_counter()
        page.keyboard.press("Enter")
        page.wait_for_function(changed, arg=before, polling=10)
        waits.append(time.perf_counter() - start)
        screen.round_trip(screen.idle(page))
    return duration(statistics.median(waits))


def answer(page: Page, actions: Iterable[Callable[[], object]]) -> str:
    camera, waits, own_waits = page.context.new_cdp_session(page), [], []
    for action in actions:
        page.evaluate(STOPWATCH)
        start = time.perf_counter()
        action()
        own_waits.append(page.evaluate("window.answered"))
        camera.send("Page.captureScreenshot", {"format": "jpeg", "quality": 1, "optimizeForSpeed": True})
        waits.append(time.perf_counter() - start)
        screen.round_trip(screen.idle(page))
    return f"{duration(statistics.median(own_waits))}, in a screenshot {duration(statistics.median(waits))}"


if __name__ == "__main__":
    report(rows([name for name in PAGES if name.startswith(tuple(sys.argv[1:]) or "")]))
