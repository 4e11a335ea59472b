"""Reading records, and waiting for jobs to end, without holding a thread or a connection each."""

import asyncio
from collections import defaultdict
from contextlib import suppress
from typing import Any

from redis import RedisError

from worker import keys
from worker.connection import connect_async
from worker.record import Record, read_record
from worker.store import UnknownJobError
from worker.transitions import script

_RECHECK_SECONDS = 2.0  # in case the word that a job ended is lost with a connection
_RENEW_SECONDS = 30  # or a subscription would stay with a former primary for good


class JobWatcher:
    def __init__(self, url: str) -> None:
        self.redis: Any = connect_async(url)
        self._read = self.redis.register_script(script("read"))
        self._waiters: defaultdict[str, set[asyncio.Event]] = defaultdict(set)
        self._released = False

    async def record(self, job_id: str) -> Record:
        record = read_record(job_id, *await self._read(args=[job_id]))
        if record is None:
            raise UnknownJobError
        return record

    async def queued(self) -> int:
        return int(await self.redis.hlen(keys.WAITING))

    async def wait(self, job_id: str, seconds: float) -> Record:
        """The record when the job has ended, or after `seconds`."""
        loop, ended = asyncio.get_running_loop(), asyncio.Event()
        deadline = loop.time() + seconds
        self._waiters[job_id].add(ended)
        try:
            while True:
                ended.clear()
                record, left = await self.record(job_id), deadline - loop.time()
                if record.ended or left <= 0 or self._released:
                    return record
                with suppress(TimeoutError):
                    await asyncio.wait_for(ended.wait(), min(left, _RECHECK_SECONDS))
        finally:
            self._waiters[job_id].discard(ended)
            if not self._waiters[job_id]:
                del self._waiters[job_id]

    def release(self) -> None:
        """Answer all who wait, now and from now on, because the server is going down."""
        self._released = True
        for job_id in self._waiters:
            self._wake(job_id)

    async def listen(self) -> None:
        """Wake waiters as their jobs end, until cancelled."""
        clock = asyncio.get_running_loop().time
        while True:
            try:
                renewal = clock() + _RENEW_SECONDS
                async with self.redis.pubsub(ignore_subscribe_messages=True) as channel:
                    await channel.subscribe(keys.ENDED)
                    while clock() < renewal:
                        if message := await channel.get_message(timeout=1.0):
                            self._wake(message["data"].decode())
            except (RedisError, OSError):
                await asyncio.sleep(0.5)

    def _wake(self, job_id: str) -> None:
        for ended in self._waiters.get(job_id, ()):
            ended.set()
