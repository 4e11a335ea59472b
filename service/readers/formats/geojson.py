"""A GeoJSON FeatureCollection as a layer of places."""

from typing import Annotated, Any

import msgspec
import numpy as np

from service.limits import check_count
from service.readers.content.crs import WGS84, System, code_in, system_of
from service.readers.content.records import Records, records_of
from service.readers.content.shapes import Geometries, Layer
from service.readers.schema_faults import describe, validated
from service.readers.source import Source
from service.schemas.requests import FeatureCollection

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


def is_geojson(value: Any) -> bool:
    return isinstance(value, dict) and ("type" in value or "features" in value)


def read_geojson(document: dict[str, Any], source: Source) -> Layer:
    if document.get("type") not in ("Feature", "FeatureCollection"):
        raise source.refusal(
            'Must be a list of places, or GeoJSON with "type": "FeatureCollection".'
        )
    features = features_of(document, source)
    check_count(source.limits, len(features), source.loc)
    records = properties_of(features, source)
    geometries = np.full(len(features), None)
    if any(feature.get("geometry") is not None for feature in features):
        geometries = _geometries(features, source)
    return Layer(records, geometries, geojson_system(document, source))


def features_of(document: dict[str, Any], source: Source) -> list[dict[str, Any]]:
    """Those of a collection; a lone feature or geometry is one."""
    source.row_word, source.reading.format = "feature", "GeoJSON"
    if document.get("type") == "FeatureCollection":
        return validated(FeatureCollection, document, source.loc).features
    return [document if document.get("type") == "Feature" else {"geometry": document}]


def properties_of(features: list[dict[str, Any]], source: Source) -> Records:
    rows = []
    for number, feature in enumerate(features, start=1):
        properties = feature.get("properties") or {}
        if not isinstance(properties, dict):
            raise source.refusal("properties must be an object.", number)
        rows.append({_FEATURE_ID: feature["id"], **properties} if "id" in feature else properties)
    records = records_of(rows, source)
    records.show()
    return records


def geojson_system(document: dict[str, Any], source: Source) -> System:
    """That of the legacy `crs` member, else that of the form, else WGS 84 as the standard says."""
    code = None
    if (member := document.get("crs")) is not None:
        properties = member.get("properties") if isinstance(member, dict) else None
        name = None
        if isinstance(properties, dict):
            number = properties.get("code")
            name = f"EPSG:{number}" if isinstance(number, int | str) else properties.get("name")
        if not (code := code_in(name)) and not source.option("crs"):
            raise source.refusal(
                f"The crs must name an EPSG code, not {describe(name)}. Export the layer in WGS 84 "
                "(EPSG:4326)."
            )
    system = system_of(source, code) or WGS84
    source.reading.crs = system.name
    return system


def _geometries(features: list[dict[str, Any]], source: Source) -> Geometries:
    import shapely

    found = [_geometry(f.get("geometry"), source, k) for k, f in enumerate(features, start=1)]
    corners = [position[:2] if kind == "Point" else (0, 0) for kind, position in found]
    with np.errstate(invalid="ignore"):
        geometries: Geometries = shapely.points(corners)
        for k, (kind, coordinates) in enumerate(found):
            if not kind:
                geometries[k] = None
            elif kind == "MultiPoint":
                geometries[k] = shapely.multipoints(_flat(coordinates))
            elif kind != "Point":
                polygons = [coordinates] if kind == "Polygon" else coordinates
                rings = [[_flat(ring) for ring in polygon] for polygon in polygons]
                if not all(np.isfinite(ring).all() for polygon in rings for ring in polygon):
                    raise source.refusal("The coordinates must be finite numbers.", k + 1)
                geometries[k] = shapely.MultiPolygon([(p[0], p[1:]) for p in rings])
    return geometries


def _flat(positions: list[list[float]]) -> list[list[float]]:
    return [position[:2] for position in positions]


def _geometry(geometry: Any, source: Source, number: int) -> tuple[str, Any]:
    if not isinstance(geometry, dict) or geometry.get("coordinates") in ([], [None, None]):
        return "", None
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
