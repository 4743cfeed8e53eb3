"""Every long call on a real Dask cluster of separate processes on this machine."""

import json
import multiprocessing
import os
import time
from dataclasses import dataclass

import dask
import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster
from distributed.utils import get_mp_context

import infracas as ic
from infracas._core.parallel import parallel_map
from infracas.cli import main
from tests.progress import assert_counts_up
from tests.reference.synthetic import power_and_gas

pytestmark = pytest.mark.slow

RULES = ic.fcas.Rules(fuel="nearest")
FLORIDA = power_and_gas("FL")
TOY, GRID = ic.datasets.load("toy"), ic.datasets.load("rts24")
LAYERED = ic.coupled.derive_layers(GRID)
SCENARIO = ic.scenario.Scenario("toy", failed=["ridge"])

CALLS = {
    "fcas": lambda **how: ic.fcas.simulate(FLORIDA, ["t0"], rules=RULES, runs=30_000, **how).probability,
    "impact": lambda **how: ic.fcas.simulate(TOY, ["ridge"], runs=30_000).impact(**how).table,
    "hotspots": lambda **how: ic.hotspots.compare(TOY, 2, methods=["simulation", "dominator"], **how),
    "overload sweep": lambda **how: ic.overload.sweep(GRID, ["15"], **how),
    "overload rank": lambda **how: ic.overload.rank(GRID, flow="dc", **how),
    "sensitivity": lambda **how: ic.overload.sensitivity(["rewiring"], networks=20, **how).samples,
    "coupled sweep": lambda **how: ic.coupled.sweep(LAYERED, ["15"], alpha=[0.1, 0.5], **how),
    "coupled rank": lambda **how: ic.coupled.rank(LAYERED, nodes=["15", "3"], **how),
    "importance": lambda **how: ic.bayes.Model(GRID).importance(**how),
    "sampled posteriors": lambda **how: ic.bayes.Model(TOY, method="sampled", runs=64_000).probability(**how),
    "redistribution": lambda **how: ic.redistribution.sweep(GRID, [1e-5, 1e-4], runs=2000, **how),
    "redistribution matrix": lambda **how: ic.redistribution.matrix(GRID, runs=50, **how).probability,
    "service": lambda **how: ic.service.simulate(LAYERED, damage={"C-15": 0.5, "16": 0.5}, **how).share,
    "service pairs": lambda **how: ic.service.rank(TOY, k=2, **how),
    "protect": lambda **how: ic.planning.protect(TOY, ["ridge", "docks"], 2, **how).comparison,
    "restore": lambda **how: ic.planning.restore(FLORIDA, [f"t{i}" for i in range(20)], **how).schedule,
    "scenario": lambda **how: SCENARIO.run(**how).impact.table,
}


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    forks = "forkserver" in multiprocessing.get_all_start_methods()
    settings = {
        # By default a killed worker that takes over 15 s to restart, as on a busy machine, is given up.
        "distributed.deploy.lost-worker-timeout": "10 minutes",
        "distributed.worker.multiprocessing-method": "forkserver" if forks else "spawn",
    }
    with dask.config.set(settings):
        if forks:  # one process imports the libraries, for the first workers and for their successors
            get_mp_context().set_forkserver_preload(["distributed", "infracas.scenario"])
        with LocalCluster(n_workers=2, processes=True, **options) as cluster, Client(cluster) as connected:
            yield connected


def assert_identical(ours, theirs):
    pd.testing.assert_frame_equal(pd.DataFrame(ours), pd.DataFrame(theirs), check_exact=True)


@pytest.mark.parametrize("name", CALLS)
def test_the_cluster_gives_the_local_result(name, client):
    def compare(progress):
        assert_identical(CALLS[name](executor=client, progress=progress), CALLS[name]())

    assert_counts_up(compare)


def test_the_command_runs_a_scenario_on_a_scheduler(client, tmp_path, capsys):
    ic.scenario.Scenario("new-york", ic.datasets.sandy()).save(tmp_path / "sandy.json")
    command = ["run", str(tmp_path / "sandy.json"), "--json"]
    assert main(command) == 0
    alone, before = json.loads(capsys.readouterr().out), client.cluster.scheduler.n_tasks
    assert main([*command, "--scheduler", client.scheduler.address]) == 0
    assert client.cluster.scheduler.n_tasks >= before + 2
    assert json.loads(capsys.readouterr().out) == alone
    assert alone["people"]["mean"] > 0


@dataclass(frozen=True)
class Large:
    """Counts how often it is serialized."""

    departures: list

    def __reduce__(self):
        self.departures.append(1)
        return Large, ([],)


def process_of(shared, item):
    time.sleep(0.01)
    return os.getpid()


def test_what_is_shared_is_sent_once_and_the_work_is_done_elsewhere(client):
    large = Large([])
    list(parallel_map(process_of, large, [0], executor=client))
    once = len(large.departures)
    processes = {
        process
        for step in range(3)
        for process in parallel_map(process_of, (large, step), range(20), executor=client)
    }
    assert len(large.departures) == once > 0
    assert processes <= set(client.run(os.getpid).values())


def test_cancel_stops_the_work_and_leaves_the_cluster_usable(client):
    def cancel(done, total):
        if done:
            raise ic.Cancelled

    with pytest.raises(ic.Cancelled):
        ic.fcas.simulate(FLORIDA, ["t0"], runs=10**9, executor=client, progress=cancel)
    assert_identical(CALLS["fcas"](executor=client), CALLS["fcas"]())


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_a_worker_killed_mid_run_changes_nothing(share, client):
    client.wait_for_workers(2, timeout=300)
    doomed = [psutil.Process(min(client.run(os.getpid).values()))]  # the elder, so each round kills another

    def kill(done, total):
        if doomed and share * total < done < total:
            doomed.pop().kill()

    options = {"rules": RULES, "runs": 400_000}
    result = ic.fcas.simulate(FLORIDA, ["t0", "t1"], executor=client, progress=kill, **options)
    assert not doomed
    assert_identical(result.probability, ic.fcas.simulate(FLORIDA, ["t0", "t1"], **options).probability)
