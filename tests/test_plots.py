"""Every result's chart holds the numbers of its tables."""

import json
from dataclasses import dataclass
from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from bokeh.core.validation import check_integrity
from bokeh.io import save
from bokeh.layouts import row
from bokeh.models import GlyphRenderer
from bokeh.plotting import figure
from pytest import approx

import infracas as ic
from infracas._core import BaseResult
from infracas._style import theme
from tests.test_interface import CALLS, is_result

NEAREST, SERVICE = ic.fcas.Rules(fuel="nearest"), ic.service.Rules()
load = cache(ic.datasets.load)


@cache
def ridge():
    return ic.fcas.simulate(load("toy"), "ridge", rules=NEAREST, runs=64)


@cache
def blackout():
    return ic.scenario.Scenario("lakeside-town", failed="west-yard", rules=SERVICE, loss="all", runs=4).run()


@cache
def by_chance():
    return ic.service.simulate(load("toy"), damage={"harbor": 0.5, "ridge": 0.3}, runs=40)


@cache
def sandy():
    return ic.scenario.Scenario("new-york", ic.datasets.sandy(), rules=SERVICE, runs=3).run()


def compared():
    stronger = ic.redistribution.Parameters(breaker_delay=60)
    return ic.redistribution.compare(load("ieee30"), stronger, runs=50)


def protected():
    damage = pd.Series(0.2, load("toy").nodes.index)
    return ic.planning.protect(load("toy"), [], 3, damage=damage, loss="demand", rules=NEAREST, runs=64)


def built():
    plants = pd.DataFrame({"lon": [0.0, 1.0, None], "lat": [0.0, 0.0, None]})
    return ic.gis.report(ic.gis.points_to_nodes(plants, kind="pump"))


def station():
    return load("net3").subset(["Lake", "lake-pump", "lake-feed-a", "lake-feed-b", "west-grid"])


def with_error(values, error):
    return pd.DataFrame({"value": values, "low": values - error, "high": values + error})


def of_impact(table, parts=("mean",)):
    shares = table[[*parts, "low", "high"]].div(table["total"], axis=0)
    expected = {part: shares[part].to_frame("value") for part in parts}
    return expected | {parts[-1]: expected[parts[-1]].join(shares[["low", "high"]])}


def of_curve(curve, column):
    return {column: curve[["low", "high"]].assign(value=curve[column], x=curve.index / 1440)}


def of_chain(table, column, causes):
    groups = table.groupby("cause")
    return {causes[cause]: rows[["name"]].assign(value=rows[column]) for cause, rows in groups}


def of_stages(result):
    kinds = ["plant", "transmission", "substation", "compressor"]
    expected = {kind: result.stages[kind].to_frame("value") for kind in kinds}
    total = with_error(result.stages["expected"], result.stages["standard_error"])
    return expected | {"compressor": total.assign(end=total["value"], value=result.stages["compressor"])}


def of_timeline(result):
    total = result.impact().table["total"]
    lines = {"power: people": "people", "water: people": "water people"}
    lines["communication: people"] = "communication people"
    shares = (result.timeline / total).assign(x=result.timeline.index)
    return {line: shares[["x"]].assign(value=shares[measure]) for line, measure in lines.items()}


def of_matrix(result):
    cells = result.probability.stack()
    return {"Chance of failing": cells[cells > 0].to_frame("value")}


def of_variables(result):
    graph, depth = result.to_networkx(), {}
    for generation, names in enumerate(nx.topological_generations(graph)):
        depth |= dict.fromkeys(names, generation)
    table = result.variables.assign(value=pd.Series(depth), name=result.variables.index)
    groups = table.sort_values("value", kind="stable").groupby("kind")
    return {kind.replace("_", " ").capitalize(): rows[["name", "value"]] for kind, rows in groups}


def largest(table):
    return table.sort_values("value", ascending=False, kind="stable").head(15)


FCAS_CAUSES = {cause: said for cause, (said, _) in theme.CAUSES.items()}
SERVICE_CAUSES = {cause: said for cause, (said, _) in theme.SERVICE_CAUSES.items()}

# How to make each result, and the columns that each series of its chart must have.
CASES = {
    "fcas": (ridge, of_stages),
    "fcas impact": (lambda: ridge().impact(), lambda r: {"mean": of_impact(r.table)["mean"][["value"]]}),
    "fcas explanation": (
        lambda: ridge().explain("university"),
        lambda r: of_chain(r.table, "step", FCAS_CAUSES),
    ),
    "service by the hour": (lambda: blackout().result, of_timeline),
    "service at once": (
        by_chance,
        lambda r: {"share": largest(with_error(1 - r.share, r.share_error).query("value > 0"))},
    ),
    "service impact": (lambda: by_chance().impact(), lambda r: of_impact(r.table)),
    "service explanation": (
        lambda: blackout().explain("old-town-substation"),
        lambda r: of_chain(r.table, "hours", SERVICE_CAUSES),
    ),
    "overload": (
        lambda: ic.overload.cascade(load("rts24"), "16", alpha=0.2),
        lambda r: {
            "connectivity_loss": pd.DataFrame(
                {"value": r.history["connectivity_loss"], "x": r.history.index}
            ),
            "nodes_failed": pd.DataFrame({"value": r.history["size"] / 24}),
        },
    ),
    "sensitivity": (
        lambda: ic.overload.sensitivity(["capacity", "rewiring"], networks=3),
        lambda r: {study: with_error(s["rho"], s["rho_error"]) for study, s in r.summary.groupby("study")},
    ),
    "coupled": (
        lambda: ic.coupled.simulate(ic.coupled.derive_layers(load("rts24")), "C-16", p_cp=0.5, runs=20),
        lambda r: {"loss": with_error(r.by_system["loss"], r.by_system["standard_error"])},
    ),
    "posterior": (
        lambda: ic.bayes.Model(load("toy")).posterior(failed="ridge"),
        lambda r: {"probability": largest(r.probability.to_frame("value").join(load("toy").nodes["name"]))},
    ),
    "bayesian network": (lambda: ic.bayes.Model(station()).explicit(), of_variables),
    "redistribution": (
        lambda: ic.redistribution.simulate(load("ieee30"), runs=50),
        lambda r: of_curve(r.curve, "failed"),
    ),
    "comparison": (compared, lambda r: of_curve(r.curve, "difference")),
    "matrix": (lambda: ic.redistribution.matrix(load("ieee30"), runs=20), of_matrix),
    "hotspots": (
        lambda: ic.hotspots.find(load("toy"), 2, rules=NEAREST, runs=64),
        lambda r: {"damage": r.table["damage"].to_frame("value").join(load("toy").nodes["name"])},
    ),
    "protection": (
        protected,
        lambda r: {
            method: with_error(rows["loss"], rows["standard_error"]).assign(x=rows["k"])
            for method, rows in r.comparison.groupby("method")
        },
    ),
    "restoration": (
        lambda: ic.planning.restore(load("toy"), ["airport", "ridge", "harbor", "docks"], rules=NEAREST),
        lambda r: {order: pd.DataFrame({"value": r.curve[order], "x": r.curve.index}) for order in r.curve},
    ),
    "outcome": (sandy, lambda r: of_impact(r.impact.table, ["network", "local_lines"])),
    "record": (
        lambda: ic.scenario.compare_with_record(sandy(), {"36103": 0.6, "36059": 0.3, "36001": 0.05}),
        lambda r: {
            "predicted": r.table[["low", "high"]].assign(value=r.table["predicted"], x=r.table["recorded"])
        },
    ),
    "report": (built, lambda r: {"count": largest(r.notes["count"].to_frame("value"))}),
}
SLOW = ("outcome", "record")


@cache
def result_of(case):
    return CASES[case][0]()


def series(plot):
    return {each.name: each.data_source.data for each in plot.select(GlyphRenderer) if each.name}


def small_print(plot):
    return " ".join(each.text for each in plot.select(name="notes")).replace("\n", " ")


def assert_sound(plot):
    issues = check_integrity(plot.references())
    assert type(plot) is figure and (issues.error, issues.warning) == ([], [])
    assert plot.title.text and 60 < plot.height < 1200


@pytest.mark.parametrize("case", [pytest.param(c, marks=pytest.mark.slow) if c in SLOW else c for c in CASES])
def test_a_chart_holds_the_numbers_of_the_tables(case):
    result = result_of(case)
    plot, expected = result.plot(), CASES[case][1](result)
    assert_sound(plot)
    drawn = series(plot)
    assert set(drawn) == set(expected)
    for name, table in expected.items():
        for column in table:
            assert list(drawn[name][column]) == approx(table[column].tolist(), nan_ok=True), (name, column)
    assert plot.xaxis[0].axis_label
    assert {each.name for each in plot.hover[0].renderers} == set(expected)
    has_spread = any("low" in table for table in expected.values())
    assert has_spread == any(word in small_print(plot) for word in ("Lines:", "lines:", "Shading:"))
    if case not in ("sensitivity", "bayesian network", "report"):  # these have no network to ask
        assert any(word in small_print(plot) for word in ("synthetic", "invented", "not a real grid"))


@pytest.mark.slow
def test_every_result_has_its_case():
    assert {type(result_of(case)) for case in CASES} == set(filter(is_result, CALLS.values()))


def test_a_staircase_holds_each_value_until_the_next():
    nodes = {"id": ["plant", "pump", "tap"], "system": ["power", "water", "water"]}
    nodes |= {"supply": [1, 9, 0], "demand": [0, 0, 9]}
    needs = {"provider": ["plant"], "dependent": ["pump"], "backup_hours": [6]}
    net = ic.Network(nodes, {"source": ["pump"], "target": ["tap"]}, needs)
    *_, line, _ = ic.service.simulate(net, "plant", runs=1).plot().renderers
    path = line.data_source.data
    assert (list(path["x"][:3]), list(path["value"])) == ([0, 6, 6], [0, 0, 1, 1])


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda: ic.fcas.simulate(load("toy"), runs=1), "No node fails in any run."),
        (lambda: ic.service.simulate(load("toy"), runs=1), "Every consumer is served in full."),
        (lambda: ic.fcas.simulate(load("toy"), runs=1).explain("ridge"), "Ridge keeps working in this run."),
    ],
)
def test_an_empty_result_says_so(make, said):
    plot = make().plot()
    assert_sound(plot)
    assert [label.text for label in plot.center if hasattr(label, "text")] == [said]


@pytest.mark.parametrize(
    "make",
    [
        lambda: ic.fcas.simulate(load("toy"), "ridge", runs=1, warn=False),  # its errors are NaN
        lambda: ic.fcas.simulate(load("toy"), runs=1).impact(),
        lambda: ic.fcas.simulate(load("toy"), "ridge", runs=1, warn=False).explain("ridge"),
        lambda: ic.overload.cascade(load("rts24")),
        lambda: ic.planning.restore(load("toy"), [], rules=NEAREST),
        lambda: ic.planning.protect(load("toy"), [], 1, rules=NEAREST, runs=2),
        lambda: ic.redistribution.simulate(load("ieee30"), minutes=1, runs=1),
        lambda: ic.redistribution.matrix(ic.Network({"id": ["a"]}), runs=1),
        lambda: ic.bayes.Model(ic.Network({"id": ["well"], "supply": [1]})).posterior(),
        lambda: ic.gis.report(ic.gis.points_to_nodes(pd.DataFrame({"lon": [0.0], "lat": 0.0}), kind="pump")),
    ],
)
def test_the_smallest_results_have_a_chart(make):
    plot = make().plot()
    assert_sound(plot)
    assert all(len(data["value"]) for data in series(plot).values())


@dataclass(frozen=True, repr=False)
class Own(BaseResult):
    probability: pd.Series
    standard_error: pd.Series


def test_a_result_of_one_s_own_gets_the_largest_rows_of_its_main_table():
    chance = pd.Series(np.linspace(0, 1, 50_000), [f"n{i}" for i in range(50_000)])
    chance.iloc[[-1, -2]] = np.nan, np.inf
    plot = Own(chance, chance / 10).plot()
    assert_sound(plot)
    drawn, top = series(plot)["probability"], chance.iloc[-3:-18:-1]
    assert (drawn["name"], list(drawn["high"])) == (list(top.index), approx(list(1.1 * top)))
    assert small_print(plot) == "The largest 15 of 50,000. Lines: ± 1 standard error."


def test_a_result_of_one_s_own_along_a_quantity_gets_a_line_of_bounded_size():
    chance = pd.Series(np.linspace(0, 1, 50_000)).rename_axis("hours")
    plot = Own(chance, 0 * chance).plot()
    drawn = series(plot)["probability"]
    assert (plot.xaxis[0].axis_label, len(drawn["x"]), drawn["x"][-1]) == ("Hours", 2000, 49_999)
    assert drawn["value"] == approx(chance[drawn["x"].astype(int)].to_numpy())


@pytest.mark.parametrize("values", [pd.Series(dtype=float), pd.Series([np.nan]), pd.Series(["a"])])
def test_a_result_of_one_s_own_without_numbers_has_a_chart(values):
    plot = Own(values, values).plot()
    assert_sound(plot)
    assert series(plot) == {}


def test_a_cell_s_output_is_small_and_takes_any_name_as_text():
    chance = pd.Series([0.5], ["</script><b>"])
    html = Own(chance, chance).plot()._repr_mimebundle_()["text/html"]
    assert len(html) < 20_000 and html.count("</script>") == 1 and "://" not in html
    assert json.dumps(chance.index[0]).replace("<", "\\u003c") in html


def test_bokeh_saves_a_layout_of_charts_that_a_cell_has_shown(tmp_path):
    plots = [ridge().plot(), ridge().impact().plot()]
    plots[0]._repr_mimebundle_()
    save(row(plots), tmp_path / "two.html", resources="cdn", title="Two")
    assert all(plot.title.text in (tmp_path / "two.html").read_text(encoding="utf-8") for plot in plots)


@pytest.mark.parametrize("kind", ["lines", "steps", "dots"])
def test_a_table_is_drawn_along_its_index_or_a_column(kind):
    table = pd.DataFrame({"loss": [3, 1], "standard_error": [0.5, 0.25], "note": "text"}, [10, 20])
    for plot in (ic.ui.plot(table, kind), ic.ui.plot(table.reset_index(names="hours"), kind, x="hours")):
        ((name, drawn),) = series(plot).items()
        assert (name, plot.yaxis[0].axis_label) == ("loss", "Loss")
        assert [list(drawn[column]) for column in ("x", "value", "low")] == [[10, 20], [3, 1], [2.5, 0.75]]


def test_a_table_s_bars_keep_their_order_and_take_the_names_and_the_note_of_a_network():
    plot = ic.ui.plot(pd.DataFrame({"a": [1, 2], "b": [4, None]}, ["ridge", "other"]), net=load("toy"))
    drawn = series(plot)
    assert (drawn["a"]["name"], list(drawn["a"]["value"])) == (["Ridge", "other"], [1, 2])
    assert drawn["b"]["said"] == ["4", "unknown"] and "synthetic" in small_print(plot)


@pytest.mark.parametrize(
    ("table", "options", "argument"),
    [
        ([1, 2], {}, "table"),
        (pd.Series(["a"]), {}, "table"),
        (pd.Series([1]), {"kind": "pie"}, "kind"),
        (pd.Series([1], ["a"]), {"kind": "lines"}, "x"),
        (pd.Series([1]), {"kind": "dots", "x": "hours"}, "x"),
    ],
)
def test_a_table_that_cannot_be_drawn_is_refused(table, options, argument):
    with pytest.raises(ic.InputError) as refused:
        ic.ui.plot(table, **options)
    assert refused.value.argument == argument
