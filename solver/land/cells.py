"""The part of a raster that matters to an area. Distances are in kilometres on the ground."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from solver.arrays import Flags, Floats
from solver.land.given import LandLimits
from solver.land.ground import AREA, Ground
from solver.land.plane import WGS84, parse_crs, transformer
from solver.land.shapes import Box, GeoJson, Geometries, as_layer, fits_degrees

CLIENTS = ("instance", "clients")
FARTHEST_KM = 2000
_BORDER_KM = 0.05  # by which two drawings of one border differ
_SAMPLED = 150  # points along each side of the area


def bounds_near(area: Any, distance: float, crs: str | None) -> list[Box]:
    """Boxes in `crs` that hold all within the distance of the area; in degrees, a turn apart."""
    ground, system = ground_of(area, crs), parse_crs(crs, CLIENTS)
    if ground.plane.middle and distance > FARTHEST_KM:
        side = 360.0 if system and system.is_geographic else 1e9
        return [(-side, -side, side, side)]
    return ground.plane.windows(ground.shape.bounds, distance, system)


def in_system(area: Any, crs: str) -> Any:
    """The area, in the places' projection `crs` unless it says otherwise."""
    layer = as_layer(area, AREA)
    is_degrees = isinstance(layer, GeoJson) and fits_degrees(shapely.bounds(layer.geometries))
    return layer if layer.crs or is_degrees else replace(layer, crs=crs)


def entering(area: Any, lines: Geometries) -> Flags:
    """Which lines, in degrees, run through the area and not merely along its border."""
    ground = ground_of(area, "EPSG:4326")
    assert ground.plane.crs is not None
    moved = shapely.transform(lines, transformer(WGS84, ground.plane.crs))
    shapely.prepare(inner := shapely.buffer(ground.shape, -_BORDER_KM, quad_segs=1))
    enters: Flags = shapely.intersects(inner, moved)
    return enters


def points_over(area: Any, crs: str | None) -> Floats:
    """Points in `crs` that are spread evenly over the area."""
    ground, system = ground_of(area, crs), parse_crs(crs, CLIENTS)
    low, high = np.reshape(ground.shape.bounds, (2, 2))
    axes = np.linspace(low, high, 2 * _SAMPLED + 1)[1::2].T
    mesh = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    shapely.prepare(ground.shape)
    points: Floats = mesh[shapely.intersects_xy(ground.shape, mesh)]
    return transformer(ground.plane.crs, system)(points) if system and ground.plane.crs else points


def ground_of(area: Any, crs: str | None) -> Ground:
    """A raster with no crs shares the area's own plane."""
    return Ground(as_layer(area, AREA), None if crs is None else WGS84, LandLimits())
