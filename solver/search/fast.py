"""`pbm-tabu`: searchers on several threads, on ever finer clusters of the clients."""

from collections.abc import Generator
from threading import Event

import numpy as np

from solver.arrays import Ints
from solver.search.archive import Scored
from solver.search.clusters import cluster_clients
from solver.search.model import Model
from solver.search.run import Run, Steps
from solver.search.scoring import score_exactly
from solver.search.searcher import Searcher
from solver.search.starts import Basins, Merit, packed_plans, scalarised_plans

_EPOCH_WORK = 50_000_000  # between the threads' exchanges of their finds; some 50 ms
_FIRST_CLUSTERS, _FINER = 256, 3
_WORTHWHILE_GAIN = 0.3  # of the clusters' blur; with less gain than that, they are split


class _Thread:
    """A searcher, paused and resumed by its own count of work, so that runs are repeatable."""

    def __init__(self, searcher: Searcher) -> None:
        self.searcher, self.efforts = searcher, searcher.efforts()
        self.credit = 0
        self.swaps = 0

    def advance(self, run: Run, news: list[Scored], rounds: float, done: Event) -> Scored:
        """Take in the others' finds, search for one epoch, and give this one's.

        Only a run with `max_iterations` has to be repeatable. In any other, the first thread to
        finish its work ends the epoch, so that none waits for a slower one.
        """
        searcher = self.searcher
        for scored in news:
            searcher.archive.add(scored, shared=True)
        self.credit = min(self.credit, 0) + _EPOCH_WORK
        last = searcher.rounds + rounds
        while self.credit > 0 and searcher.rounds < last and not (done.is_set() or run.overdue()):
            work, swaps = next(self.efforts)
            self.credit -= work
            self.swaps += swaps
        if run.settings.max_iterations is None:
            done.set()
        return searcher.archive.take_fresh()


def fast_search(run: Run) -> Steps:
    """Search on clusters while that gains more than the clusters blur, then on finer ones."""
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
    yield from run.restart(model, plans)
    start = Scored(run.archive.distance, run.archive.dispersion, run.archive.plans())
    threads = []
    for rng in run.rng.spawn(run.crew.threads):
        searcher = Searcher(model, basins, run.settings.beta, rng)
        searcher.archive.add(start)
        searcher.trips = run.iterations
        threads.append(_Thread(searcher))
    run.archive = threads[0].searcher.archive
    news: list[Scored] = []
    levels: list[float] = []
    while not run.out_of_iterations():
        yield
        news = _epoch(run, threads, news)
        levels.append(run.archive.mean_distance())
        if coarse and len(levels) % 8 == 0:
            gain = levels[-1] - levels[len(levels) // 2 - 1]
            if gain < _WORTHWHILE_GAIN * _blur(run):
                return


def _epoch(run: Run, threads: list[_Thread], news: list[Scored]) -> list[Scored]:
    count, limit, done = len(threads), run.settings.max_iterations, Event()
    before = sum(thread.searcher.rounds for thread in threads)

    def advance(k: int) -> Scored:
        share = np.inf if limit is None else (limit - run.iterations + count - 1 - k) // count
        return threads[k].advance(run, news[:k] + news[k + 1 :] if k else [], share, done)

    found = list(run.crew.map(advance, range(count)))
    for scored in found[1:]:
        run.archive.add(scored, shared=True)
    run.iterations += sum(thread.searcher.rounds for thread in threads) - before
    run.improvements += sum(len(scored.plans) for scored in found)
    for thread in threads:
        run.swaps, thread.swaps = run.swaps + thread.swaps, 0
    return found


def _blur(run: Run) -> float:
    """How much the clusters overrate the distance of the archive's plans, in the model's units."""
    archive = run.archive
    steps = np.unique(
        np.searchsorted(archive.dispersion, archive.dispersion[-1] * np.array([0.2, 0.5, 0.8]))
    )
    plans = run.problem.candidates[archive.plans(steps)]
    true = score_exactly(run.problem.instance, plans, run.crew).distance
    return float(np.abs(archive.distance[steps] - true * run.scale.distance).mean()) + 1
