"""Every plan in turn, in float64. It beats branching where sites are few or have no geometry."""

import math
from collections.abc import Generator

from solver.kernels.enumeration import enumerate_plans
from solver.model.archive import Archive
from solver.model.problem import Problem
from solver.model.tree import new_tree
from solver.running.run import Run

_SMALL_CELLS = 20_000_000


def enumeration_seconds(problem: Problem) -> float:
    """The time that it takes if its bounds prune nothing; infinite where it should not be tried."""
    n, m, p = (
        sum(summed.most_rows for summed in problem.pair.sums),
        len(problem.candidates),
        problem.p,
    )
    free, wanted = m - problem.required_count, p - problem.required_count
    large = m * (n + m * problem.needs_facility_distances) > _SMALL_CELLS
    if large or not can_enumerate(problem) or min(wanted, free - wanted) > 40:
        return math.inf
    leaves, forks = math.comb(free, wanted), math.comb(free, wanted - 1) if wanted else 0
    return 1e-9 * (leaves * (10 + 2 * p + n / 6) + forks * (30 + 2 * m + n / 3) + 15 * (n + m) * m)


def can_enumerate(problem: Problem) -> bool:
    """It knows capacities only as the budget that `Problem` makes of them."""
    return not (problem.fills_in_search or problem.room_is_extra)


class Enumeration:
    def __init__(self, run: Run) -> None:
        self.run, self.archive, self.gap = run, Archive(run.problem.p), math.inf
        self.is_seeded = False

    def steps(self) -> Generator[None, None, None]:
        """`gap` becomes 0 with a proof."""
        model = yield from self.run.build_exact_model()
        plans = self.run.known_plans()
        for first in range(0, len(plans), 500):
            self.archive.add(self.run.score(model, plans[first : first + 500]))
            yield
        tree = yield from new_tree(model)
        del model
        self.is_seeded = True
        yield
        while not enumerate_plans(tree, self.archive.arrays):
            self.archive.tidy()
            yield
        self.gap = math.inf if self.archive.thinned else 0.0
