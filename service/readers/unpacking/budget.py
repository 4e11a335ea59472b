"""The bytes that one request may unpack to. Every packed input is charged before it is opened."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

_listener: ContextVar[Callable[[int], None] | None] = ContextVar("listener", default=None)


@contextmanager
def reporting(listener: Callable[[int], None]) -> Iterator[None]:
    """Tell `listener` each new total before that memory is taken. It may wait, or raise."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@dataclass
class Budget:
    """Shared by the files of one request."""

    spent: int = 0

    def report(self, passing: int = 0) -> None:
        """`passing` bytes are needed for a while only, as those of a child process are."""
        if listener := _listener.get():
            listener(self.spent + passing)
