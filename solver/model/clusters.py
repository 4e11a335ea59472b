"""Grouping clients that lie alike, so that a large search can begin on few rows.

A cluster's row is the sum of its clients' rows. That is exact wherever they all share their
nearest facility, so only the clusters on a border between facilities are overrated.
"""

import heapq
from collections.abc import Generator

import numpy as np

from solver.arrays import Floats, Ints
from solver.distances import client_block
from solver.model.problem import Problem

_LANDMARKS = 12


def cluster_clients(problem: Problem, count: int) -> Generator[None, None, Ints]:
    """A label from 0 up for each client, by halving the loosest cluster until there are `count`.

    Clients are placed by their distances to a few facilities, so matrices work like coordinates.
    """
    landmarks = np.random.default_rng(0).permutation(problem.candidates)[:_LANDMARKS]
    places = np.ascontiguousarray(client_block(problem.instance, problem.clients, landmarks).T)
    places /= max(places.max(), 1e-300)
    weights = problem.instance.weights[problem.clients]
    weights = np.maximum(weights / weights.max(), 1e-12)

    heap = [_measure(places, weights, np.arange(len(weights)))]
    while len(heap) < count and heap[0][0] < 0:
        _, _, members, beyond = heapq.heappop(heap)
        for half in (members[beyond], members[~beyond]):
            heapq.heappush(heap, _measure(places, weights, half))
        yield
    labels = np.zeros(len(weights), np.intp)
    for label, (_, _, members, _) in enumerate(heap):
        labels[members] = label
    return labels


def _measure(places: Floats, weights: Floats, members: Ints) -> tuple[float, int, Ints, Ints]:
    """A heap entry: minus the cluster's weighted spread, a tie-break, its members, one half."""
    mass = weights[members]
    offsets = places[:, members]
    offsets -= (offsets * mass).sum(axis=1, keepdims=True) / mass.sum()
    spreads = (offsets * offsets * mass).sum(axis=1)
    beyond = offsets[spreads.argmax()] > 0
    divisible = 0 < np.count_nonzero(beyond) < len(members)
    return -float(spreads.sum()) if divisible else 0.0, int(members[0]), members, beyond
