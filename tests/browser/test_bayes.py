from playwright.sync_api import expect

import infracas as ic
from tests.browser import screen


def test_odds_ranks_and_link_sets_answer_clicks(dashboard):
    net, page = ic.datasets.load("net3"), dashboard("07_bn_importance")
    results, opening = page.locator(".ic-results"), screen.figures(page)
    expect(results.locator("tr", has_text="River pump station").first).to_contain_text("100%")

    riverside = results.locator("tr", has_text="Riverside").first
    expect(results).to_contain_text("Loses water")
    expect(riverside.locator("td").last).to_have_text("4%")
    screen.choose(page, "Count the nodes of", "power")
    expect(results).to_contain_text("Loses power")
    expect(riverside.locator("td").last).to_have_text("100%")
    screen.choose(page, "Count the nodes of", "water")
    expect(results).to_contain_text("Loses water")

    screen.press(page, "Working")
    with screen.repainted(page):
        screen.click_node(page, net, "east-grid")
    cleared = screen.figures(page)
    assert cleared != opening
    screen.type_in(page, "Or paste a list of ids", "river-pump")
    expect(page.locator(".ic-error")).to_contain_text("impossible")
    assert screen.figures(page) == cleared
    with screen.repainted(page):
        results.get_by_role("grid").locator("tr", has_text="South").click()
    expect(page.locator(".ic-controls")).to_contain_text("Hit: South.")

    with screen.repainted(page):
        screen.press(page, "Importance")
    expect(results).to_contain_text("moves Tank 1 most: from rank 88 to 18")
    with screen.repainted(page):
        page.get_by_text("Count the dependencies").click()
    expect(results).to_contain_text("from rank 18 to 88")
    with screen.repainted(page):
        screen.choose(page, "Rank the nodes by", "Connections")

    with screen.repainted(page):
        screen.press(page, "Link sets")
    with screen.repainted(page):
        screen.click_node(page, net, "east-feeder")
    expect(results).to_contain_text("East feeder has 1 link set")
    screen.press(page, "As a Bayesian network")
    expect(page.locator(".ic-centre svg[role=img]")).to_contain_text("path to East feeder")
