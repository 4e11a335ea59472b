"""The incremental tables and the sweep, against a plain evaluation of every swap."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from solver import Constraints, Settings
from solver.algorithms.tabu.walker import Walker
from solver.kernels.sweep import Aim
from solver.kernels.tables import ANY, load
from solver.machine.threads import ThreadPool
from solver.model.archive import Archive
from solver.model.problem import reduce
from solver.model.scaling import Scale
from solver.running.run import Run, finished
from tests.oracle import Oracle, from_matrices, planar

WIDTHS = [np.int32, np.int64]
PAIRS = ["both", "distance-haul"]


def walker_for(instance, scale, objective="both"):
    pool, rng = ThreadPool(1), np.random.default_rng(0)
    run = Run(reduce(instance, objective, pool), Settings(), scale, rng, pool, np.inf)
    model = finished(run.build_model())
    return Walker(model, len(instance.facility_ids), Archive(instance.p), rng)


def whole_numbers(p, objective="both"):
    """Few different distances, so that there are many ties."""
    rng = np.random.default_rng(0)
    matrices = rng.integers(0, 25, (30, 18)), rng.integers(0, 25, (18, 18))
    instance = from_matrices(*matrices, p, rng.integers(0, 4, 30))
    if objective == "both":
        return instance
    hauls, demands = rng.integers(0, 40, (30, 18)), rng.integers(0, 5, 30)
    return replace(instance, impact_radius=6.0, haul_distances=1.0 * hauls, demands=1.0 * demands)


def true_values(model, first, second):
    clients, hauls = model.clients, model.hauls
    distance = clients.zero + (first - clients.depth) / clients.factor
    return distance, second / hauls.factor - hauls.zero


def swaps(tables):
    plan = tables.plan.tolist()
    for slot, opened in product(range(len(plan)), range(len(tables.names))):
        if opened not in plan:
            yield slot, opened, [*plan[:slot], opened, *plan[slot + 1 :]]


@pytest.mark.parametrize("dtype", WIDTHS)
@pytest.mark.parametrize("objective", PAIRS)
@pytest.mark.parametrize("p", [1, 2, 3, 9, 17])
def test_every_swap_is_predicted_exactly_after_thousands_of_moves(p, objective, dtype):
    instance, rng = whole_numbers(p, objective), np.random.default_rng(p)
    oracle, walker = Oracle(instance, objective), walker_for(instance, Scale(dtype, 1.0), objective)
    tables, model = walker.tables, walker.model
    order = rng.permutation(18).astype(np.int32)
    for move in range(3000):
        for _ in range(rng.choice([1, 1, 4])):
            pair = [rng.integers(p), rng.integers(p, 18)]
            order[pair] = order[pair[::-1]]
        if move % 7 == 0:
            load(tables, order[: rng.integers(p)])
        load(tables, order[:p])
        if move % 500 == 0 or move == 2999:
            assert true_values(model, *tables.value[:2]) == oracle.values(order[:p].tolist())
            for slot, a, plan in swaps(tables):
                sides = (tables.first, tables.second)
                predicted = tuple(side.opening[a] + side.closing[slot, a] for side in sides)
                assert true_values(model, *predicted) == oracle.values(plan)


@pytest.mark.parametrize("dtype", WIDTHS)
@pytest.mark.parametrize("objective", PAIRS)
def test_sweeps_keep_exactly_the_non_dominated_neighbours(objective, dtype):
    """The screens in front of the archive must never turn away a plan that belongs in it."""
    instance, rng = whole_numbers(6, objective), np.random.default_rng(1)
    oracle, seen = Oracle(instance, objective), set()
    walker = walker_for(instance, Scale(dtype, 1.0), objective)
    for _ in range(60):
        plan = rng.permutation(18)[:6].astype(np.int32)
        list(walker.rate(plan, Aim(0.0, 0.0, 1.0, 1.0)))
        seen |= {oracle.values(after) for _, _, after in swaps(walker.tables)}
        seen.add(oracle.values(plan.tolist()))
    best = {a for a in seen if not any(b != a and b[0] >= a[0] and b[1] >= a[1] for b in seen)}
    archive = walker.archive
    assert (
        list(zip(*true_values(walker.model, archive.first, archive.second), strict=True))
        == sorted(best)[::-1]
    )
    assert [oracle.values(plan) for plan in archive.plans().tolist()] == sorted(best)[::-1]


def test_a_swap_is_allowed_exactly_when_it_keeps_the_rules():
    rules = Constraints(min_separation=180, group_limits={"g0": 1, "g1": 2})
    instance = planar(3, m=40, p=6, constraints=rules)
    oracle, walker = Oracle(instance), walker_for(instance, Scale(np.int32, 1.0))
    tables, verdicts = walker.tables, set()
    for _ in range(20):
        load(tables, walker.repairer.repair(np.zeros(0, int), 1000))
        for slot, a, plan in swaps(tables):
            allowed = tables.needs[a] in (ANY, slot, 6 + tables.rules.groups[tables.plan[slot]])
            assert allowed == oracle.is_feasible(plan)
            verdicts.add(allowed)
    assert verdicts == {True, False}
