"""Opens one sheet of a workbook.

It answers with a line of JSON about the sheet, then a line for each row that is not blank.
"""

import datetime  # noqa: F401  (calamine would load it too late, once no file can be opened)
import io
import json
import math
import re
import sys
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from service.sandbox.confinement import OUT_OF_MEMORY, fold, take_order

_NUMBER = re.compile(r"-?\d[\d.,]*")


def main() -> None:
    order, content = take_order()
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        about, sheet = _choose(book, order["layer"], order["field"])
    except BaseException as error:  # a panic in calamine is not an Exception
        if isinstance(error, MemoryError) or "limit exceeded" in str(error):
            sys.exit(OUT_OF_MEMORY)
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
                sys.exit(OUT_OF_MEMORY)


def _fill_merged(rows: list[list[Any]], ranges: list[Any], top: int, left: int) -> None:
    """Text that is merged down a column, such as a group's name, holds for each of its rows."""
    for (first, column), (last, end) in ranges:
        first, last, k = first - top, last - top, column - left
        if column == end and 0 <= first < len(rows) and 0 <= k < len(rows[first]):
            text = rows[first][k]
            for cells in rows[first + 1 : last + 1] if isinstance(text, str) else ():
                if cells[k] == "" and cells.count("") < len(cells):
                    cells[k] = text


def _choose(
    book: CalamineWorkbook, wanted: str | None, field: str
) -> tuple[dict[str, Any], CalamineSheet | None]:
    """The sheet that is asked for, or named like the form field, or else the first table."""
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    about: dict[str, Any] = {"sheets": [sheet.name for sheet in sheets]}
    named = [sheet.name for sheet in sheets if fold(sheet.name) == fold(wanted or field)]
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


def _plain(cell: object) -> str | float:
    """Dates and booleans become text, so that they never pass for numbers."""
    if isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell):
        return float(cell)
    return str(cell)


if __name__ == "__main__":
    main()
