"""Proofs and gaps of the branch and bound, against every plan there is."""

import time
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest

from solver import Constraints, NoPlanError, Places, Settings, make_instance, revise_instance, solve
from solver.algorithms.proof import bounds, clusters, race
from solver.algorithms.proof.branching import Branching
from solver.algorithms.proof.enumeration import Enumeration
from solver.machine.proof_size import may_branch
from solver.machine.threads import ThreadPool
from solver.model.problem import reduce
from solver.model.scaling import choose_scale
from solver.model.scoring import Scorer
from solver.plans.dominance import best_of
from solver.running import reporting
from solver.running.run import Run, finished
from solver.running.seeds import find_seeds
from solver.running.warm_up import warm_up_for
from tests.oracle import Oracle, from_matrices, planar, points, siting
from tests.solver.test_capacities import filling
from tests.solver.test_spread import town

OBJECTIVES = ["both", "distance", "dispersion", "haul", "distance-haul"]


def new_run(instance, objective, threads):
    pool, settings = ThreadPool(threads), Settings(objective=objective, max_iterations=1)
    problem = reduce(instance, objective, pool)
    scale, rng = choose_scale(instance, problem.pair), np.random.default_rng(0)
    run = Run(problem, settings, scale, rng, pool, np.inf)
    finished(find_seeds(run, None))
    return run


def branched(instance, objective, threads=2):
    """Each gap that is claimed on the way to the proof, with its front. It starts from one plan."""
    run = new_run(instance, objective, threads)
    prover, claims = Branching(run), {}

    def note():
        if prover.gap < np.inf and prover.gap not in claims:
            plans = run.problem.positions(prover.archive.plans())
            claims[prover.gap] = best_of([run.scorer.score(plans)], objective)

    for _ in prover.steps():
        note()
    note()
    run.pool.close()
    return claims


def check_claims(claims, values, objective):
    """`values` has a row of two merits for every plan that keeps the rules."""
    assert 0 in claims
    for gap, front in claims.items():
        wanted = values * [1, 1 + gap]
        good = points(front) >= wanted[:, None] - 1e-11 * np.abs(wanted[:, None])
        judged = {"distance": [0], "dispersion": [1], "haul": [1]}.get(objective, [0, 1])
        assert good[..., judged].all(axis=2).any(axis=1).all(), gap


def check_against_oracle(instance, objective):
    oracle = Oracle(instance, objective)
    values = np.array([oracle.values(plan) for plan in oracle.plans()])
    if not len(values):
        with pytest.raises(NoPlanError):
            branched(instance, objective)
        return
    check_claims(claims := branched(instance, objective), values, objective)
    oracle.check(claims[0])


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(30))
def test_claims_hold_with_ties_and_rules(seed, objective, monkeypatch):
    monkeypatch.setattr(clusters, "_LEVELS", 1 + seed % 3)
    monkeypatch.setattr(bounds, "_BLOCKS", [512, 4][seed % 4 // 2])
    check_against_oracle(siting(seed), objective)


@pytest.mark.parametrize("objective", ["both", "haul", "distance-haul"])
@pytest.mark.parametrize("seed", range(8))
def test_claims_hold_under_capacities(seed, objective):
    if instance := filling(seed):
        check_against_oracle(instance, objective)


@cache
def larger(kind, seed):
    """Large enough for the bounds to do the work, with more clients than fill a vector."""
    rng, rules = np.random.default_rng(seed), Constraints(existing=[0][: seed % 2])
    if kind == "spread":
        return town("cells", seed, 0.9, m=45, p=3)[0]
    if kind == "matrix":
        instance = from_matrices(rng.integers(1, 30, (150, 36)), rng.integers(1, 9, (36, 36)), 3)
        return revise_instance(instance, 3, impact_radius=4, constraints=rules)
    spots = rng.normal(0, 1, (245, 2)) + 3 * rng.integers(0, 3, (245, 2))
    spots = np.rint(spots) if kind == "lattice" else spots
    clients = Places(spots[:200], weights=rng.lognormal(3, 2, 200).round())
    more = {"impact_radius": [1, 1.5, 4][seed % 3], "constraints": rules, "spread": False}
    return make_instance(3, clients, spots[200:], **more)


@pytest.mark.parametrize("objective", ["both", "distance", "haul", "distance-haul"])
@pytest.mark.parametrize("kind", ["map", "lattice", "matrix", "spread"])
@pytest.mark.parametrize("seed", range(3))
def test_claims_hold_where_most_nodes_are_cut(seed, kind, objective, monkeypatch):
    monkeypatch.setattr(clusters, "_LEVELS", 1 + 2 * seed)
    monkeypatch.setattr(bounds, "_BLOCKS", 70)
    instance = larger(kind, seed)
    every = every_plan(instance, objective)
    claims = branched(instance, objective, threads=1 + seed % 2)
    check_claims(claims, points(every), objective)
    assert len(claims) > 1 or objective != "distance-haul"
    if objective in ("distance", "haul"):  # the other breaks its ties
        best = best_of([every], objective)
        np.testing.assert_allclose(claims[0].distance, best.distance, rtol=1e-11)
        np.testing.assert_allclose(claims[0].haul, best.haul, rtol=1e-11)


def every_plan(instance, objective):
    free = np.delete(np.arange(len(instance.facility_ids)), instance.closed_positions)
    plans = np.array(list(combinations(free, instance.p)))
    return replace(Scorer(instance, ThreadPool(1)).score(plans), objective=objective)


def test_an_outlier_that_would_drown_the_losses_gets_no_claim():
    rng = np.random.default_rng(0)
    sites = np.vstack([rng.random((14, 2)), [[1e14, 0]]])
    assert not branched(make_instance(3, rng.random((20, 2)), sites), "both")


@pytest.mark.parametrize("iterations", [None, 10_000])
def test_exact_enumerates_where_an_outlier_rules_out_branching(iterations, monkeypatch):
    monkeypatch.setattr(race, "enumeration_seconds", lambda _: np.inf)
    rng = np.random.default_rng(0)
    instance = make_instance(3, rng.random((20, 2)), np.vstack([rng.random((29, 2)), [[1e7, 0]]]))
    result = solve(instance, Settings(algorithm="exact", max_iterations=iterations, time_limit=60))
    assert result.proven_optimal
    check_claims({0: result.front}, points(every_plan(instance, "both")), "both")


def test_a_front_that_overflows_the_archive_is_not_proven():
    """Within the radius, distance equals haul. So each of the 79,800 plans is on the front."""
    rng = np.random.default_rng(0)
    instance = make_instance(2, rng.random((8, 2)), rng.random((400, 2)), impact_radius=10)
    result = solve(instance, Settings(objective="distance-haul", time_limit=60))
    assert (result.proven_optimal, result.gap, result.stopped_by) == (False, None, "complete")


def test_a_node_with_countless_tied_choices_does_not_hold_up_its_thread():
    """In each of 8 towns, 32 sites trade exposure for haul at one rate: 32 ** 8 plans in all,
    every one of them tied with a plan of the front."""
    towns, k = np.array([[1000.0 * t, 0] for t in range(8)]), 32
    sites = (towns[:, None] + np.arange(1, k + 1)[:, None] * [1, 0]).reshape(-1, 2)
    instance = make_instance(8, towns, sites, impact_radius=40, spread=False)
    run = new_run(instance, "distance-haul", threads=1)
    run.seeds += [k * np.arange(8) + (np.arange(8) + s) // 8 for s in range(8 * (k - 1) + 1)]
    prover = Branching(run)
    next(None for _ in prover.steps() if prover.is_seeded)
    (thread,) = prover.threads
    town_clusters = np.flatnonzero(thread.bounds.tree.sizes == k)
    thread.take(town_clusters[None])
    thread.work(0.0, 1)
    assert len(town_clusters) == 8 and len(thread.nodes) > 0


@pytest.mark.parametrize(("p", "branches"), [(200, True), (201, False)])
def test_exact_branches_only_where_a_node_is_brief(p, branches):
    assert may_branch(planar(0, m=500, p=p), Settings(algorithm="exact")) == branches


@pytest.mark.parametrize(
    ("worst", "left", "hurries"),
    [(50, 70, False), (50, 55, True), (99, 90, False), (101, 9, False)],
)
def test_an_enumeration_that_fits_gets_the_time_that_it_needs(worst, left, hurries):
    run = new_run(planar(0), "both", threads=1)
    run.settings, run.iterations = Settings(time_limit=100), 1
    run.deadline = time.monotonic() + left
    provers = Branching(run), Enumeration(run)
    waiting = {prover: race._Runner(prover.steps()) for prover in provers}
    assert race._in_a_hurry(run, waiting, worst) is (provers[1] if hurries else None)


@pytest.mark.parametrize("fewest", [150, 4], ids=["whole", "thinned"])
def test_a_job_that_is_stopped_reports_a_gap_that_holds(fewest, monkeypatch):
    monkeypatch.setattr(reporting.Reporter, "_affordable", lambda *_: fewest)
    instance, gaps = larger("map", 1), []
    settings = Settings(objective="distance-haul", time_limit=60)
    warm_up_for(instance, settings)
    monkeypatch.setattr(Branching, "_next_slack", lambda self, _: gaps.append(self.gap) or 0.01)
    monkeypatch.setattr("solver.algorithms.proof.race.enumeration_seconds", lambda _: np.inf)
    result = solve(instance, settings, should_stop=lambda: bool(gaps))
    assert not result.proven_optimal and result.gap >= gaps[0] > 0
    every = every_plan(instance, "distance-haul")
    check_claims({0: every, result.gap: result.front}, points(every)[::7], "distance-haul")


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_auto_ends_with_a_proof_where_enumerating_would_take_hours(objective):
    instance = planar(0, n=300, m=500, p=4, impact_radius=120)
    result = solve(instance, Settings(objective=objective, time_limit=120, seed=0))
    assert (result.algorithm, result.stopped_by) == ("exact", "complete")
    assert result.proven_optimal and result.gap == (0 if "haul" in objective else None)
    Oracle(instance, objective).check(result.front)
