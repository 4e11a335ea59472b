"""Setting up an enumeration."""

from collections.abc import Generator

import numpy as np

from solver.distances import row_blocks
from solver.kernels.enumeration import Tree
from solver.kernels.tables import Rules
from solver.model.matrices import Matrix, Model


def new_tree(model: Model) -> Generator[None, None, Tree]:
    """The root of a model's tree.

    Facilities near the clients come first: the largest subtrees hang from them, and their low
    distance is what the bound prunes on.
    """
    p, m, rules = model.p, len(model.names), model.rules
    order = np.lexsort((model.to_clients[:, :m].sum(axis=0), ~rules.required))
    to_clients, between = np.empty((m, len(model.to_clients))), np.empty((len(model.between), m))
    for rows in row_blocks(*to_clients.shape):
        to_clients[rows] = model.to_clients[:, order[rows]].T
        yield
    for rows in row_blocks(len(between), m):
        between[rows] = model.between[np.ix_(order[rows], order)]
        yield
    nearest, reach = np.empty((p, len(model.to_clients))), np.empty((p, m))
    nearest[0] = reach[0] = np.inf
    return Tree(
        to_clients=to_clients,
        between=between,
        disperse=model.disperse,
        rules=rules._replace(required=rules.required[order], groups=rules.groups[order]),
        names=model.names[order],
        chosen=np.full(p, -1, np.int32),
        depth=np.zeros(1, np.int64),
        nearest=nearest,
        reach=reach,
        distance=np.full(p, np.inf),
        group_sizes=np.zeros_like(rules.limits),
    )


def feasibility_tree(p: int, between: Matrix, rules: Rules) -> Generator[None, None, Tree]:
    """A tree with no objective, so that the first plan that keeps the rules prunes the rest."""
    names = np.arange(len(rules.groups), dtype=np.int32)
    return new_tree(Model(p, np.zeros((0, len(names))), between, False, rules, names))
