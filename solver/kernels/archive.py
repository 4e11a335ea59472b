"""The Pareto archive: a staircase of plans by falling distance and rising dispersion."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.kernels.compiler import inline, inner, kernel, slide

SIZE, INSERTIONS = range(2)
ORIGIN, DENSITY = range(2)


class Staircase(NamedTuple):
    """The first `counts[SIZE]` steps are in use. Plans stay put in their row when steps shift."""

    distance: Floats
    dispersion: Floats
    rows: Ints  # for each step, its row of `plans`, `visited` and `fresh`
    free_rows: Ints  # entries from `counts[SIZE]` on are unused rows
    plans: Ints
    visited: Flags  # its neighbours have been offered
    fresh: Flags  # other threads have not seen it
    floor: Floats  # for each bucket of distance, a dispersion that is surely dominated there
    buckets: Floats  # ORIGIN and DENSITY map a distance to its bucket
    counts: Ints


@inline
def _bucket(archive: Staircase, distance: float) -> int:
    place = (distance - archive.buckets[ORIGIN]) * archive.buckets[DENSITY]
    return int(min(max(place, 0.0), len(archive.floor) - 1.0))


@inline
def step_at(archive: Staircase, distance: float) -> int:
    """The first step whose distance is less than the given one."""
    low, high = 0, archive.counts[SIZE]
    while low < high:
        middle = (low + high) >> 1
        if archive.distance[middle] >= distance:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def floor_at(archive: Staircase, distance: float) -> float:
    """A dispersion up to which a point with this distance is surely dominated."""
    return float(archive.floor[np.uint32(_bucket(archive, distance))])


@inline
def dominated(archive: Staircase, distance: float, dispersion: float) -> bool:
    """Whether some plan is at least as good in both objectives."""
    if dispersion <= floor_at(archive, distance):
        return True
    step = step_at(archive, distance)
    return step > 0 and archive.dispersion[step - 1] >= dispersion


@inner
def insert(archive: Staircase, distance: float, dispersion: float) -> int:
    """Add a point that is not dominated. Gives the row to write its plan in, or -1 when full."""
    size = archive.counts[SIZE]
    first = step_at(archive, distance)
    if first > 0 and archive.distance[first - 1] == distance:
        first -= 1
    last, used = first, size
    while last < size and archive.dispersion[last] <= dispersion:
        used -= 1
        archive.free_rows[used] = archive.rows[last]
        last += 1
    if used == len(archive.rows):
        return -1
    if last != first + 1:
        slide(archive.distance, first + 1, last, size - last)
        slide(archive.dispersion, first + 1, last, size - last)
        slide(archive.rows, first + 1, last, size - last)
    row = archive.free_rows[used]
    archive.distance[first], archive.dispersion[first] = distance, dispersion
    archive.rows[first] = row
    archive.visited[row], archive.fresh[row] = False, True
    archive.counts[SIZE] = used + 1
    archive.counts[INSERTIONS] += 1

    bucket = _bucket(archive, distance) - 1
    while bucket >= 0 and archive.floor[bucket] < dispersion:
        archive.floor[bucket] = dispersion
        bucket -= 1
    return int(row)


@kernel
def offer_all(
    archive: Staircase, distance: Floats, dispersion: Floats, plans: Ints, shared: bool
) -> None:
    """Offer scored plans. `shared` ones come from a thread that will visit them itself."""
    for k in range(len(plans)):
        if dominated(archive, distance[k], dispersion[k]):
            continue
        row = insert(archive, distance[k], dispersion[k])
        if row >= 0:
            archive.visited[row], archive.fresh[row] = shared, not shared
            for slot in range(plans.shape[1]):
                archive.plans[row, slot] = plans[k, slot]


@kernel
def lay_floor(archive: Staircase) -> None:
    """Spread the buckets over the staircase's present range, and fill them in."""
    size = archive.counts[SIZE]
    span = archive.distance[0] - archive.distance[size - 1] if size > 0 else 0.0
    archive.buckets[ORIGIN] = archive.distance[size - 1] if size > 0 else 0.0
    archive.buckets[DENSITY] = (len(archive.floor) - 2) / span if span > 1e-200 else 0.0
    step, level = 0, -1.0
    for bucket in range(len(archive.floor) - 1, -1, -1):
        while step < size and _bucket(archive, archive.distance[step]) > bucket:
            level = archive.dispersion[step]
            step += 1
        archive.floor[bucket] = level


@kernel
def step_along(archive: Staircase, share: float) -> int:
    """The step nearest the point that lies `share` of the way along the scaled front."""
    low, high = 0, archive.counts[SIZE] - 1
    if high == 0:
        return 0
    across = 0.5 / (archive.distance[0] - archive.distance[high])
    up = 0.5 / (archive.dispersion[high] - archive.dispersion[0])
    before, after = 0.0, 1.0
    while high - low > 1:
        middle = (low + high) >> 1
        here = (archive.distance[0] - archive.distance[middle]) * across
        here += (archive.dispersion[middle] - archive.dispersion[0]) * up
        if here < share:
            low, before = middle, here
        else:
            high, after = middle, here
    return low if share - before < after - share else int(high)


def empty_staircase(capacity: int, p: int, bucket_count: int) -> Staircase:
    return Staircase(
        distance=np.zeros(capacity),
        dispersion=np.zeros(capacity),
        rows=np.zeros(capacity, np.int32),
        free_rows=np.arange(capacity, dtype=np.int32),
        plans=np.zeros((capacity, p), np.int32),
        visited=np.zeros(capacity, np.bool_),
        fresh=np.zeros(capacity, np.bool_),
        floor=np.full(bucket_count, -1.0),
        buckets=np.zeros(2),
        counts=np.zeros(2, np.int64),
    )
