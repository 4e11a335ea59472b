"""A column of longitudes or latitudes, with whatever its heading and its neighbours add."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from service.readers.content.degrees import HEMISPHERES, parse_angle
from service.readers.content.numbers import evidence_in, read_numbers
from service.readers.content.numerals import Cell, is_number, is_text
from service.readers.roles.header import Header
from service.readers.roles.mapping import ColumnMapping
from service.readers.roles.names import HEMISPHERE, MINUTES, NAMES, SECONDS, words
from solver.arrays import Floats
from solver.errors import InputError
from solver.wording import quote, quote_all

# The words in a heading for the negative hemisphere, and those that may stand beside them.
_NEGATIVE = {
    "lon": r"w|west\w*|ouest|oeste|ovest|vest\w*|za(ch|pad)\w*",
    "lat": r"s|south|sud\w*|sued\w*|sur|sul|zuid\w*|syd\w*|poludn\w*",
}
_UNIT = r"deg|degs|degrees?|degres?|grad|grados|gradi|graus|dd|dms"
_OF_AN_ANGLE = re.compile(
    r"\b((lon|lng|lat|lae?nge|breite|lengte|breedte|dlugosc|szerokosc|geo)\w*|dec|decimal|in|d"
    rf"|{_UNIT}|{MINUTES}|{SECONDS})\b"
)
_SIDE = f"{HEMISPHERE}|dir|direction|ref"
_AXIS = {"lon": r"lon|lng|lange|laenge", "lat": r"lat|breite"}


def read_angles(mapping: ColumnMapping, column: int, axis: str) -> Floats:
    values = _written(mapping, column, axis)
    # The sign of -0° 30′ is only in the sign bit.
    signs, sizes, parts = np.copysign(1, values), np.abs(values).clip(max=1e300), [column]
    for unit, share in ((f"{MINUTES}|m", 60), (f"{SECONDS}|s", 3600)):
        # Minutes can only follow whole degrees, and seconds whole minutes.
        is_whole = np.allclose(so_far := sizes * share / 60, np.rint(so_far), rtol=0, atol=1e-9)
        if not is_whole or not (found := _parts(mapping, parts[-1], axis, unit, _is_sixtieths)):
            break
        sizes = sizes + np.array(_sixtieths(mapping.records.cells(found[0]))) / share
        parts.append(found[0])
    sides = _parts(mapping, parts[-1], axis, _SIDE, partial(_is_sides, axis))[:1]
    if len(parts) == 1 and not sides:
        _doubt_neighbour(mapping, column, axis, values)
    if sides:
        signs = _by_letters(mapping, sides[0], signs)
    else:
        signs = _by_heading(mapping, parts, axis, signs)
    if len(parts := parts + sides) > 1:
        mapping.taken |= dict.fromkeys(parts, axis)
        names = quote_all(list(map(mapping.header.shown, parts)))
        message = f"{names} are read as one angle. If they are not, put another column between."
        mapping.source.warn("degrees_combined", message)
    angles: Floats = signs * sizes + 0.0
    return angles


def _written(mapping: ColumnMapping, column: int, axis: str) -> Floats:
    records = mapping.records
    try:
        mark = evidence_in(records, column, False).mark or "point"
        return read_numbers(records, column, mark, advice=mapping.source.skipping_advice)
    except InputError:
        cells = records.cells(column)
        if not any(is_text(cell) and re.search(r"\d", str(cell)) for cell in cells):
            raise
    angles = [parse_angle(cell, axis) for cell in cells]
    if None in angles:
        cell, (positive, negative) = cells[first := angles.index(None)], HEMISPHERES[axis]
        advice = "" if re.search(r"\d", str(cell)) else mapping.source.skipping_advice
        raise mapping.source.refusal(
            f"{quote(mapping.header.shown(column))} holds {quote(cell)}, which is not a number or "
            f"an angle. Write it as -8.5, 8.5 {negative} or 8°30' {positive}.{advice}",
            records.row_number(first),
        )
    return np.array(angles, dtype=np.float64)


def _parts(
    mapping: ColumnMapping, after: int, axis: str, part: str, fits: Callable[[list[Cell]], bool]
) -> list[int]:
    """The columns that are named for a part of this axis, or follow it under a fitting name."""
    names, free = mapping.header.words, mapping.free()
    own = (k for k in free if re.search(_AXIS[axis], names[k]))
    found = [k for k in own if re.search(rf"\b({part})\b", names[k])]
    following = rf"(unnamed \d+ ?)?(({part})( [nsew\d])?)?|{re.escape(names[after])}( \d)?"
    if after + 1 in free and re.fullmatch(following, names[after + 1]):
        found.append(after + 1)
    if part == _SIDE:
        found += [k for k in free if re.fullmatch(HEMISPHERE, mapping.header.folded[k])]
    return [k for k in found if fits(mapping.records.cells(k))]


def _sixtieths(cells: list[Cell]) -> list[float | None]:
    texts = (str(cell).rstrip("'′’\"″”") or "0" for cell in cells)
    return [parse_angle(text, "lon") if is_number(text) else None for text in texts]


def _is_sixtieths(cells: list[Cell]) -> bool:
    return set(cells) != {""} and all(v is not None and 0 <= v <= 60 for v in _sixtieths(cells))


def _is_sides(axis: str, cells: list[Cell]) -> bool:
    return {str(cell)[:1].upper() for cell in cells} <= set("EWO" if axis == "lon" else "NS")


def _doubt_neighbour(mapping: ColumnMapping, column: int, axis: str, values: Floats) -> None:
    """Point out a next column that could be a part of the angle, but is not named as one."""
    header, source, beside = mapping.header, mapping.source, column + 1
    if beside not in mapping.free() or any(beside in header.likely(role) for role in NAMES):
        return
    cells, negative = mapping.records.sample(beside), HEMISPHERES[axis][1]
    own, name = quote(header.shown(column)), quote(header.shown(beside))
    if not (values % 1).any() and _is_sixtieths(cells):
        message = f'{own} holds whole degrees only. If {name} holds their minutes, call it "min".'
        source.warn("whole_degrees", message)
    elif (values > 0).all() and negative in cells and _is_sides(axis, cells):
        message = f"{name} holds {negative}, but is not read as the hemisphere. If it is one,"
        source.warn("hemisphere_assumed", f'{message} call it "hemisphere".')


def _by_letters(mapping: ColumnMapping, column: int, signs: Floats) -> Floats:
    """O is west beside E, as in French, and east beside W, as in German."""
    letters = [str(cell)[:1].upper() for cell in mapping.records.cells(column)]
    if set(letters) == {"O"}:
        _doubt_o(mapping, column)
    return np.where(np.isin(letters, ["W", "S", "O" * ("E" in letters)]), -1.0, signs)


def _doubt_o(mapping: ColumnMapping, column: int) -> None:
    message = f"The O in {quote(mapping.header.shown(column))} is read as east. If it means west,"
    mapping.source.warn("hemisphere_assumed", f"{message} write W in its place.")


def _by_heading(mapping: ColumnMapping, parts: list[int], axis: str, signs: Floats) -> Floats:
    """Under `Longitude (°W)`, 0.996 lies west, and so does -0.996 if all are written so."""
    header, column = mapping.header, parts[0]
    if axis == "lon" and _counts(header, column, "o") and (signs > 0).all():
        _doubt_o(mapping, column)
    spelled = [column, *(k for k in parts if re.search(f"{MINUTES}|{SECONDS}", header.words[k]))]
    if (signs < 0).all() or not any(_counts(header, k, _NEGATIVE[axis]) for k in spelled):
        return signs
    if any(is_text(c) and re.search("[NSEW]", str(c)) for c in mapping.records.sample(column)):
        return signs
    name, side = header.shown(column), "west" if axis == "lon" else "south"
    message = f"By its heading, {quote(name)} counts degrees {side}, so its signs are reversed."
    is_sure = (signs > 0).all() and not name.upper().endswith(("_S", "_W"))
    message += f' If it does not, call it "{axis}".'
    mapping.source.warn("hemisphere_assumed", message, level="note" if is_sure else "doubt")
    return -signs


def _counts(header: Header, column: int, side: str) -> bool:
    """Whether a heading counts towards a hemisphere: as its unit, or as all it adds to the axis.

    So `Town's latitude`, `Latitude(s)`, `S_LAT` and `South Ward latitude` do not.
    """
    name = re.sub(r"['’´`]S\b|\bs\b|^[A-Za-z]_", " ", header.names[column])
    unit_row = header.words[column].removeprefix(words(header.names[column]))
    units = re.findall(rf"(?:[(\[°º]|\b(?:{_UNIT})\b)([^()\[\]]*)", name, re.IGNORECASE)
    added = (_OF_AN_ANGLE.sub("", words(text)).strip() for text in (name, unit_row, *units))
    return any(re.fullmatch(side, text) for text in added)
