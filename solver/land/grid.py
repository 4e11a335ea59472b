"""A square grid inside an area, and which of its points lie in or near some shapes.

Nothing is buffered. Each edge is set against the rows that it reaches, where the points within a
distance of it form one run. That is exact, and its cost is the number of such pairs.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from solver.arrays import Flags, Floats, Ints
from solver.land.plane import Plane
from solver.land.shapes import Geometries, polygons_of

Complexes = NDArray[np.complex128]

_PAIRS_AT_A_TIME = 200_000
_POINTS_AT_A_TIME = 20_000
_TRIAL_BATCHES = 5
# A point at just the buffer's distance is eligible, whichever way rounding falls.
_SHORT = 1 - 1e-9


class TooMuchWorkError(Exception):
    """There are more pairs of an edge and a row than allowed."""


class Figure:
    """Valid points, lines and polygons in a plane, with their edges."""

    def __init__(self, parts: Geometries, plane: Plane) -> None:
        self.plane = plane
        self.polygons = shapely.orient_polygons(polygons_of(parts))
        rings, kinds = shapely.get_rings(self.polygons), shapely.get_dimensions(parts)
        lines = np.concatenate([rings, parts[kinds == 1]])
        vertices, line = shapely.get_coordinates(lines, return_index=True)
        # A point is a line of no length.
        dots = shapely.get_coordinates(parts[kinds == 0]).repeat(2, axis=0)
        self.thin_parts = parts[kinds < 2]
        self.vertices = np.vstack([vertices, dots])
        self._line = np.concatenate([line, len(lines) + np.arange(len(dots)) // 2])
        self.edges = np.flatnonzero(np.diff(self._line) == 0)  # each by its first vertex
        self.ring_edges = self.edges[self._line[self.edges] < len(rings)]

    @cached_property
    def _outline(self) -> Any:
        outline = shapely.multilinestrings(shapely.linestrings(self.vertices, indices=self._line))
        shapely.prepare(outline)
        return outline

    def holds(self, points: Floats) -> Flags:
        """Which points lie inside a polygon."""
        inside = np.zeros(len(points), bool)
        tree = shapely.STRtree(shapely.points(points))
        inside[tree.query(self.polygons, "contains")[1]] = True
        return inside

    def skirts(self, points: Floats, reach: float) -> Flags:
        """Which points lie nearer than `reach` to an edge, on the ground."""
        near = np.zeros(len(points), bool)
        if reach > 0 and len(self.edges):
            centres, radii = self.plane.discs(points, reach * _SHORT)
            for first in range(0, len(points), _POINTS_AT_A_TIME):
                some = slice(first, first + _POINTS_AT_A_TIME)
                some_points = shapely.points(centres[some])
                near[some] = shapely.dwithin(self._outline, some_points, radii[some])
        return near


@dataclass(frozen=True, eq=False)
class Scatter:
    """Points anywhere, which answer the same questions as a grid's."""

    points: Floats

    def inside(self, figure: Figure) -> Flags:
        return figure.holds(self.points)

    def near(self, figure: Figure, reach: float, already: Flags) -> Flags:
        near = already.copy()
        near[~already] = figure.skirts(self.points[~already], reach)
        return near


class Grid:
    """The points of a grid that lie in an area: the middles of squares with the side `step`.

    The squares start from the plane's origin, turned by `angle`. Columns and rows count from the
    area's bounds, and a point's key is row · width + column.
    """

    def __init__(self, area: Figure, step: float, max_pairs: int, angle: float = 0.0) -> None:
        self.unit = step * complex(math.cos(angle), math.sin(angle))
        self._max_rows, self._pairs_left = max_pairs // 100, max_pairs
        corners = _complex(area.vertices) / self.unit
        self.origin = complex(np.floor(corners.real.min()), np.floor(corners.imag.min()))
        self.width = math.ceil(corners.real.max() - self.origin.real) + 1
        self.height = math.ceil(corners.imag.max() - self.origin.imag) + 1
        if self.width * self.height > 2**52:
            raise TooMuchWorkError
        crossings = [(np.zeros(0, np.int64), np.zeros(0, np.int64)), *self._crossings(area)]
        keys, turns = map(np.concatenate, zip(*crossings, strict=True))
        order = np.argsort(keys)
        runs = np.flatnonzero(np.cumsum(turns[order])[:-1] > 0)
        starts = keys[order][runs]
        self.keys = _ranges(starts, keys[order][runs + 1] - starts)

    @cached_property
    def points(self) -> Floats:
        row, column = np.divmod(self.keys, self.width)
        points = (column + 1j * row + self.origin + (0.5 + 0.5j)) * self.unit
        return np.column_stack([points.real, points.imag])

    def inside(self, figure: Figure) -> Flags:
        """Which points lie inside a polygon."""
        winding = np.zeros(len(self.keys) + 1)
        for keys, turns in self._crossings(figure):
            winding += np.bincount(np.searchsorted(self.keys, keys), turns, len(winding))
        return np.cumsum(winding[:-1]) > 0

    def near(self, figure: Figure, reach: float, already: Flags) -> Flags:
        """Which points lie nearer than `reach` to an edge, or are marked `already`."""
        near = already.copy()
        if reach == 0:
            return near
        centres, radii = figure.plane.discs(figure.vertices, reach * _SHORT)
        low, high = self._ends(centres, figure.edges)
        radius = (radii[figure.edges] + radii[figure.edges + 1]) / (2 * abs(self.unit))
        x, y, dx, dy = low.real, low.imag, (high - low).real, (high - low).imag
        # A run ends at the circle about the edge's point that lies `lift` above or below the row.
        lift = radius * dx / np.maximum(np.hypot(dx, dy), 1e-100)
        rise = np.maximum(dy, 1e-100)
        for edge, row in self._pairs(y - radius, high.imag + radius):
            above, ends = row - y[edge], []
            for side in (-1, 1):
                along = np.clip((above + side * lift[edge]) / rise[edge], 0, 1)
                half = np.sqrt(np.maximum(radius[edge] ** 2 - (above - along * dy[edge]) ** 2, 0))
                keys = self._keys(x[edge] + along * dx[edge] + side * half, row)
                ends.append(np.bincount(np.searchsorted(self.keys, keys), minlength=len(near) + 1))
            near |= np.cumsum(ends[0] - ends[1])[:-1] > 0
            if near.all():
                break
        return near

    def local(self, points: Floats) -> Complexes:
        """In columns and rows, so that the grid's points have whole coordinates."""
        return _complex(points) / self.unit - self.origin - (0.5 + 0.5j)

    def _ends(self, vertices: Floats, edges: Ints) -> tuple[Complexes, Complexes]:
        """The lower and the upper end of each edge."""
        local = self.local(vertices)
        falls = local.imag[edges] > local.imag[edges + 1]
        return local[edges + falls], local[edges + ~falls]

    def _keys(self, x: Floats, row: Ints) -> Ints:
        """The first point of each row that is not left of x."""
        keys: Ints = row * self.width + np.clip(np.ceil(x), 0, self.width).astype(np.int64)
        return keys

    def _crossings(self, figure: Figure) -> Iterator[tuple[Ints, Ints]]:
        """Where rows enter polygons (1) and leave them (-1)."""
        low, high = self._ends(figure.vertices, figure.ring_edges)
        turn = np.where(self.local(figure.vertices[figure.ring_edges]) == high, 1, -1)
        for edge, row in self._pairs(low.imag, high.imag):
            start, span = low[edge], high[edge] - low[edge]
            x = start.real + (row - start.imag) / span.imag * span.real
            yield self._keys(x, row), turn[edge]

    def _pairs(self, bottom: Floats, top: Floats) -> Iterator[tuple[Ints, Ints]]:
        """Batches of each edge with each row from its bottom to below its top.

        A batch is drawn from all over, so a buffer that covers everything is soon found out.
        Hence a few are tried even where all would be too many.
        """
        first, last = (np.clip(np.ceil(y), 0, self.height).astype(np.int64) for y in (bottom, top))
        rows = last - first
        total = rows.sum(dtype=float)
        if rows.max(initial=0) > self._max_rows:
            raise TooMuchWorkError
        too_many = total > self._pairs_left
        batches = min(math.ceil(total / _PAIRS_AT_A_TIME), len(rows))
        for batch in range(batches):
            if too_many and batch == _TRIAL_BATCHES:
                raise TooMuchWorkError
            edges = np.arange(batch, len(rows), batches)
            self._pairs_left -= int(rows[edges].sum())
            yield edges.repeat(rows[edges]), _ranges(first[edges], rows[edges])


def _complex(points: Floats) -> Complexes:
    return np.ascontiguousarray(points).view(np.complex128).ravel()


def _ranges(starts: Ints, lengths: Ints) -> Ints:
    """The ranges that start so and are so long, one after the other."""
    ranges: Ints = (starts - (np.cumsum(lengths) - lengths)).repeat(lengths)
    return ranges + np.arange(len(ranges))
