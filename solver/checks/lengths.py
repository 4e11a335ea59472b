"""Lengths, given as a number in the instance's unit or as text such as `500 m`."""

import re
from typing import Any

from solver.checks.values import checked_distance
from solver.errors import Location
from solver.wording import quote, refusal

METRES = {"m": 1.0, "km": 1000.0, "mi": 1609.344, "ft": 0.3048}

_SPELLED = {
    **dict.fromkeys(("metre", "metres", "meter", "meters"), "m"),
    **dict.fromkeys(("kilometre", "kilometres", "kilometer", "kilometers"), "km"),
    **dict.fromkeys(("mile", "miles"), "mi"),
    **dict.fromkeys(("foot", "feet"), "ft"),
}
_LENGTH = re.compile(r"([+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?)\s*([a-z]*)")
_LONGEST = 100  # characters


def reads_two_ways(number: str) -> bool:
    """Whether the point may group thousands, as in `1.000` m. Up to 100 km that is plausible."""
    return bool(re.fullmatch(r"\+?([1-9][0-9]?\.[0-9]{3}|100\.000)", number))


def checked_length(value: Any, unit: str | None, loc: Location) -> float:
    """A length of 0 or more in `unit`, which is a key of `METRES`, or None when it is unknown."""
    if not isinstance(value, str):
        return checked_distance(value, loc)
    match = _LENGTH.fullmatch(value.strip().lower()) if len(value) <= _LONGEST else None
    given = _SPELLED.get(match[2], match[2]) if match else None
    if match is None or (given and given not in METRES):
        raise refusal(
            loc,
            f"{quote(value)} is not a length. Write a number, with a point for decimals and no "
            f'separators, and then one of {", ".join(METRES)} or nothing: "500 m", "1.5 km".',
        )
    number = float(match[1])
    if (given or unit) in ("m", "ft") and reads_two_ways(match[1]):
        small, large = (f"{size:g} {given or unit}" for size in (number, 1000 * number))
        message = f'{quote(value)} can mean {small} or {large}. Write "{large}", or give the'
        raise refusal(loc, f"{message} smaller length with fewer or more than three decimals.")
    if given and unit is None:
        raise refusal(
            loc,
            f"{quote(value)} cannot be converted, as the unit of these distances is not known. "
            "Give a plain number, in the unit of the matrix or of x and y.",
        )
    if given and unit and given != unit:
        number = number * METRES[given] / METRES[unit]
    return checked_distance(number, loc)


def checked_unit(unit: str | None) -> str | None:
    if unit is not None and unit not in METRES:
        raise refusal(("instance", "unit"), f"Unknown unit {quote(unit)}. Use {', '.join(METRES)}.")
    return unit


def length_text(length: float, unit: str | None) -> str:
    """A length for a message, with its unit where that is known."""
    return f"{length:.10g} {unit or ''}".strip()
