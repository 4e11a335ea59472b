"""An attempt's routing. Its hauls are stored as they are found, for whoever needs them next."""

import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from redis import RedisError

from solver.arrays import Ints
from solver.roads import ByRoad
from solver.roads.routing import route
from worker import road_codec
from worker.lease import Lease
from worker.room import JobTooLargeError, StoreFullError

_SAVE_SECONDS = 0.3


def route_and_store(
    roads: ByRoad, lease: Lease, threads: int, should_stop: Callable[[], bool]
) -> None:
    """Hauls that Redis cannot take are left out, and are searched again where they are needed."""
    stored, due = roads.routed.copy(), 0.0

    def save() -> None:
        with suppress(RedisError, StoreFullError, JobTooLargeError):
            for searches in road_codec.batches(roads, np.flatnonzero(roads.routed & ~stored)):
                lease.store.check(8 * max(roads.shape) * len(searches))
                flags = stored.copy()
                flags[searches] = True
                hauls = road_codec.encode_hauls(roads, searches)
                lease.save_hauls(hauls | road_codec.encode_flags(flags))
                stored[searches] = True
        lease.note_routed(float(roads.routed.mean()))

    def on_routed(_: Ints) -> None:
        nonlocal due
        if time.monotonic() >= due or roads.routed.all():
            save()
            due = time.monotonic() + _SAVE_SECONDS

    try:
        route(roads, threads, on_routed, should_stop)
    finally:
        save()
