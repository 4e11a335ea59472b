"""Numbers and names as the report and the command print them."""

import math
import unicodedata
from collections.abc import Sequence

from markupsafe import Markup

_LONGEST_NAME, _LONGEST_WORD = 150, 22
_LISTED = 25
# Control characters, halves of surrogate pairs, and what turns the direction of later text.
_UNSEEN = ("Cc", "Cs")
_TURNING = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")


def number(value: float, digits: int = 3) -> str:
    """At least so many digits that count, and every digit before the point."""
    if value == 0:
        return "0"
    if abs(value) < 1e-4:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return f"{value:,.{decimals}f}"


def exact(value: float) -> str:
    """A number that the user gave."""
    return f"{value:,.12g}"


def amount(value: float, total: float = 0) -> str:
    """A count that may have fractions. They are not shown where it is part of a large total."""
    if total >= 1000 and 0 < value < 0.5:
        return "<1"
    return f"{value:,.0f}" if value >= 10 or total >= 1000 else f"{value:.2g}"


def length(value: float, unit: str | None, given: bool = False) -> str:
    if unit == "km" and 0 < value < 1:
        value, unit = 1000 * value, "m"
        if value < 1 and not given:
            return "<1\xa0m"
    return f"{exact(value) if given else number(value)} {unit or ''}".strip().replace(" ", "\xa0")


def surface(value: float, unit: str | None) -> str:
    if unit == "m" and value >= 100_000:
        value, unit = value / 1e6, "km"
    digits = 4 if value >= 100 else 3
    return number(value, digits) + (f"\xa0{unit}²" if unit else "")


def share(part: float, whole: float) -> str:
    ratio = part / whole if whole else 0.0
    return "<0.1%" if 0 < ratio < 0.0005 else f"{ratio:.1%}" if ratio else "0%"


def capacity(most: float | str) -> str:
    """A capacity as it was given: an amount, or a share such as "40%"."""
    return f"{most} of the waste" if isinstance(most, str) else f"a load of {exact(most)}"


def plain(text: object, longest: int = _LONGEST_NAME) -> str:
    """A user's text, cut short and without characters that act instead of showing."""
    whole = str(text)
    acting = (
        unicodedata.category(c) in _UNSEEN or unicodedata.bidirectional(c) in _TURNING
        for c in whole
    )
    shown = "".join(" " if acts else c for c, acts in zip(whole[:longest], acting, strict=False))
    return shown + "…" * (len(whole) > longest)


def name(text: object) -> Markup:
    """A name with a very long word in it may break anywhere, or it would burst its table."""
    shown = plain(text)
    long = any(len(word) > _LONGEST_WORD for word in shown.split(" "))
    return Markup('<bdi class="long">{}</bdi>' if long else "<bdi>{}</bdi>").format(shown)


def names(texts: Sequence[object]) -> Markup:
    more = f" and {len(texts) - _LISTED:,} more" if len(texts) > _LISTED else ""
    return Markup(", ").join(map(name, texts[:_LISTED])) + more


def letters(number: int) -> str:
    """A for 1, and AA after Z: a site's mark on the map, which no one takes for its id."""
    rest, last = divmod(number - 1, 26)
    return (letters(rest) if rest else "") + chr(ord("A") + last)


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is no less."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least * (1 - 1e-9))
