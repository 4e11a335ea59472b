"""Scoring whole plans: in a model's numbers, or in float64 from the input."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Ints
from solver.distances import Straight
from solver.instance import Instance
from solver.kernels.geometry import Tiles
from solver.kernels.scoring import (
    CAPPED,
    EXPOSED,
    FARTHEST,
    HAULED,
    NEAREST,
    Block,
    Weights,
    add_figures,
)
from solver.machine.threads import ThreadPool
from solver.model.aligned import Matrix
from solver.model.hauling import Hauler
from solver.model.matrices import Model
from solver.model.tiles import METRICS, NO_WIDTHS, bounds, embed, make_tiles, tile_order
from solver.result import Front
from solver.sums import ClientSum

_NEIGHBOURS = 128  # consecutive plans that are arranged to share their work
_PLACES, _MANY_PLACES, _MANY = 256, 1024, 100_000  # in a block; and from so many clients on
_SHARING = 8  # plans to a facility, up to which each plan is scored on its own
_TASKS = 16  # that a scoring's blocks are shared out in
_NOWHERE = np.zeros((3, 0))

# Scoring a plan costs about this for each client, and as if for 20 more for each of its facilities.
_SECONDS_PER_CLIENT = 1e-9
_SAMPLE = 24  # blocks that are timed where clients are many


@dataclass(frozen=True)
class _Places:
    """The places whose nearest facility counts. Distances come from `cut`, or from coordinates."""

    count: int
    cut: Callable[[slice], Matrix] | None = None  # a row for each place, a column for each facility
    points: Floats | None = None
    sites: Floats | None = None
    metric: int = 0
    tiles: Tiles | None = None  # one for each block, to bound its distances
    weights: Weights | None = None
    own: bool = False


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

    def _arrange(self, part: slice) -> None:
        commonest = np.argsort(-np.bincount(self.plans[part].ravel()), kind="stable")
        ranks = np.sort(np.argsort(commonest).astype(np.int32)[self.plans[part]], axis=1)
        order = np.argsort(ranks.view(f"S{ranks[0].nbytes}").ravel(), kind="stable")
        self.plans[part], self.order[part] = commonest[ranks[order]], self.order[part][order]

    def figures(self, places: _Places, stride: int = 1) -> Floats:
        """A row for each of `add_figures`' totals. With a `stride`, of only some blocks."""
        firsts = np.arange(0, places.count, _block_size(places.count) * stride)
        tasks = np.array_split(firsts, max(1, min(len(firsts) // 2, _TASKS)))
        parts = np.array(list(self.pool.map(lambda some: self._totals(places, some), tasks)))
        totals = parts.sum(axis=0)
        totals[:, NEAREST] = parts[..., NEAREST].min(axis=0)
        totals[:, FARTHEST] = parts[..., FARTHEST].max(axis=0)
        return np.ascontiguousarray(totals[np.argsort(self.order)].T)

    def _totals(self, places: _Places, firsts: Ints) -> Floats:
        used, p, size = len(self.used), self.plans.shape[1], _block_size(places.count)
        totals, held = np.zeros((len(self.plans), 5)), np.zeros(p, np.int32)
        totals[:, NEAREST] = np.inf
        size = min(size, places.count)
        room, stack_room, ones = np.empty(used * size), np.empty((p + 1) * size), np.ones(size)
        low, high = np.full((2, len(firsts), used), np.array([-np.inf, np.inf])[:, None, None])
        if places.tiles is not None and places.sites is not None:
            low, high = bounds(places.tiles, firsts // size, places.sites)
        points, sites = (_NOWHERE if a is None else a for a in (places.points, places.sites))
        for k, first in enumerate(firsts.tolist()):
            width = min(size, places.count - first)
            rows, cells = slice(first, first + width), room[: used * width].reshape(used, width)
            if places.cut:
                cells[:] = places.cut(rows).T
            ready = np.full(used, places.cut is not None)
            block = Block(
                cells, ready, low[k], high[k], first, places.own, places.metric, points, sites
            )
            weights = Weights(ones, ones, np.inf, NO_WIDTHS)
            if given := places.weights:
                weights = Weights(
                    given.harm[rows], given.demand[rows], given.radius, given.widths[rows]
                )
            stack = stack_room[: (p + 1) * width].reshape(p + 1, width)
            stack[0] = np.inf
            add_figures(totals, block, weights, self.plans, stack, held)
        return totals


def _block_size(places: int) -> int:
    return _PLACES if places < _MANY else _MANY_PLACES


def score_in_model(model: Model, plans: Ints, pool: ThreadPool) -> tuple[Floats, Floats]:
    if plans.size <= _SHARING * np.count_nonzero(np.bincount(plans.ravel())):
        first, second = np.array([_score_alone(model, plan) for plan in plans], np.float64).T.copy()
        return first, second
    batch = _Batch(plans, pool)
    used = batch.used

    def total(cells: Matrix) -> Floats:
        sums: Floats = batch.figures(_Places(len(cells), lambda rows: cells[rows, used]))[HAULED]
        return sums

    first = model.clients.depth + total(model.clients.cells)
    if not model.disperse:
        return first, 0.0 - total(model.hauls.cells)
    places = _Places(len(used), lambda rows: model.between[np.ix_(used[rows], used)], own=True)
    return first, batch.figures(places)[HAULED]


def _score_alone(model: Model, plan: Ints) -> tuple[float, float]:
    plan = np.sort(plan)  # so that a large matrix is read in order

    def total(cells: Matrix) -> float:
        return float(cells[:, plan].min(axis=1).sum())

    if model.disperse:
        second = float(model.between[plan[:, None], plan].min(axis=1).sum())
    else:
        second = -total(model.hauls.cells)
    return model.clients.depth + total(model.clients.cells), second


class _Rows:
    """The clients or their patches, in compact tiles where they have coordinates."""

    def __init__(self, harm: ClientSum, demands: Floats | None, only: Ints | None = None) -> None:
        order = np.arange(len(harm.weights)) if only is None else only
        self.source, self.tiles, self.count, self.only = harm.distances, None, len(order), only
        size, widths = _block_size(self.count), NO_WIDTHS
        if isinstance(source := self.source, Straight):
            order = order[tile_order(source.origins[order], size)]
            widths = NO_WIDTHS if harm.widths is None else harm.widths[order]
            self.tiles = make_tiles(source.origins[order], None, source.metric, size, widths)
        weights = np.array(harm.weights[order], np.float64)
        hauled = weights if demands is None else demands[order]
        self.weights = Weights(weights, hauled, float(harm.radius or np.inf), widths)

    def places(self, used: Ints) -> _Places:
        source, tiles, only = self.source, self.tiles, self.only

        def cut(rows: slice) -> Floats:
            return source.block(rows if only is None else only[rows], used)

        if tiles is None or not isinstance(source, Straight):
            return _Places(self.count, cut, weights=self.weights)
        sites = embed(source.targets[used], source.metric)
        return _Places(self.count, None, tiles.points, sites, tiles.metric, tiles, self.weights)


class Scorer:
    """Gives plans of an instance their figures, as `solver.plans.evaluation` defines them."""

    def __init__(self, instance: Instance, pool: ThreadPool, repeatable: bool = False) -> None:
        self.instance, self.pool = instance, pool
        self.hauler = Hauler(instance, pool, repeatable) if instance.may_fill else None
        self.demands = np.array(instance.hauling.weights, np.float64)
        self.rows = [_Rows(instance.harm, self.demands)]
        if (patches := instance.harm.in_patches) is not instance.harm:
            self.rows.append(_Rows(patches, None))
        senders = np.flatnonzero(self.demands)
        some_idle = 0 < len(senders) < len(self.demands)
        self.hauls_apart = not self.hauler and (
            some_idle or instance.hauls is not instance.to_clients
        )
        if self.hauls_apart:
            self.rows.insert(1, _Rows(instance.hauling, None, senders if some_idle else None))

    def score(self, plans: Ints) -> Front:
        """The figures of plans given as positions, in their order, dominated ones too."""
        instance, batch = self.instance, self._batch(plans, self.pool)
        found = [batch.figures(rows.places(batch.used)) for rows in self.rows]
        hauled = found.pop(1) if self.hauls_apart else found[0]
        figures, harm = found[0], found[-1]
        haul, longest = hauled[HAULED], hauled[FARTHEST] * self.demands.any()
        if self.hauler:
            haul, longest = self.hauler.hauls(plans)
        costs = instance.costs
        return Front(
            distance=harm[CAPPED],
            dispersion=self._dispersion(batch),
            facilities=np.sort(plans, axis=1).astype(np.int32),
            haul=haul,
            exposed_weight=None if instance.impact_radius is None else harm[EXPOSED],
            nearest_client_distance=figures[NEAREST],
            farthest_client_distance=figures[FARTHEST],
            cost=None if costs is None else np.array([*map(math.fsum, costs[plans].tolist())]),
            longest_haul=longest,
        )

    def plans_within(self, seconds: float) -> float:
        """About how many plans of a front can be scored in this time."""
        instance = self.instance
        clients = sum(rows.count for rows in self.rows)
        cost = _SECONDS_PER_CLIENT * (clients + 20 * instance.p)
        cost += self.hauler.seconds_per_plan if self.hauler else 0
        return float(seconds * self.pool.threads**0.5 / cost)

    def timed_seconds(self, plans: Ints) -> float:
        """What scoring these plans takes, judged by a sample. Only slow parts count."""
        seconds = self.hauler.timed_seconds(plans) if self.hauler else 0.0
        for rows in (rows for rows in self.rows if rows.count >= _MANY):
            batch = self._batch(plans, ThreadPool(1))
            began, stride = time.thread_time(), rows.count // (_SAMPLE * _MANY_PLACES)
            batch.figures(rows.places(batch.used), stride)
            seconds += (time.thread_time() - began) * stride
        return float(seconds / self.pool.threads**0.5)

    def _batch(self, plans: Ints, pool: ThreadPool) -> _Batch:
        existing = np.array(self.instance.existing_positions, plans.dtype)
        return _Batch(np.hstack([plans, np.tile(existing, (len(plans), 1))]), pool)

    def _dispersion(self, batch: _Batch) -> Floats | None:
        instance, used = self.instance, batch.used
        if not instance.has_facility_distances:
            return None
        if batch.plans.shape[1] == 1:
            return np.zeros(len(batch.plans))
        places = _Places(len(used), lambda rows: instance.between.block(used[rows], used), own=True)
        if isinstance(source := instance.between, Straight):
            sites = embed(source.targets[used], source.metric)
            places = _Places(len(used), None, sites, sites, METRICS[instance.metric], own=True)
        dispersion: Floats = batch.figures(places)[HAULED]
        return dispersion
