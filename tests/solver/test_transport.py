"""Hauls within capacities, against an LP solver."""

import numpy as np
import pytest

from solver.kernels.transport import haul_plans, new_network
from solver.plans.transport import transport
from tests.oracle import least_haul


def drawn(seed, n, p):
    """Distances, demands and capacities. Odd seeds tie often; some have no room to spare."""
    rng = np.random.default_rng([seed, n, p])
    spots = rng.uniform(0, 100, (n + p, 2))
    distances = np.linalg.norm(spots[:p, None] - spots[p:], axis=2)
    demands = rng.lognormal(0, 2, n) * (rng.random(n) < 0.9)
    shares = rng.random(p) * (rng.random(p) < 0.8) + 1e-3 * (np.arange(p) == 0)
    if seed % 2:
        distances, demands = np.floor(distances / 25), np.ceil(demands)
    room = shares / shares.sum() * demands.sum() * [1 - 5e-13, 1, 1.05, 1.3, 3][seed % 5]
    return distances, demands, np.minimum(room, demands.sum())


CASES = [(seed, *shape) for shape in [(1, 3), (6, 1), (9, 12), (40, 5)] for seed in range(20)]
CASES += [(seed, *shape) for shape in [(900, 4), (150, 25)] for seed in range(5)]


@pytest.mark.parametrize(("seed", "n", "p"), CASES)
def test_both_solvers_reach_the_optimum_from_any_prices(seed, n, p):
    distances, demands, room = drawn(seed, n, p)
    optimum = pytest.approx(least_haul(distances.T, demands, room), rel=1e-9, abs=1e-9)

    flows = transport(distances, demands, room)
    assert (flows * distances).sum() == optimum
    assert flows.min() >= 0 and (flows.sum(axis=1) <= room + 1e-11 * demands.sum()).all()
    np.testing.assert_allclose(flows.sum(axis=0), demands)

    found = np.random.default_rng(seed).uniform(0, 80, (3, p + 2)) * [[0], [1], [1]]
    plans = np.tile(np.arange(p, dtype=np.int32), (3, 1))
    haul_plans(new_network(p, n), distances, demands, plans, room, found)
    for *prices, haul, longest in found:
        bound = demands @ (distances.T + prices).min(axis=1) - room @ prices
        assert haul == optimum and min(prices) >= 0
        assert seed % 2 or longest == distances[flows > 1e-9 * demands].max(initial=0)
        assert bound == pytest.approx(haul, rel=1e-8, abs=1e-7)
