"""What Start, Simulate, HotSpots and Odds say in the smallest and the emptiest cases."""

import html
import re

import pandas as pd
import pytest

import infracas as ic
from infracas._core import percent
from infracas.ui._pages.bayes.panels import _number
from infracas.ui._pages.fcas.dashboard import _darkness, _loop

pytestmark = pytest.mark.slow

KINDS = {"p": "plant", "t": "transmission", "s": "substation", "b": "bus"}


def grid(ids, links="", **columns):
    """An id's first letter gives its kind."""
    nodes = {"id": ids.split(), "system": "power", "kind": [KINDS[node[0]] for node in ids.split()]}
    rows = [(*link.split(">"), True) for link in links.split()]
    return ic.Network(
        pd.DataFrame(nodes | columns), pd.DataFrame(rows, columns=["source", "target", "directed"])
    )


def words(page):
    """Return the text on show, and the captions of the cascade."""

    def texts(widget):
        if widget.layout.display != "none":
            yield str(getattr(widget, "value", ""))
            for child in getattr(widget, "children", ()):
                yield from texts(child)

    page.wait()
    shown = [*texts(page.widget.children[-1]), *page._map.stepper._film.captions]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", " ".join(shown))).split())


CHAIN = ("p t s", "p>t t>s")


@pytest.mark.parametrize(
    ("net", "failed", "sentences"),
    [
        (("p",), "p", ["This network has no substations to go dark.", "p is hit. Nothing is left to fail."]),
        (("p s", "p>s"), "", ["Nothing is hit, so nothing fails.", "Nothing has failed."]),
        (("p s", "p>s"), "p", ["1 hit directly 2 in the end The only substation goes dark."]),
        (CHAIN, "s", ["s is hit. Nothing else fails."]),
        (CHAIN, "p t s", ["3 nodes are hit. Nothing is left to fail."]),
        (("p s1 s2", "p>s1 p>s2"), "s1", ["1 of 2 substations goes dark."]),
        (("p s1 s2", "p>s1 p>s2"), "p", ["Every substation goes dark.", "s1 and s2 are cut off"]),
        (("p1 p2 s", "p1>s p2>s"), "p1", ["No substation goes dark."]),
    ],
)
def test_simulate(net, failed, sentences):
    page = ic.ui.FcasDashboard(grid(*net))
    page.failed.value = tuple(failed.split())
    said = words(page)
    assert [sentence for sentence in sentences if sentence not in said] == []
    assert "gas loop" not in said


def test_buses_are_counted_as_buses():
    page = ic.ui.FcasDashboard(grid("b1 b2 b3", "b1>b2 b1>b3", supply=[1, 0, 0], demand=[0, 1, 1]))
    page.failed.value = ("b1", "b2", "b3")
    assert "3 buses are hit." in words(page)


@pytest.mark.parametrize(
    ("total", "lost", "error", "sentence"),
    [
        (1, 0.3, 0.01, "The only substation goes dark in 30% of runs."),
        (1, 0.998, 0.001, "The only substation goes dark in over 99% of runs."),
        (7, 0.02, 0.004, "In most runs no substation goes dark."),
        (3057, 2.04, 0.012, "2 (± 0.012) of 3,057 substations go dark."),
    ],
)
def test_a_loss_by_chance(total, lost, error, sentence):
    by_kind = pd.DataFrame({"nodes": total, "expected": lost, "standard_error": error}, ["substation"])
    assert _darkness(by_kind) == sentence


def test_small_numbers_are_neither_rounded_away_nor_given_an_exponent():
    added = [_loop(number).removeprefix("The gas loop adds ") for number in (0, 0.01, 1, 2.5)]
    assert added == ["nothing.", "almost nothing.", "1 failure.", "2.5 failures."]
    assert list(map(percent, (0, 0.003, 0.5, 0.997, 1))) == ["0%", "under 1%", "50%", "over 99%", "100%"]
    assert list(map(_number, (-1e-17, 5.12e-5, 0.25, float("nan")))) == ["0", "0.000051", "0.25", "–"]


def test_start():
    page = ic.ui.StartDashboard()
    for failed, sentence in [
        ((), "Nothing has failed."),
        (("downtown",), "Downtown is hit. Nothing else fails."),
    ]:
        page.failed.value = failed
        assert sentence in words(page)


def test_hotspots():
    said = words(ic.ui.HotspotsDashboard(grid(*CHAIN)))
    assert "1 fails if the top one does 100% of 1 substation Rank" in said
    assert "when the numbered node fails." in said


def test_odds():
    page = ic.ui.BayesDashboard(grid("p"))
    said = words(page)
    assert "0.0002 of 1 node expected to be out" in said and "Nothing yet" in said
    assert "Service by zone" not in said
    page.failed.value = ("p",)
    assert "Most at risk" not in words(page)
    page.view.value = "Importance"
    assert "This network has no dependencies." in words(page)

    page = ic.ui.BayesDashboard(grid("p s", "p>s"))
    page.failed.value = ("p",)
    assert "1 unmarked node is at a risk" in words(page)
    page.view.value, page.node.value = "Link sets", "s"
    assert "s has 1 link set, counting paths up to twice as long as the shortest." in words(page)
