"""The rows of a table that are not places: units, closing notes, summaries, and incomplete rows."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from service.readers.content.numbers import evidence_in
from service.readers.content.numerals import Cell, is_number, is_text, parse, parse_row
from service.readers.content.records import Records
from service.readers.content.table import Row
from service.readers.roles.mapping import MAX_SEARCHED
from service.readers.roles.summaries import (
    find_summaries,
    is_summary,
    summary_labels,
    warn_of_summary,
)
from solver.arrays import Floats
from solver.wording import counted, listing, quote

_DIGIT = re.compile(r"\d")
_LAST_ROWS = 100
# A longer table was written by a program, which puts a summary at the end and labels it.
_MAX_SEARCHED_ROWS = 5000
_MAX_UNPLACED = 20_000


def without_extras(records: Records, axes: Sequence[int]) -> Records:
    """Leave them out, and say so. `axes` are the columns that place a row."""
    skipped = {0: "units"} if units_of(records, axes) else {}
    last = range(max(len(skipped), len(records) - _LAST_ROWS), len(records))
    tail = [Row(k, cells) for k, cells in zip(last, records.across(last), strict=True)]
    while tail and tail[-1].is_note:
        skipped[tail.pop().number] = "a note"
    unplaced, labels = _unplaced(records, axes)[:_MAX_UNPLACED], {}
    # A row that is labelled as a summary and has no coordinates is always left out.
    for position, cells in zip(unplaced, records.across(unplaced), strict=True):
        if label := next(filter(is_summary, cells), None):
            skipped.setdefault(position, quote(label))
        elif not any(map(is_text, cells)):
            labels[position] = "total"  # it is one only if its numbers agree
    skipped |= _summaries(records, labels, skipped)
    if skipped:
        named = (f"row {records.row_number(k)} ({what})" for k, what in sorted(skipped.items()))
        records.source.warn("rows_skipped", f"Not read as places: {listing(named, len(skipped))}.")
        records = records.without(list(skipped))
    if records.source.flag("skip_incomplete"):
        return without_incomplete(records, _unplaced(records, axes))
    return records


def units_of(records: Records, axes: Sequence[int]) -> list[Cell] | None:
    """The first row, if it has only units, or has them for the coordinates and has no number."""
    (cells,) = records.across([0])
    under = [cells[axis] for axis in axes]
    placed_so = bool(axes) and "" not in under and Row(0, under).is_units
    placed_so &= set(under) != {"-"} or cells[0] in ("", "-")  # else a place that was not found
    fits = Row(0, cells).is_units or (placed_so and not any(map(is_number, cells)))
    return cells if fits else None


def without_incomplete(records: Records, positions: Sequence[int]) -> Records:
    """Leave out rows without coordinates, and name each by its number and its first text."""
    if not positions:
        return records
    source = records.source
    if len(positions) == len(records):
        raise source.refusal(f"No {source.row_word} has coordinates.")
    named = (
        f"{source.row_word} {records.row_number(k)}"
        + next((f" ({quote(cell)})" for cell in records.across([k])[0] if is_text(cell)), "")
        for k in positions
    )
    message = f"Left out {counted(len(positions), source.row_word)} without coordinates:"
    source.warn("incomplete_skipped", f"{message} {listing(named, len(positions))}.", level="note")
    return records.without(positions)


def _unplaced(records: Records, axes: Sequence[int]) -> list[int]:
    """The rows in which a coordinate has no digit."""
    found = set[int]()
    for axis in axes:
        start = 0
        for cells in records.parts(axis):
            if isinstance(values := parse_row(cells, "point"), int) or np.isnan(values).any():
                found |= {k for k, c in enumerate(cells, start) if not _DIGIT.search(str(c))}
            start += len(cells)
    return sorted(found)


def _summaries(
    records: Records, labels: dict[int, str], skipped: Collection[int]
) -> dict[int, str]:
    """The summaries that show by their numbers. A doubtful last row is kept, and warned of."""
    is_short = len(records) <= _MAX_SEARCHED_ROWS
    searched = range(0 if is_short else len(records) - _LAST_ROWS, len(records))
    rows = [k for k in searched if k not in skipped]
    columns = range(min(len(records.names), MAX_SEARCHED))
    numeric = [k for k in columns if any(map(is_number, records.pick(k, rows[:5])))]
    for cells in (records.pick(column, rows) for column in columns):
        if isinstance(parse_row(cells, "point"), int):
            labels = labels | summary_labels(zip(rows, cells, strict=True))
    if not numeric or not (is_short or labels):
        return {}
    values = np.column_stack([_numbers(records, column) for column in numeric])
    values[list(skipped)] = np.nan
    found, doubted = find_summaries(values, labels, rows[-1:], least=1)
    for position in doubted:
        warn_of_summary(records.source, records.row_number(position))
    return {position: quote(labels[position]) for position in found}


def _numbers(records: Records, column: int) -> Floats:
    """With NaN for text."""
    mark = evidence_in(records, column).mark or ("comma" if records.separator == ";" else "point")
    parts = []
    for cells in records.parts(column):
        if isinstance(values := parse_row(cells, mark), int):
            values = np.array([parse(one, mark) for one in cells], dtype=np.float64)
        parts.append(values)
    return np.concatenate(parts)
