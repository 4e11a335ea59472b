"""Refusing jobs before the store runs out of room, and clearing deleted ones off its disk."""

import asyncio
import math
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from redis import Redis, RedisError

from service.config import Config
from service.stack.data_folder import keep_spare_room, spare_bytes
from service.stack.memory import memory_limit
from worker.room import JobTooLargeError, check_memory

_MARGIN_BYTES = 2**28  # or a tenth of a small disk
_FIRST_REWRITE_SECONDS, _REWRITE_SECONDS, _PAUSE_SECONDS = 3600, 86_400, 5


class DiskFullError(Exception):
    def __init__(self, free: float) -> None:
        super().__init__(
            f"The disk that holds the jobs is nearly full ({free / 1e6:,.0f} MB free), so no new "
            "job is accepted. Delete old jobs, or make room on it."
        )


class Room:
    """What the API knows of the store's machine: all of an embedded one, or else its disk."""

    def __init__(self, redis: Redis, config: Config) -> None:
        self.redis: Any = redis
        self.embedded = config.redis_url is None
        self.folder = config.data_dir if self.embedded else config.redis_dir
        self.memory = memory_limit(config.maxmemory) if self.embedded else 0
        self._rewritten = -math.inf
        self._due = time.monotonic() + _FIRST_REWRITE_SECONDS

    def admit(self, size: int = 0, results: int = 0) -> None:
        """Raise unless there is room for so many more bytes, and to rewrite the store with them."""
        if self.folder is None:
            return
        (free, margin), info = self._disk(), self.redis.info("memory")
        if free < margin + 2 * (size + results) + info["used_memory_dataset"]:
            total = shutil.disk_usage(self.folder).total
            if 0 < (most := (total - margin - spare_bytes(total)) / 2) < size:
                raise JobTooLargeError(size, most, "the disk of the jobs", "give it a larger disk")
            raise DiskFullError(free)
        check_memory(info, self.memory, size, results)

    def outage(self) -> DiskFullError | None:
        """The disk's part in it, when the store does not answer."""
        free, margin = self._disk()
        return DiskFullError(free) if free < margin / 4 else None

    async def keep_tending(self) -> None:
        while self.folder is not None:
            with suppress(RedisError):
                await asyncio.to_thread(self._tend, self.folder)
            await asyncio.sleep(1)

    def _tend(self, folder: Path) -> None:
        """Rewrite the append-only file daily, and at once if that would free room that is short."""
        if self.embedded:
            keep_spare_room(folder)
        now, (free, margin), info = time.monotonic(), self._disk(), self.redis.info()
        stored, on_disk = info["used_memory_dataset"], info.get("aof_current_size", 0)
        short = free < 2 * (margin + stored) and on_disk > stored + margin / 16
        wanted = now > self._due or (short and now > self._rewritten + _PAUSE_SECONDS)
        if wanted and on_disk and free > stored:
            self._rewritten, self._due = now, now + _REWRITE_SECONDS
            self.redis.bgrewriteaof()

    def _disk(self) -> tuple[float, float]:
        """The free bytes, and how many of them are kept for running jobs."""
        with suppress(OSError):
            if self.folder is not None:
                total, _, free = shutil.disk_usage(self.folder)
                return free, min(_MARGIN_BYTES, total / 10)
        return math.inf, 0
