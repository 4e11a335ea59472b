"""Setting up an enumeration."""

from collections.abc import Generator

import numpy as np

from solver.arrays import Floats, Ints
from solver.distances import row_blocks
from solver.kernels.enumeration import Tree
from solver.kernels.tables import Rules
from solver.model.aligned import Matrix
from solver.model.client_matrix import no_clients
from solver.model.matrices import Model
from solver.model.shortlist import among


def new_tree(model: Model) -> Generator[None, None, Tree]:
    """The root of a model's tree.

    Facilities near the clients come first: the largest subtrees hang from them, and their low
    distance is what the bound prunes on. Without them, the bound on haul is high.
    """
    p, m, rules = model.p, len(model.names), model.rules
    remoteness = (model.hauls if len(model.hauls.cells) else model.clients).totals[:m]
    order = np.lexsort((remoteness, ~rules.required))
    to_clients = yield from _by_facility(model.clients.cells, order)
    hauls = yield from _by_facility(model.hauls.cells, order)
    later_hauls = np.full_like(hauls, np.inf)
    for a in range(m - 2, -1, -1) if hauls.size else ():
        np.minimum(later_hauls[a + 1], hauls[a + 1], out=later_hauls[a])
    between = np.empty((len(model.between), m))
    for rows in row_blocks(len(between), m):
        between[rows] = model.between[np.ix_(order[rows], order)]
        yield
    nearest, hauled, reach = (np.empty((p, size)) for size in (len(to_clients.T), len(hauls.T), m))
    nearest[0] = hauled[0] = reach[0] = np.inf
    cheapest = np.append(np.sort(rules.costs[~rules.required]), np.zeros(p))[:p]
    return Tree(
        to_clients=to_clients,
        hauls=hauls,
        later_hauls=later_hauls,
        between=between,
        disperse=model.disperse,
        rules=among(rules, order),
        names=model.names[order],
        chosen=np.full(p, -1, np.int32),
        depth=np.zeros(1, np.int64),
        nearest=nearest,
        hauled=hauled,
        reach=reach,
        distance=np.full(p, np.inf),
        spent=np.zeros(p),
        reserve=np.append(0.0, np.cumsum(cheapest)),
        group_sizes=np.zeros_like(rules.limits),
    )


def _by_facility(cells: Matrix, order: Ints) -> Generator[None, None, Floats]:
    turned = np.empty((len(order), len(cells)))
    for rows in row_blocks(*turned.shape):
        turned[rows] = cells[:, order[rows]].T
        yield
    return turned


def feasibility_tree(p: int, between: Matrix, rules: Rules) -> Generator[None, None, Tree]:
    """A tree with no objective, so that the first plan that keeps the rules prunes the rest."""
    names = np.arange(len(rules.groups), dtype=np.int32)
    nobody = no_clients(len(names), np.float64)
    return new_tree(Model(p, nobody, nobody, between, False, rules, names))
