"""Putting a labelled grid in the order of the lists: by id, whichever way round it lies."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from service.admission import reserve
from service.limits import check_cells
from service.readers.distances.matrix import Grid, Side
from service.readers.roles.header import Header
from service.readers.source import Source
from solver.arrays import Ints
from solver.wording import quote, quote_all, suggestion

_DEFAULT_LABEL = re.compile(r"(?:[VX]|Var|column_?)?([0-9]{1,9})(\.0)?")
_BY_ID, _BY_ALIAS, _BY_POSITION, _UNMATCHED = range(3, -1, -1)


class _Match(NamedTuple):
    """How an edge's labels fit a list, and the label of each of its places."""

    quality: int
    order: Sequence[str] | None
    column: str = ""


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
    elif not (odd := sorted(set(rows) ^ set(columns))):
        labels = columns
    elif len(rows) == len(columns) and rows == numbered(rows):  # an index beside the real labels
        grid = replace(grid, row_labels=(labels := columns))
        _warn_of_positions(facilities, source)
    else:
        raise source.refusal(
            f"Rows and columns must name the same facilities, but only one of them names "
            f"{quote_all(odd)}."
        )
    order = _wanted(labels, facilities, grid.sparse, source)
    return _arranged(grid, order, order, source)


def _oriented(grid: Grid, clients: Side, facilities: Side, source: Source) -> Grid:
    """The way round that matches better, then more ids, and then leaves fewer labels over.

    Failing those, the places with weights are the clients.
    """

    def score(option: Grid) -> tuple[bool, int, int, int]:
        edges = ((clients, option.row_labels), (facilities, option.column_labels))
        quality = [_match(labels, side, grid.sparse).quality for side, labels in edges]
        whole = _UNMATCHED not in quality and all(
            labels is not None or side.count in (None, size)
            for (side, labels), size in zip(edges, option.values.shape, strict=True)
        )
        if _BY_POSITION in quality:
            return whole, sum(quality), 0, 0
        known = [(set(side.keys), set(labels)) for side, labels in edges if side.keys and labels]
        shared = sum(len(keys & labels) for keys, labels in known)
        left = sum(len(labels - keys) for keys, labels in known)
        return whole, sum(quality), shared, -left if shared else 0

    if grid.row_labels is None and grid.column_labels is None:
        return grid
    flipped = grid.transposed()
    if (other := score(flipped)) != (own := score(grid)):
        return flipped if other > own else grid
    named = source.columns.get("origin", "").casefold().startswith("client")
    if grid.row_labels and grid.column_labels and not named:
        rows, columns = ("origins", "destinations") if grid.sparse else ("rows", "columns")
        weighed = [bool(Header(one.names, source).likely("weight")) for one in grid.facts or ()]
        to_sites = source.columns.get("destination", "").casefold().startswith(("facil", "site"))
        if weighed == [False, True] and not to_sites:
            grid, rows, columns = flipped, columns, rows
        source.warn(
            "orientation_assumed",
            f"The ids do not show which way round this lies. Its {rows} are taken as the clients "
            f"and its {columns} as the facilities.",
        )
    return grid


def _match(labels: Sequence[str] | None, side: Side, sparse: bool) -> _Match:
    """By id; else by another column of the list; else by position, if the labels only count."""
    if labels is None or side.keys is None:
        return _Match(_BY_ID, labels)
    present = set(labels)

    def fits(keys: Sequence[str]) -> bool:
        return present.issuperset(keys) or (sparse and present.issubset(keys))

    if fits(side.keys) or (
        side.excluded
        and fits([k for k in side.keys if k not in side.excluded])
        and present <= set(side.keys)
    ):
        return _Match(_BY_ID, side.keys)
    for column, keys in side.aliases():
        if fits(keys):
            return _Match(_BY_ALIAS, keys, column)
    if len(labels) == len(side.keys) and (order := numbered(labels)):
        return _Match(_BY_POSITION, order)
    return _Match(_UNMATCHED, side.keys)


def numbered(labels: Sequence[str]) -> list[str] | None:
    """The labels in order, if they count from 0 or 1 as the default ones of pandas and R do."""
    matches = filter(None, map(_DEFAULT_LABEL.fullmatch, labels))
    numbers = {int(match[1]): match[0] for match in matches}
    runs = (list(range(start, start + len(labels))) for start in (0, 1))
    return [numbers[k] for k in sorted(numbers)] if sorted(numbers) in runs else None


def _wanted(
    labels: Sequence[str] | None, side: Side, sparse: bool, source: Source
) -> Sequence[str] | None:
    """The label of each place in the list, once it is clear that the labels are for that list."""
    if labels is None or (side.keys is None and side.count in (None, len(labels))):
        return labels
    quality, keys, column = _match(labels, side, sparse)
    if side.keys is None or keys is None:
        raise source.refusal(
            f"This names {len(labels):,} {side.field}, but the other matrix has {side.count:,}."
        )
    present, known = set(labels), set(keys)
    extra = [label for label in labels if label not in known]
    if quality == _UNMATCHED:
        missing = [key for key in keys if key not in present]
        instead = f" It has {quote_all(extra)}, which they lack." if extra else ""
        raise source.refusal(
            f"Distances are matched by id, and none are given for these {side.field}: "
            f"{quote_all(missing)}.{instead}{suggestion(missing[0], extra)} Make the ids agree."
        )
    if quality == _BY_ALIAS:
        source.warn(
            "matched_by_column",
            f"The labels are not the ids of the {side.field}, and are matched with their column "
            f"{quote(column)}. Name it in the upload field {side.field}_id_column to say so.",
        )
    if quality == _BY_POSITION:
        _warn_of_positions(side, source)
    if extra:
        message = f"Not among the {side.field}, and left out: {quote_all(extra)}."
        source.warn("unused_labels", message)
    return keys


def _warn_of_positions(side: Side, source: Source) -> None:
    source.warn(
        "matched_by_position",
        f"The labels only count the {side.field}, and are matched with them in order. If that "
        "order differs, label the distances with the ids.",
    )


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
    reserve(8 * len(down) * len(across))
    values = grid.values[np.ix_(down, across)]
    values[down < 0] = values[:, across < 0] = np.nan

    def row_of(row: int, column: int) -> int | None:
        there = int(down[row]), int(across[column])
        return grid.row_of(*there) if min(there) >= 0 else None

    facts = grid.facts if down.min() >= 0 else None
    facts = facts and (facts[0].taking(down.tolist()), facts[1])
    return Grid(values, rows, columns, row_of, grid.sparse, facts)
