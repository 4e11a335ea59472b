"""Ranges of a raster's values, slopes and areas, from the text that a planner writes."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Flags
from solver.checks.lengths import METRES, reads_two_ways
from solver.checks.values import as_numbers, checked_distance
from solver.errors import InputError, Location
from solver.wording import listing, quote, refusal

MAX_VALUES = 1000

_NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]+|\.(?!\.))?|\.[0-9]+)(?:e[+-]?[0-9]{1,2})?"
_ITEM = re.compile(
    rf"(?P<sign>[<>]=?|[≤≥])\s*(?P<bound>{_NUMBER})"
    rf"|(?P<low>{_NUMBER})(?:(?:[-–]|\s[-–]\s|\s?–\s?|\s?\.\.\s?|\sto\s|\s?-\s?(?=[0-9]))"
    rf"(?P<high>{_NUMBER}))?",
    re.IGNORECASE,
)
_BETWEEN = re.compile(r"(?:[\s,;]|(?<=\s)or\s)*+")
_QUANTITY = re.compile(rf"({_NUMBER})\s*(.*)")
_SQUARE_METRES = {f"{unit}2": metres**2 for unit, metres in METRES.items()}
_SQUARE_METRES |= dict.fromkeys(("ha", "hectare", "hectares"), 1e4)
_SQUARE_METRES |= dict.fromkeys(("ac", "acre", "acres"), 4046.8564224)


@dataclass(frozen=True)
class Range:
    """The values from `low` to `high`. A `strict` range leaves out its ends."""

    low: float
    high: float
    strict: bool = False

    def holds(self, cells: NDArray[Any]) -> Flags:
        if self.strict:
            return (cells > self.low) & (cells < self.high)
        return (cells >= self.low) & (cells <= self.high)

    def __str__(self) -> str:
        low, high = f"{self.low:.10g}", f"{self.high:.10g}"
        if self.high == math.inf:
            return f"above {low}" if self.strict else f"{low} or more"
        if self.low == -math.inf:
            return f"below {high}" if self.strict else f"{high} or less"
        return low if low == high else f"{low} to {high}"


@dataclass(frozen=True)
class Choice:
    """The cells in one of `ranges` or steeper than `slope` degrees; by default all but 0."""

    ranges: tuple[Range, ...] = ()
    slope: float | None = None

    @property
    def classes(self) -> list[float] | None:
        """The whole numbers in the ranges, and the single values, where those are few."""
        found: list[float] = []
        for one in self.ranges:
            if len(found) + one.high - one.low >= MAX_VALUES:
                return None
            whole = range(math.ceil(one.low), math.floor(one.high) + 1)
            found += [one.low] if one.low == one.high else map(float, whole)
        return found or None

    def __str__(self) -> str:
        parts = [f"values {listing(map(str, self.ranges), len(self.ranges))}"] * bool(self.ranges)
        if self.slope is not None:
            parts.append(f"slopes above {self.slope:.3g}°")
        return " or ".join(parts)


def checked_ranges(values: Sequence[float] | str | None, loc: Location) -> tuple[Range, ...]:
    """Numbers, or text such as `1,2,23-25`, `0.5-1.5` or `>400`."""
    if values is None:
        return ()
    if isinstance(values, str):
        ranges = _parsed(values, loc)
    else:
        numbers = as_numbers(values, loc).ravel()
        ranges = [Range(v, v) for v in numbers.tolist()] if np.isfinite(numbers).all() else []
    if not 0 < len(ranges) <= MAX_VALUES:
        raise refusal(loc, f"List from 1 to {MAX_VALUES:,} numbers or ranges.")
    return tuple(ranges)


def _parsed(text: str, loc: Location) -> list[Range]:
    def fault(message: str) -> InputError:
        return refusal(loc, f"At character {at + 1}, {quote(text[at:])}: {message}")

    text, ranges = text.replace("[", " ").replace("]", " "), list[Range]()
    at = _past_separators(text, 0)
    while at < len(text) and len(ranges) <= MAX_VALUES:
        item = _ITEM.match(text, at)
        if item is None or (item.end() < len(text) and text[item.end()] not in " \t\r\n,;"):
            raise fault("Write values or ranges, without a unit: 1,2 or 15-90 or >400 or <5.")
        numbers = [number for number in item.group("bound", "low", "high") if number]
        is_range = bool(item["sign"] or item["high"])
        if (
            numbers[0] == "000"
            or (item["sign"] and re.match(r",[0-9]", text[item.end() : item.end() + 2]))
            or (is_range and any(map(reads_two_ways, numbers)))
        ):
            raise fault(
                "This can be read in two ways. Write thousands without a separator, decimals with "
                "a point, and a space after a comma that follows a range."
            )
        low, high = float(numbers[0]), float(numbers[-1])
        if not low <= high < 1e100:
            raise fault("A range goes from the lower number to the higher.")
        if sign := item["sign"]:
            low, high = (low, math.inf) if sign[0] in ">≥" else (-math.inf, high)
        ranges.append(Range(low, high, sign in ("<", ">")))
        at = _past_separators(text, item.end())
    return ranges


def _past_separators(text: str, at: int) -> int:
    match = _BETWEEN.match(text, at)
    return match.end() if match else at


def checked_slope(value: Any, loc: Location) -> float | None:
    """In degrees. A plain number is refused, as 10° is nearly twice as steep as 10%."""
    if value is None:
        return None
    number, unit = _quantity(value)
    if unit in ("%", "percent", "per cent") and number >= 0:
        return math.degrees(math.atan(number / 100))
    if unit not in ("°", "º", "deg", "degree", "degrees"):
        message = 'is not a slope. Write a number and its unit: "10 deg" or "15 %".'
        raise refusal(loc, f"{quote(value)} {message}")
    if not 0 <= number < 90:
        raise refusal(loc, f"{quote(value)} is not a slope. It must be from 0 to below 90 degrees.")
    return number


def checked_surface(value: Any, unit: str | None, loc: Location) -> float:
    """An area in the square of `unit`. Where that is known, text must name its own."""
    if not isinstance(value, str):
        return checked_distance(value, loc)
    number, given = _quantity(value)
    given = re.sub(r"^sq\.? ?(\w+)$|^(\w+?)(?:²|\^2)$", r"\1\g<2>2", given)
    if unit is None and given == "":
        return checked_distance(number, loc)
    if given not in _SQUARE_METRES:
        raise refusal(
            loc,
            f"{quote(value)} is not an area. Write a number, with a point for decimals and no "
            'separators, and then one of ha, acres, m2, km2, ft2, mi2: "20 ha".',
        )
    if unit is None:
        message = "cannot be converted, as the unit of x and y is not known. Give a plain number."
        raise refusal(loc, f"{quote(value)} {message}")
    if reads_two_ways(re.split(r"[^0-9.]", value.strip())[0]) and given not in ("km2", "mi2"):
        message = f"can mean {number:g} or {1000 * number:g} {given}. Write one of those."
        raise refusal(loc, f"{quote(value)} {message}")
    return checked_distance(number * _SQUARE_METRES[given] / METRES[unit] ** 2, loc)


def surface_text(size: float, unit: str | None) -> str:
    if unit is None:
        return f"{size:.4g}"
    hectares = size * METRES[unit] ** 2 / 1e4
    return f"{hectares:.4g} ha" if hectares < 1000 else f"{hectares / 100:,.0f} km²"


def _quantity(value: Any) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(str(value)[:100].strip().lower())
    return (float(match[1]), match[2]) if match else (math.nan, "?")
