"""The API under load, and workers on hosts of their own."""

import json
import shutil
import subprocess
import time
from contextlib import ExitStack, closing
from functools import partial
from http.client import HTTPConnection

import numpy as np

from benchmarks import cases
from benchmarks.bench import Bench, Report, table
from benchmarks.probes import pulse, timed
from benchmarks.service.hosts import NOT_MEASURED, can_make_hosts, hosts
from benchmarks.service.speed import TINY
from benchmarks.stack import COMPILE_SECONDS, Api, fresh_stack, until
from solver import Front, Progress, Settings
from worker.connection import connect
from worker.lease import Lease
from worker.record import Summary
from worker.store import JobStore, NewJob


def load(_: Bench) -> Report:
    with fresh_stack() as stack:
        stack.redis()
        api, store = stack.api(BIOPM_MAX_QUEUED="20000"), JobStore(connect(stack.redis_url))
        rows = [_large_front(api, store), _polls(api, api.submit(TINY)), _waiters(api)]
        job = NewJob("open", None, cases.random_map(5, 5, 2), Settings())
        for _job in range(10_000):
            store.submit(job, 20_000, 3600)
        times = [timed(lambda: api.http.get("/jobs?status=queued").json()) for _try in range(50)]
        rows.append(["A page of 50 from 10,000 jobs", _spread(times)])
    yield table(["One API process", "Measured"], rows)


def _spread(times: list[float]) -> str:
    return f"median {1e3 * np.median(times):.0f} ms, at worst {1e3 * max(times):.0f} ms"


def _polls(api: Api, job_id: str) -> list[str]:
    if not shutil.which("wrk"):
        return ["Status polls", "not measured: wrk is not installed"]
    command = ["wrk", "-t1", "-c20", "-d10s", "--latency", f"{api.url}/jobs/{job_id}"]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    rate, slow = (report.partition(label)[2].split()[0] for label in ("Requests/sec:", " 99%"))
    errors = "some failed" if "Non-2xx" in report or "Socket errors" in report else "none failed"
    return ["Status polls, 20 connections", f"{float(rate):,.0f} a second, p99 {slow}, {errors}"]


def _waiters(api: Api) -> list[str]:
    """On bare connections, as a pool of 200 in httpx takes seconds of its own."""
    job_id = api.submit(TINY)
    with ExitStack() as opened:
        links = [HTTPConnection(api.url.removeprefix("http://")) for _ in range(200)]
        for link in links:
            opened.enter_context(closing(link)).request("GET", f"/jobs/{job_id}?wait=60")
        api.job(job_id, wait=2)
        with pulse(api, "/jobs?limit=1") as times:
            api.job(job_id, wait=5)
        began = time.monotonic()
        api.http.post(f"/jobs/{job_id}/stop")
        assert all(json.load(link.getresponse())["status"] == "cancelled" for link in links)
        woken = time.monotonic() - began
    return [
        "Listing while 200 clients wait",
        f"{_spread(times)}; all 200 answered {woken:.2f} s after its stop",
    ]


def _large_front(api: Api, store: JobStore) -> list[str]:
    """A made-up front of the wanted size, stored as a worker stores one."""
    job_id = store.submit(
        NewJob("open", None, cases.random_map(9, 5000, 100), Settings()), 9, 3600
    ).id
    lease = Lease(store, job_id, store.transitions.queue.pop_job_id() or "")
    values, rng = np.linspace(1, 2, 10_000), np.random.default_rng(0)
    lease.claim()
    lease.note(
        Progress(1, 1, 10_000, Front(values[::-1], values, rng.integers(0, 5000, (10_000, 100))))
    )
    lease.succeed(Summary(0, False, "time_limit", "pbm-tabu", 0, 1, 0, 0), [])
    with pulse(api) as times:
        reads = [
            timed(lambda: api.http.get(f"/jobs/{job_id}").raise_for_status()) for _ in range(20)
        ]
    return [
        "Reading 10,000 plans of 100",
        f"{_spread(reads)}; `/health` meanwhile {_spread(times)}",
    ]


def namespaces(bench: Bench) -> Report:
    """Many jobs on one worker, then on two."""
    if not can_make_hosts():
        yield NOT_MEASURED
        return
    settings = {"max_iterations": 150, "time_limit": 600, "seed": 1}
    request = {"instance": cases.as_request(cases.random_map(300, 300, 40)), "settings": settings}
    with hosts(2) as net:
        api, times = net.stack.serve("--redis-url", net.redis_url), []
        for k in range(2):
            net.worker(k, threads=1)
            until(partial(_has_workers, api, k + 1), COMPILE_SECONDS)
            times.append(timed(lambda: _clear(api, request, max(2, round(40 * bench.time_scale)))))
    one, two = times
    yield f"One worker: {one:.1f} s. Two: {two:.1f} s, {one / two:.2f} times as fast."


def _has_workers(api: Api, count: int) -> bool:
    return bool(api.http.get("/ready").json().get("workers") == count)


def _clear(api: Api, request: object, count: int) -> None:
    """Queue jobs of a fixed amount of work, and wait for them all."""
    for job_id in [api.submit(request) for _ in range(count)][-2:]:
        assert api.ended(job_id)["result"]["stopped_by"] == "max_iterations"
