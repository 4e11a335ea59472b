"""Connections to Redis that give up quickly, and what its settings mean for the jobs in it."""

from typing import Any

import redis
import redis.asyncio
from redis.asyncio.retry import Retry as AsyncRetry
from redis.backoff import NoBackoff
from redis.retry import Retry

_TIMEOUTS: dict[str, Any] = {"socket_connect_timeout": 1, "socket_timeout": 3}

# One more try, on a new connection, hides a connection that died while it was idle.
_STALE = (redis.ConnectionError,)


def connect(url: str, patient: bool = False) -> redis.Redis:
    """A `patient` connection waits out a busy server instead of keeping a caller waiting."""
    timeouts = _TIMEOUTS | ({"socket_timeout": 30} if patient else {})
    return redis.Redis.from_url(url, retry=Retry(NoBackoff(), 1, _STALE), **timeouts)


def connect_async(url: str) -> redis.asyncio.Redis:
    pool = redis.asyncio.BlockingConnectionPool.from_url(
        url, max_connections=32, timeout=2, retry=AsyncRetry(NoBackoff(), 1, _STALE), **_TIMEOUTS
    )
    return redis.asyncio.Redis.from_pool(pool)


def risky_settings(connection: redis.Redis) -> list[str]:
    """The server's settings under which an accepted job can be lost."""
    info: Any = connection.info()
    risks = []
    if not info.get("aof_enabled"):
        risks.append("Redis runs without `appendonly yes`, so it loses jobs when it restarts.")
    if info.get("maxmemory") and info.get("maxmemory_policy") != "noeviction":
        risks.append("Redis runs without `maxmemory-policy noeviction`, so it may drop jobs.")
    return risks
