"""The planner's model against brute force: radius, haul, budget and existing facilities."""

import os
import subprocess
import sys

import numpy as np
import pytest

from solver import Constraints, NoPlanError, Places, Settings, make_instance, solve
from solver.model import scaling
from solver.plans import tiny
from tests.oracle import Oracle, points, siting

WAYS = ["exact", "pbm-tabu", "listing"]


@pytest.fixture
def run(monkeypatch):
    def run(instance, way, objective, rounds=200):
        monkeypatch.setattr(tiny, "MOST_PLANS", 2000 if way == "listing" else 0)
        algorithm, rounds = (way, rounds) if way.startswith("pbm") else ("exact", None)
        steady = {"seed": 1, "threads": 1, "time_limit": 120, "max_iterations": rounds}
        settings = Settings(algorithm=algorithm, objective=objective, **steady)
        assert tiny.needs_kernels(instance, settings) == (way != "listing")
        return solve(instance, settings).front

    return run


@pytest.mark.parametrize("objective", ["both", "distance-haul"])
@pytest.mark.parametrize("seed", range(40))
def test_fronts_equal_brute_force(seed, objective, run, monkeypatch):
    monkeypatch.setattr(scaling, "SMALL_CELLS", 0 if seed % 4 < 2 else np.inf)
    oracle = Oracle(instance := siting(seed), objective)
    truth = oracle.front()
    for way in [*WAYS, "pbm"] if objective == "both" else WAYS:
        if not len(truth):
            with pytest.raises(NoPlanError) as raised:
                run(instance, way, objective)
            assert raised.value.code == "infeasible"
            continue
        oracle.check(front := run(instance, way, objective))
        if way != "pbm":
            np.testing.assert_allclose(points(front), truth, rtol=1e-11, err_msg=way)


@pytest.mark.parametrize("seed", range(12))
def test_one_objective_under_a_radius_breaks_its_ties_by_the_other(seed, run):
    oracle = Oracle(instance := siting(seed, ruled=False), "distance-haul")
    truth = oracle.front()
    for way in WAYS:
        for objective, end in (("distance", truth[0]), ("haul", truth[-1])):
            oracle.check(front := run(instance, way, objective))
            np.testing.assert_allclose([*front.distance, *-front.haul], end, rtol=1e-11)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("objective", ["haul", "distance-haul"])
@pytest.mark.parametrize(("costs", "spare"), [([1, 5, 3, 3, 4], 3), (None, 4)])
def test_a_site_that_serves_nobody_is_the_cheapest_then_the_farthest(
    costs, spare, objective, way, run
):
    sites = Places([[3, 0], [10, 0], [20, 0], [30, 0], [40, 0]], costs=costs)
    front = run(make_instance(2, [[0, 0]], sites, impact_radius=2), way, objective)
    assert front.facilities.tolist() == [[0, spare]]


@pytest.mark.parametrize("way", WAYS)
def test_costs_that_add_up_to_the_budget_keep_it(way, run):
    sites = Places([[1, 0], [2, 0], [3, 0]], costs=[0.1, 0.2, 0.25])
    instance = make_instance(2, [[9, 0]], sites, constraints=Constraints(budget=0.3))
    assert run(instance, way, "haul").facilities.tolist() == [[0, 1]]


@pytest.mark.parametrize("objective", ["both", "distance-haul"])
@pytest.mark.parametrize(("n", "m", "p"), [(9000, 25, 3), (30, 700, 2)], ids=["clusters", "focus"])
@pytest.mark.thorough
def test_the_shortcuts_for_large_instances_end_at_the_true_front(n, m, p, objective, run):
    rng = np.random.default_rng(3)
    clients = Places(rng.uniform(0, 1000, (n, 2)), weights=rng.lognormal(3, 1, n))
    sites = Places(rng.uniform(0, 1000, (m, 2)), costs=rng.uniform(1, 9, m))
    rules = Constraints(existing=[0], budget=5.0 * p)
    instance = make_instance(p, clients, sites, impact_radius=150, constraints=rules)
    Oracle(instance, objective).check(found := run(instance, "pbm-tabu", objective, 600))
    np.testing.assert_allclose(points(found), points(run(instance, "exact", objective)), rtol=1e-11)


def test_a_tiny_instance_compiles_nothing(tmp_path):
    probe = (
        "import solver, sys\n"
        "instance = solver.make_instance(2, [[0, 0]], [[1, 0], [2, 0], [4, 0]])\n"
        "assert solver.solve(instance, on_compile=lambda: sys.exit(1)).proven_optimal\n"
        "solver.solve(instance, solver.Settings(algorithm='pbm'), on_compile=lambda: sys.exit(7))"
    )
    environment = os.environ | {"BIOPM_CACHE_DIR": str(tmp_path)}
    assert subprocess.run([sys.executable, "-c", probe], env=environment).returncode == 7
