"""The numbers that the search runs on, with the clients in clusters where they are many."""

from collections.abc import Generator

import numpy as np

from solver.arrays import Floats
from solver.distances import row_blocks
from solver.kernels.capacitated import Ground
from solver.kernels.pricing import Hauls
from solver.model.client_matrix import ClientRows
from solver.model.clusters import cluster
from solver.running.run import Run


def build_ground(run: Run, clusters: int) -> Generator[None, None, tuple[Ground, bool]]:
    """Also tells whether finer clusters would differ."""
    problem, m = run.problem, len(run.problem.candidates)
    model = yield from run.build_model(clusters)
    hauls, demands, coarse = np.zeros((m, 0)), np.zeros(0), False
    if problem.pair.haul is not None:
        source = ClientRows(problem.pair.haul, problem.candidates, clusters)
        hauls, demands = yield from _mean_distances(run, source, clusters)
        coarse = len(demands) < int(np.count_nonzero(problem.pair.haul.weights))
    assert problem.capacities is not None
    ground = Ground(
        hauls=Hauls(hauls, demands, problem.capacities, problem.instance.least_room),
        harms=model.clients.cells[:, :m].T.copy(),
        between=model.between,
        disperse=model.disperse,
        rules=model.rules,
    )
    return ground, coarse or model.clients.coarse


def _mean_distances(
    run: Run, source: ClientRows, clusters: int
) -> Generator[None, None, tuple[Floats, Floats]]:
    """From each candidate to each cluster, and the clusters' demands.

    A cluster's demand may be split like a client's, so few are misjudged: those on a border.
    """
    rows = labels = np.arange(len(source.masses))
    if len(rows) > 2 * clusters:
        labels = cluster(source.places(rows), source.masses, clusters)
        rows = np.argsort(labels, kind="stable")
    demands, labels = np.bincount(labels, source.masses).astype(np.float64), labels[rows]
    hauls = np.zeros((len(run.problem.candidates), len(demands)))

    def part(some: slice) -> tuple[int, Floats]:
        firsts = np.flatnonzero(np.diff(labels[some], prepend=-1))
        return labels[some.start], np.add.reduceat(source.block(rows[some]), firsts)

    for first, sums in run.pool.map(part, row_blocks(len(rows), len(hauls))):
        hauls[:, first : first + len(sums)] += sums.T
        yield
    hauls /= demands
    return hauls, demands
