"""The ground that each client's people live on, and the small patches that stand for it.

A patch is taken as a strip of its own width that lies across the line to a facility. So the
radius can cut through it, and its share of exposed people rises smoothly from 0 to 1. Both that
share and its mean distance depend only on the distance to its middle, and the search treats a
patch as it does any client.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.distances import EARTH_RADIUS_KM, Metric, Straight
from solver.spread.pieces import Pieces, cell_areas, cut_cells, cut_paths, path_areas, runs

_PATCHES_PER_RADIUS = 6
_PEOPLE_PER_PATCH = 10.0
_MOST_PER_SHAPE = 4096  # patches that are made for the sake of a shape's many people
_MOST_BY_PEOPLE, _MOST_BY_AREA = 500_000, 2_000_000  # patches, about, in a whole instance
_KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)


class Patches(NamedTuple):
    points: Floats
    weights: Floats
    widths: Floats  # 0 for a client that is taken as a point


@dataclass(frozen=True, eq=False)
class Footprints:
    """Cells and polygons in the places' coordinates, as offsets from their client's point.

    A polygon is one closed path with the inside on its left. It reaches each hole and returns
    along the same line. A client may own several.
    """

    cell_owners: Ints
    sides: Floats  # for each cell, its two side vectors
    path_owners: Ints
    starts: Ints  # path k holds the corners from `starts[k]` to `starts[k + 1]`
    corners: Floats
    step: float = math.inf  # no patch is longer
    grain: float = _PEOPLE_PER_PATCH  # and as a rule none holds more people

    def fitted(self, weights: Floats, source: Straight, radius: float) -> "Footprints":
        """With patches as small as the radius needs, unless they would be too many."""
        ground = _Ground(self, source)
        area = float(ground.areas.sum())
        typical = float(np.quantile(ground.extents[ground.owners], 0.9, method="higher"))
        reached = min(1.0, source.shape[1] * math.pi * (radius + 3 * typical) ** 2 / area)
        return replace(
            self,
            step=max(radius / _PATCHES_PER_RADIUS, math.sqrt(reached * area / _MOST_BY_AREA)),
            grain=max(_PEOPLE_PER_PATCH, reached * float(weights.sum()) / _MOST_BY_PEOPLE),
        )

    def most_patches(self, weights: Floats, source: Straight) -> int:
        """An upper estimate of their number."""
        ground = _Ground(self, source)
        each = (1 + np.sqrt(ground.areas) / ground.steps(weights)) ** 2
        return len(weights) + int(min(each.sum(), 3 * _MOST_BY_AREA))

    def patches(self, weights: Floats, source: Straight, beyond: Floats) -> Patches:
        """`beyond` is how far each client's point lies outside the radius of every facility.

        A client that no radius reaches stays a point. Any other gets the same patches whatever
        the facilities are, so a plan's figures do not depend on what else is being scored.
        """
        ground = _Ground(self, source)
        cut = (beyond < 2 * ground.extents) & (ground.extents > 0) & (weights > 0)
        owner, offsets, areas = ground.pieces(cut[ground.owners], ground.steps(weights))
        points = source.origins[owner] + offsets / ground.scales[owner]
        if source.metric == "haversine":  # the poleward part of a wide polygon is smaller
            areas = areas * _cosines(points[:, 1]) / _cosines(source.origins[owner, 1])
        totals = np.bincount(owner, areas, len(weights))
        whole = np.flatnonzero(totals == 0)
        widths = np.sqrt(areas) * ground.slope
        return Patches(
            np.vstack([points, source.origins[whole]]),
            np.concatenate([weights[owner] * (areas / totals[owner]), weights[whole]]),
            np.concatenate([widths, np.zeros(len(whole))]),
        )


def exposed_share(distances: Floats, widths: Floats, radius: float) -> Floats:
    """The share of each patch that lies within the radius."""
    depth = np.clip(radius - distances + widths / 2, 0, widths)
    share: Floats = np.divide(depth, widths, out=(distances < radius) * 1.0, where=widths > 0)
    return share


def capped_distance(distances: Floats, widths: Floats, radius: float) -> Floats:
    """The mean over each patch of the distance, which counts up to the radius."""
    share = exposed_share(distances, widths, radius)
    capped: Floats = np.minimum(distances + widths / 2, radius) - share * share * widths / 2
    return capped


def ground_scales(points: Floats, metric: Metric) -> Floats:
    """The length of a unit step in each coordinate, at each point."""
    scales = np.ones_like(points)
    if metric == "haversine":
        scales[:, 0] = _cosines(points[:, 1])
        scales *= _KM_PER_DEGREE
    return scales


def _cosines(latitudes: Floats) -> Floats:
    return np.maximum(np.cos(np.radians(latitudes)), 1e-6)


class _Ground:
    """Footprints in the unit of the distances. Shapes are numbered cells first."""

    def __init__(self, given: Footprints, source: Straight) -> None:
        self.given, self.scales = given, ground_scales(source.origins, source.metric)
        self.slope = math.sqrt(2) if source.metric == "manhattan" else 1.0  # of the distance
        self.owners = np.concatenate([given.cell_owners, given.path_owners])
        self.sides = given.sides * self.scales[given.cell_owners, None]
        corner_owners = np.repeat(given.path_owners, np.diff(given.starts))
        self.corners = given.corners * self.scales[corner_owners]
        self.areas = np.concatenate(
            [cell_areas(self.sides), path_areas(self.corners, given.starts)]
        )
        self.extents = np.zeros(len(self.scales))  # by any metric, no corner is farther
        self.extents[given.cell_owners] = np.einsum("kij->k", np.abs(self.sides)) / 2
        np.maximum.at(self.extents, corner_owners, np.abs(self.corners).sum(axis=1))

    def steps(self, weights: Floats) -> Floats:
        people = weights[self.owners] * self.areas
        people /= np.bincount(self.owners, self.areas)[self.owners]
        count = np.clip(people / self.given.grain, 1e-9, _MOST_PER_SHAPE)
        steps: Floats = np.minimum(np.sqrt(self.areas / count), self.given.step / self.slope)
        return steps

    def pieces(self, chosen: Flags, steps: Floats) -> Pieces:
        """Those of the chosen shapes, each with its client in place of its shape."""
        count, starts = len(self.sides), self.given.starts
        cells, paths = np.flatnonzero(chosen[:count]), np.flatnonzero(chosen[count:])
        found = cut_cells(self.sides[cells], steps[cells])
        parts = [found._replace(shape=self.owners[cells[found.shape]])]
        if len(paths):
            lengths = np.diff(starts)[paths]
            path, place = runs(lengths)
            corners = self.corners[starts[paths][path] + place]
            found = cut_paths(corners, np.append(0, np.cumsum(lengths)), steps[count + paths])
            parts.append(found._replace(shape=self.owners[count + paths[found.shape]]))
        return Pieces(*map(np.concatenate, zip(*parts, strict=True)))
