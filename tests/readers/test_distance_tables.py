"""Matrices, lists of pairs and OpM_LIB tables end up the right way round, matched by id."""

import gzip

import pytest

TOWNS, SITES = "id,weight\nA,1\nB,2\n", "id\nq\nm\np\n"
DISTANCES = [[1.5, 20, 3], [4, 5, 6]]
WIDE = ",q,m,p\nA,1.5,20,3\nB,4,5,6\n"
PAIRS = "A,q,1.5\nA,m,20\nA,p,3\nB,q,4\nB,m,5\nB,p,6\n"
LONG = "origin,destination,distance\n" + PAIRS
BETWEEN = [[0, 5, 7], [5, 0, 3], [7, 3, 0]]
OPM = """type=table
n=2
m=3
p=2

clients = {c0, c1}
facilities = {f0, f1,
f2}
table = {
{1.5,4.0},
{20.0,
5.0},
{3.0,6.0}}
"""

LAYOUTS = {
    "labelled": WIDE,
    "heading in the corner": "town" + WIDE,
    "shuffled": ",p,q,m\nB,6,4,5\nA,3,1.5,20\n",
    "transposed": ",B,A\nm,5,20\nq,4,1.5\np,6,3\n",
    "labels on top": "m,q,p\n20,1.5,3\n5,4,6\n",
    "labels at the side": "B,4,5,6\nA,1.5,20,3\n",
    "no corner": '"q" "m" "p"\n"A" 1.5 20 3\n"B" 4 5 6\n',
    "bare": "1.5,20,3\n4,5,6\n",
    "bare with spaces": " 1.5  20 3\n 4    5  6\n",
    "bare with decimal commas": "1,5;20;3\n4;5;6\n",
    "bare with trailing separators": "1.5,20,3,\n4,5,6,\n",
    "JSON": "[[1.5, 20, 3], [4, 5, 6]]",
    "titles": "Road distances,,,\nExported:,2026,,\n,Sites,,\n" + WIDE,
    "totals": ",q,m,p,Total\nA,1.5,20,3,24.5\nB,4,5,6,15\nTotal,5.5,25,9,39.5\n",
    "units": WIDE.replace("\nA", "\n,km,km,km\nA"),
    "names beside ids": "id,name,q,m,p\nA,Alder,1.5,20,3\nB,Birch,4,5,6\n",
    "more places than listed": ",q,z,m,p\nA,1.5,9,20,3\nC,9,9,9,9\nB,4,9,5,6\n",
    "weights beside ids": "id,population,q,m,p\nA,1,1.5,20,3\nB,2,4,5,6\n",
    "pairs": LONG,
    "pairs of towns and sites": "town,site,km\n" + PAIRS,
    "pairs from QGIS": "InputID,TargetID,Distance\n" + PAIRS,
    "pairs from r5r": "from_id,to_id,travel_time_p50\n" + PAIRS,
    "pairs from QNEAT3": "origin_id,destination_id,total_cost,entry_cost\n"
    + PAIRS.replace("\n", ",0.1\n"),
    "pairs the other way": "to,from,km\n" + PAIRS,
    "a pair repeated": LONG + "A,q,1.50\n",
    "pairs with a total": LONG + "Total,,39.5\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_matrix(upload, layout):
    instance = upload(clients=TOWNS, facilities=SITES, client_distances=LAYOUTS[layout]).instance
    assert instance.client_distances.tolist() == DISTANCES
    assert (instance.client_ids, instance.facility_ids) == (["A", "B"], ["q", "m", "p"])


@pytest.mark.parametrize(
    ("table", "clients", "facilities"),
    [
        (WIDE, ["A", "B"], ["q", "m", "p"]),
        (LONG, ["A", "B"], ["q", "m", "p"]),
        (LAYOUTS["bare"], [0, 1], [0, 1, 2]),
        (",0,1,2\n0,1.5,20,3\n1,4,5,6\n", ["0", "1"], ["0", "1", "2"]),
        ("ID,11,12,13\n7,1.5,20,3\n8,4,5,6\n", ["7", "8"], ["11", "12", "13"]),
        ("from/to,q,m,p\n7,1.5,20,3\n8,4,5,6\n", ["7", "8"], ["q", "m", "p"]),
        ("quarry,moor,pit\n1.5,20,3\n4,5,6\n", [0, 1], ["quarry", "moor", "pit"]),
        ("c1,1.5,20,3\nc2,4,5,6\n", ["c1", "c2"], [0, 1, 2]),
    ],
)
def test_without_lists_the_labels_are_the_ids(upload, table, clients, facilities):
    instance = upload(client_distances=table).instance
    assert instance.client_distances.tolist() == DISTANCES
    assert (instance.client_ids, instance.facility_ids) == (clients, facilities)


@pytest.mark.parametrize(
    "table",
    [
        ",3,2,1\n2,6,5,4\n1,3,20,1.5\n",
        "0,3,2,1\n2,6,5,4\n1,3,20,1.5\n",
        ",1,2\n1,1.5,4\n2,20,5\n3,3,6\n",
    ],
)
def test_ids_that_are_numbers_are_matched_too(upload, table):
    submission = upload(clients="id\n1\n2\n", facilities="id\n1\n2\n3\n", client_distances=table)
    assert submission.instance.client_distances.tolist() == DISTANCES


def test_a_bare_row_that_equals_the_ids_stays_a_row(upload):
    lists = {"clients": "id\n1\n2\n", "facilities": "id\n1\n2\n3\n"}
    instance = upload(**lists, client_distances="1,2,3\n2,5,6\n").instance
    assert instance.client_distances.tolist() == [[1, 2, 3], [2, 5, 6]]


def test_the_facility_matrix_shows_which_way_round_the_other_lies(upload, codes):
    between = ",q,m,p\np,7,3,0\nq,0,5,7\nm,5,0,3\n"
    submission = upload(client_distances=LAYOUTS["transposed"], facility_distances=between)
    assert submission.instance.client_ids == ["B", "A"]
    assert submission.instance.client_distances.tolist() == DISTANCES[::-1]
    assert submission.instance.facility_distances.tolist() == BETWEEN
    assert codes(submission) == []


def test_an_orientation_that_nothing_confirms_is_warned_of(upload, codes):
    assert codes(upload(client_distances=WIDE)) == ["orientation_assumed"]
    assert codes(upload(client_distances="client,facility,km\n" + PAIRS)) == []


@pytest.mark.parametrize(
    "table",
    [
        "0,5,7\n5,0,3\n7,3,0\n",
        ",5,7\n5,,3\n7,3,\n",
        "-,5,7\n5,-,3\n7,3,-\n",
        ",q,m,p\nq,0,5,7\nm,,0,3\np,,,0\n",
        "0,0,0\n5,0,0\n7,3,0\n",
        "p,m,q\n0,3,7\n3,0,5\n7,5,0\n",
        "from,to,distance\nq,m,5\np,q,7\nm,p,3\n",
        "from,to,distance\nq,m,5\nm,q,6\np,q,7\nq,p,inf\nm,p,3\n",
    ],
)
@pytest.mark.parametrize("lists", [{"facilities": SITES}, {}])
def test_facility_distances_come_out_symmetric(upload, table, lists):
    instance = upload(**lists, client_distances=WIDE, facility_distances=table).instance
    order = instance.positions_of("qmp")
    assert instance.facility_distances[order][:, order].tolist() == BETWEEN
    assert instance.client_distances[:, order].tolist() == DISTANCES


@pytest.mark.parametrize(
    "table",
    [
        *(WIDE.replace(",5,", f",{cell},") for cell in ("", "null", "NA", "inf", "2147483647")),
        LONG.replace("B,m,5\n", ""),
        LONG.replace("B,m,5", "B,m,"),
    ],
)
def test_a_pair_without_a_route_is_named_or_filled(upload, refused, codes, table):
    fault = refused(upload, client_distances=table)
    assert fault.loc[0] == "client_distances"
    assert '"B" to "m"' in fault.msg and "unreachable_distance" in fault.msg
    submission = upload(client_distances=table, unreachable_distance="99")
    assert submission.instance.client_distances.tolist() == [[1.5, 20, 3], [4, 99, 6]]
    assert "unreachable_pairs" in codes(submission)


def test_pairs_that_omit_each_place_itself_are_not_unreachable(upload, codes):
    submission = upload(client_distances="from,to,km\na,b,4\nb,a,5\n", unreachable_distance="99")
    instance = submission.instance
    assert instance.client_distances[:, instance.positions_of("ab")].tolist() == [[0, 4], [5, 0]]
    assert "self_pairs_zero" in codes(submission)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (WIDE.replace(",5,", ",-0.2,"), 'row 3: Negative distance for 1 pair: "B" to "m" (-0.2)'),
        (LAYOUTS["transposed"].replace("m,5", "m,-1"), "row 2: Negative distance"),
        (LONG.replace(",5\n", ",-1\n"), "row 6: Negative distance"),
        (WIDE.replace(",5,", ",5 km,"), 'row 3: Column 3 holds "5 km", which is not a number'),
        (WIDE.replace(",6", ""), "row 3: The matrix is ragged"),
        (WIDE.replace("1.5", "1,5"), "a row has too many cells"),
        (WIDE.replace(",m", ",M"), 'these facilities: "m". It has "M"'),
        (WIDE.replace(",m", ",q"), 'row 1: The label "q" appears twice'),
        (LONG.replace(",m", ",moor"), 'these facilities: "m". It has "moor"'),
        (
            LONG + "A,m,21\n",
            'row 8: The pair "A" to "m" is listed twice: as 21 here and as 20 in row 3',
        ),
        (LONG + "A,,21\n", "row 8: The origin or the destination is empty"),
        ("from,to,mode,road\nA,q,car,B7\n", "client_distances_distance_column"),
        ("a,b,c\n" + PAIRS.upper(), "origin, destination, distance"),
        ("distance,store,tract\n1,Q,a\n2,M,a\n", "client_distances_origin_column"),
        ("1.5,4\n20,5\n3,6\n", "It looks transposed"),
        ("#REF!,20,3\n4,5,6\n", '"#REF!"'),
    ],
)
def test_faults_name_the_file_the_row_and_the_cause(upload, refused, table, message):
    fault = refused(upload, clients=TOWNS, facilities=SITES, client_distances=table)
    assert fault.loc[0] == "client_distances"
    assert fault.msg.startswith("client_distances.dat") and message in fault.msg


@pytest.mark.parametrize(
    "table", ["about 2,20,3\n4,5,6\n7,8,9\n", "quarry,moor,pit\n1,2,3\n4,5,6\n"]
)
def test_text_in_the_corner_is_not_guessed_at(upload, refused, table):
    assert "it is not clear whether" in refused(upload, client_distances=table).msg


@pytest.mark.parametrize("header", ["", "i,j,d\n"])
def test_numbered_pairs_are_not_taken_for_a_matrix(upload, refused, header):
    fault = refused(upload, client_distances=header + "1,1,5\n1,2,6\n2,1,7\n2,2,8\n")
    assert "origin, destination, distance" in fault.msg


def test_a_first_row_with_few_routes_is_not_a_title(upload):
    submission = upload(client_distances="A,1,,\nB,4,5,6\n", unreachable_distance="9")
    assert submission.instance.client_distances.tolist() == [[1, 9, 9], [4, 5, 6]]


def test_columns_of_pairs_are_named_outright(upload):
    roles = {"origin": "a", "destination": "b", "distance": "c"}
    fields = {f"client_distances_{role}_column": name for role, name in roles.items()}
    submission = upload(client_distances="a,b,c\n" + PAIRS, **fields)
    assert submission.instance.client_distances.tolist() == DISTANCES
    assert submission.columns == {"client_distances": roles}


def test_a_matrix_in_a_workbook(upload, workbook):
    content = workbook(Data=[["Distances"], [None, 3, 2, 1], ["A", 3, 20, 1.5], ["B", 6, 5, 4]])
    instance = upload(facilities="id\n1\n2\n3\n", client_distances=content).instance
    assert instance.client_distances.tolist() == DISTANCES


@pytest.mark.parametrize("content", [OPM, gzip.compress(OPM.replace("\n", "\r\n").encode())])
def test_each_inner_list_of_an_opm_table_is_a_facility(upload, content):
    submission = upload(instance=content)
    assert submission.instance.client_distances.tolist() == DISTANCES
    assert submission.instance.facility_ids == ["f0", "f1", "f2"]
    assert (submission.instance.p, submission.settings.objective) == (2, "distance")
    assert upload(instance=content, p="3").instance.p == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (OPM[:-12], "breaks off or goes on after 2"),
        (OPM.replace("}}", "},{1,2}}"), "breaks off or goes on after 3"),
        (OPM.replace("1.5,", ""), 'row 10: The facility "f0" has 1 value for 2 clients'),
        (OPM.replace("20.0", "far"), '"far", which is not a number'),
        (OPM.replace("m=3", "m=4"), "n and m are 2 and 4"),
        (OPM.replace("p=2", "p=9"), "p must be a whole number from 1 to 3"),
    ],
)
def test_a_damaged_opm_table_is_refused(upload, refused, content, message):
    fault = refused(upload, instance=content)
    assert fault.loc[0] == "instance" and message in fault.msg


def test_a_blank_row_in_a_bare_matrix_is_not_dropped_silently(upload, codes):
    read = upload(client_distances="1.5,20,3\n,,\n4,5,6\n")
    assert read.instance.client_distances.tolist() == DISTANCES
    assert codes(read) == ["blank_rows"]
    assert "row 2" in read.instance.warnings[0].message
    assert codes(upload(clients=TOWNS, client_distances="1.5,20,3\n,,\n4,5,6\n")) == []


def test_a_column_of_weights_is_not_taken_for_a_facility(upload):
    instance = upload(client_distances=LAYOUTS["weights beside ids"]).instance
    assert instance.facility_ids == ["q", "m", "p"]
