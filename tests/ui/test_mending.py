"""Mends on the Build page, against plain edits of the tables."""

import json
import random
import re

import networkx as nx
import pandas as pd
import pytest

import infracas as ic
from infracas import _workspace
from infracas._render import Frame
from infracas.ui._kit import Sent
from infracas.ui._pages.builder import findings
from infracas.ui._pages.builder.examples import example_layers
from infracas.ui._pages.builder.mending import drawing, mends, outcome, tools
from infracas.ui._pages.builder.mending.tables import Tables


def town():
    nodes = {
        "id": ["p", "t", "u", "s", "far", "c", "g"],
        "system": ["power"] * 5 + ["gas"] * 2,
        "kind": [
            "plant",
            "transmission",
            "transmission",
            "substation",
            "substation",
            "compressor",
            "pipeline",
        ],
        "supply": [9, 0, 0, 0, 0, 0, 0],
        "demand": [0, 0, 0, 5, 1, 0, 0],
    }
    links = {"source": list("pttuc"), "target": list("tuusg"), "rating": [1, 2, 3, 4, 5]}
    needs = {"provider": ["s", "g"], "dependent": ["c", "p"], "backup_hours": [6, 0]}
    return ic.Network(nodes, links, needs)


def click(tables, tool, *targets):
    """Click nodes, by id, and links, by row."""
    hand = tools.Hand(tool)
    for target in targets:
        mend = (hand.click_node if isinstance(target, str) else hand.click_link)(tables, target)
    tables.apply(mend)
    return tables.effects[-1].words


def rows(table, *columns):
    return sorted(map(tuple, table[list(columns)].fillna(-1).to_numpy().tolist()))


@pytest.mark.parametrize("seed", range(4))
def test_mends_do_what_plain_edits_do_also_after_a_trip_through_an_address(seed):
    rng, base = random.Random(seed), town()
    tables, supply = Tables(base), dict(base.nodes["supply"])
    links = dict(enumerate(base.links[["source", "target", "rating"]].to_numpy().tolist()))
    needs, labels, system = {("s", "c"), ("g", "p")}, iter(range(5, 99)), base.nodes["system"]
    for number in range(10, 22):
        (a, b), action = rng.sample(sorted(supply), 2), rng.choice(["cut", "rate", "pair", "pair", "node"])
        if action == "cut" and links:
            click(tables, tools.CUT, row := rng.choice(list(links)))
            del links[row]
        elif action == "rate" and links:
            tables.apply(tables.link_mend("link", row := rng.choice(list(links)), "rating", float(number)))
            links[row][2] = number
        elif action == "pair" and system[a] != system[b]:
            click(tables, tools.DEPEND, a, b)
            needs = {pair for pair in needs if pair[1] != a} | ({(b, a)} - needs)
        elif action == "pair" and not any({a, b} == set(link[:2]) for link in links.values()):
            click(tables, tools.JOIN, a, b)
            links[next(labels)] = [a, b, -1]
        elif number % 2:
            tables.apply(tables.mend("node", a, column="supply", value=float(number)))
            supply[a] = number
        else:
            click(tables, tools.REMOVE, a)
            del supply[a]
            links = {row: link for row, link in links.items() if a not in link}
            needs = {pair for pair in needs if a not in pair}
    written = json.loads(json.dumps(mends.to_json([effect.mend for effect in tables.effects])))
    graph = nx.Graph([link[:2] for link in links.values()])
    graph.add_nodes_from(supply)
    for net in map(outcome.mended, (tables, Tables.after(base, mends.from_json(written)))):
        assert dict(net.nodes["supply"]) == supply
        assert rows(net.links, "source", "target", "rating") == sorted(map(tuple, links.values()))
        assert rows(net.dependencies, "provider", "dependent") == sorted(needs)
        assert outcome.sizes(net)["Separate pieces"] == nx.number_connected_components(graph)
        assert len(net.metadata["notes"]) == 12
    for table in ("nodes", "links", "dependencies"):
        pd.testing.assert_frame_equal(getattr(base, table), getattr(town(), table))


def test_the_network_says_how_it_was_edited():
    tables = Tables(town())
    assert click(tables, tools.CUT, "u", "t") == "Removed link 1 of 2 between t and u."
    assert click(tables, tools.CUT, 1) == "Removed link 2 of 2 between t and u."
    assert outcome.sizes(outcome.mended(tables))["Consumers without a source"] == 2
    assert click(tables, tools.DEPEND, "c", "far") == "Made c depend on far in place of s."
    assert click(tables, tools.REMOVE, "g") == "Removed g, with its 1 link and 1 dependency."
    net = outcome.mended(tables)
    assert rows(net.dependencies, "provider", "backup_hours") == [("far", 6)]
    summary = "2 links removed, 1 node removed and 1 dependency changed"
    assert net.metadata["note"] == f"Edited on the Build page: {summary}."
    assert net.metadata["notes"][2] == "Edited: Made c depend on far in place of s."


@pytest.mark.parametrize(
    ("tool", "targets", "cause"),
    [
        (tools.JOIN, ("p", "g"), "p is in the power system and g in the gas system"),
        (tools.JOIN, ("t", "p"), "t and p are linked already"),
        (tools.JOIN, ("p", "far"), "far has been removed"),
        (tools.CUT, ("p", "s"), "No link joins p and s"),
        (tools.DEPEND, ("p", "s"), "both in the power system"),
    ],
)
def test_a_refused_mend_names_the_cause_and_changes_nothing(tool, targets, cause):
    tables = Tables(town())
    click(tables, tools.REMOVE, "far")
    with pytest.raises(ic.InputError, match=cause):
        click(tables, tool, *targets)
    assert list(outcome.sizes(outcome.mended(tables)).values()) == [6, 5, 2, 2, 0]


def test_the_smallest_networks_read_well():
    pair = ic.Network({"id": ["a", "b"]}, {"source": ["a"], "target": ["b"]})
    assert findings.figures(pair) == [("2", "nodes"), ("1", "link"), ("0", "dependencies")]
    tables, hand = Tables(pair), tools.Hand(tools.DEPEND)
    assert hand.prompt(tables).startswith("This network has one system")
    assert click(tables, tools.REMOVE, "b") == "Removed b, with its 1 link."
    assert findings.figures(outcome.mended(tables))[:2] == [("1", "node"), ("0", "links")]
    assert tools.Hand(tools.CUT).prompt(tables) == "This network has no links."
    with pytest.raises(ic.InputError, match="a is the only node"):
        click(tables, tools.REMOVE, "a")
    tables = Tables(ic.Network({"id": ["a", "b"]}))
    assert click(tables, tools.JOIN, "a", "b") == "Added a link between a and b."
    assert outcome.mended(tables).links.to_dict("records") == pair.links.to_dict("records")


def test_the_messages_of_the_checks_suit_a_single_node():
    nodes = town().nodes.assign(load=2, capacity=1, x=float("nan"), y=0)
    links = {"source": list("pttu"), "target": list("tstu"), "reactance": 1}
    nets = [
        town(),
        ic.Network(nodes.assign(supply=nodes["supply"] / 9), links, {"provider": ["g"], "dependent": ["p"]}),
        ic.Network({"id": ["a"], "demand": [1]}),
    ]
    said = {message for net in nets for message in net.check()["message"]}
    assert len(said) > 10
    assert [words for words in said if re.search(r"(?i)\bthe(se|y|ir|m|mselves)\b", words)] == []


def test_nodes_without_a_place_stay_where_they_are_drawn():
    tables = Tables(town())
    sketch = drawing.Sketch(tables.base)
    click(tables, tools.CUT, 0)
    assert sketch.of(tables) is tables.base
    click(tables, tools.JOIN, "p", "far")
    before, after = Frame(tables.base), Frame(sketch.of(tables))
    assert after.same_extent(before) and (after.world == before.world).all() and len(after.ends) == 6


@pytest.mark.parametrize(
    "given",
    [
        {},
        [["cut"]],
        [["__init__", ["a"], ["a"], 0, "", None]],
        [["cut", ["a"], ["a"], 0, "", None]],
        [["cut", ["a", []], ["a", "b"], 0, "", None]],
        [["cut", ["a", "b"], ["a", "b"], -1, "", None]],
        [["node", ["a"], ["a"], 0, "system", "gas"]],
        [["node", ["a"], ["a"], 0, "supply", "much"]],
        [["node", ["a"], ["a"], 0, "name", 7]],
    ],
)
def test_mangled_mends_are_refused(given):
    with pytest.raises(ic.InputError, match="cannot be read"):
        mends.from_json(given)


@pytest.mark.slow
def test_dc_flow_runs_on_a_grid_with_a_new_link():
    tables = Tables(ic.datasets.load("ieee30"))
    assert "reactance assumed" in click(tables, tools.JOIN, *tables.nodes.index[[0, 29]])
    net, known = outcome.mended(tables), tables.base.links["reactance"]
    assert known.min() <= net.links["reactance"].iloc[-1] <= 10 * known.max()
    assert ic.overload.cascade(net, net.nodes.index[9], flow="dc").tables()


@pytest.mark.slow
def test_a_mend_stays_with_its_junction_when_the_builder_numbers_them_anew():
    first, second = (ic.build_network(**example_layers("upstate"), max_distance=m) for m in (30_000, 2000))
    places = [net.nodes[net.nodes["kind"] == "transmission"][["x", "y"]].round(5) for net in (first, second)]
    moved = places[0].reset_index().merge(places[1].reset_index(), how="left", on=["x", "y"])
    old, new = moved[moved["id_y"].notna() & (moved["id_x"] != moved["id_y"])].iloc[0][["id_x", "id_y"]]
    gone = moved["id_x"][moved["id_y"].isna() & moved["id_x"].isin(second.nodes.index)].iloc[0]
    tables = Tables.after(second, [Tables(first).mend("remove", node) for node in (old, gone)])
    assert tables.removed == {new}
    assert tables.effects[1].words.endswith("is not in this network.")


@pytest.mark.slow
def test_the_page_mends_undoes_rebuilds_saves_and_warns(monkeypatch):
    page, warned = ic.ui.BuildDashboard(), []
    monkeypatch.setattr(page, "_unsaved", warned.append)
    page.wait()
    built, panel, report = page.net, page._mending, ic.gis.report(page.net)

    def use(tool, *nodes):
        panel.tool.value = tool
        for node in nodes:
            page._map._on_click(node)
        page.wait()

    def save(*presses):
        for _ in presses:
            page._keeping.button.click()
        page.wait()
        return ic.read(_workspace.saved_networks()["mended"])

    (lone,) = set(report.ids("unlinked")) & set(report.ids("unsupplied"))
    plant = built.nodes["supply"].idxmax()
    use(tools.JOIN, lone, plant)
    after = ic.gis.report(page.net)
    for topic in ("unlinked", "unsupplied"):
        assert set(report.ids(topic)) - set(after.ids(topic)) == {lone}
    shape = page.net.links.geometry.iloc[[-1]]
    assert page.net.links["length"].iloc[-1] == pytest.approx(shape.to_crs(32618).length.iloc[0], rel=1e-3)
    use(tools.CORRECT, plant)
    for typed, cause in {"9 MW": "is not a number", "-1": "cannot be negative"}.items():
        panel.form.boxes["supply"].value = typed
        assert cause in panel.line.value and panel.form.boxes["supply"].value == typed
    panel.form.boxes["supply"].value = "12.5"
    panel.undo.click()
    assert page.net.nodes["supply"][plant] == built.nodes["supply"][plant]
    panel.redo.click()
    panel._select(0)
    panel.ledger.drop.click()
    assert len(page.net.links) == len(built.links) and page.net.nodes["supply"][plant] == 12.5
    panel.undo.click()
    page.max_distance.value = 200
    page.wait()
    assert page.net.nodes["supply"][plant] == 12.5 and not warned[-1]

    page.name.value = "mended"
    assert "1 link added and 1 value corrected" in save("Save").metadata["note"]
    page.source.value = "saved:mended"
    page.wait()
    assert not panel.mends and not warned[-1] and "1 link added" in page._sources._about.value
    use(tools.REMOVE, plant)
    saved = save("Save", "Replace")
    assert plant not in saved.nodes.index and len(saved.metadata["notes"]) == 3 and not panel.mends

    page.source.value = "file"
    files = [b"id\na\nb\n", b"source,target\na,b\n"]
    page._files.slots["network"].chooser.take(Sent(["nodes.csv", "links.csv"], 25, files))
    page.wait()
    assert warned[-1]
    save("Save", "Replace")
    assert not warned[-1]
    use(tools.CUT, "a", "b")
    assert warned[-1] and page.net.links.empty
    page._keeping.downloads[".zip"].button.click()
    page.wait()
    assert not warned[-1]
