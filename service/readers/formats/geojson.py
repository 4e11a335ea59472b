"""Clients or facilities from a GeoJSON FeatureCollection."""

import math
from typing import Annotated, Any

import msgspec
import numpy as np

from service.limits import check_count
from service.readers.content.crs import place_points
from service.readers.places.attributes import PlaceList, Records, read_places
from service.readers.roles.header import Header
from service.readers.schema_faults import describe, validated
from service.readers.source import Source
from service.schemas.requests import FeatureCollection, whole
from solver.instance import Id
from solver.validation.wording import counted

_Position = Annotated[list[float], msgspec.Meta(min_length=2)]
_Ring = Annotated[list[_Position], msgspec.Meta(min_length=3)]
_Polygon = Annotated[list[_Ring], msgspec.Meta(min_length=1)]
_COORDINATES: dict[str, Any] = {
    "Point": _Position,
    "MultiPoint": Annotated[list[_Position], msgspec.Meta(min_length=1)],
    "Polygon": _Polygon,
    "MultiPolygon": Annotated[list[_Polygon], msgspec.Meta(min_length=1)],
}
# The column that stands for each feature's own `id` member.
_FEATURE_ID = "feature id"
_MAX_PROPERTIES = 2000


def read_geojson(document: dict[str, Any], source: Source, prefer_planar: bool) -> PlaceList:
    source.row_word = "feature"
    if document.get("type") == "Feature":
        document = {"type": "FeatureCollection", "features": [document], "crs": document.get("crs")}
    if document.get("type") != "FeatureCollection":
        raise source.refusal(
            'Must be a list of places, or GeoJSON with "type": "FeatureCollection".'
        )
    collection = validated(FeatureCollection, document, source.loc)
    features = collection.features
    check_count(source.limits, len(features), source.loc)
    if not features:
        raise source.refusal("There are no features. Give at least one place.")
    points, geographic, crs = None, False, None
    if any(feature.get("geometry") is not None for feature in features):
        points, geographic, crs = place_points(
            np.array(_points(features, source)), collection.crs, source, prefer_planar
        )
    records = _records(features, source)
    return PlaceList(read_places(records, points, geographic), records.rows, crs)


def _points(features: list[dict[str, Any]], source: Source) -> list[list[float]]:
    points, shapes = [], 0
    for number, feature in enumerate(features, start=1):
        kind, coordinates = _geometry(feature.get("geometry"), source, number)
        if kind == "MultiPoint" and len(coordinates) == 1:
            kind, coordinates = "Point", coordinates[0]
        shapes += kind != "Point"
        points.append(coordinates[:2] if kind == "Point" else _centroid(kind, coordinates))
        if not all(map(math.isfinite, points[-1])):
            raise source.refusal("The coordinates must be finite numbers.", number)
    if shapes:
        source.warn(
            "centroids_used",
            f"The centroid stands for {counted(shapes, 'shape')}. Distances, and rules about "
            "them, are measured from there and not from the edge.",
        )
    return points


def _geometry(geometry: Any, source: Source, number: int) -> tuple[str, Any]:
    if not isinstance(geometry, dict):
        message = "There is no geometry, as after a failed geocode. Place it, or remove it."
        raise source.refusal(message, number)
    kind = geometry.get("type")
    if not isinstance(kind, str) or kind not in _COORDINATES:
        message = f"The geometry's type is {describe(kind)}. Use points or polygons."
        raise source.refusal(message, number)
    try:
        return kind, msgspec.convert(geometry.get("coordinates"), _COORDINATES[kind])
    except (msgspec.ValidationError, UnicodeError):
        message = (
            f"The coordinates are not those of a {kind}. A position is [lon, lat], in numbers."
        )
        raise source.refusal(message, number) from None


def _centroid(kind: str, coordinates: list[Any]) -> list[float]:
    import shapely

    def flat(positions: list[list[float]]) -> list[list[float]]:
        return [position[:2] for position in positions]

    polygons = [coordinates] if kind == "Polygon" else coordinates
    outlines = [coordinates] if kind == "MultiPoint" else [ring for p in polygons for ring in p]
    corners = np.array([corner for outline in outlines for corner in flat(outline)])
    if not (np.abs(corners) < 1e15).all():
        return [math.nan, math.nan]
    if kind == "MultiPoint":
        shape = shapely.MultiPoint(corners)
    else:
        shape = shapely.MultiPolygon([(flat(p[0]), list(map(flat, p[1:]))) for p in polygons])
    # A shape that spans more than half the globe lies across the 180th meridian.
    wrapped = (np.abs(corners) <= (180, 90)).all() and np.ptp(corners[:, 0]) > 180
    if wrapped:
        shape = shapely.transform(shape, lambda xy: xy + (xy[:, :1] < 0) * np.array([360, 0]))
    centre = shape.centroid
    return [centre.x - 360 if wrapped and centre.x > 180 else centre.x, centre.y]


def _records(features: list[dict[str, Any]], source: Source) -> Records:
    rows = []
    for number, feature in enumerate(features, start=1):
        properties = feature.get("properties") or {}
        if not isinstance(properties, dict):
            raise source.refusal("properties must be an object.", number)
        rows.append({_FEATURE_ID: feature["id"], **properties} if "id" in feature else properties)
    names = list(dict.fromkeys(name for row in rows for name in row))
    if len(names) > _MAX_PROPERTIES:
        raise source.refusal(f"There are more than {_MAX_PROPERTIES:,} properties. Remove some.")
    return Records(
        header=Header([name.encode(errors="replace").decode() for name in names], source),
        rows=range(1, len(rows) + 1),
        cells=lambda column: [_cell(row.get(names[column])) for row in rows],
        label=_label,
    )


def _cell(value: Any) -> str | float:
    if value is None:
        return ""
    if isinstance(value, str | int | float) and not isinstance(value, bool):
        return value
    return describe(value)


def _label(cell: str | float) -> Id:
    value = whole(cell)
    return value if isinstance(value, str | int) else str(value)
