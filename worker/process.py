"""The worker process: compile once, then take jobs until told to go."""

import logging
import os
import signal
import time
from contextlib import suppress
from functools import partial

from redis import RedisError
from rq.exceptions import StopRequested

from worker import attempt, rights, upkeep
from worker.compiling import compile_usual_kernels, compiling_the_rest, forked
from worker.connection import connect
from worker.dispatch import Dispatcher, TinyDispatcher, is_closed
from worker.outages import cause
from worker.store import JobStore

log = logging.getLogger(__name__)

_RETRY_SECONDS = 1


def work(redis_url: str, threads: int) -> None:
    """Take jobs until SIGTERM or SIGINT, through any outage of Redis."""
    for signum in (signal.SIGINT, signal.SIGTERM):
        signal.signal(signum, lambda *_: os._exit(0))
    attempt.host = host = attempt.Host(JobStore(connect(redis_url, patient=True)), threads)
    name = upkeep.worker_name()
    log.info("worker compiling")
    with forked(partial(_serve_tiny_jobs, redis_url, host, name)):
        compile_usual_kernels()
    with compiling_the_rest() as host.between_jobs:
        log.info("worker ready", extra={"worker": name, "threads": threads})
        _serve(redis_url, host, name)
    with suppress(RedisError):
        upkeep.withdraw(JobStore(connect(redis_url)), name)
    log.info("worker stopped", extra={"worker": name})


def _serve(redis_url: str, host: attempt.Host, name: str) -> None:
    store = JobStore(connect(redis_url))
    while not host.leaving.is_set():
        with suppress(StopRequested):
            try:
                store.transitions.take("check", "", {"rights": rights.WORKER})
                Dispatcher(redis_url, host, name).work()
            except RedisError as error:
                facts = {"worker": name, "cause": cause(error)}
                log.warning("worker waiting for Redis", extra=facts)
            if not host.leaving.is_set():
                time.sleep(_RETRY_SECONDS)


def _serve_tiny_jobs(redis_url: str, host: attempt.Host, name: str, until: int) -> None:
    """Take the jobs that need no kernel, until the pipe is closed."""
    while not (host.leaving.is_set() or is_closed(until, 0)):
        with suppress(RedisError):
            TinyDispatcher(redis_url, host, name, until).work()
        is_closed(until, _RETRY_SECONDS)
