"""Loading sets of kernels from the cache, and compiling the missing ones on two cores.

Any number of processes can fill one cache together. Each takes the first set that no other is
compiling, and loads the others' sets when they are done.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from numba.core import event

from solver.kernels.cache import cache_folder
from solver.machine.cores import usable_cores
from solver.machine.processes import python_command

_LONGEST_WAIT = 60  # seconds for another process, which may have been suspended
_POLL_SECONDS = 0.05


class Task(NamedTuple):
    """A set of kernels for one width of whole number, and a function that calls each of them."""

    name: str
    call: Callable[[], object]


_ready: set[str] = set()


class _NotCachedError(Exception):
    pass


class _NoCompiling(event.Listener):  # type: ignore[misc]
    """Interrupts this thread when it would compile."""

    def __init__(self) -> None:
        self.thread = threading.get_ident()

    def on_start(self, _: Any) -> None:
        if threading.get_ident() == self.thread:
            raise _NotCachedError

    def on_end(self, _: Any) -> None:
        pass


def pending(tasks: Sequence[Task]) -> list[Task]:
    return [task for task in tasks if task.name not in _ready]


def load(tasks: Sequence[Task]) -> list[Task]:
    """Load what the cache has, and give the tasks that are left to compile."""
    for task in pending(tasks):
        with suppress(_NotCachedError), event.install_listener("numba:compile", _NoCompiling()):
            _do(task)
    return pending(tasks)


def make_ready(tasks: Sequence[Task], on_compile: Callable[[], None] | None = None) -> None:
    if missing := load(tasks):
        if on_compile:
            on_compile()
        with compiling_child(missing if usable_cores() > 1 and len(missing) > 1 else []):
            compile_in_turns(missing)


def compile_in_turns(tasks: Sequence[Task]) -> None:
    patient_until = time.monotonic() + _LONGEST_WAIT
    while tasks := pending(tasks):
        for task in tasks:
            with _claim(task.name) as claimed:
                if claimed or time.monotonic() > patient_until:
                    _do(task)
        time.sleep(_POLL_SECONDS)


@contextmanager
def compiling_child(tasks: Sequence[Task]) -> Iterator[subprocess.Popen[bytes] | None]:
    """A process that compiles into the cache until the block or this process ends.

    There is none without a cache, nor where Python is embedded in another program.
    """
    child, nowhere = None, subprocess.DEVNULL
    with ExitStack() as stack:
        if tasks and cache_folder() and Path(sys.executable or "").name.startswith("python"):
            command = [*python_command("solver.running.warm_up"), *(task.name for task in tasks)]
            with suppress(OSError):
                pipe = subprocess.PIPE
                child = subprocess.Popen(command, stdin=pipe, stdout=nowhere, stderr=nowhere)
                stack.enter_context(child)
                stack.callback(child.kill)
        yield child


def leave_with_parent() -> None:
    """For a thread of the `compiling_child`."""
    os.read(0, 1)
    os._exit(0)


def _do(task: Task) -> None:
    task.call()
    _ready.add(task.name)


@contextmanager
def _claim(name: str) -> Iterator[bool]:
    """False while another process has the set. Where there are no locks, each compiles it."""
    claimed = True
    with ExitStack() as held:
        if cache_folder() and sys.platform != "win32":
            import fcntl

            try:
                lock = held.enter_context(Path(cache_folder(), f"compiling-{name}").open("a"))
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                claimed = not isinstance(error, BlockingIOError)
        yield claimed
