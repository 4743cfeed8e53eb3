"""The what-if dashboard, driven through its controls."""

import json
import math

import numpy as np
import pytest
import shapely

import infracas as ic
from infracas.scenario import Scenario
from infracas.ui._kit import Sent
from tests.reference.synthetic import sketch
from tests.scenario import wildfire
from tests.scenario.places import Gale, squares, town

pytestmark = pytest.mark.slow


def opened(start="toy"):
    board = ic.ui.WhatIfDashboard(start)
    board.wait()
    return board


def put(board, control, value):
    control.value = value
    board.wait()


def click(board, node):
    board._map._on_click(node)
    board.wait()


def upload(board, field, content, name="a.json"):
    field.take(Sent([name], len(content), [memoryview(content)]))
    board.wait()


def test_every_edit_reaches_the_scenario_and_comes_back_from_its_file():
    board = opened()
    click(board, "ridge")
    put(board, board.magnitude, 7.2)
    put(board, board._hazard.curves.kind, "plant")
    put(board, board._hazard.curves.median, 0.35)
    put(board, board.fuel, "any")
    put(board, board.k, 2)
    put(board, board.step, 3)
    board._protect.accept()
    board.wait()
    quake = ic.hazards.Earthquake(22, 36, 7.2)
    curves = quake.published_fragility(ic.datasets.load("toy")).replace(plant=(0.35, 0.55))
    expected = Scenario("toy", quake, fragility=curves).run()
    expected = expected.scenario.replace(protected=expected.protect(2).nodes).run()
    assert board.tables["impact"].equals(expected.impact.table)

    other = opened("new-york")
    upload(other, other._share.open, board._share.save.make()[1])
    assert other.tables["impact"].equals(expected.impact.table)
    assert [c.value for c in (other.network, other.hazard, other.magnitude, other.fuel)] == [
        "toy",
        "earthquake",
        7.2,
        "any",
    ]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"failed": ["nowhere"]}, "no node 'nowhere'"),
        ({"network": {"file": "town.gpkg"}}, "only a built-in or saved"),
        ({"failed_links": [["ridge", "harbor"]]}, "no link .'ridge', 'harbor'"),
        ({"measures": [{"type": "more backup", "node": "harbor-plant", "hours": -2}]}, "hours is -2"),
        (
            {"measures": [{"type": "new link", "source": "dam", "target": "harbor-tap"}]},
            r"\(power\) to .*gas",
        ),
        ({"version": "one"}, "'version'"),
        ({"runs": 10_001}, "at most 10,000"),
    ],
)
def test_a_bad_scenario_is_refused_and_the_work_kept(change, words):
    board = opened()
    put(board, board.magnitude, 7.0)
    put(board, board.step, 5)
    outcome, content = board.outcome, json.loads(board._share.save.make()[1])
    with pytest.raises(ic.InputError, match=words):
        upload(board, board._share.open, json.dumps(content | change).encode())
    assert board.outcome is outcome and board.scenario is outcome.scenario
    assert (board.step.value, board.magnitude.value, board.network.value) == (5, 7.0, "toy")


def test_a_changed_network_is_pointed_out_and_two_scenarios_compare():
    board = opened()
    put(board, board.step, 5)
    content = json.loads(board._share.save.make()[1])
    content["network"]["fingerprint"], content["hazard"]["x"] = "0", 100
    upload(board, board._share.open_other, json.dumps(content).encode())
    assert "has changed" in board._share._opened.value and "(changed)" in board._share._settings._html.value
    table = board.tables["comparison"]
    assert table["second_mean"].equals(board.tables["impact"]["mean"]) and table["change_mean"].any()


def test_the_recovery_on_the_map_is_that_of_the_curve():
    board = opened(Scenario("toy", failed=["ridge", "harbor", "hilltop"], crews=1))
    put(board, board.step, 4)
    put(board, board.model, "fcas")
    people = board.scenario.net.nodes["people"]
    for time, loss in board.tables["recovery"]["planned"].items():
        put(board, board._repair.time, time)
        dark = next(layer for layer in board._map.layers if layer.label == "Without power")
        assert people[dark.ids].sum() == loss


def test_a_budget_is_offered_where_there_are_costs():
    net = ic.datasets.load("toy")
    board = opened(net.replace(nodes=net.nodes.assign(cost=40.0)))
    put(board, board._protect.budget, 100)
    put(board, board.step, 3)
    assert board.tables["nodes to protect"]["cost"].tolist() == [40, 80]


def test_a_bare_network_goes_through_every_step_and_refuses_a_storm():
    board = opened(sketch("g>t t>s0 t>s1"))
    with pytest.raises(ic.InputError, match="no coordinates"):
        put(board, board.hazard, "storm")
    assert board.hazard.value == "nodes" and board.outcome.summary == "2 substations lose power."
    assert len(board._hazard._greyed.reasons) == 4
    for failed in (("g",), ()):
        for step in (2, 3, 4, 5, 1):
            put(board, board.step, step)
        assert board.scenario.failed == failed
        click(board, "g")


@pytest.mark.parametrize("name", sorted(set(ic.datasets.names()) - {"new-york"}))  # the browser has that one
def test_every_built_in_network_opens_on_a_loss_and_goes_through_every_step(name):
    board = opened(name)
    assert board.model.value == "service" and board.outcome.damaged + board.outcome.damaged_links
    assert board.tables["impact"]["mean"][board.loss.value] > 0
    board.k.value = 1
    for step in (2, 3, 4, 5):
        put(board, board.step, step)
    assert {"nodes to protect", "repairs"} <= set(board.tables)


def use(board, tool, *nodes, amount=""):
    board._toolbar.tool.value = tool
    board._toolbar.amount.value = amount
    for node in nodes:
        click(board, node)


def press(board, button):
    button.click()
    board.wait()


def test_the_order_of_repairs_matters_in_the_town_and_its_broken_pipes_are_drawn():
    board = opened("lakeside-town")
    put(board, board.step, 4)
    curve = board.tables["recovery"]
    outage = curve.iloc[:-1].mul(np.diff(curve.index), axis=0).sum()
    assert outage["planned"] < 0.9 * outage["naive"]
    drawn = {row for layer in board._map.layers for row in getattr(layer, "rows", ())}
    assert drawn == set(board.outcome.damaged_links) != set()


def test_each_measure_is_shown_before_and_after_and_a_backup_at_the_hour_when_it_helps():
    town = Scenario("lakeside-town", failed="west-yard", rules=ic.service.Rules(), loss="all", runs=8)
    board = opened(town)
    board._protect.tabs.switch.value = "Other measures"
    put(board, board.step, 3)
    use(board, "backup", "waterworks")
    assert "The loss is put off" in board._summary.stages.value
    use(board, "join", "north-yard", "waterworks-substation", amount="4")

    def loss(count, hours):
        scenario = town.replace(measures=board.scenario.measures[:count], hours=hours)
        return scenario.run().impact.table["mean"]["all"]

    rows = board.tables["measures"]
    assert rows["hours"][0] < rows["hours"][1] == math.inf and (rows["after"] < rows["before"]).all()
    for place, row in rows.iterrows():
        expected = [loss(place, row["hours"]), loss(place + 1, row["hours"])]
        assert [row["before"], row["after"]] == pytest.approx(expected)

    put(board, board.model, "fcas")
    assert not board.scenario.measures
    put(board, board.model, "service")
    assert len(board.scenario.measures) == 2 and board.loss.value == "all"

    board._state.change(protected_links=[len(town.net.links)])
    use(board, "join", "waterworks-substation", "north-yard")
    assert len(board.scenario.measures) == 1 and not board.scenario.protected_links


def test_a_link_is_cut_by_its_ends_and_one_that_is_not_there_is_not():
    board = opened(Scenario("toy", rules=ic.service.Rules(), runs=8))
    use(board, "cut", "valley", "ridge")
    outcome = board.outcome
    assert len(outcome.damaged_links) == 1 and "Cut link" in {layer.label for layer in board._map.layers}
    use(board, "cut", "ridge", "harbor")
    assert board.outcome is outcome and board._toolbar.hint.value.startswith("From Harbor")


def test_uploaded_areas_are_shown_and_reach_the_briefing_and_a_bad_upload_keeps_them():
    board = opened(Scenario(town(), Gale(10.5, 50.5, 6), rules=ic.service.Rules(), runs=64))
    panel, areas = board._impact.areas, squares(2).assign(name=["Ash", "Beech", "Cedar", "Dogwood"])
    put(board, board.step, 2)
    put(board, board._impact.tabs.switch, "Where")
    assert "Only the counties of the US" in panel._lead.value
    upload(board, panel.upload, areas.to_json().encode(), "areas.geojson")
    expected = board.outcome.by_area(areas)
    for column in ("share", "hours"):
        put(board, panel.shown, column)
        assert board._map.layers[0].values.tolist() == pytest.approx(expected[column].tolist())
    with pytest.raises(ic.InputError, match="do not overlap"):
        upload(board, panel.upload, areas.translate(60).to_json().encode(), "far.geojson")
    assert board.tables["by area"]["name"].tolist() == areas["name"].tolist()
    assert b"Dogwood" in board._share._briefing()[1]
    put(board, board.local_lines, False)
    assert board.tables["by area"]["share"].tolist() == pytest.approx(expected["network"].tolist())


def test_only_what_helps_is_proposed():
    board = opened(Scenario("toy", failed="downtown", rules=ic.service.Rules(), runs=8))
    put(board, board.step, 3)
    board._protect.accept()
    board.wait()
    assert board.scenario.protected == ("downtown",) and not board.scenario.protected_links


def test_a_first_estimate_is_labelled_and_then_refined(monkeypatch):
    monkeypatch.setattr("infracas.ui._pages.what_if.state._LARGE", 0)
    board, seen = opened(), []
    board._summary.headline.observe(lambda change: seen.append(change.new), "value")
    put(board, board.magnitude, 7)
    assert ["first estimate" in headline for headline in seen] == [True, False]
    assert board.tables["impact"].equals(board.scenario.replace(runs=1000).run(warn=False).impact.table)


def test_a_subclass_of_a_hazard_is_shown_as_its_kind():
    class Aftershock(ic.hazards.Earthquake):
        pass

    board = opened(Scenario("toy", Aftershock(30, 30, 6.5), runs=64))
    assert (board.hazard.value, board.magnitude.value) == ("earthquake", 6.5)
    put(board, board.magnitude, 7)
    assert (type(board.scenario.hazard), board.scenario.hazard.magnitude) == (Aftershock, 7)


def test_a_rule_from_a_scenario_survives_a_change_of_another():
    board = opened(Scenario("toy", failed="ridge", rules=ic.fcas.Rules(single_parent=0.33), runs=64))
    put(board, board.fuel, "all")
    assert board.scenario.rules == ic.fcas.Rules(fuel="all", single_parent=0.33)


def test_hazards_come_from_files():
    board = opened("new-york")
    field = board._hazard.tools["storm"].upload
    fixes = "20110828, {}, , HU, {}N, 74.0W, 90, 950" + ", -999" * 13 + "\n"
    track = fixes.format("0000", 39.0) + fixes.format("0600", 41.0)
    with pytest.raises(ic.InputError, match=r"holds 2 storms.*Which storm"):
        upload(board, field, f"AL012011, ANN, 2,\n{track}AL022011, BOB, 2,\n{track}".encode(), "hurdat2.txt")
    put(board, board._hazard.tools["storm"].which, "Bob 2011")
    assert board.hazard.label == "Storm: Bob 2011" and "2012" not in board._caveat.value

    put(board, board.hazard, "flood")
    area = shapely.geometry.mapping(shapely.box(-74.1, 40.6, -73.9, 40.8))
    flood = {"type": "Feature", "geometry": area, "properties": {"Depth": 2.5}}
    upload(board, board._hazard.tools["flood"].upload, json.dumps(flood).encode(), "f.geojson")
    assert board.outcome.nodes["intensity"].max() == board.depth.value == 2.5


def test_the_manuals_wildfire_is_driven_like_a_built_in_hazard(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    definition, scenario, page = wildfire.BLOCKS
    names = wildfire.run([definition, scenario.partition("scenario.save")[0], page])
    board, net = names["page"], names["scenario"].net
    board.wait()
    assert board.hazard.label == "Wildfire" and list(board.sliders) == ["reach", "flames"]
    assert {"Burnt area", "Flame height (m)"} <= {layer.label for layer in board._map.layers}

    node = net.nodes["people"].idxmax()
    put(board, board.sliders["reach"], 12)
    click(board, node)
    put(board, board._hazard.curves.median, 3)
    fire = names["Wildfire"](*net.nodes.loc[node, ["x", "y"]].astype(float).round(5), reach=12)
    expected = names["scenario"].replace(hazard=fire, fragility=fire.fragility.replace(transmission=(3, 0.4)))
    impact = expected.run().impact.table
    assert board.tables["impact"].equals(impact)
    saved = board._share.save.make()[1]

    put(board, board.hazard, "earthquake")
    assert board.sliders == {"magnitude": board.magnitude}
    put(board, board.hazard, "wildfire")
    assert board.tables["impact"].equals(impact)

    other = opened()
    upload(other, other._share.open, saved)
    assert other.tables["impact"].equals(impact) and other.sliders["reach"].value == 12


def test_a_hazard_with_only_a_footprint_is_shown_as_an_area():
    class Strip(ic.hazards.Hazard):
        unit = "km"

        def footprint(self, net=None):
            return shapely.box(0, 0, 30, 99)

    board = opened(Scenario("toy", Strip(), protected="ridge", runs=8))
    assert board.hazard.label == "The scenario's area" and not board.sliders
    assert board._map.remark("ridge").startswith("Protected.")
    put(board, board.step, 5)
    assert set(board.outcome.tables()) | {"comparison"} == set(board.tables)


def test_the_depth_scales_a_flood_and_is_given_to_a_drawn_area():
    flood = ic.hazards.Flood([shapely.box(0, 0, 30, 99), shapely.box(30, 0, 50, 99)], [0.5, 2])
    board = opened(Scenario("toy", flood, runs=8))
    put(board, board.depth, 3)
    assert list(board.scenario.hazard.zones) == [0.75, 3]
    board._hazard.tools["flood"]._drawn(shapely.box(0, 0, 9, 9))
    board.wait()
    assert list(board.scenario.hazard.zones) == [3]
