"""Angles as people write them: `50°13'52"N`, `N 50 13.86`, `0.996 W`."""

import re

from service.readers.content.numerals import Cell

_PART = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[A-Z])?\s*(?P<sign>[-−+])?(?P<degrees>{_PART})(?![\d.,])\s*(?:deg|[°º˚d:])?"
    rf"(?:[\s-]*(?P<minutes>{_PART})(?![\d.,])\s*(?:min|['′’´m:])?"
    rf"(?:[\s-]*(?P<seconds>{_PART})\s*(?:sec|['′’´]{{2}}|[\"″”s])?)?)?\s*(?P<after>[A-Z])?",
    re.ASCII,
)
_IN_FULL = re.compile(r"\b(north|south|east|west)\b", re.IGNORECASE)
# The positive hemisphere and the negative one. O is east in some languages and west in others.
HEMISPHERES = {"lon": ("E", "W"), "lat": ("N", "S")}


def parse_angle(cell: Cell, axis: str) -> float | None:
    """Signed degrees, or None for anything that is not plainly an angle on this axis."""
    if not isinstance(cell, str):
        return cell
    text = " ".join(cell.split()) if len(cell) < 60 else ""
    text = _IN_FULL.sub(lambda word: word[0][0].upper(), text)
    # A small s ends the seconds only where a small m has ended the minutes.
    text = re.sub(
        r"^[nsew]|(?<!mi)[new]$" + "|s$" * ("m" not in text), lambda m: m[0].upper(), text
    )
    if not (match := _ANGLE.fullmatch(text)):
        return None
    parts = [float(p.replace(",", ".")) for p in match.group("degrees", "minutes", "seconds") if p]
    letters = [letter for letter in match.group("before", "after") if letter]
    if len(letters) + bool(match["sign"]) > 1 or not set(letters) <= set(HEMISPHERES[axis]):
        return None
    if any(part % 1 for part in parts[:-1]) or any(part > 60 for part in parts[1:]):
        return None
    size = sum(part / 60.0**place for place, part in enumerate(parts))
    return -size if match["sign"] in ("-", "−") or HEMISPHERES[axis][1] in letters else size
