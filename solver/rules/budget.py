"""The new facilities cost at most so much together."""

import math
from collections.abc import Iterator

import numpy as np

from solver.errors import Fault
from solver.instance import Instance
from solver.plans.evaluation import Assignment
from solver.rules.rule import Rule, Violation
from solver.wording import counted, quote_all


def allowance(budget: float) -> float:
    """The most that a plan may cost. Costs of 0.1 and 0.2 keep a budget of 0.3."""
    return budget * (1 + 1e-12)


class Budget(Rule):
    name = "budget"

    def faults(self, instance: Instance) -> Iterator[Fault]:
        budget, costs = instance.constraints.budget, instance.costs
        if budget is None:
            return
        if costs is None:
            yield self.fault("A budget needs costs. Give each facility a cost, or drop the budget.")
        elif unpriced := instance.ids_of(instance.unpriced_positions):
            yield self.fault(
                f"A budget needs a cost for every candidate, but none is given for "
                f"{quote_all(unpriced)}. Give each a cost, or exclude it."
            )
        else:
            required = instance.positions_of(instance.constraints.required)
            others = np.sort(np.delete(costs, [*instance.closed_positions, *required]))
            least = math.fsum([*costs[required], *others[: max(instance.p - len(required), 0)]])
            if least > allowance(budget):
                among = ", the required ones among them" if required else ""
                yield self.fault(
                    f"The budget is {budget:,.12g}, but the cheapest plan of "
                    f"{counted(instance.p, 'facility')} costs {least:,.12g}{among}. Raise the "
                    "budget to that, or lower p."
                )

    def violations(self, instance: Instance, assignment: Assignment) -> Iterator[Violation]:
        budget, cost = instance.constraints.budget, assignment.figures.cost
        if budget is not None and cost is not None and cost > allowance(budget):
            message = f"The plan costs {cost:,.12g}, but the budget is {budget:,.12g}."
            yield self.violation(message, instance.ids_of(assignment.new))
