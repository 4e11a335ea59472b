"""What every siting rule can be asked."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

from solver.errors import Fault, Location, Notice
from solver.instance import Id, Instance
from solver.plans.evaluation import Assignment


@dataclass(frozen=True)
class Violation:
    rule: str
    message: str
    facilities: list[Id]


class Rule:
    """One rule. `name` is its field in `Constraints`, where it has one."""

    name: ClassVar[str]

    def faults(self, instance: Instance) -> Iterable[Fault]:
        """Why no plan can keep the rule, as far as that shows without any distances."""
        return ()

    def doubts(self, instance: Instance) -> Iterable[Notice]:
        """Where the rule may not do what was meant."""
        return ()

    def violations(self, instance: Instance, assignment: Assignment) -> Iterable[Violation]:
        """How one plan breaks the rule."""
        return ()

    @property
    def loc(self) -> Location:
        return ("instance", "constraints", self.name)

    def fault(self, message: str) -> Fault:
        return Fault(self.loc, message)

    def violation(self, message: str, facilities: list[Id]) -> Violation:
        return Violation(self.name, message, facilities)
