"""The objectives that sum over clients: distance and haul."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver.arrays import Floats
from solver.distances import ALL, Distances, Selection, Straight
from solver.spread.footprints import Footprints, capped_distance


@dataclass(frozen=True, eq=False)
class ClientSum:
    """Each client's weight times its distance to the nearest open facility, added up.

    The distance counts up to the radius, if there is one. With `footprints` the true sum is that
    of `in_patches`, whose rows are patches of ground with their `widths`.
    """

    weights: Floats
    distances: Distances
    radius: float | None = None
    footprints: Footprints | None = None
    widths: Floats | None = None

    def block(self, rows: Selection, facilities: Selection = ALL) -> Floats:
        """What each row would add if the facility were its nearest."""
        block = self.distances.block(rows, facilities)
        if self.radius is not None and self.widths is not None:
            block = capped_distance(block, self.widths[rows, None], self.radius)
        np.minimum(block, self.radius or np.inf, out=block)
        block *= self.weights[rows, None]
        return block

    def up_to(self, radius: float) -> "ClientSum":
        """The sum under another radius, with patches to suit it."""
        footprints = self.footprints
        if (
            footprints is not None
            and isinstance(self.distances, Straight)
            and radius != self.radius
        ):
            footprints = footprints.fitted(self.weights, self.distances, radius)
        return replace(self, radius=radius, footprints=footprints)

    @cached_property
    def most_rows(self) -> int:
        """Of `in_patches`, without making them."""
        if self.footprints is None or not isinstance(self.distances, Straight):
            return len(self.weights)
        return self.footprints.most_patches(self.weights, self.distances)

    @cached_property
    def in_patches(self) -> "ClientSum":
        """The same sum, with every cell and polygon that a facility can reach cut into patches."""
        if self.footprints is None or not isinstance(self.distances, Straight):
            return self
        return self.cut_near(self.distances.nearest())

    def cut_near(self, nearest: Floats) -> "ClientSum":
        """As `in_patches`, for facilities that are no nearer than this to each client's point."""
        source = self.distances
        if self.footprints is None or self.radius is None or not isinstance(source, Straight):
            return self
        points, weights, widths = self.footprints.patches(
            self.weights, source, nearest - self.radius
        )
        return ClientSum(weights, replace(source, origins=points), self.radius, widths=widths)
