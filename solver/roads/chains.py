"""Contracting the segments between two junctions into one chain."""

import math

import numpy as np

from solver.arrays import Floats, Ints
from solver.roads.network import Network
from solver.roads.segments import Ground, Segments, z_order


def contract(roads: Segments, kept: Ints, ground: Ground) -> tuple[Network, Ints]:
    """The network, in which the vertices `kept` are junctions too, and their numbers in it.

    Each segment is two darts, one each way: dart 2k runs from tail to head, and 2k + 1 back.
    """
    origin = np.column_stack([roads.tail, roads.head]).ravel()
    is_open = np.column_stack([roads.forward, roads.backward]).ravel()
    darts, count = np.arange(len(origin)), len(roads.points)
    degree = np.bincount(origin, minlength=count)
    one, other = np.zeros((2, count), np.intp)  # where the degree is 2, the darts that leave
    one[origin] = darts
    other[origin] = np.bincount(origin, darts, count)[origin] - one[origin]
    passed = degree == 2
    one, other = one[passed], other[passed]
    before = darts.copy()
    before[one], before[other] = other ^ 1, one ^ 1
    passed[passed] = (is_open[one] == is_open[other ^ 1]) & (is_open[other] == is_open[one ^ 1])
    passed[kept] = False

    first, rank = _ranks(np.where(passed[origin], before, darts))
    # Of a chain's two directions keep an open one, and of two open ones that with the lower dart.
    darts = darts[is_open & (~is_open[darts ^ 1] | (first < first[darts ^ 1]))]
    darts = darts[np.argsort(first[darts] * (rank.max() + 1) + rank[darts])]
    starts = np.flatnonzero(rank[darts] == 0)
    stops = np.append(starts[1:], len(darts))
    tails, heads = origin[darts], origin[darts ^ 1]

    junctions = np.flatnonzero((degree > 0) & ~passed)
    spots = roads.points[junctions]
    number = np.zeros(count, np.int32)
    order = np.argsort(z_order(spots, np.ptp(spots, axis=0).max() / 2**20 or 1.0), kind="stable")
    number[junctions[order]] = np.arange(len(junctions))
    positions = ground.positions(roads.points)
    network = Network(
        tail=number[tails[starts]],
        head=number[heads[stops - 1]],
        length=_exact(np.add.reduceat(ground.apart(positions[tails], positions[heads]), starts)),
        two_way=is_open[darts[starts] ^ 1],
        starts=(np.append(starts, len(darts)) + np.arange(len(starts) + 1)).astype(np.int32),
        points=roads.points[np.insert(tails, stops, heads[stops - 1])],
    )
    return network, number[kept]


def _ranks(before: Ints) -> tuple[Ints, Ints]:
    """Each dart's first in its chain and how far it is from that, by pointer jumping."""
    rank = (before != np.arange(len(before))).astype(np.intp)
    left = np.flatnonzero(rank)
    while (left := left[before[before[left]] != before[left]]).size:
        rank[left] += rank[before[left]]
        before[left] = before[before[left]]
    return before, rank


def _exact(lengths: Floats) -> Floats:
    """Rounded in about the 15th digit of their total, so that no sum of them is ever rounded.

    A route then has the same length to the last bit, whoever searches it and from which end.
    """
    step = 2.0 ** (math.ceil(math.log2(lengths.sum())) - 51)
    rounded: Floats = np.maximum(np.rint(lengths / step), 1) * step
    return rounded
