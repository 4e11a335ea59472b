"""Rows and columns of a matrix that are no places but sum up the others."""

from dataclasses import replace

from service.readers.distances.matrix import Grid
from service.readers.roles.summaries import find_summaries, summary_labels, warn_of_summary
from service.readers.source import Source
from solver.wording import quote, quote_all

_COMPARED = 30


def without_summaries(grid: Grid, known: set[str], source: Source) -> Grid:
    """A label that is `known` from a list of places is never a summary's."""
    grid = _trimmed(grid, known, source, "row")
    return _trimmed(grid.transposed(), known, source, "column").transposed()


def _trimmed(grid: Grid, known: set[str], source: Source, word: str) -> Grid:
    labels, (height, width) = grid.row_labels, grid.values.shape
    if (labels is None and known) or not height:
        return grid
    unknown = {k: label for k, label in enumerate(labels or ()) if label not in known}
    ends = [k for k in (0, height - 1) if labels is None or k in unknown]
    sample = grid.values[:, :: width // _COMPARED + 1]
    skipped, doubted = find_summaries(sample, summary_labels(unknown.items()), ends, min(width, 2))
    for row in doubted:
        name = quote(labels[row]) if labels else f"number {row + 1}"
        warn_of_summary(source, None, f"The {word} {name}")
    if not skipped or labels is None:
        return grid
    names = quote_all([labels[row] for row in skipped])
    source.warn("rows_skipped", f"Not read as distances, as it sums up the others: {word} {names}.")
    kept = [row for row in range(height) if row not in skipped]
    return replace(
        grid,
        values=grid.values[kept],
        facts=grid.facts and (grid.facts[0].taking(kept), grid.facts[1]),
        row_labels=[labels[row] for row in kept],
        row_of=lambda row, column: grid.row_of(kept[row], column),
    )
