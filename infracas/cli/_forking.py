"""Starting a kernel as a fork of the process in ``_origin.py``, in a tenth of the time of a new Python."""

import asyncio
import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import psutil
from jupyter_client.connect import KernelConnectionInfo
from jupyter_client.manager import KernelManager
from jupyter_client.provisioning import LocalProvisioner

CAN_FORK = (
    sys.platform == "linux"
)  # Windows has no fork, and the system libraries of macOS do not survive one
# With frozen modules, ipykernel's debugger prints a warning.
_COMMAND = [sys.executable, "-P", "-Xfrozen_modules=off", "-m", f"{__package__}._origin"]


class Origin:
    """The process that kernels are forked from. It starts with the first, and again if it has died."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._answers: IO[str]
        self._turn = threading.Lock()

    def adopt(self, kernel: KernelManager) -> None:
        """Have a kernel that is not yet started come from here, where the platform allows it."""
        if CAN_FORK:
            kernel.provisioner = _Provisioner(origin=self, kernel_spec=kernel.kernel_spec, parent=kernel)

    def fork(self, **request: object) -> int | None:
        """Return the process id of a new kernel, or ``None`` if the origin gives none."""
        with self._turn:
            if self._process is None or self._process.poll() is not None:
                self.close()
                self._process = self._start()
            with suppress(OSError, ValueError):
                print(json.dumps(request), file=self._process.stdin, flush=True)
                return int(self._answers.readline())
        return None

    def close(self) -> None:
        """End the process. Kernels that are left end by themselves."""
        if self._process is not None:
            with suppress(OSError), self._process, self._answers:
                self._process.kill()

    def _start(self) -> "subprocess.Popen[str]":
        reading, writing = os.pipe()
        self._answers = os.fdopen(reading)
        with os.fdopen(writing, "w"):
            return subprocess.Popen(
                [*_COMMAND, str(writing)],
                stdin=subprocess.PIPE,
                text=True,
                pass_fds=[writing],
                start_new_session=True,  # Ctrl-C is for the server
            )


class _Forked(psutil.Process):
    """What Jupyter asks of a ``Popen``, for a process that is not its child."""

    stdin = stdout = stderr = None

    def poll(self) -> int | None:
        with suppress(psutil.NoSuchProcess):
            if self.is_running() and self.status() != psutil.STATUS_ZOMBIE:
                return None
        return 0

    def wait(self, timeout: float | None = None) -> int | None:
        return self.poll()  # Jupyter polls until the end, and only then waits

    def send_signal(self, sig: int) -> None:
        with suppress(psutil.NoSuchProcess):
            super().send_signal(sig)


class _Provisioner(LocalProvisioner):
    def __init__(self, origin: Origin, **options: Any) -> None:
        super().__init__(**options)
        self._origin = origin

    async def launch_kernel(self, cmd: list[str], **options: Any) -> KernelConnectionInfo:
        arguments, folder = cmd[cmd.index("-f") :], str(options.get("cwd") or Path.cwd())
        pid = await asyncio.to_thread(
            self._origin.fork, arguments=arguments, environment=dict(options["env"]), folder=folder
        )
        if pid is None:
            return await super().launch_kernel(cmd, **options)
        self.process, self.pid, self.pgid, self.cwd = _Forked(pid), pid, pid, folder  # type: ignore[assignment]
        return self.connection_info
