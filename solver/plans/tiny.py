"""Instances with so few plans that the plain evaluator finds the front. They need no kernel."""

import math
from itertools import combinations
from typing import Any

import numpy as np

from solver.arrays import Ints
from solver.distances import ALL
from solver.figures import FIGURES
from solver.instance import Instance
from solver.plans.dominance import NOISE, best_of, ranking
from solver.plans.evaluation import Figures, evaluate
from solver.result import Front
from solver.rules import violations
from solver.settings import Settings

MOST_PLANS = 2_000
_MOST_FACILITIES = 100
_MOST_CELLS = 2_000_000  # distances looked at
_SLOWER_WITH_CAPACITIES = 15
_LEAST_SECONDS = 1.0
_MARGIN = 1e-12  # by which a plan must be worse to be passed over


def needs_kernels(instance: Instance, settings: Settings) -> bool:
    """Whether `solve` searches, which on a first run means compiling. If the rules leave a tiny
    instance no plan, it does so too, to say why."""
    m, opened = len(instance.facility_ids), instance.p + len(instance.existing_positions)
    steered = settings.initial_plans or settings.max_iterations is not None
    if settings.algorithm not in ("auto", "exact") or steered or m > _MOST_FACILITIES:
        return True
    if instance.roads is not None and instance.roads.takes_time:
        return True
    plans = math.comb(m - len(instance.closed_positions), instance.p)
    cells = max(plans * opened, m) * (instance.harm.most_rows + opened)
    cells *= _SLOWER_WITH_CAPACITIES if instance.may_fill else 1
    return plans > MOST_PLANS or cells > _MOST_CELLS or settings.time_limit < _LEAST_SECONDS


def listed_front(instance: Instance, settings: Settings) -> Front | None:
    """The true front, or None if no plan keeps the rules."""
    free = np.delete(np.arange(len(instance.facility_ids)), instance.closed_positions)
    plans = np.array(list(combinations(free, instance.p)), np.int32).reshape(-1, instance.p)
    clearance = instance.to_clients.block(ALL, ALL).min(axis=0)
    plans = plans[np.argsort(-clearance[plans].sum(axis=1), kind="stable")]
    first, second = ranking(_at_best(instance, plans), settings.objective)
    kept: dict[int, Figures] = {}
    beaten = np.zeros(len(plans), bool)
    for k in np.lexsort((-second, -first)).tolist():
        if beaten[k]:
            continue
        assignment = evaluate(instance, plans[k].tolist())
        if not violations(instance, assignment):
            kept[k] = assignment.figures
            one, two = ranking(_front(plans[[k]], [kept[k]]), settings.objective)
            beaten |= (first <= one + NOISE * abs(one)) & (second < two - _MARGIN * abs(two))
            beaten |= (second <= two + NOISE * abs(two)) & (first < one - _MARGIN * abs(one))
    if not kept:
        return None
    order = sorted(kept)
    return best_of([_front(plans[order], [kept[k] for k in order])], settings.objective)


def _front(plans: Ints, figures: list[Figures]) -> Front:
    columns = {name: [getattr(one, name) for one in figures] for name in FIGURES}
    known: dict[str, Any] = {k: None if None in v else np.array(v) for k, v in columns.items()}
    return Front(facilities=plans, **known)


def _at_best(instance: Instance, plans: Ints) -> Front:
    """Objectives that each plan cannot better. They only say which plans need no evaluating."""
    existing = np.array(instance.existing_positions, np.int32)
    opened = np.hstack([plans, np.tile(existing, (len(plans), 1))])
    distance, haul = (
        objective.block(ALL).T[opened].min(axis=1).sum(axis=1)
        for objective in (instance.harm.in_patches, instance.hauling)
    )
    dispersion = None
    if instance.has_facility_distances:
        between = instance.between.block(ALL, ALL)
        np.fill_diagonal(between, np.inf if opened.shape[1] > 1 else 0)
        dispersion = between[opened[:, :, None], opened[:, None]].min(axis=2).sum(axis=1)
    exposed = None if instance.impact_radius is None else np.zeros(len(plans))
    return Front(distance, dispersion, plans, haul, exposed)
