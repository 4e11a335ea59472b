"""Roads in each kind of file."""

import gzip
import json

import pytest
import shapely

from service.limits import Limits, TooLargeError
from solver.distances import ALL
from tests.readers.extracts import Osm, ring
from tests.readers.files import geotiff, projected, table, written, zipped
from tests.roads.plain import layer, line

KM = 1.11195  # in a hundredth of a degree, at the equator
WAYS = [
    ([(0, 0), (0, 3), (4, 3), (4, 0)], {"highway": "primary", "oneway": "no"}),
    ([(0, 0), (4, 0)], {"highway": "track", "oneway": "no"}),
    ([(4, 0), (2, 1), (0, 0)], {"highway": "service", "oneway": "yes"}),
]
LINES = [[(10 + x / 100, y / 100) for x, y in points] for points, _ in WAYS]
COLUMNS = {tag: [tags[tag] for _, tags in WAYS] for tag in ("highway", "oneway")}
PLACES = {"clients": "id,lon,lat\nAsh,10,0\n", "facilities": "id,lon,lat\nbog,10.04,0\n"}


def extract():
    osm = Osm()
    for points, tags in WAYS:
        osm.way(points, **tags)
    return osm


def edited(end):
    return extract().xml().decode().replace("</osm>", f"{end}</osm>")


def geojson():
    features = [line(*points, **tags) for points, (_, tags) in zip(LINES, WAYS, strict=True)]
    return json.dumps(layer({"type": "Feature", "geometry": None}, *features))


def in_metres(suffix):
    shapes = [shapely.MultiLineString([projected(points, 32632)]) for points in LINES]
    return written(suffix, {"roads": (shapes, COLUMNS)}, "EPSG:32632")


def wkt():
    shapes = [f'"{shapely.LineString(points)}"' for points in LINES]
    return table(["WKT", *COLUMNS], zip(shapes, *COLUMNS.values(), strict=True))


def haul(submission):
    return submission.instance.hauls.block(ALL, ALL).item()


FILES = {
    "pbf": lambda: extract().pbf(),
    "xml": lambda: gzip.compress(extract().xml()),
    "geojson": geojson,
    "gpkg": lambda: in_metres(".gpkg")["data.gpkg"],
    "shapefile": lambda: zipped(in_metres(".shp")),
    "wkt": wkt,
}


@pytest.mark.parametrize("kind", FILES)
def test_classes_count_until_a_filter_chooses_the_lines(upload, kind):
    roads = FILES[kind]()
    assert haul(upload(**PLACES, roads=roads)) == pytest.approx(10 * KM, rel=1e-4)
    chosen = upload(**PLACES, roads=roads, roads_where="highway=primary,track")
    assert haul(chosen) == pytest.approx(4 * KM, rel=1e-4)


@pytest.mark.parametrize("kind", ["pbf", "geojson"])
def test_roads_are_brought_to_planar_places(upload, kind):
    ends = projected([(10, 0), (10.04, 0)], 32632).tolist()
    places = {name: table("xy", [end]) for name, end in zip(PLACES, ends, strict=True)}
    read = upload(**places, clients_crs="EPSG:32632", roads=FILES[kind](), max_road_distance="1 km")
    assert haul(read) == pytest.approx(11_086, rel=1e-3)
    assert (read.instance.haul_unit, read.instance.constraints.max_road_distance) == ("m", 1000)


def test_one_extract_serves_for_the_area_and_the_roads(upload):
    osm = extract()
    osm.way(ring(0, 0, 4, 3), landuse="farmland")
    fields = {"area_where": "landuse=*", "roads_from": "area", "spacing": "500 m"}
    read = upload(clients=PLACES["clients"], area=osm.pbf(), max_road_distance="300 m", **fields)
    instance = read.instance
    assert instance.haul_by == "road"
    assert 0 < len(instance.roadless_positions) < len(instance.facility_ids)


def test_a_layer_without_its_system_is_refused_until_it_is_named(upload, refused):
    bare = zipped({k: v for k, v in in_metres(".shp").items() if not k.endswith(".prj")})
    fault = refused(upload, **PLACES, roads=bare)
    assert fault.loc == ("roads",) and "roads_crs" in fault.msg
    assert haul(upload(**PLACES, roads=bare, roads_crs="EPSG:32632")) == pytest.approx(
        10 * KM, rel=1e-4
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: extract().pbf()[:-20], "cut short"),
        (lambda: extract().xml()[:-200], "cut short"),
        (lambda: edited(end="<remark> runtime error: Query timed out </remark>"), "cut short"),
        (lambda: geotiff([[1, 2], [3, 4]], 10, 1, 0.5), "a raster"),
        (lambda: PLACES["clients"], "no lines"),
        (lambda: '{"roads": []}', "not GeoJSON"),
    ],
)
def test_files_that_hold_no_roads(upload, refused, content, cause):
    fault = refused(upload, **PLACES, roads=content())
    assert fault.loc[0] == "roads" and cause in fault.msg


@pytest.mark.parametrize("kind", ["pbf", "geojson"])
def test_the_limits_name_their_variables(upload, kind):
    with pytest.raises(TooLargeError, match="BIOPM_MAX_ROAD_VERTICES"):
        upload(Limits(max_road_vertices=6), **PLACES, roads=FILES[kind]())
    many = table(["lon", "lat"], [(10, k / 1000) for k in range(40)])
    with pytest.raises(TooLargeError, match=r"By road.*BIOPM_MAX_CELLS"):
        upload(Limits(max_cells=1500), clients=many, facilities=many, roads=FILES[kind]())


@pytest.mark.parametrize(
    ("marks", "length"),
    [("action='modify'", 5), ("action='delete' visible='true'", 10), ('visible="false"', 10)],
)
def test_an_editor_s_new_roads_count_and_its_deleted_ones_do_not(upload, marks, length):
    nodes = "<node id='7' action='delete'/><node id='-1' lon='10.02' lat='-0.015'/>"
    refs = "".join(f"<nd ref='{ref}'/>" for ref in (1, -1, 4))
    way = f"<way id='-1' {marks}>{refs}<tag k='highway' v='service'/></way>"
    roads = edited(end=nodes + way)
    assert haul(upload(**PLACES, roads=roads)) == pytest.approx(length * KM, rel=1e-4)


@pytest.mark.parametrize(
    "exported",
    [
        lambda tags: {"type": "way", "tags": tags},
        lambda tags: {"tags": json.dumps(tags)},
        lambda tags: {"class": tags["highway"], "oneway": tags["oneway"]},
    ],
)
def test_tags_count_however_an_export_holds_them(upload, exported):
    ways = zip(LINES, WAYS, strict=True)
    roads = json.dumps(layer(*(line(*points, **exported(tags)) for points, (_, tags) in ways)))
    assert haul(upload(**PLACES, roads=roads)) == pytest.approx(10 * KM, rel=1e-4)
