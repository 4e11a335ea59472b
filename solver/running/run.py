"""What the algorithms share while they run, and how each one begins."""

import time
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import numpy as np

from solver.arrays import Ints
from solver.errors import Notice
from solver.kernels.enumeration import enumerate_plans
from solver.model.archive import Archive, Scored
from solver.model.feasibility import Repairer, no_plan, room_in_groups, too_crowded
from solver.model.matrices import (
    Matrix,
    Model,
    build_between,
    build_to_clients,
    padded,
    scaled_rules,
)
from solver.model.problem import Problem
from solver.model.scoring import score_in_model
from solver.model.tree import feasibility_tree
from solver.result import Front, StopReason
from solver.scaling import Scale
from solver.selection import spread
from solver.settings import Settings
from solver.threads import ThreadPool

# An algorithm is a generator. It yields at least every 100 ms or so, and may be abandoned there.
Steps = Generator[None, None, StopReason]

Outcome = TypeVar("Outcome")

_REPAIR_WORK = 3_000_000  # facilities looked at in one attempt
_SCORING_WORK = 200_000_000  # distances looked at between two pauses
_RESUMED_PLANS = 1_000
_PROVABLE = 2_000  # candidates; beyond this no enumeration would end


def finished(steps: Generator[Any, None, Outcome]) -> Outcome:
    """What a generator returns, with no pause on the way."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return cast(Outcome, end.value)


@dataclass(eq=False)
class Run:
    """A search's state, as `solve` reads it between steps."""

    problem: Problem
    settings: Settings
    scale: Scale
    rng: np.random.Generator
    pool: ThreadPool
    deadline: float  # on the monotonic clock
    archive: Archive = field(init=False)
    seeds: list[Ints] = field(default_factory=list)  # whole plans that keep the rules
    warnings: list[Notice] = field(default_factory=list)
    placed: int = 0  # the most facilities that fitted together while there is no plan
    iterations: int = 0
    swaps: int = 0
    improvements: int = 0
    proven: bool = False
    _between: Matrix | None = None

    def __post_init__(self) -> None:
        self.archive = Archive(self.problem.p)

    def overdue(self) -> bool:
        return time.monotonic() >= self.deadline

    def out_of_iterations(self) -> bool:
        limit = self.settings.max_iterations
        return limit is not None and self.iterations >= limit

    def build_model(self, clusters: Ints | None = None) -> Generator[None, None, Model]:
        problem = self.problem
        between = yield from self._build_between()
        to_clients = yield from build_to_clients(problem, self.scale, self.pool, clusters)
        names = np.arange(len(problem.candidates), dtype=np.int32)
        rules = scaled_rules(problem, self.scale)
        return Model(problem.p, to_clients, between, problem.disperse, rules, names)

    def score(self, model: Model, plans: Ints) -> Scored:
        return Scored(*score_in_model(model, plans, self.pool), plans)

    def reseed(self, model: Model, plans: Ints) -> Generator[None, None, None]:
        """Start a new archive from these plans. An earlier one stands until that is done."""
        archive = Archive(model.p) if len(self.archive) else self.archive
        count = max(
            4, _SCORING_WORK // (model.p * (len(model.to_clients) + len(model.between) + 1))
        )
        for first in range(0, len(plans), count):
            yield
            archive.add(self.score(model, plans[first : first + count]))
        self.archive = archive

    def _build_between(self) -> Generator[None, None, Matrix]:
        if self._between is None:
            self._between = yield from build_between(self.problem, self.scale, self.pool)
        return self._between

    def find_seeds(self, earlier: Front | None) -> Generator[None, None, None]:
        """Fill `seeds` with the caller's plans, or else any plan. Raises if there can be none."""
        problem, m = self.problem, len(self.problem.candidates)
        between = padded(0, m, self.scale.dtype)
        if problem.rules.separation > 0:
            between = finished(self._build_between())  # one feasible plan is worth finishing
        repairer = Repairer(problem.p, between, scaled_rules(problem, self.scale), self.rng)
        numbers = np.full(len(problem.instance.facility_ids), -1)
        numbers[problem.candidates] = np.arange(m)
        self._take_initial_plans(repairer, numbers)
        if earlier is not None:
            self.seeds += list(numbers[earlier.facilities[spread(earlier, _RESUMED_PLANS)]])
        if not self.seeds:
            self.seeds.append((yield from self._first_plan(repairer)))

    def _take_initial_plans(self, repairer: Repairer, numbers: Ints) -> None:
        problem = self.problem
        faulty: dict[str, list[int]] = {"repaired": [], "dropped": []}
        for index, ids in enumerate(self.settings.initial_plans):
            wanted = numbers[problem.instance.positions_of(ids)]
            plan = repairer.repair(wanted[wanted >= 0], 0 if self.overdue() else 200)
            if plan is not None:
                self.seeds.append(plan)
            if plan is None or not np.array_equal(np.sort(plan), np.sort(wanted)):
                faulty["dropped" if plan is None else "repaired"].append(index)
        for fate, indices in faulty.items():
            if indices:
                listed = ", ".join(map(str, indices[:10])) + (", …" if indices[10:] else "")
                message = (
                    f"Initial plans that break a rule or do not name {problem.p} different "
                    f"facilities were {fate}: {listed} (counting from 0)."
                )
                loc = ("settings", "initial_plans")
                self.warnings.append(Notice(f"initial_plan_{fate}", message, loc))

    def _first_plan(self, repairer: Repairer) -> Generator[None, None, Ints]:
        """Local search and enumeration take turns: one finds plans, the other proves none."""
        problem, rules, m = self.problem, repairer.rules, len(self.problem.candidates)
        steps = _REPAIR_WORK // max(m, 300)
        plan = repairer.repair(np.zeros(0, np.int32), steps)
        if plan is not None:
            return plan
        if room_in_groups(rules) < problem.p or too_crowded(repairer.between, rules, problem.p):
            raise no_plan(problem, repairer.largest, proven=True)

        found = Archive(problem.p)
        tree = None
        if m <= _PROVABLE:
            tree = finished(feasibility_tree(problem.p, repairer.between, rules))
        while (plan := repairer.go_on(steps)) is None:
            self.placed = repairer.largest
            exhausted = tree is not None and enumerate_plans(tree, found.stairs)
            if len(found):
                return found.plan(0)
            if exhausted:
                raise no_plan(problem, self.placed, proven=True)
            yield
        return plan
