"""The clients' cells and polygons as one stored value."""

from typing import Any

import msgspec
import numpy as np

from solver.spread.footprints import Footprints

# Each array's stored type and the shape of one item. The offsets were rounded to 32 bits when
# the instance was made, so nothing is lost.
_ARRAYS = {
    "cell_owners": ("<i4", ()),
    "sides": ("<f4", (2, 2)),
    "path_owners": ("<i4", ()),
    "starts": ("<i4", ()),
    "corners": ("<f4", (2,)),
}


def encode(footprints: Footprints) -> bytes:
    arrays = {k: getattr(footprints, k).astype(kind).tobytes() for k, (kind, _) in _ARRAYS.items()}
    return msgspec.msgpack.encode(vars(footprints) | arrays)


def decode(packed: bytes | None) -> Footprints | None:
    if packed is None:
        return None
    fields: dict[str, Any] = msgspec.msgpack.decode(packed)
    for name, (kind, shape) in _ARRAYS.items():
        wide = np.intp if kind == "<i4" else np.float64
        fields[name] = np.frombuffer(fields[name], kind).reshape(-1, *shape).astype(wide)
    return Footprints(**fields)


def size(footprints: Footprints | None) -> int:
    return 0 if footprints is None else sum(4 * getattr(footprints, k).size for k in _ARRAYS)
