"""Rounds of drop, rebuild and tabu walk, followed by Pareto local search."""

from collections.abc import Generator, Iterator
from functools import cached_property

import numpy as np

from solver.algorithms.tabu.goals import Goal, whole_log_uniform
from solver.algorithms.tabu.parameters import Parameters
from solver.algorithms.tabu.walker import Effort, Walker
from solver.arrays import Floats, Ints
from solver.model.archive import Archive
from solver.model.matrices import Model
from solver.model.shortlist import narrow

_NOTHING = np.zeros(0, np.intp)

_REACH_AT_END = 5  # the steps that it looks along the front, when only an end is wanted

# Rounds on a shortlist.
_FROM_NEIGHBOURS, _AT_RANDOM = 0.3, 0.05  # shares of the shortlist
_CATCHING_UP = 0.25  # the share of its gap to the front that a restart must close in a round
_FOCUSED_ROUNDS, _FOCUSED_REACH = 4, 300


class Rounds:
    """Where facilities are many, rounds run on a shortlist, drawn up by one sweep over them all."""

    def __init__(
        self,
        model: Model,
        archive: Archive,
        end: int | None,
        beta: float | None,
        parameters: Parameters,
        rng: np.random.Generator,
    ) -> None:
        self.model, self.archive, self.end, self.beta, self.rng = model, archive, end, beta, rng
        self.width = model.p + max(parameters.shortlist, model.p)
        self.focused = len(model.names) > 2 * self.width
        self.parameters, self.count = parameters, 0

    @cached_property
    def whole(self) -> Walker:
        return Walker(self.model, len(self.model.names), self.archive, self.rng)

    def pursue(self, goal: Goal, restart: Ints | None) -> Iterator[Effort]:
        """From the archive's plan for the goal, or from a restart.

        That first walks on fresh shortlists for as long as it is catching up with the front.
        """
        plan, best = (goal.plan, 0.0) if restart is None else (restart, -np.inf)
        if not self.focused:
            yield from self._round(self.whole, plan, goal, drop=restart is None)
            yield from self._explore(self.whole)
            return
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
        yield from self._explore(walker)

    def polish(self, goal: Goal, plan: Ints) -> Iterator[Effort]:
        """One walk from a good plan."""
        walker = (yield from self._focus(plan, goal)) if self.focused else self.whole
        yield from self._round(walker, plan, goal, drop=False)
        yield from self._explore(walker)

    def _explore(self, walker: Walker) -> Iterator[Effort]:
        focused = self.parameters.pareto_visits // 3, _FOCUSED_REACH
        visits, reach = (
            focused if self.focused else (self.parameters.pareto_visits, len(self.archive))
        )
        return walker.explore(visits, reach if self.end is None else _REACH_AT_END)

    def _focus(self, plan: Ints, goal: Goal) -> Generator[Effort, None, Walker]:
        ratings = yield from self.whole.rate(plan, goal.aim)
        model = narrow(self.model, self._shortlist(plan, ratings, goal.step))
        yield 300_000 + 6 * (model.rows + len(model.between)) * self.width, 0
        return Walker(model, len(self.model.names), self.archive, self.rng)

    def _shortlist(self, plan: Ints, ratings: Floats, step: int) -> Ints:
        """The plan, facilities of its neighbours on the front, a few at random, and the best."""
        rng, archive, spare = self.rng, self.archive, self.width - len(plan)
        step = min(step, len(archive) - 1)
        steps = rng.integers(max(step - 40, 0), min(step + 41, len(archive)), 12)
        is_near = np.zeros(len(ratings), np.bool_)
        is_near[archive.plans(steps)], is_near[plan] = True, False
        near = rng.permutation(is_near.nonzero()[0])
        ratings[near[: int(_FROM_NEIGHBOURS * spare)]] = 1e300
        ratings[rng.integers(0, len(ratings), int(_AT_RANDOM * spare))] = 1e300
        ratings[plan] = np.inf
        return np.argpartition(-ratings, self.width)[: self.width]

    def _round(
        self, walker: Walker, plan: Ints, goal: Goal, drop: bool
    ) -> Generator[Effort, None, tuple[float, Ints]]:
        """Drop, rebuild and walk. Gives the best score on the way, and its plan."""
        dropped = self._slots_to_drop(plan) if drop else _NOTHING
        choices = (
            whole_log_uniform(self.rng, (1, 32))
            if self.rng.random() < self.parameters.loose_rebuilds
            else 0
        )
        outcome = (-np.inf, plan)
        if (yield from walker.rebuild(np.delete(plan, dropped), plan[dropped], goal.aim, choices)):
            tenure = whole_log_uniform(self.rng, self.parameters.tenure)
            outcome = yield from walker.walk(goal.aim, goal.patience, tenure)
        self.count += 1
        return outcome

    def _slots_to_drop(self, plan: Ints) -> Ints:
        """Mostly few; scattered, or those round one facility."""
        model, rng = self.model, self.rng
        slots = rng.permutation(np.flatnonzero(~model.rules.required[plan]))
        room = min(len(slots), len(model.names) - model.p)
        if self.beta is not None:
            count = max(1, round(self.beta * model.p)) if self.beta > 0 else 0
        else:
            count = whole_log_uniform(rng, (1, max(2, self.parameters.most_dropped * room)))
        if len(slots) and len(model.between) and rng.random() < self.parameters.drop_neighbours:
            gaps = model.between[plan[slots[0]], plan[slots]]
            gaps[0] = 0
            slots = slots[np.argsort(gaps, kind="stable")]
        return slots[: min(count, room)]
