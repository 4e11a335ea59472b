"""Bounds the memory of the requests that are being worked on, however small they were on the wire.

Code that is about to unpack or build something calls `reserve`, and waits its turn. Small
requests never wait.
"""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from anyio.to_thread import current_default_thread_limiter

LARGE_BYTES = 2**20
_AT_ONCE = 4  # large requests, so that small ones keep their share of the interpreter
_PLACE_BYTES = 200
_MAX_WAITING = 500


class BusyError(Exception):
    """Too many large requests are waiting already."""


class Budget:
    """The bytes that large requests may hold together.

    The oldest may pass the bound. So each gets its turn, and two that grow cannot block each other.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self._held: dict[Claim, int] = {}  # oldest first; 0 for one that waits for its first turn
        self._changed = asyncio.Event()

    @contextmanager
    def claim(self) -> Iterator["Claim"]:
        """The claim that `reserve` adds to, in this task and in the threads that it starts."""
        claim = Claim(self)
        token = _current.set(claim)
        try:
            yield claim
        finally:
            _current.reset(token)
            claim.release()

    async def grant(self, claim: "Claim", size: int) -> None:
        if claim not in self._held and len(self._held) >= _MAX_WAITING:
            raise BusyError
        self._held.setdefault(claim, 0)
        while not self._fits(claim, size):
            await self._changed.wait()
        self._held[claim] = size

    def take_back(self, claim: "Claim") -> None:
        if self._held.pop(claim, None) is not None:
            self._changed.set()
            self._changed = asyncio.Event()

    def _fits(self, claim: "Claim", size: int) -> bool:
        others = [held for other, held in self._held.items() if held and other is not claim]
        is_oldest = next(iter(self._held), claim) is claim
        return is_oldest or (len(others) < _AT_ONCE and sum(others) + size <= self.size)


class Claim:
    """What one request holds."""

    def __init__(self, budget: Budget) -> None:
        self.budget, self.size, self.places = budget, 0, 0
        self.loop = asyncio.get_running_loop()

    async def grow(self, size: int) -> None:
        self.size += size
        if self.size > LARGE_BYTES:
            await self.budget.grant(self, self.size)

    def release(self) -> None:
        self.size = self.places = 0
        self.budget.take_back(self)


_current: ContextVar[Claim | None] = ContextVar("claim", default=None)


def current_claim() -> Claim:
    claim = _current.get()
    assert claim is not None, "only a request has a claim"
    return claim


def is_large() -> bool:
    """Whether the current request is."""
    return (claim := _current.get()) is not None and claim.size > LARGE_BYTES


def reserve(size: int = 0, heavy: bool = False) -> None:
    """Wait until the request may hold `size` more bytes. Call it in a thread, before allocating.

    `heavy` work, such as a child process, counts as large whatever its size. Outside the API this
    does nothing.
    """
    if (claim := _current.get()) is None:
        return
    size = max(size, LARGE_BYTES + 1) if heavy else size
    if claim.size + size <= LARGE_BYTES:
        claim.size += size
    else:
        asyncio.run_coroutine_threadsafe(_grow_for_thread(claim, size), claim.loop).result()


def reserve_places(count: int) -> None:
    """Wait until the request may hold a list this long, which outweighs the bytes it came in."""
    if (claim := _current.get()) is not None and (more := count - claim.places) > 0:
        claim.places = count
        reserve(_PLACE_BYTES * more)


async def _grow_for_thread(claim: Claim, size: int) -> None:
    """The pool gets another thread for the one that waits, or small requests would find none."""
    pool = current_default_thread_limiter()
    pool.total_tokens += 1
    try:
        await claim.grow(size)
    finally:
        pool.total_tokens -= 1
