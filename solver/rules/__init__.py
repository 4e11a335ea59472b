"""What each siting rule means: its check, its violations and their messages. One module each."""

from solver.instance import Instance
from solver.plans.evaluation import Assignment
from solver.rules.budget import Budget
from solver.rules.capacity import Capacities, Capacity
from solver.rules.count import Count
from solver.rules.excluded import Excluded
from solver.rules.existing import Existing
from solver.rules.group_limits import GroupLimits
from solver.rules.land import EligibleLand
from solver.rules.max_road_distance import MaxRoadDistance
from solver.rules.min_client_distance import MinClientDistance
from solver.rules.min_separation import MinSeparation
from solver.rules.required import Required
from solver.rules.rule import Rule, Violation

RULES: tuple[Rule, ...] = (
    Count(),
    Required(),
    Excluded(),
    MinClientDistance(),
    MinSeparation(),
    GroupLimits(),
    Existing(),
    EligibleLand(),
    Budget(),
    Capacity(),
    Capacities(),
    MaxRoadDistance(),
)

_LISTED = 20  # violations of one rule that are told one by one


def violations(instance: Instance, assignment: Assignment) -> list[Violation]:
    """Every rule that the plan breaks."""
    return [
        found for rule in RULES for found in _capped(list(rule.violations(instance, assignment)))
    ]


def _capped(found: list[Violation]) -> list[Violation]:
    if len(found) <= _LISTED:
        return found
    rest = list(dict.fromkeys(name for item in found[_LISTED:] for name in item.facilities))
    message = f"{len(found) - _LISTED} more break this rule."
    return [*found[:_LISTED], Violation(found[0].rule, message, rest)]
