"""A distance table once it is read, and the ids that are known beforehand."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from service.readers.content.records import Records
from service.readers.places.place_list import Aliases
from solver.arrays import Floats


@dataclass(frozen=True)
class Grid:
    """Distances as they lie in their file, with NaN for none and labels where there are any.

    `row_of` gives the file's row for a cell. A `sparse` grid comes from a list of pairs. The file's
    other columns may hold `facts` about its places: records for the rows, and for the columns.
    """

    values: Floats
    row_labels: Sequence[str] | None
    column_labels: Sequence[str] | None
    row_of: Callable[[int, int], int | None]
    sparse: bool = False
    facts: tuple[Records, Records] | None = None

    def transposed(self) -> "Grid":
        return replace(
            self,
            values=self.values.T,
            row_labels=self.column_labels,
            column_labels=self.row_labels,
            row_of=lambda row, column: self.row_of(column, row),
            facts=self.facts and (self.facts[1], self.facts[0]),
        )


@dataclass(frozen=True)
class Side:
    """What the files read so far say of the clients, or of the facilities.

    `count` and `keys`, the texts of the ids, are None while they are not known. A matrix may
    leave out the ids that are `excluded`. `degrees` are the places' longitudes and latitudes.
    """

    field: str
    count: int | None = None
    keys: Sequence[str] | None = None
    aliases: Aliases = tuple
    excluded: Collection[str] = ()
    degrees: Floats | None = None

    def namings(self) -> Iterator[Sequence[str]]:
        """The ids, and then each other column that names every place."""
        if self.keys:
            yield self.keys
            yield from (keys for _, keys in self.aliases())
