"""The sizes of the connected pieces of eligible land, counted on a grid."""

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.land.grid import Grid


class Pieces:
    """`free` marks the grid's eligible points, which stand for the areas `shares`.

    Pieces grow from the `core`, the points that are at least half a step from any barrier. So a
    road that is narrower than a step still parts two pieces.
    """

    def __init__(self, grid: Grid, free: Flags, core: Flags, shares: Floats) -> None:
        self._grid, self._keys = grid, grid.keys[free]
        core, width = core[free], grid.width
        labels = np.full(len(self._keys), -1)
        labels[core] = _connected(self._keys[core], width)
        grown = np.append(labels, -1)
        for step in (1, -1, width, -width, width + 1, width - 1, 1 - width, -1 - width):
            fringe = np.flatnonzero(labels < 0)
            labels[fringe] = grown[_find(self._keys, self._keys[fringe] + step)]
        strips = labels < 0  # too narrow to have a core
        labels[strips] = labels.max(initial=0) + 1 + _connected(self._keys[strips], width)
        self._sizes = np.append(np.bincount(labels, shares[free])[labels], 0.0)

    def sizes_at(self, points: Floats) -> Floats:
        """That of the piece of the nearest eligible point of the four around, or else 0."""
        at = self._grid.local(points)
        corners = np.floor(at.real) + 1j * np.floor(at.imag) + np.array([[0], [1], [1j], [1 + 1j]])
        keys = (corners.imag * self._grid.width + corners.real).astype(np.int64)
        found = _find(self._keys, keys)
        nearest = np.where(found < 0, np.inf, np.abs(corners - at)).argmin(axis=0)
        sizes: Floats = self._sizes[found[nearest, np.arange(len(at))]]
        return sizes


def _find(keys: Ints, wanted: Ints) -> Ints:
    """Positions in sorted keys, or -1."""
    at = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, -(2**62))[at] == wanted, at, -1)


def _connected(keys: Ints, width: int) -> Ints:
    """A number for each point, which it shares with those beside, above and below it."""
    from scipy.sparse import coo_array  # which takes half a second
    from scipy.sparse.csgraph import connected_components

    if not len(keys):
        return keys
    run = np.cumsum(np.diff(keys, prepend=-2) != 1) - 1
    above = _find(keys, keys + width)
    one, other = run[above >= 0], run[above[above >= 0]]
    new = (np.diff(one, prepend=-1) != 0) | (np.diff(other, prepend=-1) != 0)
    links = coo_array((np.ones(new.sum(), bool), (one[new], other[new])), (run[-1] + 1,) * 2)
    labels: Ints = connected_components(links, directed=False)[1][run]
    return labels
