"""OpenStreetMap extracts as layers, and one file for several fields."""

import gzip
import subprocess

import pytest
import shapely

from service.http.bodies import read_multipart
from service.limits import Limits
from service.readers import Upload, read_files
from service.readers.instance.upload import UploadReader
from tests.readers.extracts import SQUARE_KM2, shire

TOWNS = "id,lon,lat\na,10.02,0.08\nb,10.08,0.02\n"
BORDER = {"clients": TOWNS, "area_where": "boundary=administrative"}
FORMS = {
    "pbf": lambda osm: osm.pbf(),
    "xml": lambda osm: osm.xml(),
    "xml in UTF-16": lambda osm: (
        osm.xml().decode().replace("?>", ' encoding="UTF-16"?>').encode("utf-16")
    ),
    "unsorted pbf": lambda osm: osm.pbf(in_order=False),
    "unsorted gzipped xml": lambda osm: gzip.compress(osm.xml(in_order=False)),
}


def excluding(**filters):
    fields = {f"exclusion_{name}_where": text for name, text in filters.items()}
    return fields | {f"exclusion_{name}_from": "area" for name in filters}


@pytest.mark.parametrize("form", FORMS)
def test_an_extract_gives_whole_areas_and_is_parsed_once(upload, monkeypatch, form):
    runs, run = [], subprocess.run
    monkeypatch.setattr(subprocess, "run", lambda *a, **k: runs.append(a) or run(*a, **k))
    layers = excluding(lake="natural=water", land="natural!=water")
    instance = upload(area=FORMS[form](shire()), **BORDER, **layers).instance
    squares = [instance.land.area, *(layer.removes for layer in instance.land.layers)]
    assert [area / SQUARE_KM2 for area in squares] == pytest.approx([100, 12, 6], rel=0.005)
    assert len(runs) == 1
    ((level, message),) = [(notice.level, notice.message) for notice in instance.warnings]
    assert level == "note" and "Next door" in message


def test_roads_are_lines_even_when_closed_and_are_cut_where_nodes_are_missing():
    layer = UploadReader({"roads": Upload("x", shire().pbf())}, {}, Limits()).files.open("roads")
    records = layer.records
    kinds = records.cells(records.names.index("highway"))
    assert kinds == ["primary", "residential", "path", "path"]
    assert records.cells(records.names.index("junction")) == ["", "roundabout", "", ""]
    assert shapely.length(layer.geometries) == pytest.approx([0.1, 0.08, 0.02, 0.01])


@pytest.mark.parametrize("form", ["pbf", "xml"])
@pytest.mark.parametrize("lost", [1, 40, 300])
def test_a_cut_extract_is_refused(upload, refused, form, lost):
    fault = refused(upload, area=FORMS[form](shire())[:-lost], **BORDER)
    assert fault.loc == ("area",) and "cut short" in fault.msg


def test_a_filter_that_matches_nothing_names_what_there_is(upload, refused):
    layers = excluding(bog="natural=wetland", air="aeroway=*")
    warnings = upload(area=shire().pbf(), **BORDER, **layers).instance.warnings
    said = {n.loc[0]: n.message for n in warnings if n.code == "filter_matches_nothing"}
    assert '"water" (1)' in said["exclusion_bog_where"]
    assert '"highway"' in said["exclusion_air_where"]
    fault = refused(upload, area=shire().pbf(), clients=TOWNS, area_where="admin_level=2")
    assert fault.loc == ("area_where",) and '"6" (2)' in fault.msg
    assert refused(upload, area=shire().pbf(), clients=TOWNS).loc == ("area_where",)


def test_a_shared_file_counts_once_against_the_limit(upload):
    content = shire().xml()
    limits = Limits(max_body_bytes=len(content) + 200)
    layers = excluding(lake="natural=water", wood="natural=wood")
    assert len(upload(limits, area=content, **BORDER, **layers).instance.land.layers) == 2


@pytest.mark.parametrize(
    "fields",
    [
        {"exclusion_x_from": "roads"},
        {"exclusion_x_from": "exclusion_x"},
        {"area_from": "clients"},
    ],
)
def test_a_file_is_borrowed_only_from_a_field_that_has_one(upload, refused, fields):
    assert refused(upload, area=shire().pbf(), **BORDER, **fields).loc == (*fields,)


@pytest.mark.parametrize("name", ["steep_max_slope", "x_from", "x_where"])
def test_a_file_that_is_named_like_an_option_stays_an_exclusion(name):
    parts = {"p": "1", "objective": "distance", "area": shire().xml().decode(), **BORDER}
    parts |= {f"exclusion_{name}": TOWNS, f"exclusion_{name}_buffer": "1 km"}
    parts |= excluding(lake="natural=water")
    body = "".join(
        f'--b\r\nContent-Disposition: form-data; name="{field}"\r\n\r\n{text}\r\n'
        for field, text in parts.items()
    )
    sent = read_multipart(f"{body}--b--".encode(), "multipart/form-data; boundary=b", Limits())
    layers = read_files(*sent, Limits()).instance.land.layers
    assert [(layer.name, layer.buffer) for layer in layers] == [(name, 1), ("lake", 0)]


@pytest.mark.parametrize(("x", "level", "squares"), [(10, "note", 10), (8, "doubt", 20)])
def test_of_a_shape_that_the_extract_cuts_the_edge_counts(upload, x, level, squares):
    osm = shire()
    edge = osm.way([(x, -5), (x, 15), None])
    osm.relation([edge, 998], type="multipolygon", leisure="nature_reserve", name="Moor")
    fields = excluding(moor="leisure=*") | {"exclusion_moor_buffer": "1113 m"}
    instance = upload(area=osm.pbf(), **BORDER, **fields).instance
    assert instance.land.layers[0].removes / SQUARE_KM2 == pytest.approx(squares, rel=0.005)
    assert [notice.level for notice in instance.warnings if "Moor" in notice.message] == [level]
