"""Facilities that no plan opens."""

from collections.abc import Iterator

from solver.errors import Fault
from solver.instance import Instance
from solver.plans.evaluation import Assignment
from solver.rules.rule import Rule, Violation
from solver.wording import counted, quote_all


class Excluded(Rule):
    name = "excluded"

    def faults(self, instance: Instance) -> Iterator[Fault]:
        rules = instance.constraints
        excluded = set(rules.excluded)
        if both := [name for name in rules.required if name in excluded]:
            message = f"Both required and excluded: {quote_all(both)}. Keep each in one list."
            yield self.fault(message)
        if lifted := [name for name in instance.incomplete if name not in excluded]:
            yield self.fault(
                f"{quote_all(lifted)} must stay excluded, for want of some distances in the "
                "matrices. To let them in, solve again with those distances."
            )
        if (left := len(instance.facility_ids) - len(excluded)) < instance.p:
            yield self.fault(
                f"Excluding {quote_all(rules.excluded)} leaves {counted(left, 'facility')}, but "
                f"p is {instance.p}. Lower it, or exclude fewer."
            )

    def violations(self, instance: Instance, assignment: Assignment) -> Iterator[Violation]:
        excluded = instance.positions_of(instance.constraints.excluded)
        if banned := sorted(set(excluded) & set(assignment.new)):
            yield self.violation("The plan opens excluded facilities.", instance.ids_of(banned))
