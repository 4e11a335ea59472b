"""Whether points lie on a grid, as those of a census table do, and how that grid is turned."""

import numpy as np

from solver.arrays import Floats
from solver.distances import Metric, pairwise
from solver.spread.footprints import ground_scales

_SAMPLE, _FEWEST = 200, 12  # points
_TOLERANCE = 0.03  # of a step
_ON_GRID = 0.6  # the share of points that must have a neighbour one step away


def grid_steps(points: Floats, metric: Metric) -> Floats | None:
    """The grid's two shortest steps on the ground, as rows, or None if there is no grid."""
    if len(points) < _FEWEST:
        return None
    some = points[:: len(points) // 1000 + 1]
    middle = some[np.abs(some - np.median(some, axis=0)).sum(axis=1).argmin()]
    offsets = (points - middle) * ground_scales(middle[None], metric)
    nearest = np.argpartition(
        np.einsum("ij,ij->i", offsets, offsets), min(_SAMPLE, len(points) - 1)
    )
    near = np.unique(points[nearest[:_SAMPLE]], axis=0)
    if len(near) < _FEWEST:
        return None
    steps = (near[None] - near[:, None]) * ground_scales(near, metric)[:, None]
    lengths = np.linalg.norm(steps, axis=2)
    np.fill_diagonal(lengths, np.inf)
    first = _commonest(steps, lengths)
    if first is None:
        return None
    sideways = np.abs(steps @ [first[1], -first[0]]) / (first @ first)
    second = _commonest(steps, np.where(sideways > 0.3, lengths, np.inf))
    return None if second is None else np.array([first, second])


def _commonest(steps: Floats, lengths: Floats) -> Floats | None:
    """The shortest step that most points have to a neighbour, in one direction or the other."""
    rows = np.flatnonzero(np.isfinite(lengths).any(axis=1))
    if len(rows) < _FEWEST:
        return None
    shortest = lengths.min(axis=1)[rows]
    row = rows[np.argsort(shortest)[len(rows) // 5]]
    step = steps[row, lengths[row].argmin()]
    misses = pairwise(steps.reshape(-1, 2), step[None], "euclidean").reshape(lengths.shape)
    alike = misses < _TOLERANCE * np.linalg.norm(step)
    if (alike.any(axis=0) | alike.any(axis=1)).mean() < _ON_GRID:
        return None
    mean: Floats = steps[alike].mean(axis=0)
    return mean
