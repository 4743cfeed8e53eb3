"""Scenario files: the same numbers again, and a named cause for every refusal."""

import copy
import json
import shutil
from functools import cache
from pathlib import Path

import pandas as pd
import pyproj
import pytest
import shapely

import infracas as ic
from infracas import InputError, _workspace
from infracas.hazards import Circle, Earthquake, Flood, Fragility, Polygon, Storm
from infracas.scenario import Scenario, compare, load
from infracas.scenario._api import receive
from tests.progress import assert_counts_up
from tests.reference.synthetic import shuffled

FIXTURES = Path(__file__).parent / "fixtures"
# The mean losses that these files gave when they were written. Never edit them or the files.
VERSION_1 = {
    "storm": [188.054, 4821.12424, 2313148.62, 65.04506],
    "flood": [4.322, 206.455, 74763.0, 7.435],
    "earthquake": [1.078, 53.75, 22374.0, 0.025],
}
VERSION_2 = [120.96, 1024.1994, 635499.8, 0.0]
TRACK = {"lon": [-72.123456789, -75], "lat": [39, 41], "wind": [90, 70], "r34_ne": [150, None]}


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("INFRACAS_HOME", str(tmp_path))
    (tmp_path / "networks").mkdir()


def fixture(name):
    return json.loads((FIXTURES / f"version-1-{name}.json").read_bytes())


@pytest.mark.parametrize("name", VERSION_1)
def test_version_1_opens_and_gives_its_numbers(name):
    outcome = load(FIXTURES / f"version-1-{name}.json").run()
    assert outcome.impact.table["mean"].tolist() == pytest.approx(VERSION_1[name], abs=1e-6)


def test_version_2_opens_and_gives_its_numbers():
    scenario = load(FIXTURES / "version-2-circle.json")
    assert (scenario.rules.single_parent, scenario.name) == (0, "Albany\u00a0⚡")
    assert scenario.run().impact.table["mean"].tolist() == pytest.approx(VERSION_2, abs=1e-6)


def test_without_rules_a_scenario_gives_what_the_first_release_gave():
    failed = ic.datasets.load("toy").nodes.index[2]
    scenario = Scenario("toy", Earthquake(66, 36, 7.2), failed=failed, protected="west-compressor", runs=64)
    outcome = scenario.run(warn=False)
    assert outcome.impact.table["mean"].tolist() == [3.375, 153.046875, 53390.625, 44.140625]
    assert outcome.restore().curve["planned"].tolist() == [36_000, 0]


@pytest.mark.parametrize(
    ("network", "hazard"),
    [
        ("new-york", ic.datasets.sandy()),
        ("new-york", Storm(TRACK, strength=1 / 0.9, name="Ölçü")),
        ("new-york", Flood(shapely.Point(585_000, 4_510_000).buffer(4000), 1 / 3, crs=32618)),
        ("toy", Earthquake(100 / 3, 30, 6.6)),
        ("toy", Circle(22, 36, 5)),
        ("toy", Polygon(shapely.box(0, 30, 30, 40))),
        ("toy", None),
    ],
)
@pytest.mark.slow
def test_a_saved_scenario_gives_exactly_the_same_numbers(network, hazard, tmp_path):
    ids = ic.datasets.load(network).nodes.query("kind == 'transmission'").index
    rules = ic.fcas.Rules(fuel="all", utilization=0.1 + 0.07)
    scenario = Scenario(network, hazard, failed=ids[3], protected=ids[4:6], rules=rules, runs=100, seed=2**70)
    scenario.save(tmp_path / "a.json")
    again = load(tmp_path / "a.json")
    first, second = scenario.run(), again.run()
    assert first.impact.table["mean"]["people"] > 0
    assert first.impact.table.equals(second.impact.table) and first.nodes.equals(second.nodes)
    assert (tmp_path / "a.json").stat().st_size < 8000


def test_a_scenario_moves_with_its_network_and_notices_a_change(tmp_path):
    net, folder = ic.datasets.load("toy"), tmp_path / "study"
    folder.mkdir()
    net.save(folder / "town.gpkg")
    Scenario(folder / "town.gpkg", failed="downtown").save(folder / "a.json")
    moved = Path(shutil.move(folder, tmp_path / "moved"))
    shuffled(net).save(moved / "town.gpkg")
    assert load(moved / "a.json").run().summary == "48,000 people lose power."

    net.replace(nodes=net.nodes.assign(people=net.nodes["people"] + 1000)).save(moved / "town.gpkg")
    with pytest.raises(InputError, match=r"has changed since a\.json was saved"):
        load(moved / "a.json")
    assert (
        load(moved / "a.json", accept_changes=True).run().summary == "49,000 people (estimated) lose power."
    )
    net.subset(net.nodes.index.drop("downtown")).save(moved / "town.gpkg")
    with pytest.raises(InputError, match=r"'failed' does not fit.*no node 'downtown'"):
        load(moved / "a.json", accept_changes=True)


@pytest.mark.slow
def test_a_scenario_notices_that_its_network_is_in_another_crs(tmp_path):
    town, file = tmp_path / "town.gpkg", tmp_path / "a.json"
    net = ic.datasets.load("toy")
    custom = "+proj=tmerc +lon_0=-75.25 +datum=WGS84"
    contents = {}
    for crs in (None, 32618, 32617, custom):
        net.replace(crs=crs).save(town)
        contents[crs] = town.read_bytes()
    for saved in contents:
        town.write_bytes(contents[saved])
        Scenario(town).save(file)
        for now in contents:
            town.write_bytes(contents[now])
            assert receive(file.read_bytes(), "a.json", tmp_path)[1] == (now != saved)
    net.replace(crs=pyproj.CRS(32618).to_wkt()).save(town)
    Scenario(town).save(file)
    net.replace(crs=32618).save(town)
    assert load(file).net.crs == "EPSG:32618"  # the same CRS in other words

    with pytest.raises(InputError, match="neither built in nor saved"):
        Scenario(net.replace(crs=32618)).save(file)


@pytest.mark.parametrize(
    "name", ["Sandy\u00a02012", "10\u202f000", "👩\u200d🚒 drill", "\U0001fae9", "می\u200cشود"]
)
def test_a_name_may_hold_any_character_that_people_type(name, tmp_path):
    Scenario("toy", name=name).save(tmp_path / "a.json")
    assert load(tmp_path / "a.json").name == name
    assert _workspace.network_path(name).stem == name


@pytest.mark.parametrize("name", ["bell\a", "half \ud83d", 7])
def test_a_name_that_is_not_text_is_refused(name):
    with pytest.raises(InputError, match="use plain text"):
        Scenario("toy", name=name)


def test_a_flag_given_as_text_is_refused():
    with pytest.raises(InputError, match="accept_changes is 'no'"):
        load(FIXTURES / "version-1-flood.json", accept_changes="no")


def test_a_network_in_memory_is_named_if_it_can_be(tmp_path):
    net, path = ic.datasets.load("toy"), tmp_path / "a.json"
    Scenario(net).save(path)
    kept = path.read_bytes()
    assert json.loads(kept)["network"]["dataset"] == "toy"
    edited = net.replace(dependencies=None)
    with pytest.raises(InputError, match="neither built in nor saved"):
        Scenario(edited).save(path)
    assert path.read_bytes() == kept
    edited.save(tmp_path / "networks" / "mine.gpkg")
    Scenario(edited).save(path)
    assert receive(path.read_bytes(), "a.json")[0].net.dependencies.empty


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    Scenario("toy").save(tmp_path / "a.json")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        Scenario("toy", seed=1).save(tmp_path / "a.json")
    assert load(tmp_path / "a.json").seed == 0 and not list(tmp_path.glob(".*"))
    with pytest.raises(InputError, match=r"End the name with \.json"):
        Scenario("toy").save(tmp_path / "region.gpkg")


@pytest.mark.parametrize("kind", ["file", "saved", "dataset"])
def test_an_upload_cannot_name_a_path(kind, tmp_path):
    ic.datasets.load("toy").save(tmp_path / "private.gpkg")
    for name in (str(tmp_path / "private.gpkg"), "../private"):
        with pytest.raises(InputError, match=r"only a built-in or saved|no saved network|no built-in"):
            receive(json.dumps(fixture("flood") | {"network": {kind: name}}).encode(), "a.json")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (b"", "not valid JSON"),
        (b'{"format": "infracas-scenario",\n "version" 1}', "line 2, column 12"),
        (b"\x89PNG\xff\xfe", "not JSON text"),
        (b"[" * 100_000, "not JSON text"),
        (b"[1]", "not a scenario"),
        (b'{"seed": 1, "seed": 2}', "'seed' twice"),
        ({"version": 5}, "Upgrade infracas"),
        ({"network": None}, "lacks 'network'"),
        ({"network": {"dataset": "toys"}}, "Did you mean 'toy'"),
        ({"network": {"dataset": "new-york", "crs": "+init=/some/file"}}, "use a code"),
        ({"protect": []}, "Did you mean 'protected'"),
        ({"protected": ["harbour"]}, "no node 'harbour'"),
        ({"rules": {"fuel": "coal"}}, "fuel is 'coal'"),
        ({"rules": {"c": None}}, "null for 'c'"),
        ({"runs": 0}, "runs is 0"),
        ({"hazard": {"type": "meteor"}}, "'type' is 'meteor'"),
        ({"hazard": {"type": "earthquake", "x": 0, "y": 0}}, "lacks 'magnitude'"),
        ({"hazard": None}, "need an intensity"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_malformed_scenario_names_the_cause(change, words, tmp_path):
    content = change if isinstance(change, bytes) else json.dumps(fixture("flood") | change).encode()
    (tmp_path / "a.json").write_bytes(content)
    with pytest.raises(InputError, match=words):
        load(tmp_path / "a.json")


def places(value, path=()):
    parts = (
        value.items() if isinstance(value, dict) else enumerate(value[:1]) if isinstance(value, list) else ()
    )
    for key, part in parts:
        yield (*path, key)
        yield from places(part, (*path, key))


@pytest.mark.slow
@pytest.mark.parametrize("name", VERSION_1)
def test_any_wrong_value_anywhere_is_refused_or_understood(name, monkeypatch):
    monkeypatch.setattr(ic.datasets, "load", cache(ic.datasets.load))
    good = fixture(name) | {"network": {"dataset": "toy"}, "failed": ["ridge"], "protected": []}
    good["fragility"]["curves"] = {"plant": good["fragility"]["curves"]["plant"]}
    refused = 0
    for *parents, key in places(good):
        for wrong in (None, True, "x", -1, 10**400, float("nan"), [], [[1]], {"a": {}}):
            part = broken = copy.deepcopy(good)
            for parent in parents:
                part = part[parent]
            part[key] = wrong
            try:
                receive(json.dumps(broken).encode(), "a.json")
            except InputError:
                refused += 1
    assert refused > 150


def test_an_outcome_plans_on_the_network_as_it_was_when_it_ran():
    net = ic.datasets.load("toy")
    outcome = Scenario(net, failed="downtown").run()
    net.nodes["people"] *= 2
    assert outcome.restore().curve["planned"].iloc[0] == 48_000


def test_two_scenarios_side_by_side():
    first = Scenario("toy", failed=["downtown", "hilltop"])
    table = compare(first, first.replace(protected="downtown").run())
    assert table.loc["people"].tolist() == [60_000] * 3 + [12_000] * 3 + [-48_000, -0.8]


def test_an_explanation_goes_back_to_the_hazard():
    flood = Flood(shapely.box(40, 30, 50, 40), 2)
    outcome = Scenario("toy", flood, fragility=Fragility({"transmission": (2, 0.5)})).run()
    assert outcome.explain("downtown").sentence == (
        "The flood damaged Central (water depth 2 m, chance 50%), which cut off Downtown."
    )


def test_the_plans_agree_with_the_scenario():
    outcome = Scenario("toy", Earthquake(30, 30, 7)).run()
    plan = outcome.protect(3)
    protected = outcome.scenario.replace(protected=plan.nodes).run()
    assert plan.table["loss"].iloc[-1] == pytest.approx(protected.impact.table["mean"]["people"])

    backed_up = Scenario("toy", failed="ridge", protected="west-compressor").run()
    lost = backed_up.result.trace(backed_up.result.typical_run).index
    assert backed_up.restore().curve["planned"].iloc[0] == backed_up.scenario.net.nodes["people"][lost].sum()
    pd.testing.assert_index_equal(
        backed_up.restore().schedule.index.sort_values(), pd.Index(sorted(backed_up.damaged), name="id")
    )


def test_a_saved_hazard_is_written_as_the_first_release_wrote_it(tmp_path):
    for path in FIXTURES.glob("*.json"):
        load(path).save(tmp_path / "a.json")
        before, after = (json.loads(file.read_bytes())["hazard"] for file in (path, tmp_path / "a.json"))
        assert json.dumps(after) == json.dumps(before)


def test_an_outcome_lists_its_tables_and_shows_itself():
    outcome = Scenario("toy", failed="downtown").run(warn=False)
    tables = outcome.tables()
    assert tables["nodes"].equals(outcome.nodes) and tables["impact"].equals(outcome.impact.table)
    assert repr(outcome).startswith(outcome.summary) and "<table" in outcome._repr_html_()


@pytest.mark.parametrize("failed", [(), "downtown"])
def test_progress_counts_up(failed, tmp_path):
    scenario = Scenario("toy", failed=failed, rules=ic.fcas.Rules(fuel="nearest"), runs=64)
    outcome = scenario.run()
    assert_counts_up(lambda progress: scenario.run(progress=progress))
    assert_counts_up(lambda progress: compare(outcome, scenario, progress=progress))
    assert_counts_up(lambda progress: compare(scenario, outcome, progress=progress))
    assert_counts_up(lambda progress: outcome.protect(1, progress=progress))
    assert_counts_up(lambda progress: outcome.restore(progress=progress))
    assert_counts_up(
        lambda progress: ic.scenario.write_briefing(outcome, tmp_path / "b.html", progress=progress)
    )
