"""The rows of a table that are not places: units, totals, averages and closing notes."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import takewhile

import numpy as np

from service.readers.content.numbers import evidence_in
from service.readers.content.numerals import Cell, is_number, is_text, parse, parse_row
from service.readers.content.records import Records
from service.readers.content.table import Row
from service.readers.roles.mapping import MAX_SEARCHED
from service.readers.roles.summaries import (
    is_sum,
    is_summary,
    is_total,
    may_sum_up,
    sums_up,
    warn_of_summary,
)
from solver.arrays import Floats
from solver.wording import listing

# How a number, an angle or a shape in WKT starts.
_PLACED = re.compile(r"\W*[NSEWnsew]?\W*\d|[\w=; ]+\( *[-(\d]")
_LAST_ROWS = 100
# A longer table was written by a program, which labels what it sums up.
_MAX_SUMMED = 50_000
_MAX_SORTED = 5000
_MAX_WORDED = 10
_MAX_UNPLACED = 20_000


def without_extras(records: Records, axes: Sequence[int]) -> Records:
    """Leave them out, and say so. `axes` are the columns that place a row."""
    skipped = {0: "units"} if units_of(records, axes) else {}
    last = range(max(len(skipped), len(records) - _LAST_ROWS), len(records))
    tail = [Row(k, cells) for k, cells in zip(last, records.across(last), strict=True)]
    while tail and tail[-1].is_note:
        skipped[tail.pop().number] = "a note"
    unplaced = _unplaced(records, axes)
    for position, cells in zip(unplaced, records.across(unplaced), strict=True):
        if any(map(is_summary, cells)):
            skipped.setdefault(position, "a summary")
    tail = [row for row in tail if row.number not in skipped]
    closing = list(takewhile(lambda row: any(map(is_summary, row.cells)), reversed(tail)))
    closing = closing or tail[-1:]
    others = [*skipped, *(row.number for row in closing)]
    for row in closing:
        if _is_summary(row, records, others, bool(axes), row.number not in unplaced):
            skipped[row.number] = "a summary"
    for position in _worded(records) if axes else ():
        row = Row(position, records.across([position])[0])
        if position not in others and sums_up(_numbers(row, records, [*skipped, position]), 2):
            skipped[position] = "a summary"
    if not skipped:
        return records
    named = (f"row {records.row_number(k)} ({what})" for k, what in sorted(skipped.items()))
    records.source.warn("rows_skipped", f"Not read as places: {listing(named, len(skipped))}.")
    return records.without(list(skipped))


def units_of(records: Records, axes: Sequence[int]) -> list[Cell] | None:
    """The first row, if it has only units, or has them for the coordinates and has no number."""
    (cells,) = records.across([0])
    under = [cells[axis] for axis in axes]
    placed_so = bool(axes) and "" not in under and Row(0, under).is_units
    placed_so &= set(under) != {"-"} or cells[0] in ("", "-")  # else a place that was not found
    fits = Row(0, cells).is_units or (placed_so and not any(map(is_number, cells)))
    return cells if fits else None


def _unplaced(records: Records, axes: Sequence[int]) -> list[int]:
    if not axes:
        return []
    found, start = list[int](), 0
    for cells in records.parts(axes[0]):
        if isinstance(values := parse_row(cells, "point"), int) or np.isnan(values).any():
            found += [start + k for k, cell in enumerate(cells) if not _PLACED.match(str(cell))]
        start += len(cells)
    found = found[:_MAX_UNPLACED]
    beside = zip(found, records.pick(axes[-1], found), strict=True)
    return [k for k, cell in beside if not is_number(cell)]


def _worded(records: Records) -> list[int]:
    """The rows with a label that may be a summary's, wherever sorting has put them."""
    columns = range(min(len(records.names), MAX_SEARCHED) if len(records) < _MAX_SORTED else 0)
    texts = (records.cells(k) for k in columns if all(map(is_text, records.sample(k, 1))))
    found = sorted({k for cells in texts for k, cell in enumerate(cells) if may_sum_up(cell)})
    return found if len(found) <= _MAX_WORDED else []


def _numbers(row: Row, records: Records, others: list[int]) -> Iterator[tuple[float, Floats]]:
    """Each number of a row, with the rest of its column."""
    for column, cell in enumerate(row.cells[:MAX_SEARCHED]):
        if is_number(cell) and (found := _column(records, column, cell)):
            yield found[0], np.delete(found[1], others)


def _is_summary(
    row: Row, records: Records, others: list[int], has_axes: bool, placed: bool
) -> bool:
    """A place may be called Total, so one with coordinates must also sum up the numbers above."""
    numbers = partial(_numbers, row, records, others)
    total, worded = any(map(is_total, row.cells)), any(map(is_summary, row.cells))
    if total and not has_axes:
        return True
    if (total or (has_axes and not placed and not any(map(is_text, row.cells)))) and any(
        is_sum(*pair) for pair in numbers()
    ):
        return True
    if any(map(may_sum_up, row.cells)) and sums_up(numbers(), least=1 if worded else 2):
        return True
    suspect = has_axes and 2 < len(records) - len(others) < _MAX_SUMMED
    if worded or (suspect and sums_up(numbers(), least=2)):
        warn_of_summary(records.source, records.row_number(row.number))
    return False


def _column(records: Records, column: int, cell: Cell) -> tuple[float, Floats] | None:
    """A cell's number and those of its whole column, with NaN for text."""
    mark = evidence_in(records, column).mark or ("comma" if records.separator == ";" else "point")
    parts = []
    for cells in records.parts(column):
        if isinstance(values := parse_row(cells, mark), int):
            values = np.array([parse(one, mark) for one in cells], dtype=np.float64)
        parts.append(values)
    value = parse(cell, mark)
    return None if value is None else (value, np.concatenate(parts))
