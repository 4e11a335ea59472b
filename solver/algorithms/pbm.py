"""`pbm`: the population-based method with drop and rebuild, as Aïder, Azzi and Hifi published it.

"Effect of Drop and Rebuilt Operator for Solving the Biobjective Obnoxious p-Median Problem"
(2023). Line numbers in the comments are the paper's. docs/solver.md lists our readings of it.
"""

from collections.abc import Generator

import numpy as np

from solver.algorithms.starts import Merit, scalarised_plans
from solver.arrays import Ints
from solver.kernels.compiler import random_state
from solver.kernels.exchanges import DOMINANCE, FIRST, SECOND, Room, TabuList, exchange
from solver.kernels.tables import EMPTY, SWAPS, load
from solver.model.feasibility import Repairer
from solver.model.matrices import Model
from solver.model.tables import new_tables
from solver.running.run import Run, Steps

DEFAULT_BETA = 0.1
_REBUILDS = 5  # Algorithm 2's "predefined condition"
_PAIR_TRIES = 10

Pauses = Generator[None, None, None]


def pbm(run: Run) -> Steps:
    """Algorithm 3. An iteration is one plan of the archive visited."""
    model = yield from run.build_model()
    search = _Search(run, model)
    plans = yield from scalarised_plans(run, model, search.merit)  # line 1
    yield from run.reseed(model, plans[run.problem.has_room(plans)])
    starts = list(run.archive.plans())

    while not run.out_of_iterations():  # line 3
        plan = starts.pop() if starts else search.unvisited_plan()  # line 4
        if plan is None:
            return "complete"
        load(search.tables, plan)
        while True:  # line 5
            yield from search.improve(DOMINANCE, _PAIR_TRIES)  # lines 6 to 13
            known = run.archive.insertions
            yield from search.drop_and_rebuild()  # lines 14 and 16
            if run.archive.insertions == known:  # lines 15 to 21
                break
        run.iterations += 1
    return "max_iterations"


class _Search:
    """The current plan and the paper's operators on it."""

    def __init__(self, run: Run, model: Model) -> None:
        self.run, self.model, self.merit = run, model, Merit(run, model)
        m, p = len(model.names), model.p
        self.tables = new_tables(model, m)
        self.repairer = Repairer(p, model.between, model.rules, run.rng)
        room = min(p - run.problem.required_count, m - p)
        closing, opening = np.full((2, max(1, min(p, m - p))), EMPTY, np.int32)
        self.tabu = TabuList(closing, opening, np.zeros(1, np.int64), random_state(run.rng))
        self.room = Room(np.zeros(m), 0.0)
        if run.problem.room_is_extra and run.problem.capacities is not None:
            self.room = Room(run.problem.capacities, run.problem.instance.least_room)
        beta = DEFAULT_BETA if run.settings.beta is None else run.settings.beta
        self.drop = min(max(1, round(beta * p)), room) if beta > 0 else 0

    def unvisited_plan(self) -> Ints | None:
        arrays = self.run.archive.arrays
        rows = arrays.rows[: len(self.run.archive)]
        rows = rows[~arrays.visited[rows]]
        if not len(rows):
            return None
        row = self.run.rng.choice(rows)
        arrays.visited[row] = True
        plan: Ints = arrays.plans[row].copy()
        return plan

    def improve(self, rule: int, pair_tries: int = 0) -> Pauses:
        """Exchange until nothing improves. Every plan that is tried is offered to the archive."""
        run, stalled = self.run, False
        while not stalled:
            stalled = exchange(
                self.tables, run.archive.arrays, self.tabu, self.room, rule, pair_tries
            )
            run.archive.tidy()
            run.swaps, run.improvements = int(self.tables.counts[SWAPS]), run.archive.insertions
            yield

    def drop_and_rebuild(self) -> Pauses:
        """Algorithm 2. Its set B goes straight into the archive, which purges it."""
        tables, rng = self.tables, self.run.rng
        for _ in range(_REBUILDS if self.drop else 0):  # lines 2 and 8
            plan = rng.permutation(tables.plan[~self.model.rules.required[tables.plan]])
            dropped, kept = plan[: self.drop], plan[self.drop :]  # line 3
            rebuilt = self.repairer.repair(
                np.concatenate([kept, self._by_merit(kept, dropped)]), 50
            )
            if rebuilt is None or not self.run.problem.has_room(rebuilt[None])[0]:  # line 4
                continue
            for rule in (SECOND, FIRST, DOMINANCE):  # line 5; the last is P* of line 7
                load(tables, rebuilt)
                yield from self.improve(rule)

    def _by_merit(self, kept: Ints, dropped: Ints) -> Ints:
        """Facilities by falling F(P), where isolation is from the kept ones. Dropped ones last."""
        isolation = None
        if self.model.disperse and len(kept):
            isolation = self.model.between[kept, : len(self.model.names)].min(axis=0)
        merit = self.merit.at(self.run.rng.random(), isolation)
        merit[dropped] = -np.inf
        return np.argsort(-merit, kind="stable")
