"""An area in its plane, and other layers brought into that plane."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyproj
import shapely

from solver.errors import Fault, Location, Notice
from solver.land import rasters
from solver.land.given import LandLimitError, LandLimits, Raster, Shapes
from solver.land.grid import Figure
from solver.land.plane import (
    WGS84,
    Plane,
    gather_at,
    join_at_180,
    parse_crs,
    piece_length,
    transformer,
)
from solver.land.quantities import Choice
from solver.land.shapes import (
    Box,
    GeoJson,
    Geometries,
    batches,
    clip,
    closed_lines,
    dissolve,
    fill_slivers,
    fits_degrees,
    meeting,
    mend,
    polygons_of,
)
from solver.wording import counted, refusal

LAND = ("instance", "land")
AREA = (*LAND, "area")

_WIDEST_KM = 7400  # from the middle, in the plane: 60° on the globe
_SLIVER_KM = 0.0004
_MOST_TRACED = 300_000  # corners of a raster's cells
_THINNEST = 1e-9  # of the coordinates' size; what is narrower is lost in their rounding


@dataclass(frozen=True, eq=False)
class Selection:
    """A layer's shapes, or its chosen cells, that meet the windows. None stands for everywhere.

    `extent` is that of all the shapes, or that of their file if it `declares_extent`.
    """

    parts: Geometries
    masks: list[rasters.Chosen]
    crs: pyproj.CRS | None
    windows: list[Box] | None
    loc: Location
    traced: bool = True
    extent: Box | None = None
    declares_extent: bool = False


class Ground:
    """`shape` is the area as one geometry in the `plane`, and `figure` the same with its edges.

    `places` is the places' system: WGS 84, a projection, or None for a plane with no name.
    """

    def __init__(
        self, area: Shapes | Raster, places: pyproj.CRS | None, limits: LandLimits
    ) -> None:
        self.warnings: list[Notice] = []
        self._places, self._limits, self._vertices = places, limits, 0
        crs = self.area_crs = self._crs_of(area, AREA)
        polygons = self._enclosed(self._valid_parts(self._select(area, crs, Choice(), None, AREA)))
        if not len(polygons):
            message = "The area holds no polygon, and no closed line. Give its boundary as one."
            raise refusal(AREA, message)
        self.plane = Plane(places)
        if places is WGS84 and crs is not None:
            degrees = transformer(crs, WGS84)(shapely.get_coordinates(polygons))
            self.plane = Plane.about(_finite(degrees, AREA))
        if self.plane.middle and crs is not None and crs.is_geographic:
            polygons = mend(gather_at(self.plane.middle[0], polygons))[0]
        polygons = polygons_of(mend(self._project(dissolve(polygons), crs, AREA))[0])
        extent = np.abs(shapely.get_coordinates(polygons)).max(initial=0)
        if self.plane.middle and extent > _WIDEST_KM:
            message = "The area spans more than a third of the way round the Earth. Split it."
            raise refusal(AREA, message)
        if not shapely.area(polygons).sum() > max(
            _THINNEST * extent * shapely.length(polygons).sum(), 1e-100
        ):
            raise refusal(
                AREA, "The area's polygons enclose next to nothing. Check their coordinates."
            )
        self.shape = shapely.multipolygons(
            fill_slivers(polygons, _SLIVER_KM if self.plane.middle else _THINNEST * extent)
        )
        self.figure = Figure(shapely.get_parts(self.shape), self.plane)

    def select(
        self, layer: Shapes | Raster, choice: Choice, reach: float, loc: Location
    ) -> Selection:
        """What lies near the area, of a layer. This is quick, and refuses too many vertices."""
        crs = self._crs_of(layer, loc)
        windows = self.plane.windows(self.shape.bounds, reach, crs)
        return self._select(layer, crs, choice, windows, loc)

    def bring(self, selection: Selection, filled: bool = False) -> Geometries:
        """Its valid shapes in the plane. If `filled`, closed lines stand for what they enclose."""
        if filled and len(loops := closed_lines(selection.parts)[0]):
            selection = replace(selection, parts=np.concatenate([selection.parts, loops]))
            self._tell_closed(len(loops), selection.loc)
        return self._project(self._valid_parts(selection), selection.crs, selection.loc)

    def _enclosed(self, parts: Geometries) -> Geometries:
        """The area's polygons and closed lines. A label or a line within them is no loss."""
        loops, lines = closed_lines(parts)
        polygons = np.concatenate([polygons_of(parts), loops])
        if len(loops):
            self._tell_closed(len(loops), AREA)
        rest = np.concatenate([lines, parts[shapely.get_dimensions(parts) == 0]])
        inner = shapely.STRtree(shapely.point_on_surface(rest)).query(polygons, "intersects")[1]
        if lost := len(rest) - len(set(inner.tolist())):
            message = (
                f"Points and open lines enclose no land, and are left out of the area: {lost:,}. "
                "If one is a boundary, close it."
            )
            self.warnings.append(Notice("features_skipped", message, AREA))
        return polygons

    def _tell_closed(self, count: int, loc: Location) -> None:
        message = f"The land inside {counted(count, 'closed line')} counts, as inside a polygon."
        self.warnings.append(Notice("closed_line_filled", message, loc, "note"))

    def _crs_of(self, layer: Shapes | Raster, loc: Location) -> pyproj.CRS | None:
        crs = parse_crs(layer.crs, loc)
        if self._places is None and crs is not None:
            message = (
                "This layer is in degrees, but the places are planar x and y, so its coordinates "
                "are taken as x and y too. If the places are in degrees, name them lon and lat."
            )
            self.warnings.append(Notice("land_taken_as_planar", message, loc))
        if crs is None and isinstance(layer, GeoJson):
            crs = WGS84 if fits_degrees(shapely.bounds(layer.geometries)) else None
        return None if self._places is None else crs or self._places

    def _select(
        self,
        layer: Shapes | Raster,
        crs: pyproj.CRS | None,
        choice: Choice,
        windows: list[Box] | None,
        loc: Location,
    ) -> Selection:
        if isinstance(layer, Raster):
            rasters.check_raster(layer, loc)
            if crs is not None and crs.is_geographic:  # a cell on the pole reaches past it
                middles = np.array([(0.5, 0.5), np.subtract(np.shape(layer.cells)[::-1], 0.5)])
                _check_degrees(np.trunc(rasters.locate(layer.transform, middles)), loc)
            crops = [layer] if windows is None else [rasters.crop(layer, box) for box in windows]
            masks = [rasters.chosen_cells(part, choice, crs) for part in crops]
            corners = sum(
                rasters.count_corners(mask.cells[rows] == rasters.CHOSEN)
                for mask in masks
                for rows in rasters.strips(mask.cells.shape)
            )
            traced = windows is None or corners <= _MOST_TRACED
            self._count(corners * traced, loc)
            return Selection(np.empty(0, object), masks, crs, windows, loc, traced)
        parts = np.asarray(layer.geometries, dtype=object)
        if crs is not None and crs.is_geographic:
            _check_degrees(shapely.bounds(parts), loc)
            parts = join_at_180(parts)
        extent = layer.extent or (tuple(shapely.total_bounds(parts)) if len(parts) else None)
        if windows is not None:
            parts = parts[sum((meeting(parts, box) for box in windows), np.zeros(len(parts))) > 0]
        self._count(shapely.get_num_coordinates(parts).sum(), loc)
        return Selection(parts, [], crs, windows, loc, True, extent, bool(layer.extent))

    def _valid_parts(self, selection: Selection) -> Geometries:
        """In the layer's own system."""
        parts, broken = mend(selection.parts)
        if broken:
            count = counted(broken, "invalid shape")
            message = f"Mended {count}, such as a ring that crosses itself."
            self.warnings.append(Notice("shapes_mended", message, selection.loc))
        windows = selection.windows
        clipped = [parts] if windows is None else [parts[:0], *(clip(parts, w) for w in windows)]
        masks = selection.masks if selection.traced else []
        traced = [rasters.trace(mask.cells, mask.transform) for mask in masks]
        return np.concatenate([*clipped, *traced])

    def _project(self, parts: Geometries, crs: pyproj.CRS | None, loc: Location) -> Geometries:
        if crs is None or self.plane.crs is None or crs == self.plane.crs:
            return parts
        piece, convert = piece_length(crs), transformer(crs, self.plane.crs)
        lengths = shapely.length(parts)
        self._count((lengths // piece).sum(), loc)
        moved = parts.copy()
        for some in batches(parts):
            long = some[lengths[some] > piece]
            moved[long] = shapely.segmentize(parts[long], piece)
            moved[some] = shapely.transform(moved[some], lambda xy: _finite(convert(xy), loc))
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


def _check_degrees(bounds: Any, loc: Location) -> None:
    sizes = np.abs(bounds).reshape(-1, 2).max(axis=0, initial=0)
    if (sizes > (360, 90)).any():
        advice = (
            "Longitude comes first."
            if sizes.max() <= 180
            else "If they are projected, name their crs, or export the layer in WGS 84."
        )
        message = f"The coordinates reach {sizes[0]:.10g}, {sizes[1]:.10g}, which are not degrees."
        raise refusal(loc, f"{message} {advice}")
