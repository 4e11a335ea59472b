"""One sheet of an xlsx, xls or ods workbook.

calamine lays a sheet out as a full rectangle, so a tiny file with one far cell can ask for more
memory than there is, and that aborts the process. It therefore runs in a process of its own,
under a memory cap, where it also cannot hold up other requests.
"""

import io
from collections.abc import Iterator

import msgspec

from service.admission import reserve
from service.limits import check_cells
from service.readers.content.numerals import Cell
from service.readers.content.table import Batch, Table
from service.readers.source import Source
from service.readers.unpacking.archive import SIGNATURES, Archive
from service.readers.unpacking.child import run_child
from solver.wording import quote_all

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ROW = msgspec.json.Decoder(tuple[int, list[Cell]])
_BATCH_BYTES = 2**16


class _Sheet(msgspec.Struct):
    """The first line that the process writes. `name` is None if no sheet could be chosen."""

    sheets: list[str] = []
    name: str | None = None
    height: int = 0
    width: int = 0
    guessed: bool = False


def is_workbook(content: bytes, source: Source) -> bool:
    if not content.startswith(SIGNATURES):
        return content.startswith(_OLD_EXCEL)
    archive = Archive(content, source)
    return archive.has("xl/") or archive.has("content.xml") or archive.has("[Content_Types]")


def read_workbook(content: bytes, source: Source) -> Table:
    size = len(content) if content.startswith(_OLD_EXCEL) else Archive(content, source).size
    if size > source.limits.max_body_bytes:
        raise source.too_large("max_body_bytes", f"Unpacked, the workbook is {size:,} bytes")
    reserve(size)
    order = {"field": source.field, "max_cells": source.limits.max_cells}
    output = run_child("workbook", content, source, size, **order)
    sheet = msgspec.json.decode(io.BytesIO(output).readline(), type=_Sheet)
    if not sheet.sheets:
        raise source.refusal(
            "This is not a workbook that can be opened: it is damaged, has a password, or is "
            "another kind of office document. Send xlsx or CSV."
        )
    if sheet.name is None and not source.wanted_layer:
        raise source.refusal(
            f"Every visible sheet is empty. Set {source.field_name('sheet')} to one of "
            f"{quote_all(sheet.sheets)}."
        )
    source.take_layer(sheet.sheets, sheet.name, "sheet")
    check_cells(source.limits, sheet.height, sheet.width, source.loc)
    if sheet.guessed:
        field = source.field_name("sheet")
        message = f"This is the first table among {quote_all(sheet.sheets)}. {field} picks another."
        source.warn("sheet_assumed", message)

    def batches() -> Iterator[Batch]:
        stream = io.BytesIO(output)
        stream.readline()
        while rows := list(map(_ROW.decode, stream.readlines(_BATCH_BYTES))):
            yield Batch([number for number, _ in rows], [cells for _, cells in rows])

    return Table(source, batches)
