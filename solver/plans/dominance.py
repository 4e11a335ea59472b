"""The best of some scored plans."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from solver.arrays import Floats, Ints
from solver.objectives import CRITERIA, DISPERSION, DISTANCE, HAUL, Criterion, Objective
from solver.result import Front

# Sums that differ by less than this share are equal but for the order of their terms.
NOISE = 1e-14


def merits(front: Front, criterion: Criterion) -> Floats:
    """A criterion's column, signed so that more is better. Zeros where it does not apply."""
    column = front.columns.get(criterion.name, np.zeros(len(front)))
    return column if criterion.maximised else -column


def ranking(front: Front, objective: Objective) -> tuple[Floats, Floats]:
    """The objective's two merits. For one objective, the second is the one that breaks its ties."""
    first, *others = CRITERIA[objective]
    if not others:
        under_radius = front.exposed_weight is not None
        others = [(HAUL if under_radius else DISPERSION) if first == DISTANCE else DISTANCE]
    return merits(front, first), merits(front, others[0])


def best_of(fronts: Sequence[Front], objective: Objective) -> Front:
    """The non-dominated plans of several scored lists.

    Of plans that are equal in both merits, the one with the least haul stays, then the cheapest,
    then the earliest.
    """
    front = joined(fronts)
    first, second = map(_levels, ranking(front, objective))
    cost = np.zeros(len(front)) if front.cost is None else front.cost
    order = np.lexsort((cost, -_levels(merits(front, HAUL)), -second, -first))
    order = order[second[order] > np.maximum.accumulate(np.append(-1, second[order][:-1]))]
    kept = order if len(CRITERIA[objective]) > 1 else order[:1]
    return replace(front.take(kept), objective=objective)


def joined(fronts: Sequence[Front]) -> Front:
    """All plans of fronts that have the same columns."""
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(front, name) for front in fronts])
        for name in (*fronts[0].columns, "facilities")
    }
    return replace(fronts[0], **columns)


def _levels(values: Floats) -> Ints:
    """Ranks from 0 up, which values share if only noise parts them."""
    order = np.argsort(values, kind="stable")
    rising = values[order]
    levels = np.zeros(len(values), np.intp)
    levels[order[1:]] = np.cumsum(np.diff(rising) > NOISE * np.abs(rising[1:]))
    return levels
