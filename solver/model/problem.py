"""An instance as the searches see it: only the facilities that some plan may open."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.distances import ALL
from solver.errors import NoPlanError
from solver.instance import Instance
from solver.kernels.tables import Rules
from solver.machine.threads import ThreadPool
from solver.model.pair import Pair, pair_for
from solver.model.room import Spending, room_as_budget
from solver.model.tiles import clearance
from solver.objectives import Objective
from solver.rules.budget import allowance


@dataclass(frozen=True, eq=False)
class Problem:
    """The searches number facilities by their place in `candidates`.

    The existing ones come first, then the required ones. To a search both are required, and a
    plan of `p` holds them all. Where only some plans have room for the demand, `rules` holds that
    as its costs and budget, unless a real budget binds too: then `room_is_extra`.
    """

    instance: Instance
    objective: Objective
    candidates: Ints
    rules: Rules
    room_is_extra: bool = False

    @cached_property
    def capacities(self) -> Floats | None:
        """For each candidate, and at most all demand. None if none of them can fill up."""
        room, demand = self.instance.room, self.instance.total_demand
        if room is None or room[self.candidates].min() >= demand:
            return None
        return np.minimum(room[self.candidates], demand)

    @property
    def fills_in_search(self) -> bool:
        """Whether capacities change an objective that is searched."""
        return self.capacities is not None and self.pair.haul is not None

    def has_room(self, plans: Ints) -> Flags:
        if self.capacities is None:
            return np.ones(len(plans), bool)
        enough: Flags = self.capacities[plans].sum(axis=1) >= self.instance.least_room
        return enough

    @cached_property
    def pair(self) -> Pair:
        return pair_for(self.instance, self.objective)

    @property
    def existing_count(self) -> int:
        return len(self.instance.existing_positions)

    @property
    def p(self) -> int:
        return self.instance.p + self.existing_count

    @property
    def required_count(self) -> int:
        return int(self.rules.required.sum())

    @property
    def needs_facility_distances(self) -> bool:
        return self.pair.disperse or self.rules.separation > 0

    @property
    def ties_often(self) -> bool:
        """Whether plans that are equal in the objectives are worth telling apart."""
        instance = self.instance
        siting = instance.impact_radius is not None or instance.costs is not None
        return siting or self.objective != "both"

    def positions(self, plans: Ints) -> Ints:
        """The instance's positions of the plans' new facilities."""
        new = np.sort(plans, axis=1)[:, self.existing_count :] if self.existing_count else plans
        return self.candidates[new]

    def numbers(self, plans: Ints) -> Ints:
        """The reverse of `positions`. A facility that is no candidate gets -1."""
        existing = np.tile(np.arange(self.existing_count, dtype=np.int32), (len(plans), 1))
        return np.hstack([existing, self._numbers[plans]])

    @cached_property
    def _numbers(self) -> Ints:
        numbers = np.full(len(self.instance.facility_ids), -1, np.int32)
        numbers[self.candidates] = np.arange(len(self.candidates))
        return numbers


def reduce(instance: Instance, objective: Objective, pool: ThreadPool) -> Problem:
    """Leave out what the rules forbid outright. Raises NoPlanError if that leaves no plan."""
    constraints, existing = instance.constraints, np.array(instance.existing_positions, np.intp)
    required = np.unique(np.array(instance.positions_of(constraints.required), dtype=np.intp))
    fixed = np.concatenate([existing, required])
    allowed = np.ones(len(instance.facility_ids), dtype=bool)
    allowed[instance.closed_positions] = False
    if constraints.min_client_distance > 0:
        gaps = clearance(instance, np.arange(len(allowed)), pool)
        _check_clearance(instance, gaps, required, gaps[allowed])
        allowed &= gaps >= constraints.min_client_distance

    separation = float(constraints.min_separation) if instance.p + len(existing) > 1 else 0.0
    for facility in fixed if separation > 0 else ():
        distances = instance.between.block(slice(facility, facility + 1), ALL)[0]
        _check_required_apart(instance, facility, required, distances)
        allowed &= distances >= separation

    groups, limits = _group_limits(instance, existing)
    allowed &= (np.bincount(groups[fixed], minlength=len(limits)) < limits)[groups]

    allowed[fixed] = False
    costs = np.zeros(len(allowed)) if instance.costs is None else np.array(instance.costs, float)
    budget = np.inf if constraints.budget is None else allowance(constraints.budget)
    budget, costs[fixed] = budget - float(costs[required].sum()), 0
    count = instance.p - len(required)
    allowed &= _affordable(Spending(costs, budget), allowed, count)
    room_is_extra = False
    if room := room_as_budget(instance, fixed, np.flatnonzero(allowed)):
        allowed &= _affordable(room, allowed, count)
        room_is_extra = Spending(costs, budget).binds(np.flatnonzero(allowed), count)
        costs, budget = (costs, budget) if room_is_extra else room

    candidates = np.concatenate([fixed, np.flatnonzero(allowed)])
    rules = Rules(
        required=np.arange(len(candidates)) < len(fixed),
        groups=groups[candidates],
        limits=limits,
        separation=separation,
        budget=budget,
        costs=costs[candidates],
        by_cost=np.argsort(costs[candidates], kind="stable").astype(np.int32),
    )
    return Problem(instance, objective, candidates, rules, room_is_extra)


def _affordable(spending: Spending, allowed: Flags, count: int) -> Flags:
    """The facilities that keep the budget together with the cheapest others."""
    others = np.sort(spending.costs[allowed])[: max(count - 1, 0)]
    return spending.costs + float(others.sum()) <= spending.budget


def _group_limits(instance: Instance, existing: Ints) -> tuple[Ints, Ints]:
    """Each facility's group, and each group's limit, which existing facilities may pass."""
    given, p = instance.constraints.group_limits, instance.p + len(existing)
    numbers = {group: k + 1 for k, group in enumerate(given)}
    groups = np.array([numbers.get(group or "", 0) for group in instance.groups], np.int32)
    limits = np.array([min(limit, p) for limit in (p, *given.values())])
    taken = np.bincount(groups[existing], minlength=len(limits))
    return groups, np.maximum(limits, taken).astype(np.int32)


def length(distance: float, unit: str | None) -> str:
    """A distance for a message, with its unit where that is known."""
    return f"{distance:.10g} {unit or ''}".strip()


def _check_clearance(instance: Instance, gaps: Floats, required: Ints, usable: Floats) -> None:
    limit, unit = instance.constraints.min_client_distance, instance.client_unit
    for facility in required[gaps[required] < limit]:
        client = int(instance.to_clients.block(ALL, np.array([facility])).argmin())
        raise NoPlanError(
            "infeasible",
            f"The required facility {instance.facility_ids[facility]!r} is "
            f"{length(gaps[facility], unit)} from the client "
            f"{instance.client_ids[client]!r}, but min_client_distance is "
            f"{length(limit, unit)}. Lower it, or stop requiring the facility.",
        )
    left = int((usable >= limit).sum())
    if left < instance.p <= len(usable):
        workable = _round_down(float(np.sort(usable)[-instance.p]))
        raise NoPlanError(
            "infeasible",
            f"min_client_distance {length(limit, unit)} leaves {left} of the "
            f"facilities, but p is {instance.p}. A min_client_distance of "
            f"{length(workable, unit)} would leave enough.",
        )


def _check_required_apart(
    instance: Instance, facility: int, required: Ints, distances: Floats
) -> None:
    limit, unit = instance.constraints.min_separation, instance.facility_unit
    for other in required[(distances[required] < limit) & (required != facility)]:
        first, second = instance.ids_of([facility, other])
        pair, remedy = f"required facilities {first!r} and {second!r}", "require only one of them"
        if facility not in required:
            pair = f"existing facility {first!r} and the required {second!r}"
            remedy = f"stop requiring {second!r}"
        raise NoPlanError(
            "infeasible",
            f"The {pair} are "
            f"{length(distances[other], unit)} apart, but min_separation is "
            f"{length(limit, unit)}. Lower it, or {remedy}.",
        )


def _round_down(value: float) -> float:
    """To four significant digits."""
    step = 10.0 ** (np.floor(np.log10(value)) - 3) if value > 1e-300 else 1.0
    return float(np.floor(value / step) * step)
