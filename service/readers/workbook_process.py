"""The process that opens a workbook for `workbook.py`. It imports nothing of this project.

Input: a line of JSON with the order, then the workbook. Output: a line of JSON about the sheet,
then a line for each row that is not blank.
"""

import io
import json
import math
import sys
from contextlib import suppress
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def main() -> None:
    order = json.loads(sys.stdin.buffer.readline())
    _cap_memory(order["memory"])
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
        about, sheet = _choose(book, order["sheet"], order["field"])
    except MemoryError:
        raise
    except BaseException:  # a panic in calamine is not an Exception
        about, sheet = {}, None
    print(json.dumps(about))
    if sheet is None or sheet.start is None or sheet.height * sheet.width > order["max_cells"]:
        return
    for number, cells in enumerate(sheet.to_python(), start=sheet.start[0] + 1):
        if cells.count("") < len(cells):
            print(json.dumps([number, [_plain(cell) for cell in cells]]))


def _cap_memory(size: int) -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # a lower cap is in force, or the system has none
            resource.setrlimit(resource.RLIMIT_AS, (size, size))


def _choose(
    book: CalamineWorkbook, wanted: str | None, field: str
) -> tuple[dict[str, Any], CalamineSheet | None]:
    """The sheet that is asked for, or named like the form field, or else the first with data."""
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    about: dict[str, Any] = {"sheets": [sheet.name for sheet in sheets]}
    named = [sheet.name for sheet in sheets if _fold(sheet.name) == _fold(wanted or field)]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    candidates = map(book.get_sheet_by_name, named if named or wanted else visible)
    filled = (sheet for sheet in candidates if sheet.height or named)
    if (chosen := next(filled, None)) is not None:
        about |= {"name": chosen.name, "height": chosen.height, "width": chosen.width}
        about["guessed"] = next(filled, None) is not None
    return about, chosen


def _fold(name: str) -> str:
    return name.casefold().replace("_", " ").strip()


def _plain(cell: object) -> str | float:
    """Dates and booleans become text, so that they never pass for numbers."""
    if isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell):
        return float(cell)
    return str(cell)


if __name__ == "__main__":
    main()
