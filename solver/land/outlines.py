"""Land as small GeoJSON for maps."""

from typing import Any

import numpy as np
import shapely

from solver.arrays import Flags, Floats
from solver.land.grid import Grid
from solver.land.plane import Plane
from solver.land.rasters import count_corners, trace
from solver.land.shapes import polygons_of, single_parts
from solver.survey import Outline

_MAX_PIXELS = 1_500_000
_MAX_VERTICES = 10_000
_FINENESS = 3000  # times that the area's extent holds the error of its outline


def area_outline(area: Any, plane: Plane) -> Outline:
    tolerance = np.ptp(np.reshape(area.bounds, (2, 2)), axis=0).max() / _FINENESS
    simple = shapely.simplify(area, tolerance, preserve_topology=False)
    while shapely.get_num_coordinates(simple) > _MAX_VERTICES:
        tolerance *= 2
        simple = shapely.simplify(simple, tolerance, preserve_topology=False)
    if simple.is_empty:
        simple = shapely.convex_hull(area)
    return _geojson(shapely.segmentize(simple, 100 * tolerance), plane, tolerance)


def cover_outline(grid: Grid, covered: Flags, plane: Plane, corners: int) -> Outline:
    """The marked points' squares, taken in blocks that are large enough to have few `corners`."""
    row, column = np.divmod(grid.keys, grid.width)
    block = int(np.ceil(np.sqrt(grid.width * grid.height / _MAX_PIXELS)))
    while True:
        height, width = grid.height // block + 1, grid.width // block + 1
        votes = np.bincount(row // block * width + column // block, covered - 0.49, height * width)
        mask = votes.reshape(height, width) > 0
        if count_corners(mask) <= corners:
            break
        block += 1 + block // 2
    side, origin = grid.unit * block, grid.unit * grid.origin
    transform = (side.real, -side.imag, origin.real, side.imag, side.real, origin.imag)
    squares = trace(mask, transform, whole=True)
    simple = shapely.simplify(squares, abs(side), preserve_topology=False)
    return _geojson(simple, plane, abs(side))


def _geojson(geometries: Any, plane: Plane, tolerance: float) -> Outline:
    digits = 1 - int(np.floor(np.log10(tolerance / (111 if plane.middle else 1))))

    def placed(points: Floats) -> Floats:
        return plane.to_places(points, continuous=True).round(digits)

    polygons = shapely.orient_polygons(polygons_of(single_parts(geometries)))
    rings = (shapely.get_rings(polygon) for polygon in shapely.transform(polygons, placed))
    coordinates = [[shapely.get_coordinates(ring).tolist() for ring in some] for some in rings]
    return {"type": "MultiPolygon", "coordinates": coordinates}
