"""How much memory a search needs, known before it starts."""

import os

import numpy as np

from solver.instance import Instance
from solver.scaling import choose_scale
from solver.settings import Settings

MAX_PLANS = 25_000  # in an archive, and so in a front


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def table_bytes(instance: Instance, settings: Settings) -> int:
    """An upper estimate of the matrices, tables and archives that `solve` builds."""
    n, m, p = len(instance.client_ids), len(instance.facility_ids), instance.p
    spaced = settings.objective != "distance" or instance.constraints.min_separation > 0
    cells = n * m + (m * m if spaced else 0)
    cell = np.dtype(choose_scale(instance).dtype).itemsize
    archive = 4 * p * (MAX_PLANS if settings.objective == "both" else 1)
    total = cells * cell + (settings.threads or usable_cores()) * (2 * p * m * cell + archive)
    if settings.algorithm == "exact":
        total += 8 * (2 * cells + p * (n + m))
    return total
