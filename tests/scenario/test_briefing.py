"""What a briefing says under the service model, down to the smallest cases."""

import re
from pathlib import Path

import pytest

import infracas as ic
from infracas.scenario import MoreBackup, NewLink, Scenario, write_briefing
from tests.scenario.places import Gale, town
from tests.scenario.test_run import Page

DATA = Path(__file__).parents[3] / "shared/data"
SLIPS = r"\b(nan|inf|None)\b|(?<![\d.,])1 (nodes|links|runs|hours|crews|units|people|consumers|substations)\b"


def briefing(scenario, folder):
    write_briefing(scenario.run(warn=False), folder / "b.html", k=1)
    text = Page(folder / "b.html").text.rpartition("}")[2]  # after the style
    assert not re.search(SLIPS, text)
    return text


def pipe(**amounts):
    return ic.Network(
        {"id": ["well", "tap"], "system": "water", **amounts}, {"source": ["well"], "target": ["tap"]}
    )


@pytest.mark.parametrize(
    ("amounts", "options", "words"),
    [
        ({"supply": [1, 0], "demand": [0, 1]}, {"failed_links": [0]}, "1 unit of water demand is cut off."),
        ({"supply": [1, 0], "people": [0, 1]}, {"failed": "well"}, "1 person loses water."),
        ({}, {"failed": "tap", "hours": 1}, "After 1 hour, 1 consumer loses water."),
        ({}, {}, "Nobody loses water in any run."),
    ],
)
def test_the_smallest_water_network_is_told_without_words_of_power(amounts, options, words, tmp_path):
    text = briefing(Scenario(pipe(**amounts), runs=1, crews=1, **options), tmp_path)
    assert words in text
    assert not re.search(r"power|MW|substation|voltage|overload", text, re.IGNORECASE)


@pytest.mark.slow
def test_measures_are_shown_before_and_after(tmp_path):
    measures = [MoreBackup("millside-mast", 10), NewLink("south-yard", "westbrook-substation", 12)]
    text = briefing(Scenario("lakeside-town", failed="west-yard", measures=measures, hours=1), tmp_path)
    for words in (
        "With 2 measures, the mean loss falls from 26,000 to 14,000 people.",
        "10 more hours of backup at Millside mast",
        "A new link of 12 MW from South switchyard to Westbrook substation",
        "The infrastructure is synthetic",
        "assumed by kind",
    ):
        assert words in text


@pytest.mark.slow
@pytest.mark.parametrize("name", ["matpower-cases/case14.m", "epanet/Net3.inp", "shelby-county/indp"])
def test_a_real_file_gets_a_briefing(name, tmp_path):
    if not (DATA / name).exists():
        pytest.skip("The public files are not beside the repository.")
    net = ic.read(DATA / name)
    text = briefing(Scenario(net, failed=net.nodes["demand"].idxmax(), runs=2), tmp_path)
    assert "is cut off" in text and "What to repair first" in text


@pytest.mark.parametrize(("last", "is_said"), [("yard", True), ("first", False)])
def test_the_limits_say_when_no_power_passes_through_a_substation(last, is_said, tmp_path):
    nodes = {
        "id": ["dam", "yard", "first", "second"],
        "kind": ["plant", "transmission", "substation", "substation"],
    }
    links = {"source": ["dam", "yard", last], "target": ["yard", "first", "second"], "directed": True}
    scenario = Scenario(ic.Network(nodes, links), failed="first", rules=ic.service.Rules(), runs=1)
    assert (scenario.run().nodes["share"]["second"] == 1) == is_said
    assert ("cuts off only its own customers" in briefing(scenario, tmp_path)) == is_said


def test_an_earthquake_warns_of_degrees_that_it_takes_for_kilometres():
    net, quake = pipe(x=[-90.1, -89.8], y=[35.0, 35.4]), ic.hazards.Earthquake(-90, 35, 6)
    with pytest.warns(UserWarning, match="kilometres, which makes it 0.5 km across"):
        Scenario(net, quake, runs=1).run()
    assert not Scenario(net.replace(crs=4326), quake, runs=1).run()._remarks
    assert not Scenario(pipe(x=[0, 3], y=[0, 4]), quake.replace(x=0, y=0), runs=1).run()._remarks


def test_a_loss_through_local_lines_alone_proposes_nothing_and_is_not_called_no_damage(tmp_path):
    sturdy = ic.hazards.Fragility({"substation": (1000, 0.1)})
    scenario = Scenario(town(), Gale(10.5, 50.5, 6), fragility=sturdy, rules=ic.service.Rules(), runs=4)
    text = briefing(scenario, tmp_path)
    assert "Local lines fail, but" in text and "No choice within this limit" in text
    assert "Nothing is damaged" not in text and "proposal" not in text


@pytest.mark.slow
def test_a_small_town_s_briefing_names_the_cut_and_the_hospital_and_leaves_out_what_says_nothing(tmp_path):
    nodes = {
        "id": ["Plant", "North", "South", "Hospital"],
        "system": ["power", "power", "power", "health"],
        "supply": [9, 0, 0, 0],
        "demand": [0, 1, 1, 1],
        "x": [-83.78, -83.75, -83.74, -83.7],
        "y": [42.28, 42.31, 42.25, 42.3],
    }
    links = {"source": ["Plant", "Plant"], "target": ["North", "South"]}
    needs = {"provider": ["North"], "dependent": ["Hospital"], "backup_hours": [24]}
    far = ic.hazards.Earthquake(-70, 42, 5)
    scenario = Scenario(ic.Network(nodes, links, needs, crs=4326), far, failed_links=[0], runs=4)
    write_briefing(scenario.run(warn=False), tmp_path / "b.html", k=3)
    text = Page(tmp_path / "b.html").text
    assert "the figures count 1 link as out (Plant – North)" in text
    assert "That of health goes from 0% to 100%." in text
    assert "Protecting 1 link cuts" in text and "alone do" not in text
    assert "In Washtenaw" in text and "by county" not in text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("failed", "said"), [(["downtown"], []), (["downtown", "ridge"], ["1 node as out (Ridge)"])]
)
def test_a_protected_node_is_not_said_to_be_out(tmp_path, failed, said):
    scenario = Scenario("toy", ic.hazards.Earthquake(22, 36, 5), failed=failed, protected="downtown", runs=8)
    write_briefing(scenario.run(warn=False), tmp_path / "b.html", k=0)
    assert re.findall(r"the figures count (.*?\))", Page(tmp_path / "b.html").text) == said
