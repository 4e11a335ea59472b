"""A raster's cells as polygons. It is worked in strips, as GDAL holds the GIL while it traces."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyproj
import shapely
from rasterio import Affine, features

from solver.arrays import Flags, Floats
from solver.errors import Location
from solver.land.given import Raster
from solver.land.quantities import Choice
from solver.land.shapes import Box, Geometries
from solver.land.slope import gradient, ground_steps
from solver.wording import refusal

_STRIP_CELLS = 500_000
CHOSEN, UNKNOWN = 1, 2


@dataclass(frozen=True, eq=False)
class Chosen(Raster):
    """A raster once its cells are chosen. Each is 0, `CHOSEN`, or `UNKNOWN` for lack of data.

    In a survey, such as of heights or land cover, a cell without data is a gap. In a raster that
    only marks some land, it is the usual way to say no.
    """

    is_survey: bool = False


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


def strips(shape: tuple[int, ...]) -> Iterator[slice]:
    height = max(_STRIP_CELLS // max(shape[1], 1), 1)
    return (slice(top, min(top + height, shape[0])) for top in range(0, shape[0], height))


def chosen_cells(raster: Raster, choice: Choice, crs: pyproj.CRS | None) -> Chosen:
    """The cells are read strip by strip, so they may be any object that gives slices of rows."""
    if isinstance(raster, Chosen):
        return raster
    states = np.empty(shape := np.shape(raster.cells), np.uint8)
    steps = None if choice.slope is None else ground_steps(raster.transform, crs, shape)
    is_survey = steps is not None or (choice.classes is None and bool(choice.ranges))
    for rows in strips(shape):
        wider = slice(max(rows.start - 1, 0), min(rows.stop + 1, shape[0]))
        strip = replace(raster, cells=raster.cells[wider])
        cells, known = np.ma.getdata(strip.cells), has_data(strip)
        chosen = np.zeros_like(known) if str(choice) and cells.dtype != bool else cells != 0
        for one in choice.ranges if cells.dtype != bool else ():
            chosen |= one.holds(cells)
        if steps is not None and choice.slope is not None:
            heights = np.where(known, cells, np.float32(np.nan))
            chosen |= gradient(heights, steps[wider]) > np.tan(np.radians(choice.slope))
        is_survey = is_survey or bool((known & ~chosen).any())
        own = slice(rows.start - wider.start, rows.stop - wider.start)
        states[rows] = np.where(known[own], chosen[own], np.uint8(UNKNOWN))
    return Chosen(states, raster.transform, raster.crs, is_survey=is_survey)


def crop(raster: Raster, box: Box) -> Raster:
    """The part of the raster that covers the box, and a cell more for the slope."""
    inverse = (~Affine(*raster.transform[:6]))[:6]
    corners = locate(inverse, shapely.get_coordinates(shapely.box(*box))).T
    size = np.shape(raster.cells)[::-1]
    left, top = np.clip(np.floor(corners.min(axis=1)) - 1, 0, size).astype(int)
    right, bottom = np.clip(np.ceil(corners.max(axis=1)) + 1, 0, size).astype(int)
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
        for rows in [slice(0, None)] if whole else strips(mask.shape):
            strip = np.ascontiguousarray(mask[rows] == CHOSEN)
            if strip.any():
                moved = Affine(*_from_cell(transform, 0, rows.start))
                for found, _ in features.shapes(strip.view(np.uint8), strip, transform=moved):
                    shell, *holes = map(np.array, found["coordinates"])
                    yield shapely.Polygon(shell, holes)

    return np.fromiter(polygons(), dtype=object)
