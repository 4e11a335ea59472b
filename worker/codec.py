"""Instances and fronts as JSON and little-endian arrays. Nothing is pickled.

A matrix is stored as one field for each facility, so that a plan's p columns can be read alone.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import msgspec
import numpy as np

from solver.arrays import Floats
from solver.figures import FIGURES
from solver.instance import Constraints, Id, Instance, Metric
from solver.land import Survey
from solver.objectives import Objective, gives_front
from solver.result import Front
from worker import footprint_codec, road_codec

Fields = dict[str, bytes]
Stored = Mapping[Any, Any]
Fetch = Callable[[list[str]], Sequence[bytes]]

_MATRICES = {"client_distances": "c", "facility_distances": "f", "haul_distances": "h"}
_LARGE_FRONT = 5_000  # plans
_BATCH_BYTES = 4_000_000  # in one command, so that Redis is never busy for long


@dataclass(frozen=True)
class _Header:
    """Stored in one object with the fields of `Constraints`. Format 1 lacks what has a default."""

    p: int
    geographic: bool
    metric: Metric
    matrices: dict[str, str]  # the array type of each that is there
    impact_radius: float | None = None
    unit: str | None = None
    incomplete: Sequence[Id] = ()
    spread: bool = True
    crs: str | None = None


def encode_instance(instance: Instance) -> Fields:
    """All but the matrices."""
    header = _Header(
        instance.p,
        instance.geographic,
        instance.metric,
        {name: matrix.dtype.newbyteorder("<").str for name, matrix in _matrices(instance)},
        instance.impact_radius,
        instance.unit,
        instance.incomplete,
        spread=instance.spread,
        crs=instance.crs,
    )
    fields = {"header": msgspec.json.encode(vars(header) | vars(instance.constraints))}
    for name in ("client_ids", "facility_ids", "groups"):
        fields[name] = msgspec.json.encode(list(getattr(instance, name)))
    for name in ("weights", "demands", "costs", "capacities", "client_points", "facility_points"):
        if (array := getattr(instance, name)) is not None:
            fields[name] = array.astype("<f8").tobytes()
    for name in ("client_labels", "facility_labels"):
        if (labels := getattr(instance, name)) is not None:
            fields[name] = msgspec.json.encode(list(labels))
    if instance.land is not None:
        fields["land"] = msgspec.json.encode(instance.land)
    if instance.footprints is not None:
        fields["footprints"] = footprint_codec.encode(instance.footprints)
    if instance.roads is not None:
        fields |= road_codec.encode_joins(instance.roads)
    return fields


def encode_columns(instance: Instance) -> Iterator[Fields]:
    """The matrices and the roads, in batches."""
    if instance.roads is not None:
        yield from road_codec.encode_network(instance.roads)
    for name, matrix in _matrices(instance):
        for batch in _batches(range(matrix.shape[1]), len(matrix)):
            block = matrix[:, batch[0] : batch[-1] + 1].T
            block = np.ascontiguousarray(block, matrix.dtype.newbyteorder("<"))
            yield {f"{_MATRICES[name]}{j}": block[k].tobytes() for k, j in enumerate(batch)}


def stored_bytes(instance: Instance) -> int:
    """About what an instance takes in Redis, whose allocator rounds each column up."""
    places = len(instance.client_ids) + len(instance.facility_ids)
    land = len(msgspec.json.encode(instance.land)) + footprint_codec.size(instance.footprints)
    matrices = sum(int(1.25 * matrix.nbytes) for _, matrix in _matrices(instance))
    roads = road_codec.stored_bytes(instance.roads) if instance.roads else 0
    land += 20 * len([*(instance.client_labels or ()), *(instance.facility_labels or ())])
    return 50 * places + land + matrices + roads


def front_bytes(instance: Instance, objective: Objective) -> int:
    """What an instance's front will take in Redis, if it is a fairly large one."""
    m, p = len(instance.facility_ids), instance.p
    plans = min(math.comb(m, min(p, m - p, 20)), _LARGE_FRONT) if gives_front(objective) else 1
    return plans * (8 * len(FIGURES) + 4 * p)


def decode_instance(
    stored: Stored, fetch: Fetch | None, facilities: Sequence[int] | None = None
) -> Instance:
    """The instance, or its part with only the given facilities and then the existing ones.

    The part has no land, and of the other rules only the capacities. `fetch` gives stored columns
    by name; without it the matrices have their shapes, but hold NaN and take no memory.
    """
    header = msgspec.json.decode(stored[b"header"], type=_Header)
    rules = msgspec.json.decode(stored[b"header"], type=Constraints)
    client_ids, facility_ids, groups = (
        msgspec.json.decode(stored[name]) for name in (b"client_ids", b"facility_ids", b"groups")
    )
    client_labels, facility_labels = (
        msgspec.json.decode(stored.get(name, b"null"))
        for name in (b"client_labels", b"facility_labels")
    )
    kept: Sequence[int] = range(len(facility_ids))
    rows: Any = slice(None)
    land = None
    if facilities is not None:
        existing = set(rules.existing)
        kept = rows = [*facilities, *(k for k, id in enumerate(facility_ids) if id in existing)]
        names = {str(facility_ids[k]) for k in kept}
        by_id = {name: value for name, value in rules.capacities.items() if name in names}
        rules = Constraints(
            existing=rules.existing,
            capacity=rules.capacity,
            capacities=by_id,
            max_road_distance=rules.max_road_distance,
        )
    elif b"land" in stored:
        land = msgspec.json.decode(stored[b"land"], type=Survey)
    matrices = {}
    for name, dtype in header.matrices.items():
        between = name == "facility_distances"
        height = len(facility_ids if between else client_ids)
        shape = (len(kept) if between else height, len(kept))
        matrix = (
            np.empty(shape, dtype) if fetch else np.broadcast_to(np.array(np.nan, dtype), shape)
        )
        for batch in _batches(range(len(kept)), height) if fetch else ():
            assert fetch is not None
            columns = b"".join(fetch([f"{_MATRICES[name]}{kept[k]}" for k in batch]))
            block = np.frombuffer(columns, dtype).reshape(len(batch), height).T
            matrix[:, batch[0] : batch[-1] + 1] = block[rows] if between else block
        matrices[name] = matrix
    sites, costs = _points(stored.get(b"facility_points")), _numbers(stored.get(b"costs"))
    capacities = _numbers(stored.get(b"capacities"))
    instance = Instance(
        p=header.p,
        client_ids=client_ids,
        facility_ids=[facility_ids[k] for k in kept],
        weights=np.frombuffer(stored[b"weights"], "<f8"),
        groups=[groups[k] for k in kept],
        client_points=_points(stored.get(b"client_points")),
        facility_points=None if sites is None else sites[rows],
        geographic=header.geographic,
        metric=header.metric,
        client_distances=matrices.get("client_distances"),
        facility_distances=matrices.get("facility_distances"),
        constraints=rules,
        impact_radius=header.impact_radius,
        demands=_numbers(stored.get(b"demands")),
        haul_distances=matrices.get("haul_distances"),
        costs=None if costs is None else costs[rows],
        capacities=None if capacities is None else capacities[rows],
        land=land,
        client_labels=client_labels,
        facility_labels=facility_labels and [facility_labels[k] for k in kept],
        unit=header.unit,
        footprints=footprint_codec.decode(stored.get(b"footprints")),
        spread=header.spread,
        crs=header.crs,
        incomplete=header.incomplete if facilities is None else (),
    )
    if b"roads" not in stored:
        return instance
    part = None if facilities is None else kept
    return replace(instance, roads=road_codec.decode_roads(stored, fetch, instance, part))


def encode_front(front: Front) -> Fields:
    return {name: column.astype("<f8").tobytes() for name, column in front.columns.items()} | {
        "facilities": front.facilities.astype("<i4").tobytes(),
        "objective": front.objective.encode(),
    }


def decode_front(stored: Stored) -> Front | None:
    """Format 1 has no columns but `distance` and `dispersion`."""
    if not stored:
        return None
    columns: dict[str, Any] = {name: _numbers(stored.get(name.encode())) for name in FIGURES}
    facilities = np.frombuffer(stored[b"facilities"], "<i4").reshape(len(columns["distance"]), -1)
    objective = stored[b"objective"].decode()
    return Front(facilities=facilities, objective=objective, **columns)


def pack_front(front: Front) -> bytes:
    """A front as one value."""
    return msgspec.msgpack.encode({k.encode(): v for k, v in encode_front(front).items()})


def unpack_front(packed: bytes) -> Front | None:
    return decode_front(msgspec.msgpack.decode(packed))


def _matrices(instance: Instance) -> list[tuple[str, Floats]]:
    given = [(name, getattr(instance, name)) for name in _MATRICES]
    return [(name, matrix) for name, matrix in given if matrix is not None]


def _batches(columns: range, height: int) -> list[range]:
    width = max(1, _BATCH_BYTES // (8 * height + 500))
    return [columns[first : first + width] for first in range(0, len(columns), width)]


def _points(stored: bytes | None) -> Floats | None:
    return None if stored is None else np.frombuffer(stored, "<f8").reshape(-1, 2)


def _numbers(stored: bytes | None) -> Floats | None:
    return None if stored is None else np.frombuffer(stored, "<f8")
