"""Distances as a matrix, with labels along the top, down the side, both or neither."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from service.limits import check_cells
from service.readers.grid import Grid, Side
from service.readers.layout import Edges, choose_layout
from service.readers.numerals import (
    Cell,
    choose_mark,
    is_number,
    is_text,
    not_a_number,
    parse_row,
    weigh,
)
from service.readers.tables import Row, Table, is_total, text_of
from solver.arrays import Floats
from solver.validation.wording import counted, listing, quote

_LONG_ADVICE = " A list of pairs needs the header origin, destination, distance."


@dataclass(frozen=True)
class _Frame:
    """Where the matrix lies: its rows' numbers, and its columns from `left` up to `right`."""

    table: Table
    numbers: list[int]
    left: int
    right: int
    edges: Edges

    def rows(self, first: int, column: int) -> Iterator[Row]:
        """The rows from position `first` on, each cut to start at `column`."""
        wanted = set(self.numbers[first:])
        for row in self.table.rows():
            if row.number in wanted:
                yield Row(row.number, row.cells[self.left + column : self.right])


def read_wide_table(table: Table, rows: Side, columns: Side) -> Grid:
    frame = _find_frame(table, {*(rows.keys or ()), *(columns.keys or ())})
    has_top, has_side = choose_layout(frame.edges, rows, columns, table.source)
    numbers = frame.numbers[has_top:]
    top = _labels(frame.edges.top[has_side:], frame.numbers[:1], table) if has_top else None
    side = _labels(frame.edges.side[has_top:], numbers, table) if has_side else None
    return Grid(_values(frame, has_top, has_side), side, top, lambda row, _: numbers[row])


def _find_frame(table: Table, known: set[str]) -> _Frame:
    top = _first_row(table.head())
    left = min(_indent(row) for row in table.head() if row.number >= top.number)
    numbers, side, skipped, right = [], [], [], 0
    for row in table.rows():
        label = row.cell(left)
        extra = (is_total(label) or row.is_note) and text_of(label) not in known
        if row.number < top.number or (extra and row.number > top.number):
            skipped.append(row.number)
            continue
        left, right = min(left, _indent(row)), max(right, row.extent)
        numbers.append(row.number)
        side.append(label)
        check_cells(table.source.limits, len(numbers) - 1, right - left - 1, table.source.loc)
    names = [f"row {number}" for number in skipped]
    if right - left > 2 and is_total(last := top.cell(right - 1)) and last not in known:
        right -= 1
        names.append(f"the column {quote(last)}")
    if names:
        message = (
            f"Titles, totals and notes are not read as distances: {listing(names, len(names))}."
        )
        table.source.warn("rows_skipped", message)
    header = top.cells[left:right]
    if len(header) == right - left - 1 and all(map(is_text, header)):
        header = ["", *header]  # R's write.table leaves the corner out
    header += [""] * (right - left - len(header))
    return _Frame(table, numbers, left, right, Edges(header, side))


def _indent(row: Row) -> int:
    return next(k for k, cell in enumerate(row.cells) if cell != "")


def _first_row(head: list[Row]) -> Row:
    """The matrix's first row, below any titles: rows of text that do not span the table."""
    numeric = [row for row in head if any(map(is_number, row.cells[-3:]))] or head
    extent = max(row.extent for row in numeric)
    for row, below in pairwise(head):
        filled = [cell for cell in row.cells if cell != ""]
        above_labels = not any(map(is_number, below.cells)) and below.extent >= extent - 1 > 0
        above_corner = below.cells[0] == "" and below.extent == extent and is_text(filled[0])
        if row.is_note or (above_labels and any(map(is_text, below.cells[1:]))):
            continue
        no_corner = len(row.cells) == len(filled) == extent - 1 > 1 and below.extent == extent
        short = row.extent < extent and any(map(is_text, filled)) and not no_corner
        if not short and not (above_corner and len(filled) < extent - 1):
            return row
    return head[-1]


def _values(frame: _Frame, has_top: bool, has_side: bool) -> Floats:
    source, width = frame.table.source, len(frame.edges.top) - has_side
    check_cells(source.limits, len(frame.numbers) - has_top, width, source.loc)
    cells = ((row.number, cell) for row in frame.rows(has_top, has_side) for cell in row.cells)
    mark = choose_mark(weigh(cells), None, frame.table.separator, source)
    rows = []
    for row in frame.rows(has_top, has_side):
        values = parse_row(row.cells, mark)
        if isinstance(values, int):
            column = frame.left + has_side + values + 1
            cause = not_a_number(row.cells[values], mark) + _LONG_ADVICE * (frame.right == 3)
            raise source.refusal(f"Column {column} {cause}", row.number)
        if len(values) < width:
            raise source.refusal(
                f"The matrix is ragged: this row has {counted(len(values), 'value')} and the "
                f"longest has {width:,}. Give each row a cell for every column.",
                row.number,
            )
        rows.append(values)
    if not rows or not width:
        raise source.refusal("There are no distances in the file.")
    return np.array(rows)


def _labels(cells: Sequence[Cell], numbers: list[int], table: Table) -> list[str]:
    """Labels down the side have a row number each; those along the top share one."""
    seen: dict[str, None] = {}
    for position, label in enumerate(map(text_of, cells)):
        if label == "" or label in seen:
            twice = f"The label {quote(label)} appears twice.{_LONG_ADVICE}"
            cause = twice if label else "A label is missing, or a row has too many cells."
            message = f"{cause} Give each row and each column an id of its own."
            raise table.source.refusal(message, numbers[min(position, len(numbers) - 1)])
        seen[label] = None
    return list(seen)
