"""One thread of the fast search."""

from collections.abc import Generator, Iterator

import numpy as np

from solver.algorithms.starts import Basins
from solver.algorithms.tabu.aims import Goal, draw_goal, log_uniform
from solver.algorithms.tabu.walker import Effort, Walker
from solver.arrays import Floats, Ints
from solver.model.archive import Archive
from solver.model.matrices import Model
from solver.model.scoring import score_in_model
from solver.model.shortlist import narrow
from solver.threads import ThreadPool

_NOTHING = np.zeros(0, np.intp)

# Where an iteration starts. Restarts in a fresh basin are frequent at first, and then ever rarer.
_CARRIED = 0.15  # the share that starts from elsewhere on the front
_FRESH_AT_FIRST, _FRESH_SHARES = 2.5, (0.04, 0.7)
_FRESH_DRAWS = 6  # plans, of which the best for the aim is taken

# A round.
_MAX_DROP = 0.6  # of the plan
_DROP_ALL, _DROP_NEIGHBOURS, _REBUILD_LOOSELY = 0.02, 0.4, 0.6  # shares of the rounds
_TENURES = (4, 20)
_VISITS = 100  # archive plans that Pareto local search sweeps after it

# An iteration on a shortlist.
_SHORTLIST = 320  # closed facilities, or p of them if that is more
_FROM_NEIGHBOURS, _AT_RANDOM = 0.3, 0.05  # shares of the shortlist
_CATCHING_UP = 0.25  # the share of its gap to the front that a restart must close in a round
_FOCUSED_ROUNDS, _FOCUSED_VISITS, _FOCUSED_REACH = 2, 30, 300


class Searcher:
    """Rounds of drop, rebuild, tabu walk and Pareto local search, on an archive of its own."""

    def __init__(
        self, model: Model, basins: Basins, beta: float | None, rng: np.random.Generator
    ) -> None:
        self.model, self.basins, self.beta, self.rng = model, basins, beta, rng
        self.archive = Archive(model.p)
        self.whole = Walker(model, len(model.names), self.archive, rng)
        self.width = model.p + max(_SHORTLIST, model.p)
        self.alone = ThreadPool(1)
        self.rounds = 0
        self.iterations = 0

    def efforts(self) -> Iterator[Effort]:
        """Search for ever, pausing after each kernel call."""
        while True:
            goal = draw_goal(self.archive, self.rng)
            restart = yield from self._restart(goal)
            if len(self.model.names) > 2 * self.width:
                yield from self._focused_rounds(goal, restart)
                continue
            plan = self.archive.plan(goal.step) if restart is None else restart
            yield from self._round(self.whole, plan, goal, drop=restart is None)
            yield from self.whole.explore(_VISITS, len(self.archive))

    def _restart(self, goal: Goal) -> Generator[Effort, None, Ints | None]:
        """Now and then a plan to start from that is not the archive's own for the goal."""
        rng, archive, draw = self.rng, self.archive, self.rng.random()
        self.iterations += 1
        if draw > 1 - _CARRIED and len(archive) > 1:
            step = goal.step + round(0.15 * len(archive) * rng.normal())
            return archive.plan(min(max(step, 0), len(archive) - 1))
        if draw > np.clip(_FRESH_AT_FIRST / self.iterations**0.5, *_FRESH_SHARES):
            return None
        aim, repairer = goal.aim, self.whole.repairer
        spacings = aim.second / self.model.p * rng.uniform(0.65, 1.0, _FRESH_DRAWS)
        drawn = [self.basins.draw(repairer, rng, spacing) for spacing in spacings]
        plans = np.array([plan for plan in drawn if plan is not None])
        yield 500_000 + len(drawn) * self.model.p * len(self.model.names), 0
        if not len(plans):
            return None
        distance, dispersion = score_in_model(self.model, plans, self.alone)
        x = aim.first_weight * (distance - aim.first)
        y = aim.second_weight * (dispersion - aim.second)
        best: Ints = plans[np.argmax(x + y - 0.3 * np.abs(x - y))]
        return best

    def _focused_rounds(self, goal: Goal, restart: Ints | None) -> Iterator[Effort]:
        """Rounds on a shortlist of the facilities, which is drawn up by one sweep over them all.

        A restart first walks on fresh shortlists for as long as it is catching up with the front.
        """
        plan, best = self.archive.plan(goal.step), 0.0
        if restart is not None:
            plan, best = restart, -np.inf
        while True:
            walker = yield from self._focus(plan, goal)
            score, found = yield from self._round(walker, plan, goal, drop=False)
            gain, plan, best = score - best, found, score
            if best >= 0 or best == -np.inf:
                break
            if gain < -_CATCHING_UP * best:
                return
        for _ in range(_FOCUSED_ROUNDS):
            score, found = yield from self._round(walker, plan, goal, drop=True)
            if score > best:
                best, plan = score, found
        yield from walker.explore(_FOCUSED_VISITS, _FOCUSED_REACH)

    def _focus(self, plan: Ints, goal: Goal) -> Generator[Effort, None, Walker]:
        ratings = yield from self.whole.rate(plan, goal.aim)
        model = narrow(self.model, self._shortlist(plan, ratings, goal.step))
        yield 300_000 + 6 * (len(model.to_clients) + len(model.between)) * self.width, 0
        return Walker(model, len(self.model.names), self.archive, self.rng)

    def _shortlist(self, plan: Ints, ratings: Floats, step: int) -> Ints:
        """The plan, facilities of its neighbours on the front, a few at random, and the best."""
        rng, archive, spare = self.rng, self.archive, self.width - len(plan)
        steps = np.clip(step + rng.integers(-40, 41, 12), 0, len(archive) - 1)
        near = rng.permutation(np.setdiff1d(archive.plans(steps), plan))
        ratings[near[: int(_FROM_NEIGHBOURS * spare)]] = 1e300
        ratings[rng.integers(0, len(ratings), int(_AT_RANDOM * spare))] = 1e300
        ratings[plan] = np.inf
        return np.argsort(-ratings, kind="stable")[: self.width]

    def _round(
        self, walker: Walker, plan: Ints, goal: Goal, drop: bool
    ) -> Generator[Effort, None, tuple[float, Ints]]:
        """Drop, rebuild and walk. Gives the best score on the way, and its plan."""
        dropped = self._slots_to_drop(plan) if drop else _NOTHING
        choices = log_uniform(self.rng, 1, 32) if self.rng.random() < _REBUILD_LOOSELY else 0
        outcome = (-np.inf, plan)
        if (yield from walker.rebuild(np.delete(plan, dropped), plan[dropped], goal.aim, choices)):
            tenure = log_uniform(self.rng, *_TENURES)
            outcome = yield from walker.walk(goal.aim, goal.patience, tenure)
        self.rounds += 1
        return outcome

    def _slots_to_drop(self, plan: Ints) -> Ints:
        """Mostly few and now and then all; scattered, or those round one facility."""
        model, rng = self.model, self.rng
        slots = rng.permutation(np.flatnonzero(~model.rules.required[plan]))
        room = min(len(slots), len(model.names) - model.p)
        if self.beta is not None:
            count = max(1, round(self.beta * model.p)) if self.beta > 0 else 0
        elif rng.random() < _DROP_ALL:
            count = room
        else:
            count = log_uniform(rng, 1, max(2, _MAX_DROP * room))
        if len(slots) and len(model.between) and rng.random() < _DROP_NEIGHBOURS:
            gaps = model.between[plan[slots[0]], plan[slots]]
            gaps[0] = 0
            slots = slots[np.argsort(gaps, kind="stable")]
        return slots[: min(count, room)]
