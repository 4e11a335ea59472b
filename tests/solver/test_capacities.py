"""Fronts within capacities, against every plan's transportation problem as HiGHS solves it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from solver import (
    Constraints,
    InputError,
    NoPlanError,
    Places,
    Settings,
    make_instance,
    revise_instance,
    solve,
)
from solver.machine.threads import ThreadPool
from solver.model.problem import reduce
from solver.plans import tiny
from solver.plans.evaluation import evaluate
from tests.oracle import Oracle, covers, least_haul, planar, points, siting

WAYS = [
    {},  # without kernels
    {"algorithm": "pbm-tabu", "max_iterations": 160},
    {"algorithm": "exact", "max_iterations": 160},
]


@cache
def filling(seed):
    """`siting` with capacities of all three kinds, or None if no p sites have the room."""
    instance, rng = siting(seed, n=10, m=12, p=2 + seed % 2), np.random.default_rng([seed, 3])
    rules, demand = instance.constraints, instance.total_demand
    share = 1.25 / (instance.p + len(rules.existing))
    own = np.round(demand * share * rng.uniform(0.3, 1.5, 12))
    own[rng.random(12) < 0.25] = np.nan
    by_id = {"0": f"{50 * share}%", "1": 0, **{str(name): "10%" for name in rules.existing[:1]}}
    rules = replace(rules, capacity=f"{100 * share}%", capacities=by_id)
    if rules.budget is not None:
        rules = replace(rules, budget=rules.budget + 3)
    try:
        return revise_instance(
            replace(instance, capacities=own), instance.p, impact_radius=300, constraints=rules
        )
    except InputError:
        return None


@cache
def every_plan(seed):
    oracle = Oracle(filling(seed))
    return [oracle.figures(plan) for plan in oracle.plans()]


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("objective", ["both", "distance", "dispersion", "haul", "distance-haul"])
def test_every_algorithm_finds_the_true_front(seed, objective, monkeypatch):
    monkeypatch.setattr(tiny, "MOST_PLANS", 1000)
    if (instance := filling(seed)) is None:
        return
    oracle, truth = Oracle(instance, objective), every_plan(seed)
    second = "haul" if "haul" in objective else "dispersion"
    values = np.array([[it["distance"], it[second] * (-1) ** (second == "haul")] for it in truth])
    for way in WAYS if "haul" in objective else [*WAYS, {"algorithm": "pbm"}]:
        settings = Settings(objective=objective, seed=seed, threads=1, time_limit=60, **way)
        if not truth:
            with pytest.raises(NoPlanError, match="capacities"):
                solve(instance, settings)
            continue
        front = solve(instance, settings).front
        oracle.check(front)
        if way.get("algorithm") == "pbm":
            continue  # as published it may miss a plan
        if objective in ("both", "distance-haul"):
            assert all(covers(front, pair) for pair in values), way
        else:
            axis = int(objective != "distance")
            assert points(front)[0, axis] == pytest.approx(values[:, axis].max(), rel=1e-11), way
        if objective == "distance":
            tied = [it["haul"] for it in truth if it["distance"] >= front.distance[0] * (1 - 1e-13)]
            assert front.haul[0] == pytest.approx(min(tied)), way


def test_the_cases_hold_each_kind_of_problem():
    instances = [it for it in map(filling, range(24)) if it]
    problems = []
    for instance in instances:
        try:
            problems.append(reduce(instance, "haul", ThreadPool(1)))
        except NoPlanError:
            continue
    assert len(problems) >= 18
    assert 3 <= sum(problem.room_is_extra for problem in problems) <= len(problems) - 3


def line(p, capacities, costs=None, **rules):
    spots = [[10 * k, 0] for k in range(len(capacities))]
    sites = Places(spots, capacities=capacities, costs=costs, groups=["g", "g", *[None] * 3])
    towns = Places([[0, 1]], weights=[100])
    return make_instance(p, towns, sites, constraints=Constraints(**rules))


@pytest.mark.parametrize(
    ("rules", "most", "remedy"),
    [
        ({}, 90, "The least p that could serve is 3"),
        ({"group_limits": {"g": 1}, "required": [4]}, 55, "The least p that could serve is 4"),
        ({"excluded": [0]}, 70, "No p could serve, as all that may open take only 95"),
    ],
)
def test_a_lack_of_room_is_refused_with_the_least_p(rules, most, remedy):
    with pytest.raises(
        InputError, match=f"is 100, but 2 facilities can take at most {most}. {remedy}"
    ):
        line(2, [50, 40, 30, 20, 5], **rules)


def test_sites_that_another_rule_rejects_give_no_room():
    with pytest.raises(NoPlanError, match=r"at most 90\. The least p that could serve is 3"):
        solve(line(2, [90, 50, 40, 20, 5], min_client_distance=2))


@pytest.mark.parametrize("algorithm", ["pbm", "pbm-tabu", "exact"])
def test_the_one_plan_that_has_the_room_and_keeps_the_budget_is_found(algorithm):
    given = [70, 50, 50, 30, 49], [9, 5, 4, 1, 1]
    settings = Settings(algorithm=algorithm, max_iterations=20, seed=0, initial_plans=[[3, 4]])
    assert solve(line(2, *given, budget=9), settings).front.facilities.tolist() == [[1, 2]]
    with pytest.raises(NoPlanError, match="budget together with the capacities") as raised:
        solve(line(2, *given, budget=9, min_separation=15), settings)
    assert raised.value.code == "infeasible"


def test_shares_that_add_up_to_all_have_the_room():
    instance = planar(
        0, p=3, constraints=Constraints(capacity=f"{100 / 3}%"), demand_per_weight=0.1
    )
    result = solve(instance, Settings(objective="haul", algorithm="pbm-tabu", max_iterations=20))
    loads = evaluate(instance, result.front.facilities[0].tolist()).totals.demand
    np.testing.assert_allclose(loads, instance.total_demand / 3)


def test_capacities_that_cannot_bind_change_nothing():
    settings = Settings(objective="distance-haul", algorithm="pbm-tabu", max_iterations=30, seed=1)
    plain, roomy = (
        solve(planar(1, 60, 40, impact_radius=200, constraints=rules), settings).front
        for rules in (None, Constraints(capacity="100%"))
    )
    np.testing.assert_array_equal(plain.facilities, roomy.facilities)


def test_many_clients_are_clustered_but_hauled_exactly_and_a_run_repeats():
    instance = planar(2, 4500, 30, 3, impact_radius=100, constraints=Constraints(capacity="35%"))
    settings = Settings(
        objective="distance-haul", algorithm="pbm-tabu", max_iterations=40, seed=1, threads=2
    )
    front, again = (solve(instance, settings).front for _ in range(2))
    np.testing.assert_array_equal(front.facilities, again.facilities)
    oracle, plan = Oracle(instance), front.facilities[0]
    optimum = least_haul(oracle.by_road[:, plan], instance.weights, oracle.room[plan])
    assert [front.haul[0], evaluate(instance, plan).figures.haul] == pytest.approx([optimum] * 2)


def test_the_longest_haul_is_that_of_the_flows():
    instance = planar(4, 40, 12, 3, constraints=Constraints(capacity="34%"))
    front = solve(instance, Settings(algorithm="pbm-tabu", max_iterations=20, seed=0)).front
    plans = [evaluate(instance, plan) for plan in front.facilities]
    np.testing.assert_allclose(front.longest_haul, [plan.flows.distance.max() for plan in plans])
    np.testing.assert_allclose(front.longest_haul, [plan.figures.longest_haul for plan in plans])
    assert (front.longest_haul > front.farthest_client_distance).any()


def test_a_helper_s_plans_are_taken_only_if_they_have_the_room():
    instance = revise_instance(
        planar(3, 80, 60, 6), 6, constraints=Constraints(capacity="18%", capacities={"0": 0})
    )
    settings = Settings(objective="haul", algorithm="pbm-tabu", max_iterations=60, seed=0)
    best = solve(instance, settings).front
    sent = np.array([range(6), best.facilities[0]])
    helped = solve(
        instance, settings.model_copy(update={"max_iterations": 2}), incoming=lambda: sent
    )
    assert helped.front.haul[0] <= best.haul[0] and 0 not in helped.front.facilities


@pytest.mark.parametrize(
    ("rules", "plan", "doubted"),
    [
        ({"capacity": "50%"}, ["west", "beside"], True),
        ({"capacity": "50%", "min_separation": 50}, ["west", "east"], False),
        ({"capacity": "100%", "required": ["west", "beside"]}, ["west", "beside"], False),
    ],
)
def test_two_sites_that_share_a_spot_to_double_a_capacity_are_doubted(rules, plan, doubted):
    sites = Places([[100, 0], [110, 0], [900, 0]], ids=["west", "beside", "east"])
    instance = make_instance(2, [[0, 0]], sites, impact_radius=80, constraints=Constraints(**rules))
    result = solve(instance, Settings(objective="distance-haul"))
    assert instance.ids_of(result.front.facilities[result.recommended]) == plan
    messages = [w.message for w in result.warnings if w.code == "sites_side_by_side"]
    assert ['"west" and "beside" are only 10 apart' in text for text in messages] == [
        True
    ] * doubted
