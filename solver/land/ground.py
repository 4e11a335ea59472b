"""An area in its plane, and other layers brought into that plane."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyproj
import shapely

from solver.errors import Fault, Location, Notice
from solver.land import rasters
from solver.land.given import LandLimitError, LandLimits, Raster, Shapes
from solver.land.grid import Figure
from solver.land.plane import WGS84, Plane, join_at_180, parse_crs, piece_length, transformer
from solver.land.shapes import Box, Geometries, clip, dissolve, meeting, mend, polygons_of
from solver.validation.wording import counted, refusal

LAND = ("instance", "land")
AREA = (*LAND, "area")

_WIDEST_KM = 7400  # from the middle, in the plane: 60° on the globe
_SEAM_KM = 0.0004  # neighbouring polygons that are nearer than this share a border


class Ground:
    """`shape` is the area as one geometry in the `plane`, and `figure` the same with its edges.

    `places` is the places' system: WGS 84, a projection, or None for a plane with no name.
    """

    def __init__(
        self, area: Shapes | Raster, places: pyproj.CRS | None, limits: LandLimits
    ) -> None:
        self.warnings: list[Notice] = []
        self._places, self._limits, self._vertices = places, limits, 0
        crs = self._crs_of(area, AREA)
        polygons = polygons_of(self._valid_parts(area, crs, None, None, AREA))
        if not len(polygons):
            message = "The area holds no polygon. Give its boundary as polygons, not as lines."
            raise refusal(AREA, message)
        self.plane = Plane(places)
        if places is WGS84 and crs is not None:
            degrees = transformer(crs, WGS84)(shapely.get_coordinates(polygons))
            self.plane = Plane.about(_finite(degrees, AREA))
        polygons = polygons_of(mend(self._project(polygons, crs, AREA))[0])
        extent = np.abs(shapely.get_coordinates(polygons)).max(initial=0)
        if self.plane.middle and not 0 < extent <= _WIDEST_KM:
            message = "The area spans more than a third of the way round the Earth. Split it."
            raise refusal(AREA, message)
        self.shape = dissolve(polygons, _SEAM_KM if self.plane.middle else 1e-9 * extent)
        if not self.shape.area > 1e-100:
            raise refusal(AREA, "The area's polygons enclose nothing.")
        self.figure = Figure(shapely.get_parts(self.shape), self.plane)

    def bring(
        self, layer: Shapes | Raster, values: Sequence[float] | None, reach: float, loc: Location
    ) -> Geometries:
        """What lies near the area, of a layer, in the plane."""
        crs = self._crs_of(layer, loc)
        windows = self.plane.windows(self.shape.bounds, reach, crs)
        return self._project(self._valid_parts(layer, crs, values, windows, loc), crs, loc)

    def _crs_of(self, layer: Shapes | Raster, loc: Location) -> pyproj.CRS | None:
        crs = parse_crs(layer.crs, loc)
        if self._places is None and crs is not None:
            message = (
                "This layer is in degrees, but the places are planar x and y, so its coordinates "
                "are taken as x and y too. If the places are in degrees, name them lon and lat."
            )
            self.warnings.append(Notice("land_taken_as_planar", message, loc))
        return None if self._places is None else crs or self._places

    def _valid_parts(
        self,
        layer: Shapes | Raster,
        crs: pyproj.CRS | None,
        values: Sequence[float] | None,
        windows: list[Box] | None,
        loc: Location,
    ) -> Geometries:
        """The layer's shapes in its own system, within the windows if there are any."""
        none = np.empty(0, object)
        if isinstance(layer, Raster):
            rasters.check_raster(layer, loc)
            crops = [layer] if windows is None else [rasters.crop(layer, box) for box in windows]
            masks = [rasters.chosen_cells(part, values) for part in crops]
            self._count(sum(rasters.count_corners(mask.cells) for mask in masks), loc)
            traced = [rasters.trace(mask.cells, rasters.affine(mask)) for mask in masks]
            return np.concatenate([none, *traced])
        parts = np.asarray(layer.geometries, dtype=object)
        if crs is not None and crs.is_geographic:
            _check_degrees(parts, loc)
            parts = join_at_180(parts)
        if windows is not None:
            parts = parts[sum((meeting(parts, box) for box in windows), np.zeros(len(parts))) > 0]
        self._count(shapely.get_num_coordinates(parts).sum(), loc)
        parts, broken = mend(parts)
        if broken:
            message = (
                f"Mended {counted(broken, 'invalid shape')}, such as a ring that crosses itself."
            )
            self.warnings.append(Notice("shapes_mended", message, loc))
        if windows is None:
            return parts
        return np.concatenate([none, *(clip(parts, box) for box in windows)])

    def _project(self, parts: Geometries, crs: pyproj.CRS | None, loc: Location) -> Geometries:
        if crs is None or self.plane.crs is None or crs == self.plane.crs:
            return parts
        piece, lengths = piece_length(crs), shapely.length(parts)
        self._count(lengths.sum() / piece, loc)
        parts = parts.copy()
        parts[lengths > piece] = shapely.segmentize(parts[lengths > piece], piece)
        convert = transformer(crs, self.plane.crs)
        moved: Geometries = shapely.transform(parts, lambda points: _finite(convert(points), loc))
        return moved

    def _count(self, vertices: float, loc: Location) -> None:
        self._vertices += int(vertices)
        if self._vertices > self._limits.max_vertices:
            message = (
                f"With this layer the land has at least {self._vertices:,} vertices, and the limit "
                f"is {self._limits.max_vertices:,}. Simplify the shapes, or take a smaller area."
            )
            raise LandLimitError(Fault(loc, message), "max_vertices")


def _finite(points: Any, loc: Location) -> Any:
    if not np.isfinite(points).all():
        raise refusal(loc, "Some coordinates lie outside their crs. Correct one or the other.")
    return points


def _check_degrees(parts: Geometries, loc: Location) -> None:
    sizes = np.abs(shapely.bounds(parts)).reshape(-1, 2).max(axis=0, initial=0)
    if (sizes > (360, 90)).any():
        advice = (
            "Longitude comes first."
            if sizes.max() <= 180
            else "If they are projected, name their crs, or export the layer in WGS 84."
        )
        message = f"The coordinates reach {sizes[0]:.10g}, {sizes[1]:.10g}, which are not degrees."
        raise refusal(loc, f"{message} {advice}")
