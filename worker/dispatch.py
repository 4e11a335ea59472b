"""RQ's forking worker, made to take jobs in turn, to outlast Redis and to hand back on SIGTERM."""

import os
import select
import signal
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from types import FrameType
from typing import Any, Literal

from redis import RedisError
from rq import Queue, Worker
from rq.exceptions import NoSuchJobError, StopRequested
from rq.executions import Execution
from rq.job import Job
from rq.worker import WorkerStatus

from worker import keys, upkeep
from worker.attempt import Host
from worker.connection import connect

# After SIGTERM: when the attempt is killed and handed back as last saved, and when the worker
# leaves even if Redis has not answered.
_HAND_BACK_SECONDS, _EXIT_SECONDS = 3.5, 4.5
_SWEEP_SECONDS = 1
_POLL_SECONDS = 0.2

Lane = Literal["queued", "short", "tiny"]  # see lua/turns.lua


@dataclass(frozen=True)
class _Delivery:
    job: Job
    kind: Literal["short", "long", "helper"]


def is_closed(pipe: int, seconds: float) -> bool:
    """Wait so long for the other end of a pipe, to which nothing is written, to close."""
    return bool(select.select([pipe], [], [], seconds)[0])


class Dispatcher(Worker):
    """Runs one job at a time, and beside a long one also one short job at a time."""

    compiling = False

    def __init__(self, redis_url: str, host: Host, label: str) -> None:
        self.redis_url, self.host, self.label, self.swept = redis_url, host, label, 0.0
        self.running: _Delivery | None = None
        self.next: _Delivery | None = None
        self.beside: Dispatcher | None = None
        self.outage: RedisError | None = None
        self.horse_pipe = -1  # closes when the horse, as RQ calls the forked child, has gone
        super().__init__(
            [keys.QUEUE, keys.HELPER_QUEUE],
            connection=connect(redis_url),
            serializer="json",
            worker_ttl=16,
            job_monitoring_interval=1,
            maintenance_interval=30,
            prepare_for_work=False,  # which would need the right to CLIENT
        )
        self.hostname, self.pid = socket.gethostname(), os.getpid()

    def subscribe(self) -> None:
        """Take no RQ commands, so that there is no thread in the process when it forks."""

    def teardown(self) -> None:
        """RQ swallows what ended its loop. Raise it, so that the log can name the cause."""
        super().teardown()  # type: ignore[no-untyped-call]
        if self.outage:
            raise self.outage

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        if not self.is_horse and self._sweep_is_due():
            self.swept = time.monotonic()
            upkeep.announce(self.host.store, self.label, self.compiling)
            upkeep.sweep(self.host.store)
        super().heartbeat(timeout, pipeline)

    def _sweep_is_due(self) -> bool:
        return time.monotonic() >= self.swept + _SWEEP_SECONDS

    def maintain_heartbeats(self, job: Job, execution: Execution) -> None:
        with suppress(RedisError):
            super().maintain_heartbeats(job, execution)

    def dequeue_job_and_maintain_ttl(
        self, timeout: int | None, max_idle_time: int | None = None
    ) -> tuple[Job, Queue]:
        try:
            self.set_state(WorkerStatus.IDLE)
            while self.next is None:
                self.host.between_jobs()
                if self._sweep_is_due():
                    self.heartbeat()
                if self.should_run_maintenance_tasks:
                    self.run_maintenance_tasks()  # type: ignore[no-untyped-call]
                self.next = self._look()
        except RedisError as error:
            self.outage = error
            raise
        return self.next.job, self.queues[self.next.kind == "helper"]

    def _look(self) -> _Delivery | None:
        """The next delivery, or None after a wait that a new job cuts short."""
        if delivery := self._take("queued", helping=True):
            return delivery
        queue = self.queues[0].key
        connection: Any = self.connection
        if connection.blmove(queue, queue, _POLL_SECONDS, "LEFT", "LEFT"):  # it moves nothing
            if delivery := self._take("queued"):
                return delivery
            time.sleep(_POLL_SECONDS / 10)
        return None

    def _take(self, lane: Lane, helping: bool = False) -> _Delivery | None:
        taken = self.host.store.transitions.take("take", "", {"lane": lane, "helping": helping})
        if taken:
            ticket, kind = (part.decode() for part in taken)
            with suppress(NoSuchJobError):
                return _Delivery(Job.fetch(ticket, self.connection, serializer="json"), kind)
        return None

    def execute_job(self, job: Job, queue: Queue) -> None:
        assert self.next is not None
        self.running, self.next = (delivery := self.next), None
        try:
            super().execute_job(job, queue)
        finally:
            self.running = None
            with suppress(RedisError):
                self._settle(delivery)

    def _settle(self, delivery: _Delivery) -> None:
        """Recover the job at once if its attempt died, and do not count that when leaving."""
        store, leaving = self.host.store, self.host.leaving.is_set()
        job_id, ticket = delivery.job.args
        if delivery.kind != "helper":
            upkeep.recover(store, job_id, ticket, blame=not leaving)
        elif leaving or self.next:
            store.transitions.take("vacate", job_id, {"ticket": ticket})

    def fork_work_horse(self, job: Job, queue: Queue) -> None:
        self.horse_pipe, held = os.pipe()
        try:
            super().fork_work_horse(job, queue)
        finally:
            os.close(held)
        if self.host.leaving.is_set():
            self._signal_horses(signal.SIGTERM)

    def monitor_work_horse(self, job: Job, queue: Queue, execution: Execution) -> None:
        shared, beaten = False, time.monotonic()
        try:
            while not is_closed(self.horse_pipe, 0 if shared else _POLL_SECONDS):
                if time.monotonic() >= beaten + _SWEEP_SECONDS:
                    self.maintain_heartbeats(job, execution)
                    beaten = time.monotonic()
                shared = False
                with suppress(RedisError, OSError):
                    shared = not self.host.leaving.is_set() and self._share()
        finally:
            os.close(self.horse_pipe)
        super().monitor_work_horse(job, queue, execution)

    def _share(self) -> bool:
        """Let a waiting job in: in a helper's place, or if it is short, beside a long one."""
        assert self.running is not None
        if self.running.kind == "helper" and self.next is None:
            self.next = self._take("queued")
            if self.next:
                self._signal_horses(signal.SIGKILL)  # what it found is with the job already
                return True
        elif self.running.kind == "long" and (delivery := self._take("short")):
            self.beside = self.beside or Dispatcher(self.redis_url, self.host, self.label)
            self.beside.next = delivery
            self.beside.execute_job(delivery.job, self.queues[0])
            return True
        return False

    def setup_work_horse_signals(self) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, lambda *_: self.host.leaving.set())

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        if self.host.leaving.is_set():
            return
        self.host.leaving.set()
        self._stop_requested = True
        _after(_HAND_BACK_SECONDS, lambda: self._signal_horses(signal.SIGKILL))
        _after(_EXIT_SECONDS, lambda: os._exit(0))
        if self.running is None:
            raise StopRequested
        self._signal_horses(signal.SIGTERM)

    def _signal_horses(self, signum: int) -> None:
        for dispatcher in (self, self.beside):
            with suppress(ProcessLookupError):
                if dispatcher and (pid := dispatcher.horse_pid):
                    os.kill(pid, signum)


class TinyDispatcher(Dispatcher):
    """Runs the jobs that need no kernel, until the pipe `until` is closed."""

    compiling = True

    def __init__(self, redis_url: str, host: Host, label: str, until: int) -> None:
        super().__init__(redis_url, host, label)
        self.until = until

    def _look(self) -> _Delivery | None:
        if is_closed(self.until, 0):
            raise StopRequested
        if (delivery := self._take("tiny")) is None:
            is_closed(self.until, _POLL_SECONDS / 2)
        return delivery


def _after(seconds: float, action: Callable[[], None]) -> None:
    timer = threading.Timer(seconds, action)
    timer.daemon = True
    timer.start()
