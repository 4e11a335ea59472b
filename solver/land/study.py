"""Land that has been checked and laid in its plane, ready to be asked about points."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj

from solver.arrays import Flags
from solver.checks.lengths import checked_length, length_text
from solver.checks.values import as_numbers, checked_text
from solver.errors import Fault, Location, Notice
from solver.land.given import Exclusion, Land, LandLimitError, Raster, Shapes
from solver.land.grid import Figure, Grid, Scatter, TooMuchWorkError
from solver.land.ground import AREA, LAND, Ground, Selection
from solver.land.plane import WGS84, parse_crs
from solver.land.shapes import as_layer
from solver.wording import quote, refusal

MAX_EXCLUSIONS = 100

_MAX_VALUES = 1000
_LONGEST_KM = 1000  # of a buffer or a site's radius
_MAYBE_METRES, _LIKELY_METRES = 10, 50  # plain numbers of kilometres from here on
_PAIRS_A_VERTEX = 40  # the work that is allowed, for each vertex that is
_FEWEST_PAIRS = 10_000_000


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
    """An exclusion in the plane."""

    name: str
    buffer: Measure
    values: list[float] | None
    shapes: int
    figure: Figure
    loc: Location


class Study:
    """Checks the land. What is quick to check comes before the exclusions' shapes are touched."""

    def __init__(self, land: Land, geographic: bool) -> None:
        if land.area is None:
            raise refusal(AREA, "The area is missing. Give the boundary that sites must lie in.")
        if len(land.exclusions) > MAX_EXCLUSIONS:
            message = f"There can be {MAX_EXCLUSIONS} exclusions. Merge those with equal buffers."
            raise refusal((*LAND, "exclusions"), message)
        self.limits, self._doubts = land.limits, list[Notice]()
        self._max_pairs = max(_PAIRS_A_VERTEX * land.limits.max_vertices, _FEWEST_PAIRS)
        locs = [(*LAND, "exclusions", k) for k in range(len(land.exclusions))]
        area = as_layer(land.area, AREA)
        layers = [as_layer(e.shapes, loc) for e, loc in zip(land.exclusions, locs, strict=True)]
        places = WGS84 if geographic else self._planar_crs(land.crs, [area, *layers])
        self.ground = Ground(area, places, land.limits)
        self.plane, self.unit = self.ground.plane, self.ground.plane.unit
        self.site_radius = self._reach(land.site_radius, (*LAND, "site_radius"))
        self.spacing = None if land.spacing is None else self._spacing(land.spacing)
        self._names = set[str]()
        checked = list(map(self._check, land.exclusions, layers, locs))
        self.zones = [self._zone(*exclusion) for exclusion in checked]

    @property
    def warnings(self) -> list[Notice]:
        return self._doubts + self.ground.warnings

    @property
    def finest_spacing(self) -> float:
        return math.sqrt(self.ground.shape.area / self.limits.max_grid_points)

    def grid(self, spacing: float, angle: float = 0.0) -> Grid:
        """The plane's scale grows from its middle, so the step is true half way through that."""
        scale = (1 + self.plane.scale(self.ground.figure.vertices).max()) / 2
        with self._bounded(AREA):
            return Grid(self.ground.figure, spacing * scale, self._max_pairs, angle)

    def covers(self, sample: Grid | Scatter) -> Flags:
        """Which points the area's edge rules out, in row 0, and each zone, in the next rows."""
        margin, none = self.site_radius.length, np.zeros(len(sample.points), bool)
        with self._bounded(AREA):
            rows = [sample.near(self.ground.figure, margin, none)]
        for zone in self.zones:
            with self._bounded(zone.loc):
                inside = sample.inside(zone.figure)
                rows.append(sample.near(zone.figure, zone.buffer.length + margin, inside))
        return np.array(rows)

    @contextmanager
    def _bounded(self, loc: Location) -> Iterator[None]:
        try:
            yield
        except TooMuchWorkError:
            message = (
                "With this layer the land has too many edges for such buffers: they reach more "
                f"than {self._max_pairs:,} rows of the grid in all. Simplify the shapes."
            )
            raise LandLimitError(Fault(loc, message), "max_vertices") from None

    def _planar_crs(self, given: str | None, layers: list[Shapes | Raster]) -> pyproj.CRS | None:
        """The places' projection, or else the first that a layer names."""
        if (crs := parse_crs(given, (*LAND, "crs"))) is not None:
            return crs if crs.is_projected else None
        systems = [crs for layer in layers if (crs := parse_crs(layer.crs, LAND))]
        first = next((crs for crs in systems if crs.is_projected), None)
        if first is not None and any(crs != first for crs in systems):
            message = (
                f"The layers are in several coordinate systems, and the places name none. They "
                f"are taken to be in {quote(first.name)}. If they are not, give their crs."
            )
            self._doubts.append(Notice("land_crs_assumed", message, LAND))
        return first

    def _measure(self, value: Any, loc: Location) -> Measure:
        length = checked_length(value, self.unit, loc)
        plain = not (isinstance(value, str) and value.strip()[-1].isalpha())
        measure = Measure(length, loc, plain and self.unit == "km" and length >= _MAYBE_METRES)
        if measure.doubtful and length >= _LIKELY_METRES:
            self._doubts.append(Notice("length_in_kilometres", measure.hint.strip(), loc))
        return measure

    def _reach(self, value: Any, loc: Location) -> Measure:
        reach = self._measure(value, loc)
        if self.plane.middle and reach.length > _LONGEST_KM:
            raise refusal(loc, f"Must be at most {_LONGEST_KM:,} km.{reach.hint}")
        return reach

    def _spacing(self, value: Any) -> Measure:
        spacing = self._measure(value, (*LAND, "spacing"))
        if spacing.length == 0:
            raise refusal(spacing.loc, "Must be above 0. Leave it out to have it chosen.")
        if spacing.length < self.finest_spacing:
            finest = length_text(two_digits(1.05 * self.finest_spacing), self.unit)
            message = (
                f"A spacing of {length_text(spacing.length, self.unit)} puts more points in the "
                f"area than the limit of {self.limits.max_grid_points:,}. Take {finest} or more."
            )
            raise LandLimitError(Fault(spacing.loc, message), "max_grid_points")
        return spacing

    def _check(
        self, exclusion: Exclusion, layer: Shapes | Raster, loc: Location
    ) -> tuple[str, Measure, list[float] | None, Selection]:
        name = checked_text(str(exclusion.name), (*loc, "name"))
        if not name.strip() or name in self._names:
            message = f"Give each exclusion a name of its own, not {quote(name)}."
            raise refusal((*loc, "name"), message)
        self._names.add(name)
        buffer = self._reach(exclusion.buffer, (*loc, "buffer"))
        values = None
        if exclusion.values is not None:
            numbers = as_numbers(exclusion.values, (*loc, "values")).ravel()
            if not isinstance(layer, Raster):
                message = f"Only a raster has classes, and {quote(name)} holds shapes."
                raise refusal((*loc, "values"), message)
            if not 0 < len(numbers) <= _MAX_VALUES or not np.isfinite(numbers).all():
                raise refusal((*loc, "values"), f"List from 1 to {_MAX_VALUES:,} numbers.")
            values = numbers.tolist()
        reach = buffer.length + self.site_radius.length
        return name, buffer, values, self.ground.select(layer, values, reach, loc)

    def _zone(
        self, name: str, buffer: Measure, values: list[float] | None, selection: Selection
    ) -> Zone:
        parts = self.ground.bring(selection)
        return Zone(name, buffer, values, len(parts), Figure(parts, self.plane), selection.loc)


def two_digits(number: float) -> float:
    return float(f"{number:.2g}")
