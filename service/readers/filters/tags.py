"""The layer that a filter takes from an OpenStreetMap extract, with tags as its columns."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import msgspec
import numpy as np

from service.readers.content.crs import WGS84
from service.readers.content.records import MAX_COLUMNS, SHOWN_ROWS, Piece, Records, show
from service.readers.content.shapes import Geometries, Layer
from service.readers.filters.grammar import Condition, Filter, parse_filter
from service.readers.filters.outcome import tell
from service.readers.formats.osm import Extract, Objects
from service.readers.source import Source
from service.sandbox.osm_kinds import Kind
from solver.arrays import Flags, Ints
from solver.wording import counted, listing, quote

# The filter of a field that is given none.
USUAL = {"roads": "highway=*", "names": "place=city,town,village,suburb,hamlet and name=*"}
# The kinds of object that a field can use, where that is not all.
_KINDS = {
    "roads": [Kind.LINE],
    "names": [Kind.POINT],
    "area": [Kind.POLYGON, Kind.AREA, Kind.BROKEN_WAY, Kind.BROKEN_AREA],
}
_PLACES = ("clients", "facilities", "existing_sites")
_LETTERS = "nwwrwr"  # OpenStreetMap's letter for each kind
_SHOWN_COLUMNS = 12


def filter_of(field: str, text: str | None) -> Filter | None:
    text = text or USUAL.get(field)
    return parse_filter(text, f"{field}_where") if text else None


def leading_keys(where: Filter) -> set[str]:
    """Every object that matches has one of these. `highway!=path` means other highways."""
    return {_lead(branch).key for branch in where.branches}


def matching(objects: Objects, where: Filter) -> Flags:
    def test(condition: Condition) -> Flags:
        absent, own = condition.holds(""), objects.pairs_of(condition.key)
        others = [k for k in own.tolist() if condition.holds(objects.pairs[k][1]) != absent]
        return ~objects.having(others) if absent else objects.having(others)

    kept = np.zeros(len(objects), bool)
    for branch in where.branches:
        led = objects.having(objects.pairs_of(_lead(branch).key))
        kept |= led & Filter((branch,), where.field).keeps(test)
    return kept


@dataclass(frozen=True)
class Vicinity:
    """What matters to an area. `boxes` are in degrees."""

    boxes: Sequence[Sequence[float]]
    enters: Callable[[Geometries], Flags]  # which lines in degrees run through the area
    has_reach: bool  # whether a line counts, for its buffer


def layer_of(
    extract: Extract, objects: Objects, where: Filter, near: Vicinity | None = None
) -> Layer:
    """Nodes and ways that are not `near` are passed over."""
    source = extract.source
    source.row_word, source.reading.holds, source.reading.crs = "feature", "shapes", WGS84.name
    found = matching(objects, where) & np.isin(objects.kinds, _KINDS.get(source.field, list(Kind)))
    broken = objects.kinds >= Kind.BROKEN_WAY
    source.reading.count = int((found & ~broken).sum())
    if near is not None:
        low, high = objects.bounds[:, :2], objects.bounds[:, 2:]
        away = [((low > box[2:]) | (high < box[:2])).any(axis=1) for box in near.boxes]
        found &= ~np.all(away, axis=0)
    kept = found & ~broken
    if len(edges := np.flatnonzero(found & broken)):
        _tell_broken(objects, edges, near, source)
        kept[edges] = bool(near and near.has_reach) & np.isfinite(objects.bounds[edges, 0])

    def all_keys() -> list[str]:
        census = objects.census or extract.read((), census=True).census
        return sorted(census, key=lambda key: -census[key].total())

    values = {key: objects.values_of(key) for key in where.keys}
    tell(where, source.reading.count or int(kept.sum()), values, all_keys, source)
    positions = np.flatnonzero(kept)
    limit = "max_road_vertices" if source.field == "roads" else "max_vertices"
    if (count := objects.vertex_count(positions)) > getattr(source.limits, limit):
        raise source.too_large(limit, f"The filter keeps {count:,} vertices")
    shapes = objects.geometries(positions)
    return Layer(_records(objects, kept, source), shapes, WGS84, objects.extent)


def _lead(branch: Sequence[Condition]) -> Condition:
    return next((one for one in branch if not one.holds("")), branch[0])


def _tell_broken(objects: Objects, edges: Ints, near: Vicinity | None, source: Source) -> None:
    """Every extract has the broken shapes of its neighbours, which lie outside the area."""
    is_doubt = source.field != "area"
    if near is not None:
        inside = near.enters(objects.geometries(edges)) | np.isnan(objects.bounds[edges, 0])
        edges, is_doubt = (edges[inside], True) if inside.any() else (edges, False)
    names = dict(zip(_ids(objects, edges), objects.cells("name", edges), strict=True))
    named = listing((quote(name) if name else key for key, name in names.items()), len(names))
    fate = "Only the edges that are there count" if near and near.has_reach else "Left out"
    message = (
        f"The extract holds only a part of {counted(len(names), 'shape')}. {fate}: {named}. If "
        "that matters, take an extract of a wider region."
    )
    if source.field == "area" and not source.reading.count:
        raise source.refusal(message)
    source.warn("features_skipped", message, level="doubt" if is_doubt else "note")


def _ids(objects: Objects, positions: Ints) -> list[str]:
    pairs = zip(objects.kinds[positions].tolist(), objects.ids[positions].tolist(), strict=True)
    return [f"{_LETTERS[kind]}{number}" for kind, number in pairs]


@dataclass(frozen=True)
class _Columns(Sequence[bytes]):
    """Each is made when it is asked for, as most are all but empty."""

    names: list[str]
    cells: Callable[[str], list[str]]

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, column: Any) -> Any:
        return msgspec.msgpack.encode(self.cells(self.names[column]))


def _records(objects: Objects, kept: Flags, source: Source) -> Records:
    """An `id` such as `w123`, or a place's own name, and then the tags from the commonest."""
    positions, keys = np.flatnonzero(kept), list(objects.key_numbers)
    counts = np.bincount(objects.key_of[objects.tags[kept[objects.owners]]])
    order = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), MAX_COLUMNS - 1)]
    names = list(dict.fromkeys(["id", *(keys[k] for k in order)]))

    uses = Counter(objects.cells("name", positions) if source.field in _PLACES else ())

    def cells(name: str, some: Ints = positions) -> list[str]:
        if name != "id":
            return objects.cells(name, some)
        known = zip(objects.cells("name", some), _ids(objects, some), strict=True)
        return [text if uses[text] == 1 and text else number for text, number in known]

    first = [cells(name, positions[:SHOWN_ROWS]) for name in names[:_SHOWN_COLUMNS]]
    show(source, names[:_SHOWN_COLUMNS], list(zip(*first, strict=True)))
    rows = np.arange(1, len(positions) + 1)
    return Records(source, names, rows, [Piece(len(rows), _Columns(names, cells))])
