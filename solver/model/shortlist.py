"""A copy of a model on a few hundred facilities, small enough to stay in the cache."""

import numpy as np

from solver.arrays import Ints
from solver.kernels.moves import cut
from solver.model.matrices import Model, new_matrix


def narrow(model: Model, chosen: Ints) -> Model:
    """The model with only the chosen facilities. Values in it equal those in the whole."""
    names = np.sort(chosen).astype(np.int32)
    everyone = np.arange(len(model.to_clients), dtype=np.int32)
    rows = names if len(model.between) else names[:0]
    to_clients = new_matrix(len(everyone), len(names), model.to_clients.dtype)
    between = new_matrix(len(rows), len(names), model.between.dtype)
    cut(model.to_clients, everyone, names, to_clients)
    cut(model.between, rows, names, between)
    rules = model.rules
    rules = rules._replace(required=rules.required[names], groups=rules.groups[names])
    return Model(model.p, to_clients, between, model.disperse, rules, names)
