"""Distances from coordinates, to single places or to whole tiles of them."""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.distances import EARTH_RADIUS_KM
from solver.kernels.bundles import bundle
from solver.kernels.compiler import inline, inner, kernel, summing, use_widest_vectors

EUCLIDEAN, MANHATTAN, HAVERSINE = range(3)

# The arcsine's power series, highest term first. Up to `_SERIES_REACH` it is exact in float64.
_ARCSINE = tuple(math.comb(2 * k, k) / (4**k * (2 * k + 1)) for k in range(12, -1, -1))
_SERIES_REACH = 0.25

_NEAR = 3.0  # radii of a tile, within which its centre does not stand for its places
_TOLERANCE = 0.01  # the share of a tile's shortfall from the cap that its centre may be off by


@bundle
class Tiles(NamedTuple):
    """Places in compact groups. Coordinates are rows x, y, z; on the globe, of unit vectors."""

    points: Floats
    weights: Floats
    starts: Ints  # tile k holds the places from `starts[k]` to `starts[k + 1]`
    centres: Floats
    radii: Floats
    masses: Floats  # the sum of each tile's weights
    metric: int
    widths: Floats  # of each place; empty unless they are the patches of spread people


@inner
def fill_distances(
    out: Floats, metric: int, targets: Floats, first: int, origins: Floats, origin: int
) -> None:
    """The distances from one of `origins` to as many `targets` as `out` holds, from `first` on."""
    use_widest_vectors()
    xs, ys, zs = targets[0][first:], targets[1][first:], targets[2][first:]
    x, y, z = origins[0, origin], origins[1, origin], origins[2, origin]
    for k in range(len(out)):
        dx, dy, dz = xs[k] - x, ys[k] - y, zs[k] - z
        out[k] = abs(dx) + abs(dy) if metric == MANHATTAN else np.sqrt(dx * dx + dy * dy + dz * dz)
    if metric != HAVERSINE:
        return
    beyond = 0
    for k in range(len(out)):
        half, series = 0.5 * out[k], 0.0
        for term in _ARCSINE:
            series = series * (half * half) + term
        out[k] = half * series * (2 * EARTH_RADIUS_KM) if half <= _SERIES_REACH else -half
        beyond += half > _SERIES_REACH
    for k in range(len(out) if beyond else 0):
        if out[k] < 0:
            out[k] = math.asin(min(-out[k], 1.0)) * (2 * EARTH_RADIUS_KM)


@summing
def within(distance: float, width: float, cap: float) -> tuple[float, float]:
    """A patch's exposed share and its capped distance, as `solver.spread.footprints` has them."""
    outer, depth = distance + 0.5 * width, cap - distance + 0.5 * width
    share = (1.0 if depth >= width else depth / width) if depth > 0 else 0.0
    return share, (outer if outer < cap else cap) - 0.5 * width * share * share


@summing
def _capped_sum(distances: Floats, tiles: Tiles, first: int, cap: float, mass: float) -> float:
    """Exactly `mass * cap` if nobody is within the cap, so that such sites tie."""
    total, reached, weights, widths = 0.0, 0, tiles.weights[first:], tiles.widths[first:]
    if len(widths):
        for k in range(len(distances)):
            share, capped = within(distances[k], widths[k], cap)
            total += weights[k] * capped
            reached += share > 0
    else:
        for k in range(len(distances)):
            total += weights[k] * (distances[k] if distances[k] < cap else cap)
            reached += distances[k] < cap
    return total if reached else mass * cap


@inline
def _centre_serves(
    tiles: Tiles, tile: int, sites: Floats, a: int, apart: float, cap: float
) -> bool:
    """Whether a tile's mean distance to a site is near enough to that of its centre.

    As distance is convex, the mean is greater, by at most radius² / (2 * distance). By streets it
    is equal, unless the tile straddles an axis through the site.
    """
    radius = tiles.radii[tile]
    if not _NEAR * radius < apart < cap - radius:
        return False
    if tiles.metric == MANHATTAN and cap < np.inf:
        across, up = sites[0, a] - tiles.centres[0, tile], sites[1, a] - tiles.centres[1, tile]
        return bool(min(abs(across), abs(up)) >= radius)
    return bool(radius * radius <= 2 * apart * _TOLERANCE * (cap - apart))


@kernel
def sum_over_tiles(
    out: Floats, tiles: Tiles, chosen: Ints, sites: Floats, cap: float, scratch: Floats
) -> None:
    """For each chosen tile and each site, the weighted sum of the distances, each up to `cap`.

    A tile's centre stands for its places, unless the site is near or the cap cuts through the tile.
    """
    for k in range(len(chosen)):
        row, tile = out[k], chosen[k] + 0
        first, radius, mass = tiles.starts[tile] + 0, tiles.radii[tile], tiles.masses[tile]
        fill_distances(row, tiles.metric, sites, 0 * first, tiles.centres, tile)
        if radius == 0:
            for a in range(len(row)):
                row[a] = mass * (row[a] if row[a] < cap else cap)
            continue
        members = scratch[: tiles.starts[tile + 1] - first]
        for a in range(len(row)):
            if row[a] - radius >= cap or _centre_serves(tiles, tile, sites, a, row[a], cap):
                row[a] = mass * min(row[a], cap)
            else:
                fill_distances(members, tiles.metric, tiles.points, first, sites, a)
                row[a] = _capped_sum(members, tiles, first, cap, mass)
