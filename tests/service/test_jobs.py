"""A job from POST to result, on the real stack."""

import gzip
import json
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from uuid import uuid4

import pytest

from benchmarks.stack import until
from tests.requests import ROOT, example, first_front, is_covered, problem, searching, villages

VILLAGES_FRONT = [
    {"distance": pytest.approx(8439.41), "dispersion": 1500, "facilities": ["pit", "marsh"]},
    {"distance": 7200, "dispersion": 1600, "facilities": [7, "pit"]},
    {"distance": 6300, "dispersion": pytest.approx(2 * 1096.5856), "facilities": [7, "marsh"]},
]


def papers_fields(front):
    return [{name: plan[name] for name in VILLAGES_FRONT[0]} for plan in front]


def test_a_job_is_accepted_then_solved(service):
    reply = service.http.post("/solve", json=villages())
    assert reply.status_code == 202
    assert reply.headers["location"] == f"/jobs/{reply.json()['id']}"
    job = service.ended(reply.json()["id"])
    assert (job["name"], job["status"], job["error"]) == ("villages", "succeeded", None)
    progress = {"fraction": 1, "elapsed": 0, "plans": 3, "routed": None}
    assert job["progress"] | {"elapsed": 0} == progress
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    kept = datetime.fromisoformat(job["expires_at"]) - datetime.fromisoformat(job["finished_at"])
    assert abs(kept - timedelta(days=7)) < timedelta(seconds=1)
    result = job["result"]
    assert papers_fields(result["front"]) == VILLAGES_FRONT
    assert (result["algorithm"], result["stopped_by"]) == ("exact", "complete")
    assert result["proven_optimal"]
    assert result["frequency"][0] == {"facility": 7, "plans": 2, "share": 2 / 3}


@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["plain", "gzip"])
def test_wait_answers_200_for_a_body_sent_without_a_type(service, pack):
    reply = service.http.post("/solve?wait=60", content=pack(json.dumps(villages()).encode()))
    assert (reply.status_code, papers_fields(reply.json()["result"]["front"])) == (
        200,
        VILLAGES_FRONT,
    )


def test_files_give_the_same_front_as_json(service):
    request = example("bulgaria.json")
    request["instance"]["p"] = 2
    files = {
        "clients": (ROOT / "examples/bulgaria-towns.csv").read_bytes(),
        "facilities": gzip.compress((ROOT / "examples/bulgaria-made-up-sites.csv").read_bytes()),
    }
    job = service.http.post("/solve/upload?wait=60", files=files, data={"p": "2"}).json()
    assert job["columns"]["clients"]["weight"] == "population"
    assert job["result"]["front"] == service.solve(request)["result"]["front"]


def test_a_multipart_body_that_is_cut_short_is_refused(service):
    tiny = (ROOT / "examples/tiny.json").read_bytes()
    sent = service.http.build_request("POST", "/solve/upload", files={"instance": tiny})
    headers = {"content-type": sent.headers["content-type"]}
    whole = service.http.post("/solve/upload", content=gzip.compress(sent.read()), headers=headers)
    assert whole.status_code == 202
    cut = service.http.post("/solve/upload", content=sent.read()[:-10], headers=headers)
    assert "cut short" in problem(cut, 422)["detail"]
    twice = service.http.post("/solve/upload", files=[("instance", tiny), ("instance", tiny)])
    assert "twice" in problem(twice, 422)["detail"]
    assert "multipart" in problem(service.http.post("/solve/upload", json={}), 415)["detail"]


@pytest.mark.parametrize(
    ("changes", "place", "word"),
    [
        ({"p": 5}, "p", "from 1 to 4"),
        ({"client_distances": [[1, 2]] * 4}, "client_distances", "transposed"),
        ({"client_distances": [[1, 2, 3, 4], [1]]}, "client_distances", "row"),
        ({"client_distances": [[1, 2, 3, 4], [1, 2, 3, -4]]}, "client_distances", "Negative"),
        ({"client_distances": [[1, 2, 3, 4], [1, 2, 3, float("nan")]]}, None, "NaN"),
        ({"constraints": {"required": ["nowhere"]}}, "constraints", "nowhere"),
        ({"metrik": "manhattan"}, "metrik", "metric"),
    ],
)
def test_bad_input_is_named_and_queues_nothing(service, changes, place, word):
    before = service.http.get("/jobs").json()["total"]
    refusal = problem(service.http.post("/solve", content=json.dumps(villages(**changes))), 422)
    assert place is None or refusal["errors"][0]["loc"][:2] == ["instance", place]
    assert word in refusal["detail"]
    assert service.http.get("/jobs").json()["total"] == before


@pytest.mark.parametrize("name", ["0" * 32, "a.b", "a:front", "%00", "é"])
def test_an_unknown_job_is_404_on_every_route(service, name):
    for method, tail in [("GET", ""), ("DELETE", ""), ("POST", "/stop"), ("GET", "/plans/0")]:
        problem(service.http.request(method, f"/jobs/{name}{tail}"), 404)


@pytest.mark.parametrize("query", ["wait=61", "wait=nan", "wait=-1"])
def test_a_bad_wait_is_refused(service, query):
    refusal = problem(service.http.post(f"/solve?{query}", json=villages()), 422)
    assert refusal["errors"][0]["loc"] == ["query", "wait"]


def test_an_infeasible_job_fails_with_the_reason(service):
    job = service.solve(villages(p=3, constraints={"min_separation": 900}))
    assert (job["status"], job["result"], job["error"]["code"]) == ("failed", None, "infeasible")
    assert "at most 2 facilities were placed 900 apart" in job["error"]["message"]


def test_stop_keeps_a_running_front_and_cancels_a_queued_job(service):
    running, queued = service.submit(searching(600)), service.submit(searching(600))
    so_far = first_front(service, running)
    job = service.job(running, wait=0.3)
    assert (job["status"], job["result"]) == ("running", None)
    assert 0 < job["progress"]["fraction"] < 1
    assert service.http.get(f"/jobs/{queued}/front").json()["front"] == []
    assert service.http.post(f"/jobs/{queued}/stop").json()["status"] == "cancelled"

    service.http.post(f"/jobs/{running}/stop").raise_for_status()
    job = service.ended(running)
    assert (job["status"], job["result"]["stopped_by"]) == ("succeeded", "request")
    assert all(is_covered(plan, job["result"]["front"]) for plan in so_far)
    assert service.http.post(f"/jobs/{running}/stop").json() == job


def test_deleting_a_running_job_frees_its_worker(service):
    running = service.submit(searching(600))
    first_front(service, running)
    assert service.http.delete(f"/jobs/{running}").status_code == 204
    problem(service.http.get(f"/jobs/{running}"), 404)
    assert service.solve(villages())["status"] == "succeeded"


def test_jobs_are_listed_newest_first_in_pages_without_results(service):
    ids = [service.solve(villages())["id"] for _ in range(3)]
    failed = service.solve(villages(constraints={"min_client_distance": 9999}))["id"]
    first = service.http.get("/jobs?limit=2&status=succeeded").json()
    second = service.http.get(
        f"/jobs?limit=2&status=succeeded&cursor={first['next_cursor']}"
    ).json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]][:3] == ids[::-1]
    assert [job["result"] for job in first["jobs"]] == [None, None]
    assert service.http.get("/jobs").json()["jobs"][0]["id"] == failed


def test_an_idempotency_key_gives_one_job_even_at_the_same_moment(service):
    headers = {"Idempotency-Key": f"{uuid4()}: *"}

    def post(request):
        return service.http.post("/solve", json=request, headers=headers)

    with ThreadPoolExecutor(8) as pool:
        (job_id,) = {reply.json()["id"] for reply in pool.map(post, [villages()] * 16)}
    assert "Idempotency-Key" in problem(post(villages(p=3)), 422)["detail"]
    service.http.delete(f"/jobs/{job_id}")
    assert post(villages(p=3)).json()["id"] != job_id


def test_a_job_waits_in_the_queue_until_there_is_a_worker(stack):
    stack.redis()
    api = stack.api()
    assert problem(reply := api.http.get("/ready"), 503) and reply.headers["retry-after"]
    reply = api.http.post("/solve?wait=0.2", json=villages())
    assert (reply.status_code, reply.json()["status"]) == (202, "queued")
    assert "biopm_queue_depth 1.0" in api.http.get("/metrics").text

    worker = stack.worker()
    assert api.await_ready().ended(job_id := reply.json()["id"])["status"] == "succeeded"
    metrics = api.http.get("/metrics").text.splitlines()
    assert {
        "biopm_queue_depth 0.0",
        "biopm_workers 1.0",
        'biopm_jobs_ended_total{status="succeeded"} 1.0',
        "biopm_job_run_seconds_count 1.0",
    } <= set(metrics)
    assert until(lambda: worker.events("job ended"))[0]["job"] == job_id
    assert api.events("job accepted")[0]["job"] == job_id
