"""Checks on single values and on arrays of numbers."""

import unicodedata
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.constraints import Id
from solver.errors import Location
from solver.wording import quote, refusal

# Whole numbers up to here are exact in float64, and sums of their products are far from overflow.
MAX_MAGNITUDE = 1e15


def id_key(name: object) -> str:
    """What an id is matched by: its text, however its accents are encoded."""
    return unicodedata.normalize("NFC", str(name))


def is_whole(value: object) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def checked_id(value: Any, loc: Location) -> Id:
    """The id as a plain `str` or `int`."""
    if isinstance(value, str):
        return checked_text(str(value), loc)
    if not is_whole(value):
        raise refusal(loc, f"Must be a string or an integer, not {quote(value)}.")
    if abs(int(value)) >= 2**63:
        raise refusal(loc, "This integer does not fit in 64 bits. Send it as a string.")
    return int(value)


def checked_text(text: str, loc: Location) -> str:
    try:
        text.encode()
    except UnicodeEncodeError:
        message = f"{quote(text)} holds half of a surrogate pair. Send valid Unicode text."
        raise refusal(loc, message) from None
    return text


def checked_distance(value: Any, loc: Location) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise refusal(loc, f"Must be a number, not {quote(value)}.")
    number: Any = value
    if not 0 <= number <= MAX_MAGNITUDE:
        raise refusal(loc, f"Must be from 0 to {MAX_MAGNITUDE:g}, not {quote(value)}.")
    return float(value)


def as_numbers(values: Any, loc: Location) -> NDArray[Any]:
    """An array of floats, which is `values` itself where that is one. `None` becomes NaN."""
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O" and not any(isinstance(v, str | bool) for v in array.flat):
            array = array.astype(np.float64)
    except (ValueError, TypeError, OverflowError):
        raise refusal(loc, "Must hold numbers only, in rows of equal length.") from None
    if array.dtype.kind not in "fiu":
        raise refusal(loc, "Must hold numbers only, not text or booleans.")
    if np.ma.is_masked(values):
        return np.where(values.mask, np.nan, array.astype(np.float64))
    return array if array.dtype == np.float32 else array.astype(np.float64, copy=False)
