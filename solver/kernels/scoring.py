"""Objective values of many plans at once, in float64."""

import numpy as np

from solver.arrays import Floats, Ints
from solver.kernels.compiler import inner, kernel, summing


@summing
def lower(target: Floats, first: Floats, second: Floats) -> None:
    for i in range(len(first)):
        target[i] = first[i] if first[i] < second[i] else second[i]


@summing
def sum_of_lower(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] if first[i] < second[i] else second[i]
    return total


@inner
def _sum_of_own(nearest: Floats, plan: Ints, first_row: int) -> float:
    total = 0.0
    for facility in plan:
        if 0 <= facility - first_row < len(nearest):
            total += nearest[np.uint32(facility - first_row)]
    return total


@kernel
def add_nearest(
    block: Floats, plans: Ints, shared: Ints, first_row: int, stack: Floats, totals: Floats
) -> None:
    """Add to each plan's total the distances from a block's places to their nearest facility.

    `block` has a row for each facility. Plan k begins with `shared[k]` facilities of the plan
    before it, whose running minima are still on the `stack`. With `first_row` 0 or more the
    places are the facilities from that one on, and only a plan's own count.
    """
    p = plans.shape[1]
    for k in range(len(plans)):
        for depth in range(shared[k], p):
            lower(stack[depth + 1], stack[depth], block[plans[k, depth]])
        if first_row < 0:
            totals[k] += sum_of_lower(stack[p], stack[p])
        else:
            totals[k] += _sum_of_own(stack[p], plans[k], first_row)
