from functools import cache

import pandas as pd
import pytest

import infracas as ic
from infracas import _workspace

NAMES = ["ToleranceDashboard", "ScreeningDashboard", "CoupledDashboard"]
RTS = ic.datasets.load("rts24")
studies = cache(ic.overload.sensitivity)


@pytest.fixture(autouse=True)
def _shared_studies(monkeypatch):
    """Every Screening page opens with the same sensitivity studies, so compute them once."""
    monkeypatch.setattr(ic.overload, "sensitivity", lambda progress, **options: studies(**options))


def opened(name, net="rts24"):
    dashboard = getattr(ic.ui, name)(net)
    dashboard.wait()
    return dashboard


def test_the_margins_and_the_trigger_drive_the_cascades_and_the_staircase():
    dashboard = opened("ToleranceDashboard")
    pd.testing.assert_frame_equal(dashboard.tables["staircase"], ic.overload.sweep(RTS, 16))
    dashboard.trigger.value = 3
    dashboard.wait()
    pd.testing.assert_frame_equal(dashboard.tables["staircase"], ic.overload.sweep(RTS, 3))
    dashboard._worse.click()
    dashboard.wait()
    assert (dashboard.alpha.value, dashboard.other_alpha.value) == (0.44, 0.45)
    pd.testing.assert_frame_equal(
        dashboard.tables["second history"], ic.overload.cascade(RTS, 3, 0.45).history
    )
    dashboard.compare.value, dashboard.flow.value = False, "ratings"
    dashboard.wait()
    expected = ic.overload.cascade(RTS, 3, 0.44, flow="dc", ratings=True)
    pd.testing.assert_series_equal(dashboard.tables["cascade"]["step"], expected.step)
    assert "second history" not in dashboard.tables


@pytest.mark.slow
def test_the_papers_figures_appear_only_for_its_settings():
    dashboard = opened("ScreeningDashboard")
    assert dashboard.tables["scores"].loc["x1", "paper_rho"] == 0.937
    assert dashboard.tables["sensitivity"]["networks"].max() == 100
    dashboard.alpha.value, dashboard.trigger.value, dashboard.score.value = 0.5, 3, "r20"
    dashboard.wait()
    pd.testing.assert_frame_equal(dashboard.tables["ranking"], ic.overload.rank(RTS, 0.5))
    assert dashboard.tables["scores"]["paper_rho"].isna().all()


@pytest.mark.slow
def test_curves_and_ranking_follow_every_control():
    dashboard, net = opened("CoupledDashboard"), ic.coupled.derive_layers(RTS)
    dashboard.trigger.value, dashboard.against.value, dashboard.ranked.value = "C-3", "p_cp", "power"
    dashboard.alpha.value, dashboard.p_cr.value = 0.5, 1
    dashboard.wait()
    tables = dashboard.tables
    pd.testing.assert_frame_equal(tables["losses"], ic.coupled.simulate(net, "C-3", 0.5, p_cr=1).by_system)
    expected = ic.coupled.sweep(net, "C-3", 0.5, p_cp=tables["curves"].index, p_cr=1)
    pd.testing.assert_frame_equal(tables["curves"], expected)
    pd.testing.assert_frame_equal(tables["ranking"], ic.coupled.rank(net, 0.5, nodes="power", p_cr=1))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.slow
def test_saved_networks_work_or_are_refused_with_the_screen_kept(name):
    ic.Network({"id": ["a"], "system": ["water"]}).save(_workspace.network_path("pond"))
    ic.Network({"id": ["a"], "demand": [1]}).save(_workspace.network_path("dark"))
    dashboard = opened(name, "toy")
    before = dict(dashboard.tables)
    ranked = name == "CoupledDashboard" and (dashboard.ranked.options, dashboard.ranked.value)
    for control, value, words in [
        ("network", "saved:dark", "no generators"),
        ("trigger", "x", "no node 'x'"),
    ]:
        getattr(dashboard, control).value = value
        with pytest.raises(ic.InputError, match=words):
            dashboard.wait()
        assert (dashboard.network.value, dashboard.trigger.value) == ("toy", None)
        assert all(dashboard.tables[key] is table for key, table in before.items())
        assert not ranked or (dashboard.ranked.options, dashboard.ranked.value) == ranked
    dashboard.network.value = "saved:pond"
    dashboard.wait()
    assert "a" in dashboard.tables.get("ranking", dashboard.tables.get("cascade")).index.str[-1]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.slow
def test_the_page_says_when_supply_is_short_or_ratings_were_raised(name):
    links = {"source": ["g"], "target": ["d"], "reactance": [0.1], "rating": [4]}
    dashboard = opened(name, ic.Network({"id": ["g", "d"], "supply": [5, 0], "demand": [0, 8]}, links))
    for flow, said in [("dc", [True, False]), ("ratings", [True, True]), ("paths", [False, False])]:
        dashboard.flow.value = flow
        dashboard.wait()
        assert [
            words in dashboard._picker.warning.value for words in ("short of supply", "was raised")
        ] == said


@pytest.mark.slow
def test_a_slow_ranking_waits_until_it_is_asked_for(monkeypatch):
    monkeypatch.setattr("infracas.ui._pages.coupled.dashboard._RANKED_UNASKED", 100)
    dashboard = opened("CoupledDashboard")
    assert "curves" in dashboard.tables
    assert "ranking" not in dashboard.tables
    dashboard._go.click()
    dashboard.wait()
    expected = ic.coupled.rank(ic.coupled.derive_layers(RTS), nodes="communication")
    pd.testing.assert_frame_equal(dashboard.tables["ranking"], expected)
    dashboard.alpha.value = 0.5
    dashboard.wait()
    assert "ranking" not in dashboard.tables
