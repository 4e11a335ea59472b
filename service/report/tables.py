"""The rows of a report's tables."""

from dataclasses import dataclass

import numpy as np

from service.report.case import Plan
from service.words import round_step
from solver.arrays import Floats, Ints
from solver.instance import Id
from solver.plans.evaluation import Nearest

MAX_SITES = 250

_RADII = (0.25, 0.5, 0.75, 1, 2, 5)  # where the rings end
_WIDEST_RING = 150  # without a radius, the last ring ends about so many times as far as the first


@dataclass(frozen=True)
class Site:
    number: int
    id: Id
    existing: bool
    group: str | None
    coordinates: list[float] | None
    nearest: Id
    distance: float
    exposed: float  # of those who have no nearer site
    demand: float
    cost: float | None


@dataclass(frozen=True)
class Ring:
    """From `start` to below `end`. There is a weight for each plan that is compared."""

    start: float
    end: float | None
    weights: list[float]


@dataclass(frozen=True)
class Place:
    id: Id
    weight: float
    distance: float
    site: int


def sites(plan: Plan) -> list[Site]:
    instance, assignment = plan.instance, plan.assignment
    closest, totals = assignment.client_of_facility, assignment.totals
    exposed = totals.weight if totals.exposed_weight is None else totals.exposed_weight
    points, costs = instance.facility_points, instance.costs
    return [
        Site(
            number=k + 1,
            id=instance.facility_ids[site],
            existing=k >= len(assignment.new),
            group=instance.groups[site],
            coordinates=None if points is None else points[site].tolist(),
            nearest=instance.client_ids[closest.index[k]],
            distance=closest.distance[k],
            exposed=exposed[k],
            demand=totals.demand[k],
            cost=None if costs is None or k >= len(assignment.new) else costs[site],
        )
        for k, site in enumerate(assignment.opened[:MAX_SITES])
    ]


def rings(plans: list[Plan]) -> list[Ring]:
    """Rings that suit the first plan: parts of the radius, or else round steps that grow."""
    instance, farthest = plans[0].instance, plans[0].assignment.figures.farthest_client_distance
    if instance.impact_radius:
        ends = instance.impact_radius * np.array(_RADII)
    else:
        steps = [round_step(farthest / _WIDEST_RING or 1)]
        while (step := round_step(1.5 * steps[-1])) <= farthest:
            steps.append(step)
        # One empty ring says as much as several.
        empty = sum(step <= plans[0].assignment.figures.nearest_client_distance for step in steps)
        ends = np.array(steps[max(empty - 1, 0) :])
    weights = [
        np.bincount(
            np.searchsorted(ends, plan.assignment.facility_of_client.distance, side="right"),
            instance.weights,
            len(ends) + 1,
        )
        for plan in plans
    ]
    limits = ends.tolist()
    return list(map(Ring, [0.0, *limits], [*limits, None], np.transpose(weights).tolist()))


def nearest_places(plan: Plan, count: int, existing: bool) -> list[Place]:
    """The first of the places whose nearest site is a new one, or an existing one."""
    served = plan.assignment.facility_of_client
    places = np.flatnonzero((served.index >= len(plan.assignment.new)) == existing)
    first = places[np.argsort(served.distance[places], kind="stable")[:count]]
    return _places(plan, first, served, plan.instance.weights)


def longest_hauls(plan: Plan, count: int) -> list[Place]:
    flows, ids = plan.assignment.flows, plan.instance.client_ids
    carried = np.flatnonzero(flows.demand)
    first = carried[np.argsort(-flows.distance[carried], kind="stable")[:count]]
    return [
        Place(ids[flows.client[k]], flows.demand[k], flows.distance[k], flows.facility[k] + 1)
        for k in first.tolist()
    ]


def _places(plan: Plan, places: Ints, nearest: Nearest, weights: Floats) -> list[Place]:
    return [
        Place(plan.instance.client_ids[k], weights[k], nearest.distance[k], nearest.index[k] + 1)
        for k in places.tolist()
    ]
