"""Putting a labelled grid in the order of the lists: by id, whichever way round it lies."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from service.limits import check_cells
from service.readers.distances.matrix import Grid, Side
from service.readers.source import Source
from solver.arrays import Ints
from solver.validation.wording import quote_all, suggestion


def match_clients(grid: Grid, clients: Side, facilities: Side, source: Source) -> Grid:
    """The grid with a row for each client and a column for each facility."""
    grid = _oriented(grid, clients, facilities, source)
    rows = _wanted(grid.row_labels, clients, grid.sparse, source)
    columns = _wanted(grid.column_labels, facilities, grid.sparse, source)
    grid = _arranged(grid, rows, columns, source)
    if grid.sparse and rows and columns and set(rows) == set(columns):
        own = np.arange(len(rows)), _positions(columns, rows)
        if np.isnan(grid.values[own]).all():
            grid.values[own] = 0
            message = "No place is listed with itself. A client and a facility with one id are"
            source.warn("self_pairs_zero", f"{message} taken to be 0 apart.")
    return grid


def match_facilities(grid: Grid, facilities: Side, source: Source) -> Grid:
    """The grid with the facilities in one order along both edges."""
    rows, columns = grid.row_labels, grid.column_labels
    if rows is None or columns is None:
        if grid.values.shape[0] != grid.values.shape[1] or not (labels := rows or columns):
            return grid
        grid = replace(grid, row_labels=labels, column_labels=labels)
    elif grid.sparse:
        labels = list(dict.fromkeys([*rows, *columns]))
    elif odd := sorted(set(rows) ^ set(columns)):
        raise source.refusal(
            f"Rows and columns must name the same facilities, but only one of them names "
            f"{quote_all(odd)}."
        )
    else:
        labels = columns
    order = _wanted(labels, facilities, grid.sparse, source)
    return _arranged(grid, order, order, source)


def _oriented(grid: Grid, clients: Side, facilities: Side, source: Source) -> Grid:
    """The way round that matches more ids, and then leaves fewer labels over."""

    def score(option: Grid) -> tuple[int, int]:
        edges = ((clients, option.row_labels), (facilities, option.column_labels))
        known = [(set(side.keys), set(labels)) for side, labels in edges if side.keys and labels]
        shared = sum(len(keys & labels) for keys, labels in known)
        return shared, -sum(len(labels - keys) for keys, labels in known) if shared else 0

    flipped = grid.transposed()
    if score(flipped) != score(grid):
        return max(grid, flipped, key=score)
    named = source.columns.get("origin", "").casefold().startswith("client")
    if grid.row_labels and grid.column_labels and not named:
        rows, columns = ("origins", "destinations") if grid.sparse else ("rows", "columns")
        source.warn(
            "orientation_assumed",
            f"The ids do not show which way round this lies. Its {rows} are taken as the clients "
            f"and its {columns} as the facilities.",
        )
    return grid


def _wanted(
    labels: Sequence[str] | None, side: Side, sparse: bool, source: Source
) -> Sequence[str] | None:
    """The labels in the order of the list, once it is clear that they are that list's ids."""
    if labels is None or (side.keys is None and side.count in (None, len(labels))):
        return labels
    if side.keys is None:
        raise source.refusal(
            f"This names {len(labels):,} {side.field}, but the other matrix has {side.count:,}."
        )
    present, known = set(labels), set(side.keys)
    missing = [key for key in side.keys if key not in present]
    extra = [label for label in labels if label not in known]
    if missing and (extra or not sparse):
        instead = f" It has {quote_all(extra)}, which they lack." if extra else ""
        raise source.refusal(
            f"Distances are matched by id, and none are given for these {side.field}: "
            f"{quote_all(missing)}.{instead}{suggestion(missing[0], extra)} Make the ids agree, or "
            f"name the column that holds them in the upload field {side.field}_id_column."
        )
    if extra:
        message = f"Not among the {side.field}, and left out: {quote_all(extra)}."
        source.warn("unused_labels", message)
    return side.keys


def _positions(labels: Sequence[str], wanted: Sequence[str]) -> Ints:
    """Where each wanted label lies, or -1."""
    found = {label: position for position, label in enumerate(labels)}
    return np.array([found.get(label, -1) for label in wanted], dtype=np.intp)


def _arranged(
    grid: Grid, rows: Sequence[str] | None, columns: Sequence[str] | None, source: Source
) -> Grid:
    if (rows, columns) == (grid.row_labels, grid.column_labels):
        return grid
    down, across = (
        np.arange(size) if labels is None or wanted is None else _positions(labels, wanted)
        for labels, wanted, size in zip(
            (grid.row_labels, grid.column_labels), (rows, columns), grid.values.shape, strict=True
        )
    )
    check_cells(source.limits, len(down), len(across), source.loc)
    values = grid.values[np.ix_(down, across)]
    values[down < 0] = values[:, across < 0] = np.nan

    def row_of(row: int, column: int) -> int | None:
        there = int(down[row]), int(across[column])
        return grid.row_of(*there) if min(there) >= 0 else None

    return Grid(values, rows, columns, row_of, grid.sparse)
