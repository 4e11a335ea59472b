"""Maps, in the coordinates of their SVG. Their size is bounded, however many places there are."""

import math
from dataclasses import dataclass

import numpy as np

from service import words
from service.report.borders import borders
from service.report.case import Plan
from solver import Instance
from solver.arrays import Flags, Floats
from solver.distances import EARTH_RADIUS_KM
from solver.survey import Outline

WIDTH = 700

_HEIGHTS = (240, 560)
_MARGIN, _FOOT = 14, 22  # the scale bar stands in the foot
_MAX_BUBBLES, _BUBBLE_CELL, _LEAST_SPAN = 2500, 8, 120
_MAX_MARKERS = 2000
_MAX_LATITUDE = 89.9
_MAX_BORDER_SCALE, _BORDER_CELL = 12, 2  # units of the drawing to a kilometre, and to a vertex


@dataclass(frozen=True)
class Marker:
    """An open site. `reach` is the impact radius on the map, or 0."""

    number: int
    x: float
    y: float
    reach: float
    existing: bool


class Map:
    """A view of the area, or else of all places, that shows the plan's sites. North is up.

    Longitudes and latitudes are drawn in Mercator's projection, which keeps a radius round.
    """

    def __init__(self, instance: Instance, plan: Plan) -> None:
        assert plan.instance.facility_points is not None
        self.instance, self.plan = instance, plan
        self._sites = plan.instance.facility_points[plan.assignment.opened]
        self._meridian = self._sites[0, 0]
        # With a matrix, the radius is not a length on the map.
        true = plan.instance.client_distances is None and not (
            instance.geographic and instance.metric != "haversine"
        )
        self._reach = (instance.impact_radius or 0.0) * true * self._stretch(self._sites[:, 1])
        parts = [instance.client_points, instance.facility_points]
        if instance.land:
            parts = [np.array(ring) for ring, *_ in instance.land.outline["coordinates"]]
        shown = self._flat(np.vstack([self._sites, *(part for part in parts if part is not None)]))
        low, high = shown.min(axis=0), shown.max(axis=0)
        reach = np.minimum(self._reach, (high - low).max() / 4)[:, None]
        low = np.minimum(low, (self._flat(self._sites) - reach).min(axis=0))
        high = np.maximum(high, (self._flat(self._sites) + reach).max(axis=0))
        span = np.maximum(high - low, 1e-3 * (high - low).max() or 1)
        frame = np.array([2 * _MARGIN, 2 * _MARGIN + _FOOT])
        self._scale = float(((np.array([WIDTH, _HEIGHTS[1]]) - frame) / span).min())
        self.height = round(max(span[1] * self._scale + frame[1], _HEIGHTS[0]))
        self._middle = (low + high) / 2

    def place(self, points: Floats) -> Floats:
        offsets = (self._flat(points) - self._middle) * (self._scale, -self._scale)
        placed: Floats = offsets + np.array([WIDTH, self.height - _FOOT]) / 2
        return placed

    def path(self, outline: Outline) -> str:
        rings = (np.array(ring) for polygon in outline["coordinates"] for ring in polygon)
        return "".join(
            "M" + " ".join(f"{v:.1f}" for v in self.place(ring[:-1]).ravel().tolist()) + "z"
            for ring in rings
        )

    def borders(self) -> str:
        """Coasts and borders, unless an area is drawn or they are too coarse for the view."""
        if not self.instance.geographic or self.instance.land or self._scale > _MAX_BORDER_SCALE:
            return ""
        degrees, joined = borders()
        points = self.place(degrees)
        seen = self.seen(points)
        # A step of more than the map's width has gone round the back of the Earth.
        joined = joined & (np.abs(np.diff(points[:, 0], prepend=0)) < WIDTH)
        drawn = joined & (seen | np.roll(seen, 1))
        cells = points // _BORDER_CELL
        moved = (cells != np.roll(cells, 1, axis=0)).any(axis=1)
        kept = np.flatnonzero(np.where(drawn, moved, np.roll(drawn, -1)))
        steps = zip(drawn[kept].tolist(), points[kept].tolist(), strict=True)
        return "".join(f"{'L' if line else 'M'}{x:.1f} {y:.1f}" for line, (x, y) in steps)

    def bubbles(self) -> list[list[float]]:
        """The places as x, y and a radius that shows the weight. Many are summed by cell."""
        if self.instance.client_points is None:
            return []
        points = self.place(self.instance.client_points)
        seen = self.seen(points) & (self.instance.weights > 0)
        points, weights = points[seen], self.instance.weights[seen]
        if not len(points):
            return []
        if len(points) > _MAX_BUBBLES:
            _, cell = np.unique(points // _BUBBLE_CELL @ (1, WIDTH), return_inverse=True)
            sums = [np.bincount(cell, weights * axis) for axis in points.T]
            weights = np.bincount(cell, weights).astype(float)
            points = np.column_stack(sums) / weights[:, None]
        sizes = np.sqrt(weights / weights.max())
        # Together they cover at most a fourteenth of their extent.
        extent = np.maximum(np.ptp(points, axis=0), _LEAST_SPAN).prod()
        room = math.sqrt(extent / 14 / (math.pi * np.square(sizes).sum()))
        radii = np.maximum(sizes * min(room, 18 if np.ptp(weights) else 3.5), 0.7)
        bubbles: list[list[float]] = np.column_stack([points, radii]).round(1).tolist()
        return bubbles

    def candidates(self) -> str:
        assert self.instance.facility_points is not None
        points = self.place(
            np.delete(self.instance.facility_points, self.instance.closed_positions, 0)
        )
        return _dots(points[self.seen(points)], 1 if len(points) < _MAX_BUBBLES else _BUBBLE_CELL)

    def markers(self) -> list[Marker]:
        rows = np.column_stack([self.place(self._sites), self._reach * self._scale]).round(1)
        new = len(self.plan.assignment.new)
        return [
            Marker(k + 1, x, y, reach, k >= new)
            for k, (x, y, reach) in enumerate(rows[:_MAX_MARKERS].tolist())
        ]

    def scale_bar(self) -> tuple[float, str]:
        """Its length, which is true in the middle of the map, and its label."""
        geographic = self.instance.geographic
        pixels = self._scale * (math.cosh(self._middle[1] / EARTH_RADIUS_KM) if geographic else 1)
        length = words.round_step(60 / pixels)
        unit = "km" if geographic else self.instance.unit
        return round(length * pixels, 1), words.length(length, unit, given=True)

    def _flat(self, points: Floats) -> Floats:
        if not self.instance.geographic:
            return points
        lon = np.radians((points[:, 0] - self._meridian + 180) % 360 - 180)
        lat = np.radians(np.clip(points[:, 1], -_MAX_LATITUDE, _MAX_LATITUDE))
        flat: Floats = EARTH_RADIUS_KM * np.column_stack([lon, np.arcsinh(np.tan(lat))])
        return flat

    def _stretch(self, y: Floats) -> Floats:
        latitudes = np.clip(y, -_MAX_LATITUDE, _MAX_LATITUDE) * self.instance.geographic
        stretch: Floats = 1 / np.cos(np.radians(latitudes))
        return stretch

    def seen(self, points: Floats) -> Flags:
        x, y = points.T
        seen: Flags = (x >= 0) & (x < WIDTH) & (y >= 0) & (y < self.height)
        return seen


def _dots(points: Floats, cell: float) -> str:
    """A path that a round stroke draws as dots, with one for all the points in a cell."""
    _, first = np.unique(np.floor(points / cell) @ (1, 1j), return_index=True)
    return "".join(f"M{x:.1f} {y:.1f}h0" for x, y in points[first].tolist())
