"""Clients or facilities from a GIS layer."""

import numpy as np

from service.readers.content.crs import assumed_system
from service.readers.content.shapes import Layer, centroids, lacks_shape
from service.readers.places.attributes import Amounts, with_attributes
from service.readers.places.extra_rows import without_incomplete
from service.readers.places.footprints import with_shapes
from service.readers.places.from_table import places_of_records
from service.readers.places.one_system import in_system
from service.readers.places.place_list import PlaceList
from service.readers.roles.mapping import ColumnMapping
from solver.validation import Places


def places_of_layer(layer: Layer, prefer_planar: bool) -> PlaceList:
    records, source = layer.records, layer.records.source
    source.reading.holds = "shapes"
    if not len(records):
        raise source.refusal("There are no features. Give at least one place.")
    if any(shape is not None for shape in layer.geometries):
        shapes = layer.geometries
        if source.flag("skip_incomplete"):
            lacking = lacks_shape(shapes)
            records = without_incomplete(records, np.flatnonzero(lacking).tolist())
            shapes = shapes[~lacking]
        points = centroids(shapes, records)
        system = layer.system or assumed_system(points, source, prefer_planar)
        found = in_system(points, system, source, prefer_planar, records.rows)
        found = with_shapes(found, shapes, system, source)
    elif source.reading.format == "GeoJSON":
        found = PlaceList(Places())
    else:  # a GeoPackage may hold plain tables
        source.reading.holds = "table"
        return places_of_records(records, prefer_planar)
    return with_attributes(found, Amounts(ColumnMapping(records)))
