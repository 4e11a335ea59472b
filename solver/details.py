"""One plan under the glass: who lives nearest to what, and which rules it breaks.

Only the plan's own columns of the distances are ever computed.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Ints
from solver.distances import client_block, facility_block, row_blocks
from solver.instance import Id, Instance

_LISTED = 20  # violations of one rule that are told one by one


@dataclass(frozen=True, eq=False)
class Nearest:
    """For each of some places, the nearest of some others and the distance to it."""

    index: Ints
    distance: Floats


@dataclass(frozen=True)
class Figures:
    """A plan's numbers. "Open" takes in the existing facilities, and a client's distance is the
    one to its nearest open facility. These are the definitions that the searches must equal."""

    distance: float  # each client's weight times its distance, which counts up to the radius
    dispersion: float | None  # each open facility's distance to its nearest open neighbour
    haul: float  # each client's demand times its least haul distance to an open facility
    exposed_weight: float | None  # of the clients whose distance is below the radius
    nearest_client_distance: float  # the least of the clients' distances, whatever their weight
    farthest_client_distance: float  # the greatest of them
    cost: float | None  # of the new facilities alone, as the budget counts it


@dataclass(frozen=True, eq=False)
class Anatomy:
    """A plan's nearest pairs. Facilities are numbered by their place in `opened`."""

    opened: list[int]  # the positions of the plan's own facilities, then of the existing ones
    facility_of_client: Nearest
    client_of_facility: Nearest
    haul_of_client: Nearest  # the facility that is nearest by haul distance
    neighbour: Nearest | None  # None for a single facility, or without facility distances
    figures: Figures


@dataclass(frozen=True)
class Violation:
    rule: str
    message: str
    facilities: list[Id]


def dissect(instance: Instance, plan: Sequence[int]) -> Anatomy:
    """The anatomy of a plan, given as positions. Something must be open."""
    existing = instance.existing_positions
    new = [int(facility) for facility in plan if facility not in existing]
    opened, hauling = np.array(new + existing), instance.for_haul
    served, closest = _nearest_pairs(instance, opened)
    hauled = served if instance.haul_distances is None else _nearest_pairs(hauling, opened)[0]
    neighbour = _neighbours(instance, opened)
    dispersion = None
    if instance.has_facility_distances:
        dispersion = 0.0 if neighbour is None else float(neighbour.distance.sum())
    radius, weights = instance.impact_radius, instance.weights
    figures = Figures(
        distance=float((weights * np.minimum(served.distance, radius or np.inf)).sum()),
        dispersion=dispersion,
        haul=float((hauling.weights * hauled.distance).sum()),
        exposed_weight=None if radius is None else float(weights[served.distance < radius].sum()),
        nearest_client_distance=float(served.distance.min()),
        farthest_client_distance=float(served.distance.max()),
        cost=None if instance.costs is None else math.fsum(instance.costs[new]),
    )
    return Anatomy(opened.tolist(), served, closest, hauled, neighbour, figures)


def _nearest_pairs(instance: Instance, opened: Ints) -> tuple[Nearest, Nearest]:
    """Each client's nearest open facility, and each open facility's nearest client."""
    n = len(instance.client_ids)
    served = Nearest(np.zeros(n, np.intp), np.zeros(n))
    closest = Nearest(np.zeros(len(opened), np.intp), np.full(len(opened), np.inf))
    for rows in row_blocks(n, len(opened)):
        block = client_block(instance, rows, opened)
        served.index[rows], served.distance[rows] = block.argmin(axis=1), block.min(axis=1)
        nearer = np.flatnonzero(block.min(axis=0) < closest.distance)
        closest.index[nearer] = rows.start + block[:, nearer].argmin(axis=0)
        closest.distance[nearer] = block[:, nearer].min(axis=0)
    return served, closest


def _neighbours(instance: Instance, opened: Ints) -> Nearest | None:
    if not instance.has_facility_distances or len(opened) < 2:
        return None
    neighbour = Nearest(np.zeros(len(opened), np.intp), np.zeros(len(opened)))
    for rows in row_blocks(len(opened), len(opened)):
        block = facility_block(instance, opened[rows], opened)
        np.fill_diagonal(block[:, rows], np.inf)
        neighbour.index[rows], neighbour.distance[rows] = block.argmin(axis=1), block.min(axis=1)
    return neighbour


def violations(instance: Instance, plan: Sequence[int], anatomy: Anatomy) -> list[Violation]:
    """Every rule that the plan breaks."""
    return [
        *_wrong_members(instance, plan),
        *_capped(list(_too_near_clients(instance, plan, anatomy.client_of_facility))),
        *_capped(list(_too_near_each_other(instance, plan, anatomy.neighbour))),
        *_overfull_groups(instance, plan),
    ]


def _wrong_members(instance: Instance, plan: Sequence[int]) -> Iterator[Violation]:
    rules = instance.constraints
    if len(plan) != instance.p:
        yield Violation("p", f"p is {instance.p}, but the plan opens {len(plan)}.", [])
    if missing := sorted(set(instance.positions_of(rules.required)) - set(plan)):
        message = "The plan leaves required facilities closed."
        yield Violation("required", message, instance.ids_of(missing))
    if banned := sorted(set(instance.positions_of(rules.excluded)) & set(plan)):
        yield Violation("excluded", "The plan opens excluded facilities.", instance.ids_of(banned))


def _too_near_clients(
    instance: Instance, plan: Sequence[int], closest: Nearest
) -> Iterator[Violation]:
    limit = instance.constraints.min_client_distance
    for k in np.flatnonzero(closest.distance < limit).tolist():
        name, client = instance.facility_ids[plan[k]], instance.client_ids[closest.index[k]]
        message = (
            f"{name!r} is {closest.distance[k]:.10g} from the client {client!r}, "
            f"but min_client_distance is {limit:.10g}."
        )
        yield Violation("min_client_distance", message, [name])


def _too_near_each_other(
    instance: Instance, plan: Sequence[int], neighbour: Nearest | None
) -> Iterator[Violation]:
    """Each facility that is too near another, with its nearest one."""
    limit = instance.constraints.min_separation
    if neighbour is None:
        return
    for k in np.flatnonzero(neighbour.distance < limit).tolist():
        other = neighbour.index[k]
        if other > k or neighbour.index[other] != k:
            pair = instance.ids_of([plan[k], plan[other]])
            message = (
                f"{pair[0]!r} and {pair[1]!r} are {neighbour.distance[k]:.10g} apart, "
                f"but min_separation is {limit:.10g}."
            )
            yield Violation("min_separation", message, pair)


def _overfull_groups(instance: Instance, plan: Sequence[int]) -> Iterator[Violation]:
    sizes = Counter(instance.groups[facility] for facility in plan)
    for group, limit in instance.constraints.group_limits.items():
        if sizes[group] > limit:
            members = instance.ids_of(k for k in plan if instance.groups[k] == group)
            message = (
                f"The plan opens {sizes[group]} in the group {group!r}, whose limit is {limit}."
            )
            yield Violation("group_limits", message, members)


def _capped(found: list[Violation]) -> list[Violation]:
    if len(found) <= _LISTED:
        return found
    rest = list(dict.fromkeys(name for item in found[_LISTED:] for name in item.facilities))
    message = f"{len(found) - _LISTED} more break this rule."
    return [*found[:_LISTED], Violation(found[0].rule, message, rest)]
