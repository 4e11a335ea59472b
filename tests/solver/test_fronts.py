"""Whole searches against brute force."""

import numpy as np
import pytest

from solver import Places, Settings, make_instance, solve
from solver.algorithms.tabu import search
from solver.model import scaling
from tests.oracle import Oracle, from_matrices, planar, points

COMPLETE = ["exact", "pbm-tabu"]


def run(instance, algorithm, **more):
    rounds = None if algorithm == "exact" else 150
    settings = {"max_iterations": rounds, "seed": 1, "threads": 1, "time_limit": 120} | more
    return solve(instance, Settings(algorithm=algorithm, **settings))


def check_all(instance):
    """`exact` and the fast search find the true front, and `pbm` a valid one."""
    oracle = Oracle(instance)
    truth = oracle.front()
    for algorithm in (*COMPLETE, "pbm"):
        result = run(instance, algorithm)
        oracle.check(result.front)
        assert result.proven_optimal == (algorithm == "exact")
        if algorithm in COMPLETE:
            np.testing.assert_allclose(points(result.front), truth, rtol=1e-11, err_msg=algorithm)


@pytest.fixture(autouse=True)
def as_for_large_instances(monkeypatch):
    """Small instances would always get 64 bits. These get what their numbers call for."""
    monkeypatch.setattr(scaling, "SMALL_CELLS", 0)


@pytest.mark.parametrize("seed", range(12))
def test_random_instances(seed):
    check_all(planar(seed, p=2 + seed % 5, metric="manhattan" if seed % 3 == 0 else None))


@pytest.mark.parametrize("p", [1, 2, 8, 9])
def test_smallest_and_largest_plans(p):
    check_all(planar(p, m=9, p=p))


def test_one_client_and_one_facility():
    check_all(planar(0, n=1, m=1, p=1))


def test_longitude_and_latitude_across_the_180th_meridian():
    rng = np.random.default_rng(0)
    spots = np.column_stack(
        [(rng.uniform(170, 190, 25) + 180) % 360 - 180, rng.uniform(-30, 0, 25)]
    )
    check_all(
        make_instance(3, Places(spots[:13], geographic=True), Places(spots[13:], geographic=True))
    )


def test_a_matrix_for_clients_beside_coordinates_for_facilities():
    rng = np.random.default_rng(0)
    sites, to_clients = rng.uniform(0, 1000, (11, 2)), rng.uniform(0, 9, (7, 11))
    check_all(make_instance(3, None, sites, client_distances=to_clients))


@pytest.mark.parametrize("seed", range(4))
def test_ties_and_duplicate_points(seed):
    spots = np.random.default_rng(seed).integers(0, 4, (20, 2))
    check_all(make_instance(4, spots[:8], spots[8:]))


def test_all_places_at_one_point():
    check_all(make_instance(2, np.ones((3, 2)), np.ones((5, 2))))


@pytest.mark.parametrize("size", [1e-6, 1e9])
def test_tiny_and_huge_distances(size):
    rng = np.random.default_rng(5)
    check_all(from_matrices(size * rng.random((10, 11)), size * rng.random((11, 11)), 4))


@pytest.mark.parametrize(
    "weights", [[0] * 10, [0, 3] * 5, [1e9] + [1] * 9, [1e-6] * 5 + [1e3] * 5], ids=str
)
def test_zero_and_skewed_weights(weights):
    rng = np.random.default_rng(6)
    check_all(from_matrices(rng.integers(1, 6, (10, 12)), rng.random((12, 12)), 4, weights))


@pytest.mark.parametrize("outlier", ["cell", "client", "facility", "island"])
def test_one_huge_distance_does_not_drown_the_rest(outlier):
    rng = np.random.default_rng(7)
    to_clients, between = rng.random((10, 12)).round(3), rng.random((12, 12)).round(3)
    if outlier == "cell":
        to_clients[0, 0] = between[0, 1] = between[1, 0] = 1e9
    elif outlier == "client":
        to_clients[0] += 1e9
    else:
        cut = 1 if outlier == "facility" else 5
        to_clients[:, :cut] = between[:cut, cut:] = between[cut:, :cut] = 1e9
    check_all(from_matrices(to_clients, between, 6))


@pytest.mark.parametrize("algorithm", [*COMPLETE, "pbm"])
@pytest.mark.parametrize(("objective", "column"), [("distance", 0), ("dispersion", 1)])
def test_one_objective_gives_its_best_plan_with_both_values(algorithm, objective, column):
    oracle = Oracle(instance := planar(2))
    front = run(instance, algorithm, objective=objective).front
    oracle.check(front)
    assert len(front) == 1
    if algorithm in COMPLETE:
        assert points(front)[0, column] == pytest.approx(oracle.front()[:, column].max())


@pytest.mark.parametrize("algorithm", [*COMPLETE, "pbm"])
def test_distance_needs_no_facility_distances(algorithm):
    instance = make_instance(2, client_distances=[[1, 5, 9, 4], [8, 6, 7, 1]])
    front = run(instance, algorithm, objective="distance").front
    assert (front.distance.tolist(), front.dispersion) == ([11], None)
    assert front.facilities.tolist() == [[1, 2]]


@pytest.mark.parametrize(("n", "m", "p"), [(3000, 25, 3), (30, 700, 2)], ids=["clusters", "focus"])
@pytest.mark.thorough
def test_the_shortcuts_for_large_instances_end_at_the_true_front(n, m, p):
    instance = planar(1, n=n, m=m, p=p)
    truth = run(instance, "exact")
    found = run(instance, "pbm-tabu", max_iterations=900)
    assert truth.proven_optimal
    Oracle(instance).check(found.front)
    np.testing.assert_allclose(points(found.front), points(truth.front), rtol=1e-11)


def test_a_long_front_is_scored_rightly_plan_by_plan():
    instance = planar(4, n=600, m=400, p=40)
    front = run(instance, "pbm-tabu", threads=2, max_iterations=60).front
    assert len(front) > 300
    Oracle(instance).check(front)


@pytest.mark.thorough
def test_clusters_are_split_however_late_the_gains_dwindle(monkeypatch):
    built = []

    def error(run, model, corner):
        built.append(model.rows)
        return np.inf if len(built) > 8 else -np.inf

    monkeypatch.setattr(search, "_EPOCH_WORK", 100_000)
    monkeypatch.setattr(search, "_aggregation_error", error)
    run(planar(1, n=3000, m=25, p=3), "pbm-tabu", max_iterations=400)
    assert built[-1] > built[0]
