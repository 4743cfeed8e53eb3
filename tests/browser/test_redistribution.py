from playwright.sync_api import expect

import infracas as ic
from tests.browser import screen


def test_a_month_then_a_what_if_then_a_reinforcement(dashboard):
    net, page = ic.datasets.load("ieee30"), dashboard("08_random_overloads")
    summary, caption = page.locator(".ic-lead"), page.locator(".ic-caption:visible")
    expect(page.locator(".ic-chart")).to_have_count(2)
    expect(page.locator(".ic-chart canvas").first).to_be_visible()
    stage = page.locator(".ic-stage").bounding_box()
    for node in (net.nodes["y"].idxmin(), net.nodes["y"].idxmax()):
        assert stage["y"] < screen.position(page, net, node)[1] < stage["y"] + stage["height"]

    month = float(screen.figures(page)["of 30 nodes fail"])
    with screen.repainted(page):
        screen.choose(page, "Each node is overloaded", "every 69 days")
    assert 0 < float(screen.figures(page)["of 30 nodes fail"]) < month

    with screen.repainted(page):
        screen.click_node(page, net, "6")
    expect(summary).to_contain_text("If Bus 6 is overloaded")
    what_if, story = screen.figures(page)["of 30 nodes fail"], caption.inner_text()
    chart = page.locator(".ic-centre .ic-chart").screenshot()
    screen.press(page, "Another run")
    expect(caption).not_to_have_text(story)

    screen.press(page, "Reinforce it")
    with screen.repainted(page):
        screen.click_node(page, net, "28")
    expect(summary).to_contain_text("reinforcing Bus 28 saves")
    figures = screen.figures(page)
    assert figures["nodes fail before"] == what_if and float(figures["after reinforcing"]) < float(what_if)
    assert page.locator(".ic-centre .ic-chart").screenshot() != chart
    with screen.repainted(page):
        screen.press(page, "Before")
    with screen.repainted(page):
        screen.press(page, "Back to random overloads")
    expect(summary).to_contain_text("Reinforcing Bus 28")
