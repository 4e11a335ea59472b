"""The threads of one solve."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class ThreadPool:
    """Threads that last as long as a solve. With one thread, the caller does the work."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="search")

    def map(self, work: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
        """Outcomes in order. Only a few items run ahead, so a caller may stop at any point."""
        if self.threads == 1 or len(items) == 1:
            yield from map(work, items)
            return
        batch = 16 * self.threads
        for first in range(0, len(items), batch):
            yield from self._pool.map(work, items[first : first + batch])

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
