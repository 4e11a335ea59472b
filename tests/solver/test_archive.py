"""The archive's bound, and choosing among a front's plans."""

import moocore
import numpy as np
import pytest

from solver import Front
from solver.machine.memory import MAX_PLANS
from solver.machine.threads import ThreadPool
from solver.model.archive import KEPT, Archive, Scored, thin
from solver.model.client_matrix import build_client_matrix
from solver.model.pair import pair_for
from solver.model.scaling import choose_scale
from solver.plans.selection import frequency, knee, spread
from solver.running.run import finished
from tests.oracle import from_matrices


def arc(count, seed=0):
    """Points on a quarter circle, none dominated, by falling distance."""
    angles = np.sort(np.random.default_rng(seed).uniform(0, np.pi / 2, count))
    return np.cos(angles), np.sin(angles)


def hypervolume(distance, dispersion):
    return moocore.hypervolume(np.column_stack([distance, dispersion]), ref=[0, 0], maximise=True)


def test_a_crowded_archive_is_thinned_and_keeps_its_ends_and_its_plans():
    distance, dispersion = arc(60_000)
    archive = Archive(1)
    for part in np.array_split(np.random.default_rng(1).permutation(60_000), 40):
        archive.add(Scored(distance[part], dispersion[part], part[:, None]))
    assert 20_000 <= KEPT <= len(archive) <= MAX_PLANS
    assert archive.plans()[[0, -1], 0].tolist() == [0, 59_999]
    assert np.array_equal(distance[archive.plans()[:, 0]], archive.first)
    assert hypervolume(archive.first, archive.second) > 0.9999 * np.pi / 4


def test_thinning_drops_what_costs_the_least_hypervolume():
    distance, dispersion = np.array([10, 9, 8.9, 5, 0.0]), np.array([0, 4, 4.1, 8, 10.0])
    assert thin(distance, dispersion, 4).tolist() == [0, 1, 3, 4]


def test_the_knee_does_not_depend_on_units():
    distance, dispersion, plans = np.array([10, 9, 7, 0.0]), np.array([0, 5, 8, 10.0]), np.eye(4)
    assert knee(Front(distance, dispersion, plans)) == 2
    assert knee(Front(1e6 * distance + 5e7, dispersion, plans)) == 2


@pytest.mark.parametrize("count", [1, 2, 3, 10, 500, 501])
def test_a_spread_has_the_ends_and_the_knee_and_no_wide_gap(count):
    front = Front(*arc(500), np.zeros((500, 1), int))
    chosen = spread(front, count).tolist()
    assert chosen == sorted(set(chosen))
    assert len(chosen) == min(count, 500)
    assert ({0, 499} <= set(chosen)) == (count > 1)
    assert (knee(front) in chosen) == (count != 2)
    assert count < 10 or np.diff(chosen).max() < 100


def test_frequency_counts_plans():
    front = Front(np.zeros(2), None, np.array([[0, 2], [2, 3]]))
    assert frequency(front, 5).tolist() == [1, 0, 2, 1, 0]


def test_ordinary_whole_numbers_are_scaled_to_32_bits_without_loss():
    rng = np.random.default_rng(0)
    to_clients, between = rng.integers(0, 50_000, (2, 200, 200))
    instance = from_matrices(to_clients, between, 20)
    scale = choose_scale(instance, pair_for(instance, "both"))
    assert scale.dtype is np.int32
    assert scale.dispersion.is_integer()
    matrix = finished(
        build_client_matrix(instance.harm, np.arange(200), 20, np.int32, ThreadPool(1), None)
    )
    shortfalls = to_clients - to_clients.max(axis=1, keepdims=True)
    assert np.array_equal(matrix.cells[:, :200], shortfalls * matrix.factor)
    assert matrix.depth < 2**30
