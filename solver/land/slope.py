"""The slope of a raster of heights by Horn's method, as `gdaldem slope` finds it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray

from solver.arrays import Floats
from solver.land.plane import WGS84, transformer

_TRUE_TO_SCALE = 0.01
_AROUND = [(row, column) for row in (-1, 0, 1) for column in (-1, 0, 1) if row or column]
# The weight of each neighbour in the rise from column to column, and from row to row.
_WEIGHTS = [(c * (2 - abs(r)) / 8, r * (2 - abs(c)) / 8) for r, c in _AROUND]


def ground_steps(
    transform: Sequence[float], crs: pyproj.CRS | None, shape: tuple[int, int]
) -> Floats:
    """For each row, a matrix whose columns are the steps to the next column and the next row.

    They are in the unit of the heights, which is taken to be that of a projection, or metres.
    A projection that is true to scale is taken at its word, as GIS programs take it.
    """
    matrix = np.reshape(transform[:6], (2, 3)).astype(float)
    nominal = np.broadcast_to(matrix[:, :2], (shape[0], 2, 2))
    if crs is None or not shape[0]:
        return nominal
    middles = np.column_stack([np.full(shape[0], shape[1] / 2), np.arange(shape[0]) + 0.5])
    convert, steps = transformer(crs, WGS84), []
    for half in np.eye(2) / 2:
        ends = (convert((middles + way * half) @ matrix[:, :2].T + matrix[:, 2]) for way in (-1, 1))
        pairs = np.hstack(list(ends))
        bearing, _, metres = pyproj.Geod(ellps="WGS84").inv(*np.vstack([pairs, pairs[:1]]).T)
        steps.append(metres * np.array([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))]))
    true: Floats = np.transpose(steps)[:-1]
    if crs.is_geographic:
        return true
    true /= crs.axis_info[0].unit_conversion_factor
    errors = np.linalg.norm(true, axis=1) / np.linalg.norm(nominal, axis=1) - 1
    return true if (np.abs(errors) > _TRUE_TO_SCALE).any() else nominal


def gradient(heights: NDArray[Any], steps: Floats) -> NDArray[Any]:
    """The tangent of the slope in each cell. `heights` is NaN where there is no data.

    A neighbour that is missing, as at an edge, continues the line from the one opposite.
    """
    rows, columns = heights.shape
    padded = np.pad(heights, 1, constant_values=np.nan)
    around = [padded[1 + r : 1 + r + rows, 1 + c : 1 + c + columns] for r, c in _AROUND]
    across, down = _rises(heights, around)
    gaps = np.nonzero(np.isnan(across + down) & ~np.isnan(heights))
    own, near = heights[gaps], np.array([cells[gaps] for cells in around])
    near = np.where(np.isnan(near), 2 * own - near[::-1], near)
    for k, (r, c) in enumerate(_AROUND):  # a corner continues the plane of the two sides
        sides = [near[_AROUND.index(side)] - own for side in ((r, 0), (0, c)) if r and c]
        near[k] = np.where(np.isnan(near[k]), own + np.nansum(sides, axis=0), near[k])
    across[gaps], down[gaps] = _rises(own, list(near))
    (a, b), (c, d) = np.moveaxis(steps, 0, -1)[..., None].astype(heights.dtype)
    with np.errstate(divide="ignore", invalid="ignore"):
        rises: NDArray[Any] = np.hypot(d * across - c * down, a * down - b * across)
        rises /= np.abs(a * d - b * c)
    return rises


def _rises(own: NDArray[Any], around: list[NDArray[Any]]) -> tuple[NDArray[Any], NDArray[Any]]:
    across, down = own * 0, own * 0
    for k, (to_column, to_row) in enumerate(_WEIGHTS[:4]):
        difference = around[k] - around[7 - k]
        across += to_column * difference
        down += to_row * difference
    return across, down
