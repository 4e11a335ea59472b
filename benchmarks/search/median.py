"""The least haul on TSPLIB's points, held against proven optima and FasterPAM.

FasterPAM is in the package `kmedoids`, which is under the GPL and so no dependency. It takes part
where it is installed: `uv run --with kmedoids python -m benchmarks tsplib --data FOLDER`.
"""

import csv
import importlib
import importlib.util
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.bench import Bench, Report, table
from solver import Instance, make_instance
from solver.arrays import Floats, Ints
from solver.distances import pairwise, row_blocks

_MOST_TABULATED = 4000  # points; more are given by their coordinates
_SECONDS, _PROOF_SECONDS, _THREADS = 10, 60, 2


@dataclass(frozen=True)
class _Case:
    name: str
    points: Floats
    p: int
    optimum: float  # with distances rounded down

    def instance(self) -> Instance:
        if len(self.points) > _MOST_TABULATED:
            return make_instance(self.p, self.points, self.points)
        return make_instance(self.p, client_distances=self.matrix())

    def matrix(self) -> Floats:
        cells = np.empty((len(self.points),) * 2, np.float32)
        for rows in row_blocks(*cells.shape):
            cells[rows] = np.floor(pairwise(self.points[rows], self.points, "euclidean"))
        return cells  # type: ignore[return-value]

    def excess(self, plan: Ints) -> float:
        nearest = pairwise(self.points, self.points[plan], "euclidean").min(axis=1)
        return float(np.floor(nearest).sum() / self.optimum - 1)


def _cases(bench: Bench) -> Iterator[_Case]:
    if bench.data is None:
        return
    with (bench.data / "tsplib" / "optima.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        points = _points(bench.data / "tsplib" / f"{row['name']}.tsp")
        yield _Case(f"{row['name']}, {row['p']}", points, int(row["p"]), float(row["haul"]))


def _points(path: Path) -> Floats:
    listed = path.read_text().partition("NODE_COORD_SECTION")[2].replace("EOF", "")
    return np.array(listed.split(), float).reshape(-1, 3)[:, 1:]


def tsplib(bench: Bench) -> Report:
    yield from _measure(bench, _SECONDS, with_peer=bool(importlib.util.find_spec("kmedoids")))


def tsplib_gap(bench: Bench) -> Report:
    yield from _measure(bench, _PROOF_SECONDS, with_peer=False)


def _measure(bench: Bench, seconds: float, with_peer: bool) -> Report:
    rows, excesses, gaps = [], [], []
    for case in _cases(bench):
        instance, began = case.instance(), time.monotonic()
        result = bench.solve(instance, seconds, _THREADS, objective="haul")
        took = time.monotonic() - began
        excesses.append(case.excess(result.front.facilities[0]))
        gaps.append(np.inf if result.gap is None else result.gap)
        gap = "proven" if result.proven_optimal else f"{gaps[-1]:.3%}"
        peer = [_faster_pam(case, seconds * bench.time_scale)] if with_peer else []
        rows.append([case.name, f"{excesses[-1]:.3%}", gap, f"{took:.1f} s", *peer])
    if rows:
        header = ["Points, p", "Over the optimum", "`gap`", "Run"]
        yield table(header + ["FasterPAM"] * with_peer, rows)
        yield (
            f"Over the optimum: mean {np.mean(excesses):.3%}, worst {max(excesses):.3%}. "
            f"Median `gap`: {np.median(gaps):.3%}."
        )


def _faster_pam(case: _Case, seconds: float) -> str:
    """The best of its restarts. The matrix is made before its clock starts."""
    kmedoids, matrix = importlib.import_module("kmedoids"), case.matrix()
    runs: list[Any] = []
    began = time.monotonic()
    while not runs or time.monotonic() - began < seconds:
        runs.append(kmedoids.fasterpam(matrix, case.p, random_state=len(runs), n_cpu=_THREADS))
    took, best = time.monotonic() - began, min(runs, key=lambda run: run.loss)
    return f"{case.excess(best.medoids.astype(int)):.3%} in {took:.1f} s"
