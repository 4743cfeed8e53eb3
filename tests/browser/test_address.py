"""Work stays: a page's address, a scenario's own network, and a network saved meanwhile."""

import re

from playwright.sync_api import expect

import infracas as ic
from tests.browser import harness, screen
from tests.scenario.test_version_4 import FIXTURE, VERSION_4


def arrived(page):
    return screen.settled(harness.wait_ready(page))


def shown(page):
    return page.locator(".ic-bars").inner_text(), page.locator(".ic-caption").inner_text()


def ends_with(query):
    return re.compile(re.escape(query) + "$")


def test_a_view_outlasts_the_page(dashboard, browser, app):
    page = dashboard("00_start_here", query="utm_source=mail&failed=%3Cb%3Enowhere")
    expect(page.locator(".ic-error")).to_contain_text(re.compile("shows its default.*'<b>nowhere'"))
    expect(page).to_have_url(ends_with(".ipynb?utm_source=mail"))
    default, entries = shown(page), page.evaluate("history.length")

    screen.press(page, "Dismiss")
    screen.click_node(screen.settled(page), ic.datasets.load("toy"), "harbor")
    expect(page).to_have_url(ends_with("?utm_source=mail&failed=ridge,harbor"))
    screen.slide(screen.settled(page), "Step", 1)
    expect(page).to_have_url(ends_with("?utm_source=mail&failed=ridge,harbor&step=1"))
    view, link = shown(screen.settled(page)), page.url
    assert view != default and page.evaluate("history.length") == entries

    page.reload()
    assert shown(arrived(page)) == view

    page.locator(".ic-contents a", has_text="Simulate").click()
    expect(page).to_have_url(ends_with("02_simulate_fcas.ipynb?network=toy&failed=ridge,harbor"))
    expect(arrived(page).locator(".ic-caption")).to_contain_text("The cascade ends here")
    check_a_network_saved_meanwhile_is_listed(page, app)

    page.go_back()
    assert (shown(arrived(page)), page.url) == (view, link)

    with harness.new_visitor(browser) as stranger, harness.watched_page(stranger, app) as other:
        other.goto(link)
        assert shown(arrived(other)) == view


def check_a_network_saved_meanwhile_is_listed(page, app):
    (app.home / "networks").mkdir(parents=True, exist_ok=True)
    ic.datasets.load("toy").save(file := app.home / "networks" / "meanwhile.gpkg")
    page.evaluate("dispatchEvent(new Event('focus'))")  # as on coming back from the other tab
    expect(screen.field(page, "Network").locator("option[value='Saved: meanwhile']")).to_have_count(1)
    assert screen.field(screen.settled(page), "Network").locator("select").input_value() != "Saved: meanwhile"
    assert page.url.endswith("?network=toy&failed=ridge,harbor")
    file.unlink()


def test_a_scenario_opens_where_its_network_is_not_saved(dashboard, app):
    page = dashboard("09_what_if", query="network=toy&step=5")
    assert not list(app.home.glob("networks/Mill*"))
    screen.choose_files(page, page.get_by_role("button", name="Open", exact=True), FIXTURE)
    expect(page.locator(".ic-results")).to_contain_text(f"{VERSION_4['people']:,.0f}")
    expect(page).to_have_url(ends_with("09_what_if.ipynb"))
    check_the_page_warns_and_lives_on(screen.settled(page), app)


def check_the_page_warns_and_lives_on(page, app):
    """No address names this network. The kernel must outlast a visitor who stays, and not one who leaves."""
    kernel = page.evaluate("JSON.parse(document.getElementById('jupyter-config-data').textContent).kernelId")
    with page.expect_event("dialog") as warning:
        page.evaluate("setTimeout(() => location.reload())")
    warning.value.dismiss()
    screen.type_in(page, "Name", "Still here")
    screen.round_trip(page)
    page.once("dialog", lambda dialog: dialog.accept())
    page.goto("about:blank")
    harness.wait_until(
        lambda: page.request.get(f"{app.url}/api/kernels/{kernel}").status == 404, "the kernel to end"
    )
