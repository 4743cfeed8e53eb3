"""The What if page's map tools, Undo and Redo, and the before and after."""

import re

import pytest

import infracas as ic
from infracas.scenario import HigherRating, MoreBackup, NewLink, NewSource, Scenario
from tests.ui.test_what_if import click, opened, press, put, use

pytestmark = pytest.mark.slow


def toy(**arguments):
    return Scenario("toy", rules=ic.service.Rules(), runs=32, **arguments)


def link(net, *ends):
    return next(row for row, pair in enumerate(net.links[["source", "target"]].values) if {*pair} == {*ends})


def click_link(board, *ends):
    board._map._on_link_click(link(board.scenario.net, *ends))
    board.wait()


def edits(scenario):
    return scenario.failed, scenario.failed_links, scenario.measures


def shown(board):
    return {layer.label: layer for layer in board._map.layers}


def test_edits_under_a_hazard_are_marked_in_every_step_and_can_be_undone_and_redone():
    start = toy(hazard=ic.hazards.Earthquake(22, 36, 5.5))
    board, cut = opened(start), link(start.net, "valley", "ridge")
    seen = [board.outcome]
    use(board, "fail", "downtown")
    seen.append(board.outcome)
    click_link(board, "valley", "ridge")
    seen.append(board.outcome)
    use(board, "join", "valley", "central", amount="70")
    seen.append(board.outcome)
    use(board, "backup", "east-compressor")
    damaged = start.replace(failed="downtown", failed_links=[cut])
    done = damaged.replace(measures=[NewLink("valley", "central", 70), MoreBackup("east-compressor", 24)])
    expected = [each.run().impact.table for each in (start, damaged, done)]
    assert edits(board.scenario) == edits(done) and board.tables["impact"].equals(expected[-1])

    written = re.findall("<b>(.*?)</b>", board._summary.stages.value)
    means = [table["mean"]["people"] for table in expected]
    assert [float(text.replace(",", "")) for text in written] == pytest.approx(means, rel=0.005)
    for view, scenario in (("Before", start), ("After", done)):
        put(board, board._summary.view, view)
        lost = shown(board)["Mean share of power lost"].values
        assert lost.tolist() == pytest.approx((1 - scenario.run().nodes["share"][lost.index]).tolist())
        assert ("Cut link" in shown(board)) == (view == "After")
    for step in (2, 3, 4, 5, 1):
        put(board, board.step, step)
        marks = shown(board)
        assert marks["Cut link"].rows == [cut] and marks["New link"].pairs == [("valley", "central")]
        assert [*marks["More backup"].ids, *marks["Failed by choice"].ids] == ["east-compressor", "downtown"]

    for outcome in reversed(seen):
        press(board, board._toolbar.undo)
        assert edits(board.scenario) == edits(outcome.scenario)
        assert board.tables["impact"].equals(outcome.impact.table)
    assert board._toolbar.undo.disabled
    for _ in seen:
        press(board, board._toolbar.redo)
    assert edits(board.scenario) == edits(done) and board._toolbar.redo.disabled
    press(board, board._summary.clear)
    assert edits(board.scenario) == edits(start)
    press(board, board._toolbar.undo)
    put(board, board.hazard, "nodes")
    assert edits(board.scenario) == edits(done) and board._toolbar.redo.disabled


def test_a_second_click_takes_each_edit_back_and_a_new_link_takes_its_protection_along():
    board = opened(toy(measures=[NewLink("valley", "central"), NewLink("ridge", "harbor")]))
    first = len(board.scenario.net.links)
    board._state.change(protected_links=[first + 1])
    board.wait()
    before = edits(board.scenario)
    for tool, node in (("fail", "ridge"), ("backup", "east-compressor"), ("fail", None), ("cut", None)):
        for is_made in (True, False):
            use(board, tool, node) if node else (use(board, tool), click_link(board, "valley", "ridge"))
            assert (edits(board.scenario) != before) == is_made
    use(board, "cut", "valley")
    put(board, board._toolbar.link, first)
    assert board._toolbar.apply.description == "Remove"
    press(board, board._toolbar.apply)
    assert (board.scenario.measures, board.scenario.protected_links) == (
        (NewLink("ridge", "harbor"),),
        [first],
    )


def test_amounts_follow_the_network_and_parallel_links_are_cut_together_or_one_by_one():
    nodes = {"id": ["g", "a", "b"], "supply": [90, 0, 0], "demand": [0, 30, 20]}
    links = {"source": ["g", "g", "a"], "target": ["a", "a", "b"], "rating": [40, 25, 20]}
    board = opened(Scenario(ic.Network(nodes, links), rules=ic.service.Rules(), runs=4))
    click_link(board, "g", "a")
    assert board.scenario.failed_links == [0, 1]
    use(board, "cut", "g")
    press(board, board._toolbar.apply)
    assert board.scenario.failed_links == [1] and board.tables["impact"]["mean"]["demand"] == pytest.approx(
        10
    )
    put(board, board.step, 3)
    use(board, "join", "g")
    assert board._toolbar.amount.placeholder == "40"
    click(board, "b")
    use(board, "rating", "a", "b")
    use(board, "source", "b")
    assert board.scenario.measures == (NewLink("g", "b", 40), HigherRating(2, 40), NewSource("b", 20))


def test_a_refused_edit_names_the_cause_and_keeps_the_work():
    board = opened(toy())
    click(board, "ridge")
    outcome, history = board.outcome, board._state.history
    refused = {
        r"Hydro dam \(power\) to Harbor tap \(gas\)": ("join", ["dam", "harbor-tap"], ""),
        "Downtown depends on no other node": ("backup", ["downtown"], ""),
        "“Hours” is -2": ("backup", ["east-compressor"], "-2"),
    }
    for words, (tool, nodes, amount) in refused.items():
        with pytest.raises(ic.InputError, match=words):
            use(board, tool, *nodes, amount=amount)
        assert board.outcome is outcome and board._state.history == history
    assert board._toolbar.amount.value == "-2"

    put(board, board.model, "fcas")
    assert "switch to the service model" in board._toolbar.hint.value
    with pytest.raises(ic.InputError, match="“Backup”, switch to the service model"):
        click(board, "east-compressor")
    use(board, "fail", "harbor")
    assert board.scenario.failed == ("ridge", "harbor") and board._map._on_link_click is None
