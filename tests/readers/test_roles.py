"""A column gets a role in silence only if it has no rival, and the advised field settles it."""

import json
import re

import numpy as np
import pytest
import shapely

from service.limits import Limits
from service.readers import Upload, inspect_files
from service.schemas.upload import UploadForm
from tests.readers.files import PEOPLE, ROADS, SITES, TOWNS, geojson, pairs, sites, table, towns

LISTS = {"clients": towns(), "facilities": sites()}
OTHER = [900, 3100, 480, 60]


def advised_field(submission, code):
    (message,) = [notice.message for notice in submission.instance.warnings if notice.code == code]
    (field,) = re.findall(r"\w+_(?:column|decimal)\b", message)
    assert field in UploadForm.model_fields
    return field


def both_orders(*columns):
    """Tables of these named columns, with the last two either way round."""
    for order in (columns, (*columns[:-2], columns[-1], columns[-2])):
        yield table([name for name, _ in order], zip(*(cells for _, cells in order), strict=True))


def located(places):
    lon, lat = zip(*places.values(), strict=True)
    return ("lon", lon), ("lat", lat)


@pytest.mark.parametrize(
    ("best", "rival"),
    [
        ("Population 2021", "Population (1991)"),
        ("POP2020", "POP2010"),
        ("TOT_P_2021", "TOT_P_2011"),
        ("Einwohner 2022", "Bevölkerung 1987"),
        ("2019 habitants", "population_1999"),
        ("población", "Population (male)"),
        ("residents", "households"),
        ("pop", "2001"),
        ("weight", "inwoners"),
        ("Einwohner 2021", "Einw."),
        ("population (new)", "population (old)"),
        ("Bevölkerung am 31.12.2021", "Bevölkerung am 31.12.1991"),
    ],
)
def test_rival_weights_are_named(upload, codes, best, rival):
    for clients in both_orders(*located(TOWNS), (best, PEOPLE), (rival, OTHER)):
        read = upload(clients=clients, facilities=sites())
        assert read.instance.weights.tolist() == PEOPLE
        assert f'"{rival}"' in read.instance.warnings[0].message
        field = advised_field(read, "role_in_doubt")
        settled = upload(clients=clients, facilities=sites(), **{field: rival})
        assert (settled.instance.weights.tolist(), codes(settled)) == (OTHER, [])


@pytest.mark.parametrize(
    "other",
    [("elevation", OTHER), ("pop density", OTHER), ("residents", PEOPLE), ("people", "abcd")],
)
def test_what_cannot_change_the_weight_is_no_rival(upload, codes, other):
    for clients in both_orders(("name", TOWNS), *located(TOWNS), ("population", PEOPLE), other):
        read = upload(clients=clients, facilities=sites())
        assert (read.instance.weights.tolist(), codes(read)) == (PEOPLE, [])


def test_a_name_that_only_mentions_people_is_taken_with_a_doubt(upload, codes):
    clients = towns("name,lon,lat,Inhabitants served")
    read = upload(clients=clients, facilities=sites())
    assert (read.instance.weights.tolist(), codes(read)) == (PEOPLE, ["role_in_doubt"])
    roles = inspect_files({"clients": Upload("a", clients.encode())}, {}, Limits())["files"]
    assert [k for k, role in roles["clients"]["roles"].items() if role["in_doubt"]] == ["weight"]
    assert codes(upload(clients=clients.replace("720", ""), facilities=sites())) == [
        "no_weight_column"
    ]


def test_a_weight_under_a_strange_name_is_pointed_out(upload, codes):
    parts = {"clients": towns("name,lon,lat,lakosok"), "facilities": sites()}
    field = advised_field(upload(**parts), "no_weight_column")
    assert upload(**parts, **{field: "lakosok"}).instance.weights.tolist() == PEOPLE


@pytest.mark.parametrize("index", ["", "Unnamed: 0", "fid", "OBJECTID"])
@pytest.mark.parametrize("own", ["number", "Site No.", "Standortnummer", "Nº", "código", "site_id"])
def test_a_planners_numbers_beat_a_row_index(upload, own, index):
    columns = (index, range(5)), (own, [2, 3, 1, 5, 4]), *located(SITES)
    for facilities in both_orders(*columns):
        read = upload(clients=towns(), facilities=facilities, excluded="3")
        assert read.instance.positions_of(read.instance.constraints.excluded) == [1]


@pytest.mark.parametrize(
    ("usual", "other"), [("", "sorszám"), ("id", "site_no"), ("id", "Flurstück")]
)
def test_two_numberings_are_never_mixed_in_silence(upload, codes, usual, other):
    facilities, _ = both_orders((usual, range(5)), (other, range(1, 6)), *located(SITES))
    parts = {"clients": towns(), "facilities": facilities, "excluded": "3"}
    settled = upload(**parts, **{advised_field(upload(**parts), "role_in_doubt"): other})
    assert (settled.instance.positions_of(["3"]), codes(settled)) == ([2], [])


@pytest.mark.parametrize("last", ["", 4])
def test_a_numbering_with_a_flaw_still_rivals_a_row_index(upload, last):
    facilities, _ = both_orders(("", range(5)), ("lot", [1, 2, 3, 4, last]), *located(SITES))
    (doubt,) = upload(clients=towns(), facilities=facilities, excluded="3").instance.warnings
    assert '"lot" could be meant' in doubt.message


@pytest.mark.parametrize("field", LISTS)
def test_ids_that_nothing_refers_to_draw_no_warning(upload, codes, field):
    columns = ("code", "abcd"), ("name", TOWNS), *located(TOWNS), ("pop", PEOPLE)
    for first, taken in (("no", "name"), ("id", "id")):
        listed, _ = both_orders((first, [7, 9, 8, 5]), *columns)
        read = upload(**LISTS | {field: listed})
        assert (read.columns[field]["id"], codes(read)) == (taken, [])


@pytest.mark.parametrize("first", [1, 101])
def test_a_site_id_beats_a_feature_id_that_only_counts(upload, first):
    more = [{"id": str(k), "properties": {"site_id": first + k}} for k in range(5)]
    facilities = geojson(shapely.points(list(SITES.values())), more)
    read = upload(clients=towns(), facilities=facilities, excluded=str(first + 2))
    assert read.instance.facility_ids == list(range(first, first + 5))


def test_the_ids_that_the_rules_name_choose_their_column(upload, codes):
    facilities, _ = both_orders(("id", range(5)), ("name", SITES), *located(SITES))
    assert codes(upload(clients=towns(), facilities=facilities, required="3")) == []
    by_name = upload(clients=towns(), facilities=facilities, required="fen, tor", p="2")
    assert (by_name.instance.facility_ids, codes(by_name)) == (list(SITES), ["role_in_doubt"])


@pytest.mark.parametrize(
    ("best", "rival"),
    [
        ("road distance", "distance (straight)"),
        ("network_km", "euclidean_km"),
        ("Fahrzeit", "Luftlinie"),
        ("distance", "duration"),
        ("Total_Kilometers", "Total_TravelTime"),
        ("km", "menetidő"),
    ],
)
def test_rival_distances_are_named(upload, codes, best, rival):
    origin, destination, _, _, road = zip(*pairs(), strict=True)
    columns = ("from", origin), ("to", destination), (best, road), (rival, np.add(road, 1))
    for distances in both_orders(*columns):
        read = upload(**LISTS, client_distances=distances)
        assert read.instance.client_distances.tolist() == ROADS
        field = advised_field(read, "role_in_doubt")
        settled = upload(**LISTS, client_distances=distances, **{field: rival})
        assert (settled.instance.client_distances[0, 0], codes(settled)) == (35.4, [])


@pytest.mark.parametrize("time", ["Total_TravelTime", "Total_Trav", "Total_Minutes", "Impedanz"])
def test_the_length_of_a_drawn_line_is_no_distance(upload, codes, time):
    origin, destination, _, rank, road = zip(*pairs(), strict=True)
    ends = ("OriginName", origin), ("DestinationName", destination), ("DestinationRank", rank)
    for distances in both_orders(*ends, (time, road), ("Shape_Length", np.divide(road, 140))):
        read = upload(**LISTS, client_distances=distances)
        assert (read.instance.client_distances.tolist(), codes(read)) == (ROADS, [])


def test_coordinates_of_one_kind_stay_together(upload, codes):
    clients = "gps_lon,osm_lon,osm_lat,gps_lat\n7.3,7.4,48.2,48.1\n"
    read = upload(clients=clients, facilities=sites(), clients_weight_column="-")
    assert read.instance.client_points.tolist() == [[7.3, 48.1]]
    assert codes(read) == ["role_in_doubt"] * 2


@pytest.mark.parametrize(
    ("stem", "is_located", "warned"),
    [
        ("area", False, False),
        ("cost", False, False),
        ("Fläche", True, True),
        ("POINT", True, False),
    ],
)
def test_the_suffixes_of_a_merge_are_not_coordinates(upload, codes, stem, is_located, warned):
    facilities = f"name,{stem}_x,{stem}_y\nq,200,11\nm,300,12\n"
    parts = {"facilities": facilities, "client_distances": ",q,m\nA,1,2\n"}
    read = upload(**parts)
    assert (read.instance.has_facility_distances, bool(codes(read))) == (is_located, warned)
    assert not upload(**parts, facilities_x_column="-").instance.has_facility_distances


def test_without_a_matrix_any_x_and_y_serve_with_a_warning(upload, codes):
    read = upload(clients="pop_x,pop_y,pop\n300,400,7\n", facilities="x,y\n200,500\n")
    assert (read.instance.client_points.tolist(), read.instance.weights[0]) == ([[300, 400]], 7)
    assert codes(read) == ["role_in_doubt"] * 2


def test_demand_and_cost_are_read(upload, codes):
    clients, _ = both_orders(*located(TOWNS), ("population", PEOPLE), ("Demand (t)", OTHER))
    facilities, _ = both_orders(("name", SITES), ("Cost", [5, 4, "", 2, 1]), *located(SITES))
    read = upload(clients=clients, facilities=facilities, budget="4.5", existing="tor")
    assert (read.instance.weights.tolist(), read.instance.demands.tolist()) == (PEOPLE, OTHER)
    assert read.instance.costs[[0, 4]].tolist() == [5, 1]
    assert (read.instance.constraints.budget, codes(read)) == (4.5, [])


def test_a_demand_alone_is_the_weight(upload, codes):
    read = upload(clients=towns("name,lon,lat,demand"), facilities=sites())
    assert (read.instance.weights.tolist(), read.instance.demands, codes(read)) == (
        PEOPLE,
        None,
        [],
    )


def test_costs_that_nothing_needs_are_no_reason_to_refuse(upload, codes, refused):
    facilities, _ = both_orders(("name", SITES), ("cost", ["5 or 6", *"4321"]), *located(SITES))
    parts = {"clients": towns(), "facilities": facilities}
    read = upload(**parts)
    assert read.instance.costs is None
    for more in ({advised_field(read, "column_unused"): "cost"}, {"budget": "9"}):
        assert 'row 2: "cost" holds "5 or 6"' in refused(upload, **parts, **more).msg


@pytest.mark.parametrize("separator", ["\t", ",", ";"])
def test_thousands_beside_small_counts_are_not_decimals(upload, codes, separator):
    rows = [
        (*point, people)
        for point, people in zip(TOWNS.values(), ["2.400", 150, 720, "5.300"], strict=True)
    ]
    parts = {"clients": table(["lon", "lat", "Einwohner"], rows, separator), "facilities": sites()}
    assert upload(**parts).instance.weights.tolist() == PEOPLE
    for mark, first in (("comma", 2400), ("point", 2.4)):
        read = upload(**parts, clients_decimal=mark)
        assert (read.instance.weights[0], codes(read)) == (first, [])
        assert read.instance.client_points[0].tolist() == [7.31, 48.12]


def test_the_advised_decimal_mark_leaves_doubtful_coordinates_alone(upload):
    parts = {"clients": "x,y,pop\n412.345,567.125,1.234\n", "facilities": "x,y\n400,560\n"}
    field = advised_field(upload(**parts), "decimal_mark_assumed")
    instance = upload(**parts, **{field: "comma"}).instance
    assert (instance.client_points.tolist(), instance.weights[0]) == ([[412.345, 567.125]], 1234)


STATISTICS = {"Average": np.mean, "Mittelwert": np.mean, "moyenne": np.mean, "MIN": np.min}
STATISTICS |= {"Median": np.median, "Max.": np.max, "Column average": np.mean}


@pytest.mark.parametrize("label", STATISTICS)
def test_a_summary_row_or_column_of_a_matrix_is_left_out(upload, codes, label):
    rows = [[town, *row] for town, row in zip(TOWNS, ROADS, strict=True)]
    below, beside = (STATISTICS[label](ROADS, axis=axis).round(1) for axis in (0, 1))
    for matrix in (
        table(["town", *SITES], [*rows, [label, *below]]),
        table(["town", *SITES], [[label, *below], *rows]),
        table(["town", *SITES], [rows[0], [label, *below], *rows[1:]]),
        table(["town", *SITES, label], [[*r, v] for r, v in zip(rows, beside, strict=True)]),
    ):
        read = upload(client_distances=matrix)
        assert read.instance.client_distances.tolist() == ROADS
        assert "rows_skipped" in codes(read)


@pytest.mark.parametrize(
    "row", [["Átlag", *np.mean(ROADS, axis=0).round()], ["Max", 9, 8, 7, 6, 5]]
)
def test_a_label_alone_or_numbers_alone_only_raise_a_doubt(upload, codes, row):
    matrix = table(["town", *SITES], [*([t, *r] for t, r in zip(TOWNS, ROADS, strict=True)), row])
    read = upload(client_distances=matrix)
    assert len(read.instance.client_ids) == 5 and "possible_total_row" in codes(read)


@pytest.mark.parametrize(
    ("rows", "count", "code"),
    [
        ("Average,7.705,48.3025,2142.5\n", 4, "rows_skipped"),
        ("Total,,4 towns,\n", 4, "rows_skipped"),
        ("Total,,,8570\nMean,7.71,48.30,2142.5\n", 4, "rows_skipped"),
        ("Átlag,7.705,48.3025,2142.5\n", 5, "possible_total_row"),
    ],
)
def test_a_summary_row_below_places(upload, codes, rows, count, code):
    read = upload(clients=towns() + rows, facilities=sites())
    assert (len(read.instance.client_ids), codes(read)) == (count, [code])


@pytest.mark.parametrize(("numbers", "count"), [("7.705,48.3025,2142.5", 4), ("7.7,48.2,2000", 5)])
def test_a_summary_that_was_sorted_among_the_places_shows_by_its_numbers(upload, numbers, count):
    clients = towns().replace("Elm", f"All towns,{numbers}\nElm")
    assert len(upload(clients=clients, facilities=sites()).instance.client_ids) == count


@pytest.mark.parametrize("keys", [("name", "population"), ("id", "Einwohner")])
def test_json_records_take_a_tables_names(upload, post, keys):
    records = [
        {keys[0]: name, "Longitude": lon, "lat": lat, keys[1]: people}
        for (name, (lon, lat)), people in zip(TOWNS.items(), PEOPLE, strict=True)
    ]
    inline = {"p": 1, "clients": records, "facilities": [{"lon": 7.4, "lat": 48.3}]}
    wrappings = [
        {"count": 4, "towns": records},
        {key: {k: record[key] for k, record in enumerate(records)} for key in records[0]},
        {"columns": [*records[0]], "data": [[*record.values()] for record in records]},
        dict(enumerate(records)),
        by_name := {r[keys[0]]: dict([*r.items()][1:]) for r in records},
        {key: {name: r[key] for name, r in by_name.items()} for key in by_name["Ash"]},
        [{"id": name, "facts": rest} for name, rest in by_name.items()],
        [
            dict(zip(["id", "lon", "lat", "weight"], map(str, r.values()), strict=True))
            for r in records
        ],
        json.loads(
            geojson(shapely.points([*TOWNS.values()]), [{"properties": r} for r in records])
        )["features"],
    ]
    lines = "".join(json.dumps(record | {"note": None}) + "\r\n \n" for record in records)
    for read in (
        post({"instance": inline}),
        upload(clients=json.dumps(records), facilities=sites()),
        upload(clients=lines, facilities=sites()),
        *(upload(clients=json.dumps(wrapped), facilities=sites()) for wrapped in wrappings),
    ):
        assert (read.instance.client_ids, read.instance.weights.tolist()) == (list(TOWNS), PEOPLE)
