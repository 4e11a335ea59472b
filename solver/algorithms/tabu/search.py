"""`pbm-tabu`: searchers on several threads, on ever finer clusters of the clients."""

from collections.abc import Generator
from threading import Event

import numpy as np

from solver.algorithms.starts import Basins, Merit, packed_plans, scalarised_plans
from solver.algorithms.tabu.searcher import Searcher
from solver.arrays import Ints
from solver.model.archive import Scored
from solver.model.clusters import cluster_clients
from solver.model.matrices import Model
from solver.model.scoring import score_exactly
from solver.running.run import Run, Steps

_EPOCH_WORK = 50_000_000  # between the threads' exchanges of their finds; some 50 ms
_FIRST_CLUSTERS, _FINER = 256, 3
_WORTHWHILE_GAIN = 0.3  # of the aggregation error; with less, the clusters are split


class _Thread:
    """A searcher, paused and resumed by its own count of work, so that runs are repeatable."""

    def __init__(self, searcher: Searcher) -> None:
        self.searcher, self.efforts = searcher, searcher.efforts()
        self.work_budget = 0
        self.swaps = 0

    def advance(self, run: Run, shared: list[Scored], rounds: float, done: Event) -> Scored:
        """Take in the others' finds, search for one epoch, and give this one's.

        Only a run with `max_iterations` has to be repeatable. In any other, the first thread to
        finish its work ends the epoch, so that none waits for a slower one.
        """
        searcher = self.searcher
        for scored in shared:
            searcher.archive.add(scored, shared=True)
        self.work_budget = min(self.work_budget, 0) + _EPOCH_WORK
        last = searcher.rounds + rounds
        while (
            self.work_budget > 0 and searcher.rounds < last and not (done.is_set() or run.overdue())
        ):
            work, swaps = next(self.efforts)
            self.work_budget -= work
            self.swaps += swaps
        if run.settings.max_iterations is None:
            done.set()
        return searcher.archive.take_fresh()


def pbm_tabu(run: Run) -> Steps:
    """Search on clusters while that gains more than their error, then on finer ones."""
    rows, plans = _FIRST_CLUSTERS, None
    if len(run.problem.candidates) == run.problem.p:
        return "complete"
    while not run.out_of_iterations():
        clusters = None
        if len(run.problem.clients) > 2 * rows:
            clusters = yield from cluster_clients(run.problem, rows)
        model = yield from run.build_model(clusters)
        basins = Basins(model)
        if plans is None:
            plans = yield from scalarised_plans(run, model, Merit(run, model))
            plans = np.vstack([plans, *(yield from packed_plans(run, model, basins))])
        yield from _search(run, model, basins, plans, coarse=clusters is not None)
        rows, plans = _FINER * rows, np.vstack([run.archive.plans(), *run.seeds])
        del model
    return "max_iterations"


def _search(
    run: Run, model: Model, basins: Basins, plans: Ints, coarse: bool
) -> Generator[None, None, None]:
    yield from run.reseed(model, plans)
    start = Scored(run.archive.first, run.archive.second, run.archive.plans())
    threads = []
    for rng in run.rng.spawn(run.pool.threads):
        searcher = Searcher(model, basins, run.settings.beta, rng)
        searcher.archive.add(start)
        searcher.iterations = run.iterations
        threads.append(_Thread(searcher))
    run.archive = threads[0].searcher.archive
    shared: list[Scored] = []
    levels: list[float] = []
    while not run.out_of_iterations():
        yield
        shared = _epoch(run, threads, shared)
        levels.append(run.archive.mean_first())
        if coarse and len(levels) % 8 == 0:
            gain = levels[-1] - levels[len(levels) // 2 - 1]
            if gain < _WORTHWHILE_GAIN * _aggregation_error(run):
                return


def _epoch(run: Run, threads: list[_Thread], shared: list[Scored]) -> list[Scored]:
    count, limit, done = len(threads), run.settings.max_iterations, Event()
    before = sum(thread.searcher.rounds for thread in threads)

    def advance(k: int) -> Scored:
        share = np.inf if limit is None else (limit - run.iterations + count - 1 - k) // count
        return threads[k].advance(run, shared[:k] + shared[k + 1 :] if k else [], share, done)

    found = list(run.pool.map(advance, range(count)))
    for scored in found[1:]:
        run.archive.add(scored, shared=True)
    run.iterations += sum(thread.searcher.rounds for thread in threads) - before
    run.improvements += sum(len(scored.plans) for scored in found)
    for thread in threads:
        run.swaps, thread.swaps = run.swaps + thread.swaps, 0
    return found


def _aggregation_error(run: Run) -> float:
    """How much the clusters overrate the distance of the archive's plans, in the model's units."""
    archive = run.archive
    steps = np.unique(
        np.searchsorted(archive.second, archive.second[-1] * np.array([0.2, 0.5, 0.8]))
    )
    plans = run.problem.candidates[archive.plans(steps)]
    true = score_exactly(run.problem.instance, plans, run.pool).distance
    return float(np.abs(archive.first[steps] - true * run.scale.distance).mean()) + 1
