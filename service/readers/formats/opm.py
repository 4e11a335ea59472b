"""OpM_LIB table files, in which each inner `{…}` is one facility's distances to every client."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from service.limits import check_cells
from service.readers.content.numerals import parse_row
from service.readers.source import Source
from solver.arrays import Floats
from solver.validation import Places
from solver.wording import counted, quote

_TABLE = re.compile(rb"\btable\s*=\s*\{", re.IGNORECASE)
_ROW = re.compile(rb"[\s,]*+\{([^{}]*+)\}")
_END = re.compile(rb"[\s,]*+\}")


@dataclass(frozen=True)
class OpmTable:
    """The file's own p, and its clients, facilities and distances as `make_instance` takes them."""

    p: int | None
    parts: dict[str, Any]


def is_opm(content: bytes, _: Source) -> bool:
    return bool(re.search(rb"(?im)\btype\s*=\s*table|\bclients\s*=\s*\{", content[:2000]))


def read_opm(content: bytes, source: Source) -> OpmTable:
    if source.field != "instance":
        raise source.refusal("This is an OpM_LIB table. Send it alone, as instance.")
    if not (table := _TABLE.search(content)):
        raise source.refusal('There is no "table = {". The file looks cut short.')
    head = content[: table.start()].decode("utf-8-sig")
    clients, facilities = _names(head, "clients", source), _names(head, "facilities", source)
    stated = [_number(head, "n", source), _number(head, "m", source)]
    if None not in stated and set(stated) != {len(clients), len(facilities)}:
        raise source.refusal(
            f"n and m are {stated[0]} and {stated[1]}, but {counted(len(clients), 'client')} and "
            f"{counted(len(facilities), 'facility')} are listed. Make them agree."
        )
    check_cells(source.limits, len(clients), len(facilities), source.loc)
    parts = {
        "clients": Places(ids=clients),
        "facilities": Places(ids=facilities),
        "client_distances": _distances(content, table.end(), len(clients), facilities, source),
    }
    return OpmTable(_number(head, "p", source), parts)


def _number(head: str, key: str, source: Source) -> int | None:
    if not (match := re.search(rf"(?i)\b{key}[ \t]*=[ \t]*(\S*)", head)):
        return None
    if not re.fullmatch(r"[0-9]{1,9}", match[1]):
        raise source.refusal(f"{key} must be a whole number, not {quote(match[1])}.")
    return int(match[1])


def _names(head: str, key: str, source: Source) -> list[str]:
    if not (match := re.search(rf"(?i)\b{key}\s*=\s*\{{([^{{}}]*+)\}}", head)):
        raise source.refusal(f'There is no list "{key} = {{…}}" before the table.')
    if match[1].count(",") >= source.limits.max_places:
        raise source.too_large("max_places", f"There are {match[1].count(',') + 1:,} {key}")
    return [name.strip() for name in match[1].split(",") if name.strip()]


def _distances(
    content: bytes, position: int, clients: int, facilities: list[str], source: Source
) -> Floats:
    rows: list[Floats] = []
    while len(rows) < len(facilities) and (row := _ROW.match(content, position)):
        count = row[1].count(b",") + 1
        cells = [cell.strip() for cell in row[1].decode().split(",", clients)]
        values = parse_row(cells, "point") if count == clients else 0
        if isinstance(values, int):
            cause = f"{counted(count, 'value')} for {counted(clients, 'client')}"
            if count == clients:
                cause = f"{quote(cells[values])}, which is not a number"
            line = len(content[: row.start(1)].splitlines())
            raise source.refusal(f"The facility {quote(facilities[len(rows)])} has {cause}.", line)
        rows.append(values)
        position = row.end()
    if not rows or len(rows) < len(facilities) or not _END.match(content, position):
        raise source.refusal(
            f"The table must hold one {{…}} for each of the {len(facilities):,} facilities and "
            f"then close, but breaks off or goes on after {len(rows):,}."
        )
    return np.column_stack(rows)
