"""New facilities keep their distance from every client, whatever its weight."""

from collections.abc import Iterator

import numpy as np

from solver.instance import Instance
from solver.plans.evaluation import Assignment
from solver.rules.rule import Rule, Violation


class MinClientDistance(Rule):
    name = "min_client_distance"

    def violations(self, instance: Instance, assignment: Assignment) -> Iterator[Violation]:
        limit, closest = instance.constraints.min_client_distance, assignment.client_of_facility
        for k in np.flatnonzero(closest.distance[: len(assignment.new)] < limit).tolist():
            name = instance.facility_ids[assignment.new[k]]
            message = (
                f"{name!r} is {closest.distance[k]:.10g} from the client "
                f"{instance.client_ids[closest.index[k]]!r}, "
                f"but min_client_distance is {limit:.10g}."
            )
            yield self.violation(message, [name])
