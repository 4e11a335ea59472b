"""`exact`: every plan that a bound cannot rule out, in float64."""

import math
import time

import numpy as np

from solver.algorithms.tabu.search import pbm_tabu
from solver.kernels.enumeration import enumerate_plans
from solver.model.problem import Problem
from solver.model.tree import new_tree
from solver.running.run import Run, Steps

_AUTO_CELLS = 20_000_000  # `auto` keeps to matrices that are small even in float64
_WARM_UP_FROM = 0.02  # estimated seconds
_WARM_UP_ROUNDS = 300


def estimated_seconds(problem: Problem) -> float:
    """The time that enumeration takes if the bound prunes nothing."""
    n, m, p = _rows(problem), len(problem.candidates), problem.p
    free, wanted = m - problem.required_count, p - problem.required_count
    if min(wanted, free - wanted) > 40:
        return math.inf
    leaves, forks = math.comb(free, wanted), math.comb(free, wanted - 1) if wanted else 0
    return 1e-9 * (leaves * (10 + 2 * p + n / 6) + forks * (30 + 2 * m + n / 3) + 15 * (n + m) * m)


def _rows(problem: Problem) -> int:
    return sum(int(np.count_nonzero(summed.weights)) for summed in problem.pair.sums)


def fits(problem: Problem, seconds: float) -> bool:
    m = len(problem.candidates)
    cells = m * (_rows(problem) + m * problem.needs_facility_distances)
    return cells <= _AUTO_CELLS and estimated_seconds(problem) <= seconds


def exact(run: Run) -> Steps:
    """Enumerate, with the fast search's front to prune by and to fall back on."""
    estimate = estimated_seconds(run.problem)
    if estimate > _WARM_UP_FROM:
        rounds = _WARM_UP_ROUNDS * min(max(estimate, 0.1), 10)
        until = run.deadline - 0.5 * (run.deadline - time.monotonic())
        if (limit := run.most_iterations) < math.inf:
            rounds, until = min(rounds, limit / 4), math.inf  # no clock, so that the run repeats
        run.most_iterations = math.ceil(rounds)
        for _ in pbm_tabu(run):
            if time.monotonic() > until:
                break
            yield
        run.most_iterations = limit

    model = yield from run.build_exact_model()
    yield from run.reseed(model, np.vstack([run.archive.plans(), *run.seeds]))
    archive, tree = run.archive, (yield from new_tree(model))
    del model

    while not run.out_of_iterations():
        before = archive.insertions
        complete = enumerate_plans(tree, archive.stairs)
        archive.tidy()
        run.iterations += 1
        run.improvements += archive.insertions - before
        if complete:
            run.proven = not archive.thinned
            return "complete"
        yield
    return "max_iterations"
