from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import infracas as ic
from infracas.coupled import derive_layers, rank, simulate, sweep
from infracas.coupled._api import unsuitable
from tests.progress import assert_counts_up
from tests.reference.coupled import exact
from tests.reference.overload import sketch, tangle
from tests.reference.synthetic import shuffled

LAYERED = derive_layers(ic.datasets.load("rts24"))


def knotted(seed):
    """Return three systems with dependencies of every type at random, four of them uncertain."""
    rng, net = np.random.default_rng(seed), derive_layers(tangle(seed, 8))
    ties = pd.DataFrame(rng.choice(net.nodes.index, (34, 2)), columns=["provider", "dependent"])
    ties["type"] = rng.choice(["physical", "cyber", "logical"] * 2 + ["geographic", "access"], 34)
    ties["probability"] = [0.2, 0.5, 0.5, 0.8, 0] + [1] * 29
    return net.replace(dependencies=ties.query("provider != dependent"))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_sampled_runs_agree_with_every_outcome_enumerated(seed):
    net, flow = knotted(seed), ["paths", "dc"][seed % 2]
    failed = list(net.dependencies["provider"][:3])
    probability, loss = exact(net, failed, 0.3, flow=flow)
    result = simulate(net, failed, 0.3, runs=2000, flow=flow)
    assert ((result.probability - probability).abs() <= 4.5 * result.standard_error + 1e-12).all()
    assert ((result.by_system["loss"] - loss).abs() <= 4.5 * result.by_system["standard_error"] + 1e-12).all()


def tied(*ties):
    nodes = {"id": list("abckmrs"), "system": ["power"] * 3 + ["phone"] * 2 + ["rail"] * 2}
    links = {"source": list("abkr"), "target": list("bcms")}
    return ic.Network(
        nodes, links, pd.DataFrame(ties, columns=["provider", "dependent", "type", "probability"])
    )


def lost(net, failed, **options):
    return simulate(net, failed, **options).probability.loc[lambda p: p > 0].to_dict()


def test_providers_back_each_other_up_and_every_system_is_needed():
    net = tied(("a", "r", "physical", 1), ("c", "r", "physical", 1), ("k", "r", "logical", 1))
    assert ["r" in lost(net, failed) for failed in ([], "a", ["a", "c"], "k")] == [False, False, True, True]


def test_a_need_is_drawn_for_once():
    net = tied(("k", "r", "cyber", 0.3), ("m", "r", "cyber", 0.3))
    result = simulate(net, ["k", "m"], runs=5000)
    assert result.probability["r"] == pytest.approx(0.3, abs=0.025)
    assert result.efficiency_loss.to_dict() == pytest.approx({"phone": 1, "rail": result.probability["r"]})
    assert result.by_system["standard_error"].tolist() == pytest.approx([0, 0, result.standard_error["r"]])


def test_geography_ties_only_the_trigger_and_access_nothing():
    ties = [("r", "k", "geographic", 1), ("r", "a", "geographic", 1), ("m", "r", "physical", 1)]
    net = tied(*ties, ("a", "s", "access", 1))
    assert list(lost(net, "k")) == ["a", "k", "r"]
    assert list(lost(net, "m")) == ["m", "r"]


@pytest.mark.parametrize("options", [{}, {"flow": "dc", "ratings": True, "capacity": np.inf}])
def test_a_failure_in_the_grid_is_its_overload_cascade_copied_to_the_layers(options):
    alone = ic.overload.cascade(LAYERED, [3, 11, 16], 0.2, **options)
    result = simulate(LAYERED, [3, 11, 16], 0.2, **options)
    assert alone.size > 3
    assert result.by_system["failed"].tolist() == [alone.size] * 3
    assert result.connectivity_loss == pytest.approx(alone.connectivity_loss)
    assert not result.by_system["standard_error"].any()


@pytest.mark.slow
def test_the_seed_alone_fixes_the_runs():
    net = ic.datasets.load("germany")
    result = simulate(net, "C-LEI", runs=70)
    with ThreadPoolExecutor(3) as pool:
        again = simulate(shuffled(net), "C-LEI", runs=70, executor=pool)
    pd.testing.assert_series_equal(again.probability[net.nodes.index], result.probability)
    assert not simulate(net, "C-LEI", runs=70, seed=1).probability.equals(result.probability)


def test_sweeps_repeat_simulate_and_p_cr_leaves_the_grid_alone():
    table = sweep(LAYERED, "C-16", [0.1, 0.4], p_cp=[0, 0.5, 1], p_cr=[0, 1])
    single = simulate(LAYERED, "C-16", 0.4, p_cp=0.5, p_cr=1).by_system[["loss", "standard_error"]]
    assert table.loc[0.4, 0.5, 1].tolist() == pytest.approx(single.to_numpy().ravel())
    by_cr = table.unstack("p_cr")
    assert by_cr["connectivity_loss", 0].equals(by_cr["connectivity_loss", 1])
    assert by_cr["efficiency_loss_rail", 1][0.4, 0] > by_cr["efficiency_loss_rail", 0][0.4, 0] == 0
    assert sweep(LAYERED, 16).index.name == "alpha"
    assert sweep(LAYERED, 16, p_cp=[0, 1]).index.name == "p_cp"


def test_the_ranking_orders_any_system_by_its_damage_to_all():
    table = rank(LAYERED, nodes="communication", runs=40)
    assert len(table) == 24
    assert table["damage"].is_monotonic_decreasing
    worst = simulate(LAYERED, table.index[0], runs=40)
    assert table["damage"].iloc[0] == pytest.approx(worst.by_system["loss"].mean())
    assert rank(LAYERED, runs=2)["system"].value_counts().tolist() == [24] * 3
    assert rank(LAYERED, nodes=["R-1"])["connectivity_loss"].tolist() == [0]


def test_derived_layers_make_each_neighbourhood_a_clique():
    net = derive_layers(sketch("a-b b-a b-c c-d d-d"), p_cp=0.2, p_cr=0.7)
    pairs = net.links["source"] + net.links["target"]
    assert set(pairs[pairs.str[0] == "C"].str.replace("C-", "")) == {"ab", "bc", "cd", "ac", "bd"}
    assert list(pairs[pairs.str[0] == "R"].str.replace("R-", "")) == ["ab", "bc", "cd"]
    ties = net.dependencies.set_index(["provider", "dependent"])["probability"]
    assert ties[[("a", "C-a"), ("a", "R-a"), ("C-a", "a"), ("C-a", "R-a")]].tolist() == [1, 1, 0.2, 0.7]
    assert len(derive_layers(ic.Network({"id": ["a", "C-a"]})).nodes) == 6


def test_derived_layers_keep_their_place_and_can_be_saved(tmp_path):
    import geopandas as gpd

    nodes = gpd.GeoDataFrame({"id": ["a", "b"]}, geometry=gpd.points_from_xy([9, 10], [50, 51]), crs=4326)
    derive_layers(ic.Network(nodes, {"source": ["a"], "target": ["b"]})).save(tmp_path / "net.gpkg")
    assert ic.read(tmp_path / "net.gpkg").nodes.loc["R-b", ["x", "y"]].tolist() == [10, 51]


@pytest.mark.parametrize("call", [simulate, sweep, lambda net, failed, **options: rank(net, **options)])
@pytest.mark.parametrize("name", ["alpha", "p_cp", "p_cr", "runs", "seed", "system"])
def test_bad_input_is_named(call, name):
    with pytest.raises(ic.InputError, match=name):
        call(LAYERED, 1, **{name: -1})


def test_the_mean_and_error_over_several_batches_are_those_of_a_coin():
    result = simulate(tied(("k", "r", "cyber", 0.3)), "k", runs=200)
    lost = round(200 * result.probability["r"])
    tosses = pd.Series([1.0] * lost + [0.0] * (200 - lost))
    rail = result.by_system.loc["rail", ["loss", "standard_error"]]
    assert rail.tolist() == pytest.approx([tosses.mean(), tosses.sem()], rel=1e-12)


def test_progress_counts_up():
    assert_counts_up(lambda progress: simulate(LAYERED, "C-16", progress=progress))
    assert_counts_up(lambda progress: sweep(LAYERED, "C-16", [0.1, 0.4], progress=progress))
    for nodes in ["1", "R-2"], []:
        assert_counts_up(lambda progress, nodes=nodes: rank(LAYERED, nodes=nodes, progress=progress))


def test_only_the_grid_can_make_a_network_unsuitable():
    assert unsuitable(LAYERED) is unsuitable(sketch("a-b")) is None
    assert "no generators" in unsuitable(derive_layers(sketch("a-b", demand={"b": 1})))


def test_derived_layers_keep_the_label_of_estimated_people():
    net = ic.datasets.load("toy")
    assert ic.coupled.derive_layers(net).metadata["layers"]["people"] == net.metadata["layers"]["people"]
