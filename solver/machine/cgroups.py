"""The limits of the container or service that this process is in: control groups 2 and 1."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def cpu_quotas() -> list[float]:
    """In cores."""
    pairs = _limits("cpu", ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"])
    return [quota / period for quota, period in pairs]


def machine_bytes() -> int:
    """The machine's memory, or the least limit on it."""
    limits = [size for (size,) in _limits("memory", ["memory.max"], ["memory.limit_in_bytes"])]
    return min([os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *limits])


def _limits(controller: str, *versions: list[str]) -> Iterator[list[int]]:
    """The numbers in each version's files, for the process's group and those above it."""
    for folder in _folders(controller):
        for names in versions:
            with suppress(OSError, ValueError):  # no file, or no limit: "max"
                words = " ".join((folder / name).read_text() for name in names).split()
                if min(numbers := [int(word) for word in words]) > 0:
                    yield numbers


def _folders(controller: str) -> Iterator[Path]:
    try:
        lines = _MEMBERSHIP.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            own = Path(group.lstrip("/"))
            yield from (_GROUPS / controllers / level for level in (own, *own.parents))
