"""Instances and fronts as JSON and little-endian arrays. Nothing is pickled.

A matrix is stored as one field for each facility, so that a plan's p columns can be read alone.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import msgspec
import numpy as np

from solver.arrays import Floats
from solver.instance import Constraints, Id, Instance, Metric
from solver.objectives import Objective
from solver.result import Front

Fields = dict[str, bytes]
Stored = Mapping[Any, Any]

_MATRICES = {"client_distances": "c", "facility_distances": "f"}
_LARGE_FRONT = 5_000  # plans
_BATCH_BYTES = 4_000_000  # in one command, so that Redis is never busy for long


@dataclass(frozen=True)
class _Header:
    p: int
    geographic: bool
    metric: Metric
    required: list[Id]
    excluded: list[Id]
    min_client_distance: float
    min_separation: float
    group_limits: dict[str, int]
    matrices: dict[str, str]  # the array type of each that is there


def encode_instance(instance: Instance) -> Fields:
    """All but the matrices."""
    rules = instance.constraints
    header = _Header(
        instance.p,
        instance.geographic,
        instance.metric,
        list(rules.required),
        list(rules.excluded),
        float(rules.min_client_distance),
        float(rules.min_separation),
        dict(rules.group_limits),
        {name: matrix.dtype.newbyteorder("<").str for name, matrix in _matrices(instance)},
    )
    fields = {"header": msgspec.json.encode(header)}
    for name in ("client_ids", "facility_ids", "groups"):
        fields[name] = msgspec.json.encode(list(getattr(instance, name)))
    for name in ("weights", "client_points", "facility_points"):
        if (array := getattr(instance, name)) is not None:
            fields[name] = array.astype("<f8").tobytes()
    return fields


def encode_columns(instance: Instance) -> Iterator[Fields]:
    """The matrices, in batches."""
    for name, matrix in _matrices(instance):
        for batch in _batches(range(matrix.shape[1]), len(matrix)):
            block = matrix[:, batch[0] : batch[-1] + 1].T
            block = np.ascontiguousarray(block, matrix.dtype.newbyteorder("<"))
            yield {f"{_MATRICES[name]}{j}": block[k].tobytes() for k, j in enumerate(batch)}


def stored_bytes(instance: Instance) -> int:
    """About what an instance takes in Redis, whose allocator rounds each column up."""
    places = len(instance.client_ids) + len(instance.facility_ids)
    return 50 * places + sum(int(1.25 * matrix.nbytes) for _, matrix in _matrices(instance))


def front_bytes(instance: Instance, objective: Objective) -> int:
    """What an instance's front will take in Redis, if it is a fairly large one."""
    m, p = len(instance.facility_ids), instance.p
    plans = min(math.comb(m, min(p, m - p, 20)), _LARGE_FRONT) if objective == "both" else 1
    return plans * (16 + 4 * p)


def decode_instance(
    stored: Stored,
    fetch: Callable[[list[str]], Sequence[bytes]] | None,
    facilities: Sequence[int] | None = None,
) -> Instance:
    """The instance, or its part with only the given facilities, all open and free of rules.

    `fetch` gives stored columns by name. Without it the matrices are left out.
    """
    header = msgspec.json.decode(stored[b"header"], type=_Header)
    client_ids, facility_ids, groups = (
        msgspec.json.decode(stored[name]) for name in (b"client_ids", b"facility_ids", b"groups")
    )
    kept = range(len(facility_ids)) if facilities is None else facilities
    rows: Any = slice(None) if facilities is None else list(facilities)
    matrices = {}
    for name, dtype in header.matrices.items() if fetch else ():
        assert fetch is not None
        between = name == "facility_distances"
        height = len(facility_ids if between else client_ids)
        matrix = np.empty((len(kept) if between else height, len(kept)), dtype)
        for batch in _batches(range(len(kept)), height):
            columns = b"".join(fetch([f"{_MATRICES[name]}{kept[k]}" for k in batch]))
            block = np.frombuffer(columns, dtype).reshape(len(batch), height).T
            matrix[:, batch[0] : batch[-1] + 1] = block[rows] if between else block
        matrices[name] = matrix
    rules = Constraints(
        header.required,
        header.excluded,
        header.min_client_distance,
        header.min_separation,
        header.group_limits,
    )
    sites = _points(stored.get(b"facility_points"))
    return Instance(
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
        constraints=rules if facilities is None else Constraints(),
    )


def encode_front(front: Front) -> Fields:
    fields = {
        "distance": front.distance.astype("<f8").tobytes(),
        "facilities": front.facilities.astype("<i4").tobytes(),
    }
    if front.dispersion is not None:
        fields["dispersion"] = front.dispersion.astype("<f8").tobytes()
    return fields


def decode_front(stored: Stored) -> Front | None:
    if not stored:
        return None
    distance = np.frombuffer(stored[b"distance"], "<f8")
    dispersion = np.frombuffer(stored[b"dispersion"], "<f8") if b"dispersion" in stored else None
    facilities = np.frombuffer(stored[b"facilities"], "<i4").reshape(len(distance), -1)
    return Front(distance, dispersion, facilities)


def _matrices(instance: Instance) -> list[tuple[str, Floats]]:
    given = [(name, getattr(instance, name)) for name in _MATRICES]
    return [(name, matrix) for name, matrix in given if matrix is not None]


def _batches(columns: range, height: int) -> list[range]:
    width = max(1, _BATCH_BYTES // (8 * height + 500))
    return [columns[first : first + width] for first in range(0, len(columns), width)]


def _points(stored: bytes | None) -> Floats | None:
    return None if stored is None else np.frombuffer(stored, "<f8").reshape(-1, 2)
