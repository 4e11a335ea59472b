"""The rows of a report's tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from service.plans import describe_sites
from service.report.case import Plan
from service.schemas.plans import Site
from service.words import round_step
from solver.arrays import Floats
from solver.instance import Id, Instance
from solver.plans.evaluation import people_within

MAX_SITES = 250

_RADII = (0.25, 0.5, 0.75, 1, 2, 5)  # where the rings end
_NOISE = 1e-12
_WIDEST_RING = 150  # without a radius, the last ring ends about so many times as far as the first


@dataclass(frozen=True)
class Ring:
    """From `start` to below `end`. There is a weight for each plan that is compared."""

    start: float
    end: float | None
    weights: list[float]


@dataclass(frozen=True)
class Place:
    id: Id
    label: str | None
    weight: float
    distance: float
    site: int


@dataclass(frozen=True)
class Detour:
    """A place's demand that goes past its `nearest` site. Its distance is what that adds."""

    place: Place
    nearest: int


def sites(plan: Plan) -> list[tuple[Site, float]]:
    """Each with the haul of all that goes to it."""
    flows, described = plan.assignment.flows, describe_sites(plan.instance, plan.assignment)
    hauls = np.bincount(flows.facility, flows.demand * flows.distance, len(described))
    return list(zip(described, hauls.tolist(), strict=True))[:MAX_SITES]


def labelled(instance: Instance, ids: Sequence[Id]) -> list[str]:
    """Some sites' ids, each after its label if it has one."""
    labels = instance.facility_labels or [None] * len(instance.facility_ids)
    pairs = zip(ids, instance.positions_of(ids), strict=True)
    return [f"{labels[k]} ({name})" if labels[k] else str(name) for name, k in pairs]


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
    weights = [_in_rings(plan, ends) for plan in plans]
    limits = ends.tolist()
    return list(map(Ring, [0.0, *limits], [*limits, None], np.transpose(weights).tolist()))


def _in_rings(plan: Plan, ends: Floats) -> Floats:
    instance, assignment = plan.instance, plan.assignment
    if instance.harm.footprints is None:
        ring = np.searchsorted(ends, assignment.facility_of_client.distance, side="right")
        return np.bincount(ring, instance.weights, len(ends) + 1).astype(np.float64)
    # Each length cuts the ground in its own way, and no count may cross that at the radius.
    within = np.append(people_within(instance, assignment.opened, ends), instance.weights.sum())
    inner = _RADII.index(1)
    within[:inner] = np.minimum(within[:inner], within[inner])
    weights = np.diff(np.maximum.accumulate(within), prepend=0)
    return np.where(weights > _NOISE * within[-1], weights, 0.0)


def nearest_places(plan: Plan, count: int, existing: bool) -> list[Place]:
    """The first of the places whose nearest site is a new one, or an existing one."""
    served, weights = plan.assignment.facility_of_client, plan.instance.weights
    places = np.flatnonzero((served.index >= len(plan.assignment.new)) == existing)
    first = places[np.argsort(served.distance[places], kind="stable")[:count]]
    return [_place(plan, k, weights[k], served.distance[k], served.index[k]) for k in first]


def longest_hauls(plan: Plan, count: int) -> list[Place]:
    flows = plan.assignment.flows
    carried = np.flatnonzero(flows.demand)
    first = carried[np.argsort(-flows.distance[carried], kind="stable")[:count]]
    return [
        _place(plan, flows.client[k], flows.demand[k], flows.distance[k], flows.facility[k])
        for k in first
    ]


def detours(plan: Plan, count: int) -> list[Detour]:
    """Those that add the most haul."""
    flows, nearest = plan.assignment.flows, plan.assignment.nearest_by_haul
    extra = flows.distance - nearest.distance[flows.client]
    return [
        Detour(
            _place(plan, flows.client[k], flows.demand[k], extra[k], flows.facility[k]),
            nearest.index[flows.client[k]] + 1,
        )
        for k in np.argsort(-extra * flows.demand, kind="stable")[:count]
        if extra[k] > 0
    ]


def _place(plan: Plan, client: int, weight: float, distance: float, site: int) -> Place:
    ids, labels = plan.instance.client_ids, plan.instance.client_labels
    return Place(ids[client], labels[client] if labels else None, weight, distance, site + 1)
