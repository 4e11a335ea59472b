"""The recommended plan, and a spread of plans."""

from dataclasses import replace

import numpy as np

from solver import Front
from solver.plans.selection import knee, spread


def exposure_front(*plans):
    """Plans as (people exposed, the same weighted by nearness, mean haul), least exposure first."""
    people, weighted, haul = np.array(plans, dtype=float).T
    opened = np.arange(len(plans))[:, None]
    return Front(
        1e7 - weighted, None, opened, haul, exposed_weight=people, objective="distance-haul"
    )


# Eight sites for Bulgaria's towns under a radius of 20 km.
BULGARIA = [
    (0, 0, 58.2),
    (14_860, 900, 49.0),
    (40_810, 15_000, 39.3),
    (392_244, 90_000, 36.9),
    (1_588_084, 147_463, 34.9),
    (1_889_870, 600_000, 32.6),
    (2_284_768, 1_230_000, 30.1),
]


def test_a_city_just_inside_the_radius_is_not_recommended():
    assert knee(exposure_front(*BULGARIA)) == 2


def test_the_length_of_the_tail_does_not_move_the_recommendation():
    for longest in (50, 500, 50_000):
        assert knee(exposure_front((0, 0, longest), *BULGARIA[1:])) == 2


def test_a_little_more_haul_is_worth_taking_a_site_away_from_a_town():
    front = exposure_front(BULGARIA[0], (42_047, 5_000, 43.0), *BULGARIA[2:])
    assert knee(front) == 2
    nearest = np.array([20.1, 17.0, 0.9, 0.9, 2.4, 2.4, 2.5])
    assert knee(replace(front, nearest_client_distance=nearest)) == 1


def test_an_end_is_recommended_when_it_costs_next_to_nothing():
    assert knee(exposure_front((0, 0, 30.5), (400, 90, 30.2), (900, 500, 30.1))) == 0


def test_a_spread_keeps_to_the_bend_and_to_plans_that_are_not_beaten():
    tail = [(k / 10, k / 100, 25 - k / 3) for k in range(50)]
    beaten = [(9_000, 40 + k, 7.99 - k / 1000) for k in range(20)]
    bend = [(128, 30, 8.0), *beaten, (1_000, 200, 7.6), (4_000, 900, 7.55), (10_818, 3_500, 7.5)]
    front = exposure_front(*tail, *bend)
    people = front.exposed_weight[spread(front, 7)].tolist()
    assert {0, 128, 1_000, 4_000, 10_818} <= set(people)
    assert 9_000 not in people
    assert len(set(spread(front, len(front) - 1).tolist())) == len(front) - 1


def test_where_people_tell_nothing_the_plan_nearest_the_ideal_is_recommended():
    front = exposure_front((500, 0, 20), (500, 10, 19), (500, 20, 12), (500, 100, 10))
    assert knee(front) == knee(replace(front, exposed_weight=None)) == 2
    assert spread(front, 3).tolist() == [0, 2, 3]


def test_the_papers_pair_ignores_the_other_figures():
    front = exposure_front(*BULGARIA)
    paper = replace(front, dispersion=np.array([0, 1, 2, 3, 8, 9, 10.0]), objective="both")
    assert knee(paper) == 4
