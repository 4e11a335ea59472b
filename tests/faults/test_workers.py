"""Workers that die or are told to go, in the middle of a job."""

import signal

import psutil
import pytest

from benchmarks.stack import Stack, until
from tests.requests import first_front, is_covered, searching, villages
from worker import keys
from worker.connection import connect

pytestmark = pytest.mark.xdist_group("workers")


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("workers")) as stack:
        stack.redis()
        yield stack.redis_url, stack.api()


@pytest.fixture
def api(stack, shared):
    """The API on an emptied Redis, which the test's own workers use."""
    stack.redis_url, api = shared
    connect(stack.redis_url, patient=True).flushall()
    return api


def attempt(api, job_id, number):
    return until(lambda: (job := api.job(job_id))["attempts"] == number and job, 600)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("victim", ["parent", "child"])
def test_a_killed_attempt_goes_on_from_its_front_with_the_time_left(stack, api, victim):
    worker, job_id = stack.worker(), api.submit(searching(4))
    first_front(api, job_id)
    used = until(lambda: (spent := api.job(job_id)["progress"]["elapsed"]) > 1 and spent)
    saved, (child,) = first_front(api, job_id), worker.children()
    if victim == "child":
        child.kill()
    else:
        worker.end(signal.SIGKILL)
        worker.start()
        until(lambda: is_gone(child))
        connect(stack.redis_url).zadd(keys.LEASES, {job_id: 1}, xx=True)  # as in 8 s anyway

    assert attempt(api, job_id, 2)["progress"]["elapsed"] >= used
    job = api.ended(job_id)
    assert (job["status"], job["result"]["stopped_by"]) == ("succeeded", "time_limit")
    assert [warning["code"] for warning in job["warnings"]] == ["resumed"]
    assert all(is_covered(plan, job["result"]["front"]) for plan in saved)
    assert 'biopm_jobs_ended_total{status="succeeded"} 1.0' in api.http.get("/metrics").text


@pytest.mark.thorough
def test_a_lease_runs_out_and_the_attempt_that_wakes_after_it_changes_nothing(stack, api):
    first, job_id = stack.worker(), api.submit(searching(2))
    first_front(api, job_id)
    (frozen,) = first.children()
    frozen.suspend()
    stack.worker()
    job = api.ended(job_id)
    frozen.resume()
    assert until(lambda: first.events("job let go"))[0]["job"] == job_id
    assert api.job(job_id) == job


def test_a_job_that_kills_three_workers_fails_and_the_queue_moves_on(stack, api):
    worker, poison, next_one = stack.worker(), api.submit(searching(600)), api.submit(villages())
    for number in (1, 2, 3):
        attempt(api, poison, number)
        worker.children()[0].kill()
    job = api.ended(poison)
    assert (job["status"], job["error"]["code"], job["attempts"]) == ("failed", "worker_crashed", 3)
    assert api.ended(next_one)["status"] == "succeeded"


@pytest.mark.thorough
def test_sigterm_hands_the_job_back_and_never_counts_against_it(stack, api):
    worker, job_id = stack.worker(), api.submit(searching(600))
    saved = first_front(api, job_id)
    assert worker.end() == 0
    assert api.job(job_id)["status"] == "queued"
    assert len(worker.events("job handed back")) == 1
    assert "biopm_jobs_recovered_total 0.0" in api.http.get("/metrics").text
    kept = first_front(api, job_id)
    assert all(is_covered(plan, kept) for plan in saved)
    assert api.http.get("/ready").status_code == 503
    worker.start()
    attempt(api, job_id, 2)
    api.http.post(f"/jobs/{job_id}/stop")
    assert api.ended(job_id)["status"] == "succeeded"
    assert worker.end(signal.SIGINT) == 0
    assert "Traceback" not in worker.log.read_text()


@pytest.mark.thorough
def test_stop_and_delete_race_with_start_and_finish(stack, api):
    stack.worker()
    api.await_ready()
    stopped = []
    for round_ in range(40):
        job_id = api.submit(villages())
        api.job(job_id, wait=round_ * 0.002)
        if round_ % 2:
            assert api.http.delete(f"/jobs/{job_id}").status_code == 204
        else:
            api.http.post(f"/jobs/{job_id}/stop").raise_for_status()
            stopped.append(api.ended(job_id))
    assert api.solve(villages())["status"] == "succeeded"
    assert api.http.get("/jobs").json()["total"] == 21
    for job in stopped:
        assert api.job(job["id"]) == job
        assert job["status"] == "cancelled" or job["result"]["front"]
