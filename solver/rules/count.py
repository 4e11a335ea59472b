"""A plan opens exactly `p` facilities."""

from collections.abc import Iterator

from solver.details import Anatomy
from solver.instance import Instance
from solver.rules.rule import Rule, Violation


class Count(Rule):
    name = "p"

    def violations(self, instance: Instance, anatomy: Anatomy) -> Iterator[Violation]:
        if len(anatomy.new) != instance.p:
            yield self.violation(f"p is {instance.p}, but the plan opens {len(anatomy.new)}.", [])
