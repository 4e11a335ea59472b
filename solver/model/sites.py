"""What annealing needs to know of the facilities: how far apart they are, and which are near."""

from collections.abc import Generator

import numpy as np

from solver.arrays import Floats, Ints
from solver.distances import EARTH_RADIUS_KM, Straight, row_blocks
from solver.kernels.lanes import LANES
from solver.kernels.spacing import Sites
from solver.machine.threads import ThreadPool
from solver.model.aligned import Matrix
from solver.model.problem import Problem
from solver.model.scaling import Scale, separation_bound
from solver.model.tiles import embed, make_tiles, tile_order, tile_sums

_RINGS = 3
_TILE, _NEARBY = 32, 224  # facilities that share a list of candidates for neighbours, and its size
_FLOAT32_ERROR = 1e-6
_WIDEST_CHORD = 0.5  # in radii of the globe; beyond it `Sites.bend` is too far off


def build_sites(
    problem: Problem, scale: Scale, between: Matrix, pool: ThreadPool
) -> Generator[None, None, Sites]:
    """Without distances between the facilities, their neighbours are random."""
    instance, m = problem.instance, len(problem.candidates)
    neighbours = np.random.default_rng(0).integers(0, m, (m, _RINGS * LANES), np.int32)
    neighbours[:, 0] = np.arange(m)
    radii: Matrix = np.zeros((m, _RINGS), np.float32)
    widest, points, bend = 1.0, np.zeros((3, 0)), 0.0
    if instance.has_facility_distances:
        widest = separation_bound(instance) or 1.0
        yield from _find_neighbours(problem, pool, widest, neighbours, radii)
    if instance.has_facility_distances and isinstance(source := instance.between, Straight):
        placed = embed(source.targets[problem.candidates], instance.metric)
        placed = (placed - placed.mean(axis=1, keepdims=True)) / widest
        if instance.metric == "euclidean":
            points = placed
        elif instance.metric == "haversine" and widest / 2 < _WIDEST_CHORD * EARTH_RADIUS_KM:
            points, bend = placed * EARTH_RADIUS_KM, (widest / EARTH_RADIUS_KM) ** 2 / 24
    unit = widest * scale.dispersion
    return Sites(
        between=between,
        points=np.ascontiguousarray(points, np.float32),
        bend=bend,
        unit=unit,
        error=_FLOAT32_ERROR + 2 / unit,
        disperse=problem.pair.disperse,
        neighbours=neighbours,
        radii=radii,
    )


def _find_neighbours(
    problem: Problem, pool: ThreadPool, unit: float, neighbours: Ints, radii: Matrix
) -> Generator[None, None, None]:
    """From coordinates, they are sought only among the facilities near each one's tile."""
    instance, candidates, m = problem.instance, problem.candidates, len(problem.candidates)
    count = min(neighbours.shape[1], m)
    ranks = np.arange(neighbours.shape[1]) % count

    def fill(rows: Ints | slice, block: Floats, columns: Ints) -> None:
        # Sorting a distance's bits with its column below them is several times faster than argsort.
        keys = block.astype(np.float32).view(np.int32).astype(np.int64) << 32 | np.arange(
            len(columns)
        )
        keys = np.sort(np.partition(keys, count - 1, axis=1)[:, :count], axis=1)[:, ranks]
        neighbours[rows] = columns[keys & 0xFFFFFFFF]
        gaps = (keys >> 32).astype(np.int32).view(np.float32)
        radii[rows] = gaps.reshape(len(block), _RINGS, LANES).max(axis=2) / unit

    def from_matrix(rows: slice) -> None:
        fill(rows, instance.between.block(candidates[rows], candidates), np.arange(m))

    if not isinstance(source := instance.between, Straight):
        yield from pool.map(from_matrix, row_blocks(m, m))
        return
    points = source.targets[candidates]
    order, tiles = tile_order(points, _TILE), make_tiles(points, None, instance.metric)

    def from_tile(first: int) -> None:
        members = order[first : first + _TILE]
        apart = tile_sums(tiles, members[[len(members) // 2]], tiles.points)[0]
        apart[members] = 0
        nearby = np.argpartition(apart, min(_NEARBY, m) - 1)[:_NEARBY]
        fill(members, tile_sums(tiles, members, tiles.points.take(nearby, axis=1)), nearby)

    yield from map(from_tile, range(0, m, _TILE))  # too brief for threads to gain on
