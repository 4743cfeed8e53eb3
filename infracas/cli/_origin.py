"""The process from which kernels are forked, so that each starts with the libraries and models loaded.

It runs no notebook and keeps nothing of a visitor. It reads one request a line, answers with the process id
of the new kernel, and ends when its input does. Its kernels then end too.
"""

import json
import os
import signal
import sys
import threading
from importlib import import_module
from typing import Any


def wait_for_fork() -> dict[str, Any] | None:
    """Fork for each request. Returns the request in the new process, and in this one ``None`` at the end."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # an ended kernel leaves no zombie
    with os.fdopen(int(sys.argv[1]), "w") as answers:
        for line in sys.stdin:
            child = os.fork()
            if child == 0:
                return json.loads(line)
            print(child, file=answers, flush=True)
    return None


def become_kernel(arguments: list[str], environment: dict[str, str], folder: str) -> None:
    """Take on all that a kernel in a new process would have, and run until it is shut down."""
    import numpy as np
    from ipykernel.kernelapp import IPKernelApp
    from ipywidgets import register_comm_target

    os.setsid()  # the server signals a kernel's whole group
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    np.random.seed()  # noqa: NPY002 (or every kernel would draw the same numbers)

    sys.argv[1:] = arguments
    kernel = IPKernelApp.instance(parent_handle=os.getppid())
    kernel.initialize()
    register_comm_target()  # ipywidgets does this on import, but only inside a kernel
    kernel.start()


if __name__ == "__main__":
    import_module("ipykernel.kernelapp")
    import_module("infracas.cli._preload")
    # pandas has taken this process for a terminal, in which it shows only the columns that fit.
    import_module("pandas").set_option("display.max_columns", 20)
    if threading.active_count() > 1:
        sys.exit("Loading has left a thread running, which a fork would lose. Kernels start without forking.")
    if request := wait_for_fork():
        become_kernel(**request)
