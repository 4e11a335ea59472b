"""The quality that the default search reaches in a given time."""

import numpy as np

from benchmarks import cases
from benchmarks.bench import Bench, Report, merged, points, quality, table
from solver import Progress, Result, Settings, solve


def eight(bench: Bench) -> Report:
    def spread(case: cases.Case, seconds: float) -> list[float]:
        runs = (bench.solve(case.instance, seconds, seed=seed) for seed in range(bench.seeds))
        found = [quality(points(result.front), case.reference) for result in runs]
        return [float(np.mean(found)), min(found)]

    rows = np.array([spread(case, 1) + spread(case, 10) for case in cases.graphs(bench)])
    means, worst = rows.mean(axis=0), rows.min(axis=0)
    named = [[case.name, *row] for case, row in zip(cases.graphs(bench), rows, strict=True)]
    yield table(
        ["One thread", "1 s, mean", "1 s, worst seed", "10 s, mean", "10 s, worst seed"],
        [*named, ["all", means[0], worst[1], means[2], worst[3]]],
    )


def maps(bench: Bench) -> Report:
    header = ["Two threads", "Clients × facilities", "Budget", "Mean", "Worst seed", "Plans"]
    rows = (_map_row(bench, case) for case in cases.planar(bench))
    yield table([*header, "First front", "Longest run"], rows)


def _map_row(bench: Bench, case: cases.Case) -> list[object]:
    results: list[Result] = []
    firsts: dict[int, float] = {}

    def note(progress: Progress) -> None:
        if progress.front is not None:
            firsts.setdefault(len(results), progress.elapsed)

    for seed in range(bench.seeds):
        settings = Settings(time_limit=case.seconds * bench.time_scale, threads=2, seed=seed)
        results.append(solve(case.instance, settings, on_progress=note))
    found = [quality(points(result.front), case.reference) for result in results]
    return [
        case.name,
        f"{len(case.instance.client_ids):,} × {len(case.instance.facility_ids):,}",
        f"{settings.time_limit:g} s",
        np.mean(found),
        min(found),
        f"{np.mean([len(result.front) for result in results]):,.0f}",
        f"{max(firsts.values(), default=np.nan):.2f} s",
        f"{max(result.elapsed for result in results):.2f} s",
    ]


def opm(bench: Bench) -> Report:
    gaps = {
        name: 1 - bench.solve(instance, 5, 2, objective="distance").front.distance[0] / best
        for name, instance, best in cases.single_objective(bench)
    }
    missed = {name: f"{gap:.3%}" for name, gap in gaps.items() if gap > 0}
    yield (
        f"Best known distance reached on {len(gaps) - len(missed)} of {len(gaps)}, and beaten on "
        f"{sum(gap < 0 for gap in gaps.values())}. Short: {missed or 'none'}."
    )


def towns(bench: Bench) -> Report:
    """Weights and longitudes have no reference fronts, so short runs are held against long ones."""
    instances = {
        "Bulgaria, haversine": cases.country("BG", 180, 8),
        "Germany, haversine": cases.country("DE", 600, 5),
        "France, haversine": cases.country("FR", 1000, 20),
        "Clustered, weighted": cases.clustered(5000, 800, 10),
        "Uniform, unweighted": cases.random_map(2000, 1000, 20),
    }
    rows = []
    for name, instance in instances.items():
        budgets = enumerate((1, 5, 25))
        fronts = [points(bench.solve(instance, s, 2, seed=k).front) for k, s in budgets]
        size = f"{len(instance.client_ids):,} × {len(instance.facility_ids):,}, p = {instance.p}"
        rows.append([name, size, *(quality(front, merged(fronts)) for front in fronts)])
    yield table(["Two threads", "Size", "1 s", "5 s", "25 s"], rows)
