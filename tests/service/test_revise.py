"""What if: new jobs from stored ones."""

import json

import pytest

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
