"""What a node's card lists."""

import re

import infracas as ic
from infracas._render import node_card
from infracas._render.browser import _facts


def test_a_card_begins_with_what_matters_and_leaves_coordinates_out():
    raw = {"sub_id": 7, "lat": 42.0, "Longitude": -83.0, "POINT_X": 1, "owner": "Ann", "platform": "dry"}
    known = {"fuel": "gas", "MAX_VOLT": 138, "supply": [5, 0], "demand": 2, "people": [900, 0]}
    net = ic.Network({"id": ["a", "b"]} | raw | known)
    first = ["people", "demand", "supply", "MAX_VOLT", "fuel"]
    assert re.findall("<dt>(.*?)</dt>", node_card(net, "a")) == [*first, "owner", "platform", "sub_id"]
    assert [column["name"] for column in _facts(net.nodes.loc[["a"]])] == first
    assert [column["name"] for column in _facts(net.nodes.loc[["b"]])] == [
        "demand", "MAX_VOLT", "fuel", "owner", "platform"]  # fmt: skip
