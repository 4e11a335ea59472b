"""Choosing the whole numbers that the search runs on."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.arrays import Floats, Ints
from solver.instance import Instance
from solver.model.pair import Pair

# No objective may pass these. 64-bit sums stop where float64 still holds them exactly.
_CEILING = {np.int32: 2.0**30 * 0.99, np.int64: 2.0**52}

# 32 bits do when an objective's ordinary variation is left this many steps.
_ENOUGH_STEPS = 2.0**21

# Up to so many cells, 64 bits cost nothing that matters.
SMALL_CELLS = 5_000


@dataclass(frozen=True)
class Scale:
    """The type of a cell, and the factor on the distances between facilities."""

    dtype: type
    dispersion: float


UNSCALED = Scale(np.float64, 1.0)


def choose_scale(instance: Instance, pair: Pair) -> Scale:
    """32 bits as a rule; 64 where an outlier or a skewed weight would drown the rest."""
    n, m = len(instance.client_ids), len(instance.facility_ids)
    clients, facilities, widest = _sample(n, 256), _sample(m, 32), 0.0
    ranges = []  # of each objective: its greatest value, and how much it ordinarily varies
    for summed in pair.sums:
        block = summed.distances.estimate(clients, facilities) * summed.weights[clients, None]
        ranges.append((float(summed.weights @ summed.distances.farthest()), n * _variation(block)))
    if instance.has_facility_distances:
        p = instance.p + len(instance.existing_positions)
        widest = (p + 1) * separation_bound(instance)
        block = instance.between.block(_sample(m, 256), facilities)
        ranges.append((widest, p * _variation(block)))

    steps = [size * factor_for(top, np.int32) for top, size in ranges if size > 0]
    narrow = max(n, m) * m > SMALL_CELLS and all(count >= _ENOUGH_STEPS for count in steps)
    dtype = np.int32 if narrow else np.int64
    return Scale(dtype, factor_for(widest, dtype))


def factor_for(top: float, dtype: Any) -> float:
    """The power of two that brings sums up to `top` to a type's ceiling.

    So whole numbers that fit lose nothing.
    """
    if top <= 0:
        return 1.0
    return float(2.0 ** min(math.floor(math.log2(_CEILING[dtype]) - math.log2(top)), 1000))


def _sample(count: int, size: int) -> Ints:
    return np.random.default_rng(0).permutation(count)[:size]


def _variation(block: Floats) -> float:
    """How much a row's distances ordinarily differ. A median, so that outliers do not count."""
    gaps = np.diff(np.sort(block, axis=1), axis=1)
    gaps = gaps[gaps > 0]
    return float(np.median(gaps)) * block.shape[1] if len(gaps) else 0.0


def separation_bound(instance: Instance) -> float:
    """No two facilities are farther apart."""
    return float(instance.between.farthest().max())
