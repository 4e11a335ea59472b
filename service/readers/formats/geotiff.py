"""GeoTIFF, which GDAL opens in a child process."""

from typing import Any

import msgspec
import numpy as np

from service.admission import reserve
from service.readers.content.crs import system_of
from service.readers.content.raster import Cells, RasterFile, Window
from service.readers.source import Source
from service.readers.unpacking.child import run_child

_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# A raster of up to this many bytes is read whole, which spares a second process.
_SMALL = 2**24


def is_geotiff(content: bytes, _: Source) -> bool:
    return content.startswith(_SIGNATURES)


def read_geotiff(content: bytes, source: Source) -> RasterFile:
    def ask(window: Window | None, room: int, size: int) -> dict[str, Any]:
        packed = run_child("raster", content, source, size, field="", window=window, room=room)
        answer: dict[str, Any] = msgspec.msgpack.decode(packed)
        if "damaged" in answer:
            raise source.refusal("This TIFF is damaged or cut short. Export it again.")
        return answer

    about = ask(None, min(_SMALL, source.limits.max_body_bytes // 16), len(content))
    source.take_layer(about["layers"], about.get("layer"), "band")
    if about["transform"] is None or not np.isfinite(about["transform"]).all():
        raise source.refusal("This TIFF does not say where it lies. Export it as a GeoTIFF.")
    if np.dtype(about["dtype"]).kind not in "iuf":
        raise source.refusal("The cells hold complex numbers. Export a band of plain ones.")

    unpacked: dict[Window, int] = {}

    cell_bytes = np.dtype(about["dtype"]).itemsize

    def keep(window: Window, bytes_a_cell: int) -> None:
        """The file counts once: by its own bytes or by the cells kept, whichever is more."""
        height, width = window[1] - window[0], window[3] - window[2]
        if "cells" not in about:
            counted = max(len(content), sum(unpacked.values()))
            unpacked[window] = height * width * bytes_a_cell
            what = f"Unpacked, the {height:,} by {width:,} cells to read are"
            source.count(max(len(content), sum(unpacked.values())), what, instead_of=counted)
            reserve(height * width * (bytes_a_cell + 1))

    def look(window: Window) -> Cells:
        top, bottom, left, right = window
        if "cells" in about:
            return _cells(about, about["shape"], np.s_[top:bottom, left:right])
        shape = bottom - top, right - left
        size = shape[0] * shape[1] * (cell_bytes + 1)  # with a flag for no data
        return _cells(ask(window, size, max(size, len(content))), shape, np.s_[:, :])

    return RasterFile(
        source=source,
        shape=tuple(about["shape"]),
        transform=tuple(about["transform"]),
        system=system_of(source, about["crs"], np.array([about["transform"][2::3]])),
        about=about["about"],
        unit=about["unit"],
        has_palette=about["has_palette"],
        cell_bytes=cell_bytes,
        keep=keep,
        look=look,
    )


def _cells(answer: dict[str, Any], shape: tuple[int, int], part: Any) -> Cells:
    values = np.frombuffer(answer["cells"], answer["dtype"]).reshape(shape)[part]
    bits = np.unpackbits(np.frombuffer(answer["gaps"], np.uint8), count=shape[0] * shape[1])
    gaps = bits.view(bool).reshape(shape)[part]
    if values.dtype.kind == "f":
        gaps |= ~(np.abs(values) < 1e30)  # no-data as it is written where none is declared
    scale, offset = answer["scaling"]
    if (scale, offset) != (1, 0):
        values = np.where(gaps, 0, values) * scale + offset
    return np.ma.MaskedArray(values, gaps)
