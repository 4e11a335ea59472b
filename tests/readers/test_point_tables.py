"""Tables of places give the same result in every ordinary spelling, or a clear message."""

import datetime
import gzip
import io

import openpyxl
import pytest

TOWNS = "id,lon,lat,population\n007,8.55,47.37,421878\nGenève,6.14,46.2,1730\nChur,9.5,46.85,950\n"
SITES = "id,lon,lat,group\nq,8.1,47.0,north\nm,7.2,46.5,\n"
PLANAR_SITES = "x,y\n0,1\n5,2\n"
GERMAN = (
    "id;lon;lat;Einwohner\n007;8,55;47,37;421.878\nGenève;6,14;46,2;1.730\nChur;9,5;46,85;950\n"
)
ROWS = [
    ["id", "lon", "lat", "population"],
    ["007", 8.55, 47.37, 421878],
    ["Genève", 6.14, 46.2, 1730],
    ["Chur", 9.5, 46.85, 950],
]

SPELLINGS = {
    "clean": TOWNS,
    "byte-order mark": TOWNS.encode("utf-8-sig"),
    "UTF-16": TOWNS.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": TOWNS.encode("utf-16-be"),
    "UTF-32": TOWNS.encode("utf-32"),
    "gzip": gzip.compress(TOWNS.encode()),
    "Windows line ends": TOWNS.replace("\n", "\r\n"),
    "old Mac line ends": TOWNS.replace("\n", "\r"),
    "separate accents": TOWNS.replace("è", "e\u0300"),
    "decimal commas": GERMAN,
    "spaces in thousands": GERMAN.replace("421.878", "421\xa0878").replace("1.730", "1 730"),
    "apostrophes in thousands": TOWNS.replace("421878", "421’878"),
    "commas in thousands": TOWNS.replace("421878", '"421,878"').replace("1730", '"1,730"'),
    "declared separator": "sep=|\n" + TOWNS.replace(",", "|"),
    "spaces as separators": TOWNS.replace(",", "   "),
    "stray spaces": TOWNS.replace(",", " , "),
    "titles": "Towns, 2026\nPopulation by name\n\n" + TOWNS,
    "blank rows": TOWNS.replace("\n", "\n\n,,,\n  \n"),
    "trailing separators": TOWNS.replace("\n", ",\n"),
    "empty first column": "".join(f",{line}\n" for line in TOWNS.splitlines()),
    "other names": TOWNS.replace("id,lon,lat,population", "NAME,Longitude (°),LAT,Pop_2021"),
    "other order": "".join(",".join(line.split(",")[::-1]) + "\n" for line in TOWNS.splitlines()),
    "a year as a column": TOWNS.replace("tion\n", "tion,2020\n"),
    "index column": ",town,lon,lat,pop\n"
    + "".join(f"{k},{line}\n" for k, line in enumerate(TOWNS.splitlines()[1:])),
    "two header rows": TOWNS.replace("id,lon,lat,population", "id,Where,,Population\n,lon,lat,"),
    "a share beside the count": TOWNS.replace("tion\n", "tion total,Population (%)\n"),
    "a note of two lines": TOWNS.replace("tion\n", "tion,note\n").replace("950", '950,"a, b\nc"'),
    "repeated header": TOWNS.replace("Chur", "id,lon,lat,population\nChur"),
    "long cell": TOWNS.replace("tion\n", "tion,WKT\n").replace("950", "950," + "1" * 200_000),
}
SKIPPED = {
    "total": TOWNS + "Total,,,424558\n",
    "total of every column": TOWNS + "TOTAL,24.19,140.42,424558\n",
    "total without a word": TOWNS + ",,,424558\n",
    "subtotal": TOWNS.replace("Chur", "Subtotal,,,423608\nChur"),
    "note": TOWNS + "\nSource: census\n",
    "units": TOWNS.replace("007", ",deg,deg,people\n007"),
}


def assert_towns(submission):
    instance = submission.instance
    assert instance.client_ids == ["007", "Genève", "Chur"]
    assert instance.client_points.tolist() == [[8.55, 47.37], [6.14, 46.2], [9.5, 46.85]]
    assert instance.weights.tolist() == [421878, 1730, 950]
    assert (instance.metric, instance.groups) == ("haversine", ["north", None])


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_give_the_clean_result(upload, codes, spelling):
    submission = upload(clients=SPELLINGS[spelling], facilities=SITES)
    assert_towns(submission)
    assert codes(submission) == []


@pytest.mark.parametrize("kind", SKIPPED)
def test_rows_that_are_not_places_are_left_out_with_a_warning(upload, codes, kind):
    submission = upload(clients=SKIPPED[kind], facilities=SITES)
    assert_towns(submission)
    assert codes(submission) == ["rows_skipped"]


def test_a_place_called_total_is_kept(upload, codes):
    submission = upload(clients=TOWNS, facilities=SITES + "Total,8.4,46.1,\n")
    assert submission.instance.facility_ids == ["q", "m", "Total"]
    assert codes(submission) == []


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Genève", "Zürich", "L’Haÿ-les-Roses"]),
        ("cp1250", ["Łódź", "Białystok", "Częstochowa"]),
        ("cp1251", ["Москва", "Нижний Новгород", "Екатеринбург"]),
        ("cp932", ["さいたま市", "つくば市", "ニセコ町の表"]),
    ],
)
def test_code_pages_are_guessed_aloud_or_named(upload, codes, encoding, names):
    table = "name,x,y\n" + "".join(f"{name},{k},3\n" for k, name in enumerate(names))
    guessed = upload(clients=table.encode(encoding), facilities=PLANAR_SITES)
    named = upload(clients=table.encode(encoding), facilities=PLANAR_SITES, encoding=encoding)
    assert guessed.instance.client_ids == named.instance.client_ids == names
    assert (codes(guessed), codes(named)) == (["encoding_guessed"], [])


@pytest.mark.parametrize("count", [2, 600])
def test_one_stray_byte_does_not_spoil_the_rest(upload, count):
    names = [f"Zürich {k}" for k in range(count)]
    table = "name,x,y\n" + "".join(f"{name},1,2\n" for name in names)
    submission = upload(clients=table.encode() + b"B\xe2le,3,4\n", facilities=PLANAR_SITES)
    assert submission.instance.client_ids == [*names, "Bâle"]


def test_a_number_that_reads_two_ways_is_refused_until_the_mark_is_named(upload, refused):
    parts = {"clients": "x;y;weight\n1;2;850\n3;4;1.234\n", "facilities": PLANAR_SITES}
    assert 'row 3: "1.234" can mean 1.234 or 1234' in refused(upload, **parts).msg
    assert upload(**parts, clients_decimal="comma").instance.weights.tolist() == [850, 1234]
    assert upload(**parts, clients_decimal="point").instance.weights.tolist() == [850, 1.234]


@pytest.mark.parametrize(
    ("table", "weight"),
    [
        ('x,y,weight\n1,2,"1,200"\n', 1200),
        ("x;y;weight\n1;2;1,200\n", 1.2),
        ("x;y;weight\n1.5;2;1.200\n", 1.2),
    ],
)
def test_a_mark_taken_from_custom_is_warned_of(upload, codes, table, weight):
    submission = upload(clients=table, facilities=PLANAR_SITES)
    assert submission.instance.weights.tolist() == [weight]
    assert "decimal_mark_assumed" in codes(submission)


def test_degrees_have_no_thousands(upload):
    submission = upload(clients="lon;lat\n8.550;47.370\n", facilities=SITES)
    assert submission.instance.client_points.tolist() == [[8.55, 47.37]]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TOWNS.replace("6.14", ""), 'row 3: "lon" is empty'),
        (TOWNS.replace("1730", "n/a"), 'row 3: "population" holds "n/a"'),
        (TOWNS.replace("1730", "1_730"), '"1_730", which is not a number'),
        (TOWNS.replace("1730", "-5"), "row 3: The weight is -5"),
        (TOWNS.replace("6.14", '"6,14"'), 'row 3: "lon" holds "6,14", but the decimal mark'),
        (TOWNS.replace("6.14", "6,14"), "row 3: The row has 5 cells, but the header has 4"),
        (TOWNS.replace("Genève", '"Genève'), "row 3: A quotation mark"),
        (TOWNS.replace("007", '"007').replace("Chur", 'Chur"'), "row 2: A quotation mark"),
        (TOWNS.replace("id", "client_id").replace("Chur", "007"), 'row 4: Duplicate id "007"'),
        (TOWNS.replace("Chur", "007"), 'row 4: Duplicate id "007"'),
        (TOWNS.replace("Chur", ""), 'row 4: The id column "id" is empty'),
        (TOWNS.replace("46.2", "146.2"), "row 3: The latitude 146.2 is outside"),
        (TOWNS + "Sion,,,\n", 'row 5: "lon" is empty'),
        (TOWNS.replace("lat,", "other,"), "clients_lat_column"),
        ("8.5,47.3\n6.1,46.2\n", "row 1: No header names the columns"),
        ("id,lon,lat\n", "no places below the header"),
        ("", "The file is empty"),
        (bytes(range(256)), "This is not text"),
        (gzip.compress(TOWNS.encode(), mtime=0)[:-9], "damaged or cut short"),
        (b"PK\x03\x04 and no more", "not a workbook"),
    ],
)
def test_faults_name_the_file_the_row_and_the_cause(upload, refused, table, message):
    fault = refused(upload, clients=table, facilities=SITES)
    assert fault.loc[0] == "clients"
    assert fault.msg.startswith("clients.dat") and fault.msg.count("clients.dat") == 1
    assert message in fault.msg


def test_columns_are_named_outright_and_reported(upload, refused):
    parts = {"clients": "Ort,E,N,Leute\nA,1,2,30\n", "facilities": PLANAR_SITES}
    named = {"clients_x_column": "e", "clients_y_column": "N"}
    submission = upload(**parts, **named, clients_weight_column="Leute")
    assert submission.instance.weights.tolist() == [30]
    assert submission.columns == {
        "clients": {"x": "E", "y": "N", "weight": "Leute", "id": "Ort"},
        "facilities": {"x": "x", "y": "y"},
    }
    assert (
        'Did you mean "Leute"?'
        in refused(upload, **parts, **named, clients_weight_column="Leut").msg
    )


def test_numbers_that_might_be_weights_are_pointed_out(upload, codes):
    parts = {"clients": "x,y,pop_density\n1,2,30\n", "facilities": PLANAR_SITES}
    assert upload(**parts).instance.weights.tolist() == [1]
    assert codes(upload(**parts)) == ["no_weight_column"]
    assert codes(upload(**parts, clients_weight_column="-")) == []


def test_towns_may_share_a_name(upload, codes):
    submission = upload(clients="name,x,y\nAu,1,2\nBern,2,2\nAu,3,4\n", facilities=PLANAR_SITES)
    assert submission.instance.client_ids == ["Au (row 2)", "Bern", "Au (row 4)"]
    assert codes(submission) == ["repeated_names"]


def test_with_both_kinds_of_coordinates_the_other_list_decides(upload):
    both = "lon,lat,easting,northing\n8.5,47.3,3,4\n"
    assert upload(clients=both, facilities=SITES).instance.client_points.tolist() == [[8.5, 47.3]]
    planar = upload(clients=both, facilities=PLANAR_SITES)
    assert planar.instance.client_points.tolist() == [[3, 4]]
    assert planar.columns["clients"] == {"x": "easting", "y": "northing"}


def test_haversine_reads_x_and_y_as_degrees(upload, codes):
    parts = {"clients": "X,Y\n8.5,47.3\n", "facilities": "X,Y\n8.1,47.1\n7.2,46.5\n"}
    assert codes(upload(**parts)) == ["looks_like_degrees"]
    submission = upload(**parts, metric="haversine")
    assert submission.instance.geographic
    assert submission.columns["clients"] == {"lon": "X", "lat": "Y"}


def test_a_workbook_is_read_past_its_cover_sheet(upload, workbook, codes):
    content = workbook(About=[["Census", 2026], ["By us"]], Data=[["Towns"], [], *ROWS])
    submission = upload(clients=content, facilities=SITES)
    assert_towns(submission)
    assert codes(submission) == []


def test_one_workbook_holds_both_lists(upload, workbook, codes, refused):
    sites = [["id", "lon", "lat"], [7, 8.1, 47], [8, 7.2, 46.5]]
    content = workbook(Sites=sites, Clients=ROWS)
    submission = upload(clients=content, facilities=content, constraints='{"required": [7]}')
    assert submission.instance.client_ids == ["007", "Genève", "Chur"]
    assert submission.instance.constraints.required == ("7",)
    assert codes(submission) == ["sheet_assumed"]
    assert codes(upload(clients=content, facilities=content, facilities_sheet="sites")) == []
    fault = refused(upload, clients=content, facilities=content, facilities_sheet="Plants")
    assert '"Sites", "Clients"' in fault.msg


@pytest.mark.parametrize("cell", [datetime.date(2026, 5, 8), True])
def test_dates_and_booleans_in_a_workbook_are_not_numbers(upload, workbook, refused, cell):
    content = workbook(Data=[[], *ROWS, ["Sion", cell, 46.2, 10]])
    assert 'row 6: "lon" holds' in refused(upload, clients=content, facilities=SITES).msg


@pytest.mark.parametrize("heading", ["Site No", "No.", "Nr", "Site ref", "Parcel", "site_id"])
def test_a_planners_own_numbers_are_the_ids(upload, codes, heading):
    submission = upload(clients=TOWNS, facilities=f"{heading},lon,lat\n1,8.1,47\n2,7.2,46.5\n")
    assert (submission.instance.facility_ids, codes(submission)) == (["1", "2"], [])


@pytest.mark.parametrize(("heading", "second"), [("Lfd", "2"), ("Site No", "1"), ("code", "")])
def test_positions_never_stand_in_for_ids_silently(upload, codes, heading, second):
    parts = {"clients": TOWNS, "facilities": f"{heading},lon,lat\n1,8.1,47\n{second},7.2,46.5\n"}
    assert codes(upload(**parts)) == ["no_id_column"]
    assert codes(upload(**parts, facilities_id_column="-")) == []


def test_numbers_without_a_heading_are_pointed_out(upload, codes):
    submission = upload(clients="x,y,\n1,2,30\n3,4,50\n", facilities=PLANAR_SITES)
    assert (submission.instance.client_ids, codes(submission)) == ([0, 1], ["no_weight_column"])


def test_a_total_under_the_countrys_name_is_pointed_out(upload, codes):
    submission = upload(clients=TOWNS + "Schweiz,8.2,46.8,424558\n", facilities=SITES)
    assert codes(submission) == ["possible_total_row"]


def test_a_merged_cell_gives_its_group_to_each_row(upload, workbook):
    sites = [["lon", "lat", "group"], [8.1, 47, "north"], [8.2, 47.1], [7.2, 46.5]]
    book, content = openpyxl.load_workbook(io.BytesIO(workbook(Data=[[], *sites]))), io.BytesIO()
    book["Data"].merge_cells("C3:C4")
    book.save(content)
    groups = upload(clients=TOWNS, facilities=content.getvalue()).instance.groups
    assert groups == ["north", "north", None]


def test_a_group_that_escapes_its_limit_by_spelling_is_pointed_out(upload, codes):
    sites, rules = SITES + "z,8,46,North\n", '{"group_limits": {"north": 1}}'
    assert codes(upload(clients=TOWNS, facilities=sites, constraints=rules)) == ["similar_groups"]


@pytest.mark.parametrize("quoted", ["", '"'])
def test_a_long_table_is_read_as_a_short_one_is(upload, refused, quoted):
    """It is read in batches, and those without a blemish take a quicker way."""
    rows = [f"{quoted}t{k}{quoted},{k},{k % 7}.5,{k % 90}\n" for k in range(30_000)]
    rows[5000] = " t5000 , 5000,2.5,50\xa0\n"
    rows[10_000] += ",,,\n"
    rows[15_000] += "id,x,y,pop\n"
    rows[20_000] += "Total,,,9\n"
    rows[25_000] = '"t25000\n",25000,3.5,70\n'
    table = "id,x,y,pop\n" + "".join(rows).removesuffix("\n")
    instance = upload(clients=table, facilities=PLANAR_SITES).instance
    assert instance.client_ids == [f"t{k}" for k in range(30_000)]
    assert instance.client_points.tolist() == [[k, k % 7 + 0.5] for k in range(30_000)]
    assert instance.weights.tolist() == [k % 90 for k in range(30_000)]
    damaged = table.replace(",29000,", ",far,")
    assert 'row 29006: "x" holds "far"' in refused(upload, clients=damaged, facilities=SITES).msg
