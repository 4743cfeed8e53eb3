"""A real infracas server, and a browser page that reports what no dashboard may do."""

import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import psutil
from playwright.sync_api import ViewportSize

VIEWPORT: ViewportSize = {"width": 1366, "height": 768}
READY = ".ic-dashboard.ic-ready"
SETTLED = f"{READY}:not(.ic-busy)"
LOAD_SECONDS = 180  # a first load may have to compile the models, on a busy machine
ACTION_SECONDS = 60


def free_port():
    with socket.socket() as trial:
        trial.bind(("127.0.0.1", 0))
        return trial.getsockname()[1]


def wait_until(condition, what, seconds=ACTION_SECONDS):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return value


class Server:
    """A server process with its own INFRACAS_HOME (``home``) and no Jupyter settings of the user's."""

    def __init__(self, folder, command, *, environment=None):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.home = Path(folder) / "home"
        self._log = Path(folder) / "server.log"
        own = {
            "INFRACAS_HOME": self.home,
            "INFRACAS_WARM": 0,
            "IPYTHONDIR": Path(folder) / "ipython",
            "JUPYTER_CONFIG_DIR": Path(folder) / "config",
            "JUPYTER_DATA_DIR": Path(folder) / "data",
            **(environment or {}),
        }
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*map(str, command), "--no-browser", f"--port={self.port}"],
                env=os.environ | {name: str(value) for name, value in own.items()},
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    @property
    def log(self):
        return self._log.read_text(errors="replace")

    def origins(self):
        """The process that the dashboards' kernels are forked from, if there is one."""
        origins = []
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.NoSuchProcess):
                if "infracas.cli._origin" in child.cmdline():
                    origins.append(child)
        return origins

    def kernels(self):
        origins = self.origins()
        family = psutil.Process(self.process.pid).children(recursive=True)
        return [process for process in family if process not in origins]

    def __enter__(self):
        try:
            wait_until(self._listening, "the server to start", LOAD_SECONDS)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.process.terminate()
        try:
            self.process.wait(30)
        finally:
            self.process.kill()

    def _listening(self):
        assert self.process.poll() is None, f"the server stopped:\n{self.log}"
        with socket.socket() as trial:
            return trial.connect_ex(("127.0.0.1", self.port)) == 0


def infracas(folder, *arguments, environment=None):
    """Return the server for ``infracas ARGUMENTS``, to be used in a ``with`` statement."""
    return Server(folder, [sys.executable, "-m", "infracas", *arguments], environment=environment)


def launch(playwright, path):
    """Return a Chromium that can reach no other machine, and whose scroll bars take room."""
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    return playwright.chromium.launch(
        executable_path=path,
        args=["--disable-gpu", offline, "--no-proxy-server"],
        ignore_default_args=["--hide-scrollbars"],
    )


def new_visitor(browser):
    """Return a browser profile. Its pages share a cache, as one person's do, which halves a page's start."""
    # Drawing the waiting page's animation would take the processor from the kernel that it waits for.
    context = browser.new_context(viewport=VIEWPORT, reduced_motion="reduce")
    context.set_default_timeout(ACTION_SECONDS * 1000)
    context.set_default_navigation_timeout(LOAD_SECONDS * 1000)
    return context


@contextmanager
def watched_page(context, server, *, screenshot=None):
    """Yield a new page. On leaving, end its kernels, and fail on any outside request or script error."""
    problems, kernels = [], set()

    def note_request(request):
        if request.url.startswith("http") and not request.url.startswith(f"{server.url}/"):
            problems.append(f"outside request: {request.url}")

    def note_socket(socket):
        if urlsplit(socket.url).port != server.port:
            problems.append(f"outside socket: {socket.url}")
        kernels.update(f"http{rest}" for rest in re.findall(r"^ws(.*/api/kernels/[\w-]+)", socket.url))

    page = context.new_page()
    page.on("request", note_request)
    page.on("websocket", note_socket)
    page.on("pageerror", lambda error: problems.append(f"page error: {error.stack or error}"))
    try:
        yield page
    except Exception as error:
        error.add_note("\n".join([*problems, "The server's log ends:", server.log[-3000:]]))
        raise
    finally:
        found = list(problems)
        if screenshot and not page.is_closed():
            page.screenshot(path=screenshot)
        token = {cookie["name"]: cookie["value"] for cookie in context.cookies()}.get("_xsrf", "")
        for kernel in kernels:
            with suppress(Exception):  # the test may have stopped the server itself
                context.request.delete(kernel, headers={"X-XSRFToken": token})
        page.close()
        context.clear_cookies()
    assert not found, "\n".join(found)


def wait_ready(page):
    """Wait until the page shows a dashboard, which may still be at work. Call it after following a link."""
    broken = page.locator(".jp-RenderedText[data-mime-type$='stderr']")
    page.locator(READY).or_(broken).first.wait_for(timeout=LOAD_SECONDS * 1000)
    assert not broken.count(), f"a cell failed or warned: {broken.first.inner_text()}"
    return page


def assert_fit_to_share(page, server):
    """A dashboard that has just opened shows no lesson, fits a slow link, and fits Binder's memory."""
    page.locator(SETTLED).wait_for(timeout=LOAD_SECONDS * 1000)
    assert "infracas" in page.title()
    assert page.locator(".jp-CodeCell").count() == 1
    sizes = fetched(page)
    assert sum(sizes) < 3e6 and len(sizes) < 30, sizes
    wait_until(lambda: len(server.kernels()) <= 2, "all but two kernels to end")
    memory = [_own_memory(process) for process in (*server.kernels(), *server.origins())]
    assert max(memory) < 300e6
    assert sum(memory) < 2 * 300e6


def fetched(page):
    """Return the bytes that each request of the page took, but for the cache's and the kernel's answers."""
    return page.evaluate("""performance.getEntries()
        .filter(entry => entry.transferSize > 0 && !entry.name.includes("/api/kernels/"))
        .map(entry => entry.transferSize)""")


def _own_memory(process):
    """Bytes that a process adds. Libraries' pages are shared, and vary with the disk cache."""
    if not psutil.LINUX:
        return process.memory_full_info().uss
    with suppress(FileNotFoundError, ProcessLookupError):
        shares = Path(f"/proc/{process.pid}/smaps_rollup").read_text()
        return int(re.search(r"Pss_Anon: +(\d+)", shares)[1]) * 1024  # a fork shares pages with its origin
    return 0
