"""A plan opens exactly `p` facilities, beside any existing ones."""

from collections.abc import Iterator

from solver.errors import Fault
from solver.instance import Instance
from solver.plans.evaluation import Assignment
from solver.rules.rule import Rule, Violation
from solver.wording import counted


class Count(Rule):
    name = "p"

    def faults(self, instance: Instance) -> Iterator[Fault]:
        rules, total = instance.constraints, len(instance.facility_ids)
        left = total - len(instance.closed_positions)
        if left < instance.p <= total - len(rules.excluded):  # else `excluded` alone is the cause
            taken = {"exist already": len(rules.existing), "are excluded": len(rules.excluded)}
            named = set(instance.positions_of([*rules.existing, *rules.excluded]))
            roadless = len(set(instance.roadless_positions) - named)
            taken["are farther from a road than max_road_distance"] = roadless
            taken["are ruled out by the land"] = total - left - len(named) - roadless
            causes = ", ".join(f"{count:,} {cause}" for cause, count in taken.items() if count)
            yield Fault(
                ("instance", "p"),
                f"p is {instance.p}, but {left:,} of {counted(total, 'facility')} can be chosen: "
                f"{causes}. p counts new sites only, and not existing ones. Lower it, or add "
                "candidates.",
            )

    def violations(self, instance: Instance, assignment: Assignment) -> Iterator[Violation]:
        if len(assignment.new) != instance.p:
            beside = " beside the existing ones" if instance.constraints.existing else ""
            message = f"p is {instance.p}, but the plan opens {len(assignment.new)}{beside}."
            yield self.violation(message, [])
