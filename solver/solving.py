"""`solve`: wiring an instance and its settings to a search."""

import secrets
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

import numpy as np

from solver.algorithms.capacitated.search import capacitated, needs_own_search
from solver.algorithms.median.search import with_median
from solver.algorithms.pbm import pbm
from solver.algorithms.proof.race import with_proof
from solver.algorithms.tabu.search import pbm_tabu
from solver.arrays import Ints
from solver.instance import Instance
from solver.machine.cores import usable_cores
from solver.machine.threads import ThreadPool
from solver.model.pair import pair_for
from solver.model.problem import reduce
from solver.model.scaling import choose_scale
from solver.plans.doubts import with_plan_doubts
from solver.plans.selection import knee
from solver.plans.tiny import listed_front, needs_kernels
from solver.result import Front, Progress, Result, StopReason, reported_gap
from solver.roads.routing import route
from solver.running.reporting import Reporter
from solver.running.run import Run, Steps
from solver.running.seeds import find_seeds
from solver.running.stopping import stop_criteria
from solver.running.warm_up import warm_up_for
from solver.settings import Settings
from solver.validation import check_settings


def solve(
    instance: Instance,
    settings: Settings | None = None,
    *,
    start_from: Front | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    incoming: Callable[[], Ints | None] | None = None,
    on_compile: Callable[[], None] | None = None,
) -> Result:
    """Find the front. All callbacks run on the calling thread, as a rule every 100 ms or sooner.

    `start_from` is an earlier front on the same facilities; p, the radius, the rules and the
    objective may have changed. The result is never worse than those of its plans that keep the
    rules. `incoming` gives plans that other searches of the instance have found, as rows of
    positions, or None. `on_compile` is called once if the kernels have to be compiled first.

    With roads, the routes are found first, outside the time limit. The instance keeps them, and
    shares them with those that `revise_instance` makes of it.

    Raises InputError if the settings do not suit the instance, and NoPlanError if no plan keeps
    its rules.
    """
    settings = settings or Settings()
    check_settings(instance, settings)
    if (roads := instance.roads) is not None:

        def on_routed(_: Ints) -> None:
            if on_progress:
                on_progress(Progress(0.0, 0.0, 0, routed=float(roads.routed.mean())))

        route(roads, settings.threads or usable_cores(), on_routed, should_stop)
    result = _search(instance, settings, start_from, on_progress, should_stop, incoming, on_compile)
    return with_plan_doubts(replace(result, haul_by=instance.haul_by), instance)


def _search(
    instance: Instance,
    settings: Settings,
    start_from: Front | None,
    on_progress: Callable[[Progress], None] | None,
    should_stop: Callable[[], bool] | None,
    incoming: Callable[[], Ints | None] | None,
    on_compile: Callable[[], None] | None,
) -> Result:
    seed = secrets.randbits(32) if settings.seed is None else settings.seed
    threads, started = settings.threads or usable_cores(), time.monotonic()
    if not needs_kernels(instance, settings) and (front := listed_front(instance, settings)):
        elapsed = time.monotonic() - started
        if on_progress:
            on_progress(Progress(1.0, elapsed, len(front), front))
        gap = reported_gap(settings.objective, proven=True)
        return Result(
            front, knee(front), True, "complete", "exact", seed, threads, 1, 0, elapsed, gap=gap
        )

    scale = choose_scale(instance, pair_for(instance, settings.objective))
    warm_up_for(instance, settings, scale.dtype, on_compile)
    started = time.monotonic()
    with closing(ThreadPool(threads)) as pool:
        problem = reduce(instance, settings.objective, pool)
        rng = np.random.default_rng(seed)
        run = Run(problem, settings, scale, rng, pool, started + settings.time_limit, incoming)
        reporter = Reporter(run, started, on_progress)
        reason = _drive(_steps(run, start_from), stop_criteria(reporter, should_stop), reporter)
        searched = time.monotonic() - started
        front = reporter.final_front(reason)
        late_growth = reporter.late_growth(front, searched)
    algorithm = settings.algorithm
    if algorithm == "auto":
        algorithm = "exact" if run.proven else "pbm-tabu"
    return Result(
        front=front,
        recommended=knee(front),
        proven_optimal=run.proven,
        stopped_by=reason,
        algorithm=algorithm,
        seed=seed,
        threads=pool.threads,
        iterations=run.iterations,
        swaps=run.swaps,
        elapsed=time.monotonic() - started,
        warnings=run.warnings,
        late_growth=late_growth,
        gap=reporter.final_gap(front),
    )


def _steps(run: Run, start_from: Front | None) -> Steps:
    yield from find_seeds(run, start_from)
    if run.settings.algorithm == "pbm":
        return (yield from pbm(run))
    general = capacitated if needs_own_search(run.problem) else pbm_tabu
    search = with_median(run.problem.instance, run.settings, general)
    return (
        yield from search(run) if run.settings.algorithm == "pbm-tabu" else with_proof(run, search)
    )


def _drive(
    steps: Steps, criteria: dict[StopReason, Callable[[], bool]], reporter: Reporter
) -> StopReason:
    with closing(steps):
        while True:
            try:
                next(steps)
            except StopIteration as end:
                reason: StopReason = end.value
                return reason
            reporter.report()
            for reason, is_met in criteria.items():
                if is_met():
                    return reason
