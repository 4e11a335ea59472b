"""The least hauls of many plans within the capacities, in float64 from the input."""

import time

import numpy as np

from solver.arrays import Floats, Ints
from solver.distances import row_blocks
from solver.instance import Instance
from solver.kernels.transport import haul_plans, new_network
from solver.machine.threads import ThreadPool

_CELLS = 4_000_000  # of the distances that one thread holds for plans that share facilities
_FEW, _STRIDE = 4_000, 8  # from so many clients on, the prices start from those of a sample
_FIRST_GUESS = 1e-8  # seconds for each distance of a plan, until some plans have been timed
_TIMED_SECONDS = 0.004
_MOST_KEPT = 100_000  # plans


class Hauler:
    """Solves each plan's transportation problem once."""

    def __init__(self, instance: Instance, pool: ThreadPool, repeatable: bool = False) -> None:
        assert instance.room is not None
        self.instance, self.pool, self.repeatable = instance, pool, repeatable
        self.room = np.minimum(instance.room, instance.total_demand)
        self.demands = np.array(instance.hauling.weights, np.float64)
        self.known: dict[bytes, list[float]] = {}
        cells = (len(self.demands) + 50) * (instance.p + len(instance.existing_positions))
        self._plans, self._seconds = 1, _FIRST_GUESS * cells

    @property
    def seconds_per_plan(self) -> float:
        """Of one thread."""
        return self._seconds / self._plans

    def hauls(self, plans: Ints) -> Floats:
        """Two rows: each plan's haul, and its longest haul.

        The plans are rows of the positions of new facilities, and have the room.
        """
        plans = np.sort(plans, axis=1).astype(np.int32)
        if len(self.known) > _MOST_KEPT:
            self.known.clear()
        keys = [plan.tobytes() for plan in plans]
        new = {key: k for k, key in enumerate(keys) if key not in self.known}
        if new:
            existing = np.tile(np.array(self.instance.existing_positions, np.int32), (len(new), 1))
            parts = self._parts(np.hstack([plans[list(new.values())], existing]))
            hauls, seconds = zip(*self.pool.map(self._solve, parts), strict=True)
            self.known.update(zip(new, np.concatenate(hauls).tolist(), strict=True))
            if not self.repeatable:
                self._plans, self._seconds = self._plans + len(new), self._seconds + sum(seconds)
        return np.array([self.known[key] for key in keys]).reshape(-1, 2).T.copy()

    def timed_seconds(self, plans: Ints) -> float:
        """What one thread takes for those of these plans that are new, by solving a few."""
        count = max(2, int(_TIMED_SECONDS / self.seconds_per_plan))
        self.hauls(plans[:: 1 + len(plans) // count])
        keys = map(np.ndarray.tobytes, np.sort(plans, axis=1).astype(np.int32))
        return self.seconds_per_plan * sum(key not in self.known for key in keys)

    def _parts(self, plans: Ints) -> list[Ints]:
        """Runs of plans whose facilities' distances fit in memory, and some for each thread."""
        most, longest = _CELLS // len(self.demands), -(-len(plans) // (2 * self.pool.threads))
        firsts, used = [0], set[int]()
        for k, plan in enumerate(plans.tolist()):
            used.update(plan)
            if k > firsts[-1] and (len(used) > most or k - firsts[-1] >= longest):
                firsts, used = [*firsts, k], set(plan)
        return np.split(plans, firsts[1:])

    def _solve(self, plans: Ints) -> tuple[Floats, float]:
        began, (used, rows) = time.monotonic(), np.unique(plans, return_inverse=True)
        cells = np.empty((len(used), len(self.demands)))
        for clients in row_blocks(len(self.demands), len(used)):
            cells[:, clients] = self.instance.hauls.block(clients, used).T
        rows = rows.reshape(plans.shape).astype(np.int32)
        found = _solved(cells, self.demands, rows, self.room[used])
        return found[:, -2:], time.monotonic() - began


def _solved(cells: Floats, demands: Floats, plans: Ints, room: Floats) -> Floats:
    """A row for each plan: its prices, its haul and its longest haul."""
    p, sample = plans.shape[1], demands[::_STRIDE]
    found = np.zeros((len(plans), p + 2))
    if len(demands) > max(_FEW, 50 * p) and sample.any():
        scaled = sample * (demands.sum() / sample.sum())
        found = _solved(cells[:, ::_STRIDE].copy(), scaled, plans, room)
    haul_plans(new_network(p, len(demands)), cells, demands, plans, room, found)
    return found
