"""Taking junctions out of a graph, and keeping the distances between the others.

`best` is scratch space with a value for each junction. `bypass` needs them all to be infinite.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Flags, Floats, Ints
from solver.kernels.compiler import inline, kernel

Numbers = NDArray[np.uint32]


class Arcs(NamedTuple):
    """Those that leave junction j are from `first[j]` to `first[j + 1]`.

    Lengths are above 0, and no arc leads from a junction to itself.
    """

    first: Numbers
    head: Numbers
    length: Floats


@inline
def _leaving(arcs: Arcs, junction: int) -> range:
    return range(arcs.first[junction], arcs.first[junction + 1])


@kernel
def choose_apart(arcs: Arcs, order: Ints, chosen: Flags, blocked: Flags) -> None:
    """Go through some junctions, and choose each that has no arc to or from a chosen one."""
    for here in order:
        free = not blocked[here]
        for arc in _leaving(arcs, here):
            free &= not chosen[arcs.head[arc]]
        if free:
            chosen[here] = True
            for arc in _leaving(arcs, here):
                blocked[arcs.head[arc]] = True


@kernel
def bypass(old: Arcs, gone: Flags, number: Numbers, new: Arcs, best: Floats) -> None:
    """Write the graph without the `gone` junctions, with a shortcut for each way through one."""
    count = 0
    for here in range(len(gone)):
        if gone[here]:
            continue
        start = count
        for arc in _leaving(old, here):
            via = old.head[arc]
            so_far, onward = 0.0, range(np.int64(arc), np.int64(arc) + 1)
            if gone[via]:
                so_far = old.length[arc]
                onward = range(np.int64(old.first[via]), np.int64(old.first[via + 1]))
            for step in onward:
                there = old.head[step]
                if there != here:
                    new.head[count] = there
                    count += best[there] == np.inf
                    best[there] = min(best[there], so_far + old.length[step])
        for arc in range(start, count):
            there = new.head[arc]
            new.head[arc], new.length[arc], best[there] = number[there], best[there], np.inf
        new.first[number[here] + 1] = count


@kernel
def mark_needed(arcs: Arcs, needed: Flags, best: Floats) -> None:
    """An arc is needed unless two others make a way round it that is no longer."""
    for here in range(len(arcs.first) - 1):
        for arc in _leaving(arcs, here):
            best[arcs.head[arc]] = np.inf
        for arc in _leaving(arcs, here):
            for step in _leaving(arcs, arcs.head[arc]):
                there = arcs.head[step]
                best[there] = min(best[there], arcs.length[arc] + arcs.length[step])
        for arc in _leaving(arcs, here):
            needed[arc] = arcs.length[arc] < best[arcs.head[arc]]
