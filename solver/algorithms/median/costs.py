"""What each client would haul to each site, read a block at a time and never held whole."""

from collections.abc import Callable, Generator
from typing import TypeVar

import numpy as np

from solver.arrays import Floats, Ints
from solver.distances import Selection, Straight, pairwise, row_blocks
from solver.kernels.median_lists import Lists, transpose
from solver.machine.threads import ThreadPool
from solver.model.problem import Problem
from solver.model.scaling import factor_for
from solver.model.sparse import LEVELS
from solver.model.tiles import tile_order

Outcome = TypeVar("Outcome")
Pausing = Generator[None, None, Outcome]

_ROUNDING = 1e-6  # the share by which a tile's reach is widened


class Costs:
    """Sites are the problem's free candidates, from 0. The existing and the required ones only set
    `ceilings`, which no client pays more than.

    From coordinates, clients are ordered in compact tiles, and a tile skips the sites that the
    triangle inequality puts out of its reach.
    """

    def __init__(self, problem: Problem, pool: ThreadPool) -> None:
        summed, self.pool = problem.instance.hauling, pool
        self.source, self.candidates = summed.distances, problem.candidates
        self.fixed = problem.required_count
        self.n, self.m = len(summed.weights), len(self.candidates) - self.fixed
        self.p = problem.p - self.fixed
        self.tile = int(np.clip(self.n**0.5, 128, 1024))
        self.order = np.arange(self.n)
        if isinstance(self.source, Straight):
            self.order = tile_order(self.source.origins, self.tile)
        self.weights = np.asarray(summed.weights, np.float64)[self.order]
        self.ceilings = np.full(self.n, np.inf)
        self.cells = 0  # read so far

    def open_fixed(self) -> Pausing[None]:
        if self.fixed:
            self.ceilings = (yield from self.nearest(np.arange(-self.fixed, 0)))[0]

    def scan(
        self, sites: Ints, reach: Floats | None, read: Callable[[slice, Ints, Floats], Outcome]
    ) -> Generator[Outcome, None, None]:
        """What `read` makes of each block: some clients, some places in `sites`, and their costs.

        The blocks hold every cost up to a client's `reach`, or else its `LEVELS` least.
        """
        source, columns = self.source, self.candidates[self.fixed + sites]
        every, blocks = np.arange(len(sites)), row_blocks(self.n, len(sites))
        if isinstance(source, Straight):
            targets = source.targets[columns]
            blocks = [slice(first, first + self.tile) for first in range(0, self.n, self.tile)]

        def part(clients: slice) -> tuple[int, Outcome]:
            rows: Selection = clients
            near = every
            if isinstance(source, Straight):
                rows = self.order[clients]
                near = self._within_reach(source, targets, clients, reach)
            block = source.block(rows, columns[near])
            block *= self.weights[clients, None]
            return block.size, read(clients, near, block)

        for cells, outcome in self.pool.map(part, blocks):
            self.cells += cells
            yield outcome

    def _within_reach(
        self, source: Straight, targets: Floats, clients: slice, reach: Floats | None
    ) -> Ints:
        points, weights = source.origins[self.order[clients]], self.weights[clients]
        middle = points.mean(axis=0, keepdims=True)
        to_clients, to_sites = (pairwise(middle, to, source.metric)[0] for to in (points, targets))
        if reach is None:
            last = min(LEVELS, len(to_sites)) - 1
            radii = to_clients + np.partition(to_sites, last)[last]
        else:
            radii = reach[clients] / np.where(weights > 0, weights, 1)
        return np.flatnonzero(to_sites <= (to_clients + radii).max() * (1 + _ROUNDING))

    def nearest(self, plan: Ints) -> Pausing[Floats]:
        """Rows of each client's `LEVELS` least costs, up to its ceiling. The first is its haul."""
        levels = np.empty((LEVELS, self.n))

        def read(clients: slice, _: Ints, block: Floats) -> None:
            rows = np.arange(len(block))
            for level in levels:
                least = block.argmin(axis=1)
                level[clients], block[rows, least] = block[rows, least], np.inf

        yield from self.scan(plan, None, read)
        np.minimum(levels, self.ceilings, out=levels)
        return levels

    def are_whole(self) -> Pausing[bool]:
        """Whether every cost that a client might pay is a whole number."""

        def read(_: slice, __: Ints, block: Floats) -> bool:
            return bool((block == np.floor(block)).all())

        for whole in self.scan(np.arange(-self.fixed, self.m), self.ceilings, read):
            if not whole:
                return False
            yield
        return True

    def lists(self, sites: Ints, caps: Floats, longest: int) -> Pausing[Lists]:
        """Caps are lowered where a block's lists would be longer than `longest` on average."""
        factor, caps = factor_for(float(caps.sum()), np.int64), caps.copy()
        client_starts = np.zeros(self.n + 1, np.int64)

        def read(clients: slice, near: Ints, block: Floats) -> tuple[Ints, Floats]:
            cells = np.flatnonzero(block < caps[clients, None])
            if len(cells) > longest * len(block):
                caps[clients] = np.minimum(caps[clients], np.partition(block, longest)[:, longest])
                cells = np.flatnonzero(block < caps[clients, None])
            cells = cells[np.argsort(block.ravel()[cells])]
            rows = (cells // max(len(near), 1)).astype(np.int32)
            order = np.argsort(rows.astype(np.min_scalar_type(len(block))), kind="stable")
            cells, rows = cells[order], rows[order]
            client_starts[1:][clients] = np.bincount(rows, minlength=len(block))
            places = near[cells - rows * len(near)].astype(np.int32)
            return places, block.ravel()[cells] * factor

        parts = []
        for part in self.scan(sites, caps, read):
            parts.append(part)
            yield
        places, costs = (np.concatenate(column) for column in zip(*parts, strict=True))
        del parts
        yield
        site_starts = np.append(0, np.cumsum(np.bincount(places, minlength=len(sites))))
        by_site = site_starts, np.empty_like(places), np.empty_like(costs)
        by_client = np.cumsum(client_starts), places, costs
        lists = Lists(factor, caps * factor, *by_client, *by_site)
        transpose(lists, site_starts.copy())
        return lists
