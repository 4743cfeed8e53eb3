import pytest

import infracas as ic
from infracas.bayes._api import unsuitable
from tests.bayes.networks import network

CHAIN = network("s-a a-b", "s")


@pytest.mark.parametrize("method", ["exact", "sampled"])
@pytest.mark.parametrize(
    ("evidence", "message"),
    [
        ({"failed": ["a"], "working": ["b"]}, r"evidence \(failed 'a'; working 'b'\) is impossible"),
        ({"failed": ["a"], "working": ["a"]}, "'a' is in both failed and working"),
        ({"failed": ["x"]}, "no node 'x'"),
        ({"hazards": ["y"]}, "no zone 'y'.*zones are 'z'"),
    ],
)
def test_bad_evidence_is_named(method, evidence, message):
    model = ic.bayes.Model(CHAIN, method=method, runs=1000)
    for call in model.probability, model.service:
        with pytest.raises(ic.InputError, match=message):
            call(**evidence)


def test_what_cannot_happen_cannot_be_seen():
    model = ic.bayes.Model(CHAIN, hazard=0, p_normal=0)
    with pytest.raises(ic.InputError, match="zone 'z' has a hazard of 0"):
        model.probability(hazards="z")
    with pytest.raises(ic.InputError, match=r"failed 'b'.*impossible"):
        model.probability(failed="b")


@pytest.mark.parametrize("name", ["hazard", "p_hazard", "p_normal", "p_repair"])
@pytest.mark.parametrize("value", [-0.1, 1.5, "often"])
def test_a_bad_probability_is_named(name, value):
    with pytest.raises(ic.InputError, match=f"{name} is '?{value}"):
        ic.bayes.Model(CHAIN, **{name: value})
    with pytest.raises(ic.InputError, match=f"{name} is {value} for node 'a'"):
        ic.bayes.Model(network("s-a", "s", **{name: {"a": value}}))


def test_a_system_without_supply_takes_its_sources_by_role():
    links = {"source": ["lake", "tank"], "target": ["tank", "tap"]}
    nodes = {"id": ["lake", "tank", "tap"], "system": "water", "kind": ["reservoir", "tank", "junction"]}
    found = ic.bayes.Model(ic.Network(nodes, links)).posterior()
    stated = ic.bayes.Model(ic.Network(nodes | {"supply": [1, 1, 0]}, links)).posterior()
    assert found.probability.equals(stated.probability)
    assert "water system states no supply" in repr(found) and stated.notes == ()
    own_rule = ic.bayes.Model(ic.Network(nodes | {"kind": ["plant", "tank", "junction"]}, links))
    assert own_rule.notes == () and own_rule.probability()["tap"] > found.probability["tap"]


def test_a_system_without_supply_is_named():
    with pytest.raises(ic.InputError, match="system 'power' has no supply"):
        ic.bayes.Model(network("s-a e-e1", "s"))


@pytest.mark.parametrize("setting", [{"cutoff": 0.5}, {"method": "guess"}, {"runs": 0}, {"budget": -1}])
def test_a_bad_setting_is_named(setting):
    with pytest.raises(ic.InputError, match=f"{next(iter(setting))} is"):
        ic.bayes.Model(CHAIN, **setting)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda model: model.importance(scale="Ratio"), "scale is 'Ratio'"),
        (lambda model: model.importance(as_printed="no"), "as_printed is 'no'"),
        (lambda model: model.rank_shift(scale=None), "scale is None"),
        (lambda model: model.service(system="Water"), "system is 'Water'"),
        (lambda model: model.probability(executor=4), "executor is"),
        (lambda model: model.explicit().table(["a"]), "no variable"),
    ],
)
def test_a_bad_argument_of_a_question_is_named(call, words):
    with pytest.raises(ic.InputError, match=words):
        call(ic.bayes.Model(CHAIN))


def test_a_network_is_unsuitable_for_the_reasons_that_the_model_refuses_it():
    assert unsuitable(CHAIN) is None
    assert unsuitable(network("s-a e-e1", "s")) == "The system 'power' has no supply."
    assert unsuitable(network("s-a e-e1", "")) == "The systems 'water', 'power' have no supply."
    lone_pump = ic.Network([{"id": "pump", "system": "water", "demand": 5}])
    assert unsuitable(lone_pump) == "The system 'water' has no supply."
    assert "p_normal is 2" in unsuitable(network("s-a", "s", p_normal={"a": 2}))
