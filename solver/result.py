"""What a search gives back, at its end and on the way."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from solver.arrays import Floats, Ints
from solver.errors import Notice
from solver.settings import Algorithm

StopReason = Literal["complete", "time_limit", "max_iterations", "stall_time", "request"]


@dataclass(frozen=True, eq=False)
class Front:
    """Mutually non-dominated plans by falling distance, scored in float64 from the input.

    Row k of `facilities` holds plan k as rising positions; `Instance.ids_of` names them.
    `dispersion` is None when the instance has no facility distances.
    """

    distance: Floats
    dispersion: Floats | None
    facilities: Ints

    def __len__(self) -> int:
        return len(self.distance)

    def take(self, indices: Ints) -> "Front":
        dispersion = None if self.dispersion is None else self.dispersion[indices]
        return Front(self.distance[indices], dispersion, self.facilities[indices])


@dataclass(frozen=True, eq=False)
class Result:
    """A finished search. `recommended` is an index into `front`; `swaps` counts those scored."""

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


@dataclass(frozen=True, eq=False)
class Progress:
    """A report from a running search, about ten times a second.

    `front` is set on the first report that has a plan and then about twice a second while the
    front improves. It holds a spread of the best plans so far and is what a checkpoint saves.
    """

    fraction: float
    elapsed: float
    plans: int
    front: Front | None = None
