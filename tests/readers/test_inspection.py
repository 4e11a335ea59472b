"""`POST /inspect` and `biopm inspect` show how files would be read, complete or not."""

import json
import subprocess

import pytest
import shapely

from benchmarks.stack import BIOPM
from service.schemas.inspection import Inspection
from tests.readers.files import PEOPLE, SITES, geojson, sites, towns

DOUBTFUL = "name,lon,lat,pop 1990,pop 2020\nAsh,7.31,48.12,1,20\nElm,7.82,48.05,2,30\n"
AREA = geojson([shapely.box(7, 48, 8, 49)])


@pytest.fixture
def inspect(service):
    def post(fields=None, **files):
        parts = {name: (f"{name}.txt", text.encode()) for name, text in files.items()}
        reply = service.http.post("/inspect", files=parts, data=fields)
        return Inspection.model_validate_json(reply.raise_for_status().content)

    return post


def test_one_file_shows_its_columns_roles_rows_and_places(inspect):
    found = inspect(clients=DOUBTFUL)
    file = found.files["clients"]
    assert (file.format, file.count, file.total_weight, file.errors) == ("CSV", 2, 50, [])
    assert (file.columns[3], file.rows[1]) == ("pop 1990", ["Elm", "7.82", "48.05", "2", "30"])
    weight = file.roles["weight"]
    assert (weight.column, weight.rivals, file.roles["demand"].column) == (
        "pop 2020",
        ["pop 1990"],
        None,
    )
    assert found.places.clients.coordinates == [[7.31, 48.12], [7.82, 48.05]]
    assert [notice.code for notice in found.warnings] == ["role_in_doubt"]
    assert not found.ready and [error.loc for error in found.errors] == [["p"], ["facilities"]]
    settled = inspect({weight.field: "pop 1990"}, clients=DOUBTFUL)
    assert (settled.files["clients"].total_weight, settled.warnings) == (3, [])


def test_a_bad_file_or_field_does_not_hide_the_others(inspect):
    found = inspect({"p": "two"}, clients=towns("Ort,a,b,c"), facilities=sites(), area="%PDF-1")
    assert {error.loc[0] for error in found.errors} == {"p", "clients", "area"}
    clients = found.files["clients"]
    assert clients.columns == ["Ort", "a", "b", "c"] and clients.rows and clients.errors
    assert clients.roles["lon"].field == "clients_lon_column"
    assert (found.places.clients, found.places.facilities.ids) == (None, list(SITES))


def test_land_is_surveyed_before_there_are_clients(inspect):
    found = inspect(
        {"exclusion_well_buffer": "10 km"}, area=AREA, exclusion_well="lon,lat\n7.5,48.5\n"
    )
    assert found.land.layers[0].removes == pytest.approx(314, rel=0.02)
    assert len(found.places.facilities.ids) == found.land.made > 1000


def test_a_complete_form_is_ready_and_queues_nothing(inspect, service):
    def names():
        return [job["name"] for job in service.http.get("/jobs").json()["jobs"]]

    found = inspect({"p": "2", "name": "only inspected"}, clients=towns(), facilities=sites())
    assert (found.ready, found.errors, found.places.clients.weights) == (True, [], PEOPLE)
    assert "only inspected" not in names()


def test_the_command_shows_the_same_here_and_through_a_server(service, tmp_path):
    (path := tmp_path / "towns.csv").write_text(DOUBTFUL)

    def run(*more):
        return subprocess.run(
            [*BIOPM, "inspect", "--clients", path, *more], capture_output=True, text=True
        )

    here = run()
    assert here.returncode == 0 and "total weight 50" in here.stdout
    assert 'weight: "pop 2020", or "pop 1990"? --field clients_weight_column=NAME' in here.stdout
    there = run("--server", service.url, "--json", "--field", "clients_weight_column=none")
    assert there.returncode == 1 and json.loads(there.stdout)["files"]["clients"]["errors"]
