"""The worker process: compile once, then take jobs until told to go."""

import fcntl
import logging
import os
import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from redis import RedisError
from rq.exceptions import StopRequested

from solver.kernels.cache import cache_folder
from solver.warm_up import warm_up
from worker import attempt, rights, upkeep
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
    with _serving_tiny_jobs(redis_url, host, name):
        _compile()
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


@contextmanager
def _serving_tiny_jobs(redis_url: str, host: attempt.Host, name: str) -> Iterator[None]:
    """A child takes the jobs that need no kernel, until the block ends or this process dies."""
    watched, held = os.pipe()
    if (child := os.fork()) == 0:
        try:
            os.close(held)
            while not (host.leaving.is_set() or is_closed(watched, 0)):
                with suppress(RedisError):
                    TinyDispatcher(redis_url, host, name, watched).work()
                is_closed(watched, _RETRY_SECONDS)
        finally:
            os._exit(0)
    os.close(watched)
    try:
        yield
    finally:
        os.close(held)
        os.waitpid(child, 0)


def _compile() -> None:
    """Workers that share a cache take turns, so one compiles and the others read its work."""
    with ExitStack() as held:
        if folder := cache_folder():
            with suppress(OSError):  # without the lock each compiles for itself
                held.callback(os.close, lock := os.open(folder, os.O_RDONLY))
                fcntl.flock(lock, fcntl.LOCK_EX)
        warm_up()
