"""Which of a plan's figures a report gives, and how it writes them."""

from service import words
from service.measures import HAUL_WAYS, measures, people, shown
from service.plans import scale_of
from service.report.case import Plan
from service.schemas.plans import Measure, Scale
from solver.figures import FIGURES
from solver.objectives import Objective


class Figures:
    """`all` has the measures that apply to the plan, by their figure's name."""

    def __init__(self, plan: Plan, objective: Objective) -> None:
        scale, opened = Scale(**scale_of(plan.instance)), len(plan.assignment.opened)
        self.weight, self.demand = scale.total_weight, scale.total_demand
        self.people, self.haul_by, self.way = people(scale), scale.haul_by, HAUL_WAYS[scale.haul_by]
        self.radius = scale.impact_radius and words.length(scale.impact_radius, scale.unit, True)
        self.all = {
            name: measure
            for name, measure in measures(scale, opened).items()
            if getattr(plan.assignment.figures, name) is not None
            and (name != "dispersion" or opened > 1)
        }
        spaced = objective in ("both", "dispersion") and "dispersion" in self.all
        leading = (
            "exposed_weight" if self.radius else "distance",
            "dispersion" if spaced else "haul",
            "nearest_client_distance",
            "cost",
        )
        self.headline = [self.all[name] for name in leading if name in self.all]

    def text(self, measure: Measure, plan: Plan) -> str:
        figure = getattr(plan.assignment.figures, measure.figure)
        # The existing sites alone are fewer, so their spacing and their cost do not compare.
        if figure is None or (plan.index is None and measure.figure in ("dispersion", "cost")):
            return "–"
        value = shown(measure, figure)
        if measure.counts_people:
            return words.amount(value, self.weight)
        is_length = FIGURES[measure.figure].unit is not None
        return words.length(value, measure.unit) if is_length else words.exact(value)
