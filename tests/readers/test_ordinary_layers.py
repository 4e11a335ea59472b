"""Ordinary GIS files that are wide, large, far east, or vague about their coordinate system."""

import numpy as np
import pytest
import shapely

from service.limits import Limits, TooLargeError
from tests.readers.files import PEOPLE, TOWNS, geojson, geotiff, sites, towns, written, zipped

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
