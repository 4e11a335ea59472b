"""The figures of many plans at once, in float64."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.kernels.bundles import bundle
from solver.kernels.compiler import inner, kernel, summing, use_widest_vectors
from solver.kernels.geometry import fill_distances, within

# The columns of `add_figures`' totals.
CAPPED, HAULED, EXPOSED, NEAREST, FARTHEST = range(5)


@bundle
class Block(NamedTuple):
    """The distances from some places to the facilities, which have a row each.

    A row that is not `ready` is computed from coordinates when a plan first needs it.
    """

    cells: Floats
    ready: Flags
    low: Floats  # bounds on each row
    high: Floats
    first: int  # the number of the first place
    own: bool  # whether the places are the facilities themselves
    metric: int
    places: Floats
    sites: Floats


class Weights(NamedTuple):
    """What each of a block's places counts for."""

    harm: Floats
    demand: Floats
    radius: float
    widths: Floats  # empty unless the places are patches; then only harm is summed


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


@summing
def _figures(nearest: Floats, weights: Weights) -> tuple[float, float, float, float, float]:
    """The extremes are found by their bits, as LLVM does that on vectors."""
    use_widest_vectors()
    capped = hauled = exposed = 0.0
    least = most = np.float64(abs(nearest[0])).view(np.int64)
    for i in range(len(nearest)):
        distance, harm = nearest[i], weights.harm[i]
        capped += harm * (distance if distance < weights.radius else weights.radius)
        hauled += weights.demand[i] * distance
        exposed += harm if distance < weights.radius else 0.0
        bits = np.float64(abs(distance)).view(np.int64)
        least, most = min(least, bits), max(most, bits)
    return (
        capped,
        hauled,
        exposed,
        np.int64(least).view(np.float64),
        np.int64(most).view(np.float64),
    )


@summing
def _spread_figures(nearest: Floats, weights: Weights) -> tuple[float, float, float, float, float]:
    use_widest_vectors()
    capped = exposed = 0.0
    for i in range(len(nearest)):
        share, distance = within(nearest[i], weights.widths[i], weights.radius)
        capped += weights.harm[i] * distance
        exposed += weights.harm[i] * share
    return capped, 0.0, exposed, 0.0, 0.0


@inner
def _make_ready(block: Block, facility: int) -> None:
    row = block.cells[facility]
    if not block.ready[facility]:
        block.ready[facility] = True
        fill_distances(row, block.metric, block.places, block.first, block.sites, facility)
    if block.own and 0 <= facility - block.first < len(row):
        row[facility - block.first] = np.inf


@kernel
def add_figures(
    totals: Floats, block: Block, weights: Weights, plans: Ints, stack: Floats, held: Ints
) -> None:
    """Add to each plan's totals what a block's places contribute.

    Facilities that cannot be the nearest of any of the places are passed over, and so are
    those beyond the radius of all patches. The `stack` keeps the running minima over the others,
    `held`, so that a plan shares them with the one before it.
    Where the places are the facilities, only a plan's own count, in the column HAULED.
    """
    size, figures, spread = -1, (0.0, 0.0, 0.0, 0.0, 0.0), len(weights.widths) > 0
    for k in range(len(plans)):
        bound, depth, changed = weights.radius if spread else np.inf, 0, False
        for facility in plans[k]:
            bound = min(bound, block.high[np.uint32(facility)])
        for facility in plans[k]:
            if block.low[np.uint32(facility)] <= bound:
                if changed or depth >= size or held[depth] != facility:
                    _make_ready(block, facility + 0)
                    lower(stack[depth + 1], stack[depth], block.cells[facility])
                    held[depth], changed = facility, True
                depth += 1
        changed, size, nearest, total = changed or depth != size, depth, stack[depth], totals[k]
        if block.own:
            for facility in plans[k]:
                if 0 <= facility - block.first < len(nearest):
                    total[HAULED] += nearest[np.uint32(facility - block.first)]
            continue
        if changed:
            figures = _spread_figures(nearest, weights) if spread else _figures(nearest, weights)
        for column in (CAPPED, HAULED, EXPOSED):
            total[column] += figures[column]
        total[NEAREST] = min(total[NEAREST], figures[NEAREST])
        total[FARTHEST] = max(total[FARTHEST], figures[FARTHEST])
