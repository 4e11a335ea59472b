"""The rivals are given a fair chance, and the indicators measure what they say."""

from itertools import islice

import numpy as np
import pytest

from benchmarks import cases
from benchmarks.bench import points, quality
from benchmarks.search.rivals import RIVALS, Ground
from solver import solve


@pytest.mark.parametrize("name", RIVALS)
def test_each_rival_comes_near_the_true_front_of_a_small_instance(name):
    instance = cases.random_graph(30, 4)
    truth = solve(instance)
    assert truth.proven_optimal
    ground = Ground(instance, seed=0)
    for _ in islice(RIVALS[name](ground), 10):
        if (found := quality(ground.front(), points(truth.front))) > 0.95:
            break
    assert 0.95 < found <= 1


def test_quality_is_measured_from_a_tenth_below_the_reference():
    reference = np.array([[20.0, 10.0], [10.0, 20.0]])
    assert quality(reference[:1], reference) == pytest.approx(11 / 21)
