"""The What if page's sentences, and its briefing's, on the smallest and the emptiest cases."""

import html
import re

import pytest

import infracas as ic
from infracas.scenario import NewLink, Scenario
from tests.ui.test_what_if import click, opened, put

pytestmark = pytest.mark.slow

WRONG = re.compile(
    r"(?<![\d.,])(?<!to )1 (people|\w+(?<!ss)(?<!i)s)\b"  # one of several
    r"|(?<![\d.,])1 \w+ (are|lose)\b"
    r"|\b([02-9]|\d\d+) (node|link|run|repair|crew|consumer|substation|person|hour|measure)\b"
    r"|\b(nan|inf|None)\b(?!:)|[−-]0(?![.\d])|(With|and|leaves|Protecting) nothing"
)
PAIR = {"id": ["g", "a"], "kind": ["plant", "substation"], "x": [0, 10], "y": [0, 10]}
AMOUNTS = {"supply": [1, 0], "demand": [0, 1], "people": [0, 1]}
LINK = {"source": ["g"], "target": ["a"]}
WATER = {"id": ["g", "a"], "system": ["water"] * 2, "supply": [1, 0], "demand": [0, 1]}
SERVICE, FCAS = ic.service.Rules(), ic.fcas.Rules()
CASES = {
    "one node, and nothing fails": (
        [{"id": ["a"]}], {"rules": SERVICE}, ["0 consumers without power", "nothing to protect against"]),
    "no links, and everything fails": (
        [PAIR | AMOUNTS], {"rules": SERVICE, "failed": ["g", "a"]},
        ["1 person without power", "All the repairs start at once."]),
    "no consumers": (
        [PAIR | {"kind": ["plant", "transmission"]}, LINK], {"rules": SERVICE, "failed_links": [0]},
        ["1 link is taken out by choice.", "0 of 1 repair done."]),
    "one run, and one repair": (
        [PAIR, LINK], {"rules": FCAS, "failed": "g", "runs": 1},
        ["1 substation without power", "The only run", "1 other node is put out of service."]),
    "one run of a hazard": (
        [PAIR | AMOUNTS, LINK], {"rules": FCAS, "hazard": ic.hazards.Earthquake(5, 5, 7), "runs": 1},
        ["over 1 run", "g. 2 nodes are damaged directly.", "No island is short of generation."]),
    "one unit of water, which is protected": (
        [WATER, LINK], {"rules": SERVICE, "failed": ["g", "a"], "protected": "a", "crews": 1},
        ["1 unit of water demand unserved", "the mean loss stays at 1 unit."]),
}  # fmt: skip


def sentences(widget):
    """Yield what is on screen, but for the map and the network's own note."""
    if widget.layout.display != "none" and not {"ic-map", "ic-picker"} & set(widget._dom_classes):
        if isinstance(getattr(widget, "value", None), str):
            yield plain(widget.value)
        for child in getattr(widget, "children", ()):
            yield from sentences(child)


def plain(markup):
    markup = re.sub(r"<(style|svg)\b.*?</\1>", "", markup, flags=re.S).replace("</b><span>", " ")
    return html.unescape(re.sub("<[^>]+>", "|", markup))


@pytest.mark.parametrize(("tables", "arguments", "expected"), CASES.values(), ids=CASES)
def test_numbers_and_words_agree(tables, arguments, expected):
    board = opened(Scenario(ic.Network(*tables), **{"runs": 8} | arguments))
    said = {board.outcome.summary, plain(board._share._briefing()[1].decode())}
    for step in range(1, 6):
        put(board, board.step, step)
        for tab in board._impact.tabs.switch._options_values if step == 2 else ["Who"]:
            put(board, board._impact.tabs.switch, tab)
            said.update(sentences(board.widget))
    text = "|".join(said)
    assert [text[max(found.start() - 30, 0) : found.end() + 20] for found in WRONG.finditer(text)] == []
    assert [words for words in expected if words not in text] == []
    assert ", on average" not in board._summary.headline.value  # nothing varies in any of these


def on_screen(board):
    return "|".join(sentences(board.widget))


def test_a_hazard_is_called_an_example_until_the_visitor_places_it():
    board = opened(ic.Network(PAIR | AMOUNTS, LINK))
    for kind, slider in (("flood", "deepest"), ("damage zone", "chance"), ("earthquake", "magnitude")):
        put(board, board.hazard, kind)
        put(board, board.sliders[slider], board.sliders[slider].max)
        assert f"This {kind} is only an example" in on_screen(board)
        assert "Only an example, which" in on_screen(board) and "only an example" in board._map.caveat
    assert "This earthquake is only an example" in board._share._briefing()[1].decode()
    click(board, "g")
    assert "example" not in on_screen(board) + board._map.caveat
    assert "only an example" not in board._share._briefing()[1].decode()


def test_each_comparison_says_what_it_leaves_out():
    edits = {"failed": "downtown", "measures": NewLink("valley", "central")}
    board = opened(Scenario("toy", ic.hazards.Earthquake(22, 36, 5.5), runs=8, **edits))
    first = on_screen(board) + "|".join(board._summary.view._options_labels)
    put(board, board.step, 5)
    last, briefing = on_screen(board), plain(board._share._briefing()[1].decode())
    assert "With no edits" in first and "No edits|All edits" in first
    for text in (last, briefing):
        assert "|No measures|" in text and "Both include the 1 node taken out." in text
    assert "Before" not in first + last + briefing
    assert board._subject.value.endswith("magnitude 5.5, with 1 node taken out and 1 measure")
    board._share._set_other(Scenario("toy", failed="ridge", runs=8).run())
    assert board._subject.value.endswith("1 measure · Kept: The loss of Ridge")
