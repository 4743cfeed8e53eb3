import io
import re
import sqlite3
import threading
import zipfile
from contextlib import closing, suppress

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely

import infracas as ic
from infracas import _workspace
from infracas.ui._kit import Sent, inputs
from infracas.ui._kit.dashboard import _descendants
from infracas.ui._pages.builder import templates as _templates
from infracas.ui._pages.builder.filter import RowFilter
from infracas.ui._pages.builder.keeping import where_next
from infracas.ui._pages.builder.roles import LAYERS
from infracas.ui._pages.builder.uploads import Settings, Upload, examine, receive
from tests import openstreetmap

CASE = b"""function mpc = two
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 50 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 50 0 0 0 1 100 1 80 0];
mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1; 1 2 0 0.1 0 0 0 0 0 0 0];
"""
PYTHON = re.compile(r"infracas\.|/tmp|\w=[ .)'(]|\w\(path|\bpass\b")


def unzipped(file):
    archive = zipfile.ZipFile(io.BytesIO(file[1]))
    return {name: archive.read(name) for name in archive.namelist()}


def sent(files):
    return Sent(list(files), sum(map(len, files.values())), list(files.values()))


def send(page, slot, files):
    slot = page._files.slots[slot] if isinstance(slot, str) else slot
    slot.chooser.take(sent(files))
    page.wait()


def change(page, control, value):
    control.value = value
    page.wait()


def html(page):
    return "".join(
        part.value for part in _descendants(page.widget) if type(part).__name__ in ("HTML", "Note")
    )


@pytest.fixture(scope="module")
def shared_page():
    return ic.ui.BuildDashboard()


@pytest.fixture(scope="module")
def templates():
    return {role: examine(Upload(role, dict([_templates.layer_templates()])), Settings()) for role in LAYERS}


@pytest.fixture
def page(shared_page, templates):
    """The page, built from the layer templates."""
    shared_page._dismiss()
    shared_page._files.systems.clear()
    with inputs.quietly():
        shared_page.people.value, shared_page.typical_ratings.value = None, False
    shared_page._files.slots["network"].uploads.clear()
    for role in LAYERS:
        shared_page._files.slots[role].uploads["own"] = templates[role]
    shared_page.source.value = "own"
    shared_page._build()
    shared_page.wait()
    return shared_page


@pytest.mark.slow
def test_the_page_builds_what_the_plain_call_builds(page, tmp_path):
    for name, content in unzipped(_templates.layer_templates()).items():
        (tmp_path / name).write_bytes(content)
    expected = ic.build_network(**{role: tmp_path / f"{role}.csv" for role in LAYERS})
    for table in ("nodes", "links", "dependencies"):
        pd.testing.assert_frame_equal(getattr(page.net, table), getattr(expected, table))
    assert set(page.net.dependencies["dependent"]) == {"P1", "C1"}
    assert "warning" not in set(page.tables["decisions"]["level"])


@pytest.mark.slow
def test_openstreetmap_with_ratings_and_people_and_faulty_areas_lose_nothing(page, tmp_path):
    path = tmp_path / "a.json"
    path.write_text(openstreetmap.overpass(openstreetmap.geom()))
    page.source.value, page.typical_ratings.value, page.people.value = "osm", True, "areas"
    send(page, "osm", {path.name: path.read_bytes()})
    assert "5 lines, 2 substations" in html(page) and "Still needed: areas with people" in html(page)
    send(page, page._files.people.slot, {"wards.csv": b"pop;lon;lat\n1.200;5,9;52,5\n300;6;52,5\n"})
    built, expected = page.net, ic.build_network(osm=path, typical_ratings=True)
    pd.testing.assert_frame_equal(built.links, expected.links)
    assert built.nodes["people"].dropna().loc[["way/6", "node/1"]].tolist() == [1200, 300]
    assert "only sources" in built.metadata["note"] and "from voltage" in built.metadata["note"]
    assert "People are an estimate: 1,500" in html(page)

    for cause, row in {"no people in": b"0,6,52.5", "Nobody in": b"9,6,12"}.items():
        with suppress(ic.InputError):  # a wait passes on the error that the page shows
            send(page, page._files.people.slot, {"wards.csv": b"pop,lon,lat\n" + row})
        assert cause in html(page) and page.net is built
    page._dismiss()
    change(page, page.people, "towns")
    assert "GeoNames" in page.net.metadata["note"] and "ODbL" in page.net.metadata["licence"]


@pytest.mark.parametrize("suffix", [".gpkg", ".zip", ".xlsx"])
@pytest.mark.slow
def test_a_downloaded_network_can_be_uploaded_again(page, suffix):
    built, (name, content) = page.net, page._keeping.downloads[suffix].make()
    change(page, page.source, "file")
    send(page, "network", {name: content})
    assert page.net is not built
    assert list(page.net.nodes.index) == list(built.nodes.index)
    assert page.net.crs == built.crs
    assert list(page.net.links["length"]) == pytest.approx(list(built.links["length"]))


@pytest.mark.slow
def test_loose_csvs_and_a_case_open_with_the_reader_s_notes(page):
    change(page, page.source, "file")
    send(page, "network", unzipped(_templates.network_template(".zip")))
    assert list(page.net.nodes.index) == ["P1", "T1", "S1", "C1", "G1"]
    send(page, "network", {"two.m": CASE})
    assert "Left out as out of service: 1 of 2 branches." in html(page)


@pytest.mark.parametrize("form", ["shp", "zip", "geojson", "xlsx", "kml", "kmz"])
def test_each_layer_format_is_read(form, tmp_path):
    point = gpd.GeoDataFrame({"id": ["007"]}, geometry=[shapely.Point(-84.5, 43)], crs=4326)
    if form == "xlsx":
        point.to_wkt().to_excel(tmp_path / "a.xlsx")
    elif form in ("kml", "kmz"):
        point.to_file(tmp_path / "a.kml", driver="KML")
    else:
        point.to_file(tmp_path / ("a.shp" if form == "zip" else f"a.{form}"))
    files = {path.name: path.read_bytes() for path in tmp_path.glob("a.*")}
    if form in ("zip", "kmz"):
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        files = {f"a.{form}": packed.getvalue()}
    upload = examine(receive(sent(files), "substations"), Settings())
    assert (upload.problem, upload.name) == ("", f"a.{form}")
    assert list(upload.layer.geometry) == list(point.geometry)


def test_a_geopackage_is_uploaded_with_the_edits_that_lie_beside_it(tmp_path):
    point = gpd.GeoDataFrame({"id": ["old"]}, geometry=[shapely.Point(-84.5, 43)], crs=4326)
    point.to_file(tmp_path / "a.gpkg", SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(tmp_path / "a.gpkg", isolation_level=None)) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; UPDATE a SET id = 'new'")
        chosen = {path.name: path.read_bytes() for path in tmp_path.glob("a.*")}
    assert len(chosen) == 3
    assert examine(receive(sent(chosen), "substations"), Settings()).layer["id"].tolist() == ["new"]


@pytest.mark.slow
def test_the_michigan_files_are_built_as_they_come(page, shared_data):
    folder = shared_data / "us-michigan"
    patterns = ["generators.csv", "*.geojson", "substations.csv", "compressor_*.csv", "gas_pipelines.*"]
    page._files.slots["service_areas"].uploads.clear()
    for role, pattern in zip(LAYERS, patterns, strict=False):
        files = {path.name: path.read_bytes() for path in folder.glob(pattern)}
        page._files.slots[role].uploads["own"] = examine(Upload(role, files), Settings())
    page._build()
    page.wait()
    assert page._files.slots["substations"].status.value == "836 of 1,159 rows · substations.csv"
    assert page.net.nodes["kind"].value_counts()[["substation", "compressor"]].tolist() == [836, 21]


@pytest.mark.slow
def test_the_layer_of_a_file_with_several_is_chosen_on_the_page(page, tmp_path):
    for layer, x in (("old", -84.3), ("new", -84.5)):
        points = gpd.GeoDataFrame({"id": [layer]}, geometry=[shapely.Point(x, 43)], crs=4326)
        points.to_file(tmp_path / "both.gpkg", layer=layer)
    before = page.net
    send(page, "substations", {"both.gpkg": (tmp_path / "both.gpkg").read_bytes()})
    assert page.net is before
    assert "under Layer" in page._files.inspector._problem.value
    change(page, page._files.inspector.layer, "new")
    assert page.net.nodes["x"]["new"] == -84.5


@pytest.mark.slow
def test_tables_without_coordinates_are_placed_by_bus_id(page):
    for role in ("compressors", "pipelines", "service_areas"):
        page._files.slots[role].uploads.clear()
    send(page, "plants", {"gen.csv": b"id,at,mw\nG,2,50\n"})
    assert "gen.csv has no coordinates" in page._files.inspector._problem.value
    send(page, "substations", {"bus.csv": b"bus_id,lon,lat\n1,-84,43\n2,-83,43\n"})
    send(page, "lines", {"branch.csv": b"from_bus,to_bus\n1,2\n"})
    page._files.slots["plants"].look.click()
    change(page, page._files.inspector.columns["bus"], "at")
    assert page.net.nodes["x"]["G"] == -83


@pytest.mark.slow
def test_columns_are_mapped_and_rows_filtered(page):
    rows = b"Ref,kV,status,lon,lat\n1.10,69,ok,-84.3,43\n1.1,138,ok,-84.4,43\n3.0,345,retired,-84.5,43\n"
    send(page, "substations", {"s.csv": rows})
    page._files.slots["substations"].look.click()
    sheet = page._files.inspector

    def substations():
        return set(page.net.nodes.index[page.net.nodes["kind"] == "substation"])

    change(page, sheet.columns["id"], "Ref")
    assert substations() == {"1.10", "1.1"}
    change(page, sheet.rows.column, "kV")
    change(page, sheet.rows.least, "100")
    assert substations() == {"1.1"}
    assert sheet.rows.least.value == "100"
    change(page, sheet.usual_rules, False)
    assert substations() == {"1.1", "3.0"}
    change(page, sheet.rows.least, "1000")
    assert "No row of s.csv" in sheet._problem.value
    change(page, sheet.rows.column, None)
    assert len(substations()) == 3


@pytest.mark.slow
def test_a_system_is_added_linked_both_ways_and_removed(page):
    size = len(page.net.nodes)
    page._files.add_system()
    form, files = page._files.systems[0], unzipped(_templates.system_templates())
    for slot, name in zip(form.slots, files, strict=True):
        send(page, slot, {name: files[name]})
    form.needs.value, form.serves.value = ("power", "substation"), ("power", "plant")
    with pytest.raises(ic.InputError, match="has a system 'gas' already"):
        change(page, form.name, "Gas")
    assert len(page.net.nodes) == size
    change(page, form.name, "Water")
    pairs = set(zip(page.net.dependencies["provider"], page.net.dependencies["dependent"], strict=True))
    assert {("S2", "W1"), ("S1", "W2"), ("W1", "P1"), ("W1", "P2")} <= pairs
    assert "W1" in set(page.net.links["source"])
    assert "W2" in set(page.net.links["target"])
    page._files.remove_system(form)
    page.wait()
    assert len(page.net.nodes) == size


@pytest.mark.parametrize(
    "name", ["a.csv", "a.shp", "a.gpkg", "a.zip", "a.xlsx", "a.kml", "a.geojson", "a.m", "a.graphml", "a.pdf"]
)
@pytest.mark.parametrize("role", ["plants", "network"])
def test_a_broken_file_is_named_in_the_page_s_terms(role, name):
    problem = examine(Upload(role, {name: b"\x01\x02 nonsense"}), Settings()).problem
    assert name in problem
    assert not PYTHON.search(problem)


POINT = b"id,lon,lat\nA,-84,43\n"
FAR = b"id,lon,lat\nA,744500,4766300\n"
GEOJSON = b'{"type": "FeatureCollection", "features": []}'


@pytest.mark.parametrize(
    ("role", "files", "settings", "advice"),
    [
        ("plants", {"a.csv": b"id,e,n\nA,1,2\n"}, {}, "choose East (x) and North (y)"),
        ("plants", {"a.csv": b"id,x,y\nA,744500,4766300\n"}, {}, "in the CRS box"),
        ("plants", {"a.csv": POINT}, {"crs": "nonsense"}, "EPSG:"),
        ("plants", {"a.csv": b"name,lon,lat\n\xb3\xf3d\x9f,-84,43\n"}, {"encoding": "utf-8"}, "UTF-8"),
        ("plants", {"a.dbf": b"x"}, {}, "Choose the .shp and its other parts at once"),
        ("plants", {"a.csv": b"status,lon,lat\nretired,-84,43\n"}, {}, "untick “Leave out what is not"),
        ("lines", {"a.csv": b'bus0,wkt\n1,"LINESTRING (0 0, 1 1)"\n'}, {}, "both From node and To node"),
        ("network", {"a.csv": POINT}, {}, "choose them all at once"),
        ("network", {"a.geojson": GEOJSON}, {}, "start from “My own layers”"),
        ("network", {"a.json": b"{}"}, {}, "start from “My own layers”"),
        ("network", {"a.glm": b"object node {}"}, {}, "as the tables 'nodes' and 'links'"),
        ("network", {"nodes.csv": FAR, "links.csv": b"source,target\nA,A\n"}, {}, "in the CRS box"),
    ],
)
@pytest.mark.slow
def test_a_remedy_names_the_page_s_controls(role, files, settings, advice):
    problem = examine(Upload(role, files), Settings(**settings)).problem
    assert advice in problem
    assert not PYTHON.search(problem)


def test_a_failed_build_and_the_notes_name_no_python_argument(page):
    assert "Took supply from &#x27;capacity_mw&#x27;.<" in html(page)
    assert not PYTHON.search(page.tables["decisions"].to_csv())
    with pytest.raises(ic.InputError, match=r"shorter than 50 m\. Lower “Join line ends within”"):
        send(page, "lines", {"short.csv": b'wkt\n"LINESTRING (-84 43, -84 43.0001)"\n'})


def test_a_check_is_shown_whole_whatever_a_system_is_called(page):
    change(page, page.source, "file")
    nodes = b"id,system\na,water (raw)\nb,water (raw)\n"
    send(page, "network", {"nodes.csv": nodes, "links.csv": b"source,target\na,b\n"})
    assert "No water (raw) node has a supply or a demand.<" in html(page)


def test_the_advice_after_saving_is_what_the_models_say():
    toy = where_next(ic.datasets.load("toy"), "<toy>")
    assert "&lt;toy&gt;" in toy
    assert re.findall(r'href="(\d\d)', toy) == [f"0{n}" for n in range(2, 10)]
    assert "Why not" not in toy
    assert where_next(ic.datasets.load("ieee30"), "<toy>") == toy
    nodes = {"id": ["well", "tap"], "system": "water", "kind": ["reservoir", "junction"], "demand": [0, 1]}
    water = where_next(ic.Network(nodes, {"source": ["well"], "target": ["tap"]}), "water")
    assert re.findall(r'href="(\d\d)', water) == ["04", "05", "06", "07", "08", "09"]
    assert "<b>Simulate, HotSpots:</b> F-Cas needs a power system" in water
    assert "<b>Margins, Screening, Systems:</b> Overloads mean little" in water
    assert "<b>Over time:</b> Breakers" in water


def test_a_page_that_fails_to_judge_a_network_does_not_spoil_the_save(monkeypatch):
    monkeypatch.setattr("infracas.bayes._api.unsuitable", lambda net: [][0])
    advice = where_next(ic.datasets.load("toy"), "toy")
    assert "09_what_if" in advice and "<b>Odds:</b> It could not check this network" in advice


@pytest.mark.slow
def test_an_upload_over_the_limit_or_of_several_layers_changes_nothing(page, monkeypatch):
    before = page.net, page._files.slots["plants"].upload
    with pytest.raises(ic.InputError, match="are several files"):
        send(page, "plants", {"a.csv": b"x", "b.csv": b"x"})
    monkeypatch.setattr(_workspace, "UPLOAD_LIMIT", 2**20)
    with pytest.raises(ic.InputError, match=r"'big.csv' is 2.0 MB, over the limit of 1 MB"):
        send(page, "plants", {"big.csv": bytes(2**21)})
    for size, words in ((2**21, "over the limit"), (5, "browser could not read 'held.csv'")):
        page._files.slots["plants"].chooser.take(Sent(["held.csv"], size, []))
        with pytest.raises(ic.InputError, match=words):
            page.wait()
    assert page.net is before[0]
    assert page._files.slots["plants"].upload is before[1]


def test_reading_is_in_the_background_and_can_be_cancelled(page, monkeypatch):
    release, read_layer, before = threading.Event(), ic.io.read_layer, page._files.slots["plants"].upload
    monkeypatch.setattr(ic.io, "read_layer", lambda *a, **k: release.wait(30) and read_layer(*a, **k))
    with monkeypatch.context() as patch:
        patch.setattr(page, "wait", lambda: None)
        send(page, "plants", {"slow.csv": b"id,lon,lat\nZ,-84.6,43\n"})
    assert page._files.slots["plants"].status.value == "reading…"
    page._runner.cancel()
    release.set()
    page.wait()
    assert page._files.slots["plants"].upload is before
    assert "P1" in page.net.nodes.index


@pytest.mark.slow
def test_saving_waits_for_a_file_that_is_being_read(page, monkeypatch):
    page.name.value = "eager"
    with inputs.SCREEN, monkeypatch.context() as patch:
        patch.setattr(page, "wait", lambda: None)
        send(page, "plants", {"new.csv": b"id,lon,lat\nZ,-84.6,43\n"})
        page._keeping.button.click()
    page.wait()
    assert "Z" in ic.read(_workspace.saved_networks()["eager"]).nodes.index


def refuses_to_keep(page, words):
    page.name.value = "unfinished"
    for button in (page._keeping.button, page._keeping.downloads[".gpkg"].button):
        button.click()
        with pytest.raises(ic.InputError, match=words):
            page.wait()
    return not _workspace.saved_networks() and "Saved." not in html(page)


@pytest.mark.slow
def test_the_last_network_is_not_kept_in_place_of_one_that_lacks_layers(page):
    for role in LAYERS:
        page._files.slots[role].uploads.pop("own")
    send(page, "plants", {"mine.csv": b"id,lon,lat\nZ,-84.6,43\n"})
    assert refuses_to_keep(page, "Still needed: transmission lines, substations")


def test_a_network_is_not_kept_without_a_system_that_was_begun(page):
    page._files.add_system()
    change(page, page._files.systems[0].name, "Water")
    assert refuses_to_keep(page, "the water system")


def test_the_last_network_is_not_kept_in_place_of_one_whose_build_failed(page, monkeypatch):
    def fail(**_):
        raise ic.InputError("No.")

    monkeypatch.setattr(ic.gis, "build_network", fail)
    with pytest.raises(ic.InputError, match="No"):
        send(page, "plants", {"mine.csv": b"id,lon,lat\nZ,-84.6,43\n"})
    assert refuses_to_keep(page, "Build again")


def test_a_failed_save_keeps_the_file(page, monkeypatch):
    page.name.value = "kept"
    page._keeping.button.click()
    page.wait()
    path = _workspace.saved_networks()["kept"]
    before = path.read_bytes()
    monkeypatch.setitem(page.net.metadata, "unwritable", object())
    for _ in ("Save", "Replace"):
        page._keeping.button.click()
    with pytest.raises(ic.InputError):
        page.wait()
    assert path.read_bytes() == before


@pytest.mark.slow
def test_users_text_stays_text(page):
    send(page, "plants", {"<u>.csv": b"id,name,<s>,lon,lat\n<q>,=1+1,<q>,-84.6,43\nfar,<q>,,-80,43\n"})
    page._files.slots["plants"].look.click()
    shown = html(page)
    for tag in "usq":
        assert f"&lt;{tag}&gt;" in shown
        assert f"<{tag}>" not in shown
    book = openpyxl.load_workbook(io.BytesIO(page._keeping.downloads[".xlsx"].make()[1]))
    assert not [cell for row in book["nodes"] for cell in row if cell.data_type == "f"]


def test_a_column_chosen_while_the_file_is_read_again_stays_chosen():
    rows, table = RowFilter(lambda *_: None, lambda: None), pd.DataFrame({"stage": ["built", "wished"]})
    rows.show(table, {})
    rows.column.value = "stage"
    rows.show(table.copy(), {})
    assert (rows.column.label, len(rows.values.options)) == ("stage", 2)
    rows.show(pd.DataFrame({"other": [1]}), {})
    assert (rows.column.index, rows.column.label, rows.column.value) == (0, "(no filter)", None)
