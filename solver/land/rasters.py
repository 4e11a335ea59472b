"""A raster's cells as polygons. It is worked in strips, as GDAL holds the GIL while it traces."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from rasterio import Affine, features

from solver.arrays import Flags
from solver.errors import Location
from solver.land.given import Raster
from solver.land.shapes import Box, Geometries
from solver.validation.wording import refusal

_STRIP_CELLS = 500_000


def affine(raster: Raster) -> Any:
    return Affine(*raster.transform[:6])


def check_raster(raster: Raster, loc: Location) -> None:
    if np.ndim(raster.cells) != 2 or np.asarray(raster.cells).dtype.kind not in "biuf":
        raise refusal(loc, "A raster's cells must be numbers, in rows and columns.")
    numbers = np.array(raster.transform[:6], dtype=float)
    if len(numbers) < 6 or not np.isfinite(numbers).all() or affine(raster).is_degenerate:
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
    corners = np.array(~affine(raster) * (np.array(box)[[0, 0, 2, 2]], np.array(box)[[1, 3, 1, 3]]))
    size = np.shape(raster.cells)[::-1]
    left, top = np.clip(np.floor(corners.min(axis=1)), 0, size).astype(int)
    right, bottom = np.clip(np.ceil(corners.max(axis=1)), 0, size).astype(int)
    moved = affine(raster) * Affine.translation(left, top)
    cells = np.asanyarray(raster.cells)[top:bottom, left:right]
    return replace(raster, cells=cells, transform=moved[:6])


def count_corners(mask: Flags) -> int:
    """About as many as the polygons of the true cells have vertices."""
    padded = np.pad(mask, 1)
    across = padded[1:] ^ padded[:-1]
    # Where two cells touch at a corner, both have a vertex.
    touching = across[:, 1:] & across[:, :-1] & (padded[1:, 1:] ^ padded[1:, :-1])
    return int(np.count_nonzero(across[:, 1:] ^ across[:, :-1]) + 2 * np.count_nonzero(touching))


def trace(mask: Flags, transform: Any, whole: bool = False) -> Geometries:
    """The polygons of the true cells, which are cut between strips unless `whole`."""

    def polygons() -> Iterator[Any]:
        height = max(1, len(mask) if whole else _STRIP_CELLS // max(mask.shape[1], 1))
        for top in range(0, len(mask), height):
            strip = np.ascontiguousarray(mask[top : top + height])
            if strip.any():
                moved = transform * Affine.translation(0, top)
                for found, _ in features.shapes(strip.view(np.uint8), strip, transform=moved):
                    shell, *holes = map(np.array, found["coordinates"])
                    yield shapely.Polygon(shell, holes)

    return np.fromiter(polygons(), dtype=object)
