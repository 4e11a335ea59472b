"""What routing tools and pandas write is read as it is, and held against the coordinates."""

import json

import numpy as np
import pytest

from tests.readers.files import PEOPLE, ROADS, SITES, TOWNS, pairs, sites, table, towns

LISTS = {"clients": towns(), "facilities": sites()}
TIMES = np.multiply(ROADS, 50).tolist()
VERBOSE = [
    [{"from_index": i, "to_index": j, "distance": km, "time": km * 50} for j, km in enumerate(row)]
    for i, row in enumerate(ROADS)
]
REPLIES = {
    "OSRM": {"code": "Ok", "durations": TIMES, "distances": ROADS, "sources": []},
    "openrouteservice": {"durations": TIMES, "distances": ROADS, "metadata": {}},
    "Valhalla": {"sources_to_targets": VERBOSE, "units": "kilometers"},
    "Valhalla in one list": {"sources_to_targets": [pair for row in VERBOSE for pair in row]},
    "concise Valhalla": {"sources_to_targets": {"durations": TIMES, "distances": ROADS}},
}
ARCGIS = ["ObjectID", "Name", "OriginID", "DestinationID", "Total_Miles"]
LAYOUTS = {
    "times alone": json.dumps({"code": "Ok", "durations": ROADS}),
    "pandas' labels": table(["", *range(5)], ([k, *row] for k, row in enumerate(ROADS))),
    "pandas' labels, turned": table(
        ["", *range(4)], ([k, *r] for k, r in enumerate(np.transpose(ROADS)))
    ),
    "pandas without the index": table(range(5), ROADS),
    "pandas with a named index": table(
        ["", *range(5)], ([t, *r] for t, r in zip(TOWNS, ROADS, strict=True))
    ),
    "R's labels": table(
        ["", *(f"V{k}" for k in range(1, 6))], ([k, *r] for k, r in enumerate(ROADS, 1))
    ),
    "pandas' labels, saved twice": table(
        ["index", *range(5)], ([k, *row] for k, row in enumerate(ROADS))
    ),
    "pandas' records": json.dumps([dict(enumerate(row)) for row in ROADS]),
    "stacked": table(["level_0", "level_1", 0], ((t, s, km) for t, s, _, _, km in pairs())),
    "melted": table(["index", "variable", "value"], ((t, s, km) for t, s, _, _, km in pairs())),
    "ArcGIS with numbers and names": table(
        ["OriginOID", "DestinationOID", "Total_Distance", "OriginName", "DestinationName"],
        ((5 - i, j, km, t, s) for t, s, i, j, km in pairs()),
    ),
    "pandas' JSON": json.dumps(
        {s: {t: ROADS[i][j] for i, t in enumerate(TOWNS)} for j, s in enumerate(SITES)}
    ),
    "pandas' split JSON": json.dumps({"index": [*TOWNS], "columns": [*SITES], "data": ROADS}),
    "JSON pairs": json.dumps([{"from": t, "to": s, "km": km} for t, s, _, _, km in pairs()]),
    "German pairs": table(
        ["Von", "Nach", "Entfernung"], ((t, s, km) for t, s, _, _, km in pairs()), ";"
    ),
    "spopt": table(
        ["distance", "name", "DestinationName"], ((km, s, t) for t, s, _, _, km in pairs())
    ),
    "pairs known by their ids": table(
        ["táv", "hová", "honnan"], ((km, s, t) for t, s, _, _, km in pairs())
    ),
    "ArcGIS": table(
        ARCGIS, ((k, f"{t} - {s}", 5 - i, 6 - j, km) for k, (t, s, i, j, km) in enumerate(pairs()))
    ),
    "ArcGIS without names": table(
        ARCGIS,
        (
            (k, f"Location {i} - Location {j}", i, j, km)
            for k, (_, _, i, j, km) in enumerate(pairs())
        ),
    ),
}


@pytest.mark.parametrize("engine", REPLIES)
def test_a_reply_gives_its_distances_or_on_request_its_times(upload, engine):
    parts = LISTS | {"client_distances": json.dumps(REPLIES[engine])}
    read = upload(**parts)
    assert read.instance.client_distances.tolist() == ROADS
    rival = "time" if "time" in read.instance.warnings[0].message else "durations"
    times = upload(**parts, client_distances_distance_column=rival).instance
    assert (times.client_distances.tolist(), times.warnings) == (TIMES, ())


@pytest.mark.parametrize("field", ["client_distances", "haul_distances"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_roads(upload, layout, field):
    assert getattr(upload(**LISTS, **{field: LAYOUTS[layout]}).instance, field).tolist() == ROADS


def test_a_match_by_position_is_never_silent(upload, codes):
    assert set(codes(upload(**LISTS, client_distances=LAYOUTS["pandas' labels"]))) == {
        "matched_by_position"
    }


@pytest.mark.parametrize(
    "layout", ["pandas' labels", "pandas' records", "pandas without the index"]
)
def test_labels_from_0_are_positions_beside_ids_from_1(upload, layout):
    lists = {"clients": "id\n1\n2\n3\n4\n", "facilities": "id\n1\n2\n3\n4\n5\n"}
    read = upload(**lists, client_distances=LAYOUTS[layout])
    assert read.instance.client_distances.tolist() == ROADS


@pytest.mark.parametrize(
    ("starts", "ends", "moved"),
    [
        (range(4), range(4, 9), False),
        ([0, 2, 1, 3], range(4, 9), True),
        (range(4, 9), range(4), True),
        (range(9), range(9), True),
    ],
)
def test_a_reply_is_matched_by_its_locations(upload, codes, starts, ends, moved):
    every, points = np.full((9, 9), 50.0), [*TOWNS.values(), *SITES.values()]
    every[:4, 4:], every[4:, :4] = ROADS, np.transpose(ROADS)
    reply = {"code": "Ok", "distances": every[np.ix_(starts, ends)].tolist()}
    for name, edge in (("sources", starts), ("destinations", ends)):
        snapped = (np.add(points[k], (0, 0.004)).tolist() for k in edge)
        reply[name] = [{"location": point, "distance": 445} for point in snapped]
    read = upload(**LISTS, client_distances=json.dumps(reply))
    assert read.instance.client_distances.tolist() == ROADS
    assert codes(read) == ["matched_by_location"] * moved


def test_the_end_with_weights_is_the_clients(upload):
    rows = ((km, s, t, PEOPLE[i - 1]) for t, s, i, _, km in pairs())
    instance = upload(client_distances=table(["km", "Deponie", "Ort", "demand"], rows)).instance
    assert (instance.client_distances.tolist(), instance.weights.tolist()) == (ROADS, PEOPLE)


def test_weights_beside_a_matrix_are_used_if_they_are_sound(upload, codes):
    rows = ([town, people, *row] for town, people, row in zip(TOWNS, PEOPLE, ROADS, strict=True))
    matrix = table(["town", "population", *SITES], rows)
    parts = {"clients": table(["name"], zip(reversed(TOWNS))), "facilities": sites()}
    assert upload(**parts, client_distances=matrix).instance.weights.tolist() == PEOPLE[::-1]
    assert "column_unused" in codes(upload(**parts, client_distances=matrix.replace("720", "")))


def test_the_names_of_lines_beat_their_numbers(upload):
    lists = {"clients": "id\n2\n1\n", "facilities": "id\n1\nA - Z\n"}
    lines = [
        (1, "2 - 1", 1, 1, 10),
        (2, "2\xa0– A - Z", 1, 2, 20),
        (3, "1 - 1", 2, 1, 30),
        (4, "1 - A - Z", 2, 2, 40),
    ]
    read = upload(**lists, client_distances=table(ARCGIS, lines))
    assert read.instance.client_distances.tolist() == [[10, 20], [30, 40]]


def test_labels_are_matched_with_the_column_that_holds_them(upload, codes):
    clients = table(["ID", "NAME"], enumerate(reversed(TOWNS), 70))
    parts = {"clients": clients, "facilities": sites(), "client_distances": LAYOUTS["JSON pairs"]}
    read = upload(**parts)
    assert (read.instance.client_distances.tolist(), codes(read)) == (
        ROADS[::-1],
        ["matched_by_column"],
    )
    assert codes(upload(**parts, clients_id_column="NAME")) == []


@pytest.mark.parametrize("name", ["demand", "Einwohner", "lakosok"])
def test_weights_beside_pairs_are_used_or_pointed_out(upload, codes, name):
    rows = ((s, t, km, PEOPLE[i - 1]) for t, s, i, _, km in pairs())
    parts = {"client_distances": table(["from", "to", "km", name], rows), "facilities": sites()}
    read = upload(**parts)
    known = name != "lakosok"
    assert read.instance.weights.tolist() == (PEOPLE if known else [1] * 4)
    assert codes(read) == ["weights_beside_distances" if known else "no_weight_column"]
    for column, weights in ((name, PEOPLE), ("-", [1] * 4)):
        settled = upload(**parts, client_distances_weight_column=column)
        assert (settled.instance.weights.tolist(), codes(settled)) == (weights, [])


def test_a_reply_that_is_an_error_says_so(upload, refused):
    reply = json.dumps({"code": "TooBig", "message": "Too many table coordinates"})
    assert "Too many table" in refused(upload, **LISTS, client_distances=reply).msg


def request(matrix, count=5, **more):
    def listed(places):
        return [{"id": name, "lon": lon, "lat": lat} for name, (lon, lat) in places.items()]

    lists = {"clients": listed(TOWNS), "facilities": listed(SITES)[:count]}
    rows = [[None if np.isnan(v) else v for v in row] for row in np.asarray(matrix).tolist()]
    return {"instance": {"p": 1, **lists, "client_distances": rows, **more}}


def changed(cells, value):
    matrix = np.array(ROADS)
    matrix[cells] = value
    return matrix


@pytest.mark.parametrize("scale", [1, 1000, 1 / 60])
def test_a_matrix_is_held_against_the_coordinates(post, codes, scale):
    square = np.array(ROADS)[:, :4] * scale
    assert codes(post(request(square, 4))) == []
    assert codes(post(request(square.T, 4))) == ["matrix_transposed"]
    assert codes(post(request(square[::-1], 4))) == ["matrix_contradicts_coordinates"]
    assert codes(post(request(changed((1, 4), 0) * scale))) == ["zero_between_distant_places"]


def test_a_zero_between_places_at_one_point_is_no_contradiction(post, codes):
    body = request(changed((0, 0), 0))
    body["instance"]["facilities"][0] |= dict(zip(["lon", "lat"], TOWNS["Ash"], strict=True))
    assert codes(post(body)) == []


@pytest.mark.parametrize("stand_in", [np.nan, -1, 0, 99_999])
def test_the_distances_of_an_excluded_site_do_not_matter(post, codes, stand_in):
    read = post(request(changed(np.s_[:, 3], stand_in), constraints={"excluded": ["rig"]}))
    assert codes(read) == []
    assert np.array_equal(np.delete(read.instance.client_distances, 3, 1), np.delete(ROADS, 3, 1))


def test_a_site_without_a_route_is_to_be_excluded_and_not_filled_in(post, refused, codes):
    cut_off = changed(np.s_[:, 3], np.nan)
    advice = refused(post, request(cut_off)).msg
    assert (
        '"rig". List such sites in constraints.excluded' in advice and "Set unreach" not in advice
    )
    assert "site_without_route" in codes(post(request(cut_off, unreachable_distance=500)))
    assert "Set unreachable_distance" in refused(post, request(changed((0, 3), np.nan))).msg


def test_a_matrix_may_leave_out_an_excluded_site(upload, refused):
    rows = ([town, *row[:4]] for town, row in zip(TOWNS, ROADS, strict=True))
    parts = LISTS | {"client_distances": table(["", *list(SITES)[:4]], rows)}
    assert 'these facilities: "lea"' in refused(upload, **parts).msg
    distances = upload(**parts, excluded="lea").instance.client_distances
    assert np.array_equal(distances[:, :4], np.array(ROADS)[:, :4])
