"""What if: new jobs from stored ones."""

import json

import numpy as np
import pytest
import shapely
from rasterio import MemoryFile
from rasterio.transform import from_origin

from tests.requests import example, is_covered, problem, searching, villages


def revise(service, parent, patch, **more):
    return service.http.post(f"/jobs/{parent}/revise", json=patch, **more)


def revised(service, parent, patch):
    reply = revise(service, parent, patch)
    assert reply.status_code == 202, reply.text
    assert reply.headers["location"] == f"/jobs/{reply.json()['id']}"
    return service.ended(reply.json()["id"])


@pytest.fixture(scope="module")
def parent(service):
    rules = {"excluded": ["quarry"], "min_separation": 100, "group_limits": {"north": 1}}
    return service.solve(villages(constraints=rules) | {"settings": {"seed": 5, "time_limit": 30}})


def test_a_patch_merges_and_null_removes(service, parent):
    rules = {"excluded": None, "required": ["7"], "group_limits": {"north": None}}
    patch = {"instance": {"p": 3, "constraints": rules}, "settings": {"time_limit": None}}
    job = revised(service, parent["id"], patch)
    direct = service.solve(villages(p=3, constraints={"required": [7], "min_separation": 100}))
    assert job["result"]["front"] == direct["result"]["front"]
    assert (job["parent"], job["name"], job["warnings"]) == (parent["id"], "villages", [])
    assert (parent["parent"], job["result"]["seed"]) == (None, 5)
    asked = service.http.get(f"/jobs/{job['id']}/places").json()
    assert (asked["settings"]["time_limit"], asked["constraints"]["min_separation"]) == (10, 100)
    assert service.job(parent["id"]) == parent


def test_a_revision_outlives_its_parent_and_its_matrices(service):
    first = service.solve(example("tiny.json"))
    second = revise(service, first["id"], {"instance": {"p": 3}, "name": "three"}).json()
    assert service.http.delete(f"/jobs/{first['id']}").status_code == 204
    third = revised(service, second["id"], {"instance": {"p": 2}})
    assert (third["name"], third["result"]["front"]) == ("three", first["result"]["front"])
    problem(revise(service, first["id"], {}), 404)


def test_a_failed_job_can_be_mended(service):
    failed = service.solve(villages(constraints={"min_separation": 5000}))
    assert failed["error"]["code"] == "infeasible"
    assert revised(service, failed["id"], {"instance": {"constraints": None}})["result"]


def test_a_revision_starts_from_its_parents_plans(service):
    first = service.solve(searching(60, max_iterations=60, seed=1))
    patch = {"settings": {"max_iterations": 1, "seed": 2}}
    front = revised(service, first["id"], patch)["result"]["front"]
    assert all(is_covered(plan, front) for plan in first["result"]["front"])
    for p in (19, 21):
        job = revised(service, first["id"], patch | {"instance": {"p": p}})
        assert {len(plan["facilities"]) for plan in job["result"]["front"]} == {p}
        assert job["warnings"] == []


def test_a_site_that_lacks_distances_stays_excluded(service):
    instance = {"p": 1, "client_distances": [[1, None, 3]], "constraints": {"excluded": [1, 2]}}
    first = service.solve({"instance": instance, "settings": {"objective": "distance"}})
    refused = revise(service, first["id"], {"instance": {"constraints": None}})
    assert "1 must stay excluded" in problem(refused, 422)["detail"]
    job = revised(service, first["id"], {"instance": {"constraints": {"excluded": [1]}}})
    assert job["result"]["front"][0]["facilities"] == [2]


def test_a_grid_that_was_read_within_a_radius_takes_no_larger_one(service):
    shape = {"width": 30, "height": 30, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    with MemoryFile() as grid:
        with grid.open(
            driver="GTiff", transform=from_origin(10, 50.3, 0.01, 0.01), **shape
        ) as band:
            band.write(np.full((1, 30, 30), 7, "float32"))
        files = {
            "clients": grid.read(),
            "area": shapely.to_geojson(shapely.box(10.1, 50.1, 10.2, 50.2)),
        }
    fields = {"p": 1, "impact_radius": "2 km", "spacing": "3 km", "objective": "distance-haul"}
    first = service.http.post("/solve/upload", files=files, data=fields).json()
    smaller = revised(service, first["id"], {"instance": {"impact_radius": 1}})
    assert revised(service, smaller["id"], {"instance": {"impact_radius": "2000 m"}})["result"]
    for radius in (2.5, None):
        refused = revise(service, smaller["id"], {"instance": {"impact_radius": radius}})
        assert "only within 2 km" in problem(refused, 422)["detail"]


def test_warnings_about_the_data_stay_and_those_about_choices_are_renewed(service):
    request = villages(impact_radius=1e6)
    for client in request["instance"]["clients"]:
        client["weight"] = 0
    first = service.solve(request)
    second = revised(service, first["id"], {"instance": {"impact_radius": 500}})
    assert [w["code"] for w in first["warnings"]] == ["all_weights_zero", "radius_covers_all"]
    assert [w["code"] for w in second["warnings"]] == ["all_weights_zero"]


def test_an_idempotency_key_names_the_parent_and_the_patch(service, parent):
    key = {"Idempotency-Key": "what if", "Content-Type": "application/merge-patch+json"}

    def send(job, p):
        body = json.dumps({"instance": {"p": p}})
        return service.http.post(f"/jobs/{job}/revise?wait=60", content=body, headers=key)

    first = send(parent["id"], 1)
    assert (first.status_code, first.json()["id"]) == (200, send(parent["id"], 1).json()["id"])
    problem(send(parent["id"], 2), 422)
    problem(send(first.json()["id"], 1), 422)


@pytest.mark.parametrize(
    ("patch", "loc"),
    [
        ([], []),
        ({"instance": {"p": None}}, ["instance", "p"]),
        ({"instance": {"p": 5}}, ["instance", "p"]),
        ({"instance": {"clients": []}}, ["instance", "clients"]),
        ({"instance": {"impact_radius": 0}}, ["instance", "impact_radius"]),
        ({"instance": {"impact_radius": -1}}, ["instance", "impact_radius"]),
        ({"instance": {"constraints": {"budgett": None}}}, ["instance", "constraints", "budgett"]),
        ({"instance": {"constraints": {"budget": 5}}}, ["instance", "constraints", "budget"]),
        ({"settings": {"objective": "distance-haul"}}, ["settings", "objective"]),
        ({"settings": {"time_limit": 1e9}}, ["settings", "time_limit"]),
        ({"webhook_url": "http://127.0.0.1:1/"}, ["webhook_url"]),
    ],
)
def test_a_bad_patch_names_its_field(service, parent, patch, loc):
    assert [e["loc"] for e in problem(revise(service, parent["id"], patch), 422)["errors"]] == [loc]
