"""The embedded server when memory or disk runs out, and after a power cut."""

import json
import shlex
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from benchmarks.stack import BIOPM, until
from service.config import Config
from service.stack.embedded import running_url
from solver.machine.cgroups import machine_bytes
from tests.requests import problem, villages
from worker.connection import connect

MATRIX = np.random.default_rng(0).random((400, 300)).round(6).tolist()
LARGE = {"instance": {"p": 1, "client_distances": MATRIX}, "settings": {"objective": "distance"}}


def of_rows(count):
    return LARGE | {"instance": {"p": 1, "client_distances": (MATRIX * 15)[:count]}}


def maxmemory(stack):
    return connect(running_url(stack.folder / "data")).info()["maxmemory"]


@pytest.mark.parametrize(("text", "size"), [("2GB", 2**31), ("5m", 5 * 10**6), ("7", 7), ("0", 0)])
def test_sizes_mean_what_they_do_to_redis(text, size):
    assert Config(maxmemory=text).maxmemory == size


@pytest.mark.thorough
def test_a_store_above_maxmemory_opens_finishes_its_jobs_and_can_be_emptied(stack):
    api = stack.serve("--workers", "0").await_up()
    assert maxmemory(stack) == machine_bytes() // 4
    ids = [api.submit(LARGE) for _ in range(12)]
    api.end()
    assert running_url(stack.folder / "data") is None

    api = stack.serve(BIOPM_MAXMEMORY="4mb").await_up()
    assert "BIOPM_MAXMEMORY" in api.log.read_text()
    assert "full" in problem(api.http.post("/solve", json=LARGE), 503)["detail"]
    assert {api.ended(job_id)["status"] for job_id in ids} == {"succeeded"}
    cap = maxmemory(stack)
    next(child for child in api.children() if "valkey" in child.name()).kill()
    until(lambda: api.events("process died") and running_url(stack.folder / "data"))
    assert maxmemory(stack) == cap
    assert {api.http.delete(f"/jobs/{job_id}").status_code for job_id in ids} == {204}
    assert api.solve(villages())["status"] == "succeeded"


@pytest.mark.thorough
def test_an_empty_store_takes_a_job_or_says_that_it_never_will(stack):
    api, answers = stack.serve("--workers", "0", BIOPM_MAXMEMORY="8mb").await_up(), []
    for rows in range(600, 3000, 200):
        answers.append((reply := api.http.post("/solve", json=of_rows(rows))).status_code)
        if reply.is_success:
            api.http.delete(f"/jobs/{reply.json()['id']}")
    assert set(answers) == {202, 413} and answers == sorted(answers)
    assert "BIOPM_MAXMEMORY" in problem(reply, 413)["detail"]
    assert "retry-after" not in reply.headers


def test_a_large_job_waits_for_a_store_that_is_slow_to_write(stack):
    api = stack.serve("--workers", "0").await_up()

    def body():
        yield b" " * 40_000_000  # more than the sockets hold, so the API is reading by the end
        connect(running_url(stack.folder / "data")).client_pause(4000)
        yield json.dumps(villages()).encode()

    assert api.http.post("/solve", content=body()).status_code == 202


@pytest.mark.thorough
def test_zeros_at_the_end_are_cut_off_and_other_damage_names_a_tool_that_is_there(stack):
    api, data = stack.serve("--workers", "0").await_up(), stack.folder / "data"
    job = api.job(api.submit(villages()))
    api.end()
    (file,) = data.glob("appendonlydir/*.incr.aof")
    torn = b"*1\r\n$5\r\nMULTI\r\n*3\r\n$3\r\nSET\r\n$4\r\nha"
    file.write_bytes(damaged := file.read_bytes() + torn + bytes(3 * 2**20))
    (unfinished := data / "temp-rewriteaof-7.aof").touch()
    api.start()
    assert api.await_up().job(job["id"]) == job
    assert not unfinished.exists()
    (repair,) = api.events("append-only file repaired")
    assert Path(repair["copy"]).read_bytes() == damaged

    api.end()
    file.write_bytes(file.read_bytes() + bytes(100) + torn)
    api.start()
    assert api.popen.wait(60) == 1
    advice = shlex.split(api.log.read_text().rpartition("with: ")[2])
    subprocess.run(advice, input=b"y\n", check=True, capture_output=True)
    api.start()
    assert api.await_up().job(job["id"]) == job


@pytest.fixture
def small_disk(stack):
    """`biopm serve` on a file system of 24 MB that only it sees, and a way into that."""
    alone = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*alone, "true"]).returncode:
        pytest.skip("this system gives no mount namespace")
    (data := stack.folder / "data").mkdir()
    mounted = [*alone, "sh", "-c", 'mount -t tmpfs -o size=24m none data && exec "$@"', "sh"]
    api = stack.serve("--workers", "0", command=[*mounted, *BIOPM]).await_up()
    return api, Path(f"/proc/{api.popen.pid}/root{data}")


def test_jobs_are_refused_before_the_disk_is_full_and_deleting_makes_room(small_disk):
    (api, _), ids = small_disk, []
    assert "larger disk" in problem(api.http.post("/solve", json=of_rows(6000)), 413)["detail"]
    while (reply := api.http.post("/solve", json=LARGE)).is_success:
        ids.append(reply.json()["id"])
    assert "disk" in problem(reply, 503)["detail"]
    assert len(ids) > 3
    assert {api.http.delete(f"/jobs/{job_id}").status_code for job_id in ids} == {204}
    for _ in ids[1:]:
        until(lambda: api.http.post("/solve", json=LARGE).is_success)
    assert not api.events("process died")


def test_when_something_else_fills_the_disk_it_is_named_and_delete_works(small_disk):
    api, data = small_disk
    kept, gone = api.submit(villages()), api.submit(LARGE)
    with suppress(OSError):
        (data / "other").write_bytes(bytes(24 * 2**20))
    for reply in (api.http.post("/solve", json=villages()), api.http.get("/ready")):
        assert "disk" in problem(reply, 503)["detail"]
    until(lambda: api.http.delete(f"/jobs/{gone}").status_code in (204, 404))
    (data / "other").unlink()
    until(lambda: api.http.post("/solve", json=villages()).is_success)
    assert api.job(kept)["status"] == "queued"
