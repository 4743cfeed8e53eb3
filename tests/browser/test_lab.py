"""The shipped notebooks in ``infracas lab``, and on a Jupyter server set up as Binder's is."""

import os
import shutil
import sys
from pathlib import Path

import nbformat
import psutil
from playwright.sync_api import expect

import infracas as ic
from tests.browser import harness, screen

ROOT = Path(__file__).resolve().parents[2]
TOKEN = {"JUPYTER_TOKEN": "for-this-test"}
LOGIN = f"?token={TOKEN['JUPYTER_TOKEN']}"
# ``jupyter lab``, without the two seconds of an import that ``infracas.cli`` explains.
JUPYTER_LAB = "import sys; sys.modules['rfc3987_syntax'] = None; from jupyterlab.labapp import main; main()"
FROM_THE_CACHE = """performance.getEntriesByType("resource")
    .filter(entry => /scripts.(voila|widgets)|remoteEntry/.test(entry.name))
    .every(entry => entry.transferSize === 0)"""
ROWS = """
import pandas
from infracas.ui._kit import Note, Table

chosen = Note(style="chosen")
rows = Table(chosen.show).add_class("rows")
rows.show(pandas.DataFrame({"number": [1, 2]}, ["a", "b"]))
display(rows, chosen)
"""


def test_lab_runs_the_user_s_copies_of_the_notebooks(new_page, tmp_path):
    with harness.infracas(tmp_path, "lab", environment=TOKEN) as server:
        page = new_page(server)
        page.goto(server.url + LOGIN)
        expect(page.locator(".jp-Notebook h1").first).to_be_visible()
        assert (server.home / "notebooks" / "00_start_here.ipynb").is_file()
        expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.get_by_text("Run All Cells", exact=True).click()
        page.locator(harness.SETTLED).wait_for(state="attached", timeout=harness.LOAD_SECONDS * 1000)
        assert not page.get_by_text("Jupyter news").count()
        expect(page.locator(".ic-cell-chart canvas").first).to_be_attached()  # Bokeh came from the kernel
        check_a_large_upload_a_download_and_chosen_rows(page, server, tmp_path)
        kernels = psutil.Process(server.process.pid).children()
        page.goto("about:blank")  # an open page reports errors once its server is gone
    assert kernels
    assert not any(kernel.is_running() for kernel in kernels)


def check_a_large_upload_a_download_and_chosen_rows(page, server, tmp_path):
    case = tmp_path / "wide.graphml"
    net = ic.datasets.load("toy")
    ic.io.write_network(net, case)
    case.write_bytes(case.read_bytes() + b" " * 12 * 2**20)
    path = server.home / "notebooks" / "01_build_network.ipynb"
    notebook = nbformat.read(path, 4)
    first = next(cell for cell in notebook.cells if cell.cell_type == "code")
    first.source = ROWS + first.source
    nbformat.write(notebook, path)
    page.locator(".jp-DirListing-item").filter(has_text=path.name).dblclick()
    expect(page.locator(".jp-Notebook:visible")).to_contain_text("import pandas")
    for words in (path.name, "Idle"):  # JupyterLab runs no cell while a kernel starts
        expect(page.locator("#jp-main-statusbar")).to_contain_text(words)
    page.locator(".jp-CodeCell:visible .jp-InputPrompt").first.click()
    page.keyboard.press("Control+Enter")
    page.locator(f"{harness.SETTLED}.ic-build").wait_for(timeout=harness.LOAD_SECONDS * 1000)
    page.locator(".rows tbody tr").first.click()
    expect(page.locator(".chosen")).to_have_text("a")
    page.keyboard.press("ArrowDown")  # JupyterLab would take this key to go to the next cell
    expect(page.locator(".chosen")).to_have_text("b")

    screen.choose(page, "Start from", "A network file")
    slot = page.locator(".ic-slot").filter(has_text="Network file")
    with page.expect_file_chooser() as chooser:
        slot.locator(".widget-upload").click()
    chooser.value.set_files(case)
    expect(slot).to_contain_text(f"{len(net.nodes)} nodes")
    back = ic.read(screen.download(page, page.locator(".ic-keeping").get_by_text("Workbook"), tmp_path))
    assert list(back.nodes.index) == list(net.nodes.index)


def test_binder_s_settings_serve_dashboards_that_fit_its_memory(new_page, tmp_path):
    (tmp_path / "config").mkdir()
    shutil.copy(ROOT / "binder" / "jupyter_server_config.py", tmp_path / "config")
    notebooks = shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    command = [sys.executable, "-c", JUPYTER_LAB, "--allow-root", "--ServerApp.base_url=/user/visitor/"]
    with harness.Server(tmp_path, command, environment=TOKEN) as server:
        page = new_page(server)
        # The other tests open every page in ``infracas app``, which has the same settings.
        chosen = "0*" if os.getenv("INFRACAS_EVERY_PAGE") else "0[14]_*"
        for notebook in sorted(notebooks.glob(f"{chosen}.ipynb")):
            page.goto(f"{server.url}/user/visitor/voila/render/notebooks/{notebook.name}{LOGIN}")
            harness.assert_fit_to_share(harness.wait_ready(page), server)
        assert page.evaluate(FROM_THE_CACHE)
        page.goto("about:blank")
