"""A file's capacities count only where they are asked for."""

import json

import numpy as np
import pytest

from biopm.keywords import form_of
from service.cli.revise import patch_value
from service.limits import Limits
from service.readers import Upload, read_files, read_request
from solver import InputError

TOWNS = "id,x,y,demand\nA,0,0,6\nB,4,0,4\n"
SITES = [{"id": "a", "x": 1, "y": 0, "capacity": 7}, {"id": "b", "x": 9, "y": 0, "capacity": None}]
FILES = {"csv": "id,x,y,capacity\na,1,0,7\nb,9,0,\n", "json": json.dumps(SITES)}


def upload(sites, **fields):
    files = {"clients": TOWNS, "facilities": sites}
    files = {name: Upload(name, text.encode()) for name, text in files.items()}
    return read_files(files, {"p": "2", **fields}, Limits()).instance


def request(clients, facilities):
    body = {"instance": {"p": 2, "clients": clients, "facilities": facilities}}
    return read_request(json.dumps(body).encode(), Limits()).instance


@pytest.mark.parametrize("kind", FILES)
def test_a_column_is_pointed_out_and_ignored_unless_it_is_named(kind):
    ignored = upload(FILES[kind])
    (notice,) = [notice for notice in ignored.warnings if notice.code == "capacity_unused"]
    assert ignored.room is None and "facilities_capacity_column" in notice.message
    for column, room in (("capacity", [7, np.inf]), ("-", None)):
        read = upload(FILES[kind], facilities_capacity_column=column)
        np.testing.assert_equal(read.room, room)
        assert "capacity_unused" not in [notice.code for notice in read.warnings]


def test_a_request_s_list_has_capacities_but_its_geojson_does_not():
    renamed = [{"name": site["id"]} | site for site in SITES]
    for sites in (SITES, renamed):
        assert request([[0, 0]], sites).room.tolist() == [7, np.inf]
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": [k, 0]}, "properties": it}
        for k, it in enumerate([{"capacity": 7}, {"capacity": 8}])
    ]
    read = request([{"lon": 0, "lat": 0}], {"type": "FeatureCollection", "features": features})
    assert read.room is None and "capacity_unused" in [notice.code for notice in read.warnings]


@pytest.mark.parametrize("cell", ["-7", "lots", "40%"])
def test_a_bad_cell_is_refused_with_its_row(cell):
    with pytest.raises(InputError, match="facilities, row 3"):
        upload(f"id,x,y,tonnes\na,1,0,7\nb,9,0,{cell}\n", facilities_capacity_column="tonnes")


@pytest.mark.parametrize("text", ["a=20%, b=8", '{"a": "20%", "b": 8}'])
def test_form_fields_give_capacities_by_id_and_leave_a_given_demand_alone(text):
    read = upload(FILES["csv"], capacities=text, demand_per_weight="3")
    assert (read.total_demand, read.room.tolist()) == (10, [2, 8])


@pytest.mark.parametrize("text", ["a", "a=1,000", "a=1,a=2", "c=1", "a=", "{"])
def test_bad_capacities_by_id_name_the_field(text):
    with pytest.raises(InputError) as raised:
        upload(FILES["csv"], capacities=text)
    assert raised.value.faults[0].loc[0] == "capacities"


@pytest.mark.parametrize("fields", [{"capacity": "1.500"}, {"capacities": "a=1.500"}])
def test_a_capacity_that_reads_two_ways_is_refused(fields):
    with pytest.raises(InputError, match=r"can mean 1\.5 or 1500"):
        upload(FILES["csv"], **fields)
    assert upload(FILES["csv"], capacities="a=1.50").room[0] == 1.5


def test_a_float_is_never_in_doubt_and_a_revision_s_text_is():
    assert upload(FILES["csv"], **form_of({"capacity": 12.125})[1]).room[0] == 12.125
    assert [patch_value("capacity", text) for text in ("1.500", "1.50")] == ["1.500", 1.5]
