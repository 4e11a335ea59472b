"""Telling a file's format from its content. A new format is a module and a line here."""

from collections.abc import Callable
from typing import NamedTuple

from service.readers.content.raster import RasterFile
from service.readers.content.shapes import Layer
from service.readers.content.table import Table
from service.readers.formats import delimited, geotiff, json_file, kml, opm, osm, vector, workbook
from service.readers.formats.unread import refuse_known
from service.readers.source import Source
from service.readers.unpacking.archive import DATA, SIGNATURES, Archive
from service.readers.unpacking.decoding import GZIP, to_utf8, unpack

Content = Table | Layer | RasterFile | json_file.Document | opm.OpmTable
_MAX_SNIFFED = 20


class Format(NamedTuple):
    name: str
    recognises: Callable[[bytes, Source], bool]
    read: Callable[[bytes, Source], Content | osm.Extract]


_BINARY = [
    Format("workbook", workbook.is_workbook, workbook.read_workbook),
    Format("GeoTIFF", geotiff.is_geotiff, geotiff.read_geotiff),
    Format("GeoPackage", vector.is_geopackage, vector.read_geopackage),
    Format("FlatGeobuf", vector.is_flatgeobuf, vector.read_flatgeobuf),
    Format("OpenStreetMap", osm.is_pbf, osm.Extract),
]
_TEXT = [
    Format("KML", kml.is_kml, kml.read_kml),
    Format("OpenStreetMap", osm.is_xml, osm.read_xml),
    Format("JSON", json_file.is_json, json_file.read_json),
    Format("OpM_LIB", opm.is_opm, opm.read_opm),
    Format("CSV", lambda *_: True, delimited.read_delimited),
]


def open_file(sent: bytes, source: Source) -> Content | osm.Extract:
    content = bytes(unpack(sent, source))
    if not sent.startswith((GZIP, *SIGNATURES)):
        source.count(len(content), "This is")
    if content.startswith(SIGNATURES) and not workbook.is_workbook(content, source):
        archive = Archive(content, source)
        if any(part.endswith(".gdb") for path in archive.members for part in path.parts):
            raise source.refusal("This is a file geodatabase. Export the layer as a GeoPackage.")
        for path in [] if source.wanted_layer else archive.candidates()[:_MAX_SNIFFED]:
            if path.suffix.lower() not in DATA:
                refuse_known(archive.start_of(path), source)
        member = archive.choose()
        if member.suffix.lower() == ".shp":
            return vector.read_shapefile(archive, member, source)
        content = bytes(unpack(archive.read(member), source))
    return _read(content, source)


def _read(content: bytes, source: Source) -> Content | osm.Extract:
    if not content:
        raise source.refusal("The file is empty. Export it again.")
    found = next((one for one in _BINARY if one.recognises(content, source)), None)
    if found is None:
        if content.startswith(SIGNATURES):
            raise source.refusal("This is a zip inside a zip. Send the inner one.")
        if not (kml.is_kml(content, source) or osm.is_xml(content, source)):
            refuse_known(content, source)
        content = bytes(to_utf8(content, source))
        found = next(one for one in _TEXT if one.recognises(content, source))
    source.reading.format = found.name
    return found.read(content, source)
