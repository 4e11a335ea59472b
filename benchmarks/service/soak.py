"""Whether the service ever loses a job or ends one twice, while its parts are killed at random."""

import random
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from benchmarks.bench import Bench, Report
from benchmarks.service.faults import kill_attempt, restart, searching
from benchmarks.service.receiver import Receiver
from benchmarks.stack import Api, Process, fresh_stack, until
from worker import keys
from worker.connection import connect

_JOBS = 300  # at a time scale of 1
_KEYS = ("a", "b", "c")
_ROUND = 15  # jobs: a burst of short ones, then a long one that is alone and gets helpers


def soak(bench: Bench) -> Report:
    with fresh_stack() as stack, Receiver() as receiver:
        redis, workers = stack.redis(), [stack.worker() for _ in range(3)]
        api = stack.api(BIOPM_API_KEYS=",".join(_KEYS), **receiver.options).await_ready()
        caller = _Caller(api, f"http://{receiver.host}/")
        with _wrecking(redis, api, workers) as kills:
            for number in range(max(3, round(_JOBS * bench.time_scale / _ROUND))):
                caller.burst(_ROUND - 3)
                caller.with_helpers(("finish", "stop", "delete")[number % 3])
        ended = caller.first_seen
        changed = sum(caller.ended(job_id) != job for job_id, job in ended.items())
        stored = sum(caller.call("GET", "/jobs", key).json()["total"] for key in _KEYS)
        endings = sum(
            float(line.split()[1])
            for line in api.http.get("/metrics").text.splitlines()
            if line.startswith("biopm_jobs_ended")
        )
        store = connect(stack.redis_url)
        until(lambda: not store.exists(keys.WEBHOOKS))
        patterns = (keys.job("*", keys.SEATS), f"rq:queue:{keys.QUEUE}*", f"{keys.INDEX}*:short")
        left = [key for pattern in patterns for key in store.scan_iter(pattern)]
        helpers = sum(len(worker.events("helper started")) for worker in workers)
    told = {(event["data"]["id"], event["data"]["status"]) for *_, event in receiver.calls}
    mistold = len(told ^ {(job_id, job["status"]) for job_id, job in ended.items()})
    outcomes = Counter(job["status"] for job in ended.values())
    retried = sum(job["attempts"] > 1 for job in ended.values())
    sent = len(caller.owners)
    yield (
        f"{sent} jobs sent with {len(_KEYS)} keys, {sent - len(ended)} deleted, {stored} stored, "
        f"{endings:.0f} endings counted, {changed} changed after ending. Outcomes: "
        f"{dict(outcomes)}, {retried} of them after a second attempt. {helpers} helpers started, "
        f"{len(left)} keys of seats or queues left. {len(receiver.calls)} webhooks, {mistold} "
        f"missing or wrong. Kills: {dict(kills)}."
    )
    assert (stored, endings, changed, mistold, left) == (len(ended), sent, 0, 0, [])


@contextmanager
def _wrecking(redis: Process, api: Api, workers: Sequence[Process]) -> Iterator[Counter[str]]:
    faults = [("Redis", partial(restart, redis)), ("API", partial(restart, api))]
    for worker in workers:
        faults += [("worker", partial(restart, worker)), ("child", partial(kill_attempt, worker))]
    kills, calm, chance = Counter[str](), threading.Event(), random.Random(1)

    def wreck() -> None:
        while not calm.wait(chance.uniform(0.5, 4)):
            name, fault = chance.choice(faults)
            fault()
            kills[name] += 1

    (wrecker := threading.Thread(target=wreck)).start()
    try:
        yield kills
    finally:
        calm.set()
        wrecker.join()


class _Caller:
    """Repeats each call until it is answered. A lost job would never end, and fail the run here."""

    def __init__(self, api: Api, webhook_url: str) -> None:
        self.api, self.webhook_url = api, webhook_url
        self.owners: dict[str, str] = {}
        self.first_seen: dict[str, Any] = {}

    def burst(self, count: int) -> None:
        for job_id in [self._submit(0.3, workers=1 + k % 2) for k in range(count)]:
            self.first_seen[job_id] = self.ended(job_id)

    def with_helpers(self, end: str) -> None:
        """A long job on all workers, and two short ones that its helpers must give way to."""
        job_id = self._submit(11 if end == "finish" else 600, workers=3)
        self._await(job_id, lambda job: job["finished_at"] or job["progress"]["elapsed"] > 2)
        self.burst(2)
        if end == "delete" and not self._await(job_id, bool)["finished_at"]:
            self.call("DELETE", f"/jobs/{job_id}", self.owners[job_id])
            return
        if end == "stop":
            self.call("POST", f"/jobs/{job_id}/stop", self.owners[job_id])
        self.first_seen[job_id] = self.ended(job_id)

    def ended(self, job_id: str) -> Any:
        return self._await(job_id, lambda job: job["finished_at"])

    def call(self, method: str, path: str, key: str, **more: Any) -> Any:
        headers = {"Authorization": f"Bearer {key}", "Idempotency-Key": str(len(self.owners))}
        send = partial(self.api.http.request, method, path, headers=headers, **more)
        return until(lambda: (reply := send()).status_code != 503 and reply, 180)

    def _submit(self, seconds: float, workers: int) -> str:
        request = searching(seconds, workers) | {"webhook_url": self.webhook_url}
        key = _KEYS[len(self.owners) % len(_KEYS)]
        job_id: str = self.call("POST", "/solve", key, json=request).raise_for_status().json()["id"]
        self.owners[job_id] = key
        return job_id

    def _await(self, job_id: str, holds: Any) -> Any:
        def look() -> Any:
            reply = self.call("GET", f"/jobs/{job_id}?wait=0.5", self.owners[job_id])
            return holds(job := reply.raise_for_status().json()) and job

        return until(look, 180)
