"""Each open facility's distance to its nearest neighbour, kept up as single ones are moved."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from solver.arrays import Floats, Ints
from solver.kernels.bundles import bundle
from solver.kernels.compiler import inline
from solver.kernels.lanes import (
    LANES,
    Lanes,
    at_most,
    gather,
    higher,
    least,
    lower,
    read,
    root,
    spread,
    total,
    write,
)

X, Y, Z = range(3)
OWN, DISPERSION = range(2)

_AWAY = 1e4  # the x of a slot that is not on the map
_ALONE = 2.0  # beyond every distance between sites, which are at most about 1


@bundle
class Sites(NamedTuple):
    """How far apart the facilities are, in multiples of `unit`."""

    between: Ints  # has no rows when nothing needs facility distances
    points: Floats  # rows x, y, z, to use in place of `between`; may have no columns
    bend: float  # an arc is its chord times 1 + bend · chord²
    unit: float
    error: float
    disperse: bool
    neighbours: Ints  # for each facility, rings of `LANES` sites, from itself outward
    radii: Floats  # of those rings


@bundle
class Layout(NamedTuple):
    """The facilities on the map, by slot. Rows are in float32, and padded to whole words of 64."""

    sites: Ints
    points: Floats
    nearest: Floats  # 0 for a slot that is not on the map
    gaps: Floats  # to the site that was measured last
    joined: Floats  # if that site opened: its OWN nearest neighbour's distance, and the DISPERSION
    listed: Ints  # scratch, with an entry for each slot


@inline
def clear(layout: Layout) -> None:
    layout.points[X][:], layout.nearest[:], layout.gaps[:] = _AWAY, 0, _AWAY


@inline
def _arcs(sites: Sites, dx: Lanes, dy: Lanes, dz: Lanes) -> Lanes:
    square = dx * dx + dy * dy + dz * dz
    return root(square) * (1.0 + sites.bend * square)


@inline
def _gaps(sites: Sites, layout: Layout, a: int, k: int) -> Lanes:
    """From site a to the slots from k on."""
    here, there, site = sites.points, layout.points, np.uint32(a)
    if here.shape[1] == 0:
        return read(there[X], k) + gather(sites.between[site], layout.sites, k) * (1 / sites.unit)
    dx, dy = read(there[X], k) - here[X, site], read(there[Y], k) - here[Y, site]
    return _arcs(sites, dx, dy, read(there[Z], k) - here[Z, site])


@inline
def measure(sites: Sites, layout: Layout, a: int) -> None:
    """Fill `gaps` and `joined` for site a."""
    own, others = spread(_ALONE), spread(0.0)
    for k in range(0, len(layout.listed), LANES):
        gaps = _gaps(sites, layout, a, k)
        write(layout.gaps, k, gaps)
        own, others = lower(own, gaps), others + lower(gaps, read(layout.nearest, k))
    layout.joined[OWN], layout.joined[DISPERSION] = least(own), least(own) + total(others)


@inline
def _list_within(layout: Layout, reach: float, floor: float) -> int:
    """List the slots whose gap passes their `nearest`, or `floor`, by at most `reach`."""
    count = 0
    for word in range(0, len(layout.listed), 64):
        bits = 0
        for k in range(0, 64, LANES):
            limit = higher(read(layout.nearest, word + k) * 1.00001, floor) + reach
            bits |= at_most(read(layout.gaps, word + k), limit) << k
        while bits:
            layout.listed[np.uint32(count)] = word + trailing_zeros(bits)
            bits, count = bits & bits - 1, count + 1
    return count


@inline
def lift(sites: Sites, layout: Layout, slot: int) -> None:
    """Take a slot's facility off the map, and `measure` its site.

    Those whose nearest it was look again.
    """
    xs = layout.points[X]
    xs[slot], layout.nearest[slot] = _AWAY, 0
    measure(sites, layout, layout.sites[slot] + 0)
    for other in layout.listed[: _list_within(layout, 0.0, 0.0)]:
        x, xs[other], nearest = xs[other], _AWAY, spread(_ALONE)
        for k in range(0, len(layout.listed), LANES):
            nearest = lower(nearest, _gaps(sites, layout, layout.sites[other] + 0, k))
        xs[other], layout.nearest[other] = x, least(nearest)


@inline
def place(sites: Sites, layout: Layout, slot: int, a: int) -> None:
    """Put site a, which was measured last, in an empty slot."""
    for k in range(0, len(layout.listed), LANES):
        write(layout.nearest, k, lower(read(layout.nearest, k), read(layout.gaps, k)))
    layout.sites[slot], layout.nearest[slot] = a, layout.joined[OWN]
    for axis in (X, Y, Z):
        layout.points[axis, slot] = sites.points[axis, a] if sites.points.shape[1] else 0


@inline
def estimate_around(sites: Sites, layout: Layout, centre: int, ring: int) -> Lanes:
    """The dispersion if each site of a ring opened. Its centre must have been measured last.

    Only facilities near the ring are looked at, so a site's own gap may be overrated.
    """
    near, first, radius = sites.neighbours[centre], ring * LANES, sites.radii[centre, ring]
    count, others = _list_within(layout, radius, layout.joined[OWN]), spread(0.0)
    for k in range(0, len(layout.listed), LANES):
        others = others + read(layout.nearest, k)
    own, others = spread(layout.joined[OWN] + radius), spread(total(others))
    here, there, placed = sites.points, layout.points, sites.points.shape[1] > 0
    xs = ys = zs = own
    if placed:
        xs, ys = gather(here[X], near, first), gather(here[Y], near, first)
        zs = gather(here[Z], near, first)
    for other in layout.listed[:count]:
        slot = np.uint32(other)
        if placed:
            gaps = _arcs(sites, xs - there[X, slot], ys - there[Y, slot], zs - there[Z, slot])
        else:
            gaps = gather(sites.between[layout.sites[slot]], near, first) * (1 / sites.unit)
        own, others = lower(own, gaps), others + lower(gaps - layout.nearest[slot], 0.0)
    return own + others
