"""The quality that the default search reaches in a given time."""

import numpy as np

from benchmarks import cases
from benchmarks.bench import Bench, Report, merged, points, quality, table
from solver import Instance


def eight(bench: Bench) -> Report:
    yield _seeded(bench, cases.graphs(bench), 1, "One thread")


def maps(bench: Bench) -> Report:
    yield _seeded(bench, cases.planar(bench), 2, "Two threads")


def _seeded(bench: Bench, chosen: list[cases.Case], threads: int, title: str) -> str:
    def spread(case: cases.Case, seconds: float) -> list[float]:
        runs = (bench.solve(case.instance, seconds, threads, seed=k) for k in range(bench.seeds))
        found = [quality(points(result.front), case.reference) for result in runs]
        return [float(np.mean(found)), min(found)]

    rows = np.array([spread(case, 1) + spread(case, 10) for case in chosen])
    means, worst = rows.mean(axis=0), rows.min(axis=0)
    named = [[case.name, *row] for case, row in zip(chosen, rows, strict=True)]
    return table(
        [title, "1 s, mean", "1 s, worst seed", "10 s, mean", "10 s, worst seed"],
        [*named, ["all", means[0], worst[1], means[2], worst[3]]],
    )


def opm(bench: Bench) -> Report:
    yield _records(bench, cases.single_objective(bench), 1, 1)


def orlib(bench: Bench) -> Report:
    if large := cases.or_library(bench, "distance"):
        yield _records(bench, large, 10, 2)


def _records(
    bench: Bench, chosen: list[tuple[str, Instance, float]], seconds: float, threads: int
) -> str:
    found = {
        name: (
            bench.solve(instance, seconds, threads, objective="distance").front.distance[0],
            best,
        )
        for name, instance, best in chosen
    }
    gaps = np.array([1 - ours / best for ours, best in found.values()])
    others = [f"{name} {ours:g} ({best:g})" for name, (ours, best) in found.items() if ours != best]
    return (
        f"Best known distance reached on {(gaps <= 0).sum()} of {len(gaps)}, and beaten on "
        f"{(gaps < 0).sum()}; {gaps.mean():.4%} short on average. Others: {', '.join(others)}."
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
