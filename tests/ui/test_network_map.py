"""The public map: what it takes, what it refuses, and what it sends."""

import json

import ipywidgets as widgets
import numpy as np
import pandas as pd
import pytest
import shapely

import infracas as ic
from infracas._render import Area, Badges, Heat, Links, Marks, Shades, picture


@pytest.fixture(scope="module")
def toy():
    return ic.datasets.load("toy")


def unpacked(data):
    start = 8 + int.from_bytes(data[:8], "little")

    def array(value):
        return (
            np.frombuffer(data, value["$array"], value["size"], start + value["at"])
            if "$array" in value
            else value
        )

    return json.loads(data[8:start], object_hook=array)


def steps_sent(chart, net):
    items = [item for item in unpacked(chart._map._scene)["items"] if item["draw"] == "nodes"]
    return {
        net.nodes.index[row]: step
        for item in items
        for row, step in zip(item["rows"], item["steps"], strict=True)
    }


def test_every_form_of_a_cascade_sends_the_same_steps(toy):
    result = ic.fcas.simulate(toy, "ridge", rules=ic.fcas.Rules(fuel="nearest"))
    trace = result.trace(result.typical_run)
    last = trace["step"].max()
    new, so_far = (
        [set(trace.index[test(trace["step"], step)]) for step in range(last + 1)]
        for test in (np.equal, np.less_equal)
    )
    for values in (result, trace, trace[["step"]].rename_axis("node").reset_index(), new, so_far):
        chart = ic.ui.draw(toy, values)
        assert steps_sent(chart, toy) == trace["step"].to_dict()
        captions = unpacked(chart._map._scene)["captions"]
        assert (len(captions), captions[0], chart._map._cue["play"]) == (last + 1, "Ridge fails.", True)
        assert captions[-1].endswith(f"That makes {len(trace)} nodes.")


@pytest.mark.slow
def test_other_models_results_are_played_or_shown_by_chance(toy):
    grid = ic.datasets.load("rts24")
    cascade = ic.overload.cascade(grid, "16", 0.1, flow="dc", ratings=True)
    chart = ic.ui.draw(grid, cascade)
    assert steps_sent(chart, grid) == cascade.step.to_dict()
    tripped = [row for layer in chart._map.layers if isinstance(layer, Links) for row in layer.rows]
    assert sorted(tripped) == sorted(cascade.links.index) != []
    outcome = ic.scenario.Scenario("toy", failed="harbor").run(warn=False)
    for values in (outcome, ic.service.simulate(toy, "harbor")):
        assert {"harbor", "docks"} <= set(steps_sent(ic.ui.draw(toy, values), toy))
    chances = ic.redistribution.simulate(grid, minutes=60, failed="16", runs=10)
    assert ic.ui.draw(grid, chances)._map.layers[0].values["16"] == chances.probability["16"]


def test_numbers_and_categories_colour_and_describe_their_nodes(toy):
    chart = ic.ui.draw(toy, {"ridge": 2, "docks": 0.5, "harbor": None, "valley": np.inf})
    assert isinstance(chart, ic.ui.NetworkMap) and isinstance(chart._map.layers[0], Heat)
    assert [chart._map.remark(node) for node in ("ridge", "harbor")] == ["value: 2", ""]
    chart.show(toy.nodes["kind"])
    assert {layer.label: set(layer.ids) for layer in chart._map.layers[:-1]} == {
        kind: set(ids) for kind, ids in toy.nodes.groupby("kind").groups.items()
    }
    chart.show(toy.nodes["name"])
    assert chart._map.layers[-2].label == f"{len(toy.nodes) - 7} others"


@pytest.mark.parametrize("values", [{}, [], [set()], pd.DataFrame({"step": []}), pd.Series({"ridge": 0})])
def test_nothing_to_show_is_no_error(toy, values):
    chart = ic.ui.draw(toy, values)
    assert (chart.step, sum(len(layer.ids) for layer in chart._map.layers)) == (0, 0)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ("ridge", "type str"),
        (np.ones(3), "type ndarray"),
        (["ridge"], "a set of ids for each step"),
        ([{"nowhere"}], "no node 'nowhere'"),
        ({"nowhere": "a"}, "no node 'nowhere'"),
        ({"ridge": [1]}, "a number or a text"),
        (pd.DataFrame({"load": [1]}, ["ridge"]), "column called step"),
        *((pd.DataFrame({"step": [step]}, ["ridge"]), "whole numbers") for step in (-1, 0.5, "x", 1e9)),
        (pd.DataFrame({"step": [0], "link": [999]}), "no row of net.links"),
    ],
)
def test_bad_values_are_refused_and_the_map_stays(toy, values, words):
    chart = ic.ui.draw(toy, mark="ridge")
    before = chart._map._scene
    with pytest.raises(ic.InputError, match=words):
        chart.show(values)
    assert chart._map._scene == before


def test_bad_steps_ids_and_callbacks_are_refused(toy):
    chart = ic.ui.NetworkMap(toy)
    for wrong in (
        lambda: chart.on_click("f"),
        lambda: chart.fit("nowhere"),
        lambda: setattr(chart, "step", -1),
    ):
        with pytest.raises(ic.InputError):
            wrong()


def test_the_step_follows_a_slider_and_the_browser(toy):
    chart, slider = ic.ui.draw(toy, [{"ridge"}, {"valley"}, {"docks"}]), widgets.IntSlider()
    widgets.link((chart, "step"), (slider, "value"))
    slider.value = 50
    assert chart.step == chart._map._cue["step"] == 2
    chart._map._handle_custom_msg({"step": 1, "edition": chart._map._cue["edition"], "by": 0.5}, [])
    assert chart.step == slider.value == 1


def test_an_edited_network_keeps_the_view_and_drops_a_click_on_the_old_links(toy):
    live, clicked = ic.ui.NetworkMap(toy)._map, []
    live.on_link_click(clicked.append)
    view, late = live._target, {"link": 3, "edition": unpacked(live._network)["edition"]}
    live.paint(toy.replace(links=toy.links.iloc[1:]))
    for message in (late, {"link": 2, "edition": unpacked(live._network)["edition"]}):
        live._handle_custom_msg(message, [])
    assert (clicked, live._target) == ([2], view)
    live.paint(ic.datasets.load("rts24"))
    assert live._target != view


@pytest.mark.slow
def test_a_page_s_bars_follow_its_step_and_an_error_leaves_that_step():
    page = ic.ui.StartDashboard()
    page.wait()
    page.step.value = 0
    page.failed.value = ("nowhere",)
    with pytest.raises(ic.InputError):
        page.wait()
    assert (page.step.value, page.step.max, page._map._cue["step"]) == (0, 5, 0)
    assert page._bars.value.count("<b>0 of") == 4


def test_a_drawn_circle_has_its_radius_on_the_ground():
    net = ic.Network({"id": ["a"], "x": [10.0], "y": [60.0]}, crs=4326)
    live, shapes = ic.ui.NetworkMap(net)._map, []
    live.draw("Circle", shapes.append)
    live._handle_custom_msg({"drawn": {"corners": [[10, 60]], "radius": 11_140}}, [])
    assert shapes[0].bounds == pytest.approx([9.8, 59.9, 10.2, 60.1], abs=0.002)


def test_layers_that_are_empty_or_name_unknown_nodes_draw_nothing(toy):
    nothing = pd.Series([shapely.Polygon(), None]), pd.Series([1.0, 1.0])
    layers = Marks(["gone"], "#123456"), Badges({"gone": "1"}), Area(shapely.Polygon()), Shades(*nothing, "")
    ic.ui.NetworkMap(toy)._map.paint(toy, *layers)
    assert picture(toy, *layers) == picture(toy)
