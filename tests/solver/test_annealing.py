"""Annealing, and ruin and recreate: what they hand to the archive, and where they lead."""

import numpy as np
import pytest

from solver import Constraints, Places, Settings, make_instance, solve
from solver.algorithms.tabu.annealer import Annealer, build_landscape
from solver.algorithms.tabu.goals import draw_goal
from solver.algorithms.tabu.parameters import TUNED, Parameters
from solver.algorithms.tabu.rebuilder import Rebuilder, can_rebuild
from solver.algorithms.tabu.weights import Weights
from solver.machine.threads import ThreadPool
from solver.model.problem import reduce
from solver.model.scaling import choose_scale
from solver.model.sites import build_sites
from solver.running.run import Run, finished
from solver.running.seeds import find_seeds
from tests.oracle import Oracle


def prepared(instance, objective):
    pool = ThreadPool(1)
    problem = reduce(instance, objective, pool)
    scale = choose_scale(instance, problem.pair)
    run = Run(problem, Settings(), scale, np.random.default_rng(0), pool, np.inf)
    finished(find_seeds(run, None))
    model = finished(run.build_model())
    finished(run.reseed(model, np.array(run.seeds)))
    sites = finished(build_sites(problem, scale, model.between, pool))
    return run, model, finished(build_landscape(model, sites))


@pytest.mark.parametrize("objective", ["both", "distance-haul"])
@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "haversine"])
def test_annealed_plans_keep_the_rules_and_are_never_overrated(metric, objective):
    rng, geographic = np.random.default_rng(0), metric == "haversine"
    unit = 100 if geographic else 1
    clients = Places(rng.uniform(40, 45, (90, 2)), geographic=geographic)
    groups, costs = [f"g{k % 3}" for k in range(150)], rng.uniform(1, 9, 150)
    sites = Places(rng.uniform(40, 45, (150, 2)), groups=groups, costs=costs, geographic=geographic)
    rules = Constraints([3], [4], 0, 0.4 * unit, {"g0": 3}, budget=35.0, existing=[0, 1])
    instance = make_instance(
        9, clients, sites, metric=metric, constraints=rules, impact_radius=unit
    )
    run, model, landscape = prepared(instance, objective)
    annealer = Annealer(model, landscape, run.archive, TUNED, run.rng)
    for region in range(8):
        goal = draw_goal(run.archive, region, TUNED, run.rng)
        finished(finished(annealer.toward(goal))(goal.plan, 60))
    archive, oracle = run.archive, Oracle(instance)
    first, second, plans = run.score(model, archive.plans())
    assert len(archive) > 10
    assert all(map(oracle.is_feasible, run.problem.positions(plans).tolist()))
    assert np.array_equal(archive.first, first)
    assert (archive.second <= second).all()
    np.testing.assert_allclose(archive.second, second, rtol=1e-4 if model.disperse else 0)


@pytest.mark.parametrize("seed", range(6))
def test_ruin_and_recreate_finds_the_best_distance(seed):
    rng, rules = np.random.default_rng(seed), Constraints(required=[0][: seed % 2])
    instance = make_instance(
        6 + seed, client_distances=rng.integers(0, 30, (40, 14)), constraints=rules
    )
    run, model, landscape = prepared(instance, "distance")
    assert can_rebuild(model)
    rebuilder = Rebuilder(model, landscape.clients, run.archive, TUNED, run.rng)
    score, plan = finished(rebuilder.improve(run.seeds[0], 200))
    oracle, positions = Oracle(instance), run.problem.positions(plan[None])[0].tolist()
    assert score == run.score(model, plan[None]).first[0]
    assert oracle.is_feasible(positions)
    assert oracle.values(positions)[0] == oracle.front()[0, 0]


def test_distance_alone_on_tiles_of_clients_is_a_true_plan():
    rng = np.random.default_rng(0)
    instance = make_instance(8, rng.random((30_000, 2)), rng.random((40, 2)))
    settings = Settings(objective="distance", algorithm="pbm-tabu", max_iterations=30, threads=2)
    Oracle(instance).check(solve(instance, settings).front)


def test_work_goes_to_what_gains_and_the_rest_is_still_tried():
    weights, taken = Weights(3, Parameters(reaction=1, weight_floor=0.15)), []
    for _ in range(400):
        taken.append(weights.choose([0.5, 0.5, 0]))
        weights.update(taken[-1], 100, gain=taken[-1])
    idle, gaining, barred = np.bincount(taken, minlength=3)
    assert gaining > 2 * idle > 80
    assert barred == 0


@pytest.mark.parametrize("highest", [4, 1000], ids=["ties", "no ties"])
def test_sorted_lists_keep_every_row_s_two_nearest(highest):
    rng = np.random.default_rng(highest)
    instance = make_instance(30, client_distances=rng.integers(0, highest, (70, 90)))
    run, model, landscape = prepared(instance, "distance")
    rebuilder = Rebuilder(model, landscape.clients, run.archive, TUNED, run.rng)
    finished(rebuilder.improve(run.seeds[0], 500))
    side, plan = rebuilder.ruin.clients, rebuilder.ruin.plan
    nearest_two = np.sort(side.distances[:, plan[plan >= 0]], axis=1)[:, :2]
    assert len(rebuilder.ruin.by_distance)
    assert np.array_equal(nearest_two.T, [side.nearest, side.second_nearest])


def test_annealing_is_exact_on_distances_that_break_the_triangle_inequality():
    rng = np.random.default_rng(0)
    between = np.triu(rng.integers(1, 1000, (200, 200)), 1)
    matrices = {
        "client_distances": rng.random((30, 200)),
        "facility_distances": between + between.T,
    }
    instance = make_instance(70, **matrices, constraints=Constraints(min_separation=3))
    run, model, landscape = prepared(instance, "both")
    annealer = Annealer(model, landscape, run.archive, TUNED, run.rng)
    for region in range(8):
        goal = draw_goal(run.archive, region, TUNED, run.rng)
        finished(finished(annealer.toward(goal))(goal.plan, 20))
    _, second, plans = run.score(model, run.archive.plans())
    assert len(plans) > 10
    assert all(map(Oracle(instance).is_feasible, run.problem.positions(plans).tolist()))
    assert (run.archive.second <= second).all()
    np.testing.assert_allclose(run.archive.second, second, rtol=5e-3)
