"""The p-median problem with no rule but its fixed and forbidden sites, improved round by round."""

import math
from collections.abc import Iterator

import numpy as np

from solver.algorithms.median.bound import Bound
from solver.algorithms.median.costs import Costs, Pausing
from solver.algorithms.median.plans import SLICE_WORK, Plan
from solver.arrays import Floats, Ints
from solver.kernels.median_lists import Lists
from solver.model.sparse import LEVELS, MOST_ENTRIES
from solver.model.tiles import clearance
from solver.running.run import Run

_FIRST_CORE, _FIRST_ENTRIES = 10, 300_000  # sites for each open one; or as many as fill these
_CORE_GROWTH = 1.03  # in a round
_SWEEPS = 150  # a thread's work in a round, in passes over the lists
_EARLY_ROUNDS, _ASCENT_EVERY = 10, 3  # the bound gets a thread in each early round, then in fewer
_HEATS = (0.002, 0.05)
_FOCUS = 4  # sites that annealing tries for each open one
_ROUNDED = 0.6  # the share of trials that start from the bound's solution, not from the best plan
_NEARLY = 1e-9  # a gap that only rounding leaves
_WIDER, _NARROWER = 1.25, 0.98  # for a list that was too short, and then in each round


class Rounds:
    """A round lists the costs of a core of sites. On these, one thread raises the bound while the
    others anneal plans, which are then crossed with the best. The bound's savings choose the next
    core. Only counts of work steer it, so a seed repeats it."""

    def __init__(self, run: Run) -> None:
        self.run, self.rng = run, run.rng
        self.costs = Costs(run.problem, run.pool)
        self.bound = Bound(self.costs)
        self.plan: Ints = np.zeros(0, np.int32)
        self.haul, self.count = math.inf, 0

    def begin(self) -> Pausing[None]:
        """Take the best of the run's seeds."""
        run, costs = self.run, self.costs
        yield from costs.open_fixed()
        self._needs = np.zeros(costs.n)  # costs that the lists have proved too short for
        self._farthest = costs.weights * costs.source.farthest()[costs.order]
        free = run.problem.candidates[costs.fixed :]
        room = clearance(run.problem.instance, free, run.pool) if costs.m else np.zeros(0)
        order = np.lexsort((-room, run.problem.rules.costs[costs.fixed :]))
        self._ranks = np.argsort(order).astype(np.int32)
        self.bound.savings = self.rng.permutation(costs.m)
        yield from self.offer(np.array(run.seeds))
        if not self._has_choice:
            self.bound.value = self.haul

    @property
    def _has_choice(self) -> bool:
        return 0 < self.costs.p < self.costs.m

    @property
    def _ascends(self) -> bool:
        return self._has_choice and (self.count < _EARLY_ROUNDS or self.count % _ASCENT_EVERY == 0)

    @property
    def whole_plan(self) -> Ints:
        """The best plan in the problem's numbers."""
        fixed = self.costs.fixed
        return np.concatenate([np.arange(fixed), fixed + self.plan]).astype(np.int32)

    def offer(self, plans: Ints) -> Pausing[None]:
        """Plans in the problem's numbers that keep the rules."""
        run, fixed, best = self.run, self.costs.fixed, 0
        if len(plans) > 1:
            best = int(run.scorer.score(run.problem.positions(plans)).columns["haul"].argmin())
        yield from self._consider(np.sort(plans[best])[fixed:] - fixed)

    def _consider(self, plan: Ints) -> Pausing[Floats]:
        """Keep the plan if it is the best. Gives each client's haul under it."""
        costs = self.costs
        levels = (yield from costs.nearest(plan)) if len(plan) else costs.ceilings[None]
        hauls: Floats = levels[0].copy()
        haul = math.fsum(hauls.tolist())
        if (haul, self._ranks[plan].sum()) < (self.haul, self._ranks[self.plan].sum()):
            self.plan, self.haul = plan, haul
            self._levels = np.minimum(levels, np.maximum(self._farthest, hauls))
        return hauls

    def search(self) -> Pausing[None]:
        """The first half of a round. The very first only descends from the seed."""
        if not self._has_choice:
            return
        core, lists, work = yield from self._lists()
        best = Plan(np.searchsorted(core, self.plan), lists, self._ranks[core], self.rng)
        if self.count:
            tasks = [self.bound.ascent(core, lists, work)] if self._ascends else []
            free_threads = max(self.run.pool.threads - len(tasks), 1)
            trials = [self._trial(core, best, work) for _ in range(free_threads)]
            yield from self._together([*tasks, *(steps for _, steps in trials)])
            for trial, _ in trials:
                best = best.crossed(trial) if best.haul < trial.haul else trial.crossed(best)
                self.run.swaps += trial.swaps
                yield
        yield from best.descent()
        self.run.swaps += best.swaps
        hauls = yield from self._consider(core[best.sites])
        self._needs = np.where(hauls > self._caps, _WIDER * hauls, _NARROWER * self._needs)
        if not self.count:
            self.bound.start_from(self.plan, self._levels)

    def price(self) -> Pausing[bool]:
        """The second half: a bound over all sites. True if it proves the plan."""
        if self._ascends:
            np.putmask(self._needs, self.bound.prices > 0.999 * self._caps, _WIDER * self._caps)
            yield from self._prove()
        self.count += 1
        self.run.least_haul = self.bound.value
        return (yield from self.bound.meets(self.haul))

    def _prove(self) -> Pausing[None]:
        """Prices that prove a plan lie between a client's two least costs under it. So near a
        proof they are moved there, which undoes the rounding of their mean."""
        bound = self.bound
        if bound.value > (1 - _NEARLY) * self.haul:
            bound.prices = np.clip(bound.prices, *self._levels[:2])
        yield from bound.prove()

    def is_only_optimum(self, most_rounds: int) -> Pausing[bool]:
        """Whether the bound can show that every other plan hauls more."""
        if not self._has_choice:
            return True
        self.bound.handicap(self.plan, self.haul)
        for _ in range(most_rounds):
            core, lists, work = yield from self._lists()
            yield from self.bound.ascent(core, lists, work)
            yield from self._prove()
            if self.bound.singles_out(self.plan, self.haul):
                return True
        return False

    def _lists(self) -> Pausing[tuple[Ints, Lists, list[int]]]:
        """A core, its lists, and a thread's work on them in equal slices."""
        costs, cells = self.costs, self.costs.cells
        per_site = LEVELS * costs.n / (costs.p + costs.fixed)
        size = max(_FIRST_CORE * costs.p, _FIRST_ENTRIES / per_site)
        room = MOST_ENTRIES / (1.5 if self.count else 10)  # the first plan should come soon
        size = min(size * _CORE_GROWTH ** min(self.count, 200), room / per_site)
        core = np.union1d(self.plan, self._promising(np.arange(costs.m), max(size, 2 * costs.p)))
        self._caps = np.minimum(np.maximum(self._levels[-1], self._needs), costs.ceilings)
        lists = yield from costs.lists(core, self._caps, MOST_ENTRIES // costs.n)
        total = _SWEEPS * (len(lists.sites) + 4 * (costs.n + len(core))) + costs.cells - cells
        slices = max(2, math.ceil(total / SLICE_WORK))
        return core, lists, [total // slices] * slices

    def _promising(self, sites: Ints, count: float) -> Ints:
        """Places in `sites`: those that the bound opens, then a draw that favours great savings."""
        places = np.argsort(np.argsort(-self.bound.savings[sites], kind="stable")) + 1.0
        shares = self.bound.shares[sites]
        keys = np.where(shares > 0, -shares, places * self.rng.random(len(sites)))
        return np.argsort(keys, kind="stable")[: int(count)]

    def _trial(self, core: Ints, best: Plan, work: list[int]) -> tuple[Plan, Iterator[None]]:
        """A plan, and the steps that anneal it."""
        (rng,) = self.rng.spawn(1)
        sites = self.bound.rounded(core, best.lists, rng) if rng.random() < _ROUNDED else best.sites
        order = np.union1d(self._promising(core, _FOCUS * self.costs.p), best.sites)
        heat = math.exp(rng.uniform(*np.log(_HEATS)))
        plan = Plan(sites, best.lists, best.ranks, rng)
        return plan, plan.annealing(rng.permutation(order), heat, work)

    def _together(self, tasks: list[Iterator[None]]) -> Pausing[None]:
        while tasks:
            ended = list(self.run.pool.map(lambda task: next(task, True), tasks))
            tasks = [task for task, done in zip(tasks, ended, strict=True) if not done]
            yield
