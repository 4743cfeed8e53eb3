"""Measures: each is the same as editing the network by hand, and meets the same random draws."""

import math
from functools import cache

import pandas as pd
import pytest

import infracas as ic
from infracas import InputError
from infracas.hazards import Earthquake
from infracas.scenario import HigherRating, MoreBackup, NewLink, NewSource, Scenario, compare

QUAKE, RULES = Earthquake(14, 17, 6.5), ic.service.Rules()


@cache
def town():
    """The built-in town, in which every dependency holds only by chance."""
    net = ic.datasets.load("lakeside-town")
    return net.replace(dependencies=net.dependencies.assign(probability=0.8))


def quake(net=None, **options):
    curves = QUAKE.fragility  # unlike the published ones, these damage the switchyards that measures go round
    return Scenario(net or town(), QUAKE, fragility=curves, rules=RULES, runs=128, seed=5, **options)


def with_link(source, target, **columns):
    net = town()
    xy = net.nodes[["x", "y"]]
    scale = net.links["length"][0] / math.dist(xy.loc[net.links["source"][0]], xy.loc[net.links["target"][0]])
    length = scale * math.dist(xy.loc[source], xy.loc[target])
    link = {"source": source, "target": target, "directed": False, "length": length, **columns}
    return net.replace(links=pd.concat([net.links, pd.DataFrame([link])], ignore_index=True))


def with_cell(table, where, column, value):
    rows = getattr(town(), table).copy()
    rows.loc[rows.eval(where), column] = value
    return town().replace(**{table: rows})


BY_HAND = [
    (NewLink("wells", "old-town-water", 70), lambda: with_link("wells", "old-town-water", rating=70)),
    (NewLink("east-yard", "millside-substation"), lambda: with_link("east-yard", "millside-substation")),
    (
        HigherRating(("east-yard", "grid-tie"), 26),
        lambda: with_cell("links", "source == 'grid-tie'", "rating", 26),
    ),
    (
        HigherRating(("east-yard", "old-town-substation"), 30),
        lambda: with_cell("links", "source == 'east-yard' and target == 'old-town-substation'", "rating", 30),
    ),
    (NewSource("hydro-plant", 5), lambda: with_cell("nodes", "id == 'hydro-plant'", "supply", 25)),
    (NewSource("harbor-substation", 6), lambda: with_cell("nodes", "id == 'harbor-substation'", "supply", 6)),
    (
        MoreBackup("old-town-mast", 20),
        lambda: with_cell("dependencies", "dependent == 'old-town-mast'", "backup_hours", 24),
    ),
    (MoreBackup("tank", 14), lambda: with_cell("nodes", "id == 'tank'", "storage_hours", 24)),
]
USELESS = BY_HAND[2][0], BY_HAND[4][0]  # the plant and its line limit each other


@pytest.mark.parametrize(("measure", "edit"), BY_HAND, ids=lambda value: type(value).__name__)
@pytest.mark.slow
def test_a_measure_is_the_network_edited_by_hand(measure, edit):
    net, before = edit(), quake(hours=18).run()
    damage = {"damage": QUAKE.damage(town()), "link_damage": QUAKE.link_damage(net)}
    expected = ic.service.simulate(net, **damage, hours=18, runs=128, seed=5)
    after = quake(hours=18, measures=measure).run()
    pd.testing.assert_frame_equal(after.result.timeline, expected.timeline)
    pd.testing.assert_series_equal(after.result.share, expected.share)
    gain = before.impact.table["mean"]["all"] - after.impact.table["mean"]["all"]
    assert gain == pytest.approx(0, abs=1e-12) if measure in USELESS else gain > 1e-4
    assert after.scenario.net.links.equals(town().links) and after.scenario.net.nodes.equals(town().nodes)


def test_a_useless_link_or_node_changes_no_run():
    net, before = town(), quake().run()
    spare = pd.DataFrame(
        {"system": "water", "kind": "pump", "x": 14.0, "y": 17.0}, pd.Index(["a"], name="id")
    )
    larger = net.replace(nodes=pd.concat([spare, net.nodes]))  # first, so that every row moves
    measures = [NewLink("a", "tank"), NewLink("a", "tank", 5)]
    after = quake(larger, measures=measures).run()
    assert after.nodes["damage"]["a"] > 0.1 and after.links["damage"].iloc[-1] > 0.01
    assert after.nodes["probability"].drop("a").equals(before.nodes["probability"])
    pd.testing.assert_frame_equal(after.impact.percentiles, before.impact.percentiles, rtol=1e-12)
    assert compare(before, after)["change", "mean"].abs().max() < 1e-9


def test_more_backup_puts_a_loss_off():
    cut = Scenario("lakeside-town", failed="millside-substation", rules=RULES, loss="communication people")
    fuelled = cut.replace(measures=MoreBackup("millside-mast", 10))
    assert fuelled.run().result.timeline["communication people"].to_dict() == {0: 0, 16: 14_000}
    assert (
        cut.replace(hours=12).run().summary == "After 12 hours, 14,000 people (estimated) lose communication."
    )
    assert fuelled.replace(hours=12).run().impact.table["mean"]["communication people"] == 0


def test_a_new_link_beside_a_broken_one_is_not_broken():
    broken = {"failed_links": [("valley", "ridge")], "loss": "people"}
    assert Scenario("toy", **broken).run().impact.table["mean"]["people"] > 0
    doubled = Scenario("toy", **broken, measures=NewLink("valley", "ridge"))
    assert doubled.run().impact.table["mean"]["people"] == 0


def test_plans_are_made_on_the_network_with_its_measures():
    nodes = {"id": ["g", "a", "b"], "supply": [9, 0, 0], "demand": [0, 4, 5]}
    net = ic.Network(nodes, {"source": ["g", "a"], "target": ["a", "b"]})
    outcome = Scenario(net, failed_links=[0], measures=NewLink("g", "b", 7)).run()
    assert (outcome.damaged, outcome.damaged_links) == ([], [0])
    assert outcome.restore().curve["planned"].iloc[0] == pytest.approx(2)
    assert outcome.protect(1).links == [0]
    assert outcome.explain("a").sentence.startswith(
        "The scenario takes out the link g – a, which left a with"
    )


def test_protection_stays_with_its_new_link():
    first, second = NewLink("lake", "tank"), NewLink("wells", "tank")
    scenario = quake(measures=[first, second], protected_links=[("wells", "tank")])
    assert scenario.replace(measures=second).protected_links == [len(town().links)]
    with pytest.raises(InputError, match=r"no link \('wells', 'tank'\)"):
        scenario.replace(measures=first)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: MoreBackup("exchange", -3), "backup at 'exchange': hours is -3"),
        (lambda: MoreBackup("exchange", math.nan), "hours is nan"),
        (lambda: MoreBackup("lake", 3), "'lake' depends on no other node"),
        (lambda: MoreBackup("exchang", 3), "'more backup'.*no node 'exchang'"),
        (lambda: NewSource("tank", "5"), "source at 'tank': supply is '5'"),
        (lambda: NewLink("tank", "hospital"), r"'tank' \(water\) to 'hospital' \(power\)"),
        (lambda: NewLink("tank", "tank"), "joins 'tank' to itself"),
        (lambda: NewLink("tank", "lake", 0), "from 'tank' to 'lake': rating is 0"),
        (lambda: HigherRating(("lake", "tank"), 500), r"no link \('lake', 'tank'\)"),
        (lambda: HigherRating(999, 500), "no link 999"),
        (lambda: HigherRating(("lake", "waterworks"), 5), "has a rating of 360 already"),
        (lambda: "a new link", "measures holds 'a new link'"),
    ],
)
def test_a_measure_that_cannot_be_made_is_named(make, words):
    with pytest.raises(InputError, match=words):
        quake(measures=[make()])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"failed_links": [("lake", "tank")]}, r"'failed_links'.*no link \('lake', 'tank'\)"),
        ({"protected_links": [999]}, "'protected_links'.*no link 999"),
        ({"hours": -1}, "hours is -1"),
        ({"loss": "water peple"}, "Did you mean 'water people'"),
        ({"rules": ic.fcas.Rules(), "loss": "water people"}, "F-Cas counts only the loss of power"),
        ({"rules": ic.fcas.Rules(), "measures": NewSource("tank", 1)}, "F-Cas has no use for measures"),
    ],
)
def test_a_question_that_does_not_fit_is_named(options, words):
    with pytest.raises(InputError, match=words):
        Scenario(town(), **options).run()


def test_a_negative_backup_in_the_network_is_named():
    net = with_cell("dependencies", "dependent == 'exchange'", "backup_hours", -2)
    with pytest.raises(InputError, match=r"backup_hours.*-2|-2.*backup_hours"):
        quake(net).run()
