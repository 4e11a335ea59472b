"""A criterion that has been checked and laid in the plane."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Flags
from solver.checks.lengths import length_text
from solver.errors import Location
from solver.land.cell_zone import CellZone
from solver.land.grid import Figure, Grid, Scatter
from solver.land.ground import Selection
from solver.land.quantities import Choice
from solver.survey import Kind
from solver.wording import quote


@dataclass(frozen=True)
class Measure:
    """A length, and whether it may have been meant as metres."""

    length: float
    loc: Location
    doubtful: bool

    @property
    def hint(self) -> str:
        """A sentence to append to a message; empty where there is no doubt."""
        number = f"{self.length:.10g}"
        advice = f' A plain {number} means {number} km here. For metres, write "{number} m".'
        return advice if self.doubtful else ""


@dataclass(frozen=True, eq=False)
class Zone:
    """An exclusion with its buffer, or a layer that sites must lie within `buffer` of.

    Its shapes are in `figure`, but for the cells of a raster that were too many to trace.
    """

    kind: Kind
    name: str
    about: str | None
    buffer: Measure
    choice: Choice
    selection: Selection
    shapes: int
    figure: Figure
    rasters: list[CellZone]

    @property
    def loc(self) -> Location:
        return self.selection.loc

    @property
    def title(self) -> str:
        return f"The {'exclusion' if self.kind == 'exclusion' else 'layer'} {quote(self.name)}"

    def covers(self, sample: Grid | Scatter, margin: float, max_pairs: int) -> Flags:
        """Which points it rules out, for a site that needs `margin` of room."""
        reach = self.buffer.length + (margin if self.kind == "exclusion" else 0)
        near = sample.near(self.figure, reach, sample.inside(self.figure))
        for cells in () if self.selection.traced else self.rasters:
            rest = np.flatnonzero(~near)
            near[rest] = cells.covers(sample.points[rest], reach, max_pairs)
        return near if self.kind == "exclusion" else ~near

    def criterion(self, unit: str | None) -> str:
        """The land that it rules out, in words."""
        what = str(self.choice) or self.about or "the layer"
        length = self.buffer.length
        if unit == "km" and length < 1:
            length, unit = 1000 * length, "m"
        if self.kind == "near":
            return f"farther than {length_text(length, unit)} from {what}"
        if length:
            return f"within {length_text(length, unit)} of {what}"
        return str(self.choice) or f"inside {what}"
