"""A plan's figures in a planner's units, for the headline, the table and the plots alike."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from service.report import words
from service.report.case import Plan
from solver.objectives import Objective


@dataclass(frozen=True)
class Measure:
    """`convert` turns the figure named `column`, or a front's column of it, into this measure."""

    label: str
    column: str
    write: Callable[[float], str]
    unit: str | None = None
    more_is_better: bool = False
    convert: Callable[[Any], Any] = lambda value: value

    def of(self, plan: Plan) -> str:
        value = getattr(plan.assignment.figures, self.column)
        # The existing sites alone are fewer, so their spacing and their cost do not compare.
        if value is None or (plan.index is None and self.column in ("dispersion", "cost")):
            return "–"
        return self.write(self.convert(value))


class Measures:
    """Those that apply to a plan's instance, by name in `all`."""

    def __init__(self, plan: Plan, objective: Objective) -> None:
        instance, figures = plan.instance, plan.assignment.figures
        radius, unit = instance.impact_radius, instance.client_unit
        self.weight = float(instance.weights.sum())
        self.demand = float(instance.hauling.weights.sum())
        self.people = "places" if (instance.weights == 1).all() else "people"
        self.radius = radius and words.length(radius, unit, given=True)
        self.objective = objective
        self.all: dict[str, Measure] = {}

        def mean(label: str, column: str, unit: str | None, count: float, more: bool) -> Measure:
            write = partial(words.length, unit=unit)
            return Measure(label, column, write, unit, more, lambda total: total / (count or 1))

        if radius is None:
            self.all["harm"] = mean("Mean distance to a site", "distance", unit, self.weight, True)
        else:

            def exposure(distance: Any) -> Any:
                shortfall = self.weight - distance / radius
                return np.where(shortfall > 1e-12 * self.weight, shortfall, 0.0)[()]

            count = partial(words.amount, total=self.weight)
            within = f"{self.people.capitalize()} within {self.radius}"
            self.all["exposed"] = Measure(within, "exposed_weight", count)
            self.all["harm"] = Measure(
                "Exposure, weighted by nearness", "distance", count, convert=exposure
            )
        self.all["haul"] = mean("Mean haul", "haul", instance.haul_unit, self.demand, False)
        if figures.dispersion is not None and (opened := len(plan.assignment.opened)) > 1:
            self.all["spacing"] = mean(
                "Mean spacing of sites", "dispersion", instance.facility_unit, opened, True
            )
        self.all["nearest"] = mean("Nearest place", "nearest_client_distance", unit, 1, True)
        self.all["farthest"] = mean("Farthest place", "farthest_client_distance", unit, 1, False)
        if figures.cost is not None:
            self.all["cost"] = Measure("Cost of the new sites", "cost", words.exact)

    @property
    def headline(self) -> list[Measure]:
        spaced = self.objective in ("both", "dispersion") and "spacing" in self.all
        chosen = ["exposed" if self.radius else "harm", "spacing" if spaced else "haul", "nearest"]
        return [self.all[name] for name in (*chosen, "cost") if name in self.all]

    @property
    def axes(self) -> list[tuple[Measure, Measure]]:
        """The x and y of each plot of the front."""
        across = self.all.get("haul" if self.objective == "distance-haul" else "spacing")
        upward = [self.all[name] for name in ("exposed", "harm") if name in self.all]
        return [(across, up) for up in upward if across]
