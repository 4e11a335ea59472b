"""Instances with so few plans that numpy scores them all. They need no kernel to be compiled."""

import math
from itertools import combinations

import numpy as np

from solver.arrays import Ints
from solver.distances import ALL
from solver.instance import Instance
from solver.plans.dominance import best_of, ranking
from solver.plans.evaluation import evaluate
from solver.result import Front
from solver.rules import violations
from solver.settings import Settings

MOST_PLANS = 2_000
_MOST_FACILITIES = 100
_MOST_CELLS = 2_000_000  # distances looked at
_LEAST_SECONDS = 1.0


def needs_kernels(instance: Instance, settings: Settings) -> bool:
    """Whether `solve` searches, which on a first run means compiling. If the rules leave a tiny
    instance no plan, it does so too, to say why."""
    m, opened = len(instance.facility_ids), instance.p + len(instance.existing_positions)
    steered = settings.initial_plans or settings.max_iterations is not None
    if settings.algorithm not in ("auto", "exact") or steered or m > _MOST_FACILITIES:
        return True
    plans = math.comb(m - len(instance.closed_positions), instance.p)
    cells = max(plans * opened, m) * (len(instance.client_ids) + opened)
    return plans > MOST_PLANS or cells > _MOST_CELLS or settings.time_limit < _LEAST_SECONDS


def listed_front(instance: Instance, settings: Settings) -> Front | None:
    """The true front, or None if no plan keeps the rules."""
    free = np.delete(np.arange(len(instance.facility_ids)), instance.closed_positions)
    plans = np.array(list(combinations(free, instance.p)), np.int32).reshape(-1, instance.p)
    clearance = instance.to_clients.block(ALL, ALL).min(axis=0)
    front = _scored(instance, plans[np.argsort(-clearance[plans].sum(axis=1), kind="stable")])
    first, second = ranking(front, settings.objective)
    kept, best = [], -np.inf
    for k in np.lexsort((-second, -first)):
        if second[k] < best - 1e-12 * abs(best):
            continue
        if not violations(instance, evaluate(instance, front.facilities[k].tolist())):
            kept.append(k)
            best = max(best, second[k])
    return best_of([front.take(np.sort(kept))], settings.objective) if kept else None


def _scored(instance: Instance, plans: Ints) -> Front:
    existing = np.array(instance.existing_positions, np.int32)
    opened = np.hstack([plans, np.tile(existing, (len(plans), 1))])
    hauling, radius, weights = instance.hauling, instance.impact_radius, instance.weights
    nearest = instance.to_clients.block(ALL, ALL).T[opened].min(axis=1)
    hauled = instance.hauls.block(ALL, ALL).T[opened].min(axis=1)
    dispersion, costs = None, instance.costs
    if instance.has_facility_distances:
        between = instance.between.block(ALL, ALL)
        np.fill_diagonal(between, np.inf if opened.shape[1] > 1 else 0)
        dispersion = between[opened[:, :, None], opened[:, None]].min(axis=2).sum(axis=1)
    return Front(
        distance=(weights * np.minimum(nearest, radius or np.inf)).sum(axis=1),
        dispersion=dispersion,
        facilities=plans,
        haul=(hauling.weights * hauled).sum(axis=1),
        exposed_weight=None if radius is None else (weights * (nearest < radius)).sum(axis=1),
        nearest_client_distance=nearest.min(axis=1),
        farthest_client_distance=nearest.max(axis=1),
        cost=None if costs is None else np.array([*map(math.fsum, costs[plans].tolist())]),
    )
