"""How many cores this process may really use."""

import math
import os

from solver.machine.cgroups import cpu_quotas


def usable_cores() -> int:
    """The cores that the process may run on, or fewer where a container's CPU quota says so.

    A quota is rounded up, so that none of it goes unused.
    """
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    return min([cores, *map(math.ceil, cpu_quotas())])
