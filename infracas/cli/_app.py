"""``infracas app``: the notebooks as dashboards, served by Voila."""

import asyncio
import logging
import os
import shutil
import signal
import threading
import webbrowser
from pathlib import Path
from typing import Any
from urllib.parse import quote

from tornado.log import gen_log
from tornado.web import RedirectHandler
from traitlets.config import Config
from voila.app import Voila

from .._workspace import READ_ONLY_VARIABLE, SOCKET_LIMIT
from . import _notebooks, _ports, _scripts, _settings, _warm


def run(*, port: int | None, browser: bool, read_only: bool, notebooks: Path | None) -> None:
    """Serve the dashboards until Ctrl-C."""
    folder = (notebooks or _notebooks.shipped()).expanduser().resolve()
    start = f"/voila/render/{quote(_notebooks.first(folder))}"
    port = _ports.choose(port, usual=8866)
    if read_only:
        os.environ[READ_ONLY_VARIABLE] = "1"

    config = _settings.configure(Config())
    # Only a shared demo answers under a host name other than this machine's, as it must behind a proxy.
    config.Voila.tornado_settings.update({"allow_remote_access": read_only})
    server = _Dashboards(
        config=config,
        root_dir=str(folder),
        ip=_ports.HOST,
        port=port,
        open_browser=browser,
        log_level=logging.WARNING,
        config_file_paths=[],
    )
    server.start_page = start
    for log in (server.log, gen_log):
        log.addFilter(_worth_saying)
    server.initialize([])  # before the event loop is made: on Windows this chooses its kind
    with _warm.in_background() as compiled:
        asyncio.run(server.serve(compiled))


def _open_browser(address: str, compiled: threading.Event) -> None:
    if not compiled.is_set():
        print("The browser opens as soon as the first page's model is compiled.", flush=True)
    compiled.wait()
    webbrowser.open(address)


def _worth_saying(record: logging.LogRecord) -> bool:
    """Drop two warnings that every page causes: trust concerns saved outputs, which Voila never shows."""
    return not any(words in str(record.msg) for words in ("is not trusted", "websocket_ping_timeout"))


class _Dashboards(Voila):
    """Voila that opens on the first notebook and leaves no kernel behind."""

    start_page: str

    def init_handlers(self) -> list[Any]:
        redirect = {"url": self.start_page, "permanent": False}
        return [(r"/(?:voila/?|voila/tree.*)?", RedirectHandler, redirect), *super().init_handlers()]

    def init_settings(self) -> dict[str, Any]:
        return super().init_settings() | self.tornado_settings  # Voila adds these too late for compression

    def listen(self) -> None:
        _scripts.serve(self.app)
        # The buffer must hold a whole message, for a browser that sends an upload as one frame.
        self._http = self.app.listen(self.port, self.ip, max_buffer_size=SOCKET_LIMIT)

    async def serve(self, compiled: threading.Event) -> None:
        stop = threading.Event()
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            number = getattr(signal, name, None)
            under_nohup = name == "SIGHUP" and number and signal.getsignal(number) == signal.SIG_IGN
            if number and not under_nohup:
                signal.signal(number, lambda *_: stop.set())
        self.start()
        try:
            self.kernel_manager.prepare_spare()
            address = f"http://{self.ip}:{self.port}/"
            print(f"The dashboards are at {address}\nPress Ctrl-C to stop.", flush=True)
            if self.open_browser:
                threading.Thread(target=_open_browser, args=[address, compiled], daemon=True).start()
            while not stop.is_set():  # on Windows a signal does not wake a loop that only waits
                await asyncio.sleep(0.2)
        finally:
            self._http.stop()
            await self.kernel_manager.shutdown_all(now=True)
            shutil.rmtree(self.connection_dir, ignore_errors=True)
