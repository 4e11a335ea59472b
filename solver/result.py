"""What a search gives back, at its end and on the way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from solver.arrays import Floats, Ints
from solver.distances import HaulBy
from solver.errors import Notice
from solver.figures import FIGURES
from solver.objectives import CRITERIA, HAUL, Objective
from solver.settings import Algorithm

StopReason = Literal["complete", "time_limit", "max_iterations", "stall_time", "request"]


@dataclass(frozen=True, eq=False)
class Front:
    """Mutually non-dominated plans by falling distance, scored in float64 from the input.

    Row k of `facilities` holds plan k as rising positions; `Instance.ids_of` names them.
    Existing facilities are left out of it. `solver.plans.evaluation.Figures` defines the other
    columns; one that does not apply to the instance is None. `objective` says what the plans
    trade off.
    """

    distance: Floats
    dispersion: Floats | None
    facilities: Ints
    haul: Floats | None = None
    exposed_weight: Floats | None = None
    nearest_client_distance: Floats | None = None
    farthest_client_distance: Floats | None = None
    cost: Floats | None = None
    objective: Objective = "both"
    longest_haul: Floats | None = None

    def __len__(self) -> int:
        return len(self.distance)

    @property
    def columns(self) -> dict[str, Floats]:
        """Those of `FIGURES` that apply, by name."""
        return {name: column for name in FIGURES if (column := getattr(self, name)) is not None}

    def take(self, indices: Ints) -> "Front":
        taken: dict[str, Any] = {name: column[indices] for name, column in self.columns.items()}
        return replace(self, facilities=self.facilities[indices], **taken)


@dataclass(frozen=True, eq=False)
class Result:
    """A finished search. `recommended` is an index into `front`; `swaps` counts those scored.

    `late_growth` is the share of the front's hypervolume, or of the one objective's value, that
    was gained in the second half of the run. It is None when the front is proven, or it is unknown.

    `gap` is a proven bound for `haul` and `distance-haul`: for every plan that keeps the rules, the
    front has one with at most 1 + `gap` times its haul, and for `distance-haul` at least its
    distance. It is 0 for a proven front, and None for other objectives or where nothing is known.
    """

    front: Front
    recommended: int
    proven_optimal: bool
    stopped_by: StopReason
    algorithm: Algorithm
    seed: int
    threads: int
    iterations: int
    swaps: int
    elapsed: float
    warnings: Sequence[Notice] = ()
    late_growth: float | None = None
    gap: float | None = None
    haul_by: HaulBy | None = None


def reported_gap(objective: Objective, proven: bool, gap: float | None = None) -> float | None:
    """`Result.gap`, from what a search has proven."""
    if HAUL not in CRITERIA[objective]:
        return None
    return 0.0 if proven else gap


@dataclass(frozen=True, eq=False)
class Progress:
    """A report from a running search, about ten times a second.

    `front` is set on the first report that has a plan and then about twice a second while the
    front improves. It holds a spread of the best plans so far and is what a checkpoint saves.

    With roads, reports come from the routing first. Only they have `routed`, the share of it that
    is done, and the search's clock has not started yet.
    """

    fraction: float
    elapsed: float
    plans: int
    front: Front | None = None
    routed: float | None = None
