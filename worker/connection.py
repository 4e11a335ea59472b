"""Connections to Redis that give up quickly and follow a failover, and what its settings risk."""

import time
from contextlib import suppress
from typing import Any

import redis
import redis.asyncio
from redis.asyncio.retry import Retry as AsyncRetry
from redis.backoff import NoBackoff
from redis.exceptions import MasterDownError, NoPermissionError, ReadOnlyError, ResponseError
from redis.retry import Retry

from worker import keys

_TIMEOUTS: dict[str, Any] = {"socket_connect_timeout": 1, "socket_timeout": 3}
_DEMOTED = (ReadOnlyError, MasterDownError)

# One more try, on a new connection, hides one that died while it was idle or is left on a replica.
_STALE = (redis.ConnectionError, *_DEMOTED)
_PROBE_SECONDS = 1


def connect(url: str, patient: bool = False) -> redis.Redis:
    """A `patient` connection waits out a busy server instead of keeping a caller waiting."""
    timeouts = _TIMEOUTS | ({"socket_timeout": 30} if patient else {})
    return redis.Redis.from_pool(
        _Pool.from_url(url, retry=Retry(NoBackoff(), 1, _STALE), **timeouts)
    )


def connect_async(url: str) -> redis.asyncio.Redis:
    pool = _AsyncPool.from_url(
        url, max_connections=32, timeout=2, retry=AsyncRetry(NoBackoff(), 1, _STALE), **_TIMEOUTS
    )
    return redis.asyncio.Redis.from_pool(pool)


def _probe_is_due(connection: Any) -> bool:
    """A replica answers reads, so a connection that only reads would never learn of a failover."""
    now = time.monotonic()
    due: bool = now >= vars(connection).setdefault("probed", now) + _PROBE_SECONDS
    if due:
        connection.probed = now
    return due


class _Pool(redis.ConnectionPool):
    def ensure_connection(self, connection: Any) -> None:
        super().ensure_connection(connection)
        if _probe_is_due(connection):
            with suppress(ResponseError):
                try:
                    connection.send_command("DEL", keys.PROBE)
                    connection.read_response()
                except _STALE:
                    connection.disconnect()
                    connection.connect()


class _AsyncPool(redis.asyncio.BlockingConnectionPool):
    async def ensure_connection(self, connection: Any) -> None:
        await super().ensure_connection(connection)
        if _probe_is_due(connection):
            with suppress(ResponseError):
                try:
                    await connection.send_command("DEL", keys.PROBE)
                    await connection.read_response()
                except _STALE:
                    await connection.disconnect()
                    await connection.connect()


def risky_settings(connection: redis.Redis) -> list[str]:
    """The server's settings under which an accepted job can be lost, or is served less well."""
    info: Any = connection.info()
    risks = []
    if not info.get("aof_enabled"):
        risks.append("Redis runs without `appendonly yes`, so it loses jobs when it restarts.")
    if info.get("maxmemory") and info.get("maxmemory_policy") != "noeviction":
        risks.append("Redis runs without `maxmemory-policy noeviction`, so it may drop jobs.")
    try:
        connection.publish(keys.ENDED, "")
    except NoPermissionError:
        risks.append(
            "Redis does not give this user the ACL right to PUBLISH on the channels biopm:*, so "
            "`wait` answers up to 2 s late and jobs get no helpers."
        )
    return risks
