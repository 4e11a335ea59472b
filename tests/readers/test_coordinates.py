"""Coordinates in every spelling and system end up at the same place."""

import numpy as np
import pytest
import shapely

from service.readers.content.degrees import parse_angle
from tests.readers.files import SITES, TOWNS, geojson, projected, sites, table, towns

NEAR = "lon,lat\n-0.4,-33.2\n"
SPELLINGS = {
    "signs": "lat;lon\n33°30′36″S;0°15′W\n",
    "quotes": "lat\tlon\nS 33 30' 36''\tW 0 15'\n",
    "letters": "lat,lon\n33.51 S,0.25w\n",
    "colons": "lat,lon\n-33:30:36,-0:15\n",
    "d, m and s": "lat,lon\n-33d30m36s,0d15m0sW\n",
    "decimal minutes": "lat;lon\n33°30,6'S;-0° 15,0'\n",
    "headings": "Latitude (°S),Longitude (°W)\n33.51,0.25\n",
    "French headings": "latitude sud;longitude ouest\n33,51;0,25\n",
    "German headings": "südliche Breite;westliche Länge\n33,51;0,25\n",
    "headings beside signs": "lat_S,lon_W\n-33.51,-0.25\n",
    "a row of units": "Lat,,Lon,\ndeg,min,deg,min\n-33,30.6,-0,15\n",
    "German units": "Breitengrad;;;Längengrad;;\nGrad;Min;Sek;Grad;Min;Sek\n-33;30;36;-0;15;0\n",
    "hemispheres as units": "lat,lon,pop\n°S,degrees west,head\n33.51,0.25,4\n",
    "letters for parts": "lat_m,lat_d,lon_d,lon_m\n30.6,-33,-0,15\n",
    "parts in brackets": "Lat (min),Lat (deg),Lon (deg),Lon (min)\n30.6,-33,-0,15\n",
    "named parts": "lon_min,lat_deg,lat_min,lat_sec,lat_hem,lon_deg,lon_dir\n15,33,30,36,S,0,W\n",
    "parts beside": "lat,min,N/S,lon,min,E/W\n33,30.6,S,0,15,W\n",
    "letters far away": "O/W,N/S,lat,lon,name\nW,S,33.51,0.25,A\n",
    "letters on the minutes": "lat,minutes S,lon,minutes W\n33,30.6,0,15\n",
    "glued parts": "latdeg,londeg,latmin,lonmin\n-33,-0,30.6,15\n",
    "ordinal signs": "Latitude (ºS),Longitude (ºW)\n33.51,0.25\n",
    "words": "lat,lon\n33 deg 30.6 min South,0°15´00´´ west\n",
    "WKT": "geometry\nPOINT (-0.25 -33.51)\n",
    "WKT under any name": 'name,Ort\nA,"MULTIPOINT Z ((-0.25 -33.51 9))"\n',
    "a polygon": 'WKT,name\n"POLYGON ((-1 -34,0.5 -34,0.5 -33.02,-1 -33.02,-1 -34))",A\n',
    "PostGIS": "name,geom\nA,SRID=3857;POINT(-27829.873 -3963198.045)\n",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_give_one_point(upload, spelling):
    read = upload(clients=SPELLINGS[spelling], facilities=NEAR)
    assert read.instance.client_points.tolist() == [pytest.approx([-0.25, -33.51], abs=2e-4)]


@pytest.mark.parametrize(
    "text", ["8°61'", "8.5°30'", "-8 W", "8 N", "8 O", "E 8 W", "8 km", "1234°"]
)
def test_what_is_not_plainly_a_longitude_is_none(text):
    assert parse_angle(text, "lon") is None


@pytest.mark.parametrize("header", ["lon (E/W),lat (N/S),region", "lon,lat,side", "lon,lat,"])
def test_neighbours_and_headings_that_say_nothing_change_nothing(upload, header):
    read = upload(
        clients=f"{header}\n7.5,48.5,{'S' if header[-1] != ',' else 30}\n", facilities=sites()
    )
    assert read.instance.client_points.tolist() == [[7.5, 48.5]]


@pytest.mark.parametrize(
    "row", ["7.310.000;48.120.000", "731;4812", "7,31;48120", "7 310 000;48,1"]
)
def test_a_lost_decimal_point_is_named(upload, refused, row):
    assert "decimal point" in refused(upload, clients=f"lon;lat\n{row}\n", facilities=sites()).msg


@pytest.mark.parametrize("more", ["", ".123.456"])
def test_a_lost_decimal_point_is_seen_under_x_and_y_too(upload, codes, refused, more):
    lost = f"X;Y\n7.310.000{more};48.120.000{more}\n7.820.000;48.050.000\n"
    assert "lost_decimal_point" in codes(upload(clients=lost, facilities=lost))
    assert "decimal point" in refused(upload, clients=lost, facilities=sites()).msg


def test_letters_under_a_strange_name_are_pointed_out(upload, codes):
    clients = "lat,lon,side\n-33.5,0.25,W\n"
    assert codes(upload(clients=clients, facilities=NEAR)) == ["hemisphere_assumed"]
    read = upload(clients=clients.replace("side", "hemisphere"), facilities=NEAR)
    assert read.instance.client_points.tolist() == [[-0.25, -33.5]]


def test_a_projection_in_the_form_is_that_of_x_and_y(upload):
    points = np.array(list(TOWNS.values()))
    clients = table(["lon", "lat", "x", "y"], np.hstack([points, projected(points, 25832)]))
    read = upload(clients=clients, facilities=sites(), clients_crs="EPSG:25832")
    assert read.instance.client_points == pytest.approx(points)


def test_columns_named_for_web_mercator_are_warned_of(upload, codes):
    places = table(["x_3857", "y_3857"], projected(SITES.values(), 3857))
    parts = {"clients": places, "facilities": places}
    assert "not_true_to_scale" in codes(upload(**parts))
    read = upload(**parts, clients_crs="EPSG:3857", facilities_crs="EPSG:3857")
    assert read.instance.facility_points == pytest.approx(np.array(list(SITES.values())))
    assert "not_true_to_scale" not in codes(read)


@pytest.mark.parametrize(("header", "crs"), [("x,y", "EPSG:25832"), ("lon,lat", "25832")])
def test_the_advised_crs_places_a_projected_table(upload, refused, header, crs):
    parts = {
        "clients": table(header.split(","), projected(TOWNS.values(), 25832)),
        "facilities": sites(),
    }
    assert "clients_crs" in refused(upload, **parts).msg
    points = upload(**parts, clients_crs=crs).instance.client_points
    assert points == pytest.approx(np.array(list(TOWNS.values())))


@pytest.mark.parametrize("crs", ["+proj=utm +zone=32", "EPSG:1", "EPSG:5703", "/etc/hostname"])
def test_a_crs_is_a_known_code(upload, refused, crs):
    assert refused(upload, clients=towns(), facilities=sites(), clients_crs=crs).loc == (
        "clients_crs",
    )


def in_system(code):
    crs = {"type": "name", "properties": {"name": f"EPSG:{code}"}}
    clients = geojson(shapely.points(projected(TOWNS.values(), code)), crs=crs)
    return {"clients": clients, "facilities": table("xy", projected(SITES.values(), code))}


@pytest.mark.parametrize("code", [3857, 3395, 4087])
def test_a_plane_that_is_not_true_to_scale_is_warned_of(upload, code):
    notice = upload(**in_system(code)).instance.warnings[0]
    assert notice.code == "not_true_to_scale" and f"facilities_crs to EPSG:{code}" in notice.message
    instance = upload(**in_system(code), facilities_crs=f"EPSG:{code}").instance
    assert instance.metric == "haversine"
    assert instance.facility_points == pytest.approx(np.array(list(SITES.values())))


def test_a_true_plane_keeps_its_unit(upload, codes):
    read = upload(**in_system(25832), impact_radius="2 km")
    assert (read.instance.impact_radius, codes(read)) == (2000, ["crs_planar"])


def test_a_files_own_crs_is_honoured(upload, codes):
    read = upload(clients=in_system(25832)["clients"], facilities=sites(), clients_crs="EPSG:3857")
    assert read.instance.client_points[0].tolist() == pytest.approx(TOWNS["Ash"])
    assert "crs_ignored" in codes(read)


def test_bad_wkt_is_named_unless_a_matrix_does_without_it(upload, refused, codes):
    clients = "name,wkt\nA,POINT (7 48)\nB,POINT (7)\n"
    assert (
        'row 3: "wkt" holds "POINT (7)"' in refused(upload, clients=clients, facilities=sites()).msg
    )
    assert codes(upload(clients=clients, client_distances=",q\nA,1\nB,2\n")) == ["column_unused"]


def test_minutes_under_a_strange_name_are_pointed_out(upload, codes):
    clients = "lat,perc,lon,perc\n48,6,7,30\n"
    assert "whole_degrees" in codes(upload(clients=clients, facilities=sites()))
    read = upload(clients=clients.replace("perc", "min"), facilities=sites())
    assert read.instance.client_points.tolist() == [[7.5, 48.1]]
