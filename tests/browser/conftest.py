"""Fixtures for tests in a real browser against the real ``infracas app``.

``dashboard("02_simulate_fcas")`` returns a Playwright page that shows that dashboard, with its work done.
If ``$INFRACAS_SCREENSHOTS`` names a folder, each page's last state is saved there.
"""

import os
import re
import shutil
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser import harness, room, trial

# The headless shell comes first: it draws the same pages, but no browser window around them.
CHROMIUMS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")

expect.set_options(timeout=harness.ACTION_SECONDS * 1000)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a browser test may not skip, whatever its reason."""
    report = yield
    if report.skipped and os.getenv("CI") == "true" and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"A browser test may not skip in CI. {report.longrepr[2]}"
    return report


@pytest.fixture(scope="package")
def browser():
    """Chromium from PATH, else Playwright's own.

    Playwright occupies the thread's event loop, so it is stopped before other folders' tests run.
    """
    with sync_playwright() as playwright:
        names = (*CHROMIUMS, playwright.chromium.executable_path)
        path = next(filter(None, map(shutil.which, names)), None)
        if path is None:
            pytest.skip("no Chromium: install it, or run `.venv/bin/playwright install chromium`")
        with harness.launch(playwright, path) as chromium:
            yield chromium


@pytest.fixture(scope="package")
def visitor(browser):
    with harness.new_visitor(browser) as context:
        yield context


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    """The running ``infracas app`` of ``trial.py``."""
    with trial.serve(tmp_path_factory.mktemp("served")) as running:
        yield running


@pytest.fixture(scope="package")
def app(tmp_path_factory):
    """The running ``infracas app``: ``app.url``, ``app.home`` (its INFRACAS_HOME) and ``app.log``."""
    with harness.infracas(tmp_path_factory.mktemp("app"), "app") as server:
        yield server


@pytest.fixture
def new_page(visitor, request):
    """``new_page(server)`` gives a blank page on which an outside request or an error fails the test."""
    numbers = count(1)

    def open_page(server):
        screenshot = None
        if folder := os.getenv("INFRACAS_SCREENSHOTS"):
            name, number = re.sub(r"[^\w-]+", "-", request.node.name).strip("-"), next(numbers)
            screenshot = Path(folder) / (f"{name}.png" if number == 1 else f"{name}-{number}.png")
        return pages.enter_context(harness.watched_page(visitor, server, screenshot=screenshot))

    with ExitStack() as pages:
        yield open_page


@pytest.fixture
def dashboard(new_page, app):
    """``dashboard(name)`` opens a notebook as a dashboard, on ``app`` or on another ``server``."""

    def open_dashboard(name, *, query="", server=app):
        page = new_page(server)
        page.goto(f"{server.url}/voila/render/{name}.ipynb{query and '?'}{query}")
        harness.assert_fit_to_share(harness.wait_ready(page), server)
        if not query and name not in room.checked:
            room.check(page, name)
        return page

    return open_dashboard
