"""Whether a table lists pairs, and which of its columns hold their ends and their distance."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice

from service.readers.content.numerals import Cell, is_number, is_text, text_of
from service.readers.content.records import Records
from service.readers.content.table import Row, Table, blank_header
from service.readers.distances.matrix import Side
from service.readers.roles.header import Header
from service.readers.roles.mapping import ColumnMapping
from service.readers.roles.names import ROW_INDEX
from service.readers.source import Source
from solver.arrays import Ints
from solver.wording import quote

_ENDS = ("origin", "destination")
_ROLES = (*_ENDS, "distance")
_MAX_COLUMNS = 100
_JOINT = re.compile(r"(\s[-–—]\s)")
_NO_DISTANCE = re.compile(r"rank|rang|order|\b([fo]?id|lon|lng|lat|x|y)\b")


def find_pairs(table: Table, sides: Sequence[Side]) -> Records | None:
    """The rows below the header of a list of pairs, if this is one."""
    source, head = table.source, table.head()
    tops = (row for k, row in enumerate(head) if _heads_pairs(row, head[k + 1 :], source, sides))
    top = next(tops, None)
    if top is None and any(source.option(f"{role}_column") for role in _ROLES):
        top = blank_header(head) or max(head, key=lambda row: row.extent)
    return None if top is None or len(top.cells) > _MAX_COLUMNS else table.below(top)


def _heads_pairs(row: Row, below: list[Row], source: Source, sides: Sequence[Side]) -> bool:
    """Whether the row names both ends, or heads a column in which a place recurs."""
    # pandas calls the values of a stacked matrix 0.
    if len(row.cells) > _MAX_COLUMNS or any(is_number(c) and c != "0" for c in row.cells):
        return False
    header = Header([text_of(cell) for cell in row.cells], source)
    origin, destination, distance = map(header.candidates, _ROLES)
    if origin and destination:
        return True
    if "0" in row.cells:
        return False
    columns = [[one.cell(k) for one in below if one.cell(k) != ""] for k in range(len(row.cells))]
    ends = (
        origin + destination + header.likely("id") if (origin or destination) and distance else []
    )
    if not any(name in (side.keys or ()) for side in sides for name in header.names):
        held = _ends_by_ids(dict(enumerate(columns)), sides)
        ends += held if len(held) == 2 else []
        texts = [k for k, cells in enumerate(columns) if cells and all(map(is_text, cells))]
        recurring = [k for k in texts if len(set(columns[k])) < len(columns[k])]
        ends += (
            texts if distance and len(texts) > 1 and recurring == texts and 0 not in texts else []
        )
    return any(header.names[k] and len(set(columns[k])) < len(columns[k]) for k in ends)


def _ends_by_ids(columns: Mapping[int, list[Cell]], sides: Sequence[Side]) -> list[int]:
    """For each list in turn, the first column that holds nothing but its ids."""
    found: list[int] = []
    for keys in (set(side.keys or ()) for side in sides):
        fitting = (k for k, cells in columns.items() if cells and keys >= set(map(text_of, cells)))
        found += islice((k for k in fitting if k not in found), 1)
    return found


def pair_columns(mapping: ColumnMapping, sides: Sequence[Side]) -> list[int]:
    header, records = mapping.header, mapping.records
    ends = [_named_end(mapping, role, sides) for role in _ENDS]
    for end, role in enumerate(_ENDS):
        if ends[end] is None and header.asked(role) is None:
            free = [k for k in mapping.free() if k not in header.candidates("distance")]
            free = [k for k in free if not _is_row_index(mapping, k)]
            held = _ends_by_ids({k: records.sample(k) for k in free}, sides)
            named = held[:1] or [k for k in header.likely("id") if k in free]
            named = named or [k for k in free if all(map(is_text, records.sample(k, 20)))]
            ends[end] = mapping.give(role, next(iter(named), None), named, doubted=True)
    samples = [records.sample(end) for end in ends if end is not None]

    def could_be_distance(column: int) -> bool:
        """It is a number that depends on both ends."""
        name, cells = header.folded[column], records.sample(column)
        if ROW_INDEX.fullmatch(name) or _NO_DISTANCE.search(name) or not mapping.is_numeric(column):
            return False
        return not any(
            len(set(zip(end, cells, strict=True))) == len(set(end)) < len(end) for end in samples
        )

    free = [k for k in mapping.free() if header.names[k]]
    others = free if len(free) == 1 else list(filter(could_be_distance, free))
    found = [*ends, mapping.choose("distance", mapping.has_digits, also=others)]
    for role, column in zip(_ROLES, found, strict=True):
        if column is None or found.count(column) > 1:
            raise mapping.source.refusal(
                f"None of the columns {header.listed()} is plainly the {role}. Name it in the "
                f"upload field {mapping.field(role)}."
            )
    return [column for column in found if column is not None]


def _named_end(mapping: ColumnMapping, role: str, sides: Sequence[Side]) -> int | None:
    """Of several columns with a fitting name, those count that hold the lists' ids, if any do."""
    named = mapping.header.likely(role)
    if len(named) > 1:
        namings = [set(keys) for side in sides for keys in side.namings()]
        labels = {k: set(map(text_of, mapping.records.sample(k))) for k in named}
        named = [k for k in named if any(labels[k] <= keys for keys in namings)] or named
    return mapping.choose(role, named.__contains__)


def _is_row_index(mapping: ColumnMapping, column: int) -> bool:
    cells = mapping.records.sample(column)
    return bool(ROW_INDEX.fullmatch(mapping.header.folded[column])) and len(set(cells)) == len(
        cells
    )


def names_of_lines(
    mapping: ColumnMapping, firsts: Sequence[Ints], sides: Sequence[Side]
) -> tuple[list[str], list[str]] | None:
    """ArcGIS numbers the ends its own way, and has their ids in a column of `Alder - quarry`."""
    records, header = mapping.records, mapping.header
    samples = {k: records.sample(k, 20) for k in mapping.free()}
    joined = [
        k
        for k, cells in samples.items()
        if 2 * sum(bool(_JOINT.search(str(cell))) for cell in cells) > len(cells)
    ]
    if not joined or any(map(header.asked, _ENDS)):
        return None
    known = {key for side in sides for keys in side.namings() for key in keys}
    for column in joined:
        origins, targets = (
            [_halves(cell, known)[end] for cell in records.pick(column, firsts[end].tolist())]
            for end in (0, 1)
        )
        if any(2 * len(known & set(edge)) > len(edge) for edge in (origins, targets)):
            if any(len(set(edge)) < len(edge) for edge in (origins, targets)):
                raise records.source.refusal(
                    f"{quote(header.shown(column))} gives several places one name. Make them "
                    f"differ, or name the columns of ids in the upload fields "
                    f"{mapping.field('origin')} and {mapping.field('destination')}."
                )
            for role in _ENDS:
                mapping.give(role, column)
            return origins, targets
    return None


def _halves(cell: Cell, known: set[str]) -> tuple[str, str]:
    """A name may hold the joint itself, so the known ids say where to cut."""
    parts = _JOINT.split(text_of(cell), 10)
    cuts = [("".join(parts[:k]), "".join(parts[k + 1 :])) for k in range(1, max(len(parts), 2), 2)]
    return max(cuts, key=lambda pair: (pair[0] in known) + (pair[1] in known))
