"""How quickly the service gets over a fault."""

import signal
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import psutil

from benchmarks import cases
from benchmarks.bench import Bench, Report, table
from benchmarks.probes import timed
from benchmarks.stack import Process, fresh_stack, until


def searching(seconds: float, workers: int = 1) -> dict[str, Any]:
    instance = cases.as_request(cases.random_map(100, 150, 15))
    return {"instance": instance, "settings": {"time_limit": seconds, "workers": workers}}


def restart(process: Process) -> None:
    process.end(signal.SIGKILL)
    process.start()


def kill_attempt(worker: Process) -> None:
    for child in worker.children():
        with suppress(psutil.NoSuchProcess):
            child.kill()


def recovery(_: Bench) -> Report:
    with fresh_stack() as stack:
        redis, api, worker = stack.redis(), stack.api(), stack.worker()

        def mid_job(fault: Callable[[str], object]) -> str:
            job_id = api.await_ready().submit(searching(600))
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
            ["Attempt killed: taken up again in", mid_job(partial(taken_up, kill_attempt))],
            ["Worker killed and restarted: taken up in", mid_job(partial(taken_up, restart))],
            ["Stop: ended in", mid_job(lambda job_id: api.http.post(f"/jobs/{job_id}/stop"))],
            ["Redis killed and restarted: API back in", mid_job(outage)],
            ["Redis down: 503 in", f"{1e3 * refusal[0]:.0f} ms"],
            ["SIGTERM: worker gone in", mid_job(lambda _: worker.end())],
        ]
    yield table(["Mid-job", "Measured"], rows)
