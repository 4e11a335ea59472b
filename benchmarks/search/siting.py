"""Haul, and its trade-off against distance, held against optima and rivals."""

import highspy
import numpy as np

from benchmarks import cases
from benchmarks.bench import Bench, Report, merged, points, quality, table
from benchmarks.search.rivals import race
from solver import Instance
from solver.distances import ALL

_LONG_RUNS, _LONG_SECONDS = 3, 20


def haul(bench: Bench) -> Report:
    gaps = {}
    for name, instance, optimum in cases.or_library(bench, "haul"):
        found = bench.solve(instance, 2, 2, objective="haul").front.columns["haul"][0]
        gaps[name] = found / optimum - 1
    missed = {name: f"{gap:.3%}" for name, gap in gaps.items() if gap > 0}
    yield f"Optimal on {len(gaps) - len(missed)} of {len(gaps)}. Above: {missed or 'none'}."


def exposure(bench: Bench) -> Report:
    """Short runs against all runs merged, long ones among them."""
    rows = []
    for radius in (2, 20):
        instance = cases.country("DE", 2000, 10, towns=3000, radius=radius)
        budgets = enumerate([5] * bench.seeds + [_LONG_SECONDS] * _LONG_RUNS)
        runs = [bench.solve(instance, s, 2, objective="distance-haul", seed=k) for k, s in budgets]
        fronts = [points(result.front) for result in runs]
        (rival,) = race("NSGA-II", instance, 0, [10 * bench.time_scale], "distance-haul")
        best = merged(fronts)
        found = [quality(front, best) for front in fronts[: bench.seeds]]
        rows.append([f"{radius} km", len(best), np.mean(found), min(found), quality(rival, best)])
    yield table(["Radius", "Plans", "5 s, mean", "5 s, worst seed", "NSGA-II"], rows)

    instance = cases.country("DE", 200, 10, towns=400, radius=20)
    front = bench.solve(instance, 5, 2, objective="distance-haul").front
    yield (
        f"400 towns by 200 sites: the front's least haul is {front.columns['haul'][-1]:,.2f}, "
        f"and HiGHS proves {_least_haul(instance):,.2f}."
    )


def _least_haul(instance: Instance) -> float:
    """The p-median problem in the formulation of ReVelle and Swain (1970)."""
    costs = instance.weights[:, None] * instance.to_clients.block(ALL, ALL)
    model = highspy.Highs()  # type: ignore[no-untyped-call]
    model.silent()
    model.setOptionValue("mip_rel_gap", 0.0)
    opened = model.addBinaries(costs.shape[1])
    model.addConstr(opened.sum() == instance.p)
    for row in costs:
        served = model.addVariables(len(row), lb=0, ub=1, obj=row.tolist())
        model.addConstr(served.sum() == 1)
        model.addConstrs(served <= opened)
    model.run()
    if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS proved nothing: {model.getModelStatus()}")
    return float(model.getObjectiveValue())
