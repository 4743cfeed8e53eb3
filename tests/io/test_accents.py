"""Text that looks the same is the same, whichever format a layer comes in."""

import json
import unicodedata

import geopandas as gpd
import pytest
import shapely

import infracas as ic

COLUMN, ID, NAME = "propriétaire", "Zürich-1", "Énergie du Rhône"


def decomposed(text):
    return unicodedata.normalize("NFD", text).replace(" du ", "\u00a0du ")


ROW = {"id": decomposed(ID), decomposed(COLUMN): decomposed(NAME)}


def geojson(*rows, escaped=False):
    point = {"type": "Point", "coordinates": [8, 47]}
    features = [{"type": "Feature", "properties": row, "geometry": point} for row in rows]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=escaped)


def kml(row):
    data = "".join(f'<Data name="{name}"><value>{value}</value></Data>' for name, value in row.items())
    mark = f"<Placemark>{data}<Point><coordinates>8,47</coordinates></Point></Placemark>"
    return f"<kml><Document><Folder><name>{decomposed('Genève')}</name>{mark}</Folder></Document></kml>"


TEXTS = {
    "a.csv": f"{','.join(ROW)},lon,lat\n{','.join(ROW.values())},8,47\n",
    "a.geojson": geojson(ROW),
    "escaped.geojson": geojson(ROW, escaped=True),
    "a.kml": kml(ROW),
    "escaped.kml": kml(ROW).encode("ascii", "xmlcharrefreplace").decode(),
}


@pytest.mark.parametrize("name", TEXTS)
def test_names_and_cells_are_composed(tmp_path, name):
    (tmp_path / name).write_text(TEXTS[name], encoding="utf-8")
    assert ic.read_layer(tmp_path / name).loc[0, ["id", COLUMN]].tolist() == [ID, NAME]


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
def test_so_are_those_that_gdal_reads(tmp_path, name):
    row = {"id": decomposed(ID), decomposed("société")[:6]: decomposed(NAME)}
    gpd.GeoDataFrame([row], geometry=[shapely.Point(8, 47)], crs=4326).to_file(tmp_path / name)
    assert ic.read_layer(tmp_path / name).loc[0, ["id", "socié"]].tolist() == [ID, NAME]


def test_so_are_the_tags_of_openstreetmap(tmp_path):
    node = {"type": "node", "id": 1, "lon": 8, "lat": 47, "tags": {"name": decomposed(NAME)}}
    (tmp_path / "a.json").write_text(json.dumps({"elements": [node]}))
    assert json.loads(ic.read_layer(tmp_path / "a.json")["tags"][0]) == {"name": NAME}


def test_nothing_is_lost_from_a_mixed_column_or_from_two_spellings_of_a_name(tmp_path):
    rows = [{COLUMN: decomposed(NAME), decomposed(COLUMN): "other"}, {COLUMN: 7}]
    (tmp_path / "a.geojson").write_text(geojson(*rows, escaped=True))
    layer = ic.read_layer(tmp_path / "a.geojson")
    assert (layer[COLUMN].tolist(), layer[decomposed(COLUMN)][0]) == ([NAME, 7], "other")


@pytest.mark.parametrize("spelling", ["Genève", decomposed("Genève")])
def test_a_folder_answers_to_either_spelling(tmp_path, spelling):
    (tmp_path / "a.kml").write_text(kml(ROW), encoding="utf-8")
    assert ic.read_layer(tmp_path / "a.kml", layer=spelling)["folder"].tolist() == ["Genève"]
