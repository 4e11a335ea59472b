"""Any form of roads as single lines, and their vertices in the places' coordinates."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from solver.arrays import Floats, Ints
from solver.checks.values import MAX_MAGNITUDE
from solver.errors import Fault, Notice
from solver.land.given import LandLimitError, Shapes
from solver.land.plane import WGS84, parse_crs, transformer
from solver.land.shapes import Geometries, geojson_geometries, named_crs
from solver.roads.given import LOC, Roads
from solver.roads.tags import tag_of
from solver.wording import quote, refusal

_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING)


class Lines(NamedTuple):
    parts: Geometries
    feature: Ints  # that each is a part of
    features: int
    tags: Mapping[str, Sequence[Any]]  # of the features
    crs: str | None


def lines_of(roads: Roads) -> Lines:
    """Points and polygons are left out."""
    shapes, tags = _features(roads.lines)
    parts = np.fromiter(shapes.geometries, dtype=object)
    if not shapely.is_valid_input(parts).all():
        raise refusal(LOC, "Must be GeoJSON, a GeoDataFrame, shapely geometries or Shapes.")
    count, feature = len(parts), np.arange(len(parts))
    while (nested := shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        inner, owner = shapely.get_parts(parts[nested], return_index=True)
        parts = np.append(parts[~nested], inner)
        feature = np.append(feature[~nested], feature[nested][owner])
    kept = np.isin(shapely.get_type_id(parts), _LINES) & ~shapely.is_empty(parts)
    if not kept.any():
        held = ", only points or polygons" if shapely.get_num_coordinates(parts).any() else ""
        raise refusal(LOC, f"There is no line{held}. Give the roads as lines along their middles.")
    return Lines(parts[kept], feature[kept], count, {**tags, **roads.tags}, shapes.crs)


def _features(given: Any) -> tuple[Shapes, dict[str, Sequence[Any]]]:
    if isinstance(given, Shapes):
        return given, {}
    if hasattr(given, "geometry") and hasattr(given, "crs"):
        names = [name for name in getattr(given, "columns", ()) if tag_of(str(name))]
        crs = None if given.crs is None else given.crs.to_wkt()
        return Shapes(given.geometry, crs), {name: list(given[name]) for name in names}
    if not isinstance(given, Mapping):
        return Shapes(given if isinstance(given, list | tuple | np.ndarray) else [given]), {}
    shapes = Shapes(list(geojson_geometries(given, LOC)), named_crs(given, LOC))
    features = given["features"] if given["type"] == "FeatureCollection" else [given]
    rows = [row if isinstance(row := one.get("properties"), Mapping) else {} for one in features]
    names = [name for name in dict.fromkeys(k for row in rows for k in row) if tag_of(str(name))]
    return shapes, {name: [row.get(name) for row in rows] for name in names}


def check_size(vertices: int, limit: int) -> None:
    if vertices > limit:
        message = (
            f"The roads have at least {vertices:,} vertices; the limit is {limit:,}. Cut them to "
            "the region, or keep only the larger roads with roads_where."
        )
        raise LandLimitError(Fault(LOC, message), "max_road_vertices")


def beside_places(
    points: Floats, crs: str | None, geographic: bool, places_crs: str | None
) -> tuple[Floats, list[Notice]]:
    """Vertices in the system `crs`, brought to that of the places."""
    if not (np.abs(points) <= MAX_MAGNITUDE).all():
        raise refusal(LOC, f"Coordinates must be finite, and at most {MAX_MAGNITUDE:g} in size.")
    own, wanted = parse_crs(crs, LOC), WGS84 if geographic else parse_crs(places_crs, LOC)
    if own is None and wanted is not None and (np.abs(points) <= (180, 90)).all():
        own = WGS84  # as GeoJSON has it: no map's origin lies amid a region's roads
    degrees = geographic if own is None else own.is_geographic
    if degrees and (wild := points[(np.abs(points) > (360, 90)).any(axis=1)]).size:
        raise refusal(
            LOC,
            f"The roads' coordinate system is not known: ({wild[0, 0]:.10g}, {wild[0, 1]:.10g}) "
            "is no longitude and latitude. Name it, in an upload with roads_crs.",
        )
    if own is None or own == wanted:
        return points, []
    if wanted is None or wanted.is_geographic != geographic:
        if degrees:
            raise refusal(
                LOC,
                "The roads are in degrees, but the coordinate system of the places' x and y is "
                "not known. Name it, in an upload with clients_crs.",
            )
        message = (
            f"The places' x and y are taken to be in {quote(own.name)}, as the roads are. If they "
            "are not, give their crs."
        )
        return points, [Notice("roads_crs_assumed", message, LOC)]
    if not np.isfinite(moved := transformer(own, wanted)(points)).all():
        message = f"Some coordinates cannot be in {quote(own.name)}. Check the roads' crs."
        raise refusal(LOC, message)
    return moved, []
