"""Labels and progress through the API, and criteria through the command."""

import csv
import json
import subprocess
from concurrent.futures import ThreadPoolExecutor

from benchmarks.stack import BIOPM, until
from tests.readers.extracts import shire

CELLS = "id,lon,lat,people\nr1c1,10.02,0.075,5\nOakley,10.08,0.025,7\n"
FILES = {"clients": CELLS.encode(), "area": shire().pbf()}
FIELDS = {"p": "1", "area_where": "name=Shire", "names_from": "area", "spacing": "2 km"}


def test_labels_are_stored_and_shown_wherever_a_place_is(service):
    job = service.http.post("/solve/upload?wait=60", files=FILES, data=FIELDS).json()["id"]
    job = service.http.post(f"/jobs/{job}/revise?wait=60", json={"instance": {"p": 2}}).json()["id"]
    places = service.http.get(f"/jobs/{job}/places").json()
    assert places["clients"]["labels"] == ["near Upton", None]
    labels = dict(zip(places["facilities"]["ids"], places["facilities"]["labels"], strict=True))
    assert set(labels.values()) == {"near Upton", "near Downton"}
    path = f"/jobs/{job}/plans/0"
    sites = service.http.get(path).json()["sites"]
    rows = csv.DictReader(service.http.get(f"{path}?format=csv").text.lstrip("\ufeff").splitlines())
    features = service.http.get(f"{path}?format=geojson").json()["features"]
    neighbours = [site["nearest_facility"] for site in sites]
    for site in [*sites, *neighbours, *rows, *(feature["properties"] for feature in features)]:
        assert site["label"] == labels[site["id"]]


def test_an_upload_tells_how_far_it_is_read_until_it_is_answered(service):
    with ThreadPoolExecutor(1) as pool:
        sent = pool.submit(service.http.post, "/inspect?reading=t1", files=FILES, data=FIELDS)
        until(lambda: service.http.get("/readings/t1").json().get("fraction"))
    assert sent.result().json()["ready"]
    assert service.http.get("/readings/t1").status_code == 404


def test_the_command_states_criteria_from_one_file(tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_bytes(content)
    options = ["--clients=clients", "--area=area", "--where=area=name=Shire", "--names=area", "-p1"]
    options += ["--near=road=area", "--where=road=highway=primary", "--within=road=2 km"]
    options += ["--exclusion=lake=area", "--where=lake=natural=water", "--min-site-area=50 acres"]
    done = subprocess.run(
        [*BIOPM, "inspect", "--json", *options], cwd=tmp_path, capture_output=True
    )
    found = json.loads(done.stdout)
    assert [layer["criterion"] for layer in found["land"]["layers"]] == [
        "inside natural=water",
        "farther than 2 km from highway=primary",
        "in a piece of less than 20.23 ha",
    ]
    assert found["ready"] and found["places"]["clients"]["labels"][0] == "near Upton"
