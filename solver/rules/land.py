"""Listed facilities that lie on land which is ruled out. `solver.land` finds them."""

from collections.abc import Iterator

from solver.errors import Fault
from solver.instance import Instance
from solver.plans.evaluation import Assignment
from solver.rules.rule import Rule, Violation
from solver.survey import AREA
from solver.wording import quote

_CAUSES = {
    AREA: "it lies outside the area, or too near its edge",
    "exclusion": "the exclusion {} rules it out",
    "near": "it is too far from {}",
    "min_site_area": "its piece of eligible land is smaller than min_site_area",
}


class EligibleLand(Rule):
    name = "land"

    def faults(self, instance: Instance) -> Iterator[Fault]:
        causes = _causes(instance)
        for name in instance.constraints.required:
            if cause := causes.get(str(name)):
                yield Fault(
                    ("instance", "constraints", "required"),
                    f"{quote(name)} is required, but {cause}. Stop requiring it, change the "
                    "land, or list it as existing if it is open already.",
                )

    def violations(self, instance: Instance, assignment: Assignment) -> Iterator[Violation]:
        causes = _causes(instance)
        for name in instance.ids_of(assignment.new) if causes else ():
            if cause := causes.get(str(name)):
                yield self.violation(f"The plan opens {name!r}, but {cause}.", [name])


def _causes(instance: Instance) -> dict[str, str]:
    return {
        str(rejection.id): _CAUSES[AREA if rejection.layer == AREA else rejection.kind].format(
            quote(rejection.layer)
        )
        for rejection in (instance.land.rejected if instance.land else ())
    }
