"""One sheet of an xlsx, xls or ods workbook.

calamine lays a sheet out as a full rectangle, so a tiny file with one far cell can ask for more
memory than there is, and that aborts the process. It therefore runs in a process of its own,
under a memory cap, where it also cannot hold up other requests.
"""

import io
import subprocess
import sys
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import msgspec

from service.limits import TooLargeError, check_cells
from service.readers.content.numerals import Cell
from service.readers.source import Source
from solver.errors import Fault, InputError
from solver.validation.wording import printable, quote, quote_all

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PROGRAM = Path(__file__).with_name("workbook_process.py")
_SECONDS = 120
_ROW = msgspec.json.Decoder(tuple[int, list[Cell]])


class _Sheet(msgspec.Struct):
    """The first line that the process writes. `name` is None if no sheet could be chosen."""

    sheets: list[str] = []
    name: str | None = None
    height: int = 0
    width: int = 0
    guessed: bool = False


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_sheet(content: bytes, source: Source) -> Callable[[], Iterator[tuple[int, list[Cell]]]]:
    """A function that gives the numbered rows of the sheet that is meant."""
    size = _unpacked_size(content, source) if content.startswith(_ZIP) else len(content)
    output = _run(content, 2**28 + min(32 * size, 4 * source.limits.max_body_bytes), source)
    sheet = msgspec.json.decode(io.BytesIO(output).readline(), type=_Sheet)
    field = source.field_name("sheet")
    if not sheet.sheets:
        raise _unreadable(source)
    if sheet.name is None:
        wanted = source.option("sheet")
        cause = f"There is no sheet {quote(wanted)}" if wanted else "Every visible sheet is empty"
        raise source.refusal(f"{cause}. Set {field} to one of {quote_all(sheet.sheets)}.")
    check_cells(source.limits, sheet.height, sheet.width, source.loc)
    if len(sheet.sheets) > 1:
        source.label += f", sheet {printable(sheet.name)}"
    if sheet.guessed:
        message = f"This is the first table among {quote_all(sheet.sheets)}. {field} picks another."
        source.warn("sheet_assumed", message)

    def rows() -> Iterator[tuple[int, list[Cell]]]:
        lines = io.BytesIO(output)
        lines.readline()
        return map(_ROW.decode, lines)

    return rows


def _unpacked_size(content: bytes, source: Source) -> int:
    try:
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise _unreadable(source) from None
    source.charge(size, "Unpacked, the workbook is")
    return size


def _run(content: bytes, memory: int, source: Source) -> bytes:
    order = {
        "sheet": source.option("sheet"),
        "field": source.loc[-1],
        "max_cells": source.limits.max_cells,
        "memory": memory,
    }
    try:
        return subprocess.run(
            [sys.executable, "-P", _PROGRAM],
            input=msgspec.json.encode(order) + b"\n" + content,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            timeout=_SECONDS,
            check=True,
        ).stdout
    except subprocess.SubprocessError:
        message = (
            f"The sheet cannot be opened within {memory // 2**20:,} MB and {_SECONDS} s. Clear any "
            "stray cell far from the table, or send CSV. BIOPM_MAX_BODY_BYTES bounds this memory."
        )
        raise TooLargeError(Fault(source.loc, source.say(message))) from None


def _unreadable(source: Source) -> InputError:
    return source.refusal(
        "This is not a workbook that can be opened: it is damaged, has a password, or is another "
        "kind of archive. Send xlsx, CSV or GeoJSON."
    )
