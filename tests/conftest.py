import gc
import os
import sys
from copy import copy
from itertools import groupby
from pathlib import Path
from uuid import uuid4

import pytest

from tests import lessons

TESTS = Path(__file__).resolve().parent
SHARED_DATA = TESTS.parents[1] / "shared" / "data"
OPEN_LESSON = """
import gc, sys
gc.set_threshold(20_000)
sys.path.append({tests!r})
_lesson = __import__("lessons").Lesson(get_ipython(), {notebook!r})
"""

# The tests keep every core busy, and OpenBLAS's idle threads would spin beside them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# jsonschema would spend two seconds on this optional parser, as ``infracas.cli`` explains.
sys.modules.setdefault("rfc3987_syntax", None)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep a file on one worker, for its fixtures or its kernel.

    Each worker with browser tests starts a browser and servers. Two workers are kept busy without that.
    """
    together = int(os.getenv("PYTEST_XDIST_WORKER_COUNT", 1)) <= 2
    items[:] = _with_lessons(items)
    items.sort(key=lambda item: item.path.parent.name != "browser")  # the longest group starts first
    for item in items:
        group = "browser" if together and item.path.parent.name == "browser" else item.path.stem
        item.add_marker(pytest.mark.xdist_group(group))


def _with_lessons(items):
    """Put a cell before and after those that nbval runs of a notebook, for its check in ``lessons.py``."""
    for path, group in groupby(items, key=lambda item: item.path):
        cells = list(group)
        if path.suffix == ".ipynb" and path.stem in lessons.CHECKS:
            opening = OPEN_LESSON.format(tests=str(TESTS), notebook=str(path))
            cells.insert(0, _cell_like(cells[0], "Listening", opening))
            cells.append(_cell_like(cells[-1], "Quoted numbers", "_lesson.check()"))
        yield from cells


def _cell_like(item, name, source):
    cell = copy(item.cell)
    cell.source = source
    return type(item).from_parent(
        item.parent, name=name, cell_num=item.cell_num, cell=cell, options=item.options
    )


def pytest_configure(config):
    """Fork the notebooks' kernels as ``infracas app`` does, which saves each of them the imports."""
    if not config.getoption("nbval_lax", False):
        return
    import nbval.kernel

    from infracas.cli._forking import Origin

    class Forking(nbval.kernel.KernelManager):
        def __init__(self, **options):
            super().__init__(**options)
            origin.adopt(self)

    origin, nbval.kernel.KernelManager = Origin(), Forking
    config.add_cleanup(origin.close)


def pytest_collection_finish():
    """Keep the garbage collector from going through the imported libraries again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real public files, which is kept beside the project and is not part of it."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the real data files (../shared/data) are not here")
    return SHARED_DATA


@pytest.fixture(autouse=True)
def _own_home(tmp_path_factory, monkeypatch):
    """Keep every test away from the networks and notebooks that the user has saved."""
    monkeypatch.setenv("INFRACAS_HOME", str(tmp_path_factory.getbasetemp() / f"home-{uuid4().hex}"))
