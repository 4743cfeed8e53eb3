"""A link gives what its sender saw: nothing that changes a page's numbers or its view is left out."""

from urllib.parse import quote

import ipywidgets as widgets
import pytest
import shapely

import infracas as ic
from infracas.ui._kit import State
from tests.ui.test_address import CANNOT, VISITS, assert_same_tables, do, query, said, visit  # noqa: F401

pytestmark = pytest.mark.slow

RIDGE = shapely.Point(ic.datasets.load("toy").nodes.loc["ridge", ["x", "y"]])
HELD_VALUES = {("FcasDashboard", "_areas"): (RIDGE.buffer(0.1),)}  # for each private State that is watched


def another_value(page, control):
    if isinstance(control, State):
        name = next(name for name, part in vars(page).items() if part is control)
        return HELD_VALUES[type(page).__name__, name]
    if hasattr(control, "options"):
        return next((value for value in control._options_values if value != control.value), control.value)
    if hasattr(control, "max"):
        return control.value + (control.step or 1) * (1 if control.value < control.max else -1)
    return control.value if isinstance(control, widgets.Text) else not control.value


def left_out(page):
    """Move each watched control that has no name in the address, and return those that change only tables."""
    named = [part.control for part in page._address._controls().values()]
    faults = []
    for control in [control for control in page._kept if control not in named]:
        tables, address, before = page.tables, query(page), control.value
        for value in (another_value(page, control), before):
            control.value = value
            page._runner.wait()
            changed = any(not table.equals(page.tables.get(name, table)) for name, table in tables.items())
            if value != before and changed and query(page) == address and not page._address.bar.unsaved:
                faults.append(getattr(control, "description", "") or repr(control))
    return faults


@pytest.mark.parametrize("kind", VISITS)
def test_every_control_that_changes_the_tables_is_in_the_address(visit, kind):  # noqa: F811
    page = visit(kind, "", VISITS[kind][0])
    if kind == "FcasDashboard":
        do(page, network="toy", failed=("harbor",))
    assert left_out(page) == []


def test_a_control_that_is_left_out_is_found(visit):  # noqa: F811
    page = visit("BayesDashboard", "", "toy")
    del page._address._parts["severity"]
    assert left_out(page) == ["A hazard in a zone breaks"]


def reopened(visit, page, network):  # noqa: F811
    page.wait()
    again = visit(type(page), query(page), network)
    assert (said(again), query(again)) == ("", query(page))
    assert_same_tables(page, again)
    mine, theirs = page._map.stepper, again._map.stepper
    assert (theirs._film.captions, theirs.slider.value) == (mine._film.captions, mine.slider.value)
    return again


@pytest.mark.parametrize("kind", ["FcasDashboard", "HotspotsDashboard"])
@pytest.mark.parametrize(
    "rules", [{"utilization": 0.4, "single_parent": 0.5}, {"overload": "naive", "chance": 0.45}]
)
def test_the_rules_are_kept(visit, kind, rules):  # noqa: F811
    again = reopened(visit, do(visit(kind, "", "toy"), **rules), "toy")
    assert {name: getattr(again, name).value for name in rules} == rules


def test_simulate_keeps_its_areas_and_its_run(visit):  # noqa: F811
    page = do(visit("FcasDashboard", "", "toy"), failed=("harbor",), utilization=0.5)
    x, y = RIDGE.coords[0]
    bow = shapely.Polygon([(x + 0.2, y + 0.2), (x + 0.4, y + 0.4), (x + 0.4, y + 0.2), (x + 0.2, y + 0.4)])
    for drawing in (RIDGE.buffer(0.1), shapely.make_valid(bow), shapely.LineString([(x, y), (x + 1, y)])):
        page._draw("Polygon")
        page._map._on_area(drawing)
        page.wait()
    assert len(page._areas.value) == 3 and page.tables["one run"].at["ridge", "cause"] == "direct"
    assert "run=" not in query(page) and len(query(page)) < 1000
    page._guard(page._next_run)()
    assert reopened(visit, page, "toy")._shown.run == page._shown.result.typical_run + 1
    assert reopened(visit, do(page, step=1), "toy").jobs == 1
    assert "run=" not in query(do(page, fuel="all"))


def test_hotspots_keeps_its_view_and_its_row(visit):  # noqa: F811
    page = visit("HotspotsDashboard", "", "toy")
    second = page.tables["hotspots"].index[1]
    again = reopened(visit, do(page, selected=second, step=1), "toy")
    assert (again.view.value, again._table._html.selected, again._zoomed_to) == ("run", 1, second)
    assert reopened(visit, do(page, view="chance"), "toy").view.value == "chance"
    with pytest.raises(ic.InputError, match="not among the ranked"):
        do(page, selected="downtown")
    assert page.selected.value == second
    assert query(do(page, k=1)) == "k=1"


def test_the_comparison_has_one_order_whichever_method_came_first(visit):  # noqa: F811
    first, second = (visit("HotspotsDashboard", f"method={name}", "toy") for name in ("opera", "dominator"))
    assert first.tables["comparison"].equals(second.tables["comparison"])


def test_odds_keeps_its_severity_its_tab_and_its_link_set(visit):  # noqa: F811
    page = do(visit("BayesDashboard", "", "rts24"), severity=0.5, measure="degree", view="Odds")
    assert reopened(visit, page, "rts24").view.value == "Odds"
    sets = ic.bayes.Model(ic.datasets.load("rts24")).link_sets(cutoff=2)["path"].str[-1].value_counts()
    do(page, view="Link sets", node=sets.index[0])._sets._choose(1)
    assert reopened(visit, do(page, graph=True), "rts24")._sets.chosen == 1
    assert "link_set" not in query(do(page, node=sets.index[1]))


@pytest.mark.parametrize(
    ("kind", "mangled"),
    [
        *(("FcasDashboard", f"run={run}") for run in ("1000", "-1", "1.5", "true")),
        *(
            ("FcasDashboard", f"areas={quote(areas)}")
            for areas in (
                "7",
                "[[]]",
                "[[7]]",
                "[[{}]]",
                "[[[[0,0],[1,1]]]]",
                "[[[[0,0],[1,1],[1,0],[0,1]]]]",
                "[[[[0,0],[1e300,1],[1,0],[0,0]]]]",
                "[[[[0,0],[null,1],[1,0],[0,0]]]]",
            )
        ),
        ("HotspotsDashboard", "selected=nowhere"),
        ("BayesDashboard", "view=Link+sets&link_set=99"),
        ("BayesDashboard", "link_set=-1"),
    ],
)
def test_what_is_kept_is_checked(visit, kind, mangled):  # noqa: F811
    page = visit(kind, mangled, "toy")
    assert CANNOT in said(page) and "fault in infracas" not in said(page)
    assert query(page) == "" and page.tables
