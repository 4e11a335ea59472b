"""Distances from JSON: rows of numbers, a routing engine's reply, pandas' tables, or pairs."""

from dataclasses import replace
from typing import Any

from service.readers.content.numerals import text_of
from service.readers.content.records import records_of
from service.readers.distances.locations import by_location
from service.readers.distances.matching import numbered
from service.readers.distances.matrix import Grid, Side
from service.readers.distances.pairs import read_pairs
from service.readers.formats.geojson import features_of, is_geojson, properties_of
from service.readers.formats.json_matrix import read_matrix
from service.readers.roles.mapping import ColumnMapping
from service.readers.schema_faults import describe
from service.readers.source import Source

_VALHALLA = "sources_to_targets"


def read_json_distances(value: Any, source: Source, rows: Side, columns: Side) -> Grid:
    if is_geojson(value):
        return read_pairs(properties_of(features_of(value, source), source), rows, columns)
    if _are_objects(value):
        names = list(value[0])
        labelled = numbered(names) or set(names) in (set(s.keys or ()) for s in (rows, columns))
        if names and labelled and all(row.keys() == value[0].keys() for row in value):
            grid = _grid([[row[name] for name in names] for row in value], source)
            return replace(grid, column_labels=names)
        return read_pairs(records_of(value, source), rows, columns)
    if not isinstance(value, dict):
        return _grid(value, source)
    if _VALHALLA in value:
        source.reading.format = "Valhalla reply"
        return by_location(_valhalla(value[_VALHALLA], source), value, (rows, columns), source)
    if "distances" in value or "durations" in value:
        source.reading.format = "OSRM reply" if "code" in value else "openrouteservice reply"
        return by_location(_measure(value, source), value, (rows, columns), source)
    if all(isinstance(value.get(key), list) for key in ("index", "columns", "data")):
        return _grid(value["data"], source, value["index"], value["columns"])
    if _are_objects(down := list(value.values())) and all(c.keys() == down[0].keys() for c in down):
        cells = [[column[label] for column in down] for label in down[0]]
        return _grid(cells, source, list(down[0]), list(value))
    failure = next((value[key] for key in ("message", "error") if key in value), None)
    if failure is not None:
        raise source.refusal(f"This reply holds an error, {describe(failure)}. Ask for it again.")
    raise source.refusal(
        "Must be a list of rows such as [[1, 2], [3, 4]], a list of pairs, or the matrix reply of "
        "OSRM, openrouteservice or Valhalla."
    )


def _are_objects(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)


def _choose(names: list[str], source: Source) -> str:
    """The members of a reply compete for the role as columns do."""
    records = records_of([{name: position for position, name in enumerate(names)}], source)
    source.reading.columns = names
    if (column := ColumnMapping(records).choose("distance")) is None:
        raise source.refusal("The reply holds no distances or times. Ask the engine for them.")
    return names[column]


def _measure(reply: dict[str, Any], source: Source) -> Grid:
    names = [name for name in ("distances", "durations") if reply.get(name) is not None]
    return _grid(reply[_choose(names, source)], source)


def _valhalla(given: Any, source: Source) -> Grid:
    """Concise, as OSRM's is; or verbose, with an object for each pair, in rows or in one list."""
    if isinstance(given, dict):
        return _measure(given, source)
    if _are_objects(given):
        by_origin: dict[str, list[Any]] = {}
        for pair in given:
            by_origin.setdefault(describe(pair.get("from_index")), []).append(pair)
        given = list(by_origin.values())
    if not isinstance(given, list) or not given or not all(map(_are_objects, given)):
        raise source.refusal(f"{_VALHALLA} must hold a row of objects for each source.")
    for start, row in enumerate(given):
        for end, pair in enumerate(row):
            if (pair.get("from_index", start), pair.get("to_index", end)) != (start, end):
                raise source.refusal("The pairs are out of order. Send the reply as it came.")
    name = _choose([name for name in ("distance", "time") if name in given[0][0]], source)
    return _grid([[pair.get(name) for pair in row] for row in given], source)


def _grid(rows: Any, source: Source, down: Any = None, across: Any = None) -> Grid:
    source.reading.holds = "matrix"
    values = read_matrix([] if rows is None else rows, source.loc, source.limits)
    assert values is not None

    def row_of(row: int, _: int) -> int:
        return row + 1

    if down is None:
        return Grid(values, None, None, row_of)
    side, top = (
        list(map(text_of, records_of([{"": label} for label in edge], source).cells(0)))
        if edge
        else []
        for edge in (down, across)
    )
    if (len(side), len(top)) != values.shape or (len(set(side)), len(set(top))) != values.shape:
        raise source.refusal("Each row and each column needs one label of its own.")
    return Grid(values, side, top, row_of)
