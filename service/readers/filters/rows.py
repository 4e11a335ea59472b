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
from solver.arrays import Flags
from solver.wording import refusal


def filtered(content: Content, where: Filter, source: Source) -> Content:
    if isinstance(content, Layer):
        kept = _kept(content.records, where)
        records = content.records.without(np.flatnonzero(~kept).tolist())
        records.show()
        return replace(content, records=records, geometries=content.geometries[kept])
    if isinstance(content, Table):
        return _table(content, where)
    if isinstance(content, Document) and (value := _json(content.value, where, source)) is not None:
        return Document(value)
    message = "Only rows and features can be filtered. A raster's cells are chosen in"
    raise refusal((where.field,), f"{message} {source.field_name('values')}.")


def _json(value: Any, where: Filter, source: Source) -> Any:
    """GeoJSON, or a list of objects, which may be the one list of an object."""
    if is_geojson(value):
        features = features_of(value, source)
        kept = _kept(properties_of(features, source), where)
        rest = {"crs": value["crs"]} if "crs" in value else {}
        return rest | {"type": "FeatureCollection", "features": _some(features, kept, source)}
    if isinstance(value, dict):
        lists = [key for key, item in value.items() if _are_objects(item)]
        return (
            value | {lists[0]: _json(value[lists[0]], where, source)} if len(lists) == 1 else None
        )
    if not _are_objects(value):
        return None
    are_features = all(item.get("type") == "Feature" for item in value)
    records = properties_of(value, source) if are_features else records_of(value, source)
    return _some(value, _kept(records, where), source)


def _are_objects(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)


def _some(items: list[Any], kept: Flags, source: Source) -> list[Any]:
    source.row_numbers = (np.flatnonzero(kept) + 1).tolist()
    return list(compress(items, kept))


def _table(table: Table, where: Filter) -> Table:
    """The header is the first row that has the most of the filter's columns."""

    def named(row: Row) -> int:
        names = [text_of(cell) for cell in row.cells]
        return 1000 * sum(_column(names, key) is not None for key in where.keys) + row.extent

    head = table.head()
    header = max(head, key=lambda row: named(row) // 1000 or named(row) / 1000)
    records = table.below(header)
    records.show()
    dropped = set(records.rows[~_kept(records, where)].tolist())
    dropped -= {row.number for row in head if row.number == header.number + 1 and row.is_units}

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
    return next((k for k, name in enumerate(names) if name.casefold() == key.casefold()), None)
