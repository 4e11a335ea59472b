"""The Pareto archive: a staircase of plans by falling first and rising second objective.

Both are maximised. `solver.model.problem` says what they stand for.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.kernels.bundles import bundle
from solver.kernels.compiler import inline, inner, kernel, slide

SIZE, INSERTIONS = range(2)
ORIGIN, DENSITY = range(2)


@bundle
class ArchiveArrays(NamedTuple):
    """The first `counts[SIZE]` steps are in use. Plans stay put in their row when steps shift."""

    first: Floats
    second: Floats
    rows: Ints  # for each step, its row of `plans`, `visited` and `fresh`
    free_rows: Ints  # entries from `counts[SIZE]` on are unused rows
    plans: Ints
    visited: Flags  # its neighbours have been offered
    fresh: Flags  # other threads have not seen it
    floor: Floats  # for each bucket of first values, a second that is surely dominated there
    buckets: Floats  # ORIGIN and DENSITY map a first value to its bucket
    counts: Ints
    gained: Floats  # one entry: the hypervolume that own finds added between the front's ends


@inline
def _bucket(archive: ArchiveArrays, first: float) -> int:
    place = (first - archive.buckets[ORIGIN]) * archive.buckets[DENSITY]
    return int(min(max(place, 0.0), len(archive.floor) - 1.0))


@inline
def step_at(archive: ArchiveArrays, first: float) -> int:
    """The first step whose first value is less than the given one."""
    low, high = 0, archive.counts[SIZE]
    while low < high:
        middle = (low + high) >> 1
        if archive.first[middle] >= first:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def floor_at(archive: ArchiveArrays, first: float) -> float:
    """A second value up to which a point with this first one is surely dominated."""
    return float(archive.floor[np.uint32(_bucket(archive, first))])


@inline
def dominated(archive: ArchiveArrays, first: float, second: float) -> bool:
    """Whether some plan is at least as good in both objectives."""
    if second <= floor_at(archive, first):
        return True
    step = step_at(archive, first)
    return step > 0 and archive.second[step - 1] >= second


@inner
def insert(archive: ArchiveArrays, first: float, second: float) -> int:
    """Add a point that is not dominated. Gives the row to write its plan in, or -1 when full."""
    size = archive.counts[SIZE]
    start = step_at(archive, first)
    if start > 0 and archive.first[start - 1] == first:
        start -= 1
    last, used = start, size
    level = archive.second[start - 1] if start > 0 else second
    while last < size and archive.second[last] <= second:
        archive.gained[0] += (first - archive.first[last]) * max(archive.second[last] - level, 0)
        level = archive.second[last]
        used -= 1
        archive.free_rows[used] = archive.rows[last]
        last += 1
    if last < size:
        archive.gained[0] += (first - archive.first[last]) * (second - level)
    if used == len(archive.rows):
        return -1
    if last != start + 1:
        slide(archive.first, start + 1, last, size - last)
        slide(archive.second, start + 1, last, size - last)
        slide(archive.rows, start + 1, last, size - last)
    row = archive.free_rows[used]
    archive.first[start], archive.second[start] = first, second
    archive.rows[start] = row
    archive.visited[row], archive.fresh[row] = False, True
    archive.counts[SIZE] = used + 1
    archive.counts[INSERTIONS] += 1

    bucket = _bucket(archive, first) - 1
    while bucket >= 0 and archive.floor[bucket] < second:
        archive.floor[bucket] = second
        bucket -= 1
    return int(row)


@kernel
def offer_all(
    archive: ArchiveArrays, first: Floats, second: Floats, plans: Ints, shared: bool
) -> None:
    """Offer scored plans. `shared` ones come from a thread that will visit them itself."""
    gained = archive.gained[0]
    for k in range(len(plans)):
        if dominated(archive, first[k], second[k]):
            continue
        row = insert(archive, first[k], second[k])
        if row >= 0:
            archive.visited[row], archive.fresh[row] = shared, not shared
            for slot in range(plans.shape[1]):
                archive.plans[row, slot] = plans[k, slot]
    archive.gained[0] = gained


@kernel
def lay_floor(archive: ArchiveArrays) -> None:
    """Spread the buckets over the staircase's present range, and fill them in."""
    size = archive.counts[SIZE]
    span = archive.first[0] - archive.first[size - 1] if size > 0 else 0.0
    archive.buckets[ORIGIN] = archive.first[size - 1] if size > 0 else 0.0
    archive.buckets[DENSITY] = (len(archive.floor) - 2) / span if span > 1e-200 else 0.0
    step, level = 0, -np.inf
    for bucket in range(len(archive.floor) - 1, -1, -1):
        while step < size and _bucket(archive, archive.first[step]) > bucket:
            level = archive.second[step]
            step += 1
        archive.floor[bucket] = level


@kernel
def step_along(archive: ArchiveArrays, share: float) -> int:
    """The step nearest the point that lies `share` of the way along the scaled front."""
    low, high = 0, archive.counts[SIZE] - 1
    if high == 0:
        return 0
    across = 0.5 / (archive.first[0] - archive.first[high])
    up = 0.5 / (archive.second[high] - archive.second[0])
    before, after = 0.0, 1.0
    while high - low > 1:
        middle = (low + high) >> 1
        here = (archive.first[0] - archive.first[middle]) * across
        here += (archive.second[middle] - archive.second[0]) * up
        if here < share:
            low, before = middle, here
        else:
            high, after = middle, here
    return low if share - before < after - share else int(high)


def empty_arrays(capacity: int, p: int, bucket_count: int) -> ArchiveArrays:
    return ArchiveArrays(
        first=np.zeros(capacity),
        second=np.zeros(capacity),
        rows=np.zeros(capacity, np.int32),
        free_rows=np.arange(capacity, dtype=np.int32),
        plans=np.zeros((capacity, p), np.int32),
        visited=np.zeros(capacity, np.bool_),
        fresh=np.zeros(capacity, np.bool_),
        floor=np.full(bucket_count, -np.inf),
        buckets=np.zeros(2),
        gained=np.zeros(1),
        counts=np.zeros(2, np.int64),
    )
