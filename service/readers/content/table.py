"""Rows of cells from delimited text or a workbook."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from service.readers.content.numerals import Cell, choose_mark, is_number, weigh
from service.readers.formats.workbook import read_sheet
from service.readers.source import Source
from service.schemas.upload import Mark

# How far down a header is looked for, below titles and notes.
HEAD_ROWS = 50

_MAX_BLANK_ROWS = 2**20  # a whole sheet
_SEPARATORS = "\t;|,"
_SEPARATOR_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\s]*', re.IGNORECASE)
_PADDING = " \t\r\n\0\x1a\xa0\u2009\u200b\u202f\u3000\ufeff"
_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|totale|totaal|totalt|sum|summe|suma|summa|somme|gesamt|gesamtsumme"
    r"|insgesamt|total général|razem|celkem|итого|всего|合计|合計)( \(.*\))?:?",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"|-|[(\[].*[)\]]|°[NE]?|deg(rees?)?|dd|k?m|met(er|re)s?|ft|feet|mi|miles|min|minutes|wgs ?84"
    r"|persons|people",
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
    def is_total(self) -> bool:
        return any(map(is_total, self.cells))

    @property
    def is_units(self) -> bool:
        """Whether this holds nothing but units, as a row below a header may."""
        return all(_UNIT.fullmatch(str(cell)) for cell in self.cells)

    @property
    def is_note(self) -> bool:
        """Whether this is one remark, such as "Source: census"."""
        filled = [cell for cell in self.cells if cell != ""]
        return len(filled) == 1 and bool(_NOTE.match(str(filled[0])))


@dataclass(frozen=True)
class Table:
    """Trimmed rows, none of them blank, which can be gone through again without being kept.

    A workbook has no `separator`. Where `marked` is false no cell holds a point or a comma.
    """

    source: Source
    rows: Callable[[], Iterator[Row]]
    separator: str = ""
    marked: bool = True

    def decimal_mark(self, cells: Iterable[tuple[int, Cell]]) -> Mark:
        """The decimal mark of cells from this table, each given with its row's number."""
        return choose_mark(weigh(cells if self.marked else ()), None, self.separator, self.source)

    def head(self) -> list[Row]:
        head = list(islice(self.rows(), HEAD_ROWS))
        if not head:
            raise self.source.refusal("The file is empty. Export it again.")
        return head

    def below(self, header: Row) -> Iterator[Row]:
        """The rows under a header, without repeats of it, refusing any that is too long."""
        for row in self.rows():
            if row.number <= header.number or row.cells == header.cells:
                continue
            if len(row.cells) > len(header.cells) and row.extent > header.extent:
                raise self.source.refusal(
                    f"The row has {row.extent} cells, but the header has {header.extent}. Put "
                    f"quotes around a value that holds the separator {self.separator!r}.",
                    row.number,
                )
            yield row


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


def text_of(cell: Cell) -> str:
    """A cell as a label. A workbook holds the id 7 as the number 7.0."""
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell)
    return repr(cell).removesuffix(".0")


def workbook_table(content: bytes, source: Source) -> Table:
    sheet = read_sheet(content, source)

    def rows() -> Iterator[Row]:
        for number, cells in sheet():
            trimmed = [c.strip(_PADDING) if isinstance(c, str) else c for c in cells]
            if any(cell != "" for cell in trimmed):
                yield Row(number, trimmed)

    return Table(source, rows)


def text_table(content: bytes, source: Source) -> Table:
    """A table from UTF-8 text."""
    csv.field_size_limit(2**31 - 1)  # a GIS export may carry whole outlines in one cell
    separator = _separator(content)

    def rows() -> Iterator[Row]:
        blanks = 0
        for number, cells in _records(_lines(content, source), separator, source):
            trimmed: list[Cell] = [cell.strip(_PADDING) for cell in cells]
            if any(trimmed):
                yield Row(number, trimmed)
            elif (blanks := blanks + 1) > _MAX_BLANK_ROWS:
                raise source.refusal(f"More than {_MAX_BLANK_ROWS:,} rows are blank. Remove them.")

    marked = b"." in content or (b'"' if separator == "," else b",") in content
    return Table(source, rows, separator, marked)


def _lines(content: bytes, source: Source) -> Iterator[str]:
    """The lines, with those that only frame the table made blank."""
    for line in io.TextIOWrapper(io.BytesIO(content), encoding="utf-8-sig"):
        if len(line) > source.limits.max_places:
            cells = max(map(line.count, _SEPARATORS + " "))
            if cells > source.limits.max_places:
                raise source.too_large("max_places", f"A line has {cells:,} cells")
        yield "\n" if line.startswith("```") or _SEPARATOR_LINE.fullmatch(line) else line


def _split(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _records(
    lines: Iterator[str], separator: str, source: Source
) -> Iterator[tuple[int, list[str]]]:
    """Each record with its line number. A stray quote must not swallow the rows below it."""
    taken: list[str] = []

    def watched() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line

    number = 1
    for cells in _split(watched(), separator):
        if len(taken) > 1 and _swallows_rows(taken, len(cells), separator):
            message = 'A quotation mark (") opens here and is not closed. Close or remove it.'
            raise source.refusal(message, number)
        yield number, cells
        number += len(taken)
        taken.clear()


def _swallows_rows(lines: list[str], width: int, separator: str) -> bool:
    """Whether a record of several lines is malformed, or each of them is as wide as a row."""
    try:
        list(_split(lines, separator, strict=True))
    except csv.Error:
        return True
    return separator != " " and width > 2 and all(n.count(separator) >= width - 1 for n in lines)


def _separator(content: bytes) -> str:
    """The declared separator, else the one that cuts the most lines into equally many cells."""
    text = content[: 2**18].decode("utf-8-sig", "ignore")
    lines = list(islice(io.StringIO(text, newline=None), 2 * HEAD_ROWS))
    if lines and (declared := _SEPARATOR_LINE.fullmatch(lines[0])):
        return declared[1]

    def agreement(separator: str) -> int:
        rows = [cells for cells in _split(lines, separator) if len(cells) > 1]
        if separator == " ":
            plain = not any(sign in line for line in lines[-3:] for sign in ("\t", ";", "|", ", "))
            if not plain or not rows or sum(map(is_number, rows[-1][-3:])) < 2:
                return 0
        return max(Counter(map(len, rows)).values(), default=0)

    best = max(_SEPARATORS + " ", key=agreement)
    return best if agreement(best) else ","
