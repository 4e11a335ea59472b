"""The shapes or the raster of an area or an exclusion, in the file's own coordinate system."""

import re
from typing import Any

import numpy as np

from service.readers.content.crs import WGS84, assumed_system
from service.readers.content.numerals import parse
from service.readers.content.raster import RasterFile, Window
from service.readers.content.records import Records, records_of
from service.readers.content.shapes import Layer
from service.readers.content.table import Table
from service.readers.formats.geojson import features_of, geojson_system, is_geojson, properties_of
from service.readers.formats.json_file import Document
from service.readers.formats.known import Content
from service.readers.places.from_table import locate, records_of_table
from service.readers.source import Source
from service.schemas.inspection import RasterClass
from solver.land import Raster, Shapes
from solver.wording import listing, quote, refusal

_MAX_CLASSES = 256
_SAMPLE = 100_000


def read_shapes(content: Content, source: Source, planar: bool) -> Any:
    """`Shapes`, or GeoJSON, which the solver takes as it is. `planar` says that the places are."""
    import shapely

    if source.option("values"):
        message = "Only a raster has classes. Leave this out, and filter the layer in your GIS."
        raise refusal((source.field_name("values"),), message)
    if isinstance(content, Document) and is_geojson(content.value):
        return _geojson(content.value, source)
    if isinstance(content, Layer):
        source.reading.holds = "shapes"
        kept = content.geometries[shapely.is_geometry(content.geometries)]
        if lost := len(content.geometries) - len(kept):
            source.warn("features_skipped", f"Features without a shape are left out: {lost:,}.")
        system = content.system or assumed_system(shapely.get_coordinates(kept), source, planar)
        return Shapes(kept, system.text if system else None)
    _, positions = locate(_records(content, source), planar)
    assert positions is not None
    shapes = positions.values
    shapes = shapes if shapes.dtype == object else shapely.points(shapes)
    return Shapes(shapes, positions.system.text if positions.system else None)


def _records(content: Content, source: Source) -> Records:
    if isinstance(content, Table):
        return records_of_table(content)
    value = content.value if isinstance(content, Document) else None
    if not isinstance(value, list) or not value or not all(isinstance(v, dict) for v in value):
        raise source.refusal("Must be GeoJSON, or a list of objects with coordinates.")
    source.reading.holds = "table"
    return records_of(value, source)


def _geojson(document: dict[str, Any], source: Source) -> dict[str, Any]:
    source.reading.holds = "shapes"
    properties_of(features_of(document, source), source)
    system = geojson_system(document, source)
    if system == WGS84 and document.get("crs") is None and not source.option("crs"):
        return document
    return document | {"crs": {"type": "name", "properties": {"name": system.text}}}


def classes_asked(source: Source) -> list[float] | None:
    """`1,2,23-25` as those five numbers."""
    if (text := source.option("values")) is None:
        return None
    values: list[float] = []
    for word in re.split(r"[,;\s]+", re.sub(r"(?<=\d) ?[-–] ?(?=\d)", "-", text.strip("[], "))):
        if run := re.fullmatch(r"([0-9]{1,6})-([0-9]{1,6})", word):
            found = list(map(float, range(int(run[1]), int(run[2]) + 1)))
        else:
            found = [v for v in [parse(word, "point")] if v is not None and np.isfinite(v)]
        if not found or len(values := values + found) > 1000:
            message = f"Must be at most 1,000 classes, written as 1,2 or 23-25, not {quote(word)}."
            raise refusal((source.field_name("values"),), message)
    return values


def read_raster(file: RasterFile, area: Any, kilometres: float | None, planar: bool) -> Raster:
    """The cells within some distance of the area; all of them if either is None."""
    source, window = file.source, file.whole
    source.reading.holds = "raster"
    system = file.system_or_guess(planar)
    if area is not None and kilometres is not None and system is not None:
        from solver.land.cells import bounds_near

        near = filter(None, map(file.window, bounds_near(area, kilometres, system.text)))
        window = _around(list(near))
    raster = file.part(window, system)
    cells = np.ma.asarray(raster.cells)
    source.reading.count = cells.size
    source.reading.classes = _classes(cells.compressed(), source)
    return raster


def _around(windows: list[Window]) -> Window:
    """One cell stands for a raster that lies elsewhere, so that the land can say so."""
    tops, bottoms, lefts, rights = zip(*windows or [(0, 1, 0, 1)], strict=True)
    return min(tops), max(bottoms), min(lefts), max(rights)


def _classes(values: Any, source: Source) -> list[RasterClass] | None:
    if len(np.unique(values[:: len(values) // _SAMPLE + 1])) > _MAX_CLASSES:
        return None
    if values.dtype == np.uint8:
        steps = range(0, len(values), 2**20)
        counts = sum(
            (np.bincount(values[k : k + 2**20], minlength=256) for k in steps), np.zeros(256, int)
        )
        found, counts = np.flatnonzero(counts), counts[counts > 0]
    else:
        found, counts = np.unique(values, return_counts=True)
    if np.count_nonzero(found) > 1 and source.option("values") is None and source.field != "area":
        named = listing((f"{value:g}" for value in found), len(found))
        source.warn(
            "classes_not_chosen",
            f"Every cell that is not 0 is ruled out, though they hold {named}. Name the classes "
            f"that count in the upload field {source.field_name('values')}.",
        )
    pairs = zip(found.tolist(), counts.tolist(), strict=True)
    return [RasterClass(value=v, cells=n) for v, n in pairs] if len(found) <= _MAX_CLASSES else None


def as_area(raster: Raster, source: Source) -> Raster:
    if (values := classes_asked(source)) is None:
        return raster
    cells = np.ma.asarray(raster.cells)
    chosen = np.isin(cells.data, values) & ~np.ma.getmaskarray(cells)
    return Raster(chosen.view(np.uint8), raster.transform, raster.crs)
