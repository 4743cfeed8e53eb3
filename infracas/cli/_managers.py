"""How the servers start kernels: always this Python, and for dashboards, ahead of the visitor."""

import asyncio
import json
import os
from contextlib import suppress
from datetime import UTC, datetime
from queue import Empty
from typing import Any

from jupyter_client.asynchronous.client import AsyncKernelClient
from jupyter_client.channels import AsyncZMQSocketChannel
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.session import Session
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from traitlets import Instance, Type, default

from .._workspace import BOKEH_VARIABLE
from . import _scripts
from ._forking import Origin

_PRELOAD = "--IPKernelApp.exec_lines=__import__('infracas.cli._preload')"
_REFILL_DELAY = 4  # seconds for which the page that took the spare has the processor to itself
_HANDOVER_TIMEOUT = 120  # seconds


class ThisPython(KernelSpecManager):
    """Offers one kernel, the running interpreter, whatever kernelspecs the user has installed."""

    @default("kernel_dirs")
    def _no_kernel_dirs(self) -> list[str]:
        return []


class _WatchfulChannel(AsyncZMQSocketChannel):
    """Looks for a reply every second.

    ZeroMQ signals a reply once, and sending on the socket swallows that signal. Voila sends while it waits if
    a cell has an ``Output`` widget, and could then wait for ever.
    """

    async def get_msg(self, timeout: float | None = None) -> dict[str, Any]:  # type: ignore[override]
        while timeout is None:
            with suppress(Empty):
                return await super().get_msg(1)
        return await super().get_msg(timeout)


class _Client(AsyncKernelClient):
    shell_channel_class = Type(_WatchfulChannel)  # type: ignore[assignment]


class SpareKernelManager(AsyncMappingKernelManager):
    """Keeps one kernel that has loaded the libraries and models and run no notebook, for the next dashboard.

    Voila's own preheating runs every notebook in advance: a kernel's memory for each, and network
    pickers that miss whatever was saved since.
    """

    _spare: str | None = None
    _filling: "asyncio.Task[None] | None" = None
    _starting = False
    _origin = Instance(Origin, ())

    def prepare_spare(self, delay: float = 0) -> None:
        """Start a spare kernel after ``delay`` seconds, unless there is one already."""
        if self._spare is None and (self._filling is None or self._filling.done()):
            self._filling = asyncio.ensure_future(self._fill(delay))

    async def start_kernel(self, **options: Any) -> str:  # type: ignore[override]
        if "VOILA_REQUEST_URL" not in options.get("env", {}):  # a notebook in JupyterLab
            return await super().start_kernel(**options)
        options["env"][BOKEH_VARIABLE] = _scripts.address(options["env"].get("VOILA_BASE_URL", "/"), "bokeh")
        await self._spare_started()
        spare, self._spare = self._spare, None
        if spare and await self._hand_over(spare, options):
            kernel_id = spare
        else:
            kernel_id = await super().start_kernel(**options)
        self.prepare_spare(_REFILL_DELAY)
        return kernel_id

    def pre_start_kernel(self, kernel_name: str | None, kwargs: Any) -> tuple[Any, str, str]:
        kernel, name, kernel_id = super().pre_start_kernel(kernel_name, kwargs)
        if "VOILA_PREHEAT" in kwargs.get("env", {}):
            kernel.client_factory = _Client
            self._origin.adopt(kernel)
        return kernel, name, kernel_id

    async def cull_kernel_if_idle(self, kernel_id: str) -> None:
        """Cull abandoned dashboards only: a notebook in JupyterLab may hold hours of work.

        One that a browser is connected to is spared even under ``cull_connected``, which mybinder.org sets.
        """
        environment = getattr(self.get_kernel(kernel_id), "_launch_args", {}).get("env", {})
        watched = self.kernel_model(kernel_id)["connections"] > 0
        if kernel_id != self._spare and "VOILA_PREHEAT" in environment and not watched:
            await super().cull_kernel_if_idle(kernel_id)

    async def shutdown_all(self, now: bool = False) -> None:  # type: ignore[override]
        """End every kernel, also one that is just starting."""
        await self._spare_started()
        if self._filling is not None:
            self._filling.cancel()
        await asyncio.gather(*self._pending_kernels.values(), return_exceptions=True)
        await super().shutdown_all(now=now)
        self._origin.close()

    async def _fill(self, delay: float) -> None:
        await asyncio.sleep(delay)
        self._starting = True
        try:
            environment = {**os.environ, "VOILA_PREHEAT": "False"}
            self._spare = await super().start_kernel(env=environment, extra_arguments=[_PRELOAD])
        finally:
            self._starting = False

    async def _spare_started(self) -> None:
        if self._starting and self._filling is not None:
            await asyncio.wait([self._filling])

    async def _hand_over(self, kernel_id: str, options: dict[str, Any]) -> bool:
        """Give the spare the request's folder and variables. Returns whether it answered."""
        if kernel_id not in self:
            return False
        folder = self.cwd_for_path(options.get("path") or "")
        variables = {name: value for name, value in options["env"].items() if os.getenv(name) != value}
        kernel: Any = self.get_kernel(kernel_id)
        kernel.last_activity = datetime.now(UTC)  # or its long wait would count as being abandoned
        client = kernel.client(session=Session(key=kernel.session.key))
        client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        request = json.dumps(variables)  # Voila's names are members of an enum, whose repr is not their text
        code = f"import json, os; os.chdir({folder!r}); os.environ.update(json.loads({request!r}))"
        try:
            with suppress(TimeoutError):
                reply = await client.execute(code, silent=True, reply=True, timeout=_HANDOVER_TIMEOUT)
                if reply["content"]["status"] == "ok":
                    return True
        finally:
            client.stop_channels()
        await self.shutdown_kernel(kernel_id, now=True)
        return False
