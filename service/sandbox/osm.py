"""Reads the objects of an OpenStreetMap extract that have certain tags, with pyosmium.

The answer holds flat arrays, as an extract has millions of objects. The share of the file that
has been read goes to standard error, a line at a time.
"""

import sys
from array import array
from collections import Counter
from contextlib import suppress
from typing import Any

import msgspec
import numpy as np
import osmium

from service.sandbox.confinement import OUT_OF_MEMORY, take_order
from service.sandbox.osm_kinds import DEGREE, Kind
from service.sandbox.pbf import block_end, pieces

# A closed way with such a tag is a loop of road or fence, unless another says what it encloses.
_LINEAR = {"highway", "barrier", "railway", "aerialway", "route"}
_LINEAR_TAGS = {("area", "no"), ("natural", "coastline"), ("natural", "cliff"), ("power", "line")}
_LINEAR_TAGS |= {("waterway", kind) for kind in ("river", "stream", "canal", "ditch", "drain")}
_ENCLOSING = {"landuse", "leisure", "natural", "amenity", "building", "aeroway", "boundary"}
_WKB_HEAD = 18  # hexadecimal digits before a line's coordinates
_LINES_AT_A_TIME = 10_000
_COUNTED_VALUES = 2000  # of one key; names and house numbers have no end

Run = list[tuple[float, float]]


class Collector:
    """Takes the objects with one of `keys`. With `census` it counts the tags of all objects."""

    def __init__(self, keys: list[str], census: bool) -> None:
        self.keys, self.census = set(keys), Counter[tuple[str, str]]() if census else None
        self.kinds, self.ids, self.sizes = array("b"), array("q"), array("i")
        self.tags, self.tag_counts = array("i"), array("i")
        self.codes: dict[tuple[str, str], int] = {}
        self.vertices, self.areas = bytearray(), list[bytes]()
        self.open_relations: dict[int, list[tuple[str, str]]] = {}
        self.members: dict[int, list[int]] = {}
        self._values_of = Counter[str]()
        self._lines: list[str] = []
        self._wkb = osmium.geom.WKBFactory()

    def relation(self, relation: Any) -> bool:
        """True keeps it from being assembled."""
        is_area = relation.tags.get("type") in ("multipolygon", "boundary")
        if is_area and (tags := self._wanted(relation)):
            self.open_relations[relation.id] = tags
            self.members[relation.id] = [one.ref for one in relation.members if one.type == "w"]
        return relation.id not in self.open_relations

    def node(self, node: Any) -> None:
        if (tags := self._wanted(node)) and (at := node.location).valid():
            self._lines.append(self._wkb.create_point(at)[10:])
            self._add(Kind.POINT, node.id, tags, 1)

    def way(self, way: Any) -> None:
        if not (tags := self._wanted(way)):
            return
        try:
            line = self._wkb.create_linestring(way)[_WKB_HEAD:]
        except (osmium.InvalidLocationError, RuntimeError):
            runs, encloses = _runs(way), len(way.nodes) > 3 and way.is_closed() and _encloses(tags)
            kind = Kind.LINE if runs and not encloses else Kind.BROKEN_WAY
            self._add_runs(kind, way.id, tags, runs or [[]])
            return
        self._lines.append(line)
        closed = line[:32] == line[-32:] and len(line) >= 4 * 32
        kind = Kind.POLYGON if closed and _encloses(tags) else Kind.LINE
        self._add(kind, way.id, tags, len(line) // 32)

    def area(self, area: Any) -> None:
        if not area.from_way() and area.orig_id() in self.open_relations:
            with suppress(RuntimeError):  # its rings do not close
                self.areas.append(bytes.fromhex(self._wkb.create_multipolygon(area)))
                self._add(Kind.AREA, area.orig_id(), self.open_relations.pop(area.orig_id()))

    def answer(self, edges: "Edges") -> dict[str, Any]:
        for number, tags in self.open_relations.items():
            runs = [run for way in self.members[number] for run in edges.runs.get(way, ())]
            self._add_runs(Kind.BROKEN_AREA, number, tags, runs or [[]])
        self._pack_lines()
        arrays = ("kinds", "ids", "sizes", "tags", "tag_counts", "vertices")
        return {name: memoryview(getattr(self, name)) for name in arrays} | {
            "pairs": list(self.codes),
            "areas": self.areas,
            "census": [(*pair, count) for pair, count in (self.census or {}).items()],
        }

    def _wanted(self, entity: Any) -> list[tuple[str, str]] | None:
        each = iter(entity.tags)
        # Asking for one more than there are would cost a native exception.
        tags = [tuple(next(each)) for _ in range(len(entity.tags))]
        if self.census is None:
            return tags
        for pair in tags:
            if pair not in self.census:
                self._values_of[pair[0]] += 1
                pair = pair if self._values_of[pair[0]] <= _COUNTED_VALUES else (pair[0], "")
            self.census[pair] += 1
        return tags if any(key in self.keys for key, _ in tags) else None

    def _add(self, kind: Kind, number: int, tags: list[tuple[str, str]], size: int = 0) -> None:
        codes = self.codes
        self.kinds.append(kind)
        self.ids.append(number)
        self.sizes.append(size)
        self.tag_counts.append(len(tags))
        self.tags.extend([codes.setdefault(pair, len(codes)) for pair in tags])
        if len(self._lines) >= _LINES_AT_A_TIME:
            self._pack_lines()

    def _add_runs(
        self, kind: Kind, number: int, tags: list[tuple[str, str]], runs: list[Run]
    ) -> None:
        for run in runs:
            self._lines.append(np.array(run).tobytes().hex())
            self._add(kind, number, tags, len(run))

    def _pack_lines(self) -> None:
        degrees = np.frombuffer(bytes.fromhex("".join(self._lines)))
        self.vertices += np.rint(degrees * DEGREE).astype(np.int32).tobytes()
        self._lines.clear()


class Edges:
    """The ways of the areas that could not be assembled."""

    def __init__(self) -> None:
        self.runs: dict[int, list[Run]] = {}

    def way(self, way: Any) -> None:
        self.runs[way.id] = _runs(way)


def _runs(way: Any) -> list[Run]:
    """The stretches of a way whose nodes are in the extract."""
    runs: list[Run] = [[]]
    for node in way.nodes:
        if node.location.valid():
            runs[-1].append((node.lon, node.lat))
        else:
            runs.append([])
    return [run for run in runs if len(run) > 1]


def _encloses(tags: list[tuple[str, str]]) -> bool:
    if ("area", "yes") in tags:
        return True
    if not _LINEAR_TAGS.isdisjoint(tags):
        return False
    keys = {key for key, _ in tags}
    return _LINEAR.isdisjoint(keys) or not keys.isdisjoint(_ENCLOSING)


def main() -> None:
    order, content = take_order()
    try:
        try:
            answer = _read(content, order, in_order=order["format"] == "pbf")
        except RuntimeError as error:
            if "order" not in str(error) and "twice" not in str(error):
                raise
            answer = _read(content, order, in_order=False)
    except MemoryError:
        sys.exit(OUT_OF_MEMORY)
    except Exception:
        answer = {"damaged": True}
    del content
    sys.stdout.buffer.write(msgspec.msgpack.encode(answer))


def _read(content: bytes, order: dict[str, Any], in_order: bool) -> dict[str, Any]:
    """Relations come first, so that their ways can be kept as they pass."""
    found, areas = Collector(order["keys"], order["census"]), osmium.area.AreaManager()
    tagged = osmium.filter.KeyFilter(*order["keys"])
    chosen = osmium.filter.EmptyTagFilter() if order["census"] else tagged
    pool = osmium.io.ThreadPool(1, 2)
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("sparse_mem_array"))
    locations.ignore_errors()

    def apply(entities: Any, start: float, share: float, *handlers: Any) -> None:
        sorter = osmium.MergeInputReader()
        for done, piece in pieces(content) if order["format"] == "pbf" else [(1.0, content)]:
            if in_order:
                file = osmium.io.FileBuffer(piece, "pbf")
                with osmium.io.Reader(file, entities, pool) as reader:
                    osmium.apply(reader, *handlers)
            else:
                sorter.add_buffer(piece, order["format"])
            print(start + share * done, file=sys.stderr, flush=True)
        sorter.apply(osmium.filter.EntityFilter(entities), *handlers)

    apply(osmium.osm.RELATION, 0.0, 0.1, chosen, found, areas.first_pass_handler())
    assembly = areas.second_pass_handler(tagged, found)
    apply(osmium.osm.NODE | osmium.osm.WAY, 0.1, 0.8, locations, assembly, chosen, found)
    osmium.apply(osmium.io.FileBuffer(b"", "opl"), assembly)  # hands over the last areas
    edges = Edges()
    if ways := [way for key in found.open_relations for way in found.members[key] if way > 0]:
        apply(osmium.osm.WAY, 0.9, 0.1, osmium.filter.IdFilter(ways), locations, edges)
    print(1.0, file=sys.stderr, flush=True)
    return found.answer(edges) | {"extent": _extent(content, order["format"], pool)}


def _extent(content: bytes, format: str, pool: Any) -> tuple[float, ...] | None:
    """The region that the file's header says it was cut to."""
    start = content[: block_end(content, 0)] if format == "pbf" else content
    with osmium.io.Reader(osmium.io.FileBuffer(start, format), osmium.osm.NOTHING, pool) as reader:
        box = reader.header().box()
    if not box.valid() or not box.size():
        return None
    return box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat


if __name__ == "__main__":
    main()
