"""Distances as a matrix, with labels along the top, down the side, both or neither."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise, takewhile

import numpy as np

from service.limits import check_cells, check_count
from service.readers.content.numerals import (
    Cell,
    is_number,
    is_text,
    not_a_number,
    parse_row,
    text_of,
)
from service.readers.content.records import Piece, Records, records_of
from service.readers.content.table import Row, Table
from service.readers.distances.labels import Edges, choose_layout
from service.readers.distances.matrix import Grid, Side
from service.readers.distances.summaries import without_summaries
from service.readers.roles.header import Header
from service.readers.source import Source
from solver.arrays import Floats
from solver.wording import counted, listing, quote

_ATTRIBUTES = ("weight", "lon", "lat")
_LONG_ADVICE = (
    " A list of pairs needs the header origin, destination, distance, or its columns named in the "
    "upload fields {0}_origin_column, {0}_destination_column and {0}_distance_column."
)


@dataclass(frozen=True)
class _Frame:
    """Where the matrix lies in its table: the numbers of its rows, and its columns' positions.

    `extras` are the headings of the other columns, totals apart, by their positions.
    """

    table: Table
    numbers: list[int]
    columns: list[int]
    edges: Edges
    extras: dict[int, str]

    def facts(self) -> tuple[Records, Records] | None:
        """The columns beside the matrix, below their headings."""
        if not self.extras:
            return None
        wanted, source = set(self.numbers[1:]), self.table.source
        rows = [
            [row.cell(k) for k in self.extras] for row in self.table.rows() if row.number in wanted
        ]
        names, piece = (
            list(self.extras.values()),
            Piece.of(list(zip(*rows, strict=True)), len(rows)),
        )
        beside = Records(source, names, np.array(self.numbers[1:]), [piece])
        return replace(beside, separator=self.table.separator), records_of([], source)

    def rows(self, has_top: bool, has_side: bool) -> Iterator[Row]:
        """The rows of distances, without their labels."""
        wanted, columns = set(self.numbers[has_top:]), self.columns[has_side:]
        for number, cells in self.table.rows():
            if number in wanted:
                size = len(cells)
                yield Row(number, [cells[column] for column in columns if column < size])


def read_wide_table(table: Table, rows: Side, columns: Side) -> Grid:
    known = {*(rows.keys or ()), *(columns.keys or ())}
    frame = _find_frame(table, known)
    has_top, has_side = choose_layout(frame.edges, rows, columns, table.source)
    numbers = frame.numbers[has_top:]
    top = _labels(frame.edges.top[has_side:], frame.numbers[:1], table) if has_top else None
    side = _labels(frame.edges.side[has_top:], numbers, table) if has_side else None
    values = _values(frame, has_top, has_side)
    if side is None and rows.count != len(values) and _looks_like_pairs(values):
        raise table.source.refusal(
            f"This looks like pairs of numbered places.{pairs_advice(table.source)} If it is a "
            "matrix, send the lists of places too."
        )
    if side is None and rows.count is None and rows is not columns:
        _warn_of_gaps(numbers, table)
    facts = frame.facts() if has_top else None
    grid = Grid(values, side, top, lambda row, _: numbers[row], facts=facts)
    return without_summaries(grid, known, table.source)


def pairs_advice(source: Source) -> str:
    return _LONG_ADVICE.format(source.field)


def _warn_of_gaps(numbers: list[int], table: Table) -> None:
    """Without labels or a list, a blank row could be a client that has no route at all."""
    steps = np.diff(numbers)
    if (steps > 1).any():
        gaps = [f"row {numbers[k] + 1}" for k in np.flatnonzero(steps > 1)]
        table.source.warn(
            "blank_rows",
            f"Left out, so that the clients below move up: {listing(gaps, len(gaps))}. For a "
            "client without any route, write null in each cell.",
        )


def _looks_like_pairs(values: Floats) -> bool:
    """Whether the first two of three columns run through the combinations of some numbers."""
    if values.shape[1] != 3 or len(values) < 4 or not np.isfinite(values[:, :2]).all():
        return False
    origins, targets = (len(np.unique(column)) for column in values.T[:2])
    distinct = len(np.unique(values[:, :2], axis=0)) == len(values)
    return distinct and min(origins, targets) > 1 and len(values) >= 0.8 * origins * targets


def _find_frame(table: Table, known: set[str]) -> _Frame:
    head = table.head()
    top = _first_row(head)
    head = [row for row in head if row.number >= top.number]
    left = min(map(_indent, head))
    numbers, side, skipped, right = [], [], [], 0
    for row in table.rows():
        if row.number < top.number or (
            row.number > top.number and _is_extra(row, left, top, known)
        ):
            skipped.append(f"row {row.number}")
            check_count(table.source.limits, len(skipped), table.source.loc)
            continue
        right = max(right, row.extent)
        if _indent(row) < left:
            raise table.source.refusal("This row starts to the left of the matrix.", row.number)
        numbers.append(row.number)
        side.append(row.cell(left))
        check_cells(table.source.limits, len(numbers) - 1, right - left - 1, table.source.loc)
    if len(top.cells) == right - 1 and all(map(is_text, top.cells)):
        top = Row(top.number, ["", *top.cells])  # R's write.table leaves the corner out
    body = [row for row in head[1:] if row.number in numbers[: len(head)]]
    inner = range(left + 1, right)
    is_extra = partial(_is_extra_column, top=top, body=body, known=known, source=table.source)
    extras = {*takewhile(is_extra, inner), *takewhile(is_extra, reversed(inner))}
    skipped += [f"the column {quote(top.cell(column))}" for column in sorted(extras)]
    if skipped:
        named = listing(skipped, len(skipped))
        table.source.warn("rows_skipped", f"Not read as distances: {named}.")
    columns = [column for column in range(left, right) if column not in extras]
    headings = {k: text_of(top.cell(k)) for k in sorted(extras)}
    return _Frame(table, numbers, columns, Edges([top.cell(k) for k in columns], side), headings)


def _is_extra(row: Row, left: int, top: Row, known: set[str]) -> bool:
    """Whether a row holds a note, or the units below a header."""
    label = row.cell(left)
    if label == "":
        return row.number == top.number + 1 and row.is_units and is_text(top.cells[-1])
    return text_of(label) not in known and row.is_note


def _is_extra_column(
    column: int, top: Row, body: list[Row], known: set[str], source: Source
) -> bool:
    """Whether an outer column holds an attribute, or words throughout, such as names."""
    heading = top.cell(column)
    if not is_text(heading) or text_of(heading) in known or len(body) < 2:
        return False
    header = Header([str(heading)], source)
    # A site may well be called `Lat 7` or `Demand 3`, so a name with more to it must end in a year.
    plain = re.fullmatch(r"\S+( (19|20)\d\d)?", header.folded[0]) and not re.search(
        r"(?<!\d)\d{1,3}$", header.folded[0]
    )
    if plain and any(map(header.likely, _ATTRIBUTES)):
        return True
    cells = (row.cell(column) for row in body)
    return all(is_text(c) and str(c)[0].isalpha() for c in cells)


def _indent(row: Row) -> int:
    return next(k for k, cell in enumerate(row.cells) if cell != "")


def _first_row(head: list[Row]) -> Row:
    """The matrix's first row, below any titles."""
    numeric = [row for row in head if any(map(is_number, row.cells[-3:]))] or head
    extent = max(row.extent for row in numeric)
    rows = (row for row, below in pairwise(head) if not _is_title(row, below, extent))
    return next(rows, head[-1])


def _is_title(row: Row, below: Row, extent: int) -> bool:
    """A title lies above a row of labels, or is a word or two that do not span the table."""
    filled = [cell for cell in row.cells if cell != ""]
    if row.is_note or not any(map(is_text, filled)):
        return row.is_note
    words_below = any(map(is_text, below.cells[1:])) and not any(map(is_number, below.cells))
    if words_below and not below.is_units and below.extent >= extent - 1:
        return True
    if len(filled) < extent - 1 and below.cells[0] == "" and below.extent == extent:
        return True
    if any(map(is_number, filled)) and is_text(below.cells[0]) and is_number(below.cell(1)):
        return False  # a labelled row with few routes, above others like it
    without_corner = len(filled) == 2 and all(map(is_text, filled)) and below.extent == 3
    spans = row.extent >= extent or len(filled) > 2 or (len(filled) == 2 and row.cells[0] == "")
    return not (spans or without_corner)


def _values(frame: _Frame, has_top: bool, has_side: bool) -> Floats:
    source, width = frame.table.source, len(frame.edges.top) - has_side
    check_cells(source.limits, len(frame.numbers) - has_top, width, source.loc)
    cells = ((row.number, cell) for row in frame.rows(has_top, has_side) for cell in row.cells)
    mark = frame.table.decimal_mark(cells)
    rows = []
    for row in frame.rows(has_top, has_side):
        values = parse_row(row.cells, mark)
        if isinstance(values, int):
            column = frame.columns[has_side + values] + 1
            cause = not_a_number(row.cells[values], mark) + pairs_advice(source) * (
                len(frame.columns) == 3
            )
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
            twice = f"The label {quote(label)} appears twice.{pairs_advice(table.source)}"
            cause = twice if label else "A label is missing, or a row has too many cells."
            message = f"{cause} Give each row and each column an id of its own."
            raise table.source.refusal(message, numbers[min(position, len(numbers) - 1)])
        seen[label] = None
    return list(seen)
