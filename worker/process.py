"""The worker process: compile once, then fork for each job that RQ delivers."""

import fcntl
import logging
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from types import FrameType
from typing import Any

from redis import RedisError
from rq import Queue, Worker
from rq.exceptions import StopRequested
from rq.executions import Execution
from rq.job import Job

from solver.kernels.cache import cache_folder
from solver.warm_up import warm_up
from worker import attempt, upkeep
from worker.connection import connect
from worker.store import JobStore

log = logging.getLogger(__name__)

# After SIGTERM: when the attempt is killed and handed back as last saved, and when the worker
# leaves even if Redis has not answered.
_HAND_BACK_SECONDS, _EXIT_SECONDS = 3.5, 4.5
_SWEEP_SECONDS = 1


def work(redis_url: str, threads: int) -> None:
    """Take jobs until SIGTERM or SIGINT, through any outage of Redis."""
    for signum in (signal.SIGINT, signal.SIGTERM):
        signal.signal(signum, lambda *_: os._exit(0))
    log.info("worker compiling")
    _compile()
    attempt.host = host = attempt.Host(JobStore(connect(redis_url, patient=True)), threads)
    name = upkeep.worker_name()
    log.info("worker ready", extra={"worker": name, "threads": threads})
    while not host.leaving.is_set():
        with suppress(RedisError, StopRequested):
            _Worker(redis_url, host, name).work()
        if not host.leaving.is_set():
            log.warning("worker waiting for Redis, which is down or full", extra={"worker": name})
            with suppress(StopRequested):
                time.sleep(1)
    with suppress(RedisError):
        upkeep.withdraw(JobStore(connect(redis_url)), name)
    log.info("worker stopped", extra={"worker": name})


def _compile() -> None:
    """Workers that share a cache take turns, so one compiles and the others read its work."""
    with ExitStack() as held:
        if folder := cache_folder():
            fcntl.flock(held.enter_context(Path(folder, "lock").open("a")), fcntl.LOCK_EX)
        warm_up()


class _Worker(Worker):
    """RQ's forking worker, made to outlast Redis, to sweep, and to hand its job back on SIGTERM."""

    max_connection_wait_time = 1.0

    def __init__(self, redis_url: str, host: attempt.Host, label: str) -> None:
        self.host, self.label, self.swept = host, label, 0.0
        self.delivered: Job | None = None
        super().__init__(
            [host.store.transitions.queue.name],
            connection=connect(redis_url),
            serializer="json",
            worker_ttl=16,  # RQ waits for a job 15 s less than this at a time
            job_monitoring_interval=1,
            maintenance_interval=30,
        )

    def subscribe(self) -> None:
        """Take no RQ commands, so that there is no thread in the process when it forks."""

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        if not self.is_horse and time.monotonic() >= self.swept + _SWEEP_SECONDS:
            self.swept = time.monotonic()
            upkeep.announce(self.host.store, self.label)
            upkeep.sweep(self.host.store)
        super().heartbeat(timeout, pipeline)

    def maintain_heartbeats(self, job: Job, execution: Execution) -> None:
        with suppress(RedisError):
            super().maintain_heartbeats(job, execution)

    def execute_job(self, job: Job, queue: Queue) -> None:
        self.delivered = job
        try:
            super().execute_job(job, queue)
        finally:
            self.delivered = None
            self._settle(*job.args)

    def _settle(self, job_id: str, ticket: str) -> None:
        """Recover the job at once if its attempt died, and do not count that when leaving."""
        with suppress(RedisError):
            upkeep.recover(self.host.store, job_id, ticket, blame=not self.host.leaving.is_set())

    def fork_work_horse(self, job: Job, queue: Queue) -> None:
        super().fork_work_horse(job, queue)
        if self.host.leaving.is_set():
            self._signal_horse(signal.SIGTERM)

    def setup_work_horse_signals(self) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, lambda *_: self.host.leaving.set())

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        if self.host.leaving.is_set():
            return
        self.host.leaving.set()
        self._stop_requested = True
        _after(_HAND_BACK_SECONDS, lambda: self._signal_horse(signal.SIGKILL))
        _after(_EXIT_SECONDS, lambda: os._exit(0))
        if self.delivered is None:
            raise StopRequested
        self._signal_horse(signal.SIGTERM)

    def _signal_horse(self, signum: int) -> None:
        with suppress(ProcessLookupError):
            if pid := self.horse_pid:
                os.kill(pid, signum)


def _after(seconds: float, action: Callable[[], None]) -> None:
    timer = threading.Timer(seconds, action)
    timer.daemon = True
    timer.start()
