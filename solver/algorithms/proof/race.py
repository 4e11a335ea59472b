"""`auto` and `exact`: a fast search and the attempts at a proof take turns."""

import math
import time
from bisect import bisect_right
from collections.abc import Callable, Generator

from solver.algorithms.proof.branching import Branching
from solver.algorithms.proof.enumeration import Enumeration, can_enumerate, enumeration_seconds
from solver.machine.proof_size import may_branch
from solver.running.run import Run, Steps

Prover = Branching | Enumeration

_AT_ONCE = 0.02  # an enumeration that is over in so many seconds needs no search first
_PRUNING = 100  # how many times faster than its worst case an enumeration may turn out
_HEAD_START = 0.2  # seconds that branching has to itself
_MARGIN = 1.2  # on an enumeration's worst case
_MOST_ALONE = 0.8  # the most of the time limit that an enumeration gets to itself
_LEAST_SEARCH = 0.04  # seconds
_SETTLED = 0.02  # of the archive: a search that bettered fewer plans in its latter half has settled
_WARM_UP_ROUNDS = 300  # of a repeatable run's search, for each second that enumerating may take

# The proofs' share of the time, while the search still gains and once it has settled.
_SHARES = {"exact": (0.5, 0.9), "for a gap": (0.05, 0.85), "all or nothing": (0.05, 0.4)}


class _Runner:
    """A generator, and the time that it has had."""

    def __init__(self, steps: Generator[None, None, object]) -> None:
        self.steps, self.seconds, self.ended = steps, 0.0, False

    def advance(self) -> None:
        began = time.monotonic()
        self.ended = next(self.steps, self) is self
        self.seconds += time.monotonic() - began


def with_proof(run: Run, search: Callable[[Run], Steps]) -> Steps:
    """End with a proof if one is found. Otherwise leave in the run what has been proven."""
    settings, worst = run.settings, enumeration_seconds(run.problem)
    insists = settings.algorithm == "exact" or worst <= settings.time_limit
    provers = _provers(run, worst)
    if not provers or (run.repeatable and not insists):
        return (yield from search(run))
    if run.repeatable or worst <= _AT_ONCE:
        return (yield from _one_after_another(run, search, provers, worst))
    for_gap = settings.objective == "distance-haul"
    shares = _SHARES["exact" if insists else "for a gap" if for_gap else "all or nothing"]
    return (yield from _in_turns(run, _Runner(search(run)), provers, shares, worst))


def _provers(run: Run, worst: float) -> list[Prover]:
    """In the order in which a repeatable run takes them."""
    problem, settings = run.problem, run.settings
    if worst <= _AT_ONCE:
        return [Enumeration(run)]
    branching = [Branching(run)] if may_branch(problem.instance, settings) else []
    if worst <= settings.time_limit:
        return [Enumeration(run), *branching]
    last_resort = settings.algorithm == "exact" and can_enumerate(problem)
    if last_resort or (branching and worst <= _PRUNING * settings.time_limit):
        return [*branching, Enumeration(run)]
    return [*branching]


def _one_after_another(
    run: Run, search: Callable[[Run], Steps], provers: list[Prover], worst: float
) -> Steps:
    """No clock steers this. The search has at most a quarter of the iterations."""
    if worst > _AT_ONCE:
        limit = run.most_iterations
        run.most_iterations = math.ceil(min(_WARM_UP_ROUNDS * min(max(worst, 0.1), 10), limit / 4))
        yield from search(run)
        run.most_iterations = limit
    for prover in provers:
        runner = _Runner(prover.steps())
        while not (run.proven or runner.ended):
            if run.out_of_iterations():
                return "max_iterations"
            yield
            _prove(run, prover, runner)
        if run.proven or prover.archive.thinned:
            return "complete"
    return (yield from search(run))


def _in_turns(
    run: Run, search: _Runner, provers: list[Prover], shares: tuple[float, float], worst: float
) -> Steps:
    runners = {prover: _Runner(prover.steps()) for prover in provers}
    times, gains, owed = [0.0], [0], 0.0  # the search's time and improvements; the proofs' due
    while not run.proven:
        waiting = {prover: runner for prover, runner in runners.items() if not runner.ended}
        prover = _in_a_hurry(run, waiting, worst)
        if prover is None and waiting and (owed > 0 or search.ended):
            prover = _next_prover(run, waiting, worst)
        if prover is not None:
            before = runners[prover].seconds
            _prove(run, prover, runners[prover])
            owed -= runners[prover].seconds - before
        elif search.ended or (not waiting and _is_too_large(run, provers)):
            break
        else:
            improvements = run.improvements
            search.advance()
            times.append(search.seconds)
            gains.append(gains[-1] + run.improvements - improvements)
            if run.iterations and len(run.archive) and search.seconds > _LEAST_SEARCH:
                late = gains[-1] - gains[bisect_right(times, search.seconds / 2) - 1]
                share = shares[late <= _SETTLED * len(run.archive)]
                owed += (times[-1] - times[-2]) * share / (1 - share)
        if not run.proven:
            yield
    return "complete"


def _in_a_hurry(run: Run, waiting: dict[Prover, _Runner], worst: float) -> Prover | None:
    """An enumeration that fits the time limit, once it may need all the time that is left."""
    limit, left = run.settings.time_limit, run.deadline - time.monotonic()
    if worst <= limit and left <= _MOST_ALONE * limit and run.iterations:
        for prover, runner in waiting.items():
            if isinstance(prover, Enumeration) and left <= _MARGIN * worst - runner.seconds:
                return prover
    return None


def _next_prover(run: Run, waiting: dict[Prover, _Runner], worst: float) -> Prover:
    """The one that has had less time. An enumeration with no hope waits for branching to fail."""
    delay = _HEAD_START if worst <= _PRUNING * run.settings.time_limit else math.inf
    return min(
        waiting, key=lambda one: waiting[one].seconds + (delay if type(one) is Enumeration else 0)
    )


def _is_too_large(run: Run, provers: list[Prover]) -> bool:
    """Whether `exact` has looked at every plan, and found more on the front than it can hold."""
    return run.settings.algorithm == "exact" and any(one.archive.thinned for one in provers)


def _prove(run: Run, prover: Prover, runner: _Runner) -> None:
    """Give a prover one turn, and tell the run what it holds."""
    seeded, insertions = prover.is_seeded, prover.archive.insertions
    runner.advance()
    if seeded:
        run.iterations += 1
        run.improvements += prover.archive.insertions - insertions
    if prover.gap == 0:
        run.archive, run.proof, run.proven = prover.archive, None, True
    elif prover.is_seeded and (run.gap is None or isinstance(prover, Branching)):
        run.proof, run.gap = prover.archive, prover.gap if prover.gap < math.inf else None
