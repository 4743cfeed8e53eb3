"""Towns and shaded areas on a still map."""

import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import shapely

import infracas as ic
from infracas._render import Badges, Frame, Shades, legend, picture, theme


@pytest.fixture(scope="module")
def germany():
    return ic.datasets.load("germany")


def texts(drawing):
    """Return each text with a box that it certainly covers."""
    found = re.findall(r'<text x="(\S+)" y="(\S+)"[^>]*>([^<]*)</text>', drawing)
    spans = [
        (words, float(x), float(y), 2.9 * len(words)) for x, y, words in found if "GeoNames" not in words
    ]
    return [(words, shapely.box(x - half, y - 8, x + half, y + 1)) for words, x, y, half in spans]


@pytest.mark.parametrize("reach", [20, 0.5, 0.15])
def test_towns_suit_the_zoom_and_hide_no_other_label(germany, reach):
    ids = germany.nodes.index[(germany.nodes[["x", "y"]] - [9.99, 53.55]).abs().max(axis=1) < reach].tolist()
    drawing = picture(germany, Badges(dict.fromkeys(ids[:3], "1")), ids=ids)
    labels = texts(drawing)
    towns = [words for words, _ in texts(drawing.partition('class="towns"')[2])]
    assert "Hamburg" in towns
    assert ("Berlin" in towns) == (reach == 20)
    smallest = ic.datasets.towns().groupby("name")["population"].max()[towns].min()
    assert (smallest < 20_000) == (reach < 20)
    assert [
        (a, b) for (a, one), (b, other) in combinations(labels, 2) if b in towns and one.intersects(other)
    ] == []
    assert "GeoNames" in drawing


def test_a_plain_canvas_has_no_towns():
    assert not re.search("towns|GeoNames", picture(ic.datasets.load("toy")))


def test_areas_are_shaded_by_their_value(germany):
    shapes = pd.Series([shapely.box(x, 50, x + 1, 51) for x in (7, 8, 9, 10)], list("abcd"))
    shades = Shades(shapes, pd.Series([0, 0.1, 1, None], dtype=float), "Without power")
    drawing = picture(germany, shades)
    assert [colour in drawing for colour in theme.SHADES] == [True, False, False, False, True]
    assert re.search("0%.*100%.*Without power", legend([shades]))


@pytest.mark.parametrize("size", [(340, 300), (390, 360), (900, 560)])
def test_a_name_is_never_nearer_to_another_node_than_to_its_own(size):
    net = ic.datasets.load("toy")
    frame = Frame(net)
    nodes = frame.fit(size, None).pixels(frame.world)
    labels = re.findall(r'<text x="([\d.]+)" y="([\d.]+)"[^>]*>([^<]+)<', picture(net, size=size))
    assert len(labels) >= 8
    for x, y, name in labels:
        apart = np.hypot(*(nodes - [float(x), float(y) - 3.5]).T)  # the letters stand on y
        assert apart[(net.nodes["name"] == name).to_numpy()] < apart.min() + 1.1, name
