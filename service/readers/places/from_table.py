"""Clients or facilities from a table, or from JSON records with the same names."""

from functools import partial

from service.limits import check_count
from service.readers.content.numerals import is_number, is_text, text_of
from service.readers.content.records import MAX_COLUMNS, Records, show
from service.readers.content.shapes import centroids
from service.readers.content.table import Row, Table, blank_header
from service.readers.places.attributes import Amounts, with_attributes
from service.readers.places.coordinates import (
    DEGREES,
    PLANAR,
    Positions,
    find_axes,
    naming_advice,
    read_positions,
)
from service.readers.places.extra_rows import units_of, without_extras
from service.readers.places.footprints import with_shapes
from service.readers.places.one_system import in_system
from service.readers.places.place_list import PlaceList
from service.readers.roles.header import Header
from service.readers.roles.mapping import ColumnMapping
from service.readers.roles.names import words
from service.schemas.upload import roles_of
from solver.errors import InputError
from solver.validation import Places
from solver.wording import quote_all


def places_of_records(records: Records, prefer_planar: bool) -> PlaceList:
    mapping, positions = locate(records, prefer_planar)
    if positions is None:
        return with_attributes(PlaceList(Places()), Amounts(mapping))
    points = positions.values
    if points.dtype == object:
        points = centroids(points, mapping.records)
    found = in_system(points, positions.system, records.source, prefer_planar, mapping.records.rows)
    if positions.values.dtype == object:
        found = with_shapes(found, positions.values, positions.system, records.source)
    return with_attributes(found, Amounts(mapping, positions.mark, positions.in_doubt))


def locate(records: Records, prefer_planar: bool) -> tuple[ColumnMapping, Positions | None]:
    """The rows that are places, and where they lie."""
    mapping, source = ColumnMapping(records), records.source
    axes = find_axes(mapping, prefer_planar)
    for column, unit in enumerate(units_of(records, axes.columns) or ()):
        mapping.header.words[column] = f"{mapping.header.words[column]} {words(str(unit))}".strip()
    mapping.records = without_extras(records, axes.columns)
    mapping.records.show()
    if not len(mapping.records):
        raise source.refusal("There are no places below the header.")
    if not axes.columns:
        return mapping, None
    try:
        return mapping, read_positions(mapping, axes, prefer_planar)
    except InputError:
        # Beside a matrix, a column of bad shapes is left out unless the request needs it.
        optional = axes.kind == ("geometry",) and "client_distances" in source.form
        if not optional or mapping.header.asked("geometry") or "area" in source.form:
            raise
    mapping.withdraw("geometry")
    message = "The column of shapes cannot be read, and is left out. Naming it in"
    source.warn("column_unused", f"{message} {mapping.field('geometry')} shows why.")
    return mapping, None


def records_of_table(table: Table) -> Records:
    source = table.source
    source.reading.holds = "table"
    head = table.head()
    show(
        source,
        [text_of(c) for c in head[0].cells[:MAX_COLUMNS]],
        [r.cells[:MAX_COLUMNS] for r in head[1:]],
    )
    top = _find_header(table, head)
    records = table.below(top, partial(check_count, source.limits, loc=source.loc))
    records.show()
    if not len(records):
        raise source.refusal("There are no places below the header.", top.number)
    return records


def _find_header(table: Table, head: list[Row]) -> Row:
    """The first row that names coordinates, else the most roles. Titles may lie above."""
    source = table.source
    if max(len(row.cells) for row in head) > MAX_COLUMNS:
        raise source.refusal(f"A table of places has at most {MAX_COLUMNS:,} columns.")

    def score(position: int) -> tuple[bool, bool, int]:
        header = Header([text_of(cell) for cell in head[position].cells], source)
        found = {
            role
            for role in (*DEGREES, *PLANAR, "geometry", "id", "weight", "group")
            # A title often mentions people, so a weak name for the weight does not count.
            if any(header.names[k] for k in header.candidates(role, role != "weight"))
        }
        only_names = not any(map(is_number, head[position].cells))
        located = found >= set(DEGREES) or found >= set(PLANAR)
        return located, bool(found) and (only_names or located), 0 if located else len(found)

    best = 0 if score(0)[0] else max(range(len(head)), key=score)
    if any(is_number(cell) for cell in head[best].cells) and (blank := blank_header(head)):
        named = Header([text_of(cell) for cell in head[best].cells], source)
        if not any(named.likely(role) for role in (*DEGREES, *PLANAR)):
            return _without_header(table, head, blank)
    if not any(score(best)[:2]):
        widest = max(head, key=lambda row: row.extent)
        if any("(" in str(cell) for cell in head[-1].cells) and widest is not head[-1]:
            return widest  # perhaps of WKT, which is known by its cells
        raise source.refusal(
            f"No header names the columns: this row holds {quote_all(widest.cells)}. "
            + naming_advice(source),
            widest.number,
        )
    if best and _is_upper_header(head[best - 1], head[best]):
        upper, lower = head[best - 1 : best + 1]
        width = max(upper.extent, len(lower.cells))
        return Row(lower.number, [lower.cell(k) or upper.cell(k) for k in range(width)])
    return head[best]


def _without_header(table: Table, head: list[Row], blank: Row) -> Row:
    """Its columns can still be named by their numbers, and the first row is a place."""
    source = table.source
    show(source, [""] * len(blank.cells), [row.cells for row in head])
    if not any(source.option(f"{role}_column") for role in roles_of(source.field)):
        raise source.refusal(
            f"No header names the columns: this row holds {quote_all(head[0].cells)}. "
            f'{naming_advice(source)} The first is "column 1".',
            head[0].number,
        )
    return blank


def _is_upper_header(upper: Row, header: Row) -> bool:
    """Whether a header has two rows, as where "Coordinates" stands above "Lon" and "Lat"."""
    filled = [k for k, cell in enumerate(upper.cells) if cell != ""]
    words = len(filled) > 1 and all(is_text(upper.cells[k]) for k in filled)
    return words and upper.number + 1 == header.number and "" in map(header.cell, filled)
