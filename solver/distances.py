"""Blocks of distances in float64, from an instance's matrices or its coordinates."""

import numpy as np

from solver.arrays import Floats, Ints
from solver.instance import Instance, Metric

EARTH_RADIUS_KM = 6371.0088

Selection = Ints | slice
ALL = slice(None)

_BLOCK_CELLS = 100_000


def row_blocks(rows: int, columns: int) -> list[slice]:
    """Slices of rows whose cells fit in a processor's cache."""
    height = max(16, _BLOCK_CELLS // max(columns, 1))
    return [slice(first, min(first + height, rows)) for first in range(0, rows, height)]


def client_block(instance: Instance, clients: Selection, facilities: Selection) -> Floats:
    """A new array with a row for each chosen client and a column for each chosen facility."""
    if instance.client_distances is not None:
        return _cut(instance.client_distances, clients, facilities)
    assert instance.client_points is not None and instance.facility_points is not None
    origins, targets = instance.client_points[clients], instance.facility_points[facilities]
    return pairwise(origins, targets, instance.metric)


def facility_block(instance: Instance, rows: Selection, columns: Selection) -> Floats:
    """A new array of the distances between two choices of facilities."""
    if instance.facility_distances is not None:
        return _cut(instance.facility_distances, rows, columns)
    assert instance.facility_points is not None
    points = instance.facility_points
    return pairwise(points[rows], points[columns], instance.metric)


def pairwise(origins: Floats, targets: Floats, metric: Metric) -> Floats:
    """The distance from every origin to every target.

    Haversine goes by the chord between unit vectors, which is the same formula with no
    trigonometry for each pair but the last arcsine.
    """
    if metric == "haversine":
        origins, targets = unit_vectors(origins), unit_vectors(targets)
    fold = np.abs if metric == "manhattan" else np.square
    total = np.zeros((len(origins), len(targets)))
    step = np.empty_like(total)
    for here, there in zip(origins.T, np.ascontiguousarray(targets.T), strict=True):
        np.subtract(here[:, None], there, out=step)
        total += fold(step, out=step)
    if metric != "manhattan":
        np.sqrt(total, out=total)
    return arcs(total) if metric == "haversine" else total


def arcs(chords: Floats) -> Floats:
    """Turn the chords between unit vectors into kilometres on the ground, in place."""
    chords *= 0.5
    np.arcsin(np.minimum(chords, 1.0, out=chords), out=chords)
    chords *= 2 * EARTH_RADIUS_KM
    return chords


def unit_vectors(points: Floats) -> Floats:
    lon, lat = np.radians(np.ascontiguousarray(points.T))
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _cut(matrix: Floats, rows: Selection, columns: Selection) -> Floats:
    if isinstance(rows, slice) or isinstance(columns, slice):
        return np.array(matrix[rows, columns], dtype=np.float64, order="C")
    return np.ascontiguousarray(matrix[np.ix_(rows, columns)], dtype=np.float64)
