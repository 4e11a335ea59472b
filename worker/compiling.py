"""Getting a worker's kernels ready, and the children that work for it meanwhile."""

import fcntl
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np

from solver.kernels.cache import cache_folder
from solver.machine.cores import usable_cores
from solver.running.warm_up import warm_up, warm_up_for


@contextmanager
def forked(work: Callable[[int], None]) -> Iterator[int]:
    """Run `work` in a child, and wait for it after the block. Each gets its end of a pipe.

    The child's end closes when the block ends or this process dies.
    """
    theirs, ours = os.pipe()
    if (child := os.fork()) == 0:
        try:
            os.close(ours)
            work(theirs)
        finally:
            os._exit(0)
    os.close(theirs)
    try:
        yield ours
    finally:
        os.close(ours)
        os.waitpid(child, 0)


def compile_kernels() -> None:
    """Workers that share a cache take turns, so one compiles and the others read its work."""
    with ExitStack() as held:
        if folder := cache_folder():
            with suppress(OSError):  # without the lock each compiles for itself
                held.callback(os.close, lock := os.open(folder, os.O_RDONLY))
                fcntl.flock(lock, fcntl.LOCK_EX)
        if folder and usable_cores() > 1:
            pipe = held.enter_context(forked(_fill_cache))
            warm_up_for(np.int32, on_compile=lambda: _poke(pipe))
        warm_up()


def _poke(pipe: int) -> None:
    with suppress(OSError):
        os.write(pipe, b".")


def _fill_cache(pipe: int) -> None:
    """Once poked, compile the wide kernels into the cache, until the pipe is closed."""

    def leave_with_parent() -> None:
        os.read(pipe, 1)
        os._exit(0)

    if os.read(pipe, 1):
        threading.Thread(target=leave_with_parent, daemon=True).start()
        warm_up_for(np.int64)
