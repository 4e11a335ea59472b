"""One thread of the fast search: its main loop."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from solver.algorithms.tabu.goals import REGIONS, Goal, draw_goal, region_priors
from solver.algorithms.tabu.operators import OPERATORS, Operator, Walk
from solver.algorithms.tabu.parameters import Parameters
from solver.algorithms.tabu.walker import Effort
from solver.algorithms.tabu.weights import Weights
from solver.algorithms.tabu.workspace import Stage, Workspace

_ITERATION_WORK = 1_000_000  # counts as an iteration, as a round of drop, rebuild and walk does


class SearchWeights(NamedTuple):
    """What has repaid a thread's work. It is kept from stage to stage."""

    operators: Weights
    regions: Weights

    @classmethod
    def new(cls, parameters: Parameters) -> "SearchWeights":
        return cls(Weights(len(OPERATORS), parameters), Weights(REGIONS, parameters))


class Searcher:
    def __init__(self, stage: Stage, weights: SearchWeights, rng: np.random.Generator) -> None:
        self.weights, self.space = weights, Workspace(stage, weights.operators, rng)
        self.archive, self.iterations, self._uncounted = self.space.archive, 0, 0

    def efforts(self) -> Iterator[Effort]:
        """Search for ever, pausing after each kernel call, which ends at most one iteration."""
        space, archive, weights = self.space, self.archive, self.weights
        parameters, operators = space.parameters, [kind(space) for kind in OPERATORS]
        priors = [each.prior for each in operators]
        regions = region_priors(space.stage.end, space.priors.end)
        while True:
            chosen, region = weights.operators.choose(priors), weights.regions.choose(regions)
            operator, before = operators[chosen], archive.mark()
            goal = draw_goal(archive, region, parameters, space.rng)
            work = yield from self._take_turn(operator, goal)
            gain = archive.gain_since(before)
            weights.operators.update(chosen, work, gain)
            weights.regions.update(region, work, gain)

    def _take_turn(self, operator: Operator, goal: Goal) -> Generator[Effort, None, int]:
        """Apply an operator, counting iterations, and give its work."""
        rounds, work = self.space.rounds, 0
        seen = rounds.count
        for effort in operator.apply(goal):
            work += effort[0]
            self._uncounted += 0 if isinstance(operator, Walk) else effort[0]
            if rounds.count > seen or self._uncounted >= _ITERATION_WORK:
                self.iterations, seen, self._uncounted = self.iterations + 1, rounds.count, 0
            yield effort
        self.iterations += rounds.count > seen
        return work
