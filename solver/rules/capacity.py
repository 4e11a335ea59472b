"""The open facilities together have room for all demand, whatever the objective."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from solver.arrays import Floats, Ints
from solver.errors import Fault, Notice
from solver.instance import Instance
from solver.plans.evaluation import Assignment
from solver.rules.rule import Rule, Violation
from solver.wording import counted, quote_all


def lack_of_room(instance: Instance, usable: Ints) -> str | None:
    """Why no p of the usable facilities have the room, within the group limits, if that is so."""
    if instance.room is None:
        return None
    required = instance.positions_of(instance.constraints.required)
    fixed = [*instance.existing_positions, *required]
    others = _largest_first(instance, np.setdiff1d(usable, fixed), fixed)
    rooms = math.fsum(instance.room[fixed]) + np.append(0.0, np.cumsum(others))
    wanted = instance.p - len(required)
    if not 0 <= wanted < len(rooms) or rooms[wanted] >= instance.least_room:
        return None  # other rules say what else is wrong with p
    beside = " with the existing ones" if instance.existing_positions else ""
    enough = np.flatnonzero(rooms >= instance.least_room)
    remedy = (
        f"The least p that could serve is {enough[0] + len(required)}. Raise p to that, or raise "
        "the capacities."
        if len(enough)
        else f"No p could serve, as all that may open take only {rooms[-1]:,.12g}. Raise the "
        "capacities, or add candidates."
    )
    return (
        f"The demand is {instance.total_demand:,.12g}, but {counted(instance.p, 'facility')}"
        f"{beside} can take at most {rooms[wanted]:,.12g}. {remedy}"
    )


def _largest_first(instance: Instance, free: Ints, fixed: list[int]) -> Floats:
    """The falling capacities of the free facilities, but for those that overfill a group."""
    assert instance.room is not None
    free = free[np.argsort(-instance.room[free], kind="stable")]
    if not (limits := instance.constraints.group_limits):
        return instance.room[free]
    sizes, kept = Counter(instance.groups[k] for k in fixed), []
    for facility in free.tolist():
        sizes[group := instance.groups[facility]] += 1
        if group not in limits or sizes[group] <= limits[group]:
            kept.append(facility)
    return instance.room[kept]


def _usable(instance: Instance) -> Ints:
    return np.delete(np.arange(len(instance.facility_ids)), instance.closed_positions)


class Capacity(Rule):
    name = "capacity"

    def faults(self, instance: Instance) -> Iterator[Fault]:
        if instance.room is not None and (message := lack_of_room(instance, _usable(instance))):
            yield self.fault(message)

    def doubts(self, instance: Instance) -> Iterator[Notice]:
        """Candidates without a capacity beside some that have their own, as from an empty cell."""
        if instance.room is None or instance.capacities is None:
            return
        usable = _usable(instance)
        unlimited = instance.ids_of(usable[np.isinf(instance.room[usable])])
        if unlimited and not np.isnan(instance.capacities[usable]).all():
            message = (
                f"No capacity is given for {quote_all(unlimited)}, and a site without one takes "
                "any amount. Give each its own, or all of them one in the constraint capacity."
            )
            yield Notice("missing_capacities", message, self.loc, "note")

    def violations(self, instance: Instance, assignment: Assignment) -> Iterator[Violation]:
        if instance.room is not None and assignment.figures.haul is None:
            message = (
                f"The demand is {instance.total_demand:,.12g}, but the plan's facilities take at "
                f"most {instance.room[assignment.opened].sum():,.12g}."
            )
            yield self.violation(message, instance.ids_of(assignment.opened))


class Capacities(Rule):
    """The capacities by id, which `Capacity` keeps with the others."""

    name = "capacities"

    def doubts(self, instance: Instance) -> Iterator[Notice]:
        room = instance.room
        if room is not None and (shut := [k for k in instance.existing_positions if not room[k]]):
            message = (
                f"No waste goes to {quote_all(instance.ids_of(shut))}, whose capacity is 0, but an "
                "existing site still counts for distance and exposure. If it does no more harm, "
                "move it from existing to excluded."
            )
            yield Notice("closed_site_counts", message, self.loc, "note")
