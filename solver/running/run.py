"""What the algorithms share while they run, and how each one begins."""

import time
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from solver.arrays import Flags, Ints
from solver.errors import Notice
from solver.machine.memory import most_clusters
from solver.machine.threads import ThreadPool
from solver.model.aligned import Matrix, padded
from solver.model.archive import Archive, Scored
from solver.model.client_matrix import ClientMatrix, build_client_matrix, no_clients
from solver.model.feasibility import Repairer
from solver.model.matrices import Model, build_between, scaled_rules
from solver.model.problem import Problem
from solver.model.scaling import UNSCALED, Scale
from solver.model.scoring import Scorer, score_in_model
from solver.result import StopReason
from solver.settings import Settings
from solver.sums import ClientSum

# An algorithm is a generator. It yields at least every 100 ms or so, and may be abandoned there.
Steps = Generator[None, None, StopReason]

Outcome = TypeVar("Outcome")

_SCORING_WORK = 200_000_000  # distances looked at between two pauses


def finished(steps: Generator[Any, None, Outcome]) -> Outcome:
    """What a generator returns, with no pause on the way."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return cast(Outcome, end.value)


@dataclass(eq=False)
class Run:
    """A search's state, as `solve` reads it between steps."""

    problem: Problem
    settings: Settings
    scale: Scale
    rng: np.random.Generator
    pool: ThreadPool
    deadline: float  # on the monotonic clock
    incoming: Callable[[], Ints | None] | None = None
    archive: Archive = field(init=False)
    seeds: list[Ints] = field(default_factory=list)  # whole plans that keep the rules
    warnings: list[Notice] = field(default_factory=list)
    placed: int = 0  # the most facilities that fitted together while there is no plan
    iterations: int = 0
    most_iterations: float = field(init=False)
    swaps: int = 0
    improvements: int = 0
    proven: bool = False
    proof: Archive | None = None  # the plans of an unfinished proof, in its own numbers
    gap: float | None = None  # as `Result.gap`, for those plans
    ties_broken: bool = False  # by the search, so that its proven plan needs no model for that
    least_haul: float | None = None  # for `haul` alone: proven of every plan that keeps the rules
    model: Model | None = None  # the latest in whole numbers
    build_seconds: float = 0.0  # that its client matrices took
    _between: Matrix | None = None

    def __post_init__(self) -> None:
        self.archive = Archive(self.problem.p)
        self.most_iterations = self.settings.max_iterations or np.inf

    def overdue(self) -> bool:
        return time.monotonic() >= self.deadline

    @property
    def repeatable(self) -> bool:
        """Whether the clock must not steer the search."""
        return self.settings.max_iterations is not None

    def has_time_for(self, seconds: float) -> bool:
        return self.repeatable or time.monotonic() + seconds < self.deadline

    def out_of_iterations(self) -> bool:
        return self.iterations >= self.most_iterations

    @cached_property
    def scorer(self) -> Scorer:
        return Scorer(self.problem.instance, self.pool, self.repeatable)

    @cached_property
    def repairer(self) -> Repairer:
        problem = self.problem
        between = padded(0, len(problem.candidates), self.scale.dtype)
        if problem.rules.separation > 0:
            between = finished(self._build_between())  # one feasible plan is worth finishing
        return Repairer(problem.p, between, scaled_rules(problem, self.scale), self.rng)

    def feasible(self, plans: Ints) -> Flags:
        """Which of some plans from elsewhere, in the problem's numbers, keep the rules."""
        p, fit = self.problem.p, self.repairer.fit
        sound: Flags = (plans >= 0).all(axis=1) & (plans.shape[1] == p)
        for k in np.flatnonzero(sound):
            sound[k] = np.array_equal(np.sort(fit(plans[k], 0)), np.sort(plans[k]))
        sound[sound] = self.problem.has_room(plans[sound])
        return sound

    def known_plans(self) -> Ints:
        return np.vstack([self.archive.plans(), *self.seeds])

    def build_model(self, clusters: int | None = None) -> Generator[None, None, Model]:
        """In whole numbers, with the clients in about so many clusters."""
        between = yield from self._build_between()
        began = time.monotonic()
        self.model = yield from self._model(self.scale, between, clusters)
        self.build_seconds = time.monotonic() - began
        return self.model

    def build_exact_model(self) -> Generator[None, None, Model]:
        between = yield from build_between(self.problem, UNSCALED, self.pool)
        return (yield from self._model(UNSCALED, between, None))

    def _model(
        self, scale: Scale, between: Matrix, clusters: int | None
    ) -> Generator[None, None, Model]:
        problem, pair = self.problem, self.problem.pair
        clients = yield from self._client_matrix(pair.harm, scale, clusters)
        hauls = yield from self._client_matrix(pair.haul, scale, clusters)
        names = np.arange(len(problem.candidates), dtype=np.int32)
        rules = scaled_rules(problem, scale)
        return Model(problem.p, clients, hauls, between, pair.disperse, rules, names)

    def _client_matrix(
        self, summed: ClientSum | None, scale: Scale, clusters: int | None
    ) -> Generator[None, None, ClientMatrix]:
        candidates, p = self.problem.candidates, self.problem.p
        if summed is None or not summed.weights.any():
            return no_clients(len(candidates), scale.dtype)
        if clusters and (most := most_clusters(summed, np.dtype(scale.dtype).itemsize)):
            clusters = min(clusters, most)
        build = build_client_matrix(summed, candidates, p, scale.dtype, self.pool, clusters)
        return (yield from build)

    def score(self, model: Model, plans: Ints) -> Scored:
        return Scored(*score_in_model(model, plans, self.pool), plans)

    def reseed(self, model: Model, plans: Ints) -> Generator[None, None, None]:
        """Start a new archive from these plans. An earlier one stands until that is done."""
        archive = Archive(model.p) if len(self.archive) else self.archive
        count = max(4, _SCORING_WORK // (model.p * (model.rows + len(model.between) + 1)))
        for first in range(0, len(plans), count):
            yield
            archive.add(self.score(model, plans[first : first + count]))
        self.archive = archive

    def _build_between(self) -> Generator[None, None, Matrix]:
        if self._between is None:
            self._between = yield from build_between(self.problem, self.scale, self.pool)
        return self._between
