"""The least haul: plans, proofs and gaps against brute force."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from solver import Constraints, NoPlanError, Places, Settings, make_instance, solve
from solver.algorithms.median import rounds
from solver.algorithms.median.bound import Bound
from solver.algorithms.median.costs import Costs
from solver.machine.memory import table_bytes
from solver.machine.threads import ThreadPool
from solver.model.problem import reduce
from solver.running.run import finished
from tests.oracle import Oracle, planar, siting

MAP = planar(0, n=1500, m=900, p=120)


def search(instance, iterations, **more):
    settings = {"seed": 1, "threads": 1, "time_limit": 120, "max_iterations": iterations}
    callbacks = {name: more.pop(name) for name in set(more) - set(Settings.model_fields)}
    settings = Settings(algorithm="pbm-tabu", objective="haul", **settings | more)
    return solve(instance, settings, **callbacks)


def hauls(oracle):
    return {plan: oracle.figures(plan)["haul"] for plan in oracle.plans()}


def awkward(seed):
    """A matrix that is no metric, so that the bound is often short: whole numbers with many ties,
    halves, near ties, or weights of very different sizes."""
    rng = np.random.default_rng([seed, 3])
    n, m, p = rng.integers(1, 30), 11, int(rng.integers(1, 7))
    cells, weights = rng.integers(0, rng.choice([2, 5, 100]), (n, m)), rng.integers(0, 4, n)
    weights[0] += 1
    cells = [cells, cells / 2, cells + 1e-9 * rng.random((n, m)), cells + 10**9][seed % 4]
    if seed % 5 == 0:
        weights = weights * 10.0 ** rng.integers(-6, 7, n)
    order = rng.permutation(m).tolist()
    rules = Constraints(
        required=order[: rng.integers(0, 2)],
        existing=order[1 : 1 + rng.integers(0, 3)],
        excluded=order[3 : 3 + rng.integers(0, 3)],
    )
    return make_instance(p, Places(weights=weights), client_distances=cells, constraints=rules)


def check_claims(result, least):
    haul = result.front.haul[0]
    assert result.proven_optimal <= (result.gap == 0 and result.stopped_by == "complete")
    if result.gap is not None:
        assert haul <= (1 + result.gap) * least * (1 + 2e-14)


@pytest.mark.parametrize("seed", range(80))
def test_proofs_and_gaps_hold_from_the_worst_start(seed, monkeypatch):
    oracle = Oracle(instance := awkward(seed), "haul")
    truth = hauls(oracle)
    worst = [instance.ids_of(max(truth, key=truth.get))]
    oracle.check((result := search(instance, 30, initial_plans=worst)).front)
    check_claims(result, min(truth.values()))
    assert result.front.haul[0] == pytest.approx(min(truth.values()), rel=1e-12)

    for name in ("descent", "annealing"):  # the plan stays poor, and the bound must say so
        monkeypatch.setattr(rounds.Plan, name, lambda *_: iter(()))
    monkeypatch.setattr(rounds, "_ROUNDED", 0)
    for plan in (max(truth, key=truth.get), sorted(truth, key=truth.get)[:2][-1]):
        result = search(instance, 8, initial_plans=[instance.ids_of(plan)])
        check_claims(result, min(truth.values()))


@pytest.mark.parametrize("radius", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_the_bound_holds_beside_the_search_that_keeps_the_rules(seed, radius):
    instance = siting(seed) if radius else replace(siting(seed), impact_radius=None)
    oracle = Oracle(instance, "distance-haul")
    if not len(truth := oracle.front()):
        with pytest.raises(NoPlanError):
            search(instance, 100)
        return
    oracle.check((result := search(instance, 100)).front)
    check_claims(result, -truth[-1, 1])
    assert result.gap is not None or truth[-1, 1] == 0
    assert result.front.haul[0] == pytest.approx(-truth[-1, 1], rel=1e-11)
    if radius:
        assert result.front.distance[0] == pytest.approx(truth[-1, 0], rel=1e-11)


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_holds_under_capacities(seed):
    instance = planar(seed, m=8, p=3, constraints=Constraints(capacity=f"{35 + 5 * seed}%"))
    least = solve(instance, Settings(objective="haul", algorithm="exact")).front.haul[0]
    check_claims(result := search(instance, 50), least)
    assert result.gap is not None


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "haversine"])
def test_any_prices_give_the_bound_of_the_whole_matrix(metric):
    """Tiles skip distant sites, here across the date line too."""
    rng, geographic = np.random.default_rng(0), metric == "haversine"
    spots = rng.normal(0, 6, (1300, 2)) + rng.choice([-150, 0, 179], (1300, 1)) * [1, 0.3]
    spots[:, 0] = (spots[:, 0] + 180) % 360 - 180
    clients = Places(spots[:1000], weights=rng.integers(0, 9, 1000), geographic=geographic)
    sites = Places(spots[1000:], geographic=geographic)
    instance = make_instance(40, clients, sites, metric=metric)
    costs = Costs(reduce(instance, "haul", pool := ThreadPool(1)), pool)
    matrix = (instance.weights[:, None] * Oracle(instance).by_road)[costs.order]
    levels = finished(costs.nearest(np.arange(40)))
    np.testing.assert_allclose(levels.T, np.sort(matrix[:, :40])[:, :3], rtol=1e-9)

    bound = Bound(costs)
    bound.prices = levels[0] * rng.uniform(0.3, 0.7, 1000)
    finished(bound.prove())
    savings = np.maximum(bound.prices[:, None] - matrix, 0).sum(axis=0)
    assert bound.value == pytest.approx(bound.prices.sum() - np.sort(savings)[-40:].sum(), rel=1e-9)


@pytest.mark.parametrize(
    ("rival", "value", "meets"), [(4, 2.01, True), (4, 2, False), (2.5, 2.01, False)]
)
def test_a_gap_below_1_is_closed_only_by_whole_numbers(rival, value, meets):
    instance, pool = make_instance(1, client_distances=[[3, rival]]), ThreadPool(1)
    bound = Bound(Costs(reduce(instance, "haul", pool), pool))
    bound.value = value
    assert finished(bound.meets(3.0)) == meets


def test_the_gap_is_that_of_the_linear_relaxation():
    """Two triangles of clients, with a site on each side. Half of every site would haul 60."""
    far = np.full((3, 3), 9)
    cells = 10 + np.block([[np.eye(3), far], [far, np.eye(3)]]) / 2
    result = search(make_instance(3, client_distances=cells), 20)
    assert (result.front.haul[0], result.gap) == (60.5, pytest.approx(0.5 / 60, rel=1e-3))


@pytest.mark.parametrize("radius", [None, 50])
def test_auto_ends_with_a_proof_far_beyond_enumeration(radius):
    instance = planar(1, n=400, m=150, p=12, impact_radius=radius)
    result = solve(instance, Settings(objective="haul", seed=0, time_limit=60))
    assert (result.proven_optimal, result.gap, result.stopped_by) == (True, 0, "complete")


@pytest.mark.parametrize("threads", [1, 3])
def test_a_seed_repeats_a_run(threads):
    first, second = (search(MAP, 4, threads=threads, on_progress=note) for note in (None, id))
    assert (first.stopped_by, first.iterations, first.algorithm) == (
        "max_iterations",
        4,
        "pbm-tabu",
    )
    assert np.array_equal(first.front.facilities, second.front.facilities)
    assert first.gap == second.gap < 0.01


def test_short_lists_and_a_small_core_still_give_a_sound_bound(monkeypatch):
    best = search(MAP, 15).front.haul[0]
    monkeypatch.setattr(rounds, "MOST_ENTRIES", 9000)
    check_claims(result := search(MAP, 15), best)
    assert result.gap < 0.05


def test_earlier_and_incoming_plans_are_kept():
    good = search(MAP, 15).front
    assert search(MAP, 1).front.haul[0] > good.haul[0]
    assert search(MAP, 1, start_from=good).front.haul[0] <= good.haul[0]
    assert search(MAP, 1, incoming=lambda: good.facilities).front.haul[0] <= good.haul[0]


def test_a_stop_keeps_the_last_checkpoint():
    reports = []
    result = search(
        MAP, None, on_progress=reports.append, should_stop=lambda: any(r.front for r in reports)
    )
    assert result.stopped_by == "request"
    assert result.front.haul[0] <= reports[-1].front.haul[0]


@pytest.mark.parametrize(("costs", "spare"), [([1, 5, 3, 3, 4], 3), (None, 4)])
def test_a_site_that_serves_nobody_is_the_cheapest_then_the_farthest(costs, spare):
    sites = Places([[3, 0], [10, 0], [20, 0], [30, 0], [40, 0]], costs=costs)
    assert search(make_instance(2, [[0, 0]], sites), 20).front.facilities.tolist() == [[0, spare]]


def test_memory_does_not_grow_with_p_times_the_sites():
    instance = planar(0, n=50_000, m=50_000, p=10_000)
    assert table_bytes(instance, Settings(objective="haul", threads=4)) < 2**30


LOADED = """
import sys
import numpy as np
from solver import Settings, make_instance, solve
from solver.running.warm_up import warm_up_for

def loaded():
    modules = [module for name, module in sys.modules.items() if "solver.kernels." in name]
    return sum(len(getattr(f, "overloads", ())) for m in modules for f in vars(m).values())

rng, settings = np.random.default_rng(0), Settings(objective="haul", max_iterations=12)
for given in ({"clients": rng.random((600, 2))}, {"client_distances": rng.random((90, 300))}):
    instance = make_instance(30, facilities=rng.random((300, 2)), **given)
    warm_up_for(instance, settings)
    before = loaded()
    solve(instance, settings)
    assert loaded() == before > 0
"""


def test_no_kernel_is_compiled_on_the_clock():
    subprocess.run([sys.executable, "-c", LOADED], check=True)
