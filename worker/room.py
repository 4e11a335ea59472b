"""Whether a job fits in Redis's memory: now, later, or never."""

from collections.abc import Mapping

_FULL = 0.9  # the rest is a margin for results that turn out large
_IDLE_BYTES = 2**20  # what scripts and connections take in a store without jobs


class StoreFullError(Exception):
    """There is no room now."""


class JobTooLargeError(Exception):
    """There would be no room even without any other job."""

    def __init__(self, size: float, most: float, store: str, remedy: str) -> None:
        super().__init__(
            f"This job would take about {size / 1e6:,.1f} MB, and {store} has room for "
            f"{most / 1e6:,.1f} MB even when it is empty. Send fewer places, or coordinates "
            f"instead of matrices, or {remedy}."
        )


def check_memory(memory: Mapping[str, int], limit: int, size: int, results: int) -> None:
    """Raise unless `size` and `results` bytes fit. `memory` is Redis's INFO; 0 is no limit."""
    if not limit or memory["used_memory"] + size + results <= _FULL * limit:
        return
    room = _FULL * limit - memory.get("used_memory_startup", 0)
    if 0 < (most := max(room - _IDLE_BYTES, room / 2)) < size:
        remedy = "raise its `maxmemory` (BIOPM_MAXMEMORY)"
        raise JobTooLargeError(size, most, "Redis", remedy)
    raise StoreFullError
