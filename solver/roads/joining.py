"""Where places join the roads."""

import numpy as np
from scipy.spatial import KDTree

from solver.arrays import Floats, Ints
from solver.distances import row_blocks
from solver.roads.segments import Ground, Segments, nearest_on

_FIRST_TRY = 8  # pieces of road that are looked at for each place


def join(roads: Segments, places: Floats, ground: Ground) -> tuple[Segments, Ints]:
    """The roads with a vertex at each place's nearest joinable point, and those vertices."""
    positions, usable = ground.positions(roads.points), np.flatnonzero(roads.joinable)
    tails, heads = positions[roads.tail[usable]], positions[roads.head[usable]]
    nearest, share, _ = _nearest(ground.positions(places), tails, heads)
    segment, inside = usable[nearest], np.flatnonzero((share > 0) & (share < 1))
    vertex = np.where(share < 1, roads.tail[segment], roads.head[segment])
    spots, spot = np.unique(nearest[inside] + 1j * share[inside], return_inverse=True)
    cut, at = spots.real.astype(np.intp), spots.imag
    made = ground.points(tails[cut] + at[:, None] * (heads[cut] - tails[cut]))
    roads, numbers = roads.with_points(made)
    vertex[inside] = numbers[spot]
    return roads.cut(usable[cut], at, numbers), vertex


def gaps_to(roads: Segments, places: Floats, ground: Ground) -> Floats:
    """How far each place is from the nearest of some roads, if there are any."""
    if not (len(places) and len(roads.tail)):
        return np.full(len(places), np.inf)
    tails, heads = (ground.positions(roads.points[ends]) for ends in (roads.tail, roads.head))
    return _nearest(ground.positions(places), tails, heads)[2]


def _nearest(places: Floats, tails: Floats, heads: Floats) -> tuple[Ints, Floats, Floats]:
    """Each place's nearest segment, the share of it at which it is nearest, and the gap there.

    A tree holds the middles of short pieces of the segments. More of them are looked at until the
    last is so far that no piece beyond it can come nearer.
    """
    lengths = np.linalg.norm(heads - tails, axis=1)
    longest = 2 * lengths.mean()
    counts = np.ceil(lengths / longest).astype(np.intp)
    owner = np.repeat(np.arange(len(counts)), counts)
    at = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner] + 0.5) / counts[owner]
    middles = tails[owner] + at[:, None] * (heads - tails)[owner]
    tree = KDTree(middles, balanced_tree=False)
    segment, (share, gap) = np.zeros(len(places), np.intp), np.zeros((2, len(places)))
    unsure, tried = np.ones(len(places), bool), _FIRST_TRY
    while (left := np.flatnonzero(unsure)).size:
        tried = min(tried, len(owner))
        for some in (left[rows] for rows in row_blocks(len(left), tried)):
            reach, pieces = (a.reshape(len(some), -1) for a in tree.query(places[some], tried))
            near = owner[pieces]
            shares, gaps = nearest_on(places[some, None], tails[near], heads[near])
            best = np.arange(len(some)), gaps.argmin(axis=1)
            segment[some], share[some], gap[some] = near[best], shares[best], gaps[best]
            unsure[some] = (gaps[best] > reach[:, -1] - longest / 2) & (tried < len(owner))
        tried *= 4
    return segment, share, gap
