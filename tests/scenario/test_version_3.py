"""What version 3 of the file adds: the model, links, measures, hours, and a wider fingerprint."""

import copy
import json
import re
from functools import cache
from pathlib import Path

import geopandas as gpd
import pytest
import shapely

import infracas as ic
from infracas import InputError
from infracas.hazards import Earthquake
from infracas.scenario import HigherRating, MoreBackup, NewLink, NewSource, Scenario, load
from infracas.scenario._api import receive
from infracas.scenario._source import fingerprint
from tests.reference.synthetic import shuffled
from tests.scenario.test_scenario import places

FIXTURE = Path(__file__).parent / "fixtures/version-3-town.json"
# The mean losses that the file gave when it was written. Never edit them, the file or its network.
VERSION_3 = {
    "people": 28812.5,
    "demand": 24.221,
    "consumers": 2.657928643,
    "water people": 28240.0,
    "water demand": 89.93,
    "water consumers": 2.316342946,
    "communication people": 50475.0,
    "communication demand": 12.765,
    "communication consumers": 3.891153846,
    "all": 0.3468048265,
}
ROUTE = [(-74.0, 40.0), (-73.97123456789, 40.04), (-73.9, 40.1)]


def grid():
    """A network with every column that the fingerprint has gained, and two unlike links side by side."""
    nodes = {"id": ["g", "a", "pump", "tap"], "system": ["power", "power", "water", "water"]}
    nodes |= {"supply": [100, 0, 5, 0], "demand": [0, 80, 0, 4], "x": [-74, -73.9, -73.8, -73.7], "y": 40.1}
    nodes |= {"priority": [None, 2, None, None], "storage_hours": [None, None, 1 / 3, None]}
    links = {"source": ["g", "g", "pump"], "target": ["a", "a", "tap"], "rating": [100, 200 / 3, None]}
    links |= {"reactance": [0.1, 0.2, None], "underground": [True, False, None], "kind": ["line", None, None]}
    links |= {"length": [2e4, 2e4, 1e4]}
    routes = gpd.GeoDataFrame(links, geometry=[shapely.LineString(ROUTE), None, None], crs=4326)
    needs = {"provider": ["a"], "dependent": ["pump"], "probability": [0.7], "backup_hours": [6]}
    return ic.Network(nodes, routes, needs, crs=4326)


def test_version_3_opens_and_gives_its_numbers():
    scenario = load(FIXTURE)
    assert (scenario.rules, scenario.hours, len(scenario.measures)) == (ic.service.Rules(0.6), 18, 5)
    assert scenario.run().impact.table["mean"].to_dict() == pytest.approx(VERSION_3, rel=1e-8)


@pytest.mark.parametrize("version", [1, 2])
def test_an_earlier_version_means_fcas_on_any_network(version):
    content = {"format": "infracas-scenario", "version": version, "network": {"dataset": "rts24"}}
    assert receive(json.dumps(content).encode(), "a.json")[0].rules == ic.fcas.Rules()
    assert receive(json.dumps(content | {"version": 3}).encode(), "a.json")[0].rules == ic.service.Rules()
    with pytest.raises(InputError, match="'measures'"):
        receive(json.dumps(content | {"measures": []}).encode(), "a.json")


def test_a_saved_scenario_is_saved_again_as_it_was(tmp_path):
    load(FIXTURE).save(tmp_path / "a.json")
    again, saved = (json.loads(path.read_bytes()) for path in (tmp_path / "a.json", FIXTURE))
    again["network"]["file"] = Path(again["network"]["file"]).name
    assert again == saved


def test_measures_on_the_earth_give_the_same_numbers_again(tmp_path):
    grid().save(tmp_path / "grid.gpkg")
    measures = [NewLink("pump", "tap", 1), HigherRating(3, 2), NewSource("a", 1 / 3), MoreBackup("pump", 2)]
    scenario = Scenario(tmp_path / "grid.gpkg", Earthquake(-73.8, 40.1, 7), measures=measures, runs=64)
    scenario.save(tmp_path / "a.json")
    again = load(tmp_path / "a.json")
    first, second = scenario.run(), again.run()
    assert again.measures == tuple(measures) and again.hours == scenario.hours
    assert first.net.links["length"][3] == pytest.approx(8526, rel=1e-3) and first.links["damage"][3] > 0
    assert first.impact.table.equals(second.impact.table) and first.links.equals(second.links)


@pytest.mark.parametrize(("broken", "left"), [(0, 200 / 3), (1, 80)])
def test_one_of_two_parallel_links_is_found_in_any_order(broken, left, tmp_path):
    net, place = grid(), tmp_path / "grid.gpkg"
    net.save(place)
    scenario = Scenario(place, failed_links=[broken], runs=1)
    scenario.save(tmp_path / "a.json")
    net.replace(links=net.links[::-1]).save(place)
    for moved in (load(tmp_path / "a.json"), scenario.replace(network=place)):
        assert moved.run().nodes["share"]["a"] == pytest.approx(left / 80)


@pytest.mark.parametrize(
    ("table", "column", "value"),
    [
        ("links", "rating", 100.01),
        ("links", "reactance", None),
        ("links", "underground", False),
        ("links", "kind", "cable"),
        ("links", "geometry", shapely.LineString([ROUTE[0], (-73.97, 40.04), ROUTE[2]])),
        ("dependencies", "probability", 0.71),
        ("dependencies", "backup_hours", 7),
        ("nodes", "priority", 1),
        ("nodes", "storage_hours", 3),
    ],
)
def test_the_fingerprint_covers_what_the_service_model_reads(table, column, value):
    net = grid()
    rows = getattr(net, table).copy()
    rows.loc[rows.index[0], column] = value
    edited = net.replace(**{table: rows})
    assert fingerprint(edited) != fingerprint(net)
    assert fingerprint(edited, 1) == fingerprint(edited, 2) == fingerprint(net, 2)


@pytest.mark.parametrize("name", ["a.gpkg", "a.xlsx", "a.graphml", "a.zip"])
@pytest.mark.slow
def test_the_fingerprint_outlasts_each_format_and_any_order(name, tmp_path):
    for net in (grid(), ic.datasets.load("lakeside-town")):
        ic.io.write_network(net, tmp_path / name)
        assert fingerprint(ic.read(tmp_path / name)) == fingerprint(net) == fingerprint(shuffled(net))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"model": "dc"}, "'model' is 'dc'"),
        ({"rules": {"fuel": "any"}}, "'fuel'"),
        ({"model": "fcas", "rules": {}}, "F-Cas has no use for"),
        ({"hours": "never"}, "hours is 'never'"),
        ({"failed_links": [["lake", "tank"]]}, r"no link \('lake', 'tank'\)"),
        ({"failed_links": [["lake", "waterworks", 1]]}, "The number after .* is 1"),
        ({"failed_links": [7]}, "write its ends"),
        ({"measures": [{"type": "dam"}]}, "'type' is 'dam'"),
        ({"measures": [{"type": "more backup", "node": "tank"}]}, "lacks 'hours'"),
        ({"measures": [{"type": "more backup", "node": "tank", "hours": -1}]}, "'tank': hours is -1"),
        ({"measures": [{"type": "new link", "source": "tank", "target": "exchange"}]}, "within one system"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_malformed_entry_names_the_cause(change, words):
    with pytest.raises(InputError, match=words):
        receive(json.dumps(json.loads(FIXTURE.read_bytes()) | change).encode(), "a.json", FIXTURE.parent)


@pytest.mark.slow
def test_any_wrong_value_in_a_new_entry_is_refused_or_understood(monkeypatch):
    monkeypatch.setattr(ic.io, "read", cache(ic.io.read))
    whole = json.loads(FIXTURE.read_bytes())
    base = {key: whole[key] for key in ("format", "version")} | {
        "network": {"file": "version-3-town.zip"},
        "runs": 1,
    }
    entries = [{key: whole[key]} for key in ("model", "rules", "hours", "failed_links")]
    entries += [{"measures": [measure]} for measure in whole["measures"][:4]]
    refused = 0
    for entry in entries:
        for *parents, key in places(entry):
            for wrong in (None, True, "x", -1, 10**99, float("nan"), [[1]], {"a": {}}):
                part = broken = copy.deepcopy(entry)
                for parent in parents:
                    part = part[parent]
                part[key] = wrong
                try:
                    receive(json.dumps(base | broken).encode(), "a.json", FIXTURE.parent)[0].run(warn=False)
                except InputError:
                    refused += 1
    assert refused > 200


@pytest.mark.slow
def test_the_manuals_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    how_to, reference = (
        (Path(__file__).parents[2] / "docs" / page).read_text("utf-8")
        for page in ("how-to/scenarios.md", "reference/file-format.md")
    )
    exec(re.search(r"```python\n(.*?)```", how_to, re.DOTALL)[1], {})
    assert "After 24 hours, on average" in capsys.readouterr().out and (tmp_path / "quake.html").exists()
    by_hand, changed = receive(re.search(r"```json\n(.*?)```", reference, re.DOTALL)[1].encode(), "a.json")
    assert not changed and by_hand.run().impact.table["mean"]["water people"] > 0
