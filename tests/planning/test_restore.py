from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

import infracas as ic
from infracas.fcas import Rules
from infracas.planning import _sequence, restore
from tests.progress import assert_counts_up
from tests.reference.planning import FUELS, Judge, restore_gap, small_case
from tests.reference.synthetic import power_and_gas, shuffled, sketch
from tools.validate_planning import heuristics_only

# t1 and t2 bring back three substations together; t3 brings back one at once.
FORK = sketch("g>t1 t1>t2 t2>s1 t2>s2 t2>s3 g>t3 t3>s4")


@pytest.fixture
def bundles_only(monkeypatch):
    for name, value in {"EXACT_ONE_CREW": 0, "EXACT_CREWS": 0, "WINDOW": 1, "_MOST_MOVED": 0}.items():
        monkeypatch.setattr(_sequence, name, value)


def test_two_repairs_that_help_only_together_come_first():
    plan = restore(FORK, ["t3", "t2", "t1"])
    assert plan.order[2] == "t3"
    assert plan.curve["planned"].to_dict() == {0: 4, 1: 4, 2: 1, 3: 0}
    assert plan.outage == 9


def test_crews_take_the_next_repair_when_they_are_free():
    plan = restore(FORK, ["t1", "t2", "t3"], crews=2, repair_time={"t1": 2, "t2": 3})
    assert plan.schedule["finish"].max() == 3
    assert plan.outage == 3 * 3 + 1  # t3 and then t1 fit beside t2
    assert plan.schedule.loc["t1", ["crew", "start"]].tolist() == [plan.schedule.loc["t3", "crew"], 1]


@pytest.mark.parametrize("search", [nullcontext, heuristics_only])
@pytest.mark.parametrize("seed", range(9))
@pytest.mark.slow
def test_is_within_5_percent_of_exhaustive_search(seed, search):
    with search():
        assert restore_gap(restore, seed, crews=1 + seed // 7) <= 0.05


@pytest.mark.parametrize("fuel", FUELS)
@pytest.mark.parametrize("crews", [1, 3, 200])
def test_both_outages_are_those_of_the_plain_model(fuel, crews):
    net, rules = power_and_gas((6, 50, 80, 6, 20), seed=crews), Rules(fuel=fuel)
    damaged = net.nodes.sample(135, random_state=0).index
    times = dict(zip(damaged, np.random.default_rng(0).integers(0, 30, 135) / 10, strict=True))
    plan, judge = restore(net, damaged, rules=rules, crews=crews, repair_time=times), Judge(net, rules)
    assert sorted(plan.order) == sorted(plan.naive_order) == sorted(damaged)
    assert plan.outage == pytest.approx(judge.outage(plan.order, times, crews))
    assert plan.naive_outage == pytest.approx(judge.outage(plan.naive_order, times, crews))
    assert plan.outage <= plan.naive_outage + 1e-9


@pytest.mark.parametrize("fuel", FUELS)
@pytest.mark.parametrize("power", ["g2>t2 t2>s0", "g1>t2 t2>s0", "t2>s0"])
@pytest.mark.usefixtures("bundles_only")
def test_a_bundle_reaches_round_the_gas_loop(fuel, power):
    """The compressor's substation is fed by another plant, by the plant it fuels, or from outside."""
    city = " ".join(f"t1>s{i}" for i in range(10, 30))
    net = sketch(f"g1>t1 {city} {power} c>p1 p1>p2 g3>t3 t3>s1 t3>s2", "s0>c p2>g1")
    plan = restore(net, ["t3", "s0", "t2", "p1", "c"], rules=Rules(fuel=fuel))
    assert plan.outage == Judge(net, Rules(fuel=fuel)).least_outage(plan.order)


@pytest.mark.usefixtures("bundles_only")
def test_a_costly_line_comes_first_for_all_that_lies_behind_it():
    """No single route through t1 and t2 beats the side line, but all of them together do."""
    branches = " ".join(f"t2>t{i} t{i}>s{i}a t{i}>s{i}b t{i}>s{i}c t{i}>s{i}d" for i in (4, 5, 6, 7))
    net = sketch(f"g>t1 t1>t2 {branches} g>t3 t3>s1 t3>s2")
    assert restore(net, [f"t{i}" for i in range(1, 8)]).order[-1] == "t3"


def test_repair_times_come_from_the_series_then_the_column_then_are_1():
    net = FORK.replace(nodes=FORK.nodes.assign(repair_time=pd.Series({"t1": 5.0, "t2": 7.0})))
    schedule = restore(net, ["t1", "t2", "t3"], repair_time=pd.Series({"t1": 2})).schedule
    assert (schedule["finish"] - schedule["start"]).to_dict() == {"t1": 2, "t2": 7, "t3": 1}


def test_failed_is_another_name_for_damaged():
    assert restore(FORK, failed=["t3", "t1"]).schedule.equals(restore(FORK, damaged=["t3", "t1"]).schedule)


@pytest.mark.parametrize("search", [nullcontext, heuristics_only])
@pytest.mark.parametrize("failed", [[], ["t1", "t2", "t3"]])
def test_progress_counts_up(failed, search):
    with search():
        assert_counts_up(lambda progress: restore(FORK, failed, progress=progress))


def test_no_damage_needs_no_repair():
    plan = restore(FORK, [], crews=2)
    assert (plan.order, plan.outage, plan.curve.to_numpy().tolist()) == ([], 0, [[0, 0]])


@pytest.mark.slow
def test_row_order_and_executor_change_nothing():
    net, rules, damaged = small_case(4, 18)
    with ThreadPoolExecutor(3) as pool:
        other = restore(shuffled(net), damaged[::-1], rules=rules, loss="people", executor=pool)
    assert other.order == restore(net, damaged, rules=rules, loss="people").order


@pytest.mark.slow
def test_beats_the_naive_order_after_sandy_and_reports_progress():
    net, ticks = ic.datasets.load("new-york"), []
    damaged = ic.datasets.sandy(threshold=54).select(net, kinds=["transmission", "substation"])
    plan = restore(net, damaged, progress=lambda done, total: ticks.append(done / total))
    assert plan.outage < 0.8 * plan.naive_outage
    assert ticks == sorted(ticks)
    assert (ticks[0], ticks[-1]) == (0, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"failed": []}, "damaged and failed are both given"),
        ({"crews": 0}, "crews"),
        ({"loss": "money"}, "use one of"),
        ({"loss": "people"}, "column 'people'"),
        ({"repair_time": -1}, "repair_time"),
        ({"repair_time": [1]}, "repair_time"),
        ({"repair_time": {"t1": "soon"}}, "times given, 'repair_time' of node 't1' is 'soon'"),
        ({"repair_time": {"t1": np.inf}}, "infinite"),
        ({"repair_time": {"nowhere": 1}}, "no node 'nowhere'"),
        ({"repair_time": pd.Series([1, 2], ["t1", "t1"])}, "more than once"),
        ({"progress": 1}, "progress"),
        ({"executor": "dask"}, "executor"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ic.InputError, match=message):
        restore(FORK, ["t1", "t2"], **options)


def test_a_large_outage_is_written_in_full():
    plan = restore(FORK, ["s4"], repair_time=pd.Series({"s4": 21_901_612}))
    assert "21,901,600 planned, 21,901,600 naive" in repr(plan)
