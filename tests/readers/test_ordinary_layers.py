"""Ordinary GIS files that are wide, large, far east, or vague about their coordinate system."""

import re

import numpy as np
import pyproj
import pytest
import shapely.affinity

from service.limits import Limits, TooLargeError
from service.readers import Upload, inspect_files
from tests.readers.files import (
    PEOPLE,
    TOWNS,
    geojson,
    geotiff,
    projected,
    sites,
    towns,
    written,
    zipped,
)

POINTS = shapely.points(list(TOWNS.values()))


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".fgb"])
def test_a_layer_of_many_attributes_is_read(upload, suffix):
    columns = {f"v{k}": [k, 1, 2, 3] for k in range(200)} | {"pop": PEOPLE}
    read = upload(clients=zipped(written(suffix, {"a": (POINTS, columns)})), facilities=sites())
    assert sorted(read.instance.weights) == sorted(PEOPLE)


def test_a_kml_of_many_folders_is_read(upload):
    def folder(k):
        point = f"<Point><coordinates>7.{k:04},48</coordinates></Point>"
        mark = f"<Placemark><name>site {k}</name>{point}</Placemark>" * (k % 3 > 0)
        return f'<Folder><name>Ward "{k % 500}" \\ east</name>{mark}</Folder>'

    loose = "<Placemark><name>hut</name><Point><coordinates>7,47</coordinates></Point></Placemark>"
    kml = f"<kml><Document>{loose}{''.join(map(folder, range(900)))}</Document></kml>"
    read = upload(clients=towns(), facilities=kml, facilities_layer="*")
    assert read.instance.facility_ids == ["hut", *(f"site {k}" for k in range(900) if k % 3)]


def test_the_limit_on_places_holds_for_a_layer(upload):
    layer = written(".gpkg", {"a": (POINTS, {"pop": PEOPLE})})["data.gpkg"]
    with pytest.raises(TooLargeError, match="BIOPM_MAX_PLACES"):
        upload(Limits(max_places=3), clients=layer, facilities="lon,lat\n7,48\n")


def test_a_geotiff_counts_once_against_the_size_limit(upload):
    cells = np.zeros((800, 1000), "u1")
    cells[0, :2] = 7
    limits, parts = Limits(max_body_bytes=10**6), {"facilities": sites()}
    read = upload(limits, clients=geotiff(cells, 7, 49, 0.001), **parts)
    assert read.instance.weights.tolist() == [7, 7]
    packed = geotiff(cells.astype("u2"), 7, 49, 0.001, compress="deflate")
    with pytest.raises(TooLargeError, match="1,600,000 bytes"):
        upload(limits, clients=packed, **parts)


@pytest.mark.parametrize("field", ["impact_radius", "min_separation", "spacing", "site_radius"])
@pytest.mark.parametrize(("text", "large"), [("1.000 m", "1000 m"), ("12.500ft", "12500 ft")])
def test_a_length_that_reads_two_ways_is_refused(upload, refused, field, text, large):
    area = geojson([shapely.box(7, 48, 7.2, 48.2)])
    fault = refused(upload, **{"clients": towns(), "area": area, "spacing": "5 km", field: text})
    assert fault.loc[-1] == field and f'Write "{large}"' in fault.msg


@pytest.mark.parametrize(
    ("text", "km"), [("1.500 km", 1.5), ("304.800 m", 0.3048), ("1.250", 1.25)]
)
def test_a_length_with_one_plausible_reading_is_taken(upload, text, km):
    read = upload(clients=towns(), facilities=sites(), impact_radius=text)
    assert read.instance.impact_radius == pytest.approx(km)


def test_a_plain_length_in_metres_may_read_two_ways(upload, refused):
    parts = {"clients": "x,y\n400000,5300000\n", "facilities": "x,y\n410000,5300000\n"}
    fields = {"clients_crs": "25832", "metric": "euclidean", "min_client_distance": "2.000"}
    assert '"2000 m"' in refused(upload, **parts, **fields).msg


def doubts(read):
    return [notice.code for notice in read.instance.warnings if notice.level == "doubt"]


@pytest.mark.parametrize("radius", ["", "8 km", "3000 km"])
@pytest.mark.parametrize("west", [179.8, -180.2, 189.8, 349.8])
def test_a_grid_may_run_past_180(upload, west, radius):
    grid = geotiff(np.array([[50, 600, 400, 2000]], "i2"), west, -16.7, 0.1)
    halves = (shapely.box(x, -16.8, x + 0.2, -16.7) for x in (west, west + 0.2))
    area = [shapely.affinity.translate(h, -360 * round(h.centroid.x / 360)) for h in halves]
    read = upload(clients=grid, area=geojson(area), spacing="5 km", impact_radius=radius)
    assert (read.instance.weights.sum(), read.instance.demands) == (3050, None)
    assert "grid_covers_part" not in doubts(read)


def test_places_may_run_past_180(upload):
    read = upload(clients="lon,lat\n179.5,-17\n180.25,-17\n", facilities="lon,lat\n-180.5,-17\n")
    assert read.instance.client_points[:, 0].tolist() == [179.5, -179.75]
    assert read.instance.facility_points[0, 0] == 179.5


@pytest.mark.parametrize(("columns", "said"), [(10, "only 50% of the area"), (20, None)])
@pytest.mark.parametrize("radius", ["", "3 km"])
def test_a_grid_that_covers_a_part_of_the_area_is_doubted(upload, columns, said, radius):
    grid = geotiff(np.ones((20, columns), "i2"), 7, 48.2, 0.01)
    area = geojson([shapely.box(7, 48, 7.2, 48.2)])
    warnings = upload(
        clients=grid, area=area, spacing="5 km", impact_radius=radius
    ).instance.warnings
    found = [(w.loc, said in w.message) for w in warnings if w.code == "grid_covers_part"]
    assert found == [(("clients",), True)] * bool(said)


def test_sites_beyond_a_grid_are_named(upload):
    ((west, north),) = projected([(7.2, 48.8)], 3035)
    grid = geotiff(np.ones((11, 9), "i2"), west, north, 10_000, "EPSG:3035")
    doubt = upload(clients=grid, facilities=sites(), impact_radius="5").instance.warnings[0]
    assert 'outside the grid: "rig".' in doubt.message


@pytest.mark.parametrize(("size", "step"), [(1 / 1200, 4), (1 / 120, 12)])
def test_villages_that_are_spread_evenly_are_counts(upload, size, step):
    cells = np.zeros((40, 40), "f4")
    for k, corner in enumerate(range(0, 36, step)):
        cells[corner : corner + 4, corner : corner + 4] = (100 + k) / 7
    inside = f"lon,lat\n{7 + size},{48 - size}\n"
    read = upload(clients=geotiff(cells, 7, 48, size), facilities=inside)
    assert (read.instance.weights.sum(), doubts(read)) == (pytest.approx(cells.sum()), [])


@pytest.mark.parametrize(
    ("name", "doubted"),
    [("odense", False), ("Bodensee_1_km2", False), ("popdens", True), ("pop per km2", True)],
)
def test_only_the_word_for_density_in_a_name_counts(name, doubted):
    grid = Upload(f"{name}.tif", geotiff(np.ones((2, 2), "i2"), 7, 48, 0.1))
    assert bool(inspect_files({"clients": grid}, {}, Limits())["warnings"]) == doubted


def shapefile(points, code, prj=None):
    """With names in its .prj that no register knows, unless another text is given."""
    parts = written(".shp", {"a": (shapely.points(projected(points, code)), {})}, f"EPSG:{code}")
    renamed = re.sub(rb'(PROJCS|GEOGCS|DATUM)\["[^"]*"', rb'\1["Our grid"', parts["data.prj"])
    return zipped(parts | {"data.prj": renamed if prj is None else prj})


@pytest.mark.parametrize(
    ("code", "point"), [(27700, (-1.5, 52.5)), (28992, (5.2, 52.1)), (25832, (8, 48))]
)
def test_an_oddly_named_system_is_known_by_its_parameters(upload, code, point):
    read = upload(clients=shapefile([point], code), facilities="lon,lat\n{},{}\n".format(*point))
    assert read.instance.client_points[0].tolist() == pytest.approx(point, abs=2e-5)
    assert doubts(read) == []


@pytest.mark.parametrize("code", [31467, 23032, 4230])
def test_an_unknown_datum_is_doubted_until_the_field_names_it(upload, code):
    parts = {"clients": shapefile([(8, 48)], code), "facilities": sites()}
    assert doubts(upload(**parts)) == ["datum_unknown"]
    read = upload(**parts, clients_crs=str(code))
    assert read.instance.client_points[0].tolist() == pytest.approx([8, 48], abs=2e-5)
    assert doubts(read) == []


@pytest.mark.parametrize("own", [None, 4326, 3035, 27700])
def test_the_field_replaces_a_system_that_cannot_be_the_files(upload, own):
    prj = pyproj.CRS(own).to_wkt("WKT1_ESRI") if own else 'LOCAL_CS["Site",UNIT["Meter",1]]'
    read = upload(clients=shapefile([(8, 48)], 25832, prj), facilities=sites(), clients_crs="25832")
    assert (read.instance.client_points[0].tolist(), doubts(read)) == (pytest.approx([8, 48]), [])


def test_a_grid_without_a_system_is_told_the_field(upload, refused):
    grid, area = geotiff(np.ones((2, 2), "i2"), 4e5, 53e5, 100, None), shapely.box(7, 47, 8, 48)
    for more in ({"facilities": sites()}, {"area": geojson([area]), "impact_radius": "2"}):
        assert "clients_crs" in refused(upload, clients=grid, **more).msg


def test_assumed_degrees_are_a_doubt_only_where_no_file_confirms_them(upload, codes):
    shapes = "wkt\nPOINT (7.5 48.25)\n"
    assert doubts(upload(clients=shapes, facilities=shapes)) == ["crs_assumed"] * 2
    read = upload(clients=shapes, facilities=sites())
    assert (codes(read), doubts(read)) == (["crs_assumed"], [])
