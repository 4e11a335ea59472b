"""The lines of a file, with the columns that say who may drive on them."""

import re
from collections.abc import Mapping
from typing import Any

from service.readers.content.crs import assumed_system
from service.readers.content.raster import RasterFile
from service.readers.content.records import Records
from service.readers.content.shapes import Layer
from service.readers.content.table import Table
from service.readers.formats.geojson import is_geojson
from service.readers.formats.json_file import Document
from service.readers.formats.known import Content
from service.readers.land.from_file import read_shapes
from service.readers.places.from_table import locate, records_of_table
from service.readers.source import Source
from solver.land import Shapes
from solver.roads import Roads
from solver.roads.tags import tag_of

_LINE = re.compile("linestring|^0[01][0-9a-f]{30}", re.IGNORECASE)  # as WKT, GeoJSON or WKB
_NO_LINES = (
    "This table holds no lines. Give each road's shape as WKT, or send an OpenStreetMap extract "
    "or a GIS layer."
)
_BYTES_A_VERTEX, _BYTES_A_FEATURE = 350, 3000  # while the network is built


def read_roads(content: Content, source: Source, planar: bool) -> Roads:
    """`planar` says that the places are, in a system that is not known."""
    import shapely

    chosen = bool(source.option("where"))
    if isinstance(content, Document) and is_geojson(content.value):
        return Roads(read_shapes(content, source, planar), any_class=chosen)
    if isinstance(content, Layer):
        source.reading.holds = "shapes"
        records, lines, system = content.records, content.geometries, content.system
        system = system or assumed_system(shapely.get_coordinates(lines), source, planar)
    elif isinstance(content, Table):
        rows = records_of_table(content)
        cells = (cell for k in range(len(rows.names)) for cell in rows.sample(k, 100))
        if not any(_LINE.search(str(cell)) for cell in cells):
            raise source.refusal(_NO_LINES)
        mapping, positions = locate(rows, planar)
        if positions is None or positions.values.dtype != object:
            raise source.refusal(_NO_LINES)
        records, lines, system = mapping.records, positions.values, positions.system
    else:
        held = "a raster" if isinstance(content, RasterFile) else "JSON, but not GeoJSON"
        raise source.refusal(f"This is {held}. Send an OpenStreetMap extract or a layer of lines.")
    return Roads(Shapes(lines, system.text if system else None), _tags(records), chosen)


def _tags(records: Records) -> dict[str, list[Any]]:
    return {name: records.cells(k) for k, name in enumerate(records.names) if tag_of(name)}


def building_bytes(roads: Roads) -> int:
    import shapely

    if isinstance(lines := roads.lines, Mapping):
        features = lines.get("features")
        return _BYTES_A_FEATURE * (len(features) if isinstance(features, list) else 1)
    return _BYTES_A_VERTEX * int(shapely.get_num_coordinates(lines.geometries).sum())
