"""`FILE_where` on every kind of file."""

import json

import pytest
import shapely

from tests.readers.files import written

ROWS = [
    {"id": "a", "status": "open", "Area ha": 4.5, "code": "01"},
    {"id": "b", "status": "Open", "Area ha": 12.0, "code": "1"},
    {"id": "c", "status": "shut", "Area ha": 20.0, "code": "2"},
    {"id": "d", "status": "", "Area ha": 5.0, "code": "this and that"},
]
PLACED = [row | {"lon": 10 + k / 10, "lat": 50} for k, row in enumerate(ROWS)]
LINES = [list(PLACED[0]), *(list(row.values()) for row in PLACED)]
CSV = "\n".join(",".join(map(str, line)) for line in LINES)
FEATURES = [
    {"type": "Feature", "properties": row, "geometry": {"type": "Point", "coordinates": [k, 50]}}
    for k, row in enumerate(ROWS)
]
TOWNS = "id,lon,lat\nt,10,50.1\n"


def kept(upload, content, where):
    read = upload(clients=TOWNS, facilities=content, facilities_where=where)
    return "".join(read.instance.facility_ids)


@pytest.mark.parametrize(
    ("where", "ids"),
    [
        ("status=open", "ab"),
        ("STATUS = open , shut", "abc"),
        ("status!=open", "cd"),
        ("status=*", "abc"),
        ("status!=*", "d"),
        ('status=""', "d"),
        ("Area ha>5", "bc"),
        ('"Area ha">=5 AND status<>shut', "bd"),
        ("Area ha=12", "b"),
        ("id=a or Area ha>5 and status=shut", "ac"),
        ("code=01", "a"),
        ("code=1,2", "bc"),
        ("code='this and that'", "d"),
    ],
)
def test_what_a_filter_means(upload, where, ids):
    assert kept(upload, CSV, where) == ids


def test_every_kind_of_file_is_filtered_alike(upload, workbook):
    columns = {key: [row[key] for row in ROWS] for key in ROWS[0]}
    for content in [
        "Sites of 2024\n" + CSV.replace(",", ";").replace(".", ","),
        workbook(sites=LINES),
        json.dumps(PLACED),
        json.dumps({"sites": PLACED}),
        json.dumps(FEATURES),
        json.dumps({"type": "FeatureCollection", "features": FEATURES}),
        written(".gpkg", {"sites": (shapely.points(range(4), 50), columns)})["data.gpkg"],
    ]:
        assert kept(upload, content, "status=open and Area ha>4.6 or id=d") == "bd"


def test_pairs_are_filtered(upload):
    pairs = "origin,destination,distance,mode\nt,a,1,car\nt,a,7,lorry\nt,b,2,car\nt,b,9,lorry\n"
    read = upload(client_distances=pairs, client_distances_where="mode=lorry")
    assert read.instance.client_distances.tolist() == [[7, 9]]


def test_a_fault_keeps_its_number_in_the_file(upload, refused):
    features = [*FEATURES[:2], FEATURES[2] | {"geometry": None}, FEATURES[3]]
    content = json.dumps({"type": "FeatureCollection", "features": features})
    assert "feature 3" in refused(kept, upload, content, "id=c,d").msg
    assert "row 4" in refused(kept, upload, CSV.replace("10.2", "east"), "id=c,d").msg


@pytest.mark.parametrize(
    ("where", "said"),
    [
        ("status", "At character 1"),
        ("status=", "At the end"),
        ("status=open and", "At the end"),
        ("status=open Area ha>5", "At character 20"),
        ("Area ha>big", 'At character 9, "big"'),
        ("Area ha>1,5", "At character 9"),
        ("(id=a or id=b)", "Brackets"),
        ('id="a', "not closed"),
        ("code=this and that", "in quotes"),
        ("id=a or statos=open", 'At character 9: The file has no "statos"'),
        ("status=planned", '"shut" (1)'),
    ],
)
def test_a_bad_filter_is_refused_with_the_place(upload, refused, where, said):
    fault = refused(kept, upload, CSV, where)
    assert fault.loc == ("facilities_where",) and said in fault.msg


def test_a_slip_in_one_value_and_text_among_numbers_are_doubts(upload, codes):
    for where, expected in [
        ("status=open,shutt", ["filter_value_absent"]),
        ("status!=sh*", ["filter_value_absent"]),
        ("code>1", ["filter_skips_text"]),
        ("status=open,planned", []),
    ]:
        assert codes(upload(clients=TOWNS, facilities=CSV, facilities_where=where)) == expected
