"""Formats that are not read, so that each can be named as what it is."""

import re

from service.readers.source import Source

_TABLE = "Export it as CSV."
_LAYER = "Export the layer as a GeoPackage or as GeoJSON."
_GRID = "Export it as a GeoTIFF."
_PACKED = "Unpack it, and send the file as it is, gzipped or zipped."
_POINTS_ELSEWHERE = "It only points to data elsewhere. Send that data."
_ZIP_THEM = "Zip the .shp together with its .shx, .dbf and .prj, and send the zip."
_XML = rb"(?:\xef\xbb\xbf)?\s*+(?:<[?!][^>]*+>\s*+)*+<(?:\w+:)?"
_JSON = rb"(?:\xef\xbb\xbf)?\s*+\{.*"
_SHAPE = rb"\0\0\x27\x0a"

# How a file starts, what it is, and the remedy. The first that matches counts.
_KNOWN = [
    (_SHAPE + rb".{96}\0\0\0\x32", "a shapefile's index (.shx) alone", _ZIP_THEM),
    (
        _SHAPE,
        "a .shp alone: it lacks its attributes (.dbf), index (.shx) and crs (.prj)",
        _ZIP_THEM,
    ),
    (rb"[\x03\x30\x83].[\x01-\x0c][\x01-\x1f].{8}\0\0", "a dBase table (.dbf)", _ZIP_THEM),
    (rb"(?:PROJ|GEOG)(?:CS|CRS)\[", "a shapefile's coordinate system (.prj) alone", _ZIP_THEM),
    (rb"%PDF-", "a PDF document", "Send the data that it was made from."),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", "Send the data that it was made from."),
    (rb"PAR1\x15", "a Parquet file", _TABLE),
    (rb"ARROW1\0|FEA1\0", "an Arrow or Feather file", _TABLE),
    (rb"\x93NUMPY", "a NumPy array", _TABLE),
    (rb"\x80[\x02-\x05]", "a Python pickle", _TABLE),
    (rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]", "R data", _TABLE),
    (rb"<stata_dta>", "Stata data", _TABLE),
    (rb"\$FL[23]@", "SPSS data", _TABLE),
    (rb"MATLAB 5\.0|MATLAB 7\.3", "MATLAB data", _TABLE),
    (rb"\0\x01\0\0Standard (?:Jet|ACE)", "an Access database", _TABLE),
    (rb"SQLite format 3\0", "an SQLite database, and no GeoPackage", _LAYER),
    (rb"AC10\d\d\0", "an AutoCAD drawing (DWG)", _LAYER),
    (rb"\s*+0\s*\nSECTION\s", "an AutoCAD drawing (DXF)", _LAYER),
    (rb"(?i:!table\s+!version|version \d+\s+charset )", "a MapInfo file", _LAYER),
    (rb"PMTiles\x03", "a set of map tiles", _LAYER),
    (rb"LASF.{20}\x01[\0-\x04]", "a point cloud (LAS)", _GRID),
    (rb"\x89HDF|CDF[\x01\x02\x05]", "a NetCDF or HDF file", _GRID),
    (rb"EHFA_HEADER_TAG", "an ERDAS image", _GRID),
    (rb"\0\0\0\x0cjP  ", "a JPEG 2000 image", _GRID),
    (rb"(?i:ncols[ \t]+\d+\s+nrows\s)", "an Esri ASCII grid", _GRID),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _PACKED),
    (rb"Rar!\x1a", "a RAR archive", _PACKED),
    (rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "packed by bzip2, xz or Zstandard", _PACKED),
    (rb".{257}ustar(?:\0|  \0)", "a tar archive", _PACKED),
    (_XML + rb"(?:OGRVRT|VRTDataset|OGRWFS|GDAL_WM)", "a GDAL virtual file", _POINTS_ELSEWHERE),
    (_JSON + rb'"gdal_streamed_alg"', "a GDAL pipeline", _POINTS_ELSEWHERE),
    (_XML + rb"qgis\b", "a QGIS project", _POINTS_ELSEWHERE),
    (_XML + rb"gpx\b", "a GPX file", _LAYER),
    (_XML + rb"osmChange\b", "a list of changes to OpenStreetMap", "Send an extract."),
    (_XML + rb".*opengis\.net/gml", "a GML file", _LAYER),
    (_XML + rb"(?i:html|table)\b.*</", "a web page (HTML)", _TABLE),
    (_XML + rb"Workbook\b", "an Excel 2003 XML sheet", "Save it as xlsx."),
    (rb"(?:\xef\xbb\xbf)?\s*+<\?xml", "an XML document", "Export it as CSV or as GeoJSON."),
    (_JSON + rb'"type"\s*:\s*"Topology"', "TopoJSON", _LAYER),
    (_JSON + rb'"geometryType"\s*:\s*"esriGeometry', "Esri JSON", _LAYER),
]


def refuse_known(content: bytes, source: Source) -> None:
    head = content[:2000]
    for start, what, remedy in _KNOWN:
        if re.match(start, head, re.DOTALL):
            raise source.refusal(f"This is {what}. {remedy}")
