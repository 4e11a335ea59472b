"""What a plan is judged by, and what each value of `Settings.objective` weighs."""

from dataclasses import dataclass
from typing import Literal

Objective = Literal["both", "distance", "dispersion", "haul", "distance-haul"]


@dataclass(frozen=True)
class Criterion:
    """One measure of a plan. `name` is its column on a `Front` and its field in a reply."""

    name: str
    maximised: bool
    needs_facility_distances: bool = False


DISTANCE = Criterion("distance", maximised=True)
DISPERSION = Criterion("dispersion", maximised=True, needs_facility_distances=True)
HAUL = Criterion("haul", maximised=False)

# Two criteria give a front, which is sorted by the first. One gives a single plan.
CRITERIA: dict[Objective, tuple[Criterion, ...]] = {
    "both": (DISTANCE, DISPERSION),
    "distance": (DISTANCE,),
    "dispersion": (DISPERSION,),
    "haul": (HAUL,),
    "distance-haul": (DISTANCE, HAUL),
}


def gives_front(objective: Objective) -> bool:
    return len(CRITERIA[objective]) > 1


def needs_facility_distances(objective: Objective) -> bool:
    return any(criterion.needs_facility_distances for criterion in CRITERIA[objective])
