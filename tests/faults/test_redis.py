"""Redis restarting, dying, hanging or filling up."""

import signal

import numpy as np
import pytest

from benchmarks.stack import until
from tests.requests import first_front, problem, searching, villages
from worker.connection import connect


@pytest.mark.parametrize("signum", [signal.SIGTERM, signal.SIGKILL], ids=["restart", "kill"])
def test_no_job_is_lost_with_redis(stack, signum):
    redis, api, worker = stack.redis(), stack.api(), stack.worker()
    done = api.await_ready().solve(villages())
    running = api.submit(searching(1.5))
    first_front(api, running)
    queued = [api.submit(villages()) for _ in range(3)]
    redis.end(signum)

    for reply in (
        api.http.post("/solve", json=villages()),
        api.http.get(f"/jobs/{running}?wait=60"),
        api.http.get("/jobs"),
        api.http.get("/ready"),
    ):
        assert problem(reply, 503) and reply.headers["retry-after"]
    assert api.http.get("/health").is_success
    # Stay down until the running job has a result that it cannot store.
    busy = worker.children()[0]
    until(lambda: busy.cpu_percent(0.3) < 10)

    redis.start()
    api.await_ready()
    assert api.job(done["id"]) == done
    for job in map(api.ended, [running, *queued]):
        assert (job["status"], job["attempts"]) == ("succeeded", 1)
    assert "Traceback" not in worker.log.read_text() + api.log.read_text()


def test_a_redis_that_hangs_gets_a_503_too(stack):
    redis, api = stack.redis(), stack.api()
    job_id = api.submit(villages())
    redis.popen.send_signal(signal.SIGSTOP)
    problem(api.http.get(f"/jobs/{job_id}"), 503)
    redis.popen.send_signal(signal.SIGCONT)
    assert api.job(job_id)["status"] == "queued"


@pytest.mark.thorough
def test_a_full_redis_refuses_new_jobs_and_can_be_emptied(stack):
    stack.redis("--maxmemory", "8mb")
    api, redis = stack.api(), connect(stack.redis_url)
    matrix = np.random.default_rng(0).random((400, 300)).round(3).tolist()
    request = {
        "instance": {"p": 1, "client_distances": matrix},
        "settings": {"objective": "distance"},
    }
    accepted = []
    while (reply := api.http.post("/solve", json=request)).is_success:
        accepted.append(reply.json()["id"])
    assert "Redis is full" in problem(reply, 503)["detail"]
    assert api.http.get("/jobs").json()["total"] == len(accepted) > 2

    redis.config_set("maxmemory", "1")
    assert "Redis is full" in problem(api.http.post("/solve", json=villages()), 503)["detail"]
    assert "Redis is full" in problem(api.http.get("/ready"), 503)["detail"]
    assert api.http.post(f"/jobs/{accepted.pop()}/stop").json()["status"] == "cancelled"
    assert api.http.delete(f"/jobs/{accepted.pop()}").status_code == 204
    redis.config_set("maxmemory", "8mb")
    accepted.append(api.submit(villages()))
    stack.worker()
    api.await_ready()
    assert {api.ended(job_id)["status"] for job_id in accepted} == {"succeeded"}


@pytest.mark.thorough
def test_room_is_kept_for_the_results_of_accepted_jobs(stack):
    stack.redis("--maxmemory", "6mb")
    api, request, accepted = stack.api(), searching(0.3), []
    request["instance"]["p"] = 60
    while (reply := api.http.post("/solve", json=request)).is_success:
        accepted.append(reply.json()["id"])
    assert "Redis is full" in problem(reply, 503)["detail"]
    assert 1 < len(accepted) < 10
    stack.worker()
    api.await_ready()
    assert {api.ended(job_id)["status"] for job_id in accepted} == {"succeeded"}


def test_a_redis_that_would_lose_jobs_is_warned_of(stack):
    stack.redis("--appendonly", "no")
    api = stack.api()
    until(lambda: "without `appendonly yes`" in api.log.read_text())
