"""The plane in which land is measured, and the ways into it and out of it.

For planar places it is their own. For longitudes and latitudes it is a stereographic projection of
WGS 84 about the area's middle, in kilometres. That maps every circle on the ground to a circle,
so a buffer stays true however far from the middle it lies.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pyproj
import shapely

from solver.arrays import Floats
from solver.checks.lengths import METRES
from solver.errors import Location
from solver.land.shapes import Box, Geometries
from solver.wording import quote, refusal

WGS84 = pyproj.CRS("EPSG:4326")

_MESH = 41  # points along each side of a box that is taken to another system
# Edges are straight in their own system. Pieces this short stay within 0.3 m of it in any other.
_PIECE_DEGREES, _PIECE_METRES = 0.02, 2000.0
# An edge that spans more degrees than this, short of a full turn, goes the other way round.
_JUMP = 270


def parse_crs(text: str | None, loc: Location) -> pyproj.CRS | None:
    if text is None:
        return None
    try:
        crs = pyproj.CRS(text).to_2d()
    except pyproj.exceptions.CRSError:
        raise refusal(loc, f"The crs {quote(text)} is not known. Give an EPSG code.") from None
    if not (crs.is_projected or crs.is_geographic):
        raise refusal(loc, f"The crs {quote(text)} is not one for maps.")
    try:
        _to_degrees(crs)
    except pyproj.exceptions.ProjError:
        raise refusal(loc, f"The crs {quote(text)} cannot be converted to WGS 84.") from None
    return crs


def transformer(source: pyproj.CRS, target: pyproj.CRS) -> Any:
    """A function from rows of points in one system to rows in the other."""
    there, back = _to_degrees(source).transform, _to_degrees(target).transform

    def transformed(points: Floats) -> Floats:
        # pyproj takes an array of one number for a number.
        padded = np.vstack([points, points[:1]])
        lon, lat = there(padded[:, 0], padded[:, 1])
        return np.column_stack(back(lon, lat, direction="INVERSE"))[: len(points)]

    return transformed


@lru_cache(maxsize=32)
def _to_degrees(crs: pyproj.CRS) -> pyproj.Transformer:
    """Kept, since PROJ takes up to a fifth of a second to find the way between two datums."""
    return pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)


def piece_length(crs: pyproj.CRS) -> float:
    """The longest edge, in the system's own unit, that can be taken as straight in another."""
    if crs.is_geographic:
        return _PIECE_DEGREES
    return _PIECE_METRES / crs.axis_info[0].unit_conversion_factor


def join_at_180(parts: Geometries) -> Geometries:
    """Shapes in degrees, where those that jump from 179 to -179 run on to 181 instead."""
    bounds = shapely.bounds(parts)
    wide = np.flatnonzero(bounds[:, 2] - bounds[:, 0] > _JUMP)
    points, owner = shapely.get_coordinates(parts[wide], return_index=True)
    step = np.abs(np.diff(points[:, 0]))
    jumping = np.isin(owner, owner[1:][(step > _JUMP) & (step < 360) & (np.diff(owner) == 0)])
    points[jumping, 0] %= 360
    joined = parts.copy()
    joined[wide] = shapely.set_coordinates(parts[wide], points)
    return joined


def gather_at(meridian: float, parts: Geometries) -> Geometries:
    """Shapes in degrees, each turned to lie near the meridian. Those cut at 180 then touch."""
    turns = np.round((meridian - shapely.bounds(parts)[:, ::2].mean(axis=1)) / 360)
    points, owner = shapely.get_coordinates(parts, return_index=True)
    points[:, 0] += 360 * turns[owner]
    gathered: Geometries = shapely.set_coordinates(parts.copy(), points)
    return gathered


@dataclass(frozen=True)
class Plane:
    """`middle` and the Earth's `radius` there are set for longitudes and latitudes."""

    crs: pyproj.CRS | None
    middle: tuple[float, float] | None = None
    radius: float = math.inf

    @classmethod
    def about(cls, degrees: Floats) -> "Plane":
        """The plane whose middle is that of the points."""
        lon, lat = np.radians(degrees.T)
        vectors = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        x, y, z = vectors.min(axis=1) + vectors.max(axis=1)
        east = round(math.degrees(math.atan2(y, x)), 2)
        north = round(math.degrees(math.atan2(z, math.hypot(x, y))), 2)
        earth = pyproj.Geod(ellps="WGS84")
        radius = earth.b / (1 - earth.es * math.sin(math.radians(north)) ** 2) / 1000
        crs = pyproj.CRS(proj="sterea", lon_0=east, lat_0=north, datum="WGS84", units="km")
        return cls(crs, (east, north), radius)

    @property
    def unit(self) -> str | None:
        """The unit of lengths, where it is known."""
        metres = math.nan if self.crs is None else self.crs.axis_info[0].unit_conversion_factor
        return next((unit for unit, size in METRES.items() if abs(metres / size - 1) < 1e-5), None)

    def scale(self, points: Floats) -> Floats:
        """How many times longer a short line is here than on the ground."""
        scale: Floats = 1 + np.square(points / (2 * self.radius)).sum(axis=1)
        return scale

    def discs(self, points: Floats, reach: float) -> tuple[Floats, Floats]:
        """The centres and radii of the circles that lie `reach` from the points on the ground."""
        if self.middle is None:
            return points, np.full(len(points), reach)
        scale, tangent = self.scale(points), math.tan(reach / (2 * self.radius))
        stretch = 1 / (1 - (scale - 1) * tangent**2)
        centres = points * ((1 + tangent**2) * stretch)[:, None]
        return centres, 2 * self.radius * tangent * scale * stretch

    def from_places(self, points: Floats) -> Floats:
        if self.middle is None or self.crs is None:
            return points
        moved: Floats = transformer(WGS84, self.crs)(points)
        return moved

    def to_places(self, points: Floats, continuous: bool = False) -> Floats:
        """With `continuous`, longitudes run on past ±180."""
        if self.middle is None or self.crs is None:
            return points
        degrees: Floats = transformer(self.crs, WGS84)(points)
        if continuous:
            degrees[:, 0] -= 360 * np.round((degrees[:, 0] - self.middle[0]) / 360)
        return degrees

    def windows(self, bounds: Box, reach: float, crs: pyproj.CRS | None) -> list[Box]:
        """Boxes in `crs` that hold all within `reach` of the bounds.

        In degrees it is the same box three times, a turn apart.
        """
        corners = np.reshape(bounds, (2, 2))
        margin = 1.5 * self.discs(np.abs(corners).max(axis=0)[None], reach)[1][0]
        margin += 0.02 * np.ptp(corners, axis=0).max()
        low, high = corners[0] - margin, corners[1] + margin
        if crs is None or self.crs is None:
            return [(*low, *high)]
        mesh = np.stack(np.meshgrid(*np.linspace(low, high, _MESH).T), axis=-1).reshape(-1, 2)
        points = transformer(self.crs, crs)(mesh)
        if not len(points := points[np.isfinite(points).all(axis=1)]):
            return []
        if not crs.is_geographic:
            return [(*points.min(axis=0), *points.max(axis=0))]
        points[:, 0] -= 360 * np.round((points[:, 0] - points[len(points) // 2, 0]) / 360)
        (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
        if east - west > 180:  # a pole is near
            return [(-180, south, 360, 90) if north > -south else (-180, -90, 360, north)]
        return [(west + turn, south, east + turn, north) for turn in (0, -360, 360)]
