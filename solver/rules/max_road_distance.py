"""New facilities lie near a road that they can join."""

from collections.abc import Iterator

import numpy as np

from solver.checks.lengths import length_text
from solver.errors import Fault, Notice
from solver.instance import Instance
from solver.plans.evaluation import Assignment
from solver.rules.rule import Rule, Violation
from solver.wording import quote


class MaxRoadDistance(Rule):
    name = "max_road_distance"

    def faults(self, instance: Instance) -> Iterator[Fault]:
        required = instance.positions_of(instance.constraints.required)
        for position in sorted(set(required) & set(instance.roadless_positions)):
            yield self.fault(f"The required {_too_far(instance, position)}")

    def doubts(self, instance: Instance) -> Iterator[Notice]:
        """A length past the whole region is as a rule in the wrong unit."""
        limit, roads = instance.constraints.max_road_distance, instance.roads
        if limit is None or roads is None or roads.unit != "km":
            return
        if limit > max(np.max(roads.by_air.farthest()), roads.sites.leg.max()):
            message = (
                f"max_road_distance is {limit:.10g} km, which rules out no site. If metres were "
                f'meant, write "{limit:.10g} m".'
            )
            yield Notice("road_distance_covers_all", message, self.loc)

    def violations(self, instance: Instance, assignment: Assignment) -> Iterator[Violation]:
        for position in sorted(set(assignment.new) & set(instance.roadless_positions)):
            yield self.violation(f"The {_too_far(instance, position)}", instance.ids_of([position]))


def _too_far(instance: Instance, position: int) -> str:
    roads, limit = instance.roads, instance.constraints.max_road_distance
    assert roads is not None and limit is not None
    return (
        f"site {quote(instance.facility_ids[position])} is "
        f"{length_text(roads.sites.leg[position], roads.unit)} from a road, but max_road_distance "
        f"is {length_text(limit, roads.unit)}."
    )
