"""Records in the shapes that APIs and pandas give them, as a list of flat objects."""

from collections.abc import Callable, Iterator
from typing import Any

# Tells whether some keys are the names of columns.
NamesColumns = Callable[[list[str]], bool]


def unwrapped(document: dict[str, Any], names_columns: NamesColumns) -> Any:
    """The records in an object; else the object itself."""
    members = list(document.values())
    lists = [m for m in members if isinstance(m, list) and m and isinstance(m[0], dict)]
    if len(lists) == 1:
        return lists[0]
    names, rows, index = document.get("columns"), document.get("data"), document.get("index")
    if not isinstance(rows, list) or not isinstance(names, list):
        columns = [list(m.values()) if isinstance(m, dict) else m for m in members]
        indexes = {tuple(m) for m in members if isinstance(m, dict)}
        if len(indexes) > 1 or not all(
            isinstance(c, list) and len(c) == len(columns[0]) for c in columns
        ):
            return document
        index = list(indexes.pop()) if indexes else None
        by_row = index and names_columns(index) and not names_columns(list(document))
        if by_row and all(isinstance(member, dict) for member in members):
            return _indexed(members, list(document))
        names, rows = list(document), [list(row) for row in zip(*columns, strict=True)]
    if not all(isinstance(row, list) and len(row) == len(names) for row in rows):
        return document
    return _indexed([dict(zip(map(str, names), row, strict=True)) for row in rows], index)


def _indexed(records: list[dict[str, Any]], index: Any) -> list[dict[str, Any]]:
    """With the rows' labels as a column, unless they only count the rows."""
    if not isinstance(index, list) or len(index) != len(records):
        return records
    if list(map(str, index)) == list(map(str, range(len(index)))):
        return records
    return [{"": label} | record for label, record in zip(index, records, strict=True)]


def flattened(records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """`{"location": {"lat": 47}}` as `{"location.lat": 47}`, where the first record nests."""
    if not any(isinstance(value, dict) for value in records[0].values()):
        return records
    return [dict(_cells(record)) for record in records]


def _cells(record: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from ((f"{key}.{inner}", cell) for inner, cell in value.items())
        else:
            yield key, value
