"""A GIS layer, and the one point that stands for each of its shapes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from service.readers.content.crs import System
from service.readers.content.records import Records
from solver.arrays import Flags, Floats
from solver.wording import counted

Geometries = NDArray[Any]


@dataclass(frozen=True)
class Layer:
    """A shapely geometry or None for each record."""

    records: Records
    geometries: Geometries
    system: System | None
    extent: tuple[float, float, float, float] | None = None  # the region that it was cut to


def lacks_shape(geometries: Geometries) -> Flags:
    import shapely

    lacking: Flags = ~shapely.is_geometry(geometries) | shapely.is_empty(geometries)
    return lacking


def centroids(geometries: Geometries, records: Records) -> Floats:
    import shapely

    source = records.source
    if (lost := np.flatnonzero(lacks_shape(geometries))).size:
        message = "There is no geometry, as after a failed geocode. Place it, or remove it."
        raise source.refusal(message + source.skipping_advice, records.row_number(lost[0]))
    if (lines := np.flatnonzero(shapely.get_dimensions(geometries) == 1)).size:
        message = "The geometry is a line. Use points or polygons."
        raise source.refusal(message, records.row_number(lines[0]))
    bounds = shapely.bounds(geometries)
    corners, owners = shapely.get_coordinates(geometries, return_index=True)
    if (wild := owners[~(np.abs(corners) < 1e15).all(axis=1)]).size:
        raise source.refusal("The coordinates must be finite numbers.", records.row_number(wild[0]))
    points: Floats = bounds[:, :2].copy()
    if (wide := np.flatnonzero(np.bincount(owners) > 1)).size:
        points[wide] = _middles(geometries[wide], bounds[wide])
        source.warn(
            "centroids_used",
            f"The centroid stands for {counted(wide.size, 'shape')}. Distances, and rules about "
            "them, are measured from there and not from the edge.",
        )
    return points


def _middles(shapes: Geometries, bounds: Floats) -> Floats:
    import shapely

    # A shape that spans more than half the globe lies across the 180th meridian.
    wrapped = (np.abs(bounds) <= (180, 90) * 2).all(axis=1) & (bounds[:, 2] - bounds[:, 0] > 180)
    shift = np.array([360, 0])
    shapes[wrapped] = shapely.transform(shapes[wrapped], lambda xy: xy + (xy[:, :1] < 0) * shift)
    middles: Floats = shapely.bounds(shapely.centroid(shapes))[:, :2]
    middles[wrapped & (middles[:, 0] > 180), 0] -= 360
    return middles
