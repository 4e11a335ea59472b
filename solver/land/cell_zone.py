"""Which points lie in or near a raster's chosen cells, without tracing their outlines.

The steep cells of a fine height model have more corners than memory holds.
"""

from functools import cached_property

import numpy as np
import pyproj
from rasterio import Affine

from solver.arrays import Flags, Floats, Ints
from solver.land.grid import TooMuchWorkError
from solver.land.plane import Plane, transformer
from solver.land.rasters import CHOSEN, UNKNOWN, Chosen, locate, strips


class CellZone:
    def __init__(self, mask: Chosen, crs: pyproj.CRS | None, plane: Plane) -> None:
        self.mask, self.plane, self._crs = mask, plane, crs
        self.height, self.width = mask.cells.shape

    def states(self, points: Floats) -> Ints:
        """The state of the cell under each point, which is unknown past the raster's edge."""
        return self._states(self._place(points))

    def covers(self, points: Floats, reach: float, max_pairs: int) -> Flags:
        """Row by row outwards from each point, looks for a chosen cell within `reach`."""
        at = self._place(points)
        near: Flags = self._states(at) == CHOSEN
        if not reach or not len(self._runs[0]):
            return near
        left = np.flatnonzero(~near & np.isfinite(at).all(axis=1))
        # About each point, the cells within reach fill an ellipse.
        step = 1e-3 * reach * self.plane.scale(points[left])[:, None]
        east, north = (1e3 * (self._place(points[left] + step * e) - at[left]) for e in np.eye(2))
        (x, y), (wide, high) = at[left].T, np.hypot(east, north).T
        lean = (east.prod(axis=1) + north.prod(axis=1)) / high**2
        waist = np.sqrt(np.maximum(wide**2 - (lean * high) ** 2, 0))
        starts, ends = self._runs
        some = np.arange(len(left))
        for offset in range(self.height + int(np.abs(y).max(initial=0)) + 1):
            if not len(some := some[~near[left[some]] & (high[some] + 1 > offset)]):
                break
            if (max_pairs := max_pairs - 2 * len(some) - 1000) < 0:
                raise TooMuchWorkError
            for way in {offset, -offset}:
                row = np.floor(y[some]) + way
                met = (row >= 0) & (row < self.height) & (row < y[some] + high[some])
                k = some[met := met & (row + 1 > y[some] - high[some])]
                row, sides = row[met], []
                for side in (-1, 1):
                    widest = side * lean[k] * high[k] ** 2 / wide[k]
                    rise = np.clip(widest, row - y[k], row + 1 - y[k])
                    half = waist[k] * np.sqrt(np.maximum(1 - (rise / high[k]) ** 2, 0))
                    sides.append(np.clip(x[k] + lean[k] * rise + side * half, 0, self.width))
                first = (row * (self.width + 1) + np.floor(sides[0])).astype(starts.dtype)
                last = (row * (self.width + 1) + np.ceil(sides[1])).astype(starts.dtype)
                run = np.minimum(np.searchsorted(ends, first, "right"), len(ends) - 1)
                near[left[k]] |= (starts[run] < last) & (ends[run] > first)
        return near

    @cached_property
    def _runs(self) -> tuple[Ints, Ints]:
        """Where runs of chosen cells start and end, as row · (width + 1) + column."""
        kind = np.int32 if self.height * (self.width + 1) < 2**31 else np.int64
        edges = [np.empty(0, kind)]
        for rows in strips(self.mask.cells.shape):
            chosen = np.pad(self.mask.cells[rows] == CHOSEN, ((0, 0), (1, 1)))
            found = np.flatnonzero(chosen[:, 1:] != chosen[:, :-1])
            edges.append((found + rows.start * (self.width + 1)).astype(kind))
        return tuple(np.concatenate([part[side::2] for part in edges]) for side in (0, 1))  # type: ignore[return-value]

    def _place(self, points: Floats) -> Floats:
        """As columns and rows."""
        crs, transform = self._crs, self.mask.transform
        if crs is not None and self.plane.crs is not None and crs != self.plane.crs:
            points = transformer(self.plane.crs, crs)(points)
            if crs.is_geographic:
                middle = locate(transform, np.array([[self.width / 2, self.height / 2]]))[0, 0]
                points[:, 0] -= 360 * np.round((points[:, 0] - middle) / 360)
        with np.errstate(invalid="ignore"):
            return locate((~Affine(*transform[:6]))[:6], points)

    def _states(self, at: Floats) -> Ints:
        inside = ((at >= 0) & (at < (self.width, self.height))).all(axis=1)
        states = np.full(len(at), UNKNOWN, np.int64)
        column, row = at[inside].astype(np.int64).T
        states[inside] = self.mask.cells[row, column]
        return states
