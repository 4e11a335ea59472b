"""A front's figures in a planner's units, for the table and the plot."""

from dataclasses import dataclass

from service.cli.outcome import Outcome
from solver.arrays import Floats


@dataclass(frozen=True, eq=False)
class Measure:
    label: str
    values: Floats  # one for each plan


def measures(outcome: Outcome) -> dict[str, Measure]:
    """Those that apply, in the table's order. Each criterion has one under its own name."""
    front, scale = outcome.front, outcome.recommended
    found = {}
    if (radius := scale.impact_radius) and front.exposed_weight is not None:
        unweighted = scale.total_weight == sum(site.clients for site in scale.sites)
        who = f"{'clients' if unweighted else 'people'} within {number(radius)} {scale.unit or ''}"
        found["exposed_weight"] = Measure(who.strip(), front.exposed_weight)
        # A client counts in full at a facility's gate, and not at all at the radius.
        exposure = (scale.total_weight - front.distance / radius).clip(0, front.exposed_weight)
        found["distance"] = Measure("weighted by nearness", exposure)
    else:
        mean = front.distance / (scale.total_weight or 1)
        found["distance"] = Measure(_in("mean distance", scale.unit), mean)
    if front.haul is not None:
        mean = front.haul / (scale.total_demand or 1)
        found["haul"] = Measure(_in("mean haul", scale.haul_unit), mean)
    if front.dispersion is not None:
        mean = front.dispersion / len(scale.sites)
        found["dispersion"] = Measure(_in("mean spacing", scale.facility_unit), mean)
    if front.cost is not None:
        found["cost"] = Measure("cost", front.cost)
    return found


def number(value: float) -> str:
    """Four digits or so, and never an exponent for a large one."""
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def _in(label: str, unit: str | None) -> str:
    return f"{label}, {unit}" if unit else label
