import itertools
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from infracas import Cancelled, InputError, hotspots
from infracas.fcas import Rules, simulate
from infracas.hotspots._api import unsuitable
from tests.progress import assert_counts_up
from tests.reference.fcas import Model
from tests.reference.synthetic import SIZES, power_and_gas, shuffled, sketch, tangle

NEAREST = Rules(fuel="nearest")
SMALL = (6, 80, 160, 8, 40)


def exact_damage(net, rules, objective):
    model = Model(net, rules)
    counted = model.of_kind["substation"] | (model.of_kind["transmission"] if "+" in objective else set())
    return cache(lambda nodes: sum(p for node, p in model.exact(nodes).items() if node in counted))


@pytest.mark.parametrize("objective", hotspots.OBJECTIVES)
@pytest.mark.slow
def test_against_exhaustive_search(objective):
    found = best = 0
    for seed in range(12):
        net = power_and_gas((3, 7, 20, 3, 8), meshed=seed % 2, seed=seed) if seed % 3 else tangle(seed)
        rules = Rules("naive" if seed % 4 == 3 else "real", "nearest")
        damage, grid = (
            exact_damage(net, rules, objective),
            net.nodes.index[net.nodes["kind"] == "transmission"],
        )
        nodes = hotspots.find(net, 2, objective=objective, rules=rules, runs=20_000).nodes
        for step in range(2):  # each choice is the best one, given those before it
            options = [damage(frozenset([*nodes[:step], node])) for node in grid]
            assert damage(frozenset(nodes[: step + 1])) >= max(options) - 0.1, seed
        found += damage(frozenset(nodes))
        best += max(damage(frozenset(pair)) for pair in itertools.combinations(grid, 2))
    assert found >= 0.95 * best


def test_a_gain_that_grows_is_seen():
    # t1 is worth nothing until t0 is gone, so lazy evaluation would take t2.
    net = sketch("g>t0 g>t1 g>t2 t0>s0 t0>s1 t2>s2 t0>s3 t1>s3 t0>s4 t1>s4")
    assert hotspots.find(net, 3).table["gain"].to_dict() == {"t0": 2, "t1": 2, "t2": 1}


@pytest.mark.parametrize("fuel", ["any", "nearest", "all"])
@pytest.mark.slow
def test_damage_is_what_simulate_reports(fuel):
    for seed in range(6):
        net, rules = tangle(seed) if seed else power_and_gas(SMALL), Rules(fuel=fuel)
        table = hotspots.find(net, 3, method="random", rules=rules, runs=300, seed=seed).table
        for k in (1, 2, 3):
            row = simulate(net, table.index[:k], rules=rules, runs=300, seed=seed).by_kind.loc["substation"]
            assert table.iloc[k - 1].tolist()[:2] == [row["expected"], row["standard_error"]]


def test_damage_is_not_measured_on_the_runs_that_chose():
    # Forty equal candidates: the winner looks far better than 0.5 on the runs that picked it.
    net = sketch(" ".join(f"g>ta{i} g>tb{i} ta{i}>tc{i} tb{i}>tc{i}" for i in range(40)) + " g>s")
    options = {"objective": "substations+transmission", "rules": Rules(utilization=0.5), "runs": 64}
    damage = [hotspots.find(net, 1, seed=seed, **options).table["damage"].iloc[0] for seed in range(30)]
    assert np.mean(damage) == pytest.approx(1.5, abs=0.04)


@pytest.mark.slow
def test_it_beats_degree_and_pagerank_at_the_papers_sizes():
    methods = ["simulation", "degree", "pagerank"]
    total = sum(
        hotspots.compare(power_and_gas(size, meshed=meshed), 5, methods=methods, rules=NEAREST)
        .query("k == 5")["damage"]
        .to_numpy()
        for size, meshed in itertools.product(SIZES, [False, True])
    )
    assert total[0] >= 1.5 * total[1:].max()


def test_the_shortlist_loses_little():
    net = power_and_gas("TN")
    short, full = (hotspots.find(net, 8, rules=NEAREST, shortlist=size).table for size in (16, None))
    assert short["damage"].iloc[-1] >= 0.98 * full["damage"].iloc[-1]


@pytest.mark.parametrize("method", hotspots.METHODS)
def test_every_method_is_reproducible_and_can_rank_all_nodes(method):
    net, ticks = power_and_gas(SMALL), []
    first = hotspots.find(net, 80, method=method, runs=200, progress=lambda d, t: ticks.append(d / t))
    with ThreadPoolExecutor(3) as executor:
        second = hotspots.find(shuffled(net), 4, method=method, runs=200, executor=executor)
    assert first.table.iloc[:4].equals(second.table)
    assert sorted(first.nodes) == sorted(f"t{i}" for i in range(80))
    assert ticks == sorted(ticks)
    assert ticks[-1] == 1
    assert hotspots.find(sketch("g>t t>s"), 1, method=method).nodes == ["t"]


@pytest.mark.parametrize("method", ["simulation", "dominator", "degree"])
def test_progress_counts_up(method):
    net = power_and_gas(SMALL)
    assert_counts_up(lambda progress: hotspots.find(net, 2, method=method, progress=progress))
    methods = [hotspots.find(net, 2, method="random"), method]
    assert_counts_up(lambda progress: hotspots.compare(net, 2, methods=methods, progress=progress))


def test_it_says_why_a_network_does_not_suit():
    assert unsuitable(sketch("g>t t>s")) is None
    for links, words in [("g>s", "transmission nodes"), ("t>s", "a source of power")]:
        with pytest.raises(InputError) as refusal:
            hotspots.find(sketch(links), 1)
        reason = unsuitable(sketch(links))
        assert words in reason and str(refusal.value).startswith(reason)


def test_compare_takes_results_in_place_of_names():
    net = power_and_gas(SMALL)
    found = hotspots.find(net, 4, rules=NEAREST)
    plain = hotspots.find(net, 3, method="dominator", rules=NEAREST, loop=False)
    mine = replace(found, nodes=["t1", "t2", "t3"], method="mine")
    table = hotspots.compare(net, 3, methods=[*hotspots.METHODS, found, plain, mine])
    assert list(table.columns) == ["method", "k", "node", "damage", "standard_error"]
    assert list(table["method"].unique()) == [*hotspots.METHODS, "dominator (no loop)", "mine"]
    assert table.iloc[:21].equals(hotspots.compare(net, 3, rules=NEAREST))
    assert table["damage"][:3].tolist() == found.table["damage"][:3].tolist()
    assert table["node"][-3:].tolist() == mine.nodes


@pytest.mark.parametrize("method", ["simulation", "dominator"])
def test_progress_can_cancel(method):
    def progress(done, total):
        if done:
            raise Cancelled

    with pytest.raises(Cancelled):
        hotspots.find(power_and_gas(SMALL), 5, method=method, progress=progress)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda net: hotspots.find(net, 3), "k is 3.*from 1 to 2.*2 transmission nodes"),
        (lambda net: hotspots.find(net, 0), "k is 0"),
        (lambda net: hotspots.find(net, 1.5), "k is 1.5"),
        (lambda net: hotspots.find(net, 1, method="best"), "method is 'best'.*'simulation'"),
        (lambda net: hotspots.find(net, 1, objective="people"), "objective is 'people'"),
        (lambda net: hotspots.find(net, 1, shortlist=0), "shortlist is 0"),
        (lambda net: hotspots.find(net, 1, loop="no"), "loop is 'no'"),
        (lambda net: hotspots.find(net, 1, progress=True), "progress is True"),
        (lambda net: hotspots.compare(net, 1, progress=True), "progress is True"),
        (
            lambda net: hotspots.find(net.subset(["g", "s"]), 1),
            "transmission nodes, and this network has none",
        ),
        (lambda net: hotspots.compare(net, 1, methods=[]), "methods is empty"),
        (lambda net: hotspots.compare(net, 2, methods=hotspots.find(net, 1)), "only 1 node\\."),
        (lambda net: hotspots.compare(net, 1, methods=[hotspots.find(net, 1)] * 2), "two results"),
        (lambda net: hotspots.estimate(net, "s"), "only transmission nodes, not 's'"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(InputError, match=words):
        call(sketch("g>t0 t0>t1 t1>s"))
