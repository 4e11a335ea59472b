"""Facilities that are open already. No plan chooses them, and so none can break this rule."""

from collections.abc import Iterator

from solver.errors import Fault
from solver.instance import Instance
from solver.rules.rule import Rule
from solver.wording import quote_all


class Existing(Rule):
    name = "existing"

    def faults(self, instance: Instance) -> Iterator[Fault]:
        rules = instance.constraints
        existing = set(rules.existing)
        if both := [name for name in rules.excluded if name in existing]:
            yield self.fault(
                f"Both existing and excluded: {quote_all(both)}. Keep a site that stays open in "
                "existing, and one that closes in excluded."
            )
        if both := [name for name in rules.required if name in existing]:
            yield self.fault(
                f"Both existing and required: {quote_all(both)}. Keep each in one list: a "
                "required site counts toward p and the budget, and an existing one does not."
            )
