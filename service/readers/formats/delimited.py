"""CSV, TSV and their kin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice, repeat
from typing import Any

from service.readers.content.numerals import is_number
from service.readers.content.table import HEAD_ROWS, Batch, Table, trimmed_cells
from service.readers.source import Source

_SEPARATORS = "\t;|,"
_SEPARATOR_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\s]*', re.IGNORECASE)
_BATCH_CHARACTERS = 2**16


def read_delimited(content: bytes, source: Source) -> Table:
    """A table from UTF-8 text."""
    csv.field_size_limit(2**31 - 1)  # a GIS export may carry whole outlines in one cell
    separator = _separator(content)
    if separator == "\t":
        source.reading.format = "TSV"
    marked = b"." in content or (b'"' if separator == "," else b",") in content
    return Table(source, lambda: _batches(content, separator, source), separator, marked)


def _batches(content: bytes, separator: str, source: Source) -> Iterator[Batch]:
    text = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8-sig")
    number = 1
    while lines := _unframed(text.readlines(_BATCH_CHARACTERS), source):
        if batch := _line_by_line(lines, range(number, number + len(lines)), separator):
            yield batch
            number += len(lines)
            continue
        numbers, rows, end = [], [], number + len(lines)
        rest = chain(lines, (_unframed([line], source)[0] for line in text))
        for cells, taken in _records(rest, separator):
            if len(taken) > 1 and _swallows_rows(taken, len(cells), separator):
                message = 'A quotation mark (") opens here and is not closed. Close or remove it.'
                raise source.refusal(message, number)
            numbers.append(number)
            rows.append(cells)
            if (number := number + len(taken)) >= end:
                break
        yield Batch(numbers, rows)


def _line_by_line(lines: list[str], numbers: range, separator: str) -> Batch | None:
    """The batch, unless a quotation runs over the end of a line."""
    text = "".join(lines)

    def plain_columns(width: int) -> list[list[Any]] | None:
        """Without a list for each row, which is most of the time that a large table takes."""
        if set(map(str.count, lines, repeat(separator))) != {width - 1}:
            return None
        cells = text.removesuffix("\n").replace("\n", separator).split(separator)
        columns = [cells[k::width] for k in range(width)]
        padded = not text.isascii() or any(s in text for s in " \t\0\x1a" if s != separator)
        return list(map(trimmed_cells, columns)) if padded else columns

    def quoted_columns(width: int) -> list[list[Any]] | None:
        is_regular = set(map(len, rows)) == {width}
        return list(map(trimmed_cells, zip(*rows, strict=True))) if is_regular else None

    if '"' not in text and separator != " ":
        return Batch(numbers, _split(lines, separator), plain_columns)
    # The added line is a row of its own unless a quotation is still open.
    *rows, _ = _split([*lines, "\n"], separator)
    return Batch(numbers, rows, quoted_columns) if len(rows) == len(lines) else None


def _unframed(lines: list[str], source: Source) -> list[str]:
    """The lines, with those that only frame the table made blank."""
    if len(longest := max(lines, key=len, default="")) > source.limits.max_places:
        cells = max(map(longest.count, _SEPARATORS + " "))
        if cells > source.limits.max_places:
            raise source.too_large("max_places", f"A line has {cells:,} cells")
    joined = "".join(lines)
    if "```" not in joined and "=" not in joined:
        return lines
    return ["\n" if n.startswith("```") or _SEPARATOR_LINE.fullmatch(n) else n for n in lines]


def _split(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _records(lines: Iterator[str], separator: str) -> Iterator[tuple[list[str], list[str]]]:
    """Each record, with the lines that it took."""
    taken: list[str] = []

    def watched() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line

    for cells in _split(watched(), separator):
        yield cells, taken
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
