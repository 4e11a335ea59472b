"""Named columns of cells: a table below its header, JSON records, or a layer's attributes."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, compress
from typing import Any

import msgspec
import numpy as np

from service.readers.content.numerals import Cell, text_of
from service.readers.schema_faults import describe
from service.readers.source import Source
from service.schemas.requests import whole
from solver.arrays import Ints
from solver.instance import Id
from solver.wording import printable

MAX_COLUMNS = 2000
SHOWN_ROWS = 5


@dataclass(frozen=True)
class Piece:
    """Some rows, with each column packed: a million rows as Python objects would take gigabytes."""

    count: int
    columns: Sequence[bytes]

    @staticmethod
    def of(columns: Sequence[Sequence[Cell]], count: int) -> "Piece":
        return Piece(count, [msgspec.msgpack.encode(cells) for cells in columns])

    def cells(self, column: int) -> list[Cell]:
        cells: list[Cell] = msgspec.msgpack.decode(self.columns[column])
        return cells


def typed_label(cell: Cell) -> Id:
    """Where a file tells numbers from text, an id that is a whole number stays one."""
    value = whole(cell)
    return value if isinstance(value, str | int) else str(value)


@dataclass(frozen=True)
class Records:
    """A missing value is the empty string. `rows` has the number of each row in its file."""

    source: Source
    names: Sequence[str]
    rows: Ints
    pieces: Sequence[Piece]
    label: Callable[[Cell], Id] = typed_label
    separator: str = ""

    def __len__(self) -> int:
        return len(self.rows)

    def parts(self, column: int) -> Iterator[list[Cell]]:
        return (piece.cells(column) for piece in self.pieces)

    def cells(self, column: int) -> list[Cell]:
        cells: list[Cell] = []
        for part in self.parts(column):
            cells += part
        return cells

    def sample(self, column: int, count: int = 1000) -> list[Cell]:
        """The first cells of a column."""
        cells: list[Cell] = []
        for part in self.parts(column):
            if len(cells := cells + part[:count]) >= count:
                break
        return cells[:count]

    def pick(self, column: int, positions: Sequence[int]) -> list[Cell]:
        """The cells at some positions, which is quick if they are in order."""
        found, held, cells = [], -1, list[Cell]()
        for position in positions:
            if (piece := bisect_right(self._starts, position) - 1) != held:
                held, cells = piece, self.pieces[piece].cells(column)
            found.append(cells[position - self._starts[piece]])
        return found

    def across(self, positions: Sequence[int]) -> list[list[Cell]]:
        """The rows at some positions."""
        columns = [self.pick(column, positions) for column in range(len(self.names))]
        return [[cells[k] for cells in columns] for k in range(len(positions))]

    def taking(self, positions: Sequence[int]) -> "Records":
        if not self.names:
            return self
        columns = [self.pick(column, positions) for column in range(len(self.names))]
        pieces = [Piece.of(columns, len(positions))]
        return replace(self, rows=self.rows[list(positions)], pieces=pieces)

    def without(self, positions: Sequence[int]) -> "Records":
        kept = np.ones(len(self), dtype=bool)
        kept[list(positions)] = False
        pieces = []
        for start, piece in zip(self._starts, self.pieces, strict=False):
            flags = kept[start : start + piece.count].tolist()
            columns = (list(compress(piece.cells(k), flags)) for k in range(len(self.names)))
            pieces.append(piece if all(flags) else Piece.of(list(columns), sum(flags)))
        return replace(self, rows=self.rows[kept], pieces=pieces)

    def labels(self, cells: list[Any]) -> list[Id]:
        with suppress(TypeError):  # plain text stays as it is
            if "".join(cells).isascii():
                return cells
        return list(map(self.label, cells))

    def row_number(self, position: int) -> int:
        return int(self.rows[position])

    def show(self) -> None:
        """Note the columns, the first rows and the count, for whoever inspects the file."""
        first = self.across(range(min(len(self), SHOWN_ROWS)))
        show(self.source, self.names, first)
        self.source.reading.count = len(self)

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *accumulate(piece.count for piece in self.pieces)]


def shown_name(names: Sequence[str], column: int) -> str:
    """What a column is called in messages and form fields, also if it is unnamed or a namesake."""
    name = names[column]
    return name if name and names.index(name) == column else f"column {column + 1}"


def show(source: Source, names: Sequence[str], rows: Sequence[Sequence[Cell]]) -> None:
    source.reading.columns = [shown_name(names, k)[:200] for k in range(len(names))]
    source.reading.rows = [[printable(text_of(cell)) for cell in row] for row in rows[:SHOWN_ROWS]]


def records_of(objects: Sequence[Mapping[str, Any]], source: Source) -> Records:
    """JSON objects as rows."""
    keys = list(dict.fromkeys(key for row in objects for key in row))
    if len(keys) > MAX_COLUMNS:
        raise source.refusal(f"There are more than {MAX_COLUMNS:,} properties. Remove some.")
    if len(keys) * len(objects) > 10 * source.limits.max_json_values:
        cause = f"As a table, the JSON has {len(keys) * len(objects):,} cells"
        raise source.too_large("max_json_values", cause)
    columns = [msgspec.msgpack.encode([_cell(row.get(key)) for row in objects]) for key in keys]
    rows = np.arange(1, len(objects) + 1)
    return Records(source, list(map(_valid, keys)), rows, [Piece(len(objects), columns)])


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value if value.isascii() else _valid(value)
    if type(value) is int and abs(value) >= 2**63:
        return str(value)
    if type(value) in (int, float):
        return value  # type: ignore[no-any-return]
    return "" if value is None else describe(value)


def _valid(text: str) -> str:
    return text.encode(errors="replace").decode()
