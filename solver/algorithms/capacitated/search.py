"""The fast search where the haul depends on capacities, or where they bind beside a budget."""

import math
import time
from collections.abc import Generator, Iterator
from threading import Event

import numpy as np

from solver.algorithms.capacitated.ground import build_ground
from solver.algorithms.capacitated.searcher import Searcher
from solver.algorithms.tabu.search import pbm_tabu
from solver.arrays import Ints
from solver.distances import ALL
from solver.kernels.capacitated import Ground
from solver.machine.memory import most_capacitated_clusters
from solver.model.archive import Scored
from solver.model.problem import Problem
from solver.running.run import Run, Steps

_EPOCH_WORK = 30_000_000  # between the threads' exchanges of their finds; some 30 ms
_FIRST_CLUSTERS, _CLUSTERS_PER_SITE, _FINER = 512, 16, 3
_LEAST_EPOCHS, _WORTHWHILE_GAIN = 20, 0.001  # of the hypervolume, in a stage's second half
_CARRIED_PLANS = 1000  # from one stage to the next
_FIRST_LOOK, _LOOKED_AT = 0.01, 5  # the share of the run, and the plans
_SLIGHT = 0.02  # the share of the demand that overflows, up to which the relaxation is a guide


def needs_own_search(problem: Problem) -> bool:
    hauled = problem.pair.haul is not None
    return problem.capacities is not None and (hauled or problem.room_is_extra)


def capacitated(run: Run) -> Steps:
    """Search without the capacities for as long as they hardly matter, and then with them."""
    problem = run.problem
    if problem.p in (len(problem.candidates), problem.required_count):
        return "complete"
    if not problem.room_is_extra:
        yield from _relaxed(run)
    most = most_capacitated_clusters(len(problem.candidates))
    clusters = min(max(_FIRST_CLUSTERS, _CLUSTERS_PER_SITE * problem.p), most)
    while not run.out_of_iterations():
        ground, coarse = yield from build_ground(run, clusters)
        yield from _search(run, ground, coarse and clusters < most)
        clusters = min(_FINER * clusters, most)
        del ground
    return "max_iterations"


def _relaxed(run: Run) -> Generator[None, None, None]:
    """The search that ignores capacities. Where its best plans overfill no site, they are the best
    with capacities too, so it goes on to the end."""
    limit, began = run.most_iterations, time.monotonic()
    run.most_iterations = limit if limit == math.inf else math.ceil(limit / 4)
    look, seen, earlier = _FIRST_LOOK, -1, run.iterations
    for _ in pbm_tabu(run):
        share = (time.monotonic() - began) / max(run.deadline - began, 1e-9)
        if run.iterations > earlier and len(run.archive) and not run.repeatable and share >= look:
            overflow = _overflow(run.problem, run.archive.best(_LOOKED_AT))
            if overflow > 0 and (run.improvements == seen or 2 * share > 1 - overflow / _SLIGHT):
                break
            look, seen = 1.5 * share, run.improvements
        yield
    run.most_iterations = limit


def _overflow(problem: Problem, plans: Ints) -> float:
    """The mean share of the demand for which the nearest site has no room."""
    instance, total = problem.instance, 0.0
    assert problem.capacities is not None
    for plan in plans:
        nearest = instance.hauls.block(ALL, problem.candidates[plan]).argmin(axis=1)
        loads = np.bincount(nearest, instance.hauling.weights, len(plan))
        total += np.maximum(loads - problem.capacities[plan], 0).sum()
    return total / (len(plans) * instance.total_demand)


def _search(run: Run, ground: Ground, coarse: bool) -> Generator[None, None, None]:
    """Until the iterations are used up, or coarse clusters have little more to give."""
    searchers = [Searcher(run.problem, ground, rng) for rng in run.rng.spawn(run.pool.threads)]
    first, volumes = searchers[0], list[float]()
    for plan in [*run.archive.best(_CARRIED_PLANS), *run.seeds]:
        first.offer(plan)
        yield
    run.archive, searches = first.archive, [searcher.search() for searcher in searchers]
    found, corner = [first.archive.take_fresh()], first.archive.corner()
    while not run.out_of_iterations():
        for plan in _arrivals(run):
            first.offer(plan)
        found = _epoch(run, searchers, searches, found)
        yield
        volumes.append(run.archive.hypervolume(corner))
        if coarse and len(volumes) >= _LEAST_EPOCHS:
            gain = volumes[-1] - volumes[len(volumes) // 2]
            affordable = run.has_time_for(10 * _FINER * run.build_seconds)
            if affordable and gain <= _WORTHWHILE_GAIN * volumes[-1]:
                return


def _epoch(
    run: Run, searchers: list[Searcher], searches: list[Iterator[None]], found: list[Scored]
) -> list[Scored]:
    """Each thread takes in what the others `found`, and searches for a set amount of work.

    Unless the run has to be repeatable, the first to finish ends the epoch for all.
    """
    count, left, done = len(searchers), run.most_iterations - run.iterations, Event()

    def advance(k: int) -> tuple[Scored, int, int]:
        searcher = searchers[k]
        for scored in found[:k] + found[k + 1 :] if k else ():
            searcher.archive.add(scored, shared=True)
        work, rounds, swaps = searcher.work, searcher.rounds, searcher.swaps
        share = left if left == math.inf else (left + count - 1 - k) // count
        while searcher.work < work + _EPOCH_WORK and searcher.rounds < rounds + share:
            if done.is_set() or run.overdue():
                break
            next(searches[k])
        if not run.repeatable:
            done.set()
        return searcher.archive.take_fresh(), searcher.rounds - rounds, searcher.swaps - swaps

    fresh, rounds, swaps = zip(*run.pool.map(advance, range(count)), strict=True)
    for scored in fresh[1:]:
        run.archive.add(scored, shared=True)
    run.iterations, run.swaps = run.iterations + sum(rounds), run.swaps + sum(swaps)
    run.improvements += sum(len(scored.plans) for scored in fresh)
    return list(fresh)


def _arrivals(run: Run) -> Ints:
    """A spread of the plans from other islands that keep the rules."""
    positions = run.incoming() if run.incoming else None
    if positions is None or not len(positions):
        return np.zeros(0, np.int32)
    plans = run.problem.numbers(np.asarray(positions)[:: 1 + len(positions) // _CARRIED_PLANS])
    return plans[run.feasible(plans)]
