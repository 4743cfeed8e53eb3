"""What ``infracas app`` does for any notebook, tried on notebooks made for the purpose."""

import asyncio
import json
import os
import re
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from jupyter_client.session import Session
from jupyter_server.services.kernels.connection.base import serialize_binary_message
from playwright.sync_api import expect
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

from infracas._workspace import UPLOAD_LIMIT
from tests.browser import harness, trial


def visit(page, url):
    page.goto(url)
    return json.loads(harness.wait_ready(page).inner_text("#facts"))


def test_a_missing_page_leads_to_the_first_notebook_without_its_lesson(new_page, server, tmp_path):
    page = new_page(server)
    assert page.goto(f"{server.url}/voila/render/none.ipynb").status == 404
    page.click("text=Go back to the start")
    facts = json.loads(harness.wait_ready(page).inner_text("#facts"))
    assert page.url.endswith("/00_first.ipynb")
    assert page.title() == "Pipes & <wires> · infracas"
    assert "Only in the lesson" not in page.content()
    assert os.path.normpath(facts["python"]) == os.path.normpath(sys.executable)
    assert facts["folder"] == str(server.home.parent / "notebooks")
    assert (facts["spare"], facts["taught"], facts["read_only"]) == (True, False, False)
    box = page.locator(harness.READY).bounding_box()
    assert (box["x"], box["y"], box["width"]) == (0, 0, harness.VIEWPORT["width"])
    expect(page.locator("#ic-waiting")).to_be_hidden()
    check_an_upload_over_jupyter_s_usual_10_mb_arrives(page, tmp_path)
    check_following_a_link_ends_the_kernel_left_behind(page, facts)


def check_following_a_link_ends_the_kernel_left_behind(page, facts):
    assert facts["query"] == ""
    page.click("text=Next")
    expect(page).to_have_title("Next · infracas")
    assert json.loads(harness.wait_ready(page).inner_text("#facts"))["query"] == "network=toy"
    assert len(harness.fetched(page)) == 1  # all else is in the cache
    harness.wait_until(lambda: not psutil.pid_exists(facts["pid"]), "the first kernel to end")


def check_an_upload_over_jupyter_s_usual_10_mb_arrives(page, tmp_path):
    with (tmp_path / "large.zip").open("wb") as file:
        file.truncate(12_000_000)  # Playwright itself gives out on a message near our own limit
    with page.expect_file_chooser() as chooser:
        page.click(".widget-upload")
    chooser.value.set_files(tmp_path / "large.zip")
    expect(page.get_by_text("12000000 bytes")).to_be_visible()


def test_a_message_over_the_upload_limit_arrives_so_that_it_can_be_refused(server):
    async def send():
        page = await AsyncHTTPClient().fetch(server.url, request_timeout=harness.LOAD_SECONDS)
        kernel = re.search(r'"kernelId": "(.+?)"', page.body.decode())[1]
        socket = await websocket_connect(f"ws://127.0.0.1:{server.port}/api/kernels/{kernel}/channels")
        message = Session().msg("comm_info_request") | {"channel": "shell"}
        await socket.write_message(
            serialize_binary_message(message | {"buffers": [bytes(UPLOAD_LIMIT + 1)]}), binary=True
        )
        while (reply := await socket.read_message()) and "comm_info_reply" not in reply:
            pass
        socket.close()
        return reply

    with ThreadPoolExecutor() as thread:  # Playwright holds this thread's event loop
        assert thread.submit(asyncio.run, asyncio.wait_for(send(), harness.LOAD_SECONDS)).result()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM], ids=lambda how: how.name)
def test_stopping_a_shared_demo_leaves_no_kernel(how, new_page, tmp_path):
    with trial.serve(tmp_path, "--read-only") as server:
        page = new_page(server)
        assert visit(page, server.url)["read_only"]
        expect(page.get_by_text("This dashboard has stopped")).to_be_hidden()
        kernels = psutil.Process(server.process.pid).children(recursive=True)
        server.process.send_signal(how)
        assert server.process.wait(30) == 0
    expect(page.get_by_text("This dashboard has stopped")).to_be_visible()
    assert kernels
    assert not any(kernel.is_running() for kernel in kernels)
    assert "Traceback" not in server.log
    assert not server.home.exists()


MATHS = """
import ipywidgets as w
from bokeh.plotting import figure
from infracas.ui._charts import LivePlot, load_bokeh

plot, inner, formula, ask = figure(height=200), w.Output(), w.HTMLMath("none"), w.Button(description="Ask")
plot.line([0, 1], [0, 1])
ask.on_click(lambda _: setattr(formula, "value", "$x^2$"))
with inner:
    load_bokeh()
    display(LivePlot(plot))
w.VBox([formula, ask, inner]).add_class("ic-dashboard").add_class("ic-ready")
"""


def test_mathjax_and_bokeh_come_when_something_needs_them(new_page, server):
    page = trial.open_cell(new_page(server), server, MATHS)
    expect(page.locator(".ic-chart canvas").first).to_be_visible()
    assert not page.locator("#MJX-CHTML-styles").count()
    page.get_by_role("button", name="Ask").click()
    expect(page.locator("mjx-container")).to_be_visible()
    assert page.locator("#MJX-CHTML-styles").count()
    check_a_model_that_a_slow_device_is_busy_making_is_found(page)


def check_a_model_that_a_slow_device_is_busy_making_is_found(page):
    found = page.evaluate("""() => {
        const manager = window.jupyterapp.widgetManager;
        const asked = manager.get_model("late");
        for (const start = Date.now(); Date.now() - start < 2050; );
        manager._models.late = Promise.resolve("found");
        return asked;
    }""")
    assert found == "found"


# The first result is ready just as the browser asks for the widgets, and showing it makes a new one.
# The browser gets its answer only once that result is shown, or is held back for the page.
LATE = """
import threading
import ipywidgets as w
from infracas.ui._kit import Dashboard

asked, decided = threading.Event(), threading.Event()
answer, layout = w.Widget._handle_control_comm_msg, w.Layout()
w.Widget._handle_control_comm_msg = staticmethod(lambda msg: (asked.set(), decided.wait(), answer(msg)))

class Seen(threading.Event):
    def wait(self, seconds):
        if not self.is_set():
            decided.set()
        return super().wait(seconds)

class Late(Dashboard):
    def __init__(self):
        super().__init__("00_start_here")
        self._seen, self.box = Seen(), w.Box()
        self._compose([], [self.box], start=lambda: self._run(lambda _: asked.wait(), self.show))

    def show(self, _):
        self.box.children = [w.HTML("The result", layout=layout)]
        decided.set()

Late()
"""


def test_a_result_that_is_ready_while_the_page_is_built_waits_for_it(new_page, server):
    expect(trial.open_cell(new_page(server), server, LATE).get_by_text("The result")).to_be_visible()
