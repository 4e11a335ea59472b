"""Choosing the whole numbers that the search runs on."""

import math
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Ints
from solver.distances import ALL, client_block, facility_block, pairwise
from solver.instance import Instance

# No objective may pass these. 64-bit sums stop where float64 still holds them exactly.
_CEILING = {np.int32: 2.0**30 * 0.99, np.int64: 2.0**52}

# 32 bits do when an objective's ordinary variation is left this many steps.
_ENOUGH_STEPS = 2.0**21

# Up to so many cells, 64 bits cost nothing that matters.
SMALL_CELLS = 5_000


@dataclass(frozen=True)
class Scale:
    """Powers of two that distances are multiplied by, so whole numbers that fit lose nothing."""

    dtype: type
    distance: float
    dispersion: float


UNSCALED = Scale(np.float64, 1.0, 1.0)


def choose_scale(instance: Instance) -> Scale:
    """32 bits as a rule; 64 where an outlier or a skewed weight would drown the rest."""
    n, m = len(instance.client_ids), len(instance.facility_ids)
    clients, facilities = _sample(n, 256), _sample(m, 32)
    block = client_block(instance, clients, facilities) * instance.weights[clients, None]
    tops, variations = [_distance_bound(instance), 0.0], [n * _variation(block), 0.0]
    if instance.has_facility_distances:
        tops[1] = (instance.p + 1) * _separation_bound(instance)
        block = facility_block(instance, _sample(m, 256), facilities)
        variations[1] = instance.p * _variation(block)

    narrow = [_factor(top, _CEILING[np.int32]) for top in tops]
    steps = [size * factor for size, factor in zip(variations, narrow, strict=True) if size > 0]
    if max(n, m) * m > SMALL_CELLS and all(count >= _ENOUGH_STEPS for count in steps):
        return Scale(np.int32, *narrow)
    return Scale(np.int64, *(_factor(top, _CEILING[np.int64]) for top in tops))


def _sample(count: int, size: int) -> Ints:
    return np.random.default_rng(0).permutation(count)[:size]


def _variation(block: Floats) -> float:
    """How much a row's distances ordinarily differ. A median, so that outliers do not count."""
    gaps = np.diff(np.sort(block, axis=1), axis=1)
    gaps = gaps[gaps > 0]
    return float(np.median(gaps)) * block.shape[1] if len(gaps) else 0.0


def _distance_bound(instance: Instance) -> float:
    if instance.client_distances is not None:
        farthest = instance.client_distances.max(axis=1)
    else:
        assert instance.facility_points is not None
        farthest = client_block(instance, ALL, slice(1))[:, 0] + _radius(instance)
    return float((instance.weights * farthest).sum())


def _separation_bound(instance: Instance) -> float:
    if instance.facility_distances is not None:
        return float(instance.facility_distances.max())
    return 2 * _radius(instance)


def _radius(instance: Instance) -> float:
    """The farthest facility from the first, by the metric: a side for the triangle inequality."""
    assert instance.facility_points is not None
    points = instance.facility_points
    return float(pairwise(points[:1], points, instance.metric).max())


def _factor(top: float, ceiling: float) -> float:
    if top <= 0:
        return 1.0
    return 2.0 ** min(math.floor(math.log2(ceiling) - math.log2(top)), 1000)
