"""The paper's five rivals.

NSGA-II and SPEA2 are pymoo's, with operators for sets. DBLS, AOLS and Mo-PVNS are
re-implementations from their outlines, on biopm's compiled moves; they are not the authors' code.
All five score plans with biopm's kernels, and keep every non-dominated plan that they ever score.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from solver import Instance, Settings
from solver.arrays import Floats, Ints
from solver.kernels.compiler import random_state
from solver.kernels.exchanges import DOMINANCE, FIRST, SECOND, Room, TabuList, exchange
from solver.kernels.tables import EMPTY, load
from solver.machine.threads import ThreadPool
from solver.model.problem import reduce
from solver.model.scaling import choose_scale
from solver.model.tables import new_tables
from solver.objectives import Objective
from solver.running.run import Run, finished

_POPULATION, _MEMETIC_POPULATION = 100, 40
_MAX_SHAKE = 0.3  # of p


class Ground:
    """An instance's model and archive, and the moves that rivals make on it."""

    def __init__(self, instance: Instance, seed: int, objective: Objective = "both") -> None:
        pool, self.rng, self.seed = ThreadPool(1), np.random.default_rng(seed), seed
        problem = reduce(instance, objective, pool)
        self.run = Run(
            problem, Settings(), choose_scale(instance, problem.pair), self.rng, pool, np.inf
        )
        self.model = finished(self.run.build_model())
        self.m, self.p = len(self.model.names), instance.p
        self.tables = new_tables(self.model, self.m)
        closing, opening = np.full((2, 1), EMPTY, np.int32)
        self.room = Room(np.zeros(len(self.model.names)), 0.0)
        self.no_tabu = TabuList(closing, opening, np.zeros(1, np.int64), random_state(self.rng))

    def random_plans(self, count: int) -> Ints:
        return np.sort(self.rng.random((count, self.m)).argsort(axis=1)[:, : self.p], axis=1)

    def shake(self, plan: Ints, swaps: int) -> Ints:
        closed = np.ones(self.m, dtype=bool)
        closed[plan] = False
        opened = self.rng.permutation(np.flatnonzero(closed))[: min(swaps, self.p)]
        return np.sort(np.concatenate([self.rng.permutation(plan)[len(opened) :], opened]))

    def descend(self, plan: Ints, rules: Sequence[int]) -> Ints:
        """Take improving swaps under each rule in turn, until there is none."""
        load(self.tables, plan.astype(np.int32))
        for rule in rules:
            while not exchange(
                self.tables, self.run.archive.arrays, self.no_tabu, self.room, rule, 0
            ):
                pass
        self.run.archive.tidy()
        return np.sort(self.tables.plan)

    def front(self) -> Floats:
        return self.merits(self.run.archive.first, self.run.archive.second)

    def merits(self, first: Floats, second: Floats) -> Floats:
        """The model's values in the instance's units: distance, and dispersion or minus haul."""
        clients, hauls = self.model.clients, self.model.hauls
        unit = self.run.scale.dispersion if self.model.disperse else hauls.factor
        distance = clients.zero + (first - clients.depth) / clients.factor
        return np.column_stack([distance, second / unit - hauls.zero])


class _Siting(Problem):  # type: ignore[misc]
    def __init__(self, ground: Ground) -> None:
        super().__init__(n_var=ground.p, n_obj=2, xl=0, xu=ground.m - 1, vtype=int)
        self.ground = ground

    def _evaluate(self, plans: Ints, out: dict[str, Any], *_: Any, **__: Any) -> None:
        run = self.ground.run
        run.archive.add(scored := run.score(self.ground.model, plans.astype(np.int32)))
        out["F"] = -self.ground.merits(*scored[:2])


class _KeepCommon(Crossover):  # type: ignore[misc]
    """Children keep what both parents open, and share out the rest at random."""

    def __init__(self) -> None:
        super().__init__(2, 2)

    def _do(self, problem: _Siting, parents: Ints, **_: Any) -> Ints:
        children = np.empty_like(parents)
        for k in range(parents.shape[1]):
            counts = np.bincount(parents[:, k].ravel())
            rest = problem.ground.rng.permutation(np.flatnonzero(counts == 1)).reshape(2, -1)
            children[:, k] = np.hstack([np.tile(np.flatnonzero(counts == 2), (2, 1)), rest])
        return children


class _Swap(Mutation):  # type: ignore[misc]
    """One random swap, then the local search of a memetic algorithm if there is one."""

    def __init__(self, improve: Callable[[Ints], Ints]) -> None:
        super().__init__()
        self.improve = improve

    def _do(self, problem: _Siting, plans: Ints, **_: Any) -> Ints:
        return np.array([self.improve(problem.ground.shake(plan, 1)) for plan in plans])


def _evolve(
    ground: Ground, kind: Any, size: int, improve: Callable[[Ints], Ints]
) -> Iterator[None]:
    algorithm = kind(
        pop_size=size,
        sampling=ground.random_plans(size),
        crossover=_KeepCommon(),
        mutation=_Swap(improve),
    )
    algorithm.setup(_Siting(ground), termination=NoTermination(), seed=ground.seed)
    while True:
        algorithm.next()
        yield


def nsga2(ground: Ground) -> Iterator[None]:
    return _evolve(ground, NSGA2, _POPULATION, np.asarray)


def spea2(ground: Ground) -> Iterator[None]:
    return _evolve(ground, SPEA2, _POPULATION, np.asarray)


def dbls(ground: Ground) -> Iterator[None]:
    """A memetic algorithm whose local search takes dominating swaps."""
    return _evolve(
        ground, NSGA2, _MEMETIC_POPULATION, lambda plan: ground.descend(plan, [DOMINANCE])
    )


def aols(ground: Ground) -> Iterator[None]:
    """The same, improving the two objectives in turn, either one first."""

    def improve(plan: Ints) -> Ints:
        return ground.descend(plan, ground.rng.permutation([FIRST, SECOND]).tolist())

    return _evolve(ground, NSGA2, _MEMETIC_POPULATION, improve)


def mo_pvns(ground: Ground) -> Iterator[None]:
    """Shake each archive plan by k swaps, descend on each objective, grow k until that helps."""
    archive, swaps = ground.run.archive, 1
    archive.add(ground.run.score(ground.model, ground.random_plans(_POPULATION)))
    while True:
        before = archive.insertions
        for plan in ground.rng.permutation(archive.plans()):
            shaken = ground.shake(plan, swaps)
            for rule in (DOMINANCE, FIRST, SECOND):
                ground.descend(shaken, [rule])
            yield
        stuck = archive.insertions == before and swaps < _MAX_SHAKE * ground.p
        swaps = swaps + 1 if stuck else 1


RIVALS = {"Mo-PVNS": mo_pvns, "AOLS": aols, "DBLS": dbls, "NSGA-II": nsga2, "SPEA2": spea2}


def race(
    name: str, instance: Instance, seed: int, marks: Sequence[float], objective: Objective = "both"
) -> list[Floats]:
    """A rival's front after each of these rising times. It may finish the step that it is in."""
    began, ground, fronts = time.monotonic(), Ground(instance, seed, objective), list[Floats]()
    for _ in RIVALS[name](ground):
        passed = sum(mark <= time.monotonic() - began for mark in marks)
        fronts += [ground.front() for _ in range(passed - len(fronts))]
        if passed == len(marks):
            break
    return fronts
