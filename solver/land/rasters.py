"""A raster's cells as polygons. It is worked in strips, as GDAL holds the GIL while it traces."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from rasterio import Affine, features

from solver.arrays import Flags, Floats
from solver.errors import Location
from solver.land.given import Raster
from solver.land.shapes import Box, Geometries
from solver.wording import refusal

_STRIP_CELLS = 500_000


def locate(transform: Sequence[float], cells: Floats) -> Floats:
    """The x and y of some columns and rows."""
    matrix = np.reshape(transform[:6], (2, 3))
    points: Floats = cells @ matrix[:, :2].T + matrix[:, 2]
    return points


def _from_cell(transform: Sequence[float], column: int, row: int) -> tuple[float, ...]:
    """The transform of the part of a raster that starts at this cell."""
    a, b, c, d, e, f = transform[:6]
    return a, b, a * column + b * row + c, d, e, d * column + e * row + f


def check_raster(raster: Raster, loc: Location) -> None:
    if np.ndim(raster.cells) != 2 or np.asarray(raster.cells).dtype.kind not in "biuf":
        raise refusal(loc, "A raster's cells must be numbers, in rows and columns.")
    numbers = np.array(raster.transform[:6], dtype=float)
    if len(numbers) < 6 or not np.isfinite(numbers).all() or Affine(*numbers).is_degenerate:
        raise refusal(loc, "A raster's transform must be six numbers that give its cells a size.")


def has_data(raster: Raster) -> Flags:
    cells = np.ma.getdata(raster.cells)
    known: Flags = ~np.ma.getmaskarray(raster.cells) & np.isfinite(cells)
    return known if raster.nodata is None else known & (cells != raster.nodata)


def chosen_cells(raster: Raster, values: Sequence[float] | None) -> Raster:
    """A raster that is true in the cells with one of `values`; by default with any but 0."""
    cells = np.ma.getdata(raster.cells)
    if values is None or cells.dtype == bool:
        chosen = cells != 0
    else:
        chosen = np.zeros(cells.shape, bool)
        for value in values:
            chosen |= cells == (int(value) if value == int(value) else value)
    return replace(raster, cells=chosen & has_data(raster), nodata=None)


def crop(raster: Raster, box: Box) -> Raster:
    """The part of the raster that covers the box."""
    inverse = (~Affine(*raster.transform[:6]))[:6]
    corners = locate(inverse, shapely.get_coordinates(shapely.box(*box))).T
    size = np.shape(raster.cells)[::-1]
    left, top = np.clip(np.floor(corners.min(axis=1)), 0, size).astype(int)
    right, bottom = np.clip(np.ceil(corners.max(axis=1)), 0, size).astype(int)
    cells = np.asanyarray(raster.cells)[top:bottom, left:right]
    return replace(raster, cells=cells, transform=_from_cell(raster.transform, left, top))


def count_corners(mask: Flags) -> int:
    """About as many as the polygons of the true cells have vertices."""
    padded = np.pad(mask, 1)
    across = padded[1:] ^ padded[:-1]
    # Where two cells touch at a corner, both have a vertex.
    touching = across[:, 1:] & across[:, :-1] & (padded[1:, 1:] ^ padded[1:, :-1])
    return int(np.count_nonzero(across[:, 1:] ^ across[:, :-1]) + 2 * np.count_nonzero(touching))


def trace(mask: Flags, transform: Sequence[float], whole: bool = False) -> Geometries:
    """The polygons of the true cells, which are cut between strips unless `whole`."""

    def polygons() -> Iterator[Any]:
        height = max(1, len(mask) if whole else _STRIP_CELLS // max(mask.shape[1], 1))
        for top in range(0, len(mask), height):
            strip = np.ascontiguousarray(mask[top : top + height])
            if strip.any():
                moved = Affine(*_from_cell(transform, 0, top))
                for found, _ in features.shapes(strip.view(np.uint8), strip, transform=moved):
                    shell, *holes = map(np.array, found["coordinates"])
                    yield shapely.Polygon(shell, holes)

    return np.fromiter(polygons(), dtype=object)
