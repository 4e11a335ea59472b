"""The incremental tables and the sweep, against a plain evaluation of every swap."""

from itertools import product

import numpy as np
import pytest

from solver import Constraints, Settings
from solver.algorithms.tabu.walker import Walker
from solver.kernels.sweep import Aim
from solver.kernels.tables import ANY, load
from solver.model.archive import Archive
from solver.model.problem import reduce
from solver.running.run import Run, finished
from solver.scaling import Scale
from solver.threads import ThreadPool
from tests.oracle import Oracle, from_matrices, planar

WIDTHS = [np.int32, np.int64]


def walker_for(instance, scale):
    pool, rng = ThreadPool(1), np.random.default_rng(0)
    run = Run(reduce(instance, "both", pool), Settings(), scale, rng, pool, np.inf)
    model = finished(run.build_model())
    return Walker(model, len(instance.facility_ids), Archive(instance.p), rng)


def whole_numbers(p, seed=0):
    """Few different distances, so that there are many ties."""
    rng = np.random.default_rng(seed)
    matrices = rng.integers(0, 25, (30, 18)), rng.integers(0, 25, (18, 18))
    return from_matrices(*matrices, p, rng.integers(0, 4, 30))


def swaps(tables):
    plan = tables.plan.tolist()
    for slot, opened in product(range(len(plan)), range(len(tables.names))):
        if opened not in plan:
            yield slot, opened, [*plan[:slot], opened, *plan[slot + 1 :]]


@pytest.mark.parametrize("dtype", WIDTHS)
@pytest.mark.parametrize("p", [1, 2, 3, 9, 17])
def test_every_swap_is_predicted_exactly_after_thousands_of_moves(p, dtype):
    instance, rng = whole_numbers(p), np.random.default_rng(p)
    oracle, tables = Oracle(instance), walker_for(instance, Scale(dtype, 1.0, 1.0)).tables
    order = rng.permutation(18).astype(np.int32)
    for move in range(3000):
        for _ in range(rng.choice([1, 1, 4])):
            pair = [rng.integers(p), rng.integers(p, 18)]
            order[pair] = order[pair[::-1]]
        if move % 7 == 0:
            load(tables, order[: rng.integers(p)])
        load(tables, order[:p])
        if move % 500 == 0 or move == 2999:
            assert tuple(tables.value) == oracle.values(order[:p].tolist())
            for slot, a, plan in swaps(tables):
                sides = (tables.clients, tables.facilities)
                predicted = tuple(side.opening[a] + side.closing[slot, a] for side in sides)
                assert predicted == oracle.values(plan)


@pytest.mark.parametrize("dtype", WIDTHS)
def test_sweeps_keep_exactly_the_non_dominated_neighbours(dtype):
    """The screens in front of the archive must never turn away a plan that belongs in it."""
    instance, rng = whole_numbers(6), np.random.default_rng(1)
    oracle, walker, seen = Oracle(instance), walker_for(instance, Scale(dtype, 1.0, 1.0)), set()
    for _ in range(60):
        plan = rng.permutation(18)[:6].astype(np.int32)
        list(walker.rate(plan, Aim(0.0, 0.0, 1.0, 1.0, 0.0)))
        seen |= {oracle.values(after) for _, _, after in swaps(walker.tables)}
        seen.add(oracle.values(plan.tolist()))
    best = {a for a in seen if not any(b != a and b[0] >= a[0] and b[1] >= a[1] for b in seen)}
    archive = walker.archive
    assert list(zip(archive.first, archive.second, strict=True)) == sorted(best)[::-1]
    assert [oracle.values(plan) for plan in archive.plans().tolist()] == sorted(best)[::-1]


def test_a_swap_is_allowed_exactly_when_it_keeps_the_rules():
    rules = Constraints(min_separation=180, group_limits={"g0": 1, "g1": 2})
    instance = planar(3, m=40, p=6, constraints=rules)
    oracle, walker = Oracle(instance), walker_for(instance, Scale(np.int32, 1.0, 1.0))
    tables, verdicts = walker.tables, set()
    for _ in range(20):
        load(tables, walker.repairer.repair(np.zeros(0, int), 1000))
        for slot, a, plan in swaps(tables):
            allowed = tables.needs[a] in (ANY, slot, 6 + tables.rules.groups[tables.plan[slot]])
            assert allowed == oracle.is_feasible(plan)
            verdicts.add(allowed)
    assert verdicts == {True, False}
