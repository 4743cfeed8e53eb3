import asyncio
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
from ast import literal_eval
from datetime import timedelta
from pathlib import Path

import psutil
import pytest
import zmq

import infracas
from infracas import _workspace
from infracas.cli import _forking, _managers, _notebooks, _ports, _warm, main
from tests.test_floors import FLOOR, FLOORS


@pytest.fixture
def busy_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


def test_the_command_tells_its_version():
    printed = subprocess.check_output([sys.executable, "-m", "infracas", "--version"], text=True)
    assert printed == f"infracas {infracas.__version__}\n"


@pytest.mark.slow
def test_the_servers_load_no_pandas():
    code = "import sys, infracas.cli._app, infracas.cli._lab; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"pandas", "numba"}.isdisjoint(loaded)


def test_without_a_command_the_commands_are_listed(capsys):
    assert main([]) == 0
    assert {"app", "lab", "warm"} <= set(capsys.readouterr().out.split())


@pytest.mark.parametrize("command", ["app", "lab"])
@pytest.mark.slow
def test_a_busy_port_is_explained(command, busy_port, capsys):
    assert main([command, "--no-browser", "--port", str(busy_port)]) == 1
    assert f"Port {busy_port} is in use" in capsys.readouterr().err


def test_without_a_port_the_next_free_one_is_taken(busy_port, capsys):
    port = _ports.choose(None, usual=busy_port)
    assert port > busy_port
    assert f"takes {port}" in capsys.readouterr().out


def test_an_impossible_port_and_an_empty_folder_are_explained(tmp_path, capsys):
    assert main(["app", "--port", "70000"]) == main(["app", "--notebooks", str(tmp_path)]) == 1
    message = capsys.readouterr().err
    assert "--port is 70000" in message
    assert "no notebooks" in message


def test_copies_follow_a_new_release_unless_they_were_edited(tmp_path):
    shipped, own = tmp_path / "shipped", tmp_path / "own"

    def write(folder, **texts):
        folder.mkdir(exist_ok=True)
        for name, text in texts.items():
            (folder / f"{name}.ipynb").write_text(text)

    write(shipped, untouched="1", edited="1", both="1", deleted="1")
    assert _notebooks.copy(shipped, own) == []
    write(own, edited="mine", both="mine", clash="mine")
    (own / "deleted.ipynb").unlink()
    write(shipped, untouched="2", both="2", added="2", clash="2")
    assert _notebooks.copy(shipped, own) == ["both.ipynb", "clash.ipynb"]
    expected = {"untouched": "2", "added": "2", "deleted": "1"} | dict.fromkeys(
        ["edited", "both", "clash"], "mine"
    )
    assert {path.stem: path.read_text() for path in own.glob("*.ipynb")} == expected

    (own / ".shipped.json").write_text("damaged")
    _notebooks.copy(shipped, own)
    assert {path.stem: path.read_text() for path in own.glob("*.ipynb")} == expected


@pytest.mark.parametrize("cull_connected", [False, True], ids=["locally", "as on mybinder.org"])
@pytest.mark.slow
def test_only_abandoned_dashboards_are_culled(cull_connected, tmp_path, monkeypatch):
    monkeypatch.setattr(_managers, "_REFILL_DELAY", 0)
    monkeypatch.setattr(_managers, "_PRELOAD", "--IPKernelApp.exec_lines=pass")  # the browser tests load it
    monkeypatch.setattr(_forking, "CAN_FORK", False)  # as on macOS and Windows

    async def survivors():
        manager = _managers.SpareKernelManager(
            kernel_spec_manager=_managers.ThisPython(),
            connection_dir=str(tmp_path),
            cull_idle_timeout=300,
            cull_connected=cull_connected,
        )
        voila = os.environ | {"VOILA_REQUEST_URL": "/", "VOILA_PREHEAT": "False"}
        manager.prepare_spare()
        try:
            kernels = {"notebook": await manager.start_kernel(env=dict(os.environ))}
            kernels["abandoned"] = await manager.start_kernel(env=voila)
            kernels["open"] = await manager.start_kernel(env=voila)
            manager.notify_connect(kernels["open"])
            while len(manager) < 4:
                await asyncio.sleep(0.1)
            (kernels["spare"],) = set(manager.list_kernel_ids()) - set(kernels.values())
            for kernel_id in kernels.values():
                kernel = manager.get_kernel(kernel_id)
                kernel.execution_state = "idle"
                kernel.last_activity -= timedelta(hours=1)
                await manager.cull_kernel_if_idle(kernel_id)
            return {name for name, kernel_id in kernels.items() if kernel_id in manager}
        finally:
            await manager.shutdown_all(now=True)

    assert asyncio.run(asyncio.wait_for(survivors(), 180)) == {"notebook", "open", "spare"}


LOOK_AROUND = """
import ipywidgets, numpy, os, random, infracas as ic
net = ic.datasets.load("toy")
facts = dict(pid=os.getpid(), parent=os.getppid(), url=os.environ["VOILA_REQUEST_URL"], folder=os.getcwd(),
             draws=(random.random(), numpy.random.random()),
             widgets=len(ipywidgets.widgets.widget._instances),
             traces=[hasattr(ic, "visited"), "VISITED" in os.environ])
ic.visited, os.environ["VISITED"], _ = True, "1", ipywidgets.Button()
"""


def visits(folder, count, between=lambda facts: None):
    """Return what the kernels of so many visitors see, one after the other."""

    async def visit(manager, number):
        environment = os.environ | {"VOILA_REQUEST_URL": f"/?visitor={number}", "VOILA_PREHEAT": "False"}
        kernel_id = await manager.start_kernel(env=environment, path="")
        client = manager.get_kernel(kernel_id).client()
        client.start_channels()
        reply = await client.execute(LOOK_AROUND, user_expressions={"facts": "facts"}, reply=True)
        client.stop_channels()
        await manager.shutdown_kernel(kernel_id, now=True)
        return literal_eval(reply["content"]["user_expressions"]["facts"]["data"]["text/plain"])

    async def serve():
        manager = _managers.SpareKernelManager(
            kernel_spec_manager=_managers.ThisPython(), connection_dir=str(folder), root_dir=str(folder)
        )
        manager.prepare_spare()
        await asyncio.sleep(0)
        try:
            seen = []
            for number in range(count):
                seen.append(await visit(manager, number))
                between(seen)
            return seen
        finally:
            await manager.shutdown_all(now=True)

    return asyncio.run(asyncio.wait_for(serve(), 180))


@pytest.mark.skipif(not _forking.CAN_FORK, reason="kernels are forked only on Linux")
@pytest.mark.slow
def test_forked_kernels_share_nothing_of_their_visitors_and_outlast_a_broken_origin(tmp_path, monkeypatch):
    def break_the_origin_after_two(seen):
        if len(seen) == 2:
            monkeypatch.setattr(_forking, "_COMMAND", [sys.executable, "-c", "pass"])
            os.kill(seen[0]["parent"], signal.SIGKILL)

    monkeypatch.setattr(_managers, "_REFILL_DELAY", 1000)
    spare, fork, plain = seen = visits(tmp_path, 3, break_the_origin_after_two)
    assert spare["parent"] == fork["parent"] != plain["parent"] == os.getpid()
    assert len({draw for facts in seen for draw in facts["draws"]}) == 6
    for number, facts in enumerate(seen):
        assert (facts["url"], facts["folder"]) == (f"/?visitor={number}", str(tmp_path))
        assert (facts["widgets"], facts["traces"]) == (0, [False, False])
        assert not psutil.pid_exists(facts["pid"])


@pytest.mark.slow
def test_a_reply_is_found_although_its_signal_was_swallowed(tmp_path, monkeypatch):
    monkeypatch.setattr(_forking, "CAN_FORK", False)  # one plain kernel starts sooner

    async def ask():
        manager = _managers.SpareKernelManager(connection_dir=str(tmp_path))
        kernel_id = await manager.start_kernel(env={**os.environ, "VOILA_PREHEAT": "False"})
        client = manager.get_kernel(kernel_id).client()
        client.start_channels()
        try:
            await client.wait_for_ready(60)
            client.execute("import time; time.sleep(0.2)")
            reply = asyncio.ensure_future(client.get_shell_msg())
            await asyncio.sleep(0)
            zmq.Socket.shadow(client.shell_channel.socket).poll(60_000)  # takes the signal, as a send would
            return await asyncio.wait_for(reply, 20)
        finally:
            client.stop_channels()
            await manager.shutdown_all(now=True)

    assert asyncio.run(ask())["msg_type"] in ("execute_reply", "kernel_info_reply")


@pytest.mark.slow
def test_preloading_takes_models_from_the_cache_and_compiles_none(tmp_path):
    code = """
import infracas.cli._preload
from infracas._kernels import fcas
print(any(getattr(loop, "signatures", None) for loop in vars(fcas).values()))
"""
    _warm.run_job("fcas")
    for cache, loaded in (({}, "True"), ({"NUMBA_CACHE_DIR": str(tmp_path)}, "False")):
        printed = subprocess.check_output([sys.executable, "-c", code], env=os.environ | cache, text=True)
        assert printed.strip() == loaded


def test_voila_chooses_the_kind_of_event_loop_before_one_is_made(monkeypatch):
    order = []

    def run(coroutine):
        order.append("loop")
        coroutine.close()

    monkeypatch.setattr(os, "environ", os.environ | {"INFRACAS_WARM": "0"})
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr("voila.app.Voila._init_asyncio_patch", lambda _: order.append("policy"))
    monkeypatch.setattr("asyncio.run", run)
    assert main(["app", "--no-browser"]) == 0
    assert order == ["policy", "loop"]


@pytest.mark.parametrize("package", ["infracas/infracas", "infracas"], ids=["a clone", "Binder"])
def test_the_workspace_keeps_out_of_the_source_code(package, tmp_path, monkeypatch):
    monkeypatch.delenv("INFRACAS_HOME")
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    earlier = _workspace.network_path("earlier")
    earlier.touch()
    assert earlier == tmp_path / "infracas" / "networks" / "earlier.gpkg"

    (tmp_path / package).mkdir(exist_ok=True)
    source = Path(shutil.copy(_workspace.__file__, tmp_path / package))
    later = _workspace.network_path("later")
    later.touch()
    assert later == tmp_path / "infracas-workspace" / "networks" / "later.gpkg"
    assert _workspace.saved_networks() == {"earlier": earlier, "later": later}
    source.unlink()
    assert _workspace.saved_networks() == {"earlier": earlier, "later": later}


def test_every_model_is_warmed():
    models = {*FLOORS[FLOOR["fcas"]], *FLOORS[FLOOR["planning"]]}
    assert models == set(_warm.JOBS)


def test_models_compile_side_by_side_and_after_those_that_they_build_on(tmp_path, monkeypatch):
    events, first_two = [], threading.Barrier(2, timeout=60)

    def job(name):
        events.append(f"start {name}")
        if name in ("fcas", "service"):
            first_two.wait()
        events.append(f"end {name}")

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("infracas._core.cpu_count", lambda: 8)
    monkeypatch.setattr(_warm, "_run_job_apart", job)
    _warm.run()
    assert _warm.is_warm()
    assert sorted(events) == sorted(f"{event} {name}" for name in _warm.JOBS for event in ("start", "end"))
    for name, earlier in _warm._BUILDS_ON.items():
        assert all(events.index(f"end {other}") < events.index(f"start {name}") for other in earlier)


def test_a_model_that_does_not_compile_leaves_the_cache_cold(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("infracas._core.cpu_count", lambda: 2)
    monkeypatch.setattr(_warm, "JOBS", dict.fromkeys(["one", "other"]))
    monkeypatch.setattr(sys, "executable", shutil.which("false") or pytest.skip("needs `false`"))
    with pytest.raises(RuntimeError, match="one could not be compiled"):
        _warm.run()
    assert not _warm.is_warm()


@pytest.mark.parametrize("then", ["print('Compiled fcas in 1 s', flush=True); time.sleep(600)", "exit(1)"])
def test_the_first_page_waits_only_for_its_model_and_no_compiler_is_left(then, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.delenv("INFRACAS_WARM", raising=False)
    monkeypatch.setattr(_warm, "_COMMAND", [sys.executable, "-c", f"import time; {then}"])
    before = set(psutil.Process().children())
    with _warm.in_background() as compiled:
        assert compiled.wait(60)
    assert set(psutil.Process().children()) <= before


@pytest.mark.slow
def test_after_warming_a_larger_study_compiles_nothing():
    assert main(["warm"]) == 0
    assert _warm.is_warm()
    study = """
import infracas as ic
from numba.core import event

with event.install_recorder("numba:compile") as compiled:
    net = ic.datasets.load("new-york")
    for overload in ("real", "naive"):
        for fuel in ("any", "nearest", "all"):
            ic.fcas.simulate(net, net.nodes.index[:9], rules=ic.fcas.Rules(overload=overload, fuel=fuel))
    for method in ic.hotspots.METHODS:
        ic.hotspots.find(ic.datasets.load("toy"), 3, method=method)
print(sorted({step.data["dispatcher"].py_func.__qualname__ for _, step in compiled.buffer}))
"""
    assert subprocess.check_output([sys.executable, "-c", study], text=True) == "[]\n"


def test_the_cache_counts_as_cold_once_a_kernel_changes(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(_warm, "_KERNELS", tmp_path)
    monkeypatch.setattr(_warm, "JOBS", {})
    (tmp_path / "kernel.py").touch()
    assert not _warm.is_warm()
    _warm.run()
    assert _warm.is_warm()
    os.utime(tmp_path / "kernel.py", (0, 0))
    assert not _warm.is_warm()


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is moved with XDG_CACHE_HOME")
@pytest.mark.parametrize("has_user_cache", [True, False])
@pytest.mark.slow
def test_a_package_that_cannot_be_written_to_is_cached_elsewhere(has_user_cache, tmp_path):
    (tmp_path / "kernel.py").write_text("import numba\n@numba.njit(cache=True)\ndef one():\n    return 1\n")
    (tmp_path / "__pycache__").touch()  # a file in the folder's place stops even root
    (tmp_path / "user").mkdir() if has_user_cache else (tmp_path / "user").touch()
    (tmp_path / "temporary").mkdir()
    code = (
        "from pathlib import Path; from infracas.cli import _warm; _warm._KERNELS = Path.cwd()\n"
        "_warm.JOBS = {'one': lambda *_: __import__('kernel').one()}; _warm.run(); assert _warm.is_warm()"
    )
    folders = {"XDG_CACHE_HOME": str(tmp_path / "user"), "TMPDIR": str(tmp_path / "temporary")}
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | folders
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, check=True)
    assert list((tmp_path / ("user" if has_user_cache else "temporary")).rglob("kernel.one*.nbi"))
