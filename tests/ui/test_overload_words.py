"""What Margins, Screening, Systems and Over time say on the smallest and the emptiest cases."""

import html
import re

import numpy as np
import pandas as pd
import pytest

import infracas as ic
from infracas.ui._kit.dashboard import _descendants
from infracas.ui._pages.overload_margins.story import MarginStory, verdict
from infracas.ui._pages.overload_parts import percent
from infracas.ui._pages.overload_screening.dashboard import _verdict
from infracas.ui._pages.redistribution.dashboard import _nodes

WRONG = re.compile(
    r"\bnan\b|\binf\b|(?<![\d.,])1 (nodes|lines|runs|minutes|more systems)|[αρ∞]|X1|R20|\de-\d"
)


def grid(nodes, *links):
    """``g`` is a generator and ``d`` a distributor."""
    amounts = {"supply": [5 * (n == "g") for n in nodes], "demand": [5 * (n == "d") for n in nodes]}
    ends = {"source": [link[0] for link in links], "target": [link[1] for link in links]}
    return ic.Network({"id": list(nodes), **amounts}, ends)


def words(widget):
    return " ".join(
        html.unescape(re.sub(r"<style.*?</style>|<[^>]+>", " ", widget.value, flags=re.S)).split()
    )


def settled(page, **values):
    for name, value in values.items():
        getattr(page, name).value = value
    page.wait()
    for part in _descendants(page.widget):
        texts = [getattr(part, "description", ""), *getattr(part, "_options_labels", ())]
        if isinstance(getattr(part, "value", None), str) and not hasattr(part, "options"):
            texts.append(words(part))
        assert not WRONG.search(" ".join(texts))
    return page


@pytest.mark.parametrize(
    ("net", "trigger", "captions"),
    [
        (grid("a"), "a", ["a fails. It is the only node."]),
        (grid("gd"), "g", ["g fails. No other node fails."]),
        (grid("gd", "gd"), "d", ["d fails. No other node fails."]),
        (
            grid("gd", "gd"),
            "g",
            [
                "g fails. That leaves the rest of the grid without a generator.",
                "1 node cut off, and the cascade ends.",
            ],
        ),
        (
            grid("gjd", "gj", "jd"),
            "j",
            [
                "j fails. That leaves part of the grid without a generator.",
                "1 node cut off, and the cascade ends.",
            ],
        ),
        (
            grid("gabd", "ga", "gb", "ad", "bd"),
            "a",
            [
                "a fails. The load shifts, and is too much elsewhere.",
                "1 node overloaded.",
                "1 node cut off, and the cascade ends.",
            ],
        ),
    ],
)
def test_a_cascade_is_told_as_it_went(net, trigger, captions):
    assert MarginStory(net, trigger, [0.3], [ic.overload.cascade(net, trigger, 0.3)]).captions() == captions


@pytest.mark.parametrize(
    ("losses", "said"),
    [
        ({0: 1.0}, "The loss is 100% at every margin, which misses the target."),
        ({0: 0.0}, "The loss is 0% at every margin, which meets the target."),
        ({0: 0.9, 0.5: 0.7}, "Even the largest margin loses more than 60%."),
        ({0: 0.9, 0.5: 0.6}, "From a margin of 50.0% the loss stays within 60%."),
        (
            {0: 0.1, 0.255: 0.2},
            "The loss is within 60% at every margin. "
            "More is not always better: a margin of 26% is worse than 25%.",
        ),
    ],
)
def test_the_verdict_on_margins(losses, said):
    curve = pd.Series(losses, name="connectivity_loss").rename(float).rename_axis("alpha").to_frame()
    assert verdict(curve, 0.6, exact=True) == said


@pytest.mark.parametrize(
    ("sizes", "rho", "said"),
    [
        ([1], [np.nan] * 4, "There is only one node"),
        ([1, 1], [np.nan] * 4, "Every node starts a cascade of the same size"),
        ([1, 2], [np.nan] * 4, "None of the quick measures"),
        ([1, 2], [-1, 0, np.nan, -0.5], "None of the quick measures"),
        ([1, 2], [np.nan, 0.2, 0.1, 0.9], "measure here is the first step, with an order match of 0.90"),
        ([1, 2], [1, 1 - 1e-15, 0, 1], "measures here are the neighbours, the load and the first step,"),
    ],
)
def test_the_verdict_on_predictors(sizes, rho, said):
    scores = pd.Series(rho, ["degree", "load", "efficiency_loss", "x1"])
    assert said in _verdict(pd.DataFrame({"x_inf": sizes}), scores)


def test_rounding_makes_no_false_claim():
    shares = [-1e-17, 0.001, 0.005, 0.5, 0.999, 1]
    assert list(map(percent, shares)) == ["0%", "<1%", "<1%", "50%", ">99%", "100%"]
    spans = [(0.999, 1.001), (-0.001, 0.0021), (1.5, 2)]
    assert [_nodes(*span) for span in spans] == ["1 node", "0 to 0.0021 nodes", "1.5 to 2 nodes"]


@pytest.mark.slow
def test_the_pages_on_one_node_and_on_two(monkeypatch):
    studies = ic.overload.sensitivity(networks=3)
    monkeypatch.setattr(ic.overload, "sensitivity", lambda **_: studies)
    one, two = grid("a"), grid("gd", "gd")
    assert words(settled(ic.ui.ToleranceDashboard(one))._figures[0]).startswith("1 of 1 node fails 100%")
    screening = settled(ic.ui.ScreeningDashboard(two))
    assert "Neighbours –" in words(screening._scores._html) and "all nodes tie" in words(screening._footnote)
    assert "Rail has no links, so no routes to lose." in words(settled(ic.ui.CoupledDashboard(one))._mean)
    assert words(settled(ic.ui.CoupledDashboard(two), p_cp=1, p_cr=1)._mean) == "The same in all 100 runs."

    month = settled(ic.ui.RedistributionDashboard(one.replace(nodes=one.nodes.assign(overload_rate=0.0))))
    assert words(month._summary) == "With no repairs, no node fails in any run."
    assert words(month._caption) == "Run 1: no node fails." and month._another.disabled
    assert (
        words(settled(month, overloaded=("a",))._summary) == "If a is overloaded, 1 node fails in every run."
    )
    assert words(month._caption) == "Run 1: only a fails."
    assert words(settled(month, reinforced=("a",), strength=0.1)._figures).startswith("1 node fails before")
    both = settled(ic.ui.RedistributionDashboard(two), overloaded=("g",))
    assert words(both._caption) == "Run 1: 2 nodes fail at one instant, none by a breaker."
