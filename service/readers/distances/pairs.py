"""Distances as rows of origin, destination and distance, as routing tools write them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from service.admission import reserve
from service.limits import check_cells
from service.readers.content.numbers import evidence_in, read_numbers
from service.readers.content.numerals import Cell, choose_mark, is_number, text_of
from service.readers.content.records import Piece, Records
from service.readers.content.table import Row, Table
from service.readers.distances.matrix import Grid, Side
from service.readers.roles.casting import Casting
from service.readers.roles.header import Header
from service.readers.roles.names import ROW_INDEX
from service.readers.roles.summaries import is_summary
from solver.arrays import Floats, Ints
from solver.wording import quote

_ENDS = ("origin", "destination")
_ROLES = (*_ENDS, "distance")
_MAX_COLUMNS = 100
_JOINT = " - "
_NO_DISTANCE = re.compile(r"rank|rang|order|\b(f?id|oid|lon|lng|lat|x|y)\b")


def find_pairs(table: Table) -> Records | None:
    """The rows below the header of a list of pairs, if this is one."""
    source, head = table.source, table.head()

    def header_of(row: Row) -> Header:
        return Header([text_of(cell) for cell in row.cells[:_MAX_COLUMNS]], source)

    def names_pairs(position: int) -> bool:
        """One end and the distance will do where a place recurs, as it never does in a matrix."""
        row = head[position]
        if len(row.cells) > _MAX_COLUMNS or any(map(is_number, row.cells)):
            return False
        header = header_of(row)
        origin, destination, distance = map(header.candidates, _ROLES)
        ends = [k for k in origin + destination + header.likely("id") if header.names[k]]
        cells = ([below.cell(k) for below in head[position + 1 :]] for k in ends)
        recurs = any(len(set(filled := [c for c in col if c != ""])) < len(filled) for col in cells)
        return bool((origin and destination) or ((origin or destination) and distance and recurs))

    top = next((row for k, row in enumerate(head) if names_pairs(k)), None)
    if top is None and any(source.option(f"{role}_column") for role in _ROLES):
        top = max(head, key=lambda row: row.extent)
    if top is None or len(top.cells) > _MAX_COLUMNS:
        return None
    return table.below(top)


def read_pairs(records: Records, rows: Side, columns: Side) -> Grid:
    source = records.source
    source.reading.holds = "pairs"
    records.show()
    casting = Casting(records)
    origin, destination, distance = _columns(casting)
    casting.records = records = _without_extras(records, origin, destination)
    if not len(records):
        raise source.refusal("There are no distances below the header.")
    (starts, origins), (ends, targets) = _coded(records, origin), _coded(records, destination)
    check_cells(source.limits, len(origins), len(targets), source.loc)
    mark = choose_mark(evidence_in(records, distance), None, records.separator, source)
    distances = read_numbers(records, distance, mark, gaps=True)
    firsts = [np.unique(codes, return_index=True)[1] for codes in (starts, ends)]
    labels = _names_of_lines(casting, firsts, (rows, columns)) or (origins, targets)
    grid = _spread(records, starts.astype(np.int64) * len(targets) + ends, distances, labels)
    facts = (_facts(casting, starts, firsts[0]), _facts(casting, ends, firsts[1]))
    return replace(grid, facts=facts)


def _columns(casting: Casting) -> list[int]:
    header, records = casting.header, casting.records
    ends = [casting.choose(role) for role in _ENDS]
    if ends.count(None) == 1 and header.asked(role := _ENDS[ends.index(None)]) is None:
        named = [k for k in header.likely("id") if k not in casting.taken]
        named = [k for k in named if not ROW_INDEX.fullmatch(header.folded[k])]
        ends[ends.index(None)] = casting.give(role, next(iter(named), None), named, doubted=True)
    samples = [records.sample(end) for end in ends if end is not None]

    def could_be_distance(column: int) -> bool:
        """It is a number that depends on both ends."""
        name, cells = header.folded[column], records.sample(column)
        if ROW_INDEX.fullmatch(name) or _NO_DISTANCE.search(name) or not casting.is_numeric(column):
            return False
        return not any(
            len(set(zip(end, cells, strict=True))) == len(set(end)) < len(end) for end in samples
        )

    free = [k for k in casting.free() if header.names[k]]
    others = free if len(free) == 1 else list(filter(could_be_distance, free))
    found = [*ends, casting.choose("distance", casting.has_digits, also=others)]
    for role, column in zip(_ROLES, found, strict=True):
        if column is None or found.count(column) > 1:
            raise casting.source.refusal(
                f"None of the columns {header.listed()} is plainly the {role}. Name it in the "
                f"upload field {casting.field(role)}."
            )
    return [column for column in found if column is not None]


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


def _names_of_lines(
    casting: Casting, firsts: Sequence[Ints], sides: Sequence[Side]
) -> tuple[list[str], list[str]] | None:
    """ArcGIS numbers the ends its own way, and has their ids in a column of `Alder - quarry`."""
    records, header = casting.records, casting.header
    joined = [k for k in casting.free() if all(_JOINT in str(c) for c in records.sample(k, 20))]
    if not joined or any(map(header.asked, _ENDS)):
        return None
    known = {key for side in sides for keys in side.namings() for key in keys}
    for column in joined:
        origins, targets = (
            [_halves(cell, known)[end] for cell in records.pick(column, firsts[end].tolist())]
            for end in (0, 1)
        )
        distinct = all(len(set(labels)) == len(labels) for labels in (origins, targets))
        if distinct and any(2 * len(known & set(e)) > len(e) for e in (origins, targets)):
            for role in _ENDS:
                casting.give(role, column)
            return origins, targets
    return None


def _halves(cell: Cell, known: set[str]) -> tuple[str, str]:
    """A name may hold the joint itself, so the known ids say where to cut."""
    parts = text_of(cell).split(_JOINT, 10)
    cuts = [(_JOINT.join(parts[:k]), _JOINT.join(parts[k:])) for k in range(1, max(len(parts), 2))]
    return max(cuts, key=lambda pair: (pair[0] in known) + (pair[1] in known))


def _facts(casting: Casting, codes: Ints, firsts: Ints) -> Records:
    """A row for each place at one end, with the columns of numbers that depend on it alone."""
    records, columns = casting.records, {}
    for column in filter(casting.is_numeric, casting.free()) if len(firsts) < len(codes) else ():
        own, start = records.pick(column, firsts.tolist()), 0
        for cells in records.parts(column):
            if cells != [own[code] for code in codes[start : start + len(cells)].tolist()]:
                break
            start += len(cells)
        if start == len(codes) and len(set(own)) > 1:
            columns[casting.header.shown(column)] = own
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
