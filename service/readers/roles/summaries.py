"""Rows and columns that sum up the others: known by their label, by their numbers, or by both."""

import re
from collections.abc import Callable, Iterable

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
_STATISTICS: tuple[Callable[[Floats], float], ...] = (np.sum, np.mean, np.median, np.min, np.max)


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


def is_summary(cell: Cell) -> bool:
    """Unlike a total, such a word may well be a place's name."""
    return isinstance(cell, str) and bool(_SUMMARY.fullmatch(cell))


def may_sum_up(cell: Cell) -> bool:
    """Such a word among others, as in "Column average". It shows nothing by itself."""
    return isinstance(cell, str) and bool(_MENTION.search(cell[:100]))


def is_sum(value: float, others: Floats) -> bool:
    total = others[np.isfinite(others)].sum()
    return len(others) > 1 and total != 0 and bool(np.isclose(total, value, rtol=1e-6, atol=0))


def sums_up(cells: Iterable[tuple[float, Floats]], least: int) -> bool:
    """Whether each value, as it is rounded, is one and the same statistic of the others beside it.

    At least `least` values must show it, and columns that never vary show nothing.
    """
    possible, shown = list(_STATISTICS), 0
    for value, given in cells:
        others = given[np.abs(given) < 1e15]
        if not abs(value) < 1e15 or len(others) < 2 or (others == value).all():
            continue
        digits = next((k for k in range(9) if round(value, k) == value), 9)
        slack = {np.mean: 0.51 * 10.0**-digits, np.median: 0.51 * 10.0**-digits}
        possible = [
            statistic
            for statistic in possible
            if abs(statistic(others) - value) <= slack.get(statistic, 0) + 1e-9 * abs(value)
        ]
        if not possible:
            return False
        # A whole number is near the mean of small fractions by chance.
        by_chance = not digits and (others % 1).any() and np.ptp(others) < 10
        shown += not by_chance or any(abs(one(others) - value) < 0.051 for one in possible)
    return shown >= least


def warn_of_summary(source: Source, row: int | None, what: str = "This row") -> None:
    message = f"{what} counts as a place. If it is a total, an average or the like, remove it."
    source.warn("possible_total_row", message, row)
