"""Where the rows of a table lie: by two columns of coordinates, or by one of WKT."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np

from service.readers.content.crs import WGS84, System, assumed_system, system_of
from service.readers.content.numbers import evidence_in, mark_of, read_numbers
from service.readers.content.shapes import Geometries
from service.readers.places.angles import read_angles
from service.readers.roles.header import NO_COLUMN, Header
from service.readers.roles.mapping import ColumnMapping
from service.readers.source import Source
from service.schemas.upload import Mark
from solver.arrays import Floats
from solver.wording import quote

DEGREES, PLANAR = ("lon", "lat"), ("x", "y")
_SRID = re.compile(r"SRID=(\d{1,7});\s*", re.IGNORECASE)
_WKT = re.compile(
    r"(SRID=\d+;\s*)?((MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*(Z?M?)\s*\(",
    re.IGNORECASE,
)
_MERCATOR = re.compile(r"3857|900913|102100|web ?merc|(?<!transverse )\bmerc(ator)?\b")
_MAX_PARTS = 50


@dataclass(frozen=True)
class Axes:
    """The columns that place the rows: two of `DEGREES` or `PLANAR`, one of WKT, or none."""

    columns: tuple[int, ...] = ()
    kind: tuple[str, ...] = ()


@dataclass(frozen=True)
class Positions:
    """Points or geometries in a system. `mark` is the decimal mark that they show, if any."""

    values: Floats | Geometries
    system: System | None
    mark: Mark | None = None
    in_doubt: bool = False


def find_axes(mapping: ColumnMapping, prefer_planar: bool) -> Axes:
    """Of both kinds, degrees count unless `prefer_planar`, or the form names a projection."""
    header, source = mapping.header, mapping.source
    kinds = [PLANAR, DEGREES] if prefer_planar or _is_projected(source) else [DEGREES, PLANAR]
    kinds = [kind for kind in kinds if NO_COLUMN not in map(header.asked, kind)]
    asked = [kind for kind in kinds if any(map(header.asked, kind))]
    sure = [kind for kind in kinds if all(map(header.likely, kind))]
    by_shapes = not asked and (header.asked("geometry") not in (None, NO_COLUMN) or not sure)
    if by_shapes and (column := _wkt_column(mapping)) is not None:
        return Axes((column,), ("geometry",))
    possible = asked or sure or [kind for kind in kinds if all(map(header.candidates, kind))]
    if possible and (axes := _pair(mapping, possible[0])):
        return axes
    half = DEGREES in kinds and any(map(header.likely, DEGREES))
    if half or mapping.taken or asked or "client_distances" not in source.form or _is_land(source):
        message = f"No pair of coordinates is among the columns {header.listed()}."
        raise source.refusal(f"{message} {naming_advice(source)}")
    return Axes()


def _is_projected(source: Source) -> bool:
    system = system_of(source)
    return system is not None and system.is_projected


def _pair(mapping: ColumnMapping, kind: tuple[str, str]) -> Axes | None:
    if (first := mapping.choose(kind[0], mapping.has_digits)) is None:
        return None
    stem = partial(_stem, mapping.header)
    second = mapping.choose(kind[1], mapping.has_digits, first=lambda k: stem(k) == stem(first))
    return None if second is None or second == first else Axes((first, second), kind)


def _is_land(source: Source) -> bool:
    return source.field not in ("clients", "facilities", "existing_sites")


def _stem(header: Header, column: int) -> str:
    """What `new_lon` and `new_lat` share."""
    return re.sub(r"\b(lon|lng|lat|x|y|east|north)\w*", "", header.words[column])


def naming_advice(source: Source) -> str:
    x, y, lon, lat = (source.field_name(f"{role}_column") for role in (*PLANAR, *DEGREES))
    return (
        "Call the coordinates x and y, or lon and lat, in a header row; or name their columns in "
        f"the upload fields {x} and {y}, or {lon} and {lat}."
    )


def _wkt_column(mapping: ColumnMapping) -> int | None:
    def fits(column: int) -> bool:
        return any(_WKT.match(str(cell)) for cell in mapping.records.sample(column, 5))

    return mapping.choose("geometry", fits, also=mapping.free())


def read_positions(mapping: ColumnMapping, axes: Axes, prefer_planar: bool) -> Positions:
    records, source = mapping.records, mapping.source
    if len(axes.columns) == 1:
        return _read_wkt(mapping, axes.columns[0], prefer_planar)
    system, roles = system_of(source), source.reading.roles
    named = any(map(mapping.header.asked, PLANAR))
    if system is None and (
        axes.kind == DEGREES or (not named and source.form.get("metric") == "haversine")
    ):
        system = WGS84
    in_degrees = system is not None and not system.is_projected
    found = [evidence_in(records, column, grouped=not in_degrees) for column in axes.columns]
    mark = next((evidence.mark for evidence in found if evidence.mark), None)
    if not in_degrees:
        marks = [
            mark_of(records, k, role, mark, True)
            for k, role in zip(axes.columns, PLANAR, strict=True)
        ]
        values = [
            read_numbers(records, *pair, advice=source.skipping_advice)
            for pair in zip(axes.columns, marks, strict=True)
        ]
        if system is None and any(_MERCATOR.search(mapping.header.words[k]) for k in axes.columns):
            source.warn(
                "not_true_to_scale",
                "By their names, x and y are in Web Mercator, which stretches distances. For true "
                f"kilometres, set {source.field_name('crs')} to EPSG:3857.",
            )
        return Positions(np.column_stack(values), system, mark, any(e.doubt for e in found))
    for role, axis in zip(axes.kind, DEGREES, strict=True):
        given = roles.pop(role)
        roles[axis] = given.model_copy(update={"field": mapping.field(axis)})
    angles = [read_angles(mapping, *pair) for pair in zip(axes.columns, DEGREES, strict=True)]
    _refuse_lost_points(mapping, axes, points := np.column_stack(angles))
    return Positions(points, system, mark)


def _refuse_lost_points(mapping: ColumnMapping, axes: Axes, points: Floats) -> None:
    """A spreadsheet in another locale turns 50.231 into 50231, and shows it as 50.231.000."""
    if (far := np.argwhere(np.abs(points) > 360)).size:
        row, column = int(far[0, 0]), axes.columns[far[0, 1]]
        (cell,) = mapping.records.pick(column, [row])
        lost = "It may have lost its decimal point in a spreadsheet: export it again as text. If"
        raise mapping.source.refusal(
            f"{quote(mapping.header.shown(column))} holds {quote(cell)}, which cannot be degrees. "
            f"{'If' if points[tuple(far[0])] % 1 else lost} these are projected metres, name their "
            f"system in the upload field {mapping.source.field_name('crs')}.",
            mapping.records.row_number(row),
        )


def _read_wkt(mapping: ColumnMapping, column: int, prefer_planar: bool) -> Positions:
    import shapely

    records, source = mapping.records, mapping.source
    cells = [str(cell) for cell in records.cells(column)]
    codes = {match[1] for cell in cells if (match := _SRID.match(cell))}
    if len(codes) > 1:
        raise source.refusal("The shapes name several SRIDs. Export them in one system.")
    texts = [_SRID.sub("", cell, 1) for cell in cells] if codes else cells
    # The parser recurses into collections, and enough of them would overflow its stack.
    texts = [t if len(t) < 500 or t.upper().count("COLLECTION") < _MAX_PARTS else "" for t in texts]
    try:
        with np.errstate(invalid="ignore", over="ignore"):
            shapes = shapely.from_wkt(np.array(texts, dtype=object), on_invalid="ignore")
    except NotImplementedError:
        raise source.refusal("The WKT holds curves. Export them as straight segments.") from None
    if (bad := np.flatnonzero(~shapely.is_geometry(shapes))).size:
        raise source.refusal(
            f"{quote(mapping.header.shown(column))} holds {quote(cells[bad[0]])}, which is not a "
            "shape in WKT, such as POINT (8.5 47.4). Correct it, or remove the row."
            + source.skipping_advice
            * (not re.search(r"\d", cells[bad[0]])),
            records.row_number(bad[0]),
        )
    corners = shapely.get_coordinates(shapes)
    system = system_of(source, f"EPSG:{codes.pop()}" if codes - {"0"} else None, corners)
    return Positions(shapes, system or assumed_system(corners, source, prefer_planar))
