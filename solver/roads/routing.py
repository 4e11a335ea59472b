"""Finding every haul: one search from each site, or from each client if they are fewer."""

from collections.abc import Callable, Iterator
from contextlib import closing

import numpy as np

from solver.arrays import Floats, Ints
from solver.distances import ALL
from solver.errors import NoPlanError
from solver.machine.threads import ThreadPool
from solver.roads.network import ByRoad, Graph

_BATCH_WORK = 1_000_000  # junctions visited and hauls found, between two looks at the clock


def route(
    roads: ByRoad,
    threads: int,
    on_routed: Callable[[Ints], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> None:
    """Do the searches that are still to do. `on_routed` is told each batch of the table's rows.

    Raises NoPlanError when it is stopped. What was found by then is kept.
    """
    with closing(ThreadPool(threads)) as pool:
        for searches, hauls in _batches(roads, pool):
            roads.keep(searches, hauls)
            if on_routed:
                on_routed(searches)
            if should_stop and not roads.routed.all() and should_stop():
                message = "It was stopped while the routes were being found, before any plan."
                raise NoPlanError("no_feasible_plan", message)


def _batches(roads: ByRoad, pool: ThreadPool) -> Iterator[tuple[Ints, Floats]]:
    if not (left := np.flatnonzero(~roads.routed)).size:
        return
    network, from_sites = roads.network, roads.from_sites
    graph = network.inward if from_sites else network.outward
    sources, targets = (roads.sites, roads.clients)[:: 1 if from_sites else -1]
    search = _searcher(graph, sources.junction[left], targets.junction, roads.is_small)

    def batch(searches: Ints) -> tuple[Ints, Floats]:
        routes = search(sources.junction[searches])
        if from_sites:
            return searches, roads.with_legs(routes.T, ALL, searches).T
        return searches, roads.with_legs(routes, searches, ALL)

    size = max(1, _BATCH_WORK // (network.junctions + len(targets.leg)))
    yield from pool.map(batch, np.split(left, range(size, len(left), size)))


def _searcher(graph: Graph, sources: Ints, targets: Ints, small: bool) -> Callable[[Ints], Floats]:
    if small:
        return lambda some: graph.search(some)[:, targets]
    from solver.roads.core import Core  # which loads the kernels

    return Core(graph, sources, targets).search
