from playwright.sync_api import expect

import infracas as ic
from tests.browser import screen


def test_tolerance_follows_margins_clicks_and_steps(dashboard):
    net = ic.datasets.load("germany")
    grid = net.subset(net.nodes.query("system == 'power'").index)
    page = dashboard("04_tolerance_sweeps")
    expect(page.locator(".ic-lead")).to_contain_text("a margin of 36% is worse than 35%")
    with screen.repainted(page):
        screen.slide(page, "Safety margin", 1)
    size = ic.overload.cascade(net, ic.overload.loads(net).idxmax(), 1).size
    expect(page.locator(".ic-figures b").first).to_have_text(str(size))
    with screen.repainted(page):
        page.locator(".ic-chart").first.click(position={"x": 130, "y": 120})
    with screen.repainted(page):
        screen.press(page, "Show where more is worse")
    expect(page.locator(".ic-legend")).to_contain_text("Fails at both margins")
    with screen.repainted(page):
        screen.slide(page, "Step", 0)
    expect(page.locator(".ic-caption")).to_contain_text("Bürstadt 380 kV fails.")
    east = grid.nodes["x"].idxmax()
    with screen.repainted(page):
        screen.click_node(page, grid, east)
    expect(page.locator(".ic-controls")).to_contain_text(grid.nodes["name"][east])
    screen.choose(page, "Load follows", "DC flow, and lines trip too")
    expect(screen.idle(page).locator(".ic-controls")).to_contain_text("rating was raised")


def test_screening_scores_predictors_and_reruns_the_studies(dashboard):
    page = dashboard("05_vulnerability_screening")
    expect(page.locator(".ic-lead")).to_contain_text("the first step, with an order match of 0.94")
    expect(page.locator(".ic-table tbody tr").last).to_contain_text("0.9440.937")
    expect(page.locator(".ic-chart canvas").first).to_be_visible()
    with screen.repainted(page):
        screen.click_node(page, ic.datasets.load("rts24"), "3")
    expect(page.locator(".ic-legend")).to_contain_text("Fails in the first step")
    with screen.repainted(page):
        screen.choose(page, "Load follows", "DC power flow")
    expect(page.locator(".ic-table")).not_to_contain_text("Published")
    screen.choose(page, "Random grids of each kind", "5,000")
    expect(page.locator(".ic-runner")).to_contain_text("Screening 25,000 grids")
    screen.press(page, "Cancel")
    expect(screen.field(page, "Random grids of each kind").locator("select")).to_have_value("100")
    expect(page.locator(".ic-results")).to_contain_text("100 of each")


def test_coupled_shows_three_systems_their_curves_and_a_ranking(dashboard):
    page = dashboard("06_interdependent_systems")
    expect(page.locator(".ic-figures span")).to_have_text(["power", "communication", "rail"])
    screen.choose(page, "Network", "IEEE Reliability Test System, 24 buses")
    expect(page.locator(".ic-controls")).to_contain_text("Routers and rail are synthetic")
    expect(screen.idle(page).locator(".ic-table tbody tr")).to_have_count(24)
    expect(page.locator(".ic-chart canvas").first).to_be_visible()
    worst = page.locator(".ic-table tbody td").first.inner_text()
    with screen.repainted(page):
        page.locator(".ic-table tbody tr").first.click()
    expect(page.locator(".ic-controls")).to_contain_text(f"{worst}.")
    with screen.repainted(page):
        screen.slide(page, "A grid node fails with its router", 0)
    assert screen.figures(page)["power"] == "0%"
    expect(page.locator(".ic-results")).to_contain_text("Averages of 100 runs, good to about")
