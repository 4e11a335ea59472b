"""The rows of a table, a layer or a JSON file that a filter keeps."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from service.readers.content.numerals import Cell, choose_mark, text_of, weigh
from service.readers.content.records import Records, records_of, shown_name
from service.readers.content.shapes import Layer
from service.readers.content.table import Batch, Row, Table
from service.readers.filters.grammar import Condition, Filter
from service.readers.filters.outcome import lacking, tell
from service.readers.formats.geojson import features_of, is_geojson, properties_of
from service.readers.formats.json_file import Document
from service.readers.formats.known import Content
from service.readers.source import Source
from service.sandbox.confinement import fold
from solver.arrays import Flags
from solver.wording import refusal


def records_in(content: Content, source: Source, keys: Sequence[str] = ()) -> Records | None:
    """All the rows or features. A table's header is the first row with the most of `keys`."""
    if isinstance(content, Layer):
        return content.records
    if isinstance(content, Table):

        def fit(row: Row) -> tuple[int, int]:
            names = [text_of(cell) for cell in row.cells]
            found = sum(_column(names, key) is not None for key in keys)
            return found, 0 if found else row.extent

        return content.below(max(content.head(), key=fit))
    if not isinstance(content, Document) or (items := _items(content.value, source)) is None:
        return None
    are_features = is_geojson(content.value) or all(one.get("type") == "Feature" for one in items)
    return properties_of(items, source) if are_features else records_of(items, source)


def filtered(content: Content, where: Filter, source: Source) -> Content:
    if (records := records_in(content, source, where.keys)) is None:
        message = "Only rows and features can be filtered. A raster's cells are chosen in"
        raise refusal((where.field,), f"{message} {source.field_name('values')}.")
    records.show()
    kept = _kept(records, where)
    if isinstance(content, Layer):
        records = records.without(np.flatnonzero(~kept).tolist())
        records.show()
        return replace(content, records=records, geometries=content.geometries[kept])
    if isinstance(content, Table):
        return _without(content, records.rows[~kept].tolist())
    assert isinstance(content, Document)
    value, items = content.value, list(compress(_items(content.value, source) or (), kept))
    source.row_numbers = (np.flatnonzero(kept) + 1).tolist()
    if not is_geojson(value):
        return Document(items)
    return Document({"type": "FeatureCollection", "features": items, "crs": value.get("crs")})


def _items(value: Any, source: Source) -> list[dict[str, Any]] | None:
    """GeoJSON's features, or a list of objects, which may be the one list of an object."""
    if is_geojson(value):
        return features_of(value, source)
    lists = [
        items
        for items in (value.values() if isinstance(value, dict) else [value])
        if isinstance(items, list) and items and all(isinstance(one, dict) for one in items)
    ]
    return lists[0] if len(lists) == 1 else None


def _without(table: Table, numbers: list[int]) -> Table:
    """A row of units, below the header, stays."""
    dropped = set(numbers) - {row.number for row in table.head() if row.is_units}

    def batches() -> Iterator[Batch]:
        for batch in table.batches():
            rows = [r for r in zip(batch.numbers, batch.rows, strict=True) if r[0] not in dropped]
            if rows:
                yield Batch([number for number, _ in rows], [cells for _, cells in rows])

    return replace(table, batches=batches)


def _kept(records: Records, where: Filter) -> Flags:
    source, names = records.source, records.names
    shown = [shown_name(names, k) for k in range(len(names))]
    cells: dict[str, list[Cell]] = {}
    for condition in where.conditions:
        if (column := _column(shown, condition.key)) is None:
            raise where.refusal(condition.at, lacking(condition.key, shown))
        cells[condition.key] = cells.get(condition.key) or records.cells(column)

    def test(condition: Condition) -> Flags:
        own = cells[condition.key]
        evidence = weigh(zip(records.rows.tolist(), own, strict=True))
        mark = evidence.mark or "point"
        if condition.compares:
            mark = choose_mark(evidence, None, records.separator, source)
        verdicts: Callable[[Cell], bool] = {
            c: condition.holds(c, mark) for c in set(own)
        }.__getitem__
        return np.fromiter(map(verdicts, own), bool, len(own))

    kept = where.keeps(test)
    values = {key: Counter(filter(None, map(text_of, own))) for key, own in cells.items()}
    tell(where, int(kept.sum()), values, lambda: shown, source)
    return kept


def _column(names: Sequence[str], key: str) -> int | None:
    if key in names:
        return names.index(key)
    return next((k for k, name in enumerate(names) if fold(name) == fold(key)), None)
