"""A scenario's file that includes its network."""

import base64
import json
import random
import zlib
from pathlib import Path

import pandas as pd
import pytest

import infracas as ic
from infracas import InputError, _workspace
from infracas.cli import main
from infracas.scenario import Scenario, _included, load
from infracas.scenario._api import receive, source_of
from tests.scenario.test_version_3 import grid

FIXTURE = Path(__file__).parent / "fixtures/version-4-included.json"
# The mean losses that the file gave when it was written. Never edit them or the file.
VERSION_4 = {
    "people": 6210.0,
    "demand": 55.2,
    "consumers": 0.69,
    "water people": 4025.0,
    "water demand": 2.3,
    "water consumers": 0.575,
    "all": 0.6325,
}
CONTENT = json.loads(FIXTURE.read_bytes())
PACKED = CONTENT["network"]["included"]


def including(value, **more):
    return json.dumps(CONTENT | {"network": CONTENT["network"] | {"included": value, **more}}).encode()


def packed(content):
    return base64.b64encode(zlib.compress(content)).decode()


def test_version_4_opens_and_gives_its_numbers(capsys):
    assert load(FIXTURE).run(warn=False).impact.table["mean"].to_dict() == pytest.approx(VERSION_4, rel=1e-8)
    assert not main(["run", str(FIXTURE), "--json"])
    assert json.loads(capsys.readouterr().out)["people"]["mean"] == VERSION_4["people"]
    assert not _workspace.home().exists()


def test_the_network_comes_back_whole_and_stays_in_the_file(tmp_path):
    net = grid().replace(name="Łódź", metadata={"note": "Assumed."})
    net.nodes["cost"] = [1, 2, 3, 4]
    Scenario(net, failed_links=[1]).save(tmp_path / "a.json", with_network=True)
    load(tmp_path / "a.json").replace(seed=3).run(warn=False).scenario.save(tmp_path / "b.json")
    again = load(tmp_path / "b.json")
    assert (again.net.name, again.net.metadata, again.net.crs) == (net.name, net.metadata, net.crs)
    assert (again.seed, again.failed_links) == (3, [1])
    for table in ("nodes", "links", "dependencies"):
        pd.testing.assert_frame_equal(getattr(again.net, table), getattr(net, table))


def test_a_network_is_included_only_on_request(tmp_path):
    grid().save(_workspace.network_path("mill"))
    Scenario("mill").save(tmp_path / "a.json")
    content = json.loads((tmp_path / "a.json").read_bytes())
    assert (content["version"], content["network"]["saved"]) == (3, "mill")
    with pytest.raises(InputError, match="with_network=True"):
        load(FIXTURE).save(tmp_path / "a.json", with_network=False)
    ic.scenario.write_briefing(load(FIXTURE).run(warn=False), tmp_path / "a.html", k=0)
    assert "scenario.json" not in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_only_an_unchanged_dataset_counts_as_built_in():
    net = ic.datasets.load("toy")
    assert source_of(Scenario("toy")).is_built_in() and source_of(Scenario(net)).is_built_in()
    net.nodes["people"] *= 2
    assert not source_of(Scenario(net)).is_built_in()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (FIXTURE.read_bytes()[:-500], "not valid JSON"),
        (including(PACKED[:-400]), "cut short or was edited"),
        (including(PACKED[:2000] + PACKED[2004:]), "cut short or was edited"),
        (including("é"), "cut short or was edited"),
        (including(""), "cut short or was edited"),
        (including(["a"]), "'included' is"),
        (including(packed(b"id,x,y")), "included network cannot be used: .* not a GeoPackage"),
        (including(packed(zlib.decompress(base64.b64decode(PACKED))[:9000])), "cannot be used: .* damaged"),
        (including(packed(bytes(2**20 + 1))), "more than 1 MB"),
        (including(PACKED, dataset="toy"), "exactly one"),
        (including(PACKED, fingerprint="0"), "has changed"),
        (json.dumps(CONTENT | {"version": 3}).encode(), "'included'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_names_the_cause(content, words, tmp_path, monkeypatch):
    monkeypatch.setattr(_included, "UPLOAD_LIMIT", 2**20)
    (tmp_path / "a.json").write_bytes(content)
    with pytest.raises(InputError, match=words):
        load(tmp_path / "a.json")


def test_a_network_too_large_to_open_again_is_not_included(tmp_path, monkeypatch):
    monkeypatch.setattr(_included, "UPLOAD_LIMIT", 1000)
    with pytest.raises(InputError, match="file of its own"):
        Scenario(grid()).save(tmp_path / "a.json", with_network=True)
    assert not (tmp_path / "a.json").exists()


def test_any_damage_to_the_included_network_is_refused_or_harmless(rounds=20):
    whole, dice, refused = zlib.decompress(base64.b64decode(PACKED)), random.Random(4), 0
    used = [place for place, byte in enumerate(whole) if byte]
    for _ in range(rounds):
        damaged = bytearray(whole)
        for place in dice.sample(used, 3):
            damaged[place] = dice.randrange(256)
        try:
            receive(including(packed(damaged)), "a.json")
        except InputError:
            refused += 1
    assert refused
