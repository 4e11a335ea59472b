"""How much a front still grew in the second half of its run."""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.model.archive import thin
from solver.objectives import gives_front
from solver.plans.dominance import ranking
from solver.result import Front

_EARLIEST = 0.02  # seconds
_STEP = 2**0.5


class Checkpoint(NamedTuple):
    elapsed: float
    improvements: int
    plans: Ints


class History:
    """Checkpoints at times that grow by a fixed factor up to half of the time limit, so that one
    lies near the middle of the run, whenever that ends."""

    def __init__(self, time_limit: float) -> None:
        self.checkpoints: list[Checkpoint] = []
        self._due = [time_limit / 2]
        while self._due[-1] > _EARLIEST:
            self._due.append(self._due[-1] / _STEP)

    def is_due(self, elapsed: float) -> bool:
        return bool(self._due) and elapsed >= self._due[-1]

    def add(self, checkpoint: Checkpoint) -> None:
        self.checkpoints = [*self.checkpoints[-3:], checkpoint]
        self._due = [due for due in self._due if due > checkpoint.elapsed]

    def middle(self, elapsed: float) -> Checkpoint | None:
        """The checkpoint nearest to half of this time, if one is near at all."""

        def gap(checkpoint: Checkpoint) -> float:
            return abs(math.log(checkpoint.elapsed / (elapsed / 2)))

        nearest = min(self.checkpoints, key=gap, default=None)
        return nearest if nearest and gap(nearest) <= math.log(_STEP) else None


def growth(earlier: Front, final: Front, size: int) -> float:
    """The share of the final hypervolume, or of the one objective, that the earlier front lacks.

    Both count with at most `size` plans, and are seen from the final front's lowest values less a
    tenth of its ranges.
    """
    before, after = (np.array(ranking(front, final.objective)) for front in (earlier, final))
    if not gives_front(final.objective):
        gain, whole = after[0, 0] - before[0, 0], max(abs(after[0, 0]), abs(before[0, 0]))
    else:
        span = np.ptp(after, axis=1)
        span = np.where(span > 0, span, np.maximum(np.abs(after[:, 0]), 1e-300))[:, None]
        corner = after.min(axis=1, keepdims=True) - 0.1 * span
        whole = _area((after - corner) / span, size)
        gain = whole - _area((before - corner) / span, size)
    return max(0.0, float(gain / whole)) if whole else 0.0


def _area(points: Floats, size: int) -> float:
    first, second = np.maximum(points[:, thin(points[0], points[1], size)], 0)
    return float((first * np.diff(second, prepend=0.0)).sum())
