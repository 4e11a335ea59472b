"""The archive as Python sees it, and how it is kept to its size."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.kernels.archive import INSERTIONS, SIZE, empty_arrays, lay_floor, offer_all
from solver.machine.memory import MAX_PLANS

# Past CROWDED the archive is thinned to KEPT. The rest is room for one kernel call's finds.
CROWDED, KEPT = 22_500, 20_000
_BUCKETS = 8192


class Scored(NamedTuple):
    first: Floats
    second: Floats
    plans: Ints


class Archive:
    """Non-dominated plans in a model's numbers, by falling first objective."""

    def __init__(self, p: int) -> None:
        self.arrays = empty_arrays(MAX_PLANS, p, _BUCKETS)
        self.thinned = False
        self._floor_laid_at = 0

    def __len__(self) -> int:
        return int(self.arrays.counts[SIZE])

    @property
    def insertions(self) -> int:
        return int(self.arrays.counts[INSERTIONS])

    @property
    def first(self) -> Floats:
        return self.arrays.first[: len(self)]

    @property
    def second(self) -> Floats:
        return self.arrays.second[: len(self)]

    def plan(self, step: int) -> Ints:
        plan: Ints = self.arrays.plans[self.arrays.rows[step]].copy()
        return plan

    def plans(self, steps: Ints | slice = slice(None)) -> Ints:
        return self.arrays.plans[self.arrays.rows[: len(self)][steps]]

    def best(self, count: int) -> Ints:
        """At most `count` plans that keep as much of the hypervolume as they can."""
        return self.plans(thin(self.first, self.second, count))

    def add(self, scored: Scored, shared: bool = False) -> None:
        offer_all(self.arrays, *scored[:2], np.ascontiguousarray(scored.plans, np.int32), shared)
        self.tidy()

    def take_fresh(self) -> Scored:
        """The plans that came in since the last call."""
        steps = np.flatnonzero(self.arrays.fresh[self.arrays.rows[: len(self)]])
        self.arrays.fresh[:] = False
        return Scored(self.first[steps], self.second[steps], self.plans(steps))

    def tidy(self) -> None:
        """Thin a crowded archive, and fit the screen's buckets to a changed one."""
        if len(self) > CROWDED:
            self._keep(thin(self.first, self.second, KEPT))
        if self.insertions > self._floor_laid_at + min(len(self), self._floor_laid_at):
            lay_floor(self.arrays)
            self._floor_laid_at = self.insertions

    def _keep(self, steps: Ints) -> None:
        arrays, count = self.arrays, len(steps)
        arrays.free_rows[count : len(self)] = np.delete(arrays.rows[: len(self)], steps)
        for column in (arrays.first, arrays.second, arrays.rows):
            column[:count] = column[steps]
        arrays.counts[SIZE], self.thinned = count, True

    def mark(self) -> tuple[float, float, float]:
        """The present state, for `gain_since`."""
        return float(self.arrays.gained[0]), float(self.first[0]), float(self.second[-1])

    def gain_since(self, mark: tuple[float, float, float]) -> float:
        """About the hypervolume that the archive's own finds have added."""
        (inner, first, second), (left, bottom) = np.subtract(self.mark(), mark), self.corner()
        return float(inner + first * (self.second[0] - bottom) + second * (self.first[-1] - left))

    def corner(self) -> tuple[float, float]:
        """The lowest values less a tenth of the ranges, to measure the hypervolume from."""
        first, second = self.first, self.second
        across, up = first[0] - first[-1] or 1.0, second[-1] - second[0] or 1.0
        return float(first[-1] - 0.1 * across), float(second[0] - 0.1 * up)

    def hypervolume(self, corner: tuple[float, float]) -> float:
        first, second = np.maximum(self.first - corner[0], 0), np.maximum(self.second, corner[1])
        return float((first * np.diff(second, prepend=corner[1])).sum())


def thin(first: Floats, second: Floats, count: int) -> Ints:
    """The steps of a staircase to keep. Its ends stay, and the least hypervolume goes.

    Each pass removes steps that cost less than both neighbours, so that their costs add up.
    """
    kept = np.arange(len(first))
    while len(kept) > max(count, 2):
        cost = -np.diff(first[kept])[1:] * np.diff(second[kept])[:-1]
        around = np.pad(cost, 1, constant_values=np.inf)
        odd = np.arange(len(cost)) % 2 == 1
        least = np.minimum(around[:-2], around[2:])
        hollows = np.flatnonzero((cost < least) | ((cost == least) & odd))
        hollows = hollows if len(hollows) else np.array([cost.argmin()])
        share = min(len(kept) - count, -(-len(hollows) // 2))
        kept = np.delete(kept, 1 + hollows[np.argsort(cost[hollows], kind="stable")[:share]])
    return kept
