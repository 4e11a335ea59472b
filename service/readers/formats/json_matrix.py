"""A JSON matrix to an array, one row at a time."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import msgspec
import numpy as np

from service.limits import Limits, check_cells
from service.readers.source import Source
from service.readers.unpacking.decoding import Bytes
from solver.arrays import Floats
from solver.errors import InputError, Location
from solver.wording import counted, printable, refusal

_ROW = msgspec.json.Decoder(list[float | None])
_CELL: msgspec.json.Decoder[float | None] = msgspec.json.Decoder(float | None)
_FIRST_ROW = re.compile(rb"\[\s*(?=\[)")
_AFTER_ROW = re.compile(rb"[ \t\r\n]*(?:,[ \t\r\n]*(?=\[)|(\]))")
_NO_ROUTE = "For a pair without a route write null."


@dataclass(frozen=True)
class MatrixText:
    """A matrix that is not parsed yet: where it and each of its rows lie in the body."""

    body: Bytes
    start: int
    end: int
    rows: list[tuple[int, int]]


def find_matrix(body: Bytes, start: int, source: Source) -> MatrixText | None:
    """The array of flat arrays that begins at `start`, if there is one."""
    rows: list[tuple[int, int]] = []
    gap = _FIRST_ROW.match(body, start)
    while gap and not gap.lastindex:
        begin, end = gap.end(), body.find(b"]", gap.end()) + 1
        if not end or body.find(b"[", begin + 1, end) >= 0:
            return None
        rows.append((begin, end))
        if len(rows) > source.limits.max_places:
            raise source.too_large("max_places", f"A matrix has at least {len(rows):,} rows")
        gap = _AFTER_ROW.match(body, end)
    return MatrixText(body, start, gap.end(), rows) if gap else None


def read_matrix(given: Any, loc: Location, limits: Limits) -> Floats | None:
    """The matrix, with NaN for null."""
    if given is None:
        return None
    if isinstance(given, MatrixText):
        view = memoryview(given.body)
        widths = [given.body.count(b",", *row) + 1 for row in given.rows]
        return _fill((view[start:end] for start, end in given.rows), widths, loc, limits)
    if not isinstance(given, list) or not given or not all(isinstance(r, list) for r in given):
        hint = " Upload a routing engine's reply as a file." * isinstance(given, dict)
        message = "Must be a list of rows, each a list of numbers: [[1, 2], [3, 4]]."
        raise refusal(loc, message + hint)
    texts = (json.dumps(row, default=lambda _: []).encode() for row in given)
    return _fill(texts, [max(len(row), 1) for row in given], loc, limits)


def _fill(
    rows: Iterable[bytes | memoryview], widths: Sequence[int], loc: Location, limits: Limits
) -> Floats:
    check_cells(limits, len(widths), max(widths), loc)
    # Nothing is allocated for a ragged matrix, but its rows are read up to the first fault.
    matrix = np.empty((len(widths), widths[0] if len(set(widths)) == 1 else 0))
    for number, text in enumerate(rows):
        try:
            values = _ROW.decode(text)
        except (msgspec.DecodeError, UnicodeError):
            raise _bad_row(bytes(text), (*loc, number)) from None
        if not values:
            raise refusal((*loc, number), f"Row {number} is empty. Give a value for each facility.")
        if len(values) != widths[0]:
            raise refusal(
                (*loc, number),
                f"The matrix is ragged: row {number} has {counted(len(values), 'value')} and row "
                f"0 has {widths[0]:,}. Give each row a value for each facility.",
            )
        if matrix.size:
            matrix[number] = values
    return matrix


def _bad_row(text: bytes, loc: Location) -> InputError:
    for column, cell in enumerate(text[1:-1].split(b",")):
        try:
            _CELL.decode(cell)
        except (msgspec.DecodeError, UnicodeError):
            shown = printable(cell.strip()[:100].decode(errors="replace")) or "nothing"
            message = f"Expected a finite number, but found {shown}. {_NO_ROUTE}"
            return refusal((*loc, column), message)
    return refusal(loc, "This row is not a list of numbers.")
