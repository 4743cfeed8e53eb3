"""Networks in tables and GraphML, as people and other programs save them."""

import io
import unicodedata
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import infracas as ic

CLEAN = {
    "nodes": "id,system,kind,name,supply,demand,x,y\n007,power,plant,Zürich,1500.5,0,8.5,47.25\n"
    "7,power,substation,Genève,0,2.25,6.125,46.5\nNA,power,substation,,0,1,7,47\n1e5,gas,compressor,C,,,7.5,46\n",
    "links": "source,target,directed,length\n007,7,true,1250.5\n7,NA,false,10\n",
    "dependencies": "provider,dependent,type,probability\n1e5,007,physical,0.5\n",
}
EXPECTED = ic.Network(
    {
        "id": ["007", "7", "NA", "1e5"],
        "system": ["power", "power", "power", "gas"],
        "kind": ["plant", "substation", "substation", "compressor"],
        "name": ["Zürich", "Genève", None, "C"],
        "supply": [1500.5, 0, 0, 0],
        "demand": [0, 2.25, 1, 0],
        "x": [8.5, 6.125, 7, 7.5],
        "y": [47.25, 46.5, 47, 46],
    },
    {"source": ["007", "7"], "target": ["7", "NA"], "directed": [True, False], "length": [1250.5, 10]},
    {"provider": ["1e5"], "dependent": ["007"], "probability": [0.5]},
)


def header(text, change):
    first, rest = text.split("\n", 1)
    return f"{change(first)}\n{rest}"


SAVED = {
    "clean": lambda t: t,
    "byte-order mark": lambda t: t.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda t: t.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": lambda t: t.encode("cp1252"),
    "decimal commas": lambda t: t.replace(",", ";").replace(".", ","),
    "thousands": lambda t: t.replace(",", ";").replace(".", ",").replace("1500", "1.500"),
    "sep line": lambda t: "sep=|\n" + t.replace(",", "|"),
    "title": lambda t: "My grid, as of May, by J. Doe, v2\n,,,\n\n" + t.replace("\n", "\n\n"),
    "index": lambda t: "".join(f"{i - 1 if i else ''},{row}\n" for i, row in enumerate(t.splitlines())),
    "headers": lambda t: header(t, lambda h: " , ".join(h.upper().split(","))),
    "values": lambda t: t.replace("plant", " Plant ").replace("true", "YES").replace("physical", "Physical"),
    "from and to": lambda t: t.replace("source,target", "From,To"),
    "missing codes": lambda t: t.replace("C,,,", "C,-999999,-999,"),
    "quoted": lambda t: "".join('"' + row.replace(",", '","') + '"\n' for row in t.splitlines()),
    "decomposed accents": lambda t: unicodedata.normalize("NFD", t),
    "no-break spaces": lambda t: t.replace("1500.5", "1\u00a0500.5"),
    "pasted from a chat": lambda t: f"```csv\n{t}```\n",
    "old Mac": lambda t: t.replace("\n", "\r"),
}


@pytest.fixture
def read(tmp_path):
    def read(files=None, /, *, crs=None, **changes):
        folder = tmp_path / "grid"
        folder.mkdir()
        for name, content in (files or CLEAN | changes).items():
            if content is not None:
                path = folder / (name if "." in name else f"{name}.csv")
                path.write_bytes(content.encode() if isinstance(content, str) else content)
        return ic.read(folder, crs=crs)

    return read


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.slow
def test_tables_give_the_same_network_however_they_were_saved(read, how, assert_same):
    assert_same(read({name: SAVED[how](text) for name, text in CLEAN.items()}), EXPECTED, about=False)


def test_a_zip_from_a_mac_with_other_spellings(tmp_path, assert_same):
    with zipfile.ZipFile(tmp_path / "a.ZIP", "w") as archive:
        for name, text in zip(["Nodes.CSV", " edges .tsv", "DEPENDENCIES.txt"], CLEAN.values(), strict=True):
            archive.writestr(f"my grid/{name}", text)
            archive.writestr(f"__MACOSX/my grid/._{name}", "\0")
    assert_same(ic.read(tmp_path / "a.ZIP"), EXPECTED, about=False)


def test_a_workbook_with_titles_numbers_and_merged_cells(tmp_path, assert_same):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for name, text in CLEAN.items():
            ids = dict.fromkeys(["id", "source", "target", "provider", "dependent"], str)
            table = (
                pd.read_csv(io.StringIO(text), dtype=ids, keep_default_na=False, na_values=[""])
                .astype(object)
                .replace({"7": 7})
            )
            table.to_excel(book, sheet_name=f"{name.title()} ", startrow=2, startcol=1)
        page = book.sheets["Nodes "]
        page["A1"] = "All nodes"
        page.merge_cells("E5:E6")
    assert_same(ic.read(tmp_path / "a.xlsx"), EXPECTED, about=False)


def test_a_formula_without_a_saved_value_is_not_read_as_empty(tmp_path):
    book = openpyxl.Workbook()
    for name, rows in {"nodes": [["id", "supply"], ["a", "=2*3"]], "links": [["from", "to"]]}.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(ic.InputError, match=r"sheet 'nodes' of a\.xlsx, 'supply' of row 1 is '=2\*3'"):
        ic.read(tmp_path / "a.xlsx")


def test_lat_and_lon_put_a_network_on_the_earth(read):
    net = read({"nodes": "ID,Lat,Lon\na,0,10\nb,0,11\n", "links": "from,to\na,b\n"})
    assert (net.crs, net.nodes["x"].tolist()) == ("EPSG:4326", [10, 11])
    assert net.links["length"][0] == pytest.approx(111_319.49)  # a degree of the equator


def test_a_projected_crs_takes_x_and_y_over_degrees(read):
    net = read({"nodes": "id,lon,lat,x,y\na,3,0,500000,0\n", "links": "from,to,geometry\na,a,\n"}, crs=32631)
    assert (net.nodes["x"]["a"], net.nodes["lon"]["a"]) == (500_000, 3)


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_rows_and_columns_changes_no_result(read, seed):
    net = ic.datasets.load("toy")
    tables = {"nodes": net.nodes.reset_index(), "links": net.links, "dependencies": net.dependencies}
    shuffled = {
        name: table.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed).to_csv()
        for name, table in tables.items()
    }
    found = read(shuffled, crs=net.crs)
    for node in net.nodes.index[seed::5]:
        a, b = (ic.fcas.simulate(one, node, runs=1).probability.to_dict() for one in (found, net))
        assert a == b


def test_units_in_headers(read):
    net = read(
        {"nodes": "id,Supply (MW),demand_mw\na,5,0\nb,0,4\n", "links": "from,to,Length [km]\na,b,1.5\n"}
    )
    assert (net.nodes["supply"]["a"], net.nodes["demand"]["b"], net.links["length"][0]) == (5, 4, 1500)


def test_one_table_settles_the_decimal_mark_of_another(read):
    net = read({"nodes": "id;supply\na;0,5\nb;0\n", "links": "from;to;length\na;b;1.500\n"})
    assert net.links["length"][0] == 1500


def test_apostrophes_in_names_are_not_quotes(read):
    nodes = "id,name\na,'s-Hertogenbosch\nb,'t Zandt\nc,L'Aquila\nd,'s Heer\n"
    net = read({"nodes": nodes, "links": "from,to\n"})
    assert net.nodes["name"].tolist() == ["'s-Hertogenbosch", "'t Zandt", "L'Aquila", "'s Heer"]


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Łódź Południe", "cp1250"),
        ("Северная станция", "cp1251"),
        ("Θεσσαλονίκη", "cp1253"),
        ("Tromsø", "cp1252"),
    ],
)
def test_a_clear_code_page_is_found_and_reported(read, name, page):
    net = read({"nodes": f"id,name\na,{name}\n".encode(page), "links": "from,to\n"})
    assert net.nodes["name"]["a"] == name
    assert f"Windows-{page[2:]}" in net.metadata["notes"][0]


PER_SYSTEM = {
    "PowerNodes": "ID,Demand\n0,5\n1,-5\n",
    "PowerArcs": "ID,Start Node,End Node\n0,0,1\n",
    "water_nodes": "Demand,ID\n-2,0\n2,1\n0,2\n",
    "water_arcs": "End Node,Start Node\n0,1\n",
    "Interdep": "Dependee Node,Depender Node,Dependee Network,Depender Network\n1,1,Power,Water\n",
}


def test_ids_that_restart_in_each_system(read):
    net = read(PER_SYSTEM)
    assert net.nodes["supply"].to_dict() == {
        "power:0": 5,
        "power:1": 0,
        "water:0": 0,
        "water:1": 2,
        "water:2": 0,
    }
    assert net.nodes["demand"].tolist() == [0, 5, 2, 0, 0]
    assert net.links[["source", "target"]].to_numpy().tolist() == [
        ["power:0", "power:1"],
        ["water:1", "water:0"],
    ]
    assert net.dependencies.iloc[0, :2].tolist() == ["power:1", "water:1"]


def test_the_capacity_of_an_indp_arc_is_its_rating(read):
    net = read(PER_SYSTEM | {"PowerArcs": "Start Node,End Node,u\n0,1,2.5\n0,1,0\n"})
    np.testing.assert_array_equal(net.links[["u", "rating"]][:2], [[2.5, 2.5], [0, np.nan]])
    notes = " ".join(net.metadata["notes"])
    assert "'u' was read as its rating" in notes and "no limit: 2" in notes


def test_u_is_no_rating_elsewhere_and_hours_match_in_any_spelling(read):
    nodes, needs = "id,Storage Hours\na,3\nb,\n", "provider,dependent,Backup-Hours\na,b,4.5\n"
    net = read({"nodes": nodes, "links": "from,to,u\na,b,1\n", "dependencies": needs})
    assert "rating" not in net.links
    assert (net.nodes["storage_hours"]["a"], net.dependencies["backup_hours"][0]) == (3, 4.5)


def test_ids_that_restart_within_one_table(read):
    nodes, links = "id,system\n1,Power\n2,Power\n1,Gas\n3,Gas\n", "from,to,system\n1,2,power\n1,3,gas\n"
    net = read(nodes=nodes, links=links, dependencies="provider,dependent\n3,power:1\n")
    assert net.links["source"].tolist() == ["power:1", "gas:1"]
    assert net.dependencies.iloc[0, :2].tolist() == ["gas:3", "power:1"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"links": None}, "grid has no table called 'links'"),
        ({"nodes": "label,kind\na,node\nb,plant\n"}, r"nodes\.csv has no 'id' column"),
        ({"links": "source,target\n007,7\n7,07\n"}, r"links\.csv, 'target' of row 2 is '07'; no node"),
        ({"nodes": CLEAN["nodes"] + "7,gas\n"}, r"nodes\.csv, 'id' of row 5 is '7'; that id occurs more"),
        ({"nodes": CLEAN["nodes"] + ",gas\n"}, r"nodes\.csv, 'id' of row 5 is empty"),
        ({"nodes": CLEAN["nodes"] + "Total,,,,1500.5,3.25\n"}, r"Row 5 of nodes\.csv.*'Total'"),
        ({"nodes": CLEAN["nodes"].replace("2.25", "-2")}, r"nodes\.csv.*'demand' of node '7'"),
        ({"links": "from,to,directed\n007,7,maybe\n"}, r"links\.csv.*'directed' of row 1 is 'maybe'"),
        ({"links": "from,to,length\n007,7,12 km\n"}, r"links\.csv, 'length' of row 1 is '12 km'"),
        ({"links": "from;to;length\n007;7;1,500\n"}, "decimals or thousands"),
        ({"links": "from,to,length\n007,7,1,5\n"}, r"Row 1 of links\.csv has 4 values"),
        ({"links": "from,to,Length (furlongs)\n007,7,1\n"}, "unit of 'Length"),
        ({"nodes": "id,Supply,SUPPLY\na,1,2\n"}, "'Supply', 'SUPPLY'"),
        ({"nodes": "id,supply (MW),demand (kW)\na,1,2\n"}, "one unit"),
        ({"nodes": "id,lat,lon\na,-118,34\n"}, r"Row 1 of nodes\.csv.*swapped"),
        ({"nodes": "id,lat,lon\na,4e6,5e5\n"}, "projected"),
        ({"nodes": "id,name\na,東京変電所\n".encode("cp932")}, r"nodes\.csv.*line 2.*'東京変電所' in cp932"),
        (
            {"nodes": "id,lon,lat\na,1,2\n", "links": 'from,to,wkt\na,a,"LINESTRING (5e5 0, 6e5 0)"\n'},
            r"row 1 of links\.csv is not in longitude and latitude",
        ),
        ({"edges": CLEAN["links"]}, "several tables of links"),
        ({"dependencies": None, "dependancies": CLEAN["dependencies"]}, r"Is dependancies\.csv meant"),
        (
            dict.fromkeys(CLEAN) | PER_SYSTEM | {"Interdep": "dependee_node,depender_node\n2,1\n"},
            r"Interdep\.csv, 'dependent' of row 1 is '1', an id that several systems use",
        ),
    ],
)
@pytest.mark.slow
def test_faults_are_refused_by_name(read, tmp_path, changes, message):
    with pytest.raises(ic.InputError, match=message) as error:
        read(**changes)
    assert str(tmp_path) not in str(error.value)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_graphml_from_networkx(tmp_path, kind):
    graph = kind([("007", "7", {"length": 1.234}), ("7", "NA"), ("7", "NA"), ("NA", "7")], crs="epsg:4326")
    graph.add_node("007", supply=5, x="1.5", y="2", id="other", Kind="Plant")
    nx.write_graphml(graph, tmp_path / "a.graphml")
    net = ic.read(tmp_path / "a.graphml")
    assert list(net.nodes.index) == ["007", "7", "NA"]
    assert net.nodes.loc["007", ["supply", "x", "kind", "id_original"]].tolist() == [5, 1.5, "plant", "other"]
    assert sorted(zip(net.links["source"], net.links["target"], strict=True)) == sorted(graph.edges())
    assert (set(net.links["directed"]), net.links["length"][0]) == ({graph.is_directed()}, 1.234)
    assert net.crs == "EPSG:4326"


GRAPHML = """<?xml version="1.0" encoding="ISO-8859-1"?><graphml>
<key id="s" for="node" attr.name="system"><default>water</default></key>
<graph edgedefault="undirected"><node id="é"/><node id="b"/><node id="p"><data key="s">Power</data></node>
<edge source="é" target="b"/><edge source="b" target="é" directed="true"/>
<edge source="p" target="b" directed="true"/></graph></graphml>"""


def test_graphml_with_defaults_and_mixed_directions(tmp_path):
    (tmp_path / "a.graphml").write_bytes(GRAPHML.encode("latin-1"))
    net = ic.read(tmp_path / "a.graphml")
    assert net.nodes["system"].to_dict() == {"é": "water", "b": "water", "p": "power"}
    assert net.links["directed"].tolist() == [False, True]
    assert net.dependencies.iloc[0, :2].tolist() == ["p", "b"]
    (tmp_path / "a.graphml").write_bytes(GRAPHML.replace(' directed="true"', "").encode("latin-1"))
    with pytest.raises(ic.InputError, match="'p' - 'b' joins two systems"):
        ic.read(tmp_path / "a.graphml")


TYPED = {
    "Facilities": "Name,Type,Latitude,Longitude,Capacity (MW),Demand (MW),Population\n"
    "Riverside,Power Plant,42.28,-83.78,120,,\nNorth,Substation,42.31,-83.75,40,30,12000\n"
    "7,,42.3,-83.7,,5,\n",
    "Lines": "From,To,Rating (MW)\nRiverside,North,100\nNorth,7,10\n",
}


def test_a_town_typed_with_everyday_headings(read):
    net = read(TYPED)
    assert net.nodes["kind"].to_dict() == {"Riverside": "plant", "North": "substation", "7": "node"}
    assert net.nodes["supply"].tolist() == [120, 0, 0] and net.nodes["people"].sum() == 12000
    assert net.links["rating"].tolist() == [100, 10] and net.crs == 4326
    for heading in ("'Name'", "'Type'", "'Population'", "capacity was taken as its supply"):
        assert heading in " ".join(net.metadata["notes"])


@pytest.mark.parametrize(
    ("old", "new", "column", "expected"),
    [
        ("Capacity (MW)", "Capacity (kW)", "supply", [0, 0, 0]),
        ("Population", "Supply", "supply", [0, 12000, 0]),
        ("Population", "Kind", "kind", ["node", "12000", "node"]),
        ("12000", "many", "people", None),
        ("Name", "Id", "people", None),
    ],
)
def test_everyday_headings_give_way_to_the_network_s_own_and_to_doubt(read, old, new, column, expected):
    nodes = read(TYPED | {"Facilities": TYPED["Facilities"].replace(old, new)}).nodes
    assert (nodes[column].tolist() if column in nodes else None) == expected
