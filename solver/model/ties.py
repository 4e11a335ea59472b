"""Among plans that are equal in both objectives, the cheaper, then the farther from anybody."""

from dataclasses import replace
from typing import Any

import numpy as np

from solver.arrays import Ints
from solver.kernels.tables import EMPTY, load
from solver.kernels.ties import preferred_swap
from solver.model.matrices import Model
from solver.model.problem import Problem
from solver.model.scoring import Scorer
from solver.model.tables import new_tables
from solver.model.tiles import clearance
from solver.plans.dominance import NOISE, ranking
from solver.result import Front

_MOST_SWAPS = 150_000_000  # scored by the sweeps that find a move; under a second, after the limit


def break_ties(front: Front, chosen: Ints, problem: Problem, model: Model, scorer: Scorer) -> Front:
    """The front with sites of the chosen plans swapped for preferred ones that do as well."""
    instance, candidates = problem.instance, problem.candidates
    costs = np.zeros(len(candidates)) if instance.costs is None else instance.costs[candidates]
    costs[problem.rules.required] = 0
    order = np.lexsort((-clearance(instance, candidates, scorer.pool), costs))
    ranks, tables = np.argsort(order).astype(np.int32), new_tables(model, len(candidates))
    plans = problem.numbers(front.facilities[chosen])
    moves_left = _MOST_SWAPS // (model.p * len(candidates))
    for plan in plans:
        load(tables, plan)
        while moves_left and (swap := preferred_swap(tables, ranks))[0] != EMPTY:
            moves_left -= 1
            plan[plan == tables.plan[swap[0]]] = swap[1]
            load(tables, plan)
    changed = (np.sort(problem.positions(plans), axis=1) != front.facilities[chosen]).any(axis=1)
    changed &= problem.has_room(plans)
    if not changed.any():
        return front

    # A tie in the model's numbers may be none in float64.
    chosen, found = chosen[changed], scorer.score(problem.positions(plans[changed]))
    new, old = (np.array(ranking(some, front.objective)) for some in (found, front.take(chosen)))
    searched = 2 if problem.pair.end is None or len(problem.pair.sums) == 2 else 1
    holds = (new >= old - NOISE * np.abs(old))[:searched].all(axis=0)
    columns: dict[str, Any] = {}
    for name in (*front.columns, "facilities"):
        columns[name] = getattr(front, name).copy()
        columns[name][chosen[holds]] = getattr(found, name)[holds]
    return replace(front, **columns)
