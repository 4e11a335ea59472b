"""At most so many facilities are open in a group.

Existing ones use up the limit, but break it only together with a new one.
"""

from collections import Counter
from collections.abc import Iterator

from solver.errors import Fault, Notice
from solver.instance import Instance
from solver.plans.evaluation import Assignment
from solver.rules.rule import Rule, Violation
from solver.wording import counted, quote, quote_all


class GroupLimits(Rule):
    name = "group_limits"

    def faults(self, instance: Instance) -> Iterator[Fault]:
        rules, limits = instance.constraints, instance.constraints.group_limits
        if not limits:
            return
        groups, required = instance.groups, instance.positions_of(rules.required)
        existing = Counter(groups[k] for k in instance.existing_positions)
        spare = {group: max(limit - existing[group], 0) for group, limit in limits.items()}
        wanted = Counter(groups[k] for k in required)
        for group, limit in limits.items():
            if wanted[group] > spare[group]:
                names = quote_all(instance.ids_of(k for k in required if groups[k] == group))
                beside = f" beside {existing[group]:,} existing" if existing[group] else ""
                yield self.fault(
                    f"The group {quote(group)} is limited to {limit}, but requires {names}"
                    f"{beside}. Raise the limit, or require fewer."
                )
        sizes = Counter(groups) - Counter(groups[k] for k in instance.closed_positions)
        room = sizes.total() - sum(max(sizes[group] - spare[group], 0) for group in limits)
        if room < instance.p <= sizes.total():
            beside = " beside the existing ones" if existing else ""
            yield self.fault(
                f"The limits on {quote_all(limits)} let at most {counted(room, 'facility')} open"
                f"{beside}, but p is {instance.p}. Lower it, or raise a limit."
            )

    def doubts(self, instance: Instance) -> Iterator[Notice]:
        """Groups that escape a limit only by how they are spelled."""
        limits = instance.constraints.group_limits
        limited = {name.casefold().strip(): name for name in limits}
        for group in dict.fromkeys(instance.groups) if limited else ():
            if group and group not in limits and group.casefold().strip() in limited:
                name = limited[group.casefold().strip()]
                message = f"The limit on {quote(name)} does not cover the group {quote(group)}."
                yield Notice("similar_groups", f"{message} Spell them alike.", self.loc)

    def violations(self, instance: Instance, assignment: Assignment) -> Iterator[Violation]:
        sizes = Counter(instance.groups[facility] for facility in assignment.opened)
        grown = {instance.groups[facility] for facility in assignment.new}
        for group, limit in instance.constraints.group_limits.items():
            if sizes[group] > limit and group in grown:
                members = instance.ids_of(
                    k for k in assignment.opened if instance.groups[k] == group
                )
                message = (
                    f"The plan opens {sizes[group]} in the group {group!r}, whose limit is {limit}."
                )
                yield self.violation(message, members)
