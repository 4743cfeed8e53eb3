"""What is the user's own doing, or the user's own data, is not put down to the hazard or to infracas."""

import pandas as pd
import pytest
import shapely

import infracas as ic
from infracas.scenario import Scenario
from infracas.scenario._api import words

NODES = {"id": list("gabc"), "kind": ["plant", *["substation"] * 3], "x": [0, 1, 2, 3], "y": 0}
AMOUNTS = {"supply": [3, 0, 0, 0], "demand": [0, 1, 1, 1], "people": [0, 10, 20, 40]}
LINKS = {"source": list("gab"), "target": list("abc")}


@pytest.mark.parametrize("rules", [ic.service.Rules(), ic.fcas.Rules()])
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"failed": "b"}, "1 node is taken out by choice. 1 other node is put out of service."),
        ({"failed": ["b", "c"], "protected": "b"}, "1 node is taken out by choice."),
        (
            {"failed": "b", "hazard": ic.hazards.Polygon(shapely.box(1.9, -1, 3.1, 1))},
            "damaged directly. 1 node is taken out by choice.",
        ),
    ],
)
def test_chosen_failures_are_told_apart_from_damage(rules, options, expected):
    outcome = Scenario(ic.Network(NODES | AMOUNTS, LINKS), rules=rules, runs=2, **options).run()
    said = words.damage_sentence(outcome)
    assert expected in said
    assert said.startswith("1 node") and ("damaged" in said) == ("hazard" in options)


def test_only_the_people_that_infracas_assigned_are_called_estimated():
    water = {"id": ["well", "tap"], "system": "water", "supply": [1, 0], "people": [0, 5], "x": 0, "y": 1}
    nodes = pd.concat(map(pd.DataFrame, (NODES | AMOUNTS | {"system": "power"}, water | {"kind": "tap"})))
    typed = ic.Network(nodes, {"source": [*"gab", "well"], "target": [*"abc", "tap"]}, crs="EPSG:4326")
    assigned = ic.gis.assign_people(typed, pd.DataFrame({"population": [900], "lon": [3], "lat": [0]}))

    def summary(net, system):
        return Scenario(net, failed=["g", "well"], loss=f"{system} people", runs=1).run(warn=False).summary

    assert summary(typed, "power") == "70 people lose power."
    assert summary(assigned, "power") == "900 people (estimated) lose power."
    assert summary(assigned, "water") == "5 people lose water."
