"""A column of longitudes or latitudes, with whatever its heading and its neighbours add."""

import re

import numpy as np

from service.readers.content.degrees import HEMISPHERES, parse_angle
from service.readers.content.numbers import evidence_in, read_numbers
from service.readers.content.numerals import is_number, is_text
from service.readers.roles.header import Header
from service.readers.roles.mapping import ColumnMapping
from service.readers.roles.names import HEMISPHERE, MINUTES, SECONDS, words
from service.schemas.upload import roles_of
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
    rf"(lon|lng|lat|lae?nge|breite|lengte|breedte|dlugosc|szerokosc|geo)\w*|dec|decimal|in|d"
    rf"|{_UNIT}|{MINUTES}|{SECONDS}"
)
_AXIS = {"lon": r"lon|lng|lange|laenge", "lat": r"lat|breite"}


def read_angles(mapping: ColumnMapping, column: int, axis: str) -> Floats:
    values = _written(mapping, column, axis)
    # The sign of -0° 30′ is only in the sign bit.
    signs, sizes, parts = np.copysign(1, values), np.abs(values).clip(max=1e300), [column]
    for unit, share in ((f"{MINUTES}|m", 60), (f"{SECONDS}|s", 3600)):
        if (part := _later_part(mapping, parts[-1], axis, unit, sizes * share / 60)) is None:
            break
        sizes = sizes + part[1] / share
        parts.append(part[0])
    if len(parts) == 1:
        _warn_of_minutes(mapping, column, sizes)
    if (letters := _letters(mapping, parts[-1], axis, signs)) is not None:
        signs = np.minimum(signs, letters[1])
        parts.append(letters[0])
    else:
        signs = _by_heading(mapping, parts, axis, signs)
    if len(parts) > 1:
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
        first = angles.index(None)
        positive, negative = HEMISPHERES[axis]
        raise mapping.source.refusal(
            f"{quote(mapping.header.shown(column))} holds {quote(cells[first])}, which is not a "
            f"number or an angle. Write it as -8.5, 8.5 {negative} or 8°30' {positive}."
            + mapping.source.skipping_advice
            * (not re.search(r"\d", str(cells[first]))),
            records.row_number(first),
        )
    return np.array(angles, dtype=np.float64)


def _neighbours(mapping: ColumnMapping, after: int, axis: str, part: str) -> list[int]:
    """The columns named for this part of this axis, and the next one if its name allows it."""
    names = mapping.header.words
    named = [
        k
        for k in mapping.free()
        if re.search(rf"\b({part})\b", names[k]) and re.search(_AXIS[axis], names[k])
    ]
    beside = after + 1 in mapping.free() and re.fullmatch(
        rf"|unnamed \d+|(unnamed \d+ )?({part})( [nsew\d])?|{re.escape(names[after])}( \d)?",
        names[after + 1] if mapping.header.names[after + 1] else "",
    )
    return named + [after + 1] * bool(beside)


def _later_part(
    mapping: ColumnMapping, after: int, axis: str, part: str, so_far: Floats
) -> tuple[int, Floats] | None:
    """Minutes can only follow whole degrees, and seconds whole minutes."""
    if (np.abs(so_far - np.rint(so_far)) > 1e-9).any():
        return None
    for column in _neighbours(mapping, after, axis, part):
        cells = [str(cell).rstrip("'′’\"″”") or "0" for cell in mapping.records.cells(column)]
        if set(cells) != {"0"} or mapping.is_numeric(column):
            angles = [parse_angle(cell, axis) if is_number(cell) else None for cell in cells]
            if all(angle is not None and 0 <= angle <= 60 for angle in angles):
                return column, np.array(angles, dtype=np.float64)
    return None


def _warn_of_minutes(mapping: ColumnMapping, column: int, sizes: Floats) -> None:
    """Whole degrees are too coarse for most maps, so the next column may hold the minutes."""
    header, beside = mapping.header, column + 1
    named = (k for role in roles_of(mapping.source.field) for k in header.likely(role))
    if (sizes % 1).any() or beside not in mapping.free() or beside in named:
        return
    values = [parse_angle(cell, "lon") for cell in mapping.records.sample(beside)]
    if all(value is not None and 0 <= value < 60 for value in values):
        mapping.source.warn(
            "whole_degrees",
            f"{quote(header.shown(column))} holds whole degrees only. If "
            f'{quote(header.shown(beside))} holds their minutes, call it "min".',
        )


def _letters(
    mapping: ColumnMapping, after: int, axis: str, signs: Floats
) -> tuple[int, Floats] | None:
    """A column that is named for hemispheres and holds them, with its signs."""
    header, (positive, negative) = mapping.header, HEMISPHERES[axis]
    named = _neighbours(mapping, after, axis, f"{HEMISPHERE}|dir|direction|ref")
    named += [k for k in mapping.free() if re.fullmatch(HEMISPHERE, header.folded[k])]
    letters = {positive, negative} | ({"O"} if axis == "lon" else set())
    for column in named:
        found = [str(cell)[:1].upper() for cell in mapping.records.cells(column)]
        if set(found) <= letters:
            if set(found) == {"O"}:
                _warn_of_o(mapping, column)
            other = "O" if {"O", "E"} <= set(found) else negative
            return column, np.where(np.isin(found, [negative, other]), -1.0, 1.0)
    if after + 1 in mapping.free() and (signs > 0).all():
        cells, name = set(mapping.records.sample(after + 1)), quote(header.shown(after + 1))
        if negative in cells and cells <= letters:
            message = f"{name} holds {negative}, but is not read as the hemisphere. If it is one,"
            mapping.source.warn("hemisphere_assumed", f'{message} call it "hemisphere".')
    return None


def _warn_of_o(mapping: ColumnMapping, column: int) -> None:
    message = f"The O in {quote(mapping.header.shown(column))} is read as east. If it means west,"
    mapping.source.warn("hemisphere_assumed", f"{message} write W in its place.")


def _by_heading(mapping: ColumnMapping, parts: list[int], axis: str, signs: Floats) -> Floats:
    """Under `Longitude (°W)`, 0.996 lies west, and so does -0.996 if all are written so."""
    header, column = mapping.header, parts[0]
    if axis == "lon" and _counts(header, column, "o") and (signs > 0).all():
        _warn_of_o(mapping, column)
    spelled = [column, *(k for k in parts if re.search(f"{MINUTES}|{SECONDS}", header.words[k]))]
    if (signs < 0).all() or not any(_counts(header, k, _NEGATIVE[axis]) for k in spelled):
        return signs
    if any(re.search("[NSEW]", str(cell)) for cell in mapping.records.sample(column)):
        return signs
    name, side = quote(header.shown(column)), "west" if axis == "lon" else "south"
    message = f"By its heading, {name} counts degrees {side}, so its signs are reversed."
    is_sure = (signs > 0).all() and not re.search(r"_[SW]$", header.names[column], re.IGNORECASE)
    mapping.source.warn(
        "hemisphere_assumed",
        f'{message} If it does not, call it "{axis}".',
        level="note" if is_sure else "doubt",
    )
    return -signs


def _counts(header: Header, column: int, side: str) -> bool:
    """Whether a heading counts towards a hemisphere: as its unit, or as all it adds to the axis.

    So `Town's latitude`, `Latitude(s)`, `S_LAT` and `South Ward latitude` do not.
    """
    name = re.sub(r"['’´`][sS]\b|(?<=\w)\(s\)|^[A-Za-z]_", " ", header.names[column])
    unit_row = header.words[column].removeprefix(words(header.names[column]))
    units = re.findall(rf"(?:[(\[°º]|\b(?:{_UNIT})\b)([^()\[\]]*)", name, re.IGNORECASE)
    for text in map(words, (name, unit_row, *units)):
        rest = [word for word in text.split() if not _OF_AN_ANGLE.fullmatch(word)]
        if len(rest) == 1 and re.fullmatch(side, rest[0]):
            return True
    return False
