"""Annealing plans toward a goal, and sliding them along the front."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from solver.algorithms.tabu.aims import Goal
from solver.algorithms.tabu.racing import Improver, Outcome
from solver.algorithms.tabu.walker import Effort
from solver.arrays import Ints
from solver.distances import row_blocks
from solver.kernels.annealing import (
    BEST,
    MARGINAL,
    TILT,
    TRIES,
    Chain,
    Schedule,
    Sites,
    Sums,
    anneal,
)
from solver.kernels.compiler import random_state
from solver.kernels.moves import SLICE_WORK
from solver.machine.threads import ThreadPool
from solver.model.aligned import Matrix, padded
from solver.model.archive import Archive
from solver.model.client_matrix import ClientMatrix
from solver.model.matrices import Model
from solver.model.scoring import score_in_model

_CALL_WORK = 30_000
_RECENT = 128
_HEATS = (0.05, 0.16)  # the first temperature, as a share of what closing a facility changes
_COLD = 0.27  # the last temperature, as a share of the first
_STEERING = 0.15
_SPRINGS = (1.0, 4.0)
_LOCAL, _LOCAL_ALONE = 210, 64  # see `Schedule`; the second is for distance alone

# A slide. Its step is in the units of a score, in which the whole front spans about a half.
_SLIDE_STEP, _SLIDE_SPRING, _SLIDE_HEAT, _SLIDE_COLD = 0.004, 8.0, 0.04, 0.4
_SLIDE_PATIENCE = 2  # steps that add nothing


@dataclass(frozen=True, eq=False)
class Landscape:
    """A model as annealing reads it, shared by all threads."""

    clients: Matrix  # a row for each facility
    hauls: Matrix
    sites: Sites


def build_landscape(model: Model, sites: Sites) -> Generator[None, None, Landscape]:
    clients = yield from _by_facility(model.clients, len(model.names))
    return Landscape(clients, (yield from _by_facility(model.hauls, len(model.names))), sites)


def _by_facility(matrix: ClientMatrix, m: int) -> Generator[None, None, Matrix]:
    turned = padded(m, len(matrix.cells), matrix.cells.dtype)
    for rows in row_blocks(m, len(matrix.cells)):
        turned[rows, : len(matrix.cells)] = matrix.cells[:, rows].T
        yield
    return turned


class Annealer:
    """One thread's chain."""

    def __init__(
        self, model: Model, landscape: Landscape, archive: Archive, rng: np.random.Generator
    ) -> None:
        self.model, self.sites, self.archive, self.rng = model, landscape.sites, archive, rng
        p, m = model.p, len(model.names)
        self.clients = _new_sums(landscape.clients, model.clients.depth, p)
        self.hauls = _new_sums(landscape.hauls, 0.0, p)
        self.chain = Chain(
            plan=np.zeros(p, np.int32),
            best_plan=np.zeros(p, np.int32),
            is_open=np.zeros(m, np.bool_),
            group_sizes=np.zeros_like(model.rules.limits),
            stale=np.zeros(p + TRIES + 1, np.int32),
            spots=padded(5, p, np.float32),
            recent=rng.integers(0, m, _RECENT, dtype=np.int32),
            outcome=np.zeros(4),
            random=random_state(rng),
        )
        gaps = 0.3 * self.chain.spots.shape[1] if self.sites.points.size else 0.9 * p
        swap = 20 + model.rows / 14 + (gaps if len(model.between) else 0)
        self.pass_work = int(p * (TRIES + 4) * swap)

    def toward(self, goal: Goal) -> Generator[Effort, None, Improver]:
        """Annealing for one race, at a heat and with a spring of its own."""
        schedule = yield from self._schedule(goal)
        hot = schedule.temperature * _log_uniform(self.rng, *_HEATS)
        spring = 0.0 if goal.at_end else _log_uniform(self.rng, *_SPRINGS)

        def improve(plan: Ints, passes: int) -> Generator[Effort, None, Outcome]:
            cooling = _COLD ** (1 / passes)
            own = schedule._replace(
                spring=spring,
                steering=_STEERING * spring,
                temperature=hot,
                cooling=cooling,
                passes=passes,
            )
            return self._anneal(plan, own)

        return improve

    def slide(self, start: Ints, goal: Goal, passes: int) -> Iterator[Effort]:
        """Press a good plan together, then pull it apart, too cold to melt it, while that gains."""
        first, second = score_in_model(self.model, start[None], ThreadPool(1))
        schedule = yield from self._schedule(goal)
        origin = schedule._replace(
            first=float(first[0]),
            second=float(second[0]),
            spring=_SLIDE_SPRING,
            temperature=schedule.temperature * _SLIDE_HEAT,
            cooling=_SLIDE_COLD ** (1 / passes),
            passes=passes,
        )
        for step in (_SLIDE_STEP, -_SLIDE_STEP):
            plan, misses, schedule = start, 0, origin
            while misses < _SLIDE_PATIENCE:
                schedule = schedule._replace(
                    first=schedule.first + step / schedule.first_weight,
                    second=schedule.second - step / schedule.second_weight,
                )
                before = self.archive.insertions
                plan = (yield from self._anneal(plan, schedule)).plan
                misses = misses + 1 if self.archive.insertions < before + 2 else 0

    def _schedule(self, goal: Goal) -> Generator[Effort, None, Schedule]:
        """For the goal's aim, with a facility's mean marginal worth as the temperature."""
        model, aim = self.model, goal.aim
        schedule = Schedule(
            first=float(aim.first),
            second=float(aim.second),
            first_weight=float(aim.first_weight),
            second_weight=float(aim.second_weight),
            spring=0.0,
            steering=0.0,
            temperature=0.0,
            cooling=1.0,
            passes=1,
            local=_LOCAL if model.disperse or len(model.hauls.cells) else _LOCAL_ALONE,
        )
        yield from self._anneal(goal.plan, schedule)
        return schedule._replace(temperature=float(self.chain.outcome[MARGINAL] / model.p))

    def _anneal(self, plan: Ints, schedule: Schedule) -> Generator[Effort, None, Outcome]:
        model, chain, stairs = self.model, self.chain, self.archive.stairs
        chain.plan[:], chain.best_plan[:], chain.outcome[[BEST, TILT]] = plan, plan, (-np.inf, 0)
        at_once = max(1, SLICE_WORK // self.pass_work)
        for done in range(0, schedule.passes, at_once):
            part = schedule._replace(
                temperature=schedule.temperature * schedule.cooling**done,
                passes=min(at_once, schedule.passes - done),
            )
            anneal(chain, part, self.clients, self.hauls, self.sites, model.rules, stairs)
            self.archive.tidy()
            yield _CALL_WORK + part.passes * self.pass_work, part.passes * model.p * TRIES
        return Outcome(float(chain.outcome[BEST]), chain.best_plan.copy())


def _new_sums(cells: Matrix, depth: float, p: int) -> Sums:
    minima = padded(p + 3, cells.shape[1], cells.dtype)
    return Sums(cells, depth, minima[:-2], minima[-2], minima[-1])


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())
