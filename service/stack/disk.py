"""The disk under the store: refusing jobs before it is full, and clearing deleted ones off it."""

import math
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from redis import Redis
from redis.exceptions import ResponseError

from service.stack.data_folder import keep_spare_room

_MARGIN_BYTES = 2**28  # or a tenth of a small disk
_FIRST_REWRITE_SECONDS, _REWRITE_SECONDS, _PAUSE_SECONDS = 3600, 86_400, 10


class DiskFullError(Exception):
    def __init__(self, free: float) -> None:
        super().__init__(
            f"The disk that holds the jobs is nearly full ({free / 1e6:,.0f} MB free), so no new "
            "job is accepted. Delete old jobs, or make room on it."
        )


class Disk:
    """Does nothing if the store's `folder` is unknown. `ours` says that we may write there."""

    def __init__(self, redis: Redis, folder: Path | None, ours: bool) -> None:
        self.redis: Any = redis
        self.folder, self.ours = folder, ours
        self._rewritten = -math.inf
        self._due = time.monotonic() + _FIRST_REWRITE_SECONDS

    def admit(self, size: int = 0) -> None:
        """Raise unless there is room for so many more bytes, and to rewrite the store with them."""
        free, margin = self._room()
        if free < math.inf and free < margin + 2 * size + self._stored(self.redis.info("memory")):
            raise DiskFullError(free)

    def outage(self) -> DiskFullError | None:
        """The disk's part in it, when the store does not answer."""
        free, margin = self._room()
        return DiskFullError(free) if free < margin / 4 else None

    def tend(self) -> None:
        """Rewrite the append-only file daily, and at once if that would free room that is short."""
        if self.folder is None:
            return
        if self.ours:
            keep_spare_room(self.folder)
        now, (free, margin), info = time.monotonic(), self._room(), self.redis.info()
        stored, on_disk = self._stored(info), info.get("aof_current_size", 0)
        short = free < 2 * (margin + stored) and on_disk > stored + margin / 16
        wanted = now > self._due or (short and now > self._rewritten + _PAUSE_SECONDS)
        if wanted and on_disk and free > stored:
            self._rewritten, self._due = now, now + _REWRITE_SECONDS
            with suppress(ResponseError):  # one is under way
                self.redis.bgrewriteaof()

    def _room(self) -> tuple[float, float]:
        """The free bytes, and how many of them are kept for running jobs."""
        with suppress(OSError):
            if self.folder is not None:
                total, _, free = shutil.disk_usage(self.folder)
                return free, min(_MARGIN_BYTES, total / 10)
        return math.inf, 0

    @staticmethod
    def _stored(info: dict[str, Any]) -> int:
        return int(info["used_memory_dataset"])
