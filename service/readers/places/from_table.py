"""Clients or facilities from a table."""

import math
from itertools import islice

import numpy as np

from service.limits import check_count
from service.readers.content.numerals import MARKS, Cell, is_number, is_text, parse, weigh
from service.readers.content.table import Row, Table, text_of
from service.readers.places.attributes import PlaceList, Records, read_places, warn_of_total_row
from service.readers.roles.header import Header
from service.readers.source import Source
from solver.validation.wording import listing, quote_all

_DEGREES, _PLANAR = ("lon", "lat"), ("x", "y")
_MAX_COLUMNS = 2000


def read_point_table(table: Table, prefer_planar: bool) -> PlaceList:
    """Read the places. With both kinds of coordinates, degrees count unless `prefer_planar`."""
    source = table.source
    top, header = _find_header(table)
    axes, geographic = _find_axes(header, prefer_planar)
    rows = list(islice(table.below(top), source.limits.max_places + 1))
    check_count(source.limits, len(rows), source.loc)
    rows = _without_extras(rows, axes, source)
    if not rows:
        raise source.refusal("There are no places below the header.", top.number)
    records = Records(
        header=header,
        rows=[row.number for row in rows],
        cells=lambda column: [row.cell(column) for row in rows],
        label=text_of,
        separator=table.separator,
    )
    points = mark = None
    if axes:
        cells = ((row.number, row.cell(axis)) for row in rows for axis in axes)
        mark = weigh(cells, grouped=not geographic).mark
        points = np.column_stack([records.numbers(axis, mark, not geographic) for axis in axes])
    return PlaceList(read_places(records, points, geographic, axes, mark), records.rows)


def _find_header(table: Table) -> tuple[Row, Header]:
    """The first row that names coordinates, else the most roles. Titles may lie above."""
    source, head = table.source, table.head()
    if len(head[0].cells) > _MAX_COLUMNS:
        raise source.refusal(f"A table of places has at most {_MAX_COLUMNS:,} columns.")
    headers = [Header([text_of(c) for c in row.cells[:_MAX_COLUMNS]], source) for row in head]

    def score(position: int) -> tuple[bool, bool, int]:
        header = headers[position]
        found = {
            role
            for role in (*_DEGREES, *_PLANAR, "id", "weight", "group")
            if any(header.names[k] for tier in header.candidates(role) for k in tier)
        }
        only_names = not any(map(is_number, head[position].cells))
        located = found >= set(_DEGREES) or found >= set(_PLANAR)
        return located, bool(found) and (only_names or located), 0 if located else len(found)

    best = max(range(len(head)), key=score)
    if not any(score(best)[:2]):
        widest = max(head, key=lambda row: row.extent)
        raise source.refusal(
            f"No header names the columns: this row holds {quote_all(widest.cells)}. "
            + _naming_advice(source),
            widest.number,
        )
    if best and _is_upper_header(head[best - 1], head[best]):
        upper, lower = head[best - 1 : best + 1]
        width = min(max(upper.extent, len(lower.cells)), _MAX_COLUMNS)
        top = Row(lower.number, [lower.cell(k) or upper.cell(k) for k in range(width)])
        return top, Header([text_of(cell) for cell in top.cells], source)
    return head[best], headers[best]


def _is_upper_header(upper: Row, header: Row) -> bool:
    """Whether a header has two rows, as where "Coordinates" stands above "Lon" and "Lat"."""
    filled = [k for k, cell in enumerate(upper.cells) if cell != ""]
    words = len(filled) > 1 and all(is_text(upper.cells[k]) for k in filled)
    return words and upper.number + 1 == header.number and "" in map(header.cell, filled)


def _naming_advice(source: Source) -> str:
    x, y, lon, lat = (source.field_name(f"{role}_column") for role in (*_PLANAR, *_DEGREES))
    return (
        "Call the coordinates x and y, or lon and lat, in a header row; or name their columns in "
        f"the upload fields {x} and {y}, or {lon} and {lat}."
    )


def _find_axes(header: Header, prefer_planar: bool) -> tuple[list[int], bool]:
    """The two columns of coordinates, or none, and whether they hold degrees."""
    source = header.source
    kinds = [_PLANAR, _DEGREES] if prefer_planar else [_DEGREES, _PLANAR]
    asked = [kind for kind in kinds if any(map(header.asked, kind))]
    for kind in asked or [kind for kind in kinds if all(map(header.candidates, kind))]:
        first = header.find(kind[0])
        second = header.find(kind[1], [first])
        if first is None or second is None or first == second:
            break
        if kind == _PLANAR and not asked and source.form.get("metric") == "haversine":
            source.columns.update(lon=source.columns.pop("x"), lat=source.columns.pop("y"))
            kind = _DEGREES
        return [first, second], kind == _DEGREES
    half = any(header.candidates(role) for role in _DEGREES) or bool(source.columns)
    if half or "client_distances" not in source.form:
        message = f"No pair of coordinates is among the columns {header.listed()}."
        raise source.refusal(f"{message} {_naming_advice(source)}")
    return [], False


def _without_extras(rows: list[Row], axes: list[int], source: Source) -> list[Row]:
    """Leave out a row of units, total rows and closing notes, and say so."""
    skipped = {row.number: "units" for row in rows[:1] if row.is_units}
    body = rows[len(skipped) :]
    while body and body[-1].is_note:
        skipped[body.pop().number] = "a note"
    if axes:
        totals = (row for row in body if not _is_placed(row, axes) and row.is_total)
        skipped |= {row.number: "a total" for row in totals}
    if body and body[-1].number not in skipped and _ends_with_total(body, axes, source):
        skipped[body[-1].number] = "a total"
    if skipped:
        named = (f"row {number} ({what})" for number, what in sorted(skipped.items()))
        source.warn("rows_skipped", f"Not read as places: {listing(named, len(skipped))}.")
    return [row for row in rows if row.number not in skipped]


def _is_placed(row: Row, axes: list[int]) -> bool:
    return any(is_number(row.cell(axis)) for axis in axes)


def _ends_with_total(rows: list[Row], axes: list[int], source: Source) -> bool:
    """A place may be called Total, so one with coordinates must also hold a column's sum."""
    *above, last = rows
    unnamed = not any(map(is_text, last.cells))
    if not (last.is_total or unnamed):
        return False
    sums = [_is_sum(cell, k, above) for k, cell in enumerate(last.cells[:50]) if is_number(cell)]
    if last.is_total and (any(sums) or not axes):
        return True
    if axes and any(sums) and not _is_placed(last, axes):
        return True
    if last.is_total or (axes and len(above) > 2 and sums and all(sums)):
        warn_of_total_row(source, last.number)
    return False


def _is_sum(cell: Cell, column: int, above: list[Row]) -> bool:
    for mark in MARKS if len(above) > 1 else ():
        values = (parse(row.cell(column), mark) for row in above)
        total = sum(value for value in values if value and math.isfinite(value))
        if total and math.isclose(total, parse(cell, mark) or 0, rel_tol=1e-6):
            return True
    return False
