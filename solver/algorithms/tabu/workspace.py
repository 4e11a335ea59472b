"""What one thread's operators work with."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.algorithms.starts import Basins
from solver.algorithms.tabu.annealer import Annealer, Landscape
from solver.algorithms.tabu.goals import Goal
from solver.algorithms.tabu.parameters import Parameters, Priors
from solver.algorithms.tabu.rounds import Rounds
from solver.algorithms.tabu.walker import Effort
from solver.algorithms.tabu.weights import Weights
from solver.arrays import Floats, Ints
from solver.machine.threads import ThreadPool
from solver.model.archive import Archive
from solver.model.feasibility import Repairer
from solver.model.matrices import Model
from solver.model.scoring import score_in_model

_SCORED_PAIRS = 3_000_000  # of facilities, in the plans that a fresh start is chosen from


@dataclass(frozen=True, eq=False)
class Stage:
    """What all threads search on, until the clusters are split."""

    model: Model
    landscape: Landscape | None  # None where the rows are too many to anneal
    basins: Basins
    end: int | None  # see `Pair`
    beta: float | None
    parameters: Parameters


class Workspace:
    """A stage, with an archive, random numbers and tools of the thread's own."""

    def __init__(self, stage: Stage, weights: Weights, rng: np.random.Generator) -> None:
        self.stage, self.model, self.parameters = stage, stage.model, stage.parameters
        self.rng, self._weights = rng, weights
        self.archive = Archive(stage.model.p)
        self.rounds = Rounds(self.model, self.archive, stage.end, stage.beta, self.parameters, rng)
        self._repairer = Repairer(self.model.p, self.model.between, self.model.rules, rng)

    @cached_property
    def annealer(self) -> Annealer:
        assert self.stage.landscape is not None
        return Annealer(self.model, self.stage.landscape, self.archive, self.parameters, self.rng)

    @cached_property
    def priors(self) -> Priors:
        stage, parameters = self.stage, self.parameters
        if stage.end is not None:
            return parameters.single_priors
        placed = stage.landscape is not None and stage.landscape.sites.points.size > 0
        on_map = self.model.disperse and (placed or self.rounds.focused)
        return parameters.map_priors if on_map else parameters.front_priors

    @property
    def work(self) -> int:
        """All that the thread has done, in earlier stages too."""
        return self._weights.work

    def values(self, plans: Ints) -> tuple[Floats, Floats]:
        return score_in_model(self.model, plans, ThreadPool(1))

    def fresh_start(self, goal: Goal, draws: int) -> Generator[Effort, None, Ints]:
        """The best of some plans from the basins; the goal's own if the rules allow none."""
        model, aim, plans = self.model, goal.aim, []
        draws = min(draws, 1 + _SCORED_PAIRS // model.p**2)
        for spacing in aim.second / model.p * self.rng.uniform(0.6, 1.0, draws):
            plan = self.stage.basins.draw(self._repairer, self.rng, spacing)
            plans += [] if plan is None else [plan]
            yield 100_000 + model.p * len(model.names) // 2, 0
        if len(plans) < 2:
            return plans[0] if plans else goal.plan
        first, second = self.values(np.array(plans))
        x, y = aim.first_weight * (first - aim.first), aim.second_weight * (second - aim.second)
        return plans[int(np.argmax(x + y - 0.3 * np.abs(x - y)))]
