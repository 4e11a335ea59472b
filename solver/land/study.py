"""Land that has been checked and laid in its plane, ready to be asked about points."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
import pyproj
import shapely

from solver.arrays import Flags, Floats
from solver.checks.lengths import checked_length, length_text
from solver.checks.values import checked_text
from solver.errors import Fault, Location, Notice
from solver.land.cell_zone import CellZone
from solver.land.given import Exclusion, Land, LandLimitError, Near, Raster, Shapes
from solver.land.grid import Figure, Grid, Scatter, TooMuchWorkError
from solver.land.ground import AREA, LAND, Ground, Selection
from solver.land.pieces import Pieces
from solver.land.plane import WGS84, parse_crs
from solver.land.quantities import (
    Choice,
    checked_ranges,
    checked_slope,
    checked_surface,
    surface_text,
)
from solver.land.shapes import as_layer, whole_shapes
from solver.land.zones import Measure, Zone
from solver.survey import Kind
from solver.wording import quote, refusal

MAX_EXCLUSIONS = 100
# Areas are measured on a grid of their own. It is turned, so that no straight road follows a row.
SAMPLE_POINTS, SAMPLE_ANGLE = 300_000, 0.3

_POINTS_A_PIECE, _FEWEST_A_PIECE = 1000, 25  # in a piece of the least size
_PIECE_GRID = 3  # times the limit on points of the grid of sites
_PIECE_ERROR = 0.002  # so that a piece of just the least size counts
_LONGEST_KM = 1000  # of a buffer or a site's radius
_MAYBE_METRES, _LIKELY_METRES = 10, 50  # plain numbers of kilometres from here on
_PAIRS_A_VERTEX = 40  # the work that is allowed, for each vertex that is
_FEWEST_PAIRS = 10_000_000


class Study:
    """Checks the land. What is quick to check comes before the exclusions' shapes are touched."""

    def __init__(self, land: Land, geographic: bool) -> None:
        if land.area is None:
            raise refusal(AREA, "The area is missing. Give the boundary that sites must lie in.")
        for field, layers in (("exclusions", land.exclusions), ("near", land.near)):
            if len(layers) > MAX_EXCLUSIONS:
                message = f"There can be {MAX_EXCLUSIONS} of these. Merge those with equal lengths."
                raise refusal((*LAND, field), message)
        self.limits, self._doubts = land.limits, list[Notice]()
        self._max_pairs = max(_PAIRS_A_VERTEX * land.limits.max_vertices, _FEWEST_PAIRS)
        given: dict[Location, Exclusion | Near] = {
            **{(*LAND, "exclusions", k): one for k, one in enumerate(land.exclusions)},
            **{(*LAND, "near", k): one for k, one in enumerate(land.near)},
        }
        area = self._layer(land.area, AREA)
        shapes = [self._layer(one.shapes, loc) for loc, one in given.items()]
        places = WGS84 if geographic else self._planar_crs(land.crs, [area, *shapes])
        self.ground = Ground(area, places, land.limits)
        self.plane, self.unit = self.ground.plane, self.ground.plane.unit
        self.site_radius = self._reach(land.site_radius, (*LAND, "site_radius"))
        self.spacing = None if land.spacing is None else self._spacing(land.spacing)
        self.least_area = self._least_area(land.min_site_area)
        self._names = set[tuple[Kind, str]]()
        checked = list(map(self._check, given.values(), shapes, given))
        self.zones = [self._zone(*criterion) for criterion in checked]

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

    def shares(self, grid: Grid) -> Floats:
        """The land that each point stands for."""
        each: float = self.ground.shape.area / max(len(grid.keys), 1)
        return each / self.plane.scale(grid.points) ** 2

    def covers(self, sample: Grid | Scatter) -> Flags:
        """Which points the area's edge rules out, in row 0, and each criterion, in the others."""
        margin = self.site_radius.length
        rows = [self._near_edge(sample, margin)]
        rows += (self._covers(zone, sample, margin) for zone in self.zones)
        if self.least_area:
            small, left = np.zeros(len(sample.points), bool), ~np.any(rows, axis=0)
            sizes = self._pieces.sizes_at(sample.points[left])
            small[left] = sizes < self.least_area.length * (1 - _PIECE_ERROR)
            rows.append(small)
        return np.array(rows)

    def _near_edge(self, sample: Grid | Scatter, margin: float) -> Flags:
        with self._bounded(AREA):
            return sample.near(self.ground.figure, margin, np.zeros(len(sample.points), bool))

    def _covers(self, zone: Zone, sample: Grid | Scatter, margin: float) -> Flags:
        with self._bounded(zone.loc):
            return zone.covers(sample, margin, self._max_pairs)

    @cached_property
    def _pieces(self) -> Pieces:
        """Of the land that no layer rules out, before any `site_radius` is taken off."""
        assert self.least_area is not None
        size, least = self.ground.shape.area, self.least_area.length
        most = _PIECE_GRID * self.limits.max_grid_points
        count = min(max(_POINTS_A_PIECE * size / least, SAMPLE_POINTS), most)
        grid = self.grid(math.sqrt(size / count), SAMPLE_ANGLE)
        if count * least / size < _FEWEST_A_PIECE:
            message = (
                "The area is so large that its pieces are counted in squares of "
                f"{surface_text(size / count, self.unit)}, and some are misjudged. Split it."
            )
            self._doubts.append(Notice("pieces_coarse", message, self.least_area.loc))
        half, free = abs(grid.unit) / 2, np.ones(len(grid.keys), bool)
        core = ~self._near_edge(grid, half)
        for zone in self.zones:
            free &= ~self._covers(zone, grid, 0)
            is_barrier = zone.buffer.length or len(zone.figure.polygons) or zone.rasters
            if zone.kind == "exclusion" and is_barrier and zone.buffer.length < half:
                core &= ~self._covers(zone, grid, half - zone.buffer.length)
        return Pieces(grid, free, core, self.shares(grid))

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

    def _least_area(self, value: Any) -> Measure | None:
        loc = (*LAND, "min_site_area")
        size = 0.0 if value is None else checked_surface(value, self.unit, loc)
        return Measure(size, loc, False) if size else None

    def _layer(self, given: Any, loc: Location) -> Shapes | Raster:
        if not isinstance(given, Raster):
            given = whole_shapes(given, loc)
            if lost := np.count_nonzero(shapely.get_num_coordinates(given.geometries) == 0):
                message = f"Features without a shape are left out: {lost:,}."
                self._doubts.append(Notice("features_skipped", message, loc))
        return as_layer(given, loc)

    def _check(
        self, given: Exclusion | Near, layer: Shapes | Raster, loc: Location
    ) -> tuple[Kind, str, str | None, Measure, Choice, Selection]:
        kind: Kind = "exclusion" if isinstance(given, Exclusion) else "near"
        name = checked_text(str(given.name), (*loc, "name"))
        if not name.strip() or (kind, name) in self._names:
            raise refusal((*loc, "name"), f"Give each layer a name of its own, not {quote(name)}.")
        self._names.add((kind, name))
        if isinstance(given, Exclusion):
            buffer = self._reach(given.buffer, (*loc, "buffer"))
            slope = checked_slope(given.max_slope, (*loc, "max_slope"))
        else:
            buffer, slope = self._reach(given.within, (*loc, "within")), None
        choice = Choice(checked_ranges(given.values, (*loc, "values")), slope)
        if str(choice) and not isinstance(layer, Raster):
            field, what = ("values", "values") if choice.ranges else ("max_slope", "heights")
            raise refusal(
                (*loc, field), f"Only a raster has {what}, and {quote(name)} holds shapes."
            )
        reach = buffer.length + self.site_radius.length
        return (
            kind,
            name,
            given.about,
            buffer,
            choice,
            self.ground.select(layer, choice, reach, loc),
        )

    def _zone(
        self,
        kind: Kind,
        name: str,
        about: str | None,
        buffer: Measure,
        choice: Choice,
        selection: Selection,
    ) -> Zone:
        """A closed line without a buffer can only mean its inside."""
        parts = self.ground.bring(selection, filled=not buffer.length)
        rasters = [CellZone(mask, selection.crs, self.plane) for mask in selection.masks]
        figure = Figure(parts, self.plane)
        return Zone(kind, name, about, buffer, choice, selection, len(parts), figure, rasters)


def two_digits(number: float) -> float:
    return float(f"{number:.2g}")
