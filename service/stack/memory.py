"""How much memory the embedded server may take."""

import logging
from typing import Any

from redis import Redis

from solver.machine.cgroups import machine_bytes

log = logging.getLogger(__name__)

_OWN_SHARE = 0.25  # the rest is for the workers, the API and the fork that rewrites the store
_HEADROOM_BYTES = 2**26


def memory_limit(asked: int | None) -> int:
    """0 is none."""
    return int(_OWN_SHARE * machine_bytes()) if asked is None else asked


def cap_memory(redis: Redis, asked: int | None) -> int:
    """Set the loaded server's `maxmemory`.

    A store that is above the limit gets more, or its open jobs could never end. New jobs are still
    held to the limit, by `Room`.
    """
    cap = memory_limit(asked)
    memory: Any = redis.info("memory")
    if 0 < cap < (used := memory["used_memory"]):
        log.warning(
            "The store is above BIOPM_MAXMEMORY, so it takes no new job until some are deleted or "
            "expire.",
            extra={"used": used, "maxmemory": cap},
        )
        cap = used + used // 10 + _HEADROOM_BYTES
    redis.config_set("maxmemory", cap)
    return cap
