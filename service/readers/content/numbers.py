"""A column of numbers."""

from collections.abc import Iterator

import numpy as np

from service.readers.content.numerals import (
    Cell,
    Evidence,
    choose_mark,
    mark_of_counts,
    not_a_number,
    parse_row,
    weigh,
)
from service.readers.content.records import Records, shown_name
from service.schemas.upload import Mark
from solver.arrays import Floats
from solver.wording import quote


def evidence_in(records: Records, column: int, grouped: bool = True) -> Evidence:
    def marked() -> Iterator[tuple[int, Cell]]:
        start = 0
        for piece in records.pieces:
            if b"." in piece.columns[column] or b"," in piece.columns[column]:
                rows = records.rows[start : start + piece.count].tolist()
                yield from zip(rows, piece.cells(column), strict=True)
            start += piece.count

    return weigh(marked(), grouped)


def mark_of(records: Records, column: int, role: str, nearby: Mark | None, alone: bool) -> Mark:
    """The decimal mark of a column. `alone` says that no other column's mark is in doubt."""
    source, evidence = records.source, evidence_in(records, column)
    counts = role not in ("x", "y")
    if counts and evidence.doubt:
        nearby = mark_of_counts(records.cells(column)) or nearby
    option = f"{role}_decimal"
    option = "decimal" if alone and not source.option(option) else option
    return choose_mark(evidence, nearby, records.separator, source, option, counts)


def read_numbers(
    records: Records, column: int, mark: Mark, gaps: bool = False, advice: str = ""
) -> Floats:
    """Every cell must be a number; with `gaps`, one that stands for nothing is NaN.

    `advice` follows the refusal of a cell without a digit.
    """
    name, source = quote(shown_name(records.names, column)), records.source
    parts, start = [np.empty(0)], 0
    for cells in records.parts(column):
        values = parse_row(cells, mark)
        if isinstance(values, int):
            cause = not_a_number(cells[values], mark)
            cause += advice * (not any(map(str.isdigit, str(cells[values]))))
            raise source.refusal(f"{name} {cause}", records.row_number(start + values))
        parts.append(values)
        start += len(cells)
    numbers = np.concatenate(parts)
    if not gaps and (missing := np.flatnonzero(~np.isfinite(numbers))).size:
        (cell,) = records.pick(column, [missing[0]])
        found = "is empty" if cell == "" else f"holds {quote(cell)}"
        more = f", and {missing.size - 1:,} more have no number" * (missing.size > 1)
        message = f"{name} {found}{more}. Fill in a number, or remove the place.{advice}"
        raise source.refusal(message, records.row_number(missing[0]))
    return numbers
