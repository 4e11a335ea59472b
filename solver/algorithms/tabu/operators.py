"""The operators. Each pushes the front outward at a goal, and offers its finds to the archive."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from solver.algorithms.tabu.goals import Goal, log_uniform
from solver.algorithms.tabu.racing import Improver, Outcome, race
from solver.algorithms.tabu.rebuilder import Rebuilder, can_rebuild
from solver.algorithms.tabu.walker import Effort
from solver.algorithms.tabu.workspace import Workspace
from solver.arrays import Ints


class Operator(ABC):
    name: ClassVar[str]  # in `Priors.operators`

    def __init__(self, space: Workspace) -> None:
        self.space, self.parameters, self.rng = space, space.parameters, space.rng

    @abstractmethod
    def suits(self) -> bool:
        """Whether it can work on the stage's model."""

    @property
    def prior(self) -> float:
        return self.space.priors.operators.get(self.name, 0) * self.suits()

    @abstractmethod
    def apply(self, goal: Goal) -> Iterator[Effort]:
        """Take one turn, pausing after each call to a kernel."""


class Walk(Operator):
    """Drops part of a plan, rebuilds it, takes a tabu walk, and ends with Pareto local search."""

    name = "walk"
    turns = 0

    def suits(self) -> bool:
        return True

    def apply(self, goal: Goal) -> Iterator[Effort]:
        space, parameters, restart = self.space, self.parameters, None
        self.turns += 1
        if space.stage.end is None:
            multiplier = np.interp(space.work, (0, 2e9), parameters.effort_multiplier)
            goal = replace(goal, patience=int(goal.patience * multiplier))
        at_first, in_the_end = parameters.restarts
        if self.rng.random() < max(at_first / self.turns**0.5, in_the_end):
            restart = yield from space.fresh_start(goal, parameters.fresh_draws)
        yield from space.rounds.pursue(goal, restart)


class _Race(Operator):
    """Improves several starts briefly, and the best of them for longer."""

    def _race(
        self, goal: Goal, improve: Improver, pass_work: int
    ) -> Generator[Effort, None, Outcome]:
        space, parameters = self.space, self.parameters
        own = parameters.front_race if space.stage.end is None else parameters.single_race
        passes = int(log_uniform(self.rng, own.length) * space.work / pass_work)
        count = min(max(passes // own.least_passes, 1), own.most_starts)
        starts: list[Ints] = []
        for draw in self.rng.random(count):
            if draw < own.from_goal / count**0.5:
                starts.append(goal.plan)
            else:
                draws = max(1, parameters.fresh_draws // count)
                starts.append((yield from space.fresh_start(goal, draws)))
        winner = yield from race(starts, improve, max(passes, own.least_passes), own.final)
        if space.stage.end is not None and parameters.polish:
            yield from space.rounds.polish(goal, winner.plan)
        return winner


class Anneal(_Race):
    """Races by simulated annealing. A winner that betters the front is slid along it."""

    name = "anneal"

    def suits(self) -> bool:
        return self.space.stage.landscape is not None and not can_rebuild(self.space.model)

    def apply(self, goal: Goal) -> Iterator[Effort]:
        space = self.space
        improve = yield from space.annealer.toward(goal)
        score, plan = yield from self._race(goal, improve, space.annealer.pass_work)
        slide = Slide(space)
        if score > 0 and slide.prior:
            yield from slide.apply(replace(goal, plan=plan))


class RuinAndRecreate(_Race):
    """For distance alone, races by clearing and refilling whole regions."""

    name = "ruin"

    def suits(self) -> bool:
        return self.space.stage.landscape is not None and can_rebuild(self.space.model)

    @cached_property
    def _rebuilder(self) -> Rebuilder:
        space, landscape = self.space, self.space.stage.landscape
        assert landscape is not None
        return Rebuilder(space.model, landscape.clients, space.archive, self.parameters, self.rng)

    def apply(self, goal: Goal) -> Iterator[Effort]:
        yield from self._race(goal, self._rebuilder.improve, self._rebuilder.pass_work)


class Slide(Operator):
    """Anneals a good plan at a low temperature while its target is moved along the front."""

    name = "slide"

    def suits(self) -> bool:
        stage = self.space.stage
        return stage.landscape is not None and stage.model.disperse and stage.end is None

    def apply(self, goal: Goal) -> Iterator[Effort]:
        space, annealer, parameters = self.space, self.space.annealer, self.parameters
        passes = int(parameters.slide_length * space.work / annealer.pass_work)
        passes = max(passes, parameters.slide_passes)
        origin = yield from annealer.schedule(goal)
        origin = origin.scaled(parameters.slide_temperature, parameters.slide_cooling, passes)
        first, second = space.values(goal.plan[None])
        for direction in (1, -1):
            plan = goal.plan
            for steps in itertools.count(1):
                shift, before = direction * steps * parameters.slide_step, space.archive.insertions
                schedule = origin._replace(
                    first=float(first[0] + shift / origin.first_weight),
                    second=float(second[0] - shift / origin.second_weight),
                    penalty=parameters.slide_penalty,
                )
                _, plan = yield from annealer.anneal(plan, schedule)
                if space.archive.insertions < before + 2:
                    break


OPERATORS: tuple[type[Operator], ...] = (Walk, Anneal, RuinAndRecreate, Slide)
