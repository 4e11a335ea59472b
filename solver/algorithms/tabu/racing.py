"""Racing several starts, to find the best basin before much is spent on one."""

import math
from collections.abc import Callable, Generator
from typing import NamedTuple

from solver.algorithms.tabu.walker import Effort
from solver.arrays import Ints

_KEPT = 4  # one start in so many goes on to the next lap
_LEAST_PASSES = 8


class Outcome(NamedTuple):
    score: float
    plan: Ints


# Works on a plan for so many passes.
Improver = Callable[[Ints, int], Generator[Effort, None, Outcome]]


def race(
    starts: list[Ints], improve: Improver, passes: int, final: float
) -> Generator[Effort, None, Outcome]:
    """Improve all starts briefly, the best of them for longer, and so on until one is left.

    That one gets the share `final` of the passes.
    """
    laps = math.ceil(math.log(len(starts), _KEPT))
    while len(starts) > 1:
        each, outcomes = max(_LEAST_PASSES, int((1 - final) * passes / laps / len(starts))), []
        for plan in starts:
            outcomes.append((yield from improve(plan, each)))
        distinct = {outcome.score: outcome.plan for outcome in outcomes}
        best = sorted(distinct, reverse=True)[: -(-len(starts) // _KEPT)]
        starts = [distinct[score] for score in best]
    return (yield from improve(starts[0], max(_LEAST_PASSES, int(final * passes))))
