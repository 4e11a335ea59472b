"""A raster, whose cells are read by window."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from service.readers.content.crs import System, assumed_system
from service.readers.source import Source
from solver.arrays import Flags, Floats
from solver.land import Raster

Cells = np.ma.MaskedArray[Any, Any]
# The first row and the one past the last, then the columns likewise.
Window = tuple[int, int, int, int]


@dataclass(frozen=True)
class RasterFile:
    """`transform` is that of `Raster`, and `about` the text that the file describes itself with.

    `keep` counts a window against the request's limit, at so many bytes a cell. `look` gives cells
    without counting them, and forgets them again.
    """

    source: Source
    shape: tuple[int, int]
    transform: tuple[float, ...]
    system: System | None
    about: str
    unit: str  # of the cells' values, if the file names one
    has_palette: bool
    cell_bytes: int
    keep: Callable[[Window, int], None]
    look: Callable[[Window], Cells]

    @property
    def whole(self) -> Window:
        return 0, self.shape[0], 0, self.shape[1]

    def system_or_guess(self, prefer_planar: bool) -> System | None:
        a, b, c, d, e, f = self.transform
        height, width = self.shape
        corners = np.array([(c, f), (a * width + b * height + c, d * width + e * height + f)])
        return self.system or assumed_system(corners, self.source, prefer_planar)

    def window(self, box: Sequence[float]) -> Window | None:
        """The cells that touch (west, south, east, north), and one more all round; None if none."""
        a, b, c, d, e, f = self.transform
        if not (determinant := a * e - b * d):
            raise self.source.refusal("The cells have no size. Export the raster again.")
        corners = [(x - c, y - f) for x in box[::2] for y in box[1::2]]
        rows = [(a * y - d * x) / determinant for x, y in corners]
        columns = [(e * x - b * y) / determinant for x, y in corners]
        top, bottom, left, right = (
            math.floor(min(max(edge, 0), size))
            for values, size in ((rows, self.shape[0]), (columns, self.shape[1]))
            for edge in (min(values) - 1, max(values) + 2)
        )
        return (top, bottom, left, right) if top < bottom and left < right else None

    def covers(self, points: Floats, system: System | None) -> Flags:
        """Which points, in the raster's system, lie on one of its cells."""
        a, b, c, d, e, f = self.transform
        turns = (0, -360, 360) if system and not system.is_projected else (0,)
        x, y = np.add.outer(turns, points[:, 0]) - c, points[:, 1] - f
        with np.errstate(invalid="ignore", divide="ignore"):
            rows, columns = np.array([a * y - d * x, e * x - b * y]) / (a * e - b * d)
        inside = (rows >= 0) & (rows <= self.shape[0]) & (columns >= 0) & (columns <= self.shape[1])
        covered: Flags = inside.any(axis=0)
        return covered

    def transform_of(self, window: Window) -> tuple[float, ...]:
        a, b, c, d, e, f = self.transform
        top, _, left, _ = window
        return a, b, a * left + b * top + c, d, e, d * left + e * top + f

    def part(self, window: Window, system: System | None) -> Raster:
        self.keep(window, self.cell_bytes)
        return Raster(self.look(window), self.transform_of(window), system.text if system else None)
