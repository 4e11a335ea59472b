"""The ground that clients cover, in the coordinates that their points were given."""

from dataclasses import replace

import numpy as np

from service.readers.content.crs import System
from service.readers.content.shapes import Geometries
from service.readers.places.place_list import PlaceList
from service.readers.source import Source
from solver.arrays import Floats


def with_shapes(
    found: PlaceList, shapes: Geometries, system: System | None, source: Source
) -> PlaceList:
    """`found` holds the shapes' centroids. The people of a polygon are spread over it."""
    import shapely

    if source.field != "clients" or not (shapely.get_dimensions(shapes) == 2).any():
        return found
    if system and found.places.geographic:
        shapes = shapely.transform(shapes, system.to_degrees)
    return replace(found, places=replace(found.places, shapes=shapes))


def with_cells(
    found: PlaceList, middles: Floats, sides: Floats, system: System | None
) -> PlaceList:
    """`middles` and the two `sides` of a cell are in the raster's own system."""
    if system and system.is_projected and found.places.geographic:
        degrees = np.asarray(found.places.points)
        sides = np.stack([system.to_degrees(middles + side) - degrees for side in sides], axis=1)
        sides = np.nan_to_num(sides, posinf=0, neginf=0)  # a cell on the rim of the projection
        sides[..., 0] -= 360 * np.rint(sides[..., 0] / 360)
    return replace(found, places=replace(found.places, cells=sides))
