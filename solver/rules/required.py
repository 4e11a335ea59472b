"""Facilities that every plan opens."""

from collections.abc import Iterator

from solver.errors import Fault
from solver.instance import Instance
from solver.plans.evaluation import Assignment
from solver.rules.rule import Rule, Violation
from solver.wording import quote_all


class Required(Rule):
    name = "required"

    def faults(self, instance: Instance) -> Iterator[Fault]:
        required = instance.constraints.required
        if len(required) > instance.p:
            yield self.fault(
                f"{len(required):,} facilities are required ({quote_all(required)}), but "
                f"p is {instance.p}. Required ones count toward p: raise it, or require fewer."
            )

    def violations(self, instance: Instance, assignment: Assignment) -> Iterator[Violation]:
        required = instance.positions_of(instance.constraints.required)
        if missing := sorted(set(required) - set(assignment.new)):
            message = "The plan leaves required facilities closed."
            yield self.violation(message, instance.ids_of(missing))
