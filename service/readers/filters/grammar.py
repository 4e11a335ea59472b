"""A filter such as `status=open and area_ha>5`. It is parsed here, and is never run as SQL."""

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from service.readers.content.numerals import Cell, parse, text_of
from service.schemas.upload import Mark
from solver.arrays import Flags
from solver.errors import InputError
from solver.wording import quote, refusal

_ORDERS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
_SPELLED = {"==": "=", "<>": "!="}
_QUOTED = re.compile(r"""\s*+(?:"((?:[^"]|"")*+)"|'((?:[^']|'')*+)')\s*+""")
_JOINER = re.compile(r"\s*+(?<![^\s\"'])(and|or)(?:\s++|$)", re.IGNORECASE)
_SIGN = re.compile(r"!=|<>|[<>=]=?")
_END_OF_KEY = re.compile(r"!=|[<>=]|$")
_END_OF_VALUE = re.compile(r"!=|[,<>=]|\s(?:and|or)(?:\s|$)|$", re.IGNORECASE)
_PADDED = re.compile(r"0[0-9]")
_LONGEST, _MOST_CONDITIONS = 10_000, 100
_EXAMPLE = "Write a filter such as status=open, building=* or type=a,b and area>5."


@dataclass(frozen=True)
class Condition:
    """`values` is empty for `*`, which any value matches. `at` counts characters from 1."""

    key: str
    sign: str
    values: tuple[str, ...]
    at: int

    @property
    def compares(self) -> bool:
        return self.sign in _ORDERS

    def holds(self, cell: Cell, mark: Mark = "point") -> bool:
        """Case does not count. 5 equals 5.0, but a code such as 05 only itself."""
        if self.compares:
            number = parse(cell, mark)
            return number is not None and _ORDERS[self.sign](number, float(self.values[0]))
        text = text_of(cell).strip().casefold()
        equal = text in self._texts if self.values else text != ""
        if not equal and self._numbers and not _PADDED.match(text):
            equal = parse(cell, mark) in self._numbers
        return equal == (self.sign == "=")

    @cached_property
    def _texts(self) -> set[str]:
        return {text_of(value).casefold() for value in self.values}

    @cached_property
    def _numbers(self) -> set[float]:
        plain = (value for value in self.values if not _PADDED.match(value))
        return {number for value in plain if (number := _number(value)) is not None}


@dataclass(frozen=True)
class Filter:
    """A row is kept if all the conditions of any branch hold: `and` binds more tightly."""

    branches: tuple[tuple[Condition, ...], ...]
    field: str

    @property
    def conditions(self) -> list[Condition]:
        return [condition for branch in self.branches for condition in branch]

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(condition.key for condition in self.conditions))

    def keeps(self, test: Callable[[Condition], Flags]) -> Flags:
        each: list[Any] = [np.all(list(map(test, branch)), axis=0) for branch in self.branches]
        return np.asarray(np.any(each, axis=0))

    def refusal(self, at: int, message: str) -> InputError:
        return refusal((self.field,), f"At character {at}: {message}")


def parse_filter(text: str, field: str) -> Filter:
    if len(text) > _LONGEST:
        raise refusal((field,), f"A filter has at most {_LONGEST:,} characters.")
    return Filter(tuple(_Parser(text, field).branches()), field)


def _number(text: str) -> float | None:
    number = parse(text, "point") if re.fullmatch(r"[-+.0-9eE]+", text) else None
    return number if number is not None and np.isfinite(number) else None


class _Parser:
    def __init__(self, text: str, field: str) -> None:
        self.text, self.field, self.at = text, field, 0

    def branches(self) -> Iterator[tuple[Condition, ...]]:
        branch: list[Condition] = []
        for _ in range(_MOST_CONDITIONS):
            branch.append(self._condition())
            if self.at == len(self.text):
                yield tuple(branch)
                return
            if not (joiner := self._take(_JOINER)):
                raise self._fault(
                    "Join conditions with and or with or. Put a value that holds such a sign in "
                    "quotes."
                )
            if joiner[1].lower() == "or":
                yield tuple(branch)
                branch = []
        raise self._fault(f"A filter has at most {_MOST_CONDITIONS} conditions.")

    def _condition(self) -> Condition:
        start = self.at
        if self.text.startswith("(", start):
            raise self._fault("Brackets are not read. Write a=1 and c=3 or b=2 and c=3.")
        key, _ = self._word(_END_OF_KEY)
        if not key or not (found := self._take(_SIGN)):
            self.at = start
            advice = ' Put a value that holds "and" or "or" in quotes.' * (start > 0 and key != "")
            raise self._fault(f"A condition is a name, a sign and a value. {_EXAMPLE}{advice}")
        sign, first, words = _SPELLED.get(found[0], found[0]), self.at, []
        while True:
            words.append(self._word(_END_OF_VALUE))
            if words[-1] == ("", False):
                raise self._fault(f'A value is missing. {key[:60]}="" matches an empty one.')
            if not self.text.startswith(",", self.at):
                break
            self.at += 1
        values = () if ("*", False) in words else tuple(word for word, _ in words)
        if sign in _ORDERS and (len(values) != 1 or _number(values[0]) is None):
            self.at = first
            raise self._fault(f"{sign} takes one plain number, with a point for decimals.")
        return Condition(key, sign, values, start + 1)

    def _word(self, end: re.Pattern[str]) -> tuple[str, bool]:
        """A name or a value, and whether it was in quotes."""
        if quoted := self._take(_QUOTED):
            double = quoted[1] is not None
            return quoted[1].replace('""', '"') if double else quoted[2].replace("''", "'"), True
        if self.text[self.at :].lstrip().startswith('"'):
            raise self._fault("The quote is not closed.")
        found = end.search(self.text, self.at)
        assert found is not None
        word, self.at = self.text[self.at : found.start()], found.start()
        return word.strip(), False

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.text, self.at):
            self.at = match.end()
        return match

    def _fault(self, message: str) -> InputError:
        rest = self.text[self.at :].strip()
        place = f"At character {self.at + 1}, {quote(rest)}" if rest else "At the end"
        return refusal((self.field,), f"{place}: {message}")
