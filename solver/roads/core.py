"""Many searches, on a network's core: a smaller graph with the same distances between places."""

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.kernels.paths import Queue, shortest_paths
from solver.kernels.shortcuts import Arcs, bypass, choose_apart, mark_needed
from solver.roads.network import Graph

_ARCS_A_JUNCTION = 13  # settling a junction costs a search as much as looking at so many arcs
_SEARCHES_A_ROUND = 30  # and a round of contraction as much as so many searches
_LOW_DEGREE = 0.6  # the share of the junctions from which a round chooses
_MOST_WAYS = 10_000
_BUCKETS = 1024  # a power of two


class Core:
    """It is contracted in rounds, for as long as a round saves the searches more than it costs."""

    def __init__(self, graph: Graph, sources: Ints, targets: Ints) -> None:
        arcs = Arcs(graph.first.astype(np.uint32), graph.head.astype(np.uint32), graph.length)
        junctions = np.arange(len(graph.first) - 1)
        kept = np.isin(junctions, np.append(sources, targets))
        saving = np.inf
        while saving * len(sources) > _SEARCHES_A_ROUND * _cost(arcs):
            smaller, left = _contracted(arcs, kept[junctions])
            if (saving := _cost(arcs) - _cost(smaller)) > 0:
                arcs, junctions = smaller, junctions[left]
        self.arcs, self.junctions = arcs, junctions
        self.targets, self.wanted = np.searchsorted(junctions, targets), np.isin(junctions, targets)
        lengths = arcs.length if len(arcs.length) else np.ones(1)
        self.width = float(max(np.median(lengths) / 2, lengths.max() / (_BUCKETS - 2)))

    def search(self, sources: Ints) -> Floats:
        """A row for each of some sources, with its distance to each target."""
        count = len(self.junctions)
        queue = Queue(np.empty((count + _BUCKETS, 2), np.uint32), _BUCKETS, 1 / self.width)
        distance, routes = np.empty(count), np.empty((len(sources), len(self.targets)))
        for row, source in zip(routes, np.searchsorted(self.junctions, sources), strict=True):
            shortest_paths(*self.arcs, self.wanted, source, queue, distance)
            distance.take(self.targets, out=row)
        return routes


def _cost(arcs: Arcs) -> int:
    return _ARCS_A_JUNCTION * len(arcs.first) + len(arcs.head)


def _contracted(arcs: Arcs, kept: Flags) -> tuple[Arcs, Ints]:
    """The graph without some junctions of low degree, of which none is `kept` and no two are
    neighbours. Also the junctions that are left."""
    count = len(kept)
    ways = np.diff(arcs.first) * np.bincount(arcs.head, minlength=count)  # through each junction
    free = np.flatnonzero(~kept & (ways <= _MOST_WAYS))
    order = free[np.argsort(ways[free], kind="stable")[: int(_LOW_DEGREE * len(free)) + 1]]
    gone = np.zeros(count, bool)
    choose_apart(arcs, order, gone, np.zeros(count, bool))

    left, most = np.flatnonzero(~gone), len(arcs.head) + int(ways[gone].sum()) + 1
    new = Arcs(np.zeros(len(left) + 1, np.uint32), np.empty(most, np.uint32), np.empty(most))
    best = np.full(count, np.inf)
    bypass(arcs, gone, (np.cumsum(~gone) - 1).astype(np.uint32), new, best)
    needed = np.zeros(new.first[-1], bool)
    mark_needed(new, needed, best)
    taken = np.flatnonzero(needed)
    first = np.searchsorted(taken, new.first).astype(np.uint32)
    return Arcs(first, new.head[taken], new.length[taken]), left
