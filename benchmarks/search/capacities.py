"""Sites that fill up: against optima, HiGHS, long runs, and the same without capacities."""

import csv
import multiprocessing
import os
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import highspy
import numpy as np

from benchmarks import cases
from benchmarks.bench import Bench, Report, merged, points, quality, table
from benchmarks.probes import peak_megabytes
from service.limits import Limits
from service.readers import Upload, read_files
from solver import Constraints, Instance, Places, Progress, Settings, make_instance, solve
from solver import revise_instance as revise
from solver.distances import ALL, pairwise
from solver.running.warm_up import warm_up

_SLOW_FOR_HIGHS = 5.0  # seconds
_LONG_RUNS, _LONG_SECONDS = 2, 30
_NO_DATA = "This needs --data."


def published(bench: Bench) -> Iterator[tuple[str, Instance, dict[str, str]]]:
    """Each instance with its row of optima.csv, which half of them lack."""
    folder = (bench.data or bench.out) / "capacitated"
    for path in sorted(folder.glob("*.txt")):
        known = {row["name"]: row for row in csv.DictReader((folder / "optima.csv").open())}
        _, p, *numbers = path.read_text().split()
        rows = np.array(numbers, float).reshape(-1, 4)
        distances = pairwise(rows[:, :2], rows[:, :2], "euclidean")
        instance = make_instance(
            int(p),
            Places(weights=rows[:, 3]),
            Places(capacities=rows[:, 2]),
            client_distances=np.floor(distances) if path.stem.startswith("cpmp") else distances,
        )
        yield path.stem, instance, known.get(path.stem, {})


def optima(bench: Bench) -> Report:
    rows = []
    for name, instance, known in published(bench):
        haul = bench.solve(instance, 2, 2, objective="haul").front.columns["haul"][0]
        above = f"{haul / float(known['haul']) - 1:z.3%}" if known else ""
        rows.append([name, f"{haul:,.3f}", above])
    yield table(["Instance", "Haul in 2 s", "Above the optimum"], rows) if rows else _NO_DATA


def beside_highs(bench: Bench) -> Report:
    """HiGHS also proves the optimum, which the search does not."""
    rows = []
    for name, instance, known in published(bench):
        if float(known.get("highs_seconds", 0)) > _SLOW_FOR_HIGHS:
            optimum, proof = by_highs(instance)
            times = [seconds_to(instance, optimum, seed) for seed in range(bench.seeds)]
            seconds = [f"{value:.2f}" for value in (proof, np.median(times), max(times))]
            rows.append([name, *seconds, f"{np.median(times) / proof:.3f}"])
    header = ["Instance", "HiGHS proves it, s", "Reached, median", "Worst seed", "Ratio"]
    yield table(header, rows) if rows else _NO_DATA


def seconds_to(instance: Instance, haul: float, seed: int) -> float:
    """The shortest of ever longer time limits within which a run reaches this haul."""
    for limit in 0.1 * 1.5 ** np.arange(12):
        settings = Settings(objective="haul", time_limit=float(limit), threads=2, seed=seed)
        result = solve(instance, settings)
        if result.front.columns["haul"][0] <= haul * (1 + 1e-8):
            return result.elapsed
    return np.inf


def by_highs(instance: Instance) -> tuple[float, float]:
    """The proven least haul and the seconds, with each flow tied to its site's opening."""
    demands, model = instance.hauling.weights, highspy.Highs()  # type: ignore[no-untyped-call]
    assert instance.room is not None
    model.silent()
    model.setOptionValue("mip_rel_gap", 0.0)
    opened, loads = model.addBinaries(len(instance.room)), 0
    model.addConstr(opened.sum() == instance.p)
    for demand, row in zip(demands.tolist(), instance.hauls.block(ALL, ALL), strict=True):
        served = model.addVariables(len(row), lb=0, ub=1, obj=(demand * row).tolist())
        model.addConstr(served.sum() == 1)
        model.addConstrs(served <= opened)
        loads = loads + demand * served
    model.addConstrs(loads <= instance.room * opened)
    began = time.monotonic()
    model.run()
    if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS proved nothing: {model.getModelStatus()}")
    return float(model.getObjectiveValue()), time.monotonic() - began


def aachen(bench: Bench, capacity: str) -> Instance:
    """The census grid, with about 1,500 sites made over the district; else a random map."""
    if bench.data is None:
        rules = Constraints(capacity=capacity or None)
        return revise(cases.random_map(600, 1500, 3), 3, impact_radius=70, constraints=rules)
    folder = bench.data / "gis/aachen"
    names = {"clients": "census-2021.csv", "area": "aachenShapefile.zip"}
    files = {field: Upload(name, (folder / name).read_bytes()) for field, name in names.items()}
    fields = {"p": "3", "spacing": "685 m", "impact_radius": "2 km"}
    return read_files(files, fields | {"capacity": capacity}, Limits()).instance


def front(bench: Bench) -> Report:
    instance = aachen(bench, "40%")
    budgets = enumerate([10] * bench.seeds + [_LONG_SECONDS] * _LONG_RUNS)
    runs = [bench.solve(instance, s, 2, objective="distance-haul", seed=k) for k, s in budgets]
    fronts = [points(result.front) for result in runs]
    found = [quality(one, merged(fronts)) for one in fronts[: bench.seeds]]
    row = [len(instance.facility_ids), len(merged(fronts)), np.mean(found), min(found)]
    yield table(["Sites", "Plans, merged", "10 s, mean", "10 s, worst seed"], [row])


def large(bench: Bench) -> Report:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        row = fresh.submit(_large, 60 * bench.time_scale).result()
    yield table(["100,000 × 2,000: first front", "Plans", "Peak memory", "Late by"], [row])


def _large(seconds: float) -> list[str]:
    rules, times = Constraints(capacity="12%"), []
    instance = revise(cases.random_map(100_000, 2000, 10), 10, impact_radius=40, constraints=rules)
    settings = Settings(objective="distance-haul", time_limit=seconds, threads=2, seed=0)

    def note(progress: Progress) -> None:
        times.extend([progress.elapsed] if progress.front else [])

    warm_up()
    result = solve(instance, settings, on_progress=note)
    peak, late = peak_megabytes(os.getpid()), result.elapsed - seconds
    return [f"{times[0]:.1f} s", f"{len(result.front):,}", f"{peak:,.0f} MB", f"{late:.2f} s"]


def slack(bench: Bench) -> Report:
    """With 100% no site can fill up. With 60% one could, but none does in a good plan."""
    plain, rows = cases.random_map(3000, 1000, 10), []
    runs = {
        capacity: [
            bench.solve(
                revise(plain, 10, impact_radius=60, constraints=Constraints(capacity=capacity)),
                seconds=3,
                threads=2,
                objective="distance-haul",
                seed=seed,
            )
            for seed in range(bench.seeds)
        ]
        for capacity in (None, "100%", "60%")
    }
    best = merged(points(result.front) for results in runs.values() for result in results)
    for capacity, results in runs.items():
        found = np.mean([quality(points(result.front), best) for result in results])
        seconds = np.mean([result.elapsed for result in results])
        rows.append([capacity or "None", found, f"{seconds:.2f}"])
    yield table(["Capacity", "Quality in 3 s", "Seconds"], rows)
