"""Scoring whole plans: in a model's numbers, or in float64 from the input."""

from collections.abc import Callable

import numpy as np

from solver.arrays import Floats, Ints
from solver.distances import client_block, facility_block
from solver.instance import Instance
from solver.kernels.scoring import add_nearest
from solver.model.matrices import Model
from solver.objectives import Objective
from solver.result import Front
from solver.threads import ThreadPool

_PLACES = 128  # in a block
_NEIGHBOURS = 128  # consecutive plans that are arranged to share their work

# Sums that differ by less than this share are equal but for the order of their terms.
_NOISE = 1e-14


class _Batch:
    """Plans arranged so that each begins like the one before it, which is scored only once."""

    def __init__(self, plans: Ints, pool: ThreadPool) -> None:
        opened = np.bincount(plans.ravel()) > 0
        self.used = np.flatnonzero(opened)
        self.plans = (np.cumsum(opened, dtype=np.int32) - 1)[plans]
        self.order = np.arange(len(plans))
        self.pool = pool
        for first in range(0, len(plans), _NEIGHBOURS):
            self._arrange(slice(first, first + _NEIGHBOURS))
        self.shared = np.zeros(len(plans), np.int32)
        self.shared[1:] = (self.plans[1:] != self.plans[:-1]).argmax(axis=1)

    def _arrange(self, part: slice) -> None:
        commonest = np.argsort(-np.bincount(self.plans[part].ravel()), kind="stable")
        ranks = np.sort(np.argsort(commonest).astype(np.int32)[self.plans[part]], axis=1)
        order = np.argsort(ranks.view(f"S{ranks[0].nbytes}").ravel(), kind="stable")
        self.plans[part], self.order[part] = commonest[ranks[order]], self.order[part][order]

    def distance(self, block_of: Callable[[slice], Floats], client_count: int) -> Floats:
        """`block_of` gives weighted distances from some clients to the `used` facilities."""
        return self._sums(block_of, client_count, own=False)

    def dispersion(self, block_of: Callable[[slice], Floats]) -> Floats:
        """`block_of` gives distances from some of the `used` facilities to all of them."""
        alone = self.plans.shape[1] == 1
        return self._sums(block_of, 0 if alone else len(self.used), own=True)

    def _sums(self, block_of: Callable[[slice], Floats], places: int, own: bool) -> Floats:
        def part(first: int) -> Floats:
            block = np.array(block_of(slice(first, first + _PLACES)).T, np.float64, order="C")
            if own:
                np.fill_diagonal(block[first:], np.inf)
            stack = np.empty((self.plans.shape[1] + 1, block.shape[1]))
            stack[0], totals = np.inf, np.zeros(len(self.plans))
            add_nearest(block, self.plans, self.shared, first if own else -1, stack, totals)
            return totals

        sums = np.zeros(len(self.plans))
        for totals in self.pool.map(part, range(0, places, _PLACES)):
            sums[self.order] += totals
        return sums


def score_in_model(model: Model, plans: Ints, pool: ThreadPool) -> tuple[Floats, Floats]:
    batch = _Batch(plans, pool)
    used = batch.used
    distance = batch.distance(lambda rows: model.to_clients[rows, used], len(model.to_clients))
    if not model.disperse:
        return distance, np.zeros(len(plans))
    return distance, batch.dispersion(lambda rows: model.between[np.ix_(used[rows], used)])


def score_exactly(instance: Instance, plans: Ints, pool: ThreadPool) -> Front:
    """The values of plans given as positions, in their order, dominated ones too."""
    batch = _Batch(plans, pool)
    used = batch.used

    def weighted(rows: slice) -> Floats:
        block = client_block(instance, rows, used)
        block *= instance.weights[rows, None]
        return block

    dispersion = None
    if instance.has_facility_distances:
        dispersion = batch.dispersion(lambda rows: facility_block(instance, used[rows], used))
    distance = batch.distance(weighted, len(instance.client_ids))
    return Front(distance, dispersion, np.sort(plans, axis=1).astype(np.int32))


def best_of(fronts: list[Front], objective: Objective) -> Front:
    """The non-dominated plans of several scored lists. Of equal plans the earliest stays."""
    distance = np.concatenate([front.distance for front in fronts])
    parts = [front.dispersion for front in fronts if front.dispersion is not None]
    dispersion = np.concatenate(parts) if parts else np.zeros(len(distance))
    order = np.lexsort((-dispersion, -distance))
    before = np.maximum.accumulate(np.concatenate([[-1.0], dispersion[order][:-1]]))
    order = order[dispersion[order] > before * (1 + _NOISE)]
    order = order[np.append(distance[order][:-1] > distance[order][1:] * (1 + _NOISE), True)]
    kept = {"both": order, "distance": order[:1], "dispersion": order[-1:]}[objective]
    plans = np.concatenate([front.facilities for front in fronts])
    return Front(distance, dispersion if parts else None, plans).take(kept)
