"""New facilities keep their distance from each other, and from existing ones."""

from collections.abc import Iterator

import numpy as np

from solver.errors import Fault
from solver.instance import Instance
from solver.plans.evaluation import Assignment
from solver.rules.rule import Rule, Violation


class MinSeparation(Rule):
    name = "min_separation"

    def faults(self, instance: Instance) -> Iterator[Fault]:
        if instance.constraints.min_separation > 0 and not instance.has_facility_distances:
            yield self.fault(
                "This rule needs the distances between facilities. Give facility_distances, or "
                "coordinates for the facilities."
            )

    def violations(self, instance: Instance, assignment: Assignment) -> Iterator[Violation]:
        """Each new facility that is too near another, with its nearest one."""
        limit, neighbour = instance.constraints.min_separation, assignment.neighbour
        if neighbour is None:
            return
        for k in np.flatnonzero(neighbour.distance[: len(assignment.new)] < limit).tolist():
            other = neighbour.index[k]
            if other > k or neighbour.index[other] != k:
                pair = instance.ids_of([assignment.opened[k], assignment.opened[other]])
                message = (
                    f"{pair[0]!r} and {pair[1]!r} are {neighbour.distance[k]:.10g} apart, "
                    f"but min_separation is {limit:.10g}."
                )
                yield self.violation(message, pair)
