import zipfile

import pytest
from playwright.sync_api import expect

import infracas as ic
from infracas import _workspace
from infracas.ui._kit import address_text
from tests.browser import harness, screen

# In UTM zone 16, under names that no reader knows, in a Central European code page.
PLANTS = """Site;Title;Burns;Stage;E;N
G;<img src=x onerror=alert(1)>Łódź;gas;built;744500;4766300
F;Far;wind;built;736400;4987300
X;Dream;wind;wished;744600;4766300
""".encode("cp1250")
LINES = b'wkt\n"LINESTRING (-84 43, -83.8 43)"\n'
SUBSTATIONS = b"id,lat,lon\n007,43,-83.8\n"


@pytest.fixture
def upload(tmp_path):
    def choose(page, title, name, content):
        (tmp_path / name).write_bytes(content)
        with page.expect_file_chooser() as chooser:
            slot(page, title).locator(".widget-upload").click()
        chooser.value.set_files(tmp_path / name)

    return choose


def slot(page, title):
    return page.locator(".ic-slot").filter(has=page.get_by_text(title, exact=True))


def pick(page, tool, *names):
    """Use a tool by the keyboard."""
    screen.press(page, tool)
    for name in names:
        screen.painted(page).locator(".ic-search input").fill(name)
        page.keyboard.press("Enter")
        screen.settled(page)


def warns_on_leaving(page):
    """Try to reload, and stay. Only for a page that is expected to ask."""
    page.once("dialog", lambda dialog: dialog.dismiss())
    with page.expect_event("dialog") as asked:
        page.evaluate("location.reload()")
    return asked.value.type == "beforeunload"


def mends_in(url):
    written = url.partition("mends=")[2]
    return len(address_text.read_json(address_text.expanded(written))) if written else 0


def check_mends_are_made_undone_and_kept_in_the_address(page):
    pick(page, "Correct", "Corning 1 substation")
    screen.field(page, "Or one of its links").locator("select").select_option(index=1)
    screen.type_in(page, "Rating (MW)", "40")
    expect(page.locator(".ic-mends")).to_contain_text("from empty to 40")
    pick(page, "Add link", "Lindley substation", "Corning 3 compressor")
    expect(page.locator(".ic-prompt")).to_contain_text("A link stays within one")
    pick(page, "Add link", "Corning 1 substation")
    without_source = page.locator(".ic-sizes tr").last.locator(".ic-number")
    expect(without_source).to_have_text(["8", "7"])
    screen.press(page, "Undo")
    expect(without_source).to_have_text(["8", "8"])
    page.wait_for_url(lambda url: mends_in(url) == 1)
    screen.press(page, "Redo")
    page.wait_for_url(lambda url: mends_in(url) == 2)
    page.reload()
    screen.settled(harness.wait_ready(page))
    expect(without_source).to_have_text(["8", "7"])


def check_a_new_link_can_be_clicked(page, net):
    links = page.locator(".ic-figures b").nth(1)
    pick(page, "Add link")
    for node in ("P1", "S1"):
        screen.click_node(screen.settled(page), net, node)
    expect(links).to_have_text("4")
    pick(page, "Remove link")
    screen.click_link(screen.settled(page), net.replace(links={"source": ["P1"], "target": ["S1"]}), 0)
    expect(links).to_have_text("3")


def test_awkward_files_are_mended_on_the_page_built_saved_and_offered_elsewhere(dashboard, app, upload):
    page = dashboard("01_build_network")
    sheet, opening = page.locator(".ic-sheet"), screen.figures(page)
    check_mends_are_made_undone_and_kept_in_the_address(page)
    with screen.repainted(page):
        screen.slide(page, "Link facilities within (km)", 2)
    expect(page.locator(".ic-ledger")).to_contain_text("Mend 1 does not apply")
    before = screen.figures(page)
    assert before["links"] != opening["links"]

    upload(page, "Power plants", "sites.csv", PLANTS)
    expect(sheet.locator(".ic-problem")).to_contain_text("sites.csv has no coordinates")
    expect(screen.field(page, "North (y)").locator("select")).to_have_value("Automatic")
    screen.choose(page, "East (x) or WKT", "E")
    screen.choose(page, "North (y)", "N")
    expect(sheet.locator(".ic-problem")).to_contain_text("CRS box")
    screen.type_in(page, "CRS", "EPSG:32616")
    expect(slot(page, "Power plants")).to_contain_text("3 rows")
    screen.choose(page, "Encoding", "Central European (1250)")
    expect(sheet.locator("table")).to_contain_text("<img src=x onerror=alert(1)>Łódź")
    screen.choose(page, "Id", "Site")
    expect(sheet.locator("th").first).to_have_text("Site")
    screen.choose(page, "Fuel", "Burns")
    expect(sheet.locator("th").nth(1)).to_have_text("Burns")
    screen.choose(page, "Keep rows where", "Stage")
    sheet.locator(".ic-values select").select_option(value="built (2)")
    expect(slot(page, "Power plants")).to_contain_text("2 of 3 rows")
    expect(page.locator(".ic-results")).to_contain_text("Still needed: transmission lines, substations.")

    upload(page, "Transmission lines", "points.csv", SUBSTATIONS)
    expect(sheet.locator(".ic-problem")).to_contain_text("(points.csv) is a Point")
    upload(page, "Transmission lines", "lines.csv", LINES + b" " * 12 * 2**20)
    expect(slot(page, "Transmission lines")).to_contain_text("1 row · lines.csv")
    assert screen.figures(page) == before
    with screen.repainted(page):
        upload(page, "Substations", "substations.csv", SUBSTATIONS)
    assert screen.figures(page) == {"nodes": "5", "links": "3", "dependencies": "0"}
    expect(page.locator(".ic-notes").first).to_contain_text("Over 2 km from any transmission line")

    upload(page, "Substations", "nation.csv", bytes(_workspace.UPLOAD_LIMIT + 2**20))
    expect(page.locator(".ic-error")).to_contain_text("'nation.csv' is 201.0 MB, over the limit of 200 MB")
    search = page.locator(".ic-search").bounding_box()
    assert page.locator(".ic-error").bounding_box()["y"] > search["y"] + search["height"]
    expect(slot(page, "Substations")).to_contain_text("1 row · substations.csv")
    expect(page.locator(".ic-sending")).to_have_count(0)

    pick(page, "Remove node", "F")
    assert screen.figures(page)["nodes"] == "4"
    assert warns_on_leaving(page)
    page.get_by_placeholder("such as my-region").fill("Mill town")
    screen.press(page, "Save")
    expect(page.locator(".ic-results")).to_contain_text("Saved. Choose Mill town under Network, or open it")
    link = page.locator(".ic-keeping").get_by_role("link", name="Simulate")
    expect(link).to_have_attribute("href", "02_simulate_fcas.ipynb?network=saved:Mill%20town")
    saved = ic.read(app.home / "networks" / "Mill town.gpkg")
    assert saved.nodes["Title"]["G"].endswith(">Łódź") and "F" not in saved.nodes.index
    screen.press(page, "Save")
    expect(page.locator(".ic-results")).to_contain_text("Mill town exists.")
    page.locator("nav").get_by_text("Simulate").click()
    offered = screen.field(page, "Network")
    expect(offered.locator("select")).to_have_value("Saved: Mill town", timeout=harness.LOAD_SECONDS * 1000)


def test_a_read_only_demo_takes_templates_adds_a_system_and_stores_nothing(dashboard, upload, tmp_path):
    (tmp_path / "scratch").mkdir()
    with harness.infracas(
        tmp_path, "app", "--read-only", environment={"TMPDIR": tmp_path / "scratch"}
    ) as demo:
        page = dashboard("01_build_network", server=demo)
        expect(page.locator(".ic-results")).to_contain_text("stores nothing")
        expect(page.get_by_role("button", name="Save")).to_have_count(0)
        screen.choose(page, "Start from", "A network file")
        book = screen.download(page, page.locator(".ic-templates").get_by_text("Workbook"), tmp_path)
        with screen.repainted(page):
            upload(page, "Network file", "mine.xlsx", book.read_bytes())
        assert screen.figures(page) == {"nodes": "5", "links": "3", "dependencies": "2"}
        check_a_new_link_can_be_clicked(page, ic.read(book))

        screen.press(page, "Add a system")
        screen.type_in(page, "System", "water")
        screen.choose(page, "Each facility depends on the nearest of", "Substations (power)")
        files = zipfile.ZipFile(
            screen.download(page, page.locator(".ic-sheet").get_by_text("CSVs"), tmp_path)
        )
        for title in ("Facilities", "Lines"):
            upload(page, title, f"{title}.csv", files.read(f"{title.lower()}.csv"))
        expect(page.locator(".ic-sheet")).to_contain_text("Added with 4 nodes")
        screen.press(page, "Done")
        expect(page.locator(".ic-switches")).to_contain_text("Water sites")

        net = ic.read(screen.download(page, page.locator(".ic-keeping").get_by_text("GeoPackage"), tmp_path))
        needs = set(zip(net.dependencies["provider"], net.dependencies["dependent"], strict=True))
        assert needs == {("S1", "C1"), ("G1", "P1"), ("S1", "W1"), ("S1", "W2")}
        stored = [path for folder in (demo.home, tmp_path / "scratch") for path in folder.rglob("*")]
        assert [path for path in stored if path.suffix in (".gpkg", ".csv", ".xlsx")] == []
        page.goto("about:blank")
