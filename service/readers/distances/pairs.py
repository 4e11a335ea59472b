"""Distances as rows of origin, destination and distance, as routing tools write them."""

from array import array
from collections.abc import Iterator
from itertools import islice

import numpy as np

from service.limits import check_cells
from service.readers.content.numerals import is_number, not_a_number, parse_row
from service.readers.content.table import Row, Table, text_of
from service.readers.distances.matrix import Grid
from service.readers.roles.header import Header
from solver.arrays import Floats, Ints
from solver.validation.wording import quote

_ROLES = ("origin", "destination", "distance")
_BATCH = 2000
_MAX_COLUMNS = 100


def find_long_header(table: Table) -> tuple[Row, Header] | None:
    """The row that names an origin and a destination, if this is such a table."""
    head = table.head()
    for row in head:
        if len(row.cells) > _MAX_COLUMNS or any(map(is_number, row.cells)):
            continue
        header = Header([text_of(cell) for cell in row.cells], table.source)
        if header.candidates("origin") and header.candidates("destination"):
            return row, header
    widest = max(head, key=lambda row: row.extent)
    header = Header([text_of(cell) for cell in widest.cells[:_MAX_COLUMNS]], table.source)
    return (widest, header) if any(map(header.asked, _ROLES)) else None


def read_long_table(table: Table, top: Row, header: Header) -> Grid:
    source = table.source
    origin, destination, distance = _columns(header)
    mark = table.decimal_mark((row.number, row.cell(distance)) for row in table.below(top))
    origins: dict[str, int] = {}
    targets: dict[str, int] = {}
    starts, ends, numbers = array("i"), array("i"), array("i")
    distances: list[Floats] = []
    pairs = _pairs(table, top, origin, destination)
    while batch := list(islice(pairs, _BATCH)):
        values = parse_row([row.cell(distance) for row in batch], mark)
        if isinstance(values, int):
            cause = not_a_number(batch[values].cell(distance), mark)
            raise source.refusal(f"{quote(header.names[distance])} {cause}", batch[values].number)
        distances.append(values)
        starts.extend(origins.setdefault(text_of(r.cells[origin]), len(origins)) for r in batch)
        ends.extend(targets.setdefault(text_of(r.cells[destination]), len(targets)) for r in batch)
        numbers.extend(row.number for row in batch)
        check_cells(source.limits, len(origins), len(targets), source.loc)
    if not distances:
        raise source.refusal("There are no distances below the header.", top.number)
    cells = np.array(starts, dtype=np.int64) * len(targets) + np.asarray(ends)
    labels = list(origins), list(targets)
    return _spread(table, cells, np.concatenate(distances), np.asarray(numbers), labels)


def _columns(header: Header) -> list[int]:
    found: list[int] = []
    for role in _ROLES:
        column = header.find(role, found)
        others = [k for k, name in enumerate(header.names) if name and k not in found]
        if column is None and role == "distance" and len(others) == 1:
            column = header.use(role, others[0])
        if column is None or column in found:
            raise header.source.refusal(
                f"None of the columns {header.listed()} is plainly the {role}. Name it in the "
                f"upload field {header.source.field_name(f'{role}_column')}."
            )
        found.append(column)
    return found


def _pairs(table: Table, top: Row, origin: int, destination: int) -> Iterator[Row]:
    skipped = []
    for row in table.below(top):
        if row.cell(origin) != "" and row.cell(destination) != "":
            yield row
        elif row.is_total or row.is_note or row.is_units:
            skipped.append(row.number)
        else:
            message = "The origin or the destination is empty. Fill it in, or remove the row."
            raise table.source.refusal(message, row.number)
    if skipped:
        message = f"Totals, units and notes are not read as distances ({len(skipped):,} in all)."
        table.source.warn("rows_skipped", message, skipped[0])


def _spread(
    table: Table, cells: Ints, distances: Floats, numbers: Ints, labels: tuple[list[str], list[str]]
) -> Grid:
    """Lay the pairs out as a matrix. `cells` are their places in it, row after row."""
    width = len(labels[1])
    matrix = np.full(len(labels[0]) * width, np.nan)
    matrix[cells] = distances
    kept = matrix[cells]
    if (
        clash := np.flatnonzero((kept != distances) & ~(np.isnan(kept) & np.isnan(distances)))
    ).size:
        first = clash[0]
        second = np.flatnonzero(cells == cells[first])[-1]
        start, end = divmod(int(cells[first]), width)
        raise table.source.refusal(
            f"The pair {quote(labels[0][start])} to {quote(labels[1][end])} is listed twice: as "
            f"{distances[second]:.15g} here and as {distances[first]:.15g} in row "
            f"{numbers[first]}. Keep one.",
            int(numbers[second]),
        )

    def row_of(row: int, column: int) -> int | None:
        listed = numbers[cells == row * width + column]
        return int(listed[0]) if listed.size else None

    return Grid(matrix.reshape(-1, width), *labels, row_of, sparse=True)
