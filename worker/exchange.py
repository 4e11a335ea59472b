"""Plans passed between the islands of one job, over Redis channels.

The job's own attempt is the hub: helpers send to it, and it sends to all of them. A message holds
only the plans that are new to its readers. One that is lost costs only those plans.
"""

import math
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import msgspec
import numpy as np
from redis import Redis, RedisError

from solver.arrays import Ints
from solver.plans.dominance import best_of
from solver.result import Front
from worker.codec import pack_front, unpack_front
from worker.lease import exit_if_orphaned

_LISTEN_SECONDS = 0.05
_TICK_SECONDS = 0.25
_REMEMBERED_PLANS = 200_000
_PLANS_AT_ONCE = 2000  # that a search is given to score, however many islands have sent theirs


@dataclass(frozen=True)
class Message:
    front: Front | None
    last: bool  # the sender's search is over

    def packed(self) -> bytes:
        return msgspec.msgpack.encode([self.front and pack_front(self.front), self.last])

    @classmethod
    def of(cls, packed: bytes) -> "Message":
        front, last = msgspec.msgpack.decode(packed)
        return cls(front and unpack_front(front), last)


class _Seen:
    """Recent plans, by their hashes. A plan that is forgotten is merely sent again."""

    def __init__(self) -> None:
        self._hashes: set[int] = set()

    def add_new(self, front: Front) -> Front | None:
        """Remember the front's plans, and give those that were new."""
        if len(self._hashes) > _REMEMBERED_PLANS:
            self._hashes.clear()
        hashes = [hash(plan.tobytes()) for plan in front.facilities.astype(np.int32)]
        new = np.flatnonzero([value not in self._hashes for value in hashes])
        self._hashes.update(hashes)
        return front.take(new) if len(new) else None


class Exchange:
    """One island's end. While it is entered, a thread sends, listens, and calls `tick`.

    With `relay`, plans that came in go out again once they are on this island's front.
    """

    def __init__(
        self,
        redis: Redis,
        listen_on: str,
        send_on: str,
        tick: Callable[[], None],
        on_message: Callable[[Message], None] = lambda _: None,
        relay: bool = False,
    ) -> None:
        self._redis: Any = redis
        self._listen_on, self._send_on = listen_on, send_on
        self._tick, self._on_message = tick, on_message
        self._known = _Seen()
        self._sent = _Seen() if relay else self._known
        self._outgoing: Front | None = None
        self._arrived: list[Front] = []
        self._arriving = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep, args=(os.getppid(),), daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()

    def offer(self, front: Front | None) -> None:
        self._outgoing = front or self._outgoing

    def accept(self, front: Front | None) -> None:
        """Have `incoming` give those of these plans that the island has not seen."""
        if front and (new := self._known.add_new(front)):
            with self._arriving:
                self._arrived = [best_of([*self._arrived, new], new.objective)]

    def incoming(self) -> Ints | None:
        """The best of the plans that came since the last call."""
        with self._arriving:
            arrived, self._arrived = self._arrived, []
        if not arrived:
            return None
        plans = arrived[0].facilities
        return plans[:: math.ceil(len(plans) / _PLANS_AT_ONCE)]

    def send(self, front: Front, last: bool = False) -> None:
        new = self._sent.add_new(front)
        if self._known is not self._sent:
            self._known.add_new(front)
        if new or last:
            self._redis.publish(self._send_on, Message(new, last).packed())

    def _keep(self, parent: int) -> None:
        while not self._closing.wait(_LISTEN_SECONDS):
            exit_if_orphaned(parent)
            with suppress(RedisError), self._redis.pubsub() as channel:
                channel.subscribe(self._listen_on)
                if channel.get_message(timeout=1):  # the confirmation, or a refusal that raises
                    self._trade(channel, parent)
            self._closing.wait(_TICK_SECONDS)

    def _trade(self, channel: Any, parent: int) -> None:
        sent, tick_due = None, 0.0
        while not self._closing.is_set():
            exit_if_orphaned(parent)
            if time.monotonic() >= tick_due:
                self._tick()
                tick_due = time.monotonic() + _TICK_SECONDS
            if (front := self._outgoing) and front is not sent:
                self.send(sent := front)
            if heard := channel.get_message(True, _LISTEN_SECONDS):
                message = Message.of(heard["data"])
                self.accept(message.front)
                self._on_message(message)
