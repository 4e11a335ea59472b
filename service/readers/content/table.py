"""Rows of cells from delimited text or a workbook, before it is known which is the header."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from service.readers.content.numerals import Cell, choose_mark, is_number, text_of, weigh
from service.readers.content.records import Piece, Records
from service.readers.source import Source
from service.schemas.upload import Mark

# How far down a header is looked for, below titles and notes.
HEAD_ROWS = 50

_MAX_BLANK_ROWS = 2**20  # a whole sheet
_PADDING = " \t\r\n\0\x1a\xa0\u2009\u200b\u202f\u3000\ufeff"
_UNIT = re.compile(
    r"|-|[(\[].*[)\]]|dd|k?m|met(er|re)s?|ft|feet|mi|miles|wgs ?84|persons|people|['\"′″]"
    r"|(°|(decimal )?deg(rees?|rés?)?|grad(os|i)?)[ _]?([NESWO]|north|east|south|west)?"
    r"|min(ut(es?|en|os|i))?|sec(onds?)?|sek(unden)?",
    re.IGNORECASE,
)
_NOTE = re.compile(r"(sources?|notes?|quelle|fuente)\b|[*#©]|[^:]{1,40}: ", re.IGNORECASE)


class Row(NamedTuple):
    """`number` counts from 1, as an editor or a spreadsheet shows it."""

    number: int
    cells: list[Cell]

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def extent(self) -> int:
        """The number of cells up to the last one that is filled."""
        return next((k + 1 for k in reversed(range(len(self.cells))) if self.cells[k] != ""), 0)

    @property
    def is_units(self) -> bool:
        """Whether this holds nothing but units, as a row below a header may."""
        return all(_UNIT.fullmatch(str(cell)) for cell in self.cells)

    @property
    def is_note(self) -> bool:
        """Whether this is one remark, such as "Source: census"."""
        filled = [cell for cell in self.cells if cell != ""]
        return len(filled) == 1 and bool(_NOTE.match(str(filled[0])))


class Batch(NamedTuple):
    """Rows as they lie in the file, untrimmed and with the blank ones. They can be read once.

    A format may offer `columns`: given a width, the trimmed columns if every row is that wide.
    """

    numbers: Sequence[int]
    rows: Iterable[list[Any]]
    columns: Callable[[int], list[list[Any]] | None] = lambda _: None

    def trimmed(self) -> Iterator[Row]:
        for number, cells in zip(self.numbers, self.rows, strict=True):
            if (row := Row(number, trimmed_cells(cells))).cells.count("") < len(cells):
                yield row


@dataclass(frozen=True)
class Table:
    """Rows that can be gone through again without being kept.

    A workbook has no `separator`. Where `marked` is false no cell holds a point or a comma.
    """

    source: Source
    batches: Callable[[], Iterator[Batch]]
    separator: str = ""
    marked: bool = True

    def rows(self) -> Iterator[Row]:
        """Trimmed, and none of them blank."""
        blanks = 0
        for batch in self.batches():
            blanks += len(batch.numbers)
            for row in batch.trimmed():
                blanks -= 1
                yield row
            self._check_blanks(blanks)

    def decimal_mark(self, cells: Iterable[tuple[int, Cell]]) -> Mark:
        """The decimal mark of cells from this table, each given with its row's number."""
        return choose_mark(weigh(cells if self.marked else ()), None, self.separator, self.source)

    def head(self) -> list[Row]:
        head = list(islice(self.rows(), HEAD_ROWS))
        if not head:
            raise self.source.refusal("The file is empty. Export it again.")
        return head

    def below(self, header: Row, check: Callable[[int], object] = int) -> Records:
        """The rows under a header, without repeats of it. `check` is told each count so far."""
        pieces, numbers, count, blanks = [], [np.empty(0, dtype=np.int32)], 0, 0
        for batch in self.batches():
            kept, columns = _regular(batch, header) or self._irregular(batch, header)
            if kept:
                pieces.append(Piece.of(columns, len(kept)))
                numbers.append(np.array(kept, dtype=np.int32))
            check(count := count + len(kept))
            self._check_blanks(blanks := blanks + len(batch.numbers) - len(kept))
        names = [text_of(cell) for cell in header.cells]
        return Records(self.source, names, np.concatenate(numbers), pieces, text_of, self.separator)

    def _irregular(self, batch: Batch, header: Row) -> tuple[list[int], list[list[Cell]]]:
        rows = [r for r in batch.trimmed() if r.number > header.number and r.cells != header.cells]
        for row in rows:
            if len(row.cells) > len(header.cells) and row.extent > header.extent:
                raise self.source.refusal(
                    f"The row has {row.extent} cells, but the header has {header.extent}. Put "
                    f"quotes around a value that holds the separator {self.separator!r}.",
                    row.number,
                )
        columns = [[row.cell(k) for row in rows] for k in range(len(header.cells))]
        return [row.number for row in rows], columns

    def _check_blanks(self, blanks: int) -> None:
        if blanks > _MAX_BLANK_ROWS:
            raise self.source.refusal(f"More than {_MAX_BLANK_ROWS:,} rows are blank. Remove them.")


def blank_header(head: list[Row]) -> Row | None:
    """A header without names, if the first row has numbers wherever the second has."""
    first, second = head[0], head[min(1, len(head) - 1)]
    numbered = [k for k, cell in enumerate(second.cells) if is_number(cell)]
    counts = [text_of(cell) for cell in first.cells if cell != ""]
    is_default = any(counts == list(map(str, range(k, k + len(counts)))) for k in (0, 1))
    if is_default or not numbered or not all(is_number(first.cell(k)) for k in numbered):
        return None
    return Row(first.number - 1, [""] * max(len(row.cells) for row in head))


def _regular(batch: Batch, header: Row) -> tuple[Sequence[int], list[list[Cell]]] | None:
    """The columns of a batch that has only full rows of data: the common case, and quick."""
    if batch.numbers[0] <= header.number or not (columns := batch.columns(len(header.cells))):
        return None
    blank = all("" in cells for cells in columns)
    repeated = all(name in cells for name, cells in zip(header.cells, columns, strict=True))
    return None if blank or repeated else (batch.numbers, columns)


def trimmed_cells(cells: Sequence[Any]) -> list[Cell]:
    try:
        return [cell.strip(_PADDING) for cell in cells]
    except AttributeError:
        return [cell.strip(_PADDING) if isinstance(cell, str) else cell for cell in cells]
