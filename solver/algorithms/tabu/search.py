"""`pbm-tabu`: searchers on several threads, on ever finer clusters of the clients."""

import time
from collections.abc import Generator
from threading import Event

import numpy as np

from solver.algorithms.starts import Basins, packed_plans
from solver.algorithms.tabu.annealer import build_landscape
from solver.algorithms.tabu.parameters import TUNED, Parameters
from solver.algorithms.tabu.searcher import Searcher, SearchWeights
from solver.algorithms.tabu.workspace import Stage
from solver.arrays import Ints
from solver.machine.memory import ANNEALED_ROWS
from solver.model.archive import Scored
from solver.model.matrices import Model
from solver.model.sites import build_sites
from solver.running.run import Run, Steps

_EPOCH_WORK = 50_000_000  # between the threads' exchanges of their finds; some 50 ms
_LONGEST_EPOCH = 0.08  # seconds


class _Thread:
    """A searcher, paused and resumed by its own count of work, so that runs are repeatable."""

    def __init__(self, searcher: Searcher) -> None:
        self.searcher, self.efforts = searcher, searcher.efforts()
        self.work_budget = 0
        self.swaps = 0

    def advance(self, run: Run, shared: list[Scored], iterations: float, done: Event) -> Scored:
        """Take in the others' finds, search for one epoch, and give this one's.

        Only a run with `max_iterations` has to be repeatable. In any other, the first thread to
        finish its work ends the epoch, so that none waits for a slower one.
        """
        searcher = self.searcher
        for scored in shared:
            searcher.archive.add(scored, shared=True)
        self.work_budget = min(self.work_budget, 0) + _EPOCH_WORK
        last, until = searcher.iterations + iterations, run.deadline
        if not run.repeatable:
            until = min(until, time.monotonic() + _LONGEST_EPOCH)
        while self.work_budget > 0 and searcher.iterations < last and not done.is_set():
            work, swaps = next(self.efforts)
            self.work_budget -= work
            self.swaps += swaps
            if time.monotonic() >= until:
                break
        if not run.repeatable:
            done.set()
        return searcher.archive.take_fresh()


def pbm_tabu(run: Run) -> Steps:
    """Search on clusters while that gains more than their error, then on finer ones."""
    parameters, problem, m = TUNED, run.problem, len(run.problem.candidates)
    if m == problem.p:
        return "complete"
    clusters, rows = _first_clusters(run, parameters), -1
    model = yield from run.build_model(clusters)
    basins = Basins(model, parameters.outposts)
    plans = yield from _starting_plans(run, model, basins, parameters)
    yield from run.reseed(model, plans)
    sites = yield from build_sites(problem, run.scale, model.between, run.pool)
    weights = [SearchWeights.new(parameters) for _ in range(run.pool.threads)]
    while True:
        landscape = None
        if max(len(model.clients.cells), len(model.hauls.cells)) <= ANNEALED_ROWS:
            landscape = yield from build_landscape(model, sites)
        coarse = (model.clients.coarse or model.hauls.coarse) and model.rows > rows
        stage = Stage(model, landscape, basins, problem.pair.end, run.settings.beta, parameters)
        yield from _search(run, stage, weights, coarse)
        del stage, landscape
        if run.out_of_iterations():
            return "max_iterations"
        clusters, rows = parameters.refinement * clusters, model.rows
        model = yield from run.build_model(clusters)
        basins = Basins(model, parameters.outposts)
        yield from run.reseed(model, np.vstack([run.archive.plans(), *run.seeds]))


def _first_clusters(run: Run, parameters: Parameters) -> int:
    if run.problem.pair.end is not None:
        return parameters.single_clusters
    return parameters.map_clusters if _is_smooth(run) else parameters.first_clusters


def _is_smooth(run: Run) -> bool:
    """Whether it is the paper's front on a map, where few clusters stand well for all clients."""
    pair, instance = run.problem.pair, run.problem.instance
    on_map = instance.client_distances is None and instance.impact_radius is None
    return on_map and pair.disperse and pair.end is None


def _starting_plans(
    run: Run, model: Model, basins: Basins, parameters: Parameters
) -> Generator[None, None, Ints]:
    if run.problem.pair.haul is not None or not parameters.packed_starts:
        return np.array(run.seeds)
    return np.vstack([*run.seeds, *(yield from packed_plans(run, model, basins))])


def _search(
    run: Run, stage: Stage, weights: list[SearchWeights], coarse: bool
) -> Generator[None, None, None]:
    model, start = stage.model, Scored(run.archive.first, run.archive.second, run.archive.plans())
    rngs = run.rng.spawn(len(weights))
    threads = [_Thread(Searcher(stage, *own)) for own in zip(weights, rngs, strict=True)]
    for thread in threads:
        thread.searcher.archive.add(start)
    run.archive = threads[0].searcher.archive
    shared: list[Scored] = []
    volumes: list[float] = []
    # Races grow with the work so far, so a later stage needs longer to show what they gain.
    earlier = _is_smooth(run) * max(own.operators.work for own in weights) / _EPOCH_WORK
    corner, next_check = run.archive.corner(), max(4.0, stage.parameters.map_stage * earlier)
    while not run.out_of_iterations():
        yield
        shared = _epoch(run, threads, shared + _arrivals(run, model))
        if coarse and run.has_time_for(3 * stage.parameters.refinement * run.build_seconds):
            corner = corner if volumes else run.archive.corner()
            volumes.append(run.archive.hypervolume(corner))
            if len(volumes) >= next_check:
                gain = volumes[-1] - volumes[len(volumes) // 2 - 1]
                error = _aggregation_error(run, model, corner)
                if gain <= stage.parameters.worthwhile_gain * error:
                    return
                next_check *= 1.25


def _arrivals(run: Run, model: Model) -> list[Scored]:
    """The plans from other islands that better the archive, which takes them in."""
    positions = run.incoming() if run.incoming else None
    if positions is None or not len(positions):
        return []
    plans = run.problem.numbers(np.asarray(positions))
    plans = plans[(plans >= 0).all(axis=1) & (plans.shape[1] == model.p)]
    if not len(plans):
        return []
    first, second, _ = run.score(model, plans)
    steps = np.searchsorted(-run.archive.first, -first, side="right")
    better = np.flatnonzero(second > np.append(-np.inf, run.archive.second)[steps])
    better = better[run.feasible(plans[better])]
    scored = Scored(first[better], second[better], plans[better])
    run.archive.add(scored, shared=True)
    run.improvements += len(better)
    return [scored]


def _epoch(run: Run, threads: list[_Thread], shared: list[Scored]) -> list[Scored]:
    count, left, done = len(threads), run.most_iterations - run.iterations, Event()
    before = sum(thread.searcher.iterations for thread in threads)

    def advance(k: int) -> Scored:
        share = left if left == np.inf else (left + count - 1 - k) // count
        return threads[k].advance(run, shared[:k] + shared[k + 1 :] if k else [], share, done)

    found = list(run.pool.map(advance, range(count)))
    for scored in found[1:]:
        run.archive.add(scored, shared=True)
    run.iterations += sum(thread.searcher.iterations for thread in threads) - before
    run.improvements += sum(len(scored.plans) for scored in found)
    for thread in threads:
        run.swaps, thread.swaps = run.swaps + thread.swaps, 0
    return found


def _aggregation_error(run: Run, model: Model, corner: tuple[float, float]) -> float:
    """About how much hypervolume the clusters misjudge, by a few plans of the archive."""
    archive, clients, hauls = run.archive, model.clients, model.hauls
    steps = np.unique((np.array([0.2, 0.5, 0.8]) * len(archive)).astype(int))
    true = run.scorer.score(run.problem.positions(archive.plans(steps)))
    error = 0.0
    if clients.coarse:
        first = clients.depth + clients.factor * (true.distance - clients.zero)
        error += (np.abs(archive.first[steps] - first).mean() + 1) * (
            archive.second[-1] - corner[1]
        )
    if hauls.coarse and true.haul is not None:
        second = hauls.factor * (hauls.zero - true.haul)
        error += (np.abs(archive.second[steps] - second).mean() + 1) * (
            archive.first[0] - corner[0]
        )
    return float(error)
