"""Distances as rows of origin, destination and distance, as routing tools write them."""

from dataclasses import replace

import numpy as np

from service.admission import reserve
from service.limits import check_cells
from service.readers.content.numbers import evidence_in, read_numbers
from service.readers.content.numerals import choose_mark, text_of
from service.readers.content.records import Piece, Records
from service.readers.content.table import Row
from service.readers.distances.matrix import Grid, Side
from service.readers.distances.pair_roles import names_of_lines, pair_columns
from service.readers.distances.summaries import without_summaries
from service.readers.roles.mapping import ColumnMapping
from service.readers.roles.summaries import is_summary
from solver.arrays import Floats, Ints
from solver.wording import quote


def read_pairs(records: Records, rows: Side, columns: Side) -> Grid:
    source = records.source
    source.reading.holds = "pairs"
    records.show()
    mapping = ColumnMapping(records)
    origin, destination, distance = pair_columns(mapping, (rows, columns))
    mapping.records = records = _without_extras(records, origin, destination)
    if not len(records):
        raise source.refusal("There are no distances below the header.")
    (starts, origins), (ends, targets) = _coded(records, origin), _coded(records, destination)
    check_cells(source.limits, len(origins), len(targets), source.loc)
    mark = choose_mark(evidence_in(records, distance), None, records.separator, source)
    distances = read_numbers(records, distance, mark, gaps=True)
    firsts = [np.unique(codes, return_index=True)[1] for codes in (starts, ends)]
    labels = names_of_lines(mapping, firsts, (rows, columns)) or (origins, targets)
    grid = _spread(records, starts.astype(np.int64) * len(targets) + ends, distances, labels)
    facts = (_facts(mapping, starts, firsts[0]), _facts(mapping, ends, firsts[1]))
    known = {*(rows.keys or ()), *(columns.keys or ())}
    return without_summaries(replace(grid, facts=facts), known, source)


def _without_extras(records: Records, origin: int, destination: int) -> Records:
    skipped, start = list[int](), 0
    for piece in records.pieces:
        ends = piece.cells(origin), piece.cells(destination)
        if "" in ends[0] or "" in ends[1]:
            open_ended = [start + k for k, pair in enumerate(zip(*ends, strict=True)) if "" in pair]
            for position, cells in zip(open_ended, records.across(open_ended), strict=True):
                row = Row(records.row_number(position), cells)
                if not (any(map(is_summary, cells)) or row.is_note or row.is_units):
                    message = "The origin or the destination is empty. Fill it in, or remove the"
                    raise records.source.refusal(f"{message} row.", row.number)
            skipped += open_ended
        start += piece.count
    if not skipped:
        return records
    message = f"Totals, units and notes are not read as distances ({len(skipped):,} in all)."
    records.source.warn("rows_skipped", message, records.row_number(skipped[0]))
    return records.without(skipped)


def _coded(records: Records, column: int) -> tuple[Ints, list[str]]:
    """The labels in the order of their first use, and each row's place among them."""
    labels: dict[str, int] = {}
    parts = []
    for cells in records.parts(column):
        codes = {c: labels.setdefault(text_of(c), len(labels)) for c in dict.fromkeys(cells)}
        parts.append(np.fromiter(map(codes.__getitem__, cells), np.int32, len(cells)))
        check_cells(records.source.limits, len(labels), 1, records.source.loc)
    return np.concatenate(parts), list(labels)


def _facts(mapping: ColumnMapping, codes: Ints, firsts: Ints) -> Records:
    """A row for each place at one end, with the columns of numbers that depend on it alone."""
    records, columns = mapping.records, {}
    free = sorted({*mapping.free(), *mapping.header.candidates("weight")} - {*mapping.taken})
    for column in filter(mapping.is_numeric, free) if len(firsts) < len(codes) else ():
        own, start = records.pick(column, firsts.tolist()), 0
        for cells in records.parts(column):
            if cells != [own[code] for code in codes[start : start + len(cells)].tolist()]:
                break
            start += len(cells)
        if start == len(codes) and len(set(own)) > 1:
            columns[mapping.header.shown(column)] = own
    piece = Piece.of(list(columns.values()), len(firsts))
    return replace(records, names=list(columns), rows=records.rows[firsts], pieces=[piece])


def _spread(
    records: Records, cells: Ints, distances: Floats, labels: tuple[list[str], list[str]]
) -> Grid:
    """Lay the pairs out as a matrix. `cells` are their places in it, row after row."""
    width, numbers = len(labels[1]), records.rows
    reserve(8 * len(labels[0]) * width)
    matrix = np.full(len(labels[0]) * width, np.nan)
    matrix[cells] = distances
    kept = matrix[cells]
    if (
        clash := np.flatnonzero((kept != distances) & ~(np.isnan(kept) & np.isnan(distances)))
    ).size:
        first = clash[0]
        second = np.flatnonzero(cells == cells[first])[-1]
        start, end = divmod(int(cells[first]), width)
        raise records.source.refusal(
            f"The pair {quote(labels[0][start])} to {quote(labels[1][end])} is listed twice: as "
            f"{distances[second]:.15g} here and as {distances[first]:.15g} in row "
            f"{numbers[first]}. Keep one.",
            int(numbers[second]),
        )

    def row_of(row: int, column: int) -> int | None:
        listed = numbers[cells == row * width + column]
        return int(listed[0]) if listed.size else None

    return Grid(matrix.reshape(-1, width), *labels, row_of, sparse=True)
