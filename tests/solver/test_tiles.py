"""What tiles bound or stand in for, against plain numpy."""

import numpy as np
import pytest

from solver import Constraints, Places, Settings, make_instance, solve
from solver.machine import memory
from solver.machine.threads import ThreadPool
from solver.model import scoring
from solver.model.client_matrix import build_client_matrix
from solver.model.tiles import clearance
from solver.running.run import finished
from tests.oracle import Oracle

# The lowest corner and the size of the map, its metric, and an impact radius.
MAPS = {
    "plane": ([0, 0], [1000, 300], "euclidean", 40),
    "streets": ([0, 0], [1000, 300], "manhattan", 40),
    "antimeridian": ([170, 60], [20, 25], "haversine", 100),
    "globe": ([-180, -90], [360, 180], "haversine", 2500),
}


def on_map(name, n=6000, m=60, **more):
    corner, size, metric, radius = MAPS[name]
    rng, geographic = np.random.default_rng(0), metric == "haversine"
    spots = corner + size * rng.random((n + m, 2))
    if geographic:
        spots[:, 0] = (spots[:, 0] + 180) % 360 - 180
    clients = Places(spots[:n], weights=rng.integers(0, 9, n), geographic=geographic)
    sites = Places(spots[n:], geographic=geographic)
    return make_instance(4, clients, sites, metric=metric, impact_radius=radius, **more)


@pytest.mark.parametrize("name", MAPS)
def test_passing_over_far_facilities_changes_no_figure(name):
    instance, rng = on_map(name, constraints=Constraints(existing=[0])), np.random.default_rng(1)
    plans = 1 + rng.random((150, 59)).argsort(axis=1)[:, :4]
    plans[1::2, :3] = plans[::2, :3]
    plans = plans[[len(set(plan)) == 4 for plan in plans.tolist()]]
    front, oracle = scoring.Scorer(instance, ThreadPool(2)).score(plans), Oracle(instance)
    true = [oracle.figures(plan) for plan in plans.tolist()]
    for figure, column in front.columns.items():
        np.testing.assert_allclose(column, [row[figure] for row in true], rtol=1e-9)


@pytest.mark.parametrize("name", MAPS)
def test_clearance_is_the_least_distance_of_all(name):
    found = clearance(instance := on_map(name), np.arange(60), ThreadPool(1))
    np.testing.assert_allclose(found, Oracle(instance).to_clients.min(axis=0), rtol=1e-9)


@pytest.mark.parametrize("name", MAPS)
def test_tiles_keep_each_site_s_exposure(name):
    instance = on_map(name)
    build = build_client_matrix(instance.harm, np.arange(60), 4, np.int32, ThreadPool(1), 100)
    matrix, radius = finished(build), instance.impact_radius
    shortfalls = instance.weights @ np.maximum(radius - Oracle(instance).to_clients, 0)
    found = instance.weights.sum() * radius - matrix.zero - matrix.totals[:60] / matrix.factor
    assert matrix.coarse
    np.testing.assert_allclose(found, shortfalls, rtol=0.01)


def test_the_clusters_stop_at_what_memory_allows(monkeypatch):
    monkeypatch.setattr(memory, "_MATRIX_BYTES", 1)
    monkeypatch.setattr(scoring, "_MANY", 1)
    monkeypatch.setattr(scoring, "_SAMPLE", 2)
    instance, objective = on_map("plane"), "distance-haul"
    settings = Settings(objective=objective, algorithm="pbm-tabu", time_limit=1)
    assert memory.table_bytes(instance, settings) < 6000 * 60 * 4
    Oracle(instance, objective).check(solve(instance, settings).front)
