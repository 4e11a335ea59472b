"""Coasts and borders, from the copy of Natural Earth that the page draws."""

import gzip
from functools import cache
from pathlib import Path

import msgspec
import numpy as np

from solver.arrays import Flags, Floats

_VENDOR = Path(__file__).parent.parent / "page" / "vendor"


class _Topology(msgspec.Struct):
    """What is needed of TopoJSON. An arc holds a point and then steps, in whole units."""

    transform: dict[str, tuple[float, float]]
    arcs: list[msgspec.Raw]


@cache
def borders() -> tuple[Floats, Flags]:
    """Longitudes and latitudes, and whether a line joins each to the one before it."""
    (path,) = _VENDOR.glob("world-atlas-*/countries-*.json.gz")
    topology = msgspec.json.decode(gzip.decompress(path.read_bytes()), type=_Topology)
    arcs = [np.cumsum(msgspec.json.decode(arc), axis=0) for arc in topology.arcs]
    points = np.vstack(arcs) * topology.transform["scale"] + topology.transform["translate"]
    joined = np.concatenate([np.arange(len(arc)) > 0 for arc in arcs])
    return points, joined
