"""Siting rules inside the searches."""

import numpy as np
import pytest

from solver import Constraints, NoPlanError, Places, Settings, make_instance, solve
from solver.model import scaling
from solver.plans.evaluation import evaluate
from solver.rules import violations
from tests.oracle import Oracle, planar, points, ruled

ALGORITHMS = ["exact", "pbm-tabu", "pbm"]


def run(instance, algorithm="auto", **more):
    rounds = 200 if algorithm.startswith("pbm") else None
    settings = {"max_iterations": rounds, "seed": 1, "threads": 1, "time_limit": 120} | more
    return solve(instance, Settings(algorithm=algorithm, **settings))


def on_a_line(p, count=10, **rules):
    """Facilities at 0, 10, 20, … and one client at -5."""
    sites = Places([[10 * k, 0] for k in range(count)], ids=[f"s{k}" for k in range(count)])
    clients = Places([[-5, 0]], ids=["school"], weights=[0])
    return make_instance(p, clients, sites, constraints=Constraints(**rules))


@pytest.mark.parametrize("seed", range(40))
def test_constrained_fronts_equal_brute_force(seed, monkeypatch):
    monkeypatch.setattr(scaling, "SMALL_CELLS", 0 if seed % 2 else np.inf)
    oracle = Oracle(instance := ruled(seed))
    truth = oracle.front()
    for algorithm in ALGORITHMS:
        if not len(truth):
            with pytest.raises(NoPlanError) as raised:
                run(instance, algorithm)
            assert raised.value.code == "infeasible"
            continue
        front = run(instance, algorithm).front
        oracle.check(front)
        if algorithm != "pbm":
            np.testing.assert_allclose(points(front), truth, rtol=1e-11)


@pytest.mark.parametrize("seed", range(10))
def test_a_plan_has_violations_exactly_when_it_is_infeasible(seed):
    oracle, rng = Oracle(instance := ruled(seed)), np.random.default_rng(seed)
    for _ in range(100):
        plan = rng.permutation(13)[: instance.p].tolist()
        assignment = evaluate(instance, plan)
        figures = assignment.figures
        assert (figures.distance, figures.dispersion) == pytest.approx(oracle.values(plan))
        assert bool(violations(instance, assignment)) != oracle.is_feasible(plan)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_equal_to_a_minimum_is_allowed_and_a_hair_less_is_not(algorithm):
    front = run(on_a_line(4, min_separation=30, min_client_distance=5), algorithm).front
    assert front.facilities.tolist() == [[0, 3, 6, 9]]
    with pytest.raises(NoPlanError):
        run(on_a_line(4, min_separation=np.nextafter(30, 31)), algorithm)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_plan_of_only_required_facilities(algorithm):
    front = run(on_a_line(2, required=["s7", "s1"]), algorithm).front
    assert (front.facilities.tolist(), front.dispersion.tolist()) == ([[1, 7]], [120])


@pytest.mark.parametrize("algorithm", ["pbm-tabu", "pbm"])
@pytest.mark.parametrize("objective", ["both", "distance"])
def test_rules_hold_on_a_tight_large_map(algorithm, objective):
    rules = Constraints([5], [6, 7], 10, 200, {"g0": 5})
    instance = planar(1, n=60, m=900, p=24, constraints=rules)
    result = run(instance, algorithm, objective=objective, max_iterations=20)
    Oracle(instance).check(result.front)


@pytest.mark.parametrize(
    ("p", "rules", "words"),
    [
        (
            5,
            {"min_separation": 30},
            ["min_separation 30", "at most 4 facilities were placed 30 apart"],
        ),
        (3, {"min_client_distance": 80}, ["leaves 2", "min_client_distance of 75 would"]),
        (2, {"required": ["s0"], "min_client_distance": 6}, ["'s0' is 5 from the client 'school'"]),
        (3, {"required": ["s1", "s2"], "min_separation": 11}, ["'s1' and 's2' are 10 apart"]),
        (2, {"required": ["s4"], "min_separation": 60}, ["required", "at most 1 facility was"]),
    ],
)
def test_an_infeasible_job_names_the_rule_and_what_would_work(p, rules, words):
    with pytest.raises(NoPlanError) as raised:
        run(on_a_line(p, **rules))
    assert raised.value.code == "infeasible"
    assert all(part in raised.value.message for part in words), raised.value.message


def test_what_is_neither_found_nor_disproved_is_not_called_infeasible():
    instance = planar(0, m=1500, p=38, constraints=Constraints(min_separation=200))
    with pytest.raises(
        NoPlanError, match=r"at most \d+ facilities were placed 200 apart"
    ) as raised:
        run(instance, time_limit=0.3)
    assert raised.value.code == "no_feasible_plan"


def test_initial_plans_that_break_a_rule_are_repaired_with_a_warning():
    instance = on_a_line(2, excluded=["s0"], min_separation=20)
    plans = [["s1", "s9"], ["s0", "s5"], ["s3", "s4"], ["s2"], ["s2", "s2"]]
    result = run(instance, "pbm-tabu", initial_plans=plans)
    Oracle(instance).check(result.front)
    (warning,) = result.warnings
    assert warning.code == "initial_plan_repaired"
    assert "1, 2, 3, 4 " in warning.message
