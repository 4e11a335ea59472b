"""Compact groups of places, which bound or stand in for their members' distances."""

import numpy as np

from solver.arrays import Floats, Ints
from solver.distances import Straight, arcs, row_blocks, unit_vectors
from solver.instance import Instance, Metric
from solver.kernels.geometry import EUCLIDEAN, HAVERSINE, MANHATTAN, Tiles, sum_over_tiles
from solver.machine.threads import ThreadPool

METRICS = {"euclidean": EUCLIDEAN, "manhattan": MANHATTAN, "haversine": HAVERSINE}

NO_WIDTHS = np.zeros(0)

_ROUNDING = 1e-6  # the share by which a bound is widened
_CLEARANCE_TILE = 512


def embed(points: Floats, metric: Metric) -> Floats:
    """Coordinates as the kernels take them."""
    if metric == "haversine":
        return np.ascontiguousarray(unit_vectors(points).T)
    return np.ascontiguousarray(np.vstack([points.T, np.zeros(len(points))]), np.float64)


def tile_order(points: Floats, size: int) -> Ints:
    """An order in which each run of `size` places is compact: strips by x, each sorted by y."""
    if not 1 < size < len(points):
        return np.arange(len(points))
    width, height = np.ptp(points, axis=0)
    strips = np.sqrt(len(points) / size * width / height) if width * height > 0 else 1.0
    per_strip = size * int(np.ceil(len(points) / size / max(strips, 1)))
    order = np.argsort(points[:, 0], kind="stable")
    for first in range(0, len(order), per_strip):
        strip = order[first : first + per_strip]
        strip[:] = strip[np.argsort(points[strip, 1], kind="stable")]
    return order


def make_tiles(
    points: Floats,
    weights: Floats | None,
    metric: Metric,
    size: int = 1,
    widths: Floats = NO_WIDTHS,
) -> Tiles:
    """Runs of `size` places. Weights, if there are any, must be positive."""
    places, code = embed(points, metric), METRICS[metric]
    weights = np.ones(len(points)) if weights is None else np.array(weights, np.float64)
    starts = np.append(np.arange(0, len(points), size), len(points))
    if size == 1:
        radii = widths / 2 if len(widths) else np.zeros(len(points))
        return Tiles(places, weights, starts, places, radii, weights, code, widths)
    firsts, counts = starts[:-1], np.diff(starts)
    masses = np.add.reduceat(weights, firsts)
    centres = np.add.reduceat(places * weights, firsts, axis=1) / masses
    if code == HAVERSINE:
        norms = np.linalg.norm(centres, axis=0)
        centres = np.where(norms > 0.1, centres / np.maximum(norms, 0.1), places[:, firsts])
    steps = places - np.repeat(centres, counts, axis=1)
    lengths = np.linalg.norm(steps, ord=1 if code == MANHATTAN else 2, axis=0)
    radii = np.maximum.reduceat(lengths, firsts)
    if code == HAVERSINE:
        radii = arcs(radii)
    if len(widths):
        radii += np.maximum.reduceat(widths, firsts) / 2
    centres = np.ascontiguousarray(centres)
    return Tiles(places, weights, starts, centres, radii, masses, code, widths)


def tile_sums(tiles: Tiles, chosen: Ints, sites: Floats, cap: float = np.inf) -> Floats:
    """A row for each chosen tile: the weighted distances of its places to each site."""
    out, scratch = np.empty((len(chosen), sites.shape[1])), np.empty(tiles.starts[1])
    sum_over_tiles(out, tiles, chosen, sites, float(cap), scratch)
    return out


def bounds(tiles: Tiles, chosen: Ints, sites: Floats) -> tuple[Floats, Floats]:
    """For each chosen tile and each site, what no member is nearer than, and none is farther."""
    ones, starts = np.ones(len(tiles.radii)), np.arange(len(tiles.radii) + 1)
    centres = Tiles(
        tiles.centres, ones, starts, tiles.centres, 0 * ones, ones, tiles.metric, NO_WIDTHS
    )
    middle, radii = tile_sums(centres, chosen, sites), tiles.radii[chosen, None]
    slack = radii + _ROUNDING * (radii + middle)
    return middle - slack, middle + slack


def clearance(instance: Instance, sites: Ints, pool: ThreadPool) -> Floats:
    """Each site's distance to its nearest client, whatever that client's weight."""
    least, source = np.full(len(sites), np.inf), instance.to_clients
    if not isinstance(source, Straight):
        blocks = row_blocks(len(instance.client_ids), len(sites))
        for part in pool.map(lambda rows: source.block(rows, sites).min(axis=0), blocks):
            np.minimum(least, part, out=least)
        return least
    order = tile_order(source.origins, _CLEARANCE_TILE)
    tiles = make_tiles(source.origins[order], None, source.metric, _CLEARANCE_TILE)
    targets, every = embed(source.targets[sites], source.metric), np.arange(len(tiles.radii))
    blocks = row_blocks(len(every), len(sites))
    limit = np.min([bounds(tiles, every[rows], targets)[1].min(axis=0) for rows in blocks], axis=0)
    for rows in blocks:
        for tile, low in zip(every[rows], bounds(tiles, every[rows], targets)[0], strict=True):
            near = np.flatnonzero(low <= np.minimum(limit, least))
            members = order[tiles.starts[tile] : tiles.starts[tile + 1]]
            found = source.block(members, sites[near]).min(axis=0)
            least[near] = np.minimum(least[near], found)
    return least
