"""The p-median search as an algorithm of a run: alone, or ahead of one that keeps other rules."""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from solver.algorithms.median.costs import Pausing
from solver.algorithms.median.rounds import Rounds
from solver.arrays import Ints
from solver.instance import Instance
from solver.model.archive import Scored
from solver.model.sparse import is_plain, is_sparse
from solver.result import StopReason
from solver.running.run import Run, Steps
from solver.settings import Settings

Search = Callable[[Run], Steps]

_ROUNDS_AHEAD = 20  # by which the bound has as a rule converged
_SHARE_AHEAD, _SHARE_WHILE_FEASIBLE = 0.3, 0.8  # of the time limit
_MANY_SITES = 100  # from which the other search has little to add to a feasible plan
_TIE_ROUNDS = 8  # spent on showing that no other plan hauls as little
_REPAIR_STEPS = 50
_CHECKING_SHARE = 0.03  # of the other search's time


def with_median(instance: Instance, settings: Settings, search: Search) -> Search:
    """What should run in place of a fast search."""
    if not is_sparse(instance, settings):
        return search
    return median if is_plain(instance) else partial(bounded, search=search)


def median(run: Run) -> Steps:
    """For an instance that `is_plain`. It ends when its bound proves its plan."""
    rounds, published = Rounds(run), None
    yield from rounds.begin()
    while not run.out_of_iterations():
        if len(arrivals := _arrivals(run)):
            yield from rounds.offer(arrivals)
        yield from rounds.search()
        if rounds.plan is not published:
            published = rounds.plan
            _publish(run, rounds.whole_plan, rounds.haul)
        run.proven = yield from rounds.price()
        run.iterations += 1
        if run.proven:
            run.ties_broken = True
            return "complete"
    return "max_iterations"


def bounded(run: Run, search: Search) -> Steps:
    """Solve the problem without the rules that tie sites together and without capacities. That
    bounds the haul, and its plans, repaired, join the seeds of `search`."""
    ahead = _Ahead(run)
    for _ in ahead.steps():
        if ahead.is_late():
            break
        yield
    if run.proven:
        run.ties_broken = True
        return "complete"
    bound, steps = ahead.rounds.bound, search(run)
    checks, checked, due = run.problem.instance.impact_radius is None, run.improvements, 0.0
    while True:
        try:
            next(steps)
        except StopIteration as end:
            reason: StopReason = end.value
            return reason
        began = time.monotonic()
        if checks and run.improvements != checked and (run.repeatable or began >= due):
            haul, checked = _haul(run, run.archive.plan(len(run.archive) - 1)), run.improvements
            due = began + (time.monotonic() - began) / _CHECKING_SHARE
            if (yield from bound.meets(haul)):
                run.proven = True
                return "complete"
        yield


class _Ahead:
    """The rounds that come before another search."""

    def __init__(self, run: Run) -> None:
        self.run, self.rounds = run, Rounds(run)
        self.haul = math.inf  # of the best plan that keeps the rules
        self.feasible = False  # whether the relaxed plan does, and hauls no more under them

    def is_late(self) -> bool:
        """While the relaxed plans keep the rules, another search could only break their ties."""
        run, share = self.run, _SHARE_AHEAD
        if self.feasible:
            share = 1 if run.problem.p >= _MANY_SITES else _SHARE_WHILE_FEASIBLE
        return self.rounds.count > 1 and not run.has_time_for((1 - share) * run.settings.time_limit)

    def steps(self) -> Pausing[None]:
        run, rounds, seen = self.run, self.rounds, None
        yield from rounds.begin()
        met = False
        while not met and (rounds.count < _ROUNDS_AHEAD or (self.feasible and not run.repeatable)):
            yield from rounds.search()
            if rounds.plan is not seen:
                seen = rounds.plan
                self._adopt(rounds.whole_plan)
            met = yield from rounds.price()
            if self.feasible and not run.repeatable:  # otherwise the search has not yet begun
                run.iterations += 1
        if run.problem.instance.impact_radius is None:
            run.proven = yield from rounds.bound.meets(self.haul)
        elif met and self.feasible:
            run.proven = yield from rounds.is_only_optimum(_TIE_ROUNDS)

    def _adopt(self, relaxed: Ints) -> None:
        run, self.feasible = self.run, False
        plan = run.repairer.repair(relaxed, _REPAIR_STEPS)
        if plan is None or not run.feasible(plan[None])[0]:
            return
        haul = _haul(run, plan)
        self.feasible = set(plan) == set(relaxed) and haul <= self.rounds.haul * (1 + 1e-12)
        if haul <= self.haul:
            self.haul = haul
            run.seeds.append(plan)
            _publish(run, plan, haul)


def _haul(run: Run, plan: Ints) -> float:
    return float(run.scorer.score(run.problem.positions(plan[None])).columns["haul"][0])


def _publish(run: Run, plan: Ints, haul: float) -> None:
    """The archive holds one plan. Its first value counts up, so that a plan replaces its equal."""
    run.improvements += 1
    run.archive.add(Scored(np.array([float(run.improvements)]), np.array([-haul]), plan[None]))


def _arrivals(run: Run) -> Ints:
    """The plans from other islands that keep the rules."""
    positions = run.incoming() if run.incoming else None
    if positions is None or not len(positions):
        return np.zeros(0, np.int32)
    plans = run.problem.numbers(np.asarray(positions))
    return plans[run.feasible(plans)]
