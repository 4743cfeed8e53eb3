import ast
import subprocess
import sys
import threading
import xml.etree.ElementTree as ET
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pyproj
import pytest

import infracas as ic
from infracas._render import theme
from infracas._render.frame import Frame, degrees, mercator
from infracas._render.layers import Badges, Heat
from infracas._render.still import picture
from infracas._render.text import amount, node_card
from infracas.ui._kit import controls
from infracas.ui._kit.dashboard import Dashboard
from infracas.ui._kit.readouts import Table
from infracas.ui._registry import PAGES

MARKUP = '<img src=x onerror="alert(1)">&'


class Probe(Dashboard):
    """A dashboard whose work waits for the test."""

    def __init__(self):
        super().__init__("00_start_here")
        self.level = controls.slider("Level", 0, 0, 100)
        self.started, self.shown, self.gate, self.entered = [], [], threading.Event(), threading.Event()
        self.gate.set()
        self._watch(self.level, then=self._compute)
        self._compose([self.level], [], start=self._compute)
        self.wait()

    def _compute(self):
        level = self.level.value

        def work(progress):
            self.started.append(level)
            self.entered.set()
            assert self.gate.wait(30)
            if level == 13:
                raise ic.InputError("/srv/secret place.csv and C:\\Users\\ann\\a.csv: 13 is unlucky.")
            return level

        self._run(work, self.shown.append)

    def hold(self, level):
        self.gate.clear()
        self.entered.clear()
        self.level.value = level
        assert self.entered.wait(30)


def test_a_dragged_slider_computes_only_its_latest_value():
    probe = Probe()
    probe.hold(1)
    for level in range(2, 10):
        probe.level.value = level
    probe.gate.set()
    probe.wait()
    assert (probe.started, probe.shown) == ([0, 1, 9], [0, 9])


def test_an_error_puts_the_controls_back_and_names_no_folder():
    probe = Probe()
    probe.level.value = 5
    probe.wait()
    probe.level.value = 13
    with pytest.raises(ic.InputError):
        probe.wait()
    assert (probe.level.value, probe.shown) == (5, [0, 5])
    assert probe._message.value == "secret place.csv and a.csv: 13 is unlucky."


@pytest.mark.parametrize("second", [KeyError("again"), SystemExit()], ids=["an error", "an exit"])
def test_an_error_while_an_error_is_handled_leaves_the_page_alive(second, monkeypatch):
    def broken():
        raise second

    probe = Probe()
    monkeypatch.setattr(probe, "_restored", broken)
    probe.level.value = 13
    assert probe._runner.wait(30)
    assert probe._fault is not None and "ic-busy" not in probe.widget._dom_classes
    probe.level.value = 4
    probe.wait()
    assert probe.shown == [0, 4]


def test_an_error_in_showing_is_reported_although_more_work_was_started():
    probe = Probe()

    def show(_):
        probe._compute()
        raise ic.InputError("Not shown.")

    probe._run(lambda _: None, show)
    with pytest.raises(ic.InputError, match="Not shown"):
        probe.wait()


def test_cancel_keeps_what_is_on_screen():
    probe = Probe()
    probe.hold(7)
    probe._runner.cancel()
    probe.gate.set()
    probe.wait()
    assert (probe.level.value, probe.shown) == (0, [0])


def test_world_coordinates_are_web_mercator():
    lonlat = np.array([[-74.0, 40.7], [151.2, -33.9]])
    x, y = pyproj.Transformer.from_crs(4326, 3857, always_xy=True).transform(*lonlat.T)
    equator = 2 * np.pi * 6378137
    assert mercator(lonlat) == pytest.approx(256 * (0.5 + np.column_stack([x, -y]) / equator))
    assert degrees(mercator(lonlat)) == pytest.approx(lonlat)


@pytest.mark.parametrize("side", [1, 2, 6, 25])
def test_a_network_without_coordinates_is_laid_out_with_neighbours_close(side):
    graph = nx.disjoint_union(nx.grid_2d_graph(side, side), nx.empty_graph(1))
    frame = Frame(ic.Network.from_networkx(graph))
    assert len(np.unique(frame.world, axis=0)) == len(graph)
    if side > 2:
        links = np.hypot(*(frame.world[frame.ends[:, 0]] - frame.world[frame.ends[:, 1]]).T)
        assert links.mean() < 1.5 / side  # the canvas is one unit wide


def test_a_users_text_stays_text():
    net = ic.Network({"id": [MARKUP], "name": [MARKUP + "\x07"], "kind": [MARKUP], MARKUP: [MARKUP]})
    table = Table()
    table.show(pd.DataFrame({MARKUP: [MARKUP]}))
    for page in (node_card(net, MARKUP, MARKUP), table.children[0].value):
        assert "<img" not in page
        assert "&lt;img" in page
    drawn = ET.fromstring(picture(net, Badges({MARKUP: MARKUP})))
    assert MARKUP in [element.text for element in drawn.iter()]


def test_heat_on_a_log_scale_gives_each_decade_its_colour():
    values = pd.Series([0, 3e-8, 3e-5, 1], index=list("abcd"))
    colours = {
        node: marks.colour for marks in Heat(values, "", 1e-8, 1, log=True).marks() for node in marks.ids
    }
    assert colours == {"b": theme.HEAT[0], "c": theme.HEAT[3], "d": theme.HEAT[7]}


@pytest.mark.parametrize(
    ("value", "text"), [(1234.56, "1,235"), (12.345, "12.3"), (7.0, "7"), (np.nan, "–"), ("007", "007")]
)
def test_amounts(value, text):
    assert amount(value) == text


def test_draw_refuses_values_of_unknown_nodes():
    with pytest.raises(ic.InputError, match="no node 'nowhere'"):
        ic.ui.draw(ic.datasets.load("toy"), pd.Series({"nowhere": 1.0}))


def test_a_list_shows_the_option_whose_value_is_none():
    late, early = controls.choice("", {}), controls.choice("", {"Automatic": None, "E": "E"})
    controls.offer(late, {"Automatic": None, "E": "E"}, None)
    for control in (late, early):
        assert (control.index, control.label) == (0, "Automatic")
        control.index = 1
        control.index = 0
        assert (control.index, control.label, control.value) == (0, "Automatic", None)


def test_a_click_on_a_table_that_has_changed_since_chooses_nothing():
    chosen = []
    table = Table(chosen.append)
    rows = table.children[0]
    table.show(pd.DataFrame({"n": [1, 2]}, ["a", "b"]))
    late = {"edition": rows.edition, "row": 0}
    table.show(pd.DataFrame({"n": [1, 2]}, ["b", "a"]), selected="a")
    assert rows.selected == 1
    for click in (late, {"edition": rows.edition, "row": 1}, {"edition": rows.edition, "row": 0}):
        rows._handle_custom_msg(click, [])
    assert (chosen, rows.selected) == (["b"], 0)


def test_type_checkers_see_every_public_name():
    stub = ast.parse(Path(ic.ui.__file__).with_suffix(".pyi").read_bytes())
    homes = {line.names[0].asname: "." * line.level + line.module for line in stub.body}
    assert homes == ic.ui._HOMES


def test_each_page_asks_its_model_whether_a_network_suits():
    toy, pond = ic.datasets.load("toy"), ic.Network({"id": ["a"], "system": ["water"]})
    assert [page.tab for page in PAGES.values() if page.unsuitable(toy)] == []
    reasons = {page.tab: page.unsuitable(pond) for page in PAGES.values()}
    assert all("needs a power system" in reasons[tab] for tab in ("Simulate", "HotSpots"))
    assert reasons["Margins"] is reasons["Over time"] is reasons["Start"] is None


@pytest.mark.slow
def test_asking_loads_no_page_and_a_map_loads_no_bokeh():
    code = """
import sys, infracas as ic
from infracas.ui._registry import PAGES
toy = ic.datasets.load("toy")
[page.unsuitable(toy) for page in PAGES.values()]
assert not {"infracas.ui._pages", "ipywidgets"} & set(sys.modules)
ic.ui.draw(toy)
assert "bokeh" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)
