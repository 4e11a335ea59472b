"""Finding jobs whose worker died, and keeping count. Workers and the API all take part."""

import logging
import os
import secrets
import socket
from dataclasses import dataclass
from typing import Any

import msgspec
from redis import RedisError

from worker import keys
from worker.connection import connect
from worker.record import Failure
from worker.store import JobStore
from worker.transitions import BUCKETS, LEASE_SECONDS

log = logging.getLogger(__name__)

MAX_CRASHES = 3
_CRASHED = Failure(
    "worker_crashed",
    f"The job's worker died {MAX_CRASHES} times while running it, most often for want of memory. "
    "Try fewer threads or a smaller instance, or give the workers more memory.",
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
    redis.zremrangebyscore(keys.WORKERS, 0, now)


def recover(store: JobStore, job_id: str, ticket: str | None = None, blame: bool = True) -> None:
    """Queue a job again if it is lost. `ticket` is that of an attempt that is known to be over.

    With `blame`, a lost attempt counts toward the job's crashes.
    """
    new_ticket, entry = store.transitions.new_ticket(job_id)
    options = {
        "ticket": ticket,
        "new_ticket": new_ticket,
        "max_crashes": MAX_CRASHES if blame else None,
    }
    failure = {"error": msgspec.json.encode(_CRASHED)}
    if status := store.transitions.take("recover", job_id, options, entry, failure):
        log.warning("job recovered", extra={"job": job_id, "status": status})


def worker_name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}:{secrets.token_hex(4)}"


def is_worker_here(redis_url: str) -> bool:
    """Whether a worker on this host, or in this container, is alive."""
    try:
        names = live_workers(JobStore(connect(redis_url)))
    except RedisError:
        return False
    return any(name.startswith(f"{socket.gethostname()}:") for name in names)


def announce(store: JobStore, worker: str) -> None:
    store.redis.zadd(keys.WORKERS, {worker: _now(store) + LEASE_SECONDS})


def withdraw(store: JobStore, worker: str) -> None:
    store.redis.zrem(keys.WORKERS, worker)


def live_workers(store: JobStore) -> list[str]:
    return [name.decode() for name in store.redis.zrangebyscore(keys.WORKERS, _now(store), "inf")]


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
