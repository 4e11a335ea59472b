"""Rows and columns at the edges of a matrix that are no places but sum up the others."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from service.readers.distances.matrix import Grid
from service.readers.roles.summaries import is_summary, may_sum_up, sums_up, warn_of_summary
from service.readers.source import Source
from solver.wording import quote, quote_all

_COMPARED = 30


def without_summaries(grid: Grid, known: set[str], source: Source) -> Grid:
    """A label and numbers that agree leave one out. Either of them alone is warned of."""
    grid = _trimmed(grid, known, source, "row")
    return _trimmed(grid.transposed(), known, source, "column").transposed()


def _trimmed(grid: Grid, known: set[str], source: Source, word: str) -> Grid:
    labels, count = grid.row_labels, len(grid.values)
    if labels is None and known:
        return grid

    def is_worded(row: int) -> bool:
        return labels is not None and labels[row] not in known and is_summary(labels[row])

    rows = range(count)
    worded = sorted({*takewhile(is_worded, rows), *takewhile(is_worded, reversed(rows))})
    hinted = [k for k in rows if labels and labels[k] not in known and may_sum_up(labels[k])]
    hinted = hinted[:_COMPARED] if len(hinted) < count - 1 else []
    sample = grid.values[:, :: grid.values.shape[1] // _COMPARED + 1]

    def agrees(row: int, least: int, left_out: Sequence[int]) -> bool:
        return sums_up(((cells[row], np.delete(cells, left_out)) for cells in sample.T), least)

    skipped = [row for row in worded if agrees(row, 2, worded)]
    skipped += [k for k in hinted if k not in worded and agrees(k, 3, [*worded, *hinted])]
    plain = {0, count - 1} - {*worded, *skipped} if count - len(worded) > 3 else set()
    plain = {row for row in plain if labels is None or labels[row] not in known}
    doubted = [r for r in worded if r not in skipped] + [
        r for r in plain if agrees(r, 3, [*worded, *skipped, r])
    ]
    for row in doubted:
        name = quote(labels[row]) if labels else f"number {row + 1}"
        warn_of_summary(source, None, f"The {word} {name}")
    if not skipped or labels is None:
        return grid
    names = quote_all([labels[row] for row in skipped])
    source.warn("rows_skipped", f"Not read as distances, as it sums up the others: {word} {names}.")
    kept = [row for row in rows if row not in skipped]
    return replace(
        grid,
        values=grid.values[kept],
        facts=grid.facts and (grid.facts[0].taking(kept), grid.facts[1]),
        row_labels=[labels[row] for row in kept],
        row_of=lambda row, column: grid.row_of(kept[row], column),
    )
