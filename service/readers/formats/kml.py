"""KML, with the attributes that GIS programs tuck away in it."""

import html
import re
from dataclasses import replace

from service.readers.content.records import Records, records_of
from service.readers.content.shapes import Layer
from service.readers.formats.vector import read_layer
from service.readers.source import Source

_KML = re.compile(rb"(?:\xef\xbb\xbf)?\s*+(?:<[?!][^>]*+>\s*+)*+<(?:\w+:)?kml\b")
_DECLARATION = re.compile(rb"^(?:\xef\xbb\xbf)?\s*+(?:<\?xml[^>]*+>)?")
_ANCHOR = re.compile(rb"""(?<=Placemark)\s++id=(?:"[^"<]*+"|'[^'<]*+')""")
_OWN_DATA = re.compile(rb"Placemark[^<>]{0,999}+>\s*+<(?:\w+:)?name>|ExtendedData>")
_TABLE_ROW = re.compile(
    r"<t[dh][^<>]*+>([^<>]++)</t[dh]>\s*+<td[^<>]*+>([^<>]*+)</td>\s*+</tr>", re.IGNORECASE
)


def is_kml(content: bytes, _: Source) -> bool:
    return bool(_KML.match(content[:10_000]))


def read_kml(content: bytes, source: Source) -> Layer:
    """The text is UTF-8 by now, whatever it declares."""
    if b"<NetworkLink" in content:
        message = "Links to other files are not followed. Save what they lead to in this one."
        source.warn("links_ignored", message)
    if _OWN_DATA.search(content):  # an anchor such as `sites.1` is the exporter's, and no id
        content = _ANCHOR.sub(b"", content)
    layer = read_layer("LIBKML", _DECLARATION.sub(b'<?xml version="1.0"?>', content), source)
    records = _with_described(layer.records)
    if "id" not in records.names:  # GDAL keeps that name for the anchor
        records = replace(records, names=["id" if n == "id2" else n for n in records.names])
    records.show()
    return replace(layer, records=records)


def _with_described(records: Records) -> Records:
    """ArcGIS writes a feature's attributes as an HTML table in its description."""
    if "description" not in records.names:
        return records
    texts = records.cells(records.names.index("description"))
    rows = [{_plain(k): _plain(v) for k, v in _TABLE_ROW.findall(str(text))} for text in texts]
    described, (own,) = records_of(rows, records.source), records.pieces
    known = {name.casefold() for name in records.names}
    added = [k for k, name in enumerate(described.names) if name.casefold() not in known]
    columns = [*own.columns, *(described.pieces[0].columns[k] for k in added)]
    names = [*records.names, *(described.names[k] for k in added)]
    return replace(records, names=names, pieces=[replace(own, columns=columns)])


def _plain(text: str) -> str:
    return html.unescape(text).strip()
