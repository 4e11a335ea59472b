"""Ids, weights and groups from the columns of a table or the properties of GeoJSON."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from service.readers.content.numerals import (
    choose_mark,
    is_number,
    is_text,
    not_a_number,
    parse_row,
    weigh,
)
from service.readers.roles.header import NO_COLUMN, Header, fold
from service.readers.source import Source
from service.schemas.upload import Mark
from solver.arrays import Floats
from solver.instance import Id
from solver.validation import Places
from solver.validation.wording import quote, quote_all

# Wider tables are not searched further for an id or a weight under an unusual name.
_MAX_SEARCHED = 50
# Names that say "the id of this row's place", so that a gap or a repeat in them is an error.
_OWN_ID = {
    "clients": re.compile("(client ?)?id"),
    "facilities": re.compile("(facility ?|site ?)?id"),
}


@dataclass(frozen=True)
class PlaceList:
    """Places with the row of each, and the EPSG code of planar points where it is known."""

    places: Places
    rows: Sequence[int] = ()
    crs: str | None = None


@dataclass(frozen=True)
class Records:
    """Columns of cells under a header. A missing value is the empty string."""

    header: Header
    rows: Sequence[int]
    cells: Callable[[int], list[Any]]
    label: Callable[[Any], Id]
    separator: str = ""

    @property
    def source(self) -> Source:
        return self.header.source

    def numbers(self, column: int, nearby: Mark | None = None, grouped: bool = True) -> Floats:
        """A column in which every cell must be a number."""
        cells, name = self.cells(column), quote(self.header.names[column])
        evidence = weigh(zip(self.rows, cells, strict=True), grouped)
        mark = choose_mark(evidence, nearby, self.separator, self.source)
        values = parse_row(cells, mark)
        if isinstance(values, int):
            cause = not_a_number(cells[values], mark)
            raise self.source.refusal(f"{name} {cause}", self.rows[values])
        if (missing := np.flatnonzero(~np.isfinite(values))).size:
            cell = cells[missing[0]]
            found = "is empty" if cell == "" else f"holds {quote(cell)}"
            more = f", and {missing.size - 1:,} more have no number" * (missing.size > 1)
            message = f"{name} {found}{more}. Fill in a number, or remove the place."
            raise self.source.refusal(message, self.rows[missing[0]])
        return values


def read_places(
    records: Records,
    points: Floats | None,
    geographic: bool,
    taken: Sequence[int] = (),
    mark: Mark | None = None,
) -> Places:
    """Add the attributes to points. `taken` are their columns, and `mark` their decimal mark."""
    is_clients = records.source.loc[-1] == "clients"
    column = records.header.find("weight" if is_clients else "group", taken)
    used = [*taken, column]
    id_column = _id_column(records, used)
    ids = None if id_column is None else _ids(records, id_column, points is not None)
    weights = groups = None
    if column is not None and is_clients:
        weights = records.numbers(column, mark)
        _check_heaviest(records, weights)
    elif column is not None:
        groups = [None if c == "" else str(records.label(c)) for c in records.cells(column)]
    elif is_clients:
        _warn_of_unused_numbers(records, [*used, id_column])
    if id_column is None and not is_clients:
        _warn_of_unused_ids(records, used)
    return Places(points, ids, weights, groups, geographic)


def _id_column(records: Records, taken: list[int | None]) -> int | None:
    """The column called id or name; failing that, a likely one whose values all differ."""
    header = records.header
    if header.asked("id") is not None:
        return header.find("id")
    own = _OWN_ID[str(records.source.loc[-1])]
    likely = [k for tier in header.candidates("id") for k in tier[:_MAX_SEARCHED] if k not in taken]
    likely = [k for k in likely if header.names[k] or not any(header.names[:k])]
    others = [k for k in range(len(header.names))[:_MAX_SEARCHED] if k not in taken]
    for column in likely + others:
        cells, name = records.cells(column), fold(header.names[column])
        blanks = cells.count("")
        if (own.fullmatch(name) and blanks < len(cells)) or (name == "name" and not blanks):
            return header.use("id", column)
        if name == "name" and blanks < len(cells):
            message = "Not every place has a name, so names do not serve as ids."
            header.source.warn("names_incomplete", message, records.rows[cells.index("")])
        distinct = not blanks and len(set(cells)) == len(cells)
        if distinct and (column in likely or all(is_text(c) and len(c) < 80 for c in cells)):
            return header.use("id", column)
    return None


def _ids(records: Records, column: int, located: bool) -> list[Id]:
    cells, name, source = records.cells(column), records.header.names[column], records.source
    if "" in cells:
        raise source.refusal(
            f"The id column {quote(name)} is empty here. Fill it in, or name another column in "
            f'the upload field {source.field_name("id_column")} ("{NO_COLUMN}" for none).',
            records.rows[cells.index("")],
        )
    ids = [records.label(cell) for cell in cells]
    repeated = dict.fromkeys(label for label, times in Counter(ids).items() if times > 1)
    if not (repeated and located and fold(name) == "name"):
        return ids
    source.warn(
        "repeated_names",
        f"Several places are called {quote_all(repeated)}. Each counts, with its "
        f"{source.row_word} added to its id. Remove any that is listed twice.",
    )
    return [
        f"{label} ({source.row_word} {row})" if label in repeated else label
        for label, row in zip(ids, records.rows, strict=True)
    ]


def _warn_of_unused_ids(records: Records, used: list[int | None]) -> None:
    """Rules name facilities by id, so a planner's own numbers must not pass for positions."""
    header = records.header
    if header.asked("id") == NO_COLUMN:
        return
    likely = {k for tier in header.candidates("id") for k in tier}
    unused = []
    for column, name in enumerate(header.names[:_MAX_SEARCHED]):
        if column in used:
            continue
        labels = [str(records.label(cell)) for cell in records.cells(column) if cell != ""]
        numbered = all(map(str.isdigit, labels)) and 2 * len(set(labels)) > len(records.rows)
        if labels and (column in likely or numbered):
            unused.append(name or f"column {column + 1}")
    if unused:
        records.source.warn(
            "no_id_column",
            f"The facilities' ids are their positions, from 0. If one of {quote_all(unused)} holds "
            'ids, give each row a value of its own there, and call it "id" or name it in the '
            f"upload field {header.source.field_name('id_column')}.",
        )


def _check_heaviest(records: Records, weights: Floats) -> None:
    """A place that weighs as much as all others together may be their total."""
    heaviest = int(weights.argmax())
    rest = np.delete(weights, heaviest)
    if np.count_nonzero(rest) > 2 and 100 < weights[heaviest] == rest.sum():
        warn_of_total_row(records.source, records.rows[heaviest])


def warn_of_total_row(source: Source, row: int) -> None:
    message = "This row counts as a place. If it is a total, remove it."
    source.warn("possible_total_row", message, row)


def _warn_of_unused_numbers(records: Records, used: list[int | None]) -> None:
    header = records.header
    if header.asked("weight") == NO_COLUMN:
        return
    roles = ("id", "x", "y", "lon", "lat")
    named = (k for role in roles for tier in header.candidates(role) for k in tier)
    known = {*used, *(k for k in named if header.names[k] or k == 0)}
    unused = [
        name or f"column {column + 1}"
        for column, name in enumerate(header.names[:_MAX_SEARCHED])
        if column not in known and is_number(records.cells(column)[0])
    ]
    if unused:
        records.source.warn(
            "no_weight_column",
            f"Every client has the weight 1. If one of {quote_all(unused)} holds weights, call it "
            f'"weight" or name it in the upload field {header.source.field_name("weight_column")}.',
        )
