"""What a run reports between its steps, and at its end."""

import math
import time
import timeit
from collections.abc import Callable
from functools import partial

import numpy as np

from solver.arrays import Ints
from solver.distances import client_block
from solver.memory import MAX_PLANS
from solver.model.archive import thin
from solver.model.feasibility import no_plan
from solver.model.scoring import best_of, score_exactly
from solver.result import Front, Progress, StopReason
from solver.running.run import Run

_REPORT_SECONDS = 0.1
_SNAPSHOT_SECONDS = 0.5
_SNAPSHOT_PLANS = 1000
_SNAPSHOT_SHARE = 0.04  # of the run's time

# Scoring a plan of a front costs about this for each client, and as if for 20 more clients for
# each of its facilities.
_SECONDS_PER_CLIENT = 1.2e-9


def _seconds_per_facility(run: Run) -> float:
    """Scoring computes the distances from all clients to each facility that some plan opens."""
    instance = run.problem.instance
    sample = partial(client_block, instance, slice(256), run.problem.candidates[:128])
    per_cell = min(timeit.repeat(sample, number=1, repeat=3)) / (256 * 128)
    return 3 * per_cell * len(instance.client_ids) / math.sqrt(run.pool.threads)


class Reporter:
    """Turns the archive into fronts in float64, of a size that there is time to score."""

    def __init__(
        self,
        run: Run,
        started: float,
        on_progress: Callable[[Progress], None] | None,
        earlier: Front | None,
    ) -> None:
        self.run, self.started, self.on_progress = run, started, on_progress
        self.reported = self.snapshot_due = started
        self.snapshot_of = -1
        self.floor = [] if earlier is None else [earlier]  # no front is worse than these
        self.seeds_scored = False
        self.last: list[Front] = []  # a plan in it may look dominated on clusters
        self.seconds_per_facility = _seconds_per_facility(run)

    def has_time_to_score(self, fronts: int) -> bool:
        """Whether time is left, and so many fronts could be scored by just after the limit."""
        run = self.run
        if run.overdue():
            return False
        grace = 0.05 + 0.03 * run.settings.time_limit
        left = (run.deadline + grace - time.monotonic()) / fronts
        at_most = self.seconds_per_facility * len(run.problem.candidates)
        return left > at_most or left > self._seconds_for(run.archive.plans())

    def _seconds_for(self, plans: Ints) -> float:
        return self.seconds_per_facility * int(np.count_nonzero(np.bincount(plans.ravel())))

    def report(self) -> None:
        run, now = self.run, time.monotonic()
        wanted = len(run.archive) > 0 and now >= self.snapshot_due
        wanted &= run.improvements != self.snapshot_of
        if self.on_progress is None or not (wanted or now >= self.reported + _REPORT_SECONDS):
            return
        front = self._snapshot(now) if wanted and self.has_time_to_score(2) else None
        self.reported = time.monotonic()
        elapsed = self.reported - self.started
        done = run.iterations / (run.settings.max_iterations or np.inf)
        fraction = min(max(elapsed / run.settings.time_limit, done), 1.0)
        self.on_progress(Progress(fraction, elapsed, len(run.archive), front))

    def _snapshot(self, now: float) -> Front:
        front = self._front(min(_SNAPSHOT_PLANS, self._affordable(0.05)), 2 * _SNAPSHOT_PLANS)
        cost = time.monotonic() - now
        self.snapshot_of = self.run.improvements
        self.snapshot_due = now + max(_SNAPSHOT_SECONDS, cost / _SNAPSHOT_SHARE)
        return front

    def final_front(self, reason: StopReason) -> Front:
        """All of the archive, or as much as can be scored within the promised delay."""
        if not self.run.seeds:
            raise no_plan(self.run.problem, self.run.placed, proven=False)
        if reason == "max_iterations":
            self.last = []  # it was taken by the clock, and this front has to be repeatable
        if self.run.proven:
            return self._front(MAX_PLANS)
        run, seconds = self.run, 0.1 + 0.04 * self.run.settings.time_limit
        size = self._affordable(min(seconds, 0.4) if reason == "request" else seconds)
        if reason == "time_limit":
            left = max(run.deadline + 2 * seconds - time.monotonic(), 0.5)
            while size > 2 and self._seconds_for(run.archive.best(size)) > left:
                size = min(size, len(run.archive)) // 2
        return self._front(size)

    def _affordable(self, seconds: float) -> int:
        instance = self.run.problem.instance
        cost = _SECONDS_PER_CLIENT * (len(instance.client_ids) + 20 * instance.p)
        return max(100, int(seconds * self.run.pool.threads**0.5 / cost))

    def _front(self, size: int, most: int = MAX_PLANS) -> Front:
        """The archive's best `size` plans, joined with the last front and thinned to `most`."""
        run, objective = self.run, self.run.problem.objective
        if not self.seeds_scored:
            self.floor.append(self._score(np.array(run.seeds)))
            self.seeds_scored = True
        fresh = [self._score(run.archive.best(size))] if len(run.archive) else []
        front = best_of([*fresh, *self.last, *self.floor], objective)
        if len(front) > most and front.dispersion is not None:
            kept = front.take(thin(front.distance, front.dispersion, most))
            front = best_of([kept, *self.floor], objective)
        self.last = [front]
        return front

    def _score(self, plans: Ints) -> Front:
        problem = self.run.problem
        return score_exactly(problem.instance, problem.candidates[plans], self.run.pool)
