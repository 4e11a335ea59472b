"""Annealing plans toward a goal."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from solver.algorithms.tabu.goals import Goal, log_uniform
from solver.algorithms.tabu.parameters import Parameters
from solver.algorithms.tabu.racing import Improver, Outcome
from solver.algorithms.tabu.walker import Effort
from solver.arrays import Ints
from solver.distances import row_blocks
from solver.kernels.annealing import (
    BEST,
    BIAS,
    MARGINAL,
    Chain,
    Schedule,
    Sums,
    anneal,
)
from solver.kernels.compiler import random_state
from solver.kernels.lanes import LANES
from solver.kernels.moves import SLICE_WORK
from solver.kernels.spacing import Layout, Sites
from solver.model.aligned import Matrix, padded
from solver.model.archive import Archive
from solver.model.client_matrix import ClientMatrix
from solver.model.matrices import Model

_CALL_WORK = 60_000
_RECENT = 128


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
        self,
        model: Model,
        landscape: Landscape,
        archive: Archive,
        parameters: Parameters,
        rng: np.random.Generator,
    ) -> None:
        self.model, self.sites, self.archive, self.rng = model, landscape.sites, archive, rng
        self.parameters, p, m = parameters, model.p, len(model.names)
        self.chain = Chain(
            plan=np.zeros(p, np.int32),
            best_plan=np.zeros(p, np.int32),
            is_open=np.zeros(m, np.bool_),
            group_sizes=np.zeros_like(model.rules.limits),
            clients=_new_sums(landscape.clients, model.clients.depth, p),
            hauls=_new_sums(landscape.hauls, 0.0, p),
            layout=_new_layout(p),
            trials=np.zeros(LANES, np.float32),
            recent=rng.integers(0, m, _RECENT, dtype=np.int32),
            outcome=np.zeros(4),
            random=random_state(rng),
        )
        gaps = (1.6 if self.sites.points.size else 6.0) * p if len(model.between) else 0
        sums = 0.5 * len(model.clients.cells) + 1.2 * len(model.hauls.cells)
        self.pass_work = int(p * (150 + gaps + sums))

    def toward(self, goal: Goal) -> Generator[Effort, None, Improver]:
        """Annealing for one race, at a temperature and with a penalty of its own."""
        parameters, schedule = self.parameters, (yield from self.schedule(goal))
        heat = log_uniform(self.rng, parameters.first_temperature)
        penalty = 0.0 if goal.at_end else log_uniform(self.rng, parameters.penalty)
        own = schedule._replace(penalty=penalty, steering=parameters.steering * penalty)
        return lambda plan, passes: self.anneal(plan, own.scaled(heat, parameters.cooling, passes))

    def schedule(self, goal: Goal) -> Generator[Effort, None, Schedule]:
        """For the goal's aim, with a facility's mean marginal worth as the temperature."""
        schedule = Schedule(*goal.aim, self.parameters.jumps)
        yield from self.anneal(goal.plan, schedule)
        return schedule._replace(temperature=float(self.chain.outcome[MARGINAL] / self.model.p))

    def anneal(self, plan: Ints, schedule: Schedule) -> Generator[Effort, None, Outcome]:
        model, chain, arrays = self.model, self.chain, self.archive.arrays
        chain.plan[:], chain.best_plan[:], chain.outcome[[BEST, BIAS]] = plan, plan, (-np.inf, 0)
        at_once = max(1, SLICE_WORK // self.pass_work)
        for done in range(0, schedule.passes, at_once):
            part = schedule._replace(
                temperature=schedule.temperature * schedule.cooling**done,
                passes=min(at_once, schedule.passes - done),
            )
            anneal(chain, part, self.sites, model.rules, arrays)
            self.archive.tidy()
            yield _CALL_WORK + part.passes * self.pass_work, part.passes * model.p * LANES
        return Outcome(float(chain.outcome[BEST]), chain.best_plan.copy())


def _new_layout(p: int) -> Layout:
    rows, sites = padded(5, p, np.float32), padded(1, p, np.int32)[0]
    return Layout(sites, rows[:3], rows[3], rows[4], np.zeros(2), np.zeros(p, np.int32))


def _new_sums(cells: Matrix, depth: float, p: int) -> Sums:
    minima = padded(p + 3, cells.shape[1], cells.dtype)
    return Sums(cells, depth, minima[:-2], minima[-2], minima[-1])
