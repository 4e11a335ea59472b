"""Improving a plan for distance alone, by ruin and recreate."""

from collections.abc import Generator

import numpy as np

from solver.algorithms.tabu.parameters import Parameters
from solver.algorithms.tabu.racing import Outcome
from solver.algorithms.tabu.walker import Effort
from solver.arrays import Ints
from solver.kernels.compiler import random_state
from solver.kernels.moves import SLICE_WORK
from solver.kernels.rebuilding import BEST, KEPT, NOW, OPEN, WORK, Ruin, ruin_and_recreate
from solver.kernels.tables import EMPTY, Side
from solver.model.aligned import Matrix, padded
from solver.model.archive import Archive, Scored
from solver.model.matrices import Model, far

_CALL_WORK = 30_000
_SPARE = 0.6  # slots beyond p, as a share of p
_LEAST_P = 4
_STEP_CELLS = 200_000_000  # that a step looks at, at worst
_SORTED_CELLS = 4_000_000
_NO_START = np.zeros(0, np.int32)


def can_rebuild(model: Model) -> bool:
    """Whether distance is the only objective, and no rule ties one facility to another."""
    rules, p = model.rules, model.p
    alone = len(model.clients.cells) > 0 and not (model.disperse or len(model.hauls.cells))
    free = rules.separation == 0 and rules.budget == np.inf and len(rules.limits) == 1
    return bool(alone and free and p - rules.required.sum() >= _LEAST_P and len(model.names) > p)


def _orders(cells: Matrix, p: int) -> tuple[Ints, Ints]:
    """`Ruin.by_distance` and `places`, if plans are so dense that they beat a look at each slot."""
    m = cells.shape[1]
    if p * p < 8 * m or m >= 2**16 or cells.size > _SORTED_CELLS:
        cells = cells[:0]
    order = np.argsort(cells, axis=1)
    ordered, places = np.take_along_axis(cells, order, 1), np.empty(cells.shape, np.uint16)
    rises = np.diff(ordered, axis=1, prepend=ordered[:, :1]) > 0
    np.put_along_axis(places, order, np.maximum.accumulate(rises * np.arange(m), axis=1), 1)
    return order.astype(np.uint16), np.ascontiguousarray(places.T)


class Rebuilder:
    """One thread's plan. A pass is one step of ruin and recreate."""

    def __init__(
        self,
        model: Model,
        by_facility: Matrix,
        archive: Archive,
        parameters: Parameters,
        rng: np.random.Generator,
    ) -> None:
        self.archive, self.parameters = archive, parameters
        cells, p, m = model.clients.cells, model.p, len(model.names)
        rows, slots = len(cells), p + min(max(1, int(_SPARE * p)), m - p)
        state = padded(20, max(rows, m, slots + 1), cells.dtype)
        nearest, second, slot, second_slot, plan, closing, opening, barred_until = state[:8]
        slot_of, closable = state[8:10]
        nearest[:], second[:], slot[:], second_slot[:] = (
            far(cells.dtype),
            far(cells.dtype),
            slots,
            slots,
        )
        plan[:], slot_of[:], barred_until[m:] = EMPTY, EMPTY, OPEN
        by_distance, places = _orders(cells[:, :m], p)
        opening[:m] = model.clients.totals[:m] + int(model.clients.depth)
        marks, width = padded(1, rows, np.bool_)[0], padded(0, m, cells.dtype).shape[1]
        self.ruin = Ruin(
            state=state.reshape(-1),
            clients=Side(cells, nearest[:rows], second[:rows], slot[:rows], second_slot[:rows]),
            plan=plan[:slots],
            closing=closing[: slots + 1],
            opening=opening[:width],
            slots=slot_of[:m],
            closable=closable[:slots],
            barred_until=barred_until[:width],
            by_distance=by_distance,
            places=places,
            by_facility=by_facility,
            required=model.rules.required,
            largest=max(_LEAST_P, _STEP_CELLS // (rows * slots)),
            marks=marks,
            mark_words=marks.view(np.int64),
            best_plan=np.zeros(p, np.int32),
            tally=np.zeros(4),
            random=random_state(rng),
        )
        self.empty = self.ruin.state.copy()
        self.pass_work = 25 * (rows + m + 4 * p)

    def improve(self, plan: Ints, passes: int) -> Generator[Effort, None, Outcome]:
        ruin, tally = self.ruin, self.ruin.tally
        ruin.state[:], tally[[BEST, KEPT, NOW]] = self.empty, (-1, -1, 0)
        ruin_and_recreate(ruin, plan.astype(np.int32), 0, 0.0)
        worth = ruin.closing[:-1].sum() / len(plan)
        hot, cold = self.parameters.ruin_temperatures
        yield _CALL_WORK + int(tally[WORK]), 0
        tally[WORK] = 0
        at_once = min(max(1, SLICE_WORK // self.pass_work), -(-passes // 4))
        for done in range(0, passes, at_once):
            heat = hot * (cold / hot) ** ((done + at_once / 2) / passes)
            ruin_and_recreate(ruin, _NO_START, min(at_once, passes - done), float(heat * worth))
            work, tally[WORK] = int(tally[WORK]), 0
            self.archive.add(Scored(tally[[BEST]], np.zeros(1), ruin.best_plan[None]))
            yield _CALL_WORK + work, 0
        return Outcome(float(tally[BEST]), ruin.best_plan.copy())
