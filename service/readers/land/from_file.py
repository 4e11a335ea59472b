"""The shapes of a layer of land, in the file's own coordinate system."""

from typing import Any

from service.readers.content.crs import WGS84, assumed_system
from service.readers.content.numerals import text_of
from service.readers.content.records import Records, records_of
from service.readers.content.shapes import Layer
from service.readers.content.table import Table
from service.readers.formats.geojson import features_of, geojson_system, is_geojson, properties_of
from service.readers.formats.json_file import Document
from service.readers.formats.known import Content
from service.readers.places.from_table import locate, records_of_table
from service.readers.roles.mapping import ColumnMapping
from service.readers.source import Source
from solver.land import Shapes


def read_shapes(content: Content, source: Source, planar: bool) -> Any:
    """`Shapes`, or GeoJSON, which the solver takes as it is. `planar` says that the places are."""
    return read_features(content, source, planar)[0]


def read_features(content: Content, source: Source, planar: bool) -> tuple[Any, Records]:
    """The shapes, and a record for each."""
    import shapely

    if isinstance(content, Document) and is_geojson(content.value):
        return _geojson(content.value, source)
    if isinstance(content, Layer):
        source.reading.holds, shapes = "shapes", content.geometries
        system = content.system or assumed_system(shapely.get_coordinates(shapes), source, planar)
        return Shapes(shapes, system.text if system else None, content.extent), content.records
    mapping, positions = locate(_records(content, source), planar)
    assert positions is not None
    shapes = positions.values
    shapes = shapes if shapes.dtype == object else shapely.points(shapes)
    return Shapes(shapes, positions.system.text if positions.system else None), mapping.records


def column_asked(records: Records, role: str) -> list[str] | None:
    """The texts of the column that `FILE_ROLE_column` names, if it names one."""
    mapping = ColumnMapping(records)
    column = mapping.choose(role) if mapping.header.asked(role) else None
    return None if column is None else list(map(text_of, records.cells(column)))


def _records(content: Content, source: Source) -> Records:
    if isinstance(content, Table):
        return records_of_table(content)
    value = content.value if isinstance(content, Document) else None
    if not isinstance(value, list) or not value or not all(isinstance(v, dict) for v in value):
        raise source.refusal("Must be GeoJSON, or a list of objects with coordinates.")
    source.reading.holds = "table"
    return records_of(value, source)


def _geojson(document: dict[str, Any], source: Source) -> tuple[dict[str, Any], Records]:
    source.reading.holds = "shapes"
    records = properties_of(features_of(document, source), source)
    system = geojson_system(document, source)
    if system == WGS84 and document.get("crs") is None and not source.option("crs"):
        return document, records
    return document | {"crs": {"type": "name", "properties": {"name": system.text}}}, records
