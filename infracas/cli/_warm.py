"""``infracas warm``: fill numba's cache by running every model once on a tiny network."""

import hashlib
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

import psutil

import infracas as ic

if TYPE_CHECKING:  # a server imports this module, and stays small without pandas
    from ..network import Network

_KERNELS = Path(ic.__file__).resolve().parent / "_kernels"
_COMMAND = [sys.executable, "-P", "-m", "infracas", "warm"]


def _fcas(net: "Network", failed: list[str]) -> None:
    for rules in (
        ic.fcas.Rules(overload="naive", fuel="any"),
        ic.fcas.Rules(overload="real", fuel="nearest"),
    ):
        result = ic.fcas.simulate(net, failed, rules=rules, runs=64, warn=False)
        result.trace()
        result.impact()


def _overload(net: "Network", failed: list[str]) -> None:
    for flow in ("paths", "dc"):
        ic.overload.rank(net, flow=flow)
        ic.overload.sweep(net, failed=failed, flow=flow)


def _bayes(net: "Network", failed: list[str]) -> None:
    ic.bayes.Model(net).importance()
    on_a_tree = ic.bayes.Model(ic.datasets.load("rts24"))  # toy's loop rules out that engine
    on_a_tree.probability()
    on_a_tree.importance()
    ic.bayes.Model(net, cutoff=2).probability()
    ic.bayes.Model(net, method="sampled", runs=6400).probability(failed=failed[:1])


def _service(net: "Network", failed: list[str]) -> None:
    ic.service.simulate(net, failed, runs=1).trace()
    ic.service.rank(net)


def _planning(net: "Network", _: list[str]) -> None:
    damaged = ["ridge", "central", "downtown"]
    ic.planning.protect(net, damaged, 2)
    ic.planning.restore(net, damaged)
    ic.planning.restore(net, damaged, rules=ic.service.Rules()).unserved(0)


JOBS: dict[str, Callable[["Network", list[str]], object]] = {
    "fcas": _fcas,
    "service": _service,
    "overload": _overload,
    "bayes": _bayes,
    "hotspots": lambda net, failed: ic.hotspots.compare(net, 2, runs=64),
    "planning": _planning,
    "redistribution": lambda net, failed: ic.redistribution.simulate(net, minutes=60, runs=2),
    "coupled": lambda net, failed: ic.coupled.simulate(net, failed, runs=2),
}
"""For each model, calls on the ``toy`` network that between them reach all of its kernels.

The first page's model comes first, and then the slowest to compile.
"""

_BUILDS_ON = {"hotspots": ["fcas"], "planning": ["fcas", "service"], "coupled": ["overload"]}
"""The earlier jobs whose kernels a job calls too. It waits for them, so that none is compiled twice."""


def run() -> None:
    """Compile whatever is not in the cache yet, on every core."""
    from .._core import cpu_count

    stamp, workers = _stamp(), min(cpu_count(), len(JOBS))
    if workers < 2 or is_warm():
        for name in JOBS:
            _report(name, run_job)
    else:
        _compile_side_by_side(workers)
    with suppress(OSError):
        stamp.write_text(_fingerprint(), encoding="utf-8")


def run_job(name: str) -> None:
    """Compile one model's kernels, or load them from the cache."""
    net = ic.datasets.load("toy")
    JOBS[name](net, list(net.nodes.index[:2]))


def _compile_side_by_side(workers: int) -> None:
    """Give each job a process, since numba compiles one function at a time in each."""
    jobs: dict[str, Future[None]] = {}

    def in_turn(name: str) -> None:
        for earlier in _BUILDS_ON.get(name, ()):
            jobs[earlier].result()
        _report(name, _run_job_apart)

    pool = ThreadPoolExecutor(workers)
    try:
        for name in JOBS:
            jobs[name] = pool.submit(in_turn, name)
        for job in jobs.values():
            job.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _run_job_apart(name: str) -> None:
    code = f"from {__name__} import run_job; run_job({name!r})"
    process = subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True)
    if process.returncode:
        raise RuntimeError(f"{name} could not be compiled.\n{process.stderr}")


def _report(name: str, job: Callable[[str], None]) -> None:
    start = time.perf_counter()
    job(name)
    print(f"Compiled {name} in {time.perf_counter() - start:.1f} s\n", end="", flush=True)


@contextmanager
def in_background() -> Iterator[threading.Event]:
    """Warm the cache in other processes while the body runs, unless that was done already.

    Yields an event that is set once the first page need not wait for them.
    Setting ``INFRACAS_WARM=0`` turns this off.
    """
    ready = threading.Event()
    if is_warm() or os.getenv("INFRACAS_WARM") == "0":
        ready.set()
        yield ready
        return
    print("Compiling the models in the background. This happens once.", flush=True)
    quiet = subprocess.DEVNULL
    with psutil.Popen(_COMMAND, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet, text=True) as process:
        threading.Thread(target=_await_first_job, args=[process.stdout, ready], daemon=True).start()
        try:
            yield ready
        finally:
            with suppress(psutil.NoSuchProcess):
                process.suspend()  # or it could start another job
                for part in (*process.children(recursive=True), process):
                    with suppress(psutil.NoSuchProcess):
                        part.kill()


def _await_first_job(lines: Iterable[str], ready: threading.Event) -> None:
    any(next(iter(JOBS)) in line.split() for line in lines)  # the lines also end if the compiler fails
    ready.set()


def is_warm() -> bool:
    """Tell whether the cache was filled for these kernels, this Python and this numba."""
    try:
        return _stamp().read_text(encoding="utf-8") == _fingerprint()
    except OSError:
        return False


def _fingerprint() -> str:
    files = [(str(path), path.stat().st_mtime_ns) for path in sorted(_KERNELS.glob("*.py"))]
    return hashlib.sha256(repr([files, sys.version, version("numba"), sorted(JOBS)]).encode()).hexdigest()


def _stamp() -> Path:
    """Return the file that marks a full cache, in the first folder that numba may write to.

    numba tries ``$NUMBA_CACHE_DIR``, the package, then the user's cache, and fails if it can write to
    none. Then this process and its children are given a temporary folder.
    """
    for folder in (os.getenv("NUMBA_CACHE_DIR"), _KERNELS / "__pycache__"):
        if folder and _writable(Path(folder)):
            return Path(folder, "infracas.warm")
    from numba.misc.appdirs import AppDirs

    cache = Path(AppDirs(appname="numba", appauthor=False).user_cache_dir)
    if not _writable(cache):
        cache = Path(tempfile.mkdtemp(prefix="infracas-numba-"))
        os.environ["NUMBA_CACHE_DIR"] = str(cache)
        sys.modules["numba"].config.reload_config()
    return cache / "infracas.warm"


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
