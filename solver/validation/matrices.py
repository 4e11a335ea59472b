"""Checks and repairs of distance matrices, a block of rows at a time to spare memory."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.arrays import Flags
from solver.checks.values import as_numbers
from solver.errors import Location, Notice
from solver.validation.places import CheckedPlaces
from solver.validation.straight_lines import StraightLines
from solver.wording import MAX_LISTED, counted, listing, quote, quote_all, refusal

# Routing engines write the largest 32-bit integer, or more, for a pair without a route.
NO_ROUTE = 2_147_483_647
_BLOCK_CELLS = 2**18
_SAMPLE_CELLS = 50_000
_ROUNDING = 1e-9

Matrix = NDArray[Any]


def as_matrix(field: str, values: ArrayLike | None) -> Matrix | None:
    if values is None:
        return None
    matrix = as_numbers(values, ("instance", field))
    if matrix.ndim != 2 or matrix.size == 0:
        message = f"Must be rows of distances, at least 1 by 1, but has the shape {matrix.shape}."
        raise refusal(("instance", field), message)
    return matrix


@dataclass(frozen=True)
class _Found:
    """The cells that met a test: how many, the first one, and the first few by their ids."""

    count: int
    loc: Location
    pairs: str


class MatrixCheck:
    """Checks one matrix. It is copied before the first repair, unless it may be overwritten."""

    def __init__(
        self,
        matrix: Matrix,
        rows: CheckedPlaces,
        columns: CheckedPlaces,
        overwrite: bool,
        field: str,
    ) -> None:
        self.square = rows is columns
        self.field = field
        self.loc = ("instance", self.field)
        self.closed = np.zeros(len(columns), dtype=bool)
        self.rows, self.columns = rows, columns
        self.matrix = np.ascontiguousarray(matrix)
        self.owned = self.matrix is not matrix and not np.may_share_memory(self.matrix, matrix)
        self.owned |= overwrite and self.matrix.flags.writeable
        self.notices: list[Notice] = []
        # The excluded facilities whose gaps were filled with a stand-in.
        self.incomplete: list[int] = []

    def run(self, unreachable_distance: float | None, closed: Iterable[int] = ()) -> Matrix:
        """`closed` are the positions of excluded facilities, whose distances do not matter."""
        self._check_shape()
        self.closed[list(closed)] = True
        if self.square and self.matrix.diagonal().any():
            np.fill_diagonal(self._writable(), 0)
        self._refuse_negatives()
        if self.square:
            self._make_symmetric()
        self._warn_out_of_scale()
        self._compare_with_coordinates()
        self._fill_unreachable(unreachable_distance)
        self._fill_closed(unreachable_distance)
        return self.matrix

    def _check_shape(self) -> None:
        found, wanted = self.matrix.shape, (len(self.rows), len(self.columns))
        if found == wanted:
            return
        row = "facility" if self.square else "client"
        hint = " It looks transposed: swap its rows and columns." if found == wanted[::-1] else ""
        raise refusal(
            self.loc,
            f"The matrix is {found[0]:,} by {found[1]:,}, but must be {wanted[0]:,} by "
            f"{wanted[1]:,}: a row for each {row} and a column for each facility.{hint}",
        )

    def _refuse_negatives(self) -> None:
        if found := self._find(lambda rows: self.matrix[rows] < 0):
            raise refusal(
                found.loc,
                f"Negative distance for {counted(found.count, 'pair')}: {found.pairs}. Write 0 "
                "where a routing engine gave this for two close points. Where it means no route, "
                "leave the value empty (null).",
            )

    def _make_symmetric(self) -> None:
        """Keep the shorter direction of each pair, or the only one that is given."""
        if not self._find(lambda rows: self.matrix[rows] != self.matrix.T[rows]):
            return
        if not self._fill_triangle():
            self._warn_of_directions()
        matrix = self._writable()
        for rows in self._blocks():
            matrix[rows] = np.fmin(matrix[rows], matrix.T[rows])

    def _fill_triangle(self) -> bool:
        """Mirror a matrix of which one half holds only blanks or zeros, if this is one."""
        size = len(self.matrix)
        for lower in (True, False):
            view = self.matrix if lower else self.matrix.T
            if size > 2 and not any((view[row, :row] > 0).any() for row in range(size)):
                view = self._writable() if lower else self._writable().T
                for row in range(size):
                    view[row, :row] = view[:row, row]
                message = "Only one half of the matrix holds distances. They count both ways."
                self.notices.append(Notice("triangular_matrix", message, self.loc))
                return True
        return False

    def _warn_of_directions(self) -> None:
        def one_way(rows: slice) -> Flags:
            return ~_routed(self.matrix[rows]) & _routed(self.matrix.T[rows])

        def longer(rows: slice) -> Flags:
            there, back = self.matrix[rows], self.matrix.T[rows]
            flags: Flags = _routed(there) & (there * (1 - _ROUNDING) > back)
            return flags

        if found := self._find(one_way):
            message = (
                f"No route in one direction for {counted(found.count, 'pair')}: {found.pairs}. "
                "The other direction counts; unreachable_distance is for pairs with neither."
            )
            self.notices.append(Notice("one_way_pairs", message, self.loc))
        if found := self._find(longer):
            message = (
                f"The two directions differ for {counted(found.count, 'pair')}: {found.pairs}. "
                "The shorter one counts."
            )
            self.notices.append(Notice("asymmetric_distances", message, self.loc))

    def _warn_out_of_scale(self) -> None:
        """Look for a wide gap in the upper half of the values, as a stand-in like 99999 leaves."""
        sample = self.matrix.ravel()[:: (self.matrix.size // _SAMPLE_CELLS) | 1]
        values = np.sort(np.append(sample[_routed(sample) & (sample > 0)], self._largest()))
        upper = values[max(len(values) // 2 - 1, 0) :].astype(np.float64)
        nines = upper[-1] > 99 and set(f"{upper[-1]:.15g}") <= {"9", "."}
        factor = 4 if nines else 20 if len(values) > 50 else 100
        gaps = np.flatnonzero(upper[1:] > upper[:-1] * factor)
        if not gaps.size:
            return
        usual = upper[gaps[0]]
        far = usual * min(factor, 10)
        found = self._find(
            lambda rows: _routed(self.matrix[rows]) & (self.matrix[rows] > far), once=True
        )
        if not found:
            return
        message = (
            f"Most distances are at most {usual:g}. Far out of that scale: {found.pairs}. Such "
            "values draw the search. Where they mean no route, leave them empty (null)."
        )
        self.notices.append(Notice("distance_out_of_scale", message, self.loc))

    def _compare_with_coordinates(self) -> None:
        if self.rows.points is None or self.columns.points is None:
            return
        lines = StraightLines(self.matrix, self.rows, self.columns, ~self.closed, _routed)
        if doubt := lines.contradiction():
            self.notices.append(Notice(*doubt, self.loc))
        elif found := self._find(lines.false_zeros, once=True):
            message = (
                f"The distance is 0 between places that lie far apart by their coordinates: "
                f"{found.pairs}. Where 0 means no route, leave the value empty (null)."
            )
            self.notices.append(Notice("zero_between_distant_places", message, found.loc))

    def _fill_unreachable(self, distance: float | None) -> None:
        found = self._find(lambda rows: ~_routed(self.matrix[rows]), once=True)
        if not found:
            return
        cause = f"No distance for {counted(found.count, 'pair')}: {found.pairs}."
        cut_off = self._cut_off()
        if distance is None:
            remedy = cut_off or "Set unreachable_distance to what such a pair counts as."
            raise refusal(
                found.loc,
                f"{cause} A value that is left out, empty, null, NaN, infinite, or {NO_ROUTE} and "
                f"above means no route. {remedy}",
            )
        self._fill(_routed, distance)
        message = f"{cause} Each counts as {distance:g}, the unreachable_distance."
        self.notices.append(Notice("unreachable_pairs", message, self.loc))
        if cut_off:
            self.notices.append(Notice("site_without_route", cut_off, self.loc))

    def _cut_off(self) -> str:
        """Advice on facilities that most places have no route to; empty if there are none."""
        open_rows = ~self.closed if self.square else np.ones(len(self.rows), dtype=bool)
        gaps = sum(
            (~_routed(self.matrix[rows][open_rows[rows]])).sum(axis=0) for rows in self._blocks()
        )
        mostly = (2 * gaps > open_rows.sum() - self.square) & ~self.closed
        if 2 * mostly.sum() > (~self.closed).sum():  # routes were only sought within some reach
            mostly &= gaps == open_rows.sum() - self.square
        if not mostly.any() or mostly.sum() == (~self.closed).sum():
            return ""
        names = quote_all([self.columns.ids[k] for k in np.flatnonzero(mostly)])
        return (
            f"Few routes or none lead to {names}. List such sites in constraints.excluded: with "
            "an unreachable_distance they can win for being out of reach."
        )

    def _fill_closed(self, distance: float | None) -> None:
        """Any gaps left are those of excluded facilities. The stand-in counts against them."""
        gaps = np.zeros_like(self.closed)
        for rows in self._blocks() if self.closed.any() else ():
            gaps |= ~_usable(self.matrix[rows]).all(axis=0)
        if not gaps.any():
            return
        if distance is None:
            distance = self._largest() if self.field == "haul_distances" else 0
            self.incomplete = np.flatnonzero(gaps & self.closed).tolist()
        self._fill(_usable, distance)

    def _fill(self, kept: Callable[[Matrix], Flags], distance: float) -> None:
        if float(self.matrix.dtype.type(distance)) != distance:
            self.matrix, self.owned = self.matrix.astype(np.float64), True
        matrix = self._writable()
        for rows in self._blocks():
            matrix[rows][~kept(matrix[rows])] = distance

    def _largest(self) -> float:
        blocks = (self.matrix[rows] for rows in self._blocks())
        return float(max(block.max(where=_routed(block), initial=0) for block in blocks))

    def _find(self, test: Callable[[slice], Flags], once: bool = False) -> _Found | None:
        """Test the pairs that matter. With `once`, a symmetric pair counts one way only."""
        count = 0
        first: list[tuple[int, int]] = []
        for rows in self._blocks():
            flags = test(rows)
            if self.closed.any():
                closed_rows = self.closed[rows, None] if self.square else np.False_
                flags = flags & ~self.closed & ~closed_rows
            if once and self.square and flags.any():
                flags = np.triu(flags, rows.start)
            count += int(np.count_nonzero(flags))
            if count > len(first) and len(first) < MAX_LISTED:
                cells = np.argwhere(flags)[:MAX_LISTED].tolist()
                first += [(rows.start + row, column) for row, column in cells]
        if not count:
            return None
        return _Found(count, (*self.loc, *first[0]), listing(map(self._pair, first), count))

    def _pair(self, cell: tuple[int, int]) -> str:
        pair = f"{quote(self.rows.ids[cell[0]])} to {quote(self.columns.ids[cell[1]])}"
        return pair if np.isnan(self.matrix[cell]) else f"{pair} ({self.matrix[cell]:.10g})"

    def _blocks(self) -> Iterator[slice]:
        step = max(1, _BLOCK_CELLS // self.matrix.shape[1])
        return (slice(start, start + step) for start in range(0, len(self.matrix), step))

    def _writable(self) -> Matrix:
        if not self.owned:
            self.matrix, self.owned = self.matrix.copy(), True
        return self.matrix


def _routed(block: Matrix) -> Flags:
    return block < NO_ROUTE


def _usable(block: Matrix) -> Flags:
    return _routed(block) & (block >= 0)
