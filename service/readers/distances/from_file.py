"""A file of distances, in whatever layout, in the order of the lists."""

from service.readers.content.numerals import text_of
from service.readers.content.records import SHOWN_ROWS, show
from service.readers.content.shapes import Layer
from service.readers.content.table import Table
from service.readers.distances.from_json import read_json_distances
from service.readers.distances.matching import match_clients, match_facilities
from service.readers.distances.matrix import Grid, Side
from service.readers.distances.pair_roles import find_pairs
from service.readers.distances.pairs import read_pairs
from service.readers.distances.wide import pairs_advice, read_wide_table
from service.readers.formats.json_file import Document
from service.readers.formats.known import Content
from service.readers.places.attributes import Amounts, read_weights, weight_column
from service.readers.roles.header import Header
from service.readers.roles.mapping import ColumnMapping
from service.readers.source import Source
from solver.arrays import Floats
from solver.errors import Fault, InputError
from solver.wording import quote

_SHOWN_COLUMNS = 100


def read_distances(content: Content, source: Source, rows: Side, columns: Side) -> Grid:
    """Between facilities, `rows` is `columns`."""
    try:
        return _matched(_read(content, source, rows, columns), source, rows, columns)
    except InputError as error:
        fault, reading = error.faults[0], source.reading
        named = Header(reading.columns, source).candidates("distance")
        if reading.holds != "matrix" or not named or not isinstance(content, Table):
            raise
        advice = "" if "_origin_column" in fault.msg else pairs_advice(source)
        raise type(error)(Fault(fault.loc, fault.msg + advice)) from None


def _matched(grid: Grid, source: Source, rows: Side, columns: Side) -> Grid:
    if not grid.sparse:
        source.reading.count = grid.values.size
        if not source.reading.rows:
            source.reading.rows = [
                list(map(text_of, row))
                for row in grid.values[:SHOWN_ROWS, :_SHOWN_COLUMNS].tolist()
            ]
    if rows is columns:
        return match_facilities(grid, rows, source)
    return match_clients(grid, rows, columns, source)


def _read(content: Content, source: Source, rows: Side, columns: Side) -> Grid:
    if isinstance(content, Document):
        return read_json_distances(content.value, source, rows, columns)
    if isinstance(content, Layer):
        return read_pairs(content.records, rows, columns)
    if not isinstance(content, Table):
        raise source.refusal("A raster holds no distances. Send a matrix, or a list of pairs.")
    top, *below = (row.cells[:_SHOWN_COLUMNS] for row in content.head())
    show(source, list(map(text_of, top)), below)
    if (pairs := find_pairs(content, (rows, columns))) is not None:
        return read_pairs(pairs, rows, columns)
    source.reading.holds = "matrix"
    return read_wide_table(content, rows, columns)


def weights_beside(grid: Grid) -> Floats | None:
    """The clients' weights, where a file has them beside the distances."""
    if grid.facts is None:
        return None
    mapping = ColumnMapping(grid.facts[0])
    column = weight_column(mapping)
    if column is None or mapping.header.asked("weight"):
        return read_weights(Amounts(mapping), column)
    if (weights := Amounts(mapping).optional(column, "weight", gaps=False)) is not None:
        mapping.source.warn(
            "weights_beside_distances",
            f"The clients' weights are taken from {quote(mapping.header.shown(column))}. "
            f'Set the upload field {mapping.field("weight")} to "-" to weigh all alike.',
        )
    return weights
