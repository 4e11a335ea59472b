"""The matrix of an objective that sums over clients: distance, or haul."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.arrays import Floats, Ints
from solver.distances import Straight, row_blocks
from solver.machine.threads import ThreadPool
from solver.model.aligned import Matrix, new_matrix
from solver.model.clusters import cluster
from solver.model.scaling import factor_for
from solver.model.tiles import NO_WIDTHS, embed, make_tiles, tile_order, tile_sums
from solver.sums import ClientSum

_LANDMARKS = 12  # facilities whose distances place a matrix's clients for clustering
_TILES_PER_CLUSTER, _LEAST_TILE = 8, 4


@dataclass(frozen=True, eq=False)
class ClientMatrix:
    """A row for each client or cluster, weights folded in, and a column for each candidate.

    In whole numbers a cell is a shortfall: how far the row's weighted distance to the site, up to
    the radius, falls below its greatest. So cells are negative or 0, and however small the radius,
    what it leaves to tell plans apart has the whole range. Rows that no site changes are left out.
    """

    cells: Matrix
    totals: Matrix  # of each column
    factor: float = 1.0
    zero: float = 0.0  # the objective is this, plus the sum of the nearest cells over `factor`
    depth: float = 0.0  # no plan's sum is below minus this
    coarse: bool = False  # whether rows stand for several clients


def no_clients(columns: int, dtype: Any) -> ClientMatrix:
    return ClientMatrix(new_matrix(0, columns, dtype), new_matrix(1, columns, dtype)[0])


class ClientRows:
    """The weighted distances of the clients that count: alone or, from coordinates, in tiles."""

    def __init__(self, summed: ClientSum, candidates: Ints, clusters: int | None) -> None:
        summed = summed.in_patches
        self.summed, self.candidates = summed, candidates
        self.clients = np.flatnonzero(summed.weights > 0)
        self.masses, self.tiles, self.size = summed.weights[self.clients], None, 1
        if isinstance(source := summed.distances, Straight):
            size = len(self.clients) // (_TILES_PER_CLUSTER * clusters) if clusters else 1
            self.size = size if size >= _LEAST_TILE else 1
            points = source.origins[self.clients]
            order = tile_order(points, self.size)
            widths = NO_WIDTHS if summed.widths is None else summed.widths[self.clients[order]]
            masses = self.masses[order]
            self.tiles = make_tiles(points[order], masses, source.metric, self.size, widths)
            self.sites = embed(source.targets[candidates], source.metric)
            self.masses = self.tiles.masses

    def block(self, rows: Ints) -> Floats:
        if self.tiles is not None:
            return tile_sums(self.tiles, rows, self.sites, self.summed.radius or np.inf)
        return self.summed.block(self.clients[rows], self.candidates)

    def places(self, rows: Ints) -> Floats:
        if self.tiles is not None:
            return self.tiles.centres[:, rows]
        landmarks = np.random.default_rng(0).permutation(self.candidates)[:_LANDMARKS]
        return np.ascontiguousarray(self.summed.distances.block(self.clients[rows], landmarks).T)


def build_client_matrix(
    summed: ClientSum, candidates: Ints, p: int, dtype: Any, pool: ThreadPool, clusters: int | None
) -> Generator[None, None, ClientMatrix]:
    """With `clusters`, clients are summed into so many rows, unless they are under twice as many.

    In float64 a cell is the weighted distance itself, as a shortfall could round small ones away.
    """
    source, m = ClientRows(summed, candidates, clusters), len(candidates)
    highs, lows, shortfalls = yield from _survey(source, pool)
    rows = np.flatnonzero(lows < highs)
    labels = np.arange(len(rows))
    if clusters and len(rows) > (2 * clusters if source.size == 1 else clusters):
        labels = cluster(source.places(rows), source.masses[rows], clusters)
        order = np.argsort(labels, kind="stable")
        rows, labels = rows[order], labels[order]
    cells = new_matrix(labels[-1] + 1 if len(labels) else 0, m, dtype)
    whole = dtype is not np.float64
    depth = min(float((highs - lows).sum()), float(np.sort(shortfalls)[-p - 1 :].sum()))
    factor = factor_for(depth, dtype) if whole else 1.0

    def part(some: slice) -> tuple[int, Matrix]:
        block = source.block(rows[some])
        if whole:
            block -= highs[rows[some], None]
        if len(cells) < len(rows):
            cuts = np.flatnonzero(np.diff(labels[some])) + 1
            block = np.array([members.sum(axis=0) for members in np.split(block, cuts)])
        if whole:
            block *= factor
            np.floor(block, out=block)  # so that the least shortfall still counts
        return labels[some.start], block.astype(dtype, copy=False)

    for first, block in pool.map(part, row_blocks(len(rows), m)):
        cells[first : first + len(block), :m] += block
        yield
    return ClientMatrix(
        cells,
        totals=cells.sum(axis=0, dtype=dtype),
        factor=factor,
        zero=float(highs.sum() if whole else np.delete(highs, rows).sum()),
        depth=float(np.ceil(depth * factor) + len(rows)) if whole else 0.0,
        coarse=source.size > 1 or len(cells) < len(rows),
    )


def _survey(
    source: ClientRows, pool: ThreadPool
) -> Generator[None, None, tuple[Floats, Floats, Floats]]:
    """Each row's greatest and least value, and each column's total shortfall."""
    every, shortfalls = np.arange(len(source.masses)), np.zeros(len(source.candidates))
    highs, lows = np.zeros((2, len(every)))

    def part(rows: slice) -> Floats:
        block = source.block(every[rows])
        highs[rows], lows[rows] = block.max(axis=1), block.min(axis=1)
        block -= highs[rows, None]
        totals: Floats = block.sum(axis=0)
        return totals

    for totals in pool.map(part, row_blocks(len(every), len(shortfalls))):
        shortfalls -= totals
        yield
    return highs, lows, shortfalls
