"""Any form of a layer as valid points, lines and polygons."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry import shape

from solver.arrays import Flags, Ints
from solver.checks.values import MAX_MAGNITUDE
from solver.errors import Location
from solver.land.given import Raster, Shapes
from solver.wording import printable, quote, refusal

Geometries = NDArray[np.object_]
Box = tuple[float, float, float, float]

_CODE = re.compile(r"(EPSG|ESRI)[:/]+(?:[\d.]+[:/]+)?(\d{1,7})$|CRS:?84$", re.IGNORECASE | re.ASCII)
_FIRST_COLLECTION = 4  # shapely's type ids from here on hold other geometries
_VERTICES_AT_A_TIME = 100_000
_MALFORMED = (AttributeError, LookupError, OverflowError, TypeError, ValueError)
_ALL_BUT_CLOSED = 0.01  # of its length, between the ends of a line that was drawn by hand


class GeoJson(Shapes):
    """Without a crs these are in degrees, as the standard says, wherever they can be."""


def as_layer(given: Any, loc: Location) -> Shapes | Raster:
    """A `Raster` as it is, and anything else as `Shapes` of single parts in two dimensions."""
    if isinstance(given, Raster):
        return given
    whole = whole_shapes(given, loc)
    parts = single_parts(whole.geometries)
    if (flat := shapely.has_z(parts)).any():
        parts[flat] = shapely.force_2d(parts[flat])
    sizes = (np.abs(shapely.get_coordinates(parts[some])) for some in batches(parts))
    if not all((size <= MAX_MAGNITUDE).all() for size in sizes):
        raise refusal(loc, f"Coordinates must be finite, and at most {MAX_MAGNITUDE:g} in size.")
    return replace(whole, geometries=parts)


def whole_shapes(given: Any, loc: Location) -> Shapes:
    """A geometry, or None, for each feature."""
    if isinstance(given, shapely.Geometry):
        given = Shapes([given])
    elif isinstance(mapping := getattr(given, "__geo_interface__", given), Mapping):
        given = GeoJson(list(geojson_geometries(mapping, loc)), named_crs(mapping, loc))
    elif not isinstance(given, Shapes):
        given = Shapes(given if isinstance(given, list | tuple | np.ndarray) else [given])
    geometries = np.fromiter(given.geometries, dtype=object)
    if not shapely.is_valid_input(geometries).all():
        raise refusal(loc, "Must be GeoJSON, shapely geometries, Shapes or a Raster.")
    return replace(given, geometries=geometries)  # type: ignore[no-any-return]


def fits_degrees(bounds: Any) -> bool:
    return bool((np.abs(bounds) <= (360, 90) * 2).all())


def closed_lines(parts: Geometries, merge: bool = True) -> tuple[Geometries, Geometries]:
    """The polygons that lines enclose, and the lines that stay open.

    With `merge`, a loop may be drawn in several strokes. A loop inside another is a hole.
    """
    lines = parts[shapely.get_dimensions(parts) == 1]
    closed, lines = _loops(lines)
    if merge and len(lines):
        more, lines = _loops(single_parts(shapely.line_merge(shapely.multilinestrings(lines))))
        closed = np.concatenate([closed, more])
    closed = polygons_of(mend(closed)[0])
    outer, inner = shapely.STRtree(closed).query(closed, "contains_properly")
    depth = np.bincount(inner, minlength=len(closed))
    for shell, hole in zip(outer.tolist(), inner.tolist(), strict=True):
        if depth[shell] % 2 == 0 and depth[hole] == depth[shell] + 1:
            closed[shell] = shapely.difference(closed[shell], closed[hole])
    return single_parts(closed[depth % 2 == 0]), lines


def _loops(lines: Geometries) -> tuple[Geometries, Geometries]:
    gaps = shapely.distance(shapely.get_point(lines, 0), shapely.get_point(lines, -1))
    closed = (gaps <= _ALL_BUT_CLOSED * shapely.length(lines)) & (shapely.get_num_points(lines) > 3)
    points, owner = shapely.get_coordinates(lines[closed], return_index=True)
    rings = shapely.linearrings(points, indices=owner) if len(points) else lines[:0]
    return shapely.polygons(rings) if len(rings) else rings, lines[~closed]


def single_parts(geometries: Any) -> Geometries:
    """The points, lines and polygons in some geometries, without the empty ones."""
    parts = np.atleast_1d(np.asarray(geometries, dtype=object))
    while (nested := shapely.get_type_id(parts) >= _FIRST_COLLECTION).any():
        parts = np.concatenate([parts[~nested], shapely.get_parts(parts[nested])])
    return parts.compress(shapely.get_num_coordinates(parts) > 0)


def batches(parts: Geometries) -> list[Ints]:
    """Positions, few at a time, since shapely holds the GIL while it copies coordinates."""
    batch = np.cumsum(shapely.get_num_coordinates(parts) + 10) // _VERTICES_AT_A_TIME
    return np.split(np.arange(len(parts)), np.flatnonzero(np.diff(batch)) + 1)


def polygons_of(parts: Geometries) -> Geometries:
    return parts.compress(shapely.get_dimensions(parts) == 2)


def mend(parts: Geometries) -> tuple[Geometries, int]:
    """Valid parts, and how many were not. All that a ring encloses counts, less its holes."""
    broken = ~shapely.is_valid(parts)
    mended = single_parts(shapely.make_valid(parts[broken], method="structure"))
    return np.concatenate([parts[~broken], mended]), int(broken.sum())


def meeting(parts: Geometries, box: Box) -> Flags:
    """Which parts have bounds that meet the box."""
    bounds = shapely.bounds(parts)
    meets: Flags = ((bounds[:, :2] <= box[2:]) & (bounds[:, 2:] >= box[:2])).all(axis=1)
    return meets


def clip(parts: Geometries, box: Box) -> Geometries:
    """What lies in the box, of valid parts."""
    parts = parts[meeting(parts, box)]
    bounds = shapely.bounds(parts)
    cut = np.logical_or(bounds[:, :2] < box[:2], bounds[:, 2:] > box[2:]).any(axis=1)
    pieces = single_parts(shapely.intersection(parts[cut], shapely.box(*box)))
    return np.concatenate([parts[~cut], pieces])


def dissolve(polygons: Geometries) -> Geometries:
    """Without the borders between neighbours. Islands are spared the union, which is slow."""
    one, other = shapely.STRtree(polygons).query(polygons, "intersects")
    joined = np.isin(np.arange(len(polygons)), one[one != other])
    return np.concatenate([polygons[~joined], single_parts(shapely.union_all(polygons[joined]))])


def fill_slivers(polygons: Geometries, width: float) -> Geometries:
    """Without the holes that are narrower than this, which borders leave where they do not meet."""
    rings, owner = shapely.get_rings(polygons, return_index=True)
    wide = 2 * shapely.area(shapely.polygons(rings)) > width * shapely.length(rings)
    kept = wide | (np.diff(owner, prepend=-1) > 0)
    return single_parts(shapely.polygons(rings[kept], indices=owner[kept]))


def geojson_geometries(document: Mapping[str, Any], loc: Location) -> Iterator[Any]:
    many = document.get("type") == "FeatureCollection"
    features = document.get("features") if many else [document]
    if not isinstance(features, list | tuple):
        raise refusal(loc, "A FeatureCollection needs a list named features.")
    for number, feature in enumerate(features):
        try:
            geometry = feature["geometry"] if feature["type"] == "Feature" else feature
            with np.errstate(invalid="ignore"):
                made = None if geometry is None else shape(geometry)
            yield made
        except (*_MALFORMED, shapely.errors.ShapelyError) as error:
            cause = f"It lacks {error}" if isinstance(error, KeyError) else str(error)
            raise refusal(
                (*loc, "features", number) if many else loc,
                f"This is not a GeoJSON geometry or feature: {printable(cause)}",
            ) from None


def named_crs(document: Mapping[str, Any], loc: Location) -> str | None:
    """The code in a legacy `crs` member. Other text could make PROJ open a file."""
    if (member := document.get("crs")) is None:
        return None
    name = member.get("properties") if isinstance(member, Mapping) else member
    if isinstance(name, Mapping):
        name = f"EPSG:{name['code']}" if "code" in name else name.get("name")
    if not (match := _CODE.search(str(name)[-100:])):
        raise refusal((*loc, "crs"), f"The crs must name an EPSG code, not {quote(name)}.")
    return f"{match[1].upper()}:{match[2]}" if match[1] else "EPSG:4326"
