"""Settings, stopping and progress."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from solver import Constraints, Settings, make_instance, solve
from solver.running import reporting
from solver.running.growth import growth
from tests.oracle import Oracle, covers, planar, points

MEDIUM = planar(0, n=120, m=150, p=15)
LARGE = planar(0, n=1500, m=800, p=12)


@pytest.mark.parametrize(
    ("instance", "algorithm", "threads"),
    [
        (MEDIUM, "pbm", 1),
        pytest.param(LARGE, "pbm", 1, marks=pytest.mark.thorough),
        *((size, "pbm-tabu", count) for size in (MEDIUM, LARGE) for count in (1, 3)),
    ],
)
def test_the_same_seed_gives_the_same_front(instance, algorithm, threads):
    rounds = 1 if algorithm == "pbm" else 100

    def front(seed, on_progress=None):
        settings = Settings(
            algorithm=algorithm, seed=seed, threads=threads, max_iterations=rounds, time_limit=120
        )
        result = solve(instance, settings, on_progress=on_progress)
        assert (result.stopped_by, result.iterations) == ("max_iterations", rounds)
        return result.front.facilities.tolist()

    assert front(7) == front(7, on_progress=lambda _: None) != front(8)


def test_live_fronts_do_not_change_a_repeatable_run(monkeypatch):
    """On a matrix that is not metric, clusters blur good plans out of the archive."""
    monkeypatch.setattr(reporting, "_SNAPSHOT_SECONDS", 0)
    monkeypatch.setattr(reporting, "_SNAPSHOT_SHARE", np.inf)
    rng = np.random.default_rng(1)
    instance = make_instance(
        12, client_distances=rng.random((3000, 200)) * 100, facilities=rng.random((200, 2)) * 1e4
    )
    settings = Settings(seed=1, threads=1, max_iterations=150, time_limit=120)
    watched = solve(instance, settings, on_progress=lambda _: None)
    assert np.array_equal(watched.front.facilities, solve(instance, settings).front.facilities)


def test_exact_leaves_iterations_for_its_proof():
    settings = Settings(algorithm="exact", max_iterations=100, seed=0, time_limit=120)
    assert solve(planar(0, n=300, m=40, p=5), settings).proven_optimal


def test_a_fresh_seed_is_reported_and_repeats_the_run():
    settings = Settings(max_iterations=5, threads=1, time_limit=120)
    first = solve(MEDIUM, settings)
    again = solve(MEDIUM, settings.model_copy(update={"seed": first.seed}))
    assert np.array_equal(first.front.facilities, again.front.facilities)
    assert solve(MEDIUM, settings).seed != first.seed


@pytest.mark.parametrize("m", [6, 30], ids=["listed", "searched"])
def test_a_proof_has_a_gap_of_0_only_where_haul_is_an_objective(m):
    instance = planar(0, m=m, p=3)
    assert solve(instance, Settings(objective="haul")).gap == 0
    assert solve(instance).gap is None


def test_auto_enumerates_only_where_that_fits():
    small = solve(planar(0))
    assert (small.algorithm, small.stopped_by, small.proven_optimal) == ("exact", "complete", True)
    large = solve(MEDIUM, Settings(time_limit=0.1))
    assert (large.algorithm, large.stopped_by) == ("pbm-tabu", "time_limit")


@pytest.mark.parametrize("algorithm", ["exact", "pbm", "pbm-tabu"])
@pytest.mark.parametrize("time_limit", [1e-9, 0.2])
def test_a_search_that_runs_out_of_time_has_a_front_and_claims_no_proof(algorithm, time_limit):
    result = solve(LARGE, Settings(algorithm=algorithm, time_limit=time_limit))
    assert (result.stopped_by, result.proven_optimal) == ("time_limit", False)
    Oracle(LARGE).check(result.front)


def test_a_search_stops_when_it_stalls():
    result = solve(planar(0), Settings(algorithm="pbm-tabu", stall_time=0.1, time_limit=120))
    assert result.stopped_by == "stall_time"


def test_a_stopped_search_keeps_all_that_it_reported():
    fronts = []
    result = solve(
        LARGE,
        Settings(time_limit=120),
        on_progress=lambda progress: progress.front and fronts.append(progress.front),
        should_stop=lambda: len(fronts) == 2,
    )
    assert result.stopped_by == "request"
    for front in fronts:
        Oracle(LARGE).check(front)
    assert all(covers(result.front, values) for values in points(fronts[-1]))


def test_live_fronts_stay_small_however_many_follow_each_other(monkeypatch):
    monkeypatch.setattr(reporting, "_SNAPSHOT_PLANS", 5)
    monkeypatch.setattr(reporting, "_SNAPSHOT_SECONDS", 0)
    monkeypatch.setattr(reporting, "_SNAPSHOT_SHARE", np.inf)
    reports = []
    settings = Settings(max_iterations=300, seed=0, threads=1, time_limit=120)
    result = solve(LARGE, settings, on_progress=reports.append)
    sizes = [len(report.front) for report in reports if report.front]
    assert 5 < max(sizes) <= 11 < len(result.front)  # twice the size, and the first plan


@pytest.mark.parametrize("algorithm", ["exact", "pbm", "pbm-tabu"])
def test_the_front_is_never_worse_than_where_it_started(algorithm):
    good = solve(LARGE, Settings(max_iterations=60, seed=0, time_limit=120)).front
    brief = {"algorithm": algorithm, "max_iterations": 1, "time_limit": 120}
    named = solve(LARGE, Settings(initial_plans=good.facilities.tolist(), **brief))
    resumed = solve(LARGE, Settings(**brief), start_from=good)
    assert not named.warnings
    for result in (named, resumed):
        assert all(covers(result.front, values) for values in points(good))


@pytest.mark.parametrize(
    ("algorithm", "rounds", "change"),
    [
        ("pbm", 4, {"alpha": 1.0}),
        ("pbm", 4, {"beta": 0.0}),
        ("pbm", 4, {"beta": 1.0}),
        ("pbm-tabu", 30, {"beta": 0.0}),
        ("pbm-tabu", 30, {"beta": 1.0}),
    ],
    ids=str,
)
def test_alpha_and_beta_steer_the_search(algorithm, rounds, change):
    def front(**more):
        settings = Settings(algorithm=algorithm, seed=0, threads=1, max_iterations=rounds, **more)
        return solve(MEDIUM, settings).front

    Oracle(MEDIUM).check(changed := front(**change))
    assert changed.facilities.tolist() != front().facilities.tolist()


@pytest.mark.parametrize(
    "change",
    [{"p": 9}, {"p": 20}, {"constraints": Constraints(excluded=[3], existing=[5])}],
    ids=str,
)
def test_a_front_of_another_variant_is_a_start_and_no_fault(change):
    earlier = solve(MEDIUM, Settings(max_iterations=30, seed=0, time_limit=120)).front
    oracle = Oracle(revised := replace(MEDIUM, impact_radius=150.0, **change))
    result = solve(revised, Settings(max_iterations=1, time_limit=120), start_from=earlier)
    oracle.check(result.front)
    assert not result.warnings
    kept = [plan for plan in earlier.facilities.tolist() if oracle.is_feasible(plan)]
    assert all(covers(result.front, oracle.values(plan)) for plan in kept)


def test_incoming_plans_are_taken_in_unless_they_break_a_rule():
    steady = {"seed": 0, "threads": 2, "time_limit": 120}
    good = solve(MEDIUM, Settings(max_iterations=400, **steady)).front
    oracle = Oracle(ruled := replace(MEDIUM, constraints=Constraints(min_separation=40)))
    offers = iter([good.facilities])
    result = solve(ruled, Settings(max_iterations=1, **steady), incoming=lambda: next(offers, None))
    oracle.check(result.front)
    kept = [plan for plan in good.facilities.tolist() if oracle.is_feasible(plan)]
    assert 0 < len(kept) < len(good)
    assert all(covers(result.front, np.multiply(oracle.values(plan), 1 - 1e-6)) for plan in kept)


def test_late_growth_is_nothing_once_the_front_is_found_and_unknown_when_it_is_proven():
    assert solve(planar(0, m=6, p=2), Settings(algorithm="pbm-tabu", time_limit=1)).late_growth == 0
    assert solve(planar(0)).late_growth is None


def test_growth_is_the_share_of_the_hypervolume_that_was_lacking():
    final = solve(planar(0)).front
    final = replace(
        final.take([0, -1]), distance=np.array([20, 10.0]), dispersion=np.array([0, 10.0])
    )
    assert growth(final.take([0]), final, 100) == pytest.approx(10 / 21)
    alone = replace(final, objective="distance")
    assert growth(alone.take([1]), alone.take([0]), 100) == 0.5


def test_the_api_process_never_loads_the_kernels():
    probe = "import sys, service.app; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", probe], check=False).returncode == 0
