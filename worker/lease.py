"""An attempt's hold on its job. Whatever it writes is refused once another has taken over."""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import msgspec
from redis import RedisError

from solver.errors import Notice
from solver.result import Front, Progress
from worker.codec import encode_front
from worker.record import Failure, Status, Summary
from worker.store import JobStore

Outcome = TypeVar("Outcome")

_BEAT_SECONDS = 0.15
_LOST, _STOP = 0, 2


def persistently(action: Callable[[], Outcome]) -> Outcome:
    """Repeat an action until Redis is there for it."""
    while True:
        try:
            return action()
        except RedisError:
            time.sleep(_BEAT_SECONDS)


def exit_if_orphaned(parent: int) -> None:
    """Once its worker is killed, nothing would ever end this process."""
    if os.getppid() != parent:
        os._exit(1)


class Lease:
    """While it is entered, a thread renews the lease, saves progress and listens for a stop."""

    def __init__(self, store: JobStore, job_id: str, ticket: str) -> None:
        self.store, self.job_id, self.ticket = store, job_id, ticket
        self.stop_requested = False
        self.lost = False
        self._progress: dict[str, float] = {}
        self._front: Front | None = None
        self._saved: Front | None = None
        self._closing = threading.Event()

    def claim(self) -> bool:
        return bool(self._take("claim", {}))

    def __enter__(self) -> "Lease":
        threading.Thread(target=self._keep, args=(os.getppid(),), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()

    def note(self, progress: Progress) -> None:
        """Have this saved with the next beat."""
        self._front = progress.front or self._front
        self._progress = self._progress | {
            "fraction": progress.fraction,
            "elapsed": progress.elapsed,
            "plans": progress.plans,
        }

    def note_routed(self, share: float) -> None:
        self._progress = self._progress | {"routed": share}

    def save_hauls(self, fields: dict[str, bytes]) -> None:
        self.store.transitions.take("route", self.job_id, {"ticket": self.ticket}, fields)

    def succeed(self, summary: Summary, warnings: list[Notice]) -> bool:
        outcome = {"summary": summary, "run_warnings": warnings}
        return self._finish("succeeded", {k: msgspec.json.encode(v) for k, v in outcome.items()})

    def fail(self, failure: Failure) -> bool:
        return self._finish("failed", {"error": msgspec.json.encode(failure)})

    def cancel(self) -> bool:
        return self._finish("cancelled", {})

    def hand_back(self) -> bool:
        """Put the job at the head of the queue, with what was noted last."""
        ticket, entry = self.store.transitions.new_ticket(self.job_id)
        options = {"new_ticket": ticket}
        return bool(self._take("hand_back", options, self._progress, _encoded(self._front), entry))

    def _finish(self, status: Status, fields: dict[str, bytes]) -> bool:
        return bool(
            self._take("finish", {"status": status}, self._progress | fields, _encoded(self._front))
        )

    def _take(self, step: str, options: dict[str, Any], *runs: dict[str, Any]) -> Any:
        options = options | {"ticket": self.ticket}
        return persistently(lambda: self.store.transitions.take(step, self.job_id, options, *runs))

    def beat(self) -> None:
        """Renew the lease, and save what was noted."""
        front, options = self._front, {"ticket": self.ticket}
        fields = _encoded(None if front is self._saved else front)
        reply = self.store.transitions.take("beat", self.job_id, options, self._progress, fields)
        self._saved = front
        self.lost, self.stop_requested = reply == _LOST, reply == _STOP

    def _keep(self, parent: int) -> None:
        while not self._closing.wait(_BEAT_SECONDS):
            exit_if_orphaned(parent)
            with suppress(RedisError):
                self.beat()


def _encoded(front: Front | None) -> dict[str, bytes]:
    return {} if front is None else encode_front(front)
