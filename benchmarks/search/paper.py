"""The experiments of Aïder, Azzi and Hifi (2023), redone, and the one that their title promises."""

import numpy as np
from matplotlib.figure import Figure

from benchmarks import cases
from benchmarks.bench import Bench, Report, merged, points, quality, table
from benchmarks.search.rivals import RIVALS, race
from solver.arrays import Floats

_OURS = ("pbm-tabu", "pbm")
_METHODS = (*_OURS, *RIVALS)
_MARKS = (0.1, 0.3, 1, 3, 10)
_PAPERS_SECONDS = 18.65

# For each method, its fronts on one instance at each mark.
Fronts = dict[str, list[Floats]]


def rivals(bench: Bench) -> Report:
    """Quality for Table II, Table III, the two front plots, and quality against time."""
    graphs = cases.graphs(bench)
    runs = [_run_all(bench, case) for case in graphs]
    finals = [[fronts[method][-1] for method in _METHODS] for fronts in runs]
    curves = np.array(
        [
            [[quality(front, case.reference) for front in fronts[method]] for method in _METHODS]
            for case, fronts in zip(graphs, runs, strict=True)
        ]
    )
    for title, values in (
        ("Quality", curves[:, :, -1]),
        ("Net front contribution", np.array([_contributions(fronts) for fronts in finals])),
    ):
        rows = [[case.name, *row] for case, row in zip(graphs, values, strict=True)]
        yield table([title, *_METHODS], [*rows, ["mean", *values.mean(axis=0)]])
    _plot_curves(bench, curves.mean(axis=0))
    _plot_fronts(bench, {graphs[k].name: finals[k] for k in (1, -1)})


def _run_all(bench: Bench, case: cases.Case) -> Fronts:
    fronts = {
        name: [points(bench.solve(case.instance, mark, algorithm=name).front) for mark in _MARKS]
        for name in _OURS
    }
    marks = [mark * bench.time_scale for mark in _MARKS]
    return fronts | {name: race(name, case.instance, 0, marks) for name in RIVALS}


def _contributions(fronts: list[Floats]) -> list[float]:
    """The share of the joint front that each front holds."""
    joint = set(map(tuple, merged(fronts).tolist()))
    return [len(joint & set(map(tuple, front.tolist()))) / len(joint) for front in fronts]


def _plot_curves(bench: Bench, curves: Floats) -> None:
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for method, curve in zip(_METHODS, curves, strict=True):
        axes.loglog(
            np.multiply(_MARKS, bench.time_scale), np.maximum(1 - curve, 1e-5), "o-", label=method
        )
    axes.set(xlabel="seconds, one thread", ylabel="1 − mean quality (lower is better)")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper")
    figure.savefig(bench.out / "quality-time.png", dpi=110)


def _plot_fronts(bench: Bench, shown: dict[str, list[Floats]]) -> None:
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    for axes, (name, fronts) in zip(figure.subplots(1, 2), shown.items(), strict=True):
        for k, (method, front) in enumerate(zip(_METHODS, fronts, strict=True)):
            axes.plot(*front.T, ".", markersize=3, label=method, zorder=10 - k)
        axes.set(title=name, xlabel="distance", ylabel="dispersion")
        axes.legend(markerscale=3)
    figure.savefig(bench.out / "fronts.png", dpi=100)


def alpha(bench: Bench) -> Report:
    """Table I."""
    steps, measured = (0.1, 0.01, 0.001), []
    for case in cases.graphs(bench):
        results = [
            bench.solve(case.instance, _PAPERS_SECONDS, algorithm="pbm", alpha=a) for a in steps
        ]
        fronts = [points(result.front) for result in results]
        measured.append(
            [
                [len(front), quality(front, case.reference), *front.max(axis=0), result.elapsed]
                for front, result in zip(fronts, results, strict=True)
            ]
        )
    rows = [
        [
            f"{step:g}",
            f"{size:.1f}",
            share,
            f"{distance:.2f}",
            f"{dispersion:.3f}",
            f"{seconds:.2f}",
        ]
        for step, (size, share, distance, dispersion, seconds) in zip(
            steps, np.mean(measured, axis=0), strict=True
        )
    ]
    yield table(["α", "Points", "Quality", "Best distance", "Best dispersion", "Seconds"], rows)


def beta(bench: Bench) -> Report:
    """Both searches without drop and rebuild, and with it over a range of β."""

    def mean_quality(algorithm: str, seconds: float, share: float | None) -> float:
        found = []
        for case in cases.graphs(bench):
            result = bench.solve(case.instance, seconds, algorithm=algorithm, beta=share)
            found.append(quality(points(result.front), case.reference))
        return float(np.mean(found))

    rows = [
        [
            "default" if share is None else f"{share:g}",
            mean_quality("pbm", 2, share),
            mean_quality("pbm-tabu", 1, share),
        ]
        for share in (0.0, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, None)
    ]
    yield table(["β", "`pbm`, 2 s", "`pbm-tabu`, 1 s"], rows)
