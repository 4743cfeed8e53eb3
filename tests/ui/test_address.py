"""A page's state in its address, without a browser."""

import base64
import random
import zlib
from urllib.parse import quote

import pandas as pd
import pytest

import infracas as ic
from infracas import _workspace
from infracas.ui._kit import Dashboard, Sent, State, address_bar, address_text
from infracas.ui._kit.runner import Runner
from infracas.ui._registry import PAGES

pytestmark = pytest.mark.slow

CANNOT = "This address cannot be used, so the page shows its default."

# For each page: a small network to start on, and what a visitor then does, in order.
VISITS = {
    "StartDashboard": (None, {"failed": ("downtown", "harbor"), "step": 0}),
    "BuildDashboard": (None, {"snap": 100, "direct_lines": True}),
    "FcasDashboard": (
        "ieee30",
        {"network": "toy", "failed": ("harbor",), "fuel": "all", "step": 0, "view": "chance"},
    ),
    "HotspotsDashboard": ("toy", {"k": 2, "method": "degree", "objective": "substations+transmission"}),
    "ToleranceDashboard": (
        "rts24",
        {"network": "ieee30", "trigger": "6", "alpha": 0.07, "compare": True, "step": 1},
    ),
    "ScreeningDashboard": ("ieee30", {"alpha": 0.5, "trigger": "6", "colour": "degree", "score": "r20"}),
    "CoupledDashboard": ("rts24", {"p_cp": 0.25, "against": "p_cr", "ranked": "power"}),
    "BayesDashboard": (
        "toy",
        {"failed": ("harbor",), "cutoff": 1.2, "node": "downtown", "view": "Link sets"},
    ),
    "RedistributionDashboard": (
        "ieee30",
        {"overloaded": ("6",), "reinforced": ("4", "10"), "delay": 5, "view": "before", "zoom": False},
    ),
    "WhatIfDashboard": ("toy", {"network": "rts24", "magnitude": 7.0, "step": 2, "crews": 3}),
}


@pytest.fixture
def visit(monkeypatch):
    """``visit(name, query, network)`` makes a page as Voila would. ``page.jobs`` counts its main jobs."""
    jobs, run = [], Runner._run

    def counting(runner, job):
        jobs.append(runner._latest.get("main") is job)
        run(runner, job)

    def make(kind, query="", network=None):
        monkeypatch.setenv("VOILA_REQUEST_URL", "http://127.0.0.1/voila/render/page.ipynb")
        monkeypatch.setenv("QUERY_STRING", query)
        monkeypatch.setattr(address_bar, "_taken", False)
        jobs.clear()
        page = (getattr(ic.ui, kind) if isinstance(kind, str) else kind)(*filter(None, [network]))
        page.wait()
        page.jobs = sum(jobs)
        return page

    monkeypatch.setattr(Runner, "_run", counting)
    return make


def query(page):
    return page._address.bar.query


def onward(page):
    return page._address.bar.onward


def said(page):
    return "" if page._banner.layout.display == "none" else page._message.value


def do(page, **changes):
    for name, value in changes.items():
        getattr(page, name).value = value
        page.wait()
    return page


def assert_same_tables(page, other):
    assert page.tables.keys() == other.tables.keys() and page.tables
    for name, table in page.tables.items():
        pd.testing.assert_frame_equal(table, other.tables[name])


def test_every_page_is_visited():
    assert list(VISITS) == [page.dashboard for page in PAGES.values()]


@pytest.mark.parametrize("kind", VISITS)
def test_a_page_opens_on_its_address_as_it_was_left(visit, kind):
    network, changes = VISITS[kind]
    page = visit(kind, "", network)
    assert query(page) == onward(page) == said(page) == ""
    again = visit(kind, query(do(page, **changes)), network)
    assert {name: getattr(again, name).value for name in changes} == changes
    assert (said(again), query(again)) == ("", query(page))
    assert_same_tables(page, again)
    assert again.jobs == 1


def test_the_address_is_readable_and_leaves_defaults_out(visit):
    page = do(
        visit("ToleranceDashboard", "", "rts24"), network="ieee30", trigger="6", alpha=0.5, compare=True
    )
    assert query(page) == "network=ieee30&trigger=6&alpha=0.5&compare=yes"
    assert query(do(page, alpha=0.3, compare=False, trigger=None)) == "network=ieee30"


def test_what_one_network_opens_with_is_not_taken_for_the_default_of_another(visit):
    page = do(visit("FcasDashboard", "", "toy"), failed=(), network="ieee30")
    page = do(page, network="toy", failed=())
    assert visit("FcasDashboard", query(page), "toy").failed.value == ()


def test_a_list_that_a_result_fills_keeps_its_choice_on_another_network(visit):
    page = do(visit("BayesDashboard", "", "rts24"), system="", network="ieee30")
    assert visit("BayesDashboard", query(page), "rts24").system.value == page.system.value == ""


def test_the_run_on_screen_is_kept(visit):
    page = visit("RedistributionDashboard")
    page._another.click()
    page.wait()
    assert query(page) == f"run={page._shown.number + 1}"
    again = visit("RedistributionDashboard", query(page))
    assert (again._caption.value, query(again), again.jobs) == (page._caption.value, query(page), 1)
    assert_same_tables(page, again)
    assert query(do(again, delay=5)) == "delay=5"
    for run in ("0", "10001", "true", "1.5"):
        assert CANNOT in said(visit("RedistributionDashboard", f"run={run}", "toy"))


def test_an_address_does_not_start_what_waits_to_be_asked_for(visit, monkeypatch):
    monkeypatch.setattr("infracas.ui._pages.coupled.dashboard._RANKED_UNASKED", 100)
    page = do(visit("CoupledDashboard", "", "toy"), network="rts24", ranked="rail")
    page.go_on()
    page.wait()
    again = visit("CoupledDashboard", query(page), "toy")
    assert "ranking" in page.tables and "ranking" not in again.tables
    assert (again._go.description, again._go.layout.display) == ("Rank the rail nodes", None)


def test_a_refused_change_leaves_the_address_as_it_was(visit):
    page = do(visit("FcasDashboard", "", "toy"), failed=("harbor",))
    with pytest.raises(ic.InputError):
        do(page, failed=("nowhere",))
    assert query(page) == "failed=harbor"


def test_only_a_page_under_voila_has_the_address(visit, monkeypatch):
    visit("StartDashboard", "failed=harbor")
    second = ic.ui.StartDashboard()
    monkeypatch.setattr(address_bar, "_taken", False)
    monkeypatch.delenv("VOILA_REQUEST_URL")
    for page in (second, ic.ui.StartDashboard()):
        page._unsaved(True)
        page.wait()
        assert page._address.bar is None and page.failed.value != ("harbor",)


def test_the_network_and_the_failed_nodes_go_to_the_next_page(visit):
    link = onward(do(visit("StartDashboard"), failed=("downtown", "harbor")))
    page = visit("FcasDashboard", link)
    assert (page.network.value, page.failed.value, said(page)) == ("toy", ("downtown", "harbor"), "")
    assert query(page) == "network=toy&failed=downtown,harbor"
    margins = visit("ToleranceDashboard", onward(do(page, network="ieee30", failed=("6",))))
    assert (margins.network.value, margins.trigger.value, said(margins)) == ("ieee30", "6", "")
    what_if = visit("WhatIfDashboard", onward(margins))
    assert (what_if.network.value, what_if.scenario.failed, said(what_if)) == ("ieee30", ("6",), "")
    assert onward(what_if) == onward(margins) == onward(page)


@pytest.mark.parametrize(
    ("kind", "carried", "left", "words"),
    [
        ("ToleranceDashboard", "network=ieee30&failed=6,7", "network=ieee30", "one node at a time"),
        ("ToleranceDashboard", "network=ieee30&failed=x", "network=ieee30", "failed nodes stayed behind"),
        ("ToleranceDashboard", "network=net3&failed=10", "", "network stayed behind"),
        ("RedistributionDashboard", "network=rts24&failed=6", "network=rts24", "stayed behind"),
        ("StartDashboard", "network=ieee30&failed=6", "", "ieee30"),
        ("BuildDashboard", "network=ieee30&failed=6", "", "network stayed behind"),
    ],
)
def test_what_does_not_suit_the_next_page_stays_behind(visit, kind, carried, left, words):
    page = visit(kind, f"{carried}&carried=1", VISITS[kind][0])
    assert query(page) == left and words in said(page) and page.tables


def packed(content):
    return "~" + base64.urlsafe_b64encode(zlib.compress(content)).decode()


@pytest.mark.parametrize(
    ("mangled", "cause"),
    [
        ("alpha=2.01", "is not a number from 0 to 2"),
        ("alpha=nan", "is not a number"),
        ("alpha=0.1&step=99", "in &#x27;step&#x27;"),
        ("alpha=0.1&alpha=0.2", "twice"),
        ("network=../../secret.gpkg", "does not offer"),
        ("network=saved:../secret", "does not offer"),
        ("alpha=0.1&trigger=%3Cimg+src=x%3E", "&lt;img"),
        ("trigger=%00", "not plain text"),
        ("trigger=@../../secret", "workspace"),
        pytest.param("trigger=" + packed(b"a" * 30_000_000), "too large", id="inflated"),
        pytest.param("trigger=" + packed(b"a" * 900)[:-9], "cut short", id="cut"),
    ],
)
def test_a_mangled_address_gets_the_default_page_and_its_cause(visit, mangled, cause):
    page = visit("ToleranceDashboard", f"{mangled}&token=secret", "rts24")
    assert CANNOT in said(page) and cause in said(page) and "<img" not in said(page)
    assert (query(page), onward(page), page.alpha.value) == ("", "", 0.3) and page.tables


JUNK = [
    "",
    "-1",
    "0",
    "1",
    "2",
    "0.5",
    "1e999",
    "9" * 400,
    "yes",
    "%",
    "%ff",
    "%00",
    "a,b",
    ",",
    "<b>",
    "../x",
]
JUNK += [
    "~",
    "~AAAA",
    "@",
    "harbor",
    "6",
    "toy",
    "[" * 5000,
    "NaN",
    "null",
    "[]",
    "{}",
    '{"a":1}',
    '"\\ud800"',
]


@pytest.mark.parametrize("kind", VISITS)
def test_no_address_breaks_a_page(visit, kind, caplog, rounds=12):
    """One page is opened again and again, as it does itself when an address fails."""
    page, dice = visit(kind, "", VISITS[kind][0]), random.Random(kind)
    address = page._address
    for _ in range(rounds):
        names = dice.sample(address.bar.names, dice.randint(1, 3))
        mangled = "&".join(f"{name}={dice.choice(JUNK)}" for name in names)
        with ic.ui._kit.inputs.SCREEN:
            address._reset()
            address._begin(mangled)
            page._update_address()
        page._runner.wait(lane="main")
        page._runner.drop()
        assert page._fault is None and "<b>" not in said(page) and not caplog.records, mangled
        assert not address.opening
    page.wait()


class Notes(Dashboard):
    """A page whose state is a list of words."""

    def __init__(self):
        super().__init__("00_start_here")
        self._words = State(None)
        self._watch(self._words, then=lambda: None)
        self._remember("words", lambda: self._words.value, self._read)
        self._compose([], [], start=lambda: self._words.set(None))

    def _read(self, value):
        if not isinstance(value, list):
            raise ic.InputError("They are not a list.")
        self._words.value = value


def noise(size, seed=0):
    return [random.Random(seed).randbytes(size // 2).hex()]


@pytest.mark.parametrize(
    ("words", "start"),
    [(["a&b=c", "é, #1+"], "words=%5B"), (["long"] * 999, "words=~"), (noise(9000), "words=@")],
)
def test_remembered_state_is_plain_then_compressed_then_in_the_workspace(visit, words, start):
    page = visit(Notes)
    page._words.value = words
    assert query(page).startswith(start) and len(query(page)) <= address_text.LONGEST
    assert visit(Notes, query(page))._words.value == words and not page._address.bar.unsaved
    assert _workspace.home().exists() == (start == "words=@")


@pytest.mark.parametrize("written", ["7", "[1", "[NaN]", "[1e999]", quote('["\\ud800"]'), "[" * 5000])
def test_remembered_state_is_checked(visit, written):
    page = visit(Notes, f"words={written}")
    assert f"{CANNOT} The fault is in &#x27;words&#x27;" in said(page) and page._words.value is None


@pytest.mark.parametrize(("read_only", "size"), [("1", 9000), ("", _workspace.VIEW_LIMIT + 2)])
def test_what_cannot_be_stored_makes_the_page_warn(visit, monkeypatch, read_only, size):
    monkeypatch.setenv(_workspace.READ_ONLY_VARIABLE, read_only)
    page = visit(Notes)
    page._words.value = noise(size)
    assert page._address.bar.unsaved and query(page) == "" and not _workspace.home().exists()
    page._words.value = ["short"]
    assert not page._address.bar.unsaved


def test_the_workspace_keeps_a_bounded_number_of_views_and_notices_an_edit(monkeypatch):
    monkeypatch.setattr(_workspace, "MOST_VIEWS", 3)
    keys = [_workspace.keep_view(f"view {number}") for number in range(6)]
    assert len(list((_workspace.home() / "views").iterdir())) == 3
    assert _workspace.kept_view(keys[-1]) == "view 5"
    (_workspace.home() / "views" / f"{keys[-1]}.view").write_text("edited")
    with pytest.raises(ic.InputError, match="does not have it"):
        _workspace.kept_view(keys[-1])


def test_any_id_makes_the_round_trip():
    ids = ("a,b", "~x", "@y", "50% & more", "é+ü", "a=b#c", "007")
    assert address_text.read_ids(address_text.expanded(address_text.write_value(ids))) == ids


def test_a_shared_scenario_carries_a_network_that_is_not_built_in(visit):
    ic.datasets.load("toy").replace(name="Mill").save(path := _workspace.network_path("mill"))
    page = visit("WhatIfDashboard", "", "toy")
    assert b'"dataset": "toy"' in page._share.save.make()[1]
    page._picker.on_focus()
    _, content = do(page, network="saved:mill")._share.save.make()
    path.unlink()
    other = visit("WhatIfDashboard", "", "toy")
    other._share._receive(False, "mill.json", content)
    other.wait()
    assert (other.network.label, onward(other)) == ("From the file: Mill", "")
    assert other._address.bar.unsaved and query(other) == ""
    assert_same_tables(page, other)
    carried = other.network.value
    assert do(other, network="toy").outcome.scenario.net.name != "Mill"
    assert b'"included"' in do(other, network=carried)._share.save.make()[1]


def test_build_reopens_and_passes_on_the_network_that_was_saved_last(visit):
    def save(page, name):
        page.name.value = name
        page._keeping.button.click()
        page.wait()

    page = visit("BuildDashboard", "source=file")
    tables = {"nodes.csv": b"id,supply,demand\na,1,0\nb,0,1\n", "links.csv": b"source,target\na,b\n"}
    page._files.slots["network"].chooser.take(
        Sent(list(tables), sum(map(len, tables.values())), [*tables.values()])
    )
    page.wait()
    save(page, "first")
    assert query(page) == "network=saved:first"
    again = visit("BuildDashboard", query(page))
    assert list(again.net.nodes.index) == ["a", "b"] and not said(again)
    save(again, "second")
    assert onward(again) == "network=saved:second&carried=1"
    assert query(do(page, source="own")).startswith("source=own")
