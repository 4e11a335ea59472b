"""Each cluster's best case in distance and in haul. All rounding weakens a bound."""

from collections.abc import Generator, Iterator

import numpy as np
from numpy.typing import NDArray

from solver.algorithms.proof.clusters import fill_clusters, gathered, site_order
from solver.arrays import Floats, Ints
from solver.distances import Straight, row_blocks
from solver.kernels.branching_tables import CHUNK, Hauls, Losses
from solver.model.aligned import padded
from solver.model.clusters import cluster
from solver.model.problem import Problem
from solver.model.scaling import factor_for
from solver.model.tiles import NO_WIDTHS, bounds, embed, make_tiles, tile_order
from solver.sums import ClientSum

_BLOCKS = 512  # of clients
_LANDMARKS = 12  # sites whose distances place a matrix's clients in blocks
_PAUSE_CELLS = 1_000_000


def build_hauls(problem: Problem, halves: Ints) -> Generator[None, None, Hauls]:
    summed, candidates, m = problem.pair.haul, problem.candidates, len(problem.candidates)
    clients = np.flatnonzero([] if summed is None else summed.weights > 0)
    demands = np.zeros(0) if summed is None else np.array(summed.weights[clients], np.float64)
    width = -(-len(clients) // CHUNK) * CHUNK
    distances = np.zeros((len(halves) if problem.fills_in_search else m, width))
    for rows in row_blocks(len(clients), m):
        assert summed is not None
        distances[:m, rows] = summed.distances.block(clients[rows], candidates).T
        yield
    fixed, count = problem.required_count, len(clients)
    nearest = distances[min(fixed, m - 1) : m, :count].argmin(axis=0) + min(fixed, m - 1)
    order = np.argsort(site_order(halves, m)[nearest], kind="stable")
    demands = np.pad(demands[order], (0, width - count))
    for rows in row_blocks(m, count):
        distances[rows, :count] = distances[rows, order]
        yield
    if len(distances) > m:
        yield from fill_clusters(distances, halves, np.minimum)
    lows, highs = demands * distances[:m].min(axis=0), demands * distances[:m].max(axis=0)
    if fixed:
        highs = demands * distances[:fixed].min(axis=0)
    factor = factor_for(float((highs - lows).sum()), np.int32)
    excess = padded(len(halves), width, np.int32)
    for rows in row_blocks(m, len(clients)):
        excess[rows] = (np.minimum(demands * distances[rows], highs) - lows) * factor
        yield
    yield from fill_clusters(excess, halves, np.minimum)
    return Hauls(excess, 1 / factor, lows, float(lows.sum()), distances, demands)


def build_losses(problem: Problem, halves: Ints) -> Generator[None, None, Losses]:
    harm, m, fixed = problem.pair.harm, len(problem.candidates), problem.required_count
    blocks = [] if harm is None else list(_blocks(harm := harm.in_patches, problem.candidates))
    by_block, count, looked_at = np.zeros((m, len(blocks))), 0, 0
    sites, clients, amounts = [np.zeros(0, np.intp)], [np.zeros(0, np.intp)], [np.zeros(0)]
    if harm is not None:
        factor = factor_for(greatest_sum(harm), np.int64)
    for number, (rows, near) in enumerate(blocks):
        assert harm is not None
        values = harm.block(rows, problem.candidates[near])
        highs = values.max(axis=1, initial=0.0)
        if len(near) < m:
            highs = harm.weights[rows] * (harm.radius or np.inf)
        highs = np.minimum(highs, values[:, near < fixed].min(axis=1, initial=np.inf))
        taken = np.ceil(np.maximum(highs - values.T, 0) * factor)
        by_block[near, number] = taken.sum(axis=1)
        site, client = np.nonzero(taken)
        sites.append(near[site].astype(np.int32))
        clients.append((count + client).astype(np.uint32))
        amounts.append(taken[site, client])
        count, looked_at = count + len(rows), looked_at + values.size + 3000
        if looked_at > _PAUSE_CELLS:
            looked_at = 0
            yield
    starts, listed, listed_amounts = yield from _by_site(m, sites, clients, amounts)
    unit = 1 / factor_for(float(by_block.max(axis=0, initial=0).sum()), np.int32)
    flags = np.pad(by_block > 0, ((0, 0), (0, -len(blocks) % 64)))
    reach = np.ascontiguousarray(np.packbits(flags, axis=1)).view(np.uint64)
    return Losses(
        least=(yield from gathered(by_block.sum(axis=1), halves, np.minimum)),
        reach=(yield from gathered(reach, halves, np.bitwise_or)),
        by_block=(yield from gathered((by_block / unit).astype(np.int32), halves, np.minimum)),
        unit=unit,
        starts=starts,
        clients=listed,
        amounts=listed_amounts,
    )


def greatest_sum(harm: ClientSum) -> float:
    return float(harm.weights @ np.minimum(harm.distances.farthest(), harm.radius or np.inf))


def _blocks(harm: ClientSum, candidates: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Compact blocks of the clients that count, each with the sites that may reach it."""
    rows, every, source = (
        np.flatnonzero(harm.weights > 0),
        np.arange(len(candidates)),
        harm.distances,
    )
    if not len(rows):
        return
    if not isinstance(source, Straight):
        labels = np.arange(len(rows))
        if len(rows) > _BLOCKS:
            landmarks = np.random.default_rng(0).choice(candidates, _LANDMARKS)
            labels = cluster(source.block(rows, landmarks).T, harm.weights[rows], _BLOCKS)
        yield from ((rows[labels == label], every) for label in range(labels.max() + 1))
        return
    size = -(-len(rows) // _BLOCKS)
    rows = rows[tile_order(source.origins[rows], size)]
    widths = NO_WIDTHS if harm.widths is None else harm.widths[rows]
    tiles = make_tiles(source.origins[rows], None, source.metric, size, widths)
    sites = embed(source.targets[candidates], source.metric)
    for tile, low in enumerate(bounds(tiles, np.arange(len(tiles.radii)), sites)[0]):
        yield rows[tile * size :][:size], every[low <= (harm.radius or np.inf)]


def _by_site(
    m: int, sites: list[Ints], clients: list[Ints], amounts: list[Floats]
) -> Generator[None, None, tuple[Ints, NDArray[np.uint32], Floats]]:
    """The blocks' entries as one list. Each block's are in the order of their sites already."""
    counts = [np.bincount(some, minlength=m) for some in sites]
    starts = np.append(0, np.cumsum(np.sum(counts, axis=0)))
    listed, listed_amounts = np.empty(starts[-1], np.uint32), np.empty(starts[-1])
    free = starts[:-1].copy()
    for some, count, who, much in zip(sites, counts, clients, amounts, strict=True):
        places = np.arange(len(some)) + (free - (np.cumsum(count) - count))[some]
        listed[places], listed_amounts[places] = who, much
        free += count
        if len(some) > 5000:
            yield
    return starts, listed, listed_amounts
