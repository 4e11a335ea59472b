"""Choosing among the plans of a front."""

import numpy as np

from solver.arrays import Floats, Ints
from solver.result import Front


def knee(front: Front) -> int:
    """The plan that gives up least: the one nearest the ideal, both objectives scaled to 0..1."""
    return int(np.argmin(np.square(1 - _scaled(front)).sum(axis=1)))


def spread(front: Front, count: int) -> Ints:
    """Rising indices of `count` well-spread plans: the knee, the ends, then farthest first."""
    if count >= len(front):
        return np.arange(len(front))
    points = _scaled(front)
    along = points[:, 1] - points[:, 0]
    chosen = [0, len(front) - 1] if count == 2 else [knee(front), 0, len(front) - 1][:count]
    chosen = list(dict.fromkeys(chosen))
    gaps = np.abs(along[:, None] - along[chosen]).min(axis=1)
    gaps[chosen] = -1
    while len(chosen) < count:
        index = int(np.argmax(gaps))
        chosen.append(index)
        np.minimum(gaps, np.abs(along - along[index]), out=gaps)
        gaps[index] = -1
    return np.sort(chosen)


def frequency(front: Front, facility_count: int) -> Ints:
    """For each facility, the number of the front's plans that open it."""
    return np.bincount(front.facilities.ravel(), minlength=facility_count)


def _scaled(front: Front) -> Floats:
    dispersion = np.zeros(len(front)) if front.dispersion is None else front.dispersion
    points = np.column_stack([front.distance, dispersion])
    span = np.ptp(points, axis=0)
    scaled: Floats = (points - points.min(axis=0)) / np.where(span > 0, span, 1)
    return scaled
