"""Pieces of messages that stay short and printable whatever the input holds."""

import difflib
from collections.abc import Collection, Iterable
from itertools import islice

from solver.errors import Fault, InputError, Location

MAX_FAULTS = 20
MAX_LISTED = 5
_MAX_SHOWN = 60
_MAX_COMPARED = 5000


def printable(text: str) -> str:
    """The start of a user's text, with control characters and lone surrogates escaped."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:_MAX_SHOWN])
    return shown + "…" * (len(text) > _MAX_SHOWN)


def quote(value: object) -> str:
    """A value as a message shows it: text in quotes, anything else bare."""
    return f'"{printable(value)}"' if isinstance(value, str) else printable(str(value))


def listing(items: Iterable[str], total: int) -> str:
    """The first few of `total` items, and how many are left out."""
    shown = list(islice(items, MAX_LISTED))
    return ", ".join(shown) + (f" and {total - len(shown):,} more" if total > len(shown) else "")


def quote_all(values: Collection[object]) -> str:
    return listing(map(quote, values), len(values))


def counted(count: int, noun: str) -> str:
    """A count with its noun: 1 facility, 2 facilities."""
    plural = noun[:-1] + "ies" if noun.endswith("ty") else noun + "s"
    return f"{count:,} {noun if count == 1 else plural}"


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word that `word` most likely stands for, whatever its case or leading zeros."""
    folded = {_fold(name): name for name in islice(known, _MAX_COMPARED)}
    matches = difflib.get_close_matches(_fold(word), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence to append to a message about an unknown word; empty when nothing is close."""
    match = nearest(word, known)
    return "" if match is None else f" Did you mean {quote(match)}?"


def refusal(loc: Location, message: str) -> InputError:
    return InputError(Fault(loc, message))


def refuse_any(faults: Iterable[Fault]) -> None:
    """Raise the first few faults, if there are any."""
    if first := list(islice(faults, MAX_FAULTS)):
        raise InputError(*first)


def _fold(word: str) -> str:
    return word[:_MAX_SHOWN].casefold().strip().lstrip("0")
