"""What each part of the fast search is worth: the loss with that part switched off."""

import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks import cases
from benchmarks.bench import Bench, Report, merged, points, quality, table
from solver import Front, Instance
from solver.algorithms.tabu import search
from solver.algorithms.tabu.parameters import TUNED, Parameters, Priors

_SECONDS = {"graphs": 0.5, "maps": 1.5, "haul": 0.6, "distance": 0.5}  # of CPU time
_EVERY_CLIENT = 10**9


def _without(operator: str) -> dict[str, Any]:
    return {
        name: replace(priors, operators=priors.operators | {operator: 0})
        for name, priors in vars(TUNED).items()
        if isinstance(priors, Priors)
    }


_ONE_START = {
    "front_race": replace(TUNED.front_race, most_starts=1, final=1),
    "single_race": replace(TUNED.single_race, most_starts=1, final=1),
}

# For each part: what switches it off, and the groups of cases in which it runs at all.
PARTS: dict[str, tuple[dict[str, Any], str]] = {
    "Nothing": ({}, "graphs maps haul distance"),
    "The map's own priors": ({"map_priors": TUNED.front_priors}, "maps"),
    "Other fronts' own priors": ({"front_priors": TUNED.map_priors}, "graphs haul"),
    "Tabu walks": (_without("walk"), "graphs maps haul distance"),
    "Annealing": (_without("anneal"), "graphs maps haul"),
    "Slides": (_without("slide"), "maps"),
    "Ruin and recreate": (_without("ruin"), "distance"),
    "Adaptive weights": ({"reaction": 0}, "graphs maps haul"),
    "Packed starts": ({"packed_starts": False}, "graphs maps"),
    "Outposts": ({"outposts": 0}, "maps"),
    "Restarts of walks": ({"restarts": (0, 0)}, "graphs haul distance"),
    "Dropping neighbours": ({"drop_neighbours": 0}, "graphs"),
    "Loose rebuilding": ({"loose_rebuilds": 0}, "graphs haul"),
    "Effort multiplier": ({"effort_multiplier": (1, 1)}, "graphs haul"),
    "Pareto local search": ({"pareto_visits": 0}, "graphs haul"),
    "Shortlists": ({"shortlist": 10**9}, "maps haul"),
    "Racing several starts": (_ONE_START, "maps distance"),
    "Polishing winners": ({"polish": False}, "distance"),
    "Jumps in annealing": ({"jumps": 0}, "maps haul"),
    "Clusters": ({"first_clusters": _EVERY_CLIENT, "map_clusters": _EVERY_CLIENT}, "maps haul"),
}


class _Case(NamedTuple):
    instance: Instance
    objective: str
    quality: Callable[[Front], float]


def ablation(bench: Bench) -> Report:
    """Each cell is the mean loss of quality in thousandths, with its standard error."""
    groups = dict(_groups(bench))
    rows = []
    for part, (changes, where) in PARTS.items():
        parameters = replace(TUNED, **changes)
        cells = [
            _loss(bench, chosen, _SECONDS[name], parameters) if name in where.split() else ""
            for name, chosen in groups.items()
        ]
        rows.append([part, *cells])
        print(*rows[-1], sep=" | ", file=sys.stderr, flush=True)
    yield table(["Switched off", *map(str.capitalize, groups)], rows)


def _loss(bench: Bench, chosen: list[_Case], seconds: float, parameters: Parameters) -> str:
    def loss(case: _Case, seed: int) -> float:
        settings = {"objective": case.objective, "algorithm": "pbm-tabu", "seed": seed}
        return 1 - case.quality(bench.solve(case.instance, seconds, 1, **settings).front)

    with patch.object(search, "TUNED", parameters), patch("time.monotonic", time.process_time):
        losses = 1000 * np.array([[loss(case, k) for k in range(bench.seeds)] for case in chosen])
    error = np.sqrt(losses.var(axis=1).mean() / max(losses.size - len(chosen), 1))
    return f"{losses.mean():.1f} ± {error:.1f}"


def _groups(bench: Bench) -> Iterator[tuple[str, list[_Case]]]:
    def against(instance: Instance, objective: str, reference: Any) -> _Case:
        return _Case(instance, objective, lambda front: quality(points(front), reference))

    def short_of(instance: Instance, best: float) -> _Case:
        return _Case(instance, "distance", lambda front: float(front.distance[0] / best))

    maps = [case for case in cases.planar(bench) if case.instance.p >= 50][:2]
    for name, chosen in (("graphs", cases.graphs(bench)[-2:]), ("maps", maps)):
        yield name, [against(case.instance, "both", case.reference) for case in chosen]
    towns = cases.country("DE", 2000, 25, 3000, 20)
    settings: dict[str, Any] = {"objective": "distance-haul", "algorithm": "pbm-tabu"}
    with patch("time.monotonic", time.process_time):
        runs = [bench.solve(towns, 4, seed=seed, **settings) for seed in (98, 99)]
    yield "haul", [against(towns, "distance-haul", merged(points(run.front) for run in runs))]
    records = cases.or_library(bench, "distance")[-10::4] or cases.single_objective(bench)[-1:]
    yield "distance", [short_of(instance, best) for _, instance, best in records]
