"""Annealing plans toward a goal, and racing several starts to find the best basin."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.algorithms.tabu.aims import Goal
from solver.algorithms.tabu.walker import Effort
from solver.arrays import Ints
from solver.distances import row_blocks
from solver.kernels.annealing import BEST, MARGINAL, TRIES, Chain, Schedule, Sites, Sums, anneal
from solver.kernels.compiler import random_state
from solver.kernels.moves import SLICE_WORK
from solver.model.aligned import Matrix, padded
from solver.model.archive import Archive
from solver.model.client_matrix import ClientMatrix
from solver.model.matrices import Model

_CALL_WORK = 30_000
_RECENT = 128
_KEPT = 4  # one start in so many goes on to a race's next lap
_FINAL = 0.55  # the share of a race's passes that its winner gets
_LEAST_PASSES = 8
_HEATS = (0.1, 0.35)  # the first temperature, as a share of what closing a facility changes
_COLD = 0.15  # the last temperature, as a share of the first
_SPRINGS = (0.4, 3.0)
_LOCAL, _LOCAL_ALONE = 200, 64  # see `Schedule`; the second is for distance alone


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


class Outcome(NamedTuple):
    score: float
    plan: Ints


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
            stale=np.zeros(p + 1, np.int32),
            spots=padded(5, p, np.float32),
            recent=rng.integers(0, m, _RECENT, dtype=np.int32),
            outcome=np.zeros(3),
            random=random_state(rng),
        )
        self.winner = Outcome(-np.inf, self.chain.best_plan)
        gaps = 0.3 * self.chain.spots.shape[1] if self.sites.points.size else 0.9 * p
        swap = 20 + model.rows / 14 + (gaps if len(model.between) else 0)
        self.pass_work = int(p * (TRIES + 4) * swap)

    def race(self, starts: list[Ints], goal: Goal, total: int) -> Iterator[Effort]:
        """Anneal all starts briefly, the best of them for longer, and so on until one is left.

        That takes about `total` passes, and sets `winner`.
        """
        rng, aim = self.rng, goal.aim
        schedule = Schedule(
            first=float(aim.first),
            second=float(aim.second),
            first_weight=float(aim.first_weight),
            second_weight=float(aim.second_weight),
            spring=0.0 if goal.at_end else _log_uniform(rng, *_SPRINGS),
            temperature=0.0,
            cooling=1.0,
            passes=1,
            local=_LOCAL if self.model.disperse or len(self.model.hauls.cells) else _LOCAL_ALONE,
        )
        yield from self._anneal(goal.plan, schedule)
        hot = self.chain.outcome[MARGINAL] / self.model.p * _log_uniform(rng, *_HEATS)
        laps = int(np.ceil(np.log(len(starts)) / np.log(_KEPT)))
        while True:
            share = (1 - _FINAL) / laps / len(starts) if len(starts) > 1 else _FINAL
            passes = max(_LEAST_PASSES, int(share * total))
            schedule = schedule._replace(
                temperature=float(hot), cooling=_COLD ** (1 / passes), passes=passes
            )
            outcomes = []
            for plan in starts:
                outcomes.append((yield from self._anneal(plan, schedule)))
            outcomes.sort(key=lambda outcome: -outcome.score)
            if len(starts) == 1:
                self.winner = outcomes[0]
                return
            starts = [plan for _, plan in outcomes[: -(-len(starts) // _KEPT)]]

    def _anneal(self, plan: Ints, schedule: Schedule) -> Generator[Effort, None, Outcome]:
        model, chain, stairs = self.model, self.chain, self.archive.stairs
        chain.plan[:], chain.best_plan[:], chain.outcome[BEST] = plan, plan, -np.inf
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
