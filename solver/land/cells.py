"""The part of a raster that matters to an area. Distances are in kilometres on the ground."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from solver.arrays import Flags, Floats
from solver.land.given import LandLimits, Raster
from solver.land.ground import AREA, Ground
from solver.land.plane import WGS84, parse_crs, transformer
from solver.land.rasters import has_data, locate
from solver.land.shapes import Box, GeoJson, as_layer, fits_degrees

_CLIENTS = ("instance", "clients")
_FARTHEST_KM = 2000
_SAMPLED = 150  # points along each side of the area
_CELLS_AT_A_TIME = 50_000
# A cell's corners from its middle, drawn in a little: to share a border is not to overlap.
_CORNERS = 0.499 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])


def bounds_near(area: Any, distance: float, crs: str | None) -> list[Box]:
    """Boxes in `crs` that hold all within the distance of the area; in degrees, a turn apart."""
    ground, system = _ground(area, crs), parse_crs(crs, _CLIENTS)
    if ground.plane.middle and distance > _FARTHEST_KM:
        side = 360.0 if system and system.is_geographic else 1e9
        return [(-side, -side, side, side)]
    return ground.plane.windows(ground.shape.bounds, distance, system)


def in_system(area: Any, crs: str) -> Any:
    """The area, in the places' projection `crs` unless it says otherwise."""
    layer = as_layer(area, AREA)
    is_degrees = isinstance(layer, GeoJson) and fits_degrees(shapely.bounds(layer.geometries))
    return layer if layer.crs or is_degrees else replace(layer, crs=crs)


def points_over(area: Any, crs: str | None) -> Floats:
    """Points in `crs` that are spread evenly over the area."""
    ground, system = _ground(area, crs), parse_crs(crs, _CLIENTS)
    low, high = np.reshape(ground.shape.bounds, (2, 2))
    axes = np.linspace(low, high, 2 * _SAMPLED + 1)[1::2].T
    mesh = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    shapely.prepare(ground.shape)
    points: Floats = mesh[shapely.intersects_xy(ground.shape, mesh)]
    return transformer(ground.plane.crs, system)(points) if system and ground.plane.crs else points


def cells_near(area: Any, raster: Raster, radius: float | None) -> tuple[Flags, Flags]:
    """Which cells above zero are clients, and which of those overlap the area.

    A cell is a client if it overlaps the area or has its middle within the radius of it.
    Without a radius, harm has no end and every cell is one.
    """
    ground, system = _ground(area, raster.crs), parse_crs(raster.crs, _CLIENTS)
    convert = transformer(system, ground.plane.crs) if system and ground.plane.crs else np.asarray
    kept = has_data(raster) & (np.ma.getdata(raster.cells) > 0)
    served = np.zeros_like(kept)
    shapely.prepare(ground.shape)

    def placed(cells: Floats) -> Floats:
        points = locate(raster.transform, cells.reshape(-1, 2))
        moved: Floats = np.nan_to_num(convert(points), posinf=1e6, neginf=-1e6)
        return moved.reshape(cells.shape)

    rows, columns = np.nonzero(kept)
    for first in range(0, len(rows), _CELLS_AT_A_TIME):
        some = rows[first : first + _CELLS_AT_A_TIME], columns[first : first + _CELLS_AT_A_TIME]
        cells = np.column_stack(some[::-1]) + 0.5
        middles = placed(cells)
        overlaps = shapely.intersects_xy(ground.shape, middles)
        out = np.flatnonzero(~overlaps)
        squares = placed(cells[out, None] + _CORNERS)
        # A square round the far side of the Earth would hold the whole plane.
        close = ground.plane.scale(middles[out]) < 10
        out, squares = out[close], squares[close]
        overlaps[out] = shapely.intersects(ground.shape, shapely.polygons(squares))
        served[some] = overlaps
        if radius is not None and (radius <= _FARTHEST_KM or not ground.plane.middle):
            overlaps[out] |= ground.figure.skirts(middles[out], radius)
            kept[some] = overlaps
    return kept, served


def _ground(area: Any, crs: str | None) -> Ground:
    """A raster with no crs shares the area's own plane."""
    return Ground(as_layer(area, AREA), None if crs is None else WGS84, LandLimits())
