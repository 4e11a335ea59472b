"""Room for the swap tables of `solver.kernels.tables`."""

import numpy as np

from solver.kernels.tables import EMPTY, NEVER, Screen, Side, Tables
from solver.model.matrices import Matrix, Model, padded

_LEVELS = 10


def new_tables(model: Model, name_count: int) -> Tables:
    """Tables for the empty plan. `name_count` is the number of the problem's candidates."""
    p, m = model.p, len(model.names)
    columns = np.full(name_count, EMPTY, np.int32)
    columns[model.names] = np.arange(m)
    needs, marks = padded(1, m, np.int32)[0], padded(1, m, np.bool_)[0]
    needs[:], width = NEVER, len(needs)
    bars = padded(_LEVELS, m, model.to_clients.dtype)
    return Tables(
        clients=_new_side(model.to_clients, p, m),
        facilities=_new_side(model.between, p, m),
        disperse=model.disperse,
        rules=model.rules,
        names=model.names,
        columns=columns,
        plan=np.full(p, EMPTY, np.int32),
        target=np.full(p, EMPTY, np.int32),
        slots=np.full(width, EMPTY, np.int32),
        needs=needs,
        group_sizes=np.zeros_like(model.rules.limits),
        stale=np.arange(p + 1) == p,
        scratch=np.zeros(width + 1, np.int32),
        screen=Screen(np.zeros(p), bars, marks, marks.view(np.int64)),
        value=np.zeros(2),
        counts=np.zeros(2, np.int64),
    )


def _new_side(distances: Matrix, p: int, m: int) -> Side:
    rows = len(distances)
    table = padded(p + 2, m, distances.dtype)
    nearest, second_nearest = np.zeros((2, rows), distances.dtype)
    nearest_slot, second_slot = np.full((2, rows), p, np.int32)
    return Side(
        distances,
        nearest,
        second_nearest,
        nearest_slot,
        second_slot,
        opening=table[-1],
        closing=table[:-1],
        touched=np.zeros(rows, np.bool_),
        queue=np.zeros(rows + 1, np.int32),
        best_by_slot=np.zeros(p, distances.dtype),
    )
