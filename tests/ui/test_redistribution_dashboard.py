import networkx as nx
import numpy as np
import pandas as pd
import pytest

import infracas as ic
from infracas.redistribution import Parameters, simulate
from infracas.ui._pages.redistribution.charts import _largest
from infracas.ui._pages.redistribution.dashboard import _figures
from infracas.ui._pages.redistribution.study import DAY


def settled(dashboard, **values):
    for name, value in values.items():
        getattr(dashboard, name).value = value
    dashboard.wait()
    return dashboard.tables


@pytest.mark.slow
def test_the_screen_shows_what_the_calls_give():
    net, dashboard = ic.datasets.load("ieee30"), ic.ui.RedistributionDashboard()
    usual = Parameters(overload_rate=5e-5)
    tables = settled(dashboard)
    assert tables["failures over time"].equals(simulate(net, parameters=usual, runs=10_000).curve)
    assert len(dashboard._failures._lines.data["xs"]) == 4
    sizes, bad_month = dashboard._last.after.sizes["probability"], int(_figures(dashboard._last)[2][0])
    assert sizes.loc[bad_month + 1 :].sum() < 0.05 <= sizes.loc[bad_month:].sum()

    assert dashboard.sharing.value == usual.sharing
    equal = simulate(net, parameters=Parameters(overload_rate=5e-5, sharing="equal"), runs=10_000)
    assert settled(dashboard, sharing="equal")["failures over time"].equals(equal.curve)

    tables = settled(dashboard, overloaded=(6,), reinforced=("4",), delay=30, sharing="spare")
    strong = Parameters(breaker_delay=30, sharing="spare").for_node(
        4, critical_load=1.125, failure_load=1.485
    )
    expected = simulate(net, minutes=DAY, overloaded=6, parameters=strong, runs=10_000).probability
    assert np.allclose(tables["before and after"]["after"], expected) and "failures by rate" not in tables
    assert dashboard._loads._limits.data["critical"] == [0.75, 1.125]
    shown = dashboard._map.layers[0].values
    settled(dashboard, view="before")
    assert dashboard._map.layers[0].values["4"] > shown["4"]

    run = tables["one run"]
    dashboard._next_run()
    assert not settled(dashboard)["one run"].equals(run)
    with pytest.raises(ic.InputError, match="no node 'nowhere'"):
        settled(dashboard, overloaded=("nowhere",))
    assert dashboard.overloaded.value == (6,)
    assert len(settled(dashboard, network="toy")["failure chance"]) == 17
    assert dashboard.reinforced.value == () and "Only the power system" in dashboard._scope.value


@pytest.mark.parametrize("columns", [{"system": "water"}, {"overload_rate": 0.0}, {"what_if_load": 0.0}])
@pytest.mark.parametrize("size", [1, 3])
@pytest.mark.slow
def test_any_network_works(columns, size):
    net = ic.Network.from_networkx(nx.path_graph(size))
    dashboard = ic.ui.RedistributionDashboard(net.replace(nodes=net.nodes.assign(**columns)))
    for values in [{}, {"zoom": False}, {"reinforced": ("0",)}, {"overloaded": ("0",)}, {"delay": 0}]:
        assert len(settled(dashboard, **values)["failure chance"]) == size


def test_a_cascade_is_told_by_cause_and_not_by_coincidence():
    events = [
        (0, "a", "trip", None),
        (0, "b", "received", "a"),
        (0, "late", "received", "a"),
        (5, "stranger", "trip", None),
        (20, "b", "trip", None),
        (900, "late", "failure", None),
    ]
    trace = pd.DataFrame(events, columns=["minute", "node", "event", "source"])
    assert list(_largest(trace, 100)["node"]) == ["a", "b"]
