"""Ordinary tables are read as they are meant, and draw no doubt."""

import json

import numpy as np
import pytest
import shapely

from tests.readers.files import (
    PEOPLE,
    ROADS,
    SITES,
    TOWNS,
    geojson,
    projected,
    sites,
    table,
    towns,
    written,
)

POINTS = [list(point) for point in TOWNS.values()]


def levels(read):
    return [(notice.code, notice.level) for notice in read.instance.warnings]


@pytest.mark.parametrize(
    "headings",
    [
        "Town's longitude,Town's latitude",
        "Town’s Longitude,TOWN’S LATITUDE",
        "Longitude(s),Latitude(s)",
        "W_LON,S_LAT",
        "West Ward longitude,South Ward latitude",
        "longitude sur la carte,latitude sur la carte",
        "Longitude (W is negative),Latitude (S negative)",
        "Longitude (°E/°W),Latitude (°N/°S)",
        "Longitude (deg min s),Latitude (deg min s)",
        "Site W longitude,Plant S latitude",
    ],
)
def test_a_word_or_letter_that_is_no_hemisphere_changes_no_sign(upload, headings):
    read = upload(clients=towns(f"name,{headings},pop"), facilities=sites())
    assert (read.instance.client_points.tolist(), levels(read)) == (POINTS, [])


@pytest.mark.parametrize(
    "heading", ["Town's longitude (°W)", "Site longitude in degrees west", "W. Long", "lon [W]"]
)
def test_a_hemisphere_as_the_unit_is_a_note(upload, heading):
    read = upload(clients=f"{heading},lat\n0.5,51\n", facilities="lon,lat\n-0.4,51\n")
    assert read.instance.client_points.tolist() == [[-0.5, 51]]
    assert levels(read) == [("hemisphere_assumed", "note")]


def test_a_column_that_the_form_names_is_never_read_as_minutes(upload):
    parts = {"clients": "lat,lon,m\n48,7,30\n", "facilities": sites()}
    read = upload(**parts, clients_weight_column="m").instance
    assert (read.client_points.tolist(), read.weights.tolist()) == ([[7, 48]], [30])


@pytest.mark.parametrize(
    "headings",
    [
        "East Coordinate,North Coordinate",
        "Coordinate East,Coordinate North",
        "UTM_East,UTM_North",
        "EastCoord,NorthCoord",
        "Easting UTM32,Northing UTM32",
        "Site X coordinate,Site Y coordinate",
        "Ostkoordinate,Nordkoordinate",
        "Coordenada Este,Coordenada Norte",
        "E coordinate,N coordinate",
        "UTM_E,UTM_N",
    ],
)
def test_headings_for_planar_coordinates(upload, headings):
    rows = [(*point[::-1], 5) for point in projected(SITES.values(), 25832)]
    facilities = table([*headings.split(",")[::-1], "North Ward"], rows)
    read = upload(clients=towns(), facilities=facilities, facilities_crs="25832")
    assert read.instance.facility_points == pytest.approx(np.array(list(SITES.values())))
    assert levels(read) == [("crs_converted", "note")]


@pytest.mark.parametrize(
    ("field", "headings", "taken"),
    [
        ("facilities", "City,Landfill ID,Landfill Name", "Landfill ID"),
        ("facilities", "Town,County Name,Plant Name", "Plant Name"),
        ("facilities", "City,Zip Code,Permit Number", "Permit Number"),
        ("facilities", "Landfill,City,Owner Name", "Landfill"),
        ("facilities", "Town,Remark,Status", "Town"),
        ("clients", "City,Postal Code,School Name", "School Name"),
        ("clients", "No,Town,Postal Code", "Town"),
    ],
)
def test_an_address_is_the_id_only_for_want_of_another(upload, field, headings, taken):
    rows = [(f"a{k}", f"b{k}", f"c{k}", *point) for k, point in enumerate(POINTS)]
    listed = table([*headings.split(","), "lon", "lat"], rows)
    read = upload(**{"clients": towns(), "facilities": sites(), field: listed})
    assert (read.columns[field]["id"], levels(read)) == (taken, [])


@pytest.mark.parametrize("name", ["Somme", "Suma", "Total"])
@pytest.mark.parametrize("with_total", [False, True])
def test_a_place_that_is_named_like_a_total_is_kept(upload, name, with_total):
    names, people = ["Ash", "Elm", "Oak", name], PEOPLE[::-1]
    rows = [[town, *row] for town, row in zip(names, ROADS, strict=True)]
    total = [["Gesamt", *np.sum(ROADS, axis=0).round()]] * with_total
    matrix = table(["", *SITES], rows + total)
    closing = [("Gesamt", sum(people))] * with_total
    listed = table(["name", "pop"], [*zip(names, people, strict=True), *closing])
    placed = table(["name", "lon", "lat"], ([n, *p] for n, p in zip(names, POINTS, strict=True)))
    for clients in ({"clients": listed}, {"clients": "name\n" + "\n".join(names)}, {}):
        read = upload(**clients, client_distances=matrix)
        assert (read.instance.client_ids, read.instance.client_distances.tolist()) == (names, ROADS)
        assert {code for code, _ in levels(read)} <= {"rows_skipped", "orientation_assumed"}
    read = upload(clients=placed, facilities=sites())
    assert (read.instance.client_ids, levels(read)) == (names, [])


def test_the_last_cell_of_a_grid_is_no_summary(upload):
    cells = table("xy", ((x, y) for x in range(100, 500, 100) for y in range(100, 400, 100)))
    assert levels(upload(clients=cells, facilities=cells)) == []


@pytest.mark.parametrize(
    ("headings", "level"),
    [
        ("population,households", "note"),
        ("POP2020,POP2010", "note"),
        ("POP1990,Census 2020", "doubt"),
        ("Einwohner,residents", "doubt"),
    ],
)
def test_a_rival_is_a_doubt_only_if_the_names_leave_it_open(upload, headings, level):
    read = upload(clients=f"lon,lat,{headings}\n7.5,48.2,90,40\n", facilities=sites())
    assert (read.instance.weights.tolist(), levels(read)) == ([90], [("role_in_doubt", level)])


def test_doubts_come_before_notes(upload):
    read = upload(clients=towns() + "Source: census\n", facilities=sites() + "twin,7.4,48.35\n")
    assert levels(read) == [("shared_coordinates", "doubt"), ("rows_skipped", "note")]


def incomplete_files():
    records = [{"name": n, "lon": lon, "lat": lat} for n, (lon, lat) in SITES.items()]
    records.insert(1, {"name": "lost", "lon": None, "lat": None})
    names, shapes = [r["name"] for r in records], list(shapely.points(list(SITES.values())))
    features = json.loads(geojson(shapes, [{"properties": {"name": n}} for n in SITES]))
    features["features"].insert(1, {"geometry": None, "properties": {"name": "lost"}})
    shapes.insert(1, None)
    return {
        "blank": sites().replace("fen", "lost,,\nfen"),
        "half": sites().replace("fen", "lost,7.5,N/A\nfen"),
        "words": sites().replace("fen", "lost,not found,-\nfen"),
        "WKT": table(["name", "wkt"], ((n, s or "") for n, s in zip(names, shapes, strict=True))),
        "records": json.dumps(records),
        "own names": json.dumps(records).replace("name", "id"),
        "GeoJSON": json.dumps(features),
        "GeoPackage": written(".gpkg", {"a": (shapes, {"name": names})})["data.gpkg"],
    }


@pytest.mark.parametrize("kind", list(incomplete_files()))
def test_rows_without_coordinates_are_skipped_on_request(upload, refused, kind):
    parts = {"clients": towns(), "facilities": incomplete_files()[kind]}
    for off in ("", "false"):
        fault = refused(upload, **parts, facilities_skip_incomplete=off)
        assert "facilities_skip_incomplete" in fault.msg or kind == "own names"
    read = upload(**parts, facilities_skip_incomplete="true")
    assert read.instance.facility_ids == list(SITES)
    assert read.instance.facility_points.tolist() == [list(point) for point in SITES.values()]
    (note,) = [w for w in read.instance.warnings if w.code == "incomplete_skipped"]
    assert note.level == "note" and '("lost")' in note.message


def test_skipping_holds_for_land_and_needs_a_row_to_remain(upload, refused):
    land = {"clients": towns(), "facilities": sites(), "area": geojson([shapely.box(7, 47, 9, 49)])}
    wells = {"exclusion_wells": "lon,lat\n7.4,48.35\n7.5,\n", "exclusion_wells_buffer": "1 km"}
    read = upload(**land, **wells, exclusion_wells_skip_incomplete="true")
    assert [site.id for site in read.instance.land.rejected] == ["bog"]
    assert (
        "true or false"
        in refused(upload, **land, **wells, exclusion_wells_skip_incomplete="y?").msg
    )
    fault = refused(upload, clients="name,lon,lat\nAsh,,\n", clients_skip_incomplete="true")
    assert "No row has coordinates" in fault.msg


def test_an_id_column_of_zeros_is_passed_over(upload):
    read = upload(clients=towns(), facilities="Id,lon,lat\n0,7.4,48.3\n0,7.9,48.2\n")
    assert (read.instance.facility_ids, levels(read)) == ([0, 1], [])


def test_codes_and_sizes_are_not_offered_as_weights(upload):
    clients = "lon,lat,STATE_FIPS,Shape_Area,elevation (m),zip\n7.5,48.2,51,0.4,300,24060\n"
    assert levels(upload(clients=clients, facilities=sites())) == []


@pytest.mark.parametrize(
    ("headings", "doubted"),
    [
        ("x,y,Population (thousands)", True),
        ("x,y,Einwohner (in 1.000)", True),
        ("X_LLC,Y_LLC,population", True),
        ("x,y,Population (2000)", False),
        ("x,y,Population (1000 m grid)", False),
    ],
)
def test_a_heading_that_changes_its_column_s_meaning_is_a_doubt(upload, headings, doubted):
    read = upload(clients=f"{headings}\n500,0,12\n900,300,7\n", facilities="x,y\n700,400\n")
    assert read.instance.weights.tolist() == [12, 7]
    assert any("but is read as" in notice.message for notice in read.instance.warnings) == doubted
