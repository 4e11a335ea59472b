"""Speed, memory, proofs, and what the rules cost."""

import multiprocessing
import os
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks import cases
from benchmarks.bench import Bench, Report, points, quality, table
from benchmarks.probes import peak_megabytes
from benchmarks.search.rivals import Ground
from solver import Constraints, Instance, NoPlanError, Result, Settings, make_instance, solve
from solver.algorithms.tabu.walker import Walker
from solver.kernels.sweep import Aim


def sweep(bench: Bench) -> Report:
    """Swaps scored over a whole run's time, with moves, archive and start-up all counted."""
    case = cases.graphs(bench)[-2]
    plain, ids = case.instance, case.instance.facility_ids
    assert plain.facility_distances is not None
    near = np.quantile(np.sort(plain.facility_distances, axis=1)[:, 1], 0.5)
    rules = Constraints(ids[:1], ids[1:6], 1, float(near), {"g0": plain.p // 5, "g1": plain.p // 5})
    ruled = replace(plain, constraints=rules, groups=[f"g{k % 4}" for k in range(len(ids))])
    rates = defaultdict[str, list[float]](list)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pair:
        for seed in range(2 * bench.seeds):
            rates["one thread"].append(_rate(bench, plain, 1, seed))
            rates["two threads"].append(_rate(bench, plain, 2, seed))
            rates["all five rules"].append(_rate(bench, ruled, 1, seed))
            apart = pair.map(partial(_rate, bench, plain, 1), [seed, seed])
            rates["two separate processes"].append(sum(apart))
    base = np.median(rates["one thread"])
    rows = [
        [name, f"{np.median(v):,.0f}", f"{min(v):,.0f}–{max(v):,.0f}", f"{np.median(v) / base:.2f}"]
        for name, v in rates.items()
    ]
    yield table([case.name, "Million swaps a second, median", "Range", "Ratio"], rows)


def _rate(bench: Bench, instance: Instance, threads: int, seed: int) -> float:
    result = bench.solve(instance, 2, threads, seed=seed)
    return result.swaps / result.elapsed / 1e6


def exact(bench: Bench) -> Report:
    proofs = [
        bench.solve(cases.random_map(300, 50, 6, seed), 10, algorithm="exact")
        for seed in range(bench.seeds)
    ]
    yield (
        f"300 clients, 50 facilities, p = 6: {sum(result.proven_optimal for result in proofs)} of "
        f"{len(proofs)} proven, the slowest in {max(result.elapsed for result in proofs):.2f} s."
    )
    sizes = [(60, 8), (80, 10), (100, 12), (120, 9), (70, 15)]
    header = ["200 clients", "Tightest `min_separation`", "Proven", "Plans", "`pbm-tabu`, 1 s"]
    yield table(header, [_tight_row(bench, m, p) for m, p in sizes])


def _tight_row(bench: Bench, m: int, p: int) -> list[object]:
    """The fast search against `exact`, at 93% of the widest separation that can be found."""
    plain = cases.random_map(200, m, p)

    def apart(separation: float) -> Instance:
        return replace(plain, constraints=Constraints((), (), 0, separation, {"g0": p // 4}))

    low, high = 0.0, 1000.0
    while high - low > 2:
        middle = (low + high) / 2
        try:
            solve(apart(middle), Settings(algorithm="pbm-tabu", max_iterations=1, time_limit=0.3))
            low = middle
        except NoPlanError:
            high = middle
    truth = bench.solve(apart(0.93 * low), 30, algorithm="exact")
    found = points(bench.solve(apart(0.93 * low), 1, algorithm="pbm-tabu").front)
    proven = "yes" if truth.proven_optimal else "no"
    share = quality(found, points(truth.front))
    return [
        f"{m} facilities, p = {p}",
        f"{0.93 * low:.0f} of {low:.0f}",
        proven,
        len(truth.front),
        share,
    ]


def growth(bench: Bench) -> Report:
    """Each in a process of its own, so that the peak is that search's."""
    largest = cases.planar(bench)[-1]
    sizes = [(1000, 1000), (10_000, 1000), (1000, 10_000), (100_000, 1000)]
    jobs = {f"{n:,} × {m:,}, p = 50": (cases.random_map(n, m, 50), 10.0) for n, m in sizes}
    rows = []
    for name, (instance, seconds) in (jobs | {largest.name: (largest.instance, 30.0)}).items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            result, peak, step = fresh.submit(_measure, bench, instance, seconds).result()
        timing = f"{result.elapsed:.2f} s of {seconds * bench.time_scale:g}"
        rows.append(
            [name, f"{peak:,.0f} MB", timing, f"{len(result.front):,}", f"{step * 1e3:.2f} ms"]
        )
    yield table(
        ["Clients × facilities", "Peak memory", "Run", "Plans", "Plain sweep and move"], rows
    )


def _measure(bench: Bench, instance: Instance, seconds: float) -> tuple[Result, float, float]:
    """A default run, its peak memory, and the time of a tabu step with no clusters or shortlist."""
    result = bench.solve(instance, seconds, 2)
    peak, ground = peak_megabytes(os.getpid()), Ground(instance, 0)
    walker = Walker(ground.model, ground.m, ground.run.archive, ground.rng)
    plan, scale = result.front.facilities[result.recommended], ground.run.scale
    across, up = (
        np.ptp(points(result.front), axis=0) * [ground.model.clients.factor, scale.dispersion] + 1
    )
    aim = Aim(0.0, 0.0, float(1 / across), float(1 / up))
    list(walker.rebuild(plan, plan[:0], aim, 0))
    began = time.monotonic()
    list(walker.walk(aim, 200, 8))
    return result, peak, (time.monotonic() - began) / walker.memory.steps[0]


def large_p(bench: Bench) -> Report:
    """How late a search for thousands of facilities ends."""
    rng, rows = np.random.default_rng(0), []
    places = rng.uniform(0, 1000, (13_509, 2))
    for objective in ("both", "distance", "distance-haul"):
        radius = 5 if objective == "distance-haul" else None
        instance = make_instance(2000, places, places, impact_radius=radius)
        result = bench.solve(instance, 10, 2, objective=objective)
        late = result.elapsed - 10 * bench.time_scale
        rows.append([f"`{objective}`", len(result.front), f"{late:.1f} s"])
    yield table(["13,509 places, p = 2,000, 10 s", "Plans", "Late"], rows)
