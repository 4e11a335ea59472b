"""Shortest paths from one junction, with a ring of buckets in place of Dijkstra's heap."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Flags, Floats
from solver.kernels.compiler import inline, kernel

Numbers = NDArray[np.uint32]

_NEXT, _PREVIOUS = 0, 1


class Queue(NamedTuple):
    """Each bucket is a circular list. `links` has a row for each junction, then for each bucket.

    A row that links to itself is in no list. No arc may be as long as all the buckets together.
    """

    links: Numbers
    buckets: int  # a power of two
    density: float  # buckets to a unit of length


@inline
def _remove(links: Numbers, row: np.uint32) -> None:
    after, before = links[row, _NEXT], links[row, _PREVIOUS]
    links[before, _NEXT], links[after, _PREVIOUS] = after, before
    links[row, _NEXT] = links[row, _PREVIOUS] = row


@inline
def _append(links: Numbers, bucket: np.uint32, row: np.uint32) -> None:
    last = links[bucket, _PREVIOUS]
    links[row, _NEXT], links[row, _PREVIOUS] = bucket, last
    links[last, _NEXT] = links[bucket, _PREVIOUS] = row


@kernel
def shortest_paths(
    first: Numbers,
    head: Numbers,
    length: Floats,
    wanted: Flags,
    source: int,
    queue: Queue,
    distance: Floats,
) -> None:
    """Set the `distance` of every `wanted` junction, all of which the source must reach.

    A bucket is emptied in the order of arrival, and a junction that gets nearer is queued again.
    """
    links, count, ring = queue.links, len(distance), queue.buckets - 1
    unreached = 0
    for junction in range(count):
        distance[junction] = np.inf
        unreached += wanted[junction]
    for row in range(len(links)):
        links[row, _NEXT] = links[row, _PREVIOUS] = row
    distance[source] = 0.0
    unreached -= wanted[source]
    _append(links, np.uint32(count), np.uint32(source))
    step = last_step = last_wanted = 0
    while step <= (last_step if unreached else last_wanted):
        bucket = np.uint32(count + (step & ring))
        while links[bucket, _NEXT] != bucket:
            here = links[bucket, _NEXT]
            _remove(links, here)
            so_far = distance[here]
            for arc in range(first[here], first[here + np.uint32(1)]):
                there, through = head[arc], so_far + length[arc]
                if through < distance[there]:
                    due = int(through * queue.density)
                    if distance[there] < np.inf:
                        _remove(links, there)
                    elif wanted[there]:
                        unreached -= 1
                        last_wanted = max(last_wanted, due)
                    distance[there], last_step = through, max(last_step, due)
                    _append(links, np.uint32(count + (due & ring)), there)
        step += 1
