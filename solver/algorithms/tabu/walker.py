"""Drop, rebuild and walk: the operators of the fast search, on one model."""

from collections.abc import Generator

import numpy as np

from solver.arrays import Floats, Ints
from solver.kernels.compiler import random_state
from solver.kernels.moves import Walk, explore, refill, walk
from solver.kernels.sweep import Aim, Tabu, rate_columns
from solver.kernels.tables import EMPTY, SWAPS, WORK, load
from solver.model.aligned import padded
from solver.model.archive import Archive
from solver.model.feasibility import Repairer
from solver.model.matrices import Model
from solver.model.tables import new_tables

# Each yield reports the work done and the swaps scored since the last one.
Effort = tuple[int, int]
_CALL_WORK = 15_000  # what Python spends around a kernel
_REPAIR_STEPS = 60


class Walker:
    """A model's tables, with the memory of a walk. Plans go in and out in the problem's numbers."""

    def __init__(
        self, model: Model, name_count: int, archive: Archive, rng: np.random.Generator
    ) -> None:
        self.model, self.archive, self.rng = model, archive, rng
        self.tables = new_tables(model, name_count)
        self.repairer = Repairer(model.p, model.between, model.rules, rng)
        width = len(self.tables.needs)
        tabu = Tabu(
            closed_until=padded(1, width, np.int32)[0],
            open_until=np.zeros(model.p, np.int32),
            scores=padded(1, width, np.float32)[0],
        )
        best_plan = np.zeros(model.p, np.int32)
        self.memory = Walk(tabu, np.zeros(2, np.int64), np.zeros(1), best_plan, random_state(rng))

    def rate(self, plan: Ints, aim: Aim) -> Generator[Effort, None, Floats]:
        """For each facility, the score of the best swap from `plan` that opens it."""
        load(self.tables, plan)
        yield self._effort()
        ratings = np.full(len(self.model.names), -np.inf)
        rate_columns(self.tables, self.archive.arrays, aim, self.memory.tabu, ratings)
        yield self._effort()
        return ratings

    def rebuild(
        self, kept: Ints, dropped: Ints, aim: Aim, choices: int
    ) -> Generator[Effort, None, bool]:
        """Fill a partial plan greedily, repairing it where the rules leave no room."""
        tables, tabu = self.tables, self.memory.tabu
        tabu.closed_until[:], tabu.open_until[:] = 0, 0
        tabu.closed_until[tables.columns[dropped]] = 3
        load(tables, kept)
        while not refill(tables, aim, self.memory, choices):
            yield self._effort()
        if tables.plan.min() == EMPTY:
            plan = self.repairer.repair(tables.plan[tables.plan != EMPTY], _REPAIR_STEPS)
            tables.counts[WORK] += 2 * _REPAIR_STEPS * len(tables.names)
            if plan is not None:
                load(tables, tables.names[plan])
        yield self._effort()
        return bool(tables.plan.min() != EMPTY)

    def walk(
        self, aim: Aim, patience: int, tenure: int
    ) -> Generator[Effort, None, tuple[float, Ints]]:
        """A tabu walk from the rebuilt plan. Gives the best score on the way, and its plan."""
        memory, done = self.memory, False
        memory.steps[:], memory.best_score[:] = 0, -np.inf
        while not done:
            done = walk(self.tables, self.archive.arrays, aim, memory, patience, tenure)
            yield self._effort()
        return float(memory.best_score[0]), memory.best_plan.copy()

    def explore(self, visits: int, reach: int) -> Generator[Effort, None, None]:
        """Pareto local search from the archive's unvisited plans within `reach` steps."""
        while visits > 0:
            visits = explore(self.tables, self.archive.arrays, visits, reach)
            yield self._effort()

    def _effort(self) -> Effort:
        self.archive.tidy()
        counts = self.tables.counts
        effort = int(counts[WORK]) + _CALL_WORK, int(counts[SWAPS])
        counts[:] = 0
        return effort
