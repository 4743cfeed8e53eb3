"""Every link of every chain of causes must be true in the plain model."""

from itertools import pairwise

import networkx as nx
import pandas as pd
import pytest

import infracas as ic
from tests.reference.service import STORAGE
from tests.service.cases import Case, by_hand, waterworks


def parts_of(table):
    return [node if pd.isna(link) else int(link) for node, link in table["link"].items()]


class Witness:
    """The plain model's account of one run."""

    def __init__(self, case, damaged, protected, hours):
        self.net, self.model = case.net, case.model
        self.hours, self.states = zip(*self.model.steps(damaged, hours, protected), strict=True)
        self.hit = set(damaged) - set(protected)
        self.broken = frozenset(part for part in self.hit if isinstance(part, int))

    def system(self, part):
        node = part if isinstance(part, str) else self.net.links.at[part, "source"]
        return self.net.nodes.at[node, "system"]

    def gone(self, step):
        return self.states[step].down | self.broken if step >= 0 else frozenset()

    def empty(self, step):
        return self.states[step].empty if step >= 0 else frozenset()

    def reaches(self, node, sources, gone):
        graph = self.model.systems[self.system(node)].graph(gone, gone)
        return node in graph and bool(set(sources) & {node, *nx.ancestors(graph, node)})

    def check_link(self, culprit, since, node, step, cause):
        """Check that the culprit's loss at step `since` had this effect on the node at `step`."""
        model, system = self.model, self.model.systems[self.system(node)]
        if cause == "same_site":
            assert step == 0 and model.sites.has_edge(culprit, node)
            assert {culprit, node} <= self.gone(0)
            return
        if cause == "dependency":
            need = node, self.system(culprit)
            assert culprit in model.providers[need]
            assert not any(self.states[since].in_service[other] for other in model.providers[need])
            assert since == 0 or self.states[since - 1].in_service[culprit]
            assert self.hours[step] == self.hours[since] + model.hours[need]
            assert node in self.gone(step) - self.gone(step - 1)
            return
        fell = self.gone(since) - self.gone(since - 1)
        assert culprit in fell | (self.empty(since) - self.empty(since - 1))
        assert self.system(culprit) == self.system(node)
        if cause == "empty":
            lasting = system.sources - set(system.storage)
            assert self.hours[step] == self.hours[since] + model.hours[node, STORAGE]
            assert node in self.empty(step) and not self.reaches(node, lasting, self.gone(since))
            assert self.was_on_a_route(culprit, node, lasting, since)
            return
        assert since == step
        assert self.states[step].share[node] < (self.states[step - 1].share[node] if step else 1)
        if system.sources:
            reached = self.reaches(node, system.sources - self.empty(step), self.gone(step))
            assert cause == ("shortage" if reached else "cut_off")
            assert reached or self.was_on_a_route(culprit, node, system.sources - self.empty(step - 1), step)
        else:
            assert cause == "cut_off"

    def was_on_a_route(self, part, node, sources, step):
        gone = self.gone(step - 1)
        ends = [part] if isinstance(part, str) else self.net.links.loc[part, ["source", "target"]]
        return all(self.reaches(end, sources, gone) and self.reaches(node, [end], gone) for end in ends)

    def check_cut(self, node, step, full):
        """The full links, and the sources on the node's side of them, give all they can in any fair flow."""
        system, gone, empty = self.model.systems[self.system(node)], self.gone(step), self.empty(step)
        assert not gone & {*full, *self.net.links.loc[list(full), ["source", "target"]].to_numpy().ravel()}
        near = {source for source in system.sources - empty if self.reaches(node, [source], gone | set(full))}
        limit = self.net.links.loc[list(full), "rating"].sum() + sum(system.supply[source] for source in near)
        fair = system.deliver(system.carried, gone, gone, empty)
        without = system.deliver(fair, gone, gone | set(full), empty | near)
        assert limit > 0 and sum(fair.values()) - sum(without.values()) == pytest.approx(limit, rel=1e-6)


def check_causes(seed):
    case = Case(seed)
    damaged, protected, hours = case.some(1, 4), case.some(0, 2), case.hour()
    result, witness = case.simulate(damaged, protected, hours=hours), Witness(case, damaged, protected, hours)
    trace, end = result.trace(), witness.states[-1]
    hurt = {node for node in case.ids if end.share[node] < 1 - 1e-9}
    assert set(parts_of(trace)) == hurt | end.empty | witness.broken
    assert trace["step"].is_monotonic_increasing
    for node in trace.index[trace["link"].isna()]:
        why = result.explain(node)
        chain = list(zip(parts_of(why.table), why.table["step"], why.table["cause"], strict=True))
        assert chain[0][0] in witness.hit and chain[0][1:] == (0, "direct")
        assert chain[-1] == (node, trace.at[node, "step"], trace.at[node, "cause"])
        assert len(chain) == 1 or why.path[-2] == trace.at[node, "culprit"]
        assert trace.at[node, "share"] == pytest.approx(end.share[node], abs=1e-7)
        assert why.table["hours"].tolist() == [witness.hours[step] for _, step, _ in chain]
        for (culprit, since, _), effect in pairwise(chain):
            witness.check_link(culprit, since, *effect)
        shortages = [(part, step) for part, step, cause in chain if cause == "shortage"]
        if shortages:
            witness.check_cut(*shortages[-1], why.full_links)
        else:
            assert not why.full_links


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.slow
def test_every_link_of_every_chain_is_true(seed):
    check_causes(seed)


def test_a_shortage_names_the_full_links():
    result = ic.service.simulate(by_hand(), "h")
    assert result.explain("b").full_links == (2,)
    assert result.explain("b").sentence == (
        "Direct damage took out h, which left b with 33% of its demand. The area round b can get 10 MW of "
        "the 30 MW that it needs: the link a – b is full."
    )
    assert result.explain("c").full_links == (0, 1)
    assert "the links g – a and g – c are full" in result.explain("c").sentence
    assert result.explain("g").sentence == "g keeps its service in this run."


def test_a_shortage_names_the_missing_supply():
    why = ic.service.simulate(by_hand(), "g").explain("c")
    assert why.path == ["g", "c"] and not why.full_links
    assert why.sentence.endswith("the sources that still work in it supply only 50 MW.")


def test_an_empty_tank_is_not_its_own_culprit():
    row = ic.service.simulate(waterworks(), "pump").trace().loc["tower"]
    assert row[["hours", "cause", "culprit", "share"]].tolist() == [10, "empty", "pump", 0]


def test_a_rare_loss_is_explained_by_a_run_that_has_it():
    result = ic.service.simulate(by_hand(), damage={"h": 0.01}, runs=1000)
    why = result.explain("b")
    assert why.path == ["h", "b"] and why.run != result.typical_run
    assert result.explain("b", result.typical_run).table.empty


def test_the_traces_are_the_runs_that_were_summed():
    case = Case(3, uncertain=4)
    result = case.simulate(damage=dict.fromkeys(case.ids, 0.1), runs=70, seed=4)
    shares = [result.trace(run)["share"].reindex(result.share.index, fill_value=1) for run in range(70)]
    assert (sum(shares) / 70).tolist() == pytest.approx(result.share.tolist())
