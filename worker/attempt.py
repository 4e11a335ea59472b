"""One attempt at a job, in a process of its own."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from solver import NoPlanError, Notice, Progress, Result, solve
from solver.plans.doubts import with_plan_doubts
from solver.plans.tiny import needs_kernels
from solver.running.warm_up import warm_up_for
from worker.lease import Lease, persistently
from worker.record import Failure, Summary
from worker.routing import route_and_store
from worker.store import JobStore, UnknownJobError
from worker.team import Team

log = logging.getLogger(__name__)

_RESUMED = Notice(
    "resumed",
    "The job's worker stopped, and another went on from the last saved front with the time that "
    "was left. The same seed will not repeat this run exactly.",
)
_OUT_OF_MEMORY = Failure(
    "out_of_memory",
    "The worker ran out of memory. Try fewer threads or a smaller instance, or give it more.",
)
_INTERNAL = Failure(
    "internal_error", "The solver failed unexpectedly. The worker's log has the place, by job id."
)


@dataclass
class Host:
    """What a worker hands down to the attempts that it forks."""

    store: JobStore
    threads: int
    leaving: threading.Event = field(default_factory=threading.Event)
    between_jobs: Callable[[], None] = lambda: None


host: Host | None = None


def run_job(job_id: str, ticket: str) -> None:
    """What RQ calls. It ends the job or hands it back, unless the ticket no longer counts."""
    assert host is not None
    lease = Lease(host.store, job_id, ticket)
    if not lease.claim():
        return
    log.info("job started", extra={"job": job_id})
    with lease:
        try:
            outcome = _attempt(host, lease)
        except UnknownJobError:
            outcome = None
        except MemoryError:
            outcome = "failed" if lease.fail(_OUT_OF_MEMORY) else None
        except Exception:
            log.exception("job broke", extra={"job": job_id})
            outcome = "failed" if lease.fail(_INTERNAL) else None
    event = {None: "job let go", "queued": "job handed back"}.get(outcome, "job ended")
    log.info(event, extra={"job": job_id, "status": outcome})


def _attempt(host: Host, lease: Lease) -> str | None:
    """Solve, and store what came of it. Gives the job's new status, or None if it was refused."""
    try:
        result, resumed, workers = _solve(host, lease)
    except NoPlanError as error:
        interrupted = error.code == "no_feasible_plan"
        if interrupted and lease.stop_requested:
            return "cancelled" if lease.cancel() else None
        if interrupted and host.leaving.is_set():
            return "queued" if lease.hand_back() else None
        return "failed" if lease.fail(Failure(error.code, error.message)) else None
    if result.stopped_by == "request" and not lease.stop_requested:
        return "queued" if lease.hand_back() else None
    warnings = [*result.warnings, _RESUMED] if resumed else list(result.warnings)
    return "succeeded" if lease.succeed(Summary.of(result, workers), warnings) else None


def _solve(host: Host, lease: Lease) -> tuple[Result, bool, int]:
    """Search from the last saved front for the time that is left.

    Also gives whether an attempt came before this one, and how many workers took part.
    """
    store, job_id, began = host.store, lease.job_id, time.monotonic()
    record, settings, instance, saved = persistently(
        lambda: (
            store.record(job_id),
            store.settings(job_id),
            store.instance(job_id),
            store.front(job_id) or store.inherited_front(job_id),
        )
    )

    if needs_kernels(instance, settings):  # compiling is not on the job's clock
        began += warm_up_for(instance, settings)

    def elapsed() -> float:
        return record.elapsed + time.monotonic() - began

    def note(progress: Progress) -> None:
        fraction = min(max(progress.fraction, elapsed() / settings.time_limit), 1.0)
        lease.note(Progress(fraction, elapsed(), progress.plans, progress.front))

    def should_stop() -> bool:
        return lease.stop_requested or lease.lost or host.leaving.is_set()

    if instance.roads is not None:  # which does not count toward the time limit
        routing_began = time.monotonic()
        route_and_store(instance.roads, lease, settings.threads or host.threads, should_stop)
        began += time.monotonic() - routing_began
    left = max(settings.time_limit - elapsed(), 1e-6)
    if not needs_kernels(instance, settings):
        left = settings.time_limit  # it ends at once, and with less time it might need them
    rest = settings.model_copy(
        update={"time_limit": left, "threads": settings.threads or host.threads}
    )
    search = partial(solve, instance, rest, start_from=saved, should_stop=should_stop)
    team = Team(lease, rest)
    result = team.search(search, note) if team.is_wanted else search(on_progress=note)
    result = with_plan_doubts(result, instance)  # the helpers' plans may change the recommended
    unfinished = result.stopped_by == "request" and not lease.stop_requested
    note(Progress(0.0 if unfinished else 1.0, 0.0, len(result.front), result.front))
    return result, record.attempts > 1, team.most_workers
