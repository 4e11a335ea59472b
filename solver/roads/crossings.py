"""Layers that were drawn without a vertex where roads meet."""

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from solver.arrays import Floats, Ints
from solver.roads.lines import check_size
from solver.roads.segments import Segments, nearest_on

_SAMPLE, _PAIRS_A_LINE, _MOST_PAIRS = 200, 20, 5000  # lines, and their meetings with others
_AT_A_TIME = 1000  # segments


def mostly_unjoined(lines: NDArray[np.object_], tolerance: float) -> bool:
    """Whether most pairs of lines that meet do so without sharing a vertex."""
    tree, rng = shapely.STRtree(lines), np.random.default_rng(0)
    meeting = sharing = looked_at = 0
    for k in rng.permutation(len(lines))[:_SAMPLE]:
        near = tree.query(lines[k], "dwithin", tolerance)
        others = lines[rng.permutation(near[near != k])[:_PAIRS_A_LINE]]
        points, owner = shapely.get_coordinates(others, return_index=True)
        gaps = KDTree(shapely.get_coordinates(lines[k])).query(points)[0]
        sharing += len(np.unique(owner[gaps <= tolerance]))
        meeting += len(others)
        if (looked_at := looked_at + len(near)) > _MOST_PAIRS:
            break
    return 2 * sharing < meeting


def joined_at_crossings(roads: Segments, tolerance: float, max_vertices: int) -> Segments:
    """With a shared vertex wherever two segments cross, or one ends on another.

    Bridges and tunnels pass over what they cross, but their ends join what they touch.
    """
    ends = np.column_stack([roads.tail, roads.head])
    shapes = shapely.linestrings(roads.points[ends])
    tree, count = shapely.STRtree(shapes), len(roads.points)
    degree = np.bincount(ends.ravel(), minlength=count)
    may_touch = (degree != 2) | (np.bincount(ends[roads.level].ravel(), minlength=count) > 0)
    cuts: list[tuple[Ints, Floats, Ints]] = []
    made = []
    for first in range(0, len(ends), _AT_A_TIME):
        one, other = tree.query(shapes[first : first + _AT_A_TIME], "dwithin", tolerance)
        one += first
        apart = (ends[one, :, None] != ends[other, None]).all(axis=(1, 2))
        one, other = one[apart], other[apart]
        (a, b), (c, d) = (roads.points[ends[some].T] for some in (one, other))
        touching = np.zeros(len(one), bool)
        for vertex in ends[other].T:
            share, gap = nearest_on(roads.points[vertex], a, b)
            touching |= gap <= tolerance
            on = (gap <= tolerance) & roads.level[one] & may_touch[vertex]
            cuts.append((one[on], share[on], vertex[on]))
        for end in (a, b):
            touching |= nearest_on(end, c, d)[1] <= tolerance
        crossing = ~touching & (one < other) & roads.level[one] & roads.level[other]
        a, b, c, d = a[crossing], b[crossing], c[crossing], d[crossing]
        turn, numbers = _cross(b - a, d - c), count + np.arange(len(a))
        share = _cross(c - a, d - c) / turn
        cuts.append((one[crossing], share, numbers))
        cuts.append((other[crossing], _cross(c - a, b - a) / turn, numbers))
        made.append(a + share[:, None] * (b - a))
        check_size(count := count + len(a), max_vertices)
    segment, share, vertex = map(np.concatenate, zip(*cuts, strict=True))
    return roads.with_points(np.vstack(made))[0].cut(segment, share, vertex)


def _cross(one: Floats, other: Floats) -> Floats:
    product: Floats = one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]
    return product
