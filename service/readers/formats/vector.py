"""GeoPackage, zipped shapefile, FlatGeobuf and KML, which GDAL opens in a child process."""

import io
import zipfile
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import msgspec
import numpy as np

from service.limits import check_count
from service.readers.content.crs import system_of
from service.readers.content.records import Piece, Records
from service.readers.content.shapes import Layer
from service.readers.source import Source
from service.readers.unpacking.archive import Archive
from service.readers.unpacking.child import run_child
from service.readers.unpacking.decoding import code_page_of
from service.schemas.upload import EXCLUSION, LISTS
from solver.wording import quote

_ALL_LAYERS = ', or to "*" for all if they share a coordinate system'


def is_geopackage(content: bytes, _: Source) -> bool:
    return content.startswith(b"SQLite format 3\0") and content[68:70] == b"GP"


def is_flatgeobuf(content: bytes, _: Source) -> bool:
    return content.startswith(b"fgb\x03")


def read_shapefile(archive: Archive, shp: PurePosixPath, source: Source) -> Layer:
    """GDAL is handed a new zip, which holds this shapefile's parts and nothing else."""
    source.reading.format = "shapefile"
    parts = {end: archive.beside(shp, end) for end in (".shp", ".shx", ".dbf", ".prj", ".cpg")}
    if parts[".shx"] is None:
        raise source.refusal(
            f"The zip lacks {quote(shp.stem + '.shx')}. Zip the .shp together with its .shx, .dbf "
            "and .prj."
        )
    if parts[".dbf"] is None and source.field in LISTS:
        message = "The zip lacks the .dbf, which holds ids and weights. Zip it with the .shp."
        source.warn("attributes_missing", message)
    declared = archive.read(cpg)[:40].decode("latin-1") if (cpg := parts.pop(".cpg")) else ""
    repacked = io.BytesIO()
    with zipfile.ZipFile(repacked, "w") as bundle:
        for end, path in parts.items():
            if path is not None:
                bundle.writestr(zipfile.ZipInfo(f"layer{end}"), part := archive.read(path))
                # GDAL would give what is missing as features without a shape.
                if end == ".shp" and 2 * int.from_bytes(part[24:28], "big") > len(part):
                    raise source.refusal(f"{quote(shp.name)} is cut short. Export it again.")
    source.form = {**source.form, source.field_name("layer"): ""}
    if not source.reading.layers:
        source.reading.layers, source.reading.layer = [shp.stem], shp.stem
    return read_layer("ESRI Shapefile", repacked.getvalue(), source, declared.strip())


def read_layer(driver: str, content: bytes, source: Source, declared: str | None = None) -> Layer:
    import shapely

    order = {
        "driver": driver,
        "field": source.field.removeprefix(EXCLUSION),
        "encoding": None if declared is None else "ISO-8859-1",
        "max_features": source.limits.max_places + 1 if source.field in LISTS else None,
    }
    answer = msgspec.msgpack.decode(run_child("vector", content, source, len(content), **order))
    if "damaged" in answer:
        raise source.refusal(f"This {source.reading.format} is damaged. Export it again.")
    if not answer["layers"]:
        raise source.refusal("There is no layer of points, lines or polygons in this file.")
    if declared is None:
        source.take_layer(answer["layers"], answer.get("layer"), more=_ALL_LAYERS)
    if source.field in LISTS:
        check_count(source.limits, answer["count"], source.loc)
    columns = answer["columns"]
    if declared is not None:
        columns = _decoded(columns, declared, source)
    source.row_word = "feature"
    rows = np.arange(1, answer["count"] + 1)
    records = Records(source, list(columns), rows, [Piece(len(rows), list(columns.values()))])
    records.show()
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(np.array(answer["shapes"], dtype=object), on_invalid="fix")
    system = system_of(source, answer["crs"], shapely.get_coordinates(shapes[:10]))
    return Layer(records, shapes, system)


def _decoded(columns: dict[str, bytes], declared: str, source: Source) -> dict[str, bytes]:
    """A shapefile's text arrives as Latin-1, a character for each byte."""
    cells = {name: msgspec.msgpack.decode(packed) for name, packed in columns.items()}
    texts = (cell for name in cells for cell in [name, *cells[name]] if isinstance(cell, str))
    foreign = [text.encode("latin-1", "replace") for text in texts if not text.isascii()]
    if not foreign:
        return columns
    is_utf8 = declared.upper().replace("-", "") == "UTF8"
    encoding = "utf-8" if is_utf8 else code_page_of(b"\n".join(foreign), declared, source)

    def decode(cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell
        return cell.encode("latin-1", "replace").decode(encoding, "replace")

    return {decode(k): msgspec.msgpack.encode(list(map(decode, v))) for k, v in cells.items()}


read_geopackage = partial(read_layer, "GPKG")
read_flatgeobuf = partial(read_layer, "FlatGeobuf")
