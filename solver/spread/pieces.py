"""Cutting cells and polygons into small pieces, in a plane round each client's middle."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints

_SLIVER = 1e-7  # of a square; what is smaller is rounding
_SQUARES_PER_PIECE = 64  # a thin, slanting polygon gets larger squares rather than more than this


class Pieces(NamedTuple):
    shape: Ints  # the cell or polygon that each is cut from
    middles: Floats
    areas: Floats


def runs(counts: Ints) -> tuple[Ints, Ints]:
    """For runs of these lengths laid end to end: each item's run, and its place in that run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]


def cell_areas(sides: Floats) -> Floats:
    areas: Floats = np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0])
    return areas


def path_areas(corners: Floats, starts: Ints) -> Floats:
    """Of closed paths that have the inside on their left."""
    x, y = corners.T
    twice = np.append(x[:-1] * y[1:] - x[1:] * y[:-1], 0)
    twice[starts[1:] - 1] = 0
    return np.add.reduceat(twice, starts[:-1]) / 2 if len(corners) else np.zeros(0)


def cut_cells(sides: Floats, steps: Floats) -> Pieces:
    """Each cell has two side vectors, and is cut into equal pieces no longer than its step."""
    across, up = _divisions(np.linalg.norm(sides, axis=2), steps).T
    cell, place = runs(across * up)
    row, column = np.divmod(place, across[cell])
    middles = ((column + 0.5) / across[cell] - 0.5)[:, None] * sides[cell, 0]
    middles += ((row + 0.5) / up[cell] - 0.5)[:, None] * sides[cell, 1]
    return Pieces(cell, middles, (cell_areas(sides) / (across * up))[cell])


def cut_paths(corners: Floats, starts: Ints, steps: Floats) -> Pieces:
    """Lay a grid over each closed path, and find the area and centroid inside each square.

    By Green's theorem, each stretch of the outline adds or takes away all that lies to its right
    in its row of squares. So holes and bays need no care.
    """
    low, high = (f.reduceat(corners, starts[:-1]) for f in (np.minimum, np.maximum))
    wanted = _SQUARES_PER_PIECE * (1 + path_areas(corners, starts) / steps**2)
    steps = np.maximum(steps, np.sqrt((high - low).prod(axis=1) / wanted))
    divisions = _divisions(high - low, steps)
    sizes, counts = (high - low) / divisions, divisions.prod(axis=1)
    firsts, path = np.cumsum(counts) - counts, runs(np.diff(starts))[0]
    on_grid = (corners - low[path]) / sizes[path]
    edges = np.delete(np.arange(len(corners)), starts[1:] - 1)
    edge, begin, end = _split_at_grid_lines(on_grid[edges], on_grid[edges + 1])
    path = path[edges[edge]]
    square = np.clip(((begin + end) / 2).astype(np.intp), 0, divisions[path] - 1)
    (xa, ya), (xb, yb) = (begin - square).T, (end - square).T
    number = firsts[path] + square[:, 1] * divisions[path, 0] + square[:, 0]

    def integral(right_of_stretch: Floats | float, left_in_square: Floats) -> Floats:
        total, fall = int(counts.sum()), ya - yb
        whole = np.cumsum(np.bincount(number, fall * right_of_stretch, total), dtype=np.float64)
        found: Floats = whole - np.bincount(number, fall * left_in_square, total)
        return found

    area = integral(1.0, (xa + xb) / 2)
    x = integral(0.5, (xa * xa + xa * xb + xb * xb) / 6)
    y = integral((ya + yb) / 2, (2 * xa * ya + xa * yb + xb * ya + 2 * xb * yb) / 6)
    kept = np.flatnonzero(area > _SLIVER)
    path = np.searchsorted(firsts, kept, side="right") - 1
    row, column = np.divmod(kept - firsts[path], divisions[path, 0])
    within = np.clip(np.column_stack([x[kept], y[kept]]) / area[kept, None], 0, 1)
    middles = low[path] + (np.column_stack([column, row]) + within) * sizes[path]
    return Pieces(path, middles, area[kept] * sizes.prod(axis=1)[path])


def _divisions(lengths: Floats, steps: Floats) -> Ints:
    """The margin keeps a length of just so many steps from gaining one by rounding."""
    return np.maximum(np.ceil(lengths / steps[:, None] - 1e-3), 1).astype(np.intp)


def _split_at_grid_lines(begin: Floats, end: Floats) -> tuple[Ints, Floats, Floats]:
    """Stretches that each lie in one unit square: the edge of each, and its two ends."""
    every = np.arange(len(begin))
    edges, shares = [every, every], [np.zeros(len(begin)), np.ones(len(begin))]
    for a, b in zip(begin.T, end.T, strict=True):
        first = np.floor(np.minimum(a, b)) + 1
        edge, k = runs(np.maximum(np.ceil(np.maximum(a, b)) - first, 0).astype(np.intp))
        edges.append(edge)
        shares.append((first[edge] + k - a[edge]) / (b - a)[edge])
    edge, share = np.concatenate(edges), np.concatenate(shares)
    order = np.lexsort((share, edge))
    edge, share = edge[order], share[order]
    points = begin[edge] + share[:, None] * (end - begin)[edge]
    same = np.flatnonzero(edge[:-1] == edge[1:])
    return edge[same], points[same], points[same + 1]
