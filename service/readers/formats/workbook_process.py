"""The process that opens a workbook for `workbook.py`. It imports nothing of this project.

Input: a line of JSON with the order, then the workbook. Output: a line of JSON about the sheet,
then a line for each row that is not blank. A sheet that is too large ends it with an error.
"""

import io
import json
import math
import re
import sys
from contextlib import suppress
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_NUMBER = re.compile(r"-?\d[\d.,]*")


def main() -> None:
    order = json.loads(sys.stdin.buffer.readline())
    _cap_memory(order["memory"])
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
        about, sheet = _choose(book, order["sheet"], order["field"])
    except BaseException as error:  # a panic in calamine is not an Exception
        if isinstance(error, MemoryError) or "limit exceeded" in str(error):
            raise
        about, sheet = {}, None
    print(json.dumps(about))
    if sheet is None or sheet.start is None or sheet.height * sheet.width > order["max_cells"]:
        return
    room = order["memory"] // 4
    rows = sheet.to_python()
    _fill_merged(rows, sheet.merged_cell_ranges or [], *sheet.start)
    for number, cells in enumerate(rows, start=sheet.start[0] + 1):
        if cells.count("") < len(cells):
            room -= sys.stdout.write(json.dumps([number, list(map(_plain, cells))]) + "\n")
            if room < 0:
                raise MemoryError


def _fill_merged(rows: list[list[Any]], ranges: list[Any], top: int, left: int) -> None:
    """Text that is merged down a column, such as a group's name, holds for each of its rows."""
    for (first, column), (last, end) in ranges:
        first, last, k = first - top, last - top, column - left
        if column == end and 0 <= first < len(rows) and 0 <= k < len(rows[first]):
            text = rows[first][k]
            for cells in rows[first + 1 : last + 1] if isinstance(text, str) else ():
                if cells[k] == "" and cells.count("") < len(cells):
                    cells[k] = text


def _cap_memory(size: int) -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # a lower cap is in force, or the system has none
            resource.setrlimit(resource.RLIMIT_AS, (size, size))


def _choose(
    book: CalamineWorkbook, wanted: str | None, field: str
) -> tuple[dict[str, Any], CalamineSheet | None]:
    """The sheet that is asked for, or named like the form field, or else the first table."""
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    about: dict[str, Any] = {"sheets": [sheet.name for sheet in sheets]}
    named = [sheet.name for sheet in sheets if _fold(sheet.name) == _fold(wanted or field)]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    candidates = map(book.get_sheet_by_name, named if named or wanted else visible)
    filled = [sheet for sheet in candidates if sheet.height or named]
    if not filled:
        return about, None
    tables = [sheet for sheet in filled if _looks_like_a_table(sheet)] or filled
    chosen = tables[0]
    size = {"height": chosen.height, "width": chosen.width}
    return about | size | {"name": chosen.name, "guessed": len(tables) > 1}, chosen


def _looks_like_a_table(sheet: CalamineSheet) -> bool:
    """Unlike a cover sheet, a table has several rows with a number beside other cells."""
    rows = sheet.to_python(nrows=50) if sheet.width > 1 else []
    return sum(any(_NUMBER.fullmatch(str(cell)) for cell in row) for row in rows) > 1


def _fold(name: str) -> str:
    return name.casefold().replace("_", " ").strip()


def _plain(cell: object) -> str | float:
    """Dates and booleans become text, so that they never pass for numbers."""
    if isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell):
        return float(cell)
    return str(cell)


if __name__ == "__main__":
    main()
