"""A long, regular JSON list of places straight to columns, without an object for each.

Anything in the least unusual is left to the general parser and the schemas, which name the fault.
"""

import re
from dataclasses import dataclass
from operator import attrgetter
from typing import Annotated, Any

import msgspec
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from service.limits import check_count
from service.readers.source import Source
from service.readers.unpacking.decoding import Bytes
from service.schemas.requests import ClientPlace, FacilityPlace

LEAST_BYTES = 2**18
_PIECE_BYTES = 2**18


class _Pair(msgspec.Struct, forbid_unknown_fields=True, gc=False, array_like=True):
    x: float
    y: float


def _struct(model: type[BaseModel]) -> Any:
    """The fields of a request's model for msgspec: the id and the group as labels, else numbers."""

    def kind(field: FieldInfo) -> Any:
        if field.annotation == model.model_fields["id"].annotation:
            return str | int | None
        least = next((rule.ge for rule in field.metadata if hasattr(rule, "ge")), None)
        return Annotated[float, msgspec.Meta(ge=least)] | None

    fields = [(name, kind(field), None) for name, field in model.model_fields.items()]
    return msgspec.defstruct(model.__name__, fields, forbid_unknown_fields=True, gc=False)


_KINDS = {"clients": _struct(ClientPlace), "facilities": _struct(FacilityPlace)}
_OPENING = re.compile(rb"\[\s*([{\[])")
_BETWEEN = {b"{": re.compile(rb"\}\s*,"), b"[": re.compile(rb"\]\s*,")}
_CLOSING = {b"{": re.compile(rb"\}\s*\]"), b"[": re.compile(rb"\]\s*\]")}
_AXES = ("x", "y", "lon", "lat")


@dataclass(frozen=True)
class PlaceColumns:
    """Where the list lies in the body, and each field that some place has, with None for gaps."""

    start: int
    end: int
    count: int
    columns: dict[str, list[Any]]


def find_list(body: Bytes, start: int, field: str, source: Source) -> PlaceColumns | None:
    """The list of clients or facilities that begins at `start`, if it is long and regular."""
    opening = _OPENING.match(body, start)
    closing = opening and _CLOSING[bytes(opening[1])].search(body, start)
    if not opening or not closing or closing.end() - start < LEAST_BYTES:
        return None
    bracket, at, end = bytes(opening[1]), start + 1, closing.end() - 1
    kind = _KINDS[field] if bracket == b"{" else _Pair
    decoder = msgspec.json.Decoder(list[kind])  # type: ignore[valid-type]
    columns: dict[str, list[Any]] = {name: [] for name in kind.__struct_fields__}
    count = 0
    while at < end:
        gap = _BETWEEN[bracket].search(body, min(at + _PIECE_BYTES, end), end)
        stop = gap.end() - 1 if gap else end
        try:
            places = decoder.decode(b"[%b]" % bytes(body[at:stop]))
        except (msgspec.DecodeError, UnicodeError):
            return None
        if (count := count + len(places)) > source.limits.max_places:
            return None
        check_count(source.limits, count, source.loc)  # waits for the memory
        for name, cells in columns.items():
            cells += map(attrgetter(name), places)
        at = stop + 1
    filled = {name: count - cells.count(None) for name, cells in columns.items()}
    axes = tuple(axis for axis in _AXES if filled.get(axis))
    if axes not in ((), _AXES[:2], _AXES[2:]) or any(filled[axis] < count for axis in axes):
        return None
    if kind is not _Pair and body.count(b":", start, end) != sum(filled.values()):
        return None  # a key may be there twice
    return PlaceColumns(start, end + 1, count, {k: v for k, v in columns.items() if filled[k]})
