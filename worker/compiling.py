"""Getting a worker's kernels ready, and the children that work for it meanwhile."""

import fcntl
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from solver.kernels.cache import cache_folder
from solver.running.compiling import compiling_child, load, make_ready
from solver.running.warm_up import every_task, usual_tasks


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


def compile_usual_kernels() -> None:
    """Workers that share a cache take turns, so one compiles and the others read its work."""
    with ExitStack() as held:
        if folder := cache_folder():
            with suppress(OSError):  # without the lock each compiles for itself
                held.callback(os.close, lock := os.open(folder, os.O_RDONLY))
                fcntl.flock(lock, fcntl.LOCK_EX)
        make_ready(usual_tasks() if folder else every_task())


@contextmanager
def compiling_the_rest() -> Iterator[Callable[[], None]]:
    """Have a child compile the other kernels. A job that needs them sooner joins in.

    Gives a function to call between jobs, which loads them once the child is done.
    """
    missing = load(every_task())
    with compiling_child(missing) as child:

        def catch_up() -> None:
            if child is None or child.poll() is not None:
                make_ready(missing)

        yield catch_up
