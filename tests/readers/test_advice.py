"""Whoever does as a message says gets the right instance, and hears no more of it."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest
import shapely

from solver.errors import InputError
from tests.readers.files import (
    ROADS,
    SITES,
    TOWNS,
    geojson,
    geotiff,
    pairs,
    sites,
    table,
    towns,
    zipped,
)
from tests.requests import ROOT


def matrix(rows=ROADS, cell=None):
    """Labelled, with `cell` for the road from Elm to lea."""
    text = table(["", *SITES], ([town, *row] for town, row in zip(TOWNS, rows, strict=True)))
    return text if cell is None else text.replace("26.6", cell)


def bare(text):
    return text.partition("\n")[2]


RIGHT = {"clients": towns(), "facilities": sites(), "client_distances": matrix()}
PAIRS = table(["from", "to", "km"], ((town, site, km) for town, site, _, _, km in pairs()))
BY_NUMBER = {
    f"clients_{role}_column": f"column {k}"
    for k, role in enumerate(["id", "lon", "lat", "weight"], 1)
}
ENDS = {
    f"client_distances_{r}_column": f"column {k}"
    for k, r in enumerate(["origin", "destination", "distance"], 1)
}
XY = {
    "clients": towns("name,x,y,pop"),
    "facilities": sites().replace("lon,lat", "x,y"),
    "client_distances": "",
}
NO_ROUTE = {"client_distances": matrix(cell=""), "unreachable_distance": "26.6"}

# What is sent in place of the right parts, words of the advice, and what following it changes.
CASES = [
    (
        {"clients": towns("name,a,b,pop"), "client_distances": ""},
        "clients_lon_column",
        {"client_distances": matrix(), "clients_lon_column": "a", "clients_lat_column": "b"},
    ),
    ({"clients": bare(towns())}, '"column 1"', BY_NUMBER),
    ({"client_distances": bare(PAIRS)}, "client_distances_origin_column", ENDS),
    ({"clients": towns("name,x,y,pop")}, "clients_crs", {"clients_crs": "EPSG:4326"}),
    ({"clients": towns("name,x,y,pop")}, "call them lon and lat", {"clients": towns()}),
    (XY, "name them lon and lat", RIGHT),
    ({"metric": "euclidean"}, "Leave metric out", {"metric": ""}),
    (
        {"clients": towns("name,lat,lon,pop")},
        "Check their order",
        {"clients_lon_column": "lat", "clients_lat_column": "lon"},
    ),
    ({"clients": towns("name,lon (W),lat,pop")}, 'call it "lon"', {"clients": towns()}),
    (
        {"clients": towns("name,lon (O),lat,pop")},
        "write W",
        {"clients": towns("name,lon (E),lat,pop")},
    ),
    (
        {"clients": towns().replace("7.31", "7.31 O")},
        "8°30' E",
        {"clients": towns().replace("7.31", "7°18.6' E")},
    ),
    (
        {"clients": towns().replace("7.31", "7,31")},
        "Put quotes around",
        {"clients": towns().replace("7.31", '"7.31"')},
    ),
    (
        {"clients": towns("id,lon,lat,pop").replace("Ash", ""), "client_distances": ""},
        "Fill it in",
        RIGHT,
    ),
    (
        {"clients": towns().replace("2400", "2 400 people")},
        "plain decimal",
        {"clients": towns().replace("2400", "2 400")},
    ),
    (
        {"clients": towns().replace("2400", "2.400")},
        "clients_decimal",
        {"clients_decimal": "comma"},
    ),
    (
        {"clients": (towns() + "Źródło: GUS\n").encode("cp1250")},
        "upload field encoding",
        {"encoding": "cp1250"},
    ),
    ({"clients": towns() + "Baden,7.7,48.3,8570\n", "client_distances": ""}, "remove it", RIGHT),
    ({"facilities": sites() + "bog,7.4,48.35\n", "client_distances": ""}, "listed twice", RIGHT),
    ({"facilities": sites() + "lost,0,0\n", "client_distances": ""}, "Correct or remove", RIGHT),
    (
        {"clients": zipped({"a.csv": sites(), "b.csv": towns()})},
        "clients_layer",
        {"clients_layer": "b"},
    ),
    (
        {"clients": zipped({"a.zip": zipped({"b.csv": towns()})})},
        "Send the inner",
        {"clients": zipped({"b.csv": towns()})},
    ),
    ({"clients": zipped({"a.csv": towns()}, method=12)}, "Unzip it", {"clients": towns()}),
    (
        {"clients": towns("name,lon,lat,pop"), "clients_weight_column": "pops"},
        'mean "pop"',
        {"clients_weight_column": "pop"},
    ),
    ({"client_distances": matrix(cell="")}, "Set unreachable_distance", NO_ROUTE),
    ({"client_distances": matrix(cell="-1")}, "leave the value empty", NO_ROUTE),
    ({"client_distances": matrix(cell="0")}, "leave the value empty", NO_ROUTE),
    ({"client_distances": matrix(cell="100000")}, "leave them empty", NO_ROUTE),
    ({"client_distances": matrix(cell="999")}, "leave them empty", NO_ROUTE),
    (
        {"client_distances": json.dumps(ROADS).replace("26.6", "NaN")},
        "write null",
        NO_ROUTE | {"client_distances": json.dumps(ROADS).replace("26.6", "null")},
    ),
    (
        {"client_distances": json.dumps(np.transpose(ROADS).tolist())},
        "swap its rows and columns",
        {"client_distances": json.dumps(ROADS)},
    ),
    (
        {"client_distances": json.dumps(ROADS[::-1])},
        "in the order of the lists",
        {"client_distances": json.dumps(ROADS)},
    ),
    ({"client_distances": matrix().replace("fen", "Fen")}, "Make the ids agree", RIGHT),
    (
        {"client_distances": table(["", *range(5)], ([k, *r] for k, r in enumerate(ROADS)))},
        "label the distances",
        RIGHT,
    ),
    ({"client_distances": PAIRS + "Ash,bog,1\n"}, "Keep one", {"client_distances": PAIRS}),
    (
        {
            "client_distances": "about" + bare(table(range(5), ROADS)),
            "clients": "",
            "facilities": "",
        },
        "corner above the row labels empty",
        RIGHT,
    ),
]


def said_and_read(upload, parts):
    try:
        instance = upload(**{name: part for name, part in parts.items() if part}).instance
    except InputError as error:
        return str(error), None
    return " ".join(notice.message for notice in instance.warnings), instance


def summary(instance):
    arrays = (
        instance.client_points,
        instance.facility_points,
        instance.weights,
        instance.client_distances,
    )
    return (
        instance.client_ids,
        instance.facility_ids,
        instance.metric,
        [a.round(9).tolist() for a in arrays],
    )


@pytest.mark.parametrize(("sent", "advice", "change"), CASES, ids=[case[1] for case in CASES])
def test_advice_leads_to_the_right_instance(upload, sent, advice, change):
    dispersed = RIGHT | {"objective": "both"}
    assert advice in said_and_read(upload, dispersed | sent)[0]
    said, instance = said_and_read(upload, dispersed | sent | change)
    assert instance and advice not in said, said
    assert summary(instance) == summary(upload(**RIGHT).instance)


def test_the_advised_classes_are_those_that_are_ruled_out(upload, codes):
    cover = geotiff(np.array([[1, 2]], "u1"), 7, 49, 1)
    parts = {
        "clients": towns(),
        "facilities": sites(),
        "area": geojson([shapely.box(6, 47, 9, 49)]),
    }
    warning = upload(**parts, exclusion_a=cover).instance.warnings[0]
    assert warning.code == "classes_not_chosen" and "exclusion_a_values" in warning.message
    read = upload(**parts, exclusion_a=cover, exclusion_a_values="2")
    assert [site.id for site in read.instance.land.rejected] == ["tor"]
    assert "classes_not_chosen" not in codes(read)


def test_the_manual_lists_every_warning_of_the_readers():
    code = "".join(
        path.read_text(encoding="utf-8") for path in (ROOT / "service/readers").rglob("*.py")
    )
    warned = set(re.findall(r'\.warn\(\s*"(\w+)"', code))
    listed = set(re.findall(r"`(\w+)`", (ROOT / "docs/data.md").read_text(encoding="utf-8")))
    assert len(warned) > 20 and warned - listed == set()


def test_plain_tables_load_no_gis_library():
    program = """
import sys
from service.limits import Limits
from service.readers import Upload, read_files
place = Upload("a", b"lon,lat\\n8,47\\n")
read_files({"clients": place, "facilities": place}, {"p": "1"}, Limits())
print(sorted({"pyogrio", "pyproj", "rasterio", "shapely"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
