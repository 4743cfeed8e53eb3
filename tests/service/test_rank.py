"""The worst failures and pairs, against solving each case apart."""

from itertools import combinations

import numpy as np
import pytest

import infracas as ic
from tests.service.cases import Case, by_hand, loss, split

RUNS = 2000


def ranked(case, parts, **options):
    nodes, links = split(parts)
    return ic.service.rank(case.net, nodes=nodes, links=links, rules=case.rules, runs=RUNS, **options)


def name(part):
    return part if isinstance(part, str) else f"link {part}"


def check_rank(seed, uncertain):
    case = Case(seed, size=4, uncertain=uncertain)
    measure = str(case.rng.choice(sorted(case.weights())))
    weights, hours = case.weights()[measure], case.hour()
    rounding = 1e-7 * sum(weights.values())
    odds, draws = zip(*case.model.draws(), strict=True)

    def check(row, *damaged):
        states = [case.model.steps(damaged, hours, spared=spared)[-1][1] for spared in draws]
        losses = np.array([loss(state, weights) for state in states])
        mean = losses @ odds
        error = np.sqrt((losses - mean) ** 2 @ odds / RUNS)
        assert row["loss"] == pytest.approx(mean, abs=4.5 * error + rounding)
        assert row["standard_error"] == pytest.approx(error, rel=0.3, abs=rounding)

    singles = ranked(case, case.parts, loss=measure, hours=hours)
    assert len(singles) == len(case.parts) and (np.diff(singles["loss"]) <= rounding).all()
    for part in case.parts:
        check(singles.loc[name(part)], part)

    parts = sorted(case.some(7, 7), key=case.parts.index)
    pairs = ranked(case, parts, k=2, loss=measure, hours=hours)
    assert len(pairs) == 21 and (np.diff(pairs["loss"]) <= rounding).all()
    for first, second in combinations(parts, 2):
        row = pairs.set_index(["first", "second"]).loc[(name(first), name(second))]
        check(row, first, second)
        assert row["apart"] == pytest.approx(
            singles.loc[[name(first), name(second)], "loss"].sum(), abs=rounding
        )
    assert ranked(case, parts, k=2, top=4, loss=measure, hours=hours).equals(pairs.head(4))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.slow
def test_the_ranking_is_exact_where_dependencies_are_certain(seed):
    check_rank(seed, uncertain=0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_uncertain_dependencies_give_the_exact_mean_within_its_error(seed):
    check_rank(seed, uncertain=3)


def test_a_case_meets_the_draws_of_the_same_seed_in_simulate():
    case = Case(2, uncertain=9)
    table = ic.service.rank(case.net, loss="all", rules=case.rules, runs=200, seed=3)
    part = table["standard_error"].idxmax()
    damaged = part if part in case.ids else int(table.at[part, "link"])
    alone = case.simulate([damaged], runs=200, seed=3).impact().table.loc["all"]
    assert alone["standard_error"] > 0
    assert table.loc[part, ["loss", "standard_error"]].tolist() == pytest.approx(
        alone[["mean", "standard_error"]].tolist()
    )


def test_the_worst_pair_may_be_harmless_apart():
    nodes = {"id": ["plant", "city", "farm"], "supply": [99, 0, 0], "demand": [0, 50, 5]}
    net = ic.Network(nodes, {"source": "plant", "target": ["farm", "city", "city"]})
    worst = ic.service.rank(net, k=2, links=net.links).loc[1]
    assert worst[["first", "second", "loss", "apart"]].tolist() == ["link 1", "link 2", 50, 0]


def test_too_few_candidates_give_an_empty_table():
    assert ic.service.rank(by_hand(), nodes=[]).empty
    assert ic.service.rank(by_hand(), k=2, nodes="g").empty
