"""A helper: a search of another worker's job, as an island that trades plans with it."""

import logging
import time

from redis import RedisError

from solver import NoPlanError, solve
from worker import attempt, keys
from worker.exchange import Exchange
from worker.store import UnknownJobError
from worker.transitions import LEASE_SECONDS

log = logging.getLogger(__name__)

_EARLY_SECONDS = 0.1  # it ends before the job does, so that its last plans are in time


def run_helper(job_id: str, ticket: str) -> None:
    """What RQ calls. Whatever goes wrong here, the job goes on without it."""
    assert attempt.host is not None
    helper = _Helper(attempt.host, job_id, ticket)
    try:
        helper.renew()
        if helper.is_wanted():
            log.info("helper started", extra={"job": job_id})
            helper.search()
    except (UnknownJobError, NoPlanError, RedisError):
        pass
    except Exception:
        log.exception("helper broke", extra={"job": job_id})
    log.info("helper ended", extra={"job": job_id})


class _Helper:
    def __init__(self, host: attempt.Host, job_id: str, ticket: str) -> None:
        self.host, self.job_id, self.ticket = host, job_id, ticket
        self.deadline = self.seated_until = 0.0

    def renew(self) -> None:
        left = self.host.store.transitions.take("help", self.job_id, {"ticket": self.ticket})
        now = time.monotonic()
        self.deadline = now + float(left or 0) - _EARLY_SECONDS
        self.seated_until = now + LEASE_SECONDS if left else 0.0

    def is_wanted(self) -> bool:
        return time.monotonic() < self.seated_until and not self.host.leaving.is_set()

    def search(self) -> None:
        store, job_id = self.host.store, self.job_id
        channels = keys.job(job_id, keys.TO_HELPERS), keys.job(job_id, keys.TO_ATTEMPT)
        exchange = Exchange(store.redis, *channels, tick=self.renew)
        exchange.accept(store.front(job_id))
        with exchange:
            settings, instance = store.settings(job_id), store.instance(job_id)
            own = {
                "time_limit": max(self.deadline - time.monotonic(), 1e-6),
                "threads": settings.threads or self.host.threads,
                "initial_plans": [],
                "workers": 1,
            } | dict.fromkeys(("seed", "max_iterations", "stall_time"))
            result = solve(
                instance,
                settings.model_copy(update=own),
                incoming=exchange.incoming,
                on_progress=lambda progress: exchange.offer(progress.front),
                should_stop=lambda: not self.is_wanted(),
            )
        exchange.send(result.front, last=True)
        if result.stopped_by != "request":
            store.transitions.take("retire", job_id, {"ticket": self.ticket})
