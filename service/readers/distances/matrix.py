"""A distance table once it is read, and the ids that are known beforehand."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from solver.arrays import Floats


@dataclass(frozen=True)
class Grid:
    """Distances as they lie in their file, with NaN for none and labels where there are any.

    `row_of` gives the file's row for a cell. A `sparse` grid comes from a list of pairs.
    """

    values: Floats
    row_labels: Sequence[str] | None
    column_labels: Sequence[str] | None
    row_of: Callable[[int, int], int | None]
    sparse: bool = False

    def transposed(self) -> "Grid":
        return Grid(
            self.values.T,
            self.column_labels,
            self.row_labels,
            lambda row, column: self.row_of(column, row),
            self.sparse,
        )


@dataclass(frozen=True)
class Side:
    """What the files read so far say of the clients, or of the facilities.

    `count` and `keys`, the texts of the ids, are None while they are not known.
    """

    field: str
    count: int | None = None
    keys: Sequence[str] | None = None
