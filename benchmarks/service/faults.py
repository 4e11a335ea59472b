"""How quickly the service gets over a fault, and whether it ever loses a job."""

import random
import signal
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import psutil

from benchmarks import cases
from benchmarks.bench import Bench, Report, table
from benchmarks.probes import timed
from benchmarks.stack import Api, Process, fresh_stack, until

_JOBS = 300


def _request(seconds: float) -> dict[str, Any]:
    instance = cases.as_request(cases.random_map(100, 150, 15))
    return {"instance": instance, "settings": {"time_limit": seconds}}


def _restart(process: Process) -> None:
    process.end(signal.SIGKILL)
    process.start()


def _kill_attempt(worker: Process) -> None:
    for child in worker.children():
        with suppress(psutil.NoSuchProcess):
            child.kill()


def recovery(_: Bench) -> Report:
    with fresh_stack() as stack:
        redis, api, worker = stack.redis(), stack.api(), stack.worker()

        def mid_job(fault: Callable[[str], object]) -> str:
            job_id = api.await_ready().submit(_request(600))
            until(lambda: api.job(job_id)["progress"]["elapsed"] > 1, 600)
            seconds = timed(lambda: fault(job_id))
            until(lambda: api.http.delete(f"/jobs/{job_id}").is_success)
            return f"{seconds:.2f} s"

        def taken_up(kill: Callable[[Process], None], job_id: str) -> None:
            kill(worker)
            until(lambda: api.job(job_id)["attempts"] == 2)

        def outage(job_id: str) -> None:
            redis.end(signal.SIGKILL)
            refusal.append(timed(lambda: api.http.get(f"/jobs/{job_id}")))
            redis.start()
            until(lambda: api.http.get(f"/jobs/{job_id}").is_success)

        refusal: list[float] = []
        rows = [
            ["Attempt killed: taken up again in", mid_job(partial(taken_up, _kill_attempt))],
            ["Worker killed and restarted: taken up in", mid_job(partial(taken_up, _restart))],
            ["Stop: ended in", mid_job(lambda job_id: api.http.post(f"/jobs/{job_id}/stop"))],
            ["Redis killed and restarted: API back in", mid_job(outage)],
            ["Redis down: 503 in", f"{1e3 * refusal[0]:.0f} ms"],
            ["SIGTERM: worker gone in", mid_job(lambda _: worker.end())],
        ]
    yield table(["Mid-job", "Measured"], rows)


def soak(bench: Bench) -> Report:
    with fresh_stack() as stack:
        redis, api, workers = stack.redis(), stack.api(), [stack.worker(), stack.worker()]
        faults = {"Redis": partial(_restart, redis), "API": partial(_restart, api)}
        for k, worker in enumerate(workers):
            faults |= {
                f"worker {k}": partial(_restart, worker),
                f"attempt {k}": partial(_kill_attempt, worker),
            }
        kills, calm, chance = Counter[str](), threading.Event(), random.Random(1)

        def wreck() -> None:
            while not calm.wait(chance.uniform(0.5, 3)):
                name = chance.choice(list(faults))
                faults[name]()
                kills[name.split()[0]] += 1

        api.await_ready()
        (wrecker := threading.Thread(target=wreck)).start()
        try:
            first_seen = _submit_and_follow(api, _request(0.3 * bench.time_scale))
        finally:
            calm.set()
            wrecker.join()
        changed = sum(_ended(api, job_id) != job for job_id, job in first_seen.items())
        stored, metrics = api.http.get("/jobs").json()["total"], api.http.get("/metrics").text
        endings = sum(
            float(line.split()[1])
            for line in metrics.splitlines()
            if line.startswith("biopm_jobs_ended")
        )
    outcomes = Counter(job["status"] for job in first_seen.values())
    retried = sum(job["attempts"] > 1 for job in first_seen.values())
    yield (
        f"{_JOBS} jobs sent, {stored} stored, {endings:.0f} endings counted, {changed} changed "
        f"after ending. Outcomes: {dict(outcomes)}, {retried} of them after a second attempt. "
        f"Kills: {dict(kills)}."
    )


def _submit_and_follow(api: Api, request: dict[str, Any]) -> dict[str, Any]:
    """Keep twenty jobs under way, repeating each call until it is answered."""

    def post(key: int) -> Any:
        reply = api.http.post("/solve", json=request, headers={"Idempotency-Key": str(key)})
        return reply.is_success and reply.json()["id"]

    ids: list[str] = []
    ended: dict[str, Any] = {}
    for key in range(_JOBS):
        ids.append(until(partial(post, key)))
        if key >= 20:
            ended[ids[key - 20]] = _ended(api, ids[key - 20])
    return ended | {job_id: _ended(api, job_id) for job_id in ids[-20:]}


def _ended(api: Api, job_id: str) -> Any:
    """The ended job. A lost one would never end, and fail the benchmark here."""

    def look() -> Any:
        reply = api.http.get(f"/jobs/{job_id}?wait=5")
        return reply.is_success and reply.json()["finished_at"] and reply.json()

    return until(look, 180)
