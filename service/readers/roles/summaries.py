"""Rows that sum up the others. One is left out only if its label and its numbers both show it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from service.readers.content.numerals import Cell
from service.readers.source import Source
from solver.arrays import Floats

_SUM = (
    r"(grand |sub-?)?(totals?|totale|totaal|totalt|sum|summe|suma|summa|somme|gesamt|gesamtsumme"
    r"|insgesamt|total général|razem|celkem|итого|всего|合计|合計)"
)
_STATISTIC = (
    r"(weighted )?(average|avg|mean)( \w+)?|median|min|minimum|max|maximum|all|overall|nearest"
    r"|std|st(andar)?d?\.? ?dev(iation)?|count"
    r"|mittel(wert)?|durchschnitt|ø|moyenne|m[eé]dia|mediana|promedio|gemiddelde?|medel|średnia"
    r"|průměr|среднее|平均"
)
_TOTAL, _SUMMARY = (
    re.compile(rf"({words})\.?( \(.*\))?:?", re.IGNORECASE)
    for words in (_SUM, f"{_SUM}|{_STATISTIC}")
)
_MENTION = re.compile(rf"\b({_SUM}|{_STATISTIC})\b", re.IGNORECASE)
_Statistic = Callable[[Floats], float]
_STATISTICS: tuple[_Statistic, ...] = (np.sum, np.mean, np.median, np.min, np.max)
# Each number of a row, with the other numbers of its column.
_Compared = list[tuple[float, Floats]]
_MAX_LABELLED = 30


def is_summary(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_SUMMARY.fullmatch(cell))


def summary_labels(cells: Iterable[tuple[int, Cell]]) -> dict[int, str]:
    """The cells that hold a word for a summary, as "Column average" does, by their rows."""
    return {k: cell for k, cell in cells if isinstance(cell, str) and _MENTION.search(cell[:100])}


def find_summaries(
    values: Floats, labels: Mapping[int, str], ends: Iterable[int], least: int
) -> tuple[list[int], list[int]]:
    """The rows that are summaries, and those of `ends` that only their label or numbers suggest.

    A summary needs both signs, so a place called Somme stays. `least` numbers must agree with a
    plain label, and one more with any other. `ends` are the last row of a table or the edges of
    a matrix. There one sign alone raises a doubt, unless the numbers rule a total out.
    """
    found, labelled = list[int](), sorted(labels)[-_MAX_LABELLED:]
    for row in labelled:
        # The labelled rows below may be summaries too, or places with such a name.
        for left_out in ([*found, row], [*found, *(k for k in labelled if k >= row)]):
            numbers = _compared(values, row, left_out)
            sums = sum(v >= 100 and abs(rest.sum() - v) <= v / 1000 for v, rest in numbers)
            if (_TOTAL.fullmatch(labels[row]) and sums >= least) or _agrees(
                numbers, _STATISTICS, least + (not is_summary(labels[row]))
            ):
                found.append(row)
                break

    def is_doubted(row: int) -> bool:
        numbers, label = _compared(values, row, [*found, row]), labels.get(row, "")
        if _TOTAL.fullmatch(label):
            return bool(numbers) and all(value > rest.max() for value, rest in numbers)
        enough = len(values) - len(found) > 3
        return is_summary(label) or (enough and _agrees(numbers, (np.sum, np.mean), least + 1))

    return found, [row for row in sorted({*ends} - {*found}) if is_doubted(row)]


def _compared(values: Floats, row: int, left_out: Sequence[int]) -> _Compared:
    """Columns that never vary show nothing, and are left out."""
    columns = (column[np.abs(column) < 1e15] for column in np.delete(values, left_out, axis=0).T)
    pairs = zip(values[row].tolist(), columns, strict=True)
    return [(v, rest) for v, rest in pairs if abs(v) < 1e15 and len(rest) > 1 and any(rest != v)]


def _agrees(numbers: _Compared, statistics: Iterable[_Statistic], least: int) -> bool:
    """Whether every number, as it is rounded, is one and the same statistic of its column."""

    def shown_by(statistic: _Statistic) -> int:
        shown = 0
        for value, rest in numbers:
            digits = next((k for k in range(9) if round(value, k) == value), 9)
            slack = 0.51 * 10.0**-digits * (statistic in (np.mean, np.median))
            if (miss := abs(statistic(rest) - value)) > slack + 1e-9 * abs(value):
                return 0
            # A whole number is near the mean of small fractions by chance.
            shown += bool(miss < 0.051 or not (rest % 1).any() or np.ptp(rest) >= 10)
        return shown

    return any(shown_by(statistic) >= least for statistic in statistics)


def warn_of_summary(source: Source, row: int | None, what: str = "This row") -> None:
    message = f"{what} counts as a place. If it is a total, an average or the like, remove it."
    source.warn("possible_total_row", message, row)
