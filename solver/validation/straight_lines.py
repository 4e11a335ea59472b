"""What the coordinates say of a matrix beside them: any distance grows with the straight line."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Flags, Floats, Ints
from solver.distances import pairwise
from solver.instance import Metric
from solver.validation.places import CheckedPlaces

_SAMPLE = 150
_LEAST_PAIRS = 9
# Places are distant when their straight line is this share of the usual one, or more.
_DISTANT = 0.03


class StraightLines:
    """Compares an even sample of a matrix with the straight lines between its places."""

    def __init__(
        self,
        matrix: NDArray[Any],
        rows: CheckedPlaces,
        columns: CheckedPlaces,
        open_columns: Flags,
        routed: Callable[[NDArray[Any]], Flags],
    ) -> None:
        assert rows.points is not None and columns.points is not None
        self.matrix, self.starts, self.ends = matrix, rows.points, columns.points
        self.metric: Metric = "haversine" if rows.geographic else "euclidean"
        self.among_facilities, self.routed = rows is columns, routed
        down, across = _spread(np.arange(len(rows))), _spread(np.flatnonzero(open_columns))
        self.cells = np.ix_(down, across)
        self.lines = pairwise(self.starts[down], self.ends[across], self.metric)
        self.distant = self._least_distant()

    def contradiction(self) -> tuple[str, str] | None:
        """The code and message of a warning, if the matrix as a whole does not fit."""
        as_given = self._agreement(self.matrix)
        square = self.matrix.shape[0] == self.matrix.shape[1] and not self.among_facilities
        if square and self._agreement(self.matrix.T) > max(0.7, 1 - (1 - as_given) / 3, as_given):
            return "matrix_transposed", (
                "The matrix looks transposed: it fits the coordinates only with its rows and "
                "columns swapped. Give a row for each client and a column for each facility."
            )
        if as_given < 0.4:
            return "matrix_contradicts_coordinates", (
                "The distances do not grow with the straight lines between the coordinates. "
                "Check that the matrix is in the order of the lists."
            )
        return None

    def false_zeros(self, rows: slice) -> Flags:
        """The cells of some rows that hold 0 although their places are distant."""
        zeros: Flags = self.matrix[rows] == 0
        if (columns := np.flatnonzero(zeros.any(axis=0))).size:
            lines = pairwise(self.starts[rows], self.ends[columns], self.metric)
            zeros[:, columns] &= lines > self.distant
        return zeros

    def _sample(self, matrix: NDArray[Any]) -> tuple[Floats, Floats]:
        values = matrix[self.cells]
        known = self.routed(values) & (values > 0) & (self.lines > 0)
        return values[known], self.lines[known]

    def _agreement(self, matrix: NDArray[Any]) -> float:
        """Spearman's rank correlation; NaN where the sample says nothing."""
        sample = self._sample(matrix)
        if len(sample[0]) < _LEAST_PAIRS * (1 + self.among_facilities):
            return np.nan
        ranks = np.array([np.searchsorted(np.sort(values), values) for values in sample], float)
        return float(np.corrcoef(ranks)[0, 1]) if ranks.any(axis=1).all() else np.nan

    def _least_distant(self) -> float:
        values, lines = self._sample(self.matrix)
        if not len(values):
            return np.inf
        rounded_away = 0 if (values % 1).any() else np.median(lines / values)
        return float(max(_DISTANT * np.median(lines), rounded_away))


def _spread(positions: Ints) -> Ints:
    return positions[:: len(positions) // _SAMPLE + 1]
