"""The What if page's state in its address, without a browser."""

import json
from urllib.parse import quote

import numpy as np
import pytest
from rasterio.transform import Affine

import infracas as ic
from infracas.scenario._api import file_text
from tests.io.maps import tiff
from tests.scenario.places import squares, town
from tests.ui import test_address
from tests.ui.test_address import CANNOT, do, onward, query, said
from tests.ui.test_what_if import click, put, upload, use

pytestmark = pytest.mark.slow

visit = test_address.visit

FEW_RUNS = "scenario=" + quote('{"runs":16}')


def reopened(visit, page):
    again = visit("WhatIfDashboard", query(page), "toy")
    assert (said(again), query(again), again.jobs) == ("", query(page), 1)
    assert file_text(again.scenario) == file_text(page.scenario)
    assert again.tables["impact"].equals(page.tables["impact"])
    assert again._toolbar.undo.disabled and not again._address.bar.unsaved
    return again


def test_every_choice_comes_back_and_so_does_what_fcas_set_aside(visit):
    page = visit("WhatIfDashboard", FEW_RUNS, "toy")
    use(page, "fail", "harbor")
    assert reopened(visit, page).scenario.hazard is not None
    assert onward(page) == "network=toy&failed=harbor&carried=1"
    do(page, magnitude=7.1, hours=12, loss="demand", crews=2, k=2)
    put(page, page._hazard.curves.median, 0.35)
    use(page, "cut", "valley", "ridge")
    use(page, "join", "valley", "central")
    use(page, "backup", "east-compressor")
    click(do(page, step=3), "downtown")
    click(do(page, step=2), "hilltop")
    again = reopened(visit, page)
    assert (again.step.value, again.k.value, again._impact.node) == (2, 2, "hilltop")
    assert "chain of causes" in again.tables and len(query(page)) < 700

    expected = page.tables["impact"]
    again = reopened(visit, do(page, fuel="all"))
    assert again.model.value == "fcas" and do(again, model="service").tables["impact"].equals(expected)
    reopened(visit, do(page, hazard="nodes"))
    click(do(page, step=2), "hilltop")
    reopened(visit, do(page, step=1, network="rts24"))  # which has no such node


def test_one_of_two_parallel_links_stays_the_one_that_is_cut(visit):
    page = visit("WhatIfDashboard", f"network=rts24&{FEW_RUNS}", "toy")
    use(page, "cut", "15", "21")
    both = page.scenario.failed_links
    assert len(both) == 2 and reopened(visit, page).scenario.failed_links == both
    page._state.change(failed_links=both[1:])
    page.wait()
    assert reopened(visit, page).scenario.failed_links == both[1:]


def test_nodes_from_another_page_fail_without_a_hazard(visit):
    page = visit("WhatIfDashboard", "network=toy&failed=ridge,harbor&carried=1")
    expected = ic.scenario.Scenario("toy", failed=["ridge", "harbor"], rules=ic.service.Rules())
    assert page.hazard.value == "nodes" and page.tables["impact"].equals(expected.run().impact.table)
    assert query(page) == "network=toy&failed=ridge,harbor"


def test_an_uploaded_map_is_kept_and_uploaded_areas_bring_a_warning(visit, tmp_path, monkeypatch):
    monkeypatch.setenv("INFRACAS_HOME", str(tmp_path))
    (tmp_path / "networks").mkdir()
    town().save(tmp_path / "networks" / "town.gpkg")
    page = do(visit("WhatIfDashboard", f"network=saved:town&{FEW_RUNS}", "toy"), hazard="flood")
    depths = np.random.default_rng(0).uniform(0, 3, (60, 60))
    content = tiff(tmp_path / "a.tif", depths, Affine(0.02, 0, 9.9, 0, -0.02, 51.1))
    upload(page, page._hazard.tools["flood"].upload, content.read_bytes(), "a.tif")
    assert page.outcome.nodes["intensity"].nunique() > 2
    again = reopened(visit, page)
    for each in (page, again):
        use(each, "join", *page.scenario.net.nodes.index[[1, -1]])
    assert again.tables["impact"].equals(page.tables["impact"])
    put(do(page, step=2), page._impact.tabs.switch, "Where")
    upload(page, page._impact.areas.upload, squares(2).to_json().encode(), "areas.geojson")
    assert page._address.bar.unsaved


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("scenario", {"failed_links": [["ridge", "harbor"]]}, "no link"),
        ("scenario", {"runs": 10**8}, "at most 10,000"),
        ("scenario", {"network": {"file": "a.gpkg"}}, "unknown entry"),
        ("scenario", {"loss": "cheese"}, "cheese"),
        ("aside", [1], "braces"),
        ("hazard", {"magnitude": "big"}, "magnitude"),
        ("view", {"tab": {}}, "does not offer"),
        ("view", {"why": "nowhere"}, "nowhere"),
    ],
)
def test_a_mangled_address_gets_the_default_page_and_a_reason(visit, name, value, words):
    page = visit("WhatIfDashboard", f"step=2&failed=ridge&{name}={quote(json.dumps(value))}", "toy")
    assert CANNOT in said(page) and words in said(page) and "a fault" not in said(page)
    assert query(page) == "" and page.hazard.value == "earthquake" and not page.scenario.failed
