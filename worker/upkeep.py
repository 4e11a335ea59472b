"""Finding jobs whose worker died, and keeping count. Workers and the API all take part."""

import logging
import os
import secrets
import socket
from dataclasses import dataclass
from typing import Any

import msgspec

from worker import keys
from worker.connection import connect
from worker.record import Failure
from worker.store import JobStore
from worker.transitions import BUCKETS, LEASE_SECONDS

log = logging.getLogger(__name__)

# Lost attempts in a row that fail a job, unless one of them searched for _PROGRESS_SECONDS.
MAX_CRASHES, _MAX_SILENCES, _PROGRESS_SECONDS = 3, 10, 1
_CRASHED = Failure(
    "worker_crashed",
    f"The job lost its worker {MAX_CRASHES} times in a row or more, each time without progress. "
    "Any plans that it saved are still on its front. If the workers' logs show them killed, try "
    "fewer threads or a smaller instance, or give them more memory.",
)


def sweep(store: JobStore) -> None:
    """Queue again the jobs that are lost, and drop expired ones from the lists."""
    redis = store.redis
    now = _now(store)
    with redis.pipeline(transaction=False) as reads:
        reads.hgetall(keys.WAITING).lrange(store.transitions.queue.key, 0, -1)
        waiting, tickets, silent = reads.zrangebyscore(keys.LEASES, 0, now).execute()
    # Nobody could renew a lease while Redis was down, so they get time to do it after.
    if silent and redis.info("server")["uptime_in_seconds"] < LEASE_SECONDS / 2:
        silent = []
    queued = set(tickets)
    for job_id in silent + [job_id for job_id, ticket in waiting.items() if ticket not in queued]:
        recover(store, job_id.decode())
    store.transitions.take("forget_expired", "", {})
    for workers in (keys.WORKERS, keys.COMPILING):
        redis.zremrangebyscore(workers, 0, now)


def recover(store: JobStore, job_id: str, ticket: str | None = None, blame: bool = True) -> None:
    """Queue a job again if it is lost. `ticket` is that of an attempt that is known to be over.

    With `blame`, a lost attempt counts toward the job's crashes.
    """
    new_ticket, entry = store.transitions.new_ticket(job_id)
    options = {
        "ticket": ticket,
        "new_ticket": new_ticket,
        "max_crashes": MAX_CRASHES if blame else None,
        "max_silences": _MAX_SILENCES,
        "progress_seconds": _PROGRESS_SECONDS,
    }
    failure = {"error": msgspec.json.encode(_CRASHED)}
    if status := store.transitions.take("recover", job_id, options, entry, failure):
        log.warning("job recovered", extra={"job": job_id, "status": status})


def worker_name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}:{secrets.token_hex(4)}"


def is_worker_here(redis_url: str) -> bool:
    """Whether a worker on this host, or in this container, is alive."""
    names = live_workers(JobStore(connect(redis_url)))
    return any(name.startswith(f"{socket.gethostname()}:") for name in names)


def announce(store: JobStore, worker: str, compiling: bool) -> None:
    workers = keys.COMPILING if compiling else keys.WORKERS
    store.redis.zadd(workers, {worker: _now(store) + LEASE_SECONDS})


def withdraw(store: JobStore, worker: str) -> None:
    for workers in (keys.WORKERS, keys.COMPILING):
        store.redis.zrem(workers, worker)


def live_workers(store: JobStore) -> list[str]:
    return [name.decode() for name in store.redis.zrangebyscore(keys.WORKERS, _now(store), "inf")]


def compiling_workers(store: JobStore) -> int:
    return len(store.redis.zrangebyscore(keys.COMPILING, _now(store), "inf"))


@dataclass(frozen=True)
class Histogram:
    buckets: list[tuple[str, float]]  # upper bounds in seconds, with cumulative counts
    total: float


@dataclass(frozen=True)
class Statistics:
    queued: int
    running: int
    workers: int
    counts: dict[str, int]  # of jobs submitted and recovered, and of each way to end
    wait: Histogram
    run: Histogram


def statistics(store: JobStore) -> Statistics:
    with store.redis.pipeline(transaction=False) as reads:
        queued, running, stored = (
            reads.hlen(keys.WAITING).zcard(keys.LEASES).hgetall(keys.TOTALS).execute()
        )
    totals: dict[str, Any] = {name.decode(): float(value) for name, value in stored.items()}

    def histogram(name: str) -> Histogram:
        buckets, count = [], 0.0
        for bound in (*BUCKETS, "inf"):
            count += totals.get(f"{name}:{bound}", 0)
            buckets.append((bound, count))
        return Histogram(buckets, totals.get(f"{name}:sum", 0.0))

    names = ("submitted", "recovered", "succeeded", "failed", "cancelled")
    counts = {name: int(totals.get(name, 0)) for name in names}
    workers = len(live_workers(store))
    return Statistics(queued, running, workers, counts, histogram("wait"), histogram("run"))


def _now(store: JobStore) -> float:
    seconds, microseconds = store.redis.time()
    return float(seconds + microseconds / 1e6)
