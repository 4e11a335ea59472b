"""What a run reports between its steps, and at its end."""

import time
from collections.abc import Callable

import numpy as np

from solver.arrays import Ints
from solver.machine.memory import MAX_PLANS
from solver.model.archive import Archive, thin
from solver.model.feasibility import no_plan
from solver.model.ties import break_ties
from solver.plans.dominance import NOISE, best_of, ranking
from solver.plans.selection import spread
from solver.result import Front, Progress, StopReason, reported_gap
from solver.running.growth import Checkpoint, History, growth
from solver.running.run import Run, finished

_REPORT_SECONDS = 0.1
_SNAPSHOT_SECONDS = 0.5
_SNAPSHOT_PLANS = 1000
_SNAPSHOT_SHARE = 0.03  # of the run's time
_FEWEST_PLANS = 150  # that a front is cut to for want of time
_FEWEST_SLOW_PLANS = 12  # the same, where each is a large transportation problem
_GROWTH_PLANS = 400
_LATEST = 0.7  # seconds of scoring that may fall after the time limit
_CLOSING_PER_CLIENT = 1.5e-6  # seconds to break ties and to measure the late growth
_TIE_WORK = 1_000_000_000  # cells looked at to break a front's ties


class Reporter:
    """Turns the archive into fronts in float64, of a size that there is time to score."""

    def __init__(
        self, run: Run, started: float, on_progress: Callable[[Progress], None] | None
    ) -> None:
        self.run, self.started, self.on_progress = run, started, on_progress
        self.reported = self.snapshot_due = started
        self.snapshot_of, self.searching_since = -1, 0.0
        self.last: list[Front] = []  # a plan in it may look dominated on clusters
        self.gap: float | None = None  # of the last front
        self._seeded: tuple[int, Front] | None = None
        self.history = History(run.settings.time_limit)
        share = 0.1 if run.problem.instance.may_fill else 0.04  # transport is slow to score
        self.scoring_seconds = 0.1 + share * run.settings.time_limit
        self.closing_seconds = _CLOSING_PER_CLIENT * len(run.problem.instance.client_ids)

    def out_of_time(self) -> bool:
        """Whether the search must end for its front to be scored by just after the limit."""
        run = self.run
        needed = min(self.scoring_seconds, len(run.archive) / run.scorer.plans_within(1))
        early = min(needed + self.closing_seconds - _LATEST, 0.2 * run.settings.time_limit)
        return time.monotonic() >= run.deadline - max(early, 0)

    def report(self) -> None:
        run, now = self.run, time.monotonic()
        if not run.iterations:
            self.searching_since = now - self.started
        elif self.history.is_due(now - self.started):
            plans = run.archive.best(self._growth_plans)
            if run.scorer.hauler:  # so that its speed is known when it matters
                run.scorer.hauler.timed_seconds(run.problem.positions(plans))
            self.history.add(Checkpoint(now - self.started, run.improvements, plans))
        wanted = len(run.archive) > 0 and now >= self.snapshot_due
        wanted &= run.improvements != self.snapshot_of
        if self.on_progress is None or not (wanted or now >= self.reported + _REPORT_SECONDS):
            return
        front = self._snapshot(now) if wanted and not self.out_of_time() else None
        self.reported = time.monotonic()
        elapsed = self.reported - self.started
        done = run.iterations / (run.settings.max_iterations or np.inf)
        fraction = min(max(elapsed / run.settings.time_limit, done), 1.0)
        plans_found = len(run.archive) if run.problem.pair.end is None else min(len(run.archive), 1)
        self.on_progress(Progress(fraction, elapsed, plans_found, front))

    def _snapshot(self, now: float) -> Front:
        size = min(_SNAPSHOT_PLANS, self._affordable(0.05))
        front = self._front(self._fitted(size, self.run.deadline - now), 2 * _SNAPSHOT_PLANS)
        cost = time.monotonic() - now
        self.snapshot_of = self.run.improvements
        self.snapshot_due = now + max(_SNAPSHOT_SECONDS, cost / _SNAPSHOT_SHARE)
        return front

    def final_front(self, reason: StopReason) -> Front:
        """All of the archive, or as much as can be scored within the promised delay."""
        run, seconds = self.run, self.scoring_seconds
        if not run.seeds:
            raise no_plan(run.problem, run.placed, proven=False)
        if run.repeatable and reason in ("max_iterations", "complete"):
            self.last = []  # it was taken by the clock, and this front has to be repeatable
        size = self._affordable(min(seconds, 0.4) if reason == "request" else seconds)
        if reason == "time_limit":
            size = self._fitted(size, run.deadline + 1.0 - self.closing_seconds - time.monotonic())
        front = self._front(MAX_PLANS if run.proven else size)
        return self._without_ties(front) if run.problem.ties_often else front

    def late_growth(self, final: Front, elapsed: float) -> float | None:
        """See `Result.late_growth`. `elapsed` is when the search ended."""
        middle = self.history.middle(elapsed)
        if self.run.proven or not self.run.iterations:
            return None
        if middle is None:
            began_late = self.searching_since > elapsed / 2
            return growth(self._floor, final, self._growth_plans) if began_late else None
        if middle.improvements == self.run.improvements:
            return 0.0
        earlier = best_of([self._score(middle.plans), self._floor], final.objective)
        return growth(earlier, final, self._growth_plans)

    def final_gap(self, final: Front) -> float | None:
        """See `Result.gap`."""
        run, gap = self.run, self.gap
        if run.least_haul and final.haul is not None:
            bounded = max(float(final.haul[0]) * (1 + NOISE) / run.least_haul - 1, 0.0)
            gap = bounded if gap is None else min(gap, bounded)
        return reported_gap(final.objective, run.proven, gap)

    @property
    def _growth_plans(self) -> int:
        return min(_GROWTH_PLANS, self._affordable(0.05))

    def _affordable(self, seconds: float) -> int:
        within = self.run.scorer.plans_within
        fewest = min(max(within(0.3), _FEWEST_SLOW_PLANS), _FEWEST_PLANS)
        return int(max(fewest, min(within(seconds), MAX_PLANS)))

    def _fitted(self, size: int, seconds: float) -> int:
        """`size`, or less if a timed sample shows that so many plans would take longer."""
        run = self.run
        while min(size, len(run.archive)) > _FEWEST_PLANS:
            plans = run.problem.positions(run.archive.best(size))
            if run.scorer.timed_seconds(plans) <= max(seconds, 0.5):
                break
            size = max(min(size, len(run.archive)) // 2, _FEWEST_PLANS)
        return size

    @property
    def _floor(self) -> Front:
        """No front is worse than the plans that the search began with."""
        seeds = self.run.seeds
        if self._seeded is None or self._seeded[0] != len(seeds):
            front = best_of([self._score(np.array(seeds))], self.run.problem.objective)
            self._seeded = len(seeds), front
        return self._seeded[1]

    def _front(self, size: int, most: int = MAX_PLANS) -> Front:
        """The archive's best `size` plans, joined with the last front and thinned to `most`."""
        run, objective = self.run, self.run.problem.objective
        fresh = [self._score(one.best(size)) for one in (run.archive, run.proof) if one]
        front = best_of([*fresh, *self.last, self._floor], objective)
        self.gap = None
        if run.proof and run.gap is not None and len(front) <= most and not run.proof.thinned:
            self.gap = _widened(run.gap, run.proof, size)
        if len(front) > most:
            kept = front.take(thin(*ranking(front, objective), most))
            front = best_of([kept, self._floor], objective)
        self.last = [front]
        return front

    def _without_ties(self, front: Front) -> Front:
        run = self.run
        needed = run.proven and not run.ties_broken
        model = run.model or (finished(run.build_model()) if needed else None)
        if model is None:
            return front
        rows = model.rows + 20 * model.p
        count = len(front) if run.proven else max(3, _TIE_WORK // (rows * len(model.names)))
        front = break_ties(front, spread(front, count), run.problem, model, run.scorer)
        return best_of([front], front.objective)

    def _score(self, plans: Ints) -> Front:
        return self.run.scorer.score(self.run.problem.positions(plans))


def _widened(gap: float, proof: Archive, size: int) -> float:
    """The gap that holds for the proof's best `size` plans alone."""
    kept, hauls = thin(proof.first, proof.second, size), -proof.second
    if len(kept) == len(proof):
        return gap
    stand_ins = kept[np.searchsorted(kept, np.arange(len(proof)), side="right") - 1]
    return float((1 + gap) * (hauls[stand_ins][:-1] / hauls[:-1]).max() - 1)
