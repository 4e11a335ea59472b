"""A copy of a model on a few hundred facilities, small enough to stay in the cache."""

from dataclasses import replace

import numpy as np

from solver.arrays import Ints
from solver.kernels.moves import cut
from solver.kernels.tables import Rules
from solver.model.aligned import Matrix, new_matrix
from solver.model.client_matrix import ClientMatrix
from solver.model.matrices import Model


def narrow(model: Model, chosen: Ints) -> Model:
    """The model with only the chosen facilities. Values in it equal those in the whole."""
    names = np.sort(chosen).astype(np.int32)
    between = _cut(model.between, names if len(model.between) else names[:0], names)
    clients, hauls = _columns(model.clients, names), _columns(model.hauls, names)
    return Model(model.p, clients, hauls, between, model.disperse, among(model.rules, names), names)


def among(rules: Rules, chosen: Ints) -> Rules:
    """The rules for some of the facilities, in the order given."""
    costs = rules.costs[chosen]
    return rules._replace(
        required=rules.required[chosen],
        groups=rules.groups[chosen],
        costs=costs,
        by_cost=np.argsort(costs, kind="stable").astype(np.int32),
    )


def _columns(matrix: ClientMatrix, names: Ints) -> ClientMatrix:
    cells = _cut(matrix.cells, np.arange(len(matrix.cells), dtype=np.int32), names)
    return replace(matrix, cells=cells, totals=matrix.totals[names])


def _cut(matrix: Matrix, rows: Ints, columns: Ints) -> Matrix:
    part = new_matrix(len(rows), len(columns), matrix.dtype)
    cut(matrix, rows, columns, part)
    return part
