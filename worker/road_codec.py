"""A job's roads as fields: the joins with its input, the network and the hauls with its columns.

Hauls are stored as they are found, a field for each search, beside flags that say which are there.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import msgspec
import numpy as np

from solver.arrays import Flags, Ints
from solver.distances import Straight
from solver.instance import Instance
from solver.roads import ByRoad, Joins, Network

Fields = dict[str, bytes]
Fetch = Callable[[list[str]], Sequence[bytes]]

_BATCH_BYTES = 4_000_000
_MOST_FIELDS = 1000  # in one step of Lua, whose stack is small
_JOIN = np.dtype([("junction", "<i4"), ("leg", "<f8")])


@dataclass(frozen=True)
class _Header:
    unit: str | None
    kilometre: float
    from_osm: bool
    arrays: dict[str, tuple[str, list[int]]]  # the type and shape of each of the network's


def encode_joins(roads: ByRoad) -> Fields:
    arrays = {name: (a.dtype.str, list(a.shape)) for name, a in _arrays(roads.network).items()}
    encoded = {
        "roads": msgspec.json.encode(_Header(roads.unit, roads.kilometre, roads.from_osm, arrays)),
        "road_vertices": b"%d" % len(roads.network.points),
    }
    for name, joins in (("client_joins", roads.clients), ("site_joins", roads.sites)):
        encoded[name] = np.rec.fromarrays([joins.junction, joins.leg], _JOIN).tobytes()
    return encoded


def encode_network(roads: ByRoad) -> Iterator[Fields]:
    """In batches, and then the hauls that are known."""
    for name, array in _arrays(roads.network).items():
        content = array.tobytes()
        for first in range(0, len(content), _BATCH_BYTES):
            yield {f"n{name}{first}": content[first : first + _BATCH_BYTES]}
    for searches in batches(roads, np.flatnonzero(roads.routed)):
        yield encode_hauls(roads, searches)
    yield encode_flags(roads.routed)


def encode_hauls(roads: ByRoad, searches: Ints) -> Fields:
    rows = np.ascontiguousarray(roads.table[searches], "<f8")
    return {f"r{k}": row.tobytes() for k, row in zip(searches.tolist(), rows, strict=True)}


def encode_flags(stored: Flags) -> Fields:
    return {"routed": stored.tobytes()}


def batches(roads: ByRoad, searches: Ints) -> list[Ints]:
    size = min(max(1, _BATCH_BYTES // (8 * max(roads.shape))), _MOST_FIELDS)
    return [searches[first : first + size] for first in range(0, len(searches), size)]


def stored_bytes(roads: ByRoad) -> int:
    """Once it is routed."""
    network = sum(getattr(roads.network, field.name).nbytes for field in fields(Network))
    return int(1.25 * (network + roads.table_bytes + _JOIN.itemsize * sum(roads.shape)))


def decode_roads(
    stored: Mapping[Any, Any], fetch: Fetch | None, instance: Instance, kept: Sequence[int] | None
) -> ByRoad:
    """The roads of an instance that has the stored facilities `kept`, or all of them.

    Without `fetch` the network has its size, but holds zeros and takes no memory.
    """
    header = msgspec.json.decode(stored[b"roads"], type=_Header)
    arrays: dict[str, Any] = {}
    for name, (dtype, shape) in header.arrays.items():
        arrays[name] = blank = np.broadcast_to(np.zeros((), dtype), shape)
        if fetch:
            parts = (fetch([f"n{name}{k}"])[0] for k in range(0, blank.nbytes, _BATCH_BYTES))
            arrays[name] = np.frombuffer(b"".join(parts), dtype).reshape(shape)
    clients, sites = (np.frombuffer(stored[k], _JOIN) for k in (b"client_joins", b"site_joins"))
    chosen = np.arange(len(sites)) if kept is None else np.array(kept, np.intp)
    assert instance.client_points is not None and instance.facility_points is not None
    roads = ByRoad(
        Network(**arrays),
        Joins(clients["junction"].copy(), clients["leg"].copy()),
        Joins(sites["junction"][chosen], sites["leg"][chosen]),
        Straight(
            instance.client_points,
            instance.facility_points,
            "haversine" if instance.geographic else "euclidean",
        ),
        header.unit,
        header.kilometre,
        header.from_osm,
    )
    # A part has no use for searches from the clients. It searches from its own few sites.
    if fetch and (kept is None or len(clients) >= max(len(sites), len(chosen))):
        names = np.arange(len(roads.routed)) if kept is None else chosen
        there = np.frombuffer(fetch(["routed"])[0], bool)[names]
        for searches in batches(roads, np.flatnonzero(there)):
            rows = b"".join(fetch([f"r{k}" for k in names[searches].tolist()]))
            roads.keep(searches, np.frombuffer(rows, "<f8").reshape(len(searches), -1))
    return roads


def _arrays(network: Network) -> dict[str, Any]:
    arrays = {field.name: getattr(network, field.name) for field in fields(Network)}
    return {name: a.astype(a.dtype.newbyteorder("<"), copy=False) for name, a in arrays.items()}
