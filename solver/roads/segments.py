"""Roads as straight segments between shared vertices, while a network is being built."""

from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.distances import EARTH_RADIUS_KM, arcs, unit_vectors


@dataclass(frozen=True)
class Ground:
    """A plane, or the globe. On the globe a position is a vector in kilometres from its centre."""

    meridian: float | None  # for degrees: longitudes run on past ±180 to stay near this one

    def turned(self, points: Floats) -> Floats:
        if self.meridian is None:
            return points
        turns = np.round((points[:, :1] - self.meridian) / 360)
        turned: Floats = points - turns * (360, 0)
        return turned

    def positions(self, points: Floats) -> Floats:
        return points if self.meridian is None else unit_vectors(points) * EARTH_RADIUS_KM

    def points(self, positions: Floats) -> Floats:
        if self.meridian is None:
            return positions
        x, y, z = positions.T
        angles = np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
        return self.turned(np.degrees(angles))

    def apart(self, here: Floats, there: Floats) -> Floats:
        """The distance on the ground between positions, pair by pair."""
        step = here - there
        chords: Floats = np.sqrt(np.einsum("ij,ij->i", step, step))
        return chords if self.meridian is None else arcs(chords / EARTH_RADIUS_KM)


@dataclass(frozen=True, eq=False)
class Segments:
    points: Floats  # of the vertices, in the places' coordinates
    tail: Ints  # a vertex for each segment
    head: Ints
    forward: Flags  # it may be driven from tail to head
    backward: Flags
    joinable: Flags
    level: Flags

    def take(self, chosen: Ints | Flags) -> "Segments":
        columns = {name: array[chosen] for name, array in vars(self).items() if name != "points"}
        return replace(self, **columns)

    def with_points(self, points: Floats) -> tuple["Segments", Ints]:
        """With more vertices, and their numbers."""
        numbers = len(self.points) + np.arange(len(points))
        return replace(self, points=np.vstack([self.points, points])), numbers

    def cut(self, segment: Ints, share: Floats, vertex: Ints) -> "Segments":
        """With each of some segments led through a vertex, at a share of its length."""
        owner = np.concatenate([np.arange(len(self.tail)), segment[np.argsort(share)]])
        tail = np.concatenate([self.tail, vertex[np.argsort(share)]])
        order = np.argsort(owner, kind="stable")
        owner, tail = owner[order], tail[order]
        parts = self.take(owner)
        head = np.where(np.diff(owner, append=-1) == 0, np.roll(tail, -1), parts.head)
        return replace(parts, tail=tail, head=head)

    def merged(self, cell: float) -> "Segments":
        """With one vertex for all that fall in one cell of a fine grid, and no segment twice.

        Vertices are numbered along a Z-order curve, so that neighbours are near in memory.
        """
        keys = z_order(self.points, cell)
        _, first, number = np.unique(keys, return_index=True, return_inverse=True)
        tail, head = number[self.tail], number[self.head]
        low, high, swapped = np.minimum(tail, head), np.maximum(tail, head), tail > head
        pairs = low * len(first) + high
        order = np.argsort(pairs)
        order = order[(low != high)[order]]
        starts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
        flags = (
            np.where(swapped, self.backward, self.forward),
            np.where(swapped, self.forward, self.backward),
            self.joinable,
            self.level,
        )
        either = (np.logical_or.reduceat(flag[order], starts) for flag in flags)
        return Segments(self.points[first], low[order[starts]], high[order[starts]], *either)


def z_order(points: Floats, cell: float) -> Ints:
    """The bits of each point's column and row, interleaved. There are at most 2**31 of each."""
    keys = np.zeros(len(points), np.int64)
    for axis, values in enumerate(points.T):
        bits = np.rint((values - values.min()) / cell).astype(np.int64)
        for shift in (16, 8, 4, 2, 1):
            bits = (bits | bits << shift) & (2**64 - 1) // (2**shift + 1)
        keys |= bits << axis
    return keys


def nearest_on(points: Floats, tails: Floats, heads: Floats) -> tuple[Floats, Floats]:
    """The share of each segment at which it is nearest to its point, and the gap there."""
    along, toward = heads - tails, points - tails
    squares = np.maximum(np.einsum("...k,...k", along, along), np.finfo(float).tiny)
    share = np.clip(np.einsum("...k,...k", toward, along), 0, squares) / squares
    toward -= share[..., None] * along
    return share, np.sqrt(np.einsum("...k,...k", toward, toward))
