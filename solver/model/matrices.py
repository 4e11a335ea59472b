"""A problem's matrices in scaled whole numbers, shared by all threads and never written to."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.arrays import Ints
from solver.distances import Straight, row_blocks
from solver.kernels.tables import FAR, Rules
from solver.machine.threads import ThreadPool
from solver.model.aligned import Matrix, new_matrix
from solver.model.client_matrix import ClientMatrix
from solver.model.problem import Problem
from solver.model.scaling import Scale
from solver.model.tiles import make_tiles, tile_sums


@dataclass(frozen=True, eq=False)
class Model:
    """Columns past `len(names)` are padding, and `between` has FAR on its diagonal.

    The first objective is `clients.depth` plus the sum of its nearest cells. The second is the
    dispersion, or else minus that sum for `hauls`. A matrix that nothing needs has no rows.
    """

    p: int
    clients: ClientMatrix
    hauls: ClientMatrix
    between: Matrix
    disperse: bool
    rules: Rules
    names: Ints  # the problem's number for each column

    @property
    def rows(self) -> int:
        return len(self.clients.cells) + len(self.hauls.cells)


def scaled_rules(problem: Problem, scale: Scale) -> Rules:
    separation = problem.rules.separation * scale.dispersion
    if scale.dtype is not np.float64 and separation > 0:
        separation = float(max(1, math.ceil(min(separation, far(scale.dtype) / 2))))
    return problem.rules._replace(separation=separation)


def far(dtype: Any) -> float:
    return np.inf if dtype is np.float64 else FAR >> (64 - 8 * np.dtype(dtype).itemsize)


def build_between(
    problem: Problem, scale: Scale, pool: ThreadPool
) -> Generator[None, None, Matrix]:
    """The facilities' matrix. Rounding never moves a pair across `min_separation`."""
    candidates, m = problem.candidates, len(problem.candidates)
    matrix = new_matrix(m if problem.needs_facility_distances else 0, m, scale.dtype)
    limit, whole = scaled_rules(problem, scale).separation, scale.dtype is not np.float64

    instance, tiles = problem.instance, None
    if len(matrix) and isinstance(source := instance.between, Straight) and not limit:
        factors = np.full(m, scale.dispersion)
        tiles = make_tiles(source.targets[candidates], factors, source.metric)

    def fill(rows: slice) -> None:
        if tiles is not None:
            block = tile_sums(tiles, np.arange(rows.start, rows.stop), tiles.points)
            np.add(block, 0.5 * whole, out=matrix[rows, :m], casting="unsafe")
            return
        block = instance.between.block(candidates[rows], candidates)  # as `solver.rules` does
        if whole:
            apart = block >= problem.rules.separation if limit > 0 else None
            block *= scale.dispersion
            np.rint(block, out=block)
            if apart is not None:
                block = np.where(apart, np.maximum(block, limit), np.minimum(block, limit - 1))
        matrix[rows, :m] = block

    yield from pool.map(fill, row_blocks(len(matrix), m))
    np.fill_diagonal(matrix, far(scale.dtype))
    return matrix
