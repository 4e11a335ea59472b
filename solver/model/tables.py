"""Room for the swap tables of `solver.kernels.tables`."""

import numpy as np

from solver.kernels.tables import EMPTY, NEVER, Screen, Side, Tables, Values
from solver.model.aligned import Matrix, padded
from solver.model.matrices import Model

_LEVELS = 10


def new_tables(model: Model, name_count: int) -> Tables:
    """Tables for the empty plan. `name_count` is the number of the problem's candidates."""
    p, m = model.p, len(model.names)
    columns = np.full(name_count, EMPTY, np.int32)
    columns[model.names] = np.arange(m)
    (needs, affordable), marks = padded(2, m, np.int32), padded(1, m, np.bool_)[0]
    needs[:], affordable[:], width = NEVER, NEVER, len(needs)
    bars = padded(_LEVELS, m, model.between.dtype)
    matrices = (model.clients.cells, model.hauls.cells, model.between)
    clients, hauls, facilities = (_new_side(matrix, p) for matrix in matrices)
    rows = max(map(len, matrices))
    return Tables(
        first=_new_values(model.clients.totals[:m] + int(model.clients.depth), p),
        second=_new_values(-model.hauls.totals[:m], p),
        clients=clients,
        hauls=hauls,
        facilities=facilities,
        ceiling=model.clients.depth,
        disperse=model.disperse,
        rules=model.rules,
        names=model.names,
        columns=columns,
        plan=np.full(p, EMPTY, np.int32),
        target=np.full(p, EMPTY, np.int32),
        slots=np.full(width, EMPTY, np.int32),
        needs=needs,
        affordable=affordable if model.rules.budget < np.inf else needs,
        group_sizes=np.zeros_like(model.rules.limits),
        stale=np.arange(p + 1) == p,
        touched=np.zeros(rows, np.bool_),
        queue=np.zeros(rows + 1, np.int32),
        scratch=np.zeros(width + 1, np.int32),
        screen=Screen(np.zeros(p), bars, marks, marks.view(np.int64)),
        value=np.zeros(3),
        counts=np.zeros(2, np.int64),
    )


def _new_values(alone: Matrix, p: int) -> Values:
    """`alone` is the value of each facility as the only open one."""
    table = padded(p + 2, len(alone), alone.dtype)
    table[-1, : len(alone)] = alone
    return Values(opening=table[-1], closing=table[:-1], best_by_slot=np.zeros(p, alone.dtype))


def _new_side(distances: Matrix, p: int) -> Side:
    nearest, second_nearest = np.zeros((2, len(distances)), distances.dtype)
    nearest_slot, second_slot = np.full((2, len(distances)), p, np.int32)
    return Side(distances, nearest, second_nearest, nearest_slot, second_slot)
