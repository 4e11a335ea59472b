"""GIS formats, as places and as land."""

import gzip
import json
import re

import numpy as np
import pytest
import shapely

from solver.plans.evaluation import evaluate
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

NAMES = ["Åsh", "Ełm", "Oak", "Yew"]
POINTS = np.array(list(TOWNS.values()))
UTM = "EPSG:25832"


def layer(points=POINTS):
    return shapely.points(points), {"name": NAMES, "pop": PEOPLE}


def kml(*folders):
    def mark(k):
        data = f'<ExtendedData><Data name="pop"><value>{PEOPLE[k]}</value></Data></ExtendedData>'
        point = "<Point><coordinates>{},{},0</coordinates></Point>".format(*POINTS[k])
        return f"<Placemark><name>{NAMES[k]}</name>{data}{point}</Placemark>"

    parts = ["".join(map(mark, folder)) for folder in folders]
    if len(parts) > 1:
        parts = [f"<Folder><name>part {k}</name>{part}</Folder>" for k, part in enumerate(parts)]
    root = '<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
    return f"{root}<Document>{''.join(parts)}</Document></kml>"


def shapefile(**options):
    return written(".shp", {"towns": layer(projected(POINTS, UTM))}, UTM, **options)


FORMATS = {
    "GeoPackage": lambda: written(".gpkg", {"a": layer(projected(POINTS, 3035))}, "EPSG:3035")[
        "data.gpkg"
    ],
    "FlatGeobuf": lambda: gzip.compress(
        written(".fgb", {"a": layer()}, SPATIAL_INDEX="NO")["data.fgb"]
    ),
    "shapefile": lambda: zipped(
        {f"gis/{k.upper()}": v for k, v in shapefile().items()} | {"__MACOSX/._data.shp": "x"}
    ),
    "KML": lambda: zipped({"doc.kml": kml(range(4)), "icons/pin.png": "x"}),
    "CSV": lambda: zipped(
        {"readme.txt": "Towns", "t.csv": towns().replace("Ash", "Åsh").replace("Elm", "Ełm")}
    ),
}


def assert_towns(read):
    assert (read.instance.client_ids, read.instance.weights.tolist()) == (NAMES, PEOPLE)
    assert read.instance.client_points == pytest.approx(POINTS)


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_towns(upload, name):
    read = upload(clients=FORMATS[name](), facilities=sites())
    assert_towns(read)
    stored = read.inputs["clients"]
    assert (stored["format"], stored["count"], stored["total_weight"]) == (name, 4, sum(PEOPLE))


@pytest.mark.parametrize("own", ["name", "id"])
def test_the_anchors_of_an_exported_kml_are_no_ids(upload, own):
    layers = {"a": (shapely.points(POINTS), {own: NAMES, "pop": PEOPLE})}
    exported = written(".kml", layers, driver="KML")["data.kml"]
    assert_towns(upload(clients=exported, facilities=sites()))


def test_a_kml_may_hold_its_attributes_in_its_descriptions(upload):
    described = re.sub(
        r"<ExtendedData>.*?<value>(\d+).*?</ExtendedData>",
        r"<description><![CDATA[<table><tr><td>Einwohner</td>\n<td>\1</td></tr>]]></description>",
        kml(range(4)),
    )
    assert_towns(upload(clients=described, facilities=sites()))


def test_a_shapefile_has_a_code_page_and_may_be_given_a_crs(upload):
    parts = shapefile(encoding="cp1257")
    del parts["data.prj"]
    assert_towns(upload(clients=zipped(parts), facilities=sites(), clients_crs=UTM))


def test_layers_are_listed_and_chosen(upload, refused):
    layers = {"roads": layer(POINTS + 1), "Orte": layer(), "Facilities": layer(POINTS[::-1])}
    both = dict.fromkeys(["clients", "facilities"], written(".gpkg", layers)["data.gpkg"])
    assert 'clients_layer to one of "roads", "Orte", "Facilities"' in refused(upload, **both).msg
    read = upload(**both, clients_layer="orte")
    assert_towns(read)
    assert read.inputs["facilities"]["layer"] == "Facilities"


def test_the_folders_of_a_kml_can_be_read_together(upload):
    assert_towns(upload(clients=kml([0], [1, 2, 3]), facilities=sites(), clients_layer="*"))


def test_the_tables_of_a_zip_are_layers(upload, refused):
    both = dict.fromkeys(
        ["clients", "facilities"], zipped({"a/towns.csv": towns(), "facilities.csv": sites()})
    )
    assert '"towns", "facilities"' in refused(upload, **both).msg
    assert upload(**both, clients_layer="towns").instance.client_ids == list(TOWNS)


def test_the_parts_of_a_shapefile_are_told_what_they_lack(upload, refused):
    parts = shapefile()
    lone = [parts[f"data.{end}"] for end in ("shp", "shx", "dbf", "prj")]
    for content in (*lone, zipped({"data.shp": lone[0]})):
        assert "with its .shx, .dbf and .prj" in refused(upload, clients=content).msg
    assert "cut short" in refused(upload, clients=zipped(parts | {"data.shp": lone[0][:-9]})).msg


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"%PDF-1.7\n", "PDF"),
        (b"PAR1\x15\x04", "Parquet"),
        (b"7z\xbc\xaf\x27\x1c", "7-Zip"),
        (b"\x89HDF\r\n", "NetCDF"),
        (b"SQLite format 3\0" + bytes(90), "SQLite"),
        (b"ncols 4\nnrows 6\n", "ASCII grid"),
        (b'<?xml version="1.0"?>\n<gpx version="1.1">', "GPX"),
        (b'<a:FeatureCollection xmlns:gml="http://www.opengis.net/gml">', "GML"),
        (b"<!DOCTYPE html>\n<html><p>Sign in</p>", "web page"),
        (b'{"type": "Topology", "objects": {}}', "TopoJSON"),
        (zipped({"a.gdb/a00000001.gdbtable": "x"}), "geodatabase"),
        (zipped({"[Content_Types].xml": "x", "word/document.xml": "x"}), "office document"),
        (zipped({"report.pdf": "%PDF-1.7"}), "PDF"),
        (b"II*\0 and no more", "TIFF is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(upload, refused, content, name):
    assert name in refused(upload, clients=content).msg


def test_a_grid_gives_a_client_for_each_cell_with_people(upload, codes):
    cells = np.array([[5, 0, -3.4e38], [np.nan, 2.5, 9999]], dtype=np.float32)
    grid = geotiff(cells, 400_000, 5_350_000, 500, UTM, nodata=9999)
    read = upload(clients=grid, facilities=sites())
    assert (read.instance.client_ids, read.instance.weights.tolist()) == (
        ["r0c0", "r1c1"],
        [5, 2.5],
    )
    middles = projected(read.instance.client_points, UTM)
    assert middles == pytest.approx(np.array([[400_250, 5_349_750], [400_750, 5_349_250]]))
    assert codes(read) == ["crs_converted"]


def test_densities_are_told_from_counts_by_their_values(upload, codes):
    """Two districts, each peopled evenly, on cells that shrink towards the pole."""
    densities = np.repeat([[131.4159], [27.1828]], 3, axis=0).repeat(4, axis=1)
    areas = 1.11195**2 * np.cos(np.radians(48.495 - 0.01 * np.arange(6)))[:, None]
    dense, counts = (
        geotiff(v.astype("f4"), 7.5, 48.5, 0.01) for v in (densities, densities * areas)
    )
    counted = upload(clients=counts, facilities=sites())
    assert codes(counted) == []
    (notice,) = upload(clients=dense, facilities=sites()).instance.warnings
    assert notice.code == "looks_like_densities" and 'clients_unit to "per_km2"' in notice.message
    mended = upload(clients=dense, facilities=sites(), clients_unit="per_km2")
    assert mended.instance.weights == pytest.approx(counted.instance.weights, rel=1e-4)


def box(west, south, east, north):
    """In kilometres from a point in the Black Forest."""
    return shapely.box(*(np.array([west, south, east, north]) * 1000 + [430_000, 5_330_000] * 2))


AREA = geojson([box(0, 0, 10, 10)], crs={"type": "name", "properties": {"name": UTM}})


def test_only_the_cells_near_the_area_are_clients(upload):
    """One row of cells of 1 km, from 20.5 km west of the area to its middle."""
    grid = geotiff(np.ones((1, 26), "i2"), 409_500, 5_335_000, 1000, UTM)
    read = upload(clients=grid, area=AREA, impact_radius="2500 m", spacing="2 km")
    assert read.instance.client_ids == [f"r0c{k}" for k in range(18, 26)]
    assert read.instance.demands.tolist() == [0, 0, 1, 1, 1, 1, 1, 1]
    assert read.inputs["clients"]["within"] == 2.5


def test_a_grid_is_read_as_far_as_a_cell_a_rule_or_a_figure_reaches(upload):
    """The area begins at column 20.5. Its own people are far from its western edge."""

    def columns(peopled, **more):
        cells = np.zeros((1, 31), "i2")
        cells[0, [*peopled, 29]] = 100
        grid = geotiff(cells, 409_500, 5_335_000, 1000, UTM)
        read = upload(clients=grid, area=AREA, spacing="2 km", **more)
        return [int(name[3:]) for name in read.instance.client_ids][:-1]

    assert columns([17, 18, 19], impact_radius="1600 m") == [18, 19]  # the middle is 2 km away
    assert columns([16, 17, 19], impact_radius="1 km", min_client_distance="3100 m") == [17, 19]
    assert columns([2, 14, 15], impact_radius="1 km") == [15]  # the nearest place of a site
    dump = b"id,x,y\ndump,412000,5334500\n"
    existing = {"existing_sites": dump, "existing_sites_crs": UTM}
    assert columns([1, 2, 9, 20], impact_radius="1 km", **existing) == [1, 2, 20]


@pytest.mark.parametrize("metric", ["", "euclidean"])
def test_the_people_of_cells_and_polygons_are_spread_in_any_system(upload, metric):
    """Four cells of 1 km with one person each, and a site on their common corner."""
    crs = {"type": "name", "properties": {"name": UTM}}
    squares = [box(x, y, x + 1, y + 1) for x in (0, 1) for y in (0, 1)]
    table = "wkt\n" + "\n".join(f'"{square.wkt}"' for square in squares)
    middles = "x,y\n" + "\n".join(f"{s.centroid.x},{s.centroid.y}" for s in squares)
    ways = [
        {"clients": geotiff(np.ones((2, 2), "i2"), 430_000, 5_332_000, 1000, UTM)},
        {"clients": geojson(squares, crs=crs)},
        {"clients": table.encode(), "clients_crs": UTM},
        {"clients": middles.encode(), "clients_crs": UTM, "cell_size": "1 km"},
    ]
    site = {"facilities": b"id,x,y\ncorner,431000,5331000\n", "facilities_crs": UTM}
    for way in ways:
        for spread, exposed in (("", np.pi / 4), ("false", 0)):
            read = upload(**way, **site, p="1", impact_radius="500 m", metric=metric, spread=spread)
            found = evaluate(read.instance, [0]).figures.exposed_weight
            assert found == pytest.approx(exposed, rel=0.01), way


def test_land_comes_in_any_mix_of_formats_and_systems(upload):
    cover = np.full((20, 20), 3, "u1")
    cover[:, 6:7], cover[:, 7:8] = 1, 2
    well = 8.16, 48.19
    read = upload(
        clients=towns(),
        area=AREA,
        exclusion_towns=geotiff(cover, 425_000, 5_345_000, 1000, UTM),
        exclusion_towns_values="1-2",
        exclusion_towns_buffer="500 m",
        exclusion_rail_line=zipped(
            written(".shp", {"a": ([box(5, -9, 30, 30).boundary], {})}, UTM)
        ),
        exclusion_rail_line_buffer="0.1",
        exclusion_wells="lon,lat\n{},{}\n".format(*well),
        exclusion_wells_buffer="1 km",
        spacing="1 km",
    )
    removed = {layer.name: layer.removes for layer in read.instance.land.layers}
    assert removed == pytest.approx({"towns": 30, "rail_line": 2, "wells": np.pi}, rel=0.03)


@pytest.mark.parametrize(
    ("fields", "field", "message"),
    [
        ({"exclusion_a_buffer": "5 parsec"}, "exclusion_a_buffer", "not a length"),
        ({"exclusion_a_buffer": "500"}, "exclusion_a", "500 m"),
        ({"exclusion_a_values": "1"}, "exclusion_a_values", "Only a raster"),
        ({"exclusion_b_buffer": "1"}, "exclusion_b_buffer", "was not sent"),
        ({"exclusion_a/b": "1"}, "exclusion_a/b", "letters, digits"),
        ({"spacing": "0"}, "spacing", ""),
        ({"area": json.dumps({"type": "Point", "coordinates": [8, 48]})}, "area", "area.dat"),
    ],
)
def test_faults_in_the_land_name_their_field(upload, refused, fields, field, message):
    parts = {"clients": towns(), "area": AREA, "exclusion_a": "lon,lat\n8.1,48.15\n"}
    fault = refused(upload, **parts | fields)
    assert fault.loc[0].startswith(field) and message in fault.msg


def test_an_exclusion_needs_an_area(upload, refused):
    assert refused(upload, clients=towns(), facilities=sites(), exclusion_a=AREA).loc == ("area",)


def test_land_without_a_crs_joins_planar_places(upload, codes):
    area = 'wkt\n"POLYGON ((0 0, 40 0, 40 30, 0 30, 0 0))"\n'
    read = upload(clients="x,y\n5,5\n", area=area, spacing="10")
    assert (read.instance.land.area, codes(read)) == (pytest.approx(1200), [])


@pytest.mark.parametrize("note", ["metadata.json", "GHS_input_metadata.xlsx", "Thumbs.db", "a.pdf"])
def test_notes_in_a_zip_are_no_layers(upload, note):
    for name in ("t.csv", "t.txt"):
        read = upload(clients=zipped({note: "%PDF-", name: towns()}), facilities=sites())
        assert read.instance.weights.tolist() == PEOPLE


def test_a_zip_of_a_format_that_is_not_read_is_named(upload, refused):
    members = {"a.map": "x", "a.tab": "!table\n!version 300", "a.id": "x"}
    assert "MapInfo" in refused(upload, clients=zipped(members), facilities=sites()).msg


@pytest.mark.parametrize(("value", "kind"), [(255, "u1"), (99_999, "f4")])
def test_a_stand_in_for_no_data_is_warned_of(upload, codes, value, kind):
    grid = geotiff(np.array([[1, value], [value, 2]], kind), 7.3, 48.4, 0.1)
    assert codes(upload(clients=grid, facilities=sites())) == ["no_data_undeclared"]


def test_a_kml_is_read_in_the_code_page_that_it_declares(upload):
    declared = kml(range(4)).replace("?>", ' encoding="windows-1257"?>')
    assert_towns(upload(clients=declared.encode("cp1257"), facilities=sites()))
