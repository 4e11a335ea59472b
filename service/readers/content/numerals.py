"""Numbers as tables spell them: either decimal mark, thousands separators, words for nothing."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import cast

import msgspec
import numpy as np

from service.readers.source import Source
from service.schemas.upload import Mark
from solver.arrays import Floats
from solver.wording import quote

# Text, or a number that a workbook or JSON already holds as one.
Cell = str | float

MARKS: tuple[Mark, Mark] = ("point", "comma")
_NUMBER = re.compile(
    r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:(?:,\d\d)*(?:,\d{3})+|(?:[ ']\d{3})+))(?:\.\d*)?|\.\d+)"
    r"(?:[eE][+-]?\d+)?",
    re.ASCII,
)
_TWO_WAYS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_PLAIN = msgspec.json.Decoder(list[float])
_TYPOGRAPHY = str.maketrans(
    "０１２３４５６７８９．，－−–’\xa0\u202f\u2009", "0123456789.,---'   ", "°"
)
_SWAP_MARKS = str.maketrans(",.", ".,")
_DROP_GROUPING = str.maketrans("", "", ", '")
_NOTHING = {"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "<null>", "none", "\\n"}
_INFINITE = {"inf", "+inf", "infinity", "∞"}


def text_of(cell: Cell) -> str:
    """A cell as a label. A workbook holds the id 7 as the number 7.0."""
    if isinstance(cell, str):
        return cell if cell.isascii() else unicodedata.normalize("NFC", cell)
    return repr(cell).removesuffix(".0")


def parse(cell: Cell, mark: Mark) -> float | None:
    """The cell's number, NaN where it stands for nothing, or None where it is other text."""
    if not isinstance(cell, str):
        return cell
    text = cell if cell.isascii() else cell.translate(_TYPOGRAPHY)
    if mark == "comma":
        text = text.translate(_SWAP_MARKS)
    if _NUMBER.fullmatch(text):
        return float(text.translate(_DROP_GROUPING))
    word = cell.casefold()
    return math.nan if word in _NOTHING else math.inf if word in _INFINITE else None


def is_text(cell: Cell) -> bool:
    return all(parse(cell, mark) is None for mark in MARKS)


def is_number(cell: Cell) -> bool:
    return any((v := parse(cell, mark)) is not None and not math.isnan(v) for mark in MARKS)


def parse_row(cells: Sequence[Cell], mark: Mark) -> Floats | int:
    """The numbers of a row or a column, or the position of the first cell that is other text."""
    with suppress(TypeError, ValueError, msgspec.DecodeError):  # plain digits are many times faster
        joined = "|".join(cast(Sequence[str], cells))
        if mark == "comma":
            joined = joined.translate(_SWAP_MARKS)
        if "," not in joined and "-0" not in cells:  # JSON would drop the sign of -0° 30′
            plain = _PLAIN.decode(f"[{joined.replace('|', ',')}]")
            if len(plain) == len(cells):
                return np.array(plain, dtype=np.float64)
    if str not in set(map(type, cells)):
        return np.array(cells, dtype=np.float64)
    values = [parse(cell, mark) for cell in cells]
    return values.index(None) if None in values else np.array(values, dtype=np.float64)


@dataclass(frozen=True)
class Evidence:
    """What cells show of their decimal mark, or else a cell that reads two ways, and its row."""

    mark: Mark | None = None
    doubt: tuple[int, str] | None = None


def weigh(cells: Iterable[tuple[int, Cell]], grouped: bool = True) -> Evidence:
    """Look for a cell that only one mark explains. Degrees are never `grouped` in thousands."""
    doubt = None
    for row, cell in cells:
        if not isinstance(cell, str) or ("." not in cell and "," not in cell):
            continue
        if doubt and _TWO_WAYS.fullmatch(cell):
            continue
        with_point, with_comma = (parse(cell, mark) is not None for mark in MARKS)
        if with_point != with_comma:
            return Evidence("point" if with_point else "comma")
        if with_point and not grouped:
            return Evidence("point" if "." in cell else "comma")
        if with_point and not doubt:
            doubt = (row, cell)
    return Evidence(doubt=doubt)


def mark_of_counts(cells: Sequence[Cell]) -> Mark | None:
    """`1.200` beside `300` has thousands: as decimals, both or neither would keep their zeros."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    padded = next((text for text in texts if text[-1:] == "0" and _TWO_WAYS.fullmatch(text)), None)
    if padded is None or not any(text.isdigit() and len(text) < 4 and text > "0" for text in texts):
        return None
    return "comma" if "." in padded else "point"


def choose_mark(
    own: Evidence,
    nearby: Mark | None,
    separator: str,
    source: Source,
    option: str = "decimal",
    counts: bool = False,
) -> Mark:
    """The decimal mark of some cells: as they show, as the form says, or as their file shows.

    Failing that, the separator decides where custom is plain: commas go with a decimal point,
    semicolons with a decimal comma. Any reading that could be wrong is warned of, and with
    `counts`, which seldom have three decimals, every reading is. `option` ends the form field
    that settles it.

    Where the file shows no mark, `1.234` between semicolons is refused. So is `1,234` if the
    separator is neither a comma nor a semicolon.
    """
    if not own.doubt:
        return own.mark or "point"
    if given := source.option(option) or source.option("decimal"):
        return "point" if given == "point" else "comma"
    row, cell = own.doubt
    written: Mark = "point" if "." in cell else "comma"
    customs: dict[str, Mark] = {",": "point", ";": "comma"}
    custom = customs.get(separator)
    remedy = f'the upload field {source.field_name(option)} to "point" or "comma"'
    if nearby is None and (written, custom) in (("point", "comma"), ("comma", None)):
        readings = " or ".join(f"{parse(cell, mark):g}" for mark in MARKS)
        raise source.refusal(f"{quote(cell)} can mean {readings}. Set {remedy}.", row)
    mark = nearby or custom or "point"
    settled = mark == (custom or mark) and (nearby or (written, custom) == ("point", "point"))
    if not settled or (counts and (mark == written or mark != custom)):
        message = (
            f"{quote(cell)} was read as {parse(cell, mark):g}. If that is wrong, set {remedy}."
        )
        source.warn("decimal_mark_assumed", message, row)
    return mark


def not_a_number(cell: Cell, mark: Mark) -> str:
    """Why a cell was refused, to follow the name of its column."""
    if is_text(cell):
        return f"holds {quote(cell)}, which is not a number. Write a plain decimal number."
    return f"holds {quote(cell)}, but the decimal mark here is the {mark}. Use one mark throughout."
