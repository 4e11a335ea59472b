"""A problem's matrices in scaled whole numbers, shared by all threads and never written to."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Floats, Ints
from solver.distances import client_block, facility_block, row_blocks
from solver.kernels.tables import FAR, Rules
from solver.model.problem import Problem
from solver.scaling import Scale
from solver.threads import ThreadPool

Matrix = NDArray[Any]

_LINE = 64  # bytes: rows start on a cache line and hold whole vectors
_VECTOR = 64


@dataclass(frozen=True, eq=False)
class Model:
    """Columns past `len(names)` are padding, and `between` has FAR on its diagonal."""

    p: int
    to_clients: Matrix  # a row for each client or cluster of clients, weights folded in
    between: Matrix  # has no rows when nothing needs facility distances
    disperse: bool
    rules: Rules
    names: Ints  # the problem's number for each column


def padded(rows: int, columns: int, dtype: Any, extra: int = 0) -> Matrix:
    """Zeros, aligned and widened for the vector loops."""
    width, size = -(-columns // _VECTOR) * _VECTOR + extra, np.dtype(dtype).itemsize
    buffer = np.zeros(rows * width + _LINE // size, dtype)
    first = -buffer.ctypes.data % _LINE // size
    return buffer[first : first + rows * width].reshape(rows, width)


def new_matrix(rows: int, columns: int, dtype: Any) -> Matrix:
    """As `padded`, with an odd number of cache lines to a row, so that a column fits the cache."""
    return padded(rows, columns, dtype, _LINE // np.dtype(dtype).itemsize)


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
    limit = scaled_rules(problem, scale).separation

    def fill(rows: slice) -> None:
        block = facility_block(problem.instance, candidates[rows], candidates)
        apart = block >= problem.rules.separation if limit > 0 else None
        block = _scaled(block, scale.dispersion, scale)
        if apart is not None and scale.dtype is not np.float64:
            block = np.where(apart, np.maximum(block, limit), np.minimum(block, limit - 1))
        matrix[rows, :m] = block

    yield from pool.map(fill, row_blocks(len(matrix), m))
    np.fill_diagonal(matrix, far(scale.dtype))
    return matrix


def build_to_clients(
    problem: Problem, scale: Scale, pool: ThreadPool, clusters: Ints | None = None
) -> Generator[None, None, Matrix]:
    """The clients' matrix. With `clusters`, a label for each client, rows of a label are summed."""
    m, instance = len(problem.candidates), problem.instance
    labels = np.arange(len(problem.clients)) if clusters is None else clusters
    order = np.argsort(labels, kind="stable")
    clients, labels = problem.clients[order], labels[order]
    matrix = new_matrix(labels[-1] + 1 if len(labels) else 0, m, scale.dtype)

    def part(rows: slice) -> tuple[int, Matrix]:
        block = client_block(instance, clients[rows], problem.candidates)
        block *= instance.weights[clients[rows], None]
        if clusters is not None:
            cuts = np.flatnonzero(np.diff(labels[rows])) + 1
            block = np.array([members.sum(axis=0) for members in np.split(block, cuts)])
        return labels[rows.start], _scaled(block, scale.distance, scale).astype(scale.dtype)

    for first, block in pool.map(part, row_blocks(len(clients), m)):
        matrix[first : first + len(block), :m] += block
        yield
    return matrix


def _scaled(block: Floats, factor: float, scale: Scale) -> Floats:
    if scale.dtype is not np.float64:
        block *= factor
        np.rint(block, out=block)
    return block
