"""An OpenStreetMap extract, which pyosmium reads in a child process, and layers taken from it."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import msgspec
import numpy as np

from service.readers.content.shapes import Geometries
from service.readers.source import Source
from service.readers.unpacking.child import run_child
from service.sandbox.osm_kinds import DEGREE, Kind
from solver.arrays import Flags, Floats, Ints

_PBF = re.compile(rb"\0\0..\n\tOSMHeader", re.DOTALL)
_XML = re.compile(rb"(?:\xef\xbb\xbf)?\s*+(?:<[?!][^>]*+>\s*+)*+<osm[\s>]")
_OTHER_ENCODING = re.compile(rb"""\A([^>]{0,99}?)\sencoding=["'](?!(?i:utf-8))[\w-]+["']""")
_DELETED = re.compile(
    rb"""<(node|way|relation)(?=[^<>]*?\s(?:action=["']delete|visible=["']false))[^<>]*+>"""
    rb"(?:(?<=/>)|(?:[^<]++|<(?:nd|tag|member)\s|</(?:nd|tag|member)>)*+</\1>)"
)
_NEW_ID = re.compile(rb"""(\s(?:id|ref)=["'])-([0-9]{1,11})(?=["'])""")
_FIRST_NEW_ID = 10**11  # past every id that OpenStreetMap has given out
_GAVE_UP = re.compile(rb"<remark>\s*runtime error")


def is_pbf(content: bytes, _: Source) -> bool:
    return bool(_PBF.match(content))


def is_xml(content: bytes, _: Source) -> bool:
    return bool(_XML.match(content[:10_000]))


def read_xml(content: bytes, source: Source) -> "Extract":
    """The text is UTF-8 by now, whatever it declares."""
    if _GAVE_UP.search(content[-2000:]):
        raise source.refusal(
            "This extract is cut short: it ends in an error of the Overpass server. Download it "
            "again, with a longer timeout or for a smaller region."
        )
    return Extract(_as_edited(_OTHER_ENCODING.sub(rb"\1", content, 1)), source)


def _as_edited(content: bytes) -> bytes:
    """An editor such as JOSM keeps what was deleted, and gives what was drawn negative ids.

    pyosmium would read the first, and find no place for the second.
    """

    def has(attribute: bytes) -> bool:
        return attribute in content or attribute.replace(b'"', b"'") in content

    if has(b'action="delete') or has(b'visible="false'):
        content = _DELETED.sub(b"", content)
    if has(b'id="-'):
        content = _NEW_ID.sub(lambda new: b"%s%d" % (new[1], _FIRST_NEW_ID + int(new[2])), content)
    return content


@dataclass(frozen=True)
class Extract:
    """The file as it was sent. Which of its objects are read depends on the filters."""

    content: bytes
    source: Source

    def read(self, keys: Collection[str], census: bool = False) -> "Objects":
        """Those with any of the keys. The same question is put to a child only once."""
        order = {"format": "pbf" if _PBF.match(self.content) else "osm", "layer": None}
        packed = run_child(
            "osm",
            self.content,
            self.source,
            len(self.content),
            keys=sorted(keys) or ["type"],
            census=census,
            **order,
        )
        objects = msgspec.msgpack.decode(packed, type=_Answer)
        if objects.damaged:
            raise self.source.refusal("This extract is damaged or cut short. Download it again.")
        return Objects(objects)


class _Answer(msgspec.Struct):
    kinds: memoryview = memoryview(b"")
    ids: memoryview = memoryview(b"")
    sizes: memoryview = memoryview(b"")
    tags: memoryview = memoryview(b"")
    tag_counts: memoryview = memoryview(b"")
    vertices: memoryview = memoryview(b"")
    pairs: list[tuple[str, str]] = []
    areas: list[bytes] = []
    census: list[tuple[str, str, int]] = []
    extent: tuple[float, float, float, float] | None = None
    damaged: bool = False


class Objects:
    """Nodes, ways and areas in flat arrays. A tag is a position in `pairs` of key and value.

    `census` has the values of every key in the whole file, if it was asked for.
    """

    def __init__(self, answer: _Answer) -> None:
        self.kinds = np.frombuffer(answer.kinds, np.int8)
        self.ids = np.frombuffer(answer.ids, np.int64)
        self.pairs, self.tags = answer.pairs, np.frombuffer(answer.tags, np.int32)
        counts = np.frombuffer(answer.tag_counts, np.int32)
        self.owners = np.arange(len(counts), dtype=np.int32).repeat(counts)
        self._sizes = np.frombuffer(answer.sizes, np.int32)
        self._starts = np.cumsum(self._sizes) - self._sizes
        self._vertices = np.frombuffer(answer.vertices, np.int32).reshape(-1, 2)
        self._areas, self.extent = answer.areas, answer.extent
        self.census: dict[str, Counter[str]] = {}
        for key, value, count in answer.census:
            self.census.setdefault(key, Counter())[value] = count
        numbers: dict[str, int] = {}
        self.key_of = np.array([numbers.setdefault(k, len(numbers)) for k, _ in self.pairs], int)
        self.key_numbers = numbers

    def __len__(self) -> int:
        return len(self.kinds)

    def pairs_of(self, key: str) -> Ints:
        return np.flatnonzero(self.key_of == self.key_numbers.get(key, -1))

    def having(self, pairs: Sequence[int] | Ints) -> Flags:
        """Which objects have one of these tags."""
        chosen, found = np.zeros(len(self.pairs), bool), np.zeros(len(self), bool)
        chosen[pairs] = True
        found[self.owners[chosen[self.tags]]] = True
        return found

    def values_of(self, key: str) -> Counter[str]:
        counts = np.bincount(self.tags, minlength=len(self.pairs))
        return Counter({self.pairs[k][1]: int(counts[k]) for k in self.pairs_of(key)})

    def cells(self, key: str, positions: Ints) -> list[str]:
        """The value of one key for some objects, or the empty string."""
        own = np.flatnonzero((self.key_of == self.key_numbers.get(key, -1))[self.tags])
        codes = np.full(len(self), -1, np.int32)
        codes[self.owners[own]] = self.tags[own]
        return self._values[codes[positions]].tolist()  # type: ignore[no-any-return]

    @cached_property
    def _values(self) -> Any:
        return np.array([*(value for _, value in self.pairs), ""], dtype=object)

    @cached_property
    def bounds(self) -> Floats:
        """West, south, east and north of each node and way; NaN for the others."""
        bounds, some = np.full((len(self), 4), np.nan, np.float32), self._sizes > 0
        if some.any():
            bounds[some, :2] = np.minimum.reduceat(self._vertices, self._starts[some]) / DEGREE
            bounds[some, 2:] = np.maximum.reduceat(self._vertices, self._starts[some]) / DEGREE
        return bounds  # type: ignore[return-value]

    def vertex_count(self, positions: Ints) -> int:
        return int(self._sizes[positions].sum())

    def geometries(self, positions: Ints) -> Geometries:
        """A broken object gives a line for each of its edges that is there."""
        import shapely

        shapes, kinds = np.full(len(positions), None), self.kinds[positions]
        kinds[(kinds >= Kind.BROKEN_WAY) & (self._sizes[positions] > 0)] = Kind.LINE
        for kind in (Kind.POINT, Kind.LINE, Kind.POLYGON):
            if not len(some := positions[kinds == kind]):
                continue
            sizes = self._sizes[some]
            owner = np.arange(len(some)).repeat(sizes)
            shift = self._starts[some] - (np.cumsum(sizes) - sizes)
            points = self._vertices[shift[owner] + np.arange(len(owner))] / DEGREE
            if kind == Kind.POINT:
                shapes[kinds == kind] = shapely.points(points)
            elif kind == Kind.LINE:
                shapes[kinds == kind] = shapely.linestrings(points, indices=owner)
            else:
                shapes[kinds == kind] = shapely.polygons(shapely.linearrings(points, indices=owner))
        ranks = np.searchsorted(np.flatnonzero(self.kinds == Kind.AREA), positions)
        for k in np.flatnonzero(kinds == Kind.AREA):
            shapes[k] = shapely.from_wkb(self._areas[ranks[k]])
        return shapes
