"""A routing engine's reply says where its rows and columns lie, and so whose they are."""

from dataclasses import replace
from typing import Any

import numpy as np

from service.readers.distances.matrix import Grid, Side
from service.readers.source import Source
from solver.arrays import Floats, Ints
from solver.distances import pairwise

_MAX_COMPARED = 4_000_000
# Beyond the snapping to a road that the reply owns to.
_SLACK_KM = 0.1


def by_location(
    grid: Grid, reply: dict[str, Any], sides: tuple[Side, Side], source: Source
) -> Grid:
    """The grid in the order of the lists, where the reply's locations show another order."""
    ends = reply.get("destinations", reply.get("targets"))
    edges = _locations(reply.get("sources")), _locations(ends)
    if tuple(map(len, edges)) != grid.values.shape:
        return grid
    for option, order in ((grid, edges), (grid.transposed(), edges[::-1])):
        down, across = map(_positions, sides, order)
        if down is None or across is None:
            continue
        kept = map(np.array_equal, (down, across), map(np.arange, grid.values.shape))
        if option is grid and all(kept):
            return grid
        message = "This is not in the order of the lists, and is matched with them by location."
        source.warn("matched_by_location", message)
        return replace(grid, values=option.values[np.ix_(down, across)], row_of=lambda *_: None)
    return grid


def _locations(given: Any) -> Floats:
    """Longitude, latitude and the metres that each was moved; none unless all are sound."""
    if isinstance(given, list) and len(given) == 1 and isinstance(given[0], list):
        given = given[0]
    try:
        rows = [
            [
                *(one.get("location") or (one["lon"], one["lat"])),
                one.get("distance") or one.get("snapped_distance") or 0,
            ]
            for one in given
        ]
        found = np.array(rows, dtype=np.float64).reshape(len(rows), 3)
    except (TypeError, KeyError, ValueError, AttributeError, OverflowError):
        return np.empty((0, 3))
    return found if (np.abs(found) <= (360, 90, 1e7)).all() else found[:0]


def _positions(side: Side, locations: Floats) -> Ints | None:
    """The location of each place, if each has one. That at its own position goes first."""
    if side.degrees is None or len(side.degrees) * len(locations) > _MAX_COMPARED:
        return None
    gaps = pairwise(side.degrees, locations[:, :2], "haversine")
    snapped = locations[:, 2] / 1000
    near = gaps <= 1.01 * snapped + _SLACK_KM
    if len(side.degrees) == len(locations) and near.diagonal().all():
        return np.arange(len(locations))
    best: Ints = np.where(near, np.abs(gaps - snapped), np.inf).argmin(axis=1)
    return best if near.any(axis=1).all() and len(set(best.tolist())) == len(best) else None
