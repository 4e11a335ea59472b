"""The named points from which places get their labels."""

from typing import Any

import numpy as np

from service.readers.content.crs import WGS84, System
from service.readers.content.numerals import Cell, is_text, text_of
from service.readers.content.raster import RasterFile
from service.readers.content.records import Records
from service.readers.formats.known import Content
from service.readers.land.from_file import read_features
from service.readers.roles.mapping import ColumnMapping
from service.readers.source import Source
from solver.arrays import Floats

Names = tuple[Floats, list[str]]


def read_names(content: Content, source: Source, planar: bool, system: System | None) -> Names:
    """The points are in the places' coordinates: degrees, or else planar ones in `system`."""
    import shapely

    from solver.land.shapes import GeoJson, fits_degrees, whole_shapes

    if isinstance(content, RasterFile):
        raise source.refusal("A raster has no names. Send points, or an OpenStreetMap extract.")
    given, records = read_features(content, source, planar and not system)
    shapes, texts = whole_shapes(given, source.loc), _texts(records)
    geometries: Any = shapes.geometries
    points = shapely.bounds(shapely.centroid(geometries))[:, :2]
    kept = np.isfinite(points).all(axis=1) & np.array([text != "" for text in texts], bool)
    if not kept.any():
        raise source.refusal("No place has both a name and coordinates.")
    points, own = points[kept], System(shapes.crs) if shapes.crs else None
    if own is None and isinstance(shapes, GeoJson) and fits_degrees(np.tile(points, 2)):
        own = WGS84
    if own is None and not planar:
        message = "The coordinates are not degrees. Name their crs in the upload field"
        raise source.refusal(f"{message} {source.field_name('crs')}.")
    if own and (system or not planar):
        points = (system or WGS84).from_degrees(own.to_degrees(points))
    if not np.isfinite(points).all():
        raise source.refusal("Some coordinates lie outside their crs. Correct one or the other.")
    return points, [text for text, is_kept in zip(texts, kept, strict=True) if is_kept]


def _texts(records: Records) -> list[str]:
    """A column called name, or else any of text."""
    mapping, taken = ColumnMapping(records), records.source.columns.values()
    free = (k for k, name in enumerate(records.names) if name not in taken)
    named = mapping.header.likely("name")
    worded = [] if named else [k for k in free if _are_names(records.sample(k))]
    if (column := mapping.choose("name", also=worded)) is None:
        message = f"No column holds names. Name one in the upload field {mapping.field('name')}."
        raise records.source.refusal(message)
    return list(map(text_of, records.cells(column)))


def _are_names(cells: list[Cell]) -> bool:
    """Most names differ, as the values of a status do not."""
    return 2 * len(set(filter(is_text, cells))) > len(cells)
