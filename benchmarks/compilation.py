"""The one-off cost of compiling the kernels, which no other benchmark includes."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from ._harness import Row, duration, report


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as cache:
        for job in ("`infracas warm` with an empty cache", "the same again, in a new process"):
            start = time.perf_counter()
            command = [sys.executable, "-m", "infracas", "warm"]
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
                done = {line.split()[1]: time.perf_counter() - start for line in process.stdout or ()}
            if process.returncode:
                raise SystemExit("`infracas warm` failed.")
            yield Row(
                job,
                duration(time.perf_counter() - start),
                f"the first page's model: {duration(done['fcas'])}",
            )


if __name__ == "__main__":
    report(rows())
